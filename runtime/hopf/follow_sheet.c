#include "hopf/follow_sheet.h"

#include "linalg/vector.h"

#include <math.h>

/* As shares of a scale: what is mere rounding, and what is still not told from 0. */
#define ROUNDING 1e-13
#define NEGLIGIBLE 1e-9

/* Scales stop shrinking at this share, or a state that touches 0 would never get there. */
#define FINEST 1e-2

static void allocate(dde_sheet *sheet, dde_pool *pool) {
    const dde_model *model = sheet->system.model;
    sheet->scales = DDE_NEW(pool, double, sheet->n);
    sheet->is_unbounded = DDE_NEW(pool, bool, sheet->n);
    sheet->is_steep = DDE_NEW(pool, bool, sheet->n);
    sheet->u = DDE_NEW(pool, double, model->n_inputs);
    sheet->modes = DDE_NEW(pool, double, model->switches.count);
    sheet->lags = DDE_NEW(pool, double, model->n_lags);
    sheet->first = DDE_NEW(pool, double, model->d_slot.count);
    sheet->second = DDE_NEW(pool, double, model->d_slot2.count);
    sheet->mixed = DDE_NEW(pool, double, model->d_slot_param.count);
    sheet->by_param = DDE_NEW(pool, double, model->d_param.count);
    sheet->rates = DDE_NEW(pool, double, model->n_params * sheet->n_varied);
    sheet->lag_rates = DDE_NEW(pool, double, (sheet->n + sheet->n_varied) * model->n_lags);
    sheet->nodes = DDE_NEW(pool, double, model->lag_lengths.n_nodes);
    sheet->node_rates = DDE_NEW(pool, double, model->lag_lengths.n_nodes);
    sheet->direction = DDE_NEW(pool, double, model->n_slots);
}

dde_status dde_sheet_init(dde_sheet *sheet, const dde_system *system, const double *x,
                          const double *typical, int n_varied, const dde_range *ranges,
                          dde_pool *pool, dde_log *log) {
    const dde_model *model = system->model;
    if (model->d_slot2.omitted || model->d_slot_param.omitted) {
        return dde_fail(log, "following an equilibrium needs the model's second derivatives, and "
                             "there were too many to generate");
    }
    *sheet = (dde_sheet){.n = model->n_states, .n_varied = n_varied, .typical = typical};
    DDE_TRY(dde_system_copy(&sheet->system, system, pool, log));
    allocate(sheet, pool);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    for (int k = 0; k < n_varied; k++) {
        const dde_range range = ranges[k];
        sheet->ranges[k] = range;
        sheet->spans[k] = fmax(range.hi - range.lo, 1e-3 * fabs(range.hi));
        dde_system_set(&sheet->system, range.param, system->c[range.param]);
    }
    for (int i = 0; i < model->n_visible; i++) {
        const dde_state *state = &model->states[i];
        const double beyond = fmax(system->c[state->lower] - x[i], x[i] - system->c[state->upper]);
        sheet->is_unbounded[i] = beyond > NEGLIGIBLE * typical[i];
    }
    dde_system_at_rest(system, x, sheet->u);
    dde_copy(model->switches.count, sheet->u + model->n_slots, sheet->modes);
    dde_sheet_rescale(sheet, x, true);
    return DDE_OK;
}

static bool refuse(dde_sheet *sheet, dde_sheet_fault fault) {
    sheet->fault = fault;
    return false;
}

/* Rounding must not carry a value over a limit, beyond which the model may be undefined. */
static double snapped(double value, double lo, double hi, double scale) {
    const double inside = value < lo ? lo : fmin(value, hi);
    return fabs(value - inside) <= ROUNDING * scale ? inside : value;
}

