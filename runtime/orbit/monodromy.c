#include "orbit/monodromy.h"

#include "linalg/vector.h"

static int state_of(int column, int n) {
    return (column % n + n) % n;
}

/* How many nodes before node 0 a column is. */
static int depth_of(int column, int n) {
    return (-1 - column) / n;
}

static void lay_out(dde_monodromy *map, const dde_triplets *past) {
    int *lengths = map->starts + 1;
    for (int e = 0; e < past->count; e++) {
        const int column = past->columns[e], state = state_of(column, map->n);
        if (depth_of(column, map->n) >= lengths[state]) {
            lengths[state] = depth_of(column, map->n) + 1;
        }
    }
    for (int i = 0; i < map->n; i++) {
        map->starts[i + 1] += map->starts[i];
    }
    map->size = map->starts[map->n];
    for (int e = 0; e < past->count; e++) {
        const int column = past->columns[e];
        past->columns[e] = map->starts[state_of(column, map->n)] + depth_of(column, map->n);
    }
}

bool dde_monodromy_init(dde_monodromy *map, dde_collocation *problem, const double *z,
                        dde_pool *pool) {
    dde_march *march = &problem->linear.march;
    *map = (dde_monodromy){
        .n = problem->cycle.frame->n, .nodes = dde_cycle_nodes(&problem->cycle), .march = march};
    map->starts = DDE_NEW(pool, int, map->n + 1);
    map->period = DDE_NEW(pool, double, map->nodes * map->n);
    if (pool->failed || !dde_collocation_linearise(problem, z) ||
        !dde_march_factor(march, &problem->linear.matrix, 1)) {
        return false;
    }
    lay_out(map, &march->past);
    return true;
}

void dde_monodromy_apply(const dde_monodromy *map, const double *history, double *next) {
    const dde_triplets *past = &map->march->past;
    dde_fill(map->nodes * map->n, 0, map->period);
    for (int e = 0; e < past->count; e++) {
        map->period[past->rows[e]] -= past->values[e] * history[past->columns[e]];
    }
    dde_march_solve(map->march, map->period);
    for (int i = 0; i < map->n; i++) {
        const int start = map->starts[i];
        for (int depth = 0; start + depth < map->starts[i + 1]; depth++) {
            const int node = map->nodes - depth;
            next[start + depth] =
                node > 0 ? map->period[(node - 1) * map->n + i] : history[start - node];
        }
    }
}
