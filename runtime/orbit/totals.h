/* Totals that the equations conserve, such as S + I + R. If w.f = sum_k g_k(x(t - lag_k)) -
 * g_k(x(t)) for all solutions, then w.x(t) + sum_k (the integral of g_k(x) over the last lag_k) is
 * constant. Each such total makes the orbits a family, from which its level picks one. */
#ifndef DDE_ORBIT_TOTALS_H
#define DDE_ORBIT_TOTALS_H

#include "integrate/integrator.h"

/* Totals are measured from those of a solution that rests at the origin. {0} has none. */
typedef struct {
    int count;
    const dde_system *system;
    double *weights; /* w: n_states for each total */
    double *levels;
    double *origin;

    double *terms, *gradients; /* from dde_totals_evaluate(): 1 and n_states for each total */
    double *u, *f, *f_origin, *slopes;
} dde_totals;

/* Finds those that hold near the origin, and over the whole range if there is one. The system must
 * outlive them. Their levels are 0. False if memory runs out. */
bool dde_totals_find(dde_totals *totals, dde_system *system, const double *origin,
                     const dde_range *range, dde_pool *pool);

/* Takes the levels from the past of a simulation. False if memory runs out. */
bool dde_totals_take_levels(dde_totals *totals, dde_integrator *it, dde_pool *pool);

/* w.x for lag 0, and g_lag(x) for the others. */
void dde_totals_evaluate(const dde_totals *totals, int lag, const double *x, bool with_gradients);

/* Tells the user of the family. `source` is what set the levels. */
void dde_totals_note(const dde_totals *totals, const char *source, dde_log *log);

#endif