static bool set_parameters(dde_sheet *sheet, const double *values) {
    for (int k = 0; k < sheet->n_varied; k++) {
        const dde_range range = sheet->ranges[k];
        const double value = snapped(values[k], range.lo, range.hi, sheet->spans[k]);
        if (value != sheet->system.c[range.param]) {
            dde_system_set(&sheet->system, range.param, value);
        }
    }
    return dde_system_check(&sheet->system, NULL) == DDE_OK;
}

static bool keeps_modes(dde_sheet *sheet) {
    const dde_model *model = sheet->system.model;
    for (int k = 0; k < model->switches.count; k++) {
        if (model->switches.items[k].in_equations &&
            sheet->u[model->n_slots + k] != sheet->modes[k]) {
            sheet->culprit = k;
            return false;
        }
    }
    return true;
}

bool dde_sheet_move(dde_sheet *sheet, const double *z, double *residual) {
    const dde_model *model = sheet->system.model;
    const double *c = sheet->system.c;
    if (!set_parameters(sheet, z + sheet->n)) {
        return refuse(sheet, DDE_SHEET_BAD_PARAMETERS);
    }
    for (int i = 0; i < sheet->n; i++) {
        const dde_state *state = &model->states[i];
        sheet->direction[i] = snapped(z[i], c[state->lower], c[state->upper], sheet->scales[i]);
    }
    dde_system_at_rest(&sheet->system, sheet->direction, sheet->u);
    if (!keeps_modes(sheet)) {
        return refuse(sheet, DDE_SHEET_SWITCHED);
    }
    if (residual) {
        model->rhs(0, sheet->u, c, residual);
    }
    return !residual || dde_all_finite(sheet->n, residual) || refuse(sheet, DDE_SHEET_UNDEFINED);
}

void dde_sheet_evaluate(const dde_sheet *sheet, const dde_sparse *derivative, double *values) {
    if (derivative->count > 0) {
        derivative->values(0, sheet->u, sheet->system.c, values);
    }
}

bool dde_sheet_linearise(dde_sheet *sheet) {
    const dde_model *model = sheet->system.model;
    const dde_leaves at = {.slots = sheet->u, .params = sheet->system.c};
    dde_formula_values(&model->lag_lengths, at, sheet->nodes);
    for (int l = 0; l < model->n_lags; l++) {
        sheet->lags[l] = sheet->nodes[model->lag_lengths.outputs[l]];
        if (!(sheet->lags[l] >= 0)) {
            return refuse(sheet, DDE_SHEET_BAD_PARAMETERS);
        }
    }
    dde_sheet_evaluate(sheet, &model->d_slot, sheet->first);
    return dde_all_finite(model->d_slot.count, sheet->first) || refuse(sheet, DDE_SHEET_UNDEFINED);
}

static void find_lag_rates(dde_sheet *sheet, int k, dde_leaves direction) {
    const dde_model *model = sheet->system.model;
    dde_formula_rates(&model->lag_lengths, sheet->nodes, direction, sheet->node_rates);
    for (int l = 0; l < model->n_lags; l++) {
        sheet->lag_rates[l + k * model->n_lags] = sheet->node_rates[model->lag_lengths.outputs[l]];
    }
}

static void find_state_lag_rates(dde_sheet *sheet) {
    const dde_model *model = sheet->system.model;
    bool uses_state = false;
    for (int l = 0; l < model->n_lags; l++) {
        uses_state = uses_state || model->lags[l].uses_state;
    }
    for (int i = 0; uses_state && i < sheet->n; i++) {
        for (int s = 0; s < model->n_slots; s++) {
            sheet->direction[s] = model->slots[s].state == i;
        }
        find_lag_rates(sheet, i, (dde_leaves){.slots = sheet->direction});
    }
}

