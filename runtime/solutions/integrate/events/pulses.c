/* Pulses. Those due at one time fire in the order written, each on the result of the one before. */
#include "base/linalg/vector.h"
#include "solutions/integrate/events/nudge.h"
#include "solutions/integrate/tangents/tangents.h"

enum {
    MOST_ROUNDS = 100
};

/* What a pulse sees of a state that is too small for a double, so that it can still scale it. */
static const double STAND_IN = 1e-200;
static const double MOST_SCALING = 1e50; /* a pulse that multiplies it by more has added to it */

/* Each time comes from a product, not a running sum, so none drifts or is lost. */
static double next_due(const dde_integrator *it, int p) {
    const dde_pulse *pulse = &it->model->pulses[p];
    if (pulse->kind == DDE_PULSE_EVERY) {
        return it->options.start + (it->pulses[p].fired + 1) * it->c[pulse->time];
    }
    const bool is_to_come = pulse->kind == DDE_PULSE_AT && it->pulses[p].fired == 0 &&
                            it->c[pulse->time] >= it->t - it->resolution;
    return is_to_come ? it->c[pulse->time] : INFINITY;
}

static bool holds(const dde_integrator *it, const dde_pulse *pulse) {
    return pulse->kind == DDE_PULSE_WHEN &&
           pulse->condition(it->t, dde_row(it, DDE_NOW), it->c) != 0;
}

void dde_pulses_init(dde_integrator *it, dde_log *log) {
    for (int p = 0; p < it->model->n_pulses; p++) {
        const dde_pulse *pulse = &it->model->pulses[p];
        it->pulses[p].due = next_due(it, p);
        it->pulses[p].holds = holds(it, pulse);
        it->pulses[p].recurrence.last = it->t;
        if (pulse->kind == DDE_PULSE_AT && isinf(it->pulses[p].due)) {
            dde_note(log, "The pulse on line %d comes before the start, so it never fires.",
                     pulse->line);
        }
        if (it->pulses[p].holds) {
            dde_note(log,
                     "The condition on line %d holds at the start, so its pulse waits until it has "
                     "been false.",
                     pulse->line);
        }
    }
}

/* A pulse stays armed even if an earlier one undoes its condition. */
static void arm(dde_integrator *it) {
    for (int p = 0; p < it->model->n_pulses; p++) {
        dde_pulse_state *state = &it->pulses[p];
        const bool now = holds(it, &it->model->pulses[p]);
        state->is_armed |= (now && !state->holds) || state->due <= it->t + it->resolution;
        state->holds = now;
    }
}

static void assign(dde_integrator *it, int i, double before, double after) {
    if (it->signs[i] != 0 && after * it->signs[i] > 0 &&
        fabs(after) < MOST_SCALING * fabs(before)) {
        it->y[i] += log(after / before);
        return;
    }
    if (it->signs[i] != 0) {
        dde_leave_logarithm(it, i);
    }
    it->y[i] = after;
}

static dde_status apply(dde_integrator *it, const dde_pulse *pulse, dde_log *log) {
    double *u = dde_row(it, DDE_NOW);
    double *after = it->work;
    for (int i = 0; i < it->n; i++) {
        u[i] = it->signs[i] != 0 && fabs(u[i]) < STAND_IN ? it->signs[i] * STAND_IN : u[i];
    }
    dde_copy(it->n, u, after);
    pulse->apply(it->t, u, it->c, after);
    for (int i = 0; i < it->n; i++) {
        if (!isfinite(after[i])) {
            return dde_fail(log, "the pulse on line %d makes %s undefined at t = %.7g", pulse->line,
                            it->model->states[i].name, it->t);
        }
    }
    for (int i = 0; i < it->n; i++) {
        assign(it, i, u[i], after[i]);
    }
    return DDE_OK;
}

static dde_status fail_for_accumulation(const dde_integrator *it, int p, dde_log *log) {
    return dde_fail(log, "the pulse on line %d fires without end as time nears t = %.7g",
                    it->model->pulses[p].line, it->t);
}

static dde_status fire(dde_integrator *it, int p, dde_log *log) {
    dde_pulse_state *state = &it->pulses[p];
    dde_shift_before_pulse(it, p);
    DDE_TRY(apply(it, &it->model->pulses[p], log));
    state->is_armed = false;
    state->fired++;
    state->due = next_due(it, p);
    it->stats.pulses++;
    const bool accumulates = dde_note_occurrence(&state->recurrence, it->t, it->last_h);
    if (it->model->pulses[p].kind == DDE_PULSE_WHEN && accumulates) {
        return fail_for_accumulation(it, p, log);
    }
    dde_record_break(it, (dde_break){.time = it->t, .order = 0});
    dde_restart(it);
    dde_shift_after_pulse(it);
    arm(it);
    return DDE_OK;
}

static int first_armed(const dde_integrator *it) {
    for (int p = 0; p < it->model->n_pulses; p++) {
        if (it->pulses[p].is_armed) {
            return p;
        }
    }
    return DDE_NONE;
}

dde_status dde_fire_pulses(dde_integrator *it, int *order, dde_log *log) {
    arm(it);
    for (int count = 0, p = first_armed(it); p != DDE_NONE; p = first_armed(it)) {
        if (++count > MOST_ROUNDS * it->model->n_pulses) {
            return fail_for_accumulation(it, p, log);
        }
        *order = 0;
        DDE_TRY(fire(it, p, log));
    }
    it->next_pulse = INFINITY;
    for (int p = 0; p < it->model->n_pulses; p++) {
        it->next_pulse = fmin(it->next_pulse, it->pulses[p].due);
    }
    return DDE_OK;
}

dde_status dde_integrator_nudge(dde_integrator *it, const dde_nudge *nudge, dde_log *log) {
    const int i = nudge->state;
    const double before = dde_plain_value(it, it->y, i), kept = 1 - nudge->gain;
    const double after = nudge->is_by_factor ? nudge->value * pow(before / nudge->value, kept)
                                             : nudge->value + kept * (before - nudge->value);
    if (!isfinite(after)) {
        return dde_fail(log, "%s cannot be nudged from %.7g at t = %.7g", it->model->states[i].name,
                        before, it->t);
    }
    for (int j = 1; j <= it->options.n_tangents; j++) {
        it->y[j * it->n + i] *= nudge->is_by_factor ? kept * after / before : kept;
    }
    assign(it, i, before, after);
    dde_restart(it);
    dde_shift_after_nudge(it);
    return dde_arrive(it, 0, log);
}
