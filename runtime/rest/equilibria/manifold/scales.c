/* The scales of the states along a branch, which define its arclength. They start from the spec's
 * values and the curvature of the equations, and then follow the states. Every tolerance on a
 * branch is a share of them, so none may be large beside the distance to a bend of the equations.
 */
#include "rest/equilibria/manifold/manifold.h"

#include "base/linalg/vector.h"
#include "rest/equilibria/manifold/sizes.h"
#include "rest/equilibria/point.h"

#include <math.h>

static const double ABSENT_SHARE = 1e-9; /* of its scale: a state this small gives no new one */
static const double FINEST_SCALE = 1e-2; /* of the typical one, or a state would never reach 0 */

/* A scale stays between these multiples of its state, as far as it can. */
static const double LEAST_MULTIPLE = 3, MOST_MULTIPLE = 20;

/* Times the distance to a bend: the largest scale. A step is about a tenth of a scale. */
static const double BEND_CLEARANCE = 3;

/* States that dwindle together under x/(x + y) can only near 0, so they become steep. */
static void keep_clear_of_bends(dde_manifold *manifold, const double *x) {
    const dde_system *system = &manifold->system;
    double *edge = manifold->probe;
    for (int i = 0; i < manifold->n; i++) {
        edge[i] = fabs(x[i]) < FINEST_SCALE * manifold->typical[i] ? 0 : x[i];
    }
    const bool is_edge_defined = dde_bends_at(&manifold->bends, system, x, edge);
    for (int i = 0; i < manifold->n; i++) {
        const double size = fabs(x[i]), scale = manifold->scales[i];
        if (size <= ABSENT_SHARE * scale || scale <= BEND_CLEARANCE * size) {
            continue;
        }
        manifold->is_steep[i] |= !is_edge_defined && edge[i] == 0 && x[i] > 0 &&
                                 system->c[system->model->states[i].lower] == 0;
        const double distance = dde_distance_to_bend(&manifold->bends, system->model, i);
        manifold->scales[i] = fmin(scale, BEND_CLEARANCE * fmax(size, distance));
    }
}

void dde_manifold_rescale(dde_manifold *manifold, const double *x, bool restart) {
    for (int i = 0; i < manifold->n; i++) {
        const double old = restart ? manifold->typical[i] : manifold->scales[i], size = fabs(x[i]);
        const double shrunk = fmax(
            MOST_MULTIPLE * size, restart ? 0 : fmax(old / 2, FINEST_SCALE * manifold->typical[i]));
        manifold->scales[i] =
            size <= ABSENT_SHARE * old ? old : fmax(LEAST_MULTIPLE * size, fmin(old, shrunk));
        if (restart) {
            manifold->is_steep[i] = manifold->has_steep_terms[i] && x[i] > 0;
        }
        if (manifold->is_steep[i] && size > 0) {
            manifold->scales[i] = LEAST_MULTIPLE * size;
        }
    }
    keep_clear_of_bends(manifold, x);
}

void dde_manifold_magnify(dde_manifold *manifold, const double *x) {
    for (int i = 0; i < manifold->n; i++) {
        if (x[i] > ABSENT_SHARE * manifold->scales[i]) {
            manifold->scales[i] = LEAST_MULTIPLE * x[i];
        }
    }
}

void dde_manifold_weigh(const dde_manifold *manifold, double *weights) {
    for (int i = 0; i < manifold->n; i++) {
        weights[i] = 1 / (manifold->scales[i] * sqrt(manifold->n));
    }
    for (int k = 0; k < manifold->n_varied; k++) {
        weights[manifold->n + k] = 1 / manifold->spans[k];
    }
}

static bool is_smooth_at(dde_manifold *manifold, const double *x) {
    const dde_model *model = manifold->system.model;
    dde_system_at_rest(&manifold->system, x, manifold->u);
    return dde_manifold_evaluate(manifold, &model->d_slot, manifold->first) &&
           dde_manifold_evaluate(manifold, &model->d_slot2, manifold->second);
}

static void find_steep(dde_manifold *manifold, const double *x, dde_pool *pool) {
    double *probe = DDE_COPY(pool, double, x, manifold->n);
    if (!probe || !is_smooth_at(manifold, probe)) {
        return;
    }
    for (int i = 0; i < manifold->n; i++) {
        const dde_state *state = &manifold->system.model->states[i];
        probe[i] = 0;
        manifold->has_steep_terms[i] =
            x[i] > 0 && manifold->system.c[state->lower] == 0 && !is_smooth_at(manifold, probe);
        probe[i] = x[i];
    }
}

dde_status dde_manifold_open_over(dde_manifold *manifold, const dde_system *system, const double *x,
                                  int n_varied, const dde_range *ranges, dde_pool *pool,
                                  dde_log *log, double **z) {
    const int n = system->model->n_states;
    double *typical = DDE_NEW(pool, double, n);
    *z = DDE_NEW(pool, double, n + n_varied);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    dde_copy(n, x, *z);
    for (int k = 0; k < n_varied; k++) {
        (*z)[n + k] = system->c[ranges[k].param];
    }
    dde_state_scales(system, x, typical);
    DDE_TRY(dde_manifold_init(manifold, system, x, typical, n_varied, ranges, pool, log));
    dde_size_zero_states(manifold, *z, typical, pool);
    find_steep(manifold, x, pool);
    dde_manifold_rescale(manifold, x, true);
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

dde_status dde_manifold_open(dde_manifold *manifold, const dde_system *system, const double *x,
                             dde_range range, dde_pool *pool, dde_log *log, double **z) {
    const double present = system->c[range.param];
    const dde_range whole = {range.param, fmin(range.lo, present), fmax(range.hi, present), 0};
    return dde_manifold_open_over(manifold, system, x, 1, &whole, pool, log, z);
}
