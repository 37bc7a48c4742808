/* The coupled solver for Newton's matrix of newton.h.
 *
 * It takes the matrix in full, with eight rows for each state, and factors it by sparse LU with
 * pivoting. That is needed where a lag within the step acts strongly or reads a derivative, and
 * where the decoupled solver meets a small pivot. The pattern is analysed anew only when a lag
 * enters or leaves the step. */
#include "base/linalg/sparse_lu.h"
#include "solutions/integrate/methods/radau/newton.h"
#include "solutions/integrate/past/neutral.h"

enum {
    SIZE = DDE_RADAU_SIZE
};

typedef struct {
    bool is_immediate, overlaps; /* in the pattern */
    double shift[SIZE][SIZE];    /* column by column */
} lag_part;

struct dde_coupled {
    lag_part *lags;
    double *eigencomponents; /* of the states */
    dde_pool pool;           /* for the entries and the factors */
    dde_sparse_lu *lu;
    int count;
    int *rows, *columns;
    double *values;
};

dde_coupled *dde_coupled_make(dde_integrator *it) {
    const dde_coupled coupled = {.lags = DDE_NEW(&it->pool, lag_part, it->model->n_lags),
                                 .eigencomponents = DDE_NEW(&it->pool, double, SIZE * it->n)};
    return DDE_COPY(&it->pool, dde_coupled, &coupled, 1);
}

void dde_coupled_free(dde_coupled *coupled) {
    if (coupled) {
        dde_pool_free(&coupled->pool);
        *coupled =
            (dde_coupled){.lags = coupled->lags, .eigencomponents = coupled->eigencomponents};
    }
}

/* What each part of an eigencomponent becomes when its polynomial is read `share` of a step
 * earlier. */
static void make_shift(const struct dde_implicit *implicit, double share, lag_part *part) {
    for (int k = 0; k < SIZE; k++) {
        double values[DDE_RADAU_NODES];
        for (int j = 0; j < DDE_RADAU_NODES; j++) {
            values[j] = dde_polynomial(implicit->powers[k], dde_larger(dde_radau_c[j] - share, 0));
        }
        dde_radau_to_eigenbasis(values, 1, part->shift[k]);
    }
}

/* The fraction of the step that a lag reads at a node of the guess. */
static double fraction_read(dde_integrator *it, const dde_reader *reader, double node) {
    if (!reader->time) {
        return node - reader->length / it->h;
    }
    dde_fill_inputs_on(it, it->guess, node, node * it->h);
    return (dde_time_read(it, reader, it->t + node * it->h, dde_row(it, DDE_NOW)) - it->t) / it->h;
}

/* As make_shift(), for the slope. Its effect does not shrink with the step, so a varying lag is
 * followed from node to node. */
static void make_slope_shift(dde_integrator *it, const dde_reader *reader, lag_part *part) {
    double values[SIZE][DDE_RADAU_NODES];
    for (int j = 0; j < DDE_RADAU_NODES; j++) {
        const double s = fraction_read(it, reader, dde_radau_c[j]);
        const bool is_within = s >= 0 || reader->band.lo >= it->t;
        for (int k = 0; k < SIZE; k++) {
            const double *p = it->implicit->powers[k];
            values[k][j] =
                is_within ? dde_polynomial_slope(p, s) - p[1] * dde_weight_of_start(s) : 0;
        }
    }
    for (int k = 0; k < SIZE; k++) {
        dde_radau_to_eigenbasis(values[k], 1, part->shift[k]);
    }
}

/* Only counts, until there are arrays. */
static void put(dde_coupled *coupled, int row, int column, double value) {
    if (coupled->values) {
        coupled->rows[coupled->count] = row;
        coupled->columns[coupled->count] = column;
        coupled->values[coupled->count] = value;
    }
    coupled->count++;
}

static void put_derivative(dde_coupled *coupled, int state) {
    for (int b = 0; b < DDE_RADAU_EIGENVALUES; b++) {
        const int re = state * SIZE + b;
        const int im = re + DDE_RADAU_EIGENVALUES;
        put(coupled, re, re, dde_radau_re[b]);
        put(coupled, im, im, dde_radau_re[b]);
        if (b > 0) {
            put(coupled, re, im, -dde_radau_im[b]);
            put(coupled, im, re, dde_radau_im[b]);
        }
    }
}

