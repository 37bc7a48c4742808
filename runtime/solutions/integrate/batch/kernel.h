/* One try of a Radau IIA step (methods/radau/radau.h) in every lane, for one instruction set. All
 * that a lane computes follows from its own numbers, so its result does not depend on its
 * neighbours.
 *
 * The file that includes this defines the types `vector` and `lane_mask`, which has & | ^ and ~,
 * the attribute TARGET, the name TRY_STEP, the members RHS and D_SLOT of dde_lane_code, and:
 *
 *     fused(a, b, c)                a*b + c
 *     larger(a, b), smaller(a, b)   b if either is NaN
 *     magnitude(a)
 *     below(a, b), at_most(a, b)    masks, false if either is NaN
 *     where(mask, a, b)             a in the lanes of the mask, else b
 *     bits_of(mask)
 *     KEEP(a)                       stops the compiler from computing `a` again at each use
 *     put_packed(to, order, a)      writes a whole vector, first the lanes of a that are in a mask;
 *                                   `order` has the type `packing`, and is packing_of(mask)
 *     transpose(square)             of as many vectors as one has lanes
 */
#include "solutions/integrate/batch/clock.h"
#include "solutions/integrate/batch/look_back.h"
#include "solutions/integrate/batch/newton.h"
#include "solutions/integrate/batch/watch.h"

/* The largest error within a step is about this share of the estimate. */
static const double TRUE_SHARE = 0.75;

INLINE vector slope_of(const vector *terms, double s) {
    vector sum = terms[1];
    double power = 1;
    UNROLLED
    for (int k = 2; k < TERMS; k++) {
        power *= s;
        sum = fused(terms[k], splat(k * power), sum);
    }
    return sum;
}

/* Where the last try was accepted, its polynomial is expanded about its end (Taylor's shift). */
INLINE void advance_state(dde_batch *batch, int i, vector *terms) {
    const lane_mask advances = is_positive(ROW(advances));
    vector shifted[TERMS];
    load_terms(terms_of(batch, i), shifted);
    UNROLLED
    for (int pass = 0; pass < TERMS - 1; pass++) {
        UNROLLED
        for (int k = TERMS - 2; k >= (pass > 1 ? pass : 1); k--) {
            shifted[k] += shifted[k + 1];
        }
    }
    UNROLLED
    for (int k = 1; k < TERMS - 1; k++) {
        terms[k] = where(advances, shifted[k], terms[k]);
    }
    terms[0] = where(advances, terms[0] + *row(batch->rises, i), terms[0]);
    vector *first_slope = row(batch->first_slopes, i);
    *row(batch->floors, i) = larger(*row(batch->floors, i), -DDE_LANE_CANCELLATION * terms[0]);
    *first_slope = where(advances, terms[1] * ROW(last_rate), *first_slope);
}

/* Takes the first guess from the last try's polynomial, of which the new try is the share `reach`.
 */
INLINE void predict_state(dde_batch *batch, int i, vector reach) {
    vector terms[TERMS];
    load_terms(terms_of(batch, i), terms);
    advance_state(batch, i, terms);
    vector power = reach;
    vector rise = splat(0);
    eigencomponents slopes = {0};
    UNROLLED
    for (int k = 1; k < TERMS; k++) {
        terms[k] = where(is_positive(reach), terms[k] * power, splat(0));
        terms_of(batch, i)[k] = terms[k];
        power *= reach;
        rise += terms[k];
        add_scaled(&slopes, batch->slopes_of_term[k], terms[k] * -ROW(per_h));
    }
    widen_range(batch, i, terms[0]);
    *row(batch->rises, i) = rise;
    terms_of(batch, i)[0] = terms[0];
    put_components((eigencomponents *)batch->v + i, &slopes);
    read_present_nodes(batch, i, terms, rise);
}

/* Gives the lanes in which some lag is shorter than the step. */
INLINE lane_mask find_overlaps(dde_batch *batch) {
    vector shortest = splat(INFINITY);
    batch->overlaps = batch->short_lags = 0;
    for (int k = 1; k < batch->model->n_lags; k++) {
        const vector share = *row(batch->lags, k) * ROW(per_h);
        *row(batch->shares, k) = share;
        batch->overlaps |= (unsigned)(bits_of(below(share, splat(1))) != 0) << k;
        batch->short_lags |= (unsigned)(bits_of(below(share, splat(SHORT_SHARE))) != 0) << k;
        shortest = smaller(share, shortest);
    }
    return below(shortest, splat(1));
}

