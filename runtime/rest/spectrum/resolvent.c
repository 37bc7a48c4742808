/* The inverse of Delta along a vertical line, and how long a step from there may be. Over a step h,
 * Delta changes by the factor I + E with E = Delta(z)^-1 (Delta(z + i h) - Delta(z)). The bounds on
 * the symbols give a bound on the Frobenius norm of E, which count.c keeps below 1. */
#include "rest/spectrum/resolvent.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"

#include <math.h>
#include <string.h>

static const double WIDEST = 1e40; /* a scale; the squares of their ratios stay finite */

dde_resolvent dde_resolvent_new(const dde_linear *block, dde_pool *pool) {
    const int n = block->n;
    dde_resolvent resolvent = {.delta = dde_delta_new(block, pool),
                               .inverse = DDE_NEW(pool, double complex, (size_t)n *n),
                               .original = block->entries,
                               .scales = DDE_NEW(pool, double, n),
                               .row_sums = DDE_NEW(pool, double, n),
                               .column_sums = DDE_NEW(pool, double, n),
                               .sizes = DDE_NEW(pool, double, block->n_operators),
                               .ages = DDE_NEW(pool, double, block->n_operators),
                               .changes = DDE_NEW(pool, double complex, block->n_operators),
                               .matrix = DDE_NEW(pool, double complex, (size_t)n *n)};
    resolvent.delta.linear.entries = DDE_COPY(pool, dde_entry, block->entries, block->n_entries);
    if (!pool->failed) {
        dde_fill(n, 1, resolvent.scales);
    }
    return resolvent;
}

/* The norms depend on the states' units, and the best units change along the way: they take a step
 * of Osborne's iteration on the latest E. Stiff and nearly defective systems gain the most. */
static void rescale(dde_resolvent *resolvent) {
    for (int i = 0; i < resolvent->delta.linear.n; i++) {
        const double ratio = resolvent->row_sums[i] / resolvent->column_sums[i];
        const double scale = resolvent->scales[i] * sqrt(sqrt(sqrt(ratio)));
        if (scale > 1 / WIDEST && scale < WIDEST) {
            resolvent->scales[i] = scale;
        }
        resolvent->row_sums[i] = resolvent->column_sums[i] = 0;
    }
    dde_linear_rescale(&resolvent->delta.linear, resolvent->original, resolvent->scales);
}

bool dde_resolvent_at(dde_resolvent *resolvent, double complex z) {
    if (resolvent->reach > 0 && resolvent->delta.linear.n > 1) {
        rescale(resolvent);
    }
    dde_delta_at(&resolvent->delta, z, resolvent->matrix);
    return dde_complex_invert(resolvent->delta.linear.n, resolvent->matrix, resolvent->inverse,
                              &resolvent->direction);
}

/* Gives a column's squared length, and adds it with this weight to the sums that rescale() uses. */
static double add_column(dde_resolvent *resolvent, const double complex *column, int j,
                         double weight) {
    double sum = 0;
    const int n = resolvent->delta.linear.n;
    const double *parts = (const double *)column;
    double *row_sums = resolvent->row_sums;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < n; i++) {
        const double squared = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
        row_sums[i] += weight * squared;
        sum += squared;
    }
    resolvent->column_sums[j] += weight * sum;
    return sum;
}

/* A derivative has no bound in a half-plane. This one holds within 2/age of z, with r >= |z|: its
 * symbol changes by at most h (1 + r lag) exp(-lag Re z) over a distance h. */
static dde_symbol_bound bound_near(const dde_delta *delta, int k) {
    const dde_operator *op = &delta->linear.operators[k];
    if (!dde_is_derivative(op)) {
        return dde_symbol_bound_at(op, creal(delta->z));
    }
    const double r =
        cabs(delta->z) + (op->lag > 0 ? 1 / op->lag : dde_largest_entry(&delta->linear));
    return (dde_symbol_bound){r * exp(-op->lag * creal(delta->z)), op->lag + 1 / r};
}

/* Gives the longest step for which the bounds hold. */
static double measure_operators(dde_resolvent *resolvent) {
    double longest = INFINITY;
    const dde_linear *block = &resolvent->delta.linear;
    const int n = block->n;
    double complex *column = resolvent->matrix;
    dde_fill(block->n_operators, 0, resolvent->sizes);
    for (int e = 0; e < block->n_entries;) {
        const dde_entry first = block->entries[e];
        const dde_symbol_bound bound = bound_near(&resolvent->delta, first.op);
        longest =
            dde_is_derivative(&block->operators[first.op]) ? fmin(longest, 2 / bound.age) : longest;
        resolvent->ages[first.op] = bound.age;
        if (bound.age == 0) {
            e++;
            continue;
        }
        memset(column, 0, (size_t)n * sizeof *column);
        for (; e < block->n_entries && block->entries[e].op == first.op &&
               block->entries[e].column == first.column;
             e++) {
            dde_complex_axpy(n, bound.size * block->entries[e].value,
                             &resolvent->inverse[block->entries[e].row * n], column);
        }
        const double speed = bound.age * resolvent->reach > 2 ? 2 / resolvent->reach : bound.age;
        resolvent->sizes[first.op] += add_column(resolvent, column, first.column, speed * speed);
    }
    for (int k = 0; k < block->n_operators; k++) {
        resolvent->sizes[k] = sqrt(resolvent->sizes[k]);
    }
    return longest;
}

/* |E| <= h |Delta^-1| + sum_k min(h age_k, 2) sizes[k]. That is concave in h, so Newton's method
 * from 0 stays below the largest h allowed. */
double dde_resolvent_reach(dde_resolvent *resolvent, double change) {
    const dde_linear *block = &resolvent->delta.linear;
    double squared = 0;
    for (int j = 0; j < block->n; j++) {
        squared += add_column(resolvent, &resolvent->inverse[j * block->n], j, 1);
    }
    const double longest = measure_operators(resolvent);
    double h = 0;
    for (int round = 0; round < 3; round++) {
        double slope = sqrt(squared);
        double spent = 0;
        for (int k = 0; k < block->n_operators; k++) {
            const bool is_saturated = h * resolvent->ages[k] >= 2;
            spent += is_saturated ? 2 * resolvent->sizes[k] : 0;
            slope += is_saturated ? 0 : resolvent->ages[k] * resolvent->sizes[k];
        }
        h = (change - spent) / slope;
    }
    resolvent->reach = h > longest ? longest : h;
    return resolvent->reach;
}

/* The trace of Delta^-1 times a combination. */
static double complex trace_with(const dde_resolvent *resolvent, dde_combination combination) {
    const dde_linear *block = &resolvent->delta.linear;
    double complex trace = 0;
    for (int i = 0; i < block->n; i++) {
        trace += resolvent->inverse[i + i * block->n];
    }
    trace *= combination.own;
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        trace -= entry->value * combination.factors[entry->op] *
                 resolvent->inverse[entry->column + entry->row * block->n];
    }
    return trace;
}

double complex dde_resolvent_trace(const dde_resolvent *resolvent, double h) {
    const dde_delta *delta = &resolvent->delta;
    for (int k = 0; k < delta->linear.n_operators; k++) {
        if (resolvent->ages[k] > 0) {
            resolvent->changes[k] =
                dde_symbol_at(&delta->linear.operators[k], delta->z + I * h).value -
                delta->values[k];
        }
    }
    return trace_with(resolvent, (dde_combination){I * h, resolvent->changes});
}

double complex dde_resolvent_log_slope(const dde_resolvent *resolvent) {
    return trace_with(resolvent, dde_delta_slope(&resolvent->delta));
}
