/* The check of the curves. Along a line the unstable roots are counted by the argument principle,
 * and the count may change only where a curve crosses, by the roots that it has on the axis. */
#include "rest/chart/stages.h"

#include "base/core/sort.h"
#include "base/linalg/vector.h"

#include <math.h>
#include <stdlib.h>

/* In steps of a line: how far counts keep from its ends, and from a curve. */
static const double OFF_END = 1e-3;
static const double OFF_CURVE = 1e-6;

/* The share of a line's values at which its search starts: off its ends and its middle. */
static const double START = 0.382;

/* The share of a stretch at which its roots are counted, for the same reason. */
static const double MIDDLE = 0.48;

/* Shares of a range. */
static const double ON_CURVE = 1e-10;    /* within the corrector's tolerance, so no count is made */
static const double WIDE_STRETCH = 1e-6; /* in a narrower one, failed counts are no fault */

/* Where a curve crosses the line. */
typedef struct {
    double place;
    int roots;     /* that are on the axis there */
    bool may_turn; /* they may only touch it, as round the tip of a pitchfork */
} intersection;

typedef struct {
    dde_plane *plane;
    const dde_grid_line *line;
    dde_pool pool;
    int n_intersections;
    intersection *intersections;
    dde_spans stable;
    double limits[2]; /* the free parameter at the ends of the present stretch */

    int n_tried, n_counted; /* in that stretch */

    int count;    /* the latest, or DDE_NONE */
    int passed;   /* roots in the intersections since then */
    bool is_firm; /* the count must have changed by exactly that many */
    double fault; /* the first place at which a count was unexplained or failed; or NaN */
    bool has_failed;
} tally;

static void add_intersections(tally *s, const dde_bifurcation_curve *curve) {
    const dde_grid_line *line = s->line;
    const int index = s->plane->n + line->held;
    double at = dde_hermite_meets(&curve->hermite, -1, index, line->level);
    for (; !isnan(at); at = dde_hermite_meets(&curve->hermite, at, index, line->level)) {
        const double *z = dde_curve_at_level(s->plane, curve, at, line->held, line->level);
        const double *kept = DDE_COPY(&s->pool, double, z, s->plane->n + 2);
        const double place = kept ? dde_line_place(s->plane, line, kept) : NAN;
        if (!isnan(place)) {
            const int roots = curve->multiplicity * (curve->kind == DDE_CURVE_HOPF ? 2 : 1);
            DDE_APPEND(&s->pool, s->intersections, s->n_intersections,
                       (intersection){place, roots, curve->kind == DDE_CURVE_PITCHFORK});
        }
    }
}

static double value_at(const tally *s, double place) {
    dde_hermite_at(&s->line->hermite, place, &s->plane->work);
    return s->plane->work.z[s->plane->n + 1 - s->line->held];
}

/* The states may move far while the parameter stays at a curve, and the root at 0 to rounding. */
static bool is_at_limit(const tally *s, const double *z) {
    const int axis = 1 - s->line->held;
    const double value = z[s->plane->n + axis];
    return fmin(fabs(value - s->limits[0]), fabs(value - s->limits[1])) <
           ON_CURVE * s->plane->manifold.spans[axis];
}

static void count_at(tally *s, double place) {
    const dde_curve_point *point = place == floor(place) ? &s->line->hermite.points[(int)place]
                                                         : dde_line_point(s->plane, s->line, place);
    if (!point || is_at_limit(s, point->z)) {
        return;
    }
    const int count = dde_plane_count(s->plane, point->z);
    s->n_tried++;
    if (count == DDE_NONE) {
        return;
    }
    s->n_counted++;
    const int change = abs(count - s->count);
    if (s->count != DDE_NONE && isnan(s->fault) &&
        (s->is_firm ? change != s->passed : change > s->passed)) {
        s->fault = place;
    }
    s->count = count;
    s->passed = 0;
    s->is_firm = true;
}

/* Between two intersections, or one and an end. */
static void count_stretch(tally *s, double from, double to, bool is_thorough) {
    const double last = s->line->hermite.count - 1, middle = from + MIDDLE * (to - from);
    const bool is_first = from == 0 && middle > OFF_END,
               is_last = to == last && middle < last - OFF_END;
    if (to - from < 2 * OFF_CURVE || (!is_thorough && !is_last && s->count > s->passed)) {
        return;
    }
    s->limits[0] = value_at(s, from);
    s->limits[1] = value_at(s, to);
    s->n_tried = s->n_counted = 0;
    if (is_first) {
        count_at(s, OFF_END);
    }
    if (!is_thorough || ceil(from + OFF_END) >= to - OFF_END) {
        count_at(s, middle);
    }
    const bool needs_points = is_thorough || s->n_counted == 0;
    for (int k = (int)(from + OFF_END) + 1; needs_points && k < to - OFF_END; k++) {
        count_at(s, k);
    }
    if (is_last) {
        count_at(s, last - OFF_END);
    }
    const dde_span extent = dde_line_extent(s->plane, s->line, from, to);
    const bool is_wide =
        extent.hi - extent.lo > WIDE_STRETCH * s->plane->manifold.spans[1 - s->line->held];
    /* With a root on the axis most counts fail, and the rest are rounding. */
    const bool is_counted = 2 * s->n_counted > s->n_tried;
    if (is_counted && s->count == 0) {
        DDE_APPEND(&s->pool, s->stable.items, s->stable.count, extent);
    } else if (!is_counted && is_wide && isnan(s->fault)) {
        s->fault = middle;
        s->has_failed = true;
    }
}

