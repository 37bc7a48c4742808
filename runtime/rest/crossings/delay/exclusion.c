/* The frequencies of a large sparse block, by an exclusion method in the plane of omega and the
 * phase omega*s.
 *
 * Delta changes across a box by no more than its slopes allow. If that is less than its least
 * singular value at the centre, it is regular in the whole box (Weyl's inequality). Other boxes are
 * halved. So they close in on the roots, which Newton's method then finds. Around each root, the
 * next singular value gives a neighbourhood that holds no other.
 *
 * A box costs one sparse factorisation, and a few solutions for the power method. */
#include "rest/crossings/delay/pencil.h"

#include "base/core/random.h"
#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/sparse/matrix.h"

#include <math.h>

static const double SAFETY = 0.5;  /* the power method overestimates the least singular value */
static const double PROMISING = 3; /* change over that value, from which Newton's method is tried */
static const double NEWTON_SPAN = 8; /* half-widths of its box, within which it must end */
static const double ASIDE = 1e-9;    /* in the phase: where Delta is factored beside a root */
static const double SAME = 1e-7;     /* in the phase: roots this near are one multiple root */
static const double LOWEST = 1e-10;  /* of the highest frequency: below it a root is at 0 */
static const double HEADROOM = 1.01; /* keeps a frequency off the edge of the plane */
static const double WORK_BEYOND = DDE_SECOND; /* for the families that begin beyond the range */

enum {
    OMEGA,
    PHASE,
    SOLUTIONS = 6, /* in the power method; even, so that it ends on a right singular vector */
    MOST_MULTIPLE = 16
};

typedef struct {
    double centre[2], half[2];
} box;

typedef struct {
    int count;
    box *items;
} boxes;

typedef struct {
    dde_frequency root;
    double radius; /* as a change in Delta: no other root is so near */
} known_root;

typedef struct {
    dde_pencil pencil; /* only for dde_pencil_refine() */
    dde_sparse_delta matrix;
    double slopes[2]; /* bounds on the norms of Delta's derivatives */
    double linear;    /* a change in Delta over which they stay about the same */
    double top;
    double complex *vector, *start, *null_vectors;
    int n_known;
    known_root *known;
    dde_pool pool;
} exclusion;

/* The spectral norm of a matrix is at most the geometric mean of its greatest row and column sums.
 */
static void bound_slopes(exclusion *x, const dde_linear *block, dde_lag_lines lines) {
    const int n = block->n;
    double *sums = DDE_NEW(&x->pool, double, 2 * n), fastest[2] = {0, 0};
    x->slopes[OMEGA] = 1;
    for (int k = 0; sums && k < block->n_operators; k++) {
        dde_fill(2 * n, 0, sums);
        for (const dde_entry *e = block->entries; e < block->entries + block->n_entries; e++) {
            sums[e->row] += e->op == k ? fabs(e->value) : 0;
            sums[n + e->column] += e->op == k ? fabs(e->value) : 0;
        }
        const double norm = sqrt(dde_max_norm(n, sums) * dde_max_norm(n, sums + n));
        const double rates[] = {fabs(lines.offsets[k]), lines.powers[k]};
        for (int axis = 0; norm > 0 && axis < 2; axis++) {
            x->slopes[axis] += rates[axis] * norm;
            fastest[axis] = fmax(fastest[axis], rates[axis]);
        }
    }
    x->linear = fmin(x->slopes[OMEGA] / fastest[OMEGA], x->slopes[PHASE] / fastest[PHASE]);
}

