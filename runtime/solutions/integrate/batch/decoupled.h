/* A part of a kernel, see kernel.h: the matrices of Newton's method, one for each of Radau's
 * eigenvalues. They only steer an iteration, so they are factored without pivoting, which would
 * part the lanes.
 */
#include "solutions/integrate/batch/rows.h"

enum {
    EIGENVALUES = DDE_RADAU_EIGENVALUES
};

static const double HUGE_SLOPE = 1e150; /* a larger or undefined derivative is left out */

typedef struct {
    vector re, im;
} pair;

INLINE pair times(pair a, pair b) {
    return (pair){fused(-a.im, b.im, a.re * b.re), fused(a.re, b.im, a.im * b.re)};
}

INLINE pair add_product(pair sum, pair a, pair b) {
    return (pair){fused(a.re, b.re, fused(-a.im, b.im, sum.re)),
                  fused(a.re, b.im, fused(a.im, b.re, sum.im))};
}

/* The same for eigencomponent m, of which the first is real. */
INLINE pair add_for_eigenvalue(int m, pair sum, pair a, pair b) {
    return m > 0 ? add_product(sum, a, b) : (pair){fused(a.re, b.re, sum.re), splat(0)};
}

INLINE pair times_for_eigenvalue(int m, pair a, pair b) {
    return m > 0 ? times(a, b) : (pair){a.re * b.re, splat(0)};
}

INLINE pair over_for_mode(int m, vector numerator, pair a) {
    if (m == 0) {
        return (pair){numerator / a.re, splat(0)};
    }
    const vector scale = numerator / fused(a.re, a.re, a.im * a.im);
    return (pair){a.re * scale, -a.im * scale};
}

/* Of one entry, or of one state. */
typedef struct {
    pair m[EIGENVALUES];
} eigencomponents;

INLINE eigencomponents *entry(dde_batch *batch, int n, int i, int j) {
    return (eigencomponents *)batch->matrix + (i * n + j);
}

/* The first eigencomponent's imaginary part is never read. */
INLINE void put_components(eigencomponents *to, const eigencomponents *from) {
    UNROLLED
    for (int m = 0; m < EIGENVALUES; m++) {
        to->m[m].re = from->m[m].re;
        if (m > 0) {
            to->m[m].im = from->m[m].im;
        }
    }
}

INLINE void add_products(eigencomponents *sum, const eigencomponents *a, const eigencomponents *b) {
    UNROLLED
    for (int m = 0; m < EIGENVALUES; m++) {
        sum->m[m] = add_for_eigenvalue(m, sum->m[m], a->m[m], b->m[m]);
    }
}

INLINE void multiply_by(eigencomponents *product, const eigencomponents *by) {
    UNROLLED
    for (int m = 0; m < EIGENVALUES; m++) {
        product->m[m] = times_for_eigenvalue(m, product->m[m], by->m[m]);
    }
}

/* What reading a lag earlier within the step does to each eigencomponent:
 * exp(-eigenvalue*lag/h), as the fourth power of 1/(1 + x + x^2/2 + x^3/6). It is 0 unless the
 * lag is short. */
INLINE void delay_factors(vector share, eigencomponents *factors) {
    const vector is_read = flag_of(below(share, splat(SHORT_SHARE)));
    const vector s = smaller(share, splat(1));
    UNROLLED
    for (int m = 0; m < EIGENVALUES; m++) {
        const double a = dde_radau_re[m] / 4;
        const double b = dde_radau_im[m] / 4;
        const vector re = fused(s, splat(a * (a * a - 3 * b * b) / 6), splat((a * a - b * b) / 2));
        const vector im = fused(s, splat(b * (3 * a * a - b * b) / 6), splat(a * b));
        const pair sum = {fused(fused(re, s, splat(a)), s, splat(1)), fused(im, s, splat(b)) * s};
        pair factor = over_for_mode(m, is_read, sum);
        factor = times_for_eigenvalue(m, factor, factor);
        factors->m[m] = times_for_eigenvalue(m, factor, factor);
    }
}

