#include "rest/chart/curvature.h"

#include "base/formula/jets.h"
#include "model/weight.h"

#include <math.h>

static const double NUDGE = 1e-5; /* of a parameter's span: the cube root of a quadrature's error */

/* A total that takes quadrature has an exact first rate, so this is one central difference. */
static double mixed_rate_of_total(const dde_manifold *manifold, int j, int k, int total,
                                  dde_pool *pool) {
    const int moved = manifold->ranges[k].param;
    const double step = NUDGE * manifold->spans[k];
    double *rates = DDE_NEW(pool, double, manifold->system.model->n_params), rise = 0;
    dde_system there;
    if (!rates || dde_system_copy(&there, &manifold->system, pool, NULL) != DDE_OK) {
        return NAN;
    }
    for (int side = -1; side <= 1; side += 2) {
        dde_system_set(&there, moved, manifold->system.c[moved] + side * step);
        pool->failed |= !dde_system_rates(&there, manifold->ranges[j].param, rates);
        rise += side * rates[total];
    }
    return rise / (2 * step);
}

/* The parameters' rates along p_j, and for each k, those along p_k and the mixed ones. */
typedef struct {
    const double *values, *along, *across[2];
    double *mixed[2];
} motion;

/* Writes the mixed rate of each output for each k, with the slots held. Both share the jets, which
 * cost more to build than to advance. */
static void differentiate(const dde_formula *formula, const double *slots, const motion *params,
                          dde_pool *pool, double *const mixed[2]) {
    const dde_jet_plan plan = {.order = 2, .is_multilinear = true, .in_params = true};
    dde_jets *jets = dde_jets_new(formula, (dde_leaves){0, slots, params->values}, plan, pool);
    if (!jets) {
        return;
    }
    dde_jets_advance(jets, 1, (dde_jet_leaves){.params = params->along});
    for (int k = 0; k < 2; k++) {
        dde_jets_advance(jets, 2, (dde_jet_leaves){.params = params->across[k]});
        dde_jets_advance(jets, 3, (dde_jet_leaves){.params = params->mixed[k]});
        for (int i = 0; i < formula->n_outputs; i++) {
            mixed[k][i] = creal(dde_jet(jets, i, 3));
        }
    }
}

static void find_mixed_rates(const dde_manifold *manifold, int j, int param, const motion *params,
                             dde_pool *pool) {
    const dde_system *system = &manifold->system;
    double *const own[] = {params->mixed[0] + param, params->mixed[1] + param};
    if (dde_weight_of_param(system->model, param)) {
        *own[0] = mixed_rate_of_total(manifold, j, 0, param, pool);
        *own[1] = mixed_rate_of_total(manifold, j, 1, param, pool);
    } else if (system->rules[param]) {
        differentiate(system->rules[param], NULL, params, pool, own);
    }
}

bool dde_manifold_curvature(const dde_manifold *manifold, int j, double *curvature) {
    const dde_system *system = &manifold->system;
    const int count = system->model->n_params;
    dde_pool scratch = {0};
    const motion params = {system->c,
                           manifold->rates + j * count,
                           {manifold->rates, manifold->rates + count},
                           {DDE_NEW(&scratch, double, count), DDE_NEW(&scratch, double, count)}};
    for (int i = 0; !scratch.failed && i < count; i++) {
        find_mixed_rates(manifold, j, system->order[i], &params, &scratch);
    }
    differentiate(&system->model->equations, manifold->u, &params, &scratch,
                  (double *[]){curvature, curvature + manifold->n});
    const bool has_memory = !scratch.failed;
    dde_pool_free(&scratch);
    return has_memory;
}
