/* A summary of fixed size of one state over the window: its range in each quarter, its latest
 * cycles and its latest local maxima. */
#ifndef DDE_SWEEP_TRACK_H
#define DDE_SWEEP_TRACK_H

#include "sweep/piece.h"

#include <stdbool.h>

enum {
    DDE_QUARTERS = 4,
    DDE_MOST_CYCLES = 256,
    DDE_MOST_PEAKS = 128
};

typedef struct {
    double lo, hi;
} dde_span;

#define DDE_NO_SPAN ((dde_span){INFINITY, -INFINITY})

static inline void dde_span_add(dde_span *span, double x) {
    span->lo = x < span->lo ? x : span->lo;
    span->hi = x > span->hi ? x : span->hi;
}

static inline dde_span dde_span_join(dde_span a, dde_span b) {
    return (dde_span){a.lo < b.lo ? a.lo : b.lo, a.hi > b.hi ? a.hi : b.hi};
}

static inline double dde_span_width(dde_span span) {
    return span.hi - span.lo;
}

static inline double dde_span_size(dde_span span) {
    return -span.lo > span.hi ? -span.lo : span.hi;
}

/* From one upward crossing of the level to the next. */
typedef struct {
    double duration, area;
    dde_span span;
} dde_cycle;

typedef struct {
    dde_span span;
    double area;
    double log_hi; /* over pieces held as logarithms, which outlast underflow */
} dde_quarter;

typedef struct {
    double time, value;
} dde_peak;

typedef struct {
    double rtol, atol;
    bool is_per_capita; /* then its error stays relative however small it gets */
    dde_span ever;      /* the transient included */
    int quarter;        /* the present one */
    dde_quarter quarters[DDE_QUARTERS];
    double last;

    dde_span aim;      /* the level stays near the middle of this */
    double level;      /* NaN until there is one */
    bool is_armed;     /* it has been well below the level since it last crossed */
    double crossed_at; /* NaN before the first crossing of this level */
    dde_cycle open;

    int direction; /* 1 rising, -1 falling, 0 not yet known */
    dde_peak turn; /* the furthest that it has gone in that direction */
    long n_cycles, n_peaks, peaks_before_quarter;
    dde_cycle cycles[DDE_MOST_CYCLES]; /* rings */
    dde_peak peaks[DDE_MOST_PEAKS];
} dde_track;

void dde_track_start(dde_track *track, double rtol, double atol, bool is_per_capita);

/* Pieces come in order, and each lies within one quarter. */
void dde_track_add(dde_track *track, const dde_piece *piece);

/* Closes the present quarter, which began at `start`. */
void dde_track_next_quarter(dde_track *track, double start);

/* The range over the last `count` quarters. */
dde_span dde_track_span(const dde_track *track, int count);

/* The error that one step may make. */
static inline double dde_track_tolerance(const dde_track *track, double size) {
    return track->rtol * size + track->atol;
}

/* Age 0 is the last complete one. */
static inline const dde_cycle *dde_track_cycle(const dde_track *track, int age) {
    return &track->cycles[(unsigned long)(track->n_cycles - 1 - age) % DDE_MOST_CYCLES];
}

static inline int dde_track_kept_cycles(const dde_track *track) {
    return track->n_cycles < DDE_MOST_CYCLES ? (int)track->n_cycles : DDE_MOST_CYCLES;
}

/* Writes the kept local maxima between two times, oldest first, and gives their number. */
int dde_track_peaks(const dde_track *track, double since, double until, double *values);

#endif
