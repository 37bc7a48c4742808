/* LU factors of four complex matrices with one pattern, side by side in vectors, by Doolittle's
 * method row after row. The pivots are on the diagonal. So the pattern of the factors is fixed, and
 * the units of the unknowns have no bearing on the rounding.
 *
 * The functions are compiled into their callers. `dense` is the size of a matrix of up to
 * DDE_MOST_DENSE rows, as a constant, which unrolls them; 0 serves for any size. */
#ifndef DDE_LINALG_QUAD_LU_H
#define DDE_LINALG_QUAD_LU_H

#include "base/core/pool.h"
#include "base/linalg/quad.h"

/* A pivot that is 1e-13 of what it was made from, in squares, has too few digits left. */
#define DDE_MOST_CANCELLATION 1e26

enum {
    DDE_MOST_DENSE = 4
};

typedef struct __attribute__((may_alias)) {
    dde_quad re, im;
} dde_complex_quad;

/* Row i is stored from `first` to before `end`: L, the reciprocal of the pivot, and U. */
typedef struct {
    int first, pivot, end;
} dde_lu_row;

typedef struct {
    int n, size;
    const int *order; /* in which the rows are eliminated */
    const dde_lu_row *rows;
    const int *columns;
    const int *places;        /* of the entries that were given */
    dde_complex_quad *values; /* `size` of them: the matrix, and then its factors */
    dde_complex_quad *work;
} dde_quad_lu;

/* The pattern in any order, with repeats; the diagonal is added. False if memory runs out. */
bool dde_quad_lu_analyse(dde_quad_lu *lu, int n, int count, const int *rows, const int *columns,
                         dde_pool *pool);

DDE_SPECIALISED int dde_lu_order(const dde_quad_lu *lu, int dense, int k) {
    return dense ? k : lu->order[k];
}

DDE_SPECIALISED dde_lu_row dde_lu_row_of(const dde_quad_lu *lu, int dense, int i) {
    return dense ? (dde_lu_row){i * dense, i * dense + i, (i + 1) * dense} : lu->rows[i];
}

DDE_SPECIALISED int dde_lu_column(const dde_quad_lu *lu, int dense, int place) {
    return dense ? place % dense : lu->columns[place];
}

DDE_SPECIALISED void dde_quads_multiply(dde_complex_quad *x, const dde_complex_quad *a) {
    *x = (dde_complex_quad){a->re * x->re - a->im * x->im, a->re * x->im + a->im * x->re};
}

/* x -= a b */
DDE_SPECIALISED void dde_quads_deduct(dde_complex_quad *x, const dde_complex_quad *a,
                                      const dde_complex_quad *b) {
    *x = (dde_complex_quad){x->re - (a->re * b->re - a->im * b->im),
                            x->im - (a->re * b->im + a->im * b->re)};
}

/* Row i is in `work`. Adds to *cancellation the squares of its pivot's earlier values over its
 * last. */
DDE_SPECIALISED void dde_quad_lu_eliminate(const dde_quad_lu *lu, int dense, int i,
                                           dde_complex_quad *work, dde_quad *cancellation) {
    const dde_lu_row row = dde_lu_row_of(lu, dense, i);
    dde_quad earlier = {0};
#pragma GCC unroll 4
    for (int p = row.first; p < row.pivot; p++) {
        const int k = dde_lu_column(lu, dense, p);
        const dde_lu_row above = dde_lu_row_of(lu, dense, k);
        dde_complex_quad multiplier = work[k];
        dde_quads_multiply(&multiplier, &lu->values[above.pivot]);
        work[k] = multiplier;
        earlier += work[i].re * work[i].re + work[i].im * work[i].im;
#pragma GCC unroll 4
        for (int q = above.pivot + 1; q < above.end; q++) {
            dde_quads_deduct(&work[dde_lu_column(lu, dense, q)], &multiplier, &lu->values[q]);
        }
    }
    const dde_quad square = work[i].re * work[i].re + work[i].im * work[i].im;
    const dde_quad scale = 1 / square;
    work[i] = (dde_complex_quad){work[i].re * scale, -work[i].im * scale};
    *cancellation += (earlier + square) * scale;
}

