/* Multiplies the equations out into the sums of terms.h, one node after another.
 *
 * Each node is kept in two forms: as a sum, and as a single term in which a sum is one atom. A
 * product multiplies out the sums, but a quotient uses the single term, so denominators stay
 * factored and can cancel. On the way each operation is checked to be defined for all positive
 * states. If one is not, no theorem is attempted. */
#include "studies/prove/range.h"

#include "base/core/prose.h"
#include "base/formula/dependence.h"

enum {
    MOST_TERMS = 200,
    HIGHEST_EXPANDED = 4,
    HIGHEST_POWER = 1000,
    POWER_STEPS = 8 /* an exponent in eighths stays exact through nested powers */
};

/* Each node as a sum, and as one term. */
typedef struct {
    dde_expansion *e;
    const dde_node *nodes;
    const int *ids, *shapes, *slots;
    bool *varies;  /* with the states or the time */
    bool *is_free; /* it reads a delay of any length */
    dde_interval *values;
    dde_terms_sum *sums;
    dde_power_product *products;
} expander;

static dde_terms_sum multiplied(dde_expansion *e, dde_terms_sum a, dde_terms_sum b) {
    dde_terms_sum product = {0};
    for (int k = 0; k < a.count && product.count <= MOST_TERMS; k++) {
        dde_add_multiple(e, &product, b, a.items[k], 1);
    }
    return product;
}

static dde_atom atom_at(const expander *x, int k, dde_atom_kind kind) {
    return (dde_atom){.kind = kind, .base = DDE_NONE, .id = x->ids[k], .shape = x->shapes[k]};
}

static dde_power_product sum_as_term(expander *x, int k, dde_terms_sum sum) {
    dde_atom atom = atom_at(x, k, DDE_ATOM_SUM);
    atom.operands[0] = sum;
    return dde_atom_term(dde_intern_atom(x->e, atom));
}

static void set_term(expander *x, int k, dde_power_product term) {
    x->products[k] = term;
    x->sums[k] = (dde_terms_sum){0};
    dde_add_term(x->e, &x->sums[k], term);
}

/* A sum in the time alone stays one factor, which keeps the sign of 1 + sin(t)/2. */
static void set_sum(expander *x, int k, dde_terms_sum sum) {
    x->sums[k] = sum;
    if (sum.count <= 1) {
        x->products[k] = sum.count ? sum.items[0] : dde_constant_term(dde_exactly(0));
        return;
    }
    x->products[k] = sum_as_term(x, k, sum);
    const dde_reads reads = dde_sum_reads(x->e, sum);
    if (reads.time && reads.states == 0) {
        set_term(x, k, x->products[k]);
    }
}

static void require(expander *x, int k, bool is_defined) {
    if (!is_defined && !x->e->fault) {
        const char *text = x->nodes[k].text ? x->nodes[k].text : "...";
        x->e->fault = dde_pool_printf(
            x->e->pool, DDE_FORMULA("%s") " may be undefined for some positive states", text);
    }
}

static bool is_positive_monomial(const expander *x, const dde_power_product *term) {
    return term->c.lo > 0 &&
           (term->count == 0 || term->factors[term->count - 1].atom < x->e->model->n_slots);
}

static int sign_at(const expander *x, int k) {
    return dde_sum_sign(x->e, dde_lone(&x->products[k]));
}

static bool call_is_defined(expander *x, const dde_node *node) {
    if (node->op == DDE_OP_LOG || node->op == DDE_OP_POW) {
        return sign_at(x, node->a) > 0;
    }
    if (dde_op_arity(node->op) > 1 || node->op == DDE_OP_FLOOR) {
        return true;
    }
    dde_interval a = dde_sum_range(x->e, x->sums[node->a], x->e->orthant);
    a.has_gaps = false;
    return !dde_interval_of(node->op, a).has_gaps;
}

/* The choices if(a < b, a, b) and if(a < b, a - b, 0) are continuous, though `if` in general is
 * not. They are read as the min or max that they are. */
