/* The derivative of Volterra's functional, with unknown weights (Goh, 1977; McCluskey, 2010).
 *
 * A survivor x adds c (1 - 1/H) x' to V', where the response H is x/x*, or the rate at which x is
 * eaten over its value at rest (Korobeinikov, 2007). Let a flux be a U, where a is its value at
 * rest. The values a add up to 0, so the logarithms of H cancel, and each flux adds
 *
 *     c a (Phi(U) - Phi(U/H)),   where Phi(u) = u - 1 - log(u).
 *
 * An absent state adds c x'. Its fluxes, and the others that are 0 at rest, stay as they are. A
 * delayed term with a positive coefficient is brought to the present by an integral in V. */
#include "codegen/theorems/search/search.h"

void add_summand_to(const equations *eq, summands *list, summand term) {
    if (ratio_is_zero(term.argument) ||
        (term.kind == PHI && ratio_equal(term.argument, whole(eq, 1)))) {
        return;
    }
    for (summand *old = list->items; old && old < list->items + list->count; old++) {
        if (old->kind == term.kind && old->lag == term.lag &&
            ratio_equal(old->argument, term.argument)) {
            old->coefficient = ratio_add(old->coefficient, term.coefficient);
            return;
        }
    }
    *JOB_PUSH(eq->work, list->items, list->count) = term;
}

static const ratio *resting_value(const rest_point *at, const ratio *a) {
    const ratio *value = at_rest(at->eq, a, at->eq->states, at->absent);
    if (!value) {
        ring_give_up(at->eq->field);
    }
    return value;
}

static const ratio *over_rest(const rest_point *at, const ratio *a) {
    return ratio_div(a, resting_value(at, a));
}

const ratio *deviation(const rest_point *at, int state, int lag) {
    const ratio *x = ratio_variable(at->eq->field, reading(at->eq, state, lag));
    return ratio_sub(x, resting_value(at, x));
}

bool choose_responses(ansatz *v, bool may_saturate) {
    const equations *eq = v->at->eq;
    bool saturates = false;
    EACH(i, v->members & ~v->at->absent) {
        const ratio *plain = v->responses[i] = over_rest(v->at, present(eq, i));
        for (int k = 0; may_saturate && k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            const ratio *h =
                over_rest(v->at, at_rest(eq, term.shape, eq->states & ~only(i), v->at->absent));
            if (h && v->responses[i] == plain && states_in(eq, term.shape) != only(i) &&
                constant_sign(v->at, term.coefficient) < 0 && !ratio_equal(h, plain)) {
                v->responses[i] = h;
                saturates = true;
            }
        }
    }
    return saturates;
}

static void add_phi(ansatz *v, const ratio *row, const ratio *u) {
    add_summand_to(v->at->eq, &v->terms, (summand){PHI, row, u, 0});
}

static void add_phis(ansatz *v, int i, const ratio *value, const ratio *u) {
    const ratio *row = ratio_mul(unknown_weight(v->at->eq, i), value);
    add_phi(v, row, u);
    add_phi(v, ratio_scale(row, -1), ratio_div(u, v->responses[i]));
}

/* The fluxes G(x) w, with the same factor w in the other readings, as pairs of G and w. */
static fluxes grouped_by_others(ansatz *v, int i) {
    const equations *eq = v->at->eq;
    const ratio *weight = unknown_weight(eq, i);
    fluxes groups = {0};
    for (int k = 0; k < v->rates[i].count; k++) {
        const flux term = v->rates[i].items[k];
        const ratio *all = ratio_mul(term.coefficient, term.shape);
        if (ratio_is_zero(resting_value(v->at, all))) {
            add_fluxes(eq, &v->vanishing, ratio_mul(weight, all));
            add_fluxes(eq, &v->vanishing,
                       ratio_scale(ratio_div(ratio_mul(weight, all), v->responses[i]), -1));
            continue;
        }
        const ratio *w =
            fluxes_of(eq, ratio_substitute(term.shape, i, starred(eq, i))).items[0].shape;
        const ratio *g = ratio_div(all, w);
        const bool separates = !(states_in(eq, g) & ~only(i)) && !(lags_in(eq, g) & ~only(0));
        add_flux(eq, &groups, separates ? g : term.coefficient, separates ? w : term.shape);
    }
    return groups;
}

