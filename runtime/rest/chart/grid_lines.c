/* Lines of constant parameter, which spread from one equilibrium over its whole surface: each is a
 * branch of equilibria, and starts another wherever it passes a level of the other parameter. */
#include "rest/chart/stages.h"

#include "base/linalg/vector.h"
#include "rest/chart/trace.h"
#include "rest/equilibria/manifold/start.h"

#include <math.h>
#include <string.h>

enum {
    MOST_SHEETS = 30,  /* lines at one level */
    MOST_STEPS = 5000, /* along one line */
    HULL_LEVELS = 7
};

/* In radians, between a line's cubic and its corrected point: more means another surface. */
static const double OTHER_TANGENT = 0.05;

const dde_curve_point *dde_line_point(dde_plane *plane, const dde_grid_line *line, double place) {
    dde_defining_system *defining = &plane->systems[DDE_DEFINING_LINE];
    const dde_curve_point *rough = &plane->work;
    dde_hermite_at(&line->hermite, place, rough);
    rough->z[plane->n + line->held] = line->level;
    defining->held = line->held;
    const dde_curve_point *exact = dde_defining_correct(defining, rough->z, rough->tangent);
    if (!exact) {
        return NULL;
    }
    /* Near another surface Newton may land on that, which shows in the tangent. */
    const double *weights = defining->path.weights;
    const double length = dde_weighted_distance(plane->n + 2, rough->tangent, NULL, weights);
    for (int i = 0; i < plane->n + 2; i++) {
        rough->tangent[i] /= length;
    }
    const double turn =
        dde_weighted_distance(plane->n + 2, rough->tangent, exact->tangent, weights);
    exact->z[plane->n + line->held] = line->level;
    return turn < OTHER_TANGENT ? exact : NULL;
}

bool dde_is_edge(const dde_plane *plane, const dde_grid_line *line) {
    const double *levels = plane->levels[line->held];
    return line->level == levels[0] || line->level == levels[plane->n_levels[line->held] - 1];
}

double dde_line_place(dde_plane *plane, const dde_grid_line *line, const double *z) {
    return dde_hermite_nearest(&line->hermite, z, dde_plane_weigh(plane, z, 0), DDE_HERMITE_ERROR,
                               &plane->work);
}

dde_span dde_line_extent(dde_plane *plane, const dde_grid_line *line, double from, double to) {
    const int index = plane->n + 1 - line->held;
    dde_span span = {INFINITY, -INFINITY};
    for (int k = (int)from; k <= (int)ceil(to); k++) {
        dde_hermite_at(&line->hermite, fmin(fmax(k, from), to), &plane->work);
        span = (dde_span){fmin(span.lo, plane->work.z[index]), fmax(span.hi, plane->work.z[index])};
    }
    return span;
}

const dde_curve_point *dde_point_on_curve(dde_plane *plane, const dde_bifurcation_curve *curve,
                                          double place) {
    dde_hermite_at(&curve->hermite, place, &plane->work);
    return dde_defining_correct(curve->defining, plane->work.z, plane->work.tangent);
}

const double *dde_curve_at_level(dde_plane *plane, const dde_bifurcation_curve *curve, double place,
                                 int axis, double level) {
    double *rough = plane->work.z;
    dde_hermite_at(&curve->hermite, place, &plane->work);
    rough[plane->n + axis] = level;
    const dde_curve_point *exact = dde_defining_correct_holding(curve->defining, rough, axis);
    return exact && dde_plane_distance(plane, rough, exact->z) < 10 * DDE_HERMITE_ERROR ? exact->z
                                                                                        : rough;
}

static void note_limit(dde_plane *plane, const double *z, const char *reason) {
    for (int k = 0; k < plane->n_limits; k++) {
        if (strcmp(plane->limits[k], reason) == 0) {
            return;
        }
    }
    DDE_APPEND(plane->pool, plane->limits, plane->n_limits, reason);
    dde_note(plane->log, "The equilibrium %s, for instance at %s.", reason,
             dde_plane_place(plane, z));
}