static dde_node as_min_or_max(expander *x, dde_node node) {
    const dde_node test = x->nodes[node.a];
    if (node.op != DDE_OP_SELECT || (test.op != DDE_OP_LESS && test.op != DDE_OP_LESS_EQUAL)) {
        return node;
    }
    dde_builder *builder = &x->e->builder;
    const int then = x->ids[node.b], otherwise = x->ids[node.c];
    const int sides[2] = {x->ids[test.a], x->ids[test.b]};
    for (int first = 0; first < 2; first++) {
        const int a = sides[first], b = sides[1 - first];
        if ((then == a && otherwise == b) ||
            (then == dde_build(builder, DDE_OP_SUB, a, b) && otherwise == DDE_TERM_ZERO) ||
            (then == DDE_TERM_ZERO && otherwise == dde_build(builder, DDE_OP_SUB, b, a))) {
            return (dde_node){.op = first == 0 ? DDE_OP_MIN : DDE_OP_MAX, .a = node.b, .b = node.c};
        }
    }
    return node;
}

static void expand_call(expander *x, int k) {
    const dde_node plain = as_min_or_max(x, x->nodes[k]), *node = &plain;
    dde_atom atom = atom_at(x, k, DDE_ATOM_CALL);
    atom.op = node->op;
    for (int m = 0; m < dde_op_arity(node->op); m++) {
        atom.operands[m] = x->sums[dde_operand(node, m)];
    }
    require(x, k, call_is_defined(x, node));
    const dde_power_product *a = &x->products[node->a];
    if (node->op == DDE_OP_EXP && a->count == 1 && a->factors[0].power == 1 &&
        a->factors[0].atom < x->e->model->n_slots) {
        atom.base = a->factors[0].atom;
        atom.constant = a->c;
    }
    set_term(x, k, dde_atom_term(dde_intern_atom(x->e, atom)));
}

/* The atom op(slot, other), where `other` is a term of the builder. */
static dde_atom atom_of_slot(expander *x, dde_atom_kind kind, dde_op op, int slot, int other) {
    dde_builder *builder = &x->e->builder;
    const dde_atom *base = &x->e->atoms[slot];
    return (dde_atom){.kind = kind,
                      .op = kind == DDE_ATOM_CALL ? op : DDE_OP_NUMBER,
                      .base = slot,
                      .id = dde_build(builder, op, base->id, other),
                      .shape = dde_build(builder, op, base->shape, other)};
}

/* log(c x^p) = p log(c^(1/p) x), which keeps its form in any unit of x. */
static void expand_scaled_logarithm(expander *x, int k, const dde_power_product *a) {
    const dde_interval p = dde_exactly(a->factors[0].power),
                       root = dde_interval_div(dde_exactly(1), p);
    const dde_power_product slot = dde_atom_term(a->factors[0].atom);
    dde_atom atom = atom_at(x, k, DDE_ATOM_CALL);
    atom.op = DDE_OP_LOG;
    atom.base = a->factors[0].atom;
    atom.constant = dde_interval_apply(DDE_OP_POW, &a->c, &root, NULL);
    dde_add_term(x->e, &atom.operands[0], dde_term_scaled(&slot, atom.constant));
    const dde_power_product logarithm = dde_atom_term(dde_intern_atom(x->e, atom));
    set_term(x, k, dde_term_scaled(&logarithm, p));
}

static void expand_logarithm(expander *x, int k, const dde_power_product *a) {
    if (a->count == 1 && !(a->c.lo == 1 && a->c.hi == 1)) {
        expand_scaled_logarithm(x, k, a);
        return;
    }
    dde_terms_sum sum = {0};
    dde_add_term(x->e, &sum, dde_constant_term(dde_interval_of(DDE_OP_LOG, a->c)));
    for (int m = 0; m < a->count; m++) {
        dde_atom atom = atom_of_slot(x, DDE_ATOM_CALL, DDE_OP_LOG, a->factors[m].atom, 0);
        atom.constant = dde_exactly(1);
        dde_add_term(x->e, &atom.operands[0], dde_atom_term(atom.base));
        const dde_power_product logarithm = dde_atom_term(dde_intern_atom(x->e, atom));
        dde_add_term(x->e, &sum, dde_term_scaled(&logarithm, dde_exactly(a->factors[m].power)));
    }
    set_sum(x, k, sum);
}

static void expand_inexact_power(expander *x, int k, const dde_power_product *a, int exponent) {
    const dde_interval p = x->values[exponent];
    dde_power_product term = dde_constant_term(dde_interval_apply(DDE_OP_POW, &a->c, &p, NULL));
    for (int m = 0; m < a->count; m++) {
        dde_atom atom =
            atom_of_slot(x, DDE_ATOM_POWER, DDE_OP_POW, a->factors[m].atom, x->ids[exponent]);
        atom.constant = p;
        const dde_power_product power = dde_atom_term(dde_intern_atom(x->e, atom));
        term = dde_term_product(x->e, &term, &power, a->factors[m].power);
    }
    set_term(x, k, term);
}