/* False if a matrix is singular, or needs other pivots. */
DDE_SPECIALISED bool dde_quad_lu_factor(const dde_quad_lu *lu, int dense) {
    const int n = dense ? dense : lu->n;
    dde_quad cancellation = {0};
#pragma GCC unroll 4
    for (int k = 0; k < n; k++) {
        const int i = dde_lu_order(lu, dense, k);
        const dde_lu_row row = dde_lu_row_of(lu, dense, i);
        dde_complex_quad *work = dense ? lu->values + row.first : lu->work;
        for (int p = row.first; !dense && p < row.end; p++) {
            work[lu->columns[p]] = (dde_complex_quad){lu->values[p].re, lu->values[p].im};
        }
        dde_quad_lu_eliminate(lu, dense, i, work, &cancellation);
        for (int p = row.first; !dense && p < row.end; p++) {
            lu->values[p] = (dde_complex_quad){work[lu->columns[p]].re, work[lu->columns[p]].im};
        }
    }
    return (cancellation[0] + cancellation[1]) + (cancellation[2] + cancellation[3]) <
           DDE_MOST_CANCELLATION;
}

/* Overwrites x with the solution of each matrix's system. */
DDE_SPECIALISED void dde_quad_lu_solve(const dde_quad_lu *lu, int dense, dde_complex_quad *x) {
    const int n = dense ? dense : lu->n;
#pragma GCC unroll 4
    for (int k = 1; k < n; k++) {
        const int i = dde_lu_order(lu, dense, k);
        const dde_lu_row row = dde_lu_row_of(lu, dense, i);
        dde_complex_quad sum = x[i];
#pragma GCC unroll 4
        for (int p = row.first; p < row.pivot; p++) {
            dde_quads_deduct(&sum, &lu->values[p], &x[dde_lu_column(lu, dense, p)]);
        }
        x[i] = sum;
    }
#pragma GCC unroll 4
    for (int k = n - 1; k >= 0; k--) {
        const int i = dde_lu_order(lu, dense, k);
        const dde_lu_row row = dde_lu_row_of(lu, dense, i);
        dde_complex_quad sum = x[i];
#pragma GCC unroll 4
        for (int p = row.end - 1; p > row.pivot; p--) {
            dde_quads_deduct(&sum, &lu->values[p], &x[dde_lu_column(lu, dense, p)]);
        }
        dde_quads_multiply(&sum, &lu->values[row.pivot]);
        x[i] = sum;
    }
}

/* The same for four systems with the first matrix, which must be real. */
DDE_SPECIALISED void dde_quad_lu_solve_first(const dde_quad_lu *lu, int dense, dde_quad *x) {
    const int n = dense ? dense : lu->n;
#pragma GCC unroll 4
    for (int k = 1; k < n; k++) {
        const int i = dde_lu_order(lu, dense, k);
        const dde_lu_row row = dde_lu_row_of(lu, dense, i);
        dde_quad sum = x[i];
#pragma GCC unroll 4
        for (int p = row.first; p < row.pivot; p++) {
            sum -= lu->values[p].re[0] * x[dde_lu_column(lu, dense, p)];
        }
        x[i] = sum;
    }
#pragma GCC unroll 4
    for (int k = n - 1; k >= 0; k--) {
        const int i = dde_lu_order(lu, dense, k);
        const dde_lu_row row = dde_lu_row_of(lu, dense, i);
        dde_quad sum = x[i];
#pragma GCC unroll 4
        for (int p = row.end - 1; p > row.pivot; p--) {
            sum -= lu->values[p].re[0] * x[dde_lu_column(lu, dense, p)];
        }
        x[i] = sum * lu->values[row.pivot].re[0];
    }
}

#endif
