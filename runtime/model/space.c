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
    const dde_model *model = system->model;
    dde_pool scratch = {0};
    dde_degree *degrees = DDE_NEW(&scratch, dde_degree, model->n_params);
    bool follows =
        !degrees || !dde_system_degrees(system, param, degrees) ||
        reads_any(model->habitat ? &model->habitat->terms : &model->space->field_equations,
                  degrees);
    for (int axis = 0; !follows && axis < dde_axes_of(model); axis++) {
        follows = degrees[dde_axis_param(model, axis, DDE_SPACE_WAVENUMBER)] != DDE_DEGREE_CONSTANT;
    }
    dde_pool_free(&scratch);
    return follows;
}

bool dde_has_landscape(const dde_system *system) {
    const dde_model *model = system->model;
    bool is_uneven = false;
    for (int axis = 0; axis < dde_axes_of(model); axis++) {
        is_uneven |= dde_space_follows(system, dde_axis_param(model, axis, DDE_SPACE_POSITION));
    }
    return is_uneven;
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
