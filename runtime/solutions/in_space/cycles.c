/* Charts, orbits and their branches, on each grid. The points of a curve lie at other places on
 * every grid, so they are left as the finest has them, and only what can be matched is compared. */
#include "solutions/in_space/cycles.h"

#include "base/linalg/vector.h"
#include "space/steady/refine.h"

#include <math.h>

static const dde_grid_accuracy OF_CHART = {2e-3, 2e-3, 1e-2};
static const dde_grid_accuracy OF_ORBIT = {1e-5, 1e-5, 1e-3};
static const dde_grid_accuracy OF_BRANCH = {1e-3, 1e-3, 1e-2};

#define EXTREMES "A minimum or a maximum is that at each place, averaged over the habitat. "

enum {
    USUAL_ROWS = 201
};

static double *means_at(dde_on_grid *on, const dde_chart *chart, const double values[2],
                        const double *x) {
    dde_system *system = &on->grid->system;
    const double present = system->c[chart->ranges[0].param];
    dde_system_set(system, chart->ranges[0].param, values[0]);
    double *means = dde_summarise_state(on, x, chart->ranges[1].param, values[1], false);
    dde_system_set(system, chart->ranges[0].param, present);
    return means;
}

/* The box around a curve does not depend on where its points are, or which way it runs. */
static void summarise_curve(dde_on_grid *on, const dde_chart *chart, dde_chart_curve *curve) {
    dde_span *box = DDE_COPY(on->pool, dde_span,
                             ((dde_span[]){{INFINITY, -INFINITY}, {INFINITY, -INFINITY}}), 2);
    for (dde_chart_point *it = curve->points; box && it < curve->points + curve->n_points; it++) {
        it->equilibrium = means_at(on, chart, it->values, it->equilibrium);
        it->l1 *= on->grid->n_cells; /* from a sum over the cells to their mean */
        for (int axis = 0; axis < 2; axis++) {
            box[axis] = (dde_span){fmin(box[axis].lo, it->values[axis]),
                                   fmax(box[axis].hi, it->values[axis])};
        }
    }
    dde_track_count(on, (int)curve->kind);
    for (int axis = 0; box && axis < 2; axis++) {
        const double span = chart->ranges[axis].hi - chart->ranges[axis].lo;
        dde_track_number(on, DDE_NUMBER_KEPT, &box[axis].lo, span);
        dde_track_number(on, DDE_NUMBER_KEPT, &box[axis].hi, span);
    }
}

static dde_status run_chart(void *context, dde_on_grid *on, dde_log *log) {
    const dde_steady_request *request = context;
    dde_chart *chart = on->result = DDE_NEW(on->pool, dde_chart, 1);
    DDE_TRY(chart ? dde_lumped_chart(&on->system, on->x, request->ranges, on->pool, log, chart)
                  : dde_no_memory(log));
    chart->equilibrium = dde_summarise_state(on, on->x, DDE_NONE, 0, true);
    for (int k = 0; k < chart->n_curves; k++) {
        summarise_curve(on, chart, &chart->curves[k]);
    }
    for (dde_chart_special *it = chart->special; it < chart->special + chart->n_special; it++) {
        it->equilibrium = means_at(on, chart, it->values, it->equilibrium);
        it->unfolding = (dde_unfolding){.degeneracy = "points are not unfolded on a grid"};
        dde_track_count(on, (int)it->kind);
        for (int axis = 0; axis < 2; axis++) {
            dde_track_number(on, DDE_NUMBER_KEPT, &it->values[axis],
                             chart->ranges[axis].hi - chart->ranges[axis].lo);
        }
    }
    dde_track_count(on, chart->stable.count > 0);
    return DDE_OK;
}

static void finish_chart(void *context, void *result, bool is_confirmed, dde_pool *pool) {
    (void)context, (void)pool;
    ((dde_chart *)result)->is_confirmed &= is_confirmed;
}

dde_status dde_steady_chart(const dde_system *system, dde_steady_request request, dde_pool *pool,
                            dde_log *log, dde_refined *refined) {
    const dde_grid_analysis analysis = {
        run_chart,
        finish_chart,
        &request,
        DDE_NEEDS_ONE_STATE,
        OF_CHART,
        "The curves are those of the finest grid, and their error is a share of the ranges. At a "
        "given value, hopf extrapolates a crossing to more digits."};
    return dde_analyse_on_grids(system, request, &analysis, pool, log, refined);
}

/* From a value for each state of the grid to one for each state with space. */
static void average(const dde_on_grid *on, const double *from, double *to) {
    for (int i = 0; i < on->grid->base->n_visible; i++) {
        to[i] = dde_grid_mean(on->grid, on->grid->system.c, from + i * on->grid->n_cells);
    }
}

static void summarise_orbit(dde_on_grid *on, dde_orbit_summary *orbit) {
    const dde_model *base = on->grid->base;
    const dde_orbit_summary own = *orbit;
    orbit->min = DDE_NEW(on->pool, double, base->n_states);
    orbit->max = DDE_NEW(on->pool, double, base->n_states);
    orbit->is_absent = own.is_absent ? DDE_NEW(on->pool, bool, base->n_states) : NULL;
    if (on->pool->failed) {
        return;
    }
    average(on, own.min, orbit->min);
    average(on, own.max, orbit->max);
    for (int i = 0; own.is_absent && i < base->n_visible; i++) {
        orbit->is_absent[i] = own.is_absent[i * on->grid->n_cells];
    }
}

