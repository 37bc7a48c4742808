/* The centre manifold x = X(v) of an equilibrium, and the normal form v' = G(v) on it, as power
 * series in up to four critical variables and, to first order, in two parameters. A coefficient is
 * computed when it is first asked for. */
#ifndef DDE_NORMAL_FORM_REDUCTION_H
#define DDE_NORMAL_FORM_REDUCTION_H

#include "model/system.h"

#include <complex.h>

/* A monomial has each power in a hexadecimal digit, so the product of two is their sum. */
typedef int dde_monomial;

enum {
    DDE_MOST_CRITICAL = 4,
    DDE_V0 = 0x1,
    DDE_V1 = 0x10,
    DDE_V2 = 0x100,
    DDE_V3 = 0x1000,
    DDE_P0 = 0x10000,
    DDE_P1 = 0x100000
};

/* One of the two critical roots: a pair, or a zero. */
typedef struct {
    double omega;
    int mode;    /* in space */
    int anchor;  /* the state that its variables are proportional to; DDE_NONE until it is chosen */
    double part; /* of the anchor in the null vector; 0 until that has been found */
} dde_centre_root;

/* Each root in turn has the next variables: z and its conjugate for a pair, and one for a zero. A
 * double zero has two, with v0' = v1. Null vectors have length 1 over the visible states, and a
 * positive entry at the anchor. A second reduction with the same centre keeps that entry instead,
 * so that the two compare alike in any units. */
typedef struct {
    int n_roots;
    dde_centre_root roots[2];
    bool is_double_zero;
    int order;           /* the highest degree that will be asked for, at most 5 */
    int params[2];       /* DDE_NONE if no monomial will hold one */
    double margin;       /* another root this near to the exponent of a term is a resonance */
    const double *sizes; /* a typical one for each state */
    /* NULL, or the null vector of a lone root. Then it is taken as it is, and the terms of the
     * highest degree are left unsolved, for the caller to project; see cubic.h. */
    const double complex *q;
} dde_centre;

typedef struct dde_reduction dde_reduction;

/* x is the equilibrium. The arguments must outlive the result, which is NULL if memory runs out.
 * Sets the anchors and their parts. Check pool->failed after the last question. */
dde_reduction *dde_reduce(const dde_system *system, const double *x, dde_centre *centre,
                          dde_pool *pool);

/* The coefficient of a monomial in the equation of a variable, which is itself given as one. 0 if
 * it is not resonant, and NaN after a fault. */
double complex dde_reduced_rate(dde_reduction *reduction, dde_monomial variable,
                                dde_monomial monomial);

/* Its coefficient in a state, in the shape of a mode. */
double complex dde_reduced_state(dde_reduction *reduction, dde_monomial monomial, int mode,
                                 int state);

/* Why a coefficient does not exist, as a clause; or NULL. */
const char *dde_reduction_fault(const dde_reduction *reduction);

#endif
