/* Mode interactions: points where roots of two modes are on the axis at once. No single mode's
 * chart sees them. Wherever chords of the two curves cross, Newton's method solves the
 * equilibrium's equations together with the bordered test functions of both roots (Govaerts, 2000).
 */
#include "space/uniform/chart.h"

#include "base/continuation/newton.h"
#include "base/core/meter.h"
#include "base/linalg/vector.h"
#include "rest/chart/stages.h"
#include "space/modes/modes.h"
#include "space/uniform/bound.h"

enum {
    MOST_ITERATIONS = 20
};

/* Weighted distances. */
static const double OTHER_SHEET = 0.05; /* between two equilibria: the chords only seem to cross */
static const double REACH = 0.2;        /* of an update, from a start that is far closer */
static const double SAME_POINT = 1e-7;

static const double FREQUENCY_SCALE = 4; /* a frequency is weighed on this many times itself */
static const double PAST_EDGE = 1e-12;   /* rounding may put a point on an edge outside it */
static const double OVERHANG = 0.25; /* of a chord: curves may cross where their chords just miss */

/* One of the two curves. */
typedef struct {
    dde_chart_curve *curve;
    int chord;
    double share;
    int column; /* of its frequency in z, or DDE_NONE */
    dde_manifold manifold;
    dde_bordered test;
} side;

typedef struct {
    dde_system there;
    dde_chart *chart;
    int n, size;
    side sides[2];
    bool has_borders;
    double *z, *weights; /* the states, the parameters and the frequencies */
    dde_pool *pool;
    dde_log *log;
} interaction;

static bool add_test(interaction *m, side *s, int row, const double *z, double *residual,
                     double *matrix) {
    dde_bordered *g = &s->test;
    if (!(m->has_borders ? dde_bordered_at
                         : dde_bordered_start)(g, s->column == DDE_NONE ? 0 : I * z[s->column])) {
        return false;
    }
    if (s->column != DDE_NONE) {
        dde_hopf_residual(g, residual + row);
        dde_hopf_jacobian(g, m->size, row, s->column, matrix);
        return true;
    }
    dde_bordered_differentiate(g);
    residual[row] = creal(g->g);
    for (int j = 0; j < m->n + 2; j++) {
        matrix[row + j * m->size] = creal(g->gradient[j]);
    }
    return true;
}

static bool linearise(void *context, const double *z, double *residual, double *matrix) {
    interaction *m = context;
    side *first = m->sides, *second = first + 1;
    if (!dde_manifold_move(&first->manifold, z, residual) ||
        !dde_manifold_visit(&first->manifold, z) || !dde_manifold_visit(&second->manifold, z)) {
        return false;
    }
    dde_manifold_jacobian(&first->manifold, m->size, matrix);
    const bool is_defined =
        add_test(m, first, m->n, z, residual, matrix) &&
        add_test(m, second, m->n + 1 + (first->column != DDE_NONE), z, residual, matrix);
    m->has_borders = true;
    return is_defined;
}

/* Writes the states, the parameters and the frequency at a side's share of its chord. */
static void interpolate(const side *s, int n, double *z) {
    const dde_chart_point *a = &s->curve->points[s->chord], *b = a + 1;
    for (int i = 0; i < n + 2; i++) {
        const double from = i < n ? a->equilibrium[i] : a->values[i - n];
        z[i] = from + s->share * ((i < n ? b->equilibrium[i] : b->values[i - n]) - from);
    }
    if (s->column != DDE_NONE) {
        z[s->column] = a->omega + s->share * (b->omega - a->omega);
    }
}

static bool open_side(interaction *m, side *s, dde_pool *scratch) {
    const dde_chart_point *start = &s->curve->points[s->chord];
    dde_move_in_chart(&m->there, m->chart, start->values);
    dde_system one = m->there;
    if (s->curve->mode > 0 &&
        dde_held_in_mode(&one, &m->there, s->curve->mode, scratch, NULL) != DDE_OK) {
        return false;
    }
    if (dde_manifold_init(&s->manifold, &one, start->equilibrium, m->chart->sizes, 2,
                          m->chart->ranges, scratch, NULL) != DDE_OK) {
        return false;
    }
    s->test = dde_bordered_new(&s->manifold, scratch);
    return !scratch->failed;
}