static void begin(exclusion *x, const dde_linear *given, dde_lag_lines lines) {
    const int n = given->n;
    dde_linear block = dde_symmetrised(given, &x->pool);
    block.operators = DDE_COPY(&x->pool, dde_operator, given->operators, given->n_operators);
    x->matrix = dde_sparse_delta_new(&block, &x->pool);
    x->pencil = (dde_pencil){.lines = lines,
                             .moved = dde_eigenpair_sparse(&block, &x->matrix, &x->pool),
                             .factors = DDE_NEW(&x->pool, double complex, block.n_operators)};
    x->vector = DDE_NEW(&x->pool, double complex, n);
    x->start = DDE_NEW(&x->pool, double complex, n);
    x->null_vectors = DDE_NEW(&x->pool, double complex, MOST_MULTIPLE *n);
    if (x->pool.failed) {
        return;
    }
    dde_random random = {1};
    for (int i = 0; i < n; i++) {
        x->start[i] = cexp(I * dde_random_uniform(&random, 0, 2 * M_PI)) / sqrt(n);
    }
    bound_slopes(x, &block, lines);
    dde_pencil_mark_lags(&x->pencil);
    x->top = HEADROOM * dde_definite_height(&block, 0, &x->pool);
}

static void conjugate(int n, double complex *v) {
    for (int i = 0; i < n; i++) {
        v[i] = conj(v[i]);
    }
}

static void project_out(int n, const double complex *unit, double complex *v) {
    double complex part = 0;
    for (int i = 0; i < n; i++) {
        part += conj(unit[i]) * v[i];
    }
    dde_complex_axpy(n, -part, unit, v);
}

/* The norm of the inverse of Delta, by the power method, without the first `deflated` null vectors.
 * It stops once that is known to pass `enough`. The last box's vector is a good part of a start. */
static double inverse_norm(exclusion *x, int deflated, double enough) {
    const int n = x->pencil.moved.delta.linear.n;
    double complex *v = x->vector;
    double norm = 0;
    dde_complex_axpy(n, 1, x->start, v);
    for (int k = 0; k < SOLUTIONS && norm <= enough; k++) {
        const bool is_adjoint = k % 2 == 0;
        for (int j = 0; is_adjoint && j < deflated; j++) {
            project_out(n, x->null_vectors + j * n, v);
        }
        conjugate(n, v);
        dde_complex_normalise(n, v);
        dde_sparse_delta_solve(&x->matrix, is_adjoint, v);
        for (int j = 0; !is_adjoint && j < deflated; j++) {
            project_out(n, x->null_vectors + j * n, v);
        }
        norm = dde_complex_normalise(n, v);
    }
    if (!isfinite(norm)) {
        dde_fill(2 * n, 0, (double *)v);
    }
    return norm;
}

static double change_over(const exclusion *x, double omega, double phase) {
    return x->slopes[OMEGA] * fabs(omega) + x->slopes[PHASE] * fabs(phase);
}

/* Whether a point is nearer to a known root than its radius and the margin. */
static bool is_beside_root(const exclusion *x, const double point[2], double margin) {
    for (const known_root *it = x->known; it < x->known + x->n_known; it++) {
        if (change_over(x, point[OMEGA] - it->root.omega,
                        remainder(point[PHASE] - it->root.phase, 2 * M_PI)) < it->radius + margin) {
            return true;
        }
    }
    return false;
}

/* By the Schur complement, another root within a change e needs e^2/gap to outweigh the linear
 * term, which is at least kappa e. Here gap is the first singular value that is not 0. */
static void add_root(exclusion *x, dde_frequency root) {
    const int n = x->pencil.moved.delta.linear.n;
    const double complex a = dde_pencil_slope(&x->pencil, false) / x->slopes[OMEGA];
    const double complex b = dde_pencil_slope(&x->pencil, true) / x->slopes[PHASE];
    const double kappa = fabs(cimag(conj(a) * b)) / (cabs(a) + cabs(b));
    const double least = SAME * x->slopes[PHASE];
    double gap = 0;
    dde_pencil_factor(&x->pencil, root.omega, root.phase + ASIDE);
    for (root.multiplicity = 0; root.multiplicity < MOST_MULTIPLE; root.multiplicity++) {
        gap = 1 / inverse_norm(x, root.multiplicity, INFINITY);
        if (gap > least && root.multiplicity > 0) {
            break;
        }
        dde_copy(2 * n, (const double *)x->vector,
                 (double *)(x->null_vectors + root.multiplicity * n));
    }
    root.change = (cimag(a / b) < 0 ? 2 : -2) * root.multiplicity;
    DDE_APPEND(&x->pool, x->known, x->n_known,
               (known_root){root, fmax(SAFETY * kappa * fmin(gap, x->linear), least)});
}

