/* Forward sensitivity analysis (Galan, Feehery and Barton, 1999). The derivative s of the solution
 * in a parameter p solves the variational equation with a history and a forcing of its own:
 *
 *     s' = sum over slots of (df/dslot) (s(t - L) - x'(t - L) dL/dp) + df/dp. */
#include "base/formula/dependence.h"
#include "base/linalg/vector.h"
#include "dde/jumps.h"
#include "model/memory.h"
#include "solutions/integrate/tangents/tangents.h"

/* A sensitivity starts from 0, where no relative accuracy can follow it. So an elasticity below
 * this is resolved only as well as one of this size. */
static const double LEAST_ELASTICITY = 1e-3;

const char *dde_sensitivity_obstacle(const dde_model *model) {
    if (!model->jumps) {
        return "its C is from an earlier ddegen";
    }
    if (model->memory) {
        return dde_has_constraints(model) ? "it has a state without a derivative"
                                          : "it has an integral over ages or a delayed derivative";
    }
    if (model->n_kernels > 0 &&
        (model->uses_time || dde_formula_has(&model->histories, DDE_OP_TIME))) {
        return "it has an erlang kernel, and its history or its equations depend on t";
    }
    return NULL;
}

double dde_least_tangent(const dde_integrator *it, int tangent) {
    if (!it->options.factors) {
        return 0;
    }
    const dde_factor factor = it->options.factors[tangent];
    const double size =
        factor.kind == DDE_FACTOR_PARAM ? it->c[factor.index] : it->scales.peak[factor.index];
    return LEAST_ELASTICITY / fmax(fabs(size), 1);
}

/* Of the visible states. `first` is 0 for the history, and their count for the first values. */
static void differentiate_starts(const dde_integrator *it, double t, int first, double *v) {
    const dde_worked_formula *starts = &it->tangents->starts;
    dde_formula_values(starts->formula, (dde_leaves){t, NULL, it->c}, starts->values);
    for (int j = 0; j < it->options.n_tangents; j++, v += it->n) {
        const dde_factor factor = it->options.factors[j];
        dde_formula_rates(starts->formula, starts->values,
                          (dde_leaves){.params = dde_param_rates(it, j)}, starts->rates);
        for (int i = 0; i < it->model->n_visible; i++) {
            v[i] = starts->rates[starts->formula->outputs[first + i]];
        }
        if (factor.kind == DDE_FACTOR_HISTORY || (factor.kind == DDE_FACTOR_START && first > 0)) {
            v[factor.index] = 1;
        }
    }
}

void dde_sources_of_history(const dde_integrator *it, double t, double *v) {
    if (it->tangents->is_history_steady) {
        dde_copy(it->width - it->n, it->tangents->steady_history, v);
    } else {
        differentiate_starts(it, t, 0, v);
    }
}

void dde_sources_of_start(const dde_integrator *it, double *v) {
    dde_sources_of_history(it, it->t, v);
    differentiate_starts(it, it->t, it->model->n_visible, v);
}

void dde_sources_history_slopes(const dde_integrator *it, double t, double *slopes) {
    const dde_worked_formula *starts = &it->tangents->starts;
    dde_fill(it->n, 0, slopes);
    if (!it->tangents->is_history_steady) {
        dde_formula_values(starts->formula, (dde_leaves){t, NULL, it->c}, starts->values);
        dde_formula_rates(starts->formula, starts->values, (dde_leaves){.t = 1}, starts->rates);
        for (int i = 0; i < it->model->n_visible; i++) {
            slopes[i] = starts->rates[starts->formula->outputs[i]];
        }
    }
}

/* On a steady history a kernel's states equal its input. Its first equation is
 * rate*(input - z), so the input's rate shows there while that of z is still 0. */
static void differentiate_kernels(dde_integrator *it) {
    const dde_model *model = it->model;
    const dde_worked_formula equations = dde_worked_formula_of(&model->equations, &it->pool);
    if (it->pool.failed) {
        return;
    }
    double *slots = dde_row(it, DDE_SPARE);
    dde_history_read(&it->history, it->t, 0, model->n_slots, slots);
    dde_formula_values(equations.formula, (dde_leaves){it->t, slots, it->c}, equations.values);
    for (int j = 0; j < it->options.n_tangents; j++) {
        double *v = it->tangents->steady_history + j * it->n;
        for (const dde_kernel *own = model->kernels; own < model->kernels + model->n_kernels;
             own++) {
            for (int slot = 0; slot < model->n_slots; slot++) {
                slots[slot] = v[model->slots[slot].state];
            }
            const dde_leaves direction = {0, slots, dde_param_rates(it, j)};
            const double rate = dde_worked_rate(&equations, direction, own->first);
            dde_fill(own->order, rate / it->c[own->rate], v + own->first);
        }
    }
}

static void list_sources(dde_integrator *it, int tangent) {
    const dde_model *model = it->model;
    struct dde_tangents *all = it->tangents;
    const double *rates = dde_param_rates(it, tangent);
    for (int e = 0; e < model->d_param.count; e++) {
        const dde_mixed_entry at = dde_parameter_entry_of(model, e);
        if (rates[at.param] != 0) {
            DDE_APPEND(&it->pool, all->sources, all->n_sources,
                       (dde_source){e, (tangent + 1) * it->n + at.equation, rates[at.param]});
        }
    }
    const dde_worked_formula *lengths = &all->lengths;
    dde_formula_values(lengths->formula, (dde_leaves){.params = it->c}, lengths->values);
    dde_formula_rates(lengths->formula, lengths->values, (dde_leaves){.params = rates},
                      lengths->rates);
    for (int k = 1; k < model->n_lags; k++) {
        all->lag_rates[tangent * model->n_lags + k] =
            model->lags[k].time ? 0 : lengths->rates[lengths->formula->outputs[k]];
    }
}

dde_status dde_sources_init(dde_integrator *it, const dde_system *system, dde_log *log) {
    const dde_model *model = it->model;
    const int count = it->options.n_tangents;
    struct dde_tangents *all = it->tangents;
    all->param_rates = DDE_NEW(&it->pool, double, (size_t)count * model->n_params);
    all->lag_rates = DDE_NEW(&it->pool, double, (size_t)count * model->n_lags);
    all->by_param = DDE_NEW(&it->pool, double, model->d_param.count);
    all->starts = dde_worked_formula_of(&model->jumps->starts, &it->pool);
    all->is_history_steady = !dde_formula_has(&model->histories, DDE_OP_TIME);
    all->steady_history = DDE_NEW(&it->pool, double, it->width);
    all->shifts = dde_shifts_make(it);
    for (int j = 0; j < count; j++) {
        const dde_factor factor = it->options.factors[j];
        if (it->pool.failed ||
            (factor.kind == DDE_FACTOR_PARAM &&
             !dde_system_rates(system, factor.index, all->param_rates + j * model->n_params))) {
            return dde_no_memory(log);
        }
        list_sources(it, j);
    }
    differentiate_starts(it, it->t, 0, all->steady_history);
    if (model->n_kernels > 0) {
        differentiate_kernels(it);
    }
    return it->pool.failed ? dde_no_memory(log) : DDE_OK;
}

void dde_sources_add(const dde_integrator *it, double t, const double *u, double *f) {
    const struct dde_tangents *all = it->tangents;
    if (all->n_sources > 0) {
        dde_tensor_evaluate(&it->model->d_param, t, u, it->c, all->by_param);
    }
    for (const dde_source *own = all->sources; own < all->sources + all->n_sources; own++) {
        f[own->component] += all->by_param[own->entry] * own->rate;
    }
}
