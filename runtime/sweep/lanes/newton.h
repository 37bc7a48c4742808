/* A part of a kernel, see kernel.h: one correction of the values at the nodes. */
#include "sweep/lanes/modal.h"

/* The share of the tolerance that the iteration may leave. */
static const double NEWTON_SHARE = 0.03;

/* The polynomial through the start and the nodes, by divided differences as in dde_radau_powers. */
INLINE void fit_piece(vector y, const vector *z, vector *terms) {
    vector d[NODES];
    UNROLLED
    for (int j = 0; j < NODES; j++) {
        d[j] = z[j] * (1 / dde_radau_c[j]);
    }
    UNROLLED
    for (int k = 1; k < NODES; k++) {
        UNROLLED
        for (int j = NODES - 1; j >= k; j--) {
            d[j] = (d[j] - d[j - 1]) * (1 / (dde_radau_c[j] - dde_radau_c[j - k]));
        }
    }
    UNROLLED
    for (int k = NODES - 2; k >= 0; k--) {
        UNROLLED
        for (int j = k; j < NODES - 1; j++) {
            d[j] = fused(splat(-dde_radau_c[k]), d[j + 1], d[j]);
        }
    }
    terms[0] = y;
    UNROLLED
    for (int j = 0; j < NODES; j++) {
        terms[j + 1] = d[j];
    }
}

TARGET static void fit_state(dde_pack *pack, int i) {
    fit_piece(*row(pack->y, i), row(pack->z, i * NODES), row(pack->terms, i * TERMS));
}

/* Where a lag ends inside the step, the delayed state comes from the step's own polynomial. */
TARGET static void read_own_step(const dde_bank *bank, dde_pack *pack) {
    const dde_model *model = bank->model;
    unsigned fitted = 0;
    for (int slot = model->n_states; slot < model->n_slots; slot++) {
        const dde_slot source = model->slots[slot];
        if (!(pack->overlaps >> source.lag & 1)) {
            continue;
        }
        if (!(fitted >> source.state & 1)) {
            fit_state(pack, source.state);
            fitted |= 1U << source.state;
        }
        UNROLLED
        for (int stage = 0; stage < DDE_LANE_STAGES; stage++) {
            const vector s = bank->stages[stage] - *row(pack->shares, source.lag);
            vector *u = row(pack->inputs, stage * model->n_slots + slot);
            *u = where_positive(s, polynomial(row(pack->terms, source.state * TERMS), s), *u);
        }
    }
}

INLINE void evaluate(const dde_bank *bank, dde_pack *pack, int stage) {
    const dde_model *model = bank->model;
    model->lanes->RHS(fused(*row(pack->h, 0), splat(bank->stages[stage]), *row(pack->t, 0)),
                      row(pack->inputs, stage * model->n_slots), row(pack->c, 0),
                      row(pack->slopes, stage * model->n_states));
}

/* The value at node j is values[j*stride]. */
INLINE pair mode_of(const vector *values, int stride, int m) {
    pair mode = {splat(0), splat(0)};
    UNROLLED
    for (int j = 0; j < NODES; j++) {
        mode.re = fused(splat(dde_radau_modes[j][m]), values[j * stride], mode.re);
        if (m > 0) {
            mode.im = fused(splat(dde_radau_modes[j][MODES + m]), values[j * stride], mode.im);
        }
    }
    return mode;
}

/* Sets the states at the nodes. */
INLINE void place_state(const dde_model *model, dde_pack *pack, int i) {
    UNROLLED
    for (int j = 0; j < NODES; j++) {
        *row(pack->inputs, j * model->n_slots + i) = *row(pack->y, i) + *row(pack->z, i * NODES + j);
    }
}

