/* The mesh along a curve of cycles is checked by halving it, against the parameters of the point.
 * A homoclinic orbit is taken as a cycle of so long a period that a longer one would no longer move
 * them (Doedel, 1981). */
#include "solutions/cycles/follower.h"

#include "base/continuation/bisection.h"
#include "base/linalg/vector.h"

#include <float.h>
#include <gsl/gsl_math.h>

#define TOLERANCE 5e-10 /* of the ranges */
#define LONG_TOLERANCE                                                                             \
    1e-7 /* with a costly cycle, or a long period, whose own error is greater                      \
          */
#define COSTLY_UPDATE                                                                              \
    1e-6               /* Newton's last for such a cycle, which leaves a hundredth of itself       \
                        */
#define FIRST_AIM 1e-9 /* the roughness of a mesh, and the limits to which it is adjusted */
#define LEAST_AIM 1e-14
#define MOST_AIM 1e-7
#define TIGHTENING 30      /* of that aim, after a mesh that misses the tolerance */
#define LOOSENING 4        /* and after one that is as far within it */
#define MOST_ROUGHENING 10 /* before the mesh is checked again */
#define ON_EDGE 2e-8       /* of a range: the tracer's tolerance */

/* Of the ranges, for each e-fold of a long period. The error is a fraction of that. */
#define MOST_DRIFT 1e-5
#define LEAST_DRIFT 3e-7
#define SLACKENING 1.5 /* of the first, after a move that fails or is costly */
#define STRETCH 0.04   /* of the period's logarithm, in one move */

/* Of the ranges: how far a forced curve keeps from a meeting of breakpoints. */
#define CLEARANCE 5e-4

enum {
    AHEAD_SAMPLES = 8, /* of a step, in the search for such a meeting */
    MOST_UNCHECKED = 12,
    MOST_ROUNDS = 4,
    COSTLY_INTERVALS = 70, /* of a mesh: its period is stretched less readily */
    MOST_STRETCHES = 12
};

/* A point with the curve's tangent and a way off it, each with one entry more than a cycle. */
typedef struct {
    dde_cycle cycle;
    double *tangent, *across;
} frame;

static double *carry(const dde_cycle *from, double *vector, const dde_cycle *to, dde_pool *pool) {
    const int size = dde_cycle_size(to);
    const dde_cycle source = dde_cycle_with(from, vector);
    const dde_cycle target = dde_cycle_with(to, DDE_NEW(pool, double, size + 1));
    if (target.z) {
        dde_cycle_resample(&source, 1, &target);
        target.z[size] = vector[dde_cycle_size(from)];
    }
    return target.z;
}

static frame on_mesh(const frame *from, const dde_cycle *mesh, dde_pool *pool) {
    return (frame){dde_cycle_with(mesh, carry(&from->cycle, from->cycle.z, mesh, pool)),
                   carry(&from->cycle, from->tangent, mesh, pool),
                   carry(&from->cycle, from->across, mesh, pool)};
}

static frame latest_frame(const dde_follower *f, dde_pool *pool) {
    const frame own = {dde_follower_cycle(f), f->tracer->to.tangent, f->system.across};
    const dde_cycle mesh = dde_cycle_copy(&own.cycle, pool);
    return mesh.z ? on_mesh(&own, &mesh, pool) : own;
}

/* Corrects a frame on its mesh, at right angles to its tangent, and goes on from there. */
static bool correct_frame(dde_follower *f, const frame *at) {
    if (!dde_augmented_use(&f->system, &at->cycle, at->across)) {
        return false;
    }
    if (f->tracer) {
        return dde_tracer_rebase(f->tracer, f->system.size, at->cycle.z, at->tangent);
    }
    dde_curve curve = dde_augmented_curve(&f->system);
    curve.tolerance = dde_is_costly(f) ? COSTLY_UPDATE : curve.tolerance;
    curve.n_bounds = 2;
    curve.bounds = f->bounds;
    f->tracer = dde_tracer_start(&curve, f->system.size, at->cycle.z, at->tangent, &f->pool,
                                 &f->search->quiet);
    return f->tracer && f->tracer->end == DDE_END_NONE;
}

