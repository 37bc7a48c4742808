/* A part of a kernel, see kernel.h: what the observers are told of an accepted step.
 *
 * A slope has no more zeros in a step than its Bernstein coefficients have changes of sign
 * (Descartes' rule). So most steps are seen to be monotone, and only add to an area.
 */
#include "solutions/integrate/batch/backlog.h"

/* A step whose ups and downs exceed its rise by no more than this share is monotone but for
 * rounding. */
static const double STRAIGHT = 1e-11;

/* At least the sum of the step's ups and downs, and just that where it is monotone. */
INLINE vector variation(const vector *slopes) {
    vector sum = magnitude(slopes[0]);
    UNROLLED
    for (int k = 1; k < SLOPES; k++) {
        sum += magnitude(slopes[k]);
    }
    return sum * (1.0 / SLOPES);
}

INLINE lane_mask rises_through(vector level, vector from, vector to) {
    return below(from, level) & at_most(level, to);
}

/* Gives the lanes whose step may change the watch. */
INLINE lane_mask watch_state(dde_batch *batch, int i, lane_mask watched, lane_mask halts) {
    vector *own = row(batch->watches, i * DDE_WATCH_ROWS);
    const vector *terms = terms_of(batch, i);
    const vector level = own[DDE_WATCH_LEVEL];
    const vector rise = *row(batch->rises, i);
    vector slopes[SLOPES];
    find_slopes(terms, slopes);
    const vector travel = variation(slopes);
    const vector excess = 0.5 * (travel - magnitude(rise));
    const lane_mask turns =
        below(STRAIGHT * travel, excess) | differ_in_sign(slopes[0], slopes[SLOPES - 1]);
    const vector end = terms[0] + rise;
    const vector top = larger(terms[0], end) + excess;
    const vector bottom = smaller(terms[0], end) - excess;
    const lane_mask is_urgent =
        halts | ~(at_most(own[DDE_WATCH_LO], bottom) & at_most(top, own[DDE_WATCH_HI]));
    const lane_mask is_piece = is_urgent | differ_in_sign(own[DDE_WATCH_SLOPE], slopes[0]) |
                               (turns & rises_through(level, bottom, top));
    const lane_mask is_reported = turns | is_piece | rises_through(level, terms[0], end);
    const report sent = {where(is_piece, splat(INFINITY), where(turns, splat(NAN), level)),
                         own[DDE_WATCH_AREA], is_urgent};
    const vector unreported =
        where(is_reported, splat(0), fused(ROW(h), mean_of(terms), sent.area));
    own[DDE_WATCH_AREA] = where(watched, unreported, sent.area);
    own[DDE_WATCH_SLOPE] = where(watched, slopes[SLOPES - 1], own[DDE_WATCH_SLOPE]);
    add_to_backlog(batch, i, watched & is_reported, sent);
    return watched & is_urgent;
}

INLINE void widen_range(dde_batch *batch, int i, vector value) {
    vector *own = row(batch->watches, i * DDE_WATCH_ROWS);
    own[DDE_WATCH_LEAST] = smaller(value, own[DDE_WATCH_LEAST]);
    own[DDE_WATCH_MOST] = larger(value, own[DDE_WATCH_MOST]);
}

PHASE void watch_states(dde_batch *batch, lane_mask accepted, lane_mask halts) {
    const int n = batch->model->n_visible;
    const lane_mask is_watched = is_positive(ROW(is_watched));
    lane_mask is_urgent = {0};
    for (int i = 0; i < n && bits_of(is_watched); i++) {
        is_urgent |= watch_state(batch, i, accepted & is_watched, halts);
    }
    if (bits_of(is_urgent)) {
        clear_backlog(batch);
    }
}
