/* Sliding along a threshold onto which both of its sides push the solution, in Filippov's sense:
 * the slope is the mixture of the two sides' slopes that keeps the level at rest. That is the limit
 * of ever faster switching. The sides are two sets of modes. */
#include "core/formula.h"
#include "integrate/stepper.h"
#include "linalg/vector.h"

struct dde_sliding {
    int comparison; /* the node of the equations whose operands are equal on the threshold */
    double closing; /* the rate of the level on side 0, less that on side 1 */
    double *modes[2], *slopes[2];
    double *levels[2], *values[2]; /* of the switches and the nodes, just to each side */
    double *inputs, *direction, *rates;
};

static bool can_hold(const dde_switch *item) {
    return item->jumps && item->uses_state && item->in_equations && item->kind != DDE_SWITCH_FLOOR;
}

struct dde_sliding *dde_sliding_make(const dde_model *model, dde_pool *pool) {
    bool is_possible = false;
    for (int i = 0; i < model->switches.count; i++) {
        is_possible |= can_hold(&model->switches.items[i]);
    }
    if (!is_possible) {
        return NULL;
    }
    struct dde_sliding sliding = {.inputs = DDE_NEW(pool, double, model->n_inputs),
                                  .direction = DDE_NEW(pool, double, model->n_slots),
                                  .rates = DDE_NEW(pool, double, model->equations.n_nodes)};
    for (int side = 0; side < 2; side++) {
        sliding.modes[side] = DDE_NEW(pool, double, model->switches.count);
        sliding.slopes[side] = DDE_NEW(pool, double, model->n_states);
        sliding.levels[side] = DDE_NEW(pool, double, model->switches.count);
        sliding.values[side] = DDE_NEW(pool, double, model->equations.n_nodes);
    }
    return DDE_COPY(pool, struct dde_sliding, &sliding, 1);
}

/* The inputs u with one side's modes. */
static double *inputs_on(const dde_integrator *it, int side, const double *u) {
    double *inputs = it->sliding->inputs;
    dde_copy(it->model->n_slots, u, inputs);
    dde_copy(it->model->switches.count, it->sliding->modes[side], inputs + it->model->n_slots);
    return inputs;
}

static void find_slopes(const dde_integrator *it, double t, const double *u) {
    for (int side = 0; side < 2; side++) {
        dde_working_slope(it, t, inputs_on(it, side, u), it->sliding->slopes[side]);
    }
}

/* NaN if the level reads the past, whose slope is not at hand. */
static double level_rate(const dde_integrator *it, const double *u, const double *slope) {
    const struct dde_sliding *sliding = it->sliding;
    const dde_formula *equations = &it->model->equations;
    for (int slot = 0; slot < it->model->n_slots; slot++) {
        const dde_slot own = it->model->slots[slot];
        const bool is_present = own.lag == 0 || it->readers[own.lag - 1].role == DDE_LAG_INSTANT;
        const double factor = it->signs[own.state] == 0 ? 1 : u[slot];
        sliding->direction[slot] = is_present ? factor * slope[own.state] : NAN;
    }
    dde_formula_rates(equations, sliding->values[0],
                      (dde_leaves){.t = 1, .slots = sliding->direction}, sliding->rates);
    const dde_node *comparison = &equations->nodes[sliding->comparison];
    return sliding->rates[comparison->a] - sliding->rates[comparison->b];
}

double dde_sliding_share(const dde_integrator *it, double t, const double *u) {
    struct dde_sliding *sliding = it->sliding;
    find_slopes(it, t, u);
    dde_formula_values(&it->model->equations, (dde_leaves){t, u, it->c}, sliding->values[0]);
    const double rate = level_rate(it, u, sliding->slopes[0]);
    sliding->closing = rate - level_rate(it, u, sliding->slopes[1]);
    return rate / sliding->closing;
}

void dde_sliding_slope(const dde_integrator *it, double t, const double *u, double *f) {
    const double share = dde_sliding_share(it, t, u);
    double *const *slopes = it->sliding->slopes;
    for (int i = 0; i < it->n; i++) {
        const double change = share * (slopes[1][i] - slopes[0][i]);
        f[i] = slopes[0][i] + change;
        /* A state that the threshold holds still must not creep by rounding. */
        f[i] = fabs(f[i]) <= 8 * DBL_EPSILON * fabs(change) ? 0 : f[i];
    }
}

/* Whether the level of a switch that parts the sides reads the state. */
static bool is_read(const dde_integrator *it, const double *u, int state) {
    const struct dde_sliding *sliding = it->sliding;
    double *inputs = inputs_on(it, 0, u);
    inputs[state] = NAN;
    it->model->switches.levels(it->t, inputs, it->c, sliding->levels[0]);
    for (int i = 0; i < it->model->switches.count; i++) {
        if (sliding->modes[0][i] != sliding->modes[1][i] && isnan(sliding->levels[0][i])) {
            return true;
        }
    }
    return false;
}

