/* A system of equations whose zero is to be confirmed. */
#ifndef DDE_PROVE_KRAWCZYK_H
#define DDE_PROVE_KRAWCZYK_H

#include "studies/prove/prover.h"

typedef struct dde_zero_problem {
    dde_prover *p;
    int n;
    double *centre, *sizes;
    /* Writes F and its Jacobian, column-major, over the box. */
    void (*enclose)(const struct dde_zero_problem *q, const dde_interval *box, dde_interval *f,
                    dde_interval *jacobian);
    const int *states;          /* for an equilibrium: that of each unknown */
    const dde_interval *slopes; /* for a root: n_slots for each equation */
    int pivot;                  /* the entry of the vector that is 1; the root takes its place */
} dde_zero_problem;

/* Whether there is a zero near the centre. If so, `image` encloses it. */
bool dde_confirm_zero(const dde_zero_problem *q, dde_interval *image);

#endif
