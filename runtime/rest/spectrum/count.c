/* Root counting by the argument principle (Stepan, 1989), with certified steps.
 *
 * The phase of det Delta is followed up the line. Over a step, det Delta changes by det(I + E), and
 * for a Frobenius norm |E| < 1 that is not 0 and |log det(I + E) - tr E| <= |E|^2/(2 - 2|E|). With
 * |E| <= 0.8 this is 1.6, less than pi, so tr E tells the number of whole turns for certain. */
#include "base/core/meter.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/neutral.h"
#include "rest/spectrum/resolvent.h"
#include "rest/spectrum/roots.h"
#include "rest/spectrum/sparse/sparse.h"

#include <float.h>
#include <math.h>

static const double CHANGE = 0.8; /* |E| in a certain step */
static const double WHOLE = 0.1;  /* how near a whole number a count must be */
static const double MOST_STEPS = 3e6;
static const double PATIENCE = 20 * DDE_MILLISECOND; /* after which steps may be merely smooth */
static const double MOST_WORK = 60 * DDE_SECOND;

/* An uncertified step is tried where a certified one changes log det Delta by less than TAME. It
 * aims at a change of SMOOTH_CHANGE. It is accepted if its length times the change in the slope is
 * below MOST_BEND, and the trapezoid rule gives its turn to within MOST_MISFIT. */
static const double TAME = 0.1, SMOOTH_CHANGE = 0.5, MOST_BEND = 0.3, MOST_MISFIT = 0.05;

enum {
    MOST_STALLS = 20, /* steps that are lost in rounding */
    /* Among patches that all exchange, steps are many and costly, but the sparse count needs next
     * to none. So a block with this many entries tries it, for the work of a few steps. */
    MANY_ENTRIES = 1000,
    BRIEF_TRY = 20,
    LONG_PATH = 64 /* steps, after which it pays to see whether the rest is known */
};

/* The angle of `direction` that is nearest to `estimate`. */
static double angle_near(double complex direction, double estimate) {
    return estimate + remainder(carg(direction) - estimate, 2 * M_PI);
}

/* High up, Delta = z (I + E) with a small E, so the phase is near n arg z and ends at n pi/2. */
static double turn_to_infinity(const dde_resolvent *resolvent) {
    const dde_linear *block = &resolvent->delta.linear;
    double complex trace = 0;
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        if (entry->row == entry->column) {
            trace -= entry->value * resolvent->delta.values[entry->op] / resolvent->delta.z;
        }
    }
    const double rest =
        dde_is_neutral_block(block) ? dde_neutral_phase(block, resolvent->delta.z) : cimag(trace);
    const double estimate = block->n * carg(resolvent->delta.z) + rest;
    return block->n * M_PI_2 - angle_near(resolvent->direction, estimate);
}

/* Far from normality the bound on E is large although det Delta is tame, and certain steps would
 * number millions. This step is as long as the phase and its exact slope at both ends agree with a
 * smooth curve. A root beside the step would make the slopes differ by 4/h. Returns the turn. */
static double smooth_step(dde_resolvent *resolvent, double certain, double *h, double cost) {
    const double complex from = resolvent->delta.z;
    const double complex before = resolvent->direction;
    const double complex slope = dde_resolvent_log_slope(resolvent);
    for (*h = fmin(fmax(2 * *h, 4 * certain),
                   SMOOTH_CHANGE / fmax(cabs(slope), dde_longest_lag(&resolvent->delta.linear)));
         ; *h /= 2) {
        dde_charge(cost);
        if (!dde_resolvent_at(resolvent, from + I * *h)) {
            return NAN;
        }
        const double complex next_slope = dde_resolvent_log_slope(resolvent);
        const double estimate = *h * creal(slope + next_slope) / 2;
        const double turn = angle_near(resolvent->direction * conj(before), estimate);
        if (*h <= certain ||
            (*h * cabs(next_slope - slope) < MOST_BEND && fabs(turn - estimate) < MOST_MISFIT)) {
            return turn;
        }
    }
}

