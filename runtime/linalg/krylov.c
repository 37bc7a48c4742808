#include "linalg/krylov.h"

#include "linalg/vector.h"

#include <math.h>
#include <stdlib.h>

/* Gram-Schmidt twice over, which is enough for orthogonality to rounding. */
double dde_orthonormalise(int n, double *basis, int k, double *parts) {
    double *v = basis + (long)k * n;
    for (int pass = 0; pass < 2 * k; pass++) {
        const double *earlier = basis + (long)(pass % k) * n;
        const double part = dde_dot(n, earlier, v);
        dde_axpy(n, -part, earlier, v);
        parts[pass % k] += part;
    }
    const double length = dde_norm(n, v);
    for (int i = 0; i < n && length > 0; i++) {
        v[i] /= length;
    }
    return length;
}

typedef struct {
    int rows;
    double *triangle; /* the Hessenberg matrix after the rotations */
    double *cosines, *sines;
    double *right; /* b after them; its last entry is the residual */
} least_squares;

static void rotate(const least_squares *s, int j, double *v) {
    const double upper = s->cosines[j] * v[j] + s->sines[j] * v[j + 1];
    v[j + 1] = s->cosines[j] * v[j + 1] - s->sines[j] * v[j];
    v[j] = upper;
}

static void add_column(const least_squares *s, int k) {
    double *column = s->triangle + k * s->rows;
    for (int j = 0; j < k; j++) {
        rotate(s, j, column);
    }
    const double length = hypot(column[k], column[k + 1]);
    s->cosines[k] = column[k] / length;
    s->sines[k] = column[k + 1] / length;
    rotate(s, k, column);
    rotate(s, k, s->right);
}

static void combine(const least_squares *s, int count, int n, const double *basis, double *x) {
    dde_fill(n, 0, x);
    for (int k = count - 1; k >= 0; k--) {
        const double *column = s->triangle + k * s->rows;
        const double weight = s->right[k] / column[k];
        dde_axpy(k, -weight, column, s->right);
        dde_axpy(n, weight, basis + (long)k * n, x);
    }
}

bool dde_gmres(int n, dde_product_fn *multiply, void *context, int most, double tolerance,
               double *b) {
    /* Most of the basis is seldom reached, and calloc leaves it untouched. */
    const int rows = most + 1;
    double *small = calloc((size_t)rows * (size_t)(n + rows + 3), sizeof *small);
    if (!small) {
        return false;
    }
    const least_squares s = {rows, small + 3 * rows, small, small + rows, small + 2 * rows};
    double *basis = s.triangle + rows * rows;
    dde_copy(n, b, basis);
    s.right[0] = dde_orthonormalise(n, basis, 0, s.triangle);
    const double goal = tolerance * s.right[0];
    int k = 0;
    for (; k < most && fabs(s.right[k]) > goal; k++) {
        double *column = s.triangle + k * rows;
        multiply(context, basis + (long)k * n, basis + (k + 1L) * n);
        column[k + 1] = dde_orthonormalise(n, basis, k + 1, column);
        add_column(&s, k);
    }
    const bool is_solved = fabs(s.right[k]) <= goal;
    if (is_solved) {
        combine(&s, k, n, basis, b);
    }
    free(small);
    return is_solved;
}
