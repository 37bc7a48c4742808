#include "orbit/monodromy.h"

#include "linalg/vector.h"

static int state_of(int column, int n) {
    return (column % n + n) % n;
}

/* How many nodes before node 0 a column is. */
static int depth_of(int column, int n) {
    return (state_of(column, n) - column) / n;
}

static void lay_out(dde_monodromy *map, const dde_triplets *matrix) {
    int *lengths = map->starts + 1;
    for (int e = 0; e < matrix->count; e++) {
        const int column = matrix->columns[e], state = state_of(column, map->n);
        if (depth_of(column, map->n) >= lengths[state]) {
            lengths[state] = depth_of(column, map->n) + 1;
        }
    }
    for (int i = 0; i < map->n; i++) {
        map->starts[i + 1] += map->starts[i];
    }
    map->size = map->starts[map->n];
}

/* Leaves in `matrix` the entries of the period's own nodes, numbered from 0. */
static void split(dde_monodromy *map, dde_triplets *matrix) {
    const int n = map->n, count = matrix->count;
    matrix->count = 0;
    for (int e = 0; e < count; e++) {
        const int column = matrix->columns[e];
        dde_triplets *part = column >= n ? matrix : &map->past;
        part->rows[part->count] = matrix->rows[e] - n;
        part->columns[part->count] =
            column >= n ? column - n : map->starts[state_of(column, n)] + depth_of(column, n);
        part->values[part->count++] = matrix->values[e];
    }
}

bool dde_monodromy_init(dde_monodromy *map, dde_collocation *problem, const double *z,
                        dde_pool *pool) {
    dde_triplets *matrix = &problem->linear.matrix;
    *map = (dde_monodromy){.n = problem->cycle.frame->n, .nodes = dde_cycle_nodes(&problem->cycle)};
    if (!dde_collocation_linearise(problem, z)) {
        return false;
    }
    map->starts = DDE_NEW(pool, int, map->n + 1);
    map->period = DDE_NEW(pool, double, map->nodes * map->n);
    map->past = dde_triplets_new(matrix->count, pool);
    if (pool->failed) {
        return false;
    }
    lay_out(map, matrix);
    split(map, matrix);
    map->lu =
        dde_sparse_lu_analyse(map->nodes * map->n, matrix->count, matrix->rows, matrix->columns);
    return map->lu && dde_sparse_lu_factor(map->lu, matrix->values);
}

void dde_monodromy_apply(const dde_monodromy *map, const double *history, double *next) {
    const dde_triplets *past = &map->past;
    dde_fill(map->nodes * map->n, 0, map->period);
    for (int e = 0; e < past->count; e++) {
        map->period[past->rows[e]] -= past->values[e] * history[past->columns[e]];
    }
    dde_sparse_lu_solve(map->lu, map->period);
    for (int i = 0; i < map->n; i++) {
        const int start = map->starts[i];
        for (int depth = 0; start + depth < map->starts[i + 1]; depth++) {
            const int node = map->nodes - depth;
            next[start + depth] =
                node > 0 ? map->period[(node - 1) * map->n + i] : history[start - node];
        }
    }
}
