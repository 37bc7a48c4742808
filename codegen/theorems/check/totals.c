/* Totals: linear forms N in the states, such as a whole population, in whose derivative the
 * transfers cancel. Three things can follow.
 *
 *   N' >= c - k N   N stays off 0, so it may divide a flux, as in standard incidence.
 *   N' = c - k N    N is c/k in every solution that is bounded on the whole line.
 *   N' <= c - k N   N is at most c/k there, and so is each of its states. */
#include "codegen/theorems/check/point.h"

/* Empty unless it is a form in the present states with positive coefficients. */
static fluxes derivative_of(const equations *eq, const ratio *form) {
    const fluxes members = fluxes_of(eq, form);
    fluxes total = {0};
    for (int m = 0; m < members.count; m++) {
        const flux member = members.items[m];
        const int i = first_factor(eq, member.shape, eq->states);
        if (i < 0 || i >= eq->n || !ratio_equal(member.shape, present(eq, i)) ||
            ratio_sign(member.coefficient, (ratios){0}) <= 0) {
            return (fluxes){0};
        }
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            add_flux(eq, &total, ratio_mul(member.coefficient, term.coefficient), term.shape);
        }
    }
    return total;
}

static bool stays_off_zero(const equations *eq, const ratio *form) {
    const fluxes total = derivative_of(eq, form), members = fluxes_of(eq, form);
    bool does = ratio_sign(coefficient_of(eq, total, whole(eq, 1)), (ratios){0}) > 0;
    for (int k = 0; does && k < total.count; k++) {
        const flux term = total.items[k];
        does = ratio_is_zero(term.coefficient) || ratio_sign(term.coefficient, (ratios){0}) > 0 ||
               !ratio_is_zero(coefficient_of(eq, members, term.shape));
    }
    return does;
}

/* c/k, or NULL. */
static const ratio *held_value(const equations *eq, const ratio *form) {
    const fluxes total = derivative_of(eq, form);
    const ratio *c = coefficient_of(eq, total, whole(eq, 1));
    const ratio *k = ratio_div(ratio_sub(c, flux_sum(eq, total)), form);
    return !states_in(eq, k) && ratio_sign(k, (ratios){0}) > 0 ? ratio_div(c, k) : NULL;
}

void find_totals(equations *eq) {
    EACH(i, eq->states) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            const factorisation parts = ratio_factors(ratio_bottom(eq->rates[i].items[k].shape));
            for (int j = 0; j < parts.count; j++) {
                const ratio *base = parts.items[j].base;
                const ratio *form = moved(eq, base, sole_lag(eq, base), 0);
                if (!ratios_have(eq->totals, form) && stays_off_zero(eq, form)) {
                    eq->totals = ratios_with(eq->totals, form);
                }
            }
        }
    }
}

const ratio *with_totals_at(const equations *eq, const ratio *shape, const ratio *const *values) {
    const factorisation parts =
        eq->totals.count > 0 ? ratio_factors(ratio_bottom(shape)) : (factorisation){0};
    for (int j = 0; j < parts.count; j++) {
        const ratio *base = parts.items[j].base;
        for (int k = 0; k < eq->totals.count; k++) {
            const ratio *value = values ? values[k] : whole(eq, 1);
            if (value && ratio_equal(moved(eq, base, sole_lag(eq, base), 0), eq->totals.items[k])) {
                shape = ratio_mul(shape, ratio_pow(ratio_div(base, value), parts.items[j].power));
            }
        }
    }
    return shape;
}

const ratio **held_values(const equations *eq) {
    const ratio **values = JOB_NEW(eq->work, const ratio *, eq->totals.count + 1);
    bool has_one = false;
    for (int k = 0; k < eq->totals.count; k++) {
        values[k] = held_value(eq, eq->totals.items[k]);
        has_one |= values[k] != NULL;
    }
    return has_one ? values : NULL;
}

equations equations_on_totals(const equations *eq) {
    const ratio **values = held_values(eq);
    equations limit = *eq;
    EACH(i, values ? eq->states : 0) {
        limit.rates[i] = (fluxes){0};
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            add_fluxes(eq, &limit.rates[i],
                       ratio_mul(term.coefficient, with_totals_at(eq, term.shape, values)));
        }
    }
    return limit;
}

const ratio *total_of(const equations *eq, bit_set members) {
    const ratio *form = whole(eq, 0);
    EACH(i, members & eq->states) {
        form = ratio_add(form, present(eq, i));
    }
    return form;
}

bool is_capped_by(const rest_point *at, int state, bit_set members) {
    const equations *eq = at->eq;
    const ratio *form = total_of(eq, members);
    const fluxes total = derivative_of(eq, form);
    const ratio *c = coefficient_of(eq, total, whole(eq, 1));
    const ratio *bound = ratio_sub(c, ratio_div(ratio_mul(c, form), starred(eq, state)));
    return has(members & ~at->absent, state) && !(members & eq->passive) &&
           constant_sign(at, c) > 0 &&
           is_nonnegative(at, in_parameters(at, ratio_sub(bound, flux_sum(eq, total))), eq->states);
}
