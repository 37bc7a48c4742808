/* Why no step can be taken, in the model's own terms.
 *
 * A failed step shows only that something is infinite, undefined or too fast. The likely causes
 * are tested in turn: a lag beyond the stored past, a state that blows up, and a history or a
 * term that is undefined a little way ahead. The first that holds is named. */
#include "solutions/integrate/singularities/diagnose.h"

#include "base/core/prose.h"
#include "base/linalg/vector.h"
#include "model/coverage.h"
#include "model/memory.h"
#include "solutions/integrate/stepper.h"

/* A state has overflowed above the first size, or above the second if its slope has. It has died
 * out below the third. It blows up if it would double within so many times the resolution of t. */
static const double OVERFLOWED = 1e300;
static const double NEAR_OVERFLOW = 1e100;
static const double UNDERFLOWED = 1e-300;
static const double BLOW_UP = 1e5;

/* The points ahead at which the terms are evaluated, each four times as far as the last. */
static const int N_PROBES = 12;

const char *dde_name_in_spec(dde_integrator *it, int state) {
    const dde_model *model = it->model;
    const int source = dde_source_of(model, state);
    if (source != DDE_NONE) {
        return dde_pool_printf(&it->pool, "%s'", model->states[source].name);
    }
    for (const dde_kernel *k = model->kernels; k && k < model->kernels + model->n_kernels; k++) {
        if (state >= k->first && state < k->first + dde_kernel_states(k) &&
            state >= model->n_visible) {
            return k->text;
        }
    }
    return model->states[state].name;
}

static dde_status blame_lags(dde_integrator *it, double t, const double *u, dde_log *log) {
    const dde_model *model = it->model;
    for (int slot = it->n; slot < model->n_slots; slot++) {
        const dde_reader *reader = &it->readers[model->slots[slot].lag - 1];
        const dde_lag *lag = &model->lags[model->slots[slot].lag];
        const double time = reader->time ? dde_time_read(it, reader, t, u) : t - reader->length;
        const char *name = dde_name_in_spec(it, model->slots[slot].state);
        if (!isfinite(time)) {
            return dde_fail(log, "the time that %s(%s) (line %d) looks at is undefined at t = %.7g",
                            name, lag->text, lag->line, it->t);
        }
        if (!isfinite(u[slot]) && time <= it->options.start) {
            DDE_TRY(dde_check_history_coverage(model, it->c, model->slots[slot].state, time, log));
            return dde_fail(
                log, "the history of %s is undefined at %.7g, which %s(%s) reads at t = %.7g", name,
                time, name, lag->text, it->t);
        }
    }
    return DDE_OK;
}

static dde_status blame_terms(dde_integrator *it, double t, const double *u, double *values,
                              dde_log *log) {
    const dde_model *model = it->model;
    dde_formula_values(&model->equations, (dde_leaves){t, u, it->c}, values);
    for (int i = 0; i < it->n; i++) {
        const double value = values[model->equations.outputs[i]];
        if (!isfinite(value)) {
            DDE_TRY(dde_check_coverage(&model->equations, values, i, log));
            const int node = dde_formula_culprit(&model->equations, values, i);
            const char *term = node == DDE_NONE ? NULL : model->equations.nodes[node].text;
            it->blames_equation = true;
            return dde_fail(log, "%s is %s at t = %.7g, in the equation of %s (line %d)",
                            term ? term : "a term", isnan(value) ? "undefined" : "infinite", it->t,
                            dde_name_in_spec(it, i), model->states[i].line);
        }
    }
    return DDE_OK;
}

/* Follows the slope a little way, to where a term is undefined. */
static dde_status blame_domain(dde_integrator *it, double *values, dde_log *log) {
    double *u = dde_row(it, DDE_NOW);
    const double unit = fmax(it->resolution, DBL_EPSILON * it->longest_lag);
    const int probes = dde_all_finite(it->n, it->f) ? N_PROBES : 1;
    for (int k = 0; k < probes; k++) {
        it->h = k > 0 ? unit * pow(4, k) : 0;
        dde_assign_lag_roles(it);
        dde_guess_line(it, k > 0 ? it->f : NULL);
        dde_fill_inputs_on(it, it->guess, 1, it->h);
        DDE_TRY(blame_lags(it, it->t + it->h, u, log));
        DDE_TRY(blame_terms(it, it->t + it->h, u, values, log));
    }
    return DDE_OK;
}

