/* R0, the spectral radius of the next-generation matrix F V^-1 (van den Driessche and Watmough,
 * 2002). The terms are split as runtime/rest/equilibria/reproduction.c splits them, and its header
 * gives the rule. A term whose sign is not seen counts as it is written. */
#include "codegen/expr/gradient.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/theory/study.h"

enum {
    STEPS_FOR_INVADER = 400000,
    MOST_TERMS = 200,
    DEEPEST = 200
};

typedef struct {
    const study *at;
    invader *result;
    int place[MOST_STATES_SOLVED];
    bool opens_all; /* brackets */
    const ratio **by_residents, **by_others, **losses;
} split;

static bool vanishes(const study *at, const node *term) {
    return (term->traits & ON_STATE) && ratio_is_zero(study_read(at, term, false));
}

static void add_term(const split *task, formulas *list, const node *term) {
    if (list->count == MOST_TERMS) {
        ring_give_up(task->at->field);
    }
    *JOB_PUSH(task->at->work, list->items, list->count) = term;
}

static formulas terms_of(const split *task, const node *term, int depth);

/* A factor is opened if all its terms vanish, or if it is the rate per head of its partner. */
static formulas terms_of_factor(const split *task, const node *term, int k, int depth) {
    const node *own = term->operand[k];
    const node *partner = term->operand[1 - k];
    const bool is_per_head = term->op == OP_MUL && node_is_sum(own) && partner->op == OP_SLOT &&
                             vanishes(task->at, partner);
    const bool is_below = term->op == OP_DIV && k == 1;
    const formulas whole = {1, node_list(task->at->work, &own, 1)};
    if (is_below || is_per_head) {
        return is_below ? whole : terms_of(task, own, depth);
    }
    if (!vanishes(task->at, own)) {
        return task->opens_all ? terms_of(task, own, depth) : whole;
    }
    const formulas opened = terms_of(task, own, depth);
    for (int i = 0; i < opened.count; i++) {
        if (!vanishes(task->at, opened.items[i])) {
            return whole;
        }
    }
    return opened;
}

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

static formulas terms_of(const split *task, const node *term, int depth) {
    dag *graph = task->at->system->graph;
    formulas list = {0};
    ring_spend(task->at->field, depth > DEEPEST ? STEPS_FOR_INVADER : 1);
    if ((node_is_sum(term) && !is_one_term(graph, term)) || term->op == OP_NEG) {
        for (int k = 0; k < node_arity(term); k++) {
            const formulas part = terms_of(task, term->operand[k], depth + 1);
            const bool is_taken = term->op == OP_NEG || (term->op == OP_SUB && k == 1);
            for (int i = 0; i < part.count; i++) {
                add_term(task, &list, is_taken ? dag_neg(graph, part.items[i]) : part.items[i]);
            }
        }
    } else if (term->op == OP_MUL || term->op == OP_DIV) {
        const formulas left = terms_of_factor(task, term, 0, depth + 1);
        const formulas right = terms_of_factor(task, term, 1, depth + 1);
        for (int i = 0; i < left.count * right.count; i++) {
            add_term(task, &list,
                     dag_binary(graph, term->op, left.items[i / right.count],
                                right.items[i % right.count]));
        }
    } else {
        add_term(task, &list, term);
    }
    return list;
}

static bool involves_resident(const study *at, const node *term) {
    const schedule plan = schedule_nodes(at->system->graph, &term, 1, WALK_VARYING);
    for (int i = 0; i < plan.count; i++) {
        if (plan.steps[i].term->op == OP_SLOT && !vanishes(at, plan.steps[i].term)) {
            return true;
        }
    }
    return false;
}

static void enter_term(const split *task, int row, const node *term) {
    const study *at = task->at;
    const gradient *slopes = gradients_of(at->system->graph, &term, 1, OP_SLOT, STEPS_FOR_INVADER);
    for (int k = 0; !slopes || k < slopes->count; k++) {
        const int column =
            slopes ? task->place[at->system->slots[slopes->items[k].variable].state] : 0;
        if (column < 0) {
            continue;
        }
        const node *slope = slopes ? slopes->items[k].value : NULL;
        const ratio *value =
            slope ? triangular_value(at->short_values, study_read(at, slope, true)) : NULL;
        if (!value) {
            ring_give_up(at->field);
        }
        const int sign = study_sign(at, value);
        const bool is_loss = sign < 0 || (sign == 0 && term->op == OP_NEG);
        const ratio **cell = row * task->result->size + column +
                             (is_loss                       ? task->losses
                              : involves_resident(at, term) ? task->by_residents
                                                            : task->by_others);
        *cell = ratio_add(*cell, ratio_scale(value, is_loss ? -1 : 1));
    }
}

static const ratio **zero_matrix(const split *task) {
    const int count = task->result->size * task->result->size;
    const ratio **matrix = JOB_NEW(task->at->work, const ratio *, count);
    for (int i = 0; i < count; i++) {
        matrix[i] = ratio_whole(task->at->field, 0);
    }
    return matrix;
}

static split split_terms(split task, bool opens_all) {
    task.opens_all = opens_all;
    task.by_residents = zero_matrix(&task);
    task.by_others = zero_matrix(&task);
    task.losses = zero_matrix(&task);
    for (int row = 0; row < task.result->size; row++) {
        const formulas terms =
            terms_of(&task, task.at->system->equations[task.result->states[row]], 0);
        for (int i = 0; i < terms.count; i++) {
            enter_term(&task, row, terms.items[i]);
        }
    }
    return task;
}

/* det(z V - F)/det V, without its roots at 0, by rising power. */
static ratios generation_polynomial(const split *task, const ratio *const *gains,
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

static void write_result(const split *task, const ratio *const *gains, const ratio *const *losses) {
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

static bool try_split(const split *task, bool by_residents, bool needs_gain) {
    const study *at = task->at;
    const int n = task->result->size;
    const ratio **gains = zero_matrix(task);
    const ratio **losses = zero_matrix(task);
    conditions valid = {.facts = at->facts};
    bool has_gain = false;
    for (int i = 0; i < n * n; i++) {
        const ratio *all = ratio_add(task->by_residents[i], task->by_others[i]);
        const bool is_visible = task->result->states[i / n] < at->system->source->n_states;
        gains[i] = by_residents ? task->by_residents[i] : ratio_scale(all, is_visible);
        losses[i] = ratio_sub(task->losses[i], ratio_sub(all, gains[i]));
        if (!ratio_is_zero(gains[i])) {
            has_gain = true;
            study_require(at, &valid, gains[i]);
        }
        if (i % (n + 1) && !ratio_is_zero(losses[i])) {
            study_require(at, &valid, ratio_scale(losses[i], -1));
        }
    }
    study_require_minors(at, &valid, losses, n);
    if (valid.is_impossible || valid.is_marginal || has_gain != needs_gain) {
        return false;
    }
    task->result->by_residents = by_residents;
    task->result->valid_if = requirement_of(at->work, &valid);
    write_result(task, gains, losses);
    return true;
}

static void find_number(void *context) {
    const split *task = context;
    const split splits[2] = {split_terms(*task, false), split_terms(*task, true)};
    int k = 0;
    while (k < 5 && !try_split(&splits[k % 2], k < 2, k < 4)) {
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
    split task = {.at = at, .result = &result};
    for (int i = 0; i < at->system->n_states; i++) {
        task.place[i] = members[i] ? result.size : -1;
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
