/* The matrix pencil of the frequency-sweeping test (Gu, Kharitonov and Chen, 2003), in companion
 * form.
 *
 * Delta = M - sum_m B_m v^-m. With y_(j, m) = x_j v^-m for the states j that moving lags read,
 * Delta x = 0 becomes v y = K y: row (j, 1) of K is row j of M^-1 B, and the others shift. So the
 * eigenproblem is only as large as the delayed part of the model. */
#include "rest/crossings/delay/pencil.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double LEAST_OVERLAP = 1e-11; /* of l and r: below it v is defective */
static const double POSITIVE = 1e-30;      /* keeps the Perron vector's entries off 0 */
static const int LONG_CHAIN = 12; /* below this size the general eigenvalue method is as quick */

static void lay_out(dde_pencil *pencil, const dde_linear *block) {
    for (int k = 0; k < block->n_operators; k++) {
        pencil->fixed.linear.operators[k] = dde_point_lag(pencil->lines.offsets[k]);
    }
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry entry = block->entries[e];
        const int power = (int)pencil->lines.powers[entry.op];
        if (power == 0) {
            pencil->fixed.linear.entries[pencil->fixed.linear.n_entries++] = entry;
        } else if (power > pencil->depth[entry.column]) {
            pencil->depth[entry.column] = power;
        }
    }
    for (int j = 0; j < block->n; j++) {
        pencil->first[j] = pencil->size;
        pencil->size += pencil->depth[j];
        pencil->perron[j] = 1;
    }
}

void dde_pencil_init(dde_pencil *pencil, const dde_linear *block, dde_lag_lines lines,
                     dde_pool *pool) {
    const int n = block->n;
    dde_linear moved = *block;
    moved.operators = DDE_COPY(pool, dde_operator, block->operators, block->n_operators);
    const dde_linear fixed = {n,
                              block->n_operators,
                              0,
                              DDE_NEW(pool, dde_operator, block->n_operators),
                              DDE_NEW(pool, dde_entry, block->n_entries),
                              {0}};
    *pencil = (dde_pencil){.lines = lines,
                           .moved = dde_eigenpair_new(&moved, pool),
                           .fixed = dde_delta_new(&fixed, pool)};
    pencil->factors = DDE_NEW(pool, double complex, block->n_operators);
    pencil->first = DDE_NEW(pool, int, n);
    pencil->depth = DDE_NEW(pool, int, n);
    pencil->perron = DDE_NEW(pool, double, 3 * n);
    if (pool->failed) {
        return;
    }
    lay_out(pencil, block);
    const int size = pencil->size;
    pencil->inverse = DDE_NEW(pool, double complex, (n * n));
    pencil->sizes = DDE_NEW(pool, double, (n * n));
    pencil->solved = DDE_NEW(pool, double complex, (n * size));
    pencil->solved_slope = DDE_NEW(pool, double complex, (n * size));
    pencil->slope = DDE_NEW(pool, double complex, n);
    pencil->companion = DDE_NEW(pool, double complex, (size * size));
    pencil->companion_slope = DDE_NEW(pool, double complex, (size * size));
    pencil->left = DDE_NEW(pool, double complex, (size * size));
    pencil->right = DDE_NEW(pool, double complex, (size * size));
    pencil->values = DDE_NEW(pool, double complex, size);
}

