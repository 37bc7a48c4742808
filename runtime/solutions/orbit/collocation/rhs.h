/* The right-hand side along a cycle, and its derivatives, for the states as the cycle holds them.
 */
#ifndef DDE_ORBIT_COLLOCATION_RHS_H
#define DDE_ORBIT_COLLOCATION_RHS_H

#include "model/conserved/conserved.h"
#include "model/tensor.h"
#include "solutions/integrate/events/forcing.h"
#include "solutions/orbit/collocation/clock.h"
#include "solutions/orbit/collocation/means.h"

#define DDE_RARE 1e-100 /* the size of a population that is infinitesimal in any unit */

/* The slots that the length of a lag reads. */
typedef struct {
    bool varies;
    int count;
    int *slots;
    double *slopes; /* of its share of the period, in each slot as it is held */
} dde_varying_lag;

typedef struct {
    dde_system system;       /* a copy, whose parameter follows the cycle's */
    int param;               /* or DDE_NONE */
    bool *keeps_sign;        /* the state cannot go from positive to negative */
    dde_conserved integrals; /* those that the given system was held by */
    dde_clock clock;
    dde_forcing *forcing; /* NULL, or the terms in t that can be brief */
    double period;
    double *shifts;    /* each lag as a share of the period */
    double *lag_rates; /* d lag / d parameter, and so for the other outputs of lag_lengths */
    bool *is_algebraic;
    dde_cycle_mean *means; /* of each lag */
    dde_varying_lag *varying;

    dde_stencil *stencils; /* of each lag; these and f are from dde_rhs_evaluate() */
    double t, *u, *f;
    double *slopes; /* in the order of model->d_slot; these and f_p from dde_rhs_differentiate() */
    double *own;    /* a further slope of each equation in its own present state */
    double *f_p;    /* with the lags held */

    double *rates, *work, *lag_work;
    double *terms, *gradients, *part_work; /* of the integrals' parts */
} dde_cycle_rhs;

/* Fails, with the reason, for a model whose periodic orbits cannot be computed. `period` is as for
 * dde_clock_init(). */
dde_status dde_rhs_init(dde_cycle_rhs *rhs, const dde_system *system, int param,
                        const dde_formula *period, dde_pool *pool, dde_log *log);

/* Takes the period and the parameter from the cycle, and moves its edges with the breakpoints.
 * False if a lag is negative or absurd, or if breakpoints have met or parted. */
bool dde_rhs_prepare(dde_cycle_rhs *rhs, const dde_cycle *cycle);

/* Whether a state that stays at 0 counts as an absent population. */
bool dde_can_be_absent(const dde_cycle_rhs *rhs, int state);

/* Whether a forced cycle's mesh has the breakpoints of another value of the parameter. */
bool dde_mesh_holds_at(dde_cycle_rhs *rhs, const dde_cycle *cycle, double value);

/* At a node from 1 to the number of nodes, which stands for the end of the period. */
void dde_rhs_evaluate(dde_cycle_rhs *rhs, const dde_cycle *cycle, int node);
void dde_rhs_differentiate(dde_cycle_rhs *rhs, const dde_coordinates *coords);

/* At any phase, in any period; at a breakpoint, before it. This fills the stencil of lag 0 too. */
void dde_rhs_evaluate_at(dde_cycle_rhs *rhs, const dde_cycle *cycle, double phase);

/* The first half of an evaluation: t, the stencils and the slots. */
void dde_rhs_gather(dde_cycle_rhs *rhs, const dde_cycle *cycle, int node, bool is_pulse);

/* False if a pulse can empty the state or overdraw it, as a reset or a fixed quota does. */
bool dde_pulses_spare(const dde_cycle_rhs *rhs, int state);

/* Leaves in f the states after the pulses of an interval of no width. Then their slopes in a slot
 * can be found. All are as the cycle holds them. */
void dde_jump_evaluate(dde_cycle_rhs *rhs, const dde_cycle *cycle, int interval);
void dde_jump_slopes(const dde_cycle_rhs *rhs, const dde_coordinates *coords, const double *scales,
                     int slot, double *slopes);

/* One for each lag. Check pool->failed. */
dde_varying_lag *dde_varying_lags_new(const dde_model *model, dde_pool *pool);

/* From t and the slots of the earlier lags. The second fills its slopes and its lag_rate. */
double dde_varying_length(const dde_cycle_rhs *rhs, int lag);
void dde_differentiate_lag(dde_cycle_rhs *rhs, const dde_coordinates *coords, int lag);

/* A switch on the states that changes branch along the cycle, or NULL: one at which the equations
 * jump, or one at which they only have a kink. */
const dde_switch *dde_rhs_switch_crossed(dde_cycle_rhs *rhs, const dde_cycle *cycle, bool jumps);

/* Fails, with the reason, if the equations jump along the cycle. */
dde_status dde_check_cycle_smooth(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_log *log);

/* Takes the first integrals of a system that may be held. Check pool->failed. */
void dde_rhs_take_integrals(dde_cycle_rhs *rhs, const dde_system *held, dde_pool *pool);

/* Leaves the part of each integral for one lag in rhs->terms and, unless `scales` is NULL, its n
 * slopes in rhs->gradients. The states y are as the cycle holds them. */
void dde_evaluate_integrals(const dde_cycle_rhs *rhs, const dde_coordinates *coords,
                            const double *y, const double *scales, int lag);

/* The next two need the rhs to be prepared for the cycle, and take derivatives in the states as
 * they are held, in units of `scales`. */

/* By how much each first integral exceeds its level. `gradients` is NULL, or has a row for each,
 * with n entries for each node from 1 on. */
void dde_level_excess(const dde_cycle_rhs *rhs, const dde_cycle *cycle, const double *scales,
                      double *excess, double *const *gradients);

/* The derivatives of the integrals at the end of the period, in the nodes from there back: for each
 * of them, n entries for each of *depth nodes. NULL if memory runs out. */
double *dde_level_derivatives(const dde_cycle_rhs *rhs, const dde_cycle *cycle,
                              const double *scales, dde_pool *pool, int *depth);

#endif
