#include "rest/chart/plane.h"

#include "base/core/meter.h"
#include "base/core/prose.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/roots.h"

#include <math.h>

enum {
    USUAL_LEVELS = 13,
    MOST_DOUBTS_NOTED = 5
};

/* The inner lines are shifted by this share of their spacing, off the round numbers at which curves
 * run along them or special points lie. */
static const double SHIFT = 0.0382;

static const double CURVE_STEP = 0.015; /* the longest, weighted: a curve is drawn smoothly */
static const double SAME_POINT = 1e-6;  /* a special point, as found from two curves */
static const double ROUGH_POINT = 1e-4; /* the same, if one of the two is rough */

/* Each decade costs every line some ten points, and l1 overflows not far below this. */
static const double LEAST_STATE = 1e-50;

/* A root whose real part is this share of the frequency is not the one on the axis. */
static const double OFF_AXIS = 1e-7;

static bool pass_progress(void *context, const char *stage, double fraction) {
    dde_plane *plane = context;
    (void)stage;
    (void)fraction;
    return dde_progress(plane->log, plane->stage, plane->fraction) == DDE_OK;
}

static void lay_levels(dde_plane *plane, int axis) {
    const dde_range range = plane->ranges[axis];
    const int count = range.count > 1 ? (int)range.count : USUAL_LEVELS;
    double *levels = DDE_NEW(plane->pool, double, count);
    for (int k = 0; levels && k < count; k++) {
        const double inner = (k + SHIFT * (axis + 1)) / (count - 1);
        const double share = k == 0 ? DDE_INSET : fmin(inner, 1 - DDE_INSET);
        levels[k] = range.lo + share * (range.hi - range.lo);
    }
    plane->n_levels[axis] = count;
    plane->levels[axis] = levels;
}

static bool is_on_edge(const dde_manifold *manifold, const double *x, int i, double margin) {
    const dde_state *state = &manifold->system.model->states[i];
    const double *c = manifold->system.c;
    return fmin(x[i] - c[state->lower], c[state->upper] - x[i]) <= margin * manifold->typical[i];
}

bool dde_plane_has_strayed(dde_plane *plane, const double *z, double margin) {
    if (!dde_manifold_move(&plane->manifold, z, NULL)) {
        return true;
    }
    for (int i = 0; i < plane->manifold.system.model->n_visible; i++) {
        if (plane->is_interior[i] && is_on_edge(&plane->manifold, z, i, margin)) {
            return true;
        }
    }
    return false;
}

/* Tried at some of the grid's nodes; the slopes may vanish by chance at any one. */
static bool is_fixed(dde_plane *plane, const double *x) {
    double *z = plane->work.z;
    dde_copy(plane->n, x, z);
    int n_tried = 0;
    for (int k = 0; k < 25; k++) {
        z[plane->n] = plane->levels[0][k % 5 * (plane->n_levels[0] - 1) / 4];
        z[plane->n + 1] = plane->levels[1][k / 5 * (plane->n_levels[1] - 1) / 4];
        if (dde_manifold_visit(&plane->manifold, z)) {
            if (!dde_is_fixed(&plane->manifold)) {
                return false;
            }
            n_tried++;
        }
    }
    return n_tried > 1;
}

dde_status dde_plane_init(dde_plane *plane, const dde_system *system, const double *x,
                          const dde_range ranges[2], dde_pool *pool, dde_log *log) {
    const int n = system->model->n_states;
    *plane = (dde_plane){.n = n,
                         .ranges = {ranges[0], ranges[1]},
                         .work = dde_curve_point_new(n + 3, pool),
                         .weights = DDE_NEW(pool, double, n + 3),
                         .is_interior = DDE_NEW(pool, bool, n),
                         .pool = pool,
                         .log = log,
                         .quiet = {.progress = pass_progress, .progress_context = plane},
                         .stage = "following the equilibrium",
                         .fraction = -1};
    double *origin = NULL;
    lay_levels(plane, 0);
    lay_levels(plane, 1);
    DDE_TRY(dde_manifold_open_over(&plane->manifold, system, x, 2, ranges, pool, log, &origin));
    plane->other_root = dde_bordered_new(&plane->manifold, pool);
    for (int i = 0; i < system->model->n_visible; i++) {
        plane->is_interior[i] = !is_on_edge(&plane->manifold, x, i, 0);
    }
    const double spacing = 1.2 / (fmax(plane->n_levels[0], plane->n_levels[1]) - 1);
    for (int kind = 0; kind < DDE_N_DEFINING_SYSTEMS; kind++) {
        dde_defining_system *defining = &plane->systems[kind];
        DDE_TRY(dde_defining_init(defining, (dde_defining_kind)kind, &plane->manifold, pool, log));
        defining->path.log = &plane->quiet;
        defining->path.least_state = LEAST_STATE;
        defining->path.longest_step =
            kind == DDE_DEFINING_LINE ? spacing : fmin(spacing / 2, CURVE_STEP);
    }
    plane->rate =
        dde_manifold_linearise(&plane->manifold) ? dde_manifold_rate(&plane->manifold) : 0;
    plane->is_fixed = is_fixed(plane, x);
    return DDE_OK;
}

