#include "presentation/cli/noise.h"

#include "presentation/cli/expression.h"
#include "presentation/output/sweep_file/rows.h"
#include "presentation/output/views/ensemble.h"
#include "solutions/stochastic/single.h"
#include "studies/sweep/ensemble.h"

#include <string.h>

static bool is_listed(const char *name, const char *const *names) {
    while (*names && strcmp(*names, name) != 0) {
        names++;
    }
    return *names != NULL;
}

static dde_status read_levels(dde_call *call, dde_noisy_options *options) {
    const dde_value *list = dde_call_value(call, "extinct");
    dde_extinction_level *levels = NULL;
    bool *is_named = DDE_NEW(call->pool, bool, call->system.model->n_states);
    for (int k = 0; k < list->n_items && is_named; k++) {
        const dde_item *item = &list->items[k];
        dde_elements states;
        double level = NAN;
        DDE_TRY(dde_item_states(call, item, &states));
        DDE_TRY(dde_parse_number(&call->system, item->value, item->place, call->log, &level));
        for (int i = states.first; i < states.first + states.count; i++) {
            if (is_named[i]) {
                return dde_reject(call->log, "%s: %s already has a level", item->place,
                                  call->system.model->states[i].name);
            }
            is_named[i] = true;
            DDE_APPEND(call->pool, levels, options->n_levels, (dde_extinction_level){i, level});
        }
    }
    options->levels = levels;
    return call->pool->failed ? dde_no_memory(call->log) : DDE_OK;
}

dde_status dde_read_noisy_options(dde_call *call, const char *const *others,
                                  dde_noisy_options *options) {
    for (const dde_option *own = call->command->options; own->name; own++) {
        if (dde_call_text(call, own->name) && !is_listed(own->name, others) &&
            !is_listed(own->name, DDE_WORDS("seed", "runs", "step", "extinct", "threads"))) {
            return dde_reject(call->log, DDE_OPTION("%s") " cannot take a model with noise",
                              own->name);
        }
    }
    DDE_TRY(dde_check_kinds(&call->system, DDE_KINDS_STOCHASTIC, "a run with noise", call->log));
    options->seed = (uint64_t)dde_call_integer(call, "seed");
    options->runs = dde_call_integer(call, "runs");
    options->step = dde_call_number(call, "step");
    return read_levels(call, options);
}

static dde_status read_simulation(dde_call *call, const dde_simulate_options *given,
                                  dde_noisy_options *options) {
    *options = (dde_noisy_options){.start = given->integrator.start,
                                   .until = given->until,
                                   .transient = given->transient,
                                   .every = given->every,
                                   .times = given->times,
                                   .n_times = given->n_times,
                                   .history = given->integrator.history,
                                   .context = given->integrator.context};
    for (int k = 0; k < given->decimated.count; k++) {
        if (given->decimated.coordinates[k].lag > 0) {
            return dde_reject(call->log,
                              "with noise, " DDE_OPTION("phase") " takes no earlier values");
        }
    }
    return dde_read_noisy_options(call,
                                  DDE_WORDS("until", "from", "transient", "every", "times",
                                            "history", "data", "series", "phase"),
                                  options);
}

dde_status dde_make_noisy_run(dde_call *call, const dde_simulate_options *given,
                              dde_simulation *result, double *step) {
    dde_noisy_options options;
    DDE_TRY(read_simulation(call, given, &options));
    return dde_simulate_with_noise(&call->system, &options, given, call->pool, result, step,
                                   call->log);
}

/* Every rank begins the ensemble, since each needs its problem. */
static dde_status run_on_rank(dde_call *call, dde_ranks *ranks, const dde_noisy_options *options,
                              dde_ensemble *ensemble) {
    const dde_plan plan = {.measure = dde_measure_ensemble, .measure_context = options};
    dde_sweep_form form;
    DDE_TRY(dde_sweep_form_init(&form, &call->system, &plan, false) ? DDE_OK
                                                                    : dde_no_memory(call->log));
    snprintf(ranks->id.text, sizeof ranks->id.text, "%s", form.id);
    DDE_TRY(dde_ensemble_begin(&call->system, options, call->pool, call->log, ensemble));
    const dde_status status = dde_spread_ensemble(
        ensemble, options->history ? 1 : dde_call_threads(call), ranks, call->log);
    if (status == DDE_INTERRUPTED) {
        dde_log_message(call->log, "interrupted before the last run");
    }
    return status;
}

dde_status dde_show_ensemble(dde_call *call, const dde_simulate_options *given) {
    dde_noisy_options options;
    DDE_TRY(read_simulation(call, given, &options));
    dde_ranks ranks;
    dde_shown_ensemble shown = {.drawn = &given->decimated};
    dde_status status = dde_ranks_join(&ranks, call->log);
    status = status == DDE_OK ? run_on_rank(call, &ranks, &options, &shown.ensemble) : status;
    if (status == DDE_OK && ranks.rank == 0) {
        dde_note_ensemble(&shown.ensemble, call->format == DDE_FORMAT_CSV, call->log);
        status = dde_call_show(call, &dde_ensemble_view, &shown);
    }
    dde_ranks_leave(&ranks);
    call->is_quiet |= ranks.rank > 0;
    return ranks.rank > 0 ? DDE_OK : status;
}