static void expand_exact_power(expander *x, int k, int base, double p) {
    const dde_power_product one = dde_constant_term(dde_exactly(1));
    const bool is_whole = p == floor(p);
    const bool is_non_negative = dde_sum_range(x->e, x->sums[base], x->e->orthant).lo >= 0;
    require(x, k,
            is_whole ? p >= 0 || sign_at(x, base) != 0
                     : sign_at(x, base) > 0 || (p > 0 && is_non_negative));
    const dde_power_product a = is_whole || is_positive_monomial(x, &x->products[base])
                                    ? x->products[base]
                                    : sum_as_term(x, base, x->sums[base]);
    set_term(x, k, dde_term_product(x->e, &one, &a, p));
    if (is_whole && p > 0 && p <= HIGHEST_EXPANDED) {
        x->sums[k] = x->sums[base];
        for (int m = 1; m < p; m++) {
            x->sums[k] = multiplied(x->e, x->sums[k], x->sums[base]);
        }
    }
}

static void expand_power(expander *x, int k) {
    const dde_node *node = &x->nodes[k];
    const dde_interval p = x->values[node->b];
    const bool is_fixed = !x->varies[node->b];
    if (is_fixed && p.lo == p.hi && fabs(p.lo) <= HIGHEST_POWER &&
        p.lo * POWER_STEPS == floor(p.lo * POWER_STEPS)) {
        expand_exact_power(x, k, node->a, p.lo);
    } else if (is_fixed && is_positive_monomial(x, &x->products[node->a])) {
        expand_inexact_power(x, k, &x->products[node->a], node->b);
    } else {
        expand_call(x, k);
    }
}

static void expand_sum(expander *x, int k) {
    const dde_node *node = &x->nodes[k];
    const dde_power_product plus = dde_constant_term(dde_exactly(1));
    const dde_power_product minus = dde_constant_term(dde_exactly(-1));
    dde_terms_sum sum = {0};
    dde_add_multiple(x->e, &sum, x->sums[node->a], node->op == DDE_OP_NEG ? minus : plus, 1);
    if (node->op == DDE_OP_NEG) {
        x->sums[k] = sum;
        x->products[k] = dde_term_scaled(&x->products[node->a], minus.c);
        return;
    }
    dde_add_multiple(x->e, &sum, x->sums[node->b], node->op == DDE_OP_SUB ? minus : plus, 1);
    set_sum(x, k, sum);
}

static bool is_free_constant(const expander *x, int k) {
    return x->is_free[k] && !x->varies[k];
}

static void expand_product(expander *x, int k) {
    const dde_node *node = &x->nodes[k];
    const dde_power_product one = dde_constant_term(dde_exactly(1));
    dde_power_product b = x->products[node->b];
    dde_terms_sum factor = x->sums[node->b];
    if (node->op == DDE_OP_DIV) {
        /* A delay that makes a divisor 0 gives no model, so nothing is claimed of it. */
        require(x, k, sign_at(x, node->b) != 0 || is_free_constant(x, node->b));
        b = dde_term_product(x->e, &one, &b, -1);
        factor = dde_lone(&b);
    }
    x->products[k] = dde_term_product(x->e, &x->products[node->a], &b, 1);
    x->sums[k] = multiplied(x->e, x->sums[node->a], factor);
}

static void expand_symbol(expander *x, int k) {
    dde_atom atom = atom_at(x, k, DDE_ATOM_CONSTANT);
    atom.constant = x->values[k];
    set_term(x, k, dde_atom_term(dde_intern_atom(x->e, atom)));
}

static void expand_varying(expander *x, int k) {
    const dde_node *node = &x->nodes[k];
    switch (node->op) {
    case DDE_OP_SLOT:
        set_term(x, k, dde_atom_term(x->slots[node->a]));
        break;
    case DDE_OP_TIME:
        set_term(x, k, dde_atom_term(dde_intern_atom(x->e, atom_at(x, k, DDE_ATOM_TIME))));
        break;
    case DDE_OP_PARAM:
    case DDE_OP_NUMBER:
        expand_symbol(x, k);
        break;
    case DDE_OP_NEG:
    case DDE_OP_ADD:
    case DDE_OP_SUB:
        expand_sum(x, k);
        break;
    case DDE_OP_MUL:
    case DDE_OP_DIV:
        expand_product(x, k);
        break;
    case DDE_OP_SQRT:
        expand_exact_power(x, k, node->a, 0.5);
        break;
    case DDE_OP_POW:
        expand_power(x, k);
        break;
    default:
        if (node->op == DDE_OP_LOG && is_positive_monomial(x, &x->products[node->a])) {
            expand_logarithm(x, k, &x->products[node->a]);
        } else {
            expand_call(x, k);
        }
    }
}

