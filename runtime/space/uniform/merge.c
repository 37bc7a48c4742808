/* One result from those of the modes: the lists are joined, the counts of unstable roots add up,
 * and the equilibrium is stable where every mode is. */
#include "space/uniform/hopf.h"

#include "space/uniform/each_mode.h"

#include <math.h>
#include <stdlib.h>

static const double SAME_VALUE = 1e-10; /* of the range: the error in placing a fold */
static const double COINCIDENT = 1e-9;  /* of the range or the value: points cannot be told apart */

typedef struct {
    dde_system there;
    dde_hopf *hopf;
    dde_hopf_modes *modes;
    bool is_folded; /* so a value of the parameter does not name an equilibrium */
    dde_pool *pool;
    dde_log *log;
} merger;

/* A mode's unstable roots just above a value, where its own result tells; else DDE_NONE. */
static int implied_count(const dde_hopf *part, double value) {
    for (int k = 0; k < part->n_stable; k++) {
        if (part->stable[k].lo <= value && value < part->stable[k].hi) {
            return 0;
        }
    }
    int count = DDE_NONE;
    for (int k = 0; part->n_steady == 0 && k < part->n_crossings; k++) {
        count = part->crossings[k].value <= value ? part->crossings[k].unstable_after : count;
    }
    return count;
}

/* `own` unstable roots in one mode, and those of all others at this point. */
static int total_count(merger *m, int mode, int own, double value, const double *x) {
    int total = own;
    dde_system_set(&m->there, m->hopf->range.param, value);
    for (int other = 0; other < m->modes->count && total != DDE_NONE; other++) {
        int count = other == mode  ? 0
                    : m->is_folded ? DDE_NONE
                                   : implied_count(&m->modes->items[other], value);
        count =
            count == DDE_NONE ? dde_count_in_class(&m->there, x, m->modes->classes[other]) : count;
        total = count == DDE_NONE ? DDE_NONE : total + count;
    }
    return total;
}

static void add_crossings(merger *m, int mode) {
    const dde_hopf *part = &m->modes->items[mode];
    dde_hopf *hopf = m->hopf;
    for (int k = 0; k < part->n_crossings; k++) {
        dde_crossing crossing = part->crossings[k];
        crossing.unstable_after =
            total_count(m, mode, crossing.unstable_after, crossing.value, crossing.equilibrium);
        crossing.family += crossing.family == DDE_NONE ? 0 : hopf->n_families;
        DDE_APPEND(m->pool, hopf->crossings, hopf->n_crossings, crossing);
    }
    for (int k = 0; k < part->n_families; k++) {
        int count = hopf->n_families;
        DDE_APPEND(m->pool, m->modes->of_family, count, m->modes->classes[mode].mode);
        DDE_APPEND(m->pool, hopf->families, hopf->n_families, part->families[k]);
    }
}

static dde_status add_turing(merger *m, int mode, const dde_steady_bifurcation *point) {
    const dde_mode_class class = m->modes->classes[mode];
    dde_turing turing = {.value = point->value, .mode = class.mode, .shapes = class.shapes};
    dde_system_set(&m->there, m->hopf->range.param, point->value);
    DDE_TRY(dde_complete_turing(&m->there, point->equilibrium, m->hopf->range.param, m->pool,
                                m->log, &turing));
    turing.unstable_beside =
        total_count(m, mode, dde_count_beside(&m->there, point->equilibrium, class, 0),
                    point->value, point->equilibrium);
    turing.unstable_after = turing.unstable_beside == DDE_NONE || isnan(turing.speed)
                                ? DDE_NONE
                                : turing.unstable_beside + (turing.speed > 0 ? class.shapes : 0);
    DDE_APPEND(m->pool, m->modes->turing, m->modes->n_turing, turing);
    return DDE_OK;
}

static bool coincide(const dde_hopf *hopf, double a, double b) {
    return fabs(a - b) <= COINCIDENT * fmax(hopf->range.hi - hopf->range.lo, fabs(a));
}

/* Where a second root crosses with that of a Turing point, rounding decides which is counted
 * first, and the coupling of the two decides what is stable. So neither keeps its count. */
static void withhold_shared_counts(merger *m, dde_turing *point) {
    bool is_shared = false;
    for (int k = 0; k < m->modes->n_turing; k++) {
        const dde_turing *other = &m->modes->turing[k];
        is_shared |= other->mode != point->mode && coincide(m->hopf, point->value, other->value);
    }
    for (int k = 0; k < m->hopf->n_crossings; k++) {
        if (coincide(m->hopf, point->value, m->hopf->crossings[k].value)) {
            m->hopf->crossings[k].unstable_after = DDE_NONE;
            is_shared = true;
        }
    }
    if (is_shared) {
        point->unstable_beside = point->unstable_after = DDE_NONE;
        dde_note(m->log,
                 "At %s = %.7g another root crosses together with that of a Turing point. There "
                 "one coefficient alone does not decide whether a pattern or a cycle is stable.",
                 m->there.model->params[m->hopf->range.param].name, point->value);
    }
}

static void add_verdicts(merger *m, const dde_hopf *part) {
    dde_hopf *hopf = m->hopf;
    dde_narrow_spans(&hopf->n_stable, &hopf->stable, part->n_stable, part->stable, m->pool);
    dde_narrow_spans(&hopf->n_reached, &hopf->reached, part->n_reached, part->reached, m->pool);
    hopf->is_pure_lag &= part->is_pure_lag;
    hopf->is_marginal |= part->is_marginal;
    hopf->is_confirmed &= part->is_confirmed;
    if (hopf->stable_for_all_delays != DDE_NO && part->stable_for_all_delays != DDE_YES) {
        hopf->stable_for_all_delays = part->stable_for_all_delays;
    }
}

