/* Jump conditions for sensitivities (Galan, Feehery and Barton, 1999). A moment at which the slope
 * or the state jumps moves with the parameter, at a rate that is its shift. Along the moving moment
 * the state changes at s + f*shift. That total is what a pulse acts on, and it is continuous across
 * a jump in f.
 *
 * A threshold's shift keeps its level at rest. A lag that meets an earlier jump inherits the shift
 * of that jump, and adds its own. Causes that fall on one moment are taken in turn, which is exact
 * if their effects add up, and gives a one-sided derivative otherwise. */
#include "base/linalg/vector.h"
#include "dde/jumps.h"
#include "solutions/integrate/tangents/tangents.h"

static const double REAL_JUMP = 1e-11; /* relative: a slot that changes by less is continuous */
static const double SAME_SHIFT = 1e-6; /* relative: one threshold may be written in two ways */

/* Why the slope jumps: the inputs from `first` to before `end` change. */
typedef struct {
    int first, end;
} cause;

struct dde_shifts {
    dde_worked_formula levels, pulses;
    double *before, *f_before; /* the row of inputs and the slope, on the old side */
    double *speeds;            /* of the slots there */
    double *looks_at,
        *look_rates;   /* for each lag: its time; its rate in t and along each tangent */
    bool *has_crossed; /* for each switch */
    bool is_arriving;
    int n_causes;
    cause *causes;
    double *cause_shifts;
    double *shift; /* of the latest cause at this moment */
    bool has_shift;
    double coincidence; /* the first moment with two unlike shifts, or NaN */
    double *inputs, *f[2];
    int n_jumps;
    double **jumps; /* of the states so far: the time, then the shift */
};

struct dde_shifts *dde_shifts_make(dde_integrator *it) {
    const dde_model *model = it->model;
    dde_pool *pool = &it->pool;
    const size_t count = (size_t)it->options.n_tangents;
    const int most_causes = model->n_lags + model->switches.count;
    const struct dde_shifts shifts = {
        .levels = dde_worked_formula_of(&model->jumps->levels, pool),
        .pulses = dde_worked_formula_of(&model->jumps->pulses, pool),
        .before = DDE_NEW(pool, double, it->stride),
        .f_before = DDE_NEW(pool, double, it->width),
        .speeds = DDE_NEW(pool, double, model->n_slots),
        .looks_at = DDE_NEW(pool, double, model->n_lags),
        .look_rates = DDE_NEW(pool, double, (count + 1) * model->n_lags),
        .has_crossed = DDE_NEW(pool, bool, model->switches.count),
        .causes = DDE_NEW(pool, cause, most_causes),
        .cause_shifts = DDE_NEW(pool, double, count *most_causes),
        .shift = DDE_NEW(pool, double, count),
        .coincidence = NAN,
        .inputs = DDE_NEW(pool, double, model->n_inputs),
        .f = {DDE_NEW(pool, double, it->n), DDE_NEW(pool, double, it->n)}};
    return DDE_COPY(pool, struct dde_shifts, &shifts, 1);
}

static struct dde_shifts *shifts_of(const dde_integrator *it) {
    return it->options.factors ? it->tangents->shifts : NULL;
}

static double moment_width(const dde_integrator *it) {
    return DDE_MOMENT * (it->resolution + DBL_EPSILON * it->longest_lag);
}

/* Direction 0 is that of time, and direction j + 1 that of tangent j, on the old side. */
static dde_leaves direction_of(const dde_integrator *it, int direction) {
    const struct dde_shifts *own = shifts_of(it);
    return direction == 0 ? (dde_leaves){1, own->speeds, NULL}
                          : (dde_leaves){0, own->before + direction * it->model->n_inputs,
                                         dde_param_rates(it, direction - 1)};
}

/* Keeps the present's row, which has just been evaluated with the slope f. */
static void keep_side(const dde_integrator *it, const double *f) {
    struct dde_shifts *own = shifts_of(it);
    dde_copy(it->stride, dde_row(it, DDE_NOW), own->before);
    dde_copy(it->n, f, own->speeds);
    dde_copy(it->model->n_slots - it->n, it->tangents->slopes + it->n, own->speeds + it->n);
    for (int j = 0; j < it->n_instant; j++) {
        own->speeds[it->instant[j]] = f[it->model->slots[it->instant[j]].state];
    }
    if (it->n_varying > 0) {
        dde_move_lags(it, 1, NULL, own->speeds);
    }
}

