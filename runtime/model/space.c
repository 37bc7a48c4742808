#include "model/space.h"

#include "model/conserved/held.h"

#include <gsl/gsl_integration.h>

enum {
    MEAN_NODES = 256 /* of a Gauss rule, which is exact to rounding for a history below mode 100 */
};

const dde_model *dde_felt_model(const dde_model *model) {
    return dde_mode_of(model) > 0 ? dde_released_model(model) : model;
}

static bool reads_any(const dde_formula *formula, const dde_degree *params) {
    bool reads = false;
    for (const dde_node *node = formula->nodes; node < formula->nodes + formula->n_nodes; node++) {
        reads |= node->op == DDE_OP_PARAM && params[node->a] != DDE_DEGREE_CONSTANT;
    }
    return reads;
}

bool dde_space_follows(const dde_system *system, int param) {
    const struct dde_space *space = system->model->space;
    dde_pool scratch = {0};
    dde_degree *degrees = DDE_NEW(&scratch, dde_degree, system->model->n_params);
    const bool follows = !degrees || !dde_system_degrees(system, param, degrees) ||
                         reads_any(&space->field_equations, degrees) ||
                         degrees[space->first_param + DDE_SPACE_WAVENUMBER] != DDE_DEGREE_CONSTANT;
    dde_pool_free(&scratch);
    return follows;
}

bool dde_has_landscape(const dde_system *system) {
    return dde_space_follows(system, system->model->space->first_param + DDE_SPACE_POSITION);
}

static double start_value(const dde_system *system, int state, bool is_initial, double t) {
    return (is_initial ? dde_model_initial : dde_model_history)(system->model, state, t, system->c);
}

double dde_mean_start(const dde_system *system, int state, bool is_initial, double t) {
    if (!system->model->space) {
        return start_value(system, state, is_initial, t);
    }
    dde_pool scratch = {0};
    dde_system here = dde_released(system);
    const dde_system released = here;
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(MEAN_NODES);
    double sum = rule && dde_system_copy(&here, &released, &scratch, NULL) == DDE_OK ? 0 : NAN;
    for (size_t k = 0; k < MEAN_NODES && !isnan(sum); k++) {
        double share = 0, weight = 0;
        gsl_integration_glfixed_point(0, 1, k, &share, &weight, rule);
        dde_space_set(&here, DDE_SPACE_POSITION, dde_position_at(system, share));
        sum += weight * start_value(&here, state, is_initial, t);
    }
    if (rule) {
        gsl_integration_glfixed_table_free(rule);
    }
    dde_pool_free(&scratch);
    return sum;
}
