/* Profile intervals (Bates and Watts, 1988). With one parameter held at v and the others fitted
 * again, the root of the rise in the misfit, over sigma, is nearly linear in v. An end of the
 * interval is where that reaches Student's quantile; for counts, the normal one. */
#include "studies/fit/stages.h"

#include "base/linalg/vector.h"

enum {
    MOST_ITERATIONS = 200,
    MOST_POINTS = 24 /* on one side; each may go three times as far as the last */
};

/* The root is wanted to about a thousandth, and interpolation makes up the rest of this share. */
static const double NEAR_QUANTILE = 1e-2;
static const double PRECISION = 1e-3; /* of a refit, as a share of the variance */
static const double GRADIENT_RTOL = 1e-5;
static const double LONGEST_STRIDE = 3;
static const double NARROW_BRACKET = 1e-4; /* relative: the profile jumps within it */
static const double IMPROVEMENT = 1e-2;    /* of the variance: a lesser one is the search's slack */
static const double OFF_BOUND = 1e-3; /* of the value or the range: the first step from a bound */

typedef struct {
    double distance; /* from the estimate */
    double root;     /* as a share of the quantile; infinite where the run fails */
    dde_optimum at;
} profile_point;

typedef struct {
    const dde_fitting *fitting;
    dde_optimum *lowest; /* for each side of each parameter */
} profiles;

typedef struct {
    dde_trials *trials;
    const dde_fitting *fitting;
    int index;
    double sign;
    double trend[DDE_MOST_ESTIMATED]; /* of the other estimates, for each unit of distance */
    dde_optimum *lowest;
} side;

static double value_at(const side *own, double distance) {
    const dde_fitting *fitting = own->fitting;
    return dde_clamp_to_range(fitting->problem->estimated[own->index],
                              fitting->best.estimates[own->index] + own->sign * distance);
}

/* Starts where the trend leads, or else, if that fails, where the others were. */
static profile_point refit(const side *own, const profile_point *from, double distance) {
    const dde_fitting *fitting = own->fitting;
    const dde_fit_problem *problem = fitting->problem;
    const dde_descent how = {problem->data.count, own->index,
                             PRECISION * fitting->variance / fitting->best.misfit, GRADIENT_RTOL,
                             MOST_ITERATIONS};
    profile_point point = {distance, INFINITY, {.misfit = INFINITY}};
    for (int follows = 1; follows >= 0 && isinf(point.at.misfit); follows--) {
        for (int j = 0; j < problem->count; j++) {
            const double move = follows * own->trend[j] * (distance - from->distance);
            point.at.estimates[j] =
                dde_clamp_to_range(problem->estimated[j], from->at.estimates[j] + move);
        }
        point.at.estimates[own->index] = value_at(own, distance);
        dde_descend(own->trials, how, &point.at);
    }
    *own->lowest = point.at.misfit < own->lowest->misfit ? point.at : *own->lowest;
    point.root = sqrt(fmax(point.at.misfit - fitting->best.misfit, 0) / fitting->variance) /
                 fitting->quantile;
    return point;
}

static void follow_trend(side *own, const profile_point *from, const profile_point *to) {
    for (int j = 0; j < own->fitting->problem->count; j++) {
        own->trend[j] =
            (to->at.estimates[j] - from->at.estimates[j]) / (to->distance - from->distance);
    }
}

static double secant(const profile_point *a, const profile_point *b) {
    return a->distance + (b->distance - a->distance) * (1 - a->root) / (b->root - a->root);
}

static double between(const profile_point *inside, const profile_point *outside) {
    const double width = outside->distance - inside->distance;
    const double share = (secant(inside, outside) - inside->distance) / width;
    const bool is_trusted = outside->root < 2;
    return inside->distance +
           width * (is_trusted ? fmin(fmax(share, 0.02), 0.98) : fmax(fmin(share, 0.5), 0.3));
}

