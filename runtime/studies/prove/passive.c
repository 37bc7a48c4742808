/* A passive state obeys z' = inputs - mu*z and feeds no other, like the juveniles of Aiello and
 * Freedman (1990). It stays positive only from a history that fits the others', but it forgets its
 * start, so its long-run bounds hold for every history. A gain G(t) that leaves again as
 * exp(-mu*lag)*G(t - lag) adds the integral of exp(-mu*s)*G(t - s) over the lag. */
#include "studies/prove/prover.h"

#include "common/exact.h"
#include "model/memory.h"

bool dde_is_passive(dde_prover *p, int state) {
    const dde_power_product *own = dde_linear_term(p->rates[state], state);
    bool is_so = own && own->c.hi < 0 && p->has_fixed_lags && state < p->model->n_visible;
    DDE_EACH(i, p->all) {
        DDE_EACH_TERM(term, p->rates[i]) {
            is_so &= term == own || !dde_in(dde_term_reads(p->e, term).states, state);
        }
    }
    return is_so;
}

static bool leaves_later(const dde_expansion *e, const dde_power_product *loss) {
    return dde_is_shifted(e, loss) && !dde_spread_of(e->model, dde_term_reads(e, loss).lag);
}

/* What a gain G and its delayed loss add to mu*z. The survivors give G (1 - exp(-mu*lag)). The
 * misfit is what the loss leaves of G exp(-mu*lag), which is only rounding in a consistent
 * model. */
static dde_interval cohort(dde_prover *p, dde_power_product gain, const dde_power_product *loss,
                           dde_interval mu, const dde_box *box) {
    const dde_interval age = p->ages[dde_term_reads(p->e, loss).lag];
    const dde_interval exponent = dde_interval_neg(dde_interval_mul(mu, age));
    const dde_interval survival = dde_interval_of(DDE_OP_EXP, exponent);
    const dde_interval kept = dde_interval_mul(gain.c, dde_interval_sub(dde_exactly(1), survival));
    const dde_interval misfit = dde_interval_add(dde_interval_mul(gain.c, survival), loss->c);
    gain.c = dde_exactly(1);
    const dde_interval range = dde_sum_extremes(p->e, dde_lone(&gain), box->slots);
    return dde_interval_add(dde_interval_mul(kept, range), dde_interval_mul(misfit, range));
}

static dde_interval inputs_of(dde_prover *p, int state, dde_interval mu) {
    const dde_terms_sum rate = p->rates[state];
    const dde_box box = dde_box_of(p, p->known.ranges);
    bool *is_counted = DDE_NEW(p->pool, bool, rate.count);
    dde_interval sum = is_counted ? dde_exactly(0) : dde_between(-INFINITY, INFINITY);
    for (int k = 0; is_counted && k < rate.count; k++) {
        const dde_power_product *loss = &rate.items[k];
        if (!leaves_later(p->e, loss)) {
            continue;
        }
        const dde_power_product now = dde_term_now(p->e, loss), *gain = dde_like_term(rate, &now);
        if (gain && !is_counted[gain - rate.items]) {
            is_counted[gain - rate.items] = is_counted[k] = true;
            sum = dde_interval_add(sum, cohort(p, *gain, loss, mu, &box));
        }
    }
    for (int k = 0; is_counted && k < rate.count; k++) {
        if (!is_counted[k] && &rate.items[k] != dde_linear_term(rate, state)) {
            sum = dde_interval_add(sum, dde_term_range(p->e, &rate.items[k], box.slots));
        }
    }
    return sum;
}

/* The length of a lag that is one parameter or one number. */
static bool length_of(dde_expansion *e, int lag, dde_power_product *length) {
    const dde_formula *lengths = &e->model->lag_lengths;
    const dde_node node = lengths->nodes[lengths->outputs[lag]];
    *length = dde_constant_term(dde_exactly(node.number));
    const int id = node.op == DDE_OP_PARAM    ? dde_build_leaf(&e->builder, DDE_OP_PARAM, node.a)
                   : node.op == DDE_OP_NUMBER ? dde_build_number(&e->builder, node.number)
                                              : DDE_NONE;
    for (int k = 0; k < e->n_atoms; k++) {
        if (e->atoms[k].id == id && e->atoms[k].kind == DDE_ATOM_CONSTANT) {
            *length = dde_atom_term(k);
        }
    }
    return length->count > 0 || (node.op == DDE_OP_NUMBER && dde_is_exact(node.number));
}