static void keep_lags(const dde_integrator *it) {
    const struct dde_shifts *own = shifts_of(it);
    const dde_worked_formula *lengths = &it->tangents->lengths;
    const int n_lags = it->model->n_lags;
    dde_formula_values(lengths->formula, (dde_leaves){it->t, own->before, it->c}, lengths->values);
    for (int d = 0; d <= it->options.n_tangents; d++) {
        dde_formula_rates(lengths->formula, lengths->values, direction_of(it, d), lengths->rates);
        for (int k = 1; k < n_lags; k++) {
            own->looks_at[k] = it->t - lengths->values[lengths->formula->outputs[k]];
            own->look_rates[d * n_lags + k] =
                (d == 0) - lengths->rates[lengths->formula->outputs[k]];
        }
    }
}

void dde_shift_before_break(dde_integrator *it, bool is_event) {
    struct dde_shifts *own = shifts_of(it);
    if (!own) {
        return;
    }
    for (int i = 0; i < it->model->switches.count; i++) {
        own->has_crossed[i] =
            is_event && dde_is_outside(it->scanner.bands[i], it->scanner.samples[i]);
    }
    double *u = dde_row(it, DDE_NOW);
    it->ahead = dde_ring_last(&it->ring);
    dde_fill_inputs(it, 0, it->y, u);
    dde_working_slope(it, it->t, u, own->f_before);
    dde_tangents_field(it, it->t, u, own->f_before);
    keep_side(it, own->f_before);
    own->is_arriving = true;
    own->has_shift = false;
    dde_fill(it->options.n_tangents, 0, own->shift);
}

/* Whether a level that moves at this speed is on a threshold now. */
static bool is_on_threshold(const dde_integrator *it, const dde_switch *item, double level,
                            double speed) {
    const double gap = item->kind == DDE_SWITCH_FLOOR ? level - nearbyint(level) : level;
    return speed != 0 && fabs(gap) <= moment_width(it) * fabs(speed);
}

/* Of a jump in the history at time t. One at the start itself stays put. */
static void find_history_shift(const dde_integrator *it, double t, double *shift) {
    const dde_worked_formula *levels = &shifts_of(it)->levels;
    const dde_switch_set *switches = &it->model->history_switches;
    dde_formula_values(levels->formula, (dde_leaves){t, NULL, it->c}, levels->values);
    for (int i = 0; i < switches->count; i++) {
        const int output = it->model->switches.count + i;
        const double speed = dde_worked_rate(levels, (dde_leaves){.t = 1}, output);
        const double level = levels->values[levels->formula->outputs[output]];
        if (switches->items[i].jumps && is_on_threshold(it, &switches->items[i], level, speed)) {
            for (int j = 0; j < it->options.n_tangents; j++) {
                const dde_leaves direction = {.params = dde_param_rates(it, j)};
                shift[j] = -dde_worked_rate(levels, direction, output) / speed;
            }
            return;
        }
    }
}

/* Writes the shift of the jump in the states at time t. False if there was none. */
static bool find_jump(const dde_integrator *it, double t, double *shift) {
    const struct dde_shifts *own = shifts_of(it);
    const double width = moment_width(it), start = it->options.start;
    dde_fill(it->options.n_tangents, 0, shift);
    if (t < start - width) {
        find_history_shift(it, t, shift);
    }
    for (int k = own->n_jumps - 1; k >= 0 && own->jumps[k][0] >= t - width; k--) {
        if (own->jumps[k][0] <= t + width) {
            dde_copy(it->options.n_tangents, own->jumps[k] + 1, shift);
            return true;
        }
    }
    return t <= start + width;
}

static double *next_shift(const dde_integrator *it) {
    return shifts_of(it)->cause_shifts + shifts_of(it)->n_causes * it->options.n_tangents;
}

static bool has_jumped(const dde_integrator *it, const dde_reader *reader) {
    const double *before = shifts_of(it)->before, *after = dde_row(it, DDE_NOW);
    bool has_any = false;
    for (int slot = reader->first; slot < reader->end; slot++) {
        has_any |= fabs(after[slot] - before[slot]) > REAL_JUMP * fabs(after[slot]);
    }
    return has_any;
}

