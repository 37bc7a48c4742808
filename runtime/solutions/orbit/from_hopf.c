/* Reaches the system's own parameter values along a branch from a Hopf point. */
#include "solutions/orbit/stages.h"

#include "model/memory.h"
#include "solutions/orbit/branch/continuation.h"

#include <math.h>

enum {
    MOST_BRANCHES = 4, /* tried in one parameter */
    MOST_PARAMS = 12,
    MOST_STEPS = 400
};

/* For each state, in the steps that lead away from the goal. */
#define ASTRAY_WORK (50 * DDE_MILLISECOND)

/* The orbits on the way only have to lead to the last one. */
#define TRAVEL_TOLERANCE 1e-6

/* A parameter is searched from its value over this factor each way; a delay from 0, and a
 * negative one on both sides of 0. */
#define REACH 4

#define AT_GOAL 1e-9 /* of the range; tells the goal from the other end */

typedef struct {
    const dde_system *system;
    const dde_orbit_options *options;
    const dde_meter *meter;
    dde_refinement *found;
    dde_orbit *orbit;
    dde_pool *pool;
    dde_log *log;
} search;

/* The error is to be a share of the orbit's own range, however small that is. */
static dde_status arrive(const search *q, dde_orbit_continuation *cont) {
    const dde_cycle last = dde_orbits_cycle(cont, &cont->tracer->to);
    last.z[dde_cycle_size(&last) - 1] = q->system->c[cont->rhs.param];
    return dde_confirm_orbit(&cont->problem, &last, q->pool, q->found)
               ? DDE_OK
               : dde_fail(q->log, "Newton's method fails at the end of the branch");
}

/* The range is cut at the goal, so that the continuation ends there if it gets there. */
static dde_status travel(const search *q, dde_orbit_continuation *cont,
                         const dde_crossing *crossing, dde_range range) {
    const double goal = q->system->c[range.param];
    dde_first_orbit initial;
    *(goal > crossing->value ? &range.hi : &range.lo) = goal;
    cont->bound = (dde_bound){-1, range.lo, range.hi};
    DDE_TRY(dde_start_at_hopf(&cont->problem, crossing, range, q->pool, q->log, &initial));
    bool goes_on = dde_orbits_start(cont, &initial);
    /* A branch that the user did not ask for is given up sooner. */
    double spare = q->options->range ? INFINITY : ASTRAY_WORK * q->system->model->n_states;
    for (int step = 0; goes_on && step < MOST_STEPS && spare > 0; step++) {
        const double distance = fabs(goal - cont->end_value);
        const dde_meter meter = dde_meter_start(INFINITY);
        goes_on = dde_orbits_step(cont) && dde_orbits_accept(cont);
        spare -= fabs(goal - cont->end_value) > distance ? dde_meter_reading(&meter) : 0;
    }
    if (cont->end == DDE_BRANCH_INTERRUPTED) {
        return DDE_INTERRUPTED;
    }
    if (cont->end == DDE_BRANCH_RANGE &&
        fabs(cont->end_value - goal) < AT_GOAL * cont->problem.span) {
        q->orbit->param = range.param;
        q->orbit->hopf_value = crossing->value;
        return arrive(q, cont);
    }
    const char *reason =
        cont->end == DDE_BRANCH_GOING ? "the search gave up" : dde_ending_reason(cont, q->pool);
    return dde_fail(q->log, "the orbits born at %s = %.7g do not reach %.7g (at %.7g %s)",
                    q->system->model->params[range.param].name, crossing->value, goal,
                    cont->end_value, reason);
}

static dde_status try_crossing(const search *q, const dde_crossing *crossing, dde_range range) {
    dde_orbit_continuation cont;
    const dde_refinement loose = {.tolerance = TRAVEL_TOLERANCE};
    dde_status status = dde_orbits_init(&cont, q->system, range, NULL, loose, q->log);
    if (status == DDE_OK) {
        cont.spares_kinks = true;
        cont.problem.meter = q->meter;
        status = travel(q, &cont, crossing, range);
    }
    dde_orbits_free(&cont);
    return status;
}

