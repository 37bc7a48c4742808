/* Turns a scan of the branch into the result of `hopf`. */
#include "rest/crossings/parameter/follow.h"

#include "base/core/sort.h"
#include "model/memory.h"
#include "rest/crossings/parameter/essential.h"
#include "rest/crossings/parameter/scan.h"
#include "rest/equilibria/manifold/listed.h"
#include "rest/equilibria/manifold/start.h"

#include <math.h>

/* Shares of the parameter's scale. */
static const double COINCIDENT = 1e-9;      /* two values from different steps are one */
static const double VALUE_ROUNDING = 1e-12; /* a value inside the range is 0, or an end of it */

static const double END_ROUNDING = 1e-11; /* the same, as a share of that end itself */
static const double NO_FREQUENCY = 1e-5;  /* of the model's rate: about the root of COINCIDENT */

enum {
    LOOK_UPS = 3 /* of the followed point among all equilibria; each costs as much as many steps */
};

typedef struct {
    dde_manifold manifold;
    dde_stability_scan scan;
    dde_pool *pool;
    dde_log *log;
    dde_hopf *hopf;
} report;

static const char *name_of(const report *r) {
    return r->manifold.system.model->params[r->hopf->range.param].name;
}

static dde_status add_crossing(report *r, const dde_branch_event *event, double value) {
    dde_hopf *hopf = r->hopf;
    dde_crossing *crossing = DDE_PUSH(r->pool, hopf->crossings, hopf->n_crossings);
    if (!crossing) {
        return dde_no_memory(r->log);
    }
    *crossing = (dde_crossing){.value = value,
                               .omega = fabs(event->omega),
                               .multiplicity = event->multiplicity,
                               .unstable_after = event->unstable_above,
                               .change = event->change,
                               .family = DDE_NONE};
    dde_system_set(&r->manifold.system, hopf->range.param, value);
    return dde_complete_crossing(&r->manifold.system, event->z, hopf->range.param, r->pool, r->log,
                                 crossing);
}

static void add_steady(const report *r, const dde_branch_event *event, double value) {
    const dde_steady_bifurcation point = {event->multiplicity > 1 ? DDE_ZERO_ROOT : event->steady,
                                          value,
                                          DDE_COPY(r->pool, double, event->z, r->manifold.n)};
    DDE_APPEND(r->pool, r->hopf->steady, r->hopf->n_steady, point);
}

/* A pair that arrives at 0 as a real root does (a Bogdanov-Takens point) is no oscillation. */
static bool has_no_frequency(report *r, const dde_branch_event *event) {
    for (int k = 0; k < r->scan.n_events; k++) {
        const dde_branch_event *other = &r->scan.events[k];
        if (other->omega == 0 && fabs(other->value - event->value) <=
                                     COINCIDENT * dde_parameter_scale(&r->scan, event->value)) {
            return dde_manifold_visit(&r->manifold, event->z) &&
                   fabs(event->omega) < NO_FREQUENCY * dde_manifold_rate(&r->manifold);
        }
    }
    return false;
}

/* Without the rounding that would hide a 0, or put an end of the range outside it. */
static double tidied(const report *r, double value) {
    const dde_range range = r->hopf->range;
    const double marks[] = {0, range.lo, range.hi};
    for (int k = 0; k < 3; k++) {
        const double share = value < range.lo || value > range.hi ? COINCIDENT : VALUE_ROUNDING;
        if (fabs(value - marks[k]) <=
            END_ROUNDING * fabs(marks[k]) + share * dde_parameter_scale(&r->scan, value)) {
            return marks[k];
        }
    }
    return value;
}

/* At a rate of 0 a whole process vanishes, its quadratic terms too, and that is no bifurcation. */
static bool is_switched_off(const report *r, const dde_branch_event *event, double value) {
    const dde_range range = r->hopf->range;
    return value == 0 && (range.lo == 0 || range.hi == 0) && event->steady != DDE_FOLD &&
           event->steady != DDE_TRANSCRITICAL && event->steady != DDE_SINGULARITY_INDUCED;
}

