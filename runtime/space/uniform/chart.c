/* Each mode is charted by itself, as a model without space is. Laying the charts over each other
 * then adds the points where curves of different modes meet, sums the counts of unstable roots, and
 * keeps what the stable regions share. */
#include "space/uniform/chart.h"

#include "model/conserved/held.h"
#include "space/uniform/each_mode.h"
#include "space/uniform/turing.h"

#include <math.h>

enum {
    MOST_MODES = 150 /* some seconds' work, and more curves than a figure can show */
};

typedef struct {
    dde_system there;
    int n_parts;
    dde_chart *parts;
    dde_mode_class *classes; /* of each part */
    dde_chart *chart;
    double *x; /* work space */
    dde_pool *pool;
    dde_log *log;
} overlay;

static void add_part(overlay *o, dde_mode_class class, const dde_chart *part) {
    const int mode = class.mode;
    dde_chart *chart = o->chart;
    for (int k = 0; k < part->n_curves; k++) {
        dde_chart_curve curve = part->curves[k];
        curve.mode = mode;
        curve.shapes = class.shapes;
        curve.multiplicity *= class.shapes;
        DDE_APPEND(o->pool, chart->curves, chart->n_curves, curve);
    }
    for (int k = 0; k < part->n_special; k++) {
        dde_chart_special special = part->special[k];
        special.unstable *= special.unstable == DDE_NONE ? 1 : class.shapes;
        special.modes[0] = mode;
        special.modes[1] = special.kind == DDE_ZERO_HOPF ? 0 : mode;
        DDE_APPEND(o->pool, chart->special, chart->n_special, special);
    }
    DDE_APPEND(o->pool, chart->modes, chart->n_modes, mode);
    chart->n_counts += part->n_counts;
    chart->is_confirmed &= part->is_confirmed;
}

/* The curves that a failed search has found are kept. */
static dde_status add_mode(void *context, const dde_system *one, dde_mode_class class, dde_log *log,
                           bool *is_active) {
    overlay *o = context;
    int count = o->n_parts;
    DDE_APPEND(o->pool, o->classes, count, class);
    dde_chart *part = DDE_PUSH(o->pool, o->parts, o->n_parts);
    if (!part) {
        return dde_no_memory(log);
    }
    const dde_status status =
        dde_lumped_chart(one, o->chart->equilibrium, o->chart->ranges, o->pool, log, part);
    add_part(o, class, part);
    *is_active = part->n_curves > 0;
    return status;
}

void dde_move_in_chart(dde_system *system, const dde_chart *chart, const double values[2]) {
    for (int axis = 0; axis < 2; axis++) {
        dde_system_set(system, chart->ranges[axis].param, values[axis]);
    }
}

/* The unstable roots of all modes but two, which may be the same. */
static int count_others(overlay *o, const double *x, int one, int other) {
    int total = 0;
    for (int k = 0; k < o->n_parts && total != DDE_NONE; k++) {
        const int mode = o->classes[k].mode;
        const bool is_stable = o->parts[k].n_curves == 0 && o->parts[k].stable.count > 0;
        const int count = mode == one || mode == other || is_stable
                              ? 0
                              : dde_count_in_class(&o->there, x, o->classes[k]);
        total = count == DDE_NONE ? DDE_NONE : total + count;
    }
    return total;
}

static int sum_of(int a, int b) {
    return a == DDE_NONE || b == DDE_NONE ? DDE_NONE : a + b;
}

/* The unstable roots of all modes at point k of a curve. At a special point or the start, another
 * root may be on the axis, so the count is taken halfway to the next point. */
static int count_on(overlay *o, const dde_chart_curve *curve, int k) {
    const dde_chart_point *a = &curve->points[k], *b = a + (a->special != DDE_NONE || k == 0);
    for (int i = 0; i < o->there.model->n_states; i++) {
        o->x[i] = (a->equilibrium[i] + b->equilibrium[i]) / 2;
    }
    dde_move_in_chart(
        &o->there, o->chart,
        (const double[]){(a->values[0] + b->values[0]) / 2, (a->values[1] + b->values[1]) / 2});
    const int own = curve->mode == 0 ? a->unstable
                                     : dde_count_beside(&o->there, o->x, dde_class_of_curve(curve),
                                                        (a->omega + b->omega) / 2);
    return sum_of(own, count_others(o, o->x, curve->mode, curve->mode));
}

/* The count should not change between special points, so only the two ends of such a stretch are
 * counted. They differ where a fold or a branching curve of mode 0 crosses it, or an interaction
 * was missed; then the stretch is bisected. */
static void count_stretch(overlay *o, dde_chart_curve *curve, int first, int last, int at_first,
                          int at_last) {
    if (last - first > 1 && at_first != at_last) {
        const int middle = (first + last) / 2, count = count_on(o, curve, middle);
        count_stretch(o, curve, first, middle, at_first, count);
        count_stretch(o, curve, middle, last, count, at_last);
        return;
    }
    for (int k = first; k < last; k++) {
        curve->points[k].unstable = at_first;
    }
}

