/* Lyapunov-Krasovskii terms: squares of the deviations z = x - x*, and their integrals over lags.
 *
 * In Volterra's functional a flux a x y(t - lag) in x' adds c a z_x z_y(t - lag). By Young's
 * inequality that is at most c |a| (h z_x^2 + z_y(t - lag)^2/h)/2 for any h > 0, and the crowding
 * of the two states must outweigh those squares. Let A have the crowding on its diagonal, and -|a|
 * off it. With A v >= 0 and h = v_y/v_x, weights exist if A is an M-matrix (Goh, 1977). */
#include "codegen/theorems/search/search.h"

typedef struct {
    int state, other, lag, sign;
    const ratio *size;
} cross;

typedef struct {
    int count;
    cross *items;
    bit_set states;
} crosses;

/* A state of a kernel's chain has z^2/2 in V, in place of Volterra's term. Its linear equation then
 * adds the same products to V' as a rate per capita does. This is the factor that such a rate has.
 */
static const ratio *head_of(const equations *eq, int i) {
    return i < eq->system->source->n_states ? present(eq, i) : whole(eq, 1);
}

static const ratio *crowding(const rest_point *at, int i) {
    const equations *eq = at->eq;
    const ratio *a = coefficient_of(eq, eq->rates[i], ratio_mul(head_of(eq, i), present(eq, i)));
    return constant_sign(at, a) < 0 ? ratio_scale(a, -1) : NULL;
}

/* Leaves a x y* in the rate, in place of a x y. */
static void take_product(ansatz *v, int i, int other, int lag) {
    const equations *eq = v->at->eq;
    const ratio *y = ratio_variable(eq->field, reading(eq, other, lag));
    const ratio *shape = ratio_mul(present(eq, i), y), *a = coefficient_of(eq, v->rates[i], shape);
    add_flux(eq, &v->rates[i], ratio_scale(a, -1), shape);
    add_flux(eq, &v->rates[i], ratio_mul(a, ratio_sub(y, deviation(v->at, other, lag))),
             present(eq, i));
}

/* The fluxes of x that are a constant of known sign times x and a reading. */
static crosses products_in(const rest_point *at, int i) {
    const equations *eq = at->eq;
    crosses list = {0};
    for (int k = 0; k < eq->rates[i].count; k++) {
        const flux term = eq->rates[i].items[k];
        const ratio *y = ratio_div(term.shape, head_of(eq, i));
        const int r = first_factor(eq, y, eq->states), sign = constant_sign(at, term.coefficient);
        if (r >= 0 && ratio_equal(y, ratio_variable(eq->field, r)) && sign != 0) {
            *JOB_PUSH(eq->work, list.items, list.count) =
                (cross){i, r % eq->n, r / eq->n, sign, ratio_scale(term.coefficient, sign)};
        }
    }
    return list;
}

static crosses take_crosses(ansatz *v, bool takes_all) {
    crosses list = {0};
    EACH(i, v->members) {
        const crosses own = crowding(v->at, i) ? products_in(v->at, i) : (crosses){0};
        for (const cross *c = own.items; c && c < own.items + own.count; c++) {
            if ((c->lag > 0 || (takes_all && c->other != i)) && has(v->members, c->other) &&
                crowding(v->at, c->other)) {
                *JOB_PUSH(v->at->eq->work, list.items, list.count) = *c;
                list.states |= only(i) | only(c->other);
                take_product(v, i, c->other, c->lag);
            }
        }
    }
    return list;
}

static int rank_in(bit_set set, int i) {
    return __builtin_popcount(set & (only(i) - 1));
}

/* By Cramer's rule, v is the solution of A v = b times det A. The last unit vector is the b that
 * gives the shortest formulas; if that leaves an entry at 0, b is all ones. */