/* Gives the lanes in which the first correction will be exact. */
PHASE lane_mask predict(dde_batch *batch, vector reach) {
    for (int i = 0; i < batch->model->n_states; i++) {
        predict_state(batch, i, reach);
    }
    const lane_mask overlaps = find_overlaps(batch);
    /* Where the guess continues the last piece, look_back() has read it already. */
    const lane_mask readers = overlaps & ~is_positive(reach * ROW(advances));
    if (bits_of(readers)) {
        read_own_step(batch, readers, 0, NODES);
    }
    return ~overlaps & is_positive(splat(batch->is_linear));
}

INLINE vector add_row(dde_batch *batch, int n, int i, int first, int end, const vector *errors,
                      vector sum) {
    EACH_STATE
    for (int j = first; j < end; j++) {
        if (is_filled(batch, i, j)) {
            sum = fused(entry(batch, n, i, j)->m[0].re, errors[j], sum);
        }
    }
    return sum;
}

/* The square of the error that a defect causes, by the real eigenvalue's matrix. */
INLINE vector filter(int n, dde_batch *batch, const vector *defects) {
    vector errors[DDE_LANE_STATES];
    EACH_STATE
    for (int i = 0; i < n; i++) {
        errors[i] = add_row(batch, n, i, 0, i, errors, defects[i]) * entry(batch, n, i, i)->m[0].re;
    }
    vector squares = splat(0);
    EACH_STATE
    for (int i = n - 1; i >= 0; i--) {
        errors[i] = add_row(batch, n, i, i + 1, n, errors, errors[i]);
        const vector error = errors[i] * *row(batch->weights, i);
        squares = fused(error, error, squares);
    }
    return squares;
}

INLINE vector larger_error(int n, dde_batch *batch, const vector *at_start,
                           const vector *at_check) {
    const vector start = where(is_positive(ROW(is_smooth)), filter(n, batch, at_start), splat(0));
    return TRUE_SHARE * TRUE_SHARE * larger(start, filter(n, batch, at_check));
}

/* From the polynomial's defect at two places, since it can vanish by chance at one. Gives the
 * square of the error. */
PHASE vector measure_error(dde_batch *batch) {
    const int n = batch->model->n_states;
    vector *at_check = row(batch->scratch, 0);
    vector *at_start = at_check + n;
    for (int i = 0; i < n; i++) {
        vector terms[TERMS];
        load_terms(terms_of(batch, i), terms);
        *input(batch, DDE_LANE_CHECK, i) = polynomial(terms, splat(DDE_RADAU_CHECK_AT));
        at_check[i] = slope_of(terms, DDE_RADAU_CHECK_AT) * ROW(per_h);
        at_start[i] =
            fused(terms[1], -ROW(per_h), *row(batch->first_slopes, i)) * DDE_RADAU_START_WEIGHT;
    }
    read_own_step(batch, ALL_LANES, DDE_LANE_CHECK, STAGES);
    evaluate(batch, DDE_LANE_CHECK, DDE_LANE_STAGES);
    scatter_terms(batch); /* which fills the wait for the equations */
    for (int i = 0; i < n; i++) {
        at_check[i] -= *slope(batch, DDE_LANE_CHECK, i);
    }
    return FOR_STATES(larger_error, batch, at_start, at_check);
}

INLINE unsigned conclude(dde_batch *batch, attempt *try) {
    try->converged &= below(try->error, splat(INFINITY));
    const lane_mask accepted = try->converged & at_most(try->error, splat(1));
    const lane_mask halts = accepted & at_most(ROW(halt), ROW(end) * (1 + DDE_LANE_SAME_TIME));
    ROW(wanted) = next_step(batch, try, accepted);
    link_pieces(batch, accepted);
    watch_states(batch, accepted, halts);
    return tick(batch, try, accepted, halts);
}

TARGET unsigned TRY_STEP(dde_batch *batch) {
    const lane_mask runs = below(ROW(t), ROW(halt));
    attempt try = {.runs = runs, .iterates = runs};
    const vector reach = choose_step(batch);
    const lane_mask transients = look_back(batch, runs);
    try.exact = predict(batch, reach);
    iterate(batch, &try);
    try.error = measure_error(batch) *
                where(transients, splat(DDE_TRANSIENT_WEIGHT * DDE_TRANSIENT_WEIGHT), splat(1));
    return conclude(batch, &try);
}
