#include "spectrum/linear.h"

#include <math.h>

dde_linear dde_linear_from(const dde_model *model, const double *d_slot, double *lags,
                           dde_pool *pool) {
    dde_linear linear = {model->n_states, model->n_lags, 0, NULL,
                         DDE_NEW(pool, dde_entry, model->d_slot.count)};
    linear.lags = lags;
    for (int e = 0; linear.entries && e < model->d_slot.count; e++) {
        const int *index = &model->d_slot.index[2 * e];
        const dde_slot slot = model->slots[index[1]];
        linear.entries[linear.n_entries++] = (dde_entry){index[0], slot.state, slot.lag, d_slot[e]};
    }
    return linear;
}

static dde_status check_linear(const dde_model *model, const dde_linear *linear, dde_log *log) {
    for (int k = 0; k < linear->n_lags; k++) {
        if (!(linear->lags[k] >= 0 && isfinite(linear->lags[k]))) {
            return dde_fail(log,
                            "at the equilibrium the lag of (%s) is %g, so it does not lie in "
                            "the past",
                            model->lags[k].text, linear->lags[k]);
        }
    }
    for (int e = 0; e < linear->n_entries; e++) {
        const dde_entry *entry = &linear->entries[e];
        if (!isfinite(entry->value)) {
            return dde_fail(log, "the equation of %s has no derivative in %s at the equilibrium",
                            model->states[entry->row].name, model->states[entry->column].name);
        }
    }
    return DDE_OK;
}

dde_status dde_linearise(const dde_system *system, const double *x, dde_pool *pool, dde_log *log,
                         dde_linear *linear) {
    const dde_model *model = system->model;
    double *u = DDE_NEW(pool, double, model->n_inputs);
    double *values = DDE_NEW(pool, double, model->d_slot.count);
    double *nodes = DDE_NEW(pool, double, model->lag_lengths.n_nodes);
    double *lags = DDE_NEW(pool, double, model->n_lags);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    dde_system_at_rest(system, x, u);
    if (model->d_slot.values) {
        model->d_slot.values(0, u, system->c, values);
    }
    dde_formula_values(&model->lag_lengths, (dde_leaves){0, u, system->c}, nodes);
    for (int k = 0; k < model->n_lags; k++) {
        lags[k] = nodes[model->lag_lengths.outputs[k]];
    }
    *linear = dde_linear_from(model, values, lags, pool);
    return pool->failed ? dde_no_memory(log) : check_linear(model, linear, log);
}

dde_linear dde_linear_restrict(const dde_linear *linear, const bool *keep, dde_pool *pool) {
    int *place = DDE_NEW(pool, int, linear->n);
    dde_linear part = {0, linear->n_lags, 0, linear->lags,
                       DDE_NEW(pool, dde_entry, linear->n_entries)};
    if (pool->failed) {
        return part;
    }
    for (int i = 0; i < linear->n; i++) {
        place[i] = keep[i] ? part.n++ : DDE_NONE;
    }
    for (int e = 0; e < linear->n_entries; e++) {
        const dde_entry entry = linear->entries[e];
        if (keep[entry.row] && keep[entry.column]) {
            part.entries[part.n_entries++] =
                (dde_entry){place[entry.row], place[entry.column], entry.lag, entry.value};
        }
    }
    return part;
}

void dde_linear_spread(const dde_linear *linear, const bool *among, bool forward, bool *reached) {
    for (bool grew = true; grew;) {
        grew = false;
        for (int e = 0; e < linear->n_entries; e++) {
            const dde_entry *entry = &linear->entries[e];
            const int from = forward ? entry->column : entry->row;
            const int to = forward ? entry->row : entry->column;
            if (entry->value != 0 && reached[from] && (!among || among[to]) && !reached[to]) {
                reached[to] = grew = true;
            }
        }
    }
}

void dde_delta(const dde_linear *linear, double complex z, double complex *matrix) {
    const int n = linear->n;
    for (int i = 0; i < n * n; i++) {
        matrix[i] = 0;
    }
    for (int i = 0; i < n; i++) {
        matrix[i + i * n] = z;
    }
    dde_decay decay = {z, DDE_NONE, 0};
    for (int e = 0; e < linear->n_entries; e++) {
        const dde_entry *entry = &linear->entries[e];
        matrix[entry->row + entry->column * n] -=
            entry->value * dde_decay_of(&decay, linear, entry);
    }
}

void dde_delta_slope_times(const dde_linear *linear, double complex z, const double complex *v,
                           double complex *product) {
    for (int i = 0; i < linear->n; i++) {
        product[i] = v[i];
    }
    dde_decay decay = {z, DDE_NONE, 0};
    for (int e = 0; e < linear->n_entries; e++) {
        const dde_entry *entry = &linear->entries[e];
        product[entry->row] += linear->lags[entry->lag] * entry->value *
                               dde_decay_of(&decay, linear, entry) * v[entry->column];
    }
}

double dde_longest_lag(const dde_linear *linear) {
    double longest = 0;
    for (int e = 0; e < linear->n_entries; e++) {
        longest = fmax(longest, linear->lags[linear->entries[e].lag]);
    }
    return longest;
}
