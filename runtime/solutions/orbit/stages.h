/* The stages of dde_find_orbit(): three searches, and a summary that branches use too. */
#ifndef DDE_ORBIT_STAGES_H
#define DDE_ORBIT_STAGES_H

#include "solutions/integrate/integrator.h"
#include "solutions/orbit/floquet/floquet.h"
#include "solutions/orbit/orbit.h"

/* Of its peak: a population that is smaller, and still falls, is taken to die out. One that has
 * fallen less may only be on its way down from an outbreak. */
#define DDE_MAY_BE_GONE 1e-6

/* Of the scales: a simulation that is nearer to an orbit has reached it. A repeat does not show
 * that, since a slow drift repeats too. */
#define DDE_ON_ORBIT 1e-3

/* Leaves the orbit in `found`, in the pool, and sets the orbit's param and hopf_value. Fails, with
 * the reason, if no branch that it tries gets there. */
dde_status dde_orbit_from_hopf(const dde_system *system, const dde_orbit_options *options,
                               const dde_meter *meter, dde_pool *pool, dde_log *log,
                               dde_refinement *found, dde_orbit *orbit);

/* Leaves the orbit in `found`, in the pool. Fails, with the reason, if there is none. */
dde_status dde_orbit_from_simulation(const dde_system *system, dde_orbit_kind kind,
                                     const dde_meter *meter, dde_pool *pool, dde_log *log,
                                     dde_refinement *found);

/* Its part for a forced model, whose integrator is at the start. The problem has a meter. */
dde_status dde_orbit_from_strobe(dde_collocation *problem, dde_integrator *it, dde_pool *pool,
                                 dde_log *log, dde_refinement *found);

/* Notes it if Newton's method moved far more than the simulation drifts in a period. It may then
 * have crossed into the basin of another orbit. Both are shares of the scales. */
void dde_note_slow_drift(double drift, double moved, dde_log *log);

/* As dde_orbit_from_simulation(), for a forced model and an orbit of one lap, stable or not. `at`
 * is NULL, or has values to start from for the visible states, with NaN for those not given. */
dde_status dde_orbit_from_constant(const dde_system *system, dde_orbit_kind kind, const double *at,
                                   const dde_meter *meter, dde_pool *pool, dde_log *log,
                                   dde_refinement *found);

/* Fails, with the reason, if the equations jump along an orbit or do not repeat as it does. */
dde_status dde_check_orbit(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_log *log);

/* Whether a forced orbit is not shown to be isolated, and what to say of such an orbit. */
bool dde_may_be_in_family(const dde_refinement *found);
extern const char *const dde_not_isolated;

/* Whether no Hopf point leads to such an orbit, and the message that says so. */
bool dde_needs_simulation(const dde_model *model, dde_orbit_kind kind);
extern const char *const dde_no_hopf_start;

/* Check pool->failed after these two. */
dde_orbit_summary dde_summarise_orbit(const dde_cycle *cycle, const dde_floquet *floquet,
                                      double error, dde_pool *pool);
void dde_tabulate(const dde_cycle *cycle, int rows, dde_pool *pool, dde_orbit *orbit);

#endif
