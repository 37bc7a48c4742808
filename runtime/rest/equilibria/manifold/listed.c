#include "rest/equilibria/manifold/listed.h"

#include "model/space.h"
#include "rest/equilibria/finder.h"

#include <math.h>

static const double SAME_STATE = 1e-4;  /* relative: the blur of an equilibrium beside a fold */
static const double LEAST_STATE = 1e-9; /* of a typical size: a smaller one may be a blurred 0 */

static bool is_covered(const dde_manifold *manifold, const double *z) {
    for (int i = 0; i < manifold->system.model->n_visible; i++) {
        if (manifold->is_unbounded[i] || z[i] > DDE_PROOF_RANGE ||
            z[i] < fmax(LEAST_STATE * manifold->typical[i], 1 / DDE_PROOF_RANGE)) {
            return false;
        }
    }
    return true;
}

static bool matches(const dde_model *model, const double *x, const double *z) {
    for (int i = 0; i < model->n_visible; i++) {
        if (fabs(x[i] - z[i]) > SAME_STATE * z[i]) {
            return false;
        }
    }
    return true;
}

static dde_search look_up(dde_finder *finder, const double *z) {
    if (!dde_prove_complete(finder)) {
        return DDE_GAVE_UP;
    }
    for (int k = 0; k < finder->found->count; k++) {
        if (matches(finder->system->model, finder->found->items[k].x, z)) {
            return DDE_FOUND;
        }
    }
    return DDE_SHOWN_ABSENT;
}

dde_search dde_look_up_equilibrium(dde_manifold *manifold, const double *z) {
    if (dde_is_grid(manifold->system.model) || !is_covered(manifold, z) ||
        !dde_manifold_move(manifold, z, NULL)) {
        return DDE_FOUND;
    }
    dde_pool scratch = {0};
    dde_equilibria found = {0};
    dde_finder finder;
    const bool can_look = dde_finder_init(&finder, &manifold->system, &scratch, NULL) == DDE_OK;
    finder.seek = DDE_SEEK_POSITIVE;
    finder.found = &found;
    finder.result_pool = &scratch;
    const dde_search listing = can_look ? look_up(&finder, z) : DDE_GAVE_UP;
    dde_pool_free(&scratch);
    return listing;
}
