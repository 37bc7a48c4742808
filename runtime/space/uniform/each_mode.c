/* The bound on the modes holds at one equilibrium. Over a range it is taken at sample points, to
 * which the equilibrium is followed by continuation, and the worst is kept. Between those it may be
 * higher, so the search goes on past it, until it meets a mode in which nothing happens. */
#include "space/uniform/each_mode.h"

#include "base/core/prose.h"
#include "base/core/sort.h"
#include "rest/equilibria/manifold/path.h"
#include "space/modes/modes.h"

#include <math.h>

/* Samples divide a range into this many parts; a rectangle's sides into fewer. */
static const int PARTS[] = {32, 12};

enum {
    NEAR_UNBOUNDED = 100, /* modes: so many are searched on the way to infinitely many */
    REFINEMENTS = 2,      /* of the place where they become more, each by the parts of a range */
    MOST_EDGES = 8
};

typedef struct {
    double value; /* of the first parameter */
    dde_mode_bound bound;
} sample;

typedef struct {
    int n_ranges;
    const dde_range *ranges;
    dde_mode_bound worst;
    double where[DDE_MOST_VARIED]; /* the parameters there */
    bool is_cut_short;             /* a branch could not be followed to its end */
    bool has_turned;
    int n_samples;
    sample *samples;
    dde_pool *pool;
    dde_log *log;
} survey;

static bool is_worse(dde_mode_bound a, dde_mode_bound b) {
    return a.reason ? a.kind > b.kind
                    : !b.reason && dde_modes_within(a.reach) > dde_modes_within(b.reach);
}

static dde_mode_bound worse_of(dde_mode_bound a, dde_mode_bound b) {
    dde_mode_bound worse = a.kind > b.kind ? a : b;
    worse.last = a.last > b.last ? a.last : b.last;
    for (int axis = 0; axis < DDE_MOST_AXES; axis++) {
        worse.reach.along[axis] = fmax(a.reach.along[axis], b.reach.along[axis]);
    }
    return worse;
}

static dde_status walk(survey *s, const dde_system *system, const double *x, int axis);

/* A point at which the equations have no linearisation is left to the search itself. */
static dde_status visit(survey *s, const dde_system *system, const double *x, int axis) {
    dde_mode_bound here;
    if (axis + 1 < s->n_ranges) {
        return walk(s, system, x, axis + 1);
    }
    if (s->worst.kind == DDE_MODES_ILL_POSED || (s->worst.reason && s->n_ranges > 1) ||
        dde_system_check(system, NULL) != DDE_OK ||
        dde_bound_modes(system, x, NULL, &here) != DDE_OK) {
        return DDE_OK;
    }
    for (int k = 0; k < s->n_ranges && is_worse(here, s->worst); k++) {
        s->where[k] = system->c[s->ranges[k].param];
    }
    s->worst = worse_of(here, s->worst);
    DDE_APPEND(s->pool, s->samples, s->n_samples, (sample){system->c[s->ranges->param], here});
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
    s->has_turned |= dde_path_has_turned(path);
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
        s->is_cut_short |= path.end >= DDE_PATH_TOO_LONG;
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
            : dde_pool_printf(&pool, "modes up to %.0f may be unstable, and the limit is %d",
                              dde_modes_within(s->worst.reach) - 1, most);
    dde_log_message(s->log, "at %s %s; choose values that keep away from there", place, reason);
    dde_pool_free(&pool);
    return DDE_FAILED;
}

static bool is_searchable(const sample *at) {
    return !at->bound.reason && dde_modes_within(at->bound.reach) <= NEAR_UNBOUNDED;
}

/* Adds samples between each two of which just one can be searched. */
static dde_status refine_edges(survey *s, const dde_system *system, const double *x) {
    const dde_range *whole = s->ranges;
    dde_status status = DDE_OK;
    for (int k = 1, count = s->n_samples, edges = 0; k < count && status == DDE_OK; k++) {
        const dde_range gap = {whole->param, s->samples[k - 1].value, s->samples[k].value, 0};
        if (is_searchable(&s->samples[k - 1]) != is_searchable(&s->samples[k]) && gap.lo < gap.hi &&
            edges++ < MOST_EDGES) {
            s->ranges = &gap;
            status = walk(s, system, x, 0);
            s->ranges = whole;
        }
    }
    return status;
}

