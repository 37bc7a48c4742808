/* The monodromy map of a neutral equation is not compact. A very fast disturbance of the
 * derivatives obeys v(t) = sum of N_k(t) v(t - tau_k), where N_k holds the slopes in the delayed
 * derivatives (Hale and Verduyn Lunel, 1993). If that grows, so do infinitely many eigenfunctions,
 * which are too fast for any mesh to show. The same equation in magnitudes bounds the growth. It is
 * iterated here, with one bound for each state and interval. */
#include "solutions/orbit/floquet/monodromy.h"

#include "base/linalg/vector.h"
#include "model/constraints.h"
#include "model/memory.h"

#include <math.h>

enum {
    MOST_PASSES = 200
};

/* A term of that equation at one node. */
typedef struct {
    int row;      /* its node and state */
    int to, from; /* among the bounds */
    double gain;
} term;

static int list_terms(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool, term **terms) {
    const dde_model *model = rhs->system.model;
    const int n = model->n_states;
    const dde_constraint_set set = dde_constraints_of(model, pool);
    const int n_own = model->d_slot.count;
    double *slopes = DDE_NEW(pool, double, n_own + set.n_added);
    int count = 0;
    for (int node = 0; node < dde_cycle_nodes(cycle) && !pool->failed; node++) {
        dde_rhs_evaluate(rhs, cycle, node + 1);
        dde_rhs_differentiate(rhs, cycle->coords);
        dde_copy(n_own, rhs->slopes, slopes);
        dde_constraints_eliminate(&set, slopes, slopes + n_own);
        for (int e = 0; e < n_own + set.n_added; e++) {
            const dde_coupling at = e < n_own ? dde_coupling_of(model, e) : set.added[e - n_own];
            if (at.lag > 0 && !rhs->means[at.lag].panels && rhs->is_algebraic[at.equation] &&
                rhs->is_algebraic[at.state]) {
                DDE_APPEND(pool, *terms, count,
                           (term){node * n + at.equation, node / DDE_DEGREE * n + at.equation,
                                  rhs->stencils[at.lag].interval * n + at.state, fabs(slopes[e])});
            }
        }
    }
    return count;
}

/* The bounds start at 1. Once all are below that, they fall for ever. */
bool dde_neutral_terms_fade(dde_cycle_rhs *rhs, const dde_cycle *cycle) {
    if (!dde_is_neutral(rhs->system.model)) {
        return true;
    }
    dde_pool pool = {0};
    term *terms = NULL;
    const int count = list_terms(rhs, cycle, &pool, &terms);
    const int size = cycle->intervals * cycle->coords->n;
    double *bounds = DDE_NEW(&pool, double, size), *sums = DDE_NEW(&pool, double, size *DDE_DEGREE);
    bool fade = false;
    for (int pass = 0; pass < MOST_PASSES && !fade && !pool.failed; pass++) {
        dde_fill(size * DDE_DEGREE, 0, sums);
        for (const term *t = terms; t < terms + count; t++) {
            sums[t->row] += t->gain * (pass > 0 ? bounds[t->from] : 1);
        }
        dde_fill(size, 0, bounds);
        fade = true;
        for (const term *t = terms; t < terms + count; t++) {
            bounds[t->to] = fmax(bounds[t->to], sums[t->row]);
            fade &= sums[t->row] < 1;
        }
    }
    dde_pool_free(&pool);
    return fade;
}
