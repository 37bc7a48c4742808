/* A series from a data file: a function of time that is linear between its samples.
 *
 * Piece k runs from sample k to sample k + 1. Each use of a series is a switch whose branch is the
 * piece, so steps end at the samples. Outside them every part but the piece is NaN. */
#ifndef DDE_SERIES_H
#define DDE_SERIES_H

#include "dde/model.h"

#include <math.h>

typedef struct dde_samples {
    char text[256]; /* names it in messages */
    int count;      /* at least 2 */
    const double *times, *values;
    double slack; /* the first and last pieces reach this much further, for rounding in t - lag */
} dde_samples;

typedef enum {
    DDE_SERIES_VALUE, /* at a time */
    DDE_SERIES_PIECE, /* that holds a time; -1 before the first and count - 1 after the last */
    DDE_SERIES_START, /* from here on: of a piece */
    DDE_SERIES_LEVEL, /* the value at its start */
    DDE_SERIES_SLOPE,
    DDE_SERIES_PARTS
} dde_series_part;

/* A node of DDE_OP_SERIES is the part `number` at node a. That part is never the value, so the
 * node only jumps. Such a node, and a switch between pieces, point to their series by its text. */
static inline const dde_samples *dde_series_named(const char *text) {
    return (const dde_samples *)(const void *)text;
}

/* The first time in piece k, for k from 0 to count - 1. */
static inline double dde_series_edge(const dde_samples *series, int k) {
    return series->times[k] + (k == 0                   ? -series->slack
                               : k == series->count - 1 ? series->slack
                                                        : 0);
}

static inline int dde_series_piece(const dde_samples *series, double t) {
    int reached = -1, beyond = series->count;
    while (beyond - reached > 1) {
        const int middle = reached + (beyond - reached) / 2;
        *(t >= dde_series_edge(series, middle) ? &reached : &beyond) = middle;
    }
    return reached;
}

static inline double dde_series_at(const dde_samples *series, dde_series_part part, double x) {
    const double piece = part <= DDE_SERIES_PIECE ? dde_series_piece(series, x) : x;
    if (part == DDE_SERIES_PIECE || !(piece >= 0 && piece < series->count - 1)) {
        return part == DDE_SERIES_PIECE ? piece : NAN;
    }
    const double *t = series->times + (int)piece, *y = series->values + (int)piece;
    const double slope = (y[1] - y[0]) / (t[1] - t[0]);
    return part == DDE_SERIES_START   ? t[0]
           : part == DDE_SERIES_LEVEL ? y[0]
           : part == DDE_SERIES_SLOPE ? slope
                                      : y[0] + slope * (x - t[0]);
}

#endif
