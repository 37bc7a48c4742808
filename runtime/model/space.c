#include "model/space.h"

#include "base/linalg/vector.h"
#include "model/conserved/held.h"

#include <gsl/gsl_integration.h>

enum {
    MEAN_NODES = 256 /* of a Gauss rule, which is exact to rounding for a history below mode 100 */
};

static const dde_model *whole_of(const dde_model *model) {
    const dde_model *released = dde_released_model(model);
    return released->space->whole ? released->space->whole : released;
}

const dde_model *dde_felt_model(const dde_model *model) {
    return dde_mode_of(model) > 0 ? dde_released_model(model) : model;
}

static const dde_model *table_of_mode(const dde_model *whole, int mode, dde_pool *pool) {
    struct dde_space *space = DDE_COPY(pool, struct dde_space, whole->space, 1);
    dde_model *table = DDE_COPY(pool, dde_model, whole, 1);
    if (!space || !table) {
        return NULL;
    }
    space->whole = whole;
    space->mode = mode;
    table->space = space;
    table->d_slot = space->mode_slot;
    table->d_slot2 = space->mode_slot2;
    table->d_slot_param = space->mode_slot_param;
    return table;
}

dde_status dde_system_in_mode(dde_system *one, const dde_system *system, int mode, dde_pool *pool,
                              dde_log *log) {
    dde_system shared = *system;
    shared.model = whole_of(system->model);
    shared.model = mode > 0 ? table_of_mode(shared.model, mode, pool) : shared.model;
    DDE_TRY(shared.model ? dde_system_copy(one, &shared, pool, log) : dde_no_memory(log));
    dde_space_set(one, DDE_SPACE_MODE, mode);
    return DDE_OK;
}

dde_status dde_held_in_mode(dde_system *one, const dde_system *system, int mode, dde_pool *pool,
                            dde_log *log) {
    DDE_TRY(dde_system_in_mode(one, system, mode, pool, log));
    return dde_hold_like(one, system->model, pool, log);
}

dde_model dde_field_table(const dde_model *model) {
    dde_model table = *whole_of(model);
    table.d_slot = table.space->field_slot;
    table.d_slot2 = table.space->field_slot2;
    table.d_slot3 = table.space->field_slot3;
    return table;
}

void dde_fields_at_rest(const dde_system *system, const double *x, double *u) {
    const dde_model *model = whole_of(system->model);
    const struct dde_space *space = model->space;
    dde_system_at_rest(&(dde_system){.model = model, .c = system->c}, x, u);
    dde_fill(model->n_slots - space->first_field, 0, u + space->first_field);
    dde_pool scratch = {0};
    double *means = DDE_NEW(&scratch, double, space->n_means);
    if (means && space->integrands) {
        space->integrands(0, u, system->c, means);
    }
    for (int s = space->first_field; s < model->n_slots; s++) {
        const dde_field_slot *field = dde_field_of(model, s);
        u[s] = field->order > 0 ? 0 : means ? means[field->source] : NAN;
    }
    dde_pool_free(&scratch);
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
    dde_system here = *system;
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(MEAN_NODES);
    double sum = rule && dde_system_in_mode(&here, system, 0, &scratch, NULL) == DDE_OK ? 0 : NAN;
    for (size_t k = 0; k < MEAN_NODES && !isnan(sum); k++) {
        double share = 0, weight = 0;
        gsl_integration_glfixed_point(0, 1, k, &share, &weight, rule);
        dde_space_set(&here, DDE_SPACE_POSITION,
                      dde_space_value(system, DDE_SPACE_FROM) + share * dde_space_length(system));
        sum += weight * start_value(&here, state, is_initial, t);
    }
    if (rule) {
        gsl_integration_glfixed_table_free(rule);
    }
    dde_pool_free(&scratch);
    return sum;
}
