/* The bifurcation curves. Each seed is classified by the defining system that it satisfies, and
 * continued both ways unless it lies on a known curve. */
#include "rest/chart/stages.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/space.h"
#include "rest/chart/codim2.h"
#include "rest/chart/trace.h"

#include <math.h>

enum {
    MOST_CURVES = 2000,
    MOST_IN_RIM = 20 /* steps beside an edge, which a curve may approach for ever */
};

static const double SAME_POINT = 1e-7;  /* weighted: the most by which a corrected point errs */
static const double SEED_ERROR = 1e-4;  /* of a state, within which a seed belongs on an edge */
static const double SEED_REACH = 0.01;  /* weighted: a longer correction has found another curve */
static const double NULL_VALUE = 1e-10; /* of the rate: a singular value that is rounding */
static const double UPRIGHT = 1e-12;    /* relative: ends that differ only by rounding */

static const double MOST_SLOWING = 0.7;  /* the share of omega that one step may take off */
static const double MOST_DETUNING = 0.5; /* the share by which correction may change a seed's */

/* A Hopf curve ends where omega has fallen to this share of its highest value. */
static const double LOWEST_FREQUENCY = 1e-4;

typedef struct {
    dde_plane *plane;
    dde_bifurcation_curve curve;
    int n_in_rim;
} follower;

/* Omega may lose only a share of itself in a step, or the curve would pass 0 and retrace itself. */
static bool keeps_frequency(dde_defining_system *defining) {
    dde_tracer *tracer = defining->path.tracer;
    const int k = defining->manifold->n + 2;
    if (tracer->to.tangent[k] < 0) {
        tracer->limit = -MOST_SLOWING * tracer->to.z[k] / tracer->to.tangent[k];
    }
    return tracer->to.z[k] > LOWEST_FREQUENCY * defining->highest;
}

static bool look(void *context, dde_defining_system *defining) {
    follower *t = context;
    const double *z = defining->path.tracer->to.z;
    if (defining->kind >= DDE_DEFINING_BRANCH && !dde_defining_holds(defining, z)) {
        return false;
    }
    dde_detect_codim2(t->plane, defining, t->curve.multiplicity);
    t->n_in_rim = dde_plane_contains(t->plane, z, DDE_RIM) ? 0 : t->n_in_rim + 1;
    if (t->n_in_rim > MOST_IN_RIM) {
        return false;
    }
    return defining->kind != DDE_DEFINING_HOPF || keeps_frequency(defining);
}

static void finish(void *context, dde_defining_system *defining, int end) {
    follower *t = context;
    dde_plane *plane = t->plane;
    dde_path *path = &defining->path;
    t->n_in_rim = 0;
    const bool is_slow = defining->kind == DDE_DEFINING_HOPF &&
                         path->last[plane->n + 2] < 100 * LOWEST_FREQUENCY * defining->highest;
    const bool has_stopped = path->end == DDE_PATH_GOING || path->end == DDE_PATH_STALLED;
    if (has_stopped && !dde_plane_contains(plane, path->last, DDE_AT_EDGE)) {
        path->end = DDE_PATH_RANGE;
    } else if (has_stopped && is_slow) {
        t->curve.ends[end] = "ends as its frequency falls to 0";
        t->curve.slows[end] = true;
        dde_plane_seed(plane, path->last, 0, t->curve.multiplicity, false);
        return;
    } else if (has_stopped || path->end == DDE_PATH_TOO_LONG) {
        path->end = has_stopped ? DDE_PATH_STALLED : path->end;
        dde_plane_doubt(plane, path->last, "a curve could not be followed further");
    }
    t->curve.is_closed = path->end == DDE_PATH_CLOSED;
    t->curve.ends[end] = dde_path_end_text(path, plane->pool);
}

/* The weighted distance of z from the tangent at a point. */
static double distance_across(int size, const dde_curve_point *point, const double *z,
                              const double *weights) {
    const double pace = dde_weighted_distance(size, point->tangent, NULL, weights);
    double along = 0;
    for (int i = 0; i < size; i++) {
        along += weights[i] * (z[i] - point->z[i]) * (weights[i] * point->tangent[i]) / pace;
    }
    const double distance = dde_weighted_distance(size, point->z, z, weights);
    return sqrt(fmax(distance * distance - along * along, 0));
}

/* z satisfies the defining system. Curves may run closer than their cubics are accurate, so the
 * candidate is corrected onto its own curve. The corrector has other weights, so it slides along.
 */
