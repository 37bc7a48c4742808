/* Symmetrisation by a diagonal similarity. With drift along a river of n patches the right units
 * differ by a factor exponential in n, and without them rounding swamps the roots. Osborne's
 * iteration would need n^2 sweeps to find them; a spanning tree gives them at once. */
#include "rest/spectrum/sparse/matrix.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The sizes of the entries, added up over the operators and sorted by row. */
typedef struct {
    int count;
    dde_entry *links;
    int *starts; /* of each row */
} graph;

static int by_row_and_column(const void *left, const void *right) {
    const dde_entry *a = left, *b = right;
    return a->row != b->row ? a->row - b->row : a->column - b->column;
}

static void merge_links(graph *g, const dde_linear *block) {
    qsort(g->links, (size_t)block->n_entries, sizeof *g->links, by_row_and_column);
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry next = g->links[e];
        if (g->count == 0 || by_row_and_column(&g->links[g->count - 1], &next) != 0) {
            g->links[g->count++] = (dde_entry){next.row, next.column, 0, 0};
            g->starts[next.row + 1]++;
        }
        g->links[g->count - 1].value += fabs(next.value);
    }
    for (int i = 0; i < block->n; i++) {
        g->starts[i + 1] += g->starts[i];
    }
}

/* Breadth first over the links that go both ways, making each as large as its reverse. */
static void spread_from(const graph *g, int root, double *logs, bool *seen, int *queue) {
    queue[0] = root;
    seen[root] = true;
    for (int head = 0, size = 1; head < size; head++) {
        for (int e = g->starts[queue[head]]; e < g->starts[queue[head] + 1]; e++) {
            const dde_entry link = g->links[e], key = {link.column, link.row, 0, 0};
            const dde_entry *back =
                bsearch(&key, g->links, (size_t)g->count, sizeof key, by_row_and_column);
            if (back && !seen[link.column]) {
                logs[link.column] = logs[link.row] + log(back->value / link.value) / 2;
                seen[link.column] = true;
                queue[size++] = link.column;
            }
        }
    }
}

/* Gives the change in the sum of the squares. */
static double rescale(const dde_linear *block, const double *logs) {
    double change = 0;
    for (dde_entry *entry = block->entries; entry < block->entries + block->n_entries; entry++) {
        const double before = entry->value;
        entry->value *= exp(logs[entry->column] - logs[entry->row]);
        change += entry->value * entry->value - before * before;
    }
    return change;
}

dde_linear dde_symmetrised(const dde_linear *block, dde_pool *pool) {
    dde_linear even = *block;
    even.entries = DDE_COPY(pool, dde_entry, block->entries, block->n_entries);
    graph g = {0, DDE_COPY(pool, dde_entry, block->entries, block->n_entries),
               DDE_NEW(pool, int, block->n + 1)};
    double *logs = DDE_NEW(pool, double, block->n);
    bool *seen = DDE_NEW(pool, bool, block->n);
    int *queue = DDE_NEW(pool, int, block->n);
    if (pool->failed) {
        return *block;
    }
    merge_links(&g, block);
    for (int i = 0; i < block->n; i++) {
        if (!seen[i]) {
            spread_from(&g, i, logs, seen, queue);
        }
    }
    if (!(rescale(&even, logs) < 0)) {
        memcpy(even.entries, block->entries, (size_t)block->n_entries * sizeof *even.entries);
    }
    return even;
}
