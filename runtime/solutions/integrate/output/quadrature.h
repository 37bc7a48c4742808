/* The integral over ages of a function that may have jumps, and a weak singularity at its start. */
#ifndef DDE_INTEGRATE_QUADRATURE_H
#define DDE_INTEGRATE_QUADRATURE_H

typedef double dde_integrand_fn(void *context, double age);

/* `upper` may be infinite. NaN if the function is undefined, or the integral does not converge. */
double dde_integrate_ages(dde_integrand_fn *function, void *context, double lower, double upper);

#endif
