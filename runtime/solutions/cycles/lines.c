/* Branches of orbits on lines of the chart, for the seeds of curves. */
#include "solutions/cycles/stages.h"

#include "base/core/interrupt.h"

#include <gsl/gsl_math.h>

#define LINE_TOLERANCE 1e-7 /* the orbits are only seeds, but their multipliers must be sure */
#define LINE_STEP 0.1
#define SAME_PLACE 1e-6 /* of the ranges: a point of a curve is the special point */
#define SAME_FREQUENCY 1e-3
#define OFF_CIRCLE 1e-3         /* further than the critical multipliers can be */
#define DOUBLED_AMPLITUDE 0.004 /* of the first doubled orbit */
#define BEYOND 0.02             /* of the range: a simulation settles this far from a curve */

/* For a whole branch, and for one that ends at its first bifurcations. */
#define LINE_WORK (2 * DDE_SECOND)
#define SHORT_WORK (0.3 * DDE_SECOND)

/* Of the ranges: the distances along a Hopf curve from a special point at which lines cross it. The
 * normal form holds on the first, and the second is clear of the small orbits' rounding. */
static const double OFFSETS[] = {0.05, 0.008};

enum {
    NEAR_POINTS = 50, /* on such a line */
    LOOP_POINTS = 200 /* or where the period may grow without bound */
};

/* The multipliers outside the unit circle, other than the critical ones. */
static int count_others(const dde_floquet *floquet) {
    return dde_floquet_outside(floquet, fmax(dde_floquet_doubt(floquet), OFF_CIRCLE));
}

static void add_seeds(dde_cycle_search *search, const dde_line_task *task,
                      const dde_branch_part *part) {
    static const dde_cycle_curve_kind kinds[] = {[DDE_CYCLE_FOLD] = DDE_CYCLES_FOLD,
                                                 [DDE_PERIOD_DOUBLING] = DDE_CYCLES_DOUBLING,
                                                 [DDE_TORUS] = DDE_CYCLES_TORUS,
                                                 [DDE_CYCLE_BRANCH_POINT] = DDE_CYCLES_BRANCH};
    dde_cycle_seed seed = {.line = task->line, .doublings = task->doublings};
    for (int k = 0; k < part->n_special; k++) {
        const dde_cycle_bifurcation *b = &part->located[k];
        seed.kind = kinds[b->type];
        seed.orbit = (dde_first_orbit){b->cycle, b->tangent};
        seed.angle = b->angle;
        seed.unstable = count_others(&b->floquet);
        const bool is_resonant = b->type == DDE_TORUS && b->angle > M_PI - OFF_CIRCLE;
        if ((b->type != DDE_CYCLE_BRANCH_POINT || part->special[k].is_invasion) && !is_resonant &&
            (task->most_special == 0 || seed.unstable == 0)) {
            DDE_APPEND(&search->work, search->seeds, search->n_seeds, seed);
        }
    }
    seed = (dde_cycle_seed){
        DDE_CYCLES_INFINITE_PERIOD, task->line, {part->last, NULL}, 0, DDE_NONE, task->doublings};
    for (const dde_branch_point *p = part->points; p < part->points + part->n_points; p++) {
        seed.unstable = p->orbit.stability == DDE_UNDECIDED ? seed.unstable : p->orbit.unstable;
    }
    if (part->end.type == DDE_BRANCH_UNBOUNDED_PERIOD && part->last.z) {
        DDE_APPEND(&search->work, search->seeds, search->n_seeds, seed);
    }
}

/* Where a population dies out of a stable cycle, the cycle without it lies just beyond. */
static void add_lead(dde_cycle_search *search, dde_chart_line line, const dde_branch_part *part) {
    if (part->end.type != DDE_BRANCH_EXTINCTION || part->n_points < 2 ||
        part->points[part->n_points - 2].orbit.stability == DDE_UNSTABLE) {
        return;
    }
    const double way = part->end.value - part->points[part->n_points - 2].value;
    dde_chart_place lead;
    lead.values[line.axis] =
        part->end.value + copysign(BEYOND * dde_chart_span(search->chart, line.axis), way);
    lead.values[!line.axis] = line.held;
    DDE_APPEND(&search->work, search->leads, search->n_leads, lead);
}

static dde_status start_at_hopf(dde_cycle_search *search, const dde_system *there,
                                const dde_chart_point *hopf, int axis, dde_collocation *problem,
                                dde_first_orbit *initial) {
    const dde_range range = search->chart->ranges[axis];
    dde_crossing crossing = {
        .value = hopf->values[axis], .omega = hopf->omega, .multiplicity = 1, .change = 2};
    DDE_TRY(dde_complete_crossing(there, hopf->equilibrium, range.param, &search->work,
                                  &search->quiet, &crossing));
    return dde_start_at_hopf(problem, &crossing, range, &search->work, &search->quiet, initial);
}

