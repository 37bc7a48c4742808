/* A minimally augmented system (Govaerts, 2000), solved by block elimination.
 *
 * In two parameters the orbits form a surface, and a bifurcation curve is where one scalar test
 * function vanishes on it. The orbit's own equations, with two borders, give a Newton step back to
 * the surface and two tangents of it. The test is needed only along those, so two differences serve
 * for its gradient, and no second derivatives of the model are needed.
 *
 * At a fold the test is the area of the tangents' projection on the parameters. At a period
 * doubling or a torus point it is that of twisted.c, and so it is at a threshold of invasion, for
 * the absent populations alone. For a homoclinic curve it holds the period fixed. */
#include "solutions/cycles/augmented.h"

#include "base/linalg/vector.h"

#include <gsl/gsl_math.h>
#include <math.h>
#include <string.h>

#define PARAMETER_NUDGE 1e-8  /* of the range, for its column: the root of the rounding error */
#define TEST_NUDGE 3e-6       /* a weighted length: the root of the linear solver's error */
#define TOLERANCE 1e-8        /* of the last update, which leaves a hundredth of itself at most */
#define SAME_FACTORS 2e-3     /* a weighted distance over which they serve */
#define FAST_CONTRACTION 0.03 /* of successive updates, for them to be kept */
#define SETTLED_ANGLE 1e-3    /* the test errs by its square */
#define LONGEST_TURN 0.4 /* of the angle in a step: a longer one may be to another multiplier */
#define NEARLY_REAL 2e-3 /* an angle that may be the trivial multiplier's */

enum {
    MOST_TURNS = 8
};

static double span_of(const dde_augmented *system, int axis) {
    return system->ranges[axis].hi - system->ranges[axis].lo;
}

static bool is_twisted(const dde_augmented *system) {
    return system->kind == DDE_CYCLES_DOUBLING || system->kind == DDE_CYCLES_TORUS ||
           system->kind == DDE_CYCLES_BRANCH;
}

static void set_second(const dde_augmented *system, double value) {
    dde_system_set(&system->rhs->system, system->ranges[1].param, value);
}

static bool orbit_residual(const dde_augmented *system, dde_collocation *problem, const double *z,
                           double nudge, double *out) {
    set_second(system, z[system->size - 1] + nudge * span_of(system, 1));
    return dde_collocation_curve(problem).residual(problem, z, out);
}

/* `residual` is that at z. The second parameter is in units of its range. */
static bool factor_surface(dde_augmented *system, dde_collocation *problem, const double *z,
                           const double *residual) {
    dde_periodic *linear = &problem->linear;
    const int spare = linear->borders - 1, last = system->size - 1;
    const double nudge = z[last] < system->ranges[1].hi ? PARAMETER_NUDGE : -PARAMETER_NUDGE;
    if (!orbit_residual(system, problem, z, nudge, system->work)) {
        return false;
    }
    for (int k = 0; k < linear->inner; k++) {
        linear->columns[spare][k] = (system->work[k] - residual[k]) / nudge;
    }
    linear->rows[0][linear->inner + spare] = /* with a forcing, the parameter may set the period */
        problem->cycle.marks ? (system->work[linear->inner] - residual[linear->inner]) / nudge : 0;
    set_second(system, z[last]);
    dde_collocation_set_row(problem, spare, system->normal);
    linear->rows[1][linear->inner + spare] = system->row[last] * span_of(system, 1);
    linear->rows[spare][linear->inner + spare] = system->normal[last] * span_of(system, 1);
    return dde_collocation_curve(problem).factor(problem, z, system->row);
}

/* The last two entries of b are for `row` and `normal`. */
static void solve_surface(const dde_augmented *system, dde_collocation *problem, double *b) {
    dde_collocation_curve(problem).solve(problem, b);
    b[system->size - 1] *= span_of(system, 1);
}

static void find_tangent(const dde_augmented *system, dde_collocation *problem, int which,
                         double *tangent) {
    dde_fill(system->size, 0, tangent);
    tangent[system->size - 2 + which] = 1;
    solve_surface(system, problem, tangent);
}

static double cross(const dde_augmented *system, const double *a, const double *b) {
    const int k = system->size - 2;
    return (a[k] * b[k + 1] - a[k + 1] * b[k]) / (span_of(system, 0) * span_of(system, 1));
}

