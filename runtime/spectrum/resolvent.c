#include "spectrum/resolvent.h"

#include "linalg/inverse.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

dde_resolvent dde_resolvent_new(const dde_linear *block, dde_pool *pool) {
    const int n = block->n;
    dde_resolvent resolvent = {.block = *block,
                               .inverse = DDE_NEW(pool, double complex, (size_t)n *n),
                               .original = block->entries,
                               .scales = DDE_NEW(pool, double, n),
                               .row_sums = DDE_NEW(pool, double, n),
                               .column_sums = DDE_NEW(pool, double, n),
                               .sizes = DDE_NEW(pool, double, block->n_lags),
                               .matrix = DDE_NEW(pool, double complex, (size_t)n *n)};
    resolvent.block.entries = DDE_COPY(pool, dde_entry, block->entries, block->n_entries);
    if (!pool->failed) {
        dde_fill(n, 1, resolvent.scales);
    }
    return resolvent;
}

/* The norms depend on the states' units, and the best units change along the way: they take a step
 * of Osborne's iteration on the latest E. Stiff and nearly defective systems gain the most. */
static void rescale(dde_resolvent *resolvent) {
    for (int i = 0; i < resolvent->block.n; i++) {
        const double ratio = resolvent->row_sums[i] / resolvent->column_sums[i];
        const double scale = resolvent->scales[i] * sqrt(sqrt(sqrt(ratio)));
        if (scale > 1e-40 && scale < 1e40) {
            resolvent->scales[i] = scale;
        }
        resolvent->row_sums[i] = resolvent->column_sums[i] = 0;
    }
    for (int e = 0; e < resolvent->block.n_entries; e++) {
        const dde_entry *entry = &resolvent->original[e];
        resolvent->block.entries[e].value =
            entry->value * (resolvent->scales[entry->column] / resolvent->scales[entry->row]);
    }
}

bool dde_resolvent_at(dde_resolvent *resolvent, double complex z) {
    if (resolvent->reach > 0 && resolvent->block.n > 1) {
        rescale(resolvent);
    }
    resolvent->z = z;
    dde_delta(&resolvent->block, z, resolvent->matrix);
    return dde_complex_invert(resolvent->block.n, resolvent->matrix, resolvent->inverse,
                              &resolvent->direction);
}

/* Gives a column's squared length, and adds it with this weight to the sums that rescale() uses. */
static double add_column(dde_resolvent *resolvent, const double complex *column, int j,
                         double weight) {
    double sum = 0;
    const int n = resolvent->block.n;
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

static void measure_lags(dde_resolvent *resolvent) {
    const dde_linear *block = &resolvent->block;
    const int n = block->n;
    double complex *column = resolvent->matrix;
    dde_fill(block->n_lags, 0, resolvent->sizes);
    for (int e = 0; e < block->n_entries;) {
        const dde_entry first = block->entries[e];
        const double lag = block->lags[first.lag];
        if (lag == 0) {
            e++;
            continue;
        }
        const double decay = exp(-creal(resolvent->z) * lag);
        memset(column, 0, (size_t)n * sizeof *column);
        for (; e < block->n_entries && block->entries[e].lag == first.lag &&
               block->entries[e].column == first.column;
             e++) {
            dde_complex_axpy(n, decay * block->entries[e].value,
                             &resolvent->inverse[block->entries[e].row * n], column);
        }
        const double speed = lag * resolvent->reach > 2 ? 2 / resolvent->reach : lag;
        resolvent->sizes[first.lag] += add_column(resolvent, column, first.column, speed * speed);
    }
    for (int k = 0; k < block->n_lags; k++) {
        resolvent->sizes[k] = sqrt(resolvent->sizes[k]);
    }
}

/* |E| <= h |Delta^-1| + sum_k min(h lag_k, 2) sizes[k]. That is concave in h, so Newton's method
 * from 0 stays below the largest h allowed. */
double dde_resolvent_reach(dde_resolvent *resolvent, double change) {
    const dde_linear *block = &resolvent->block;
    double squared = 0;
    for (int j = 0; j < block->n; j++) {
        squared += add_column(resolvent, &resolvent->inverse[j * block->n], j, 1);
    }
    measure_lags(resolvent);
    double h = 0;
    for (int round = 0; round < 3; round++) {
        double slope = sqrt(squared);
        double spent = 0;
        for (int k = 0; k < block->n_lags; k++) {
            const bool is_saturated = h * block->lags[k] >= 2;
            spent += is_saturated ? 2 * resolvent->sizes[k] : 0;
            slope += is_saturated ? 0 : block->lags[k] * resolvent->sizes[k];
        }
        h = (change - spent) / slope;
    }
    resolvent->reach = h;
    return h;
}

static double complex trace_of_inverse(const dde_resolvent *resolvent) {
    double complex trace = 0;
    for (int i = 0; i < resolvent->block.n; i++) {
        trace += resolvent->inverse[i + i * resolvent->block.n];
    }
    return trace;
}

double complex dde_resolvent_trace(const dde_resolvent *resolvent, double h) {
    const dde_linear *block = &resolvent->block;
    double complex trace = I * h * trace_of_inverse(resolvent);
    dde_decay here = {resolvent->z, DDE_NONE, 0};
    dde_decay there = {resolvent->z + I * h, DDE_NONE, 0};
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        trace += entry->value * resolvent->inverse[entry->column + entry->row * block->n] *
                 (dde_decay_of(&here, block, entry) - dde_decay_of(&there, block, entry));
    }
    return trace;
}

double complex dde_resolvent_log_slope(const dde_resolvent *resolvent) {
    const dde_linear *block = &resolvent->block;
    double complex slope = trace_of_inverse(resolvent);
    dde_decay decay = {resolvent->z, DDE_NONE, 0};
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        slope += block->lags[entry->lag] * entry->value * dde_decay_of(&decay, block, entry) *
                 resolvent->inverse[entry->column + entry->row * block->n];
    }
    return slope;
}
