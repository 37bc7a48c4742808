/* The iteration for a model with vector code: the seven nodes and the check are two vectors. */
#include "solutions/integrate/methods/radau/newton.h"
#include "solutions/integrate/methods/simd.h"

#ifdef DDE_LANES_X86
typedef dde_avx2 vector;
#define TARGET DDE_AVX2
#define FRACTIONS(it) ((it)->implicit->fractions)
#define INPUTS(it) ((it)->implicit->inputs)
#include "solutions/integrate/methods/stages/delayed.h"

#include "solutions/integrate/methods/radau/iteration.h"

enum {
    LATE = PARTS - 1, /* the vector that holds the anchor, the end and the check */
    END_LANE = (NODES - 1) % WIDTH,
    CHECK_LANE = DDE_CHECK_ROW % WIDTH
};

INLINE vector *slopes_of(const dde_integrator *it, int n, int v) {
    return (vector *)it->implicit->slopes + v * n;
}

INLINE void evaluate(const dde_integrator *it, int n, int v) {
    it->model->lanes->rhs_avx2(times_of(it, v), input(it, 0, v),
                               (const vector *)it->implicit->constants, slopes_of(it, n, v));
}

INLINE void set_states(const dde_integrator *it, int n) {
    const double *y = it->y, *z = it->implicit->z;
    EACH_PART(v) {
        vector *u = input(it, 0, v);
#pragma GCC unroll 4
        for (int i = 0; i < n; i++) {
            u[i] = y[i] + PART_IN(z + SIZE * i, v);
        }
    }
    read_zero_lags(it);
}

/* The states are set beforehand. */
INLINE void evaluate_nodes(dde_integrator *it, int dense) {
    EACH_PART(v) {
        evaluate(it, width_of(it, dense), v);
    }
}

INLINE void transform_slopes(const dde_integrator *it, int n, int i, double *eigencomponents) {
    double slopes[NODES];
#pragma GCC unroll 7
    for (int j = 0; j < NODES; j++) {
        slopes[j] = ((const double *)(slopes_of(it, n, j / WIDTH) + i))[j % WIDTH];
    }
    dde_radau_to_eigenbasis(slopes, 1, eigencomponents);
}

/* A lag is linear in the step's polynomial, so its slots take the correction directly. */
INLINE void correct_lag(const dde_integrator *it, const dde_reader *reader) {
    const double share = reader->length * it->trial->rate;
    for (int slot = reader->first; slot < reader->end; slot++) {
        double p[DDE_TERMS];
        dde_correction_of(it->implicit, it->model->slots[slot].state, p);
        EACH_PART(v) {
            const vector s = PART_IN(FRACTIONS(it), v) - share;
            *input(it, slot, v) += from_zero(s, DDE_POLYNOMIAL(p, s), (vector){0});
        }
    }
}

INLINE void follow_correction(dde_integrator *it, int dense) {
    set_states(it, width_of(it, dense));
    for (int k = 0; it->has_near_lags && k < it->n_readers; k++) {
        if (it->readers[k].role == DDE_LAG_NEAR) {
            correct_lag(it, &it->readers[k]);
        }
    }
}

INLINE void evaluate_checks(dde_integrator *it, int dense) {
    const int n = width_of(it, dense);
    for (int i = 0; i < n; i++) {
        *input(it, i, LATE) = (vector){it->y_new[i], it->y_new[i], it->y_new[i], it->work[i]};
    }
    read_zero_lags(it);
    evaluate(it, n, LATE);
    for (int i = 0; i < n; i++) {
        it->f_new[i] = slopes_of(it, n, LATE)[i][END_LANE];
        it->slopes[i] = slopes_of(it, n, LATE)[i][CHECK_LANE];
    }
}

INLINE void differentiate_at_anchor(const dde_integrator *it) {
    vector *entries = (vector *)it->implicit->entries;
    it->model->lanes->d_slot_avx2(times_of(it, LATE), input(it, 0, LATE),
                                  (const vector *)it->implicit->constants, entries);
    for (int e = 0; e < it->n_entries; e++) {
        const double value = entries[e][DDE_RADAU_ANCHOR % WIDTH];
        it->jacobian[e] = isfinite(value) ? value : 0;
    }
}

TARGET double dde_radau_in_vectors(dde_integrator *it) {
    read_finished_steps(it);
    dde_guess_nodes(it);
    if (it->has_near_lags) {
        read_short_lags(it, it->guess->p);
    }
    set_states(it, it->n);
    differentiate_at_anchor(it);
    if (!dde_newton_factor(it)) {
        return DDE_DIVERGED;
    }
    switch (it->implicit->is_decoupled ? it->n : 0) {
    case 2:
        return collocate(it, 2);
    case 3:
        return collocate(it, 3);
    case 4:
        return collocate(it, 4);
    default:
        return collocate(it, 0);
    }
}
#else
double dde_radau_in_vectors(dde_integrator *it) {
    return dde_radau_by_rows(it);
}
#endif
