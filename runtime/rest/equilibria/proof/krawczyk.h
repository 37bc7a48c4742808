/* Krawczyk's test for a zero of any system F = 0. The tests on a model's equilibria, which use the
 * same operator, are declared in enclosure.h. */
#ifndef DDE_EQUILIBRIA_PROOF_KRAWCZYK_H
#define DDE_EQUILIBRIA_PROOF_KRAWCZYK_H

#include "base/core/pool.h"
#include "base/formula/interval.h"

enum {
    DDE_MOST_KRAWCZYK = 128 /* unknowns */
};

typedef struct {
    int n;
    const double *centre, *sizes; /* an approximate zero, and the scale of each unknown */
    /* Writes bounds on F and on its Jacobian, column-major, over the box. */
    void (*enclose)(const void *context, const dde_interval *box, dde_interval *f,
                    dde_interval *jacobian);
    const void *context;
} dde_zero_problem;

/* Whether a zero is shown to exist near the centre. If so, `image` encloses it. */
bool dde_confirm_zero(const dde_zero_problem *q, dde_pool *pool, dde_interval *image);

#endif
