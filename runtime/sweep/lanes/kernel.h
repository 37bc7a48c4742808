/* One try of the Dormand-Prince step in every lane, for one instruction set. The file that includes
 * this defines the type `vector`, the attribute TARGET, the member RHS of dde_lane_code, and:
 *
 *     fused(a, b, c)            a*b + c
 *     larger(a, b), root(a)
 *     where_positive(x, a, b)   a in the lanes where x > 0, else b
 *     transpose(square)         of as many vectors as one has lanes
 */
#include "sweep/lanes/look_back.h"

/* A state that has been negative has cancellation in it, so its error cannot stay relative. */
static const double ROUNDING = 1e-16;

INLINE vector *row(double *rows, int i) {
    return (vector *)rows + i;
}

INLINE vector magnitude(vector x) {
    return larger(x, -x);
}

/* The sum over the first `count` stages. Unrolling drops the weights that are zero. */
INLINE vector weigh(const double *weights, int count, const vector *slopes, int n) {
    vector sum = splat(0);
    UNROLLED
    for (int j = 0; j < count; j++) {
        if (weights[j] != 0) {
            sum = fused(splat(weights[j]), slopes[j * n], sum);
        }
    }
    return sum;
}

INLINE void move_on(const dde_model *model, dde_pack *pack) {
    const vector advances = *row(pack->advances, 0);
    for (int i = 0; i < model->n_states; i++) {
        const vector end = *row(pack->inputs, DDE_DOP_END * model->n_slots + i);
        const vector y = where_positive(advances, end, *row(pack->y, i));
        *row(pack->y, i) = y;
        *row(pack->floors, i) = larger(*row(pack->floors, i), -ROUNDING * y);
    }
}

TARGET static void copy_zero_lags(const dde_model *model, dde_pack *pack, vector *u) {
    for (int slot = model->n_states; slot < model->n_slots; slot++) {
        const dde_slot source = model->slots[slot];
        u[slot] = where_positive(*row(pack->lags, source.lag), u[slot], u[source.state]);
    }
}

INLINE void run_stage(const dde_model *model, dde_pack *pack, int stage, bool has_zero_lag) {
    const int n = model->n_states;
    const vector h = *row(pack->h, 0);
    const vector *y = row(pack->y, 0);
    vector *slopes = row(pack->slopes, 0);
    vector *u = row(pack->inputs, stage * model->n_slots);
    for (int i = 0; i < n; i++) {
        u[i] = fused(h, weigh(dde_dop_a[stage], stage, slopes + i, n), y[i]);
    }
    if (has_zero_lag) {
        copy_zero_lags(model, pack, u);
    }
    const vector t = fused(h, splat(dde_dop_c[stage]), *row(pack->t, 0));
    model->lanes->RHS(t, u, row(pack->c, 0), slopes + stage * n);
}

/* Writes the dense output of one state, and gives its highest term. */
INLINE vector fit_piece(dde_pack *pack, int n, int i, vector rise) {
    const vector h = *row(pack->h, 0);
    const vector *slopes = row(pack->slopes, i);
    vector r[DDE_PIECE_TERMS];
    r[1] = rise;
    r[2] = h * slopes[0] - rise;
    r[3] = rise - h * slopes[DDE_DOP_END * n] - r[2];
    UNROLLED
    for (int k = 0; k < 4; k++) {
        r[4 + k] = h * weigh(dde_dop_dense[k], STAGES, slopes, n);
    }
    vector *terms = row(pack->terms, i * DDE_PIECE_TERMS);
    DDE_DOP_POWERS(terms, *row(pack->y, i), r);
    return r[7];
}

/* Sums of squares, unlike maxima, let a NaN through. `weights` takes h over each tolerance. */
TARGET static void measure_error(const dde_bank *bank, dde_pack *pack, vector *weights) {
    const int n = bank->model->n_states;
    const vector h = *row(pack->h, 0);
    const vector *ends = row(pack->inputs, DDE_DOP_END * bank->model->n_slots);
    vector fifth = splat(0);
    vector third = splat(1e-280);
    for (int i = 0; i < n; i++) {
        const vector *slopes = row(pack->slopes, i);
        const vector size = larger(magnitude(*row(pack->y, i)), magnitude(ends[i]));
        const vector slope = weigh(dde_dop_a[DDE_DOP_END], DDE_DOP_END, slopes, n);
        const vector top = fit_piece(pack, n, i, h * slope);
        weights[i] = h / fused(splat(bank->rtol), size, *row(pack->floors, i));
        const vector e5 = weights[i] * weigh(dde_dop_error5, DDE_DOP_END, slopes, n);
        const vector e3 = weights[i] * (slope - weigh(dde_dop_order3, DDE_DOP_END, slopes, n));
        fifth = fused(e5, e5, fused(top, splat(0), fifth));
        third = fused(e3, e3, third);
    }
    const vector error = fifth / root(fused(splat(0.01), third, fifth));
    *row(pack->error, 0) = error;
    *row(pack->growth, 0) = 1 / root(root(root(error)));
}

