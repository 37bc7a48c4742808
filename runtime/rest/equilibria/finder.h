/* What the search and the proof share: the solver, and the equilibria so far. */
#ifndef DDE_EQUILIBRIA_FINDER_H
#define DDE_EQUILIBRIA_FINDER_H

#include "base/formula/interval.h"
#include "rest/equilibria/equilibria.h"
#include "rest/equilibria/newton.h"

typedef struct {
    const dde_system *system;
    int n;
    dde_seek seek;
    const dde_interval *box; /* to which a proof keeps, or NULL */
    dde_solver solver;
    double *scales, *probe;
    bool *movable;
    dde_equilibria *found;
    dde_pool *result_pool, *pool;
    dde_log *log;
} dde_finder;

/* Leaves `seek`, `found` and `result_pool` to the caller. */
dde_status dde_finder_init(dde_finder *finder, const dde_system *system, dde_pool *pool,
                           dde_log *log);

/* Sets to 0 the states of an equilibrium that differ from it only by rounding. The equations
 * may then be undefined at x. */
void dde_finder_clean(dde_finder *finder, double *x);

dde_point_nature dde_finder_nature(dde_finder *finder, const double *x);

/* Adds a point at which Newton's method ended, if it is a new equilibrium of the kind sought. True
 * if it is then in the list. */
bool dde_finder_offer(dde_finder *finder, double *x);

/* Adds a point at which the equations are undefined. */
void dde_finder_offer_limit(dde_finder *finder, const double *x);

/* Newton's method from many starts, on as many faces of the domain as the budget allows. With
 * `limits_only`, just on the faces where the equations are undefined. */
dde_status dde_search_faces(dde_finder *finder, bool limits_only);

/* Finds equilibria by interval arithmetic, within a budget. True if there are no more. */
bool dde_prove_complete(dde_finder *finder);

#endif
