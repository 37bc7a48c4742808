#include "solutions/integrate/past/history.h"

#include "model/memory.h"
#include "solutions/integrate/events/scan.h"

/* A history with more jumps than this in reach leaves the rest to error control. */
enum {
    MOST_BREAKS = 100000
};
static const double FIRST_STRIDE = 1e-6; /* of the search for them, as a share of it; it grows */

static const double MEAN_SHARE = 1e-3; /* of the tolerance: what a mean over ages may leave out */
static const double DIFFERENCE = 1e-5; /* of the longest lag: about the cube root of the rounding */

static bool is_read_in_past(const dde_model *model, int state) {
    for (int slot = model->n_states; slot < model->n_slots; slot++) {
        if (model->slots[slot].state == state) {
            return true;
        }
    }
    for (int k = 0; k < model->n_kernels; k++) {
        const int source = dde_derivative_of(model, k);
        for (int j = 0; j < (source == DDE_NONE ? model->kernels[k].n_slots : 1); j++) {
            if ((source == DDE_NONE ? model->kernels[k].slots[j] : source) == state) {
                return true;
            }
        }
    }
    return false;
}

static dde_status require_histories(const dde_model *model, dde_log *log) {
    for (int i = 0; i < model->n_visible; i++) {
        const dde_state *state = &model->states[i];
        if (!state->history && (!state->initial || is_read_in_past(model, i))) {
            return dde_reject(log,
                              "%s has no history, which integration starts from: add a line such "
                              "as 'history %s = 1' to %s",
                              state->name, state->name, model->file);
        }
    }
    return DDE_OK;
}

/* They are known only until t = 0. */
static dde_status check_running_totals(const dde_model *model, double start, dde_log *log) {
    return dde_has_running_totals(model) && start > 0
               ? dde_reject(log,
                            "%s has an integral from a fixed time, so a run must start at t = 0 "
                            "or before, not at %g",
                            model->file, start)
               : DDE_OK;
}

dde_status dde_history_init(dde_history *history, const dde_model *model, const double *c,
                            const dde_integrator_options *options, dde_pool *pool, dde_log *log) {
    *history = (dde_history){.model = model,
                             .c = c,
                             .options = options,
                             .given = DDE_NEW(pool, double, model->n_states),
                             .tables = DDE_NEW(pool, dde_kernel_table, model->n_kernels)};
    if (model->memory) {
        history->work = DDE_NEW(pool, double, 2 * model->histories.n_nodes + model->n_states);
        history->ages = DDE_NEW(pool, dde_ages, model->n_lags);
    }
    for (int k = 0; history->ages && k < model->n_lags; k++) {
        history->ages[k] = dde_ages_of(model, k, c, MEAN_SHARE * options->rtol, pool);
    }
    if (pool->failed) {
        return dde_no_memory(log);
    }
    DDE_TRY(check_running_totals(model, options->start, log));
    if (!options->history) {
        DDE_TRY(require_histories(model, log));
    }
    for (int k = 1; k < model->n_lags; k++) {
        if (!model->lags[k].time) {
            history->longest_lag = fmax(history->longest_lag, c[model->lags[k].length]);
        }
    }
    return dde_history_tabulate_kernels(history, log);
}

void dde_history_free(dde_history *history) {
    for (int k = 0; history->tables && k < history->model->n_kernels; k++) {
        dde_ring_free(&history->tables[k].ring);
        dde_ring_free(&history->tables[k].blocks);
    }
}

/* Exact for the spec's history, and a backward difference of order 2 for the caller's. */
static double history_slope(const dde_history *history, int state, double t) {
    const dde_integrator_options *options = history->options;
    const dde_formula *formula = &history->model->histories;
    double *values = history->work, *rates = values + formula->n_nodes;
    if (!options->history) {
        dde_formula_values(formula, (dde_leaves){t, NULL, history->c}, values);
        dde_formula_rates(formula, values, (dde_leaves){.t = 1}, rates);
        return formula->n_nodes > 0 ? rates[formula->outputs[state]] : 0;
    }
    const double step = DIFFERENCE * (history->longest_lag > 0 ? history->longest_lag : 1);
    double rises[2];
    for (int k = 0; k < 2; k++) {
        options->history(options->context, fmin(t, options->start) - (k + 1) * step, values);
        rises[k] = history->given[state] - values[state];
    }
    return (4 * rises[0] - rises[1]) / (2 * step);
}

