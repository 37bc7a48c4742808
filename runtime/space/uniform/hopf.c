#include "space/uniform/hopf.h"

#include "base/core/meter.h"
#include "model/conserved/held.h"
#include "space/modes/modes.h"
#include "space/uniform/each_mode.h"

#include <math.h>
#include <string.h>

enum {
    MOST_MODES = 1000, /* a few seconds' work */
    MOST_SAMPLED = 40  /* curves in a figure */
};

void dde_pass_on_notes(const dde_log *own, int mode, dde_log *log) {
    for (int k = 0; log && k < own->n_notes; k++) {
        bool is_known = false;
        for (int j = 0; j < log->n_notes; j++) {
            is_known |= strstr(log->notes[j], own->notes[k]) != NULL;
        }
        if (mode == 0) {
            dde_note(log, "%s", own->notes[k]);
        } else if (!is_known) {
            dde_note(log, "Mode %d: %s", mode, own->notes[k]);
        }
    }
}

static dde_status search_mode(const dde_system *system, const double *x, dde_range range, int mode,
                              dde_pool *pool, dde_log *log, dde_hopf *part) {
    dde_log own = {.progress = log ? log->progress : NULL,
                   .progress_context = log ? log->progress_context : NULL};
    dde_system one = *system;
    dde_status status = mode > 0 ? dde_held_in_mode(&one, system, mode, pool, &own) : DDE_OK;
    status = status == DDE_OK ? dde_lumped_hopf(&one, x, range, false, pool, &own, part) : status;
    dde_pass_on_notes(&own, mode, log);
    if (status != DDE_OK) {
        dde_log_message(log, mode > 0 ? "%s (in mode %d)" : "%s", own.message, mode);
    }
    dde_log_free(&own);
    return status;
}

bool dde_is_active_mode(const dde_hopf *part) {
    const bool is_stable = part->n_stable == 1 && part->n_reached == 1 &&
                           part->stable->lo == part->reached->lo &&
                           part->stable->hi == part->reached->hi;
    return !is_stable || part->n_crossings > 0 || part->n_steady > 0;
}

/* Each mode chooses an end past which it stays unstable, and the nearest serves for all. */
static dde_status choose_end(const dde_system *system, const double *x, dde_range *range,
                             dde_pool *scratch, dde_log *log) {
    dde_hopf part;
    dde_mode_bound bound;
    DDE_TRY(dde_bound_modes(system, x, log, &bound));
    if (bound.reason) {
        return dde_fail(log, "%s", bound.reason);
    }
    dde_log quiet = {0};
    const dde_status status = dde_lumped_hopf(system, x, *range, false, scratch, &quiet, &part);
    dde_log_message(log, "%s", quiet.message);
    dde_log_free(&quiet);
    DDE_TRY(status);
    const dde_range open = {part.range.param, part.range.lo, NAN, 0};
    bool is_telling = part.n_crossings > 0;
    *range = part.range;
    for (int mode = 1; part.is_pure_lag && mode <= bound.last && mode <= MOST_MODES; mode++) {
        if (search_mode(system, x, open, mode, scratch, NULL, &part) == DDE_OK &&
            part.n_crossings > 0) {
            range->hi = is_telling ? fmin(range->hi, part.range.hi) : part.range.hi;
            is_telling = true;
        }
    }
    return DDE_OK;
}

/* The bound is taken at points of the range, so the search goes on until a mode past it is quiet.
 * `higher` says how the search for an active mode above those ended. */
static dde_status search_modes(const dde_system *system, dde_mode_bound bound, dde_pool *pool,
                               dde_log *log, dde_hopf *hopf, dde_search *higher) {
    dde_hopf_modes *modes = hopf->modes;
    *higher = DDE_GAVE_UP;
    for (int mode = 0; mode <= bound.last + 1 || dde_is_active_mode(&modes->items[mode - 1]);
         mode++) {
        if (mode > 2 * bound.last + 2) {
            modes->is_bounded = false;
            dde_note(log, "Modes above %d may be unstable too.", mode - 1);
            return DDE_OK;
        }
        dde_hopf *part = DDE_PUSH(pool, modes->items, modes->count);
        DDE_TRY(part ? dde_progress(log, "searching each mode", mode / (bound.last + 2.0))
                     : dde_no_memory(log));
        DDE_TRY(search_mode(system, hopf->equilibrium, hopf->range, mode, pool, log, part));
    }
    if (bound.reach == DDE_MODES_SAMPLED) {
        dde_note_sampled_modes(log);
    }
    *higher = DDE_SHOWN_ABSENT;
    return DDE_OK;
}

dde_status dde_hopf_by_mode(const dde_system *system, const double *x, dde_range range,
                            dde_pool *pool, dde_log *log, dde_hopf *hopf) {
    dde_pool scratch = {0};
    const dde_status chosen = isnan(range.hi) ? choose_end(system, x, &range, &scratch, log)
                                              : dde_check_range_ends(system, range, &scratch, log);
    dde_pool_free(&scratch);
    DDE_TRY(chosen);
    *hopf = (dde_hopf){.range = range,
                       .equilibrium = DDE_COPY(pool, double, x, system->model->n_states),
                       .modes = DDE_NEW(pool, dde_hopf_modes, 1)};
    const dde_system *varying = system;
    dde_mode_bound bound;
    DDE_TRY(pool->failed ? dde_no_memory(log) : dde_hold_varying(&varying, 1, &range, pool, log));
    DDE_TRY(dde_bound_modes_over(varying, x, 1, &range, MOST_MODES, log, &bound));
    hopf->modes->is_bounded = bound.reach <= DDE_MODES_BOUNDED;
    hopf->modes->ignores_lags = bound.reach == DDE_MODES_BOUNDED_FOR_ALL_LAGS;
    dde_search higher;
    DDE_TRY(search_modes(system, bound, pool, log, hopf, &higher));
    DDE_TRY(dde_merge_modes(varying, pool, log, hopf));
    if (higher == DDE_GAVE_UP) {
        dde_withhold_stability(hopf);
    }
    if (hopf->stable_for_all_delays == DDE_YES && !hopf->modes->ignores_lags) {
        hopf->stable_for_all_delays = DDE_UNKNOWN;
    }
    dde_mark_double_hopf(system->model, log, hopf);
    return DDE_OK;
}

dde_status dde_sample_modes(const dde_system *system, dde_pool *pool, dde_log *log,
                            dde_hopf *hopf) {
    DDE_TRY(dde_sample_growth(system, pool, log, hopf->modes->items));
    for (int mode = 1, count = 0; mode < hopf->modes->count && count < MOST_SAMPLED; mode++) {
        dde_hopf *part = &hopf->modes->items[mode];
        dde_system one;
        if (dde_is_active_mode(part)) {
            DDE_TRY(dde_system_in_mode(&one, system, mode, pool, log));
            DDE_TRY(dde_sample_growth(&one, pool, log, part));
            count++;
        }
    }
    return DDE_OK;
}