static bool look(void *context, dde_defining_system *defining) {
    (void)context;
    return defining->path.tracer->n_steps < MOST_STEPS;
}

static void finish(void *context, dde_defining_system *defining, int end) {
    dde_plane *plane = context;
    const dde_path *path = &defining->path;
    const dde_range range = plane->ranges[1 - defining->held];
    const double share =
        (path->last[plane->n + 1 - defining->held] - range.lo) / (range.hi - range.lo);
    (void)end;
    if (path->end == DDE_PATH_RANGE || path->end == DDE_PATH_CLOSED ||
        path->end == DDE_PATH_INTERRUPTED || fmin(share, 1 - share) < DDE_AT_EDGE) {
        return;
    }
    if (path->end == DDE_PATH_GOING ||
        (dde_path_gave_up(path->end) && path->end != DDE_PATH_UNDERFLOW)) {
        dde_plane_doubt(plane, path->last, "the equilibrium could not be followed further");
        return;
    }
    plane->has_underflow |= path->end == DDE_PATH_UNDERFLOW;
    if (dde_plane_contains(plane, path->last, DDE_AT_EDGE)) {
        note_limit(plane, path->last, dde_path_end_text(path, plane->pool));
    }
    if (path->end == DDE_PATH_DOMAIN && dde_manifold_move(&plane->manifold, path->last, NULL)) {
        path->last[path->edge.state] = plane->manifold.system.c[path->edge.bound];
        dde_plane_seed(plane, path->last, 0, 1, false);
    }
}

static bool has_line(dde_plane *plane, const double *z, int held) {
    for (int k = 0; k < plane->n_lines; k++) {
        const dde_grid_line *line = &plane->lines[k];
        if (line->held == held && line->level == z[plane->n + held] &&
            !isnan(dde_line_place(plane, line, z))) {
            return true;
        }
    }
    return false;
}

bool dde_is_off_grid(dde_plane *plane, const dde_hermite *hermite) {
    const dde_curve_point point = {DDE_NEW(plane->pool, double, hermite->size),
                                   plane->work.tangent};
    int balance = 0;
    for (int axis = 0; point.z && axis < 2; axis++) {
        for (int k = 1; k + 1 < plane->n_levels[axis]; k++) {
            const double level = plane->levels[axis][k];
            const double place = dde_hermite_meets(hermite, -1, plane->n + axis, level);
            if (!isnan(place)) {
                dde_hermite_at(hermite, place, &point);
                point.z[plane->n + axis] = level;
                balance += has_line(plane, point.z, axis) ? -4 : 1;
            }
        }
    }
    return balance > 0;
}

static int count_lines(const dde_plane *plane, int held, double level) {
    int count = 0;
    for (int k = 0; k < plane->n_lines; k++) {
        count += plane->lines[k].held == held && plane->lines[k].level == level;
    }
    return count;
}

/* z is on the surface, and is not the plane's work. */
static dde_status add_line(dde_plane *plane, const double *z, int held) {
    dde_defining_system *defining = &plane->systems[DDE_DEFINING_LINE];
    defining->held = held;
    if (has_line(plane, z, held) || dde_plane_has_strayed(plane, z, DDE_VANISHED) ||
        !dde_defining_start(defining, z, NULL)) {
        return DDE_OK;
    }
    const dde_hermite hermite =
        dde_trace_both_ways(defining, (dde_trace_observer){plane, look, finish}, plane->pool);
    if (hermite.count >= MOST_STEPS ||
        count_lines(plane, held, z[plane->n + held]) == MOST_SHEETS) {
        return dde_fail(plane->log, "the surface of equilibria folds too often to be charted; if a "
                                    "state is an angle, give it a domain of one turn");
    }
    if (hermite.count > 1) {
        DDE_APPEND(plane->pool, plane->lines, plane->n_lines,
                   (dde_grid_line){.held = held, .level = z[plane->n + held], .hermite = hermite});
    }
    return dde_plane_poll(plane);
}