/* G is G* times 1 or H, which is one flux, and a rest that pushes x toward x*. Gives that factor.
 */
static const ratio *split_off_restoring(ansatz *v, int i, flux group) {
    const equations *eq = v->at->eq;
    const ratio *g = group.coefficient, *h = v->responses[i], *one = whole(eq, 1);
    const ratio *kept = ratio_is_zero(at_zero(eq, g, only(i))) ? h : one;
    const ratio *rest = ratio_sub(ratio_mul(resting_value(v->at, g), kept), g);
    const ratio *loss = ratio_mul(ratio_mul(ratio_sub(one, ratio_div(one, h)), rest), group.shape);
    add_summand_to(eq, &v->terms,
                   (summand){PLAIN, ratio_scale(unknown_weight(eq, i), -1), loss, 0});
    return kept;
}

/* One flux in x alone takes the value that balances the others. So the rows are in the other fluxes
 * at rest, which are free positive symbols. */
static void add_survivor(ansatz *v, int i, bool parts_inflow) {
    const equations *eq = v->at->eq;
    const fluxes groups = grouped_by_others(v, i);
    const ratio *own = NULL, *balancing = whole(eq, 0);
    for (int k = 0; k < groups.count; k++) {
        flux group = groups.items[k];
        const bool is_own = !states_in(eq, group.shape);
        const ratio *inflow = is_own ? at_zero(eq, group.coefficient, only(i)) : NULL;
        if (is_own && (!parts_inflow || ratio_is_zero(inflow))) {
            own = split_off_restoring(v, i, group);
            continue;
        }
        if (is_own) {
            own = whole(eq, 1);
            group.coefficient = ratio_sub(group.coefficient, inflow);
        }
        const ratio *all = ratio_mul(group.coefficient, group.shape);
        const bool splits = is_own || fluxes_of(eq, group.coefficient).count > 1;
        add_phis(v, i, resting_value(v->at, all),
                 splits ? ratio_mul(split_off_restoring(v, i, group), over_rest(v->at, group.shape))
                        : over_rest(v->at, all));
        balancing = ratio_sub(balancing, resting_value(v->at, all));
    }
    if (own) {
        add_phis(v, i, balancing, own);
    }
}

/* If u lies between 1 and w, then Phi(u) = Phi(w) - Phi(w/u) - (w/u - 1)(u - 1) is below Phi(w).
 * Here w is u without its saturation. */
static void undo_saturation(ansatz *v, int k) {
    const equations *eq = v->at->eq;
    const summand term = v->terms.items[k];
    const ratio *u = term.argument, *one = whole(eq, 1), *w = one;
    const factorisation parts = ratio_factors(u);
    for (int j = 0; j < parts.count; j++) {
        const prime_power part = parts.items[j];
        w = ratio_terms(part.base) == 1 ? ratio_mul(w, ratio_pow(part.base, part.power)) : w;
    }
    w = over_rest(v->at, w);
    const ratio *gap = ratio_mul(ratio_sub(ratio_div(w, u), one), ratio_sub(u, one));
    if (gap && !ratio_is_zero(gap) && is_nonnegative(v->at, gap, eq->states)) {
        v->terms.items[k].coefficient = whole(eq, 0);
        add_phi(v, term.coefficient, w);
        add_phi(v, ratio_scale(term.coefficient, -1), ratio_div(w, u));
        add_summand_to(eq, &v->terms, (summand){PLAIN, ratio_scale(term.coefficient, -1), gap, 0});
    }
}

