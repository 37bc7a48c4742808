/* The linear systems of a reduction. At a critical root Delta is bordered by its left null vector
 * and by the anchor (Govaerts, 2000). */
#include "rest/normal_form/unfolding/terms.h"

#include "base/core/interrupt.h"
#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "rest/normal_form/critical.h"
#include "rest/spectrum/blocks.h"

#include <math.h>

/* 1 - |cos| between null vectors from two starts: rounding if the root is simple. */
static const double PARALLEL = 1e-8;

/* A hidden state is the anchor only if no visible one has this share of its part. */
static const double HIDDEN_WEIGHT = 1e-6;

static const int INVERSE_STEPS = 3;

static void conjugate(int n, const double complex *from, double complex *to) {
    for (int i = 0; i < n; i++) {
        to[i] = conj(from[i]);
    }
}

/* Inverse iteration for the least singular vectors, which a Jordan chain does not slow. */
static void find_null_vectors(dde_eigenpair *pair, int seed) {
    const int n = pair->delta.linear.n;
    dde_eigenpair_seed(pair, seed);
    for (int k = 0; k < INVERSE_STEPS; k++) {
        conjugate(n, pair->right, pair->work);
        conjugate(n, pair->left, pair->right);
        dde_copy(2 * n, (const double *)pair->work, (double *)pair->left);
        dde_eigenpair_solve(pair);
        dde_complex_normalise(n, pair->right);
        dde_complex_normalise(n, pair->left);
    }
}

/* The state with the largest part in the root, |p_i q_i|, which does not depend on units. Where a
 * species invades, that is the invader. At a double zero those may all be 0. */
static int anchor_of(const dde_reduction *r, const dde_eigenpair *pair) {
    int anchor = 0;
    double largest = 0;
    for (int i = 0; i < pair->delta.linear.n; i++) {
        const double part = cabs(pair->right[i]) *
                            (r->centre->is_double_zero ? 1 : cabs(pair->left[i])) *
                            (i < r->model->n_visible ? 1 : HIDDEN_WEIGHT);
        anchor = part > largest ? i : anchor;
        largest = fmax(largest, part);
    }
    return anchor;
}

static bool border(dde_factored_delta *factors, int anchor, dde_pool *pool) {
    dde_eigenpair *pair = &factors->pair;
    const int n = pair->delta.linear.n;
    factors->lu = DDE_NEW(pool, double complex, (size_t)(n + 1) * (size_t)(n + 1));
    factors->pivots = DDE_NEW(pool, int, n + 1);
    if (pool->failed) {
        return false;
    }
    dde_delta_at(&pair->delta, pair->delta.z, pair->lu);
    const double size = cabs(pair->delta.z) + dde_largest_entry(&pair->delta.linear);
    for (int j = 0; j < n; j++) {
        dde_copy(2 * n, (const double *)(pair->lu + j * n), (double *)(factors->lu + j * (n + 1)));
    }
    conjugate(n, pair->left, factors->lu + n * (n + 1));
    factors->lu[n + anchor * (n + 1)] = size > 0 ? size : 1;
    return dde_complex_lu(n + 1, factors->lu, factors->pivots);
}

static const char *factor_at_root(dde_reduction *r, dde_factored_delta *factors, double complex z,
                                  dde_centre_root *root) {
    dde_eigenpair *pair = &factors->pair;
    const int n = pair->delta.linear.n;
    double complex *first = DDE_NEW(r->pool, double complex, n);
    if (!first || !dde_eigenpair_factor(pair, z)) {
        return "the characteristic matrix cannot be factored";
    }
    find_null_vectors(pair, 1);
    conjugate(n, pair->right, first);
    find_null_vectors(pair, 2);
    const bool is_new = root->anchor == DDE_NONE;
    root->anchor = is_new ? anchor_of(r, pair) : root->anchor;
    const bool is_simple = !is_new || cabs(dde_complex_dot(n, first, pair->right)) > 1 - PARALLEL;
    if (!is_simple || !border(factors, root->anchor, r->pool)) {
        return "a root on the axis is multiple";
    }
    const double complex phase = conj(pair->right[root->anchor]);
    for (int i = 0; i < n; i++) {
        pair->right[i] *= phase;
    }
    return NULL;
}

static const char *factor_off_root(dde_reduction *r, dde_factored_delta *factors,
                                   double complex z) {
    if (dde_factor_off_root(&factors->pair, z, r->centre->margin)) {
        return NULL;
    }
    r->resonant = factors;
    const int mode = dde_mode_of_harmonic(&r->harmonics, factors->harmonic);
    const char *where = r->harmonics.count > 1 ? dde_pool_printf(r->pool, " in mode %d", mode) : "";
    return z == 0 ? dde_pool_printf(r->pool, "0 is a root too%s", where)
                  : dde_pool_printf(r->pool, "the overtone %.7gi is a root too%s (a resonance)",
                                    fabs(cimag(z)), where);
}

/* The states' sizes are their units. Balancing then evens out the couplings to and from each, but
 * not at a double zero. There one may be 0 but for rounding, as in a Jordan block, and would be
 * magnified until the matrix no longer looked singular. */
