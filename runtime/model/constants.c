#include "model/constants.h"

#include "model/weight.h"

/* The error allowed for the total of a weight, as a share of the integral of its magnitude.
 * Quadrature aims at 13 digits, and keeps about 9 at a singular upper end. */
static const double QUADRATURE_ERROR = 1e-8;

static dde_interval around_total(const dde_weight *weight, const double *c) {
    const dde_density density = dde_density_at(weight, 0, c);
    const dde_weight_sums sums = dde_resolve_weight(&density, NULL, NULL, NULL);
    return dde_between(sums.total - QUADRATURE_ERROR * sums.size,
                       sums.total + QUADRATURE_ERROR * sums.size);
}

dde_interval dde_enclose_rule(const dde_formula *rule, const dde_interval *params, dde_pool *pool) {
    const dde_interval *values = dde_enclose_constants(rule, params, pool).values;
    return pool->failed ? DDE_NOTHING : values[rule->outputs[0]];
}

dde_interval *dde_enclose_params(const dde_system *system, dde_pool *pool) {
    dde_interval *params = DDE_NEW(pool, dde_interval, system->model->n_params);
    for (int k = 0; k < system->model->n_params && !pool->failed; k++) {
        const int j = system->order[k];
        const dde_formula *rule = system->rules[j];
        const dde_weight *weight = dde_weight_of_param(system->model, j);
        params[j] = weight ? around_total(weight, system->c)
                    : rule ? dde_enclose_rule(rule, params, pool)
                           : dde_as_read(system->c[j]);
    }
    return pool->failed ? NULL : params;
}
