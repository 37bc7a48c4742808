/* The monodromy operator, from the collocation equations of the variational equation (Engelborghs
 * et al., 2001). The multipliers of first integrals are deflated. */
#include "solutions/orbit/floquet/monodromy.h"

#include "base/linalg/vector.h"

static int state_of(int column, int n) {
    return (column % n + n) % n;
}

/* How many nodes before node 0 a column is. */
static int depth_of(int column, int n) {
    return (-1 - column) / n;
}

static void lay_out(dde_monodromy *map, const dde_panels *past) {
    const int *sources = past->sources;
    int *lengths = map->starts + 1;
    for (int e = 0; e < past->n_past; e++) {
        const int column = sources[e], state = state_of(column, map->n);
        if (depth_of(column, map->n) >= lengths[state]) {
            lengths[state] = depth_of(column, map->n) + 1;
        }
    }
    for (int i = 0; i < map->n; i++) {
        map->starts[i + 1] += map->starts[i];
    }
    map->size = map->starts[map->n];
    for (int e = 0; e < past->n_past; e++) {
        const int column = sources[e];
        past->places[e] = map->starts[state_of(column, map->n)] + depth_of(column, map->n);
    }
}

static void orthonormalise_levels(const dde_monodromy *map) {
    const int n = map->n, length = map->depth * n;
    for (int j = 0; j < map->n_integrals; j++) {
        double *row = map->window + j * length, *shift = map->shifts + j * n;
        for (int k = 0; k < length; k++) {
            shift[k % n] += row[k];
        }
        for (int earlier = 0; earlier < j; earlier++) {
            const double part = dde_dot(n, shift, map->shifts + earlier * n);
            dde_axpy(n, -part, map->shifts + earlier * n, shift);
            dde_axpy(length, -part, map->window + earlier * length, row);
        }
        const double norm = dde_norm(n, shift);
        for (int k = 0; k < length; k++) {
            row[k] /= norm;
        }
        for (int i = 0; i < n; i++) {
            shift[i] /= norm;
        }
    }
}

static bool prepare_deflation(dde_monodromy *map, const dde_collocation *problem, dde_pool *pool) {
    map->n_integrals = problem->rhs->integrals.count;
    map->window =
        dde_level_derivatives(problem->rhs, &map->cycle, problem->scales, pool, &map->depth);
    map->shifts = DDE_NEW(pool, double, map->n_integrals * map->n);
    if (!pool->failed) {
        orthonormalise_levels(map);
    }
    return !pool->failed;
}

bool dde_monodromy_init(dde_monodromy *map, dde_collocation *problem, const double *z,
                        dde_pool *pool) {
    dde_substitution *forward = &problem->linear.forward;
    *map = (dde_monodromy){.n = problem->cycle.coords->n,
                           .nodes = dde_cycle_nodes(&problem->cycle),
                           .forward = forward};
    map->starts = DDE_NEW(pool, int, map->n + 1);
    map->period = DDE_NEW(pool, double, map->nodes * map->n);
    if (pool->failed || !dde_collocation_factor_forward(problem, z)) {
        return false;
    }
    map->cycle = dde_cycle_with(&problem->cycle, problem->trial);
    lay_out(map, &forward->panels);
    return problem->rhs->integrals.count == 0 || prepare_deflation(map, problem, pool);
}

/* The disturbance at so many nodes before the end of the period. */
static double value_at(const dde_monodromy *map, const double *history, int state, int depth) {
    const int node = map->nodes - depth, place = map->starts[state] - node;
    if (node > 0) {
        return map->period[(node - 1) * map->n + state];
    }
    return place < map->starts[state + 1] ? history[place] : 0;
}

static void deflate(const dde_monodromy *map, int which, const double *history, double *next) {
    const double *row = map->window + which * map->depth * map->n;
    double change = 0;
    for (int depth = 0; depth < map->depth; depth++) {
        for (int i = 0; i < map->n; i++) {
            change += row[depth * map->n + i] * value_at(map, history, i, depth);
        }
    }
    for (int i = 0; i < map->n; i++) {
        for (int k = map->starts[i]; k < map->starts[i + 1]; k++) {
            next[k] -= change * map->shifts[which * map->n + i];
        }
    }
}

void dde_monodromy_apply(const dde_monodromy *map, const double *history, double *next) {
    dde_fill(map->nodes * map->n, 0, map->period);
    dde_substitution_solve(map->forward, history, map->period);
    for (int i = 0; i < map->n; i++) {
        const int start = map->starts[i], length = map->starts[i + 1] - start;
        for (int depth = 0; depth < length; depth++) {
            next[start + depth] = !map->only || map->only[i] ? value_at(map, history, i, depth) : 0;
        }
    }
    for (int which = 0; !map->only && which < map->n_integrals; which++) {
        deflate(map, which, history, next);
    }
}
