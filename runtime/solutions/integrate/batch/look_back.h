/* A part of a kernel, see kernel.h: the delayed states at every stage of a try.
 *
 * Lanes look at different pieces, and gathering across them is slow. So a piece's numbers lie side
 * by side, and one piece of each lane is transposed into rows.
 */
#include "solutions/integrate/batch/rows.h"

enum {
    SPREAD = TERMS / WIDTH /* vectors that hold a polynomial */
};

/* One piece of each lane. */
typedef union {
    vector row;
    dde_lane_link links[WIDTH];
} piece_list;

/* Rows of `count` numbers that lie `offset` doubles into each piece. */
INLINE void gather(const piece_list *pieces, long offset, int count, vector *rows) {
    UNROLLED
    for (int first = 0; first < count; first += WIDTH) {
        UNROLLED
        for (int place = 0; place < WIDTH; place++) {
            rows[first + place] =
                *(const vector *)((const double *)pieces->links[place].to + offset + first);
        }
        transpose(rows + first);
    }
}

/* Where a try lies in one piece of each lane: s = first + pace*stage, up to the stage `end`. */
typedef struct {
    vector first, pace, end;
    piece_list next;
} placement;

INLINE placement find_placement(dde_batch *batch, const piece_list *pieces, vector from) {
    vector head[DDE_WIDEST];
    gather(pieces, 0, offsetof(dde_lane_piece, next) / sizeof(double) + 1, head);
    return (placement){
        (from - head[0]) * head[1], ROW(h) * head[1], (head[2] - from) * ROW(per_h), {head[3]}};
}

INLINE void gather_terms(const dde_batch *batch, const piece_list *pieces, int slot,
                         vector *terms) {
    gather(pieces,
           offsetof(dde_lane_piece, p) / sizeof(double) + (long)batch->slots[slot].kept * TERMS,
           TERMS, terms);
}

INLINE void read_terms(dde_batch *batch, int slot, const vector *terms, vector first, vector pace) {
    UNROLLED
    for (int stage = 0; stage < STAGES; stage++) {
        *input(batch, stage, slot) =
            polynomial(terms, fused(pace, splat(batch->stages[stage]), first));
    }
}

/* Reads one more piece, at the stages after `start`. */
INLINE void read_another(dde_batch *batch, int slot, const piece_list *pieces, placement on,
                         vector start) {
    vector terms[TERMS];
    gather_terms(batch, pieces, slot, terms);
    UNROLLED
    for (int stage = 0; stage < STAGES; stage++) {
        const vector at = splat(batch->stages[stage]);
        vector *u = input(batch, stage, slot);
        *u = where(below(start, at), polynomial(terms, fused(on.pace, at, on.first)), *u);
    }
}

/* Most steps span two pieces, and reading a second in vain costs less than guessing wrong. With
 * registers for both, each stage takes its terms from one or the other. */
INLINE void read_two(dde_batch *batch, int slot, const piece_list *firsts,
                     const piece_list *seconds, placement a, placement b) {
    vector early[TERMS];
    vector late[TERMS];
    gather_terms(batch, firsts, slot, early);
    if (WIDTH < 8) {
        read_terms(batch, slot, early, a.first, a.pace);
        read_another(batch, slot, seconds, b, a.end);
        return;
    }
    gather_terms(batch, seconds, slot, late);
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        KEEP(late[k]);
    }
    UNROLLED
    for (int stage = 0; stage < STAGES; stage++) {
        const vector at = splat(batch->stages[stage]);
        const lane_mask is_late = below(a.end, at);
        const vector s =
            fused(where(is_late, b.pace, a.pace), at, where(is_late, b.first, a.first));
        vector terms[TERMS];
        UNROLLED
        for (int k = 0; k < TERMS; k++) {
            terms[k] = where(is_late, late[k], early[k]);
        }
        *input(batch, stage, slot) = polynomial(terms, s);
    }
}

/* Times within the step get the last piece's continuation. Gives how many ends of pieces the lag
 * passes, where that is two or more. */
