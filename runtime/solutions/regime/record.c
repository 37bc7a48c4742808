/* The record of one state, kept as its steps arrive, so that no trajectory is stored.
 *
 * The oscillation is cut into cycles at its upward crossings of a level, which is a Poincare
 * section. The level is kept near the middle of the range seen so far. A crossing counts only after
 * the state has been well below the level, as in a Schmitt trigger, so that a ripple on the way up
 * makes no cycles. For the same reason a turn counts only once the state has come back by more than
 * the integrator's noise. */
#include "solutions/regime/record.h"

#include "base/linalg/quad.h"

#include <stddef.h>
#include <string.h>

/* A movement of fewer tolerances than this is the integrator's noise, not a turn. */
static const double NOISE = 30;

/* The dip that arms a crossing, as a share of the range. */
static const double DIP = 0.05;

void dde_record_start(dde_record *record, double rtol, double atol, bool is_per_capita) {
    memset(record, 0, offsetof(dde_record, cycles));
    record->rtol = rtol;
    record->atol = is_per_capita ? 0 : atol;
    record->is_per_capita = is_per_capita;
    record->ever = record->envelope = DDE_NO_EXTENT;
    record->level = record->crossed_at = record->last = record->turn.value = NAN;
    for (int q = 0; q < DDE_QUARTERS; q++) {
        record->quarters[q] = (dde_quarter){.span = DDE_NO_EXTENT, .log_hi = -INFINITY};
    }
}

/* Cycles cut at different levels cannot be compared, so a new level starts the record afresh. */
static void set_envelope(dde_record *record, dde_extent range) {
    const double margin = DDE_LEVEL_MARGIN * dde_extent_width(range);
    record->envelope = range;
    if (!(record->level > range.lo + margin && record->level < range.hi - margin)) {
        record->level = range.lo + dde_extent_width(range) / 2;
        record->crossed_at = NAN;
        record->is_armed = false;
        record->n_cycles = 0;
    }
}

DDE_SPECIALISED void follow_turns(dde_record *record, double time, double x) {
    const double move = x - record->turn.value;
    if (move * record->direction > 0 || isnan(move)) {
        record->turn = (dde_peak){time, x};
    } else if (fabs(move) > NOISE * dde_record_tolerance(record, fabs(x))) {
        /* The target is chosen by an index, since the runs of a sweep alternate here and the
         * processor would mispredict a branch. */
        const bool is_peak = record->direction > 0;
        dde_peak *const targets[] = {
            &record->turn, &record->peaks[(unsigned long)record->n_peaks % DDE_MOST_PEAKS]};
        *targets[is_peak] = record->turn;
        record->n_peaks += is_peak;
        record->direction = 2 * (move > 0) - 1;
        record->turn = (dde_peak){time, x};
    }
}

static void add_area(dde_record *record, double area) {
    record->quarters[record->quarter].area += area;
    record->open.area += area;
}

/* `area` is the part of the present piece that belongs to the cycle that ends. */
static void cross(dde_record *record, double time, double area) {
    if (!isnan(record->crossed_at)) {
        record->open.duration = time - record->crossed_at;
        record->open.area += area;
        record->cycles[record->n_cycles++ % DDE_MOST_CYCLES] = record->open;
    }
    record->open = (dde_oscillation){.area = -area, .span = DDE_NO_EXTENT};
    record->crossed_at = time;
    record->is_armed = false;
}

DDE_SPECIALISED void arrive(dde_record *record, double time, double x) {
    if (x < record->envelope.lo || x > record->envelope.hi) {
        set_envelope(record, dde_extent_join(record->envelope, (dde_extent){x, x}));
    }
    record->is_armed |= x < record->level - DIP * dde_extent_width(record->envelope);
    dde_extent_add(&record->quarters[record->quarter].span, x);
    dde_extent_add(&record->open.span, x);
    follow_turns(record, time, x);
    record->last = x;
}

