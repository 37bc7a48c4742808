/* From a triangular system to an equilibrium as a paper gives it: a short formula for each state,
 * and the conditions under which all lie in the domain. */
#include "codegen/theory/study.h"

enum {
    LONGEST_CLOSED = 24, /* symbols; past this a formula in other states is sought */
    LONGEST_CONDITION = 40,
    LONGEST_INLINED = 6 /* such a value is written out wherever the state is used */
};

typedef struct {
    study *at;
    void (*next)(void *context, study *at);
    void *context;
    int n;
    const elimination *roots[MOST_UNKNOWNS]; /* in the order in which they were found */
    int n_roots;
    const ratio *shown[MOST_UNKNOWNS]; /* of each state that has a formula */
    conditions domain;
} description;

static const ratio *closed_form(const study *at, int state) {
    return triangular_value(at->solution->latest, ratio_variable(at->field, state));
}

/* The ends belong to the domain, but a species at 0 belongs to another pattern. */
static void require_domain(const study *at, conditions *list, int state, const ratio *value) {
    const model_state *given = &at->system->states[state];
    const ratio *above = ratio_sub(value, ratio_read(at->field, given->lower));
    const ratio *below = ratio_sub(ratio_read(at->field, given->upper), value);
    list->is_impossible |= !value;
    if (above && (!ratio_is_zero(above) || node_is_number(given->lower, 0))) {
        conditions_add(list, above);
    }
    if (below && !ratio_is_zero(below)) {
        conditions_add(list, below);
    }
}

static bool uses_only(const description *task, const ratio *a, const bool *is_known) {
    for (int i = 0; i < task->n; i++) {
        if (!is_known[i] && ratio_depends(a, i)) {
            return false;
        }
    }
    return true;
}

/* The state from one factor of one equation of the model, or NULL. */
static const ratio *from_factor(const description *task, const ratio *prime, int state,
                                const bool *is_known) {
    if (ratio_degree(prime, state) != 1 || ratio_hides(prime, state)) {
        return NULL;
    }
    const ratio *lead = ratio_coefficient(prime, state, 1);
    const ratio *value = ratio_linear_root(prime, state);
    const bool holds = uses_only(task, value, is_known) &&
                       ratio_is_zero(study_in_full(task->at, prime)) &&
                       !ratio_is_zero(study_in_full(task->at, lead));
    return holds ? value : NULL;
}

static bool is_product(const ratio *a) {
    return ratio_terms(a) == 1;
}

static const ratio *shown_form(const description *task, int state, const bool *is_known) {
    const ratio *closed = closed_form(task->at, state);
    const ratio *best = closed;
    for (int i = 0; i < task->n && ratio_size(closed) > LONGEST_INLINED; i++) {
        const factorisation parts = ratio_factors(ratio_top(task->at->rates[i]));
        for (int k = 0; k < parts.count; k++) {
            const ratio *value = from_factor(task, parts.items[k].base, state, is_known);
            if (value && ratio_size(value) < ratio_size(best) &&
                (is_product(value) || ratio_size(closed) > LONGEST_CLOSED)) {
                best = value;
            }
        }
    }
    return best;
}

/* The steps are applied earliest first, and a later formula uses the states of earlier ones. */
static const elimination *applied_first(job *work, const elimination *steps, elimination first) {
    elimination *copy = JOB_NEW(work, elimination, 1);
    *copy = steps ? *steps : first;
    copy->earlier = steps ? applied_first(work, steps->earlier, first) : NULL;
    return copy;
}

/* Adds the state with the shortest formula. False if none is left. */
static bool add_next_formula(description *task, bool *is_known) {
    study *at = task->at;
    const ratio *best = NULL;
    int state = -1;
    for (int i = 0; i < task->n; i++) {
        const ratio *value = is_known[i] ? NULL : shown_form(task, i, is_known);
        if (value && (!best || ratio_size(value) < ratio_size(best))) {
            best = value;
            state = i;
        }
    }
    if (!best) {
        return false;
    }
    is_known[state] = true;
    task->shown[state] = best;
    at->found->formulas[at->found->n_formulas++] = (state_formula){
        .state = state, .shown = ratio_node(best), .closed = ratio_node(closed_form(at, state))};
    if (is_product(best) &&
        (ratio_size(best) <= LONGEST_INLINED || ratio_terms(ratio_bottom(best)) == 1)) {
        at->short_values = applied_first(at->work, at->short_values,
                                         (elimination){.variable = state, .value = best});
    }
    return true;
}

