/* The record that a scan keeps: its events, the segments between them, and samples for a figure. */
#include "rest/crossings/parameter/scan.h"

#include "base/continuation/hermite.h"
#include "base/linalg/vector.h"
#include "model/space.h"

#include <math.h>

static const double SAME_VALUE = 1e-11; /* of the parameter's scale: the error of a located point */
static const double PAST_EDGE = 1e-6; /* of a step: an event so little outside the domain counts */

/* As DDE_SAME_PLACE, where a zero root is located worse. */
static const double SAME_PLACE_ON_CONTINUUM = 1e-2;

bool dde_is_same_value(const dde_stability_scan *scan, double a, double b) {
    return fabs(a - b) <= SAME_VALUE * scan->path.manifold->spans[0];
}

/* Ends the open segment, and begins the next. */
static void cut_segment(dde_stability_scan *scan, double value, int unstable, bool is_marginal) {
    dde_branch_segment done = scan->open;
    done.lo = fmin(scan->open.lo, value);
    done.hi = fmax(scan->open.lo, value);
    done.is_marginal |= scan->continuum.count > 0;
    if (!dde_is_same_value(scan, done.lo, done.hi)) {
        done.sheet += scan->heading * (value - scan->open.lo) < 0 ? 2 : 0;
        scan->heading = copysign(1, value - scan->open.lo);
        DDE_APPEND(scan->pool, scan->segments, scan->n_segments, done);
    }
    scan->open =
        (dde_branch_segment){value, value, unstable, is_marginal, done.is_doubtful, done.sheet};
}

static void add_sample(dde_stability_scan *scan, double value, double rightmost) {
    const dde_growth_sample sample = {value, rightmost};
    DDE_APPEND(scan->pool, scan->half->samples, scan->half->n_samples, sample);
}

static void sample_rightmost(dde_stability_scan *scan) {
    const dde_tracked_roots *tracked = &scan->tracker.after;
    add_sample(scan, dde_parameter_of(scan, scan->path.tracer->to.z),
               tracked->count > 0 ? creal(tracked->roots[0].value) : NAN);
}

/* A root that is flat at 0 may seem to pass it several times. Beside a fold the parameter is all
 * but still, so another point can have the same value. */
static bool repeats_last(const dde_stability_scan *scan, const dde_branch_event *event) {
    for (int k = scan->n_events - 1; k >= 0 && dde_is_steady(event); k--) {
        const dde_branch_event *earlier = &scan->events[k];
        if (!dde_is_same_value(scan, earlier->value, event->value)) {
            return false;
        }
        if (dde_is_steady(earlier)) {
            return (earlier->steady == DDE_FOLD) == (event->steady == DDE_FOLD);
        }
    }
    return false;
}

void dde_settle_kind(dde_stability_scan *scan, dde_branch_event *event) {
    if (event->z && dde_is_steady(event) && event->steady != DDE_FOLD &&
        event->steady != DDE_TRANSCRITICAL && event->steady != DDE_SINGULARITY_INDUCED &&
        dde_bends_on_face(scan->path.manifold, &scan->tracker.bordered, event->z)) {
        event->steady = DDE_TRANSCRITICAL;
    }
}

/* As a state that does not move dies out, it has a zero root in every mode. That is no Turing
 * point, since a pattern in it would be negative. */
static bool is_pattern_at_edge(const dde_stability_scan *scan, const dde_branch_event *event) {
    const dde_path *path = &scan->path;
    return dde_mode_of(path->manifold->system.model) > 0 && path->end == DDE_PATH_DOMAIN &&
           dde_is_steady(event) && event->value == dde_parameter_of(scan, path->last);
}

void dde_record_branch_event(dde_stability_scan *scan, dde_branch_event event) {
    dde_settle_kind(scan, &event);
    const double value = event.value;
    const int before = scan->open.unstable;
    const int after = before + event.change;
    const double heading = value != scan->open.lo
                               ? value - scan->open.lo
                               : dde_parameter_of(scan, scan->path.tracer->from.tangent);
    event.unstable_above = scan->open.is_doubtful ? DDE_NONE : heading > 0 ? after : before;
    event.change = heading > 0 ? event.change : -event.change;
    cut_segment(scan, value, after, scan->open.is_marginal);
    if (dde_is_mere_turn(&event) || is_pattern_at_edge(scan, &event)) {
        return;
    }
    if ((before == 0 || after == 0) && event.steady != DDE_SINGULARITY_INDUCED) {
        add_sample(scan, value, 0);
    }
    if (!repeats_last(scan, &event)) {
        DDE_APPEND(scan->pool, scan->events, scan->n_events, event);
    }
}

