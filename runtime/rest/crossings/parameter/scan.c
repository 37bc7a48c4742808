/* Pseudo-arclength continuation with root tracking. A step is taken back and halved until the roots
 * at its two ends pair off, so that the step length follows the spectrum as well as the branch. */
#include "rest/crossings/parameter/scan.h"

#include "base/linalg/vector.h"
#include "rest/crossings/parameter/terms.h"

#include <float.h>
#include <math.h>

enum {
    MOST_RETREATS = 16, /* in a row; after that a step is judged as it is */
    MOST_UNDONE = 4000, /* steps of one half; with more it only creeps, and is given up */
    MOST_DOUBTS = 20,   /* after which the result is past saving, and steps are not shortened */
    MOST_TRACKED = 400, /* roots, since matching them costs the square of their number */
    MOST_WINDING = 300  /* turns of the branch times roots tracked */
};

static const double NEWTON_TOLERANCE = 1e-12; /* so that crossings have about 12 digits */
static const double LEAST_SCALE = 1e-15;      /* of the range: what rounding leaves of it */

/* How near a singular end of the range is approached, as a share of the parameter's scale. Beside
 * the lasting zero root of a continuum, another root that nears 0 is lost in rounding sooner. */
static const double END_GAP = 1e-8, END_GAP_ON_CONTINUUM = 1e-5;

double dde_parameter_scale(const dde_stability_scan *scan, double value) {
    return fmin(scan->widest, 30 * fmax(fabs(value), scan->finest));
}

static void rescale_parameter(const dde_stability_scan *scan, const double *z) {
    scan->path.manifold->spans[0] = dde_parameter_scale(scan, dde_parameter_of(scan, z));
}

/* The smallest size that the user has given the parameter. */
static double finest_value(const dde_manifold *manifold, double start) {
    const double given[] = {start, manifold->ranges[0].lo, manifold->ranges[0].hi};
    double finest = INFINITY;
    for (int k = 0; k < 3; k++) {
        finest = given[k] != 0 ? fmin(finest, fabs(given[k])) : finest;
    }
    return fmax(finest, LEAST_SCALE * manifold->spans[0]);
}

/* A step that cannot be judged is taken back, and made shorter. */
static dde_status judge_step(dde_stability_scan *scan, int *n_retreats, dde_log *log) {
    dde_path *path = &scan->path;
    if (!dde_step_resolves_terms(path) && dde_path_retreat(path)) {
        return DDE_OK;
    }
    if (!dde_manifold_visit(path->manifold, path->tracer->to.z) ||
        !dde_continuum_holds(&scan->continuum, path->tracer->to.z)) {
        if (path->tracer->length < END_GAP || !dde_path_retreat(path)) {
            dde_copy(path->size, path->tracer->from.z, path->last);
            path->end = DDE_PATH_STALLED;
        }
        return DDE_OK;
    }
    DDE_TRY(dde_track_roots(&scan->tracker, path->tracer, log));
    const bool insists = *n_retreats >= MOST_RETREATS || scan->n_doubts > MOST_DOUBTS;
    dde_find_events(scan, insists);
    if (!scan->step.is_clear && !insists) {
        if (dde_path_retreat(path)) {
            ++*n_retreats;
            return DDE_OK;
        }
        dde_find_events(scan, true);
    }
    dde_record_branch_step(scan);
    *n_retreats = 0;
    return DDE_OK;
}

/* A range often ends where the model is singular, at a rate of 0 for instance. No step can land
 * there, so the scan ends when it is near enough. */
static void stop_near_end(dde_stability_scan *scan) {
    dde_path *path = &scan->path;
    const dde_manifold *manifold = path->manifold;
    const bool rises = dde_parameter_of(scan, path->tracer->to.tangent) > 0;
    const double end = rises ? manifold->ranges[0].hi : manifold->ranges[0].lo;
    const double gap = fabs(dde_parameter_of(scan, path->last) - end);
    const double near = scan->continuum.count > 0 ? END_GAP_ON_CONTINUUM : END_GAP;
    if (path->end == DDE_PATH_GOING && gap <= near * manifold->spans[0]) {
        path->end = DDE_PATH_RANGE;
        /* A step that lands on the end but for rounding leaves nothing out. */
        scan->half->gap = gap > 4 * DBL_EPSILON * fmax(fabs(end), manifold->spans[0]) ? gap : 0;
    }
    if (scan->half->gap > 0 || dde_is_same_value(scan, dde_parameter_of(scan, path->last), end)) {
        path->last[manifold->n] = end;
    }
}

