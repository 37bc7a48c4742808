/* R0, the spectral radius of the next-generation matrix F V^-1 (van den Driessche and Watmough,
 * 2002). common/split.h chooses the terms of F and V, for the model programs too. This file shows
 * it the equations, and turns the terms into formulas. A factor that can have either sign has
 * that of the spec's values. */
#include "codegen/expr/gradient.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/theory/study.h"
#include "common/split.h"

#include <stdlib.h>

enum {
    STEPS_FOR_INVADER = 400000
};

typedef struct {
    const study *at;
    invader *result;
    const bool *members;
    schedule plan; /* its steps are the forms */
    dde_flows flows;
    const ratio **values; /* of the flows */
} analysis;

/* 1 - exp(u) is one term, as it is in the runtime's equations. */
static bool is_one_term(const dag *graph, const node *sum) {
    for (int k = 0; k < 2 && sum->op == OP_SUB; k++) {
        const builtin *function = op_function(sum->operand[k]->op);
        if (function && function->less_one && sum->operand[1 - k] == graph->one) {
            return true;
        }
    }
    return false;
}

static dde_form_kind kind_of(const dag *graph, const node *term) {
    if (node_is_fixed(term)) {
        return DDE_FORM_NUMBER;
    }
    switch (term->op) {
    case OP_PARAM:
        return DDE_FORM_PARAM;
    case OP_SLOT:
        return DDE_FORM_SLOT;
    case OP_NEG:
        return DDE_FORM_NEG;
    case OP_ADD:
        return DDE_FORM_ADD;
    case OP_SUB:
        return is_one_term(graph, term) ? DDE_FORM_FUNCTION : DDE_FORM_SUB;
    case OP_MUL:
        return DDE_FORM_MUL;
    case OP_DIV:
        return DDE_FORM_DIV;
    case OP_POW:
        return DDE_FORM_POWER;
    default:
        return node_only_jumps(term) ? DDE_FORM_JUMP : DDE_FORM_FUNCTION;
    }
}

static dde_form form_of(const study *at, const schedule_step *step) {
    const node *term = step->term;
    dde_form form = {kind_of(at->system->graph, term), {-1, -1, -1}, .label = (int)term->op};
    for (int k = 0; k < 3 && !node_is_fixed(term); k++) {
        form.operands[k] = step->operand[k];
    }
    if (term->op == OP_SLOT) {
        form.label = at->system->slots[term->index].state;
        form.lag = at->system->slots[term->index].lag;
    } else if (term->op == OP_PARAM) {
        form.label = term->index;
    }
    form.number = node_is_fixed(term) ? term->value : 0;
    return form;
}

/* Only a sum that is a factor needs the test, which is dear. */
static void mark_zero_sums(const analysis *task, dde_form *forms) {
    for (int i = 0; i < task->plan.count; i++) {
        for (int k = 0; k < 2 && (forms[i].kind == DDE_FORM_MUL || forms[i].kind == DDE_FORM_DIV);
             k++) {
            const node *part = task->plan.steps[forms[i].operands[k]].term;
            forms[forms[i].operands[k]].is_zero = node_is_sum(part) && (part->traits & ON_STATE) &&
                                                  ratio_is_zero(study_read(task->at, part, false));
        }
    }
}

static void *allocate(void *owner, size_t count, size_t size) {
    return JOB_NEW(((analysis *)owner)->at->work, char, count *size);
}

static bool may_spend(void *owner, long steps) {
    ring_spend(((analysis *)owner)->at->field, steps);
    return true;
}

static dde_rare_species view_of(analysis *task) {
    const study *at = task->at;
    const model *system = at->system;
    const node **own = node_list(at->work, system->equations, system->n_states);
    for (int i = 0; i < system->n_states; i++) {
        own[i] = task->members[i] ? own[i] : system->graph->zero;
    }
    task->plan = schedule_nodes(system->graph, own, system->n_states, WALK_ALL);
    dde_form *forms = JOB_NEW(at->work, dde_form, task->plan.count);
    for (int i = 0; i < task->plan.count; i++) {
        forms[i] = form_of(at, &task->plan.steps[i]);
    }
    mark_zero_sums(task, forms);
    return (dde_rare_species){task->plan.count,
                              forms,
                              task->plan.roots,
                              task->members,
                              system->source->n_states,
                              task->result->size,
                              task->result->states,
                              task,
                              allocate,
                              may_spend};
}

static const node *base_of(const analysis *task, const dde_rare_factor *own) {
    dag *graph = task->at->system->graph;
    const node *term = task->plan.steps[own->form].term;
    if (own->slope_in == DDE_ITS_VALUE) {
        return term;
    }
    if (term->op == OP_SUB) {
        return dag_number(graph, own->slope_in == 0 ? 1 : -1);
    }
    const node *rate[3] = {NULL};
    rate[own->slope_in] = graph->one;
    return chain_rule(graph, term, rate, OP_SLOT);
}

