/* Steps along the branch, going back wherever the roots at the two ends of a step do not pair off.
 */
#include "hopf/follow_walk.h"

#include "hopf/follow_events.h"
#include "hopf/follow_pin.h"
#include "hopf/follow_terms.h"
#include "linalg/vector.h"

#include <math.h>

enum {
    MOST_RETREATS = 16,
    MOST_DOUBTS = 20, /* after which the result is past saving, and steps are not shortened */
    MOST_WATCHED = 400
};

/* Shares of the parameter's scale: how near a singular end is approached, and what is one place. */
static const double RIM = 1e-8;
static const double SAME = 1e-11;

typedef struct {
    dde_path path;
    dde_pin pin;
    dde_lookout lookout;
    dde_stretch open; /* lo is where it began, hi how far it has got */
    int n_doubts;
    dde_pool *pool;
    dde_walk *walk;
} walker;

static double value_of(const walker *w, const double *z) {
    return z[w->path.sheet->n];
}

double dde_walk_scale(const dde_walk *walk, double value) {
    return fmin(walk->widest, 30 * fmax(fabs(value), walk->finest));
}

static void rescale_parameter(const walker *w, const double *z) {
    w->path.sheet->spans[0] = dde_walk_scale(w->walk, value_of(w, z));
}

/* The smallest size that the user has given the parameter. */
static double finest_value(const dde_sheet *sheet, double start) {
    const double given[] = {start, sheet->ranges[0].lo, sheet->ranges[0].hi};
    double finest = INFINITY;
    for (int k = 0; k < 3; k++) {
        finest = given[k] != 0 ? fmin(finest, fabs(given[k])) : finest;
    }
    return fmax(finest, 1e-15 * sheet->spans[0]);
}

static bool is_same_place(const walker *w, double a, double b) {
    return fabs(a - b) <= SAME * w->path.sheet->spans[0];
}

/* Beside the lasting root of a continuum, another that nears 0 is lost in rounding much sooner. */
static double blur(const walker *w) {
    return w->pin.count > 0 ? 1e3 : 1;
}

