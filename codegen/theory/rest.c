#include "codegen/theory/rest.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

#include <math.h>

static bool is_marked(const node *term) {
    return term && term->op == OP_NUMBER && isnan(term->value);
}

static bool is_undefined(const node *term, const node *const operand[3]) {
    if (term->op == OP_SELECT) {
        return is_marked(operand[0]);
    }
    if (term->op == OP_GUARDED && node_is_number(operand[0], 0)) {
        return false;
    }
    return is_marked(operand[0]) || is_marked(operand[1]) ||
           (term->op == OP_DIV && node_is_number(operand[1], 0));
}

static const node *with_spec_values(void *context, const node *term, const node *const operand[3]) {
    const model *system = context;
    return term->op == OP_PARAM
               ? dag_number(system->graph, system->source->params[term->index].value)
               : dag_rebuild(system->graph, term, operand);
}

double value_in_spec(const model *system, const node *term) {
    model copy = *system;
    rewrite_nodes(copy.graph, &term, 1, WALK_ALL, with_spec_values, &copy);
    return node_is_fixed(term) ? term->value : NAN;
}

/* 0^n is 0 if the spec's n is positive, and then n is noted. */
static const node *power_of_zero(const resting *how, const node *exponent) {
    dag *graph = how->system->graph;
    if (!(value_in_spec(how->system, exponent) > 0)) {
        return dag_number(graph, NAN);
    }
    *JOB_PUSH(graph->work, how->exponents->items, how->exponents->count) = exponent;
    return graph->zero;
}

/* A hidden state is at rest where it equals the input of its kernel, which may hold further hidden
 * states. A rule of rewrite_nodes() may call it again, since its schedule is complete by then. */
static const node *state_at_rest(const resting *how, int state) {
    const model *system = how->system;
    for (int k = system->n_kernels - 1; how->writes_inputs && k >= 0; k--) {
        if (system->kernels[k].first <= state) {
            const bool is_derivative = system->kernels[k].derivative_of != DDE_NONE;
            const node *input = is_derivative ? system->graph->zero : system->kernels[k].input;
            resting plain = *how;
            plain.is_derivative = false;
            rewrite_at_rest(plain, &input, 1);
            return input;
        }
    }
    const bool is_absent = how->absent && state < system->source->n_states && how->absent[state];
    return is_absent ? system->graph->zero : dag_leaf(system->graph, OP_SLOT, state);
}

static const node *at_rest(void *context, const node *term, const node *const operand[3]) {
    const resting *how = context;
    dag *graph = how->system->graph;
    if (term->op == OP_SLOT) {
        return state_at_rest(how, how->system->slots[term->index].state);
    }
    if (is_undefined(term, operand)) {
        return dag_number(graph, NAN);
    }
    if (node_is_comparison(term) && operand[0] == operand[1]) {
        return dag_number(graph, how->is_derivative ? NAN : (double)(term->op != OP_LESS));
    }
    if (how->absent && term->op == OP_POW && operand[0] == graph->zero &&
        !node_is_fixed(operand[1])) {
        return power_of_zero(how, operand[1]);
    }
    const node *result = dag_rebuild(graph, term, operand);
    if (how->absent && result->op == OP_DIV && result->operand[0] == graph->zero) {
        return graph->zero;
    }
    return node_is_fixed(result) && !isfinite(result->value) ? dag_number(graph, NAN) : result;
}

void rewrite_at_rest(resting how, const node **terms, int count) {
    rewrite_nodes(how.system->graph, terms, count, WALK_ALL, at_rest, &how);
}
