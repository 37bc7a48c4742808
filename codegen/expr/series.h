/* Series from data files as nodes of the graph; dde/series.h describes their parts. */
#ifndef CODEGEN_EXPR_SERIES_H
#define CODEGEN_EXPR_SERIES_H

#include "codegen/expr/dag.h"
#include "dde/series.h"

static inline int series_index(const node *term) {
    return (int)term->operand[1]->value / DDE_SERIES_PARTS;
}

static inline dde_series_part series_part(const node *term) {
    return (int)term->operand[1]->value % DDE_SERIES_PARTS;
}

const node *dag_series(dag *graph, int series, dde_series_part part, const node *a);

/* Its value at the time t. In steps, that is the level of the piece, which jumps. */
const node *dag_series_now(dag *graph, int series, bool is_stepped);

/* The straight line of one piece, at this time. */
const node *dag_series_line(dag *graph, int series, const node *piece, const node *time);

#endif
