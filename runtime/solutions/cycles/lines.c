/* Branches of orbits on lines of the chart, for the seeds of curves. */
#include "solutions/cycles/stages.h"

#include "base/core/interrupt.h"

#include <gsl/gsl_math.h>

#define LINE_TOLERANCE 1e-7 /* the orbits are only seeds, but their multipliers must be sure */
#define LINE_STEP 0.1
#define SAME_PLACE 1e-6 /* of the ranges: a point of a curve is the special point */
#define SAME_FREQUENCY 1e-3

/* Of the ranges: the distances along a Hopf curve from a special point at which lines cross it. The
 * normal form holds on the first, and the second is clear of the small orbits' rounding. */
static const double OFFSETS[] = {0.05, 0.008};

enum {
    NEAR_POINTS = 50, /* on such a line */
    LOOP_POINTS = 200 /* or where the period must grow without bound */
};

static void add_seeds(dde_cycle_search *search, dde_chart_line line, const dde_branch_part *part) {
    static const dde_cycle_curve_kind kinds[] = {[DDE_CYCLE_FOLD] = DDE_CYCLES_FOLD,
                                                 [DDE_PERIOD_DOUBLING] = DDE_CYCLES_DOUBLING,
                                                 [DDE_TORUS] = DDE_CYCLES_TORUS};
    for (const dde_cycle_bifurcation *b = part->located; b < part->located + part->n_special; b++) {
        if (b->type != DDE_CYCLE_BRANCH_POINT) {
            DDE_APPEND(
                &search->work, search->seeds, search->n_seeds,
                (dde_cycle_seed){kinds[b->type], line, {b->cycle, b->tangent}, b->angle, DDE_NONE});
        }
    }
    int unstable = DDE_NONE;
    for (const dde_branch_point *p = part->points; p < part->points + part->n_points; p++) {
        unstable = p->orbit.stability == DDE_UNDECIDED ? unstable : p->orbit.unstable;
    }
    if (part->end.type == DDE_BRANCH_UNBOUNDED_PERIOD && part->last.z) {
        DDE_APPEND(
            &search->work, search->seeds, search->n_seeds,
            (dde_cycle_seed){DDE_CYCLES_INFINITE_PERIOD, line, {part->last, NULL}, 0, unstable});
    }
}

static dde_status start(dde_cycle_search *search, dde_orbit_continuation *cont, int axis,
                        const dde_chart_point *hopf, const dde_cycle *corner,
                        dde_first_orbit *initial) {
    const dde_range range = search->chart->ranges[axis];
    dde_crossing crossing;
    if (!hopf) {
        const double value = dde_cycle_parameter(corner);
        *initial = dde_start_at_orbit(&cont->problem, corner, value, value == range.lo ? 1 : -1,
                                      &search->work);
        return search->work.failed ? dde_no_memory(&search->quiet) : DDE_OK;
    }
    DDE_TRY(dde_cycles_crossing(search, hopf, axis, &search->work, &crossing));
    return dde_start_at_hopf(&cont->problem, &crossing, range, &search->work, &search->quiet,
                             initial);
}

static void note_kink(dde_cycle_search *search, const dde_orbit_continuation *cont) {
    if (cont->kink) {
        search->result->is_whole = false;
        dde_note(search->log,
                 "Cycles that pass the kink in %s (line %d) have no curves in the chart.",
                 cont->kink->text, cont->kink->line);
    }
}

dde_status dde_search_line(dde_cycle_search *search, dde_chart_line line, int most_points,
                           const dde_chart_point *hopf, const dde_cycle *corner,
                           dde_branch_part *part) {
    const dde_branch_options options = {
        .range = search->chart->ranges[line.axis], .most_points = most_points, .step = LINE_STEP};
    const dde_refinement refinement = {.tolerance = LINE_TOLERANCE, .wants_multipliers = true};
    double values[2];
    dde_system there;
    dde_orbit_continuation cont;
    dde_first_orbit initial;
    values[line.axis] = hopf ? hopf->values[line.axis] : dde_cycle_parameter(corner);
    values[!line.axis] = line.held;
    DDE_TRY(dde_cycles_system(search, values, &search->work, &there));
    dde_status status =
        dde_orbits_init(&cont, &there, options.range, NULL, refinement, &search->quiet);
    cont.spares_kinks = true;
    status = status == DDE_OK ? start(search, &cont, line.axis, hopf, corner, &initial) : status;
    if (status == DDE_OK) {
        *part = dde_follow_part(&cont, &initial, &options, &search->work);
        add_seeds(search, line, part);
        note_kink(search, &cont);
    } else {
        *part = (dde_branch_part){
            .end = {DDE_BRANCH_FAILED, values[line.axis],
                    dde_pool_printf(&search->work, "%s", search->quiet.message), DDE_NONE}};
    }
    dde_orbits_free(&cont);
    return search->work.failed ? dde_no_memory(search->log)
           : part->end.type == DDE_BRANCH_INTERRUPTED || dde_interrupt_signal() ? DDE_INTERRUPTED
                                                                                : DDE_OK;
}

