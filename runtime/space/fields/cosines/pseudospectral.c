/* The pseudospectral method (Orszag, 1972). A derivative is exact and cheap on the amplitudes of
 * the cosines, and a nonlinear term on the values at points. So the slots are differentiated as
 * series, taken to the points, put through the equations there, and the rates are taken back. */
#include "space/fields/cosines/pseudospectral.h"

#include "base/formula/dependence.h"
#include "base/linalg/vector.h"
#include "model/memory.h"

static const double LEAK = 1e-9; /* of a flux inside: what rounding may leave of it at an end */

static dde_status place_points(dde_cosine_points *grid, const dde_integrator_options *options,
                               dde_pool *pool, dde_log *log) {
    const dde_model *model = grid->system->model;
    dde_system here;
    DDE_TRY(dde_system_copy(&here, grid->system, pool, log));
    for (int j = 0; j < grid->size; j++) {
        dde_space_set(&here, DDE_SPACE_POSITION,
                      dde_position_at(grid->system, (j + 0.5) / grid->size));
        grid->constants[j] = DDE_COPY(pool, double, here.c, model->n_constants);
        DDE_TRY(pool->failed ? dde_no_memory(log)
                             : dde_history_init(&grid->histories[j], model, grid->constants[j],
                                                options, pool, log));
    }
    return DDE_OK;
}

/* A switch whose level depends on the time alone is shared: it changes at once at every point, so
 * the integrator can stop there. Any other moves through space, and must not make a jump. */
static dde_status sort_switches(dde_cosine_points *grid, double t, dde_pool *pool, dde_log *log) {
    const dde_model *model = grid->system->model;
    const dde_switch_set *switches = &model->switches;
    double *first = DDE_NEW(pool, double, 2 * switches->count), *levels = first + switches->count;
    for (int j = 0; first && j < grid->size && switches->count > 0; j++) {
        model->settle(t + 1, grid->u, grid->constants[j]);
        switches->levels(t + 1, grid->u, grid->constants[j], j == 0 ? first : levels);
        for (int k = 0; k < switches->count; k++) {
            grid->is_shared[k] = j == 0 ? !switches->items[k].uses_state
                                        : grid->is_shared[k] && levels[k] == first[k];
        }
    }
    for (int k = 0; first && k < switches->count; k++) {
        if (!grid->is_shared[k] && switches->items[k].jumps) {
            return dde_reject(log,
                              "%s (line %d) makes a jump that moves through space, which cannot be "
                              "simulated; round it off, as tanh does a step",
                              switches->items[k].text, switches->items[k].line);
        }
    }
    return first ? DDE_OK : dde_no_memory(log);
}

dde_status dde_points_init(dde_cosine_points *grid, const dde_system *system, int size,
                           const double *scales, const dde_integrator_options *options,
                           dde_pool *pool, dde_log *log) {
    const dde_model *model = system->model;
    const int n_rows = model->n_states + model->space->n_means;
    *grid = (dde_cosine_points){.system = system,
                                .size = size,
                                .scales = scales,
                                .constants = DDE_NEW(pool, double *, size),
                                .histories = DDE_NEW(pool, dde_history, size),
                                .is_read = DDE_NEW(pool, bool, model->n_slots),
                                .is_shared = DDE_NEW(pool, bool, model->switches.count),
                                .fields = DDE_NEW(pool, double, (size_t)size * model->n_slots),
                                .u = DDE_NEW(pool, double, model->n_inputs),
                                .out = DDE_NEW(pool, double, n_rows),
                                .results = DDE_NEW(pool, double, (size_t)size *n_rows)};
    for (int k = 0; k < model->n_kernels; k++) {
        if (model->kernels[k].order == 0) {
            return dde_reject(
                log,
                "%s (line %d) cannot be simulated in space; only erlang and weights of "
                "its shape can",
                model->kernels[k].text, model->kernels[k].line);
        }
    }
    DDE_TRY(pool->failed ? dde_no_memory(log) : place_points(grid, options, pool, log));
    dde_mark_leaves(&grid->system->model->space->field_equations, DDE_OP_SLOT, grid->is_read);
    DDE_TRY(sort_switches(grid, options->start, pool, log));
    return dde_cosines_new(&grid->cosines, size, pool, log);
}

void dde_points_free(dde_cosine_points *grid) {
    for (int j = 0; grid->histories && j < grid->size && grid->histories[j].model; j++) {
        dde_history_free(&grid->histories[j]);
    }
    dde_cosines_free(grid->cosines);
}

static void keep_results(dde_cosine_points *grid, int point, int count) {
    for (int i = 0; i < count; i++) {
        grid->results[i * grid->size + point] = grid->out[i];
    }
}

static void results_to_modes(dde_cosine_points *grid, double *modes) {
    for (int i = 0; i < grid->system->model->n_states; i++) {
        dde_cosines_to_modes(grid->cosines, grid->results + i * grid->size, 1 / grid->scales[i],
                             modes + i * grid->size);
    }
}

void dde_points_history(dde_cosine_points *grid, double t, bool is_initial, double *modes) {
    const dde_model *model = grid->system->model;
    for (int j = 0; j < grid->size; j++) {
        dde_history_read(&grid->histories[j], t, 0, model->n_states, grid->out);
        for (int i = 0; is_initial && i < model->n_visible; i++) {
            if (model->states[i].initial) {
                grid->out[i] = dde_model_initial(model, i, t, grid->constants[j]);
            }
        }
        keep_results(grid, j, model->n_states);
    }
    results_to_modes(grid, modes);
}

