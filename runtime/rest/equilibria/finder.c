/* The list of equilibria so far. A new point is cleaned of rounding, merged with any that it
 * coincides with, and classed by the null space of its scaled Jacobian. */
#include "rest/equilibria/finder.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/tensor.h"
#include "rest/equilibria/limit.h"
#include "rest/equilibria/point.h"

#include <math.h>

/* An equilibrium that rounding blurs by more than this is not taken to be simple. */
static const double SIMPLE_UNCERTAINTY = 3e-9;
/* Scaled singular values: one below NULL_VALUE may be 0, and one above REGULAR_VALUE is not. */
static const double NULL_VALUE = 1e-9, REGULAR_VALUE = 1e-5;
/* How far along a null direction another equilibrium is looked for. */
static const double STRIDE = 0.03;
/* The share of that distance by which Newton's method may move it. */
static const double MOST_SLIP = 0.2;

/* The share of the way between two points at which the equations are tried: off the middle. */
static const double BETWEEN = 0.4;

/* A column of the scaled Jacobian that is smaller than this has too small a scale. */
static const double LEAST_COLUMN = 0.01;

/* A smaller component of that direction is rounding, and must not move a state off 0. */
static const double LEAST_COMPONENT = 1e-7;
/* Rounding blurs a multiple equilibrium by less than this share of each state. */
static const double WIDEST_BLUR = 1e-3;
/* Turns an equation's noise back into the size of its terms. */
static const double TERMS_PER_NOISE = 1e15;
/* A state below this share of its scale may be a blurred 0; FAR times it is surely not. */
static const double SMALL_STATE = 1e-5, FAR = 1e6;
/* Limits are found from points that are only near 0, so those this close together are one. */
static const double SAME_LIMIT = 1e-6;

enum {
    LARGEST_DECOMPOSED = 300
};

dde_status dde_finder_init(dde_finder *finder, const dde_system *system, dde_pool *pool,
                           dde_log *log) {
    const int n = system->model->n_states;
    *finder = (dde_finder){.system = system,
                           .n = n,
                           .scales = DDE_NEW(pool, double, n),
                           .probe = DDE_NEW(pool, double, n),
                           .movable = DDE_NEW(pool, bool, n),
                           .pool = pool,
                           .log = log};
    DDE_TRY(dde_check_solvable(system->model, log));
    if (!dde_solver_init(&finder->solver, system, pool)) {
        return dde_no_memory(log);
    }
    dde_state_scales(system, NULL, finder->scales);
    return DDE_OK;
}

/* Relative to each state's own size, so that 0 is far from everything else. */
static double distance(int n, const double *a, const double *b) {
    double largest = 0;
    for (int i = 0; i < n; i++) {
        largest = a[i] == b[i] ? largest
                               : fmax(largest, fabs(a[i] - b[i]) / fmax(fabs(a[i]), fabs(b[i])));
    }
    return largest;
}

static bool same_face(int n, const double *a, const double *b) {
    for (int i = 0; i < n; i++) {
        if ((a[i] == 0) != (b[i] == 0)) {
            return false;
        }
    }
    return true;
}

/* Two points are one equilibrium if the equations also hold between them. */
static bool coincide(dde_finder *finder, const double *a, const double *b) {
    for (int i = 0; i < finder->n; i++) {
        const double size = a[i] == 0 || b[i] == 0 ? WIDEST_BLUR * finder->scales[i] : fabs(a[i]);
        if (fabs(a[i] - b[i]) > WIDEST_BLUR * size) {
            return false;
        }
        finder->probe[i] = a[i] + BETWEEN * (b[i] - a[i]);
    }
    return distance(finder->n, a, b) < DDE_SAME_STATE ||
           dde_rest_holds(&finder->solver.rest, finder->probe, NULL);
}

/* The Jacobian in units of `scales`, each row divided by the size of its terms; column-major.
 * `shares` gets the size of each column's terms. */
static void scaled_jacobian(const dde_rest *rest, const double *scales, double *matrix,
                            double *sizes, double *shares) {
    const dde_model *model = rest->system->model;
    const int n = rest->n;
    dde_fill(n * n, 0, matrix);
    for (int i = 0; i < n; i++) {
        sizes[i] = TERMS_PER_NOISE * rest->noise[i];
        shares[i] = 0;
    }
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        sizes[at.equation] += fabs(rest->slopes[e] * scales[at.state]);
    }
    for (int e = 0; e < model->d_slot.count; e++) {
        const int row = dde_coupling_of(model, e).equation,
                  column = dde_coupling_of(model, e).state;
        const double term = sizes[row] > 0 ? rest->slopes[e] * scales[column] / sizes[row] : 0;
        matrix[row + column * n] += term;
        shares[column] += fabs(term);
    }
}

