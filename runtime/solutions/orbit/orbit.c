#include "solutions/orbit/orbit.h"

#include "rest/equilibria/limit.h"
#include "solutions/orbit/stages.h"

const char *const dde_no_hopf_start = "an orbit of a seasonal or pulsed model, or one without a "
                                      "species, starts from a simulation and not from a Hopf point";

bool dde_needs_simulation(const dde_model *model, dde_orbit_kind kind) {
    return model->uses_time || model->n_pulses > 0 || kind.without;
}

static dde_status search_from(dde_orbit_source source, const dde_system *system,
                              const dde_orbit_options *options, dde_pool *pool, dde_log *log,
                              dde_refinement *found, dde_orbit *orbit) {
    dde_effort effort = {.most = options->most_effort > 0 ? options->most_effort : DDE_MOST_EFFORT};
    const dde_status status =
        source == DDE_FROM_HOPF
            ? dde_orbit_from_hopf(system, options, &effort, pool, log, found, orbit)
            : dde_orbit_from_simulation(system, options->kind, &effort, pool, log, found);
    if (status == DDE_FAILED && dde_effort_is_spent(&effort)) {
        return dde_fail(log,
                        "the search from %s used up the work allowed, as very unstable or very "
                        "sharp orbits do, so an orbit may exist all the same",
                        source == DDE_FROM_HOPF ? "a Hopf point" : "a simulation");
    }
    if (status == DDE_OK && dde_effort_is_spent(&effort)) {
        dde_note(log, "The work allowed was used up, so the mesh was refined no further.");
    }
    return status;
}

/* Without a history, or where the solution blows up, an orbit may exist all the same. */
static dde_status search(const dde_system *system, const dde_orbit_options *options, dde_pool *pool,
                         dde_log *log, dde_refinement *found, dde_orbit *orbit) {
    const bool needs_simulation = dde_needs_simulation(system->model, options->kind);
    if (options->source == DDE_FROM_HOPF && needs_simulation) {
        return dde_reject(log, "%s", dde_no_hopf_start);
    }
    if (options->source == DDE_FROM_HOPF) {
        return search_from(DDE_FROM_HOPF, system, options, pool, log, found, orbit);
    }
    dde_status status = search_from(DDE_FROM_SIMULATION, system, options, pool, log, found, orbit);
    if (status == DDE_OK || status == DDE_INTERRUPTED || options->source == DDE_FROM_SIMULATION ||
        needs_simulation) {
        return status;
    }
    const char *simulated = dde_pool_printf(pool, "%s", log->message);
    found->aim = found->least_density = 0;
    status = search_from(DDE_FROM_HOPF, system, options, pool, log, found, orbit);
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
    DDE_TRY(search(system, options, work, log, &found, orbit));
    DDE_TRY(dde_check_cycle_smooth(&rhs, &found.fine, log));
    orbit->summary = dde_summarise_orbit(&found.fine, &found.floquet, found.error, pool);
    dde_tabulate(&found.fine, options->rows, pool, orbit);
    if (found.error > found.tolerance) {
        dde_note(log, "The tolerance of %.2g was not reached: the error is about %.2g.",
                 found.tolerance, found.error);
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