static dde_search solve(interaction *m, dde_pool *scratch) {
    m->size = m->n + 2;
    for (side *s = m->sides; s < m->sides + 2; s++) {
        s->column = s->curve->kind == DDE_CURVE_HOPF ? m->size++ : DDE_NONE;
    }
    double *other = DDE_NEW(scratch, double, m->size);
    dde_dense_newton newton = {linearise,
                               m,
                               MOST_ITERATIONS,
                               REACH,
                               dde_scaled_lu_new(m->size, scratch),
                               DDE_NEW(scratch, double, m->size)};
    if (!open_side(m, m->sides, scratch) || !open_side(m, m->sides + 1, scratch)) {
        return DDE_GAVE_UP;
    }
    interpolate(m->sides + 1, m->n, m->z);
    dde_copy(m->n, m->z, other);
    interpolate(m->sides, m->n, m->z);
    dde_manifold_weigh(&m->sides->manifold, m->weights);
    for (int k = m->n + 2; k < m->size; k++) {
        m->weights[k] = 1 / (FREQUENCY_SCALE * m->z[k]);
    }
    m->has_borders = false;
    if (dde_weighted_distance(m->n, m->z, other, m->weights) >= OTHER_SHEET) {
        return DDE_SHOWN_ABSENT;
    }
    if (!dde_dense_newton_solve(&newton, m->weights, m->z)) {
        return DDE_GAVE_UP;
    }
    dde_axpy(m->size, -1, newton.update, m->z);
    return DDE_FOUND;
}

static double omega_of(const interaction *m, int k) {
    return m->sides[k].column == DDE_NONE ? 0 : m->z[m->sides[k].column];
}

static double distance(const interaction *m, const double *a, const double *b) {
    return dde_weighted_distance(2, a, b, m->weights + m->n);
}

static bool is_new(const interaction *m, const dde_chart_special *found) {
    bool is_unlisted = true;
    for (int axis = 0; axis < 2; axis++) {
        const dde_range range = m->chart->ranges[axis];
        const double share = (found->values[axis] - range.lo) / (range.hi - range.lo);
        is_unlisted &= fabs(share - 0.5) <= 0.5 + PAST_EDGE;
    }
    for (int k = 0; k < m->chart->n_special && is_unlisted; k++) {
        const dde_chart_special *known = &m->chart->special[k];
        is_unlisted = known->kind != found->kind || known->modes[0] != found->modes[0] ||
                      known->modes[1] != found->modes[1] ||
                      distance(m, known->values, found->values) > SAME_POINT;
    }
    return is_unlisted;
}

/* The point goes into the chord that it lengthens least, of this one and its neighbours. */
static void insert(interaction *m, const side *s, const dde_chart_special *special, double omega) {
    dde_chart_curve *curve = s->curve;
    int best = s->chord;
    double least = INFINITY;
    for (int k = s->chord > 0 ? s->chord - 1 : 0; k <= s->chord + 1 && k + 1 < curve->n_points;
         k++) {
        const double *a = curve->points[k].values, *b = curve->points[k + 1].values;
        const double detour =
            distance(m, a, special->values) + distance(m, special->values, b) - distance(m, a, b);
        best = detour < least ? k : best;
        least = fmin(detour, least);
    }
    dde_chart_point *points = DDE_NEW(m->pool, dde_chart_point, curve->n_points + 1);
    if (!points) {
        return;
    }
    for (int k = 0; k <= curve->n_points; k++) {
        points[k] = curve->points[k <= best ? k : k - 1];
    }
    dde_chart_point *added = &points[best + 1];
    dde_copy(2, special->values, added->values);
    added->equilibrium = special->equilibrium;
    added->omega = omega;
    added->l1 = NAN;
    added->special = (int)special->kind;
    curve->points = points;
    curve->n_points++;
}

/* The unstable roots of the two modes, without those on the axis. */
static int own_count(interaction *m, const dde_chart_special *special) {
    int total = 0;
    dde_move_in_chart(&m->there, m->chart, special->values);
    for (int k = 0; k < 2 && total != DDE_NONE; k++) {
        const int count = dde_count_beside(&m->there, special->equilibrium,
                                           dde_class_of_curve(m->sides[k].curve), omega_of(m, k));
        total = count == DDE_NONE ? DDE_NONE : total + count;
    }
    return total;
}

/* The modes go with the frequencies, rising, and a Turing mode comes last. */
static void record(interaction *m) {
    const double a = omega_of(m, 0), b = omega_of(m, 1);
    const int n_pairs = m->size - m->n - 2;
    const int first = n_pairs == 2 ? a > b : n_pairs == 1 && a == 0;
    static const dde_chart_special_kind kinds[] = {DDE_DOUBLE_TURING, DDE_TURING_HOPF,
                                                   DDE_DOUBLE_HOPF};
    dde_chart_special special = {
        .kind = kinds[n_pairs],
        .values = {m->z[m->n], m->z[m->n + 1]},
        .equilibrium = DDE_COPY(m->pool, double, m->z, m->n),
        .omegas = {n_pairs > 0 ? omega_of(m, first) : NAN, n_pairs > 1 ? omega_of(m, !first) : NAN},
        .modes = {m->sides[first].curve->mode, m->sides[!first].curve->mode}};
    if (!special.equilibrium || special.omegas[0] <= 0 || !is_new(m, &special)) {
        return;
    }
    special.unstable = own_count(m, &special);
    DDE_APPEND(m->pool, m->chart->special, m->chart->n_special, special);
    insert(m, m->sides, &special, a);
    insert(m, m->sides + 1, &special, b);
}