/* The last two stages of the step are at the same time, so their slopes differ by the Jacobian
 * times the difference of their states, in which the fastest mode dominates. */
TARGET static void measure_stiffness(const dde_model *model, dde_pack *pack, const vector *weights) {
    const vector h = *row(pack->h, 0);
    const vector *y = row(pack->inputs, DDE_DOP_END * model->n_slots);
    const vector *f = row(pack->slopes, DDE_DOP_END * model->n_states);
    vector slopes = splat(0);
    vector states = splat(0);
    for (int i = 0; i < model->n_states; i++) {
        const vector slope = weights[i] * (f[i] - f[i - model->n_states]);
        const vector state = weights[i] * (y[i] - y[i - model->n_slots]);
        slopes = fused(slope, slope, slopes);
        states = fused(state, state, states);
    }
    *row(pack->stiffness, 0) = h * h * slopes / states;
}

/* A step that overlaps a lag used a guess of itself. The change in the last slope, when the guess
 * gives way to the result, bounds the effect: the guess is at its worst there. */
TARGET static void measure_overlap(const dde_bank *bank, dde_pack *pack, const vector *weights) {
    const dde_model *model = bank->model;
    const int n = model->n_states;
    const vector h = *row(pack->h, 0);
    const vector *used = row(pack->inputs, DDE_DOP_END * model->n_slots);
    vector *u = row(bank->scratch, n);
    vector *slopes = u + model->n_slots;
    memcpy(u, used, n * sizeof *u);
    for (int slot = n; slot < model->n_slots; slot++) {
        const vector *terms = row(pack->terms, model->slots[slot].state * DDE_PIECE_TERMS);
        const vector s = 1 - *row(pack->lags, model->slots[slot].lag) / h;
        vector value = terms[DDE_PIECE_TERMS - 1];
        for (int k = DDE_PIECE_TERMS - 2; k >= 0; k--) {
            value = fused(value, s, terms[k]);
        }
        u[slot] = where_positive(s, value, used[slot]);
    }
    model->lanes->RHS(*row(pack->t, 0) + h, u, row(pack->c, 0), slopes);
    vector sum = splat(0);
    for (int i = 0; i < n; i++) {
        const vector change = weights[i] * (slopes[i] - *row(pack->slopes, DDE_DOP_END * n + i));
        sum = fused(change, change, sum);
    }
    *row(pack->overlap_error, 0) = root(sum);
}

/* Puts each lane's pieces at the head of its ring. */
TARGET static void store_pieces(dde_pack *pack, int n) {
    vector *targets[WIDTH];
    for (int place = 0; place < WIDTH; place++) {
        const dde_lane *lane = &pack->lanes[place];
        targets[place] = (vector *)dde_lane_terms(lane, n, lane->past.count);
    }
    for (int v = 0; v < n * DDE_PIECE_TERMS / WIDTH; v++) {
        vector square[WIDTH];
        UNROLLED
        for (int i = 0; i < WIDTH; i++) {
            square[i] = *row(pack->terms, v * WIDTH + i);
        }
        transpose(square);
        UNROLLED
        for (int place = 0; place < WIDTH; place++) {
            targets[place][v] = square[place];
        }
    }
}

INLINE void try_step(dde_bank *bank) {
    const dde_model *model = bank->model;
    bool has_zero_lag[DDE_PACKS] = {0};
    bool overlaps[DDE_PACKS] = {0};
    for (int p = 0; p < DDE_PACKS; p++) {
        dde_pack *pack = &bank->packs[p];
        for (int place = 0; place < WIDTH; place++) {
            has_zero_lag[p] |= pack->lanes[place].has_zero_lag;
            overlaps[p] |= pack->lanes[place].overlaps;
        }
        look_back(bank, pack);
        move_on(model, pack);
    }
    UNROLLED
    for (int stage = 0; stage < STAGES; stage++) {
        for (int p = 0; p < DDE_PACKS; p++) {
            run_stage(model, &bank->packs[p], stage, has_zero_lag[p]);
        }
    }
    for (int p = 0; p < DDE_PACKS; p++) {
        vector *weights = row(bank->scratch, 0);
        measure_error(bank, &bank->packs[p], weights);
        measure_stiffness(model, &bank->packs[p], weights);
        if (overlaps[p]) {
            measure_overlap(bank, &bank->packs[p], weights);
        }
        store_pieces(&bank->packs[p], model->n_states);
    }
}
