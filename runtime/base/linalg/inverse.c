/* Gauss-Jordan elimination by columns, with partial pivoting. A product with the inverse has no
 * chain of divisions, so it is several times as fast as two triangular solves. */
#include "base/linalg/inverse.h"

#include "base/linalg/vector.h"

static void swap(int count, int stride, double *a, double *b) {
    for (int i = 0; a != b && i < count * stride; i += stride) {
        const double kept = a[i];
        a[i] = b[i];
        b[i] = kept;
    }
}

DDE_SPECIALISED void eliminate(int n, int stride, int k, double *a) {
    double *own = a + k * stride;
    const double reciprocal = 1 / own[k];
    dde_quad scaled[DDE_MOST_INVERTED / 4];
    own[k] = 1;
#pragma GCC unroll 8
    for (int i = 0; i < stride; i += 4) {
        scaled[i / 4] = DDE_QUAD(own + i) *= reciprocal;
    }
    for (double *column = a; column < a + n * stride; column += stride) {
        const double share = column[k];
        if (column != own && share != 0) {
#pragma GCC unroll 8
            for (int i = 0; i < stride; i += 4) {
                DDE_QUAD(column + i) -= share * scaled[i / 4];
            }
            column[k] = -share * reciprocal;
        }
    }
}

DDE_SPECIALISED bool invert_padded(int n, int stride, double *a) {
    int pivots[DDE_MOST_INVERTED] = {0};
    for (int k = 0; k < n; k++) {
        double largest = 0;
        for (int j = pivots[k] = k; j < n; j++) {
            const double size = fabs(a[k + j * stride]);
            pivots[k] = size > largest ? j : pivots[k];
            largest = size > largest ? size : largest;
        }
        if (largest == 0) {
            return false;
        }
        swap(n, 1, a + k * stride, a + pivots[k] * stride);
        eliminate(n, stride, k, a);
    }
    for (int k = n; k-- > 0;) {
        swap(n, stride, a + k, a + pivots[k]);
    }
    return true;
}

/* With a constant stride the pivot's column stays in registers. These are the blocks of
 * collocation for one to four states. */
DDE_CLONED bool invert(int n, double *a) {
    switch (dde_padded(n)) {
    case 8:
        return invert_padded(n, 8, a);
    case 16:
        return invert_padded(n, 16, a);
    case 24:
        return invert_padded(n, 24, a);
    case 28:
        return invert_padded(n, 28, a);
    default:
        return invert_padded(n, dde_padded(n), a);
    }
}

bool dde_invert(int n, double *a) {
    return invert(n, a) && dde_all_finite(n * dde_padded(n), a);
}

/* Eight rows at a time stay in registers. */
DDE_CLONED void multiply(int n, const double *a, const double *b, double *product) {
    const int stride = dde_padded(n);
    for (int i = 0; i < stride; i += 8) {
        const int other = i + 4 < stride ? i + 4 : i;
        dde_quad upper = {0}, lower = {0};
        for (int j = 0; j < n; j++) {
            upper += b[j] * DDE_QUAD_IN(a + j * stride + i);
            lower += b[j] * DDE_QUAD_IN(a + j * stride + other);
        }
        DDE_QUAD(product + i) = upper;
        DDE_QUAD(product + other) = lower;
    }
}

void dde_multiply_small(int n, const double *a, const double *b, double *product) {
    multiply(n, a, b, product);
}
