/* The pattern of the factors, by symbolic elimination in KLU's order of approximate minimum degree.
 */
#include "base/linalg/quad_lu.h"

#include <string.h>
#include <suitesparse/klu.h>

/* The entries that were given, as a list for each row; -1 ends one. */
typedef struct {
    int n;
    const int *columns;
    int *heads, *next;
} pattern;

/* The factors so far, and the row being built. */
typedef struct {
    dde_pool *pool;
    int *order, *ranks;
    dde_lu_row *rows;
    int size, *columns;
    char *is_present; /* by rank */
    int *places;      /* by column */
} elimination;

static void list_by_row(pattern *given, int count, const int *rows) {
    for (int i = 0; i < given->n; i++) {
        given->heads[i] = -1;
    }
    for (int e = 0; e < count; e++) {
        given->next[e] = given->heads[rows[e]];
        given->heads[rows[e]] = e;
    }
}

/* Without repeats, which KLU refuses. `seen` holds the last row that had each column, plus 1. */
static void compress(const pattern *given, int *starts, int *columns, int *seen) {
    for (int i = 0; i < given->n; i++) {
        starts[i + 1] = starts[i];
        for (int e = given->heads[i]; e >= 0; e = given->next[e]) {
            if (seen[given->columns[e]] <= i) {
                seen[given->columns[e]] = i + 1;
                columns[starts[i + 1]++] = given->columns[e];
            }
        }
    }
}

static bool order_for_sparsity(const pattern *given, int count, int *order, dde_pool *scratch) {
    int *starts = DDE_NEW(scratch, int, given->n + 1);
    int *columns = DDE_NEW(scratch, int, count);
    int *seen = DDE_NEW(scratch, int, given->n);
    if (scratch->failed) {
        return false;
    }
    compress(given, starts, columns, seen);
    klu_common common;
    klu_defaults(&common);
    common.btf = 0;
    klu_symbolic *symbolic = klu_analyze(given->n, starts, columns, &common);
    if (!symbolic) {
        return false;
    }
    memcpy(order, symbolic->Q, (size_t)given->n * sizeof *order);
    return klu_free_symbolic(&symbolic, &common);
}

/* Takes the row's columns in order of rank. One before the pivot brings in its own row of U. */
static void fill_row(elimination *work, int n, int i) {
    dde_lu_row *row = &work->rows[i];
    row->first = work->size;
    const char *const end = work->is_present + n;
    for (char *mark = work->is_present; (mark = memchr(mark, 1, (size_t)(end - mark)));) {
        const int column = work->order[mark - work->is_present];
        *mark = 0;
        work->places[column] = work->size;
        DDE_APPEND(work->pool, work->columns, work->size, column);
        const dde_lu_row above = work->rows[column];
        for (int p = above.pivot + 1; p < above.end; p++) {
            work->is_present[work->ranks[work->columns[p]]] = 1;
        }
    }
    *row = (dde_lu_row){row->first, work->places[i], work->size};
}

static void eliminate(elimination *work, const pattern *given, int *places) {
    for (int k = 0; k < given->n; k++) {
        work->ranks[work->order[k]] = k;
    }
    for (int k = 0; k < given->n && !work->pool->failed; k++) {
        const int i = work->order[k];
        memset(work->is_present, 1, given->n <= DDE_MOST_DENSE ? (size_t)given->n : 0);
        work->is_present[k] = 1;
        for (int e = given->heads[i]; e >= 0; e = given->next[e]) {
            work->is_present[work->ranks[given->columns[e]]] = 1;
        }
        fill_row(work, given->n, i);
        for (int e = given->heads[i]; e >= 0; e = given->next[e]) {
            places[e] = work->places[given->columns[e]];
        }
    }
}

static bool find_order(const pattern *given, int count, int *order, dde_pool *scratch) {
    for (int k = 0; k < given->n; k++) {
        order[k] = k;
    }
    return given->n <= DDE_MOST_DENSE || order_for_sparsity(given, count, order, scratch);
}

bool dde_quad_lu_analyse(dde_quad_lu *lu, int n, int count, const int *rows, const int *columns,
                         dde_pool *pool) {
    dde_pool scratch = {0};
    pattern given = {n, columns, DDE_NEW(&scratch, int, n), DDE_NEW(&scratch, int, count)};
    elimination work = {.pool = pool,
                        .order = DDE_NEW(pool, int, n),
                        .ranks = DDE_NEW(&scratch, int, n),
                        .rows = DDE_NEW(pool, dde_lu_row, n),
                        .is_present = DDE_NEW(&scratch, char, n),
                        .places = DDE_NEW(&scratch, int, n)};
    int *places = DDE_NEW(pool, int, count);
    bool is_done = !scratch.failed && !pool->failed;
    if (is_done) {
        list_by_row(&given, count, rows);
        is_done = find_order(&given, count, work.order, &scratch);
    }
    if (is_done) {
        eliminate(&work, &given, places);
    }
    dde_pool_free(&scratch);
    *lu = (dde_quad_lu){.n = n,
                        .size = work.size,
                        .order = work.order,
                        .rows = work.rows,
                        .columns = work.columns,
                        .places = places,
                        .values = DDE_NEW(pool, dde_complex_quad, work.size),
                        .work = DDE_NEW(pool, dde_complex_quad, n)};
    return is_done && !pool->failed;
}
