/* The check that a step of continuation has stayed on its branch of equilibria. */
#ifndef DDE_EQUILIBRIA_MANIFOLD_VERIFY_H
#define DDE_EQUILIBRIA_MANIFOLD_VERIFY_H

#include "base/continuation/tracer.h"
#include "rest/equilibria/manifold/manifold.h"
#include "rest/equilibria/proof/tube.h"

typedef enum {
    DDE_STEP_PROVED,   /* but for where branches cross, or come closer than can be resolved */
    DDE_STEP_JUMPED,   /* or may have: no curve is found between its ends */
    DDE_STEP_SINGULAR, /* it passes a point at which the equations are undefined */
    DDE_STEP_UNPROVED  /* the budget has run out */
} dde_step_verdict;

typedef struct {
    double allowed;   /* the work that is left for all further steps; the caller sets this */
    bool has_divided; /* the latest step, which moved the tracer's problem */

    dde_manifold *manifold;
    dde_tube tube;
    double *scales;
    dde_curve_point *middles; /* one for each depth of division */
} dde_verifier;

/* For a tracer with `size` unknowns, which begin with the manifold's. Check pool->failed. */
dde_verifier dde_verifier_new(dde_manifold *manifold, int size, dde_pool *pool);

/* The work of testing one piece of a step. */
double dde_piece_work(const dde_verifier *verifier);

/* Of the latest step, as far as it is in the domain. `tolerance` is the tracer's. */
dde_step_verdict dde_verify_step(dde_verifier *verifier, dde_tracer *tracer, double tolerance);

#endif