static void list_lags(const dde_integrator *it) {
    struct dde_shifts *own = shifts_of(it);
    const int n_lags = it->model->n_lags;
    for (int k = 1; k < n_lags; k++) {
        const dde_reader *reader = &it->readers[k - 1];
        double *shift = next_shift(it);
        if (has_jumped(it, reader) && own->look_rates[k] != 0 &&
            find_jump(it, own->looks_at[k], shift)) {
            for (int j = 0; j < it->options.n_tangents; j++) {
                shift[j] = (shift[j] - own->look_rates[(j + 1) * n_lags + k]) / own->look_rates[k];
            }
            own->causes[own->n_causes++] = (cause){reader->first, reader->end};
        }
    }
}

/* A switch that changes branch away from its threshold has only followed some other jump. */
static void list_switches(const dde_integrator *it) {
    struct dde_shifts *own = shifts_of(it);
    const dde_worked_formula *levels = &own->levels;
    dde_formula_values(levels->formula, (dde_leaves){it->t, own->before, it->c}, levels->values);
    for (int i = 0; i < it->model->switches.count; i++) {
        const dde_switch *item = &it->model->switches.items[i];
        const int branch = it->model->n_slots + i;
        if (!item->jumps || own->before[branch] == dde_row(it, DDE_NOW)[branch]) {
            continue;
        }
        const double speed = dde_worked_rate(levels, direction_of(it, 0), i);
        const double level = levels->values[levels->formula->outputs[i]];
        if (own->has_crossed[i] || is_on_threshold(it, item, level, speed)) {
            for (int j = 0; j < it->options.n_tangents; j++) {
                const double rate = dde_worked_rate(levels, direction_of(it, j + 1), i);
                next_shift(it)[j] = rate == 0 ? 0 : -rate / speed;
            }
            own->causes[own->n_causes++] = (cause){branch, branch + 1};
        }
    }
}

static void adopt_shift(const dde_integrator *it, const double *shift) {
    struct dde_shifts *own = shifts_of(it);
    for (int j = 0; j < it->options.n_tangents; j++) {
        const double size = fabs(shift[j]) + fabs(own->shift[j]);
        if (own->has_shift && fabs(shift[j] - own->shift[j]) > SAME_SHIFT * size) {
            own->coincidence = fmin(own->coincidence, it->t);
        }
        own->shift[j] = shift[j];
    }
    own->has_shift = true;
}

/* Adds sign*f*shift to the tangents. */
static void slide(dde_integrator *it, double sign, const double *f, const double *shift) {
    for (int j = 0; j < it->options.n_tangents; j++) {
        dde_axpy(it->n, sign * shift[j], f, it->y + (j + 1) * it->n);
    }
}

static void refresh_slope(dde_integrator *it) {
    dde_guess_line(it, NULL);
    dde_field(it, DDE_NOW, 0, it->y, it->f);
}

/* Undoes the causes from the last on. The first answers for all that is left. */
static void cross_causes(dde_integrator *it) {
    struct dde_shifts *own = shifts_of(it);
    dde_copy(it->model->n_inputs, dde_row(it, DDE_NOW), own->inputs);
    dde_copy(it->n, it->f, own->f[0]);
    for (int k = own->n_causes - 1; k >= 0; k--) {
        const cause at = own->causes[k];
        dde_copy(at.end - at.first, own->before + at.first, own->inputs + at.first);
        dde_working_slope(it, it->t, k > 0 ? own->inputs : own->before, own->f[1]);
        dde_axpy(it->n, -1, own->f[1], own->f[0]);
        slide(it, -1, own->f[0], own->cause_shifts + k * it->options.n_tangents);
        dde_copy(it->n, own->f[1], own->f[0]);
    }
}

void dde_shift_after_break(dde_integrator *it) {
    struct dde_shifts *own = shifts_of(it);
    if (!own || !own->is_arriving) {
        return;
    }
    own->is_arriving = false;
    own->n_causes = 0;
    keep_lags(it);
    list_lags(it);
    list_switches(it);
    for (int k = 0; k < own->n_causes; k++) {
        adopt_shift(it, own->cause_shifts + k * it->options.n_tangents);
    }
    if (own->n_causes > 0) {
        cross_causes(it);
        refresh_slope(it);
    }
}

