/* Lyapunov-Krasovskii terms: squares of the deviations z = x - x*, and their integrals over lags.
 *
 * In Volterra's functional a flux a x y(t - lag) in x' adds c a z_x z_y(t - lag). By Young's
 * inequality that is at most c |a| (h z_x^2 + z_y(t - lag)^2/h)/2 for any h > 0, and the crowding of
 * the two states must outweigh those squares. Let A have the crowding on its diagonal, and -|a| off
 * it. With A v >= 0 and h = v_y/v_x, weights exist if A is an M-matrix (Goh, 1977). */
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

static const ratio *crowding(const rest_point *at, int i) {
    const equations *eq = at->eq;
    const ratio *a = coefficient_of(eq, eq->rates[i], ratio_pow(present(eq, i), 2));
    return constant_sign(at, a) < 0 ? ratio_scale(a, -1) : NULL;
}

/* Leaves a x y* in the rate, in place of a x y. */
static void take_product(draft *v, int i, int other, int lag) {
    const equations *eq = v->at->eq;
    const ratio *y = ratio_variable(eq->field, reading(eq, other, lag));
    const ratio *shape = ratio_mul(present(eq, i), y), *a = coefficient_of(eq, v->rates[i], shape);
    add_flux(eq, &v->rates[i], ratio_scale(a, -1), shape);
    add_flux(eq, &v->rates[i], ratio_mul(a, ratio_sub(y, deviation(v->at, other, lag))),
             present(eq, i));
}

static crosses take_crosses(draft *v, bool takes_all) {
    const equations *eq = v->at->eq;
    crosses list = {0};
    EACH(i, v->members) {
        for (int k = 0; crowding(v->at, i) && k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            const ratio *y = ratio_div(term.shape, present(eq, i));
            const int r = first_factor(eq, y, v->members), sign = constant_sign(v->at, term.coefficient);
            if (r >= 0 && r != i && ratio_equal(y, ratio_variable(eq->field, r)) && sign != 0 &&
                (takes_all || r >= eq->n) && crowding(v->at, r % eq->n)) {
                *JOB_PUSH(eq->work, list.items, list.count) =
                    (cross){i, r % eq->n, r / eq->n, sign, ratio_scale(term.coefficient, sign)};
                list.states |= only(i) | only(r % eq->n);
                take_product(v, i, r % eq->n, r / eq->n);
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
        const ratio **matrix = JOB_NEW(eq->work, const ratio *, n * n);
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

static void add_square(draft *v, const ratio *row, const ratio *base) {
    add_summand_to(v->at->eq, &v->terms, (summand){PLAIN, row, ratio_mul(base, base), 0});
}

bool bound_by_squares(draft *v, bool takes_all) {
    const equations *eq = v->at->eq;
    const crosses list = take_crosses(v, takes_all);
    const ratio *scales[MOST_THEOREM_STATES];
    find_scales(v->at, list, false, scales);
    EACH(i, list.states) {
        take_product(v, i, i, 0);
        add_square(v, ratio_scale(ratio_mul(unknown_weight(eq, i), crowding(v->at, i)), -1),
                   deviation(v->at, i, 0));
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