/* A state at 0 has no size of its own, and a guessed one that is far too small would make the
 * Jacobian look singular. Such scales grow until their columns count. */
static void balanced_jacobian(dde_rest *rest, const double *x, double *scales, double *matrix,
                              double *work) {
    const int n = rest->n;
    dde_rest_holds(rest, x, NULL);
    dde_rest_differentiate(rest);
    bool has_grown = true;
    for (int round = 0; has_grown; round++) {
        scaled_jacobian(rest, scales, matrix, work, work + n);
        has_grown = false;
        for (int i = 0; i < n && round < n + 3; i++) {
            if (x[i] == 0 && work[n + i] > 0 && work[n + i] < LEAST_COLUMN) {
                scales[i] /= work[n + i];
                has_grown = true;
            }
        }
    }
}

/* Whether Newton's method, started a stride away, stays about that far away. */
static bool has_neighbour(dde_finder *finder, const double *x, const double *scales,
                          const double *direction, int spacing, double stride) {
    double *y = finder->probe;
    for (int i = 0; i < finder->n; i++) {
        const double share = direction[i * spacing];
        y[i] = x[i] + (fabs(share) > LEAST_COMPONENT ? stride * share * scales[i] : 0);
    }
    if (!dde_solve_rest(&finder->solver, y, NULL, DDE_NEWTON_NEAREST)) {
        return false;
    }
    double along = 0;
    for (int i = 0; i < finder->n; i++) {
        along += (y[i] - x[i]) / scales[i] * direction[i * spacing];
    }
    return fabs(along / stride - 1) < MOST_SLIP;
}

static dde_point_nature nature_by_null_space(dde_finder *finder, const double *x, dde_pool *pool) {
    const int n = finder->n;
    double *matrix = DDE_NEW(pool, double, 3 * n * n + 4 * n);
    if (!matrix) {
        finder->pool->failed = true;
        return DDE_POINT_MULTIPLE;
    }
    double *vh = matrix + 2 * n * n;
    double *values = vh + n * n;
    double *scales = values + n;
    dde_state_scales(finder->system, x, scales);
    balanced_jacobian(&finder->solver.rest, x, scales, matrix, scales + n);
    if (!dde_svd(n, matrix, values, matrix + n * n, vh)) {
        return DDE_POINT_SIMPLE; /* an infinite slope, which is reported as that */
    }
    for (int k = n - 1; k >= 0 && values[k] < NULL_VALUE; k--) {
        if (has_neighbour(finder, x, scales, vh + k, n, STRIDE) &&
            has_neighbour(finder, x, scales, vh + k, n, STRIDE / 3)) {
            return DDE_POINT_CONTINUUM;
        }
    }
    const double blur = dde_rest_uncertainty(&finder->solver, x);
    return blur <= SIMPLE_UNCERTAINTY || values[n - 1] > REGULAR_VALUE ? DDE_POINT_SIMPLE
                                                                       : DDE_POINT_MULTIPLE;
}

dde_point_nature dde_finder_nature(dde_finder *finder, const double *x) {
    const bool is_sharp = dde_rest_uncertainty(&finder->solver, x) <= SIMPLE_UNCERTAINTY;
    if (finder->n > LARGEST_DECOMPOSED) {
        return is_sharp ? DDE_POINT_SIMPLE : DDE_POINT_MULTIPLE;
    }
    if (is_sharp && same_face(finder->n, x, finder->scales)) { /* no scale is 0 */
        return DDE_POINT_SIMPLE;
    }
    dde_pool pool = {0};
    const dde_point_nature nature = nature_by_null_space(finder, x, &pool);
    dde_pool_free(&pool);
    return nature;
}

static bool is_sought(const dde_finder *finder, const double *x) {
    return (finder->seek == DDE_SEEK_ALL || dde_is_positive(finder->system->model, x)) &&
           dde_in_domain(finder->system, x);
}

static bool add(dde_finder *finder, const double *x, dde_point_nature nature) {
    dde_pool *pool = finder->result_pool;
    double *copy = DDE_NEW(pool, double, finder->n);
    if (copy) {
        dde_axpy(finder->n, 1, x, copy); /* -0 becomes 0 */
        DDE_APPEND(pool, finder->found->items, finder->found->count,
                   (dde_equilibrium){copy, nature});
    }
    return !pool->failed;
}