/* The verdict rests on the side of the unit circle on which the nearest multiplier lies. */
static void track_orbit(dde_on_grid *on, dde_orbit_summary *orbit) {
    dde_track_number(on, DDE_NUMBER_MAIN, &orbit->period, 0);
    for (int i = 0; i < on->grid->base->n_visible && !on->pool->failed; i++) {
        dde_track_number(on, DDE_NUMBER_MINOR, &orbit->min[i], 0);
        dde_track_number(on, DDE_NUMBER_MINOR, &orbit->max[i], 0);
    }
    double *margin = DDE_COPY(on->pool, double, &(double){INFINITY}, 1);
    for (int k = 0; margin && k < orbit->n_multipliers; k++) {
        const double own = cabs(orbit->multipliers[k]) - 1;
        *margin = k != orbit->trivial && fabs(own) < fabs(*margin) ? own : *margin;
    }
    if (margin && orbit->stability != DDE_UNDECIDED) {
        dde_track_number(on, DDE_NUMBER_SIGNED, margin, 1 / OF_ORBIT.tolerance);
    }
    dde_track_count(on, orbit->unstable);
}

static dde_orbit_kind kind_on_grid(dde_on_grid *on, dde_orbit_kind kind) {
    bool *without = kind.without ? DDE_NEW(on->pool, bool, on->grid->model.n_states) : NULL;
    for (int k = 0; without && k < on->grid->model.n_visible; k++) {
        without[k] = kind.without[k / on->grid->n_cells];
    }
    kind.without = without;
    return kind;
}

static dde_status run_orbit(void *context, dde_on_grid *on, dde_log *log) {
    dde_orbit_options options = *(const dde_orbit_options *)context;
    options.at = on->x;
    options.kind = kind_on_grid(on, options.kind);
    options.rows = options.rows > 0 ? options.rows : USUAL_ROWS;
    dde_orbit *orbit = on->result = DDE_NEW(on->pool, dde_orbit, 1);
    DDE_TRY(orbit ? dde_find_orbit(&on->system, &options, on->pool, log, orbit)
                  : dde_no_memory(log));
    const int n = on->grid->base->n_states;
    const double *states = orbit->states;
    orbit->states = DDE_NEW(on->pool, double, (size_t)orbit->n_rows *n);
    for (int k = 0; orbit->states && k < orbit->n_rows; k++) {
        average(on, states + (size_t)k * on->grid->model.n_states, orbit->states + (size_t)k * n);
        dde_track_number(on, DDE_NUMBER_MINOR, &orbit->times[k], 0);
    }
    dde_track_number(on, DDE_NUMBER_MINOR, &orbit->hopf_value, 0);
    summarise_orbit(on, &orbit->summary);
    track_orbit(on, &orbit->summary);
    return DDE_OK;
}

static void finish_orbit(void *context, void *result, bool is_confirmed, dde_pool *pool) {
    (void)context, (void)pool;
    dde_orbit_summary *summary = &((dde_orbit *)result)->summary;
    summary->stability = is_confirmed ? summary->stability : DDE_UNDECIDED;
}

dde_status dde_orbit_on_grids(const dde_system *system, const dde_orbit_options *options,
                              dde_pool *pool, dde_log *log, dde_refined *refined) {
    dde_orbit_options own = *options;
    const dde_grid_analysis analysis = {
        run_orbit,
        finish_orbit,
        &own,
        DDE_LIKES_ONE_STATE,
        OF_ORBIT,
        EXTREMES "The multipliers and the course of the means are those of the finest grid."};
    return dde_analyse_on_grids(system, (dde_steady_request){.at = options->at}, &analysis, pool,
                                log, refined);
}

/* The steady branch goes, since it is that of one cell. */
static dde_status run_branch(void *context, dde_on_grid *on, dde_log *log) {
    dde_branch_options options = *(const dde_branch_options *)context;
    options.at = on->x;
    options.kind = kind_on_grid(on, options.kind);
    dde_branch *branch = on->result = DDE_NEW(on->pool, dde_branch, 1);
    DDE_TRY(branch ? dde_find_branch(&on->system, &options, on->pool, log, branch)
                   : dde_no_memory(log));
    const double span = options.range.hi - options.range.lo;
    branch->n_rest = 0;
    if (branch->hopf.equilibrium) {
        dde_summarise_hopf(on, &branch->hopf);
    }
    for (int k = 0; k < branch->n_points; k++) {
        summarise_orbit(on, &branch->points[k].orbit);
    }
    for (dde_branch_special *it = branch->special; it < branch->special + branch->n_special; it++) {
        summarise_orbit(on, &it->at.orbit);
        dde_track_count(on, (int)it->type);
        dde_track_number(on, DDE_NUMBER_MAIN, &it->at.value, span);
        dde_track_number(on, DDE_NUMBER_MAIN, &it->at.orbit.period, 0);
    }
    for (int k = 0; k < branch->n_ends; k++) {
        dde_track_count(on, (int)branch->ends[k].type);
        /* The orbits are as far off as the grid's own birth is, and the error must cover them. */
        double *birth = DDE_COPY(on->pool, double, &branch->births[k].value, 1);
        DDE_TRY(birth ? DDE_OK : dde_no_memory(log));
        dde_track_number(on, DDE_NUMBER_KEPT, birth, span);
        dde_track_number(on, DDE_NUMBER_MAIN, &branch->births[k].value, span);
    }
    return DDE_OK;
}

dde_status dde_branch_on_grids(const dde_system *system, const dde_branch_options *options,
                               dde_pool *pool, dde_log *log, dde_refined *refined) {
    dde_branch_options own = *options;
    const dde_grid_analysis analysis = {
        run_branch,
        NULL,
        &own,
        DDE_LIKES_ONE_STATE,
        OF_BRANCH,
        EXTREMES "The bifurcations are extrapolated. The orbits between them are those of the "
                 "finest grid, and orbit gives any one with its error."};
    const dde_steady_request request = {options->at, 1, &options->range, 0};
    return dde_analyse_on_grids(system, request, &analysis, pool, log, refined);
}