/* A time in which the difference of the slopes carries the states a little beyond their error. */
static double probing_time(const dde_integrator *it, const double *u) {
    double *const *slopes = it->sliding->slopes;
    double time = INFINITY;
    for (int i = 0; i < it->n; i++) {
        const double size = it->signs[i] == 0 ? it->y[i] : 1;
        const double own = fabs(size / (slopes[1][i] - slopes[0][i]));
        time = own < time && is_read(it, u, i) ? own : time;
    }
    return fmax(fmin(10 * it->options.rtol, 1e-6) * time, 1e3 * it->resolution);
}

/* Looks just to each side of the present. Side 0 is the one that its slope leads away from. */
static bool probe_sides(dde_integrator *it, const double *u) {
    const dde_model *model = it->model;
    const struct dde_sliding *sliding = it->sliding;
    find_slopes(it, it->t, u);
    const double time = probing_time(it, u);
    for (int side = 0; side < 2 && isfinite(time); side++) {
        for (int i = 0; i < it->n; i++) {
            it->work[i] =
                it->y[i] + time * (sliding->slopes[1 - side][i] - sliding->slopes[side][i]);
        }
        double *inputs = inputs_on(it, side, u);
        dde_fill_present(it, it->work, inputs);
        model->settle(it->t, inputs, it->c);
        dde_copy(model->switches.count, inputs + model->n_slots, sliding->modes[side]);
        model->switches.levels(it->t, inputs, it->c, sliding->levels[side]);
        dde_formula_values(&model->equations, (dde_leaves){it->t, inputs, it->c},
                           sliding->values[side]);
    }
    return isfinite(time);
}

/* Finds a comparison that parts the sides. Gives the sign of its level on side 1, or else 0. */
static double find_threshold(const dde_integrator *it) {
    const dde_formula *equations = &it->model->equations;
    struct dde_sliding *sliding = it->sliding;
    for (int i = 0; i < equations->n_nodes; i++) {
        const dde_op op = equations->nodes[i].op;
        if ((op == DDE_OP_LESS || op == DDE_OP_LESS_EQUAL) &&
            sliding->values[0][i] != sliding->values[1][i]) {
            sliding->comparison = i;
            return sliding->values[0][i] - sliding->values[1][i];
        }
    }
    return 0;
}

/* Whether no level and no pulse depends on which side is taken; a mixture would not define them. */
static bool is_self_contained(const dde_integrator *it, const double *u) {
    const dde_model *model = it->model;
    double *levels = it->scanner.samples;
    double *others = levels + it->scanner.count;
    model->switches.levels(it->t, inputs_on(it, 0, u), it->c, levels);
    model->switches.levels(it->t, inputs_on(it, 1, u), it->c, others);
    bool is_same = true;
    for (int i = 0; i < model->switches.count; i++) {
        is_same &= levels[i] == others[i] || (isnan(levels[i]) && isnan(others[i]));
    }
    for (int p = 0; p < model->n_pulses; p++) {
        dde_scalar_fn *condition = model->pulses[p].condition;
        if (condition) {
            const double first = condition(it->t, inputs_on(it, 0, u), it->c);
            is_same &= first == condition(it->t, inputs_on(it, 1, u), it->c);
        }
    }
    return is_same;
}

/* The switches that part the sides have no event unless the solution strays from them. */
static void free_switches(dde_integrator *it) {
    const struct dde_sliding *sliding = it->sliding;
    for (int i = 0; i < it->model->switches.count; i++) {
        if (sliding->modes[0][i] != sliding->modes[1][i]) {
            const double a = sliding->levels[0][i];
            const double b = sliding->levels[1][i];
            const double reach = fabs(a - b);
            it->scanner.bands[i] = (dde_band){fmin(a, b) - reach, fmax(a, b) + reach};
            it->stats.slid_along = it->stats.sliding_steps == 0 ? i : it->stats.slid_along;
        }
    }
}

static bool has_crossed(const dde_integrator *it, const double *before, const double *after) {
    for (int i = 0; i < it->model->switches.count; i++) {
        if (before[i] != after[i] && can_hold(&it->model->switches.items[i])) {
            return true;
        }
    }
    return false;
}

static bool is_held(dde_integrator *it, const double *u) {
    const double sign = probe_sides(it, u) ? find_threshold(it) : 0;
    if (sign == 0) {
        return false;
    }
    const double share = dde_sliding_share(it, it->t, u);
    return share > 0 && share < 1 && sign * it->sliding->closing > 0 && is_self_contained(it, u);
}

bool dde_sliding_begins(dde_integrator *it, bool was_sliding, const double *old_modes) {
    const double *u = dde_row(it, DDE_NOW);
    const double *modes = u + it->model->n_slots;
    if (!was_sliding) {
        if (it->stats.steps == 0 || !has_crossed(it, old_modes, modes)) {
            return false;
        }
        dde_copy(it->model->switches.count, old_modes, it->sliding->modes[0]);
        dde_copy(it->model->switches.count, modes, it->sliding->modes[1]);
    }
    if (!is_held(it, u)) {
        return false;
    }
    free_switches(it);
    return true;
}
