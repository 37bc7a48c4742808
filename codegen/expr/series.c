#include "codegen/expr/series.h"

#include "codegen/expr/simplify.h"

const node *dag_series(dag *graph, int series, dde_series_part part, const node *a) {
    const node *which = dag_number(graph, series * DDE_SERIES_PARTS + (int)part);
    return dag_intern(graph, OP_SERIES, 0, (const node *[3]){a, which});
}

const node *dag_series_now(dag *graph, int series, bool is_stepped) {
    return is_stepped ? dag_series(graph, series, DDE_SERIES_LEVEL,
                                   dag_series(graph, series, DDE_SERIES_PIECE, graph->time))
                      : dag_series(graph, series, DDE_SERIES_VALUE, graph->time);
}

const node *dag_series_line(dag *graph, int series, const node *piece, const node *time) {
    const node *level = dag_series(graph, series, DDE_SERIES_LEVEL, piece);
    const node *slope = dag_series(graph, series, DDE_SERIES_SLOPE, piece);
    const node *since = dag_sub(graph, time, dag_series(graph, series, DDE_SERIES_START, piece));
    return dag_add(graph, level, dag_mul(graph, slope, since));
}
