#include "rest/equilibria/manifold/start.h"

#include "base/linalg/vector.h"
#include "rest/equilibria/manifold/continuum.h"
#include "rest/equilibria/newton.h"
#include "rest/equilibria/point.h"

#include <math.h>

/* Of each parameter's span; uneven, so as not to run along a curve of bifurcations. */
static const double NUDGES[DDE_MOST_VARIED] = {1e-3, 0.618e-3};
static const double SAME_BRANCH = 0.1; /* of its size: a state that moves further has jumped */

/* Bit k of `ways` lowers parameter k. */
static bool settles(dde_manifold *manifold, dde_solver *solver, int ways, double *z) {
    for (int k = 0; k < manifold->n_varied && k < DDE_MOST_VARIED; k++) {
        double *value = &z[manifold->n + k];
        *value += (ways >> k & 1 ? -1 : 1) * NUDGES[k] * manifold->spans[k];
        if (*value < manifold->ranges[k].lo || *value > manifold->ranges[k].hi) {
            return false;
        }
    }
    return dde_manifold_move(manifold, z, NULL) &&
           dde_solve_rest(solver, z, NULL, DDE_NEWTON_PLAIN) && dde_in_domain(&manifold->system, z);
}

static bool is_near(const dde_manifold *manifold, const double *x, const double *moved) {
    for (int i = 0; i < manifold->n; i++) {
        if (fabs(moved[i] - x[i]) > SAME_BRANCH * fmax(fabs(x[i]), manifold->typical[i])) {
            return false;
        }
    }
    return true;
}

bool dde_start_beside(dde_manifold *manifold, double *z, dde_pool *pool) {
    const int size = manifold->n + manifold->n_varied;
    double *trial = DDE_NEW(pool, double, size);
    dde_solver solver;
    const bool can_solve = dde_solver_init(&solver, &manifold->system, pool);
    for (int ways = 0; can_solve && ways < 1 << manifold->n_varied; ways++) {
        dde_copy(size, z, trial);
        if (settles(manifold, &solver, ways, trial) && is_near(manifold, z, trial) &&
            dde_continuum_at(manifold, trial, false, pool).count == 0) {
            dde_copy(size, trial, z);
            return true;
        }
    }
    return false;
}

bool dde_start_at(dde_manifold *manifold, double *z, double value, dde_pool *pool) {
    const int n = manifold->n;
    dde_path path;
    if (dde_path_init(&path, manifold, NULL, pool, NULL) != DDE_OK ||
        !dde_path_set_out(&path, z, value > z[n] ? 1 : -1)) {
        return false;
    }
    while (dde_path_step(&path)) {
        if (dde_path_meets(&path, value)) {
            dde_copy(n + 1, path.tracer->found.z, z);
            return true;
        }
    }
    return false;
}
