/* The bound on the modes holds at one equilibrium. Over a range it is taken at sample points, to
 * which the equilibrium is followed by continuation, and the worst is kept. Between those it may be
 * higher, so the search goes on past it, until it meets a mode in which nothing happens. */
#include "space/uniform/each_mode.h"

#include "base/core/prose.h"
#include "rest/equilibria/manifold/path.h"
#include "space/modes/modes.h"

#include <math.h>

/* Samples divide a range into this many parts; a rectangle's sides into fewer. */
static const int PARTS[] = {32, 12};

typedef struct {
    int n_ranges;
    const dde_range *ranges;
    dde_mode_bound worst;
    double where[DDE_MOST_VARIED]; /* the parameters there */
    dde_log *log;
} survey;

static dde_status walk(survey *s, const dde_system *system, const double *x, int axis);

/* A point at which the equations have no linearisation is left to the search itself. */
static dde_status visit(survey *s, const dde_system *system, const double *x, int axis) {
    dde_mode_bound here;
    if (axis + 1 < s->n_ranges) {
        return walk(s, system, x, axis + 1);
    }
    if (s->worst.reason || dde_system_check(system, NULL) != DDE_OK ||
        dde_bound_modes(system, x, NULL, &here) != DDE_OK) {
        return DDE_OK;
    }
    for (int k = 0; k < s->n_ranges && (here.reason || here.last > s->worst.last); k++) {
        s->where[k] = system->c[s->ranges[k].param];
    }
    s->worst = (dde_mode_bound){here.kind > s->worst.kind ? here.kind : s->worst.kind,
                                here.last > s->worst.last ? here.last : s->worst.last, here.reason};
    return dde_progress(s->log, "bounding the modes", -1);
}

static double sample_value(const survey *s, int axis, int k) {
    const dde_range range = s->ranges[axis];
    const int parts = PARTS[s->n_ranges - 1];
    return k == parts ? range.hi : range.lo + (range.hi - range.lo) * k / parts;
}

static dde_status visit_point(survey *s, dde_system *there, const double *z, int axis) {
    const dde_range range = s->ranges[axis];
    dde_system_set(there, range.param, fmin(fmax(z[there->model->n_states], range.lo), range.hi));
    return visit(s, there, z, axis);
}

/* Visits the samples that the latest step has passed. With one parameter, the end of the step is
 * visited too, since steps crowd where the equilibrium changes fast. */
static dde_status visit_step(survey *s, dde_path *path, dde_system *there, int axis, int *count) {
    const double end = path->last[there->model->n_states];
    for (int k = 0; k <= PARTS[s->n_ranges - 1]; k++) {
        if (dde_path_meets(path, sample_value(s, axis, k))) {
            DDE_TRY(visit_point(s, there, path->tracer->found.z, axis));
            ++*count;
        }
    }
    const bool is_inside = end >= s->ranges[axis].lo && end <= s->ranges[axis].hi;
    return is_inside && (s->n_ranges == 1 || path->end != DDE_PATH_GOING)
               ? visit_point(s, there, path->last, axis)
               : DDE_OK;
}

static dde_status follow_branch(survey *s, const dde_system *system, const double *x, int axis,
                                dde_pool *pool) {
    const dde_range range = s->ranges[axis];
    const double present = system->c[range.param];
    dde_manifold manifold;
    dde_path path;
    dde_system there;
    double *z = NULL;
    int count = 0;
    DDE_TRY(dde_system_copy(&there, system, pool, s->log));
    DDE_TRY(present >= range.lo && present <= range.hi ? visit(s, system, x, axis) : DDE_OK);
    const bool is_open = dde_manifold_open(&manifold, system, x, range, pool, NULL, &z) == DDE_OK &&
                         dde_path_init(&path, &manifold, NULL, pool, NULL) == DDE_OK;
    for (int way = -1; is_open && way <= 1; way += 2) {
        for (bool goes = dde_path_set_out(&path, z, way); goes && dde_path_step(&path);) {
            DDE_TRY(visit_step(s, &path, &there, axis, &count));
        }
        if (path.end >= DDE_PATH_TOO_LONG && s->worst.kind < DDE_MODES_SAMPLED) {
            s->worst.kind = DDE_MODES_SAMPLED;
        }
    }
    /* An equilibrium that cannot be followed, as one of a continuum, is taken to stay put. */
    for (int k = 0; count == 0 && k <= PARTS[s->n_ranges - 1]; k++) {
        dde_system_set(&there, range.param, sample_value(s, axis, k));
        DDE_TRY(axis == 0 ? visit(s, &there, x, axis) : DDE_OK);
    }
    return pool->failed ? dde_no_memory(s->log) : DDE_OK;
}

static dde_status walk(survey *s, const dde_system *system, const double *x, int axis) {
    dde_pool scratch = {0};
    const dde_status status = follow_branch(s, system, x, axis, &scratch);
    dde_pool_free(&scratch);
    return status;
}