/* The state that changes most for its size, and the time that it needs to change by all of it. */
static int fastest_state(const dde_integrator *it, double *time) {
    int fastest = 0;
    *time = INFINITY;
    for (int i = 0; i < it->n; i++) {
        const double size = it->signs[i] != 0 ? 1 : it->scales.peak[i];
        if (size > 0 && size < *time * fabs(it->f[i])) {
            fastest = i;
            *time = size / fabs(it->f[i]);
        }
    }
    return fastest;
}

static dde_status blame_growth(dde_integrator *it, dde_log *log) {
    double time = 0;
    const int fastest = fastest_state(it, &time);
    for (int i = 0; i < it->n; i++) {
        const bool is_growing = it->signs[i] == 0 && it->y[i] * it->f[i] > 0;
        /* A growing oscillation may overflow in a step's sums on its way back to 0. */
        const bool is_huge = fabs(it->y[i]) > NEAR_OVERFLOW && (is_growing || isfinite(it->f[i])) &&
                             fmax(fabs(it->y[i]), fabs(it->f[i])) > OVERFLOWED;
        if (is_huge || (is_growing && i == fastest && time < BLOW_UP * it->resolution)) {
            it->blames_equation = true;
            return dde_fail(log, "%s %s at t = %.7g, where it has reached %.3g",
                            dde_name_in_spec(it, i), is_huge ? "overflows" : "blows up", it->t,
                            it->y[i]);
        }
    }
    return DDE_OK;
}

/* After a late start, the rounding of t alone can put more than the tolerance into a lagged value
 * or a forcing, though even the fastest state takes this `time` to change, which t resolves well.
 */
static bool is_too_late(const dde_integrator *it, double time) {
    const double span = fmin(time, it->t - it->options.start); /* the first is long at a peak */
    return DBL_EPSILON * fabs(it->options.start) > it->options.rtol * span &&
           time > DDE_MOMENT * it->resolution;
}

static dde_status find_cause(dde_integrator *it, dde_log *log) {
    if (it->missed_lag > 0) {
        return dde_fail(log, "a varying lag has grown to %.7g at t = %.7g, beyond the stored past",
                        it->missed_lag, it->t);
    }
    double *values = DDE_NEW(&it->pool, double, it->model->equations.n_nodes);
    if (!values) {
        return dde_no_memory(log);
    }
    double time = 0;
    const int fastest = fastest_state(it, &time);
    DDE_TRY(is_too_late(it, time) ? DDE_OK : blame_growth(it, log));
    DDE_TRY(blame_domain(it, values, log));
    if (is_too_late(it, time)) {
        return dde_fail(
            log,
            "the run stops at t = %.15g, where t is rounded by %.1g, which is too "
            "coarse for the tolerance; count time from a nearer origin, or loosen " DDE_OPTION(
                "rtol"),
            it->t, DBL_EPSILON * fabs(it->t));
    }
    return dde_fail(log,
                    "no step is short enough at t = %.7g: the equations are singular there, or "
                    "faster than t can resolve; %s (line %d) changes fastest",
                    it->t, dde_name_in_spec(it, fastest), it->model->states[fastest].line);
}

static int underflowed_state(const dde_integrator *it) {
    for (int i = 0; i < it->n; i++) {
        const bool is_log = it->signs[i] != 0;
        if (is_log ? it->y[i] < log(UNDERFLOWED)
                   : it->scales.has_faded[i] && fabs(it->y[i]) < UNDERFLOWED) {
            return i;
        }
    }
    return DDE_NONE;
}

dde_status dde_diagnose(dde_integrator *it, dde_log *log) {
    const int gone = underflowed_state(it);
    const dde_status status = find_cause(it, log);
    if (gone == DDE_NONE || !log) {
        return status;
    }
    return dde_fail(log, "%s. By then %s has died out to below 1e-300, where ratios break down",
                    dde_pool_printf(&it->pool, "%s", log->message), dde_name_in_spec(it, gone));
}

bool dde_blames_equation(const dde_integrator *it) {
    return it->blames_equation;
}