/* Ends the open stretch, and begins the next. */
static void cut_stretch(walker *w, double value, int unstable, bool is_marginal) {
    const dde_stretch done = {fmin(w->open.lo, value), fmax(w->open.lo, value), w->open.unstable,
                              w->open.is_marginal || w->pin.count > 0};
    dde_stretch *added = !is_same_place(w, done.lo, done.hi)
                             ? DDE_PUSH(w->pool, w->walk->stretches, w->walk->n_stretches)
                             : NULL;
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

static bool is_steady(const dde_event *event) {
    return event->omega == 0 && event->kind != DDE_EVENT_APPROACH &&
           event->kind != DDE_EVENT_UNEXPLAINED;
}

/* A root that is flat at 0 may seem to pass it several times. */
static bool repeats_last(const walker *w, const dde_event *event) {
    for (int k = w->walk->n_events - 1; k >= 0 && is_steady(event); k--) {
        const dde_event *earlier = &w->walk->events[k];
        if (!is_same_place(w, value_of(w, earlier->z), value_of(w, event->z))) {
            return false;
        }
        if (is_steady(earlier)) {
            return true;
        }
    }
    return false;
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
    dde_event *added =
        repeats_last(w, &event) ? NULL : DDE_PUSH(w->pool, w->walk->events, w->walk->n_events);
    if (added) {
        *added = event;
    }
}

/* A branch often leaves the domain exactly at a bifurcation, which then counts. The edge places it
 * better than the root does. */
static dde_event placed_at_edge(const walker *w, dde_event event) {
    const dde_path *path = &w->path;
    if (path->end == DDE_PATH_DOMAIN && is_steady(&event) && event.kind != DDE_EVENT_FOLD &&
        fabs(event.share - path->share) * path->tracer->length <= 1e-5 * blur(w)) {
        event.share = path->share;
        dde_copy(path->size, path->last, event.z);
    }
    return event;
}

static void accept_step(walker *w, dde_leg *leg, const dde_step_events *events) {
    if (events->is_marginal != w->open.is_marginal) {
        cut_stretch(w, value_of(w, w->path.tracer->from.z), w->open.unstable, events->is_marginal);
    }
    for (int k = 0; k < events->count; k++) {
        const dde_event event = placed_at_edge(w, events->items[k]);
        if (event.share <= w->path.share + 1e-6) {
            take_event(w, leg, event);
        }
    }
    if (w->path.share == 1) {
        sample_watch(w, leg);
    }
    w->n_doubts += !events->is_clear || !w->lookout.after.is_confirmed;
    dde_lookout_advance(&w->lookout);
}

/* A step that cannot be judged is taken back, and made shorter. */
static dde_status judge_step(walker *w, dde_leg *leg, int *n_retreats, dde_log *log) {
    dde_path *path = &w->path;
    if (!dde_step_resolves_terms(path) && dde_path_retreat(path)) {
        return DDE_OK;
    }
    if (!dde_sheet_visit(path->sheet, path->tracer->to.z) ||
        !dde_pin_holds(&w->pin, path->tracer->to.z)) {
        if (path->tracer->length < RIM || !dde_path_retreat(path)) {
            dde_copy(path->size, path->tracer->from.z, path->last);
            path->end = DDE_PATH_STALLED;
        }
        return DDE_OK;
    }
    DDE_TRY(dde_lookout_survey(&w->lookout, &path->tracer->to, log));
    const bool insists = *n_retreats >= MOST_RETREATS || w->n_doubts > MOST_DOUBTS;
    dde_step_events events = dde_find_events(path, &w->lookout, insists, w->pool);
    if (!events.is_clear && !insists) {
        if (dde_path_retreat(path)) {
            ++*n_retreats;
            return DDE_OK;
        }
        events = dde_find_events(path, &w->lookout, true, w->pool);
    }
    accept_step(w, leg, &events);
    *n_retreats = 0;
    return DDE_OK;
}

/* A range often ends where the model is singular, at a rate of 0 for instance. No step can land
 * there, so the walk ends when it is near enough. */
static void stop_at_rim(walker *w, dde_leg *leg) {
    dde_path *path = &w->path;
    const dde_sheet *sheet = path->sheet;
    const bool rises = value_of(w, path->tracer->to.tangent) > 0;
    const double end = rises ? sheet->ranges[0].hi : sheet->ranges[0].lo;
    const double gap = fabs(value_of(w, path->last) - end);
    if (path->end == DDE_PATH_GOING && gap <= RIM * blur(w) * sheet->spans[0]) {
        path->end = DDE_PATH_RANGE;
        leg->gap = gap;
    }
    if (leg->gap > 0 || gap <= SAME * sheet->spans[0]) {
        path->last[sheet->n] = end;
    }
}

/* Where the equations are undefined outside the domain, as with x^9.65, a root that reaches 0 at
 * the edge is never seen to pass it. */
static void meet_root_at_edge(walker *w, dde_leg *leg) {
    const dde_watch *watch = &w->lookout.before;
    if (w->path.end != DDE_PATH_DOMAIN || !dde_sheet_visit(w->path.sheet, w->path.last)) {
        return;
    }
    for (int k = 0; k < watch->count && w->path.share == 1 && w->pin.count == 0; k++) {
        const dde_watched *root = &watch->roots[k];
        if (cimag(root->value) == 0 && cabs(root->value) < 1e-9 * dde_sheet_rate(w->path.sheet)) {
            const dde_event event = {.kind = DDE_EVENT_ZERO_ROOT,
                                     .z = DDE_COPY(w->pool, double, w->path.last, w->path.size),
                                     .multiplicity = root->multiplicity};
            if (event.z) {
                take_event(w, leg, event);
            }
            return;
        }
    }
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
        DDE_TRY(judge_step(w, leg, &n_retreats, log));
        stop_at_rim(w, leg);
        if (path->end == DDE_PATH_GOING && w->lookout.before.count > MOST_WATCHED) {
            path->end = DDE_PATH_CROWDED;
        }
        rescale_parameter(w, path->last);
        path->tracer->limit = w->lookout.before.limit;
    }
    meet_root_at_edge(w, leg);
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
    rescale_parameter(w, z);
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
    *walk = (dde_walk){.widest = sheet->spans[0], .finest = finest_value(sheet, z[sheet->n])};
    walker w = {.lookout = dde_lookout_new(sheet, pool), .pool = pool, .walk = walk};
    w.pin = dde_pin_at(sheet, z, pool);
    walk->n_totals = w.pin.count;
    const dde_conditions conditions = dde_pin_conditions(&w.pin);
    DDE_TRY(dde_path_init(&w.path, sheet, &conditions, pool, log));
    w.path.tolerance = 1e-12;
    dde_status status = walk_leg(&w, z, 1, &walk->legs[1], log);
    if (status == DDE_OK) {
        status = walk_leg(&w, z, -1, &walk->legs[0], log);
    }
    sheet->spans[0] = walk->widest;
    walk->is_doubtful = w.n_doubts > 0;
    dde_lookout_free(&w.lookout);
    return pool->failed ? dde_no_memory(log) : status;
}
