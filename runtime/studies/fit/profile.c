/* Profile intervals (Bates and Watts, 1988). With one parameter held at v and the others fitted
 * again, the root of the rise in the misfit, over sigma, is nearly linear in v. An end of the
 * interval is where that reaches Student's quantile; for counts, the normal one.
 *
 * Any refit shows that the profile is at most so high, so a point below the limit is surely inside.
 * A point above it may only be a refit that failed or found a poor optimum. So it only
 * shortens the steps, and an end is where a converged refit meets the limit, or jumps across it
 * from a close neighbour. */
#include "studies/fit/stages.h"

#include "base/linalg/vector.h"

enum {
    MOST_ITERATIONS = 200,
    MOST_POINTS = 60, /* on one side */
    MOST_STRIDES = 24 /* outwards; each may go three times as far as the last */
};

/* The root is wanted to about a thousandth, and interpolation makes up the rest of this share. */
static const double NEAR_QUANTILE = 1e-2;
static const double PRECISION = 1e-3; /* of a refit, as a share of the variance */
static const double GRADIENT_RTOL = 1e-5;
static const double LONGEST_STRIDE = 3;
static const double NARROW_BRACKET = 1e-4; /* relative: the profile jumps within it */
static const double WIDE_BRACKET = 4;      /* a ratio of ends from which it is halved by factors */
static const double IMPROVEMENT = 1e-2;    /* of the variance: a lesser one is the search's slack */
static const double OFF_BOUND = 1e-3; /* of the value or the range: the first step from a bound */
static const double OFF_SADDLE = 0.1; /* of the value: the step in a direction that seems flat */

/* Of a bracket: how far a new point keeps from its ends, if the outer one is near the limit, and
 * if it is so far above it that the secant says little. */
static const double NEAR_MARGIN = 0.02, FAR_MARGIN = 0.3;

typedef struct {
    double value; /* of the parameter that is held */
    double root;  /* as a share of the quantile; infinite where the run fails */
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
    double trend[DDE_MOST_ESTIMATED]; /* of the other estimates, for each unit of this one */
    dde_optimum *lowest;
    profile_point before, inside; /* the last two points below the limit */
    profile_point beyond;         /* the nearest above it; its value is NaN if there is none */
} side;

/* Starts where the trend leads, or else, if that fails, where the others were. */
static profile_point refit(const side *own, double value) {
    const dde_fitting *fitting = own->fitting;
    const dde_fit_problem *problem = fitting->problem;
    const dde_descent how = {problem->data.count, own->index,
                             PRECISION * fitting->variance / fitting->best.misfit, GRADIENT_RTOL,
                             MOST_ITERATIONS};
    dde_optimum best = {.misfit = INFINITY};
    for (int follows = 1; follows >= 0 && !best.has_converged; follows--) {
        dde_optimum at;
        for (int j = 0; j < problem->count; j++) {
            const double move = follows * own->trend[j] * (value - own->inside.value);
            at.estimates[j] =
                dde_clamp_to_range(problem->estimated[j], own->inside.at.estimates[j] + move);
        }
        at.estimates[own->index] = value;
        dde_descend(own->trials, how, &at);
        best = at.misfit <= best.misfit ? at : best;
    }
    *own->lowest = best.misfit < own->lowest->misfit ? best : *own->lowest;
    const double rise = fmax(best.misfit - fitting->best.misfit, 0);
    return (profile_point){value, sqrt(rise / fitting->variance) / fitting->quantile, best};
}

static void move_inside(side *own, const profile_point *to) {
    for (int j = 0; j < own->fitting->problem->count; j++) {
        own->trend[j] =
            (to->at.estimates[j] - own->inside.at.estimates[j]) / (to->value - own->inside.value);
    }
    own->before = own->inside;
    own->inside = *to;
    if (to->value == own->beyond.value) {
        own->beyond.value = NAN;
    }
}

/* Where the line through two points reaches the limit. */
static double secant(const profile_point *a, const profile_point *b) {
    return a->value + (b->value - a->value) * (1 - a->root) / (b->root - a->root);
}

static double step_outwards(const side *own) {
    const double estimate = own->fitting->best.estimates[own->index];
    const double longest = LONGEST_STRIDE * fabs(own->inside.value - estimate);
    const double ahead = own->inside.root > own->before.root
                             ? fabs(secant(&own->before, &own->inside) - estimate)
                             : INFINITY;
    return estimate + own->sign * fmin(ahead, longest);
}