bool dde_sheet_differentiate(dde_sheet *sheet) {
    const dde_model *model = sheet->system.model;
    dde_sheet_evaluate(sheet, &model->d_slot2, sheet->second);
    dde_sheet_evaluate(sheet, &model->d_slot_param, sheet->mixed);
    dde_sheet_evaluate(sheet, &model->d_param, sheet->by_param);
    find_state_lag_rates(sheet);
    for (int k = 0; k < sheet->n_varied; k++) {
        double *rates = sheet->rates + k * model->n_params;
        if (!dde_system_rates(&sheet->system, sheet->ranges[k].param, rates)) {
            return refuse(sheet, DDE_SHEET_UNDEFINED);
        }
        find_lag_rates(sheet, sheet->n + k, (dde_leaves){.params = rates});
    }
    /* An absent species may have an infinite curvature, as in x^1.5, but it does not move. */
    for (int e = 0; e < model->d_slot2.count; e++) {
        sheet->second[e] = isfinite(sheet->second[e]) ? sheet->second[e] : 0;
    }
    return true;
}

bool dde_sheet_visit(dde_sheet *sheet, const double *z) {
    return dde_sheet_move(sheet, z, NULL) && dde_sheet_linearise(sheet) &&
           dde_sheet_differentiate(sheet);
}

double dde_sheet_rate(const dde_sheet *sheet) {
    const dde_model *model = sheet->system.model;
    double largest = 0;
    for (int e = 0; e < model->d_slot.count; e++) {
        const int *index = &model->d_slot.index[2 * e];
        const double units = sheet->scales[model->slots[index[1]].state] / sheet->scales[index[0]];
        largest = fmax(largest, fabs(sheet->first[e]) * units);
    }
    return largest;
}

void dde_sheet_jacobian(const dde_sheet *sheet, int size, double *matrix) {
    const dde_model *model = sheet->system.model;
    dde_fill(size * size, 0, matrix);
    for (int e = 0; e < model->d_slot.count; e++) {
        const int *index = &model->d_slot.index[2 * e];
        matrix[index[0] + model->slots[index[1]].state * size] += sheet->first[e];
    }
    for (int k = 0; k < sheet->n_varied; k++) {
        for (int e = 0; e < model->d_param.count; e++) {
            const int *index = &model->d_param.index[2 * e];
            const double rate = sheet->rates[index[1] + k * model->n_params];
            matrix[index[0] + (sheet->n + k) * size] += rate == 0 ? 0 : rate * sheet->by_param[e];
        }
    }
}

void dde_sheet_rescale(dde_sheet *sheet, const double *x, bool restart) {
    for (int i = 0; i < sheet->n; i++) {
        const double old = restart ? sheet->typical[i] : sheet->scales[i], size = fabs(x[i]);
        const double shrunk =
            fmax(20 * size, restart ? 0 : fmax(old / 2, FINEST * sheet->typical[i]));
        sheet->scales[i] = size <= NEGLIGIBLE * old ? old : fmax(3 * size, fmin(old, shrunk));
        if (sheet->is_steep[i] && size > 0) {
            sheet->scales[i] = 3 * size;
        }
    }
}

void dde_sheet_weigh(const dde_sheet *sheet, double *weights) {
    for (int i = 0; i < sheet->n; i++) {
        weights[i] = 1 / (sheet->scales[i] * sqrt(sheet->n));
    }
    for (int k = 0; k < sheet->n_varied; k++) {
        weights[sheet->n + k] = 1 / sheet->spans[k];
    }
}

dde_edge dde_sheet_overstep(const dde_sheet *sheet) {
    const dde_model *model = sheet->system.model;
    dde_edge worst = {.state = DDE_NONE};
    double furthest = NEGLIGIBLE;
    for (int i = 0; i < model->n_visible; i++) {
        const dde_state *state = &model->states[i];
        const double below = (sheet->system.c[state->lower] - sheet->u[i]) / sheet->scales[i];
        const double above = (sheet->u[i] - sheet->system.c[state->upper]) / sheet->scales[i];
        if (fmax(below, above) > furthest && !sheet->is_unbounded[i]) {
            furthest = fmax(below, above);
            worst = (dde_edge){i, below > above ? state->lower : state->upper};
        }
    }
    return worst;
}