/* solved = M^-1 B, and its derivative in omega, M^-1 (B' - M' solved). */
static void solve_moving(const dde_pencil *pencil, double omega) {
    const int n = pencil->fixed.linear.n;
    memset(pencil->solved, 0, sizeof *pencil->solved * (size_t)(n * pencil->size));
    memset(pencil->solved_slope, 0, sizeof *pencil->solved * (size_t)(n * pencil->size));
    for (int e = 0; e < pencil->moved.delta.linear.n_entries; e++) {
        const dde_entry *entry = &pencil->moved.delta.linear.entries[e];
        const int power = (int)pencil->lines.powers[entry->op];
        if (power > 0) {
            const int at = n * (pencil->first[entry->column] + power - 1);
            const dde_symbol symbol =
                dde_symbol_at(&pencil->fixed.linear.operators[entry->op], I * omega);
            const double complex *column = &pencil->inverse[entry->row * n];
            dde_complex_axpy(n, entry->value * symbol.value, column, &pencil->solved[at]);
            dde_complex_axpy(n, I * entry->value * symbol.slope, column, &pencil->solved_slope[at]);
        }
    }
    for (int c = 0; c < pencil->size; c++) {
        dde_delta_times(&pencil->fixed, dde_delta_slope(&pencil->fixed), false,
                        &pencil->solved[c * n], pencil->slope);
        for (int j = 0; j < n; j++) {
            dde_complex_axpy(n, -I * pencil->slope[j], &pencil->inverse[j * n],
                             &pencil->solved_slope[c * n]);
        }
    }
}

static void fill_companion(const dde_pencil *pencil) {
    const int n = pencil->fixed.linear.n;
    const int size = pencil->size;
    for (int j = 0; j < n; j++) {
        for (int m = 0; m < pencil->depth[j]; m++) {
            const int row = pencil->first[j] + m;
            for (int c = 0; c < size; c++) {
                pencil->companion[row + c * size] =
                    m == 0 ? pencil->solved[j + c * n] : c == row - 1;
                pencil->companion_slope[row + c * size] =
                    m == 0 ? pencil->solved_slope[j + c * n] : 0;
            }
        }
    }
}

/* One step of the power method on |M^-1| |M'|. Returns a bound on its spectral radius. */
static double perron_step(const dde_pencil *pencil) {
    const dde_linear *fixed = &pencil->fixed.linear;
    const int n = fixed->n;
    double *x = pencil->perron;
    double *middle = x + n;
    double *image = middle + n;
    dde_copy(n, x, middle);
    for (int e = 0; e < fixed->n_entries; e++) {
        const dde_entry *entry = &fixed->entries[e];
        middle[entry->row] +=
            fabs(entry->value) * pencil->lines.offsets[entry->op] * x[entry->column];
    }
    dde_fill(n, 0, image);
    for (int j = 0; j < n; j++) {
        dde_axpy(n, middle[j], &pencil->sizes[j * n], image);
    }
    double bound = 0;
    for (int i = 0; i < n; i++) {
        bound = fmax(bound, image[i] / x[i]);
    }
    const double largest = dde_max_norm(n, image);
    for (int i = 0; i < n; i++) {
        x[i] = image[i] / largest + POSITIVE;
    }
    return bound;
}

/* M stays regular while |M^-1| |M(omega + h) - M| has a spectral radius below 1, a measure that no
 * choice of units affects. The offsets' factors must not turn far either. */
static double regular_reach(const dde_pencil *pencil) {
    const int n = pencil->fixed.linear.n;
    for (int i = 0; i < n * n; i++) {
        pencil->sizes[i] = sqrt(dde_squared(pencil->inverse[i]));
    }
    double rate = INFINITY;
    for (int k = 0; k < 6; k++) {
        rate = fmin(rate, perron_step(pencil));
    }
    for (int e = 0; e < pencil->moved.delta.linear.n_entries; e++) {
        rate = fmax(rate, fabs(pencil->lines.offsets[pencil->moved.delta.linear.entries[e].op]));
    }
    return 1 / rate;
}

static double gap_around(const dde_pencil *pencil, int k) {
    double gap = INFINITY;
    for (int j = 0; j < pencil->size; j++) {
        gap = j == k ? gap : fmin(gap, cabs(pencil->values[j] - pencil->values[k]));
    }
    return gap;
}

/* The size of l K r with no term cancelling, over the first row and the shifts. The roots of a
 * polynomial are found to within the rounding of each coefficient, however unequal they are. */