void dde_follower_values(const dde_follower *f, double *values) {
    for (int k = 0; k < 2; k++) {
        const dde_range range = f->system.ranges[k];
        const double value = f->tracer->to.z[f->tracer->size - 2 + k],
                     near = ON_EDGE * (range.hi - range.lo);
        values[k ^ f->axis] = value < range.lo + near   ? range.lo
                              : value > range.hi - near ? range.hi
                                                        : value;
    }
}

/* Solves on the halves of a new mesh and then on the mesh itself. */
static bool compare(dde_follower *f, const frame *from, dde_pool *pool) {
    dde_system_set(&f->rhs.system, f->system.ranges[1].param,
                   from->cycle.z[dde_cycle_size(&from->cycle)]);
    const dde_cycle mesh = dde_mesh_adapt(&f->rhs, &from->cycle, f->aim, 0, pool);
    const dde_cycle halves = mesh.z ? dde_cycle_halve(&mesh, pool) : mesh;
    if (!halves.z) {
        return false;
    }
    const frame coarse = on_mesh(from, &mesh, pool), fine = on_mesh(from, &halves, pool);
    double better[2], values[2];
    if (pool->failed || !correct_frame(f, &fine)) {
        return false;
    }
    dde_follower_values(f, better);
    if (!correct_frame(f, &coarse)) {
        return false;
    }
    dde_follower_values(f, values);
    f->error = dde_chart_distance(f->search->chart, better, values);
    return true;
}

static bool remesh(dde_follower *f, const frame *from, int rounds, dde_pool *pool) {
    const double tolerance =
        dde_has_long_period(f) || dde_is_costly(f) ? LONG_TOLERANCE : TOLERANCE;
    bool is_solved = false;
    for (int round = 0; round < rounds && !(is_solved && f->error <= tolerance) &&
                        !dde_meter_is_spent(f->system.meter);
         round++) {
        f->aim = round > 0 ? fmax(f->aim / TIGHTENING, LEAST_AIM) : f->aim;
        is_solved = compare(f, from, pool);
    }
    if (is_solved) {
        const dde_cycle cycle = dde_follower_cycle(f);
        f->aim = f->error > tolerance
                     ? FIRST_AIM /* no mesh helps */
                     : fmin(f->aim * (f->error < tolerance / TIGHTENING ? LOOSENING : 1), MOST_AIM);
        f->roughness = dde_mesh_roughness(&cycle, f->system.problem.scales);
        f->unchecked = 0;
    }
    return is_solved;
}

/* By how much a long period should change. */
static double stretch_wanted(const dde_follower *f) {
    const double drift =
        dde_has_long_period(f) ? fabs(dde_augmented_drift(&f->system, f->tracer->to.tangent)) : NAN;
    return drift > f->slack * MOST_DRIFT ? STRETCH
           : drift < LEAST_DRIFT &&
                   (f->amplitude_rate > 0 || f->system.problem.cycle.intervals > COSTLY_INTERVALS)
               ? -STRETCH
               : 0;
}

/* Stretches a long period, while the parameters keep to a line across the curve or to their edge.
 */
static void predict_stretch(const dde_follower *f, double stretch, const frame *from) {
    const int first = f->tracer->size - 2;
    double row[2];
    for (int k = 0; k < 2; k++) {
        const bool is_free = f->tracer->end == DDE_END_BOUND && k != f->tracer->bound;
        row[k] = is_free ? 0
                         : from->tangent[first + k] /
                               gsl_pow_2(dde_chart_span(f->search->chart, k ^ f->axis));
    }
    const double slide =
        dde_dot(2, row, from->across + first) / dde_dot(2, row, from->tangent + first);
    if (stretch != 0) {
        dde_axpy(first + 2, stretch, from->across, from->cycle.z);
        dde_axpy(first + 2, -stretch * slide, from->tangent, from->cycle.z);
    }
    for (int k = 0; k < first + 2; k++) {
        from->tangent[k] = k < first || row[k - first] == 0 ? 0 : from->tangent[k];
    }
}