/* The distance to the end, which is `room` if it lies beyond the bound; NaN if none is found. */
static double find_end(side *own, double distance, double room) {
    profile_point inside = {0, 0, own->fitting->best}, outside = {.distance = INFINITY};
    for (int k = 0; k < MOST_POINTS && !own->trials->shared->is_stopped; k++) {
        const profile_point last = inside, point = refit(own, &last, fmin(distance, room));
        if (fabs(point.root - 1) < NEAR_QUANTILE) {
            return point.at.has_converged ? fmin(point.distance / point.root, room) : NAN;
        }
        *(point.root < 1 ? &inside : &outside) = point;
        if (inside.distance == room) {
            return room;
        }
        if (point.root < 1) {
            follow_trend(own, &last, &point);
        }
        if (outside.distance - inside.distance < NARROW_BRACKET * outside.distance) {
            return outside.at.has_converged || isinf(outside.root) ? outside.distance : NAN;
        }
        const double ahead = point.root > last.root ? secant(&last, &point) : INFINITY;
        distance = isfinite(outside.distance) ? between(&inside, &outside)
                                              : fmin(ahead, LONGEST_STRIDE * point.distance);
    }
    return NAN;
}

/* The trend of the linear theory. Gives its distance to the end. */
static double set_out(side *own, double room) {
    const dde_fitting *fitting = own->fitting;
    const dde_estimate *estimate = &fitting->fit->estimates[own->index];
    double a[DDE_MOST_ESTIMATED] = {0};
    a[own->index] = 1;
    if (estimate->is_on_bound) {
        return OFF_BOUND * (isfinite(room) ? room : fmax(fabs(estimate->value), 1));
    }
    for (int j = 0; j < fitting->problem->count; j++) {
        double b[DDE_MOST_ESTIMATED] = {0};
        b[j] = 1;
        own->trend[j] = own->sign * dde_unit_covariance(&fitting->information, a, b) /
                        dde_unit_covariance(&fitting->information, a, a);
    }
    return fitting->quantile * estimate->error;
}

static void profile_side(dde_trials *trials, int k, void *context) {
    const profiles *all = context;
    const dde_fitting *fitting = all->fitting;
    const int end = k % 2;
    side own = {trials, fitting, k / 2, end == 0 ? -1 : 1, {0}, &all->lowest[k]};
    dde_estimate *estimate = &fitting->fit->estimates[own.index];
    const dde_range range = fitting->problem->estimated[own.index];
    const double bound = end == 0 ? range.lo : range.hi, room = fabs(bound - estimate->value);
    if (estimate->group != DDE_NONE) {
        return;
    }
    const double guess = set_out(&own, room);
    /* Data without noise leave a rise that the integrator's error would swamp. */
    const bool is_exact = fitting->variance * PRECISION < dde_misfit_noise(trials);
    const double distance = room == 0  ? 0
                            : is_exact ? fmin(estimate->is_on_bound ? 0 : guess, room)
                                       : find_end(&own, guess, room);
    estimate->is_cut[end] = distance == room;
    estimate->interval[end] = distance == room ? bound : estimate->value + own.sign * distance;
}

dde_status dde_profile_intervals(dde_fitting *fitting, bool *is_improved) {
    const int count = 2 * fitting->problem->count;
    profiles all = {fitting, DDE_NEW(fitting->pool, dde_optimum, count)};
    if (!all.lowest) {
        return dde_no_memory(fitting->log);
    }
    for (int k = 0; k < count; k++) {
        all.lowest[k] = fitting->best;
    }
    DDE_TRY(dde_fit_in_parallel(fitting->trials, "profiling", count, profile_side, &all));
    *is_improved = false;
    for (int k = 0; k < count; k++) {
        if (all.lowest[k].misfit < fitting->best.misfit - IMPROVEMENT * fitting->variance) {
            fitting->best = all.lowest[k];
            *is_improved = true;
        }
    }
    return DDE_OK;
}