/* Of two forms of one equilibrium, the one with exact zeros is kept. */
static bool is_known(dde_finder *finder, const double *x) {
    for (int k = 0; k < finder->found->count; k++) {
        dde_equilibrium *known = &finder->found->items[k];
        if (known->nature == DDE_POINT_LIMIT || !coincide(finder, known->x, x)) {
            continue;
        }
        bool gains_zero = false;
        for (int i = 0; i < finder->n; i++) {
            gains_zero |= x[i] == 0 && known->x[i] != 0;
        }
        if (gains_zero) {
            dde_copy(finder->n, x, known->x);
        }
        return true;
    }
    return false;
}

/* Whether the equations hold with the small states, or just state `only`, times `factor`. */
static bool holds_scaled(dde_finder *finder, const double *x, int only, double factor) {
    for (int i = 0; i < finder->n; i++) {
        const bool is_chosen =
            only == DDE_NONE ? fabs(x[i]) < SMALL_STATE * finder->scales[i] : i == only;
        const double grown = factor > 1
                                 ? copysign(fmax(finder->scales[i], factor * fabs(x[i])), x[i])
                                 : factor * x[i];
        finder->probe[i] = is_chosen && x[i] != 0 ? grown : x[i];
    }
    return dde_rest_holds(&finder->solver.rest, finder->probe, NULL);
}

/* The other states may carry the same rounding, so they are solved again on the probe's face. */
static bool settles_on_face(dde_finder *finder, const double *x) {
    for (int i = 0; i < finder->n; i++) {
        finder->movable[i] = finder->probe[i] != 0;
    }
    if (!dde_solve_rest(&finder->solver, finder->probe, finder->movable, DDE_NEWTON_PLAIN)) {
        return false;
    }
    for (int i = 0; i < finder->n; i++) {
        if (finder->movable[i] && !(fabs(finder->probe[i] - x[i]) <= DDE_SAME_STATE * fabs(x[i]))) {
            return false;
        }
    }
    return dde_rest_holds(&finder->solver.rest, finder->probe, NULL);
}

/* Where an equilibrium is about to leave the domain, Newton's method leaves a state at a size that
 * is only rounding. The equations then hold all the way to 0, but, unlike on a continuum, not far
 * the other way. */
void dde_finder_clean(dde_finder *finder, double *x) {
    if (dde_rest_uncertainty(&finder->solver, x) <= SIMPLE_UNCERTAINTY) {
        return;
    }
    for (int only = DDE_NONE; only < finder->n && only < LARGEST_DECOMPOSED; only++) {
        if (holds_scaled(finder, x, only, FAR)) {
            continue;
        }
        const bool holds_between = holds_scaled(finder, x, only, BETWEEN);
        const bool is_end =
            holds_scaled(finder, x, only, 0) || !dde_all_finite(finder->n, finder->solver.rest.f);
        if ((holds_between && is_end) || (only == DDE_NONE && settles_on_face(finder, x))) {
            dde_copy(finder->n, finder->probe, x);
        }
    }
}

bool dde_finder_offer(dde_finder *finder, double *x) {
    if (!dde_rest_holds(&finder->solver.rest, x, NULL)) {
        return false;
    }
    dde_finder_clean(finder, x);
    if (!is_sought(finder, x) || !dde_rest_evaluate(&finder->solver.rest, x)) {
        return false;
    }
    if (is_known(finder, x)) {
        return true;
    }
    const dde_point_nature nature = dde_finder_nature(finder, x);
    for (int k = 0; nature != DDE_POINT_SIMPLE && k < finder->found->count; k++) {
        const dde_equilibrium *known = &finder->found->items[k];
        if (known->nature == DDE_POINT_CONTINUUM && same_face(finder->n, known->x, x)) {
            return true;
        }
    }
    return add(finder, x, nature);
}

void dde_finder_offer_limit(dde_finder *finder, const double *x) {
    int on_face = 0;
    for (int k = 0; k < finder->found->count; k++) {
        const double *known = finder->found->items[k].x;
        on_face += same_face(finder->n, known, x);
        if (distance(finder->n, known, x) < SAME_LIMIT || on_face >= 3) {
            return;
        }
    }
    if (is_sought(finder, x)) {
        add(finder, x, DDE_POINT_LIMIT);
    }
}