/* One on a condition keeps the shift of whatever made that true. */
static void find_pulse_shift(const dde_integrator *it, int pulse) {
    const struct dde_shifts *own = shifts_of(it);
    const dde_pulse_kind kind = it->model->pulses[pulse].kind;
    const double periods = kind == DDE_PULSE_EVERY ? it->pulses[pulse].fired + 1 : 1;
    for (int j = 0; kind != DDE_PULSE_WHEN && j < it->options.n_tangents; j++) {
        own->cause_shifts[j] = periods * dde_worked_rate(&own->pulses, direction_of(it, j + 1),
                                                         it->model->jumps->first_output[pulse]);
    }
    if (kind != DDE_PULSE_WHEN) {
        adopt_shift(it, own->cause_shifts);
    }
}

void dde_shift_before_pulse(dde_integrator *it, int pulse) {
    const struct dde_shifts *own = shifts_of(it);
    if (!own) {
        return;
    }
    const struct dde_jumps *table = it->model->jumps;
    const dde_worked_formula *values = &own->pulses;
    keep_side(it, it->f);
    dde_formula_values(values->formula, (dde_leaves){it->t, own->before, it->c}, values->values);
    find_pulse_shift(it, pulse);
    slide(it, 1, it->f, own->shift);
    for (int j = 0; j < it->options.n_tangents; j++) {
        dde_copy(it->model->n_slots, direction_of(it, j + 1).slots, own->inputs);
        dde_axpy(it->model->n_slots, own->shift[j], own->speeds, own->inputs);
        dde_formula_rates(values->formula, values->values,
                          (dde_leaves){own->shift[j], own->inputs, dde_param_rates(it, j)},
                          values->rates);
        for (int k = table->first_output[pulse] + 1; k < table->first_output[pulse + 1]; k++) {
            it->y[(j + 1) * it->n + table->targets[k]] = values->rates[values->formula->outputs[k]];
        }
    }
}

void dde_shift_after_pulse(dde_integrator *it) {
    struct dde_shifts *own = shifts_of(it);
    if (!own) {
        return;
    }
    slide(it, -1, it->f, own->shift);
    refresh_slope(it);
    double *jump = DDE_NEW(&it->pool, double, 1 + it->options.n_tangents);
    if (jump) {
        jump[0] = it->t;
        dde_copy(it->options.n_tangents, own->shift, jump + 1);
        DDE_APPEND(&it->pool, own->jumps, own->n_jumps, jump);
    }
}

/* Its time is fixed. */
void dde_shift_after_nudge(dde_integrator *it) {
    if (shifts_of(it)) {
        dde_fill(it->options.n_tangents, 0, shifts_of(it)->shift);
        dde_shift_after_pulse(it);
    }
}

/* A lag that grows from 0 would meet a jump at the very moment of that jump. */
static bool stretches_a_zero_lag(const dde_integrator *it) {
    bool does = false;
    for (int k = 1; k < it->model->n_lags; k++) {
        for (int j = 0; it->readers[k - 1].role == DDE_LAG_INSTANT && j < it->options.n_tangents;
             j++) {
            does |= it->tangents->lag_rates[j * it->model->n_lags + k] != 0;
        }
    }
    return does;
}

static bool starts_with_jump(const dde_integrator *it) {
    dde_history_read(&it->history, it->t, 0, it->n, it->work);
    bool does = false;
    for (int i = 0; i < it->n; i++) {
        does |= isfinite(it->work[i]) && it->work[i] != it->y[i];
    }
    return does;
}

dde_status dde_shift_conclude(const dde_integrator *it, dde_log *log) {
    const struct dde_shifts *own = shifts_of(it);
    if (!own) {
        return DDE_OK;
    }
    if (it->is_sliding) {
        const dde_switch *item = &it->model->switches.items[it->stats.slid_along];
        return dde_fail(log,
                        "from t = %.7g the solution slides along the threshold of %s (line %d), "
                        "where its sensitivities are not followed",
                        it->t, item->text, item->line);
    }
    if (stretches_a_zero_lag(it) &&
        (own->n_jumps > 0 || (it->stats.steps == 0 && starts_with_jump(it)))) {
        return dde_fail(log,
                        "the sensitivity in a lag of 0 is not followed across the jump at t = %.7g",
                        it->t);
    }
    if (!dde_all_finite(it->width, it->y)) {
        return dde_fail(log, "a sensitivity is infinite or undefined at t = %.7g", it->t);
    }
    if (own->coincidence == it->t) {
        dde_note(
            log,
            "Two jumps fall together at t = %.7g, and a change of a parameter would part them. "
            "From there on the sensitivity may hold for a change in one direction only.",
            it->t);
    }
    return DDE_OK;
}
