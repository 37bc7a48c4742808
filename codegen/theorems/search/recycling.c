/* Functionals for three states of which one feeds back, as in an SIRS model: S is infected to I,
 * which recovers to R, which returns to S. Write s, i and r for the deviations from rest.
 *
 * Volterra's terms leave a product of two deviations in V': s r if both S and I have one (Nakata,
 * Enatsu and Muroya, 2011), and s i if I alone has. The square of r, and that of a total l = s + i
 * + (1 + kappa) r, have derivatives that are quadratic forms too. In coordinates that include l, a
 * multiple of r^2 cancels one product, and a multiple of l^2 outweighs the one that is left. */
#include "codegen/theorems/search/search.h"

/* In this file the present states stand for their deviations. */
static const ratio *linear_rate(const equations *eq, bit_set members) {
    const ratio *sum = whole(eq, 0);
    EACH(i, members) {
        sum = ratio_add(sum, flux_sum(eq, eq->rates[i]));
    }
    return ratio_sub(sum, at_zero(eq, sum, eq->states));
}

bool find_recycling(const rest_point *at, bit_set members, recycling *loop) {
    const equations *eq = at->eq;
    if (__builtin_popcount(members) != 3 || members & at->absent) {
        return false;
    }
    EACH(r, members) {
        EACH(s, members & ~only(r)) {
            *loop = (recycling){s, __builtin_ctz(members & ~only(r) & ~only(s)), r};
            if (eq->rates[r].count == 2 &&
                constant_sign(at, coefficient_of(eq, eq->rates[r], present(eq, loop->i))) > 0 &&
                constant_sign(at, coefficient_of(eq, eq->rates[s], present(eq, r))) > 0) {
                return true;
            }
        }
    }
    return false;
}

/* (1 - S* / S) d R is what d R* S/S* would add, less d R s^2/(S S*), plus d s r/S*. */
void take_return(ansatz *v, recycling loop) {
    const equations *eq = v->at->eq;
    const ratio *s = present(eq, loop.s), *r = present(eq, loop.r),
                *z = deviation(v->at, loop.s, 0);
    const ratio *d = coefficient_of(eq, eq->rates[loop.s], r);
    const ratio *per_s = ratio_div(d, starred(eq, loop.s));
    add_flux(eq, &v->rates[loop.s], ratio_scale(d, -1), r);
    add_flux(eq, &v->rates[loop.s], ratio_mul(per_s, starred(eq, loop.r)), s);
    add_summand_to(eq, &v->terms,
                   (summand){PLAIN, ratio_scale(ratio_mul(unknown_weight(eq, loop.s), per_s), -1),
                             ratio_div(ratio_mul(r, ratio_mul(z, z)), s), 0});
}

typedef struct {
    const rest_point *at;
    int hidden;         /* the state whose variable stands for l */
    const ratio *total; /* l, in the deviations */
} coordinates;

static const ratio *in_coordinates(coordinates c, const ratio *a) {
    const ratio *own = present(c.at->eq, c.hidden);
    return ratio_substitute(a, c.hidden, ratio_sub(ratio_scale(own, 2), c.total));
}

static void add_square(coordinates c, summands *list, const ratio *coefficient, const ratio *form) {
    const equations *eq = c.at->eq;
    form = ratio_substitute(form, c.hidden, c.total);
    if (!form || !coefficient) {
        ring_give_up(eq->field);
    }
    form = ratio_sub(form, at_rest(eq, form, eq->states, 0));
    if (!ratio_is_zero(coefficient)) {
        add_summand_to(eq, list, (summand){PLAIN, coefficient, ratio_mul(form, form), 0});
    }
}

static const ratio *entry(const ratio *form, int i, int j) {
    return i == j ? ratio_coefficient(form, i, 2)
                  : ratio_coefficient(ratio_coefficient(form, i, 1), j, 1);
}

/* Let V' have -C y^2 + B y l, and let l' = -d l - m y. Then q l^2/2 with q = B^2/(m B + d C) makes
 * the form in y and l negative definite. */
static void outweigh(coordinates c, stability_certificate *found, const ratio *form,
                     const ratio *rate, int y) {
    const equations *eq = c.at->eq;
    const ratio *l = present(eq, c.hidden), *b = entry(form, y, c.hidden), *own = entry(form, y, y);
    const ratio *q =
        ratio_div(ratio_mul(b, b), ratio_sub(ratio_mul(ratio_coefficient(rate, c.hidden, 1), own),
                                             ratio_mul(ratio_coefficient(rate, y, 1), b)));
    add_square(c, &found->parts, ratio_div(q, whole(eq, 2)), l);
    form = ratio_add(form, ratio_mul(q, ratio_mul(l, rate)));
    const ratio *base = ratio_add(
        present(eq, y), ratio_div(ratio_mul(entry(form, y, c.hidden), l), ratio_scale(own, 2)));
    add_square(c, &found->losses, ratio_scale(own, -1), base);
    form = ratio_sub(form, ratio_mul(own, ratio_mul(base, base)));
    EACH(i, eq->states) {
        add_square(c, &found->losses, ratio_scale(entry(form, i, i), -1), present(eq, i));
    }
}

void close_recycling(const rest_point *at, recycling loop, stability_certificate *found) {
    const equations *eq = at->eq;
    const bit_set members = only(loop.s) | only(loop.i) | only(loop.r);
    const ratio *s = present(eq, loop.s), *i = present(eq, loop.i), *r = present(eq, loop.r);
    const ratio *r_rate = linear_rate(eq, only(loop.r)), *rate = linear_rate(eq, members);
    if (!rate || !r_rate || lags_in(eq, rate) != only(0) || states_in(eq, ratio_bottom(rate))) {
        ring_give_up(eq->field);
    }
    const bool weighs_s = found->weights[loop.s] != NULL;
    const ratio *kappa = whole(eq, 0);
    const ratio *form =
        ratio_mul(coefficient_of(eq, eq->rates[loop.i], ratio_mul(s, i)), ratio_mul(s, i));
    if (weighs_s) {
        kappa = ratio_div(
            ratio_sub(ratio_coefficient(rate, loop.s, 1), ratio_coefficient(rate, loop.i, 1)),
            ratio_coefficient(r_rate, loop.i, 1));
        form =
            ratio_mul(ratio_mul(found->weights[loop.s], coefficient_of(eq, eq->rates[loop.s], r)),
                      ratio_div(ratio_mul(s, r), starred(eq, loop.s)));
    }
    const coordinates c = {at, weighs_s ? loop.i : loop.s,
                           ratio_add(total_of(eq, members), ratio_mul(kappa, r))};
    const int pivot = weighs_s ? loop.s : loop.i;
    const ratio *own = in_coordinates(c, ratio_mul(r, r_rate));
    form = in_coordinates(c, form);
    const ratio *q = ratio_div(entry(form, pivot, loop.r), entry(own, pivot, loop.r));
    add_square(c, &found->parts, ratio_div(q, whole(eq, -2)), r);
    outweigh(c, found, ratio_sub(form, ratio_mul(q, own)),
             in_coordinates(c, ratio_add(rate, ratio_mul(kappa, r_rate))),
             weighs_s ? loop.r : loop.i);
}