/* Moves on to the value x at the fraction b of the piece, without a turn since a. */
DDE_SPECIALISED void move_to(dde_record *record, const dde_state_piece *piece, double a, double b,
                             double x) {
    if (record->is_armed & (x >= record->level)) {
        const double s = a < b ? dde_piece_reach(piece, record->level, a, b) : b;
        cross(record, piece->start + s * piece->length, dde_piece_area(piece, s));
    }
    arrive(record, piece->start + b * piece->length, x);
}

static void move_along(dde_record *record, const dde_state_piece *piece, double a, double b) {
    dde_quarter *quarter = &record->quarters[record->quarter];
    const double value = dde_piece_polynomial(piece->p, b);
    if (piece->log_sign && value > quarter->log_hi) {
        quarter->log_hi = value;
    }
    move_to(record, piece, a, b, dde_piece_state(piece, value));
}

static bool may_turn(const dde_record *record, const dde_state_piece *piece) {
    const double *p = piece->p;
    const double noise = piece->log_sign ? record->rtol : dde_record_tolerance(record, fabs(p[0]));
    return !dde_piece_is_monotone(p) && fabs(p[1]) + fabs(p[2]) + fabs(p[3]) > noise;
}

void dde_record_add(dde_record *record, const dde_state_piece *piece) {
    /* The start is new after a pulse, and belongs to both sides of a quarter's edge. */
    const double first = dde_piece_state(piece, piece->p[0]);
    if (!(fabs(first - record->last) <= record->rtol * fabs(first))) {
        move_along(record, piece, 0, 0);
    }
    double from = 0;
    if (may_turn(record, piece)) {
        double turns[DDE_PIECE_TERMS];
        for (int i = 0, count = dde_piece_turns(piece, turns); i < count; from = turns[i++]) {
            move_along(record, piece, from, turns[i]);
        }
    }
    if (piece->log_sign) {
        move_along(record, piece, from, 1);
    } else {
        move_to(record, piece, from, 1, first + dde_piece_rise(piece->p));
    }
    const double area = !piece->log_sign      ? piece->length * dde_piece_mean(piece->p)
                        : record->skips_areas ? NAN
                                              : dde_piece_area(piece, 1);
    add_area(record, area);
}

void dde_record_cross(dde_record *record, double time, double area, double rest) {
    add_area(record, area);
    if (record->is_armed) {
        cross(record, time, 0);
    }
    add_area(record, rest);
}

void dde_record_pass(dde_record *record, double time, double x, double area) {
    add_area(record, area);
    /* Rounding can put a crossing between two pieces. */
    if (record->is_armed & (x >= record->level)) {
        cross(record, time, 0);
    }
    arrive(record, time, x);
}

void dde_record_next_quarter(dde_record *record, double start) {
    const dde_extent range = record->quarters[record->quarter].span;
    /* A transient can leave the level outside the oscillation that follows it. */
    if (record->n_peaks - record->peaks_before_quarter > 2 && !(record->crossed_at > start)) {
        set_envelope(record, range);
    }
    record->peaks_before_quarter = record->n_peaks;
    record->last = NAN;
    record->quarter++;
}

dde_extent dde_record_span(const dde_record *record, int count) {
    dde_extent span = DDE_NO_EXTENT;
    for (int q = DDE_QUARTERS - count; q < DDE_QUARTERS; q++) {
        span = dde_extent_join(span, record->quarters[q].span);
    }
    return span;
}

int dde_record_peaks(const dde_record *record, double since, double until, double *values) {
    int count = 0;
    const long first = record->n_peaks > DDE_MOST_PEAKS ? record->n_peaks - DDE_MOST_PEAKS : 0;
    for (long i = first; i < record->n_peaks; i++) {
        const dde_peak peak = record->peaks[i % DDE_MOST_PEAKS];
        if (peak.time >= since && peak.time < until) {
            values[count++] = peak.value;
        }
    }
    return count;
}
