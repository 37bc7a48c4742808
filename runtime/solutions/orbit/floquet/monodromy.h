/* The map that takes a small disturbance of an orbit's history once round the orbit. */
#ifndef DDE_ORBIT_FLOQUET_MONODROMY_H
#define DDE_ORBIT_FLOQUET_MONODROMY_H

#include "solutions/orbit/floquet/floquet.h"

/* A history holds each state from node 0 back to the earliest node at which it is read. */
typedef struct {
    dde_cycle cycle; /* valid until the problem is evaluated elsewhere */
    int size;        /* of a history */
    int n, nodes;
    int *starts;               /* n + 1: where each state begins in a history */
    dde_substitution *forward; /* whose past is placed in such a history */
    double *period;
    const bool *only; /* NULL, or the states that the result keeps */

    int n_integrals, depth;
    double *window; /* as from dde_level_derivatives(), combined so that `shifts` are orthonormal */
    double *shifts; /* for each integral, a constant disturbance that changes it by 1 */
} dde_monodromy;

/* For the orbit z on the problem's mesh. It borrows the problem's factors. False if the equations
 * are singular or memory runs out. */
bool dde_monodromy_init(dde_monodromy *map, dde_collocation *problem, const double *z,
                        dde_pool *pool);

/* Any change in a first integral is taken out, which moves its multiplier from 1 to 0. */
void dde_monodromy_apply(const dde_monodromy *map, const double *history, double *next);

/* Fills the values, the trivial one still among them, and how far they are from converged. False
 * if they overflow, LAPACK fails, or the work or memory runs out. */
bool dde_leading_eigenvalues(const dde_monodromy *map, dde_pool *pool, dde_floquet *floquet);

/* By falling modulus, and of a pair the upper first. */
void dde_sort_multipliers(int count, double complex *values);

/* Whether no multipliers crowd on or beyond the unit circle, as a neutral term can make them.
 * False if that is not shown. */
bool dde_neutral_terms_fade(dde_cycle_rhs *rhs, const dde_cycle *cycle);

/* The error in the multipliers from growth that falls between the nodes. See still.c. */
double dde_unseen_growth(dde_collocation *problem, const dde_cycle *cycle,
                         const dde_floquet *floquet);

#endif