static double algebraic_value(const dde_history *history, int kernel, int lag, double t) {
    const dde_kernel_table *table = &history->tables[kernel];
    const int source = dde_derivative_of(history->model, kernel);
    if (source != DDE_NONE) {
        return history_slope(history, source, t);
    }
    double mean = NAN;
    dde_table_mean(table, &history->ages[lag], (dde_moment){fmin(t, history->options->start), 0}, 1,
                   1, &mean);
    return mean;
}

static double hidden_value(const dde_history *history, dde_slot read, double t) {
    const int state = read.state, own = dde_algebraic_kernel(history->model, state);
    if (own != DDE_NONE && (read.lag > 0 || dde_derivative_of(history->model, own) != DDE_NONE)) {
        return algebraic_value(history, own, read.lag, t);
    }
    for (int k = 0; k < history->model->n_kernels; k++) {
        const dde_kernel *kernel = &history->model->kernels[k];
        const dde_kernel_table *table = &history->tables[k];
        if (dde_kernel_has(kernel, state) && t < table->from) {
            return NAN;
        }
        if (dde_kernel_has(kernel, state)) {
            const dde_piece *piece = dde_ring_at(&table->ring, dde_ring_search(&table->ring, t));
            return dde_piece_value(piece, state - kernel->first, (t - piece->start) * piece->rate);
        }
    }
    return 0; /* a running total */
}

void dde_history_read(const dde_history *history, double t, int first, int end, double *u) {
    const dde_model *model = history->model;
    const dde_integrator_options *options = history->options;
    if (options->history) {
        options->history(options->context, fmin(t, options->start), history->given);
    }
    for (int slot = first; slot < end; slot++) {
        const int state = model->slots[slot].state;
        if (state >= model->n_visible) {
            u[slot] = hidden_value(history, model->slots[slot], t);
        } else if (options->history) {
            u[slot] = history->given[state];
        } else {
            u[slot] =
                model->states[state].history ? dde_model_history(model, state, t, history->c) : NAN;
        }
    }
}

static void history_levels(void *context, double t, double *levels) {
    const dde_history *history = context;
    history->model->history_switches.levels(t, NULL, history->c, levels);
}

static int order_of_change(const dde_scanner *scanner, const dde_switch_set *switches) {
    for (int i = 0; i < switches->count; i++) {
        if (switches->items[i].jumps && dde_is_outside(scanner->bands[i], scanner->samples[i])) {
            return 0;
        }
    }
    return 1;
}

static void collect_breaks(dde_scanner *scanner, const dde_switch_set *switches, double from,
                           double to, dde_breaks *list) {
    scanner->levels(scanner->context, from, scanner->samples);
    dde_scanner_hold(scanner, switches);
    double stride = FIRST_STRIDE * (to - from);
    for (double t = from; t < to && list->count < MOST_BREAKS && !list->pool->failed;) {
        const double end = fmin(fmax(t + stride, nextafter(t, to)), to);
        const double found = dde_scan(scanner, t, end);
        if (isfinite(found)) {
            dde_breaks_append(
                list, (dde_break){.time = found, .order = order_of_change(scanner, switches)});
            dde_scanner_hold(scanner, switches);
        } else if (!dde_scan_was_crowded(scanner)) {
            stride *= 4;
        }
        t = fmin(found, end);
    }
}

dde_breaks dde_history_breaks(const dde_history *history, double from, dde_pool *pool) {
    const dde_switch_set *switches = &history->model->history_switches;
    dde_breaks list = {.pool = pool};
    if (!history->options->history && switches->count > 0) {
        dde_history context = *history;
        dde_scanner scanner = dde_scanner_make(switches->count, history_levels, &context, pool);
        if (!pool->failed) {
            collect_breaks(&scanner, switches, from, history->options->start, &list);
        }
    }
    return list;
}
