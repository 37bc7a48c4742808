/* The order of the search. An open curve ends on an edge, at a special point of the chart, or on
 * another curve. So branches of orbits are followed along the edges and beside the special points,
 * and each bifurcation that they meet seeds a curve. A curve leads to further branches in turn: of
 * the doubled cycles beside it, and across the points at which another curve meets it. */
#include "solutions/cycles/stages.h"

#include "base/core/prose.h"
#include "model/kinds.h"
#include "rest/equilibria/limit.h"

enum {
    MOST_CURVES = 60,
    DOUBLED_POINTS = 60, /* of a doubled branch */
    DOUBLED_SPECIAL = 2  /* it may turn at a fold before it doubles again */
};

#define SAME_END 2e-6       /* of the ranges: two points on an edge */
#define SAME_ROUGH_END 3e-3 /* the same with a long period or a forcing, which may keep off it */
#define ERRORS_APART 10     /* and further by so many of a point's error */
#define BULGE 0.06          /* of a chord: how far the curve may stray from it */
#define SAME_PERIOD 0.01

/* Of the ranges: how far a lead is from its curve, from the curve's start, and from the last. */
#define BESIDE_CURVE 0.01
#define FIRST_LEAD 0.08
#define LEAD_SPACING 0.35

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
                          (is_long || point->laps > 0 ? SAME_ROUGH_END : SAME_END) +
                              ERRORS_APART * point->error &&
                      point->laps == seed->orbit.cycle.laps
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
        const dde_cycle_point first = curve->points[k];
        curve->points[k] = curve->points[j];
        curve->points[j] = first;
    }
    curve->n_points -= curve->n_points > 0;
    curve->ends[0] = curve->ends[1];
    curve->specials[0] = curve->specials[1];
}

static void plan_doubled_branch(dde_cycle_search *search, const dde_cycle_seed *seed) {
    if (seed->kind == DDE_CYCLES_DOUBLING && seed->unstable == 0 &&
        seed->doublings < DDE_CHARTED_DOUBLINGS) {
        DDE_APPEND(&search->work, search->tasks, search->n_tasks,
                   (dde_line_task){.line = seed->line,
                                   .orbit = seed->orbit,
                                   .doubles = true,
                                   .doublings = seed->doublings + 1,
                                   .most_points = DOUBLED_POINTS,
                                   .most_special = DOUBLED_SPECIAL});
    }
}

/* What takes the place of a stable cycle may last only a little way, as a doubled cycle does before
 * chaos. So there are leads close to both sides of each stretch that bounds one. */
static void add_leads(dde_cycle_search *search, const dde_cycle_curve *curve) {
    const dde_chart *chart = search->chart;
    double way = LEAD_SPACING - FIRST_LEAD;
    for (const dde_cycle_point *p = curve->points; p + 1 < curve->points + curve->n_points; p++) {
        const double chord = dde_chart_distance(chart, p->values, p[1].values);
        way += p->unstable == 0 && p[1].unstable == 0 ? chord : 0;
        for (int side = -1; side <= 1 && way > LEAD_SPACING; side += 2) {
            const double share = side * BESIDE_CURVE / chord;
            const double aspect = dde_chart_span(chart, 0) / dde_chart_span(chart, 1);
            const dde_chart_place lead = {
                {p->values[0] + share * (p[1].values[1] - p->values[1]) * aspect,
                 p->values[1] - share * (p[1].values[0] - p->values[0]) / aspect}};
            DDE_APPEND(&search->work, search->leads, search->n_leads, lead);
        }
        way = way > LEAD_SPACING ? 0 : way;
    }
}

static dde_status follow_seed(dde_cycle_search *search, const dde_cycle_seed *seed) {
    const dde_range range = search->chart->ranges[!seed->line.axis];
    const int way = seed->line.held == range.hi ? -1 : 1;
    dde_cycle_curve curve = {.kind = seed->kind,
                             .ends = {dde_curve_end_text(DDE_END_BOUND)},
                             .specials = {DDE_NONE, DDE_NONE}};
    dde_status status = DDE_OK;
    if (is_known(search, seed)) {
        return DDE_OK;
    }
    plan_doubled_branch(search, seed);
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
        add_leads(search, &curve);
    }
    return status;
}

static bool is_full(dde_cycle_search *search) {
    if (dde_budget_is_spent()) {
        search->result->is_whole = false;
        return true;
    }
    if (search->meter && dde_meter_is_spent(search->meter)) {
        search->result->is_whole = false;
        dde_note(
            search->log,
            "The search for curves of cycles has used up the work allowed; a greater " DDE_OPTION(
                "grid") " allows more.");
        return true;
    }
    if (search->result->n_curves >= MOST_CURVES) {
        search->result->is_whole = false;
        dde_note(search->log, "The search for curves of cycles stopped after %d of them.",
                 MOST_CURVES);
    }
    return search->result->n_curves >= MOST_CURVES;
}

dde_status dde_follow_seeds(dde_cycle_search *search) {
    while ((search->n_used < search->n_seeds || search->n_done < search->n_tasks) &&
           !is_full(search)) {
        if (search->n_used < search->n_seeds) {
            DDE_TRY(follow_seed(search, &search->seeds[search->n_used++]));
        } else {
            dde_branch_part part;
            DDE_TRY(dde_search_line(search, &search->tasks[search->n_done++], &part));
        }
    }
    return DDE_OK;
}

/* A loop is best followed from its Bogdanov-Takens point, where its period need not be so long. Of
 * the other special points, those on the boundary of the stable region come first. */
static int turn_of(const dde_chart_special *special) {
    return special->kind == DDE_BOGDANOV_TAKENS ? 0 : special->unstable == 0 ? 1 : 2;
}

dde_status dde_search_from_chart(dde_cycle_search *search) {
    const dde_chart *chart = search->chart;
    for (int turn = 0; turn <= 2; turn++) {
        DDE_TRY(turn == 1 ? dde_search_edges(search) : DDE_OK);
        DDE_TRY(dde_follow_seeds(search));
        for (int k = 0; k < chart->n_special; k++) {
            DDE_TRY(turn_of(&chart->special[k]) == turn && !is_full(search)
                        ? dde_search_near(search, k)
                        : DDE_OK);
        }
    }
    return DDE_OK;
}

dde_status dde_check_cycle_chart(const dde_system *system, const dde_formula *period,
                                 dde_log *log) {
    dde_pool pool = {0};
    dde_cycle_rhs rhs;
    DDE_TRY(dde_check_kinds(
        system, DDE_KINDS_OF_LAG | DDE_KINDS_OF_FORCING | DDE_KIND_PERIODIC_PULSE | DDE_KIND_NOISE,
        "a chart of cycles", log));
    DDE_TRY(dde_check_analysable(system->model, log));
    const dde_status status = dde_rhs_init(&rhs, system, DDE_NONE, period, &pool, log);
    dde_pool_free(&pool);
    return status;
}

dde_status dde_check_period_over(const dde_system *system, dde_range range,
                                 const dde_formula *period, dde_log *log) {
    dde_orbit_continuation cont;
    const dde_status status =
        dde_orbits_init(&cont, system, range, period, (dde_refinement){0}, log);
    dde_orbits_free(&cont);
    return status;
}
