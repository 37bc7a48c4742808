/* Uniform persistence, one species after another (Smith and Thieme, 2011): suppose that it stays
 * rare, squeeze the others, and find that it then grows. Only species that are known to persist
 * are counted on to recover, which is what rules out a cycle on the boundary. */
#include "studies/prove/prover.h"

/* The level supposed, as a share of the upper bound, or of 1 if that is less. */
static const double RARE = 1e-9;

static bool grows_after_all(dde_prover *p, const dde_known *known, dde_set group) {
    const int start = p->result.n_lines;
    dde_argue(p, "But then");
    if (dde_show_growth(p, known, group)) {
        dde_argue(p, "By the growth lemma, the species grows exponentially.");
        return true;
    }
    p->result.n_lines = start;
    return false;
}

/* Long spells of ever greater rarity tend to a solution without the species, which is at rest. */
static bool invades_at_rest(dde_prover *p, dde_known supposed, dde_set group) {
    const int start = p->result.n_lines;
    dde_interval rest[DDE_MOST_PROVED];
    supposed.dies |= group;
    DDE_EACH(i, group) {
        supposed.ranges[i] = dde_between(0, DDE_VANISHING_BOUND);
    }
    dde_argue(p, "Consider the equations without %s.", dde_names(p, supposed.dies));
    if (dde_show_volterra(p, &supposed, rest)) {
        dde_argue(p,
                  "By compactness, if the level supposed is low enough, the other states come as "
                  "near to it as we like within a uniform time.");
        DDE_EACH(i, p->core & ~supposed.dies) {
            supposed.ranges[i] =
                dde_between(dde_rounded(rest[i].lo, -1), dde_rounded(rest[i].hi, 1));
        }
        if (grows_after_all(p, &supposed, group)) {
            return true;
        }
    }
    p->result.n_lines = start;
    return false;
}

static bool falls_slowly(const dde_prover *p, dde_set group) {
    bool does = dde_within(group, p->positive);
    DDE_EACH(i, group) {
        does &= dde_within(p->floors[i], p->known.persists);
    }
    return does;
}

static bool cannot_stay_rare(dde_prover *p, dde_set group) {
    dde_known supposed = p->known;
    supposed.is_supposed = true;
    const dde_set counted = group & ~p->algebraic;
    DDE_EACH(i, counted) {
        const double level = pow(10, floor(log10(RARE * fmin(supposed.ranges[i].hi, 1))));
        supposed.ranges[i] = dde_between(0, level);
    }
    const int start = p->result.n_lines;
    dde_step(p, "Persistence of %s", dde_names(p, group));
    dde_argue(p, "Suppose that from some time on %s.",
              dde_ranges_text(p, counted, supposed.ranges));
    if (dde_squeeze(p, &supposed, grows_after_all, group) || invades_at_rest(p, supposed, group) ||
        dde_show_rising_average(p, &supposed, group)) {
        dde_argue(p, "So the supposition fails, and by the persistence lemma %s %s.",
                  dde_names(p, group), group & (group - 1) ? "persist" : "persists");
        return true;
    }
    p->result.n_lines = start;
    return false;
}

/* A gain that is positive wherever the states that it reads are, and reads only persistent ones. */
static dde_power_product *steady_gain(dde_prover *p, int state) {
    for (int k = 0; k < p->rates[state].count; k++) {
        dde_power_product *term = &p->rates[state].items[k];
        if (dde_within(dde_term_reads(p->e, term).states, p->known.persists) &&
            dde_sum_sign(p->e, dde_lone(term)) > 0) {
            return term;
        }
    }
    return NULL;
}

static void add_dependants(dde_prover *p) {
    for (dde_set before = ~p->known.persists; before != p->known.persists;) {
        before = p->known.persists;
        DDE_EACH(i, p->core & ~before) {
            dde_power_product *gain = falls_slowly(p, dde_only(i)) ? steady_gain(p, i) : NULL;
            if (gain) {
                dde_argue(p,
                          "The gain $%s$ stays above a positive level, and the loss rate of $%s$ "
                          "is bounded, so $%s$ persists too.",
                          dde_sum_text(p->e, dde_lone(gain)), dde_name(p, i), dde_name(p, i));
                p->known.persists |= dde_only(i);
            }
        }
    }
}

static const char *obstacle(const dde_prover *p) {
    if (p->positive != p->core) {
        return dde_words(p, "%s may reach 0 in finite time", dde_names(p, p->core & ~p->positive));
    }
    for (int k = 0; k < p->n_species; k++) {
        if (!dde_within(p->species[k], p->known.persists)) {
            return dde_words(
                p, "the bounds on the other states do not show that %s can invade when rare",
                dde_names(p, p->species[k]));
        }
    }
    return dde_words(p, "no steady gain was found for %s",
                     dde_names(p, p->core & ~p->known.persists));
}

void dde_show_permanence(dde_prover *p) {
    for (dde_set before = ~p->known.persists; before != p->known.persists;) {
        add_dependants(p);
        before = p->known.persists;
        for (int k = 0; k < p->n_species && !dde_is_spent(p); k++) {
            const dde_set group = p->species[k];
            if (!dde_within(group, p->known.persists) && !(group & p->known.dies) &&
                falls_slowly(p, group) && cannot_stay_rare(p, group)) {
                p->known.persists |= group;
            }
        }
    }
    if (!dde_within(p->core, p->known.persists)) {
        dde_conclude(p, DDE_PERMANENT, DDE_NOT_SHOWN, obstacle(p));
    }
}