/* Nearest first, but those whose orbits set off towards the goal before the others. */
static double remoteness(const dde_crossing *crossing, double goal, dde_range range) {
    const bool faces_goal = !(crossing->hassard.mu2 * (goal - crossing->value) <= 0);
    return fabs(goal - crossing->value) + (faces_goal ? 0 : range.hi - range.lo);
}

static dde_status try_range(const search *q, dde_range range) {
    const double goal = q->system->c[range.param];
    dde_hopf hopf;
    DDE_TRY(dde_require_hopf(q->system, q->options->at, range, q->options->hopf, q->pool, q->log,
                             &hopf));
    range.lo = fmin(range.lo, goal);
    range.hi = fmax(range.hi, goal);
    if (q->options->hopf > 0) {
        return try_crossing(q, &hopf.crossings[q->options->hopf - 1], range);
    }
    dde_status status = DDE_FAILED;
    const char *first_reason = NULL;
    double tried = -1;
    for (int k = 0; k < MOST_BRANCHES && status == DDE_FAILED && !dde_meter_is_spent(q->meter);
         k++) {
        const dde_crossing *best = NULL;
        for (const dde_crossing *c = hopf.crossings; c < hopf.crossings + hopf.n_crossings; c++) {
            const double cost = remoteness(c, goal, range);
            best = cost > tried && (!best || cost < remoteness(best, goal, range)) ? c : best;
        }
        if (best) {
            tried = remoteness(best, goal, range);
            status = try_crossing(q, best, range);
            first_reason = k > 0 ? first_reason : dde_pool_printf(q->pool, "%s", q->log->message);
        }
    }
    return status == DDE_FAILED && first_reason ? dde_fail(q->log, "%s", first_reason) : status;
}

/* Caveats about a range that led nowhere do not belong with the result. */
static dde_status try_quietly(const search *q, int param, double lo, double hi) {
    const int n_notes = q->log->n_notes;
    const dde_status status = try_range(q, (dde_range){param, lo, hi, 0});
    q->log->n_notes = status == DDE_OK ? q->log->n_notes : n_notes;
    return status == DDE_BAD_INPUT ? DDE_FAILED : status;
}

static bool has_signed_state(const dde_system *system) {
    for (int i = 0; i < system->model->n_visible; i++) {
        if (system->c[system->model->states[i].lower] < 0) {
            return true;
        }
    }
    return false;
}

/* A model of populations makes no sense once a positive parameter passes 0. Others may. */
static dde_status try_param(const search *q, int param) {
    const double value = q->system->c[param];
    if (value < 0 || q->system->model->params[param].is_delay) {
        return try_quietly(q, param, fmin(REACH * value, 0), REACH * fabs(value));
    }
    dde_status status = try_quietly(q, param, value / REACH, REACH * value);
    if (status == DDE_FAILED && has_signed_state(q->system)) {
        const char *reason = dde_pool_printf(q->pool, "%s", q->log->message);
        status = try_quietly(q, param, -value, value);
        return status == DDE_FAILED ? dde_fail(q->log, "%s", reason) : status;
    }
    return status;
}

dde_status dde_orbit_from_hopf(const dde_system *system, const dde_orbit_options *options,
                               const dde_meter *meter, dde_pool *pool, dde_log *log,
                               dde_refinement *found, dde_orbit *orbit) {
    const search q = {system, options, meter, found, orbit, pool, log};
    const dde_model *model = system->model;
    if (options->range) {
        return try_range(&q, *options->range);
    }
    const char *first_reason = NULL;
    int tries = 0;
    for (int k = 0; k < 2 * dde_named_params(model) && tries < MOST_PARAMS; k++) {
        const int param = k % dde_named_params(model);
        const bool is_turn = model->params[param].is_delay == (k < dde_named_params(model));
        if (is_turn && system->c[param] != 0 && !dde_meter_is_spent(meter)) {
            const dde_status status = try_param(&q, param);
            if (status != DDE_FAILED) {
                return status;
            }
            first_reason = tries++ ? first_reason : dde_pool_printf(pool, "%s", log->message);
        }
    }
    return dde_fail(log, "%s%s", tries ? first_reason : "there is no parameter to vary",
                    tries > 1 ? ", nor did the other parameters tried lead to an orbit" : "");
}
