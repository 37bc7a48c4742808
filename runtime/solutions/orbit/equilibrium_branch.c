/* The equilibrium from which a family of orbits is born, continued for the bifurcation diagram. */
#include "base/core/sort.h"
#include "model/conserved/held.h"
#include "rest/equilibria/manifold/continuum.h"
#include "solutions/orbit/branch.h"

#include <math.h>

static const double LONGEST_STEP = 0.02; /* of the range or of a state, for a smooth line */

/* Of the range. A branch that runs to infinity would otherwise fill the diagram. */
static const double LEAST_SPACING = 0.004;

static void add_point(dde_branch *branch, double value, double x, dde_pool *pool) {
    DDE_APPEND(pool, branch->rest, branch->n_rest, (dde_rest_point){value, x});
}

/* Each crossing is a point, since the line changes its style there. */
static void add_half(dde_path *path, const double *z, int way, dde_branch *branch) {
    const dde_hopf *hopf = &branch->hopf;
    const int n = path->manifold->n;
    double latest = z[n];
    dde_path_set_out(path, z, way);
    while (dde_path_step(path) && !dde_path_has_turned(path)) {
        for (int k = 0; k < hopf->n_crossings; k++) {
            if (dde_path_meets(path, hopf->crossings[k].value)) {
                add_point(branch, hopf->crossings[k].value, path->tracer->found.z[0], path->pool);
            }
        }
        if (path->end == DDE_PATH_RANGE || path->end == DDE_PATH_DOMAIN ||
            fabs(path->last[n] - latest) > LEAST_SPACING * path->manifold->spans[0]) {
            latest = path->last[n];
            add_point(branch, latest, path->last[0], path->pool);
        }
    }
}

static dde_status add_moving(const dde_system *system, dde_pool *pool, dde_log *log,
                             dde_branch *branch) {
    const dde_hopf *hopf = &branch->hopf;
    dde_system there;
    dde_manifold manifold;
    dde_path path;
    double *z = NULL;
    DDE_TRY(dde_hold_varying(&system, 1, &hopf->range, pool, log));
    DDE_TRY(dde_system_copy(&there, system, pool, log));
    if (branch->start) {
        dde_system_set(&there, hopf->range.param, branch->start->value);
    }
    DDE_TRY(dde_manifold_open(&manifold, &there,
                              branch->start ? branch->start->equilibrium : hopf->equilibrium,
                              hopf->range, pool, log, &z));
    dde_continuum place = dde_continuum_at(&manifold, z, hopf->is_marginal, pool);
    DDE_TRY(dde_path_init_on_continuum(&path, &manifold, &place, pool, log));
    path.longest_step = LONGEST_STEP;
    add_point(branch, z[manifold.n], z[0], pool);
    add_half(&path, z, -1, branch);
    add_half(&path, z, 1, branch);
    return DDE_OK;
}

dde_status dde_add_equilibrium_branch(const dde_system *system, dde_pool *pool, dde_log *log,
                                      dde_branch *branch) {
    const dde_hopf *hopf = &branch->hopf;
    if (hopf->is_pure_lag) {
        add_point(branch, hopf->range.lo, hopf->equilibrium[0], pool);
        add_point(branch, hopf->range.hi, hopf->equilibrium[0], pool);
        for (int k = 0; k < hopf->n_crossings; k++) {
            add_point(branch, hopf->crossings[k].value, hopf->equilibrium[0], pool);
        }
    } else {
        DDE_TRY(add_moving(system, pool, log, branch));
    }
    if (pool->failed || !branch->rest) {
        return dde_no_memory(log);
    }
    DDE_SORT_BY(dde_rest_point, value, branch->rest, branch->n_rest);
    return DDE_OK;
}
