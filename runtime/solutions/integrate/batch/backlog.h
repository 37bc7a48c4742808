/* A part of a kernel, see kernel.h: locating the extrema of the watched states, and their
 * crossings of a level.
 *
 * Few steps have one, so a search in every step would leave most lanes idle. Instead such steps
 * are queued until they fill a few vectors, and Newton's method then locates them all together.
 * A step on which it fails is reported whole, as a polynomial. */
#include "solutions/integrate/batch/rows.h"

enum {
    LOCATING_ITERATIONS = 3,
    SLOPES = TERMS - 1
};

/* The slope's coefficients in Bernstein's basis. */
INLINE void find_slopes(const vector *terms, vector *slopes) {
    static const double shares[SLOPES] = {1, 2.0 / 6, 3.0 / 15, 4.0 / 20, 5.0 / 15, 1, 7};
    UNROLLED
    for (int k = 0; k < SLOPES; k++) {
        slopes[k] = shares[k] * terms[k + 1];
    }
    UNROLLED
    for (int i = 1; i < SLOPES; i++) {
        UNROLLED
        for (int k = SLOPES - 1; k >= i; k--) {
            slopes[k] += slopes[k - 1];
        }
    }
}

INLINE lane_mask differ_in_sign(vector a, vector b) {
    return below(a, splat(0)) ^ below(b, splat(0));
}

INLINE lane_mask turns_once(const vector *terms) {
    vector slopes[SLOPES];
    find_slopes(terms, slopes);
    lane_mask once = differ_in_sign(slopes[0], slopes[SLOPES - 1]);
    UNROLLED
    for (int k = 1; k < SLOPES - 2; k++) {
        once &= ~differ_in_sign(slopes[0], slopes[k]) | differ_in_sign(slopes[0], slopes[k + 1]);
    }
    return once;
}

INLINE vector mean_of(const vector *terms) {
    vector sum = terms[0];
    UNROLLED
    for (int k = 1; k < TERMS; k++) {
        sum = fused(terms[k], splat(1.0 / (k + 1)), sum);
    }
    return sum;
}

/* The search for a zero of the polynomials q, which is at s after its last `step`. */
typedef struct {
    vector q[TERMS];
    vector s, step;
} search;

INLINE void load_waiting(dde_backlog *backlog, int v, vector *terms) {
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        terms[k] = *row(backlog->terms[k], v);
    }
}

/* For the fraction of the step at which it rises through the level, or turns where that is NaN. */
INLINE void start_search(dde_backlog *backlog, int v, search *zero) {
    const vector level = *row(backlog->level, v);
    vector terms[TERMS];
    vector *q = zero->q;
    load_waiting(backlog, v, terms);
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        const vector rate = k + 1 < TERMS ? (k + 1.0) * terms[k + 1] : splat(0);
        q[k] = where(at_most(level, level), k > 0 ? terms[k] : terms[0] - level, rate);
    }
    zero->s = -q[0] / ((q[1] + q[2] + q[3]) + ((q[4] + q[5]) + (q[6] + q[7])));
}

INLINE void improve(search *zero) {
    vector rate = zero->q[TERMS - 1];
    vector value = fused(rate, zero->s, zero->q[TERMS - 2]);
    UNROLLED
    for (int k = TERMS - 3; k >= 0; k--) {
        rate = fused(rate, zero->s, value);
        value = fused(value, zero->s, zero->q[k]);
    }
    zero->step = value / rate;
    zero->s -= zero->step;
}

/* The integral up to the fraction s, over h. */
INLINE vector area_to(const vector *terms, vector s) {
    vector shares[TERMS];
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        shares[k] = terms[k] * (1.0 / (k + 1));
    }
    return polynomial(shares, s) * s;
}

/* What the reports say of each step in the backlog. */
typedef struct {
    alignas(64) double time[DDE_BACKLOG];
    double value[DDE_BACKLOG], area[DDE_BACKLOG], rest[DDE_BACKLOG];
} findings;