static double chain_terms(const dde_pencil *pencil, int k, double omega) {
    const int size = pencil->size;
    const double complex *left = &pencil->left[k * size];
    const double complex *right = &pencil->right[k * size];
    double row = 0;
    double shifts = 0;
    for (int j = 0; j < size; j++) {
        const double squared = dde_squared(pencil->companion[j * size]) +
                               dde_squared(omega * pencil->companion_slope[j * size]);
        row += sqrt(squared * dde_squared(right[j]));
        shifts += j > 0 ? sqrt(dde_squared(left[j] * right[j - 1])) : 0;
    }
    return cabs(left[0]) * row + shifts;
}

/* The slope is l K' r/(l r), and rounding moves v by its share of K over l r. Where that estimate
 * passes the next eigenvalue, as it does for defective ones, their scatter is the better one. */
static dde_gain gain_of(const dde_pencil *pencil, int k, double norm, double least_overlap) {
    const int size = pencil->size;
    const double complex *left = &pencil->left[k * size];
    const double complex *right = &pencil->right[k * size];
    double complex overlap = 0;
    double complex change = 0;
    for (int j = 0; j < size; j++) {
        double complex sum = 0;
        for (int state = 0; state < pencil->fixed.linear.n; state++) {
            const int i = pencil->first[state];
            sum += pencil->depth[state] > 0 ? conj(left[i]) * pencil->companion_slope[i + j * size]
                                            : 0;
        }
        change += sum * right[j];
        overlap += conj(left[j]) * right[j];
    }
    const double complex v = pencil->values[k];
    const double rounding = 16 * DBL_EPSILON * norm;
    const double error = fmin(rounding / cabs(overlap), 4 * gap_around(pencil, k) + rounding);
    const double complex v_slope = cabs(overlap) > least_overlap ? change / overlap : 0;
    const double spread = 1 + creal(v * conj(v));
    return (dde_gain){v, v_slope, 1 - 2 / spread, 4 * creal(conj(v) * v_slope) / spread / spread,
                      4 * cabs(v) * error / spread / spread + 16 * DBL_EPSILON};
}

static int highest_first(const void *left, const void *right) {
    const double a = cabs(((const dde_gain *)left)->v);
    const double b = cabs(((const dde_gain *)right)->v);
    return (a < b) - (a > b);
}

/* Where the moving lags read just one state, K is the companion matrix of a polynomial. */
static bool solve_chain(dde_pencil *pencil, double omega, dde_gain *gains) {
    const int size = pencil->size;
    bool is_chain = false;
    for (int j = 0; j < pencil->fixed.linear.n; j++) {
        is_chain |= pencil->depth[j] == size && size >= LONG_CHAIN;
    }
    if (!is_chain || !dde_companion_eigen(size, pencil->companion, pencil->values, pencil->left,
                                          pencil->right)) {
        return false;
    }
    for (int k = 0; k < size; k++) {
        gains[k] = gain_of(pencil, k, chain_terms(pencil, k, omega), 0);
    }
    return true;
}

static bool solve_general(dde_pencil *pencil, double omega, dde_gain *gains) {
    const int size = pencil->size;
    /* Rounding omega itself moves K by omega K'. */
    const double norm = dde_norm(2 * size * size, (const double *)pencil->companion) +
                        omega * dde_norm(2 * size * size, (const double *)pencil->companion_slope);
    if (!dde_complex_eigentriples(size, pencil->companion, pencil->values, pencil->left,
                                  pencil->right)) {
        return false;
    }
    for (int k = 0; k < size; k++) {
        gains[k] = gain_of(pencil, k, norm, LEAST_OVERLAP);
    }
    return true;
}

double dde_pencil_gains(dde_pencil *pencil, double omega, dde_gain *gains) {
    double complex direction;
    dde_delta_at(&pencil->fixed, I * omega, pencil->moved.lu);
    if (!dde_complex_invert(pencil->fixed.linear.n, pencil->moved.lu, pencil->inverse,
                            &direction)) {
        return NAN;
    }
    solve_moving(pencil, omega);
    fill_companion(pencil);
    const double reach = regular_reach(pencil);
    if (!solve_chain(pencil, omega, gains) && !solve_general(pencil, omega, gains)) {
        return NAN;
    }
    qsort(gains, (size_t)pencil->size, sizeof *gains, highest_first);
    return reach;
}