static bool chords_cross(side *a, side *b) {
    const double *a0 = a->curve->points[a->chord].values,
                 *a1 = a->curve->points[a->chord + 1].values;
    const double *b0 = b->curve->points[b->chord].values,
                 *b1 = b->curve->points[b->chord + 1].values;
    double shares[2];
    dde_chord_shares(a0, a1, b0, b1, shares);
    a->share = shares[0];
    b->share = shares[1];
    return fabs(a->share - 0.5) <= 0.5 + OVERHANG && fabs(b->share - 0.5) <= 0.5 + OVERHANG;
}

/* After Newton's method has failed. Chords that only nearly cross raise no doubt, and neither do
 * those that cross on an edge of the chart, where models degenerate. */
static void doubt(interaction *m) {
    const side *a = m->sides, *b = a + 1;
    const dde_chart_point *from = &a->curve->points[a->chord];
    bool is_inside = fabs(a->share - 0.5) <= 0.5 && fabs(b->share - 0.5) <= 0.5;
    double values[2];
    for (int axis = 0; axis < 2; axis++) {
        const dde_range range = m->chart->ranges[axis];
        values[axis] = from->values[axis] + a->share * (from[1].values[axis] - from->values[axis]);
        is_inside &=
            fabs((values[axis] - range.lo) / (range.hi - range.lo) - 0.5) < 0.5 - DDE_AT_EDGE;
    }
    if (is_inside && m->chart->is_confirmed) {
        const dde_param *params = m->there.model->params;
        m->chart->is_confirmed = false;
        dde_note(m->log,
                 "Near %s = %.7g, %s = %.7g the curves of modes %s and %s cross, at a point that "
                 "could not be located.",
                 params[m->chart->ranges[0].param].name, values[0],
                 params[m->chart->ranges[1].param].name, values[1],
                 dde_mode_name(m->there.model, a->curve->mode, m->pool),
                 dde_mode_name(m->there.model, b->curve->mode, m->pool));
    }
}

static void cross_curves(interaction *m) {
    side *a = m->sides, *b = a + 1;
    for (a->chord = 0; a->chord + 1 < a->curve->n_points; a->chord++) {
        for (b->chord = 0; b->chord + 1 < b->curve->n_points; b->chord++) {
            dde_pool scratch = {0};
            const dde_search point = chords_cross(a, b) ? solve(m, &scratch) : DDE_SHOWN_ABSENT;
            if (point == DDE_FOUND) {
                record(m);
            } else if (point == DDE_GAVE_UP) {
                doubt(m);
            }
            m->pool->failed |= scratch.failed;
            dde_pool_free(&scratch);
        }
    }
}

/* A mode's own chart has the points where its curves meet each other, or a Hopf curve a fold. */
static bool can_meet(const dde_chart_curve *a, const dde_chart_curve *b) {
    const bool are_critical = (a->kind == DDE_CURVE_HOPF || a->kind == DDE_CURVE_TURING) &&
                              (b->kind == DDE_CURVE_HOPF || b->kind == DDE_CURVE_TURING);
    return are_critical && a->mode != b->mode;
}

dde_status dde_find_interactions(const dde_system *system, dde_pool *pool, dde_log *log,
                                 dde_chart *chart) {
    const int n = system->model->n_states;
    interaction m = {.chart = chart,
                     .n = n,
                     .z = DDE_NEW(pool, double, n + 4),
                     .weights = DDE_NEW(pool, double, n + 4),
                     .pool = pool,
                     .log = log};
    DDE_TRY(dde_system_copy(&m.there, system, pool, log));
    for (int i = 0; i < chart->n_curves; i++) {
        for (int j = i + 1; j < chart->n_curves; j++) {
            DDE_TRY(dde_progress(log, "crossing the modes' curves", (double)i / chart->n_curves));
            m.sides[0].curve = &chart->curves[i];
            m.sides[1].curve = &chart->curves[j];
            if (can_meet(&chart->curves[i], &chart->curves[j])) {
                cross_curves(&m);
            }
        }
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
