/* The grid of a sweep: its checks, and the parameter values at each point. */
#include "studies/sweep/plan.h"

#include "space/dispatch.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

/* The least spacing that keeps the values of a range apart. */
static double grain_of(dde_range range) {
    return 12 * DBL_EPSILON * fmax(fabs(range.lo), fabs(range.hi));
}

static dde_status check_grid(const dde_plan *plan, const dde_model *model, dde_log *log) {
    double points = 1;
    for (int k = 0; k < plan->n_ranges; k++) {
        points *= (double)plan->ranges[k].count;
    }
    if (points > (double)DDE_MOST_POINTS) {
        return dde_reject(log, "the grid has too many points: %.3g, where the limit is %.0e",
                          points, (double)DDE_MOST_POINTS);
    }
    for (int k = 0; k < plan->n_ranges; k++) {
        const dde_range range = plan->ranges[k];
        if (range.hi - range.lo < grain_of(range) * (double)(range.count - 1)) {
            return dde_reject(log, "the values of %s are too close to be told apart",
                              model->params[range.param].name);
        }
    }
    return DDE_OK;
}

dde_status dde_plan_check(const dde_plan *plan, const dde_system *system, dde_log *log) {
    const dde_integrator_options options = dde_plan_integration(plan);
    DDE_TRY(check_grid(plan, system->model, log));
    DDE_TRY(dde_check_window(plan->transient, plan->until, log));
    return dde_check_start(system, &options, log);
}

long dde_plan_points(const dde_plan *plan) {
    long points = plan->sample ? plan->sample->count : 1;
    for (int k = 0; k < plan->n_ranges; k++) {
        points *= plan->ranges[k].count;
    }
    return points;
}

/* A quick test, which errs only towards true, for a decimal of 12 digits within `rounding`. */
static bool may_be_short(double value, double rounding) {
    const double unit = pow(10, floor(log10(fabs(value))) - 11);
    return !(fabs(value - unit * round(value / unit)) > 2 * rounding) || !isnormal(unit);
}

/* A value within rounding of a short decimal becomes it, so that 0:1:11 has 0.3 in it. */
static double grid_value(dde_range range, long i) {
    if (i == 0 || i == range.count - 1) {
        return i == 0 ? range.lo : range.hi;
    }
    const double value = range.lo + (range.hi - range.lo) * ((double)i / (double)(range.count - 1));
    const double rounding = grain_of(range) / 4;
    if (!may_be_short(value, rounding)) {
        return value;
    }
    char text[32];
    snprintf(text, sizeof text, "%.12g", fabs(value) <= rounding ? 0 : value);
    const double decimal = strtod(text, NULL);
    return fabs(decimal - value) <= rounding ? decimal : value;
}

void dde_plan_values(const dde_plan *plan, long index, double *values) {
    for (int k = plan->n_ranges - 1; k >= 0; k--) {
        values[k] = grid_value(plan->ranges[k], index % plan->ranges[k].count);
        index /= plan->ranges[k].count;
    }
}

void dde_plan_apply(const dde_plan *plan, long index, dde_system *system) {
    double values[DDE_MOST_SWEPT];
    dde_plan_values(plan, index, values);
    for (int k = 0; plan->sample && k < plan->sample->n_ranges; k++) {
        dde_system_set(system, plan->sample->ranges[k].param,
                       plan->sample->values[index * plan->sample->n_ranges + k]);
    }
    for (int k = 0; k < plan->n_ranges; k++) {
        dde_system_set(system, plan->ranges[k].param, values[k]);
    }
}

dde_integrator_options dde_plan_integration(const dde_plan *plan) {
    return (dde_integrator_options){.rtol = plan->rtol, .atol = plan->atol, .method = plan->method};
}