/* Gives the lanes in which the zero has been found, and is the only one. */
INLINE lane_mask end_search(dde_backlog *backlog, int v, const search *zero, findings *found) {
    vector terms[TERMS];
    load_waiting(backlog, v, terms);
    const vector h = *row(backlog->h, v);
    const vector part = h * area_to(terms, zero->s);
    *row(found->time, v) = fused(zero->s, h, *row(backlog->t, v));
    *row(found->value, v) = polynomial(terms, zero->s);
    *row(found->area, v) = *row(backlog->area, v) + part;
    *row(found->rest, v) = fused(h, mean_of(terms), -part);
    const lane_mask crosses = at_most(*row(backlog->level, v), *row(backlog->level, v));
    return below(magnitude(zero->step),
                 where(crosses, splat(DDE_CROSSING_STEP), splat(DDE_TURN_STEP))) &
           at_most(magnitude(zero->s - 0.5), splat(0.5)) & (crosses | turns_once(terms));
}

/* Gives a bit for each step that it has located. The vectors take turns, to fill their waits. */
INLINE unsigned locate(dde_backlog *backlog, findings *found) {
    const int count = (backlog->count + WIDTH - 1) / WIDTH;
    search zeros[DDE_BACKLOG / WIDTH];
    for (int v = 0; v < count; v++) {
        start_search(backlog, v, &zeros[v]);
    }
    for (int i = 0; i < LOCATING_ITERATIONS; i++) {
        for (int v = 0; v < count; v++) {
            improve(&zeros[v]);
        }
    }
    unsigned located = 0;
    for (int v = 0; v < count; v++) {
        located |= bits_of(end_search(backlog, v, &zeros[v], found)) << v * WIDTH;
    }
    return located;
}

PHASE void report_piece(dde_batch *batch, int k, int tag) {
    const dde_backlog *backlog = &batch->backlog;
    const int index = tag % DDE_BACKLOG_URGENT;
    double terms[TERMS];
    for (int j = 0; j < TERMS; j++) {
        terms[j] = backlog->terms[j][k];
    }
    const dde_watch next = batch->observer.piece(batch->observer.records[index], backlog->t[k],
                                                 backlog->h[k], terms, backlog->area[k]);
    if (tag >= DDE_BACKLOG_URGENT) {
        const int place = index % DDE_WIDEST;
        *dde_batch_watch(batch, place, index / DDE_WIDEST, DDE_WATCH_LEVEL) = next.level;
        *dde_batch_watch(batch, place, index / DDE_WIDEST, DDE_WATCH_LO) = next.lo;
        *dde_batch_watch(batch, place, index / DDE_WIDEST, DDE_WATCH_HI) = next.hi;
    }
}

PHASE void clear_backlog(dde_batch *batch) {
    dde_backlog *backlog = &batch->backlog;
    const dde_observer *observer = &batch->observer;
    findings found;
    const unsigned located = locate(backlog, &found);
    for (int k = 0; k < backlog->count; k++) {
        const int tag = (int)backlog->tag[k];
        if (tag == DDE_NONE) {
            continue;
        }
        if (!(located >> k & 1)) {
            report_piece(batch, k, tag);
        } else if (isnan(backlog->level[k])) {
            observer->turn(observer->records[tag], found.time[k], found.value[k],
                           found.area[k] + found.rest[k]);
        } else {
            observer->cross(observer->records[tag], found.time[k], found.area[k], found.rest[k]);
        }
    }
    backlog->count = 0;
}

/* What is reported of one step of one state, besides its terms. */
typedef struct {
    vector level, area;
    lane_mask is_urgent;
} report;

INLINE void add_to_backlog(dde_batch *batch, int state, lane_mask lanes, report sent) {
    static alignas(64) const double places[DDE_WIDEST] = {0, 1, 2, 3, 4, 5, 6, 7};
    const vector tags = *(const vector *)places + (double)(DDE_WIDEST * state);
    const packing order = packing_of(lanes);
    dde_backlog *backlog = &batch->backlog;
    const int k = backlog->count;
    UNROLLED
    for (int j = 0; j < TERMS; j++) {
        put_packed(&backlog->terms[j][k], order, terms_of(batch, state)[j]);
    }
    put_packed(&backlog->t[k], order, ROW(t));
    put_packed(&backlog->h[k], order, ROW(h));
    put_packed(&backlog->level[k], order, sent.level);
    put_packed(&backlog->area[k], order, sent.area);
    put_packed(&backlog->tag[k], order,
               where(sent.is_urgent, tags + (double)DDE_BACKLOG_URGENT, tags));
    backlog->count = k + __builtin_popcount(bits_of(lanes));
    if (backlog->count > DDE_BACKLOG - WIDTH) {
        clear_backlog(batch);
    }
}
