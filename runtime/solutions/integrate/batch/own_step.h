/* A part of a kernel, see kernel.h: what the equations read of the try's own polynomial. */
#include "solutions/integrate/batch/rows.h"

INLINE void read_present_nodes(dde_batch *batch, int i, const vector *terms, vector rise) {
    vector *inputs = input(batch, 0, i);
    UNROLLED
    for (int j = 0; j < NODES - 1; j++) {
        inputs[j * DDE_LANE_SLOTS] = polynomial(terms, splat(dde_radau_c[j]));
    }
    inputs[(NODES - 1) * DDE_LANE_SLOTS] = terms[0] + rise;
}

/* Where a lag ends inside the step, the delayed state comes from the step's own polynomial. */
INLINE void read_own_stages(vector *inputs, const vector *terms, vector share, int first, int end) {
    UNROLLED
    for (int stage = first; stage < end; stage++) {
        const vector s = (stage < NODES ? dde_radau_c[stage] : DDE_RADAU_CHECK_AT) - share;
        vector *u = inputs + stage * DDE_LANE_SLOTS;
        *u = where(is_positive(s), polynomial(terms, s), *u);
    }
}

/* For the stages from `first` to before `end`, which are either the nodes or the check. */
INLINE void read_own_step(dde_batch *batch, lane_mask readers, int first, int end) {
    const dde_lane_slot *slot = batch->slots + batch->model->n_states;
    const dde_lane_slot *const last = batch->slots + batch->model->n_slots;
    for (vector *inputs = input(batch, 0, batch->model->n_states); slot < last; slot++, inputs++) {
        if (batch->overlaps & slot->lag_bit) {
            const vector share = where(readers, *(const vector *)slot->share, splat(1));
            vector terms[TERMS];
            load_terms(slot->terms, terms);
            read_own_stages(inputs, terms, share, first > 0 ? first : EARLY_NODES, end);
            if (first == 0 && batch->short_lags & slot->lag_bit) {
                read_own_stages(inputs, terms, share, 0, EARLY_NODES);
            }
        }
    }
}
