#include "rest/equilibria/point.h"

#include "base/core/random.h"
#include "model/constraints.h"
#include "model/kinds.h"
#include "model/space.h"
#include "model/tensor.h"

#include <math.h>

/* How near an equilibrium may come to a change of branch, as a share of each state; and at 0. */
static const double SWITCH_MARGIN = 1e-10, MARGIN_AT_ZERO = 1e-100;

enum {
    SWITCH_PROBES = 8,
    MOST_STATES_DESCRIBED = 8
};

dde_status dde_check_autonomous(const dde_system *system, dde_log *log) {
    const dde_model *model = system->model;
    if (model->uses_time) {
        return dde_fail(log, "the model depends on t, so it has no equilibria to analyse; "
                             "use simulate");
    }
    if (model->space && dde_has_landscape(system)) {
        return dde_fail(log,
                        "the equations have coefficients that depend on %s, so there is no uniform "
                        "equilibrium to analyse; use simulate",
                        dde_position_name(model));
    }
    if (model->n_pulses > 0) {
        return dde_fail(
            log,
            "the model has pulses (line %d), so its equilibria cannot be analysed; use simulate",
            model->pulses[0].line);
    }
    return dde_check_kinds(system, DDE_KINDS_AT_REST, "the analysis of equilibria", log);
}

/* Each slot moves on its own, since x - x(t - tau) is 0 at every constant solution. */
static const dde_switch *switch_nearby(const dde_system *system, const double *u, double *moved) {
    const dde_model *model = system->model;
    for (int probe = 0; probe < SWITCH_PROBES && model->settle; probe++) {
        dde_random random = {(uint64_t)probe / 2};
        for (int s = 0; s < model->n_slots; s++) {
            const double reach = u[s] == 0 ? MARGIN_AT_ZERO : SWITCH_MARGIN * u[s];
            moved[s] = u[s] + (probe % 2 ? reach : -reach) * dde_random_uniform(&random, -1, 1);
        }
        model->settle(0, moved, system->c);
        for (int k = 0; k < model->switches.count; k++) {
            if (moved[model->n_slots + k] != u[model->n_slots + k]) {
                return &model->switches.items[k];
            }
        }
    }
    return NULL;
}

static dde_status check_defined(const dde_system *system, const double *u, const char *point,
                                dde_pool *pool, dde_log *log) {
    const dde_formula *equations = &system->model->equations;
    double *values = DDE_NEW(pool, double, equations->n_nodes);
    if (!values) {
        return dde_no_memory(log);
    }
    dde_formula_values(equations, (dde_leaves){0, u, system->c}, values);
    for (int i = 0; i < equations->n_outputs; i++) {
        const int at = dde_formula_culprit(equations, values, i);
        if (at != DDE_NONE) {
            const dde_node *culprit = &equations->nodes[at];
            const bool is_zero_over_zero = culprit->op == DDE_OP_DIV && values[culprit->a] == 0;
            return dde_fail(log, "%s is %s at %s, so the model cannot be linearised there",
                            culprit->text ? culprit->text : "an equation",
                            is_zero_over_zero ? "0/0" : "undefined", point);
        }
    }
    return DDE_OK;
}

static dde_status check_smooth(const dde_system *system, const double *x, dde_pool *pool,
                               dde_log *log) {
    const dde_model *model = system->model;
    double *u = DDE_NEW(pool, double, 2 * model->n_inputs);
    double *slopes = DDE_NEW(pool, double, model->d_slot.count);
    const char *point = dde_describe_point(model, x, pool);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    dde_system_at_rest(system, x, u);
    DDE_TRY(check_defined(system, u, point, pool, log));
    const dde_switch *kink = switch_nearby(system, u, u + model->n_inputs);
    if (kink) {
        return dde_fail(log, "the model is not smooth at %s: %s (line %d) changes branch there",
                        point, kink->text, kink->line);
    }
    dde_tensor_evaluate(&model->d_slot, 0, u, system->c, slopes);
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        if (!isfinite(slopes[e])) {
            return dde_fail(log,
                            "the model is not smooth at %s: the slope of %s' in %s is infinite or "
                            "undefined there",
                            point, model->states[at.equation].name, model->states[at.state].name);
        }
    }
    const dde_constraint_set set = dde_constraints_of(model, pool);
    const dde_constraint_group *singular =
        pool->failed ? NULL : dde_constraints_factor(&set, slopes);
    if (singular) {
        const dde_state *state = &model->states[singular->states.items[0]];
        return dde_fail(log,
                        "at %s the constraint on line %d is singular, and does not determine %s",
                        point, state->line, state->name);
    }
    return DDE_OK;
}

dde_status dde_check_smooth(const dde_system *system, const double *x, dde_log *log) {
    dde_pool pool = {0};
    const dde_status status = check_smooth(system, x, &pool, log);
    dde_pool_free(&pool);
    return status;
}

/* A bound other than 0 is met only to within rounding. */
bool dde_in_domain(const dde_system *system, const double *x) {
    for (int i = 0; i < system->model->n_states; i++) {
        const dde_state *state = &system->model->states[i];
        const double slack = DDE_SAME_STATE * fabs(x[i]);
        if (!(x[i] + slack >= system->c[state->lower] && x[i] - slack <= system->c[state->upper])) {
            return false;
        }
    }
    return true;
}

bool dde_is_positive(const dde_model *model, const double *x) {
    for (int i = 0; i < model->n_visible; i++) {
        if (!(x[i] > 0)) {
            return false;
        }
    }
    return true;
}

double dde_start_value(const dde_system *system, int i) {
    const dde_state *state = &system->model->states[i];
    if (state->initial) {
        return dde_model_initial(system->model, i, 0, system->c);
    }
    return state->history ? dde_model_history(system->model, i, 0, system->c) : NAN;
}

static double suggested_scale(const dde_system *system, const double *x, int i) {
    const dde_state *state = &system->model->states[i];
    const double hints[] = {x ? x[i] : 0, state->guess == DDE_NONE ? 0 : system->c[state->guess],
                            dde_start_value(system, i), system->c[state->upper] / 2,
                            2 * system->c[state->lower]};
    for (size_t k = 0; k < sizeof hints / sizeof *hints; k++) {
        if (isnormal(hints[k])) {
            return fabs(hints[k]);
        }
    }
    return 0;
}

/* A state with no hint gets the geometric mean of the others. */
void dde_state_scales(const dde_system *system, const double *x, double *scales) {
    const int n = system->model->n_states;
    double sum = 0;
    int known = 0;
    for (int i = 0; i < n; i++) {
        scales[i] = suggested_scale(system, x, i);
        sum += scales[i] > 0 ? log(scales[i]) : 0;
        known += scales[i] > 0;
    }
    for (int i = 0; i < n; i++) {
        scales[i] = scales[i] > 0 ? scales[i] : exp(sum / fmax(known, 1));
    }
}

const char *dde_describe_point(const dde_model *model, const double *x, dde_pool *pool) {
    const char *text = "";
    for (int i = 0; i < model->n_visible && i < MOST_STATES_DESCRIBED; i++) {
        text = dde_pool_printf(pool, "%s%s%s = %.7g", text, i ? ", " : "", model->states[i].name,
                               x[i]);
    }
    return model->n_visible > MOST_STATES_DESCRIBED ? dde_pool_printf(pool, "%s, ...", text) : text;
}
