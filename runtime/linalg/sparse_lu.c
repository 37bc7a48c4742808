#include "linalg/sparse_lu.h"

#include "core/pool.h"
#include "linalg/vector.h"

#include <stdlib.h>
#include <suitesparse/klu.h>

/* The old pivots serve until the factors grow this much more than they did with them. */
static const double MOST_GROWTH = 1e3;

struct dde_sparse_lu {
    dde_pool pool;
    int n, count;
    int *starts, *rows; /* compressed columns */
    int *places;        /* of each entry given */
    double *values;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
    double fresh_rgrowth;
};

typedef struct {
    int column, row, index;
} entry;

static int compare_entries(const void *left, const void *right) {
    const entry *a = left;
    const entry *b = right;
    return a->column != b->column ? a->column - b->column : a->row - b->row;
}

static void compress(dde_sparse_lu *lu, entry *entries) {
    qsort(entries, (size_t)lu->count, sizeof *entries, compare_entries);
    int place = -1;
    for (int e = 0; e < lu->count; e++) {
        if (e == 0 || compare_entries(&entries[e - 1], &entries[e]) != 0) {
            lu->rows[++place] = entries[e].row;
            lu->starts[entries[e].column + 1]++;
        }
        lu->places[entries[e].index] = place;
    }
    for (int j = 0; j < lu->n; j++) {
        lu->starts[j + 1] += lu->starts[j];
    }
}

dde_sparse_lu *dde_sparse_lu_analyse(int n, int count, const int *rows, const int *columns) {
    dde_sparse_lu *lu = calloc(1, sizeof *lu);
    if (!lu) {
        return NULL;
    }
    klu_defaults(&lu->common);
    lu->n = n;
    lu->count = count;
    lu->starts = DDE_NEW(&lu->pool, int, n + 1);
    lu->rows = DDE_NEW(&lu->pool, int, count);
    lu->places = DDE_NEW(&lu->pool, int, count);
    lu->values = DDE_NEW(&lu->pool, double, count);
    dde_pool scratch = {0};
    entry *entries = DDE_NEW(&scratch, entry, count);
    if (entries && !lu->pool.failed) {
        for (int e = 0; e < count; e++) {
            entries[e] = (entry){columns[e], rows[e], e};
        }
        compress(lu, entries);
        lu->symbolic = klu_analyze(n, lu->starts, lu->rows, &lu->common);
    }
    dde_pool_free(&scratch);
    if (!lu->symbolic) {
        dde_sparse_lu_free(lu);
        return NULL;
    }
    return lu;
}

void dde_sparse_lu_free(dde_sparse_lu *lu) {
    if (lu) {
        klu_free_numeric(&lu->numeric, &lu->common);
        klu_free_symbolic(&lu->symbolic, &lu->common);
        dde_pool_free(&lu->pool);
        free(lu);
    }
}

void dde_sparse_lu_pivot_strictly(dde_sparse_lu *lu) {
    lu->common.tol = 1;
}

/* The reciprocal of the pivot growth, or 0. */
static double rgrowth(dde_sparse_lu *lu) {
    const bool is_known =
        klu_rgrowth(lu->starts, lu->rows, lu->values, lu->symbolic, lu->numeric, &lu->common);
    return is_known ? lu->common.rgrowth : 0;
}

static bool refactor(dde_sparse_lu *lu) {
    return lu->numeric &&
           klu_refactor(lu->starts, lu->rows, lu->values, lu->symbolic, lu->numeric, &lu->common) &&
           klu_rcond(lu->symbolic, lu->numeric, &lu->common) && lu->common.rcond > 0 &&
           rgrowth(lu) * MOST_GROWTH > lu->fresh_rgrowth;
}

bool dde_sparse_lu_factor(dde_sparse_lu *lu, const double *values) {
    dde_fill(lu->starts[lu->n], 0, lu->values);
    for (int e = 0; e < lu->count; e++) {
        lu->values[lu->places[e]] += values[e];
    }
    if (!dde_all_finite(lu->starts[lu->n], lu->values)) {
        return false;
    }
    if (refactor(lu)) {
        return true;
    }
    klu_free_numeric(&lu->numeric, &lu->common);
    lu->numeric = klu_factor(lu->starts, lu->rows, lu->values, lu->symbolic, &lu->common);
    lu->fresh_rgrowth = lu->numeric ? rgrowth(lu) : 0;
    return lu->numeric;
}

void dde_sparse_lu_solve(dde_sparse_lu *lu, double *b) {
    klu_solve(lu->symbolic, lu->numeric, lu->n, 1, b, &lu->common);
}
