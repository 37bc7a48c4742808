/* The method of successive bounds. A bound that holds for one state from some time on may be
 * used in the equations of all others from then on: an upper bound on the prey gives one on the
 * predator, that gives a lower bound on the prey, and so on. Each round tries for the first
 * bounds that are still missing, and then tightens all of them. The rounds end when the caller's
 * goal is reached, or when the bounds stall. */
#include "studies/prove/prover.h"

/* A round in which no state's range shrinks by this share is the last. */
static const double STALLED = 2e-3;

/* For one iteration, which leaves most of the work to later stages. */
static const double MOST_WORK = 300 * DDE_MILLISECOND;

enum {
    MOST_ROUNDS = 150,
    ROUNDS_SHOWN = 2
};

typedef struct {
    dde_prover *p;
    dde_known *known;
    int unshown; /* rounds of tightening since the bounds were last written */
    int start;   /* the line at which the stage in hand began */
    bool has_news;
} iteration;

static void write_bounds(const iteration *s) {
    if (s->unshown == 1) {
        dde_cite(s->p, DDE_BY_COMPARISON,
                 "A round of the comparison lemma, on each state in turn, gives");
    } else {
        dde_cite(s->p, DDE_BY_COMPARISON, "%d more rounds of the comparison lemma give",
                 s->unshown);
    }
    dde_display(s->p, "%s.", dde_ranges_text(s->p, s->p->core & ~s->known->dies, s->known->ranges));
}

static void show_bounds(iteration *s) {
    if (s->unshown > 0) {
        write_bounds(s);
    }
    s->unshown = 0;
}

/* The proof shows the latest bounds before a stage that uses them. If the stage fails,
 * close_stage() takes both out again. */
static void open_stage(iteration *s) {
    s->start = s->p->result.n_lines;
    if (s->unshown > 0) {
        write_bounds(s);
    }
}

static bool close_stage(iteration *s, bool holds) {
    s->p->result.n_lines = holds ? s->p->result.n_lines : s->start;
    s->unshown = holds ? 0 : s->unshown;
    s->has_news |= holds;
    return holds;
}

static void try_extinction(iteration *s, dde_set group) {
    if (group & (s->known->dies | s->known->persists)) {
        return;
    }
    open_stage(s);
    dde_argue(s->p, "Within the bounds so far,");
    if (close_stage(s, dde_show_decay(s->p, s->known, group))) {
        dde_cite(s->p, DDE_BY_DECAY, "By the decay lemma, %s %s to 0.",
                 dde_name_states(s->p, group), dde_has_several(group) ? "tend" : "tends");
        s->known->dies |= group;
        DDE_EACH(i, group) {
            s->known->ranges[i] = dde_vanishing(s->p, i);
        }
    }
}

static bool lacks_lower_bound(const dde_known *known, dde_set group) {
    bool lacks = false;
    DDE_EACH(i, group) {
        lacks |= known->ranges[i].lo == 0;
    }
    return lacks && !(group & known->dies);
}

/* Under a supposition every bound must set in within a uniform time. A species that may be
 * arbitrarily rare takes arbitrarily long to recover, as on a heteroclinic cycle. */
static void try_species(iteration *s, dde_set group) {
    try_extinction(s, group);
    if (lacks_lower_bound(s->known, group) &&
        (!s->known->is_supposed || dde_within(group, s->known->persists))) {
        open_stage(s);
        close_stage(s, dde_bound_below_by_growth(s->p, s->known, group));
    }
}

static void try_state(iteration *s, int state) {
    const dde_interval *range = &s->known->ranges[state];
    if (s->known->dies) {
        try_extinction(s, dde_sources_of(s->p, state, s->p->core & ~s->known->dies));
        try_extinction(s, dde_only(state));
    }
    if (isinf(range->hi)) {
        open_stage(s);
        close_stage(s, dde_bound_by_comparison(s->p, s->known, state));
    }
    if (lacks_lower_bound(s->known, dde_only(state))) {
        open_stage(s);
        close_stage(s, dde_bound_below_by_inflow(s->p, s->known, state));
    }
}

static void seek_first_bounds(iteration *s) {
    for (int k = 0; k < s->p->n_species; k++) {
        try_species(s, s->p->species[k]);
    }
    DDE_EACH(i, s->p->core) {
        try_state(s, i);
        const bool has_lower_bound = s->known->ranges[i].lo > 0 && !s->known->is_supposed;
        s->known->persists |= has_lower_bound ? dde_only(i) : 0;
    }
}

static void tighten_all(iteration *s) {
    double gain = 0;
    DDE_EACH(i, s->p->core & ~s->known->dies) {
        gain = fmax(gain, dde_tighten(s->p, s->known, i));
    }
    s->unshown += gain > 0;
    s->has_news |= gain > STALLED;
}

bool dde_iterate_bounds(dde_prover *p, dde_known *known, dde_goal_fn *is_enough, dde_set group) {
    iteration s = {.p = p, .known = known, .has_news = true};
    const dde_meter meter = dde_meter_start(MOST_WORK);
    for (int round = 0;
         s.has_news && round < MOST_ROUNDS && !dde_meter_is_spent(&meter) && !dde_is_spent(p);
         round++) {
        s.has_news = false;
        seek_first_bounds(&s);
        open_stage(&s);
        if (close_stage(&s, is_enough && is_enough(p, known, group))) {
            return true;
        }
        tighten_all(&s);
        if (round < ROUNDS_SHOWN) {
            show_bounds(&s);
        }
    }
    show_bounds(&s);
    return is_enough && is_enough(p, known, group);
}
