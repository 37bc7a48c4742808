#include "base/linalg/krylov.h"

#include "base/linalg/vector.h"

#include <math.h>
#include <stdlib.h>

static const double PROJECTION_WORK = 1; /* for each entry of a basis */

/* Takes the parts of v along four basis vectors out at once, which keeps the processor busy. */
static void remove_four(int n, const double *a, double *restrict v, double *parts) {
    const double *b = a + n, *c = b + n, *d = c + n;
    double on_a = 0, on_b = 0, on_c = 0, on_d = 0;
#pragma omp simd reduction(+ : on_a, on_b, on_c, on_d)
    for (int i = 0; i < n; i++) {
        on_a += a[i] * v[i];
        on_b += b[i] * v[i];
        on_c += c[i] * v[i];
        on_d += d[i] * v[i];
    }
#pragma omp simd
    for (int i = 0; i < n; i++) {
        v[i] -= (on_a * a[i] + on_b * b[i]) + (on_c * c[i] + on_d * d[i]);
    }
    parts[0] += on_a;
    parts[1] += on_b;
    parts[2] += on_c;
    parts[3] += on_d;
}

static void remove_parts(int n, const double *basis, int k, double *v, double *parts) {
    int j = 0;
    for (; j + 4 <= k; j += 4) {
        remove_four(n, basis + (long)j * n, v, parts + j);
    }
    for (; j < k; j++) {
        const double part = dde_dot(n, basis + (long)j * n, v);
        dde_axpy(n, -part, basis + (long)j * n, v);
        parts[j] += part;
    }
}

/* Gram-Schmidt twice over, which is enough for orthogonality to rounding. */
double dde_orthonormalise(int n, double *basis, int k, double *parts) {
    double *v = basis + (long)k * n;
    dde_charge(PROJECTION_WORK * k * n);
    remove_parts(n, basis, k, v, parts);
    remove_parts(n, basis, k, v, parts);
    const double length = dde_norm(n, v);
    const double divisor = length > 0 ? length : 1;
#pragma omp simd
    for (int i = 0; i < n; i++) {
        v[i] /= divisor;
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
               const dde_meter *meter, double *b) {
    /* Most of the basis is seldom reached, so it is not cleared. */
    const int rows = most + 1;
    double *small = malloc((size_t)rows * (size_t)(n + rows + 3) * sizeof *small);
    if (!small) {
        return false;
    }
    const least_squares s = {rows, small + 3 * rows, small, small + rows, small + 2 * rows};
    double *basis = s.triangle + rows * rows;
    dde_copy(n, b, basis);
    s.right[0] = dde_orthonormalise(n, basis, 0, s.triangle);
    const double goal = tolerance * s.right[0];
    int k = 0;
    for (; k < most && fabs(s.right[k]) > goal && !dde_meter_is_spent(meter); k++) {
        double *column = s.triangle + k * rows;
        dde_fill(k + 1, 0, column);
        s.right[k + 1] = 0;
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