static int by_crossing(const void *left, const void *right) {
    const dde_crossing *a = left, *b = right;
    return a->value != b->value ? (a->value > b->value) - (a->value < b->value) : a->mode - b->mode;
}

static int by_turing(const void *left, const void *right) {
    const dde_turing *a = left, *b = right;
    return a->value != b->value ? (a->value > b->value) - (a->value < b->value) : a->mode - b->mode;
}

static int by_start(const void *left, const void *right) {
    const dde_stretch *a = left, *b = right;
    return (a->lo > b->lo) - (a->lo < b->lo);
}

/* The inner of two lower ends (side -1) or upper ends (side 1). Each mode places a fold for itself,
 * so where they differ by no more than that error, mode 0's value is kept, as it is the listed one.
 */
static double inner_end(double own, double other, int side, double slack) {
    return side * (own - other) > slack ? other : own;
}

static void narrow_stretches(merger *m, const dde_hopf *part, double slack) {
    const dde_stretch *own = m->hopf->stretches, *end = own + m->hopf->n_stretches;
    m->hopf->stretches = NULL;
    m->hopf->n_stretches = 0;
    for (; own < end; own++) {
        for (int k = 0; k < part->n_stretches; k++) {
            const dde_stretch other = part->stretches[k];
            const dde_stretch both = {inner_end(own->lo, other.lo, -1, slack),
                                      inner_end(own->hi, other.hi, 1, slack), own->sheet};
            if (own->sheet == other.sheet && both.hi - both.lo > slack) {
                DDE_APPEND(m->pool, m->hopf->stretches, m->hopf->n_stretches, both);
            }
        }
    }
}

/* On a folded branch several equilibria share a value, and all modes must be stable at the same
 * one. */
static void intersect_by_sheet(merger *m) {
    dde_hopf *hopf = m->hopf;
    const double slack = SAME_VALUE * (hopf->range.hi - hopf->range.lo);
    for (int mode = 1; mode < m->modes->count && hopf->n_stretches > 0; mode++) {
        narrow_stretches(m, &m->modes->items[mode], slack);
    }
    if (hopf->n_stretches > 1) {
        qsort(hopf->stretches, (size_t)hopf->n_stretches, sizeof *hopf->stretches, by_start);
    }
    hopf->stable = NULL;
    hopf->n_stable = 0;
    for (int k = 0; k < hopf->n_stretches; k++) {
        const dde_span span = {fmax(hopf->stretches[k].lo, hopf->range.lo),
                               fmin(hopf->stretches[k].hi, hopf->range.hi)};
        dde_span *last = hopf->n_stable > 0 ? &hopf->stable[hopf->n_stable - 1] : NULL;
        if (last && span.lo < span.hi && span.lo <= last->hi + slack) {
            last->hi = fmax(last->hi, span.hi);
        } else if (span.lo < span.hi) {
            DDE_APPEND(m->pool, hopf->stable, hopf->n_stable, span);
        }
    }
}

static void start_from_mode_0(merger *m) {
    dde_hopf *hopf = m->hopf;
    *hopf = m->modes->items[0];
    hopf->modes = m->modes;
    hopf->n_crossings = hopf->n_families = hopf->n_samples = 0;
    hopf->crossings = NULL;
    hopf->families = NULL;
    hopf->is_confirmed &= m->modes->is_bounded;
    for (int mode = 0; mode < m->modes->count; mode++) {
        const dde_hopf *part = &m->modes->items[mode];
        for (int k = 0; k < part->n_stretches; k++) {
            m->is_folded |= part->stretches[k].sheet > 1;
        }
    }
    for (int k = 0; k < hopf->n_steady; k++) {
        m->is_folded |= hopf->steady[k].kind == DDE_FOLD || hopf->steady[k].kind == DDE_PITCHFORK;
    }
}

/* In this file, a mode is its place in the list of those that were searched. */
dde_status dde_merge_modes(const dde_system *system, dde_pool *pool, dde_log *log, dde_hopf *hopf) {
    merger m = {.hopf = hopf, .modes = hopf->modes, .pool = pool, .log = log};
    DDE_TRY(dde_system_copy(&m.there, system, pool, log));
    start_from_mode_0(&m);
    const dde_meter meter = dde_meter_start(INFINITY);
    for (int mode = 0; mode < m.modes->count; mode++) {
        const dde_hopf *part = &m.modes->items[mode];
        DDE_TRY(
            dde_mode_progress(&meter, "adding up the modes", (double)mode / m.modes->count, log));
        add_crossings(&m, mode);
        add_verdicts(&m, part);
        for (int k = 0; mode > 0 && k < part->n_steady; k++) {
            DDE_TRY(add_turing(&m, mode, &part->steady[k]));
        }
    }
    if (hopf->n_crossings > 1) {
        qsort(hopf->crossings, (size_t)hopf->n_crossings, sizeof *hopf->crossings, by_crossing);
    }
    if (m.modes->n_turing > 1) {
        qsort(m.modes->turing, (size_t)m.modes->n_turing, sizeof *m.modes->turing, by_turing);
    }
    for (int k = 0; k < m.modes->n_turing; k++) {
        withhold_shared_counts(&m, &m.modes->turing[k]);
    }
    if (m.is_folded) {
        intersect_by_sheet(&m);
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