/* Leaves the spans between samples that can be searched, and the worst of their bounds. */
static dde_status keep_searchable(survey *s, const dde_system *system, const double *x,
                                  dde_mode_bound *bound, dde_spans *within) {
    for (int k = 0; k <= REFINEMENTS; k++) {
        DDE_TRY(k > 0 ? refine_edges(s, system, x) : DDE_OK);
        DDE_SORT_BY(sample, value, s->samples, s->n_samples);
    }
    *bound = (dde_mode_bound){0};
    *within = (dde_spans){0};
    for (const sample *at = s->samples + 1; at < s->samples + s->n_samples; at++) {
        if (is_searchable(at - 1) && is_searchable(at)) {
            *bound = worse_of(*bound, worse_of(at[-1].bound, at->bound));
            DDE_APPEND(s->pool, within->items, within->count, (dde_span){at[-1].value, at->value});
        }
    }
    dde_unite_spans(within, 0);
    return s->pool->failed ? dde_no_memory(s->log) : DDE_OK;
}

dde_status dde_bound_modes_over(const dde_mode_search *search, const double *x, int most,
                                dde_log *log, dde_mode_bound *bound, dde_spans *within) {
    const dde_system *system = search->system;
    survey s = {
        .n_ranges = search->n_ranges, .ranges = search->ranges, .pool = search->pool, .log = log};
    s.worst.reach = dde_reach_of(system, dde_lowest_wavenumber(system));
    DDE_TRY(walk(&s, system, x, 0));
    *bound = s.worst;
    if (within && bound->kind == DDE_MODES_UNBOUNDED && !s.has_turned) {
        const double place = s.where[0];
        DDE_TRY(keep_searchable(&s, system, x, bound, within));
        if (within->count == 0 || s.worst.kind == DDE_MODES_ILL_POSED) {
            return refuse(&s, system->model, most);
        }
        dde_note(log,
                 "At %s = %.7g %s. Crossings pile up without end where that begins, so that part "
                 "of the range was left out.",
                 system->model->params[s.ranges->param].name, place, s.worst.reason);
    }
    bound->kind =
        s.is_cut_short && bound->kind < DDE_MODES_SAMPLED ? DDE_MODES_SAMPLED : bound->kind;
    return bound->reason || dde_modes_within(bound->reach) > most + 1
               ? refuse(&s, system->model, most)
               : DDE_OK;
}

/* A note that several modes give is passed on once. `said` holds each as it was first worded. */
static void pass_on_notes(const dde_log *own, const char *mode, dde_log *said, dde_log *log) {
    for (int k = 0; k < own->n_notes; k++) {
        const int n_known = said->n_notes;
        dde_note(said, "%s", own->notes[k]);
        if (!mode) {
            dde_note(log, "%s", own->notes[k]);
        } else if (said->n_notes > n_known) {
            dde_note(log, "Mode %s: %s", mode, own->notes[k]);
        }
    }
}

static dde_status search_mode(const dde_mode_search *search, dde_mode_class class, dde_log *said,
                              dde_log *log, bool *is_active) {
    dde_log own = {.progress = log ? log->progress : NULL,
                   .progress_context = log ? log->progress_context : NULL};
    const int mode = class.mode;
    const char *name = mode > 0 ? dde_mode_name(search->system->model, mode, search->pool) : NULL;
    dde_system one = *search->system;
    dde_status status =
        mode > 0 ? dde_held_in_mode(&one, search->system, mode, search->pool, &own) : DDE_OK;
    status =
        status == DDE_OK ? search->analyse(search->context, &one, class, &own, is_active) : status;
    pass_on_notes(&own, name, said, log);
    if (status != DDE_OK) {
        dde_log_message(log, mode > 0 ? "%s (in mode %s)" : "%s", own.message, name);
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
    const dde_mode_list list = dde_list_modes(search->system, bound.reach, 2, search->n_ranges,
                                              search->ranges, search->pool);
    DDE_TRY(search->pool->failed ? dde_no_memory(log) : DDE_OK);
    const dde_meter meter = dde_meter_start(INFINITY);
    bool is_active = true;
    for (int k = 0; is_active || list.items[k - 1].share < 1 - DDE_SAME_WAVENUMBER; k++) {
        if (k == list.count) {
            dde_note(log, "Modes above %s may be unstable too.",
                     dde_mode_name(search->system->model, list.items[k - 1].mode, search->pool));
            return DDE_OK;
        }
        DDE_TRY(dde_mode_progress(&meter, "searching each mode",
                                  fmin(k / (dde_modes_within(bound.reach) + 1), 1), log));
        DDE_TRY(search_mode(search, list.items[k], said, log, &is_active));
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
