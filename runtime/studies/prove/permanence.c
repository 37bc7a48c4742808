/* Uniform persistence, one species after another (Smith and Thieme, 2011).
 *
 * Suppose that a species stays rare. The bounds on the other states then improve, and if it
 * grows within those bounds, the supposition fails. Its growth is shown by a linear comparison,
 * or at the equilibrium to which the others converge, or by an average Lyapunov function. Only
 * species that are already known to persist are counted on to recover, which rules out a
 * heteroclinic cycle on the boundary. */
#include "studies/prove/prover.h"

/* The level supposed, as a share of the upper bound, or of the unit if that is less. */
static const double RARE = 1e-9;

static bool grows_after_all(dde_prover *p, const dde_known *known, dde_set group) {
    const int start = p->result.n_lines;
    dde_argue(p, "But then");
    if (dde_show_growth(p, known, group)) {
        dde_cite(p, DDE_BY_GROWTH, "By the growth lemma, the species grows exponentially.");
        return true;
    }
    p->result.n_lines = start;
    return false;
}

/* An algebraic member is not supposed to be rare. It must be so because the others are. */
static bool vanishes_together(dde_prover *p, dde_set group) {
    bool does = true;
    DDE_EACH(i, group & p->algebraic) {
        does &= dde_is_locally_bounded(p->e, p->rates[i]);
    }
    return does;
}

/* As the species gets rarer for longer, the solution tends to one of the equations without it. If
 * all of those converge to one equilibrium, it is enough that the species grows there. */
static bool invades_at_rest(dde_prover *p, dde_known supposed, dde_set group) {
    const int start = p->result.n_lines;
    dde_interval rest[DDE_MOST_PROVED];
    supposed.dies |= group;
    DDE_EACH(i, group) {
        supposed.ranges[i] = dde_vanishing(p, i);
    }
    dde_argue(p, "Consider the equations without %s.", dde_name_states(p, supposed.dies));
    if (vanishes_together(p, group) && dde_show_volterra(p, &supposed, rest)) {
        dde_argue(p,
                  "By compactness, if the level supposed is low enough, the other states come as "
                  "near to it as we like within a uniform time.");
        DDE_EACH(i, p->core & ~supposed.dies) {
            supposed.ranges[i] = dde_rounded_outward(rest[i]);
        }
        if (grows_after_all(p, &supposed, group)) {
            return true;
        }
    }
    p->result.n_lines = start;
    return false;
}

/* Whether the loss rates are bounded while the `present` states stay off 0. */
static bool falls_slowly(const dde_prover *p, dde_set group, dde_set present) {
    bool does = dde_within(group, p->positive);
    DDE_EACH(i, group) {
        does &= dde_within(p->supports[i], present);
    }
    return does;
}

/* The sign of a factor that stays off 0 for all time while the `present` states do, or else 0. */
static int steady_sign(dde_prover *p, dde_power factor, dde_set present, const dde_box *box) {
    const dde_atom *atom = &p->e->atoms[factor.atom];
    const dde_interval range =
        dde_interval_power(dde_atom_range(p->e, factor.atom, box->slots), factor.power);
    if (!dde_is_empty(range) && !dde_has_zero(range)) {
        return range.lo > 0 ? 1 : -1;
    }
    const int sign = atom->is_uniform && dde_within(atom->reads.states, present) ? atom->sign : 0;
    return fmod(factor.power, 2) == 0 ? sign * sign : sign;
}

/* A term that stays above a positive level, within the bounds, while the `present` states do. */
static dde_power_product *steady_gain(dde_prover *p, int state, dde_set present) {
    const dde_box box = dde_box_of(p, p->known.ranges);
    DDE_EACH_TERM(term, p->rates[state]) {
        int sign = (term->c.lo > 0) - (term->c.hi < 0);
        for (int m = 0; m < term->count; m++) {
            sign *= steady_sign(p, term->factors[m], present, &box);
        }
        if (sign > 0) {
            return term;
        }
    }
    return NULL;
}

