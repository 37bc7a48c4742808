/* Profile intervals (Bates and Watts, 1988). With one parameter held at v and the others fitted
 * again, the root of the rise in the misfit, over sigma, is nearly linear in v. An end of the
 * interval is where that reaches Student's quantile, or the limit that errors.c gives. A
 * derived value is held by a stiff penalty, and is otherwise treated as a parameter is.
 *
 * Any refit shows that the profile is at most so high, so a point below the limit is surely inside.
 * A point above it may only be a refit that failed or found a poor optimum. So it only
 * shortens the steps, and an end is where a converged refit meets the limit, or jumps across it
 * from a close neighbour. */
#include "studies/fit/stages.h"

#include "base/linalg/vector.h"

enum {
    BATCH = 8,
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

/* The slack with which a derived value is held, as a share of the step to it. It moves an end by
 * the square of twice this. A step counts as at least the second share of the way so far. */
static const double SLACK = 0.02, LEAST_STEP = 0.01;

/* Unless the user gives one, the budget is this work, or the second number of exact gradients for
 * each side if that is more. A regular side takes two or three. */
static const double USUAL_BUDGET = 9 * DDE_SECOND, LEAST_GRADIENTS = 8;
static const double LENIENCE = 2; /* a side may take this many even shares of what is left */

/* Of a bracket: how far a new point keeps from its ends, if the outer one is near the limit, and
 * if it is so far above it that the secant says little. */
static const double NEAR_MARGIN = 0.02, FAR_MARGIN = 0.3;

typedef struct {
    double value; /* of what is held */
    double root;  /* as a share of the quantile; infinite where the run fails */
    dde_optimum at;
} profile_point;

typedef struct {
    const dde_fitting *fitting;
    int first;        /* side of the batch; each number has a lower and an upper one */
    double allowance; /* of work, for one side */
    dde_optimum lowest[BATCH];
    double work[BATCH];
} profiles;

typedef struct {
    dde_trials *trials;
    const dde_fitting *fitting;
    const dde_profiled *held;
    dde_range range;
    double limit;
    dde_meter meter;
    double sign;
    double trend[DDE_MOST_ESTIMATED]; /* of the other estimates, for each unit of this one */
    dde_optimum *lowest;
    dde_optimum latest;
    profile_point before, inside; /* the last two points below the limit */
    profile_point beyond;         /* the nearest above it; its value is NaN if there is none */
} side;

static double variance_of(const dde_fitting *fitting) {
    return dde_is_pooled(fitting->problem) ? fitting->precisions[0].variance : 1;
}

/* Starts where the trend leads, or else, if that fails, where the others were. */
static profile_point refit(const side *own, double value) {
    const dde_fitting *fitting = own->fitting;
    const dde_fit_problem *problem = fitting->problem;
    const double step = fmax(fabs(value - own->inside.value),
                             LEAST_STEP * fabs(value - own->held->estimate->value));
    const dde_descent how = {problem->data.count,
                             own->held->index,
                             PRECISION * variance_of(fitting) /
                                 fmax(fitting->fit->misfit, variance_of(fitting)),
                             GRADIENT_RTOL,
                             MOST_ITERATIONS,
                             own->held->target,
                             value,
                             SLACK * step / sqrt(variance_of(fitting)),
                             &own->meter};
    dde_optimum best = {.misfit = INFINITY};
    for (int follows = 1; follows >= 0 && !best.has_converged; follows--) {
        dde_optimum at;
        for (int j = 0; j < problem->count; j++) {
            const double move = follows * own->trend[j] * (value - own->inside.value);
            at.estimates[j] =
                dde_clamp_to_range(problem->estimated[j], own->inside.at.estimates[j] + move);
        }
        if (!how.target) {
            at.estimates[how.held] = value;
        }
        dde_descend(own->trials, how, &at);
        best = at.misfit <= best.misfit ? at : best;
    }
    *own->lowest = best.misfit < own->lowest->misfit ? best : *own->lowest;
    const double rise = fmax(best.misfit - fitting->best.misfit, 0);
    return (profile_point){value, sqrt(rise / own->limit), best};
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
    const double estimate = own->held->estimate->value;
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
    const double distance = fabs(own->beyond.value - own->held->estimate->value);
    return fabs(own->beyond.value - own->inside.value) <=
           NARROW_BRACKET * fmin(distance, fabs(own->beyond.value));
}

/* A point within the tolerance of the limit, moved onto it along the line from its neighbour. */
static double end_near(const side *own, const profile_point *point) {
    const double reach = fabs(point->value - own->inside.value);
    return point->value + fmax(fmin(secant(&own->inside, point) - point->value, reach), -reach);
}

/* The meter's own limit alone, so that the result does not depend on the thread. */
static bool is_spent(const side *own) {
    return dde_meter_reading(&own->meter) > own->meter.limit;
}

static bool is_beaten(const dde_fitting *fitting, const dde_optimum *rival) {
    return rival->misfit < fitting->best.misfit - IMPROVEMENT * variance_of(fitting);
}

static bool goes_on(const side *own) {
    return !is_spent(own) && !own->trials->shared->is_stopped &&
           !is_beaten(own->fitting, own->lowest);
}

static dde_search find_end(side *own, double value, double bound, double *end) {
    const dde_range range = own->range;
    for (int k = 0, strides = 0; k < MOST_POINTS && strides < MOST_STRIDES && goes_on(own); k++) {
        const bool is_repeat = is_bracket_narrow(own);
        const profile_point point = refit(own, dde_clamp_to_range(range, value));
        own->latest = point.at;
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
    const dde_estimate *estimate = own->held->estimate;
    const double *gradient = own->held->gradient;
    if (!(estimate->error > 0) && !dde_is_swamped(fitting)) {
        const double size = own->held->target && estimate->value != 0
                                ? fabs(estimate->value)
                                : fmax(fabs(estimate->value), 1);
        return OFF_BOUND * (isfinite(room) ? room : size);
    }
    for (int j = 0; j < fitting->problem->count; j++) {
        double unit[DDE_MOST_ESTIMATED] = {0};
        unit[j] = 1;
        own->trend[j] = dde_unit_covariance(&fitting->information, gradient, unit) /
                        dde_unit_covariance(&fitting->information, gradient, gradient);
    }
    return dde_half_width(fitting, gradient);
}

bool dde_is_swamped(const dde_fitting *fitting) {
    const double variance =
        dde_is_pooled(fitting->problem) ? fitting->best.misfit / fitting->problem->data.count : 1;
    return variance * PRECISION < fitting->noise;
}

static bool is_any_on_bound(const dde_fit_problem *problem, const double *values) {
    bool is_any = false;
    for (int j = 0; j < problem->count; j++) {
        is_any |= values[j] == problem->estimated[j].lo || values[j] == problem->estimated[j].hi;
    }
    return is_any;
}

static void profile_side(dde_trials *trials, int k, void *context) {
    profiles *all = context;
    const dde_fitting *fitting = all->fitting;
    const dde_profiled *held = &fitting->profiled[(all->first + k) / 2];
    const int end = k % 2;
    dde_estimate *estimate = held->estimate;
    side own = {trials,
                fitting,
                held,
                held->target ? (dde_range){DDE_NONE, -INFINITY, INFINITY, 0}
                             : fitting->problem->estimated[held->index],
                dde_precision_along(fitting, held->gradient).limit,
                dde_meter_start(all->allowance),
                end == 0 ? -1 : 1,
                .lowest = &all->lowest[k],
                .inside = {estimate->value, 0, fitting->best},
                .beyond.value = NAN};
    const double bound = end == 0 ? own.range.lo : own.range.hi,
                 room = fabs(bound - estimate->value);
    const bool is_exact = dde_is_swamped(fitting);
    if (estimate->group != DDE_NONE) {
        /* The gradient also vanishes on a saddle, as where a product of two estimates starts at 0.
         */
        const double size = estimate->value != 0 ? fabs(estimate->value) : 1;
        if (room > 0 && !is_exact) {
            refit(&own, estimate->value + own.sign * OFF_SADDLE * fmin(size, room));
            all->work[k] = dde_meter_reading(&own.meter);
        }
        return;
    }
    const double guess = estimate->value + own.sign * first_step(&own, room);
    if (room == 0 || is_exact) {
        estimate->interval[end] =
            estimate->is_on_bound ? estimate->value : dde_clamp_to_range(own.range, guess);
        estimate->ends[end] = estimate->interval[end] == bound ? DDE_SHOWN_ABSENT : DDE_FOUND;
        return;
    }
    estimate->ends[end] = find_end(&own, guess, bound, &estimate->interval[end]);
    estimate->reached[end] = own.inside.value;
    all->work[k] = dde_meter_reading(&own.meter);
    estimate->is_cut_short[end] = estimate->ends[end] == DDE_GAVE_UP && is_spent(&own);
    estimate->leans_on_bound[end] =
        estimate->ends[end] == DDE_FOUND && is_any_on_bound(fitting->problem, own.latest.estimates);
}

double dde_work_left(const dde_fitting *fitting) {
    const double given = fitting->problem->budget;
    const double least = LEAST_GRADIENTS * fitting->iteration_work * 2 * fitting->n_profiled;
    return (given > 0 ? given : fmax(USUAL_BUDGET, least)) - fitting->profile_work;
}

/* Sides are taken in batches, so that work which one leaves goes to the next, and none is spent
 * around an optimum that has been beaten. */
static dde_status profile_batch(dde_fitting *fitting, int first, bool *is_improved) {
    const int left = 2 * fitting->n_profiled - first, count = left < BATCH ? left : BATCH;
    profiles all = {fitting, first,
                    .allowance = dde_work_left(fitting) / fmax(left / LENIENCE, count)};
    for (int k = 0; k < count; k++) {
        all.lowest[k] = fitting->best;
    }
    DDE_TRY(dde_fit_in_parallel(fitting->trials, "profiling", count, profile_side, &all));
    for (int k = 0; k < count; k++) {
        fitting->profile_work += all.work[k];
        if (is_beaten(fitting, &all.lowest[k])) {
            fitting->best = all.lowest[k];
            *is_improved = true;
        }
    }
    return DDE_OK;
}

dde_status dde_profile_intervals(dde_fitting *fitting, bool *is_improved) {
    *is_improved = false;
    for (int first = 0; first < 2 * fitting->n_profiled && !*is_improved; first += BATCH) {
        DDE_TRY(profile_batch(fitting, first, is_improved));
    }
    return DDE_OK;
}
