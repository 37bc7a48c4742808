/* Any combination of first integrals is one too. This picks those that a reader would write, and a
 * pivot for each. */
#include "model/conserved/search.h"
#include "model/memory.h"

#include <string.h>

static double value_of(dde_integral_search *search, int factor) {
    return dde_facts_of(&search->algebra, factor).values[0];
}

static int count_negative(dde_integral_search *search, dde_sum weights, int from_column) {
    int count = 0;
    for (int k = 0; k < weights.count; k++) {
        count +=
            weights.items[k].key >= from_column && value_of(search, weights.items[k].factor) < 0;
    }
    return count;
}

/* The first logarithm, or else the first state, gets the weight 1. A weight that is 1 only because
 * two rates are equal is written as 1. */
static dde_sum normalised(dde_integral_search *search, dde_sum weights) {
    dde_algebra *algebra = &search->algebra;
    int lead = DDE_TERM_ONE;
    for (int k = weights.count - 1; k >= 0; k--) {
        const bool has_logarithm = weights.items[weights.count - 1].key >= search->n;
        if (!has_logarithm || weights.items[k].key >= search->n) {
            lead = weights.items[k].factor;
        }
    }
    const int scale = dde_build_product(&algebra->builder, DDE_TERM_ONE, lead, -1);
    const dde_sum scaled = dde_sum_add(algebra, (dde_sum){0}, scale, weights);
    for (dde_summand *item = scaled.items; item < scaled.items + scaled.count; item++) {
        const double sign = copysign(1, value_of(search, item->factor));
        if (dde_constant_is(algebra, item->factor, sign)) {
            item->factor = dde_build_number(&algebra->builder, sign);
        }
    }
    return scaled;
}

/* Adds a total whose weights are all positive, where that leaves fewer negative ones: beside
 * E + C, the total S - E + P becomes S + C + P. */
static dde_sum made_positive(dde_integral_search *search, dde_sum weights, dde_sum total) {
    dde_builder *builder = &search->algebra.builder;
    for (int k = 0; k < total.count; k++) {
        const int own = dde_sum_factor(weights, total.items[k].key);
        if (value_of(search, own) < 0) {
            const int factor = dde_build_product(builder, dde_build(builder, DDE_OP_NEG, own, 0),
                                                 total.items[k].factor, -1);
            weights = dde_sum_add(&search->algebra, weights, factor, total);
        }
    }
    return normalised(search, weights);
}

static bool is_plain_total(dde_integral_search *search, dde_sum weights) {
    return weights.count > 0 && weights.items[weights.count - 1].key < search->n &&
           count_negative(search, weights, 0) == 0;
}

static void recombine(dde_integral_search *search) {
    dde_sum *weights = search->weights;
    for (int j = 0; j < search->count; j++) {
        weights[j] = normalised(search, weights[j]);
    }
    for (int j = 0; j < search->count; j++) {
        for (int k = 0; k < search->count && count_negative(search, weights[j], 0) > 0; k++) {
            if (k != j && is_plain_total(search, weights[k])) {
                weights[j] = made_positive(search, weights[j], weights[k]);
            }
        }
    }
}

bool dde_weights_are_ratio(dde_integral_search *search, dde_sum weights) {
    return count_negative(search, weights, search->n) > 0;
}

/* In how many of its two forms a state is in an integral. An algebraic state is in neither: its
 * equation helps to cancel terms, but has no derivative.
 */
static int forms_in(const dde_integral_search *search, dde_sum weights, int state) {
    if (dde_is_algebraic(search->system->model, state)) {
        return 0;
    }
    return (dde_sum_factor(weights, state) != DDE_TERM_ZERO) +
           (dde_sum_factor(weights, search->n + state) != DDE_TERM_ZERO);
}

/* Whether the equations may be at rest with this state alone present, as with hosts and no disease.
 * Other states can then be absent without its equation having to keep them so. */
static bool stands_alone(dde_integral_search *search, int state) {
    const dde_system *system = search->system;
    dde_pool *pool = search->algebra.builder.pool;
    double *x = DDE_NEW(pool, double, 2 * search->n + system->model->n_inputs);
    if (!x) {
        return false;
    }
    double *f = x + search->n, *u = f + search->n;
    x[state] = 1;
    dde_system_at_rest(system, x, u);
    system->model->rhs(0, u, system->c, f);
    bool is_alone = true;
    for (int i = 0; i < search->n; i++) {
        is_alone &= f[i] == 0 || i == state;
    }
    return is_alone;
}

/* A pivot's equation gets the term that holds the level. In order of importance, it should be a
 * visible state, one that can be present alone, one that 0 does not trap, and one that starts
 * positive. Each counts for more than all the later ones. */
static int merit_of(dde_integral_search *search, int state) {
    const dde_model *model = search->system->model;
    return 8 * (state < model->n_visible) + 4 * stands_alone(search, state) +
           2 * !model->states[state].per_capita + (dde_search_start(search, state) > 0);
}

/* The best state that, among the integrals from `first` on, is only in this one; or DDE_NONE. */
static int pivot_of(dde_integral_search *search, int first, int which) {
    const dde_sum weights = search->weights[which];
    int best = DDE_NONE, highest = -1;
    for (int k = 0; k < weights.count; k++) {
        const int state = weights.items[k].key % search->n;
        int forms = 0;
        for (int j = first; j < search->count; j++) {
            forms += forms_in(search, search->weights[j], state);
        }
        const bool can_be = forms == 1 && value_of(search, weights.items[k].factor) != 0;
        const int merit = can_be ? merit_of(search, state) : -1;
        best = merit > highest ? state : best;
        highest = merit > highest ? merit : highest;
    }
    return best;
}

static bool is_wanted(dde_integral_search *search, dde_sum weights) {
    bool is_finite = true, has_one_form = false;
    for (int k = 0; k < weights.count; k++) {
        is_finite &= isfinite(value_of(search, weights.items[k].factor));
        has_one_form |= forms_in(search, weights, weights.items[k].key % search->n) == 1;
    }
    return is_finite && has_one_form &&
           !(search->request.skips_ratios && dde_weights_are_ratio(search, weights));
}

/* Brings an integral that has a pivot to place `first`. False if none has. */
static bool place_next(dde_integral_search *search, int first) {
    for (int j = first; j < search->count; j++) {
        search->pivots[first] = pivot_of(search, first, j);
        if (search->pivots[first] != DDE_NONE) {
            const dde_sum chosen = search->weights[j];
            memmove(search->weights + first + 1, search->weights + first,
                    (size_t)(j - first) * sizeof chosen);
            search->weights[first] = chosen;
            return true;
        }
    }
    return false;
}

void dde_choose_basis(dde_integral_search *search) {
    recombine(search);
    int kept = 0;
    for (int j = 0; j < search->count; j++) {
        if (is_wanted(search, search->weights[j])) {
            search->weights[kept++] = search->weights[j];
        }
    }
    search->count = kept;
    for (int placed = 0; placed < search->count;) {
        if (place_next(search, placed)) {
            placed++;
        } else {
            search->count--;
        }
    }
}