static void find_scales(const rest_point *at, crosses list, bool is_ones, const ratio **scales) {
    const equations *eq = at->eq;
    const int n = __builtin_popcount(list.states);
    EACH(column, list.states) {
        const ratio **matrix = JOB_NEW(eq->work, const ratio *, n *n);
        for (int k = 0; k < n * n; k++) {
            matrix[k] = whole(eq, 0);
        }
        EACH(i, list.states) {
            matrix[rank_in(list.states, i) * (n + 1)] = crowding(at, i);
        }
        for (const cross *c = list.items; c < list.items + list.count; c++) {
            const int k = rank_in(list.states, c->state) * n + rank_in(list.states, c->other);
            matrix[k] = ratio_sub(matrix[k], c->size);
        }
        for (int row = 0; row < n; row++) {
            matrix[row * n + rank_in(list.states, column)] = whole(eq, is_ones || row == n - 1);
        }
        scales[column] = ratio_determinant(matrix, n, n);
        if (ratio_is_zero(scales[column]) && !is_ones) {
            find_scales(at, list, true, scales);
            return;
        }
    }
}

static void add_square(ansatz *v, const ratio *row, const ratio *base) {
    add_summand_to(v->at->eq, &v->terms, (summand){PLAIN, row, ratio_mul(base, base), 0});
}

static void take_crowding(ansatz *v, int i) {
    const equations *eq = v->at->eq;
    const ratio *weight = unknown_weight(eq, i), *z = deviation(v->at, i, 0);
    const ratio *a = coefficient_of(eq, v->rates[i], ratio_mul(head_of(eq, i), present(eq, i)));
    add_square(v, ratio_mul(weight, a), z);
    take_product(v, i, i, 0);
    if (i >= eq->system->source->n_states) {
        add_summand_to(eq, &v->parts,
                       (summand){PLAIN, ratio_div(weight, whole(eq, 2)), ratio_mul(z, z), 0});
        v->members &= ~only(i);
    }
}

bool bound_by_squares(ansatz *v, bool takes_all) {
    const equations *eq = v->at->eq;
    const crosses list = take_crosses(v, takes_all);
    const ratio *scales[MOST_THEOREM_STATES];
    find_scales(v->at, list, false, scales);
    EACH(i, list.states) {
        take_crowding(v, i);
    }
    bool has_news = !takes_all && list.count > 0;
    for (const cross *c = list.items; c < list.items + list.count; c++) {
        const ratio *h = ratio_div(scales[c->other], scales[c->state]);
        if (!h || ratio_is_zero(h)) {
            return false;
        }
        const ratio *row =
            ratio_div(ratio_mul(unknown_weight(eq, c->state), c->size), ratio_scale(h, 2));
        const ratio *x = deviation(v->at, c->state, 0), *y = deviation(v->at, c->other, c->lag);
        add_square(v, ratio_mul(row, ratio_mul(h, h)), x);
        add_square(v, row, y);
        add_square(v, ratio_scale(row, -1), ratio_sub(ratio_mul(h, x), ratio_scale(y, c->sign)));
        has_news |= c->lag == 0;
    }
    return has_news;
}

static const ratio *signed_deviation(const ansatz *v, const cross *c) {
    return ratio_scale(deviation(v->at, c->other, c->lag), c->sign);
}

/* Bounds c a z_x d, where d is the change of y over the lag. Let y'/y be the sum of the b z, and
 * let B be that of the |b|. Young's inequality, with h = tau M B, leaves a multiple of d^2. drift.c
 * turns that into (y'/y)^2, which is at most B times the sum of the |b| z^2. */