/* These states, and all that steady gains keep present with them. */
static dde_set with_dependants(dde_prover *p, dde_set present, bool writes) {
    for (dde_set before = ~present; before != present;) {
        before = present;
        DDE_EACH(i, p->core & ~before) {
            dde_power_product *gain =
                falls_slowly(p, dde_only(i), present) ? steady_gain(p, i, present) : NULL;
            present |= gain ? dde_only(i) : 0;
            if (gain && writes) {
                dde_argue(p,
                          "The gain $%s$ stays above a positive level, and the loss rate of $%s$ "
                          "is bounded, so $%s$ persists too.",
                          dde_sum_text(p->e, dde_lone(gain)), dde_name(p, i), dde_name(p, i));
            }
        }
    }
    return present;
}

/* That a species cannot stay rare shows only that some member is common at each time. Each member
 * must then bring back the rest, at whatever level it is. */
static bool feed_each_other(dde_prover *p, dde_set group) {
    bool all_do = true;
    DDE_EACH(i, group & ~p->algebraic) {
        all_do &= dde_within(group, with_dependants(p, p->known.persists | dde_only(i), false));
    }
    return all_do;
}

static bool cannot_stay_rare(dde_prover *p, dde_set group) {
    dde_known supposed = p->known;
    supposed.is_supposed = true;
    const dde_set counted = group & ~p->algebraic;
    DDE_EACH(i, counted) {
        const double level =
            pow(10, floor(log10(RARE * fmin(supposed.ranges[i].hi, dde_unit(p, i)))));
        supposed.ranges[i] = dde_between(0, level);
    }
    const int start = p->result.n_lines;
    dde_step(p, "Persistence of %s", dde_name_states(p, group));
    dde_argue(p, "Suppose that from some time on %s.",
              dde_ranges_text(p, counted, supposed.ranges));
    if (dde_iterate_bounds(p, &supposed, grows_after_all, group) ||
        invades_at_rest(p, supposed, group) || dde_show_rising_average(p, &supposed, group)) {
        const bool has_stages = dde_has_several(group);
        dde_cite(p, DDE_BY_PERSISTENCE,
                 "So the supposition fails%s. By the persistence lemma %s %s.",
                 has_stages ? ", and the members feed each other throughout the bounds" : "",
                 dde_name_states(p, group), has_stages ? "persist" : "persists");
        return true;
    }
    p->result.n_lines = start;
    return false;
}

static const char *obstacle(dde_prover *p) {
    if (p->positive != p->core) {
        return dde_words(p, "%s may reach 0 in finite time",
                         dde_name_states(p, p->core & ~p->positive));
    }
    for (int k = 0; k < p->n_species; k++) {
        if (!dde_within(p->species[k], p->known.persists)) {
            return dde_words(
                p,
                feed_each_other(p, p->species[k])
                    ? "the bounds on the other states do not show that %s can invade when rare"
                    : "%s are not shown to feed each other at all levels",
                dde_name_states(p, p->species[k]));
        }
    }
    return dde_words(p, "no steady gain was found for %s",
                     dde_name_states(p, p->core & ~p->known.persists));
}

void dde_show_permanence(dde_prover *p) {
    for (dde_set before = ~p->known.persists; before != p->known.persists;) {
        p->known.persists = with_dependants(p, p->known.persists, true);
        before = p->known.persists;
        for (int k = 0; k < p->n_species && !dde_is_spent(p); k++) {
            const dde_set group = p->species[k];
            if (!dde_within(group, p->known.persists) && !(group & p->known.dies) &&
                falls_slowly(p, group, p->known.persists) && feed_each_other(p, group) &&
                cannot_stay_rare(p, group)) {
                p->known.persists |= group;
            }
        }
    }
    if (!dde_within(p->core, p->known.persists)) {
        dde_conclude(p, DDE_PERMANENT, DDE_NOT_SHOWN, obstacle(p));
    }
}