/* Every turn of a branch that winds without end takes each unstable root over the axis again. */
static bool is_crowded(const dde_stability_scan *scan) {
    const int count = scan->tracker.before.count;
    return count > MOST_TRACKED ||
           (scan->path.n_turns > 4 && count > 20 && scan->path.n_turns * count > MOST_WINDING);
}

static dde_status continue_to_end(dde_stability_scan *scan, dde_log *log) {
    dde_path *path = &scan->path;
    DDE_TRY(dde_track_roots(&scan->tracker, path->tracer, log));
    dde_record_branch_start(scan);
    dde_note_endpoint_roots(scan);
    int n_retreats = 0;
    path->tracer->limit = scan->tracker.before.limit;
    for (int n_tried = 1; dde_path_step(path); n_tried++) {
        DDE_TRY(judge_step(scan, &n_retreats, log));
        stop_near_end(scan);
        if (path->end == DDE_PATH_GOING && is_crowded(scan)) {
            path->end = DDE_PATH_CROWDED;
        }
        if (path->end == DDE_PATH_GOING && n_tried - path->tracer->n_steps > MOST_UNDONE) {
            path->end = DDE_PATH_TOO_LONG;
        }
        rescale_parameter(scan, path->last);
        path->tracer->limit = scan->tracker.before.limit;
    }
    if (path->end == DDE_PATH_RANGE) {
        dde_note_endpoint_roots(scan);
    } else if (path->end == DDE_PATH_DOMAIN) {
        dde_find_zero_root_at_edge(scan);
    }
    dde_record_branch_end(scan);
    return DDE_OK;
}

static dde_status scan_half(dde_stability_scan *scan, const double *z, int way, dde_log *log) {
    dde_path *path = &scan->path;
    const dde_range range = path->manifold->ranges[0];
    scan->half = way > 0 ? &scan->rising : &scan->falling;
    if (dde_parameter_of(scan, z) == (way > 0 ? range.hi : range.lo) ||
        scan->rising.end == DDE_PATH_CLOSED) {
        scan->half->end = DDE_PATH_RANGE;
        return DDE_OK;
    }
    rescale_parameter(scan, z);
    if (dde_path_set_out(path, z, way)) {
        DDE_TRY(continue_to_end(scan, log));
    }
    scan->half->end = path->end;
    scan->half->reason = dde_path_end_text(path, scan->pool);
    scan->half->last = dde_parameter_of(scan, path->last);
    /* Crossings pile up before a constraint with a lag in it turns singular. */
    if (path->end == DDE_PATH_CROWDED && scan->tracker.constraints.count > 0) {
        dde_seek_singularity(scan);
    }
    return path->end == DDE_PATH_INTERRUPTED ? DDE_INTERRUPTED : DDE_OK;
}

dde_status dde_scan_stability(dde_manifold *manifold, const double *z, bool holds_multiple,
                              dde_pool *pool, dde_log *log, dde_stability_scan *scan) {
    *scan = (dde_stability_scan){
        .continuum = dde_continuum_at(manifold, z, holds_multiple, pool),
        .holds_multiple = holds_multiple,
        .widest = manifold->spans[0],
        .finest = finest_value(manifold, z[manifold->n]),
        .tracker = {.manifold = manifold,
                    .bordered = dde_bordered_new(manifold, pool),
                    .constraints = dde_constraints_of(manifold->system.model, pool)},
        .pool = pool};
    DDE_TRY(dde_path_init_on_continuum(&scan->path, manifold, &scan->continuum, pool, log));
    scan->path.tolerance = NEWTON_TOLERANCE;
    dde_status status = scan_half(scan, z, 1, log);
    if (status == DDE_OK) {
        status = scan_half(scan, z, -1, log);
    }
    dde_merge_endpoint_roots(scan);
    manifold->spans[0] = scan->widest;
    dde_pool_free(&scan->tracker.before.pool);
    dde_pool_free(&scan->tracker.after.pool);
    return pool->failed ? dde_no_memory(log) : status;
}
