/* How long a step may be without passing over a brief input, such as exp(-((t - 500)/0.01)^2).
 *
 * Error control only samples the equations. Here interval arithmetic bounds every curved term in t
 * over a window ahead, which is halved until no term does most of its moving in one part of it. */
#ifndef DDE_INTEGRATE_EVENTS_FORCING_H
#define DDE_INTEGRATE_EVENTS_FORCING_H

#include "base/core/pool.h"
#include "base/formula/formula.h"

typedef struct dde_forcing dde_forcing;

/* NULL if the equations and lags, or the histories, have no such term, or if
 * memory runs out, which the pool remembers. The constants `c` are read at each use. */
dde_forcing *dde_forcing_of_equations(const dde_model *model, const double *c, dde_pool *pool);
dde_forcing *dde_forcing_of_histories(const dde_model *model, const double *c, dde_pool *pool);

/* For a new run. */
void dde_forcing_reset(dde_forcing *forcing);

/* To be called where a switch or a state may have jumped. */
void dde_forcing_forget(dde_forcing *forcing);

/* The step h from t, or a shorter one. The states are taken to stay at x, except
 * for clocks such as c' = 1. The histories need no x. */
double dde_forcing_limit(dde_forcing *forcing, double t, double h, const double *x);

/* The longest period of a repeated pulse, or of a sine, cosine, floor or mod of a + w t; else 0.
 * Infinite if memory runs out. */
double dde_longest_forcing_period(const dde_model *model, const double *c);

#endif