dde_status dde_plane_progress(dde_plane *plane, const char *stage, double fraction) {
    plane->stage = stage;
    plane->fraction = fraction;
    DDE_TRY(plane->pool->failed ? dde_no_memory(plane->log)
                                : dde_progress(plane->log, stage, fraction));
    return dde_budget_is_spent() ? dde_fail(plane->log,
                                            "the work ran out while %s; raise " DDE_OPTION(
                                                "budget") " or choose smaller ranges",
                                            stage)
                                 : DDE_OK;
}

dde_status dde_plane_poll(dde_plane *plane) {
    return dde_plane_progress(plane, plane->stage, plane->fraction);
}

const double *dde_plane_weigh(dde_plane *plane, const double *z, double omega) {
    for (int i = 0; i < plane->n; i++) {
        const double scale = 3 * fmax(fabs(z[i]), plane->manifold.typical[i] / 10);
        plane->weights[i] = 1 / (scale * sqrt(plane->n));
    }
    plane->weights[plane->n] = 1 / plane->manifold.spans[0];
    plane->weights[plane->n + 1] = 1 / plane->manifold.spans[1];
    plane->weights[plane->n + 2] = omega > 0 ? 1 / (4 * omega) : 0;
    return plane->weights;
}

double dde_plane_distance(dde_plane *plane, const double *z, const double *other) {
    return dde_weighted_distance(plane->n + 2, other, z, dde_plane_weigh(plane, z, 0));
}

static int count_right_of(dde_plane *plane, const double *z, double line) {
    dde_manifold *manifold = &plane->manifold;
    if (!dde_manifold_move(manifold, z, NULL) || !dde_manifold_linearise(manifold)) {
        return DDE_NONE;
    }
    return dde_count_roots(&manifold->linear, line);
}

int dde_plane_count(dde_plane *plane, const double *z) {
    const int count = count_right_of(plane, z, 0);
    plane->n_counts += count != DDE_NONE;
    return count;
}

int dde_plane_count_others(dde_plane *plane, const double *z, double omega) {
    return count_right_of(plane, z, OFF_AXIS * (omega > 0 ? omega : plane->rate));
}

bool dde_plane_contains(const dde_plane *plane, const double *z, double margin) {
    for (int k = 0; k < 2; k++) {
        const dde_range range = plane->ranges[k];
        const double share = (z[plane->n + k] - range.lo) / (range.hi - range.lo);
        if (!(share >= margin && share <= 1 - margin)) {
            return false;
        }
    }
    return true;
}

void dde_plane_seed(dde_plane *plane, const double *z, double omega, int multiplicity,
                    bool is_sure) {
    double *copy = DDE_NEW(plane->pool, double, plane->n + 3);
    if (copy) {
        dde_copy(plane->n + 2, z, copy);
        copy[plane->n + 2] = omega;
        DDE_APPEND(plane->pool, plane->seeds, plane->n_seeds,
                   (dde_seed){multiplicity, copy, is_sure});
    }
}

static bool is_same_point(dde_plane *plane, const dde_codim2_point *a, const dde_codim2_point *b) {
    const double error = a->is_rough == b->is_rough ? SAME_POINT : ROUGH_POINT;
    for (int k = 0; k < 2; k++) {
        if (fabs(a->omegas[k] - b->omegas[k]) > error * a->omegas[k]) {
            return false;
        }
    }
    return a->kind == b->kind && dde_plane_distance(plane, a->z, b->z) < error;
}

void dde_plane_mark(dde_plane *plane, dde_codim2_point point) {
    point.z = DDE_COPY(plane->pool, double, point.z, plane->n + 2);
    if (!point.z) {
        return;
    }
    for (int k = 0; k < plane->n_codim2; k++) {
        dde_codim2_point *known = &plane->codim2[k];
        if (is_same_point(plane, known, &point)) {
            *known = known->is_rough && !point.is_rough ? point : *known;
            return;
        }
    }
    DDE_APPEND(plane->pool, plane->codim2, plane->n_codim2, point);
}

bool dde_plane_has_mark(dde_plane *plane, dde_chart_special_kind kind, const double *z) {
    for (int k = 0; k < plane->n_codim2; k++) {
        if (plane->codim2[k].kind == kind &&
            dde_plane_distance(plane, z, plane->codim2[k].z) < DDE_HERMITE_ERROR) {
            return true;
        }
    }
    return false;
}

const char *dde_plane_place(const dde_plane *plane, const double *z) {
    const dde_param *params = plane->manifold.system.model->params;
    return dde_pool_printf(plane->pool, "%s = %.7g, %s = %.7g", params[plane->ranges[0].param].name,
                           z[plane->n], params[plane->ranges[1].param].name, z[plane->n + 1]);
}

void dde_plane_doubt(dde_plane *plane, const double *z, const char *clause) {
    if (plane->n_doubts++ < MOST_DOUBTS_NOTED) {
        dde_note(plane->log, "Near %s %s.", dde_plane_place(plane, z), clause);
    } else {
        dde_note(plane->log, "There are more such places.");
    }
}