static dde_status add_event(report *r, const dde_branch_event *event) {
    const double value = tidied(r, event->value);
    if (value < r->hopf->range.lo || value > r->hopf->range.hi) {
        return DDE_OK;
    }
    if (event->multiplicity == 0) {
        dde_note(r->log,
                 "Near %s = %.7g the number of unstable roots changes by %d, but the roots could "
                 "not be told apart.",
                 name_of(r), value, event->change);
    } else if (event->omega != 0) {
        return has_no_frequency(r, event) ? DDE_OK : add_crossing(r, event, value);
    } else if (!is_switched_off(r, event, value)) {
        add_steady(r, event, value);
    }
    return DDE_OK;
}

static bool is_crossing_at(const dde_hopf *hopf, double value) {
    for (int k = 0; k < hopf->n_crossings; k++) {
        if (hopf->crossings[k].value == value) {
            return true;
        }
    }
    return false;
}

static bool is_stable(const dde_branch_segment *segment) {
    return segment->unstable == 0 && !segment->is_marginal && !segment->is_doubtful;
}

/* The union of the segments, or of the stable ones, within the range. They are sorted. */
static int unite(const report *r, bool only_stable, dde_span *spans) {
    const dde_range range = r->hopf->range;
    int count = 0;
    for (int k = 0; k < r->scan.n_segments; k++) {
        const dde_branch_segment *s = &r->scan.segments[k];
        const dde_span span = {fmax(tidied(r, s->lo), range.lo), fmin(tidied(r, s->hi), range.hi)};
        if (span.hi <= span.lo || (only_stable && !is_stable(s))) {
            continue;
        }
        const double gap = count > 0 ? span.lo - spans[count - 1].hi : INFINITY;
        const double blur = COINCIDENT * dde_parameter_scale(&r->scan, span.lo);
        const bool is_touch = only_stable && gap >= -blur && is_crossing_at(r->hopf, span.lo);
        if (gap <= blur && !is_touch) {
            spans[count - 1].hi = fmax(spans[count - 1].hi, span.hi);
        } else {
            spans[count++] = span;
        }
    }
    return count;
}

static void add_intervals(const report *r) {
    dde_hopf *hopf = r->hopf;
    hopf->stable = DDE_NEW(r->pool, dde_span, r->scan.n_segments);
    hopf->reached = DDE_NEW(r->pool, dde_span, r->scan.n_segments);
    if (r->pool->failed || r->scan.n_segments == 0) {
        return;
    }
    DDE_SORT_BY(dde_branch_segment, lo, r->scan.segments, r->scan.n_segments);
    hopf->n_stable = unite(r, true, hopf->stable);
    hopf->n_reached = unite(r, false, hopf->reached);
    for (int k = 0; k < r->scan.n_segments; k++) {
        const dde_branch_segment *s = &r->scan.segments[k];
        const dde_stretch stretch = {tidied(r, s->lo), tidied(r, s->hi), s->sheet};
        hopf->is_marginal |= s->is_marginal;
        if (is_stable(s)) {
            DDE_APPEND(r->pool, hopf->stretches, hopf->n_stretches, stretch);
        }
    }
}

static void add_half(const report *r, const dde_half_branch *half, bool is_reversed) {
    dde_hopf *hopf = r->hopf;
    for (int k = 0; k < half->n_samples; k++) {
        DDE_APPEND(r->pool, hopf->samples, hopf->n_samples,
                   half->samples[is_reversed ? half->n_samples - 1 - k : k]);
    }
    if (half->end != DDE_PATH_RANGE && half->end != DDE_PATH_CLOSED) {
        dde_note(r->log, "At %s = %.7g the branch of equilibria %s.", name_of(r),
                 tidied(r, half->last), half->reason);
    }
    if (half->gap > 0) {
        dde_note(r->log,
                 "At %s = %.7g itself the model is degenerate; values within %.1g of that were not "
                 "examined.",
                 name_of(r), half->last, half->gap);
    }
    hopf->is_confirmed &= !dde_path_gave_up(half->end);
}

