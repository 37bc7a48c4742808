/* Where Newton's iteration starts. Continued over a whole step, a polynomial of degree 7 magnifies
 * its error about 1e5 times, which at a loose tolerance is worse than no guess. So its Taylor
 * series at the present is cut off before the smallest term, as an asymptotic series is.
 *
 * The Jacobian is taken on the guess. If that has strayed near a pole, a vast Jacobian shrinks both
 * the corrections and the error estimate, and any step would pass. So the pivots are held against
 * those of the last step, and without these the guess stays at the present state. */
#include "solutions/integrate/methods/radau/newton.h"

enum {
    SIZE = DDE_RADAU_SIZE,
    LAST = DDE_TERMS - 1, /* degree */
    MOST_PACE = 8         /* a step this many times the last learns nothing from that */
};

/* The term after the first that is left out counts by this share, in case that one is small by
 * chance. Each term that is kept must gain the second factor. Both are tuned, and apply to squares.
 */
static const double NEXT_SHARE = 0.1;
static const double LEAST_GAIN = 2;

/* A Jacobian that is too large hides errors by the same factor. This much growth is believed. */
static const double MOST_STIFFENING = 16;

/* A piece that has less of its length was cut short by an event. */
static const double WHOLE = 1 - 4 * DBL_EPSILON;

/* Row j holds the coefficients of (1 + s)^j - 1. */
static const double BINOMIALS[DDE_TERMS][DDE_TERMS] = {{0},
                                                       {0, 1},
                                                       {0, 2, 1},
                                                       {0, 3, 3, 1},
                                                       {0, 4, 6, 4, 1},
                                                       {0, 5, 10, 10, 5, 1},
                                                       {0, 6, 15, 20, 15, 6, 1},
                                                       {0, 7, 21, 35, 35, 21, 7, 1}};

/* From place 7 - k on: ones for the terms up to degree k, then zeros. */
static const double KEPT[2 * DDE_TERMS] = {1, 1, 1, 1, 1, 1, 1, 1};

void dde_guess_tables(struct dde_implicit *implicit) {
    for (int k = 1; k < DDE_TERMS; k++) {
        for (int j = 0; j < DDE_RADAU_NODES; j++) {
            implicit->power_values[k][j] =
                dde_radau_c[j] * (k > 1 ? implicit->power_values[k - 1][j] : 1);
        }
    }
}

/* The sum of a table's rows but the first, each times its coefficient. */
DDE_SPECIALISED void combine(const double *p, const double (*table)[SIZE], double *sum) {
    dde_quad low = p[1] * DDE_QUAD_IN(table[1]);
    dde_quad high = p[1] * DDE_QUAD_IN(table[1] + 4);
#pragma GCC unroll 6
    for (int k = 2; k < DDE_TERMS; k++) {
        low += p[k] * DDE_QUAD_IN(table[k]);
        high += p[k] * DDE_QUAD_IN(table[k] + 4);
    }
    DDE_QUAD(sum) = low;
    DDE_QUAD(sum + 4) = high;
}

/* Sets the guess to a piece's series at its end, in a step that is `pace` times as long. Sums the
 * squares of each degree's terms, in tolerances. */
DDE_SPECIALISED void expand(const dde_integrator *it, const double *p, double pace,
                            double *squares) {
    const double square = pace * pace;
    const dde_quad low_powers = {0, pace, square, square * pace};
    const dde_quad high_powers = (dde_quad){1, pace, square, square * pace} * (square * square);
    dde_quad low_sum = {0}, high_sum = {0};
    double *q = it->guess->p;
    for (int i = 0; i < it->width; i++, p += DDE_TERMS, q += DDE_TERMS) {
        double shifted[DDE_TERMS];
        combine(p, BINOMIALS, shifted);
        const dde_quad low = DDE_QUAD(shifted) * low_powers;
        const dde_quad high = DDE_QUAD(shifted + 4) * high_powers;
        const double weight = 1 / dde_allowance(it, i, 0);
        low_sum += (low * weight) * (low * weight);
        high_sum += (high * weight) * (high * weight);
        DDE_QUAD(q) = low;
        DDE_QUAD(q + 4) = high;
    }
    DDE_QUAD(squares) = low_sum;
    DDE_QUAD(squares + 4) = high_sum;
}

DDE_SPECIALISED int best_degree(const double *squares) {
    int best = 1;
    double least = INFINITY, handicap = 1;
#pragma GCC unroll 7
    for (int k = 1; k < DDE_TERMS; k++) {
        const double left_out = squares[k < LAST ? k + 1 : LAST] +
                                NEXT_SHARE * squares[k + 1 < LAST ? k + 2 : LAST - 1];
        best = left_out * handicap < least ? k : best;
        least = dde_smaller(left_out * handicap, least);
        handicap *= LEAST_GAIN;
    }
    return best;
}

DDE_SPECIALISED void truncate_guess(const dde_integrator *it, int degree) {
    const struct dde_implicit *implicit = it->implicit;
    const double *kept = KEPT + (LAST - degree);
    double *q = it->guess->p, *z = implicit->z, *w = implicit->w;
    for (int i = 0; i < it->width; i++, q += DDE_TERMS, z += SIZE, w += SIZE) {
        DDE_QUAD(q) *= DDE_QUAD_IN(kept);
        DDE_QUAD(q + 4) *= DDE_QUAD_IN(kept + 4);
        q[0] = it->y[i];
        combine(q, implicit->power_values, z);
        dde_radau_to_eigenbasis(z, 1, w);
    }
}

static bool has_pivots(const dde_integrator *it) {
    return it->is_smooth && it->implicit->pivots.serves_at == it->stats.steps;
}

DDE_CLONED void guess(dde_integrator *it) {
    const dde_piece *last = dde_ring_last(&it->ring);
    const double pace = it->h * last->rate;
    int degree = LAST;
    if (!has_pivots(it)) {
        dde_guess_line(it, NULL);
    } else if (pace < MOST_PACE && (last->end - last->start) * last->rate > WHOLE) {
        double squares[DDE_TERMS];
        expand(it, last->p, pace, squares);
        degree = best_degree(squares);
    } else {
        dde_predict(it);
    }
    truncate_guess(it, degree);
}

void dde_guess_nodes(dde_integrator *it) {
    dde_begin_piece(it, it->guess);
    it->ahead = it->guess;
    guess(it);
}

bool dde_guess_has_strayed(const dde_integrator *it) {
    const dde_quad_lu *lu = &it->implicit->decoupled.lu;
    dde_pivot_record *pivots = &it->implicit->pivots;
    const double most = MOST_STIFFENING * dde_larger(it->h * dde_ring_last(&it->ring)->rate, 1);
    bool has_grown = false;
    for (int i = 0; i < it->n; i++) {
        /* The eigenvalue that is furthest from the real axis, where growth makes no pivot
         * small. */
        const dde_complex_quad *pivot = &lu->values[lu->rows[i].pivot];
        const double re = pivot->re[DDE_RADAU_EIGENVALUES - 1],
                     im = pivot->im[DDE_RADAU_EIGENVALUES - 1];
        pivots->now[i] = re * re + im * im;
        has_grown |= pivots->before[i] > most * most * pivots->now[i];
    }
    if (!has_grown || !has_pivots(it)) {
        return false;
    }
    pivots->serves_at = DDE_NONE;
    return true;
}

void dde_keep_pivots(const dde_integrator *it) {
    dde_pivot_record *pivots = &it->implicit->pivots;
    *pivots = (dde_pivot_record){pivots->before, pivots->now, it->stats.steps + 1};
}
