#include "linalg/eigentriples.h"

#include "linalg/vector.h"

#include <lapacke.h>

bool dde_complex_eigentriples(int n, double complex *a, double complex *values,
                              double complex *left, double complex *right) {
    return dde_all_finite(2 * n * n, (const double *)a) &&
           LAPACKE_zgeev(LAPACK_COL_MAJOR, 'V', 'V', n, a, n, values, left, n, right, n) == 0;
}
