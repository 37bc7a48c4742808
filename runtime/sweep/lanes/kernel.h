/* One try of a Radau collocation step in every lane, for one instruction set. The file that
 * includes this defines the type `vector`, the attribute TARGET, the members RHS and D_SLOT of
 * dde_lane_code, and:
 *
 *     fused(a, b, c)            a*b + c
 *     larger(a, b)              b if either is NaN
 *     root(a)
 *     where_positive(x, a, b)   a in the lanes where x > 0, else b
 *     any_positive(x)
 *     transpose(square)         of as many vectors as one has lanes
 */
#include "sweep/lanes/look_back.h"
#include "sweep/lanes/newton.h"

enum {
    MOST_ITERATIONS = 8
};

/* A state that has been negative has cancellation in it, so its error cannot stay relative. */
static const double ROUNDING = 1e-14;

static const double SAFETY = 0.8;

/* The defect at the start of a step is this many times that at the check. */
static const double START_DEFECT = 5;

INLINE vector slope_of(const vector *terms, double s) {
    vector sum = (TERMS - 1.0) * terms[TERMS - 1];
    UNROLLED
    for (int k = TERMS - 2; k > 0; k--) {
        sum = fused(sum, splat(s), (double)k * terms[k]);
    }
    return sum;
}

/* Moves on where the last try was accepted, and takes the first guess from its polynomial. */
INLINE void predict_state(dde_bank *bank, int i, vector reach) {
    const int n_slots = bank->model->n_slots;
    const vector advances = *row(bank->advances, 0);
    const vector *terms = row(bank->terms, i * TERMS);
    vector *z = row(bank->z, i * NODES);
    const vector y = *row(bank->y, i) + where_positive(advances, z[NODES - 1], splat(0));
    *row(bank->y, i) = y;
    *row(bank->floors, i) = larger(*row(bank->floors, i), -ROUNDING * y);
    *row(bank->first_slopes, i) = where_positive(
        advances, slope_of(terms, 1) / *row(bank->tried, 0), *row(bank->first_slopes, i));
    vector guesses[NODES];
    UNROLLED
    for (int j = 0; j < NODES; j++) {
        const vector s = fused(reach, splat(dde_radau_c[j]), advances);
        guesses[j] = where_positive(reach, polynomial(terms, s), y);
    }
    UNROLLED
    for (int j = 0; j < NODES; j++) {
        *row(bank->inputs, j * n_slots + i) = guesses[j];
        z[j] = guesses[j] -= y;
    }
    UNROLLED
    for (int m = 0; m < MODES; m++) {
        ((pair *)bank->w)[i * MODES + m] = mode_of(guesses, 1, m);
    }
}

TARGET static void predict(dde_bank *bank) {
    const vector h = *row(bank->h, 0);
    const vector reach =
        where_positive(*row(bank->has_guess, 0), h / *row(bank->tried, 0), splat(0));
    for (int i = 0; i < bank->model->n_states; i++) {
        predict_state(bank, i, reach);
    }
    *row(bank->tried, 0) = h;
    *row(bank->iterates, 0) = h;
    *row(bank->iterations, 0) = splat(0);
    bank->overlaps = 0;
    vector first_rate = splat(!bank->is_linear);
    for (int k = 1; k < bank->model->n_lags; k++) {
        const vector overlap = h - *row(bank->lags, k);
        *row(bank->shares, k) = *row(bank->lags, k) / h;
        bank->overlaps |= (unsigned)any_positive(overlap) << k;
        first_rate = where_positive(overlap, splat(1), first_rate);
    }
    *row(bank->first_rate, 0) = first_rate;
    if (bank->overlaps) {
        read_own_nodes(bank);
    }
}

/* The square of the error that a defect causes, as the real mode's inverse gives it. */
INLINE vector filter(dde_bank *bank, int n, const vector *defects) {
    vector squares = splat(0);
    for (int i = 0; i < n; i++) {
        vector error = splat(0);
        for (int j = 0; j < n; j++) {
            error = fused(entry(bank, n, i, j)->re, defects[j], error);
        }
        error *= *row(bank->weights, i);
        squares = fused(error, error, squares);
    }
    return squares;
}

/* From the polynomial's defect at two places, since it can vanish by chance at one. */
TARGET static void measure_error(dde_bank *bank) {
    const int n = bank->model->n_states;
    const vector h = *row(bank->h, 0);
    vector *at_check = row(bank->scratch, 0);
    vector *at_start = at_check + n;
    for (int i = 0; i < n; i++) {
        const vector *terms = row(bank->terms, i * TERMS);
        fit_state(bank, i);
        *row(bank->inputs, DDE_LANE_CHECK * bank->model->n_slots + i) =
            polynomial(terms, splat(DDE_LANE_CHECK_AT));
        at_check[i] = slope_of(terms, DDE_LANE_CHECK_AT);
        at_start[i] = fused(h, *row(bank->first_slopes, i), -terms[1]) * (1 / START_DEFECT);
    }
    read_own_check(bank);
    evaluate(bank, DDE_LANE_CHECK);
    for (int i = 0; i < n; i++) {
        at_check[i] -= h * *row(bank->slopes, DDE_LANE_CHECK * n + i);
    }
    const vector start =
        where_positive(*row(bank->is_smooth, 0), filter(bank, n, at_start), splat(0));
    const vector error = root(larger(start, filter(bank, n, at_check)));
    *row(bank->error, 0) = error;
}

/* By Gustafsson's rule: where the allowed step is shrinking, it is expected to go on shrinking.
 * Where it has grown, the error may only be passing through zero, so only part of that is trusted.
 */
INLINE void propose(dde_bank *bank) {
    const vector error = *row(bank->error, 0);
    const vector before = *row(bank->allowed, 0);
    const vector allowed = *row(bank->h, 0) / root(root(root(error)));
    const vector doubt =
        where_positive(before, fused(before / allowed, splat(0.4), splat(0.6)), splat(1));
    const vector trend =
        where_positive(before - allowed, larger(allowed / before, splat(0.9)), doubt);
    *row(bank->proposal, 0) = SAFETY * allowed * where_positive(1 - error, trend, splat(1));
    *row(bank->allowed, 0) = where_positive(1 - error, allowed, before);
}

/* Puts each lane's pieces at the head of its ring. */
TARGET static void store_pieces(dde_bank *bank, int n) {
    vector *targets[WIDTH];
    for (int place = 0; place < WIDTH; place++) {
        const dde_lane *lane = &bank->lanes[place];
        targets[place] = (vector *)dde_lane_terms(lane, n, lane->past.count);
    }
    for (int v = 0; v < n * TERMS / WIDTH; v++) {
        vector square[WIDTH];
        UNROLLED
        for (int i = 0; i < WIDTH; i++) {
            square[i] = *row(bank->terms, v * WIDTH + i);
        }
        transpose(square);
        UNROLLED
        for (int place = 0; place < WIDTH; place++) {
            targets[place][v] = square[place];
        }
    }
}

INLINE void try_step(dde_bank *bank) {
    look_back(bank);
    predict(bank);
    assemble(bank);
    invert(bank, bank->model->n_states);
    for (int i = 0; i < MOST_ITERATIONS && any_positive(*row(bank->iterates, 0)); i++) {
        correct(bank, i);
    }
    measure_error(bank);
    propose(bank);
    store_pieces(bank, bank->model->n_states);
}