static bool is_on(dde_plane *plane, dde_defining_system *defining, const dde_hermite *hermite,
                  const double *z) {
    const double omega = defining->kind == DDE_DEFINING_HOPF ? z[plane->n + 2] : 0;
    const double *weights = dde_plane_weigh(plane, z, omega);
    if (isnan(dde_hermite_nearest(hermite, z, weights, DDE_HERMITE_ERROR, &plane->work))) {
        return false;
    }
    const double rough = dde_weighted_distance(hermite->size, plane->work.z, z, weights);
    const dde_curve_point *exact =
        dde_defining_correct(defining, plane->work.z, plane->work.tangent);
    return !exact || distance_across(hermite->size, exact, z, weights) < SAME_POINT + rough / 2;
}

/* In the last short way to a frequency of 0, which the curve leaves out. */
static bool is_past_end(dde_plane *plane, const dde_bifurcation_curve *curve, const double *z) {
    for (int end = 0; end < 2; end++) {
        const double *last = curve->hermite.points[end * (curve->hermite.count - 1)].z;
        if (curve->slows[end] && z[plane->n + 2] < last[plane->n + 2] &&
            dde_plane_distance(plane, z, last) < DDE_HERMITE_ERROR) {
            return true;
        }
    }
    return false;
}

static bool is_known(dde_plane *plane, dde_defining_system *defining, const double *z) {
    for (int k = 0; k < plane->n_curves; k++) {
        const dde_bifurcation_curve *curve = &plane->curves[k];
        if (curve->defining == defining &&
            (is_past_end(plane, curve, z) || is_on(plane, defining, &curve->hermite, z))) {
            return true;
        }
    }
    return false;
}

/* Invariant subspaces mostly lie where a state is 0 or on the edge of its domain. */
static void snap_to_edges(dde_plane *plane, double *z) {
    const dde_system *system = &plane->manifold.system;
    for (int i = 0; i < plane->n; i++) {
        const dde_state *state = &system->model->states[i];
        const double edges[] = {system->c[state->lower], system->c[state->upper], 0};
        for (int k = 0; k < 3; k++) {
            z[i] =
                fabs(z[i] - edges[k]) < SEED_ERROR * plane->manifold.typical[i] ? edges[k] : z[i];
        }
    }
}

static bool is_in_domain(dde_plane *plane, const double *z) {
    return dde_plane_contains(plane, z, DDE_RIM) && dde_manifold_move(&plane->manifold, z, NULL) &&
           dde_manifold_overstep(&plane->manifold).state == DDE_NONE;
}

/* Moves the seed onto its curve. A Hopf seed may be rough, as beside a Bogdanov-Takens point, and
 * then keeps its frequency. */
static bool correct_seed(dde_plane *plane, dde_defining_system *defining, double *z) {
    const double omega = z[plane->n + 2];
    bool has_started = dde_defining_start(defining, z, NULL);
    if (omega > 0 &&
        !(has_started && fabs(defining->path.last[plane->n + 2] / omega - 1) < MOST_DETUNING)) {
        dde_fill(defining->path.size, 0, plane->work.tangent);
        plane->work.tangent[plane->n + 2] = omega;
        has_started = dde_defining_start(defining, z, plane->work.tangent);
    }

    if (!has_started || dde_plane_distance(plane, z, defining->path.last) > SEED_REACH) {
        return false;
    }
    dde_copy(defining->path.size, defining->path.last, z);
    return is_in_domain(plane, z);
}

/* Moves a copy of the seed onto its curve, and gives its system; or NULL. A fold needs a quadratic
 * term, without which rounding alone can satisfy its equations. */
static dde_defining_system *classify(dde_plane *plane, const double *seed, double *z) {
    dde_defining_system *hopf = &plane->systems[DDE_DEFINING_HOPF],
                        *fold = &plane->systems[DDE_DEFINING_FOLD];
    dde_defining_system *branch =
        &plane->systems[plane->is_fixed ? DDE_DEFINING_FIXED : DDE_DEFINING_BRANCH];
    dde_copy(plane->n + 3, seed, z);
    if (z[plane->n + 2] > 0) {
        return correct_seed(plane, hopf, z) && !dde_plane_has_strayed(plane, z, DDE_VANISHED)
                   ? hopf
                   : NULL;
    }
    if (dde_mode_of(plane->manifold.system.model) > 0) { /* a Turing curve has a fold's equations */
        return correct_seed(plane, fold, z) && !dde_plane_has_strayed(plane, z, SAME_POINT) ? fold
                                                                                            : NULL;
    }
    if (!plane->is_fixed) {
        snap_to_edges(plane, z);
    }
    if (correct_seed(plane, branch, z) && dde_defining_holds(branch, z)) {
        return branch;
    }
    dde_copy(plane->n + 3, seed, z);
    const bool is_fold = !plane->is_fixed && correct_seed(plane, fold, z) &&
                         !dde_plane_has_strayed(plane, z, SAME_POINT) &&
                         dde_defining_visit(fold, z) &&
                         !dde_is_branching(&fold->branching, &fold->bordered) &&
                         !dde_bordered_is_flat(&fold->bordered);
    return is_fold ? fold : NULL;
}