static void count_along(overlay *o, dde_chart_curve *curve) {
    const int end = curve->n_points - 1;
    for (int first = 0, last = 0; first < end; first = ++last) {
        while (last + 1 < end && curve->points[last + 1].special == DDE_NONE) {
            last++;
        }
        const int at_first = count_on(o, curve, first);
        const int at_last = last > first ? count_on(o, curve, last) : at_first;
        count_stretch(o, curve, first, last, at_first, at_last);
        curve->points[last].unstable = at_last;
    }
    curve->points[end].unstable = curve->points[end - 1].unstable;
}

/* An interaction comes with the counts of its own two modes. */
static void count_at_special(overlay *o, dde_chart_special *special) {
    const int other = special->kind == DDE_ZERO_HOPF ? special->modes[0] : special->modes[1];
    dde_move_in_chart(&o->there, o->chart, special->values);
    special->unstable =
        sum_of(special->unstable, count_others(o, special->equilibrium, special->modes[0], other));
}

static void add_cubics(overlay *o, dde_chart_curve *curve) {
    for (dde_chart_point *at = curve->points; at < curve->points + curve->n_points; at++) {
        dde_pool scratch = {0};
        dde_turing turing = {.mode = curve->mode};
        dde_move_in_chart(&o->there, o->chart, at->values);
        dde_complete_turing(&o->there, at->equilibrium, DDE_NONE, &scratch, NULL, &turing);
        at->cubic = turing.cubic;
        dde_pool_free(&scratch);
    }
}

/* Where the equilibria fold, the modes' stable regions may belong to different sheets. */
static void doubt_folds(const overlay *o) {
    for (int k = 0; k < o->parts->n_curves && o->chart->n_curves > o->parts->n_curves; k++) {
        if (o->parts->curves[k].kind == DDE_CURVE_FOLD) {
            o->chart->is_confirmed = false;
            dde_note(o->log, "Where there are several equilibria, a point counts as stable if each "
                             "mode is stable at one of them, so the region may be too wide.");
        }
    }
}

static dde_status lay_over(overlay *o) {
    dde_chart *chart = o->chart;
    chart->sizes = o->parts->sizes;
    DDE_TRY(dde_find_interactions(&o->there, o->pool, o->log, chart));
    for (int k = 0; k < chart->n_curves; k++) {
        DDE_TRY(dde_progress(o->log, "adding up the modes", (double)k / chart->n_curves));
        count_along(o, &chart->curves[k]);
        if (chart->curves[k].kind == DDE_CURVE_TURING) {
            add_cubics(o, &chart->curves[k]);
        }
    }
    for (int k = 0; k < chart->n_special; k++) {
        count_at_special(o, &chart->special[k]);
    }
    DDE_TRY(dde_share_stable_regions(o->n_parts, o->parts, o->pool, o->log, chart));
    chart->absent = o->parts->absent;
    doubt_folds(o);
    return o->pool->failed ? dde_no_memory(o->log) : DDE_OK;
}

/* One mode's counts would pass for those of all. */
static void forget_counts(dde_chart *chart) {
    for (int k = 0; k < chart->n_curves; k++) {
        for (int j = 0; j < chart->curves[k].n_points; j++) {
            chart->curves[k].points[j].unstable = DDE_NONE;
        }
    }
    for (int k = 0; k < chart->n_special; k++) {
        chart->special[k].unstable = DDE_NONE;
    }
    chart->is_confirmed = false;
}

dde_status dde_chart_by_mode(const dde_system *system, const double *x, const dde_range ranges[2],
                             dde_pool *pool, dde_log *log, dde_chart *chart) {
    const int n = system->model->n_states;
    *chart = (dde_chart){.ranges = {ranges[0], ranges[1]},
                         .equilibrium = DDE_COPY(pool, double, x, n),
                         .is_confirmed = true};
    overlay o = {.chart = chart, .x = DDE_NEW(pool, double, n), .pool = pool, .log = log};
    const dde_mode_search search = {system, 2, ranges, add_mode, &o, pool};
    dde_mode_bound bound;
    DDE_TRY(dde_hold_varying(&system, 2, ranges, pool, log));
    DDE_TRY(dde_system_copy(&o.there, system, pool, log));
    DDE_TRY(dde_bound_modes_over(&(dde_mode_search){system, 2, ranges, .pool = pool}, x, MOST_MODES,
                                 log, &bound, NULL));
    dde_search higher;
    dde_status status = dde_search_modes(&search, bound, log, &higher);
    chart->is_confirmed &= bound.kind <= DDE_MODES_BOUNDED && higher == DDE_SHOWN_ABSENT;
    status = status == DDE_OK ? lay_over(&o) : status;
    chart->has_regions = status == DDE_OK;
    if (status != DDE_OK) {
        forget_counts(chart);
    }
    return status;
}
