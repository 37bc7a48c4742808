/* Bounds the Schatten 4-norm of Delta^-1 Delta', which limits the steps of count.c. That norm is
 * the 4-norm of the singular values. The inverse is dense, so it is never formed: the bound comes
 * from the determinant of a sparse matrix of twice the order.
 *
 * Let the diagonal matrices R and C hold the row and column sums of a bound on |Delta'|. By Schur's
 * test R^-1/2 Delta' C^-1/2 has a 2-norm of at most 1, so the norm of C^1/2 Delta^-1 R^1/2 is what
 * is needed. With s its singular values, v^2 = i and any scale t,
 *
 *   det [Delta, -t v R; t v C, Delta^H] = |det Delta|^2 prod (1 + i t^2 s^2),
 *
 * and the squared modulus of that product is at least 1 + t^4 sum s^4. The bound is sharp if t s is
 * small, so t is adjusted until the product is only a little above 1. */
#include "rest/spectrum/sparse/schatten.h"

#include "base/core/meter.h"
#include "base/linalg/vector.h"

#include <math.h>

/* For the logarithm of that squared modulus. Above MOST the bound is loose, and below LEAST it is
 * mostly the allowance for the rounding of two determinants. */
static const double AIM = 0.1, LEAST = 0.004, MOST = 1, ROUNDING = 1e-3;

enum {
    MOST_TRIES = 60 /* for a scale, or for a shift within which a symbol is bounded */
};

/* By Cauchy's estimate on the slope, in a disc of radius `shift`. */
static double age_of_higher_slopes(const dde_operator *op, double line) {
    const dde_symbol_bound here = dde_symbol_bound_at(op, line);
    if (here.age * here.size == 0 || dde_are_point_lags(1, op)) {
        return here.age;
    }
    double age = INFINITY;
    for (int k = 0; k < MOST_TRIES; k++) {
        const double shift = ldexp(1 / here.age, -k);
        const dde_symbol_bound left = dde_symbol_bound_at(op, line - shift);
        const double growth = left.size * left.age / (here.size * here.age);
        const double next = fmax(growth, sqrt(2 * growth)) / shift;
        if (isfinite(age) && !(next < age)) {
            break;
        }
        age = fmin(age, next);
    }
    return age;
}

static void bound_slopes(dde_schatten *s, const dde_linear *block, double line) {
    dde_fill(s->n, 1, s->rows);
    dde_fill(s->n, 1, s->columns);
    dde_symbol_bound bound = {0, 0};
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        if (e == 0 || entry->op != entry[-1].op) {
            bound = dde_symbol_bound_at(&block->operators[entry->op], line);
        }
        s->rows[entry->row] += fabs(entry->value) * bound.size * bound.age;
        s->columns[entry->column] += fabs(entry->value) * bound.size * bound.age;
    }
}

/* The entries of Delta, then those of Delta^H, R and C. */
static dde_sparse_lu *analyse(const dde_schatten *s, const dde_linear *block, dde_pool *pool) {
    const int n = s->n, count = s->count, total = 2 * (count + n);
    int *rows = DDE_NEW(pool, int, total), *columns = DDE_NEW(pool, int, total);
    if (pool->failed) {
        return NULL;
    }
    for (int e = 0; e < count; e++) {
        rows[e] = e < block->n_entries ? block->entries[e].row : e - block->n_entries;
        columns[e] = e < block->n_entries ? block->entries[e].column : e - block->n_entries;
        rows[count + e] = n + columns[e];
        columns[count + e] = n + rows[e];
    }
    for (int i = 0; i < 2 * n; i++) {
        rows[2 * count + i] = i;
        columns[2 * count + i] = (i + n) % (2 * n);
    }
    return dde_sparse_lu_analyse_complex(2 * n, total, rows, columns, pool);
}

dde_schatten dde_schatten_new(const dde_linear *block, double line, dde_pool *pool) {
    const int n = block->n, count = block->n_entries + n;
    dde_schatten s = {.n = n,
                      .count = count,
                      .rows = DDE_NEW(pool, double, n),
                      .columns = DDE_NEW(pool, double, n),
                      .entries = DDE_NEW(pool, double complex, 2 * (count + n)),
                      .share = pow(AIM, 0.25),
                      .balance = dde_balance_new(n, pool)};
    s.lu = analyse(&s, block, pool);
    if (s.lu) {
        dde_sparse_lu_pivot_loosely(s.lu);
    }
    for (const dde_entry *e = block->entries; e < block->entries + block->n_entries; e++) {
        if (e == block->entries || e->op != e[-1].op) {
            s.age = fmax(s.age, age_of_higher_slopes(&block->operators[e->op], line));
        }
    }
    return s;
}

/* The sum of log(1 + t^4 s^4). */
static double excess(dde_schatten *s, dde_sparse_delta *matrix, double t, double log_modulus) {
    const double complex tv = t * M_SQRT1_2 * (1 + I);
    for (int e = 0; e < s->count; e++) {
        s->entries[e] = matrix->entries[e];
        s->entries[s->count + e] = conj(matrix->entries[e]);
    }
    for (int i = 0; i < s->n; i++) {
        s->entries[2 * s->count + i] = -tv * s->rows[i];
        s->entries[2 * s->count + s->n + i] = tv * s->columns[i];
    }
    const bool is_regular = dde_sparse_lu_factor(s->lu, (const double *)s->entries);
    dde_charge(dde_factoring_work(s->lu, 2 * s->n));
    return is_regular ? 2 * creal(dde_sparse_lu_log_det(s->lu)) - 4 * log_modulus : NAN;
}

/* The rough bound errs on the high side, since a large t would take the pivots off the diagonal. */
double dde_schatten_bound(dde_schatten *schatten, dde_sparse_delta *matrix, dde_delta *delta) {
    const double inverse = dde_balance_inverse(&schatten->balance, matrix, delta);
    if (isnan(inverse)) {
        return NAN;
    }
    bound_slopes(schatten, &delta->linear, creal(delta->z));
    const double rough = inverse * sqrt(dde_max_norm(schatten->n, schatten->rows) *
                                        dde_max_norm(schatten->n, schatten->columns));
    const double log_modulus = creal(dde_sparse_lu_log_det(matrix->lu));
    for (int k = 0; k < MOST_TRIES; k++) {
        const double t = schatten->share / rough, sum = excess(schatten, matrix, t, log_modulus);
        if (!(sum > -ROUNDING)) {
            return NAN;
        }
        schatten->share *= pow(AIM / fmax(sum, ROUNDING), 0.25);
        if (sum >= LEAST && sum <= MOST) {
            return pow(expm1(sum + ROUNDING), 0.25) / t;
        }
    }
    return NAN;
}

/* Within a radius r, det Delta changes by a factor of at most prod (1 + r s). By Holder's
 * inequality 1 + r s <= (1 + (r/t)^(4/3))^(3/4) (1 + t^4 s^4)^(1/4). One more e is allowed for
 * rounding. */
double dde_growth_within(dde_schatten *schatten, dde_sparse_delta *matrix, const dde_delta *delta,
                         double radius, double least) {
    const double t = radius * pow(0.75 * schatten->n / least, 0.75);
    bound_slopes(schatten, &delta->linear, creal(delta->z) - radius);
    const double sum = excess(schatten, matrix, t, creal(dde_sparse_lu_log_det(matrix->lu)));
    return sum > -ROUNDING ? least + sum / 4 + 1 : NAN;
}
