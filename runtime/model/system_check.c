/* Parameter values that no command can work with. */
#include "model/memory.h"
#include "model/space.h"
#include "model/system.h"
#include "model/weight.h"

#include <math.h>

static dde_status check_params(const dde_model *model, const double *c, dde_log *log) {
    for (int j = 0; j < dde_named_params(model); j++) {
        const dde_param *param = &model->params[j];
        if (!isfinite(c[j])) {
            return dde_reject(log, "%s is not a finite number", param->name);
        }
        if (param->is_delay && c[j] < 0) {
            return dde_reject(log, "the delay %s is %g, but a delay cannot be negative",
                              param->name, c[j]);
        }
    }
    return DDE_OK;
}

static dde_status check_lags(const dde_model *model, const double *c, dde_log *log) {
    for (int k = 1; k < model->n_lags; k++) {
        const dde_lag *lag = &model->lags[k];
        const double length = lag->length == DDE_NONE ? 0 : c[lag->length];
        if (!isfinite(length)) {
            return dde_reject(log, "%s:%d: the lag in (%s) is not a finite number", model->file,
                              lag->line, lag->text);
        }
        if (length < 0) {
            return dde_reject(log, "%s:%d: (%s) lies in the future: its lag is %g", model->file,
                              lag->line, lag->text, length);
        }
    }
    return DDE_OK;
}

static dde_status check_kernels(const dde_model *model, const double *c, dde_log *log) {
    for (int k = 0; k < model->n_kernels; k++) {
        const dde_kernel *kernel = &model->kernels[k];
        if (!isfinite(c[kernel->rate]) || c[kernel->rate] <= 0) {
            return dde_reject(log, "%s:%d: the rate of %s is %g, but it must be positive",
                              model->file, kernel->line, kernel->text, c[kernel->rate]);
        }
    }
    return DDE_OK;
}

static dde_status check_pulses(const dde_model *model, const double *c, dde_log *log) {
    for (int k = 0; k < model->n_pulses; k++) {
        const dde_pulse *pulse = &model->pulses[k];
        if (pulse->kind != DDE_PULSE_WHEN && !isfinite(c[pulse->time])) {
            return dde_reject(log, "%s:%d: the pulse's time is not a finite number", model->file,
                              pulse->line);
        }
        if (pulse->kind == DDE_PULSE_EVERY && c[pulse->time] <= 0) {
            return dde_reject(log, "%s:%d: the pulse's period is %g, but it must be positive",
                              model->file, pulse->line, c[pulse->time]);
        }
    }
    return DDE_OK;
}

static dde_status check_domains(const dde_model *model, const double *c, dde_log *log) {
    for (int i = 0; i < model->n_visible; i++) {
        const dde_state *state = &model->states[i];
        if (!(c[state->lower] <= c[state->upper])) {
            return dde_reject(log, "the domain of %s, [%g, %g], is empty", state->name,
                              c[state->lower], c[state->upper]);
        }
    }
    return DDE_OK;
}

static dde_status check_interval(const dde_model *model, const double *c, dde_log *log) {
    for (int axis = 0; axis < dde_axes_of(model); axis++) {
        const double from = c[dde_axis_param(model, axis, DDE_SPACE_FROM)];
        const double to = c[dde_axis_param(model, axis, DDE_SPACE_TO)];
        if (!(from < to && isfinite(to - from))) {
            return dde_reject(log, "the interval in space, [%g, %g], is empty or not finite", from,
                              to);
        }
    }
    return DDE_OK;
}

dde_status dde_system_check(const dde_system *system, dde_log *log) {
    DDE_TRY(check_params(system->model, system->c, log));
    DDE_TRY(system->model->space ? check_interval(system->model, system->c, log) : DDE_OK);
    DDE_TRY(check_lags(system->model, system->c, log));
    DDE_TRY(dde_check_integrals(system->model, system->c, log));
    DDE_TRY(check_kernels(system->model, system->c, log));
    DDE_TRY(check_pulses(system->model, system->c, log));
    return check_domains(system->model, system->c, log);
}

const char *dde_range_fault(const dde_model *model, dde_range range) {
    if (!(range.lo < range.hi || (range.lo == range.hi && range.count == 1))) {
        return "the low end must be below the high end";
    }
    if (!isfinite(range.hi - range.lo)) {
        return "the range is too wide";
    }
    return model->params[range.param].is_delay && range.lo < 0 ? "a delay cannot be negative"
                                                               : NULL;
}
