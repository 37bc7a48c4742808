/* A root that is on the axis just where a half of the branch starts or ends is never seen to pass
 * it. Its value and speed at that point tell what would have happened. */
#include "rest/crossings/parameter/scan.h"

#include "model/space.h"

#include <math.h>

/* Shares of the frequency. */
static const double AT_REST = 1e-10;  /* a pair that moves less over the whole range is at rest */
static const double VANISHING = 1e-3; /* one that moves more over an end's gap tends to 0 */

/* Two events are one if these agree. A root that is flat at the axis is located only roughly. */
static const double SAME_STATE = 1e-4, SAME_FREQUENCY = 1e-6, SAME_PARAMETER = 1e-7;

/* At an edge, as shares of the parameter's scale and of the root's swing over that. */
static const double EDGE_SEARCH = 1e-6; /* how far off an event or a root is looked for */
static const double EDGE_ZERO = 1e-7;   /* a root is 0, given the error in placing the edge */

static const double ASIDE = 1e-3; /* of each scale: moves a point off the branch */

static dde_branch_event event_at_last_point(const dde_stability_scan *scan, int multiplicity) {
    return (dde_branch_event){.z = DDE_COPY(scan->pool, double, scan->path.last, scan->path.size),
                              .value = dde_parameter_of(scan, scan->path.last),
                              .multiplicity = multiplicity};
}

/* Sets the bordered system, with its gradient, at a point and a value of the root. */
static bool visit(dde_stability_scan *scan, const double *z, double complex root) {
    if (!dde_manifold_visit(scan->path.manifold, z) ||
        !dde_bordered_start(&scan->tracker.bordered, root)) {
        return false;
    }
    dde_bordered_differentiate(&scan->tracker.bordered);
    return true;
}

static void note_root(dde_stability_scan *scan, const dde_tracked_root *root) {
    const dde_tracked_roots *tracked = &scan->tracker.before;
    const double value = dde_parameter_of(scan, scan->path.last), omega = cimag(root->value);
    const double speed = creal(root->speed) / dde_parameter_of(scan, tracked->tangent);
    const double gap = value - dde_parameter_of(scan, scan->path.tracer->to.z);
    const double growth = creal(root->value) + speed * gap;
    const bool is_still = fabs(speed) * scan->path.manifold->spans[0] <= AT_REST * omega;
    const double drift = cimag(root->speed) / dde_parameter_of(scan, tracked->tangent) * gap;
    const bool shrinks_to_zero = fabs(drift) > VANISHING * omega;
    if (!isfinite(speed) || shrinks_to_zero ||
        (fabs(growth) > root->noise && !dde_is_same_value(scan, growth / speed, 0))) {
        return;
    }
    dde_branch_event event = event_at_last_point(scan, root->multiplicity);
    event.omega = omega;
    event.change = is_still ? 0 : (speed > 0 ? 1 : -1) * dde_tracked_weight(root);
    event.unstable_above =
        tracked->unstable - dde_unstable_weight(root) + (event.change > 0 ? event.change : 0);
    if (omega == 0) {
        /* A value of 0 usually switches a process off, so a real root there is no bifurcation. */
        if (is_still || value == 0 || scan->path.end != DDE_PATH_RANGE ||
            !visit(scan, scan->path.tracer->to.z, root->value)) {
            return;
        }
        event.steady = dde_kind_of_zero_root(&scan->tracker.bordered, scan->pool);
        dde_settle_kind(scan, &event);
    }
    if (event.z) {
        DDE_APPEND(scan->pool, scan->at_endpoints, scan->n_at_endpoints, event);
    }
}

void dde_note_endpoint_roots(dde_stability_scan *scan) {
    for (int k = 0; k < scan->tracker.before.count; k++) {
        note_root(scan, &scan->tracker.before.roots[k]);
    }
}

static bool has_branch_point_near(const dde_stability_scan *scan, double value) {
    for (int k = 0; k < scan->n_events; k++) {
        const dde_branch_event *event = &scan->events[k];
        if (dde_is_steady(event) && event->steady != DDE_FOLD &&
            fabs(event->value - value) <= EDGE_SEARCH * scan->path.manifold->spans[0]) {
            return true;
        }
    }
    return false;
}

/* How far the bordered system's root moves over the parameter's scale. The parameter may move it
 * only through the states, and beside a steep one that speed need not be bounded. */
