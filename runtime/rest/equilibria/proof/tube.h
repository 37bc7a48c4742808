/* The proof that two equilibria, at different values of the parameters, lie on one branch. A point
 * z holds the states and then the parameters that vary. */
#ifndef DDE_EQUILIBRIA_PROOF_TUBE_H
#define DDE_EQUILIBRIA_PROOF_TUBE_H

#include "base/formula/adjoint.h"
#include "model/system.h"

typedef enum {
    DDE_TUBE_PROVED,
    DDE_TUBE_TOO_LONG, /* for the test: the points may be on one branch or not */
    DDE_TUBE_UNDEFINED /* the equations may jump or have no bounded slope between them */
} dde_tube_verdict;

typedef struct {
    double blur; /* how far rounding can move the latest branch, as a share of the scales */
    bool is_centre_at_rest; /* the middle of the latest chord is an equilibrium, to rounding */

    bool holds_none; /* of two parameters, not even one that is still; the caller may set this */

    int n, size;
    double *slack;         /* by how much each equation may be off; 0 unless the caller says */
    const int *forms;      /* the outputs of dde_rest_formula() */
    int *chosen;           /* of those, one for each equation */
    dde_adjoint adjoint;   /* whose outputs are the chosen; between tests, the plain equations */
    double *centre, *half; /* of the chord */
    double *units;         /* for the choice of unknowns */
    double *tableau;       /* row i is that of the Jacobian, and then that of C */
    int *unknowns;         /* for each row; DDE_NONE if its state is absent */
    dde_ball *residuals;   /* F at the centre */
    dde_ball *bounds;      /* one row of B */
    double *offsets, *defects;  /* u and D */
    double *radii, *next_radii; /* r */
} dde_tube;

/* The other parameters keep the system's values. Check pool->failed. */
dde_tube dde_tube_new(const dde_system *system, int n_varied, const dde_range *ranges,
                      dde_pool *pool);

/* A branch in a face of the domain need be the only one only in that face. With two parameters the
 * proof is of one sheet, unless either is held. `scales` are the changes that count as large. */
dde_tube_verdict dde_tube_test(dde_tube *tube, const double *a, const double *b,
                               const double *scales);

#endif
