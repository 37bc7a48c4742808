/* Sparse forward-mode differentiation, Griewank and Walther (2008), chapter 7: each node carries
 * its partial derivatives that are not zero, as a list sorted by variable. */
#include "codegen/expr/gradient.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/series.h"
#include "codegen/expr/simplify.h"

#include <limits.h>
#include <stdlib.h>

/* A partial derivative of one term of a long sum. */
typedef struct {
    partial part;
    int position; /* of the term, from the right */
    bool subtracted;
} summand;

typedef struct {
    dag *graph;
    node_op variable;
    schedule plan;
    gradient *found;      /* for each step */
    const bool *absorbed; /* a sum that is differentiated as part of the longer sum that uses it */
    summand *summands;
    int n_summands, room;
} differentiation;

bool node_only_jumps(const node *term) {
    return node_is_comparison(term) || term->op == OP_FLOOR ||
           (term->op == OP_SERIES && series_part(term) != DDE_SERIES_VALUE);
}

static bool can_change(const void *context, const node *term) {
    const node_op variable = *(const node_op *)context;
    const unsigned trait = variable == OP_SLOT   ? ON_STATE
                           : variable == OP_TIME ? ON_TIME
                                                 : ON_PARAM;
    return (term->traits & trait) && !node_only_jumps(term);
}

static gradient with_room(const differentiation *pass, int count) {
    job_spend(pass->graph->work, count);
    return (gradient){0, JOB_NEW(pass->graph->work, partial, count)};
}

static void append(const differentiation *pass, gradient *to, int variable, const node *value) {
    if (value != pass->graph->zero) {
        to->items[to->count++] = (partial){variable, value};
    }
}

static void gather(differentiation *pass, int step, int position, bool subtracted) {
    const gradient *from = &pass->found[step];
    job_spend(pass->graph->work, 1);
    for (int i = 0; i < from->count; i++) {
        if (pass->n_summands == pass->room) {
            (void)JOB_PUSH(pass->graph->work, pass->summands, pass->room);
        }
        pass->summands[pass->n_summands++] = (summand){from->items[i], position, subtracted};
    }
}

static int compare_summands(const void *left, const void *right) {
    const summand *a = left;
    const summand *b = right;
    return a->part.variable != b->part.variable ? a->part.variable - b->part.variable
                                                : b->position - a->position;
}

/* All of a + b + c + ... at once: term by term, a sum of n states would cost n^2. */
static gradient of_sum(differentiation *pass, int step) {
    pass->n_summands = 0;
    int position = 0;
    do {
        const schedule_step *sum = &pass->plan.steps[step];
        gather(pass, sum->operand[1], position++, sum->term->op == OP_SUB);
        step = sum->operand[0];
    } while (pass->absorbed[step]);
    gather(pass, step, position, false);
    if (pass->n_summands > 1) {
        qsort(pass->summands, (size_t)pass->n_summands, sizeof(summand), compare_summands);
    }

    gradient result = with_room(pass, pass->n_summands);
    const node *total = pass->graph->zero;
    for (int i = 0; i < pass->n_summands; i++) {
        const summand *next = &pass->summands[i];
        total = (next->subtracted ? dag_sub : dag_add)(pass->graph, total, next->part.value);
        if (i + 1 == pass->n_summands || next[1].part.variable != next->part.variable) {
            append(pass, &result, next->part.variable, total);
            total = pass->graph->zero;
        }
    }
    return result;
}

/* Removes the lowest variable from three gradients, giving its partial derivatives. */
static int take_lowest(gradient rest[3], const node *rate[3]) {
    int lowest = INT_MAX;
    for (int k = 0; k < 3; k++) {
        if (rest[k].count > 0 && rest[k].items->variable < lowest) {
            lowest = rest[k].items->variable;
        }
    }
    for (int k = 0; k < 3; k++) {
        const bool has_it = rest[k].count > 0 && rest[k].items->variable == lowest;
        rate[k] = has_it ? rest[k].items->value : NULL;
        if (has_it) {
            rest[k] = (gradient){rest[k].count - 1, rest[k].items + 1};
        }
    }
    return lowest;
}

static gradient of_function(const differentiation *pass, const schedule_step *step) {
    gradient rest[3] = {{0}};
    for (int k = step->term->op == OP_SELECT; k < node_arity(step->term); k++) {
        rest[k] = pass->found[step->operand[k]];
    }
    gradient result = with_room(pass, rest[0].count + rest[1].count + rest[2].count);
    while (rest[0].count + rest[1].count + rest[2].count > 0) {
        const node *rate[3];
        const int variable = take_lowest(rest, rate);
        append(pass, &result, variable, chain_rule(pass->graph, step->term, rate, pass->variable));
    }
    return result;
}

static gradient of_step(differentiation *pass, int index) {
    const schedule_step *step = &pass->plan.steps[index];
    if (step->term->op == pass->variable) {
        gradient result = with_room(pass, 1);
        append(pass, &result, step->term->index, pass->graph->one);
        return result;
    }
    if (step->operand[0] < 0 || pass->absorbed[index]) {
        return (gradient){0};
    }
    return node_is_sum(step->term) ? of_sum(pass, index) : of_function(pass, step);
}

gradient *gradients_of(dag *graph, const node *const *roots, int n_roots, node_op variable,
                       long allowance) {
    job *work = graph->work;
    const long start = work->spent;
    differentiation pass = {.graph = graph, .variable = variable};
    pass.plan = schedule_nodes(graph, roots, n_roots, (walk_filter){can_change, &variable});
    pass.found = JOB_NEW(work, gradient, pass.plan.count);
    pass.absorbed = schedule_partial_sums(work, &pass.plan);
    for (int i = 0; i < pass.plan.count; i++) {
        work->where = pass.plan.steps[i].term->where;
        pass.found[i] = of_step(&pass, i);
        if (work->spent - start > allowance) {
            return NULL;
        }
    }
    gradient *result = JOB_NEW(work, gradient, n_roots);
    for (int i = 0; i < n_roots; i++) {
        result[i] = pass.found[pass.plan.roots[i]];
    }
    return result;
}
