/* A state that is 0 at the equilibrium has no size of its own, and the spec may suggest none. Any
 * fixed choice would make the results depend on the units: with x in millions, the quadratic term
 * of a transcritical point would pass for rounding.
 *
 * So the sizes are those at which the terms of each equation, up to the cubic ones, are as alike as
 * can be. In logarithms that is linear, as in the scaling of Curtis and Reid (1972): a term
 * c x_j x_k of equation i asks for log|c| + s_j + s_k = e_i, and its left side for r + s_i = e_i.
 * The sum of the absolute misfits is minimised, by reweighted least squares, so that a coefficient
 * which is only rounding counts for little. */
#include "rest/equilibria/manifold/sizes.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/tensor.h"

#include <math.h>

/* The given sizes are kept unless one is off by this factor. */
static const double FAR_OFF = 300;

/* The weight of the given sizes, which decide only what the terms leave open. */
static const double GIVEN_WEIGHT = 1e-7;

/* That of 0 for the other unknowns, which only keeps the equations regular. */
static const double LEVEL_WEIGHT = 1e-11;

enum {
    REWEIGHTINGS = 8,
    MOST_FACTORS = 3
};

/* Asks for log_size + the sum of the factors' unknowns = the equation's unknown. */
typedef struct {
    double log_size;
    int equation, n_factors, factors[MOST_FACTORS];
} term;

/* The unknowns are the changes in the n states' log sizes s, then the n levels e, then r. */
typedef struct {
    int n, n_terms;
    const double *z, *sizes;
    term *terms;
    dde_pool *pool;
} scaling;

/* A state that is not 0 keeps its size, so it is part of the coefficient. */
static void add_term(scaling *s, int equation, double coefficient, int order, const int *states) {
    term added = {log(fabs(coefficient)), s->n + equation, 0, {0}};
    for (int k = 0; k < order; k++) {
        const bool is_state = states[k] < s->n;
        added.log_size += is_state ? log(s->sizes[states[k]]) : 0;
        if (!is_state || s->z[states[k]] == 0) {
            added.factors[added.n_factors++] = states[k];
        }
    }
    if (isfinite(added.log_size)) {
        DDE_APPEND(s->pool, s->terms, s->n_terms, added);
    }
}

/* A slope may vanish at this one point, so its change over the ranges counts too. */
static void add_linear_terms(scaling *s, const dde_manifold *manifold) {
    const dde_model *model = manifold->system.model;
    const int n = s->n;
    double *slopes = DDE_NEW(s->pool, double, (size_t)n *(size_t)n);
    for (int e = 0; slopes && e < manifold->linear.n_entries; e++) {
        const dde_entry *entry = &manifold->linear.entries[e];
        slopes[entry->row + entry->column * n] += fabs(entry->value);
    }
    for (int e = 0; slopes && e < model->d_slot_param.count; e++) {
        const dde_mixed_entry at = dde_mixed_entry_of(model, e);
        for (int k = 0; k < manifold->n_varied; k++) {
            const double rate = manifold->rates[at.param + k * model->n_params];
            const double change = fabs(manifold->mixed[e] * rate) * manifold->spans[k];
            slopes[at.equation + at.state * n] += isfinite(change) ? change : 0;
        }
    }
    for (int k = 0; slopes && k < n * n; k++) {
        add_term(s, k % n, slopes[k], 1, (const int[]){k / n});
    }
    for (int i = 0; i < model->n_visible; i++) {
        add_term(s, i, 1, 2, (const int[]){i, 2 * n});
    }
}

/* An entry's indices are its equation, and then its slots. */
static void add_tensor(scaling *s, const dde_manifold *manifold, const dde_sparse *tensor,
                       int order) {
    double *values = DDE_NEW(s->pool, double, tensor->count);
    if (!values) {
        return;
    }
    dde_manifold_evaluate(manifold, tensor, values);
    for (int e = 0; e < tensor->count; e++) {
        const int *index = &tensor->index[(order + 1) * e];
        int states[MOST_FACTORS];
        for (int k = 0; k < order; k++) {
            states[k] = manifold->system.model->slots[index[k + 1]].state;
        }
        add_term(s, index[0], values[e], order, states);
    }
}

/* Adds a term to the normal equations, with less weight the worse it fits the latest solution. */
static void weigh_in(const term *t, const double *latest, int size, double *matrix, double *side) {
    double misfit = latest ? t->log_size - latest[t->equation] : 0;
    for (int k = 0; latest && k < t->n_factors; k++) {
        misfit += latest[t->factors[k]];
    }
    const double weight = 1 / fmax(fabs(misfit), 1);
    for (int k = 0; k <= t->n_factors; k++) {
        const int row = k < t->n_factors ? t->factors[k] : t->equation;
        const double signed_weight = k < t->n_factors ? weight : -weight;
        side[row] -= signed_weight * t->log_size;
        matrix[row + t->equation * size] -= signed_weight;
        for (int j = 0; j < t->n_factors; j++) {
            matrix[row + t->factors[j] * size] += signed_weight;
        }
    }
}

/* Gives the unknowns, or NULL. */
static const double *fit(const scaling *s) {
    const int size = 2 * s->n + 1;
    double *matrix = DDE_NEW(s->pool, double, (size_t)size *(size_t)size);
    int *pivots = DDE_NEW(s->pool, int, size);
    const double *latest = NULL;
    for (int pass = 0; pass < REWEIGHTINGS; pass++) {
        double *side = DDE_NEW(s->pool, double, size);
        if (s->pool->failed) {
            return NULL;
        }
        for (int k = 0; k < size * size; k++) {
            matrix[k] = k % (size + 1) != 0 ? 0 : k / size < s->n ? GIVEN_WEIGHT : LEVEL_WEIGHT;
        }
        for (int k = 0; k < s->n_terms; k++) {
            weigh_in(&s->terms[k], latest, size, matrix, side);
        }
        if (!dde_lu(size, matrix, pivots)) {
            return NULL;
        }
        dde_lu_solve(size, matrix, pivots, side);
        latest = side;
    }
    return latest;
}

void dde_size_zero_states(dde_manifold *manifold, const double *z, double *sizes, dde_pool *pool) {
    const int n = manifold->n;
    bool has_zero = false;
    for (int i = 0; i < n; i++) {
        has_zero |= z[i] == 0;
    }
    if (!has_zero || !dde_manifold_visit(manifold, z)) {
        return;
    }
    dde_pool scratch = {0};
    scaling s = {.n = n, .z = z, .sizes = sizes, .pool = &scratch};
    add_linear_terms(&s, manifold);
    add_tensor(&s, manifold, &manifold->system.model->d_slot2, 2);
    add_tensor(&s, manifold, &manifold->system.model->d_slot3, 3);
    const double *changes = fit(&s);
    if (changes && dde_max_norm(n, changes) > log(FAR_OFF)) {
        for (int i = 0; i < n; i++) {
            sizes[i] *= exp(changes[i]);
        }
    }
    pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
}
