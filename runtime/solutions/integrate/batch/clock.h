/* A part of a kernel, see kernel.h: the length of each lane's try, and what becomes of it. */
#include "solutions/integrate/batch/rows.h"

#include <stdint.h>

/* A polynomial is no guide further ahead than this many of its own lengths. */
static const double LONGEST_REACH = 2;

/* After this many of Newton's iterations the step does not grow. */
static const double MANY_ITERATIONS = 6;

/* A step stretches by this to end at a halt, and a rejected one shrinks by no more than that. */
static const double MOST_STRETCH = 1.05;
static const double MOST_SHRINK = 0.2;

/* A trend is trusted less than in a single run, since a rejection in one lane slows them all. */
static const double LEAST_TREND = 0.8;
static const double DOUBT = 0.8;

static const double BEND = 0.2288; /* 4(1 - sqrt(2)/1.5), which is exact half way */

/* Gives the new step's length over the last try's where that is a guide to it, and else 0. */
INLINE vector choose_step(dde_batch *batch) {
    const vector left = ROW(halt) - ROW(t);
    ROW(end) = where(below(MOST_STRETCH * ROW(wanted), left),
                     ROW(t) + smaller(ROW(wanted), 0.5 * left), ROW(halt));
    const vector h = ROW(end) - ROW(t);
    const lane_mask has_guess = is_positive(ROW(converged)) & at_most(h, LONGEST_REACH * ROW(h));
    const vector reach = where(has_guess, h * ROW(per_h), splat(0));
    ROW(h) = h;
    ROW(per_h) = 1 / h;
    for (int stage = 0; stage < DDE_LANE_STAGES && batch->model->uses_time; stage++) {
        *row(batch->times, stage) = fused(h, splat(batch->stages[stage]), ROW(t));
    }
    return reach;
}

/* x^(-1/16) to 1%, without waiting for four square roots. A double's bits are its logarithm, but
 * with straight lines between the powers of 2; a parabola in the mantissa bends those back. */
INLINE vector inverse_root(vector x) {
    typedef uint64_t word __attribute__((vector_size(sizeof(vector))));
    const word one = (word)splat(1);
    const word bits = one + (one >> 4) - ((word)x >> 4);
    const vector mantissa = (vector)(bits << 12 >> 12 | one);
    return (vector)bits *
           fused(fused(mantissa, splat(BEND), splat(-3 * BEND)), mantissa, splat(1 + 2 * BEND));
}

/* The next step, by the rule of control.h. */
INLINE vector propose(dde_batch *batch, vector error, lane_mask accepted) {
    const vector before = ROW(allowed);
    const vector allowed = ROW(h) * inverse_root(error);
    const vector rising =
        where(is_positive(before), fused(before - allowed, splat(DOUBT), allowed), allowed);
    const vector falling = allowed * larger(allowed * (1 / before), splat(LEAST_TREND));
    ROW(allowed) = where(accepted, allowed, before);
    return DDE_SAFETY * where(accepted, where(below(allowed, before), falling, rising), allowed);
}

INLINE vector next_step(dde_batch *batch, const attempt *try, lane_mask accepted) {
    const vector h = ROW(h);
    const vector proposal = propose(batch, try->error, accepted);
    const lane_mask struggled =
        is_positive(ROW(rejections)) | at_most(splat(MANY_ITERATIONS), try->iterations);
    const vector limit = where(struggled, h, larger(LONGEST_REACH * h, ROW(wanted)));
    const vector retry = where(try->converged, larger(proposal, MOST_SHRINK * h), 0.5 * h);
    return where(accepted, smaller(proposal, limit), retry);
}

/* Moves the clocks on. Gives a bit for each lane that has halted, is due a check or is in trouble.
 */
INLINE unsigned tick(dde_batch *batch, const attempt *try, lane_mask accepted, lane_mask halts) {
    const lane_mask is_troubled = ~accepted & (~try->converged | is_positive(ROW(rejections)));
    ROW(t) = where(accepted, ROW(end), ROW(t));
    ROW(rejections) = where(accepted, splat(0), ROW(rejections) + 1);
    ROW(advances) = flag_of(accepted);
    ROW(converged) = flag_of(try->converged);
    ROW(is_smooth) = larger(ROW(is_smooth), ROW(advances));
    ROW(unchecked) -= ROW(advances);
    return bits_of(try->runs & (halts | is_troubled | at_most(ROW(unchecked), splat(0))));
}