/* The factor of a term that is exactly exp(-mu*lag), or DDE_NONE. */
static int survival_in(dde_expansion *e, const dde_power_product *loss, dde_terms_sum rate,
                       int state) {
    dde_power_product length;
    const bool has_length = length_of(e, dde_term_reads(e, loss).lag, &length);
    for (int k = 0; has_length && k < loss->count; k++) {
        const dde_atom *atom = &e->atoms[loss->factors[k].atom];
        dde_terms_sum gap = {0};
        dde_add_multiple(e, &gap, atom->operands[0], dde_constant_term(dde_exactly(-1)), 1);
        for (int m = 0; m < rate.count; m++) {
            const dde_power_product decay = dde_term_over(e, &rate.items[m], state);
            if (dde_power_in(&rate.items[m], state) == 1) {
                dde_add_term(e, &gap, dde_term_product(e, &decay, &length, 1));
            }
        }
        if (atom->op == DDE_OP_EXP && loss->factors[k].power == 1 && gap.count == 0) {
            return loss->factors[k].atom;
        }
    }
    return DDE_NONE;
}

/* Whether each delayed loss is exactly the survivors of a gain, and one such gain stays above a
 * positive level. That level has no known size, so even a misfit of rounding could outweigh it.
 * The parameters are therefore kept as symbols, which cancel exactly. */
static bool holds_a_cohort(dde_prover *p, int state, dde_symbols symbols) {
    dde_expansion e;
    const dde_terms_sum *rates = dde_symbolic_rates(p, symbols, &e);
    dde_terms_sum left = {0};
    bool has_cohort = false;
    for (int k = 0; rates && k < rates[state].count; k++) {
        dde_power_product term = rates[state].items[k];
        const dde_reads reads = dde_term_reads(&e, &term);
        const int survival = leaves_later(&e, &term) && dde_term_range(&e, &term, e.orthant).hi <= 0
                                 ? survival_in(&e, &term, rates[state], state)
                                 : DDE_NONE;
        if (survival != DDE_NONE) {
            has_cohort |= dde_within(reads.states, p->known.persists) &&
                          p->ages[reads.lag].lo > 0 && dde_sum_sign(&e, dde_lone(&term)) < 0;
            term = dde_term_over(&e, &term, survival);
            term = dde_term_now(&e, &term);
        }
        if (!dde_in(reads.states, state)) {
            dde_add_term(&e, &left, term);
        }
    }
    return has_cohort && !e.fault && dde_sum_range(&e, left, e.orthant).lo >= 0;
}

void dde_bound_passive(dde_prover *p, int state) {
    const dde_interval mu = dde_interval_neg(dde_linear_term(p->rates[state], state)->c);
    const dde_interval range = dde_interval_div(inputs_of(p, state, mu), mu);
    p->known.ranges[state] = dde_rounded_outward(range);
    const bool is_cohort =
        p->known.ranges[state].lo <= 0 && (holds_a_cohort(p, state, DDE_INEXACT_SYMBOLS) ||
                                           holds_a_cohort(p, state, DDE_ALL_SYMBOLS));
    p->known.ranges[state].lo = is_cohort ? 0 : p->known.ranges[state].lo;
    p->known.persists |= is_cohort || p->known.ranges[state].lo > 0 ? dde_only(state) : 0;
    const char *name = dde_name(p, state);
    dde_argue(
        p,
        "The equation of $%s$ is linear in $%s$, with the decay rate %.6g, so $%s$ forgets "
        "its start, and converges if its inputs do. Variation of constants, with each gain taken "
        "together with its delayed loss, gives in the end $%.6g <= %s <= %.6g$.",
        name, name, mu.hi, name, p->known.ranges[state].lo, name, p->known.ranges[state].hi);
    if (is_cohort) {
        dde_argue(
            p,
            "The delayed loss is exactly the survivors of a gain that persists, so $%s$ tends "
            "to an integral of that gain over the lag, and persists too.",
            name);
    }
}