static void try_newton(exclusion *x, const box *at) {
    const double span = NEWTON_SPAN * at->half[OMEGA];
    dde_frequency root = {.omega = at->centre[OMEGA], .phase = at->centre[PHASE]};
    if (dde_pencil_refine(&x->pencil, fmax(root.omega - span, LOWEST * x->top), root.omega + span,
                          &root) &&
        !is_beside_root(x, (const double[]){root.omega, root.phase}, 0)) {
        add_root(x, root);
    }
}

static bool is_settled(exclusion *x, const box *at) {
    const double change = change_over(x, at->half[OMEGA], at->half[PHASE]);
    if (at->centre[OMEGA] < LOWEST * x->top || is_beside_root(x, at->centre, -change)) {
        return true;
    }
    dde_charge(20.0 * x->n_known + 40.0 * x->pencil.moved.delta.linear.n);
    const double norm = dde_pencil_factor(&x->pencil, at->centre[OMEGA], at->centre[PHASE])
                            ? inverse_norm(x, 0, SAFETY / change)
                            : INFINITY;
    if (!(norm * change < PROMISING) && !is_beside_root(x, at->centre, 2 * change)) {
        try_newton(x, at);
    }
    return norm * change < SAFETY;
}

/* Whether the phases of some s from lo to hi pass through the box. */
static bool is_in_range(const box *at, const double range[2]) {
    const double slow = at->centre[OMEGA] - at->half[OMEGA], fast = slow + 2 * at->half[OMEGA];
    const double from = fmin(slow * range[0], fast * range[0]) - at->half[PHASE];
    const double to = fmax(slow * range[1], fast * range[1]) + at->half[PHASE];
    return ceil((from - at->centre[PHASE]) / (2 * M_PI)) * 2 * M_PI <= to - at->centre[PHASE];
}

/* Those out of the range go to `deferred`, unless that is NULL. False if the work runs out. */
static bool settle(exclusion *x, boxes *open, const double range[2], boxes *deferred, double work) {
    const dde_meter meter = dde_meter_start(work);
    while (open->count > 0 && !x->pool.failed && !dde_meter_is_spent(&meter)) {
        box next = open->items[--open->count];
        if (deferred && !is_in_range(&next, range)) {
            DDE_APPEND(&x->pool, deferred->items, deferred->count, next);
        } else if (!is_settled(x, &next)) {
            const int axis =
                change_over(x, next.half[OMEGA], 0) < change_over(x, 0, next.half[PHASE]);
            next.half[axis] /= 2;
            next.centre[axis] += next.half[axis];
            DDE_APPEND(&x->pool, open->items, open->count, next);
            next.centre[axis] -= 2 * next.half[axis];
            DDE_APPEND(&x->pool, open->items, open->count, next);
        }
    }
    return open->count == 0 && !x->pool.failed;
}

dde_search dde_exclude_frequencies(const dde_linear *block, dde_lag_lines lines,
                                   const double range[2], double work, dde_pool *pool,
                                   dde_frequencies *found) {
    exclusion x = {0};
    begin(&x, block, lines);
    boxes open = {0}, deferred = {0};
    DDE_APPEND(&x.pool, open.items, open.count, (box){{x.top / 2, M_PI}, {x.top / 2, M_PI}});
    const bool is_done = x.slopes[PHASE] == 0 || settle(&x, &open, range, &deferred, work);
    found->is_partial = !is_done || !settle(&x, &deferred, range, NULL, WORK_BEYOND);
    for (int k = 0; k < x.n_known; k++) {
        DDE_APPEND(pool, found->items, found->count, x.known[k].root);
    }
    pool->failed |= x.pool.failed;
    dde_pool_free(&x.pool);
    return is_done ? DDE_FOUND : DDE_GAVE_UP;
}
