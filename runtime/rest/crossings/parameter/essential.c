/* Crossings pile up as the gain of the delayed derivatives nears 1. So the branch is sampled for
 * its gain first, and followed only over a stretch that stays clear of that. */
#include "rest/crossings/parameter/essential.h"

#include "base/continuation/bisection.h"
#include "base/linalg/vector.h"
#include "rest/equilibria/manifold/start.h"
#include "rest/spectrum/neutral.h"

#include <math.h>

enum {
    STRETCHES = 32,
    BISECTIONS = 30
};

typedef struct {
    dde_manifold manifold;
    double *z;
    dde_range range;
} sampler;

/* Moves there. The gain is NaN where the branch does not lead. */
static dde_essential essential_at(sampler *g, double value) {
    dde_pool scratch = {0};
    const bool is_there =
        (value == g->z[g->manifold.n] || dde_start_at(&g->manifold, g->z, value, &scratch)) &&
        dde_manifold_visit(&g->manifold, g->z);
    dde_pool_free(&scratch);
    return is_there ? dde_essential_of(&g->manifold.linear) : (dde_essential){.gain = NAN};
}

/* Or the branch has ended, which it may do just after the gain has passed the level. */
static bool is_past(sampler *g, double value, double level, bool rises) {
    const double gain = essential_at(g, value).gain;
    return isnan(gain) || (gain >= level) == rises;
}

/* The first value from `from` towards `to` at which the gain passes `level` in this direction, just
 * below it; NaN if there is none. */
static double passage(sampler *g, double from, double to, double level, bool rises) {
    const double stride = (g->range.hi - g->range.lo) / STRETCHES;
    double before = from, after = from;
    for (bool has_passed = false; !has_passed;) {
        before = after;
        after = to > from ? fmin(after + stride, to) : fmax(after - stride, to);
        if (after == before) {
            return NAN;
        }
        has_passed = is_past(g, after, level, rises);
    }
    dde_bisection b = {.before = before, .after = after, .most_halvings = BISECTIONS};
    while (dde_bisect(&b)) {
        dde_narrow(&b, is_past(g, b.middle, level, rises));
    }
    return isnan(essential_at(g, b.after).gain) ? NAN : rises ? b.before : b.after;
}

/* A value in the range with a low gain, if possible the present one; or NaN. */
static double find_start(sampler *g, double present) {
    const double start = fmin(fmax(present, g->range.lo), g->range.hi);
    if (!(essential_at(g, start).gain >= DDE_HIGHEST_GAIN)) {
        return g->z[g->manifold.n];
    }
    const double ends[] = {g->range.lo, g->range.hi};
    for (int k = 0; k < 2; k++) {
        const double edge = passage(g, start, ends[k], DDE_HIGHEST_GAIN, false);
        const double inside = edge + (ends[k] - edge) / STRETCHES;
        if (!isnan(edge) && essential_at(g, inside).gain < DDE_HIGHEST_GAIN) {
            return inside;
        }
    }
    essential_at(g, start);
    return NAN;
}

/* How far from the start towards `end` the roots are followed. */
static double clip(sampler *g, double start, double end, dde_log *log) {
    const char *name = g->manifold.system.model->params[g->range.param].name;
    const double edge = passage(g, start, end, DDE_HIGHEST_GAIN, true);
    if (isnan(edge)) {
        return end;
    }
    dde_note(log,
             "At %s = %.7g the neutral terms feed back with a gain of %g. Crossings can pile "
             "up as that nears 1, and none was sought further on.",
             name, edge, DDE_HIGHEST_GAIN);
    const double critical = passage(g, edge, end, 1, true);
    if (!isnan(critical)) {
        dde_note(log,
                 "The gain passes 1 at %s = %.7g. Beyond that the essential spectrum %s unstable, "
                 "at every positive delay.",
                 name, critical, essential_at(g, critical).is_exact ? "is" : "may be");
    }
    return edge;
}

/* With no stretch to follow, only a gain that stays put settles the matter. */
static dde_status give_verdict(dde_essential essential, dde_pool *pool, dde_log *log,
                               dde_hopf *hopf) {
    const dde_span whole = {hopf->range.lo, hopf->range.hi};
    dde_note_essential(essential, log);
    dde_note(log,
             "The gain of the neutral terms is at least %g over the range, so no crossing "
             "was sought.",
             DDE_HIGHEST_GAIN);
    hopf->is_essentially_unstable = hopf->is_pure_lag && dde_is_essentially_unstable(essential);
    hopf->is_confirmed = hopf->is_essentially_unstable;
    DDE_APPEND(pool, hopf->reached, hopf->n_reached, whole);
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

static dde_status follow_clear(const dde_system *system, const double *x, dde_pool *scratch,
                               dde_pool *pool, dde_log *log, dde_hopf *hopf) {
    sampler g = {.range = hopf->range};
    DDE_TRY(dde_manifold_open(&g.manifold, system, x, hopf->range, scratch, log, &g.z));
    const double start = find_start(&g, system->c[g.range.param]);
    if (isnan(start)) {
        return give_verdict(essential_at(&g, g.z[g.manifold.n]), pool, log, hopf);
    }
    dde_system there;
    const double *equilibrium = DDE_COPY(scratch, double, g.z, g.manifold.n);
    DDE_TRY(dde_system_copy(&there, system, scratch, log));
    dde_system_set(&there, g.range.param, start);
    hopf->range.lo = clip(&g, start, g.range.lo, log);
    hopf->range.hi = clip(&g, start, g.range.hi, log);
    const dde_status status =
        dde_hopf_follow_roots(&there, equilibrium, hopf->range, pool, log, hopf);
    hopf->range = g.range;
    return status;
}

dde_status dde_hopf_follow_neutral(const dde_system *system, const double *x, dde_pool *pool,
                                   dde_log *log, dde_hopf *hopf) {
    dde_pool scratch = {0};
    const dde_status status = follow_clear(system, x, &scratch, pool, log, hopf);
    dde_pool_free(&scratch);
    return status;
}
