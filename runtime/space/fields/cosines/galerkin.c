/* The method of lines in the cosine basis (Canuto et al., 2006).
 *
 * The Jacobian that it offers has each coefficient replaced by one value for the whole interval. So
 * the modes stay apart, and an implicit step costs little more than its transforms. That is exact
 * for plain diffusion, where the stiffness lies; elsewhere it only steers an iteration. */
#include "space/fields/cosines/galerkin.h"

#include "base/linalg/vector.h"
#include "space/grid/context.h"

/* An entry of the equations in full that acts within each mode. */
typedef struct {
    int entry, equation, slot, power;
    double least, most, sum; /* over the points */
} modal_entry;

typedef struct {
    dde_cosine_points *grid;
    dde_model model;
    int n_entries;
    modal_entry *entries;
    double *values; /* of the derivatives, or the levels, at one point */
} galerkin;

static galerkin *load(double t, const double *u, const double *c) {
    galerkin *own = dde_context_of(c);
    own->grid->held = u + own->model.n_slots;
    dde_points_load(own->grid, t, u);
    return own;
}

static void modal_rates(double t, const double *u, const double *c, double *out) {
    dde_cosine_points *grid = load(t, u, c)->grid;
    dde_points_rates(grid, t, out);
    grid->held = NULL;
}

static void survey_entries(galerkin *own, double t) {
    dde_cosine_points *grid = own->grid;
    for (int j = 0; j < grid->size; j++) {
        dde_tensor_evaluate(&grid->system->model->space->field_slot, t,
                            dde_points_inputs(grid, t, j), grid->constants[j], own->values);
        for (modal_entry *at = own->entries; at < own->entries + own->n_entries; at++) {
            const double value = own->values[at->entry];
            at->least = j == 0 || value < at->least ? value : at->least;
            at->most = j == 0 || value > at->most ? value : at->most;
            at->sum = j == 0 ? value : at->sum + value;
        }
    }
}

/* A reaction's coefficient is replaced by its mean, and a diffusivity by the middle of its range.
 * With that, the implicit iteration contracts however wide the range is. */
static void modal_jacobian(double t, const double *u, const double *c, double *out) {
    galerkin *own = load(t, u, c);
    dde_cosine_points *grid = own->grid;
    const double unit = dde_wavenumber(grid->system, 1);
    survey_entries(own, t);
    grid->held = NULL;
    for (const modal_entry *at = own->entries; at < own->entries + own->n_entries; at++) {
        const double typical = at->power > 0 ? (at->least + at->most) / 2 : at->sum / grid->size;
        const double value = typical * grid->scales[grid->system->model->slots[at->slot].state] /
                             grid->scales[at->equation];
        for (int m = 0; m < grid->size; m++) {
            const double s = m * unit * m * unit;
            *out++ = at->power == 0 ? value : at->power == 1 ? -s * value : s * s * value;
        }
    }
}

/* A shared switch or a lag depends on the time alone, so the inputs of any point serve for it. */
static const double *shared_inputs(const galerkin *own, double t, const double *held) {
    own->grid->held = held;
    const double *inputs = dde_points_inputs(own->grid, t, 0);
    own->grid->held = NULL;
    return inputs;
}

static void pick_shared(const dde_cosine_points *grid, const double *all, double *shared) {
    for (int k = 0; k < grid->system->model->switches.count; k++) {
        if (grid->is_shared[k]) {
            *shared++ = all[k];
        }
    }
}

static void shared_levels(double t, const double *u, const double *c, double *out) {
    const galerkin *own = dde_context_of(c);
    own->grid->system->model->switches.levels(t, shared_inputs(own, t, u + own->model.n_slots), c,
                                              own->values);
    pick_shared(own->grid, own->values, out);
}

static void settle_shared(double t, double *u, const double *c) {
    const galerkin *own = dde_context_of(c);
    pick_shared(own->grid, shared_inputs(own, t, NULL) + own->grid->system->model->n_slots,
                u + own->model.n_slots);
}

static double lag_time(int lag, double t, const double *u, const double *c) {
    const galerkin *own = dde_context_of(c);
    return dde_model_lag_time(own->grid->system->model, lag, t,
                              shared_inputs(own, t, u + own->model.n_slots), c);
}