/* Gives the function of the present, whose integral over the lag joins V. */
static const ratio *brought_forward(ansatz *v, summand term) {
    const equations *eq = v->at->eq;
    term.lag = sole_lag(eq, term.argument);
    term.argument = moved(eq, term.argument, term.lag, 0);
    add_summand_to(eq, &v->parts, term);
    return term.argument;
}

static void bring_terms_forward(ansatz *v) {
    const equations *eq = v->at->eq;
    for (int k = 0; k < v->terms.count; k++) {
        const summand term = v->terms.items[k];
        if (sole_lag(eq, term.argument) && row_may_have(v->at, term.coefficient, 1)) {
            v->terms.items[k].coefficient = whole(eq, 0);
            add_summand_to(eq, &v->terms,
                           (summand){term.kind, term.coefficient, brought_forward(v, term), 0});
        }
    }
}

/* The vanishing fluxes, each divided by its product of absent readings and added up by that. */
static fluxes grouped_by_absent(ansatz *v) {
    const equations *eq = v->at->eq;
    fluxes groups = {0};
    for (int k = 0; k < v->vanishing.count; k++) {
        flux term = v->vanishing.items[k];
        if (sole_lag(eq, term.shape) && row_may_have(v->at, term.coefficient, 1)) {
            term.shape = brought_forward(v, (summand){PLAIN, term.coefficient, term.shape, 0});
        }
        const ratio *key = whole(eq, 1);
        for (int r; (r = first_factor(eq, term.shape, v->at->absent)) >= 0;) {
            key = ratio_mul(key, ratio_variable(eq->field, r));
            term.shape = ratio_div(term.shape, ratio_variable(eq->field, r));
        }
        add_flux(eq, &groups, ratio_mul(term.coefficient, term.shape), key);
    }
    return groups;
}

/* Of a delayed reading times a function of the present, the part at rest is brought forward. */
static void add_vanishing_rows(ansatz *v) {
    const equations *eq = v->at->eq;
    fluxes groups = grouped_by_absent(v);
    for (int k = 0; k < groups.count; k++) {
        const flux group = groups.items[k];
        const ratio *row = resting_value(v->at, group.coefficient);
        if (sole_lag(eq, group.shape) && row_may_have(v->at, row, 1)) {
            groups.items[k].coefficient = ratio_sub(group.coefficient, row);
            add_flux(eq, &groups, row, brought_forward(v, (summand){PLAIN, row, group.shape, 0}));
        }
    }
    v->vanishing = groups;
    for (int k = 0; k < groups.count; k++) {
        const ratio *sum = groups.items[k].coefficient;
        const ratios rows = sign_coefficients(eq, sum);
        const fluxes below = fluxes_of(eq, ratio_bottom(sum));
        for (int j = 0; j < rows.count; j++) {
            v->rows = ratios_with(v->rows, ratio_div(rows.items[j], below.items[0].coefficient));
        }
    }
}

void lay_out_volterra(ansatz *v, bool parts_inflow) {
    const equations *eq = v->at->eq;
    EACH(i, v->members & ~v->at->absent) {
        add_survivor(v, i, parts_inflow);
    }
    EACH(i, v->members & v->at->absent) {
        for (int k = 0; k < v->rates[i].count; k++) {
            const flux term = v->rates[i].items[k];
            add_flux(eq, &v->vanishing, ratio_mul(unknown_weight(eq, i), term.coefficient),
                     term.shape);
        }
    }
    for (int k = 0; k < v->terms.count; k++) {
        const summand term = v->terms.items[k];
        if (term.kind == PHI && !ratio_is_zero(term.coefficient) &&
            !row_may_have(v->at, term.coefficient, -1)) {
            undo_saturation(v, k);
        }
    }
    bring_terms_forward(v);
    for (int k = 0; k < v->terms.count; k++) {
        v->rows = ratios_with(v->rows, v->terms.items[k].coefficient);
    }
    add_vanishing_rows(v);
}