/* The first factors are those of the present, where they are -eigenvalue/h. */
INLINE void find_factors(dde_batch *batch) {
    eigencomponents *factors = (eigencomponents *)batch->factors;
    UNROLLED
    for (int m = 0; m < EIGENVALUES; m++) {
        factors->m[m] = (pair){-dde_radau_re[m] * ROW(per_h), -dde_radau_im[m] * ROW(per_h)};
    }
    EACH_BIT(k, batch->short_lags) {
        delay_factors(*row(batch->shares, (int)k), factors + k);
    }
}

INLINE vector finite_part(vector x) {
    return where(below(magnitude(x), splat(HUGE_SLOPE)), x, splat(0));
}

/* Entry (i, j) of J - eigenvalue/h, from the derivatives in every slot. */
INLINE eigencomponents assemble(const dde_batch *batch, int n, int i, int j, const vector *slopes) {
    const eigencomponents *factors = (const eigencomponents *)batch->factors;
    const dde_lane_entry *parts = &batch->entries[i * n + j];
    const vector present = finite_part(slopes[parts->present]);
    eigencomponents sum;
    UNROLLED
    for (int m = 0; m < EIGENVALUES; m++) {
        sum.m[m] = i == j ? (pair){present + factors->m[m].re, factors->m[m].im}
                          : (pair){present, splat(0)};
    }
    if (!(parts->lags & batch->short_lags)) {
        return sum;
    }
    for (const dde_lane_coupling *at = parts->first; at < parts->end; at++) {
        if (batch->short_lags >> at->lag & 1) {
            const vector value = finite_part(slopes[at->index]);
            UNROLLED
            for (int m = 0; m < EIGENVALUES; m++) {
                sum.m[m].re = fused(value, factors[at->lag].m[m].re, sum.m[m].re);
                sum.m[m].im = fused(value, factors[at->lag].m[m].im, sum.m[m].im);
            }
        }
    }
    return sum;
}

INLINE bool is_filled(const dde_batch *batch, int i, int j) {
    return batch->filled[i] >> j & 1;
}

/* Crout's factors of eigenvalue/h - J, with the pivots inverted and all else negated. */
INLINE void factor_entry(dde_batch *batch, int n, int i, int j, const vector *slopes) {
    eigencomponents sum = assemble(batch, n, i, j, slopes);
    EACH_STATE
    for (int k = 0; k < (i < j ? i : j); k++) {
        if (is_filled(batch, i, k) && is_filled(batch, k, j)) {
            add_products(&sum, entry(batch, n, i, k), entry(batch, n, k, j));
        }
    }
    if (j > i) {
        multiply_by(&sum, entry(batch, n, i, i));
    } else if (j == i) {
        UNROLLED
        for (int m = 0; m < EIGENVALUES; m++) {
            sum.m[m] = over_for_mode(m, splat(-1), sum.m[m]);
        }
    }
    put_components(entry(batch, n, i, j), &sum);
}

INLINE void find_jacobian(dde_batch *batch) {
    const dde_model *model = batch->model;
    model->lanes->D_SLOT(*row(batch->times, DDE_RADAU_ANCHOR), input(batch, DDE_RADAU_ANCHOR, 0),
                         row(batch->c, 0), row(batch->jacobian, 0));
}

INLINE void factor_rows(int n, dde_batch *batch) {
    EACH_STATE
    for (int i = 0; i < n; i++) {
        EACH_STATE
        for (int j = 0; j < n; j++) {
            if (is_filled(batch, i, j)) {
                factor_entry(batch, n, i, j, row(batch->jacobian, 0));
            }
        }
    }
}

PHASE void factor_matrices(dde_batch *batch) {
    find_factors(batch);
    FOR_STATES(factor_rows, batch);
}
