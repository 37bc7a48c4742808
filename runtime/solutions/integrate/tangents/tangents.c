/* The variational equation, v' = sum over slots of (df/dslot) v(slot). Its solutions, the
 * tangents, tell how a small change in the history or in a parameter grows.
 *
 * They are carried after the states in the same vectors, so they share the steps, the stored
 * past and the error control, as Farmer (1982) does for Lyapunov exponents. */
#include "solutions/integrate/tangents/tangents.h"

#include "base/linalg/vector.h"
#include "model/memory.h"

dde_worked_formula dde_worked_formula_of(const dde_formula *formula, dde_pool *pool) {
    return (dde_worked_formula){formula, DDE_NEW(pool, double, formula->n_nodes),
                                DDE_NEW(pool, double, formula->n_nodes)};
}

double dde_worked_rate(const dde_worked_formula *worked, dde_leaves direction, int output) {
    dde_formula_rates(worked->formula, worked->values, direction, worked->rates);
    return worked->rates[worked->formula->outputs[output]];
}

dde_status dde_tangents_check(const dde_model *model, dde_log *log) {
    if (model->n_pulses > 0) {
        return dde_fail(log, "the variational equation is not defined across the pulse on line %d",
                        model->pulses[0].line);
    }
    for (int k = 1; k < model->n_lags; k++) {
        if (model->lags[k].uses_state && dde_reads_derivatives(model, k)) {
            return dde_fail(log,
                            "the variational equation is not defined for the derivative at %s "
                            "(line %d), a time that depends on the state",
                            model->lags[k].text, model->lags[k].line);
        }
    }
    for (int i = 0; i < model->switches.count; i++) {
        const dde_switch *item = &model->switches.items[i];
        if (item->jumps && item->uses_state && item->in_equations) {
            return dde_fail(log,
                            "the variational equation is not defined across the jump at %s (line "
                            "%d), which depends on the state",
                            item->text, item->line);
        }
    }
    return DDE_OK;
}

struct dde_tangents *dde_tangents_make(dde_integrator *it) {
    const dde_model *model = it->model;
    const int count = it->options.n_tangents;
    const struct dde_tangents tangents = {
        .mix = DDE_NEW(&it->pool, double, (size_t)count *count),
        .entries = DDE_NEW(&it->pool, double, it->whole->d_slot.count),
        .slopes = DDE_NEW(&it->pool, double, model->n_slots),
        .lengths = dde_worked_formula_of(&model->lag_lengths, &it->pool),
        .work = DDE_NEW(&it->pool, double, count + it->width)};
    for (int j = 0; tangents.mix && j < count; j++) {
        tangents.mix[j + j * count] = 1;
    }
    return DDE_COPY(&it->pool, struct dde_tangents, &tangents, 1);
}

/* Mixes `length` numbers of each tangent, where the tangents stand `length` apart. */
void dde_tangents_mix(const dde_integrator *it, const double *mix, int length, double *v) {
    const int count = it->options.n_tangents;
    double *old = it->tangents->work;
    for (int i = 0; i < length; i++) {
        for (int k = 0; k < count; k++) {
            old[k] = v[i + k * length];
        }
        for (int j = 0; j < count; j++) {
            v[i + j * length] = dde_dot(count, mix + j * count, old);
        }
    }
}

void dde_tangents_of_history(const dde_integrator *it, double t, double *v) {
    if (it->options.factors) {
        dde_sources_of_history(it, t, v);
        return;
    }
    it->options.tangent_history(it->options.context, t, v);
    dde_tangents_mix(it, it->tangents->mix, it->n, v);
}

/* A constant lag L that follows the factor: x(t - L) changes by v(t - L) - x' dL. */
static void stretch_lag(const dde_integrator *it, int slot, double slope, double *u) {
    const dde_model *model = it->model;
    const double *rates = it->tangents->lag_rates + model->slots[slot].lag;
    for (int j = 0; j < it->options.n_tangents; j++) {
        const double rate = rates[j * model->n_lags];
        u[(j + 1) * model->n_inputs + slot] -= rate == 0 ? 0 : slope * rate;
    }
}