const double *dde_points_inputs(dde_cosine_points *grid, double t, int point) {
    const dde_model *model = grid->system->model;
    for (int s = 0; s < model->n_slots; s++) {
        grid->u[s] = grid->fields[s * grid->size + point];
    }
    if (model->settle) {
        model->settle(t, grid->u, grid->constants[point]);
    }
    for (int k = 0, next = 0; grid->held && k < model->switches.count; k++) {
        if (grid->is_shared[k]) {
            grid->u[model->n_slots + k] = grid->held[next++];
        }
    }
    return grid->u;
}

/* The midpoint rule gives the constant term of the cosine series. */
static void load_means(dde_cosine_points *grid, double t) {
    const dde_model *model = grid->system->model;
    const int size = grid->size;
    for (int j = 0; j < size; j++) {
        model->space->integrands(t, dde_points_inputs(grid, t, j), grid->constants[j], grid->out);
        keep_results(grid, j, model->space->n_means);
    }
    for (int s = model->space->first_field; s < model->n_slots; s++) {
        const dde_field_slot *field = dde_field_of(model, s);
        double sum = 0;
        for (int j = 0; field->order == 0 && j < size; j++) {
            sum += grid->results[field->source * size + j];
        }
        dde_fill(field->order == 0 ? size : 0, sum / size, grid->fields + s * size);
    }
}

void dde_points_load(dde_cosine_points *grid, double t, const double *modes) {
    const dde_model *model = grid->system->model;
    const double unit = dde_wavenumber(grid->system, 1);
    for (int s = 0; s < model->n_slots; s++) {
        const dde_field_slot *field = dde_field_of(model, s);
        if (grid->is_read[s] && !(field && field->order == 0)) {
            dde_cosines_to_points(grid->cosines, modes + (field ? field->source : s) * grid->size,
                                  field ? field->order : 0, unit,
                                  grid->scales[model->slots[s].state],
                                  grid->fields + s * grid->size);
        }
    }
    if (model->space->n_means > 0) {
        load_means(grid, t);
    }
}

void dde_points_rates(dde_cosine_points *grid, double t, double *modes) {
    const dde_model *model = grid->system->model;
    for (int j = 0; j < grid->size; j++) {
        model->space->field_rhs(t, dde_points_inputs(grid, t, j), grid->constants[j], grid->out);
        keep_results(grid, j, model->n_states);
    }
    results_to_modes(grid, modes);
}

static dde_status blame_point(dde_cosine_points *grid, double t, int point, double *values,
                              dde_log *log) {
    const dde_model *model = grid->system->model;
    const dde_formula *formula = &model->space->field_equations;
    dde_formula_values(formula,
                       (dde_leaves){t, dde_points_inputs(grid, t, point), grid->constants[point]},
                       values);
    for (int i = formula->n_outputs - 1; i >= 0; i--) {
        const int node = isfinite(values[formula->outputs[i]])
                             ? DDE_NONE
                             : dde_formula_culprit(formula, values, i);
        if (node != DDE_NONE && formula->nodes[node].text) {
            return dde_fail(log, "%s is undefined or infinite at t = %.7g, %s = %.4g",
                            formula->nodes[node].text, t, dde_position_name(model),
                            dde_position_at(grid->system, (point + 0.5) / grid->size));
        }
    }
    return DDE_OK;
}

dde_status dde_points_blame(dde_cosine_points *grid, double t, dde_log *log) {
    dde_pool scratch = {0};
    double *values = DDE_NEW(&scratch, double, grid->system->model->space->field_equations.n_nodes);
    dde_status status = DDE_OK;
    for (int j = 0; values && j < grid->size && status == DDE_OK; j++) {
        status = blame_point(grid, t, j, values, log);
    }
    dde_pool_free(&scratch);
    return status;
}

/* A drift is what is left of a flux where the states have no slope. Cosines have none at the ends,
 * so a drift would carry through them. This raises each of `sizes` to that of a drift, with the
 * states of one point at another position. */
static void measure_drifts(dde_cosine_points *grid, double t, int point, const double *c,
                           double *values, double *sizes) {
    const dde_formula *drifts = &grid->system->model->space->drifts;
    dde_formula_values(drifts, (dde_leaves){t, dde_points_inputs(grid, t, point), c}, values);
    for (int k = 0; k < drifts->n_outputs; k++) {
        sizes[k] = fmax(sizes[k], fabs(values[drifts->outputs[k]]));
    }
}

static dde_status compare_drifts(dde_cosine_points *grid, double t, dde_pool *pool, dde_log *log) {
    const dde_formula *drifts = &grid->system->model->space->drifts;
    double *values = DDE_NEW(pool, double, drifts->n_nodes);
    double *inside = DDE_NEW(pool, double, drifts->n_outputs);
    double *at_ends = DDE_NEW(pool, double, drifts->n_outputs);
    dde_system end;
    DDE_TRY(dde_system_copy(&end, grid->system, pool, log));
    for (int j = 0; j < grid->size; j++) {
        measure_drifts(grid, t, j, grid->constants[j], values, inside);
        for (int side = 0; side < 2; side++) {
            dde_space_set(&end, DDE_SPACE_POSITION, dde_position_at(grid->system, side));
            measure_drifts(grid, t, j, end.c, values, at_ends);
        }
    }
    for (int k = 0; k < drifts->n_outputs; k++) {
        if (at_ends[k] > LEAK * inside[k]) {
            return dde_fail(log, "a flux has a drift that does not vanish at the ends, which needs "
                                 "other boundary conditions; those are not supported");
        }
    }
    return DDE_OK;
}

dde_status dde_points_check_ends(dde_cosine_points *grid, double t, dde_log *log) {
    dde_pool scratch = {0};
    const dde_status status = grid->system->model->space->drifts.n_outputs > 0
                                  ? compare_drifts(grid, t, &scratch, log)
                                  : DDE_OK;
    dde_pool_free(&scratch);
    return status;
}
