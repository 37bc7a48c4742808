/* The order of the search. An open curve ends on an edge, at a special point of the chart, or on
 * another curve. So branches of orbits are followed along the edges and beside the special points,
 * and each bifurcation that they meet seeds a curve. */
#include "solutions/cycles/stages.h"

#include "model/conserved/held.h"
#include "model/kinds.h"
#include "rest/equilibria/limit.h"

enum {
    MOST_CURVES = 60
};

#define SAME_END 1e-6      /* of the ranges: two points on an edge */
#define SAME_LONG_END 1e-3 /* the same with a long period, which differs between them */
#define BULGE 0.06         /* of a chord: how far the curve may stray from it */
#define SAME_PERIOD 0.01

void dde_cycles_doubt(dde_cycle_search *search, const char *what, const double *values,
                      const char *reason) {
    const dde_param *params = search->system->model->params;
    const dde_range *ranges = search->chart->ranges;
    search->result->is_whole = false;
    dde_note(search->log, "%s stops at %s = %.7g, %s = %.7g: %s.", what,
             params[ranges[0].param].name, values[0], params[ranges[1].param].name, values[1],
             reason);
}

dde_status dde_cycles_system(const dde_cycle_search *search, const double *values, dde_pool *pool,
                             dde_system *system) {
    DDE_TRY(dde_system_copy(system, search->system, pool, search->log));
    for (int axis = 0; axis < 2; axis++) {
        dde_system_set(system, search->chart->ranges[axis].param, values[axis]);
    }
    return DDE_OK;
}

dde_status dde_cycles_crossing(dde_cycle_search *search, const dde_chart_point *point, int axis,
                               dde_pool *pool, dde_crossing *crossing) {
    dde_system there;
    *crossing = (dde_crossing){
        .value = point->values[axis], .omega = point->omega, .multiplicity = 1, .change = 2};
    DDE_TRY(dde_cycles_system(search, point->values, pool, &there));
    return dde_complete_crossing(&there, point->equilibrium, search->chart->ranges[axis].param,
                                 pool, &search->quiet, crossing);
}

int dde_axis_across(const dde_chart *chart, const double *a, const double *b) {
    return fabs(b[0] - a[0]) / dde_chart_span(chart, 0) >
           fabs(b[1] - a[1]) / dde_chart_span(chart, 1);
}

bool dde_cycles_between(const dde_chart *chart, const dde_cycle_point *a, const double *values,
                        double period) {
    const dde_cycle_point *b = a + 1;
    const double chord = dde_chart_distance(chart, a->values, b->values);
    const double detour =
        dde_chart_distance(chart, a->values, values) + dde_chart_distance(chart, values, b->values);
    return detour <= chord * hypot(1, 2 * BULGE) + SAME_END &&
           !(period < (1 - SAME_PERIOD) * fmin(a->period, b->period)) &&
           !(period > (1 + SAME_PERIOD) * fmax(a->period, b->period));
}

static bool is_edge(const dde_chart *chart, dde_chart_line line) {
    return line.held == chart->ranges[!line.axis].lo || line.held == chart->ranges[!line.axis].hi;
}

static bool lies_on(const dde_chart *chart, const dde_cycle_seed *seed,
                    const dde_cycle_curve *curve) {
    const bool is_long = seed->kind == DDE_CYCLES_INFINITE_PERIOD;
    const double period = is_long ? NAN : dde_cycle_period(&seed->orbit.cycle);
    double values[2];
    values[seed->line.axis] = dde_cycle_parameter(&seed->orbit.cycle);
    values[!seed->line.axis] = seed->line.held;
    for (int k = 0; k < curve->n_points; k++) {
        const dde_cycle_point *point = &curve->points[k];
        if (is_edge(chart, seed->line)
                ? dde_chart_distance(chart, point->values, values) <
                      (is_long ? SAME_LONG_END : SAME_END)
                : k + 1 < curve->n_points && dde_cycles_between(chart, point, values, period)) {
            return true;
        }
    }
    return false;
}

static bool is_known(const dde_cycle_search *search, const dde_cycle_seed *seed) {
    for (int k = 0; k < search->result->n_curves; k++) {
        const dde_cycle_curve *curve = &search->result->curves[k];
        const bool is_loop = curve->kind == DDE_CYCLES_HOMOCLINIC;
        if ((is_loop ? DDE_CYCLES_INFINITE_PERIOD : curve->kind) == seed->kind &&
            lies_on(search->chart, seed, curve)) {
            return true;
        }
    }
    return false;
}

