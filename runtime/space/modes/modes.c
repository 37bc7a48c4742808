#include "space/modes/modes.h"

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

dde_modal_entry dde_modal_entry_of(const dde_model *table, int entry) {
    const dde_coupling at = dde_coupling_of(table, entry);
    const dde_field_slot *field = dde_field_of(table, at.slot);
    if (at.equation >= table->n_states || (field && (field->order == 0 || field->order % 2))) {
        return (dde_modal_entry){.power = DDE_NONE};
    }
    return (dde_modal_entry){at.equation, field ? field->source : at.slot,
                             field ? field->order / 2 : 0};
}
