/* How far a state can move before some term of the equations meets a pole or a sharp bend. */
#ifndef DDE_EQUILIBRIA_MANIFOLD_BENDS_H
#define DDE_EQUILIBRIA_MANIFOLD_BENDS_H

#include "model/system.h"

/* Work space for one thread. */
typedef struct {
    double *slots, *direction;        /* for each input of the equations */
    double *values, *rates, *at_edge; /* for each of their nodes */
} dde_bends;

/* Check pool->failed. */
dde_bends dde_bends_new(const dde_model *model, dde_pool *pool);

/* Goes to the solution that stays at x. `edge` is x with the states that near 0 put there. A pole
 * that lies on it, as that of x^1.5 does, has no scale and is left out. False if the equations are
 * undefined on the edge. */
bool dde_bends_at(const dde_bends *bends, const dde_system *system, const double *x,
                  const double *edge);

/* From that point, in this state alone and to first order. Infinite if no term bends. */
double dde_distance_to_bend(const dde_bends *bends, const dde_model *model, int state);

#endif