/* At a fold the surface projects on the parameters with no area. */
static double fold_test(dde_augmented *system, const double *z) {
    double *first = system->work, *second = system->work + system->size;
    if (!orbit_residual(system, &system->probe, z, 0, second) ||
        !factor_surface(system, &system->probe, z, second)) {
        return NAN;
    }
    find_tangent(system, &system->probe, 0, first);
    find_tangent(system, &system->probe, 1, second);
    return cross(system, first, second);
}

static double test(dde_augmented *system, const double *z) {
    if (!is_twisted(system)) {
        return system->kind == DDE_CYCLES_FOLD ? fold_test(system, z)
                                               : z[system->size - 3] - system->log_period;
    }
    set_second(system, z[system->size - 1]);
    if (!dde_collocation_linearise(&system->probe, z)) {
        return NAN;
    }
    if (system->kind == DDE_CYCLES_BRANCH) {
        dde_collocation_forget_past(&system->probe, false);
    }
    return dde_twisted_test(&system->twisted, &system->probe);
}

static double test_beside(dde_augmented *system, const double *z, double share, const double *way) {
    dde_copy(system->size, z, system->moved);
    dde_axpy(system->size, share, way, system->moved);
    return test(system, system->moved);
}

static bool is_in_reach(const dde_augmented *system, double angle) {
    return system->kind != DDE_CYCLES_TORUS || (fabs(angle - system->angle) < LONGEST_TURN &&
                                                angle > NEARLY_REAL && angle < M_PI - NEARLY_REAL);
}

/* The test with the angle and the borders that it leaves, from those of the latest point. */
static double settled_test(dde_augmented *system, const double *z) {
    dde_twisted *twisted = &system->twisted;
    if (!is_twisted(system)) {
        return test(system, z);
    }
    twisted->angle = system->angle;
    dde_copy(twisted->linear.inner, system->kept_eigenfunction, twisted->eigenfunction);
    double value = test(system, z);
    for (int k = 0; k < MOST_TURNS && is_in_reach(system, twisted->next_angle); k++) {
        if (fabs(twisted->next_angle - twisted->angle) < SETTLED_ANGLE) {
            return value;
        }
        dde_twisted_update(twisted);
        value = dde_twisted_test(twisted, &system->probe);
    }
    return NAN;
}

static void weigh(void *context, const double *z, double *weights) {
    dde_augmented *system = context;
    dde_collocation_curve(&system->problem).weigh(&system->problem, z, weights);
    weights[system->size - 1] = 1 / span_of(system, 1);
}

static double length_of(const dde_augmented *system, const double *a, const double *b) {
    return dde_weighted_distance(system->size, a, b, system->weights);
}

/* The test's entry is left at 0: solve() evaluates it after its step to the surface. */
static bool residual(void *context, const double *z, double *out) {
    dde_augmented *system = context;
    dde_copy(system->size, z, system->z);
    out[system->size - 2] = 0;
    const bool is_defined = orbit_residual(system, &system->problem, z, 0, out);
    dde_copy(system->size - 2, out, system->residual);
    return is_defined;
}

/* A difference looks into the rectangle, since a lag may be 0 on its edge. */
static double rate_along(dde_augmented *system, double value, const double *way) {
    const double share = TEST_NUDGE / length_of(system, way, NULL);
    const double ahead = (test_beside(system, system->at, share, way) - value) / share;
    return isnan(ahead) ? (value - test_beside(system, system->at, -share, way)) / share : ahead;
}

static bool factor(void *context, const double *z, const double *row) {
    dde_augmented *system = context;
    const bool needs_exact_drift = system->kind == DDE_CYCLES_INFINITE_PERIOD;
    if (system->has_factors && !needs_exact_drift &&
        length_of(system, z, system->at) < SAME_FACTORS &&
        memcmp(row, system->row, (size_t)system->size * sizeof *row) == 0 && system->contracts) {
        return true;
    }
    dde_copy(system->size, z, system->at);
    dde_copy(system->size, row, system->row);
    weigh(system, z, system->weights);
    system->has_factors = false;
    system->update = INFINITY;
    const double value = settled_test(system, z);
    if (isnan(value) || !factor_surface(system, &system->problem, z, system->residual)) {
        return false;
    }
    find_tangent(system, &system->problem, 0, system->along);
    find_tangent(system, &system->problem, 1, system->across);
    system->rates[0] = rate_along(system, value, system->along);
    system->rates[1] = rate_along(system, value, system->across);
    system->has_factors = isfinite(system->rates[0] / system->rates[1]);
    return system->has_factors;
}

