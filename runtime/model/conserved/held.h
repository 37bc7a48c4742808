/* A system held on the levels of its first integrals, as in Baumgarte's (1972) stabilisation of
 * constraints. The equation of each pivot gains a term that makes
 *
 *     (H - level)' = -rate (H - level).
 *
 * On the level nothing changes. But equilibria off it are gone, so those on it are isolated, and
 * the characteristic root at 0 has moved to -rate, where the spectrum leaves it out. The result is
 * a table like any model's, so the local analyses need not know of it. It differs in these ways:
 *
 *   - Further lags, after the model's own, stand for the mean of what is in transit through one. A
 * function of their slots stands for the mean of that function, which differs only from the second
 * order on.
 *   - The new entries of a derivative follow the old ones, and may be at the same places.
 *   - The equations have further outputs, which are 0 at an equilibrium too.
 *   - Derivatives in a parameter hold only if the request varies it.
 *
 * It cannot be integrated: dde_released() gives the model itself. */
#ifndef DDE_MODEL_CONSERVED_HELD_H
#define DDE_MODEL_CONSERVED_HELD_H

#include "model/conserved/conserved.h"
#include "model/operator.h"

/* Replaces a system, held or not, by a copy that is held. It is not held if nothing is conserved,
 * or everything is, or if a level is unknown. `conserved` may be NULL. */
dde_status dde_hold(dde_system *system, dde_conserved_request request, dde_pool *pool, dde_log *log,
                    dde_conserved *conserved);

/* An analysis that varies parameters starts with this. If *system is held, it becomes one that is
 * held while they vary, by those integrals that survive it. */
dde_status dde_hold_varying(const dde_system **system, int count, const dde_range *ranges,
                            dde_pool *pool, dde_log *log);

/* Holds a system as another model with the same equilibria is held, if that is. */
dde_status dde_hold_like(dde_system *system, const dde_model *other, dde_pool *pool, dde_log *log);

/* The model itself at the same parameters. It shares their values, so copy it to change one. */
dde_system dde_released(const dde_system *system);
const dde_model *dde_released_model(const dde_model *model);

/* What a model is held by; the count is 0 if it is not held. */
const dde_conserved *dde_held_integrals(const dde_model *model);

/* For each of those, the root that stands in for its root at 0. */
const double *dde_held_roots(const dde_model *model);

/* For operator.c: turns the operators of the further lags into those of transit.h. */
void dde_held_operators(const dde_model *model, dde_operator *operators);

/* Whether a level or a mean age follows a varied parameter. The equations as data then hold only to
 * first order in it, about its present value. */
bool dde_held_levels_move(const dde_model *model);

/* For system.c: a fresh copy gets a table of its own, whose levels follow its parameters. */
void dde_held_detach(dde_system *copy, dde_pool *pool);
void dde_held_refresh(dde_system *system);

#endif
