/* The scales of the states along a branch, which define its arclength. They start from the spec's
 * values and the curvature of the equations, and then follow the states. Every tolerance on a
 * branch is a share of them, so none may be large beside the distance to a bend of the equations.
 */
#include "rest/equilibria/manifold/manifold.h"

#include "base/linalg/vector.h"
#include "model/tensor.h"
#include "rest/equilibria/point.h"

#include <math.h>

static const double ABSENT_SHARE = 1e-9; /* of its scale: a state this small gives no new one */
static const double FINEST_SCALE = 1e-2; /* of the typical one, or a state would never reach 0 */
static const double FAR_TOO_SMALL = 1e4; /* a typical scale is kept unless off by this factor */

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
        const double shrunk =
            fmax(20 * size, restart ? 0 : fmax(old / 2, FINEST_SCALE * manifold->typical[i]));
        manifold->scales[i] = size <= ABSENT_SHARE * old ? old : fmax(3 * size, fmin(old, shrunk));
        if (restart) {
            manifold->is_steep[i] = manifold->has_steep_terms[i] && x[i] > 0;
        }
        if (manifold->is_steep[i] && size > 0) {
            manifold->scales[i] = 3 * size;
        }
    }
    keep_clear_of_bends(manifold, x);
}

void dde_manifold_magnify(dde_manifold *manifold, const double *x) {
    for (int i = 0; i < manifold->n; i++) {
        if (x[i] > ABSENT_SHARE * manifold->scales[i]) {
            manifold->scales[i] = 3 * x[i];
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

/* The least change in state i over which a slope of the equations changes by its own size, or by as
 * much as it does over the range. Infinite if none does. */
static double bending_scale(const dde_manifold *manifold, int i, const double *sizes) {
    const dde_model *model = manifold->system.model;
    double least = INFINITY;
    for (int e = 0; e < model->d_slot2.count; e++) {
        const dde_curvature_entry at = dde_curvature_entry_of(model, e);
        for (int k = 0; k < 2; k++) {
            const double size = sizes[at.equation + at.states[1 - k] * manifold->n];
            if (at.states[k] == i && size > 0) {
                least = fmin(least, size / fabs(manifold->second[e]));
            }
        }
    }
    return least;
}

/* A state at 0 has no size of its own. If the spec suggests one that is far too small, the
 * quadratic terms would be taken for rounding. */
static void widen_scales(dde_manifold *manifold, const double *z, double *typical, dde_pool *pool) {
    const dde_model *model = manifold->system.model;
    const int n = manifold->n;
    double *sizes = DDE_NEW(pool, double, (size_t)n *n);
    if (!sizes || !dde_manifold_visit(manifold, z)) {
        return;
    }
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        sizes[at.equation + at.state * n] += fabs(manifold->first[e]);
    }
    for (int e = 0; e < model->d_slot_param.count; e++) {
        const dde_mixed_entry at = dde_mixed_entry_of(model, e);
        const double change = manifold->mixed[e] * manifold->rates[at.param] * manifold->spans[0];
        sizes[at.equation + at.state * n] += isfinite(change) ? fabs(change) : 0;
    }
    for (int i = 0; i < n; i++) {
        const double scale = z[i] == 0 ? bending_scale(manifold, i, sizes) : 0;
        typical[i] = isfinite(scale) && scale > FAR_TOO_SMALL * typical[i] ? scale : typical[i];
    }
}

static bool is_smooth_at(dde_manifold *manifold, const double *x) {
    const dde_model *model = manifold->system.model;
    dde_system_at_rest(&manifold->system, x, manifold->u);
    return dde_manifold_evaluate(manifold, &model->d_slot, manifold->first) &&
           dde_manifold_evaluate(manifold, &model->d_slot2, manifold->second);
}

void dde_manifold_find_steep(dde_manifold *manifold, const double *x, dde_pool *pool) {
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

dde_status dde_manifold_open(dde_manifold *manifold, const dde_system *system, const double *x,
                             dde_range range, dde_pool *pool, dde_log *log, double **z) {
    const int n = system->model->n_states;
    const double present = system->c[range.param];
    double *typical = DDE_NEW(pool, double, n);
    *z = DDE_NEW(pool, double, n + 1);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    dde_copy(n, x, *z);
    (*z)[n] = present;
    dde_state_scales(system, x, typical);
    const dde_range whole = {range.param, fmin(range.lo, present), fmax(range.hi, present), 0};
    DDE_TRY(dde_manifold_init(manifold, system, x, typical, 1, &whole, pool, log));
    widen_scales(manifold, *z, typical, pool);
    dde_manifold_find_steep(manifold, *z, pool);
    dde_manifold_rescale(manifold, x, true);
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
