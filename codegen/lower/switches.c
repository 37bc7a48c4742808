/* Discontinuity locking. A Runge-Kutta step loses its order if the right-hand side changes
 * branch within it. So each comparison, abs, min, max and floor is replaced by a stored value,
 * the branch of its switch, which is held through the step. The switch also has a level, a
 * function whose sign decides the branch. The integrator locates the zeros of the levels, and
 * changes the branches only there. */
#include "codegen/lower/switches.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/series.h"
#include "codegen/expr/simplify.h"

static const node *decide(dag *graph, const model_switch *item, const node *level) {
    if (item->test == OP_SERIES) {
        return dag_series(graph, item->series, DDE_SERIES_PIECE, level);
    }
    return item->test == OP_FLOOR ? dag_unary(graph, item->test, level)
                                  : dag_binary(graph, item->test, graph->zero, level);
}

/* A level that depends on other branches alone changes only when they do, so it needs no switch. */
static const node *branch_of(switch_set *set, model_switch wanted) {
    dag *graph = set->graph;
    if (!(wanted.level->traits & (ON_TIME | ON_STATE))) {
        return decide(graph, &wanted, wanted.level);
    }
    wanted.branch = decide(graph, &wanted, wanted.plain_level);
    const int index = map_number(graph->work, &set->by_branch, node_key(wanted.branch));
    if (index == set->count) {
        *JOB_PUSH(graph->work, set->items, set->count) = wanted;
    }
    set->items[index].jumps |= wanted.jumps;
    return dag_leaf(graph, OP_BRANCH, index);
}

static const node *level_of(dag *graph, node_op op, const node *const operand[3]) {
    if (!operand[1]) {
        return operand[0];
    }
    return op == OP_MAX ? dag_sub(graph, operand[0], operand[1])
                        : dag_sub(graph, operand[1], operand[0]);
}

static const node *tested(switch_set *set, node_op test, const node *term,
                          const node *const operand[3]) {
    return branch_of(set,
                     (model_switch){.test = test,
                                    .level = level_of(set->graph, term->op, operand),
                                    .plain_level = level_of(set->graph, term->op, term->operand),
                                    .jumps = term->op == OP_FLOOR || node_is_comparison(term),
                                    .where = term->where});
}

/* A series is read on one straight piece, whose number is the branch. If the term is that number
 * itself, as in a derivative of the series, then it jumps from piece to piece. */
static const node *on_held_piece(switch_set *set, const node *term, const node *time) {
    const bool is_value = series_part(term) == DDE_SERIES_VALUE;
    const node *piece = branch_of(set, (model_switch){.test = OP_SERIES,
                                                      .series = series_index(term),
                                                      .level = time,
                                                      .plain_level = term->operand[0],
                                                      .jumps = !is_value,
                                                      .where = term->where});
    return is_value ? dag_series_line(set->graph, series_index(term), piece, time) : piece;
}

static const node *with_branches(void *context, const node *term, const node *const operand[3]) {
    switch_set *set = context;
    dag *graph = set->graph;
    switch (term->traits & VARIES ? term->op : OP_NUMBER) {
    case OP_LESS:
    case OP_LESS_EQUAL:
    case OP_FLOOR:
        return tested(set, term->op, term, operand);
    case OP_SERIES:
        return series_part(term) <= DDE_SERIES_PIECE ? on_held_piece(set, term, operand[0])
                                                     : dag_rebuild(graph, term, operand);
    case OP_EQUAL: {
        const node *reached = tested(set, OP_LESS_EQUAL, term, operand);
        return dag_sub(graph, reached, tested(set, OP_LESS, term, operand));
    }
    case OP_ABS:
    case OP_MIN:
    case OP_MAX: {
        const node *first = tested(set, OP_LESS_EQUAL, term, operand);
        return dag_select(graph, first, operand[0],
                          operand[1] ? operand[1] : dag_neg(graph, operand[0]));
    }
    default:
        return dag_rebuild(graph, term, operand);
    }
}

void switches_extract(switch_set *set, const node **roots, int n_roots) {
    rewrite_nodes(set->graph, roots, n_roots, WALK_VARYING, with_branches, set);
}