/* Adds the lines that cross this one of `owner`, where its free parameter is at `level`. */
static dde_status cross_line(dde_plane *plane, dde_plane *owner, dde_grid_line line, double level,
                             double *z) {
    const int axis = 1 - line.held, index = plane->n + axis;
    double place = dde_hermite_meets(&line.hermite, -1, index, level);
    for (; !isnan(place); place = dde_hermite_meets(&line.hermite, place, index, level)) {
        dde_hermite_at(&line.hermite, place, &owner->work);
        dde_copy(plane->n + 2, owner->work.z, z);
        z[index] = level;
        z[plane->n + line.held] = line.level;
        if (!dde_plane_contains(plane, z, 0) || has_line(plane, z, axis)) {
            continue;
        }
        const dde_curve_point *exact = dde_line_point(owner, &line, place);
        exact =
            exact ? dde_defining_correct_holding(&owner->systems[DDE_DEFINING_LINE], exact->z, axis)
                  : NULL;
        if (exact) {
            dde_copy(plane->n, exact->z, z);
            DDE_TRY(add_line(plane, z, axis));
        }
    }
    return DDE_OK;
}

/* From the owner's lines, from the index `first` on. If the owner is the plane itself, the new
 * lines spread in their turn. */
static dde_status spread(dde_plane *plane, dde_plane *owner, int first, double *z) {
    for (int k = first; k < owner->n_lines; k++) {
        const dde_grid_line line = owner->lines[k];
        const int axis = 1 - line.held;
        for (int j = 0; j < plane->n_levels[axis]; j++) {
            DDE_TRY(cross_line(plane, owner, line, plane->levels[axis][j], z));
        }
    }
    return DDE_OK;
}

/* The hull's grid also takes the rectangle's levels, so that its lines lead there. */
static void share_levels(dde_plane *hull, const dde_plane *plane) {
    for (int axis = 0; axis < 2; axis++) {
        const int own = hull->n_levels[axis], count = own + plane->n_levels[axis];
        double *levels = DDE_NEW(hull->pool, double, count);
        if (levels) {
            dde_copy(own, hull->levels[axis], levels);
            dde_copy(count - own, plane->levels[axis], levels + own);
            hull->levels[axis] = levels;
            hull->n_levels[axis] = count;
        }
    }
}

static dde_status add_cross(dde_plane *plane, const double *z) {
    DDE_TRY(add_line(plane, z, 0));
    return add_line(plane, z, 1);
}

/* The hull is the least rectangle that holds both the chart's and the origin. */
static dde_status enter(dde_plane *plane, dde_plane *hull, double *origin, double *z) {
    DDE_TRY(add_cross(hull, origin));
    if (hull->n_lines == 0 && dde_start_beside(&hull->manifold, origin, hull->pool)) {
        DDE_TRY(add_cross(hull, origin));
    }
    if (dde_plane_contains(plane, origin, 0)) {
        DDE_TRY(spread(plane, hull, 0, z));
        /* A surface may be so small that it lies between the grid's lines. */
        for (int held = plane->n_lines == 0 ? 0 : 2; held < 2; held++) {
            DDE_TRY(add_line(plane, origin, held));
        }
    }
    if (plane->n_lines == 0) {
        share_levels(hull, plane);
        DDE_TRY(spread(hull, hull, 0, z));
        DDE_TRY(spread(plane, hull, 0, z));
    }
    return DDE_OK;
}

/* Unless that would leave out `origin`, which may be NULL. */
static void keep_off_edges(dde_plane *plane, const double *origin) {
    for (int k = 0; k < 2; k++) {
        dde_bound *bound = &plane->systems[DDE_DEFINING_LINE].path.bounds[k];
        const double rim = DDE_RIM * (bound->hi - bound->lo);
        const double value = origin ? origin[plane->n + k] : NAN;
        *bound =
            (dde_bound){bound->index, fmin(bound->lo + rim, value), fmax(bound->hi - rim, value)};
    }
}