static double certain_step(dde_resolvent *resolvent, double h) {
    const double complex before = resolvent->direction;
    const double estimate = cimag(dde_resolvent_trace(resolvent, h));
    if (!dde_resolvent_at(resolvent, resolvent->delta.z + I * h)) {
        return NAN;
    }
    return angle_near(resolvent->direction * conj(before), estimate);
}

static double step_cost(const dde_linear *block) {
    return 200 + 20.0 * block->n * block->n + 3.0 * block->n * block->n_entries;
}

/* The whole change of phase from the real axis upwards, or NaN. */
static double total_turn(dde_resolvent *resolvent, double line) {
    const dde_linear *block = &resolvent->delta.linear;
    const double top =
        (dde_is_neutral_block(block) ? dde_neutral_bound : dde_norm_bound)(block, line) / CHANGE;
    const double cost = step_cost(block);
    const dde_meter meter = dde_meter_start(fmin(MOST_STEPS * cost, MOST_WORK));
    if (!isfinite(top) || !dde_resolvent_at(resolvent, line)) {
        return NAN;
    }
    double turn = 0;
    double h = 0;
    int n_stalls = 0;
    long next_try = LONG_PATH;
    const long patience = (long)(PATIENCE / cost);
    for (long step = 0; cabs(resolvent->delta.z) < top; step++) {
        const double certain = dde_resolvent_reach(resolvent, CHANGE);
        if (step > patience && certain * cabs(dde_resolvent_log_slope(resolvent)) < TAME) {
            turn += smooth_step(resolvent, certain, &h, cost);
        } else {
            h = certain;
            dde_charge(cost);
            turn += certain_step(resolvent, h);
        }
        /* A few tiny steps are allowed, since each improves the scaling. */
        n_stalls += !(certain > 4 * DBL_EPSILON * top);
        if (n_stalls > MOST_STALLS || isnan(turn) || dde_meter_is_spent(&meter)) {
            return NAN;
        }
        if (step == next_try) {
            const double rest = dde_dominated_turn(block, resolvent->delta.z);
            if (!isnan(rest)) {
                return turn + rest;
            }
            next_try *= 2;
        }
    }
    return turn + turn_to_infinity(resolvent);
}

int dde_count_from_turn(int n, double turn) {
    const double count = n / 2.0 - turn / M_PI;
    return count > -WHOLE && fabs(count - round(count)) < WHOLE ? (int)lround(count) : DDE_NONE;
}

int dde_count_in_block(const dde_linear *block, double line, double spent) {
    const bool is_large = dde_is_large_block(block);
    if (is_large || (block->n_entries > MANY_ENTRIES && dde_has_bounded_symbols(block))) {
        const double allowed = is_large ? DDE_SPARSE_SHARE * (DDE_MOST_SPARSE_WORK - spent)
                                        : BRIEF_TRY * step_cost(block);
        const int count = dde_count_sparsely(block, line, allowed);
        if (count != DDE_NONE || block->n > DDE_LARGEST_EVER_DENSE) {
            return count;
        }
    }
    dde_pool scratch = {0};
    dde_resolvent resolvent = dde_resolvent_new(block, &scratch);
    const double turn = scratch.failed ? NAN : total_turn(&resolvent, line);
    dde_pool_free(&scratch);
    return dde_count_from_turn(block->n, turn);
}

int dde_count_in_blocks(const dde_blocks *blocks, double line) {
    int total = 0;
    for (int b = 0; b < blocks->count; b++) {
        const int count = dde_count_in_block(&blocks->items[b], line, 0);
        if (count == DDE_NONE) {
            return DDE_NONE;
        }
        total += count;
    }
    return total;
}

int dde_count_roots(const dde_linear *linear, double line) {
    dde_pool scratch = {0};
    const dde_blocks blocks = dde_split(linear, true, &scratch);
    int count = scratch.failed ? DDE_NONE : dde_count_in_blocks(&blocks, line);
    for (int k = 0; k < blocks.ignored.count && count != DDE_NONE; k++) {
        count -= blocks.ignored.values[k] > line;
    }
    dde_pool_free(&scratch);
    return count;
}