/* Release its pool. */
static tally count_line(dde_plane *plane, const dde_grid_line *line, bool is_thorough) {
    tally s = {.plane = plane, .line = line, .count = DDE_NONE, .fault = NAN};
    for (int k = 0; k < plane->n_curves; k++) {
        add_intersections(&s, &plane->curves[k]);
    }
    DDE_SORT_BY(intersection, place, s.intersections, s.n_intersections);
    double from = 0;
    for (int k = 0; k < s.n_intersections; k++) {
        count_stretch(&s, from, s.intersections[k].place, is_thorough);
        from = s.intersections[k].place;
        s.is_firm = s.passed == 0 && !s.intersections[k].may_turn;
        s.passed += s.intersections[k].roots;
    }
    count_stretch(&s, from, line->hermite.count - 1, is_thorough);
    plane->pool->failed |= s.pool.failed;
    return s;
}

static void seed_from(dde_plane *plane, const dde_grid_line *line, const dde_hopf *hopf) {
    double *z = plane->work.z;
    z[plane->n + line->held] = line->level;
    for (int k = 0; k < hopf->n_crossings; k++) {
        const dde_crossing *crossing = &hopf->crossings[k];
        dde_copy(plane->n, crossing->equilibrium, z);
        z[plane->n + 1 - line->held] = crossing->value;
        dde_plane_seed(plane, z, crossing->omega, crossing->multiplicity, true);
    }
    for (int k = 0; k < hopf->n_steady; k++) {
        dde_copy(plane->n, hopf->steady[k].equilibrium, z);
        z[plane->n + 1 - line->held] = hopf->steady[k].value;
        if (hopf->steady[k].kind != DDE_SINGULARITY_INDUCED) {
            dde_plane_seed(plane, z, 0, 1, true);
        } else {
            dde_note(plane->log,
                     "The rectangle holds singularity-induced bifurcations, where a "
                     "constraint is singular. Their curve is not drawn, and 'hopf' locates them.");
        }
    }
}

/* Seeds the curves that `hopf` meets on the line within a span of its free parameter. */
static dde_status search(dde_plane *plane, dde_grid_line *line, dde_span span) {
    const dde_span own = dde_line_extent(plane, line, 0, line->hermite.count - 1);
    const double place = dde_hermite_meets(&line->hermite, -1, plane->n + 1 - line->held,
                                           own.lo + START * (own.hi - own.lo));
    const dde_curve_point *start = isnan(place) ? NULL : dde_line_point(plane, line, place);
    if (!start || !dde_manifold_move(&plane->manifold, start->z, NULL)) {
        return DDE_OK;
    }
    const dde_range range = {plane->ranges[1 - line->held].param, span.lo, span.hi, 0};
    dde_pool scratch = {0};
    dde_hopf hopf;
    const dde_status status = dde_lumped_hopf(&plane->manifold.system, start->z, range, false,
                                              &scratch, &plane->quiet, &hopf);
    if (status == DDE_OK) {
        seed_from(plane, line, &hopf);
        line->stable.items = DDE_COPY(plane->pool, dde_span, hopf.stable, hopf.n_stable);
        line->stable.count = line->stable.items ? hopf.n_stable : 0;
        line->is_slice_sure = hopf.is_confirmed;
    }
    dde_pool_free(&scratch);
    return status == DDE_INTERRUPTED ? status : DDE_OK;
}

/* The search may be refused for illegal values beyond the line's ends, or give up at a degenerate
 * end, so the second try keeps just inside them. So does the only one, where the search would
 * follow a dwindling state much further than the line. */
dde_status dde_slice_line(dde_plane *plane, int index) {
    dde_grid_line *line = &plane->lines[index];
    if (line->is_sliced) {
        return DDE_OK;
    }
    line->is_sliced = true;
    const dde_bound *bound = &plane->systems[DDE_DEFINING_LINE].path.bounds[1 - line->held];
    if (!plane->has_underflow) {
        DDE_TRY(search(plane, line, (dde_span){bound->lo, bound->hi}));
    }
    if (!line->is_slice_sure) {
        const dde_span own = dde_line_extent(plane, line, 0, line->hermite.count - 1);
        const double margin = DDE_AT_EDGE * (own.hi - own.lo);
        DDE_TRY(search(plane, line, (dde_span){own.lo + margin, own.hi - margin}));
    }
    return dde_continue_curves(plane);
}

static void doubt(dde_plane *plane, dde_grid_line *line, const tally *s) {
    if (!line->is_doubted) {
        dde_hermite_at(&line->hermite, s->fault, &plane->work);
        dde_plane_doubt(plane, plane->work.z,
                        s->has_failed
                            ? "the unstable roots could not be counted; one may stay on the axis"
                            : "the number of unstable roots changes in a way that the curves do "
                              "not explain");
    }
    line->is_doubted = true;
}

dde_status dde_check_line(dde_plane *plane, int index, bool is_thorough, dde_spans *stable) {
    dde_grid_line *line = &plane->lines[index];
    tally s = count_line(plane, line, is_thorough);
    if (!isnan(s.fault) && !line->is_sliced) {
        dde_pool_free(&s.pool);
        DDE_TRY(dde_slice_line(plane, index));
        s = count_line(plane, line, is_thorough);
    }
    if (!isnan(s.fault)) {
        doubt(plane, line, &s);
        s.stable = line->is_slice_sure ? line->stable : s.stable;
    }
    for (int k = 0; stable && k < s.stable.count; k++) {
        DDE_APPEND(plane->pool, stable->items, stable->count, s.stable.items[k]);
    }
    dde_pool_free(&s.pool);
    return dde_plane_poll(plane);
}