/* Evenly among the scan's points, which crowd where the branch is hard to follow. */
static const double *first_unlisted(report *r) {
    for (int k = 0; k < LOOK_UPS && k < r->scan.n_points; k++) {
        const double *z = r->scan.points[(2 * k + 1) * r->scan.n_points / (2 * LOOK_UPS)];
        const dde_search listing = dde_look_up_equilibrium(&r->manifold, z);
        if (listing != DDE_FOUND) {
            return listing == DDE_SHOWN_ABSENT ? z : NULL;
        }
    }
    return NULL;
}

static void confirm_equilibrium(report *r) {
    const double *unproved = r->scan.path.unproved;
    const double *unlisted = r->scan.continuum.count == 0 ? first_unlisted(r) : NULL;
    if (unproved) {
        dde_note(r->log,
                 "From %s = %.7g on, the steps could not be proved to stay on one branch of "
                 "equilibria.",
                 name_of(r), unproved[r->manifold.n]);
    }
    if (unlisted) {
        dde_note(r->log, "At %s = %.7g the point that was followed is not among the equilibria.",
                 name_of(r), unlisted[r->manifold.n]);
    }
    r->hopf->is_confirmed &= !unproved && !unlisted;
}

/* Segments overlap only where the branch has turned back. */
static void note_folding(const report *r) {
    double furthest = r->hopf->range.lo;
    for (int k = 0; k < r->scan.n_segments; k++) {
        const dde_branch_segment *s = &r->scan.segments[k];
        if (fmin(fmin(s->hi, furthest), r->hopf->range.hi) - fmax(s->lo, r->hopf->range.lo) >
            COINCIDENT * dde_parameter_scale(&r->scan, s->lo)) {
            dde_note(r->log,
                     "The branch turns back, so it holds several equilibria for some values of "
                     "%s. A value counts as stable if any of them is.",
                     name_of(r));
            r->hopf->is_folded = true;
            return;
        }
        furthest = fmax(furthest, s->hi);
    }
}

static dde_status add_events(report *r) {
    DDE_SORT_BY(dde_branch_event, value, r->scan.events, r->scan.n_events);
    for (int k = 0; k < r->scan.n_events; k++) {
        DDE_TRY(add_event(r, &r->scan.events[k]));
    }
    return DDE_OK;
}

static bool is_crowded_outside(const report *r, const dde_half_branch *half, double present) {
    const dde_range range = r->hopf->range;
    const double last = half->end == DDE_PATH_CROWDED ? half->last : NAN;
    return (present < range.lo && last < range.lo) || (present > range.hi && last > range.hi);
}

/* Moves z, and may narrow the manifold, if the scan never got going or never came in range. */
static bool finds_better_start(report *r, double *z, dde_pool *scratch) {
    const dde_range range = r->hopf->range;
    const double present = z[r->manifold.n];
    if (is_crowded_outside(r, &r->scan.falling, present) ||
        is_crowded_outside(r, &r->scan.rising, present)) {
        if (!dde_start_at(&r->manifold, z, fmin(fmax(present, range.lo), range.hi), scratch)) {
            return false;
        }
        dde_manifold_set_range(&r->manifold, 0, range);
        return true;
    }
    if (r->scan.n_segments > 0 && r->scan.continuum.count == 0) {
        return false;
    }
    r->manifold.spans[0] = dde_parameter_scale(&r->scan, present);
    const bool has_moved = dde_start_beside(&r->manifold, z, scratch);
    r->manifold.spans[0] = r->scan.widest;
    return has_moved;
}