static void put_entry(dde_coupled *coupled, dde_coupling at, double value) {
    const lag_part *part = &coupled->lags[at.lag];
    for (int i = 0; i < SIZE; i++) {
        for (int j = 0; j < SIZE && i != DDE_RADAU_VOID; j++) {
            if (j != DDE_RADAU_VOID && (part->overlaps || i == j)) {
                put(coupled, at.equation * SIZE + i, at.state * SIZE + j,
                    part->overlaps ? value * part->shift[j][i] : value);
            }
        }
    }
}

static void assemble(dde_coupled *coupled, const dde_integrator *it) {
    coupled->count = 0;
    for (int i = 0; i < it->n; i++) {
        put_derivative(coupled, i);
    }
    for (int e = 0; e < it->n_entries; e++) {
        const dde_coupling at = it->entries[e];
        if (coupled->lags[at.lag].is_immediate || coupled->lags[at.lag].overlaps) {
            const bool is_slope = at.lag > 0 && it->readers[at.lag - 1].reads_slopes;
            put_entry(coupled, at,
                      is_slope ? -it->algebraics.neutral[e] : -it->h * it->jacobian[e]);
        }
    }
}

static bool analyse(dde_coupled *coupled, const dde_integrator *it) {
    dde_coupled_free(coupled);
    assemble(coupled, it);
    coupled->rows = DDE_NEW(&coupled->pool, int, coupled->count);
    coupled->columns = DDE_NEW(&coupled->pool, int, coupled->count);
    coupled->values = DDE_NEW(&coupled->pool, double, coupled->count);
    if (coupled->pool.failed) {
        return false;
    }
    assemble(coupled, it);
    coupled->lu = dde_sparse_lu_analyse(SIZE * it->n, coupled->count, coupled->rows,
                                        coupled->columns, &coupled->pool);
    return coupled->lu;
}

/* Gives whether the lag has the same place in the pattern as before. */
static bool update_lag(dde_integrator *it, int lag, lag_part *part) {
    const bool was_immediate = part->is_immediate, overlapped = part->overlaps;
    const bool is_slope = lag > 0 && it->readers[lag - 1].reads_slopes;
    part->is_immediate = !is_slope && dde_lag_is_immediate(it, lag);
    part->overlaps = is_slope ? dde_reads_own_slopes(it, &it->readers[lag - 1], it->h)
                              : dde_lag_overlaps(it, lag);
    if (part->overlaps && is_slope) {
        make_slope_shift(it, &it->readers[lag - 1], part);
    } else if (part->overlaps) {
        make_shift(it->implicit, it->readers[lag - 1].length / it->h, part);
    }
    return part->is_immediate == was_immediate && part->overlaps == overlapped;
}

bool dde_coupled_factor(dde_coupled *coupled, dde_integrator *it) {
    bool is_known = coupled->lu;
    for (int k = 0; k < it->model->n_lags; k++) {
        is_known &= update_lag(it, k, &coupled->lags[k]);
    }
    if (is_known) {
        assemble(coupled, it);
    }
    return (is_known || analyse(coupled, it)) && dde_sparse_lu_factor(coupled->lu, coupled->values);
}

void dde_coupled_solve(dde_coupled *coupled, double *x) {
    dde_sparse_lu_solve(coupled->lu, x);
}

void dde_coupled_filter(dde_coupled *coupled, int n, dde_quad *x) {
    for (int k = 0; k < 2; k++) {
        dde_fill(SIZE * n, 0, coupled->eigencomponents);
        for (int i = 0; i < n; i++) {
            coupled->eigencomponents[SIZE * i] = x[i][k];
        }
        dde_coupled_solve(coupled, coupled->eigencomponents);
        for (int i = 0; i < n; i++) {
            x[i][k] = coupled->eigencomponents[SIZE * i];
        }
    }
}
