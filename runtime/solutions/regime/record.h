/* A summary of fixed size of one state over the window: its range in each quarter, its latest
 * cycles and its latest local maxima. */
#ifndef DDE_REGIME_RECORD_H
#define DDE_REGIME_RECORD_H

#include "solutions/regime/piece.h"

#include <stdbool.h>

enum {
    DDE_QUARTERS = 4,
    DDE_MOST_CYCLES = 256,
    DDE_MOST_PEAKS = 128
};

typedef struct {
    double lo, hi;
} dde_extent;

#define DDE_NO_EXTENT ((dde_extent){INFINITY, -INFINITY})

static inline void dde_extent_add(dde_extent *span, double x) {
    span->lo = x < span->lo ? x : span->lo;
    span->hi = x > span->hi ? x : span->hi;
}

static inline dde_extent dde_extent_join(dde_extent a, dde_extent b) {
    return (dde_extent){a.lo < b.lo ? a.lo : b.lo, a.hi > b.hi ? a.hi : b.hi};
}

static inline double dde_extent_width(dde_extent span) {
    return span.hi - span.lo;
}

static inline double dde_extent_size(dde_extent span) {
    return -span.lo > span.hi ? -span.lo : span.hi;
}

/* From one upward crossing of the level to the next. */
typedef struct {
    double duration, area;
    dde_extent span;
} dde_oscillation;

typedef struct {
    dde_extent span;
    double area;
    double log_hi; /* over pieces held as logarithms, which outlast underflow */
} dde_quarter;

typedef struct {
    double time, value;
} dde_peak;

typedef struct {
    double rtol, atol;
    bool is_per_capita; /* then its error stays relative however small it gets */
    bool skips_areas;   /* the caller may set this: those of logarithms are costly */
    dde_extent ever;    /* the transient included */
    int quarter;        /* the present one */
    dde_quarter quarters[DDE_QUARTERS];
    double last;

    dde_extent envelope; /* the range near whose middle the level is kept */
    double level;        /* of the Poincare section; NaN until there is one */
    bool is_armed;       /* it has been well below the level since it last crossed */
    double crossed_at;   /* NaN before the first crossing of this level */
    dde_oscillation open;

    int direction; /* 1 rising, -1 falling, 0 not yet known */
    dde_peak turn; /* the furthest that it has gone in that direction */
    long n_cycles, n_peaks, peaks_before_quarter;
    dde_oscillation cycles[DDE_MOST_CYCLES]; /* ring buffers of the latest */
    dde_peak peaks[DDE_MOST_PEAKS];
} dde_record;

void dde_record_start(dde_record *record, double rtol, double atol, bool is_per_capita);

/* Pieces come in order, and each lies within one quarter. */
void dde_record_add(dde_record *record, const dde_state_piece *piece);

/* In place of pieces, a caller may give just their turns, and the times at which they rise through
 * the level, for as long as they stay within dde_record_free_range(). Areas are those not yet
 * given: of a crossing, the parts before and after it. */
void dde_record_pass(dde_record *record, double time, double x, double area);
void dde_record_cross(dde_record *record, double time, double area, double rest);

/* The level moves when it is within this share of the range of either end. */
#define DDE_LEVEL_MARGIN 0.2

/* The values that leave the level where it is; NaN until there is one. */
static inline dde_extent dde_record_free_range(const dde_record *record) {
    const dde_extent envelope = record->envelope;
    return (dde_extent){envelope.hi - (envelope.hi - record->level) * (1 / DDE_LEVEL_MARGIN),
                        envelope.lo + (record->level - envelope.lo) * (1 / DDE_LEVEL_MARGIN)};
}

/* Closes the present quarter, which began at `start`. */
void dde_record_next_quarter(dde_record *record, double start);

/* The range over the last `count` quarters. */
dde_extent dde_record_span(const dde_record *record, int count);

/* The error that one step may make. */
static inline double dde_record_tolerance(const dde_record *record, double size) {
    return record->rtol * size + record->atol;
}

/* Age 0 is the last complete one. */
static inline const dde_oscillation *dde_record_cycle(const dde_record *record, int age) {
    return &record->cycles[(unsigned long)(record->n_cycles - 1 - age) % DDE_MOST_CYCLES];
}

static inline int dde_record_kept_cycles(const dde_record *record) {
    return record->n_cycles < DDE_MOST_CYCLES ? (int)record->n_cycles : DDE_MOST_CYCLES;
}

/* Writes the kept local maxima between two times, oldest first, and gives their number. */
int dde_record_peaks(const dde_record *record, double since, double until, double *values);

/* Fewer cycles than this cannot show that a motion is aperiodic. */
#define DDE_FEWEST_IRREGULAR 16

typedef struct {
    int count;    /* of cycles in the minimal period; 0 if there is none */
    double error; /* of the period, relative */
    dde_oscillation period;
} dde_repeat;

/* Looks for the shortest run of cycles that repeats, without drift, over the later half. */
dde_repeat dde_cycles_repeat(const dde_record *record);

/* The last `count` cycles as a period, whose error is how far the cycles over the last `lag` are
 * from those one period earlier. None if fewer than two periods are on record. */
dde_repeat dde_cycles_near_repeat(const dde_record *record, int count, double lag);

/* Whether cycles that do not repeat are on their way to or from a repeat, or change steadily. */
bool dde_cycles_have_trend(const dde_record *record);

#endif