static dde_linear in_own_units(const dde_reduction *r, const dde_linear *linear, double *scales) {
    const double *sizes = r->centre->sizes;
    dde_linear scaled = *linear;
    scaled.entries = DDE_NEW(r->pool, dde_entry, linear->n_entries);
    if (r->pool->failed) {
        return *linear;
    }
    dde_linear_rescale(&scaled, linear->entries, sizes);
    dde_fill(linear->n, 1, scales);
    scaled = r->centre->is_double_zero ? scaled : dde_balanced(&scaled, scales, r->pool);
    for (int i = 0; i < linear->n; i++) {
        scales[i] *= sizes[i];
    }
    return scaled;
}

static dde_factored_delta *new_factors(dde_reduction *r, const dde_manifold_term *term,
                                       int harmonic) {
    dde_factored_delta *factors = DDE_NEW(r->pool, dde_factored_delta, 1);
    double *scales = DDE_NEW(r->pool, double, r->model->n_states);
    dde_system system = *r->system;
    dde_linear linear;
    const int mode = dde_mode_of_harmonic(&r->harmonics, harmonic);
    if (r->pool->failed ||
        (mode > 0 && dde_system_in_mode(&system, r->system, mode, r->pool, NULL) != DDE_OK) ||
        dde_linearise(&system, r->x, r->pool, NULL, &linear) != DDE_OK) {
        return NULL;
    }
    const dde_linear balanced = in_own_units(r, &linear, scales);
    *factors = (dde_factored_delta){.turns = {term->turns[0], term->turns[1]},
                                    .harmonic = harmonic,
                                    .scales = scales,
                                    .pair = dde_eigenpair_new(&balanced, r->pool)};
    DDE_APPEND(r->pool, r->factors, r->n_factors, factors);
    return r->pool->failed ? NULL : factors;
}

const dde_factored_delta *dde_factors_for(dde_reduction *r, const dde_manifold_term *term,
                                          int harmonic, dde_centre_root *root) {
    for (int k = 0; k < r->n_factors; k++) {
        const dde_factored_delta *known = r->factors[k];
        if (known->harmonic == harmonic && known->turns[0] == term->turns[0] &&
            known->turns[1] == term->turns[1]) {
            return known;
        }
    }
    if (dde_interrupt_signal()) {
        r->fault = "it was interrupted";
        return NULL;
    }
    dde_factored_delta *factors = new_factors(r, term, harmonic);
    r->fault = !factors ? "the equations cannot be linearised"
               : root   ? factor_at_root(r, factors, term->z, root)
                        : factor_off_root(r, factors, term->z);
    return r->fault ? NULL : factors;
}

void dde_null_vector(const dde_reduction *r, const dde_factored_delta *factors,
                     dde_centre_root *root, double complex *q) {
    for (int i = 0; i < r->model->n_states; i++) {
        q[i] = factors->pair.right[i] * factors->scales[i];
    }
    const double part = cabs(q[root->anchor]);
    if (root->part == 0) {
        root->part = part / dde_norm(2 * r->model->n_visible, (const double *)q);
    }
    for (int i = 0; i < r->model->n_states; i++) {
        q[i] *= root->part / part;
    }
}

void dde_add_delta_term(dde_reduction *r, const dde_factored_delta *factors, int order,
                        const double complex *v, double complex *sum) {
    const dde_delta *delta = &factors->pair.delta;
    const int n = delta->linear.n;
    double complex *scaled = DDE_NEW(r->pool, double complex, 2 * n + delta->linear.n_operators);
    if (!scaled) {
        return;
    }
    double complex *product = scaled + n, *terms = product + n;
    for (int k = 0; k < delta->linear.n_operators; k++) {
        terms[k] =
            dde_symbol_taylor(&delta->linear.operators[k], NULL, delta->z, order + 1).of[order];
    }
    for (int i = 0; i < n; i++) {
        scaled[i] = v[i] / factors->scales[i];
    }
    dde_delta_times(delta, (dde_combination){order == 1, terms}, false, scaled, product);
    for (int i = 0; i < n; i++) {
        sum[i] += product[i] * factors->scales[i];
    }
}

double complex dde_project(const dde_factored_delta *factors, const double complex *v) {
    double complex sum = 0;
    for (int i = 0; i < factors->pair.delta.linear.n; i++) {
        sum += factors->pair.left[i] * v[i] / factors->scales[i];
    }
    return sum;
}

void dde_factors_solve(dde_reduction *r, const dde_factored_delta *factors, double complex *b) {
    const int n = r->model->n_states;
    double complex *scaled = DDE_NEW(r->pool, double complex, n + 1);
    if (!scaled) {
        return;
    }
    for (int i = 0; i < n; i++) {
        scaled[i] = b[i] / factors->scales[i];
    }
    if (factors->lu) {
        dde_complex_lu_solve(n + 1, factors->lu, factors->pivots, scaled);
    } else {
        dde_complex_lu_solve(n, factors->pair.lu, factors->pair.pivots, scaled);
    }
    for (int i = 0; i < n; i++) {
        b[i] = scaled[i] * factors->scales[i];
    }
}
