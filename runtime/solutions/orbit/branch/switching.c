/* Branch switching (Keller, 1977): from an orbit, along the eigenfunction of a multiplier at -1
 * or 1. There the equations, over two laps for -1, are singular, so inverse iteration finds the
 * eigenfunction. */
#include "solutions/orbit/branch/continuation.h"

#include "base/core/random.h"
#include "base/linalg/vector.h"

#include <math.h>

#define FIRST_OFFSET 0.004 /* of the scales, from a branch point */
#define NO_PART 1e-6       /* of the eigenfunction's largest state: rounding */

/* Of the parameter's scale. At the point itself the equations may be too singular to solve. */
#define SINGULAR_SHIFT 1e-12

/* Scales that keep steps long while a state hardly varies. */
#define FORCED_LOG_SCALE 1
#define FORCED_SHARE 0.3    /* of its size */
#define INVADER_LOG_SCALE 3 /* it has many e-folds to climb */

static dde_cycle run_twice(const dde_cycle *parent, dde_pool *pool) {
    const dde_cycle twice = dde_cycle_forced(
        dde_cycle_new(parent->coords, 2 * parent->intervals, pool), 2 * parent->laps, pool);
    if (twice.z) {
        for (int i = 0; i < parent->intervals; i++) {
            twice.edges[i] = parent->edges[i] / 2;
            twice.edges[parent->intervals + i] = (1 + parent->edges[i]) / 2;
        }
        for (int i = 1; twice.marks && i <= parent->intervals; i++) {
            twice.marks[i] = twice.marks[parent->intervals + i] = parent->marks[i];
        }
        dde_cycle_resample(parent, 2, &twice);
    }
    return twice;
}

/* Keeps the part of v that changes sign from one lap to the next, with an amplitude of 1. */
static void keep_odd(const dde_collocation *problem, double *v) {
    const dde_cycle eigenfunction = dde_cycle_with(&problem->cycle, v);
    const int half = (dde_cycle_size(&eigenfunction) - 2) / 2;
    const double amplitude =
        sqrt(dde_cycle_odd_product(&eigenfunction, &eigenfunction, problem->scales));
    for (int k = 0; k < half; k++) {
        v[k] = (v[k] - v[half + k]) / (2 * amplitude);
        v[half + k] = -v[k];
    }
    dde_fill(2, 0, v + 2 * half);
}

/* `eigenfunction` comes as the row that it must be at right angles to. */
static bool find_eigenfunction(dde_collocation *problem, const dde_cycle *cycle,
                               double *eigenfunction) {
    const int size = dde_cycle_size(cycle);
    dde_random random = {1};
    const dde_curve curve = dde_collocation_curve(problem);
    cycle->z[size - 1] += SINGULAR_SHIFT * dde_scale_in_range(problem->span, cycle->z[size - 1]);
    if (!dde_collocation_use(problem, cycle) || !curve.factor(problem, cycle->z, eigenfunction)) {
        return false;
    }
    for (int k = 0; k < size; k++) {
        eigenfunction[k] = dde_random_uniform(&random, -1, 1);
    }
    curve.solve(problem, eigenfunction);
    return dde_all_finite(size, eigenfunction);
}

dde_status dde_start_at_doubling(dde_collocation *problem, const dde_cycle *parent,
                                 double amplitude, dde_pool *pool, dde_log *log,
                                 dde_first_orbit *initial) {
    initial->cycle = run_twice(parent, pool);
    const int size = dde_cycle_size(&initial->cycle);
    initial->direction = DDE_NEW(pool, double, size);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    initial->direction[size - 1] = 1;
    if (find_eigenfunction(problem, &initial->cycle, initial->direction)) {
        keep_odd(problem, initial->direction);
        dde_axpy(size, amplitude, initial->direction, initial->cycle.z);
        if (dde_collocation_solve(problem, &initial->cycle, initial->direction)) {
            return DDE_OK;
        }
    }
    return dde_fail(log, "Newton's method finds no doubled orbit near the period doubling");
}

dde_first_orbit dde_detach_orbit(const dde_cycle *cycle, dde_pool *pool) {
    dde_first_orbit copy = {dde_cycle_copy(cycle, pool),
                            DDE_NEW(pool, double, dde_cycle_size(cycle))};
    dde_coordinates *coords = DDE_COPY(pool, dde_coordinates, cycle->coords, 1);
    if (coords) {
        coords->is_log = DDE_COPY(pool, bool, coords->is_log, coords->n);
        coords->is_absent = DDE_COPY(pool, bool, coords->is_absent, coords->n);
        coords->units = DDE_COPY(pool, double, coords->units, coords->n);
        coords->floors = DDE_COPY(pool, double, coords->floors, coords->n);
        copy.cycle.coords = coords;
    }
    return copy;
}

