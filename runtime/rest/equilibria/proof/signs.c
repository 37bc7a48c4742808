/* Quasi-positivity (Smith, 1995, chapter 5), checked by interval arithmetic. */
#include "rest/equilibria/proof/signs.h"

#include "base/formula/dependence.h"
#include "model/constants.h"
#include "model/memory.h"

/* A derivative has either sign, and so may a mean under a weight that is not known to be positive.
 */
static bool keeps_sign(const dde_model *model, int lag) {
    const dde_spread *spread = dde_spread_of(model, lag);
    return spread ? dde_is_exact_weight(&model->memory->weights[spread->weight])
                  : !dde_reads_derivatives(model, lag);
}

static dde_interval leaf_bound(const void *slots, const dde_node *node) {
    return node->op == DDE_OP_TIME ? dde_between(0, INFINITY)
                                   : ((const dde_interval *)slots)[node->a];
}

static bool cannot_fall(const dde_model *model, dde_constant_bounds bounds, const bool *stays,
                        int i, dde_interval *slots) {
    for (int s = 0; s < model->n_slots; s++) {
        slots[s] = dde_between(
            stays[model->slots[s].state] && keeps_sign(model, model->slots[s].lag) ? 0 : -INFINITY,
            INFINITY);
    }
    slots[i] = dde_exactly(0);
    dde_formula_bounds(&model->equations,
                       (dde_bounding){leaf_bound, slots, dde_node_bound, bounds.varies},
                       bounds.values);
    const dde_interval rate = bounds.values[model->equations.outputs[i]];
    return rate.lo >= 0 && !dde_is_empty(rate);
}

bool dde_prove_non_negative(const dde_system *system, bool *stays) {
    const dde_model *model = system->model;
    dde_pool pool = {0};
    const dde_constant_bounds bounds =
        dde_enclose_constants(&model->equations, dde_enclose_params(system, &pool), &pool);
    dde_interval *slots = DDE_NEW(&pool, dde_interval, model->n_slots);
    if (!pool.failed) {
        dde_mark_readers(&model->equations, DDE_OP_TIME, NULL, bounds.varies);
    }
    for (int i = 0; i < model->n_states; i++) {
        stays[i] = i >= model->n_visible ||
                   (system->c[model->states[i].lower] >= 0 && !dde_is_constrained(model, i));
    }
    for (bool shrank = !pool.failed; shrank;) {
        shrank = false;
        for (int i = 0; i < model->n_states; i++) {
            if (stays[i] && !cannot_fall(model, bounds, stays, i, slots)) {
                stays[i] = false;
                shrank = true;
            }
        }
    }
    const bool is_done = !pool.failed;
    dde_pool_free(&pool);
    return is_done;
}
