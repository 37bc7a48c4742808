/* How high up the roots right of a line can lie. */
#include "spectrum/blocks.h"

#include "linalg/vector.h"

#include <math.h>

/* At a root, |z - own[i]| |v_i| <= sum_j rest[i, j] |v_j|. */
typedef struct {
    int n;
    double *own;  /* the undelayed diagonal */
    double *rest; /* bounds on everything else */
    double *skew; /* the undelayed part, less its transpose, halved */
    double *delayed_sums;
    double *work;
} majorant;

static void fill(majorant *m, const dde_linear *block, double line) {
    const int n = m->n;
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        const int i = entry->row;
        const int j = entry->column;
        const double lag = block->lags[entry->lag];
        const double size = fabs(entry->value) * exp(-line * lag);
        if (lag == 0 && i == j) {
            m->own[i] += entry->value;
            continue;
        }
        m->rest[i + j * n] += size;
        if (lag == 0) {
            m->skew[i + j * n] += entry->value / 2;
            m->skew[j + i * n] -= entry->value / 2;
        } else {
            m->delayed_sums[i] += size / 2;
            m->delayed_sums[j] += size / 2;
        }
    }
}

/* A root lies in the numerical range, whose height the skew part bounds. */
static double numerical_range_bound(const majorant *m) {
    double bound = 0;
    for (int j = 0; j < m->n; j++) {
        double sum = m->delayed_sums[j];
        for (int i = 0; i < m->n; i++) {
            sum += fabs(m->skew[i + j * m->n]);
        }
        bound = fmax(bound, sum);
    }
    return bound;
}

/* The inequalities have no solution if diag|z - own| - rest is an M-matrix, which it is if
 * elimination meets only positive pivots. A fast decay on the diagonal so costs nothing. */
static bool excludes(const majorant *m, double line, double height) {
    const int n = m->n;
    double *a = m->work;
    for (int i = 0; i < n * n; i++) {
        a[i] = -m->rest[i];
    }
    for (int i = 0; i < n; i++) {
        a[i + i * n] += hypot(height, fmax(0, line - m->own[i]));
    }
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

double dde_frequency_bound(const dde_linear *block, double line) {
    const int n = block->n;
    dde_pool scratch = {0};
    majorant m = {n,
                  DDE_NEW(&scratch, double, n),
                  DDE_NEW(&scratch, double, n *n),
                  DDE_NEW(&scratch, double, n *n),
                  DDE_NEW(&scratch, double, n),
                  DDE_NEW(&scratch, double, n *n)};
    double bound = NAN;
    if (!scratch.failed) {
        fill(&m, block, line);
        bound = 1.01 * numerical_range_bound(&m);
        const double factors[] = {1e-3, 0.1, 0.7};
        for (int k = 0; k < 3; k++) {
            for (int tries = 0; tries < 7 && excludes(&m, line, factors[k] * bound); tries++) {
                bound *= factors[k];
            }
        }
    }
    dde_pool_free(&scratch);
    return bound;
}