/* The modes of h f - D z. */
INLINE void find_residual(dde_pack *pack, int n, pair *residual) {
    const vector h = *row(pack->h, 0);
    for (int i = 0; i < n; i++) {
        UNROLLED
        for (int m = 0; m < MODES; m++) {
            const pair f = mode_of(row(pack->slopes, i), n, m);
            const pair factor = {splat(-dde_radau_re[m]), splat(-dde_radau_im[m])};
            residual[i * MODES + m] =
                add_product((pair){h * f.re, h * f.im}, factor, ((pair *)pack->w)[i * MODES + m]);
        }
    }
}

/* The change in the modes of state i; none in the lanes that have stopped iterating. */
INLINE void solve(dde_pack *pack, int n, int i, const pair *residual, pair *change) {
    UNROLLED
    for (int m = 0; m < MODES; m++) {
        change[m] = (pair){splat(0), splat(0)};
    }
    for (int j = 0; j < n; j++) {
        UNROLLED
        for (int m = 0; m < MODES; m++) {
            change[m] = add_product(change[m], entry(pack, n, i, j)[m], residual[j * MODES + m]);
        }
    }
    UNROLLED
    for (int m = 0; m < MODES; m++) {
        pair *w = (pair *)pack->w + i * MODES + m;
        change[m].re = where_positive(*row(pack->iterates, 0), change[m].re, splat(0));
        change[m].im = where_positive(*row(pack->iterates, 0), change[m].im, splat(0));
        *w = (pair){w->re + change[m].re, w->im + change[m].im};
    }
}

/* Gives the square of the change at the nodes, in tolerances. */
INLINE vector apply(const dde_bank *bank, dde_pack *pack, int i, const pair *change) {
    vector *z = row(pack->z, i * NODES);
    vector largest = splat(0);
    UNROLLED
    for (int j = 0; j < NODES; j++) {
        vector step = dde_radau_values[0][j] * change[0].re;
        UNROLLED
        for (int m = 1; m < MODES; m++) {
            step = fused(splat(dde_radau_values[m][j]), change[m].re, step);
            step = fused(splat(dde_radau_values[MODES + m][j]), change[m].im, step);
        }
        z[j] += step;
        if (j >= NODES / 2) {
            largest = larger(largest, magnitude(step));
        }
    }
    const vector y = *row(pack->y, i);
    const vector size = larger(magnitude(y), magnitude(y + z[NODES - 1]));
    *row(pack->weights, i) = 1 / fused(splat(bank->rtol), size, *row(pack->floors, i));
    place_state(bank->model, pack, i);
    largest *= *row(pack->weights, i);
    return largest * largest;
}

/* A lane stops when what is left, by the rate of convergence, is small; or when it diverges. Its
 * `remainder` is then at most 1, or is not. Sums of squares, unlike maxima, let a NaN through. */
INLINE void judge(dde_pack *pack, vector size, int iteration) {
    vector *iterates = row(pack->iterates, 0);
    const vector rate = where_positive(splat(iteration), size / *row(pack->change, 0), splat(0.5));
    const vector left = where_positive(0.5 - rate, 2 * size * rate, size) * (1 / NEWTON_SHARE);
    const double slowest = iteration > 1 ? 0.7 : INFINITY;
    const vector goes_on = where_positive(left - 1, slowest - rate, splat(0));
    *row(pack->remainder, 0) = where_positive(*iterates, left, *row(pack->remainder, 0));
    *row(pack->iterations, 0) += where_positive(*iterates, splat(1), splat(0));
    *iterates = where_positive(*iterates, goes_on, splat(0));
    *row(pack->change, 0) = size;
}

TARGET static void correct(const dde_bank *bank, dde_pack *pack, int iteration) {
    const int n = bank->model->n_states;
    pair *residual = (pair *)bank->scratch;
    for (int stage = 0; stage < NODES; stage++) {
        evaluate(bank, pack, stage);
    }
    find_residual(pack, n, residual);
    vector squares = splat(0);
    for (int i = 0; i < n; i++) {
        pair change[MODES];
        solve(pack, n, i, residual, change);
        squares += apply(bank, pack, i, change);
    }
    judge(pack, root(squares), iteration);
    if (pack->overlaps) {
        read_own_step(bank, pack);
    }
}