typedef enum {
    RENEWED,
    UNCHANGED,
    LOST
} renewal;

/* A long cycle is a brief excursion and a long wait, so Newton's method has a short reach. Where it
 * fails, the curve goes on from the old mesh and period. */
static renewal renew(dde_follower *f, double stretch) {
    dde_pool pool = {0};
    const frame old = latest_frame(f, &pool), from = latest_frame(f, &pool);
    const double aim = f->aim, error = f->error;
    const bool is_on_edge = f->tracer->end == DDE_END_BOUND;
    if (!pool.failed && (stretch != 0 || is_on_edge)) {
        predict_stretch(f, stretch, &from);
    }
    if (!pool.failed && is_on_edge) {
        predict_stretch(f, 0, &old);
    }
    f->system.log_period += stretch;
    renewal outcome = RENEWED;
    if (pool.failed || !remesh(f, &from, stretch != 0 ? 2 : MOST_ROUNDS, &pool)) {
        f->system.log_period -= stretch;
        f->aim = aim;
        f->error = error;
        outcome = !pool.failed && correct_frame(f, &old) ? UNCHANGED : LOST;
    }
    dde_pool_free(&pool);
    return outcome;
}

bool dde_follower_refine(dde_follower *f) {
    const dde_cycle cycle = dde_follower_cycle(f);
    const double roughness = dde_mesh_roughness(&cycle, f->system.problem.scales);
    bool is_due = ++f->unchecked >= MOST_UNCHECKED || roughness > MOST_ROUGHENING * f->roughness;
    renewal outcome = RENEWED;
    for (int k = 0; k < MOST_STRETCHES && outcome == RENEWED && (is_due || stretch_wanted(f) != 0);
         k++) {
        const double stretch = stretch_wanted(f);
        dde_augmented_accept(&f->system, f->tracer->to.z);
        outcome = renew(f, stretch);
        if (stretch > 0 &&
            (outcome != RENEWED || f->system.problem.cycle.intervals > COSTLY_INTERVALS)) {
            f->slack = fmin(f->slack * SLACKENING, DDE_LOOSEST_DRIFT / MOST_DRIFT);
        }
        is_due = false;
    }
    return outcome != LOST && f->unchecked < 2 * MOST_UNCHECKED;
}

double dde_follower_pace(const dde_follower *f) {
    const double *rates = f->tracer->to.tangent + f->tracer->size - 2;
    return hypot(rates[0] / dde_chart_span(f->search->chart, f->axis),
                 rates[1] / dde_chart_span(f->search->chart, !f->axis));
}

/* The k-th parameter after a step along the tangent, which may end on an edge. */
static double value_ahead(const dde_follower *f, int k, double length) {
    const int place = f->tracer->size - 2 + k;
    return fmin(fmax(f->tracer->to.z[place] + length * f->tracer->to.tangent[place],
                     f->system.ranges[k].lo),
                f->system.ranges[k].hi);
}

static bool mesh_holds(dde_follower *f, const dde_cycle *cycle, double first, double second) {
    dde_system_set(&f->rhs.system, f->system.ranges[1].param, second);
    return dde_mesh_holds_at(&f->rhs, cycle, first);
}

static bool holds_ahead(dde_follower *f, double length) {
    return mesh_holds(f, &f->system.problem.cycle, value_ahead(f, 0, length),
                      value_ahead(f, 1, length));
}