/* Leaves out the seed, with which the other half begins again. */
static void turn_round(dde_cycle_curve *curve) {
    for (int k = 0, j = curve->n_points - 1; k <= j; k++, j--) {
        dde_cycle_point first = curve->points[k], last = curve->points[j];
        first.side = -first.side;
        last.side = -last.side;
        curve->points[k] = last;
        curve->points[j] = first;
    }
    curve->n_points -= curve->n_points > 0;
    curve->ends[0] = curve->ends[1];
    curve->specials[0] = curve->specials[1];
}

dde_status dde_follow_seed(dde_cycle_search *search, const dde_cycle_seed *seed) {
    const dde_range range = search->chart->ranges[!seed->line.axis];
    const int way = seed->line.held == range.hi ? -1 : 1;
    dde_cycle_curve curve = {.kind = seed->kind,
                             .ends = {dde_curve_end_text(DDE_END_BOUND)},
                             .specials = {DDE_NONE, DDE_NONE}};
    dde_status status = DDE_OK;
    if (is_known(search, seed)) {
        return DDE_OK;
    }
    if (!is_edge(search->chart, seed->line)) {
        status = dde_trace_cycles(search, seed, -way, &curve);
        if (!curve.is_closed) {
            turn_round(&curve);
        }
    }
    if (status == DDE_OK && !curve.is_closed) {
        status = dde_trace_cycles(search, seed, way, &curve);
    }
    curve.ends[0] = curve.is_closed ? curve.ends[1] : curve.ends[0];
    if (curve.kind == DDE_CYCLES_INFINITE_PERIOD &&
        (curve.specials[0] != DDE_NONE || curve.specials[1] != DDE_NONE)) {
        curve.kind = DDE_CYCLES_HOMOCLINIC;
    }
    if (curve.n_points > 1) {
        DDE_APPEND(search->pool, search->result->curves, search->result->n_curves, curve);
    }
    return status;
}

static bool is_full(dde_cycle_search *search) {
    if (search->result->n_curves >= MOST_CURVES) {
        search->result->is_whole = false;
        dde_note(search->log, "The search for curves of cycles stopped after %d of them.",
                 MOST_CURVES);
    }
    return search->result->n_curves >= MOST_CURVES;
}

static dde_status follow_seeds(dde_cycle_search *search) {
    while (search->n_used < search->n_seeds && !is_full(search)) {
        DDE_TRY(dde_follow_seed(search, &search->seeds[search->n_used++]));
    }
    return DDE_OK;
}

/* The special points on the boundary of the stable region come first. */
static dde_status run(dde_cycle_search *search) {
    const dde_chart *chart = search->chart;
    DDE_TRY(dde_search_edges(search));
    DDE_TRY(follow_seeds(search));
    for (int k = 0; k < 2 * chart->n_special; k++) {
        const int special = k % chart->n_special;
        if ((chart->special[special].unstable == 0) == (k == special) && !is_full(search)) {
            DDE_TRY(dde_search_near(search, special));
            DDE_TRY(follow_seeds(search));
        }
    }
    return dde_find_coexistence(search);
}

dde_status dde_check_cycle_chart(const dde_system *system, dde_log *log) {
    dde_pool pool = {0};
    dde_cycle_rhs rhs;
    DDE_TRY(dde_check_kinds(system, DDE_KINDS_OF_LAG | DDE_KIND_NOISE, "a chart of cycles", log));
    DDE_TRY(dde_check_analysable(system->model, log));
    const dde_status status = dde_rhs_init(&rhs, system, DDE_NONE, NULL, &pool, log);
    dde_pool_free(&pool);
    return status;
}

dde_status dde_find_cycle_chart(const dde_system *system, const dde_chart *chart, dde_pool *pool,
                                dde_log *log, dde_cycle_chart *cycles) {
    dde_cycle_search search = {
        .system = system, .chart = chart, .result = cycles, .pool = pool, .log = log};
    *cycles = (dde_cycle_chart){.chart = chart, .is_whole = true};
    DDE_TRY(dde_check_cycle_chart(system, log));
    if (log) {
        search.quiet = dde_trial_log(log);
    }
    dde_status status = dde_hold_varying(&search.system, 2, chart->ranges, &search.work, NULL);
    status = status == DDE_OK ? run(&search) : status;
    status = search.work.failed || pool->failed ? dde_no_memory(log) : status;
    cycles->has_regions = status == DDE_OK;
    cycles->is_whole &= status == DDE_OK;
    dde_log_free(&search.quiet);
    dde_pool_free(&search.work);
    return status;
}
