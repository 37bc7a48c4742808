/* Steps along the branch, going back wherever the roots at the two ends of a step do not pair off.
 */
#include "hopf/follow_walk.h"

#include "hopf/follow_events.h"

#include <math.h>

enum {
    MOST_RETREATS = 16,
    MOST_DOUBTS = 20 /* after which the result is past saving, and steps are not shortened */
};

typedef struct {
    dde_path path;
    dde_lookout lookout;
    dde_stretch open; /* lo is where it began, hi how far it has got */
    int n_doubts;
    dde_pool *pool;
    dde_walk *walk;
} walker;

static double value_of(const walker *w, const double *z) {
    return z[w->path.sheet->n];
}

/* Ends the open stretch, and begins the next. */
static void cut_stretch(walker *w, double value, int unstable, bool is_marginal) {
    const dde_stretch done = {fmin(w->open.lo, value), fmax(w->open.lo, value), w->open.unstable,
                              w->open.is_marginal};
    dde_stretch *added =
        done.hi > done.lo ? DDE_PUSH(w->pool, w->walk->stretches, w->walk->n_stretches) : NULL;
    if (added) {
        *added = done;
    }
    w->open = (dde_stretch){value, value, unstable, is_marginal};
}

static void add_sample(walker *w, dde_leg *leg, double value, double rightmost) {
    dde_walk_sample *sample = DDE_PUSH(w->pool, leg->samples, leg->n_samples);
    if (sample) {
        *sample = (dde_walk_sample){value, rightmost};
    }
}

static void sample_watch(walker *w, dde_leg *leg) {
    const dde_watch *watch = &w->lookout.after;
    add_sample(w, leg, value_of(w, w->path.tracer->to.z),
               watch->count > 0 ? creal(watch->roots[0].value) : NAN);
}

static void take_event(walker *w, dde_leg *leg, dde_event event) {
    const double value = value_of(w, event.z);
    const int before = w->open.unstable;
    const int after = before + event.change;
    const double heading =
        value != w->open.lo ? value - w->open.lo : value_of(w, w->path.tracer->from.tangent);
    event.unstable_above = heading > 0 ? after : before;
    event.change = heading > 0 ? event.change : -event.change;
    if (event.kind != DDE_EVENT_APPROACH) {
        cut_stretch(w, value, after, w->open.is_marginal);
        if (before == 0 || after == 0) {
            add_sample(w, leg, value, 0);
        }
    }
    dde_event *added = DDE_PUSH(w->pool, w->walk->events, w->walk->n_events);
    if (added) {
        *added = event;
    }
}

/* A branch often leaves the domain exactly at a bifurcation, which then counts. */
static void accept_step(walker *w, dde_leg *leg, const dde_step_events *events) {
    if (events->is_marginal != w->open.is_marginal) {
        cut_stretch(w, value_of(w, w->path.tracer->from.z), w->open.unstable, events->is_marginal);
    }
    for (int k = 0; k < events->count; k++) {
        if (events->items[k].share <= w->path.share + 1e-6) {
            take_event(w, leg, events->items[k]);
        }
    }
    if (w->path.share == 1) {
        sample_watch(w, leg);
    }
    w->n_doubts += !events->is_clear || !w->lookout.after.is_confirmed;
    dde_lookout_advance(&w->lookout);
}

static dde_status follow_leg(walker *w, dde_leg *leg, dde_log *log) {
    dde_path *path = &w->path;
    DDE_TRY(dde_lookout_survey(&w->lookout, &path->tracer->to, log));
    sample_watch(w, leg);
    w->n_doubts += !w->lookout.after.is_confirmed;
    dde_lookout_advance(&w->lookout);
    const double start = value_of(w, path->last);
    w->open = (dde_stretch){start, start, w->lookout.before.unstable, false};
    int n_retreats = 0;
    path->tracer->limit = w->lookout.before.limit;
    while (dde_path_step(path)) {
        DDE_TRY(dde_lookout_survey(&w->lookout, &path->tracer->to, log));
        const bool insists = n_retreats >= MOST_RETREATS || w->n_doubts > MOST_DOUBTS;
        const dde_step_events events = dde_find_events(path, &w->lookout, insists, w->pool);
        if (events.is_clear || insists) {
            accept_step(w, leg, &events);
            n_retreats = 0;
        } else if (dde_path_retreat(path)) {
            n_retreats++;
        } else {
            const dde_step_events last = dde_find_events(path, &w->lookout, true, w->pool);
            accept_step(w, leg, &last);
        }
        path->tracer->limit = w->lookout.before.limit;
    }
    cut_stretch(w, value_of(w, path->last), 0, false);
    return DDE_OK;
}

static dde_status walk_leg(walker *w, const double *z, int way, dde_leg *leg, dde_log *log) {
    dde_path *path = &w->path;
    const dde_range range = path->sheet->ranges[0];
    const bool is_at_end = value_of(w, z) == (way > 0 ? range.hi : range.lo);
    if (is_at_end || (way < 0 && w->walk->legs[1].end == DDE_PATH_CLOSED)) {
        leg->end = DDE_PATH_RANGE;
        return DDE_OK;
    }
    if (dde_path_set_out(path, z, way)) {
        DDE_TRY(follow_leg(w, leg, log));
    }
    leg->end = path->end;
    leg->reason = dde_path_end_text(path, w->pool);
    leg->last = DDE_COPY(w->pool, double, path->last, path->size);
    return path->end == DDE_PATH_INTERRUPTED ? DDE_INTERRUPTED : DDE_OK;
}

dde_status dde_walk_branch(dde_sheet *sheet, const double *z, dde_pool *pool, dde_log *log,
                           dde_walk *walk) {
    *walk = (dde_walk){0};
    walker w = {.lookout = dde_lookout_new(sheet, pool), .pool = pool, .walk = walk};
    DDE_TRY(dde_path_init(&w.path, sheet, NULL, pool, log));
    dde_status status = walk_leg(&w, z, 1, &walk->legs[1], log);
    if (status == DDE_OK) {
        status = walk_leg(&w, z, -1, &walk->legs[0], log);
    }
    walk->is_doubtful = w.n_doubts > 0;
    dde_lookout_free(&w.lookout);
    return pool->failed ? dde_no_memory(log) : status;
}
