/* It is an M-matrix if elimination meets only positive pivots (Horn and Johnson, 1991). */
#include "base/linalg/m_matrix.h"

#include "base/linalg/vector.h"

bool dde_is_m_matrix(int n, double *a) {
    for (int k = 0; k < n; k++) {
        if (!(a[k + k * n] > 0)) {
            return false;
        }
        for (int j = k + 1; j < n; j++) {
            if (a[k + j * n] != 0) {
                dde_axpy(n - k - 1, -a[k + j * n] / a[k + k * n], &a[k + 1 + k * n],
                         &a[k + 1 + j * n]);
            }
        }
    }
    return true;
}
