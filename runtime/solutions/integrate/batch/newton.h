/* A part of a kernel, see kernel.h: the simplified Newton iteration. It solves for corrections
 * in Radau's eigencomponents, and adds them straight to the terms of each state's polynomial. */
#include "solutions/integrate/batch/decoupled.h"
#include "solutions/integrate/batch/own_step.h"

enum {
    USUAL_CORRECTIONS = 3,
    MOST_CORRECTIONS = 8
};

/* The share of the tolerance that the iteration may leave, as a Euclidean norm over the states. */
static const double NEWTON_NORM = 0.1;

/* Before the usual number of corrections. Some lane nearly always needs those, so they are free. */
static const double EARLY_NORM = 0.005;

/* An iteration is given up if the square of its correction shrinks by less than this. */
static const double SLOWEST_RATE = 0.5;

INLINE void evaluate(dde_batch *batch, int first, int end) {
    __typeof__(batch->model->lanes->RHS) const rhs = batch->model->lanes->RHS;
    const vector *inputs = input(batch, 0, 0);
    const vector *c = row(batch->c, 0);
    UNROLLED
    for (int stage = first; stage < end; stage++) {
        rhs(*row(batch->times, stage), inputs + stage * DDE_LANE_SLOTS, c, slope(batch, stage, 0));
    }
}

/* Adds `value` times a row of a table in Radau's form of the eigencomponents. */
INLINE void add_scaled(eigencomponents *sum, const double *parts, vector value) {
    UNROLLED
    for (int m = 0; m < EIGENVALUES; m++) {
        sum->m[m] =
            (pair){fused(splat(parts[m]), value, sum->m[m].re),
                   m > 0 ? fused(splat(parts[EIGENVALUES + m]), value, sum->m[m].im) : splat(0)};
    }
}

/* Adds the changes of the states from `first` to before `end`, times their entries in row i. */
INLINE void substitute(dde_batch *batch, int n, int i, int first, int end,
                       const eigencomponents *changes, eigencomponents *sum) {
    EACH_STATE
    for (int j = first; j < end; j++) {
        if (is_filled(batch, i, j)) {
            add_products(sum, entry(batch, n, i, j), changes + j);
        }
    }
}

/* The eigencomponents of the equations' slopes less those of the polynomial's, solved with the
 * lower factor; none in the lanes that have stopped iterating. */
INLINE void solve_forwards(dde_batch *batch, int n, int first, int count, eigencomponents *changes,
                           lane_mask iterates) {
    eigencomponents sums[FEW_STATES];
    EACH_STATE
    for (int k = 0; k < count; k++) {
        put_components(sums + k, (const eigencomponents *)batch->v + first + k);
    }
    UNROLLED
    for (int j = 0; j < NODES; j++) {
        EACH_STATE
        for (int k = 0; k < count; k++) {
            add_scaled(sums + k, dde_radau_transform[j], *slope(batch, j, first + k));
        }
    }
    EACH_STATE
    for (int k = 0; k < count; k++) {
        const int i = first + k;
        substitute(batch, n, i, 0, i, changes, sums + k);
        multiply_by(sums + k, entry(batch, n, i, i));
        UNROLLED
        for (int m = 0; m < EIGENVALUES; m++) {
            changes[i].m[m].re = where(iterates, sums[k].m[m].re, splat(0));
            if (m > 0) {
                changes[i].m[m].im = where(iterates, sums[k].m[m].im, splat(0));
            }
        }
    }
}

INLINE void solve_backwards(dde_batch *batch, int n, int i, eigencomponents *changes) {
    eigencomponents sum;
    put_components(&sum, changes + i);
    substitute(batch, n, i, i + 1, n, changes, &sum);
    put_components(changes + i, &sum);
}

INLINE vector value_at_end(const eigencomponents *of) {
    return (of->m[0].re + of->m[1].re) + (of->m[2].re + of->m[3].re);
}

INLINE void move_slopes(dde_batch *batch, int n, const eigencomponents *changes) {
    UNROLLED
    for (int m = 0; m < EIGENVALUES; m++) {
        const pair factor = ((const eigencomponents *)batch->factors)->m[m];
        EACH_STATE
        for (int i = 0; i < n; i++) {
            pair *v = &((eigencomponents *)batch->v)[i].m[m];
            const pair moved = add_for_eigenvalue(m, *v, factor, changes[i].m[m]);
            v->re = moved.re;
            if (m > 0) {
                v->im = moved.im;
            }
        }
    }
}

/* Adds the square of the correction of state i, in tolerances, which follow the state's new size.
 * It is measured at the end and, lest it vanish there by chance, in an eigencomponent that the
 * interior sets. A sum of squares, unlike a maximum, lets a NaN through. */
