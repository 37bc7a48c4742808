#include "integrate/newton.h"

#include "integrate/radau.h"
#include "linalg/small.h"
#include "linalg/sparse_lu.h"
#include "linalg/vector.h"

enum {
    NODES = DDE_RADAU_NODES,
    MOST_DENSE = DDE_SMALL
};

struct dde_newton {
    bool is_dense;
    double *inverses; /* for each block, the real part and then the imaginary one */

    dde_pool pool; /* for all that follows the pattern */
    dde_sparse_lu *lu;
    bool *overlaps, *immediate; /* the lags in the pattern's sum, and in its J_0 */
    dde_radau_matrix *shifts;
    int count;
    int *rows, *columns;
    double *values;

    double *work;
};

dde_newton *dde_newton_make(dde_integrator *it) {
    const int dense = it->n <= MOST_DENSE ? it->n : 0;
    const dde_newton newton = {.inverses =
                                   DDE_NEW(&it->pool, double, 2 * DDE_RADAU_BLOCKS * dense * dense),
                               .overlaps = DDE_NEW(&it->pool, bool, it->n_readers),
                               .immediate = DDE_NEW(&it->pool, bool, it->n_readers),
                               .shifts = DDE_NEW(&it->pool, dde_radau_matrix, it->n_readers),
                               .work = DDE_NEW(&it->pool, double, NODES * it->n)};
    return DDE_COPY(&it->pool, dde_newton, &newton, 1);
}

void dde_newton_free(dde_newton *newton) {
    if (newton) {
        dde_sparse_lu_free(newton->lu);
        newton->lu = NULL;
        dde_pool_free(&newton->pool);
    }
}

/* A lag this much shorter than the step acts like none. */
static bool is_immediate(const dde_integrator *it, int lag) {
    return lag == 0 || it->readers[lag - 1].length < 1e-4 * it->h;
}

static bool is_overlapping(const dde_integrator *it, int lag) {
    return !is_immediate(it, lag) && it->readers[lag - 1].length < 0.9 * it->h;
}

static bool invert_blocks(dde_newton *newton, const dde_integrator *it) {
    const dde_sparse *sparse = &it->model->d_slot;
    const int n = it->n;
    double minus_j[MOST_DENSE * MOST_DENSE];
    dde_fill(n * n, 0, minus_j);
    for (int e = 0; e < sparse->count; e++) {
        const dde_slot slot = it->model->slots[sparse->index[2 * e + 1]];
        if (is_immediate(it, slot.lag)) {
            minus_j[sparse->index[2 * e] + slot.state * n] -= it->jacobian[e];
        }
    }
    for (int b = 0; b < DDE_RADAU_BLOCKS; b++) {
        double *re = newton->inverses + 2 * b * n * n;
        double *im = re + n * n;
        for (int i = 0; i < n * n; i++) {
            re[i] = minus_j[i];
            im[i] = 0;
        }
        for (int i = 0; i < n; i++) {
            re[i + i * n] += dde_radau_re[b] * it->trial->rate;
            im[i + i * n] = dde_radau_im[b] * it->trial->rate;
        }
        if (!dde_small_invert(n, re, im)) {
            return false;
        }
    }
    return true;
}

/* Column j of T^-1 S T: the polynomial of column j of T, read `share` of a step earlier. */
static void make_shift(double share, dde_radau_matrix shift) {
    double read[NODES * NODES];
    for (int j = 0; j < NODES; j++) {
        double column[NODES];
        double p[DDE_TERMS];
        for (int i = 0; i < NODES; i++) {
            column[i] = dde_radau_t[i][j];
        }
        dde_radau_powers(0, column, 1, p);
        for (int i = 0; i < NODES; i++) {
            read[i * NODES + j] = dde_polynomial(p, fmax(dde_radau_c[i] - share, 0));
        }
    }
    double product[NODES * NODES];
    dde_radau_apply(dde_radau_t_inverse, NODES, read, product);
    for (int i = 0; i < NODES; i++) {
        dde_copy(NODES, product + i * NODES, shift[i]);
    }
}

/* Counts only, until there are arrays. */
static void put(dde_newton *newton, int row, int column, double value) {
    if (newton->values) {
        newton->rows[newton->count] = row;
        newton->columns[newton->count] = column;
        newton->values[newton->count] = value;
    }
    newton->count++;
}

static void put_blocks(dde_newton *newton, int n, double rate) {
    for (int i = 0; i < n; i++) {
        put(newton, i, i, dde_radau_re[0] * rate);
        for (int b = 1; b < DDE_RADAU_BLOCKS; b++) {
            const int first = (2 * b - 1) * n + i;
            put(newton, first, first, dde_radau_re[b] * rate);
            put(newton, first, first + n, -dde_radau_im[b] * rate);
            put(newton, first + n, first, dde_radau_im[b] * rate);
            put(newton, first + n, first + n, dde_radau_re[b] * rate);
        }
    }
}