static dde_status refuse(const survey *s, const dde_model *model, int most) {
    dde_pool pool = {0};
    const char *place = "";
    for (int k = 0; k < s->n_ranges; k++) {
        place = dde_pool_printf(&pool, "%s%s%s = %.7g", place, k > 0 ? ", " : "",
                                model->params[s->ranges[k].param].name, s->where[k]);
    }
    const char *reason =
        s->worst.reason
            ? s->worst.reason
            : dde_pool_printf(&pool, "modes up to %d may be unstable, and the limit is %d",
                              s->worst.last, most);
    dde_log_message(s->log, "at %s %s; choose values that keep away from there", place, reason);
    dde_pool_free(&pool);
    return DDE_FAILED;
}

dde_status dde_bound_modes_over(const dde_system *system, const double *x, int n_ranges,
                                const dde_range *ranges, int most, dde_log *log,
                                dde_mode_bound *bound) {
    survey s = {.n_ranges = n_ranges, .ranges = ranges, .log = log};
    DDE_TRY(walk(&s, system, x, 0));
    *bound = s.worst;
    return bound->reason || bound->last > most ? refuse(&s, system->model, most) : DDE_OK;
}

/* A note that several modes give is passed on once. `said` holds each as it was first worded. */
static void pass_on_notes(const dde_log *own, int mode, dde_log *said, dde_log *log) {
    for (int k = 0; k < own->n_notes; k++) {
        const int n_known = said->n_notes;
        dde_note(said, "%s", own->notes[k]);
        if (mode == 0) {
            dde_note(log, "%s", own->notes[k]);
        } else if (said->n_notes > n_known) {
            dde_note(log, "Mode %d: %s", mode, own->notes[k]);
        }
    }
}

static dde_status search_mode(const dde_mode_search *search, int mode, dde_log *said, dde_log *log,
                              bool *is_active) {
    dde_log own = {.progress = log ? log->progress : NULL,
                   .progress_context = log ? log->progress_context : NULL};
    dde_system one = *search->system;
    dde_status status =
        mode > 0 ? dde_held_in_mode(&one, search->system, mode, search->pool, &own) : DDE_OK;
    status = status == DDE_OK ? search->analyse(search->context, &one, &own, is_active) : status;
    pass_on_notes(&own, mode, said, log);
    if (status != DDE_OK) {
        dde_log_message(log, mode > 0 ? "%s (in mode %d)" : "%s", own.message, mode);
    }
    dde_log_free(&own);
    return status;
}

dde_status dde_mode_progress(const dde_meter *meter, const char *stage, double fraction,
                             dde_log *log) {
    DDE_TRY(dde_progress(log, stage, fraction));
    return dde_meter_is_spent(meter)
               ? dde_fail(log, "the work ran out while %s; raise " DDE_OPTION("budget"), stage)
               : DDE_OK;
}

static dde_status search_in_turn(const dde_mode_search *search, dde_mode_bound bound, dde_log *said,
                                 dde_log *log, dde_search *higher) {
    const int least = bound.last + 1, most = 2 * least;
    const dde_meter meter = dde_meter_start(INFINITY);
    bool is_active = true;
    for (int mode = 0; mode <= least || is_active; mode++) {
        if (mode > most) {
            dde_note(log, "Modes above %d may be unstable too.", most);
            return DDE_OK;
        }
        DDE_TRY(
            dde_mode_progress(&meter, "searching each mode", fmin(mode / (least + 1.0), 1), log));
        DDE_TRY(search_mode(search, mode, said, log, &is_active));
    }
    if (bound.kind == DDE_MODES_SAMPLED) {
        dde_note_sampled_modes(log);
    }
    *higher = DDE_SHOWN_ABSENT;
    return DDE_OK;
}

dde_status dde_search_modes(const dde_mode_search *search, dde_mode_bound bound, dde_log *log,
                            dde_search *higher) {
    dde_log said = {0};
    for (int k = 0; log && k < log->n_notes; k++) {
        dde_note(&said, "%s", log->notes[k]);
    }
    *higher = DDE_GAVE_UP;
    const dde_status status = search_in_turn(search, bound, &said, log, higher);
    dde_log_free(&said);
    return status;
}

dde_spans dde_intersect_spans(dde_spans a, dde_spans b, dde_pool *pool) {
    dde_spans shared = {0};
    for (int i = 0, j = 0; i < a.count && j < b.count;) {
        const dde_span both = {fmax(a.items[i].lo, b.items[j].lo),
                               fmin(a.items[i].hi, b.items[j].hi)};
        if (both.lo < both.hi) {
            DDE_APPEND(pool, shared.items, shared.count, both);
        }
        if (a.items[i].hi < b.items[j].hi) {
            i++;
        } else {
            j++;
        }
    }
    return shared;
}
