#include "space/modes/modes.h"

#include "base/formula/builder.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"

static const dde_model *whole_of(const dde_model *model) {
    const dde_model *released = dde_released_model(model);
    return released->space->whole ? released->space->whole : released;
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

static int axis_leaf(dde_builder *builder, const dde_model *model, int axis,
                     dde_space_param which) {
    return dde_build_leaf(builder, DDE_OP_PARAM, dde_axis_param(model, axis, which));
}

/* The table defines k for an interval. This rule is dde_wavenumber() for any habitat. */
static dde_status define_wavenumber(dde_system *one, dde_pool *pool, dde_log *log) {
    const dde_model *model = one->model;
    dde_builder b = dde_builder_new(pool);
    int square = dde_build_number(&b, 0);
    for (int axis = 0; axis < dde_axes_of(model); axis++) {
        const int length = dde_build(&b, DDE_OP_SUB, axis_leaf(&b, model, axis, DDE_SPACE_TO),
                                     axis_leaf(&b, model, axis, DDE_SPACE_FROM));
        const int phase = dde_build(&b, DDE_OP_MUL, axis_leaf(&b, model, axis, DDE_SPACE_MODE),
                                    dde_build_number(&b, dde_axis_turn(model, axis)));
        const int k = dde_build(&b, DDE_OP_DIV, phase, length);
        square = dde_build(&b, DDE_OP_ADD, square, dde_build(&b, DDE_OP_MUL, k, k));
    }
    const int root = dde_build(&b, DDE_OP_SQRT, square, 0);
    const dde_formula rule = dde_built_formula(&b, 1, &root, pool);
    const dde_setting setting = {dde_axis_param(model, 0, DDE_SPACE_WAVENUMBER),
                                 DDE_COPY(pool, dde_formula, &rule, 1)};
    return pool->failed ? dde_no_memory(log) : dde_system_apply(one, &setting, 1, pool, log);
}

dde_status dde_system_in_mode(dde_system *one, const dde_system *system, int mode, dde_pool *pool,
                              dde_log *log) {
    dde_system shared = *system;
    shared.model = whole_of(system->model);
    shared.model = mode > 0 ? table_of_mode(shared.model, mode, pool) : shared.model;
    DDE_TRY(shared.model ? dde_system_copy(one, &shared, pool, log) : dde_no_memory(log));
    for (int axis = 0; axis < dde_axes_of(one->model); axis++) {
        dde_system_set(one, dde_axis_param(one->model, axis, DDE_SPACE_MODE),
                       dde_mode_along(one->model, mode, axis));
    }
    if (dde_is_interval(one->model)) {
        return DDE_OK;
    }
    dde_space_set(one, DDE_SPACE_WAVENUMBER, 0); /* the root of 0 would have no derivative */
    return mode > 0 ? define_wavenumber(one, pool, log) : DDE_OK;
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

dde_modal_entry dde_modal_entry_of(const dde_model *table, int entry) {
    const dde_coupling at = dde_coupling_of(table, entry);
    const dde_field_slot *field = dde_field_of(table, at.slot);
    if (at.equation >= table->n_states || (field && (field->order == 0 || field->order % 2))) {
        return (dde_modal_entry){.power = DDE_NONE};
    }
    return (dde_modal_entry){at.equation, field ? field->source : at.slot,
                             field ? field->order / 2 : 0};
}