INLINE vector read_lag(dde_batch *batch, int k, vector from) {
    vector *cursors = row(batch->cursors, 2 * k);
    cursors[0] = where(is_positive(ROW(advances)), cursors[1], cursors[0]);
    const piece_list firsts = {cursors[0]};
    const placement first = find_placement(batch, &firsts, from);
    piece_list pieces;
    UNROLLED
    for (int place = 0; place < WIDTH; place++) {
        pieces.links[place] = firsts.links[place].to->next;
    }
    placement on = find_placement(batch, &pieces, from);
    lane_mask needs = below(first.end, splat(1));
    cursors[1] = where(needs, first.next.row, firsts.row);
    for (int slot = batch->first_slot[k]; slot < batch->first_slot[k + 1]; slot++) {
        read_two(batch, slot, &firsts, &pieces, first, on);
    }
    vector passed = splat(1);
    while (bits_of(needs &= below(on.end, splat(1)))) {
        passed += flag_of(needs);
        const vector start = where(needs, on.end, splat(1));
        const piece_list later = on.next;
        cursors[1] = where(needs, later.row, cursors[1]);
        on = find_placement(batch, &later, from);
        for (int slot = batch->first_slot[k]; slot < batch->first_slot[k + 1]; slot++) {
            read_another(batch, slot, &later, on, start);
        }
    }
    /* A lag's length is a breakpoint, so no step reads both sides of the start. */
    EACH_BIT(place,
             batch->has_flat_past ? 0 : bits_of(is_positive(ROW(h)) & below(from, -0.5 * ROW(h)))) {
        dde_batch_sample_history(batch, (int)place, k);
    }
    return passed;
}

/* Where every lane needs only the step that it has just taken, that is still in rows. */
INLINE void read_last(dde_batch *batch, int k, vector from) {
    const vector first = (from - ROW(last_start)) * ROW(last_rate);
    const vector pace = ROW(h) * ROW(last_rate);
    *row(batch->cursors, 2 * k) = *row(batch->cursors, 2 * k + 1) = *row(&batch->last->bits, 0);
    for (int slot = batch->first_slot[k]; slot < batch->first_slot[k + 1]; slot++) {
        vector terms[TERMS];
        load_terms(batch->slots[slot].terms, terms);
        read_terms(batch, slot, terms, first, pace);
    }
}

/* Gives the lanes whose lags read a fast transient; see methods/radau/transients.c. */
PHASE lane_mask look_back(dde_batch *batch, lane_mask runs) {
    vector passed = splat(0);
    for (int k = 1; k < batch->model->n_lags; k++) {
        const vector from = ROW(t) - *row(batch->lags, k);
        if (bits_of(runs & ~(is_positive(ROW(advances)) & at_most(ROW(last_start), from)))) {
            passed = larger(read_lag(batch, k, from), passed);
        } else {
            read_last(batch, k, from);
        }
    }
    return at_most(splat(DDE_TRANSIENT_PIECES), passed);
}

/* Puts each lane's polynomials in the piece after its last. */
INLINE void scatter_terms(dde_batch *batch) {
    double *targets[WIDTH];
    UNROLLED
    for (int place = 0; place < WIDTH; place++) {
        targets[place] = batch->last[place].to->next.to->p;
    }
    for (int v = 0; v < batch->n_kept * SPREAD; v++) {
        const vector *terms =
            row(batch->terms, batch->kept[v / SPREAD] * TERMS + v % SPREAD * WIDTH);
        vector square[WIDTH];
        UNROLLED
        for (int i = 0; i < WIDTH; i++) {
            square[i] = terms[i];
        }
        transpose(square);
        UNROLLED
        for (int place = 0; place < WIDTH; place++) {
            *row(targets[place], v) = square[place];
        }
    }
}

/* Where a try was accepted, its piece becomes the last, and the ring grows unless no lag can still
 * be in the piece after it. */
PHASE void link_pieces(dde_batch *batch, lane_mask accepted) {
    const vector ends = where(accepted, ROW(t), splat(INFINITY));
    const vector horizon = where(accepted, ROW(t) - ROW(longest_lag), splat(NAN));
    ROW(last_start) = ROW(t);
    ROW(last_rate) = ROW(per_h);
    unsigned full = 0;
    UNROLLED
    for (int place = 0; place < WIDTH; place++) {
        dde_lane_piece *const pieces[] = {batch->last[place].to, batch->last[place].to->next.to};
        pieces[0]->end = ends[place];
        pieces[1]->start = batch->t[place];
        pieces[1]->rate = batch->per_h[place];
        pieces[1]->end = INFINITY;
        batch->last[place].to = pieces[bits_of(accepted) >> place & 1];
        if (__builtin_expect(pieces[1]->next.to->end >= horizon[place], false)) {
            full |= 1U << place;
        }
    }
    EACH_BIT(place, full) {
        dde_batch_grow_past(batch, (int)place);
    }
}
