/* The natural interval extension (Moore, 1966) of the equations, met with that of a factored form
 * in which the leading powers are taken out of each sum. */
#include "rest/equilibria/proof/enclosure.h"

#include "base/core/meter.h"
#include "model/constants.h"

#include <string.h>

enum {
    LARGEST_POWER = 60,
    WORD = 4 /* powers that are compared at once */
};

_Static_assert(DDE_MOST_FACTORS % WORD == 0, "the powers fill whole words");

dde_enclosure dde_enclosure_new(const dde_system *system, dde_pool *pool) {
    const dde_model *model = system->model;
    const dde_formula *formula = &model->equations;
    const int room = model->n_states <= DDE_MOST_ENCLOSED ? formula->n_nodes : 0;
    const dde_constant_bounds constants =
        dde_enclose_constants(formula, dde_enclose_params(system, pool), pool);
    dde_enclosure bounds = {.model = model,
                            .n = model->n_states,
                            .varies = constants.varies,
                            .values = constants.values,
                            .factored = DDE_NEW(pool, dde_factored, room),
                            .is_needed = DDE_NEW(pool, bool, room),
                            .gradients = DDE_NEW(pool, dde_interval, room * model->n_states)};
    for (int k = 0; k < room && !pool->failed; k++) {
        bounds.factored[k].rest = bounds.values[k];
    }
    return bounds;
}

/* rest * the factors to the powers of a, over those of b if it is given. Few powers differ, so they
 * are compared a word at a time. */
static dde_interval multiplied_out(const dde_enclosure *bounds, const dde_factored *a,
                                   const dde_factored *b) {
    static const dde_factored none;
    const signed char *above = a->powers, *below = (b ? b : &none)->powers;
    dde_interval product = a->rest;
    for (int first = 0; first < bounds->n_factors; first += WORD) {
        if (memcmp(above + first, below + first, WORD) == 0) {
            continue;
        }
        for (int j = first; j < first + WORD; j++) {
            const int power = above[j] - below[j];
            if (power != 0) {
                product = dde_interval_mul(product, dde_interval_power(bounds->factors[j], power));
            }
        }
    }
    return product;
}

/* The powers become scale*(those of a) + sign*(those of b). False if one grows too large. Those of
 * factors that are not in use are 0, and a loop of fixed length is done in vectors. */
static bool combine_powers(dde_factored *restrict result, const dde_factored *a, short scale,
                           const dde_factored *b, short sign) {
    unsigned char is_large = 0;
    for (int j = 0; j < DDE_MOST_FACTORS; j++) {
        const short power = (short)(scale * a->powers[j] + sign * b->powers[j]);
        is_large |= (power > LARGEST_POWER) | (power < -LARGEST_POWER);
        result->powers[j] = (signed char)power;
    }
    return !is_large;
}

static double typical_size(dde_interval a) {
    return dde_has_zero(a) ? dde_magnitude(a) : sqrt(fabs(a.lo)) * sqrt(fabs(a.hi));
}

/* Takes out the powers of the larger term. */
static dde_factored factored_sum(const dde_enclosure *bounds, const dde_node *node) {
    const dde_factored *a = &bounds->factored[node->a];
    const dde_factored *b = &bounds->factored[node->b];
    const bool a_leads =
        typical_size(bounds->values[node->a]) >= typical_size(bounds->values[node->b]);
    dde_factored sum = a_leads ? *a : *b;
    const dde_interval left = a_leads ? a->rest : multiplied_out(bounds, a, b);
    const dde_interval right = a_leads ? multiplied_out(bounds, b, a) : b->rest;
    sum.rest =
        node->op == DDE_OP_ADD ? dde_interval_add(left, right) : dde_interval_sub(left, right);
    return sum;
}

/* False if the node is not built from its operands' factors. */
static bool factor_node(const dde_enclosure *bounds, const dde_node *node, dde_factored *result) {
    const dde_factored *a = &bounds->factored[node->a];
    const dde_factored *b = &bounds->factored[node->b];
    const double exponent = bounds->values[node->b].lo;
    switch (node->op) {
    case DDE_OP_ADD:
    case DDE_OP_SUB:
        *result = factored_sum(bounds, node);
        return true;
    case DDE_OP_NEG:
    case DDE_OP_MUL:
    case DDE_OP_DIV:
        result->rest = dde_interval_apply(node->op, &a->rest, &b->rest, &b->rest);
        return combine_powers(result, a, 1, b,
                              (short)((node->op == DDE_OP_MUL) - (node->op == DDE_OP_DIV)));
    case DDE_OP_POW:
        if (bounds->varies[node->b] || !(fabs(exponent) <= LARGEST_POWER) ||
            exponent != floor(exponent) || exponent != bounds->values[node->b].hi) {
            return false;
        }
        result->rest = dde_interval_power(a->rest, exponent);
        return combine_powers(result, a, (short)exponent, b, 0);
    default:
        return false;
    }
}

/* Factor j itself, if there is one and it can be divided by; else the plain value. */
static dde_factored as_factor(int j, dde_interval value) {
    if (j >= DDE_MOST_FACTORS || dde_has_zero(value) || value.has_gaps ||
        !isfinite(value.hi - value.lo)) {
        return (dde_factored){.rest = value};
    }
    dde_factored result = {.rest = dde_exactly(1)};
    result.powers[j] = 1;
    return result;
}

static void enclose_node(dde_enclosure *bounds, int k) {
    const dde_node *node = &bounds->model->equations.nodes[k];
    dde_factored form = {0};
    dde_interval value = dde_node_bound(node, bounds->values);
    if (!factor_node(bounds, node, &form)) {
        form = as_factor(bounds->n_factors, value);
        if (bounds->n_factors < DDE_MOST_FACTORS) {
            bounds->factors[bounds->n_factors++] = value;
        }
    } else if (node->op == DDE_OP_ADD || node->op == DDE_OP_SUB || node->op == DDE_OP_DIV ||
               node->op == DDE_OP_MUL) {
        value = isinf(value.lo) && value.lo == value.hi
                    ? value
                    : dde_meet(value, multiplied_out(bounds, &form, NULL));
    }
    bounds->values[k] = value;
    bounds->factored[k] = form;
}

void dde_enclose(dde_enclosure *bounds, const dde_interval *box) {
    const dde_formula *formula = &bounds->model->equations;
    dde_charge(DDE_ENCLOSING_WORK * formula->n_nodes);
    bounds->n_factors = bounds->n;
    for (int i = 0; i < bounds->n; i++) {
        bounds->factors[i] = box[i];
    }
    for (int k = 0; k < formula->n_nodes; k++) {
        if (formula->nodes[k].op == DDE_OP_SLOT) {
            const int state = bounds->model->slots[formula->nodes[k].a].state;
            bounds->values[k] = box[state];
            bounds->factored[k] = as_factor(state, box[state]);
        } else if (bounds->varies[k]) {
            enclose_node(bounds, k);
        }
    }
}