static double swing_of_root(const dde_stability_scan *scan) {
    const dde_bordered *bordered = &scan->tracker.bordered;
    const dde_manifold *manifold = scan->path.manifold;
    const double *tangent = scan->path.tracer->to.tangent;
    const double direct = cabs(bordered->gradient[manifold->n] / bordered->slope);
    const double whole = cabs(dde_bordered_speed(bordered, tangent) / tangent[manifold->n]);
    return fmax(direct * manifold->spans[0],
                fmin(whole * manifold->spans[0], dde_manifold_rate(manifold)));
}

/* A root that reaches 0 at the edge is not seen to pass it if the equations are undefined outside
 * the domain, as with x^9.65, and may seem to pass it only outside if it is flat there. */
static void seek_zero_root_at_edge(dde_stability_scan *scan) {
    dde_bordered *bordered = &scan->tracker.bordered;
    const dde_manifold *manifold = scan->path.manifold;
    if (!visit(scan, scan->path.last, 0)) {
        return;
    }
    const double swing = swing_of_root(scan);
    if (!isfinite(swing) ||
        !dde_bordered_find_root(bordered, 0, EDGE_SEARCH * (dde_manifold_rate(manifold) + swing))) {
        return;
    }
    dde_bordered_differentiate(bordered);
    const bool is_flat =
        !manifold->is_steep[scan->path.edge.state] && dde_bordered_is_flat(bordered);
    dde_branch_event event = event_at_last_point(scan, 1);
    event.steady = is_flat ? DDE_PITCHFORK : DDE_TRANSCRITICAL;
    if (event.z && cabs(bordered->lambda) <= EDGE_ZERO * swing + bordered->noise) {
        dde_record_branch_event(scan, event);
    }
}

/* A face holds equilibria of its own, which the branch can only meet at a zero root. A rate of 0
 * switches a process off, and a steep state has no linearisation there. */
static bool must_end_at_zero_root(const dde_stability_scan *scan) {
    const dde_path *path = &scan->path;
    return path->last[path->edge.state] == 0 && !path->manifold->is_steep[path->edge.state] &&
           dde_parameter_of(scan, path->last) != 0 &&
           dde_manifold_onto_face(path->manifold, path->last, ASIDE);
}

/* The uniform equilibria meet, which the modes above 0 need not notice. */
void dde_find_zero_root_at_edge(dde_stability_scan *scan) {
    const double value = dde_parameter_of(scan, scan->path.last);
    if (scan->continuum.count > 0 || dde_mode_of(scan->path.manifold->system.model) > 0 ||
        has_branch_point_near(scan, value)) {
        return;
    }
    seek_zero_root_at_edge(scan);
    scan->n_doubts += !has_branch_point_near(scan, value) && must_end_at_zero_root(scan);
}

static bool is_same_event(const dde_stability_scan *scan, const dde_branch_event *a,
                          const dde_branch_event *b) {
    const dde_manifold *manifold = scan->path.manifold;
    for (int i = 0; i < manifold->n; i++) {
        if (fabs(a->z[i] - b->z[i]) > SAME_STATE * fmax(fabs(a->z[i]), manifold->typical[i])) {
            return false;
        }
    }
    return fabs(a->omega - fabs(b->omega)) <= SAME_FREQUENCY * a->omega &&
           fabs(a->value - b->value) <= SAME_PARAMETER * dde_parameter_scale(scan, a->value);
}

static bool stays_on_axis(const dde_stability_scan *scan, double value) {
    for (int k = 0; k < scan->n_segments; k++) {
        const dde_branch_segment *s = &scan->segments[k];
        if (s->is_marginal && s->lo <= value && value <= s->hi) {
            return true;
        }
    }
    return false;
}

/* Both halves see a pair leave the axis if it touches from the right at the start. The rising half
 * comes first, and has the count above. */
static void merge(dde_stability_scan *scan, const dde_branch_event *noted) {
    dde_branch_event *first = NULL;
    int kept = 0;
    for (int k = 0; k < scan->n_events; k++) {
        const bool is_same = is_same_event(scan, noted, &scan->events[k]);
        if (is_same && first && noted->change == 0) {
            first->change += scan->events[k].change;
            continue;
        }
        first = is_same && !first ? &scan->events[kept] : first;
        scan->events[kept++] = scan->events[k];
    }
    scan->n_events = kept;
    if (!first && !stays_on_axis(scan, noted->value)) {
        DDE_APPEND(scan->pool, scan->events, scan->n_events, *noted);
    }
}

void dde_merge_endpoint_roots(dde_stability_scan *scan) {
    for (int k = 0; k < scan->n_at_endpoints; k++) {
        merge(scan, &scan->at_endpoints[k]);
    }
}
