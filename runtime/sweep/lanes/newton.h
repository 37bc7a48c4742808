/* A part of a kernel, see kernel.h: one correction of the values at the nodes. */
#include "sweep/lanes/modal.h"

/* The share of the tolerance that the iteration may leave. */
static const double NEWTON_SHARE = 0.1;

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

TARGET static void fit_state(dde_bank *bank, int i) {
    fit_piece(*row(bank->y, i), row(bank->z, i * NODES), row(bank->terms, i * TERMS));
}

/* Where a lag ends inside the step, the delayed state comes from the step's own polynomial. */
INLINE void read_own_stage(dde_bank *bank, int slot, int stage) {
    const dde_slot source = bank->model->slots[slot];
    const vector s = bank->stages[stage] - *row(bank->shares, source.lag);
    vector *u = row(bank->inputs, stage * bank->model->n_slots + slot);
    *u = where_positive(s, polynomial(row(bank->terms, source.state * TERMS), s), *u);
}

TARGET static void read_own_check(dde_bank *bank) {
    for (int slot = bank->model->n_states; bank->overlaps && slot < bank->model->n_slots; slot++) {
        read_own_stage(bank, slot, DDE_LANE_CHECK);
    }
}

TARGET static void read_own_nodes(dde_bank *bank) {
    const dde_model *model = bank->model;
    unsigned fitted = 0;
    for (int slot = model->n_states; slot < model->n_slots; slot++) {
        const dde_slot source = model->slots[slot];
        if (!(bank->overlaps >> source.lag & 1)) {
            continue;
        }
        if (!(fitted >> source.state & 1)) {
            fit_state(bank, source.state);
            fitted |= 1U << source.state;
        }
        const vector share = *row(bank->shares, source.lag);
        for (int j = NODES - 1; j >= 0 && any_positive(bank->stages[j] - share); j--) {
            read_own_stage(bank, slot, j);
        }
    }
}

INLINE void evaluate(dde_bank *bank, int stage) {
    const dde_model *model = bank->model;
    model->lanes->RHS(fused(*row(bank->h, 0), splat(bank->stages[stage]), *row(bank->t, 0)),
                      row(bank->inputs, stage * model->n_slots), row(bank->c, 0),
                      row(bank->slopes, stage * model->n_states));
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
INLINE void place_state(const dde_model *model, dde_bank *bank, int i) {
    UNROLLED
    for (int j = 0; j < NODES; j++) {
        *row(bank->inputs, j * model->n_slots + i) =
            *row(bank->y, i) + *row(bank->z, i * NODES + j);
    }
}

/* The modes of h f - D z. */
INLINE void find_residual(dde_bank *bank, int n, pair *residual) {
    const vector h = *row(bank->h, 0);
    for (int i = 0; i < n; i++) {
        UNROLLED
        for (int m = 0; m < MODES; m++) {
            const pair f = mode_of(row(bank->slopes, i), n, m);
            const pair factor = {splat(-dde_radau_re[m]), splat(-dde_radau_im[m])};
            residual[i * MODES + m] = add_for_mode(m, (pair){h * f.re, h * f.im}, factor,
                                                   ((pair *)bank->w)[i * MODES + m]);
        }
    }
}

/* The change in the modes of state i; none in the lanes that have stopped iterating. */
INLINE void solve(dde_bank *bank, int n, int i, const pair *residual, pair *change) {
    UNROLLED
    for (int m = 0; m < MODES; m++) {
        change[m] = (pair){splat(0), splat(0)};
    }
    for (int j = 0; j < n; j++) {
        UNROLLED
        for (int m = 0; m < MODES; m++) {
            change[m] =
                add_for_mode(m, change[m], entry(bank, n, i, j)[m], residual[j * MODES + m]);
        }
    }
    UNROLLED
    for (int m = 0; m < MODES; m++) {
        pair *w = (pair *)bank->w + i * MODES + m;
        change[m].re = where_positive(*row(bank->iterates, 0), change[m].re, splat(0));
        change[m].im = where_positive(*row(bank->iterates, 0), change[m].im, splat(0));
        *w = (pair){w->re + change[m].re, w->im + change[m].im};
    }
}

/* Gives the square of the change at the nodes, in tolerances. */
INLINE vector apply(dde_bank *bank, int i, const pair *change) {
    vector *z = row(bank->z, i * NODES);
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
    const vector y = *row(bank->y, i);
    const vector size = larger(magnitude(y), magnitude(y + z[NODES - 1]));
    *row(bank->weights, i) = 1 / fused(splat(bank->rtol), size, *row(bank->floors, i));
    place_state(bank->model, bank, i);
    largest *= *row(bank->weights, i);
    return largest * largest;
}

/* A lane stops when what is left, by the rate of convergence, is small; or when it diverges. Its
 * `remainder` is then at most 1, or is not. Sums of squares, unlike maxima, let a NaN through. */
INLINE void judge(dde_bank *bank, vector size, int iteration) {
    vector *iterates = row(bank->iterates, 0);
    const vector rate = where_positive(splat(iteration), size / *row(bank->change, 0), splat(0.5));
    const vector left = where_positive(0.5 - rate, 2 * size * rate, size) * (1 / NEWTON_SHARE);
    const double slowest = iteration > 1 ? 0.7 : INFINITY;
    const vector goes_on = where_positive(left - 1, slowest - rate, splat(0));
    *row(bank->remainder, 0) = where_positive(*iterates, left, *row(bank->remainder, 0));
    *row(bank->iterations, 0) += where_positive(*iterates, splat(1), splat(0));
    *iterates = where_positive(*iterates, goes_on, splat(0));
    *row(bank->change, 0) = size;
}

TARGET static void correct(dde_bank *bank, int iteration) {
    const int n = bank->model->n_states;
    pair *residual = (pair *)bank->scratch;
    if (bank->overlaps && iteration > 0) {
        read_own_nodes(bank);
    }
    for (int stage = 0; stage < NODES; stage++) {
        evaluate(bank, stage);
    }
    find_residual(bank, n, residual);
    vector squares = splat(0);
    for (int i = 0; i < n; i++) {
        pair change[MODES];
        solve(bank, n, i, residual, change);
        squares += apply(bank, i, change);
    }
    judge(bank, root(squares), iteration);
}
