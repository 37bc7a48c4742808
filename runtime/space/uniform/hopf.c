/* The modes do not interact in the linearised equations. So the search for crossings runs on each
 * by itself, as on a model without space, and merge.c joins the results. */
#include "space/uniform/hopf.h"

#include "model/conserved/held.h"
#include "space/modes/modes.h"
#include "space/uniform/each_mode.h"

#include <math.h>

enum {
    MOST_MODES = 1000, /* a few seconds' work */
    MOST_SAMPLED = 40  /* curves in a figure */
};

bool dde_is_active_mode(const dde_hopf *part) {
    bool is_stable = part->n_stable > 0 && part->n_stable == part->n_reached;
    for (int k = 0; is_stable && k < part->n_stable; k++) {
        is_stable =
            part->stable[k].lo == part->reached[k].lo && part->stable[k].hi == part->reached[k].hi;
    }
    return !is_stable || part->n_crossings > 0 || part->n_steady > 0;
}

/* For a range with an open end. Each mode chooses an end past which it stays unstable, and the
 * nearest serves for all. */
static dde_status nearest_end(const dde_system *system, const double *x, dde_range *range,
                              dde_pool *scratch, dde_log *quiet) {
    dde_hopf part;
    dde_mode_bound bound;
    DDE_TRY(dde_bound_modes(system, x, quiet, &bound));
    if (bound.reason) {
        return dde_fail(quiet, "%s", bound.reason);
    }
    DDE_TRY(dde_lumped_hopf(system, x, *range, false, scratch, quiet, &part));
    const dde_range open = {part.range.param, part.range.lo, NAN, 0};
    bool has_crossing = part.n_crossings > 0;
    *range = part.range;
    const double share =
        fmin(1 - 2 * DDE_SAME_WAVENUMBER, MOST_MODES / dde_modes_within(bound.reach));
    const dde_mode_list list = dde_list_modes(system, bound.reach, share, 0, NULL, scratch);
    for (int k = 1; part.is_pure_lag && k < list.count; k++) {
        dde_system one;
        if (dde_held_in_mode(&one, system, list.items[k].mode, scratch, quiet) == DDE_OK &&
            dde_lumped_hopf(&one, x, open, false, scratch, quiet, &part) == DDE_OK &&
            part.n_crossings > 0) {
            range->hi = has_crossing ? fmin(range->hi, part.range.hi) : part.range.hi;
            has_crossing = true;
        }
    }
    return DDE_OK;
}

static dde_status settle_range(const dde_system *system, const double *x, dde_range *range,
                               dde_log *log) {
    dde_log quiet = {0}; /* the notes of these trials are not the result's */
    const dde_status status = isnan(range->hi)
                                  ? nearest_end(system, x, range, &quiet.pool, &quiet)
                                  : dde_check_range_ends(system, *range, &quiet.pool, &quiet);
    if (status != DDE_OK) {
        dde_log_message(log, "%s", quiet.message);
    }
    dde_log_free(&quiet);
    return status;
}

typedef struct {
    dde_hopf *whole;
    dde_pool *pool;
} hopf_search;

static void count_all_shapes(dde_hopf *part, int shapes) {
    for (dde_crossing *it = part->crossings; it < part->crossings + part->n_crossings; it++) {
        it->multiplicity *= shapes;
        it->change *= shapes;
        it->unstable_after *= it->unstable_after == DDE_NONE ? 1 : shapes;
    }
    for (int k = 0; k < part->n_families; k++) {
        part->families[k].change *= shapes;
    }
}

static dde_status add_mode(void *context, const dde_system *one, dde_mode_class class, dde_log *log,
                           bool *is_active) {
    const hopf_search *s = context;
    dde_hopf_modes *modes = s->whole->modes;
    int count = modes->count;
    DDE_APPEND(s->pool, modes->classes, count, class);
    dde_hopf *part = DDE_PUSH(s->pool, modes->items, modes->count);
    DDE_TRY(part ? dde_lumped_hopf(one, s->whole->equilibrium, s->whole->range, false, s->pool, log,
                                   part)
                 : dde_no_memory(log));
    if (modes->within.count > 0) {
        dde_clip_hopf(part, modes->within.count, modes->within.items, s->pool);
    }
    count_all_shapes(part, class.shapes);
    *is_active = dde_is_active_mode(part);
    return DDE_OK;
}

dde_status dde_hopf_by_mode(const dde_system *system, const double *x, dde_range range,
                            dde_pool *pool, dde_log *log, dde_hopf *hopf) {
    DDE_TRY(settle_range(system, x, &range, log));
    *hopf = (dde_hopf){.range = range,
                       .equilibrium = DDE_COPY(pool, double, x, system->model->n_states),
                       .modes = DDE_NEW(pool, dde_hopf_modes, 1)};
    const dde_system *varying = system;
    dde_mode_bound bound;
    DDE_TRY(pool->failed ? dde_no_memory(log) : dde_hold_varying(&varying, 1, &range, pool, log));
    DDE_TRY(dde_bound_modes_over(&(dde_mode_search){varying, 1, &range, .pool = pool}, x,
                                 MOST_MODES, log, &bound, &hopf->modes->within));
    const dde_mode_search search = {system, 1, &range, add_mode, &(hopf_search){hopf, pool}, pool};
    dde_search higher;
    DDE_TRY(dde_search_modes(&search, bound, log, &higher));
    hopf->modes->is_bounded = bound.kind <= DDE_MODES_BOUNDED && higher == DDE_SHOWN_ABSENT &&
                              hopf->modes->within.count == 0;
    hopf->modes->ignores_lags = bound.kind == DDE_MODES_BOUNDED_FOR_ALL_LAGS;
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
            DDE_TRY(dde_system_in_mode(&one, system, hopf->modes->classes[mode].mode, pool, log));
            DDE_TRY(dde_sample_growth(&one, pool, log, part));
            count++;
        }
    }
    return DDE_OK;
}