static bool is_negative_in_spec(const study *at, const ratio *a) {
    const ratio *full = study_in_full(at, a);
    return full && value_in_spec(at->system, ratio_node(full)) < 0;
}

static bool is_negative(const study *at, const ratio *a) {
    const int sign = study_sign(at, a);
    return sign != 0 ? sign < 0 : is_negative_in_spec(at, a);
}

/* Sets the flow's sign too. */
static const ratio *value_of(const analysis *task, dde_rare_flow *flow) {
    const study *at = task->at;
    const dde_rare_term *term = &flow->term;
    const ratio *product = ratio_whole(at->field, term->is_negated ? -1 : 1);
    flow->is_loss = term->is_negated;
    for (const dde_rare_factor *next = term->factors; next < term->factors + term->n_factors;
         next++) {
        const ratio *base = study_read(at, base_of(task, next), true);
        base = base ? triangular_value(at->short_values, base) : NULL;
        flow->is_zero |= next->power > 0 && ratio_is_zero(base);
        flow->is_loss ^= base && next->power % 2 != 0 && is_negative(at, base);
        for (int k = 0; k < abs(next->power); k++) {
            product = (next->power > 0 ? ratio_mul : ratio_div)(product, base);
        }
    }
    if (!product && !flow->is_zero) {
        ring_give_up(at->field);
    }
    return flow->is_zero ? ratio_whole(at->field, 0) : product;
}

static const ratio **zero_matrix(const analysis *task) {
    const int count = task->result->size * task->result->size;
    const ratio **matrix = JOB_NEW(task->at->work, const ratio *, count);
    for (int i = 0; i < count; i++) {
        matrix[i] = ratio_whole(task->at->field, 0);
    }
    return matrix;
}

/* det(z V - F)/det V, without its roots at 0, by rising power. */
static ratios generation_polynomial(const analysis *task, const ratio *const *gains,
                                    const ratio *const *losses) {
    const study *at = task->at;
    const int n = task->result->size;
    const int root = ring_variable(at->field, at->in->root);
    const ratio **pencil = zero_matrix(task);
    for (int i = 0; i < n * n; i++) {
        pencil[i] = ratio_sub(ratio_mul(ratio_variable(at->field, root), losses[i]), gains[i]);
    }
    const ratio *whole = ratio_determinant(pencil, n, n);
    ratios list = {0};
    for (int k = 0; k <= n; k++) {
        const ratio *coefficient =
            ratio_div(ratio_coefficient(whole, root, k), ratio_coefficient(whole, root, n));
        if (list.count > 0 || !ratio_is_zero(coefficient)) {
            list = ratios_with(list, coefficient);
        }
    }
    return list;
}

/* With the states written out, as papers give it, unless that is several times as long. */
static const ratio *in_parameters(const study *at, const ratio *a) {
    const ratio *full = study_in_full(at, a);
    return full && ratio_size(full) <= 4 * ratio_size(a) + 8 ? full : a;
}

static const node *largest_root(dag *graph, ratios polynomial) {
    if (polynomial.count < 3) {
        return polynomial.count < 2 ? graph->zero
                                    : ratio_node(ratio_scale(polynomial.items[0], -1));
    }
    for (int k = 1; k < polynomial.count - 1; k++) {
        if (polynomial.count > 3 && !ratio_is_zero(polynomial.items[k])) {
            return NULL;
        }
    }
    const ratio *trace = ratio_scale(polynomial.items[1], -1);
    const node *product =
        ratio_node(ratio_scale(polynomial.items[0], ratio_is_zero(trace) ? -1 : -4));
    if (ratio_is_zero(trace)) {
        return polynomial.count == 3
                   ? dag_unary(graph, OP_SQRT, product)
                   : dag_pow(graph, product, dag_number(graph, 1.0 / (polynomial.count - 1)));
    }
    const node *two = dag_number(graph, 2);
    const node *square = dag_add(graph, dag_pow(graph, ratio_node(trace), two), product);
    return dag_div(graph, dag_add(graph, ratio_node(trace), dag_unary(graph, OP_SQRT, square)),
                   two);
}

static void write_result(const analysis *task, const ratio *const *gains,
                         const ratio *const *losses) {
    const study *at = task->at;
    invader *result = task->result;
    const ratios given = generation_polynomial(task, gains, losses);
    ratios polynomial = {0};
    for (int k = 0; k < given.count; k++) {
        polynomial = ratios_with(polynomial, in_parameters(at, given.items[k]));
    }
    result->polynomial = formulas_of(at->work, polynomial);
    result->number = largest_root(at->system->graph, polynomial);
    result->gains = formulas_of(at->work, (ratios){result->size * result->size, gains}).items;
    result->losses = formulas_of(at->work, (ratios){result->size * result->size, losses}).items;
}