/* `at` is a fraction of the piece, or without one a time in the history. */
void dde_tangents_read(dde_integrator *it, const dde_reader *reader, const dde_piece *piece,
                       double at, double *u) {
    double *given = it->tangents->work + it->options.n_tangents;
    if (!piece) {
        dde_tangents_of_history(it, at, given + it->n);
    }
    if (!piece && it->options.factors) {
        dde_sources_history_slopes(it, at, given);
    }
    for (int slot = reader->first; slot < reader->end; slot++) {
        const int state = it->model->slots[slot].state;
        for (int block = 1; block <= it->options.n_tangents; block++) {
            const int i = block * it->n + state;
            u[block * it->model->n_inputs + slot] =
                !piece                 ? given[i]
                : reader->reads_slopes ? dde_piece_slope(piece, i, at)
                                       : dde_polynomial(piece->p + i * DDE_TERMS, at);
        }
        if (reader->time || it->options.factors) {
            it->tangents->slopes[slot] = piece ? dde_piece_slope(piece, state, at) : given[state];
        }
        if (it->options.factors) {
            stretch_lag(it, slot, it->tangents->slopes[slot], u);
        }
    }
}

/* The same for a lag that varies, whose dL is known only once the earlier slots are. */
void dde_move_lags(const dde_integrator *it, double t_rate, const double *param_rates, double *v) {
    const struct dde_tangents *tangents = it->tangents;
    for (int k = 0; k < it->n_readers; k++) {
        const dde_lag *lag = &it->model->lags[k + 1];
        if (it->options.factors ? lag->time != NULL : lag->uses_state) {
            const double rate =
                dde_worked_rate(&tangents->lengths, (dde_leaves){t_rate, v, param_rates}, k + 1);
            for (int slot = it->readers[k].first; slot < it->readers[k].end; slot++) {
                v[slot] -= tangents->slopes[slot] * rate;
            }
        }
    }
}

/* As edges.c does for the slope: x^1.5 has no derivative at an x that is negative by its error. */
static void clear_errors_below_zero(const dde_integrator *it, double *u) {
    for (int slot = 0; slot < it->model->n_slots; slot++) {
        const double slack = it->options.rtol * it->scales.peak[it->model->slots[slot].state];
        u[slot] = u[slot] < 0 && -u[slot] <= slack ? 0 : u[slot];
    }
}

void dde_tangents_field(dde_integrator *it, double t, double *u, double *f) {
    const dde_model *model = it->model;
    double *entries = it->tangents->entries;
    if (it->options.factors && dde_checks_domain(it)) {
        clear_errors_below_zero(it, u);
    }
    dde_tensor_evaluate(&model->d_slot, t, u, it->c, entries);
    if (it->sums) {
        dde_differentiate_sums(it, t, u);
    }
    for (int j = 0; it->options.factors && j < it->n_instant; j++) {
        stretch_lag(it, it->instant[j], f[model->slots[it->instant[j]].state], u);
    }
    if (it->n_varying > 0) {
        dde_formula_values(&model->lag_lengths, (dde_leaves){t, u, it->c},
                           it->tangents->lengths.values);
        for (int j = 0; j < it->options.n_tangents; j++) {
            dde_move_lags(it, 0, dde_param_rates(it, j), u + (j + 1) * model->n_inputs);
        }
    }
    dde_fill(it->width - it->n, 0, f + it->n);
    if (it->options.factors) {
        dde_sources_add(it, t, u, f);
    }
    for (int block = 1; block <= it->options.n_tangents; block++) {
        u += model->n_inputs;
        f += it->n;
        if (it->unknowns) {
            dde_unknowns_solve_tangent(it, entries, u);
        }
        for (int e = 0; e < model->d_slot.count; e++) {
            const double change = u[it->entries[e].slot]; /* the slope may be infinite at 0 */
            f[it->entries[e].equation] += change == 0 ? 0 : entries[e] * change;
        }
        if (it->sums) {
            dde_add_through_sums(it, u, f);
        }
        if (it->unknowns) {
            dde_unknowns_to_slope(it, u, f);
        }
    }
}

void dde_integrator_mix_tangents(dde_integrator *it, const double *mix) {
    dde_tangents_mix(it, mix, it->n, it->y + it->n);
    dde_tangents_mix(it, mix, it->n, it->f + it->n);
    dde_tangents_mix(it, mix, it->options.n_tangents, it->tangents->mix);
    for (long i = it->ring.first; i < it->ring.next; i++) {
        dde_tangents_mix(it, mix, it->n * DDE_TERMS,
                         dde_ring_at(&it->ring, i)->p + it->n * DDE_TERMS);
    }
    dde_algebraic_mix_tangents(it, mix);
    dde_follow_scales(it);
}
