#include "solutions/orbit/orbit.h"

#include "base/core/interrupt.h"
#include "base/core/prose.h"
#include "model/memory.h"
#include "rest/equilibria/limit.h"
#include "solutions/orbit/collocation/defect.h"
#include "solutions/orbit/stages.h"

#define UNEVEN_SHIFT 0.381966 /* of the period: no whole number of turns */
#define SAME_TURN 1e-6        /* of the scales */
#define VARIES 1e-4

enum {
    MOST_TURNS = 400 /* days in a year */
};

const char *const dde_no_hopf_start = "an orbit of a seasonal or pulsed model, or one without a "
                                      "species, starts from a simulation and not from a Hopf point";

bool dde_needs_simulation(const dde_model *model, dde_orbit_kind kind) {
    return model->uses_time || model->n_pulses > 0 || kind.without;
}

/* A constant repeats after any time, and so has no shorter period to tell of. */
static dde_status note_shorter_period(const dde_cycle *cycle, dde_log *log) {
    dde_pool pool = {0};
    double *scales = DDE_NEW(&pool, double, cycle->coords->n);
    DDE_TRY(scales ? DDE_OK : dde_no_memory(log));
    dde_cycle_scales(cycle, scales);
    int turns = dde_cycle_gap(cycle, cycle, UNEVEN_SHIFT, scales) > VARIES ? MOST_TURNS : 1;
    while (turns > 1 && !(dde_cycle_gap(cycle, cycle, 1.0 / turns, scales) < SAME_TURN)) {
        turns--;
    }
    dde_pool_free(&pool);
    if (turns > 1) {
        const double period = dde_cycle_period(cycle);
        dde_note(log,
                 "The orbit found already repeats after %.7g. Its period, multipliers and "
                 "bifurcations are given for %d such turns, to fit " DDE_OPTION("period") ".",
                 period / turns, turns);
    }
    return DDE_OK;
}

static dde_status check_clock(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_log *log) {
    dde_pool pool = {0};
    double *min = DDE_NEW(&pool, double, cycle->coords->n);
    double *max = DDE_NEW(&pool, double, cycle->coords->n);
    dde_status status = pool.failed ? dde_no_memory(log) : DDE_OK;
    if (status == DDE_OK) {
        dde_cycle_extrema(cycle, min, max);
        status = dde_clock_check_near(&rhs->clock, &rhs->system, min, max, log);
    }
    dde_pool_free(&pool);
    return status;
}

dde_status dde_check_orbit(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_log *log) {
    DDE_TRY(dde_check_cycle_smooth(rhs, cycle, log));
    DDE_TRY(dde_check_cycle_repeats(rhs, cycle, log));
    DDE_TRY(rhs->clock.is_forced ? check_clock(rhs, cycle, log) : DDE_OK);
    return rhs->clock.formula ? note_shorter_period(cycle, log) : DDE_OK;
}

const char *const dde_not_isolated =
    "has a multiplier of 1, so it may be one of a continuous family, as when a total is conserved "
    "but not found";

/* The multiplier of an absent population is no sign of one, since that is held at 0. */
bool dde_may_be_in_family(const dde_refinement *found) {
    const dde_floquet *floquet = &found->floquet;
    const double doubt = fmin(dde_floquet_doubt(floquet), SAME_TURN);
    return found->fine.marks && cabs(dde_floquet_nearest(floquet, 1) - 1) < doubt &&
           !(fabs(floquet->invasion - 1) < doubt);
}

typedef enum {
    SIMULATION,
    HOPF_POINT,
    CONSTANT
} origin;

static dde_status search_from(origin start, const dde_system *system,
                              const dde_orbit_options *options, dde_pool *pool, dde_log *log,
                              dde_refinement *found, dde_orbit *orbit) {
    static const char *const names[] = {"a simulation", "a Hopf point", "constant states"};
    const dde_meter meter = dde_orbit_meter(
        system->model, options->most_work > 0 ? options->most_work : DDE_ORBIT_WORK);
    const dde_status status =
        start == HOPF_POINT ? dde_orbit_from_hopf(system, options, &meter, pool, log, found, orbit)
        : start == CONSTANT
            ? dde_orbit_from_constant(system, options->kind, options->at, &meter, pool, log, found)
            : dde_orbit_from_simulation(system, options->kind, &meter, pool, log, found);
    orbit->is_simulated = start == SIMULATION;
    if (dde_interrupt_signal()) {
        dde_log_message(log, "interrupted");
        return DDE_INTERRUPTED;
    }
    if (status == DDE_FAILED && dde_meter_is_spent(&meter)) {
        return dde_fail(log,
                        "the search from %s used up the work allowed, as very unstable or very "
                        "sharp orbits do, so an orbit may exist all the same",
                        names[start]);
    }
    if (status == DDE_OK && dde_meter_is_spent(&meter)) {
        dde_note(log, "The work allowed was used up, so the mesh was refined no further.");
    }
    return status;
}