/* A branch often leaves the domain exactly at a bifurcation, which then counts. The edge places it
 * better than the root does. */
static dde_branch_event placed_at_edge(const dde_stability_scan *scan, dde_branch_event event) {
    const dde_path *path = &scan->path;
    if (path->end == DDE_PATH_DOMAIN && dde_is_steady(&event) && event.steady != DDE_FOLD &&
        fabs(event.share - path->share) * path->tracer->length <=
            (scan->continuum.count > 0 ? SAME_PLACE_ON_CONTINUUM : DDE_SAME_PLACE)) {
        event.share = path->share;
        event.value = dde_parameter_of(scan, path->last);
        dde_copy(path->size, path->last, event.z);
    }
    return event;
}

/* The samples within the step that lie between two shares of it. */
static void sample_step(dde_stability_scan *scan, double from, double to) {
    const dde_tracer *tracer = scan->path.tracer;
    const double start = dde_parameter_of(scan, tracer->from.z),
                 end = dde_parameter_of(scan, tracer->to.z);
    const double first = dde_parameter_of(scan, tracer->from.tangent) *
                         dde_tracer_pace(tracer, tracer->from.tangent);
    const double last =
        dde_parameter_of(scan, tracer->to.tangent) * dde_tracer_pace(tracer, tracer->to.tangent);
    for (int k = 1; k < DDE_STEP_PARTS; k++) {
        const double u = (double)k / DDE_STEP_PARTS;
        double slope = 0;
        if (u > from && u <= to && !isnan(scan->step.growth[k])) {
            add_sample(scan, dde_hermite_cubic(start, end, first, last, u, &slope),
                       scan->step.growth[k]);
        }
    }
}

void dde_record_branch_step(dde_stability_scan *scan) {
    const bool is_doubtful = !scan->step.is_clear || !scan->tracker.before.is_confirmed ||
                             !scan->tracker.after.is_confirmed;
    if (scan->step.is_marginal != scan->open.is_marginal || is_doubtful != scan->open.is_doubtful) {
        cut_segment(scan, dde_parameter_of(scan, scan->path.tracer->from.z), scan->open.unstable,
                    scan->step.is_marginal);
        scan->open.is_doubtful = is_doubtful;
    }
    double sampled = 0;
    for (int k = 0; k < scan->step.count; k++) {
        const dde_branch_event event = placed_at_edge(scan, scan->step.items[k]);
        if (event.share <= scan->path.share + PAST_EDGE) {
            sample_step(scan, sampled, event.share);
            sampled = event.share;
            dde_record_branch_event(scan, event);
        }
    }
    sample_step(scan, sampled, scan->path.share);
    if (scan->path.share == 1) {
        sample_rightmost(scan);
    }
    if (scan->path.end == DDE_PATH_GOING) {
        double *z = DDE_COPY(scan->pool, double, scan->path.last, scan->path.size);
        if (z) {
            DDE_APPEND(scan->pool, scan->points, scan->n_points, z);
        }
    }
    scan->n_doubts += is_doubtful;
    dde_root_tracker_advance(&scan->tracker);
}

void dde_record_branch_start(dde_stability_scan *scan) {
    const double start = dde_parameter_of(scan, scan->path.last);
    sample_rightmost(scan);
    scan->n_doubts += !scan->tracker.after.is_confirmed;
    dde_root_tracker_advance(&scan->tracker);
    scan->open = (dde_branch_segment){.lo = start,
                                      .hi = start,
                                      .unstable = scan->tracker.before.unstable,
                                      .sheet = scan->half == &scan->falling};
    scan->heading = 0;
}

void dde_record_branch_end(dde_stability_scan *scan) {
    cut_segment(scan, dde_parameter_of(scan, scan->path.last), 0, false);
}