static void list_states(galerkin *own, const dde_model *base, dde_pool *pool) {
    const int size = own->grid->size;
    dde_state *states = DDE_NEW(pool, dde_state, own->model.n_states);
    dde_slot *slots = DDE_NEW(pool, dde_slot, own->model.n_slots);
    for (int k = 0; states && k < own->model.n_states; k++) {
        const dde_state *state = &base->states[k / size];
        states[k] = (dde_state){.name = state->name,
                                .line = state->line,
                                .guess = DDE_NONE,
                                .lower = base->n_constants + DDE_CONTEXT_CONSTANTS,
                                .upper = base->n_constants + DDE_CONTEXT_CONSTANTS + 1};
    }
    for (int k = 0; slots && k < own->model.n_slots; k++) {
        const dde_slot slot = base->slots[k / size];
        slots[k] = (dde_slot){slot.state * size + k % size, slot.lag};
    }
    own->model.states = states;
    own->model.slots = slots;
}

static void list_lags_and_switches(galerkin *own, const dde_model *base, dde_pool *pool) {
    dde_switch *items = NULL;
    int count = 0;
    for (int k = 0; k < base->switches.count; k++) {
        if (own->grid->is_shared[k]) {
            DDE_APPEND(pool, items, count, base->switches.items[k]);
        }
    }
    own->model.lags = base->lags;
    own->model.switches = (dde_switch_set){count, items, shared_levels};
    own->model.settle = count > 0 ? settle_shared : NULL;
    own->model.n_inputs = own->model.n_slots + count;
}

static void list_entries(galerkin *own, const dde_model *base, dde_pool *pool) {
    const dde_model table = dde_field_table(base);
    const int size = own->grid->size;
    for (int e = 0; e < table.d_slot.count; e++) {
        const dde_modal_entry at = dde_modal_entry_of(&table, e);
        if (at.power != DDE_NONE) {
            const modal_entry entry = {
                .entry = e, .equation = at.equation, .slot = at.slot, .power = at.power};
            DDE_APPEND(pool, own->entries, own->n_entries, entry);
        }
    }
    int *index = DDE_NEW(pool, int, 2 * own->n_entries * size);
    for (int k = 0; index && k < own->n_entries * size; k++) {
        index[2 * k] = own->entries[k / size].equation * size + k % size;
        index[2 * k + 1] = own->entries[k / size].slot * size + k % size;
    }
    own->model.d_slot = (dde_sparse){own->n_entries * size, index, modal_jacobian, false};
}

static void fill_table(galerkin *own, const dde_model *base, dde_pool *pool) {
    const int n = base->n_states * own->grid->size;
    own->model =
        (dde_model){.version = DDE_MODEL_VERSION,
                    .name = base->name,
                    .file = base->file,
                    .n_states = n,
                    .n_visible = n,
                    .n_constants = base->n_constants + DDE_CONTEXT_CONSTANTS + 2,
                    .n_lags = base->n_lags - 1,
                    .n_slots = base->space->first_flat * own->grid->size,
                    .uses_time = base->uses_time,
                    .rhs = modal_rates,
                    .equations = dde_terms_in_time(&base->space->field_equations, n, pool),
                    .lag_lengths = dde_terms_in_time(&base->lag_lengths, base->n_lags, pool),
                    .time_of = lag_time};
    list_states(own, base, pool);
    list_lags_and_switches(own, base, pool);
    list_entries(own, base, pool);
}

dde_status dde_galerkin_system(dde_system *modal, dde_cosine_points *grid, dde_pool *pool,
                               dde_log *log) {
    const dde_model *base = grid->system->model;
    galerkin *own = DDE_NEW(pool, galerkin, 1);
    double *c = dde_constants_with(base, grid->system->c, own, 2, pool);
    double *values = DDE_NEW(pool, double, base->space->field_slot.count + base->switches.count);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    *own = (galerkin){.grid = grid, .values = values};
    fill_table(own, base, pool);
    c[base->n_constants + DDE_CONTEXT_CONSTANTS] = -INFINITY;
    c[base->n_constants + DDE_CONTEXT_CONSTANTS + 1] = INFINITY;
    *modal = (dde_system){.model = &own->model, .c = c};
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
