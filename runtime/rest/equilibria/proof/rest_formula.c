#include "rest/equilibria/proof/rest_formula.h"

#include "base/formula/builder.h"
#include "model/weight.h"

#include <limits.h>
#include <math.h>

typedef struct {
    const dde_system *system;
    int n_varied;
    const dde_range *ranges;
    dde_builder builder;
} writer;

static int varied_term(writer *w, int k) {
    return dde_build_leaf(&w->builder, DDE_OP_SLOT, w->system->model->n_states + k);
}

/* A total that takes quadrature has no formula, so its tangent stands for it. */
static int tangent_of(writer *w, int j) {
    dde_builder *b = &w->builder;
    double *rates = DDE_NEW(b->pool, double, w->system->model->n_params);
    int sum = dde_build_number(b, w->system->c[j]);
    for (int k = 0;
         k < w->n_varied && rates && dde_system_rates(w->system, w->ranges[k].param, rates); k++) {
        const int present = dde_build_number(b, w->system->c[w->ranges[k].param]);
        const int shift = dde_build(b, DDE_OP_SUB, varied_term(w, k), present);
        sum = dde_build(b, DDE_OP_ADD, sum,
                        dde_build(b, DDE_OP_MUL, dde_build_number(b, rates[j]), shift));
    }
    return sum;
}

static int parameter_term(writer *w, int j) {
    for (int k = 0; k < w->n_varied; k++) {
        if (w->ranges[k].param == j) {
            return varied_term(w, k);
        }
    }
    if (dde_weight_of_param(w->system->model, j)) {
        return tangent_of(w, j);
    }
    const dde_formula *rule = w->system->rules[j];
    const int *terms = rule ? dde_build_formula(&w->builder, rule, NULL) : NULL;
    return terms ? terms[rule->outputs[0]] : dde_build_number(&w->builder, w->system->c[j]);
}

/* The term of each node of the equations, or NULL. */
static const int *write_equations(writer *w) {
    const dde_model *model = w->system->model;
    int *params = DDE_NEW(w->builder.pool, int, model->n_params);
    int *states = DDE_NEW(w->builder.pool, int, model->n_inputs);
    if (dde_builder_failed(&w->builder)) {
        return NULL;
    }
    w->builder.params = params;
    for (int k = 0; k < model->n_params; k++) {
        params[w->system->order[k]] = parameter_term(w, w->system->order[k]);
    }
    for (int slot = 0; slot < model->n_slots; slot++) {
        states[slot] = model->slots[slot].state;
    }
    return dde_build_formula(&w->builder, &model->equations, states);
}

/* The exact quotients of terms by one state. */
typedef struct {
    dde_builder *builder;
    int state; /* its term */
    struct quotient {
        int state, term; /* the latest state that each term was divided by, and the result */
    } * known;
} divider;

static int quotient(divider *d, int term);

static int with_operand(divider *d, dde_op op, int divided, int other) {
    return divided == DDE_NONE || other == DDE_NONE ? DDE_NONE
                                                    : dde_build(d->builder, op, divided, other);
}

/* a^k/x = (a/x) a^(k - 1), for a whole k above 1. */
static int quotient_of_power(divider *d, dde_node node) {
    const dde_node k = dde_built_node(d->builder, node.b);
    const bool is_whole =
        k.op == DDE_OP_NUMBER && k.number == floor(k.number) && k.number > 1 && k.number < INT_MAX;
    if (!is_whole || quotient(d, node.a) == DDE_NONE) {
        return DDE_NONE;
    }
    const int less = dde_build_number(d->builder, k.number - 1);
    return with_operand(d, DDE_OP_MUL, quotient(d, node.a),
                        dde_build(d->builder, DDE_OP_POW, node.a, less));
}

