/* Block forward substitution. Given a history, an interval depends only on itself and on earlier
 * ones, so the matrix is block lower triangular and only its diagonal blocks are factored. This is
 * the method of steps, applied to the linearised collocation equations. */
#include "solutions/orbit/collocation/substitution.h"

#include "base/core/meter.h"
#include "base/linalg/inverse.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(DDE_NODES == 8, "a term is summed as two quads");

/* For each unknown. The second includes the building of the matrix. */
static const double SOLVING_WORK = 16, FACTORING_WORK = 640;

dde_substitution dde_substitution_new(int n, int intervals, dde_matrix_room room, dde_pool *pool) {
    const int width = n * DDE_DEGREE;
    const bool is_dense = width <= DDE_MOST_INVERTED;
    const size_t entries = (size_t)intervals * (size_t)width * (size_t)dde_padded(width);
    double *dense = is_dense ? malloc(entries * sizeof *dense) : NULL; /* cleared when factored */
    pool->failed |= is_dense && !dense;
    return (dde_substitution){
        .n = n,
        .intervals = intervals,
        .width = width,
        .links = dde_terms_new(room.terms, pool),
        .heads = dde_triplets_new(room.terms + room.points, pool),
        .starts = DDE_NEW(pool, dde_interval_start, intervals + 1),
        .block = dde_triplets_new(is_dense ? 0 : DDE_DEGREE * room.terms + room.points, pool),
        .dense = dense,
        .sparse = is_dense ? NULL : DDE_NEW(pool, dde_factors, intervals)};
}

void dde_substitution_free(dde_substitution *forward) {
    dde_pool_free(&forward->panels.pool);
    dde_terms_free(&forward->links);
    dde_triplets_free(&forward->heads);
    dde_triplets_free(&forward->block);
    free(forward->dense);
    for (int k = 0; forward->sparse && k < forward->intervals; k++) {
        dde_factors_free(&forward->sparse[k]);
    }
    forward->dense = NULL;
}

static double *dense_block(const dde_substitution *forward, int interval) {
    return forward->dense + (long)interval * forward->width * dde_padded(forward->width);
}

static int own_panels(const dde_substitution *forward) {
    return forward->intervals * forward->n;
}

/* Where the values of the past begin, after the period's own panels. */
static double *past_values(const dde_substitution *forward) {
    return forward->panels.values + (long)own_panels(forward) * DDE_NODES;
}

/* With some to spare, since lags grow along a branch. One more period's worth holds the starts. */
static bool make_room(dde_substitution *forward, int count) {
    dde_panels *panels = &forward->panels;
    if (count > panels->room) {
        const int room = count + count / 2;
        const long past = (long)(room + own_panels(forward)) * DDE_NODES;
        dde_pool_free(&panels->pool);
        panels->values = DDE_NEW(&panels->pool, double, past + own_panels(forward) * DDE_NODES);
        panels->lookup = DDE_NEW(&panels->pool, int, room);
        panels->sources = DDE_NEW(&panels->pool, int, past);
        panels->places = DDE_NEW(&panels->pool, int, past);
        panels->room = panels->pool.failed ? 0 : room;
    }
    return count <= panels->room;
}

/* Leaves in the past only the segments' starts, repeated to fill whole panels. */
static bool clear_past(dde_substitution *forward, const dde_terms *terms) {
    dde_panels *panels = &forward->panels;
    int earliest = 0;
    for (int e = 0; e < terms->count; e++) {
        earliest = terms->items[e].interval < earliest ? terms->items[e].interval : earliest;
    }
    const int n = forward->n, count = (forward->intervals - earliest) * n;
    if (!make_room(forward, count)) {
        return false;
    }
    memset(panels->lookup, 0, (size_t)count * sizeof *panels->lookup);
    panels->n_past = 0;
    for (int interval = 0; interval < forward->intervals; interval += forward->span) {
        for (int i = 0; i < n; i++) {
            panels->sources[panels->n_past++] = interval * forward->width - n + i;
        }
    }
    while (panels->n_past % DDE_NODES != 0) {
        panels->sources[panels->n_past++] = -1;
    }
    return true;
}

static int panel_in_past(dde_substitution *forward, const dde_matrix_term *term) {
    dde_panels *panels = &forward->panels;
    const int n = forward->n;
    int *panel = &panels->lookup[(forward->intervals - 1 - term->interval) * n + term->state];
    if (*panel == 0) {
        *panel = own_panels(forward) + panels->n_past / DDE_NODES;
        for (int j = 0; j < DDE_NODES; j++) {
            panels->sources[panels->n_past++] = dde_term_column(term, j, n);
        }
    }
    return *panel;
}

/* One interval's share of the matrix, as it is sorted into links, heads and the block. */
typedef struct {
    dde_substitution *forward;
    int interval, first; /* and its first row */
    double *dense;
    int stride;
} sorter;

static void add_to_block(const sorter *s, int row, int column, double value) {
    if (s->dense) {
        s->dense[row + column * s->stride] += value;
    } else {
        dde_triplets_add(&s->forward->block, row, column, value);
    }
}

static void add_own_term(const sorter *s, const dde_matrix_term *term) {
    const int n = s->forward->n, row = term->row - s->first, state = term->state;
    dde_triplets_add(&s->forward->heads, term->row, state, term->values[0]);
#pragma GCC unroll 8
    for (int j = 1; j < DDE_NODES; j++) {
        add_to_block(s, row, (j - 1) * n + state, term->values[j]);
    }
}

