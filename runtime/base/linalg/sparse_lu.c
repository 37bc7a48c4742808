#include "base/linalg/sparse_lu.h"

#include "base/core/pool.h"
#include "base/linalg/vector.h"

#include <stdlib.h>
#include <suitesparse/klu.h>

/* The old pivots serve until the factors grow this much more than they did with them. */
static const double MOST_GROWTH = 1e3;
/* A complex pivot may be this much smaller than its column. Roots need more digits than Newton. */
static const double COMPLEX_THRESHOLD = 0.1;
static const double LOOSE_THRESHOLD = 1e-5; /* where a few digits of a determinant will do */
static const double WIDEST_PRODUCT = 1e100; /* of pivots, before it is scaled back */

struct dde_sparse_lu {
    int n, count;
    bool is_complex;
    int *starts, *rows; /* compressed columns */
    int *places;        /* of each entry given */
    double *values;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
    double fresh_rgrowth;
    bool is_odd; /* the permutations of a complex matrix, together */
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

/* KLU has each function twice. */
#define KLU(lu, name) ((lu)->is_complex ? klu_z_##name : klu_##name)

static void release(void *object) {
    dde_sparse_lu *lu = object;
    KLU(lu, free_numeric)(&lu->numeric, &lu->common);
    klu_free_symbolic(&lu->symbolic, &lu->common);
}

static dde_sparse_lu *analyse(int n, int count, const int *rows, const int *columns,
                              bool is_complex, dde_pool *pool) {
    dde_sparse_lu *lu = pool->failed ? NULL : dde_pool_alloc_owner(pool, sizeof *lu, release);
    if (!lu) {
        return NULL;
    }
    *lu = (dde_sparse_lu){.n = n,
                          .count = count,
                          .is_complex = is_complex,
                          .starts = DDE_NEW(pool, int, n + 1),
                          .rows = DDE_NEW(pool, int, count),
                          .places = DDE_NEW(pool, int, count),
                          .values = DDE_NEW(pool, double, is_complex ? 2 * count : count)};
    klu_defaults(&lu->common);
    if (is_complex) {
        lu->common.btf = lu->common.scale = 0;
        lu->common.tol = COMPLEX_THRESHOLD;
    }
    dde_pool scratch = {0};
    entry *entries = DDE_NEW(&scratch, entry, count);
    if (entries && !pool->failed) {
        for (int e = 0; e < count; e++) {
            entries[e] = (entry){columns[e], rows[e], e};
        }
        compress(lu, entries);
        lu->symbolic = klu_analyze(n, lu->starts, lu->rows, &lu->common);
    }
    dde_pool_free(&scratch);
    pool->failed |= !lu->symbolic;
    return lu->symbolic ? lu : NULL;
}

dde_sparse_lu *dde_sparse_lu_analyse(int n, int count, const int *rows, const int *columns,
                                     dde_pool *pool) {
    return analyse(n, count, rows, columns, false, pool);
}

dde_sparse_lu *dde_sparse_lu_analyse_complex(int n, int count, const int *rows, const int *columns,
                                             dde_pool *pool) {
    return analyse(n, count, rows, columns, true, pool);
}

void dde_sparse_lu_pivot_strictly(dde_sparse_lu *lu) {
    lu->common.tol = 1;
}

void dde_sparse_lu_pivot_loosely(dde_sparse_lu *lu) {
    lu->common.tol = LOOSE_THRESHOLD;
}

void dde_sparse_lu_pivot_on_diagonal(dde_sparse_lu *lu) {
    lu->common.tol = 0;
    KLU(lu, free_numeric)(&lu->numeric, &lu->common);
}

/* The reciprocal of the pivot growth, or 0. */
static double rgrowth(dde_sparse_lu *lu) {
    const bool is_known =
        KLU(lu, rgrowth)(lu->starts, lu->rows, lu->values, lu->symbolic, lu->numeric, &lu->common);
    return is_known ? lu->common.rgrowth : 0;
}

static bool refactor(dde_sparse_lu *lu) {
    return lu->numeric &&
           KLU(lu, refactor)(lu->starts, lu->rows, lu->values, lu->symbolic, lu->numeric,
                             &lu->common) &&
           KLU(lu, rcond)(lu->symbolic, lu->numeric, &lu->common) && lu->common.rcond > 0 &&
           rgrowth(lu) * MOST_GROWTH > lu->fresh_rgrowth;
}

/* A permutation is odd if its size and its number of cycles differ by an odd number. */
static bool find_parity(dde_sparse_lu *lu) {
    bool *seen = calloc((size_t)lu->n, sizeof *seen);
    lu->is_odd = false;
    for (int first = 0; seen && first < lu->n; first++) {
        for (int k = first; !seen[k]; k = lu->numeric->Pinv[lu->symbolic->Q[k]]) {
            seen[k] = true;
            lu->is_odd ^= k != first;
        }
    }
    const bool has_memory = seen;
    free(seen);
    return has_memory;
}

static void gather(dde_sparse_lu *lu, const double *values, int width) {
    dde_fill(width * lu->starts[lu->n], 0, lu->values);
    for (int part = 0; part < width; part++) {
        for (int e = 0; e < lu->count; e++) {
            lu->values[width * lu->places[e] + part] += values[width * e + part];
        }
    }
}

bool dde_sparse_lu_factor(dde_sparse_lu *lu, const double *values) {
    const int width = lu->is_complex ? 2 : 1;
    gather(lu, values, width);
    if (!dde_all_finite(width * lu->starts[lu->n], lu->values)) {
        return false;
    }
    if (refactor(lu)) {
        return true;
    }
    KLU(lu, free_numeric)(&lu->numeric, &lu->common);
    lu->numeric = KLU(lu, factor)(lu->starts, lu->rows, lu->values, lu->symbolic, &lu->common);
    if (lu->numeric && lu->is_complex && !find_parity(lu)) {
        klu_z_free_numeric(&lu->numeric, &lu->common);
    }
    lu->fresh_rgrowth = lu->numeric ? rgrowth(lu) : 0;
    return lu->numeric;
}

void dde_sparse_lu_solve(dde_sparse_lu *lu, double *b) {
    klu_solve(lu->symbolic, lu->numeric, lu->n, 1, b, &lu->common);
}

void dde_sparse_lu_solve_complex(dde_sparse_lu *lu, bool is_transposed, double complex *b) {
    if (is_transposed) {
        klu_z_tsolve(lu->symbolic, lu->numeric, lu->n, 1, (double *)b, 0, &lu->common);
    } else {
        klu_z_solve(lu->symbolic, lu->numeric, lu->n, 1, (double *)b, &lu->common);
    }
}

double complex dde_sparse_lu_log_det(const dde_sparse_lu *lu) {
    const double complex *pivots = lu->numeric->Udiag;
    double complex product = lu->is_odd ? -1 : 1;
    double taken_out = 0;
    for (int k = 0; k < lu->n; k++) {
        product *= pivots[k];
        const double size = dde_rough_size(product);
        if (size > WIDEST_PRODUCT || size < 1 / WIDEST_PRODUCT) {
            taken_out += log(size);
            product /= size;
        }
    }
    return taken_out + clog(product);
}

double dde_sparse_lu_phase_near(const dde_sparse_lu *lu, const double *angles) {
    const double complex *pivots = lu->numeric->Udiag;
    double phase = 0;
    for (int k = 0; k < lu->n; k++) {
        const int column = lu->symbolic->Q[k];
        const double offset = remainder(carg(pivots[k]) - angles[column], 2 * M_PI);
        const bool is_sound = lu->numeric->Pnum[k] == column && fabs(offset) < M_PI_2;
        phase += is_sound ? angles[column] + offset : NAN;
    }
    return phase;
}

double dde_sparse_lu_size(const dde_sparse_lu *lu) {
    return lu->numeric ? (double)lu->numeric->lnz + lu->numeric->unz : lu->count;
}