static void solve(void *context, double *b) {
    dde_augmented *system = context;
    if (b[system->size - 1] != 0) { /* the tracer asks for the curve's tangent */
        dde_copy(system->size, system->along, b);
        dde_axpy(system->size, -system->rates[0] / system->rates[1], system->across, b);
        return;
    }
    solve_surface(system, &system->problem, b);
    double value = test_beside(system, system->z, -1, b);
    if (is_twisted(system) && !isnan(value)) {
        value = is_in_reach(system, system->twisted.next_angle) ? value : NAN;
        dde_twisted_update(&system->twisted);
    }
    dde_axpy(system->size, value / system->rates[1], system->across, b);
    const double length = length_of(system, b, NULL);
    system->contracts = length < FAST_CONTRACTION * system->update;
    system->update = length;
}

dde_curve dde_augmented_curve(dde_augmented *system) {
    return (dde_curve){.context = system,
                       .residual = residual,
                       .factor = factor,
                       .solve = solve,
                       .weigh = weigh,
                       .tolerance = TOLERANCE};
}

static void set_normal(dde_augmented *system, const double *z, const double *across) {
    weigh(system, z, system->weights);
    const double length = length_of(system, across, NULL);
    for (int k = 0; k < system->size; k++) {
        system->normal[k] = system->kind == DDE_CYCLES_INFINITE_PERIOD
                                ? k == system->size - 3
                                : gsl_pow_2(system->weights[k]) * across[k] / length;
    }
    system->has_factors = false;
}

static void keep_eigenfunction(dde_augmented *system) {
    system->angle = system->twisted.angle;
    dde_copy(system->twisted.linear.inner, system->twisted.eigenfunction,
             system->kept_eigenfunction);
}

void dde_augmented_accept(dde_augmented *system, const double *z) {
    set_normal(system, z, system->across);
    set_second(system, z[system->size - 1]);
    if (is_twisted(system)) {
        keep_eigenfunction(system);
    }
}

void dde_augmented_free(dde_augmented *system) {
    dde_collocation_free(&system->problem);
    dde_collocation_free(&system->probe);
    dde_periodic_free(&system->twisted.linear);
    system->twisted = (dde_twisted){0};
    dde_pool_free(&system->pool);
}

/* The equations are all but singular, so any borders lead to the eigenfunction. */
static bool find_eigenfunction(dde_augmented *system, const dde_cycle *cycle) {
    dde_twisted *twisted = &system->twisted;
    const int parts = system->kind == DDE_CYCLES_TORUS ? 2 : 1;
    const double angle = parts == 2 ? system->angle : system->kind == DDE_CYCLES_BRANCH ? 0 : M_PI;
    *twisted = dde_twisted_new(&system->probe, parts, angle, &system->pool);
    system->kept_eigenfunction = DDE_NEW(&system->pool, double, twisted->linear.inner);
    if (system->pool.failed || isnan(test(system, cycle->z))) {
        return false;
    }
    twisted->next_angle = twisted->angle;
    dde_twisted_update(twisted);
    keep_eigenfunction(system);
    return true;
}

bool dde_augmented_use(dde_augmented *system, const dde_cycle *z, const double *across) {
    double **vectors[] = {&system->at,     &system->row,  &system->normal,   &system->along,
                          &system->across, &system->z,    &system->residual, &system->weights,
                          &system->work,   &system->moved};
    dde_augmented_free(system);
    system->size = dde_cycle_size(z) + 1;
    system->problem = system->probe = (dde_collocation){
        .rhs = system->rhs,
        .span = span_of(system, 0),
        .nudge = DDE_CLOCK_NUDGE * dde_scale_in_range(span_of(system, 0), dde_cycle_parameter(z)),
        .heights = system->heights,
        .spare_borders = 1,
        .meter = system->meter};
    system->problem.holds_absent = system->kind == DDE_CYCLES_BRANCH;
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) {
        *vectors[k] = DDE_NEW(&system->pool, double, 2 * system->size);
    }
    set_second(system, z->z[system->size - 1]);
    if (system->pool.failed || !dde_collocation_use(&system->problem, z) ||
        !dde_collocation_use(&system->probe, z)) {
        return false;
    }
    set_normal(system, z->z, across);
    return !is_twisted(system) || find_eigenfunction(system, z);
}

double dde_augmented_drift(const dde_augmented *system, const double *tangent) {
    const int k = system->size - 2;
    return cross(system, tangent, system->across) /
           hypot(tangent[k] / span_of(system, 0), tangent[k + 1] / span_of(system, 1));
}