/* Whether a curve of the cycles of this frequency is known to end at the special point. */
static bool is_reached(const dde_cycle_chart *cycles, int special, double omega) {
    for (const dde_cycle_curve *c = cycles->curves; c < cycles->curves + cycles->n_curves; c++) {
        for (int end = 0; end < 2; end++) {
            const double period = c->points[end ? c->n_points - 1 : 0].period;
            if (c->specials[end] == special &&
                !(fabs(omega * period / (2 * M_PI) - 1) > SAME_FREQUENCY)) {
                return true;
            }
        }
    }
    return false;
}

/* On the line through the first point of the Hopf curve that is far enough from the k-th. */
static dde_status search_beside(dde_cycle_search *search, const dde_chart_curve *curve, int k,
                                int way, double offset) {
    const dde_chart *chart = search->chart;
    const dde_chart_point *centre = &curve->points[k];
    int j = k + way;
    while (j + way > 0 && j + way + 1 < curve->n_points &&
           curve->points[j + way].special == DDE_NONE &&
           dde_chart_distance(chart, centre->values, curve->points[j].values) < offset) {
        j += way;
    }
    if (j < 1 || j + 1 >= curve->n_points) {
        return DDE_OK;
    }
    const dde_chart_point *point = &curve->points[j];
    const int axis = dde_axis_across(chart, point[-1].values, point[1].values);
    dde_branch_part part;
    DDE_TRY(dde_search_line(search, (dde_chart_line){axis, point->values[!axis]},
                            centre->special == DDE_BOGDANOV_TAKENS ? LOOP_POINTS : NEAR_POINTS,
                            point, NULL, &part));
    while (search->n_used < search->n_seeds) {
        DDE_TRY(dde_follow_seed(search, &search->seeds[search->n_used++]));
    }
    return DDE_OK;
}

/* The normal form tells whether there is a curve to find. */
static bool has_departure(const dde_unfolding *unfolding, double omega) {
    for (int k = 0; k < unfolding->n_departures; k++) {
        const dde_departure *d = &unfolding->departures[k];
        if (d->kind == DDE_LEAVES_HOMOCLINIC ||
            ((d->kind == DDE_LEAVES_CYCLE_FOLD || d->kind == DDE_LEAVES_TORUS) &&
             fabs(d->omega / omega - 1) < SAME_FREQUENCY)) {
            return true;
        }
    }
    return false;
}

static dde_status search_round(dde_cycle_search *search, int special, const dde_chart_curve *curve,
                               int k) {
    const dde_chart_point *point = &curve->points[k];
    const double omega = point->special == DDE_BOGDANOV_TAKENS ? NAN : point->omega;
    for (int j = 0; j < 4 && !is_reached(search->result, special, omega); j++) {
        DDE_TRY(search_beside(search, curve, k, j % 2 ? -1 : 1, OFFSETS[j / 2]));
    }
    if (!is_reached(search->result, special, omega) &&
        has_departure(&search->chart->special[special].unfolding, omega)) {
        dde_cycles_doubt(search, "The search for cycles", point->values,
                         "a curve leaves this special point, but was not followed to it");
    }
    return DDE_OK;
}

dde_status dde_search_near(dde_cycle_search *search, int special) {
    const dde_chart *chart = search->chart;
    for (const dde_chart_curve *c = chart->curves; c < chart->curves + chart->n_curves; c++) {
        for (int k = 0; c->kind == DDE_CURVE_HOPF && c->multiplicity == 1 && k < c->n_points; k++) {
            if (c->points[k].special == (int)chart->special[special].kind &&
                dde_chart_distance(chart, c->points[k].values, chart->special[special].values) <
                    SAME_PLACE) {
                DDE_TRY(search_round(search, special, c, k));
            }
        }
    }
    return DDE_OK;
}