/* Without a history, or where the solution blows up, an orbit may exist all the same. */
static dde_status search(const dde_system *system, const dde_orbit_options *options, bool is_forced,
                         dde_pool *pool, dde_log *log, dde_refinement *found, dde_orbit *orbit) {
    const bool needs_simulation = dde_needs_simulation(system->model, options->kind);
    if (options->source == DDE_FROM_HOPF && needs_simulation) {
        return dde_reject(log, "%s", dde_no_hopf_start);
    }
    if (options->source == DDE_FROM_HOPF) {
        return search_from(HOPF_POINT, system, options, pool, log, found, orbit);
    }
    dde_status status = search_from(SIMULATION, system, options, pool, log, found, orbit);
    if (status == DDE_OK || status == DDE_INTERRUPTED || options->source == DDE_FROM_SIMULATION ||
        (needs_simulation && !(is_forced && status == DDE_FAILED))) {
        return status;
    }
    const char *simulated = dde_pool_printf(pool, "%s", log->message);
    status =
        search_from(is_forced ? CONSTANT : HOPF_POINT, system, options, pool, log, found, orbit);
    if (status == DDE_OK) {
        dde_note(log, "Simulation did not lead to this orbit: %s.", simulated);
    } else if (status == DDE_FAILED) {
        const char *followed = dde_pool_printf(pool, "%s", log->message);
        return dde_fail(log, "no periodic orbit was found: %s; and %s", simulated, followed);
    }
    return status;
}

static dde_status find(const dde_system *system, const dde_orbit_options *options, dde_pool *work,
                       dde_pool *pool, dde_log *log, dde_orbit *orbit) {
    dde_cycle_rhs rhs;
    dde_refinement found = {.tolerance =
                                options->tolerance > 0 ? options->tolerance : DDE_ORBIT_TOLERANCE,
                            .wants_multipliers = true};
    DDE_TRY(dde_check_analysable(system->model, log));
    DDE_TRY(dde_rhs_init(&rhs, system, DDE_NONE, options->kind.period, work, log));
    DDE_TRY(search(system, options, rhs.clock.is_forced, work, log, &found, orbit));
    DDE_TRY(dde_check_orbit(&rhs, &found.fine, log));
    orbit->summary = dde_summarise_orbit(&found.fine, &found.floquet, found.error, pool);
    dde_tabulate(&found.fine, options->rows, pool, orbit);
    if (dde_may_be_in_family(&found)) {
        dde_note(log, "The orbit %s.", dde_not_isolated);
    }
    if (found.error > found.tolerance) {
        dde_note(log, "The tolerance of %.2g was not reached: the error is about %.2g.",
                 found.tolerance, found.error);
    }
    if (dde_is_neutral(system->model)) {
        dde_note(log, "With a neutral term, multipliers of modulus below 0.75 are not confirmed: "
                      "they may come from the mesh alone.");
    }
    if (found.floquet.count == DDE_MOST_MULTIPLIERS - !rhs.clock.is_forced &&
        orbit->summary.unstable == found.floquet.count) {
        dde_note(log, "Only the first %d multipliers were computed, so more may be unstable.",
                 DDE_MOST_MULTIPLIERS);
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

dde_status dde_find_orbit(const dde_system *system, const dde_orbit_options *options,
                          dde_pool *pool, dde_log *log, dde_orbit *orbit) {
    dde_pool work = {0};
    dde_log unread = {0}; /* the reasons of the two searches come through a log */
    *orbit = (dde_orbit){.param = DDE_NONE};
    const dde_status status = find(system, options, &work, pool, log ? log : &unread, orbit);
    dde_pool_free(&work);
    dde_log_free(&unread);
    return status;
}
