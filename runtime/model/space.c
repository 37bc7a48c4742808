#include "model/space.h"

#include "model/conserved/held.h"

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
