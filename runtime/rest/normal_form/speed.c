/* The speed dlambda = -p (dDelta/dp) q of a critical root, along the branch of equilibria. */
#include "rest/normal_form/critical.h"

#include "base/linalg/vector.h"
#include "model/tensor.h"

/* Writes the equilibrium's shift, from Delta(0) shift = df/dp; NaN if that leaves the speed
 * unknown. */
static void find_shift(const dde_critical *critical, const double *rates, double *shift) {
    const dde_model *model = critical->system->model;
    const int n = model->n_states;
    double *by_param = dde_critical_values(critical, &model->d_param);
    double complex *solved = DDE_NEW(critical->pool, double complex, n);
    if (critical->pool->failed) {
        return;
    }
    if (model->d_slot_param.omitted) { /* then the parameter must not be in the equations */
        dde_fill(model->d_param.count, NAN, by_param);
    }
    dde_add_parameter_rate(model, by_param, rates, shift);
    if (dde_max_norm(n, shift) == 0) {
        return;
    }
    for (int i = 0; i < n; i++) {
        solved[i] = critical->has_zero_root || model->d_slot2.omitted ? NAN : shift[i];
    }
    if (!critical->has_zero_root) {
        dde_critical_solve(critical, &critical->rest, solved);
    }
    for (int i = 0; i < n; i++) {
        shift[i] = creal(solved[i]);
    }
}

double complex dde_critical_speed(const dde_critical *critical, int param) {
    const dde_model *model = critical->system->model;
    const int n = model->n_states;
    dde_pool *pool = critical->pool;
    double *rates = DDE_NEW(pool, double, model->n_params);
    double *nodes = DDE_NEW(pool, double, model->lag_lengths.n_nodes);
    double *direction = DDE_NEW(pool, double, n + 1);
    double complex *gradient = DDE_NEW(pool, double complex, n + 1);
    const dde_variation given = {.model = model,
                                 .n_varied = 1,
                                 .first = critical->first,
                                 .second = critical->second,
                                 .mixed = dde_critical_values(critical, &model->d_slot_param),
                                 .nodes = nodes,
                                 .rates = rates};
    const dde_variation variation = dde_variation_new(given, pool);
    if (pool->failed || !dde_system_rates(critical->system, param, rates)) {
        return NAN * I;
    }
    dde_formula_values(&model->lag_lengths, (dde_leaves){0, critical->u, critical->system->c},
                       nodes);
    dde_delta_gradient(&critical->pair.delta, &variation, critical->p, critical->q, gradient);
    find_shift(critical, rates, direction);
    direction[n] = 1;
    return dde_root_speed(n + 1, gradient, direction, 1);
}