dde_status dde_lay_grid(dde_plane *plane, const dde_system *system, const double *x) {
    double *origin = DDE_NEW(plane->pool, double, plane->n + 2);
    double *z = DDE_NEW(plane->pool, double, plane->n + 2);
    if (plane->pool->failed) {
        return dde_no_memory(plane->log);
    }
    dde_copy(plane->n, x, origin);
    dde_range ranges[2];
    for (int k = 0; k < 2; k++) {
        const dde_range range = plane->ranges[k];
        const double value = origin[plane->n + k] = system->c[range.param];
        ranges[k] =
            (dde_range){range.param, fmin(range.lo, value), fmax(range.hi, value), HULL_LEVELS};
    }
    dde_plane hull;
    dde_status status = dde_plane_init(&hull, system, x, ranges, plane->pool, &plane->quiet);
    keep_off_edges(plane, NULL);
    keep_off_edges(&hull, origin);
    status = status == DDE_OK ? enter(plane, &hull, origin, z) : status;
    dde_log_free(&hull.quiet);
    const char *failure = plane->quiet.message;
    DDE_TRY(status == DDE_FAILED && *failure ? dde_fail(plane->log, "%s", failure) : status);
    if (plane->n_lines == 0) {
        return dde_fail(plane->log, "the equilibrium at %s cannot be followed %s",
                        dde_plane_place(plane, origin),
                        hull.n_lines == 0 ? "in either parameter; it may be degenerate or one of a "
                                            "continuum, so set other values to start from"
                                          : "into the rectangle; set values inside it");
    }
    return spread(plane, plane, 0, z);
}

/* Curves lead to slivers of the surface that lie between the grid's lines, and to parts that hang
 * on by a point. Not those on which
 * two surfaces cross, where it would be chance which of them the line took. */
static dde_status cross_curve(dde_plane *plane, const dde_bifurcation_curve *curve, int axis,
                              double level, double *z) {
    const int index = plane->n + axis;
    if (curve->kind != DDE_CURVE_HOPF && curve->kind != DDE_CURVE_FOLD) {
        return DDE_OK;
    }
    double place = dde_hermite_meets(&curve->hermite, -1, index, level);
    for (; !isnan(place); place = dde_hermite_meets(&curve->hermite, place, index, level)) {
        dde_hermite_at(&curve->hermite, place, &plane->work);
        dde_copy(plane->n + 2, plane->work.z, z);
        z[index] = level;
        if (dde_plane_contains(plane, z, DDE_RIM) && !has_line(plane, z, axis)) {
            dde_copy(plane->n + 2, dde_curve_at_level(plane, curve, place, axis, level), z);
            z[index] = level;
            DDE_TRY(add_line(plane, z, axis));
        }
    }
    return DDE_OK;
}

dde_status dde_extend_grid(dde_plane *plane, int first) {
    const int n_lines = plane->n_lines;
    double *z = DDE_NEW(plane->pool, double, plane->n + 2);
    if (!z) {
        return dde_no_memory(plane->log);
    }
    for (int k = first; k < plane->n_curves; k++) {
        for (int axis = 0; axis < 2; axis++) {
            for (int j = 0; j < plane->n_levels[axis]; j++) {
                DDE_TRY(cross_curve(plane, &plane->curves[k], axis, plane->levels[axis][j], z));
            }
        }
    }
    return spread(plane, plane, n_lines, z);
}

dde_status dde_add_row(dde_plane *plane, double level) {
    double *z = DDE_NEW(plane->pool, double, plane->n + 2);
    if (!z) {
        return dde_no_memory(plane->log);
    }
    for (int k = 0; k < plane->n_lines; k++) {
        if (plane->lines[k].held == 0) {
            DDE_TRY(cross_line(plane, plane, plane->lines[k], level, z));
        }
    }
    for (int k = 0; k < plane->n_curves; k++) {
        DDE_TRY(cross_curve(plane, &plane->curves[k], 1, level, z));
    }
    return DDE_OK;
}
