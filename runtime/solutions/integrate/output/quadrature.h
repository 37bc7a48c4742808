/* The integral over ages of a function that may have jumps, brief peaks, and a weak singularity at
 * its start. */
#ifndef DDE_INTEGRATE_QUADRATURE_H
#define DDE_INTEGRATE_QUADRATURE_H

#include "base/formula/interval.h"

typedef struct {
    double (*value)(void *context, double age);
    dde_interval (*bound)(void *context, dde_interval ages);
    /* Whether samples could miss something, among the ages that were bounded last. */
    bool (*may_hide)(void *context, dde_interval ages);
    void *context;
} dde_integrand;

/* `upper` may be infinite. NaN if the function is undefined, or the integral does not converge. */
double dde_integrate_ages(dde_integrand function, double lower, double upper);

#endif