static dde_status start(dde_cycle_search *search, const dde_system *there,
                        const dde_line_task *task, dde_collocation *problem,
                        dde_first_orbit *initial) {
    const dde_cycle *cycle = &task->orbit.cycle;
    if (task->hopf) {
        return start_at_hopf(search, there, task->hopf, task->line.axis, problem, initial);
    }
    *initial =
        dde_start_at_orbit(problem, cycle, dde_cycle_parameter(cycle), task->way, &search->work);
    DDE_TRY(search->work.failed ? dde_no_memory(&search->quiet) : DDE_OK);
    if (task->doubles) {
        const dde_cycle parent = initial->cycle;
        return dde_start_at_doubling(problem, &parent, DOUBLED_AMPLITUDE, &search->work,
                                     &search->quiet, initial);
    }
    for (int k = 0; task->orbit.direction && k < dde_cycle_size(cycle); k++) {
        initial->direction[k] = task->way * task->orbit.direction[k];
    }
    return DDE_OK;
}

static void note_kink(dde_cycle_search *search, const dde_orbit_continuation *cont) {
    if (cont->kink) {
        search->result->is_whole = false;
        dde_note(search->log,
                 "Cycles that pass the kink in %s (line %d) have no curves in the chart.",
                 cont->kink->text, cont->kink->line);
    }
}

dde_status dde_search_line(dde_cycle_search *search, const dde_line_task *task,
                           dde_branch_part *part) {
    const dde_chart_line line = task->line;
    const dde_branch_options options = {.range = search->chart->ranges[line.axis],
                                        .most_points = task->most_points,
                                        .most_special = task->most_special,
                                        .most_work = task->most_special ? SHORT_WORK : LINE_WORK,
                                        .step = LINE_STEP};
    const dde_refinement refinement = {.tolerance = LINE_TOLERANCE, .wants_multipliers = true};
    double values[2];
    dde_system there;
    dde_orbit_continuation cont;
    dde_first_orbit initial;
    values[line.axis] =
        task->hopf ? task->hopf->values[line.axis] : dde_cycle_parameter(&task->orbit.cycle);
    values[!line.axis] = line.held;
    DDE_TRY(dde_cycles_system(search, values, &search->work, &there));
    dde_status status =
        dde_orbits_init(&cont, &there, options.range, search->period, refinement, &search->quiet);
    cont.spares_kinks = true;
    cont.long_drift = DDE_LOOSEST_DRIFT;
    if (task->reach > 0) {
        cont.bound.lo = fmax(cont.bound.lo, values[line.axis] - task->reach);
        cont.bound.hi = fmin(cont.bound.hi, values[line.axis] + task->reach);
    }
    status = status == DDE_OK ? start(search, &there, task, &cont.problem, &initial) : status;
    if (status == DDE_OK) {
        *part = dde_follow_part(&cont, &initial, &options, &search->work);
        add_seeds(search, task, part);
        add_lead(search, line, part);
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

/* The lines are parallel to the axes, so the way turns a corner. Its longer leg comes first. */
dde_status dde_search_between(dde_cycle_search *search, const double *from, const double *to,
                              const dde_cycle *cycle, int doublings, dde_cycle *arrived) {
    double at[2] = {from[0], from[1]};
    *arrived = dde_cycle_copy(cycle, &search->work);
    for (int leg = 0, axis = !dde_axis_across(search->chart, from, to); leg < 2 && arrived->z;
         leg++, axis = !axis) {
        const double move = to[axis] - at[axis];
        if (fabs(move) < SAME_PLACE * dde_chart_span(search->chart, axis)) {
            continue;
        }
        const dde_line_task task = {.line = {axis, at[!axis]},
                                    .orbit.cycle = *arrived,
                                    .way = move > 0 ? 1 : -1,
                                    .doublings = doublings,
                                    .reach = fabs(move),
                                    .most_points = LOOP_POINTS,
                                    .most_special = 1};
        dde_branch_part part;
        arrived->z[dde_cycle_size(arrived) - 1] = at[axis];
        DDE_TRY(dde_search_line(search, &task, &part));
        const bool goes_on = part.end.type == DDE_BRANCH_RANGE && part.n_special == 0 &&
                             (part.end.value - at[axis]) * move > 0 &&
                             part.points[part.n_points - 1].orbit.stability == DDE_STABLE;
        *arrived = goes_on ? part.last : (dde_cycle){0};
        at[axis] = to[axis];
    }
    return dde_follow_seeds(search);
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
    const dde_line_task task = {
        .line = {axis, point->values[!axis]},
        .hopf = point,
        .most_points = centre->special == DDE_BOGDANOV_TAKENS ? LOOP_POINTS : NEAR_POINTS};
    dde_branch_part part;
    DDE_TRY(dde_search_line(search, &task, &part));
    return dde_follow_seeds(search);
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
    for (int j = 0; j < 4 && !dde_budget_is_spent() && !is_reached(search->result, special, omega);
         j++) {
        DDE_TRY(search_beside(search, curve, k, j % 2 ? -1 : 1, OFFSETS[j / 2]));
    }
    if (!is_reached(search->result, special, omega) && !dde_budget_is_spent() &&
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