/* NULL for a lag that varies, or that is a mean over ages. */
static const ratio *minus_lag(const study *at, int lag) {
    const model_lag *own = &at->system->lags[lag > 0 ? lag : 0];
    return own->spread || lag_varies(own) ? NULL
                                          : ratio_scale(ratio_read(at->field, own->length), -1);
}

/* False if an entry has no formula. */
static bool fill_matrices(const analysis *task, const dde_rare_split *split, const ratio **gains,
                          const ratio **losses) {
    const int n = task->result->size;
    for (int row = 0; row < n; row++) {
        losses[row * (n + 1)] = ratio_whole(task->at->field, task->flows.is_window[row]);
    }
    for (int i = 0; i < task->flows.count; i++) {
        const dde_rare_flow *flow = &task->flows.items[i];
        const bool is_gain = dde_is_in_gains(split, flow);
        const ratio *term = ratio_scale(task->values[i], flow->is_cancelled ? 0 : is_gain ? 1 : -1);
        if (task->flows.is_window[flow->row]) {
            term = ratio_mul(term, minus_lag(task->at, flow->term.reads[0].lag));
        }
        const ratio **cell = (is_gain ? gains : losses) + flow->row * n + dde_flow_column(flow);
        *cell = ratio_add(*cell, term);
        if (!*cell) {
            return false;
        }
    }
    return true;
}

static bool fails_in_spec(const study *at, ratios needs) {
    for (int k = 0; k < needs.count; k++) {
        if (is_negative_in_spec(at, needs.items[k])) {
            return true;
        }
    }
    return false;
}

static bool try_split(const analysis *task, const dde_rare_split *split, bool must_fit_spec) {
    const study *at = task->at;
    const int n = task->result->size;
    const ratio **gains = zero_matrix(task);
    const ratio **losses = zero_matrix(task);
    conditions valid = {.facts = at->facts};
    if (!fill_matrices(task, split, gains, losses)) {
        return false;
    }
    for (int i = 0; i < n * n; i++) {
        if (!ratio_is_zero(gains[i])) {
            study_require(at, &valid, gains[i]);
        }
        if (i % (n + 1) && !ratio_is_zero(losses[i])) {
            study_require(at, &valid, ratio_scale(losses[i], -1));
        }
    }
    study_require_minors(at, &valid, losses, n);
    if (valid.is_impossible || valid.is_marginal ||
        (must_fit_spec && fails_in_spec(at, valid.needs))) {
        return false;
    }
    task->result->choice = split->gains;
    if (split->doubt) {
        task->result->doubt = (doubtful_term){task->result->states[split->doubt->row],
                                              task->result->states[dde_flow_column(split->doubt)],
                                              dde_doubt_place(split)};
    }
    task->result->valid_if = requirement_of(at->work, &valid);
    write_result(task, gains, losses);
    return true;
}

static void find_number(void *context) {
    analysis *task = context;
    const dde_rare_species species = view_of(task);
    if (!dde_list_flows(&species, &task->flows)) {
        ring_give_up(task->at->field);
    }
    task->values = JOB_NEW(task->at->work, const ratio *, task->flows.count);
    for (int i = 0; i < task->flows.count; i++) {
        task->values[i] = value_of(task, &task->flows.items[i]);
    }
    dde_rare_split splits[DDE_MOST_SPLITS];
    const int count = dde_recognise_flows(&task->flows) ? dde_list_splits(&task->flows, splits) : 0;
    /* The one that `equilibria` takes at the spec's values; failing that, any that can hold. */
    int k = 0;
    while (k < 2 * count && !try_split(task, &splits[k % count], k < count)) {
        k++;
    }
}

static bool has_neutral_term(const model *system, const bool *members) {
    for (int k = 0; k < system->n_kernels; k++) {
        if (members[system->kernels[k].first] && system->kernels[k].derivative_of != DDE_NONE) {
            return true;
        }
    }
    return false;
}

invader study_invader(const study *at, const bool *members) {
    invader result = {0};
    analysis task = {at, &result, .members = members};
    for (int i = 0; i < at->system->source->n_states; i++) {
        if (members[i]) {
            *JOB_PUSH(at->work, result.states, result.size) = i;
        }
    }
    result.is_neutral = has_neutral_term(at->system, members);
    if (!result.is_neutral && !ring_attempt(at->field, STEPS_FOR_INVADER, find_number, &task)) {
        return (invader){result.size, result.states, .is_left_out = true};
    }
    return result;
}