/* The next value inside a bracket: the secant's, kept away from the ends. */
static double between(const profile_point *inside, const profile_point *beyond) {
    const double width = beyond->value - inside->value, ratio = beyond->value / inside->value;
    if (ratio > 0 && isfinite(ratio) && fmax(ratio, 1 / ratio) > WIDE_BRACKET) {
        return inside->value * sqrt(ratio);
    }
    const double share =
        isinf(beyond->root) ? 0.5 : (secant(inside, beyond) - inside->value) / width;
    const double margin = beyond->root - inside->root < 1 ? NEAR_MARGIN : FAR_MARGIN;
    return inside->value + width * fmin(fmax(share, margin), 1 - margin);
}

static bool is_bracket_narrow(const side *own) {
    const double distance = fabs(own->beyond.value - own->fitting->best.estimates[own->index]);
    return fabs(own->beyond.value - own->inside.value) <=
           NARROW_BRACKET * fmin(distance, fabs(own->beyond.value));
}

/* A point within the tolerance of the limit, moved onto it along the line from its neighbour. */
static double end_near(const side *own, const profile_point *point) {
    const double reach = fabs(point->value - own->inside.value);
    return point->value + fmax(fmin(secant(&own->inside, point) - point->value, reach), -reach);
}

static dde_search find_end(side *own, double value, double bound, double *end) {
    const dde_range range = own->fitting->problem->estimated[own->index];
    for (int k = 0, strides = 0; k < MOST_POINTS && strides < MOST_STRIDES; k++) {
        const bool is_repeat = is_bracket_narrow(own);
        const profile_point point = refit(own, dde_clamp_to_range(range, value));
        if (point.at.has_converged && fabs(point.root - 1) < NEAR_QUANTILE) {
            *end = dde_clamp_to_range(range, end_near(own, &point));
            return DDE_FOUND;
        }
        if (point.root < 1) {
            move_inside(own, &point);
        } else if (is_repeat) {
            *end = point.at.has_converged ? point.value : NAN;
            return point.at.has_converged ? DDE_FOUND : DDE_GAVE_UP;
        } else {
            own->beyond = point;
        }
        if (own->inside.value == bound) {
            *end = bound;
            return DDE_SHOWN_ABSENT;
        }
        strides += isnan(own->beyond.value);
        value = isnan(own->beyond.value) ? step_outwards(own)
                : is_bracket_narrow(own) ? own->beyond.value
                                         : between(&own->inside, &own->beyond);
    }
    return DDE_GAVE_UP;
}

/* Sets the trend from the covariances, and gives the first step: to the end of the Wald interval.
 */
static double first_step(side *own, double room) {
    const dde_fitting *fitting = own->fitting;
    const dde_estimate *estimate = &fitting->fit->estimates[own->index];

    if (estimate->is_on_bound) {
        return OFF_BOUND * (isfinite(room) ? room : fmax(fabs(estimate->value), 1));
    }
    for (int j = 0; j < fitting->problem->count; j++) {
        own->trend[j] = dde_parameter_covariance(&fitting->information, own->index, j) /
                        dde_parameter_covariance(&fitting->information, own->index, own->index);
    }
    return fitting->quantile * estimate->error;
}

bool dde_is_swamped(const dde_trials *trials, double variance) {
    return variance * PRECISION < dde_misfit_noise(trials);
}

static void profile_side(dde_trials *trials, int k, void *context) {
    const profiles *all = context;
    const dde_fitting *fitting = all->fitting;
    const int index = k / 2, end = k % 2;
    dde_estimate *estimate = &fitting->fit->estimates[index];
    const dde_range range = fitting->problem->estimated[index];
    const double bound = end == 0 ? range.lo : range.hi, room = fabs(bound - estimate->value);
    side own = {trials,
                fitting,
                index,
                end == 0 ? -1 : 1,
                .lowest = &all->lowest[k],
                .inside = {estimate->value, 0, fitting->best},
                .beyond.value = NAN};
    const bool is_exact = dde_is_swamped(trials, fitting->variance);
    if (estimate->group != DDE_NONE) {
        /* The gradient also vanishes on a saddle, as where a product of two estimates starts at 0.
         */
        const double size = estimate->value != 0 ? fabs(estimate->value) : 1;
        if (room > 0 && !is_exact) {
            refit(&own, estimate->value + own.sign * OFF_SADDLE * fmin(size, room));
        }
        return;
    }
    const double guess = estimate->value + own.sign * first_step(&own, room);
    if (room == 0 || is_exact) {
        estimate->interval[end] =
            estimate->is_on_bound ? estimate->value : dde_clamp_to_range(range, guess);
        estimate->ends[end] = estimate->interval[end] == bound ? DDE_SHOWN_ABSENT : DDE_FOUND;
        return;
    }
    estimate->ends[end] = find_end(&own, guess, bound, &estimate->interval[end]);
    estimate->reached[end] = own.inside.value;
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