static int quotient_of_node(divider *d, dde_node node) {
    switch (node.op) {
    case DDE_OP_NEG:
    case DDE_OP_DIV:
        return with_operand(d, node.op, quotient(d, node.a), node.b);
    case DDE_OP_ADD:
    case DDE_OP_SUB:
        return quotient(d, node.b) == DDE_NONE
                   ? DDE_NONE
                   : with_operand(d, node.op, quotient(d, node.a), quotient(d, node.b));
    case DDE_OP_MUL:
        return quotient(d, node.a) != DDE_NONE
                   ? with_operand(d, node.op, quotient(d, node.a), node.b)
                   : with_operand(d, node.op, quotient(d, node.b), node.a);
    case DDE_OP_POW:
        return quotient_of_power(d, node);
    default:
        return DDE_NONE;
    }
}

/* DDE_NONE if the state is not plainly a factor. */
static int quotient(divider *d, int term) {
    if (term == d->state || term == DDE_TERM_ZERO) {
        return term == d->state ? DDE_TERM_ONE : DDE_TERM_ZERO;
    }
    if (d->known[term].state != d->state) {
        const int found = quotient_of_node(d, dde_built_node(d->builder, term));
        d->known[term] = (struct quotient){d->state, found};
    }
    return d->known[term].term;
}

/* Fills the 2 n outputs with their terms. */
static void write_outputs(writer *w, const int *terms, int *outputs) {
    const dde_formula *equations = &w->system->model->equations;
    const int n = w->system->model->n_states;
    divider d = {&w->builder, 0, DDE_NEW(w->builder.pool, struct quotient, w->builder.count)};
    for (int i = 0; i < n && !dde_builder_failed(&w->builder); i++) {
        d.state = dde_build_leaf(&w->builder, DDE_OP_SLOT, i);
        outputs[i] = terms[equations->outputs[i]];
        const int divided = quotient(&d, outputs[i]);
        outputs[n + i] = divided == DDE_NONE ? outputs[i] : divided;
    }
}

/* The variables were built first, but for 0 and 1, and change places with those. */
static int place_of(int term, int n_variables) {
    const int first = DDE_TERM_ONE + 1;
    return term < first ? n_variables + term : term < first + n_variables ? term - first : term;
}

static void lay_out(const dde_builder *builder, int n_variables, dde_node *nodes) {
    for (int k = 0; k < builder->count; k++) {
        dde_node node = dde_built_node(builder, k);
        const int arity = dde_op_arity(node.op);
        node.a = arity > 0 ? place_of(node.a, n_variables) : node.a;
        node.b = arity > 1 ? place_of(node.b, n_variables) : 0;
        node.c = arity > 2 ? place_of(node.c, n_variables) : 0;
        nodes[place_of(k, n_variables)] = node;
    }
}

dde_formula dde_rest_formula(const dde_system *system, int n_varied, const dde_range *ranges,
                             dde_pool *pool) {
    const int n = system->model->n_states;
    dde_pool scratch = {0};
    writer w = {system, n_varied, ranges, dde_builder_new(&scratch)};
    w.builder.keeps_numbers = true;
    w.builder.most = INT_MAX; /* it is at most a few times the model */
    for (int i = 0; i < n + n_varied; i++) {
        dde_build_leaf(&w.builder, DDE_OP_SLOT, i);
    }
    const int *terms = write_equations(&w);
    int *outputs = DDE_NEW(pool, int, 2 * n);
    if (terms && outputs) {
        write_outputs(&w, terms, outputs);
    }
    dde_node *nodes = DDE_NEW(pool, dde_node, w.builder.count);
    pool->failed |= !terms || dde_builder_failed(&w.builder);
    if (!pool->failed) {
        lay_out(&w.builder, n + n_varied, nodes);
        for (int i = 0; i < 2 * n; i++) {
            outputs[i] = place_of(outputs[i], n + n_varied);
        }
    }
    dde_pool_free(&scratch);
    return pool->failed ? (dde_formula){0} : (dde_formula){w.builder.count, nodes, 2 * n, outputs};
}