/* Each takes the interval's entries from the e-th on, and gives the index of the next. */
static int sort_terms(const sorter *s, const dde_terms *terms, int e) {
    dde_substitution *forward = s->forward;
    const int end = s->first + forward->width, start = s->interval - s->interval % forward->span;
    for (; e < terms->count && terms->items[e].row < end; e++) {
        const dde_matrix_term *term = &terms->items[e];
        if (term->interval == s->interval) {
            add_own_term(s, term);
            continue;
        }
        dde_matrix_term *link = &forward->links.items[forward->links.count++];
        *link = *term;
        link->panel = term->interval < start ? panel_in_past(forward, term)
                                             : term->interval * forward->n + term->state;
    }
    return e;
}

static int sort_points(const sorter *s, const dde_triplets *points, int e) {
    dde_substitution *forward = s->forward;
    for (; e < points->count && points->rows[e] < s->first + forward->width; e++) {
        const int row = points->rows[e], column = points->columns[e] - s->first;
        if (column >= 0) {
            add_to_block(s, row - s->first, column, points->values[e]);
        } else {
            dde_triplets_add(&forward->heads, row, column + forward->n, points->values[e]);
        }
    }
    return e;
}

bool dde_substitution_factor(dde_substitution *forward, const dde_period_matrix *matrix,
                             int segments) {
    const int width = forward->width;
    forward->span = (forward->intervals + segments - 1) / segments;
    forward->links.count = forward->heads.count = 0;
    dde_charge(FACTORING_WORK * width * forward->intervals);
    bool is_regular = clear_past(forward, &matrix->terms);
    for (int k = 0, term = 0, point = 0; is_regular && k < forward->intervals; k++) {
        const sorter s = {forward, k, k * width, forward->dense ? dense_block(forward, k) : NULL,
                          dde_padded(width)};
        forward->block.count = 0;
        if (s.dense) {
            memset(s.dense, 0, (size_t)(width * s.stride) * sizeof *s.dense);
        }
        term = sort_terms(&s, &matrix->terms, term);
        point = sort_points(&s, &matrix->points, point);
        forward->starts[k + 1] = (dde_interval_start){forward->links.count, forward->heads.count};
        is_regular = s.dense ? dde_invert(width, s.dense)
                             : dde_factors_update(&forward->sparse[k], width, &forward->block);
    }
    return is_regular;
}

/* Takes from b what the interval's rows read in earlier ones, which end in the states `start`. */
DDE_SPECIALISED void subtract_known(const dde_substitution *forward, int interval,
                                    const double *start, double *b) {
    const dde_interval_start from = forward->starts[interval], to = forward->starts[interval + 1];
    const dde_triplets heads = forward->heads;
    const dde_matrix_term *links = forward->links.items;
    const double *panels = forward->panels.values;
    for (const dde_matrix_term *link = links + from.link; link < links + to.link; link++) {
        const double *x = panels + (long)link->panel * DDE_NODES;
        const dde_quad sum = DDE_QUAD_IN(link->values) * DDE_QUAD_IN(x) +
                             DDE_QUAD_IN(link->values + 4) * DDE_QUAD_IN(x + 4);
        b[link->row] -= (sum[0] + sum[2]) + (sum[1] + sum[3]);
    }
    for (int e = from.head; e < to.head; e++) {
        b[heads.rows[e]] -= heads.values[e] * start[heads.columns[e]];
    }
}

/* Copies an interval's solution to its place and to its panels. */
DDE_SPECIALISED void keep(int n, const double *start, const double *solution, double *own,
                          double *panel) {
    for (int i = 0; i < n; i++, panel += DDE_NODES) {
        panel[0] = start[i];
#pragma GCC unroll 8
        for (int j = 0; j < DDE_DEGREE; j++) {
            panel[j + 1] = own[j * n + i] = solution[j * n + i];
        }
    }
}

DDE_CLONED void solve_segment(const dde_substitution *forward, int segment, double *b) {
    const int n = forward->n, width = forward->width, end = (segment + 1) * forward->span;
    const double *start = past_values(forward) + segment * n;
    double product[DDE_MOST_INVERTED];
    for (int k = segment * forward->span; k < end && k < forward->intervals; k++) {
        double *own = b + k * width;
        subtract_known(forward, k, start, b);
        if (forward->dense) {
            dde_multiply_small(width, dense_block(forward, k), own, product);
        } else {
            dde_sparse_lu_solve(forward->sparse[k].lu, own);
        }
        keep(n, start, forward->dense ? product : own, own,
             forward->panels.values + (long)k * n * DDE_NODES);
        start = own + width - n;
    }
}

void dde_substitution_solve(dde_substitution *forward, const double *history, double *b) {
    const dde_panels *panels = &forward->panels;
    double *past = past_values(forward);
    dde_charge(SOLVING_WORK * forward->width * forward->intervals);
    for (int k = 0; k < panels->n_past; k++) {
        past[k] = history ? history[panels->places[k]] : 0;
    }
    for (int segment = 0; segment * forward->span < forward->intervals; segment++) {
        solve_segment(forward, segment, b);
    }
}