/* A delay of any length is kept as a factor, so that it cancels in a window's integral/width. */
static void expand_free_constant(expander *x, int k) {
    const dde_node *node = &x->nodes[k];
    const dde_interval p = node->op == DDE_OP_POW ? x->values[node->b] : dde_exactly(0);
    if (node->op == DDE_OP_MUL || node->op == DDE_OP_DIV || node->op == DDE_OP_NEG ||
        (p.lo == p.hi && p.lo >= 1 && p.lo <= HIGHEST_POWER && p.lo == floor(p.lo))) {
        expand_varying(x, k);
    } else {
        expand_symbol(x, k);
    }
}

static bool is_symbolic(const expander *x, int k) {
    const dde_interval value = x->values[k];
    const bool is_exact = x->nodes[k].op == DDE_OP_NUMBER && value.lo == value.hi;
    const bool is_trivial = is_exact && (value.lo == 0 || fabs(value.lo) == 1);
    return x->e->symbols == DDE_ALL_SYMBOLS ? !is_trivial
                                            : x->e->symbols == DDE_INEXACT_SYMBOLS && !is_exact;
}

static void expand_node(expander *x, int k) {
    const dde_node *node = &x->nodes[k];
    if (node->op > DDE_OP_GAMMA) {
        x->e->fault = "the equations read a data series";
        return;
    }
    if (x->varies[k] || is_symbolic(x, k)) {
        expand_varying(x, k);
    } else if (dde_is_empty(x->values[k]) || dde_is_pole(x->values[k])) {
        x->e->fault = "a constant in the equations is undefined";
    } else if (x->is_free[k]) {
        expand_free_constant(x, k);
    } else {
        set_term(x, k, dde_constant_term(x->values[k]));
    }
    if (x->sums[k].count > MOST_TERMS) {
        x->e->fault = "the equations have too many terms when multiplied out";
    }
}

static void add_slot_atoms(dde_expansion *e, int *states) {
    for (int s = 0; s < e->model->n_slots; s++) {
        const dde_slot slot = e->model->slots[s];
        states[s] = slot.state;
        const dde_atom atom = {.base = DDE_NONE,
                               .id = dde_build_leaf(&e->builder, DDE_OP_SLOT, s),
                               .shape = dde_build_leaf(&e->builder, DDE_OP_SLOT, slot.state),
                               .reads = {dde_only(slot.state), slot.lag, false, false},
                               .sign = 1,
                               .is_uniform = true,
                               .is_locally_bounded = true};
        DDE_APPEND(e->pool, e->atoms, e->n_atoms, atom);
    }
}

dde_terms_sum *dde_expand(dde_expansion *e, const dde_formula *formula, const dde_interval *params,
                          const int *slots) {
    int states[DDE_MOST_PROVED_SLOTS];
    e->n_atoms = 0;
    e->atoms = NULL;
    e->builder = dde_builder_new(e->pool);
    e->builder.keeps_numbers = true; /* Rounding them could give two atoms one identity. */
    add_slot_atoms(e, states);
    const dde_constant_bounds constants = dde_enclose_constants(formula, params, e->pool);
    expander x = {e,
                  formula->nodes,
                  dde_build_formula(&e->builder, formula, slots),
                  dde_build_formula(&e->builder, formula, states),
                  slots,
                  constants.varies,
                  DDE_NEW(e->pool, bool, formula->n_nodes),
                  constants.values,
                  DDE_NEW(e->pool, dde_terms_sum, formula->n_nodes),
                  DDE_NEW(e->pool, dde_power_product, formula->n_nodes)};
    dde_terms_sum *rates = DDE_NEW(e->pool, dde_terms_sum, formula->n_outputs);
    if (e->pool->failed) {
        return NULL;
    }
    dde_mark_readers(formula, DDE_OP_TIME, NULL, x.varies);
    if (e->is_free) {
        dde_mark_readers(formula, DDE_OP_PARAM, e->is_free, x.is_free);
    }
    for (int k = 0; k < formula->n_nodes && !e->fault && !e->pool->failed; k++) {
        expand_node(&x, k);
    }
    for (int i = 0; i < formula->n_outputs; i++) {
        rates[i] = x.sums[formula->outputs[i]];
    }
    return rates;
}