INLINE vector measure_change(dde_batch *batch, int i, const eigencomponents *change,
                             vector squares) {
    const vector y = *terms_of(batch, i);
    const vector at_end = value_at_end(change);
    const vector rise = *row(batch->rises, i) += at_end;
    const vector size = larger(magnitude(y), magnitude(y + rise));
    const vector weight = 1 / fused(splat(batch->options.rtol), size, *row(batch->floors, i));
    const vector outer = weight * at_end;
    const vector inner = weight * change->m[EIGENVALUES - 1].im;
    *row(batch->weights, i) = weight;
    return fused(outer, outer, fused(inner, inner, squares));
}

/* Term k of `count` states. It only ever gains corrections, so the rounding in the table is a share
 * of those. */
INLINE void move_term(dde_batch *batch, int k, int first, int count,
                      const eigencomponents *changes) {
    EACH_STATE
    for (int i = first; i < first + count; i++) {
        vector term = terms_of(batch, i)[k];
        UNROLLED
        for (int m = 0; m < EIGENVALUES; m++) {
            term = fused(splat(batch->terms_of_part[m][k]), changes[i].m[m].re, term);
            if (m > 0) {
                term = fused(splat(batch->terms_of_part[EIGENVALUES + m][k]), changes[i].m[m].im,
                             term);
            }
        }
        terms_of(batch, i)[k] = term;
    }
}

INLINE void move_polynomials(dde_batch *batch, int n, int together,
                             const eigencomponents *changes) {
    EACH_STATE
    for (int i = 0; i < n; i += together) {
        READ_AFRESH();
        UNROLLED
        for (int k = 1; k < TERMS; k++) {
            move_term(batch, k, i, together, changes);
        }
    }
}

INLINE void move_nodes(dde_batch *batch, int n) {
    READ_AFRESH();
    EACH_STATE
    for (int i = n - 1; i >= 0; i--) {
        vector terms[TERMS];
        load_terms(terms_of(batch, i), terms);
        read_present_nodes(batch, i, terms, *row(batch->rises, i));
    }
}

/* A lane stops when what is left, by the rate of convergence, is small; or when it diverges. Sizes
 * and rates are in squares. */
INLINE void judge(attempt *try, vector size, int iteration) {
    const vector rate = iteration > 0 ? size * try->per_change : flag_of(~try->exact);
    const vector left = smaller(4 * rate, splat(1)) * size;
    const double norm = iteration < USUAL_CORRECTIONS - 1 ? EARLY_NORM : NEWTON_NORM;
    try->converged |= try->iterates & at_most(left, splat(norm * norm));
    try->iterations += flag_of(try->iterates);
    try->iterates &= below(splat(norm * norm), left) &
                     below(rate, splat(iteration > 1 ? SLOWEST_RATE : INFINITY));
    try->per_change = 1 / size;
}

INLINE void correct_states(int n, dde_batch *batch, attempt *try, int iteration) {
    /* With 32 registers, few states go together, and each number of a table is loaded once. */
    const int together = WIDTH == 8 && __builtin_constant_p(n) && n <= FEW_STATES ? n : 1;
    eigencomponents changes[DDE_LANE_STATES];
    EACH_STATE
    for (int i = 0; i < n; i += together) {
        solve_forwards(batch, n, i, together, changes, try->iterates);
    }
    EACH_STATE
    for (int i = n - 1; i >= 0; i--) {
        solve_backwards(batch, n, i, changes);
    }
    vector squares = splat(0);
    EACH_STATE
    for (int i = n - 1; i >= 0; i--) {
        squares = measure_change(batch, i, changes + i, squares);
    }
    move_polynomials(batch, n, together, changes);
    judge(try, squares, iteration);
    if (bits_of(try->iterates)) {
        move_slopes(batch, n, changes);
        move_nodes(batch, n);
    }
}

PHASE void correct(dde_batch *batch, attempt *try, int iteration) {
    FOR_STATES(correct_states, batch, try, iteration);
}

INLINE void iterate(dde_batch *batch, attempt *try) {
    /* The equations fill the wait for the Jacobian. */
    find_jacobian(batch);
    evaluate(batch, 0, NODES);
    factor_matrices(batch);
    correct(batch, try, 0);
    for (int i = 1; i < MOST_CORRECTIONS && bits_of(try->iterates); i++) {
        if (batch->overlaps) {
            read_own_step(batch, ALL_LANES, 0, NODES);
        }
        evaluate(batch, 0, NODES);
        correct(batch, try, i);
    }
}
