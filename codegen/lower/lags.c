/* Decides which delayed times are the same. x(t - a - b) and x(t - (b + a)) must share a lag, or
 * the integrator would look up the past twice and the analysis would see two delays. Times are
 * compared by their length t - time, multiplied out as a polynomial, and the first one seen
 * stands for the rest. */
#include "codegen/lower/lags.h"

#include "codegen/algebra/algebra.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

/* False if algebra has cancelled the part that could be undefined, as in t - y/y. */
static bool fails_alike(const node *given, const node *rearranged) {
    return !(given->traits & MAY_FAIL) || !(given->traits & ON_STATE) ||
           (rearranged->traits & MAY_FAIL);
}

const node *lags_length(lag_table *lags, const node *time) {
    dag *graph = lags->terms.graph;
    const node *given = dag_sub(graph, graph->time, time);
    const node *length = algebra_collected(&lags->terms, given);
    if ((length->traits & ON_TIME) && !(algebra_expanded(&lags->terms, given)->traits & ON_TIME)) {
        length = algebra_expanded(&lags->terms, given);
    }
    return fails_alike(given, length) ? length : given;
}

static const node *find_equal_time(lag_table *lags, const node *time) {
    dag *graph = lags->terms.graph;
    const node *length = lags_length(lags, time);
    const node *identity = algebra_expanded(&lags->terms, length);
    if (!fails_alike(time, identity)) {
        return time;
    }
    if (identity == graph->zero) {
        return graph->time;
    }
    const node *known = map_get(&lags->by_length, node_key(identity));
    if (known) {
        return known;
    }
    if (!(length->traits & VARIES)) {
        time = algebra_collected(&lags->terms, dag_sub(graph, graph->time, length));
    }
    map_put(graph->work, &lags->by_length, node_key(identity), time);
    return time;
}

static const node *canonical_time(lag_table *lags, const node *time) {
    const node *known = map_get(&lags->canonical, node_key(time));
    if (!known) {
        known = find_equal_time(lags, time);
        map_put(lags->terms.graph->work, &lags->canonical, node_key(time), known);
    }
    return known;
}

typedef struct {
    lag_table *lags;
    const node *time;
    const span *where;
} shift;

static bool moves_with_time(const void *context, const node *term) {
    (void)context;
    return (term->traits & ON_TIME) && term->op != OP_KERNEL;
}

static const node *shift_node(void *context, const node *term, const node *const operand[3]) {
    const shift *move = context;
    dag *graph = move->lags->terms.graph;
    if (term == graph->time) {
        return move->time;
    }
    if (term->op != OP_PAST && term->op != OP_AVERAGE) {
        return dag_rebuild(graph, term, operand);
    }
    graph->work->where = move->where;
    return dag_rebuild(graph, term,
                       (const node *[3]){canonical_time(move->lags, operand[0]), operand[1]});
}

const node *lags_shift(lag_table *lags, const node *term, const node *time) {
    dag *graph = lags->terms.graph;
    const map_key key = {{(uint64_t)term->id, (uint64_t)time->id}};
    const node *known = map_get(&lags->shifted, key);
    if (known) {
        return known;
    }
    shift move = {lags, time, graph->work->where};
    rewrite_nodes(graph, &term, 1, (walk_filter){moves_with_time, NULL}, shift_node, &move);
    map_put(graph->work, &lags->shifted, key, term);
    return term;
}