/* The last resort is for an equilibrium that is multiple at every value. */
static dde_status scan_branch(report *r, double *z, dde_pool *scratch) {
    DDE_TRY(dde_scan_stability(&r->manifold, z, false, scratch, r->log, &r->scan));
    if (finds_better_start(r, z, scratch)) {
        DDE_TRY(dde_scan_stability(&r->manifold, z, false, scratch, r->log, &r->scan));
    }
    return r->scan.n_segments == 0 && r->scan.continuum.count == 0
               ? dde_scan_stability(&r->manifold, z, true, scratch, r->log, &r->scan)
               : DDE_OK;
}

static dde_status follow(report *r, const dde_system *system, const double *x, dde_range over,
                         dde_pool *scratch) {
    dde_hopf *hopf = r->hopf;
    double *z = NULL;
    DDE_TRY(dde_manifold_open(&r->manifold, system, x, over, scratch, r->log, &z));
    DDE_TRY(scan_branch(r, z, scratch));
    hopf->is_confirmed = r->scan.n_doubts == 0;
    if (!hopf->is_confirmed) {
        dde_note(r->log, "Along part of the branch the roots could not all be found or told apart, "
                         "so crossings may be missing, and that part is not called stable.");
    }
    confirm_equilibrium(r);
    DDE_TRY(add_events(r));
    if (r->scan.continuum.count > 0 && r->scan.n_segments > 0 && !r->scan.holds_multiple) {
        dde_note(
            r->log,
            "As %s varies, the equilibrium is kept from moving along its continuum. That choice "
            "is arbitrary, and another would give other values.%s",
            name_of(r),
            r->hopf->n_steady > 0 ? " Where a second root passes 0, the value is only approximate."
                                  : "");
    }
    add_intervals(r);
    note_folding(r);
    add_half(r, &r->scan.falling, true);
    add_half(r, &r->scan.rising, false);
    if (hopf->n_reached == 0 && !r->pool->failed) {
        return dde_fail(r->log,
                        "the equilibrium at %s = %.7g cannot be followed into the range; "
                        "set the parameter to a value inside it",
                        name_of(r), system->c[hopf->range.param]);
    }
    return r->pool->failed ? dde_no_memory(r->log) : DDE_OK;
}

dde_status dde_hopf_follow_roots(const dde_system *system, const double *x, dde_range over,
                                 dde_pool *pool, dde_log *log, dde_hopf *hopf) {
    dde_pool scratch = {0};
    report r = {.pool = pool, .log = log, .hopf = hopf};
    const dde_status status = follow(&r, system, x, over, &scratch);
    dde_pool_free(&scratch);
    return status;
}

dde_status dde_hopf_follow(const dde_system *system, const double *x, dde_pool *pool, dde_log *log,
                           dde_hopf *hopf) {
    return dde_is_neutral(system->model)
               ? dde_hopf_follow_neutral(system, x, pool, log, hopf)
               : dde_hopf_follow_roots(system, x, hopf->range, pool, log, hopf);
}

double dde_equilibrium_end(const dde_system *system, const double *x, int param, double limit) {
    const dde_range range = {param, system->c[param], limit, 0};
    dde_pool pool = {0};
    dde_manifold manifold;
    dde_path path;
    double *z = NULL;
    double end = NAN;
    if (dde_manifold_open(&manifold, system, x, range, &pool, NULL, &z) == DDE_OK &&
        dde_path_init(&path, &manifold, NULL, &pool, NULL) == DDE_OK &&
        dde_path_set_out(&path, z, 1)) {
        while (isnan(end) && dde_path_step(&path)) {
            const bool has_ended = dde_path_has_turned(&path) || path.end == DDE_PATH_DOMAIN;
            end = has_ended ? fmax(path.tracer->from.z[manifold.n], path.last[manifold.n]) : NAN;
        }
    }
    dde_pool_free(&pool);
    return end;
}
