/* The Krawczyk operator of any system F = 0. Matrices are column-major. */
#ifndef DDE_EQUILIBRIA_PROOF_KRAWCZYK_H
#define DDE_EQUILIBRIA_PROOF_KRAWCZYK_H

#include "base/formula/interval.h"

enum {
    DDE_MOST_KRAWCZYK = 128 /* unknowns */
};

/* The arrays are the caller's, of n by n. */
typedef struct {
    int n;
    double *inverse;      /* C */
    dde_interval *defect; /* I - C J(X) */
} dde_krawczyk;

/* On entry `defect` holds J(X), the Jacobian over the box. False if its middle is singular. */
bool dde_krawczyk_precondition(const dde_krawczyk *k);

/* Row i of m - C F(m) + (I - C J(X))(X - m), which holds every zero in X. */
dde_interval dde_krawczyk_image(const dde_krawczyk *k, int i, const dde_interval *centre,
                                const dde_interval *f, const dde_interval *box);

#endif