/* Those that need no other state go first, in the order of the spec. */
static void sort_formulas(state_formula *list, int count) {
    for (int i = 1; i < count; i++) {
        for (int k = i;
             k > 0 && list[k].shown == list[k].closed &&
             (list[k - 1].shown != list[k - 1].closed || list[k - 1].state > list[k].state);
             k--) {
            const state_formula moved = list[k];
            list[k] = list[k - 1];
            list[k - 1] = moved;
        }
    }
}

static equilibrium *new_equilibrium(const description *task, bool *is_known) {
    const study *at = task->at;
    equilibrium *found = JOB_NEW(at->work, equilibrium, 1);
    bool *is_open = JOB_NEW(at->work, bool, task->n);
    *found = (equilibrium){.absent = at->absent,
                           .n_formulas = task->n_roots,
                           .formulas = JOB_NEW(at->work, state_formula, task->n),
                           .is_open = is_open,
                           .equations = formulas_of(at->work, at->solution->equations)};
    for (int i = 0; i < task->n; i++) {
        is_open[i] = at->solution->unknowns >> i & 1U;
        is_known[i] = is_open[i] || at->absent[i];
        found->n_open += is_open[i];
    }
    for (int k = 0; k < task->n_roots; k++) {
        is_known[task->roots[k]->variable] = true;
    }
    return found;
}

static void take_choice(void *context, const state_formula *roots, const conditions *list) {
    const description *task = context;
    study at = *task->at;
    const equilibrium *common = at.found;
    at.found = JOB_NEW(at.work, equilibrium, 1);
    *at.found = *common;
    at.found->formulas = JOB_NEW(at.work, state_formula, task->n);
    for (int k = 0; k < common->n_formulas; k++) {
        at.found->formulas[k] = k < task->n_roots ? roots[k] : common->formulas[k];
    }
    at.found->exists = requirement_of(at.work, list);
    at.facts = conditions_known(&(conditions){.facts = task->domain.needs, .needs = list->needs});
    task->next(task->context, &at);
}

static void list_roots(description *task, const elimination *step) {
    if (step) {
        list_roots(task, step->earlier);
    }
    if (step && step->polynomial) {
        task->roots[task->n_roots++] = step;
    }
}

static void require_all(description *task) {
    const study *at = task->at;
    for (int i = 0; i < at->solution->positive.count; i++) {
        conditions_add(&task->domain, at->solution->positive.items[i]);
    }
    for (int i = 0; i < task->n; i++) {
        if (!at->absent[i]) {
            require_domain(at, &task->domain, i, closed_form(at, i));
        }
    }
}

/* The same conditions, but a long one in terms of the other states. */
static conditions in_short(const description *task) {
    const study *at = task->at;
    conditions list = {0};
    for (int i = 0; i < at->solution->positive.count; i++) {
        conditions_add(&list, at->solution->positive.items[i]);
    }
    for (int i = 0; i < task->n; i++) {
        const ratio *closed = closed_form(at, i);
        const bool is_long =
            task->shown[i] && ratio_size(ratio_sign_part(closed, (ratios){0})) > LONGEST_CONDITION;
        if (!at->absent[i]) {
            require_domain(at, &list, i, is_long ? task->shown[i] : closed);
        }
    }
    return list;
}

void describe_solution(study *at, void (*next)(void *context, study *at), void *context) {
    description task = {at, next, context, .n = at->system->source->n_states};
    list_roots(&task, at->solution->latest);
    require_all(&task);
    if (task.domain.is_impossible || task.domain.is_marginal) {
        return;
    }
    ring_set_positive(at->field, task.domain.needs);
    bool is_known[MOST_UNKNOWNS] = {false};
    at->found = new_equilibrium(&task, is_known);
    while (add_next_formula(&task, is_known)) {
    }
    sort_formulas(at->found->formulas + task.n_roots, at->found->n_formulas - task.n_roots);
    choose_roots(at, task.roots, task.n_roots, in_short(&task), take_choice, &task);
}
