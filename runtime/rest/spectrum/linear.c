#include "rest/spectrum/linear.h"

#include "model/conserved/held.h"
#include "model/space.h"
#include "model/tensor.h"
#include "rest/spectrum/algebraic.h"

#include <math.h>

dde_linear dde_linear_new(const dde_model *model, dde_pool *pool) {
    const int added = dde_algebraic_entries(model, NULL), count = model->d_slot.count + added;
    return (dde_linear){
        model->n_states,
        model->n_lags + (added > 0),
        count,
        dde_operators_new(model, pool),
        DDE_NEW(pool, dde_entry, count),
        {dde_mode_of(model) > 0 ? 0 : dde_held_integrals(model)->count, dde_held_roots(model)}};
}

void dde_linear_set(const dde_linear *linear, const dde_model *model, const double *first,
                    const double *nodes) {
    const int n_felt = dde_felt_model(model)->d_slot.count;
    dde_read_operators(model, nodes, linear->operators);
    dde_algebraic_entries(model, linear->entries + model->d_slot.count);
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        const bool counts = e < n_felt && !dde_is_flat_lag(model, at.lag);
        linear->entries[e] = (dde_entry){at.equation, at.state, at.lag, counts ? first[e] : 0};
    }
}

void dde_linear_rescale(const dde_linear *linear, const dde_entry *from, const double *scales) {
    for (int e = 0; e < linear->n_entries; e++) {
        linear->entries[e] = from[e];
        linear->entries[e].value *= scales[from[e].column] / scales[from[e].row];
    }
}

static dde_status check_linear(const dde_model *model, const dde_linear *linear, dde_log *log) {
    for (int k = 0; k < model->n_lags; k++) {
        const double lag = linear->operators[k].lag;
        if (!(lag >= 0 && isfinite(lag))) {
            return dde_fail(log,
                            "at the equilibrium the lag of (%s) is %g, so it does not lie in "
                            "the past",
                            model->lags[k].text, lag);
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
    *linear = dde_linear_new(model, pool);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    dde_system_at_rest(system, x, u);
    dde_tensor_evaluate(&model->d_slot, 0, u, system->c, values);
    dde_formula_values(&model->lag_lengths, (dde_leaves){0, u, system->c}, nodes);
    dde_linear_set(linear, model, values, nodes);
    return check_linear(model, linear, log);
}

dde_linear dde_linear_restrict(const dde_linear *linear, const bool *keep, dde_pool *pool) {
    int *place = DDE_NEW(pool, int, linear->n);
    dde_linear part = {
        0,  linear->n_operators, 0, linear->operators, DDE_NEW(pool, dde_entry, linear->n_entries),
        {0}};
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
                (dde_entry){place[entry.row], place[entry.column], entry.op, entry.value};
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

double dde_largest_entry(const dde_linear *linear) {
    double largest = 0;
    for (int e = 0; e < linear->n_entries; e++) {
        largest = fmax(largest, fabs(linear->entries[e].value));
    }
    return largest;
}

double dde_longest_lag(const dde_linear *linear) {
    double longest = 0;
    for (int e = 0; e < linear->n_entries; e++) {
        longest =
            fmax(longest, dde_symbol_bound_at(&linear->operators[linear->entries[e].op], 0).age);
    }
    return longest;
}