/* The length of a step after which the mesh ceases to hold, if that is within the limit. */
static double find_meeting(dde_follower *f, double limit, double accuracy) {
    int k = 1;
    while (k <= AHEAD_SAMPLES && holds_ahead(f, limit * k / AHEAD_SAMPLES)) {
        k++;
    }
    dde_bisection b = {.before = limit * (k - 1) / AHEAD_SAMPLES,
                       .after = limit * k / AHEAD_SAMPLES,
                       .width = accuracy};
    while (k <= AHEAD_SAMPLES && dde_bisect(&b)) {
        dde_narrow(&b, !holds_ahead(f, b.middle));
    }
    return k <= AHEAD_SAMPLES ? b.before : INFINITY;
}

static bool hop(dde_follower *f, double length) {
    dde_pool pool = {0};
    const frame from = latest_frame(f, &pool);
    if (!pool.failed) {
        dde_axpy(f->tracer->size, length, from.tangent, from.cycle.z);
    }
    const bool is_solved = !pool.failed && remesh(f, &from, MOST_ROUNDS, &pool);
    dde_pool_free(&pool);
    return is_solved;
}

bool dde_follower_clear_breakpoints(dde_follower *f, double *limit) {
    const double clearance = fmin(CLEARANCE / dde_follower_pace(f), *limit / 10);
    const double meeting = find_meeting(f, *limit, clearance / 10), beyond = meeting + clearance;
    if (meeting > 3 * clearance) {
        *limit = fmin(*limit, meeting - clearance);
        return true;
    }
    for (int k = 0; k < 2; k++) {
        const double value = value_ahead(f, k, beyond);
        if (value == f->system.ranges[k].lo || value == f->system.ranges[k].hi) {
            f->tracer->end = DDE_END_BOUND;
            f->tracer->length = 0;
            return false;
        }
    }
    f->tracer->end = hop(f, beyond) ? DDE_END_NONE : DDE_END_STALLED;
    return f->tracer->end == DDE_END_NONE;
}

/* The seed's own size is the scale of a cycle that can shrink. */
static void set_floors(const dde_cycle *cycle) {
    const dde_coordinates *coords = cycle->coords;
    double widest = 0;
    for (int i = 0; i < coords->n; i++) {
        widest = fmax(widest, dde_extent_width(dde_cycle_range(cycle, i)) /
                                  fmax(coords->floors[i], DBL_MIN));
    }
    for (int i = 0; i < coords->n; i++) {
        coords->floors[i] = fmax(coords->floors[i] * (cycle->marks ? 1 : fmin(widest, 1)),
                                 dde_extent_width(dde_cycle_range(cycle, i)));
    }
}

bool dde_follower_begin(dde_follower *f, const dde_cycle_seed *seed, int way) {
    const dde_first_orbit orbit = dde_detach_orbit(&seed->orbit.cycle, &f->pool);
    const int size = dde_cycle_size(&seed->orbit.cycle);
    const frame from = {dde_cycle_with(&orbit.cycle, DDE_NEW(&f->pool, double, size + 1)),
                        DDE_NEW(&f->pool, double, size + 1), DDE_NEW(&f->pool, double, size + 1)};
    if (f->pool.failed) {
        return false;
    }
    set_floors(&orbit.cycle);
    dde_copy(size, orbit.cycle.z, from.cycle.z);
    const double aside =
        seed->line.held + way * CLEARANCE * dde_chart_span(f->search->chart, !f->axis);
    const bool is_clear =
        !orbit.cycle.marks || mesh_holds(f, &orbit.cycle, dde_cycle_parameter(&orbit.cycle), aside);
    from.cycle.z[size] = is_clear ? seed->line.held : aside;
    from.tangent[size] = way;
    from.across[size - 2] = 1;
    if (seed->orbit.direction) {
        dde_copy(size, seed->orbit.direction, from.across);
    }
    f->aim = dde_is_costly(f) ? MOST_AIM : FIRST_AIM;
    f->slack = 1;
    f->system.log_period = from.cycle.z[size - 2];
    return remesh(f, &from, MOST_ROUNDS, &f->pool);
}