static void assemble(dde_newton *newton, const dde_integrator *it) {
    const dde_sparse *sparse = &it->model->d_slot;
    const int n = it->n;
    newton->count = 0;
    put_blocks(newton, n, it->trial->rate);
    for (int e = 0; e < sparse->count; e++) {
        const int row = sparse->index[2 * e];
        const dde_slot slot = it->model->slots[sparse->index[2 * e + 1]];
        const bool overlaps = slot.lag > 0 && newton->overlaps[slot.lag - 1];
        for (int k = 0; overlaps && k < NODES * NODES; k++) {
            put(newton, k / NODES * n + row, k % NODES * n + slot.state,
                -it->jacobian[e] * newton->shifts[slot.lag - 1][k / NODES][k % NODES]);
        }
        for (int k = 0; is_immediate(it, slot.lag) && k < NODES; k++) {
            put(newton, k * n + row, k * n + slot.state, -it->jacobian[e]);
        }
    }
}

static bool analyse(dde_newton *newton, const dde_integrator *it) {
    dde_newton_free(newton);
    newton->values = NULL;
    assemble(newton, it);
    newton->rows = DDE_NEW(&newton->pool, int, newton->count);
    newton->columns = DDE_NEW(&newton->pool, int, newton->count);
    newton->values = DDE_NEW(&newton->pool, double, newton->count);
    if (newton->pool.failed) {
        return false;
    }
    assemble(newton, it);
    newton->lu = dde_sparse_lu_analyse(NODES * it->n, newton->count, newton->rows, newton->columns);
    return newton->lu;
}

static bool factor_sparse(dde_newton *newton, const dde_integrator *it) {
    bool is_known = newton->lu;
    for (int k = 0; k < it->n_readers; k++) {
        const bool overlaps = is_overlapping(it, k + 1);
        const bool immediate = is_immediate(it, k + 1);
        is_known &= overlaps == newton->overlaps[k] && immediate == newton->immediate[k];
        newton->overlaps[k] = overlaps;
        newton->immediate[k] = immediate;
        if (overlaps) {
            make_shift(it->readers[k].length / it->h, newton->shifts[k]);
        }
    }
    if (is_known) {
        assemble(newton, it);
    }
    return (is_known || analyse(newton, it)) && dde_sparse_lu_factor(newton->lu, newton->values);
}

bool dde_newton_factor(dde_newton *newton, const dde_integrator *it) {
    newton->is_dense = it->n <= MOST_DENSE;
    for (int k = 0; k < it->n_readers; k++) {
        newton->is_dense &= !is_overlapping(it, k + 1);
    }
    return newton->is_dense ? invert_blocks(newton, it) : factor_sparse(newton, it);
}

static void solve_real_block(const dde_newton *newton, int n, double *v) {
    double out[MOST_DENSE];
    for (int i = 0; i < n; i++) {
        out[i] = 0;
        for (int j = 0; j < n; j++) {
            out[i] += newton->inverses[i + j * n] * v[j];
        }
    }
    for (int i = 0; i < n; i++) {
        v[i] = out[i];
    }
}

/* Rows past `count` are taken as zero, and are not written. */
static void solve_sparse(dde_newton *newton, const dde_integrator *it, int count, double *rows) {
    const int n = it->n;
    dde_fill((NODES - count) * n, 0, newton->work + count * n);
    for (int k = 0; k < count; k++) {
        dde_copy(n, rows + k * it->width, newton->work + k * n);
    }
    dde_sparse_lu_solve(newton->lu, newton->work);
    for (int k = 0; k < count; k++) {
        dde_copy(n, newton->work + k * n, rows + k * it->width);
    }
}

void dde_newton_solve(dde_newton *newton, const dde_integrator *it, double *rows) {
    const int n = it->n;
    for (double *v = rows; v < rows + it->width; v += n) {
        if (!newton->is_dense) {
            solve_sparse(newton, it, NODES, v);
            continue;
        }
        solve_real_block(newton, n, v);
        for (int b = 1; b < DDE_RADAU_BLOCKS; b++) {
            const double *re = newton->inverses + 2 * b * n * n;
            dde_small_multiply(n, re, re + n * n, v + (2 * b - 1) * it->width,
                               v + 2 * b * it->width);
        }
    }
}

void dde_newton_filter(dde_newton *newton, const dde_integrator *it, double *v) {
    for (int first = 0; first < it->width; first += it->n) {
        if (newton->is_dense) {
            solve_real_block(newton, it->n, v + first);
        } else {
            solve_sparse(newton, it, 1, v + first);
        }
    }
}
