/* The eigenproblem of a companion matrix in n^2 operations instead of n^3. */
#ifndef DDE_LINALG_COMPANION_H
#define DDE_LINALG_COMPANION_H

#include <complex.h>
#include <stdbool.h>

/* As dde_complex_eigentriples(), for a matrix that below its first row has only ones, under the
 * diagonal. Leaves it as it is. False, as for an eigenvalue at 0, if the general method is needed.
 */
bool dde_companion_eigentriples(int n, const double complex *a, double complex *values,
                                double complex *left, double complex *right);

#endif