static bool bound_change(ansatz *v, cross c) {
    const equations *eq = v->at->eq;
    const crosses terms = products_in(v->at, c.other);
    const ratio *reach = ratio_mul(lag_length(eq, c.lag), ceiling_of(v->at, c.other));
    const ratio *total = whole(eq, 0), *y = present(eq, c.other), *z = deviation(v->at, c.state, 0);
    if (!reach || terms.count == 0) {
        return false;
    }
    for (int k = 0; k < terms.count; k++) {
        total = ratio_add(total, terms.items[k].size);
    }
    const ratio *h = ratio_mul(reach, total), *change = ratio_sub(y, moved(eq, y, 0, c.lag));
    const ratio *row = ratio_div(ratio_mul(unknown_weight(eq, c.state), c.size), ratio_scale(h, 2));
    add_summand_to(eq, &v->parts, (summand){DRIFT, row, y, c.lag});
    add_square(v, ratio_mul(row, ratio_mul(h, h)), z);
    add_square(v, ratio_scale(row, -1), ratio_add(ratio_mul(h, z), ratio_scale(change, c.sign)));
    for (const cross *a = terms.items; a < terms.items + terms.count; a++) {
        const ratio *own = ratio_mul(ratio_mul(row, ratio_mul(reach, reach)), a->size);
        add_square(v, ratio_mul(own, total), signed_deviation(v, a));
        for (const cross *b = terms.items; b < a; b++) {
            add_square(v, ratio_scale(ratio_mul(own, b->size), -1),
                       ratio_sub(signed_deviation(v, a), signed_deviation(v, b)));
        }
    }
    return true;
}

bool bound_short_delays(ansatz *v) {
    const equations *eq = v->at->eq;
    bool has_one = false;
    EACH(i, v->at->absent ? 0 : v->members) {
        const crosses terms = products_in(v->at, i);
        for (const cross *c = terms.items; c && c < terms.items + terms.count; c++) {
            if (c->lag > 0 && !bound_change(v, *c)) {
                return false;
            }
            const ratio *a = ratio_scale(c->size, c->sign), *y = present(eq, c->other);
            add_flux(eq, &v->rates[i], ratio_scale(a, -1),
                     ratio_mul(present(eq, i), moved(eq, y, 0, c->lag)));
            add_flux(eq, &v->rates[i], a, ratio_mul(present(eq, i), y));
            has_one |= c->lag > 0;
        }
        take_crowding(v, i);
    }
    return has_one;
}

/* Let x' = d x* (U(t - lag) - X), where U is the gain over its value at rest. V is z^2, and an
 * integral of (U - 1)^2. It falls if U is nearer to 1 than X is. */
stability_certificate *contraction(const rest_point *at, bit_set members) {
    const equations *eq = at->eq;
    const int i = members ? __builtin_ctz(members) : 0;
    if (members != only(i) || has(at->absent, i) || eq->rates[i].count != 2) {
        return NULL;
    }
    const ratio *x = present(eq, i), *one = whole(eq, 1);
    const ratio *gain = eq->rates[i].items[ratio_equal(eq->rates[i].items[0].shape, x)].shape;
    const ratio *d = ratio_scale(coefficient_of(eq, eq->rates[i], x), -1);
    const int lag = sole_lag(eq, gain);
    if (lag == 0 || ratio_is_zero(d)) {
        return NULL;
    }
    const ratio *u = ratio_div(moved(eq, gain, lag, 0), at_rest(eq, gain, members, 0));
    const ratio *z = deviation(at, i, 0), *w = ratio_mul(starred(eq, i), ratio_sub(u, one));
    stability_certificate *found = JOB_NEW(eq->work, stability_certificate, 1);
    *found = (stability_certificate){.absent = at->absent, .values = at->values};
    add_summand_to(eq, &found->parts, (summand){PLAIN, one, ratio_mul(z, z), 0});
    add_summand_to(eq, &found->parts, (summand){PLAIN, d, ratio_mul(w, w), lag});
    add_summand_to(eq, &found->losses,
                   ricker_exponent(eq, u, i)
                       ? (summand){RICKER, ratio_mul(d, ratio_pow(starred(eq, i), 2)), u, 0}
                       : (summand){PLAIN, d, ratio_sub(ratio_mul(z, z), ratio_mul(w, w)), 0});
    add_summand_to(eq, &found->losses,
                   (summand){PLAIN, d, ratio_pow(ratio_sub(z, moved(eq, w, 0, lag)), 2), 0});
    return found;
}