static double size_of(const dde_cycle *cycle, int state) {
    return dde_extent_size(dde_cycle_range(cycle, state));
}

/* To a largest scaled size of 1, with invaders positive. */
static void normalise(const dde_collocation *problem, const dde_cycle *eigenfunction, int way) {
    double largest = 0, invaders = 0;
    for (int i = 0; i < eigenfunction->coords->n; i++) {
        const dde_extent range = dde_cycle_range(eigenfunction, i);
        largest = fmax(largest, size_of(eigenfunction, i) / problem->scales[i]);
        invaders +=
            eigenfunction->coords->is_absent[i] ? (range.lo + range.hi) / problem->scales[i] : 0;
    }
    const double sign = fabs(invaders) > NO_PART * largest ? copysign(1, invaders) : way;
    for (int k = 0; k < dde_cycle_size(eigenfunction); k++) {
        eigenfunction->z[k] *= sign / largest;
    }
}

/* An absent population that takes part in the eigenfunction is there from now on, as its logarithm.
 */
static void admit(const dde_collocation *problem, int i, const dde_first_orbit *initial) {
    const dde_coordinates *coords = initial->cycle.coords;
    const dde_cycle eigenfunction = dde_cycle_with(&initial->cycle, initial->direction);
    if (!coords->is_absent[i] ||
        size_of(&eigenfunction, i) < NO_PART * FIRST_OFFSET * problem->scales[i]) {
        return;
    }
    coords->is_absent[i] = false;
    if (problem->rhs->keeps_sign[i] && dde_cycle_range(&initial->cycle, i).lo > 0) {
        dde_take_logarithm(&initial->cycle, i);
        coords->floors[i] = INVADER_LOG_SCALE;
        for (int k = i; k < dde_cycle_size(&eigenfunction) - 2; k += coords->n) {
            eigenfunction.z[k] = 1;
        }
    }
}

dde_status dde_start_at_branch_point(dde_collocation *problem, const dde_first_orbit *parent,
                                     int way, dde_pool *pool, dde_log *log,
                                     dde_first_orbit *initial) {
    *initial = dde_detach_orbit(&parent->cycle, pool);
    const dde_curve curve = dde_collocation_curve(problem);
    const int size = dde_cycle_size(&parent->cycle);
    double *eigenfunction = initial->direction;
    if (pool->failed || !dde_collocation_use(problem, &initial->cycle)) {
        return dde_no_memory(log);
    }
    curve.weigh(problem, parent->cycle.z, eigenfunction);
    for (int k = 0; k < size; k++) {
        eigenfunction[k] *= eigenfunction[k] * parent->direction[k];
    }
    if (find_eigenfunction(problem, &initial->cycle, eigenfunction)) {
        const dde_cycle shape = dde_cycle_with(&initial->cycle, eigenfunction);
        normalise(problem, &shape, way);
        for (int k = 0; k < size; k++) {
            initial->cycle.z[k] += eigenfunction[k] *= FIRST_OFFSET;
        }
        for (int i = 0; i < shape.coords->n; i++) {
            admit(problem, i, initial);
        }
        if (dde_collocation_solve(problem, &initial->cycle, eigenfunction)) {
            return DDE_OK;
        }
    }
    return dde_fail(log, "Newton's method finds no other branch at the branch point");
}

dde_first_orbit dde_start_at_orbit(dde_collocation *problem, const dde_cycle *cycle, double value,
                                   int way, dde_pool *pool) {
    const dde_first_orbit initial = dde_detach_orbit(cycle, pool);
    const dde_coordinates *coords = initial.cycle.coords;
    const int last = dde_cycle_size(cycle) - 1;
    problem->nudge = DDE_CLOCK_NUDGE * dde_scale_in_range(problem->span, value);
    const double clear = way * DDE_CLEARANCE * problem->nudge;
    if (pool->failed) {
        return initial;
    }
    dde_cycle_scales(cycle, coords->floors);
    for (int i = 0; cycle->marks && i < coords->n; i++) {
        coords->floors[i] =
            fmax(coords->floors[i],
                 coords->is_log[i] ? FORCED_LOG_SCALE : FORCED_SHARE * size_of(cycle, i));
    }
    const bool is_clear = !cycle->marks || dde_mesh_holds_at(problem->rhs, cycle, value + clear);
    initial.cycle.z[last] = is_clear ? value : value + 3 * clear;
    initial.direction[last] = way;
    return initial;
}
