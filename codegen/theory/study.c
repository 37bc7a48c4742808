/* A quantity at an equilibrium can be written in three ways, and this file tries each. With the
 * states left as positive symbols, it is often short. With their formulas put in, terms may
 * cancel.
 *
 * The third way solves each equilibrium equation for a parameter, and not for a state: k - x - a
 * y = 0 gives k = x + a y. These solutions are the `balances`. With them put in, the states are
 * independent positive numbers, so the sign of the quantity often shows in its coefficients. */
#include "codegen/theory/study.h"

#include <math.h>

enum {
    STEPS_IN_FULL = 40000,
    SHORT_CONDITION = 30 /* symbols */
};

const ratio *study_read(const study *at, const node *term, bool is_derivative) {
    rewrite_at_rest((resting){at->system, is_derivative, true, at->absent, at->exponents}, &term,
                    1);
    return ratio_read(at->field, term);
}

typedef struct {
    const elimination *steps;
    const ratio *value;
} evaluation;

static void evaluate(void *context) {
    evaluation *task = context;
    const ratio *full = triangular_value(task->steps, task->value);
    ratio_size(full); /* so that its factors are paid for here */
    task->value = full;
}

static const ratio *substituted_in_budget(const study *at, const elimination *steps,
                                          const ratio *a) {
    evaluation task = {steps, a};
    ring_attempt(at->field, STEPS_IN_FULL, evaluate, &task);
    return task.value;
}

const ratio *study_in_full(const study *at, const ratio *a) {
    return substituted_in_budget(at, at->solution->latest, a);
}

/* The parameter for which the equation gives the shortest positive value. */
static elimination balance_of(const study *at, const ratio *equation) {
    elimination best = {.earlier = at->balances};
    for (int p = 0; p < at->system->source->n_params; p++) {
        const int v = ring_variable(at->field, dag_leaf(at->system->graph, OP_PARAM, p));
        if (ratio_degree(equation, v) != 1 || ratio_hides(equation, v)) {
            continue;
        }
        const ratio *lead = ratio_coefficient(equation, v, 1);
        const ratio *value = ratio_linear_root(equation, v);
        if (ratio_sign(lead, (ratios){0}) != 0 && ratio_sign(value, (ratios){0}) > 0 &&
            ratio_size(value) < ratio_size(best.value)) {
            best = (elimination){v, value, NULL, at->balances};
        }
    }
    return best;
}

void study_find_balances(study *at) {
    for (int i = 0; i < at->system->source->n_states; i++) {
        const ratio *rate =
            triangular_value(at->balances, triangular_value(at->short_values, at->rates[i]));
        elimination *next = JOB_NEW(at->work, elimination, 1);
        *next = rate ? balance_of(at, ratio_top(rate)) : *next;
        at->balances = next->value ? next : at->balances;
    }
}

const ratio *study_shortest(const study *at, const ratio *a) {
    const ratio *brief = triangular_value(at->short_values, a);
    const ratio *full = study_in_full(at, brief);
    return !full || ratio_size(full) <= ratio_size(brief) ? full : brief;
}

int study_sign(const study *at, const ratio *a) {
    int sign = ratio_sign(a, at->facts);
    sign = sign != 0 ? sign : ratio_sign(substituted_in_budget(at, at->balances, a), at->facts);
    return sign != 0 ? sign : ratio_sign(study_in_full(at, a), at->facts);
}

static const ratio *sign_part_by(const study *at, const elimination *steps, const ratio *a,
                                 ratios known) {
    const ratio *other = substituted_in_budget(at, steps, a);
    return other ? ratio_sign_part(other, known) : a;
}

/* A condition on the parameters alone is worth twice the length. */
void study_require(const study *at, conditions *list, const ratio *a) {
    const ratios known = conditions_known(list);
    const ratio *best = ratio_sign_part(a, known);
    const ratio *full = sign_part_by(at, at->solution->latest, best, known);
    const ratio *balanced =
        isnan(ratio_number(full)) ? sign_part_by(at, at->balances, best, known) : full;
    const bool is_short = ratio_size(full) <= SHORT_CONDITION;
    const bool takes_full = is_short || ratio_size(full) <= 2 * ratio_size(best);
    best = takes_full ? full : best;
    const bool is_shorter =
        !is_short && (takes_full ? 4 : 1) * ratio_size(balanced) < ratio_size(best);
    conditions_add(list, is_shorter || !isnan(ratio_number(balanced)) ? balanced : best);
}

void study_require_minors(const study *at, conditions *list, const ratio *const *matrix, int n) {
    for (int order = 1; order <= n; order++) {
        study_require(at, list, ratio_determinant(matrix, order, n));
    }
}

formulas formulas_of(job *work, ratios list) {
    const formulas result = {list.count, JOB_NEW(work, const node *, list.count)};
    for (int i = 0; i < list.count; i++) {
        result.items[i] = ratio_node(list.items[i]);
    }
    return result;
}

requirement requirement_of(job *work, const conditions *list) {
    const bool is_open = !list->is_impossible && !list->is_marginal;
    return (requirement){formulas_of(work, is_open ? list->needs : (ratios){0}),
                         list->is_impossible, list->is_marginal};
}