static dde_curve_kind kind_at(dde_defining_system *defining, const double *z) {
    if (defining->kind == DDE_DEFINING_FOLD && dde_mode_of(defining->manifold->system.model) > 0) {
        return DDE_CURVE_TURING;
    }
    if (defining->kind < DDE_DEFINING_BRANCH) {
        return defining->kind == DDE_DEFINING_HOPF ? DDE_CURVE_HOPF : DDE_CURVE_FOLD;
    }
    const bool is_flat =
        dde_defining_visit(defining, z) && dde_bordered_is_flat(&defining->bordered);
    return is_flat ? DDE_CURVE_PITCHFORK : DDE_CURVE_TRANSCRITICAL;
}

/* The number of null vectors at a zero root, which only the fixed system allows to exceed 1. */
static int nullity(dde_plane *plane, dde_defining_system *defining, const double *z) {
    const int n = plane->n;
    double *matrix = defining->branching.lu.matrix, *values = defining->branching.vector;
    if (defining->kind != DDE_DEFINING_FIXED || !dde_defining_visit(defining, z)) {
        return 1;
    }
    dde_scaled_jacobian(defining->manifold, matrix);
    const double small = NULL_VALUE * dde_manifold_rate(defining->manifold);
    int count = 1;
    for (bool has_values = dde_svd(n, matrix, values, NULL, NULL);
         has_values && count < n && values[n - 1 - count] <= small;) {
        count++;
    }
    return count;
}

/* An open curve runs from left to right, or else upwards. */
static void orient(dde_bifurcation_curve *curve, int n) {
    const double *first = curve->hermite.points[0].z + n;
    const double *last = curve->hermite.points[curve->hermite.count - 1].z + n;
    const int axis = fabs(first[0] - last[0]) <= UPRIGHT * fabs(first[0]);
    if (!curve->is_closed && first[axis] > last[axis]) {
        const dde_bifurcation_curve old = *curve;
        dde_hermite_reverse(&curve->hermite);
        for (int end = 0; end < 2; end++) {
            curve->ends[end] = old.ends[1 - end];
            curve->slows[end] = old.slows[1 - end];
        }
    }
}

static dde_status continue_from(dde_plane *plane, dde_seed seed) {
    double *z = DDE_NEW(plane->pool, double, plane->n + 3);
    dde_defining_system *defining = z ? classify(plane, seed.z, z) : NULL;
    if (!defining || is_known(plane, defining, z) || !dde_defining_start(defining, z, NULL)) {
        return DDE_OK;
    }
    if (plane->n_curves == MOST_CURVES) {
        return dde_fail(plane->log, "there are over %d curves; choose smaller ranges", MOST_CURVES);
    }
    const int multiplicity =
        defining->kind == DDE_DEFINING_HOPF ? seed.multiplicity : nullity(plane, defining, z);
    follower t = {.plane = plane,
                  .curve = {.kind = kind_at(defining, z),
                            .defining = defining,
                            .multiplicity = multiplicity}};
    const int n_codim2 = plane->n_codim2, n_seeds = plane->n_seeds;
    t.curve.hermite =
        dde_trace_both_ways(defining, (dde_trace_observer){&t, look, finish}, plane->pool);
    /* Where several surfaces meet, a seed that had to move may have led to a crossing of two
     * others. One that did not shows that the curve is this surface's, however short a part of it.
     */
    const bool has_moved = dde_plane_distance(plane, seed.z, z) > SAME_POINT;
    if (defining->kind == DDE_DEFINING_BRANCH && has_moved &&
        dde_is_off_grid(plane, &t.curve.hermite)) {
        plane->n_codim2 = n_codim2;
        plane->n_seeds = n_seeds;
    } else if (t.curve.hermite.count > 1 && !plane->pool->failed) {
        orient(&t.curve, plane->n);
        DDE_APPEND(plane->pool, plane->curves, plane->n_curves, t.curve);
    }
    return defining->path.end == DDE_PATH_INTERRUPTED ? DDE_INTERRUPTED : DDE_OK;
}

dde_status dde_continue_curves(dde_plane *plane) {
    while (plane->n_used < plane->n_seeds) {
        DDE_TRY(dde_plane_poll(plane));
        DDE_TRY(continue_from(plane, plane->seeds[plane->n_used++]));
    }
    return DDE_OK;
}
