/* The block triangular form, from the strong components that SuiteSparse's BTF finds (Tarjan,
 * 1972), and diagonal balancing of each block (Osborne, 1960). */
#include "rest/spectrum/blocks.h"

#include "rest/spectrum/algebraic.h"

#include <math.h>
#include <stdlib.h>
#include <suitesparse/btf.h>

static const double SETTLED = 0.02; /* a change of scale that rounding to powers of two will hide */
static const int MOST_SWEEPS = 200;

int dde_order_entries(const void *left, const void *right) {
    const dde_entry *a = left, *b = right;
    if (a->op != b->op) {
        return a->op - b->op;
    }
    return a->column != b->column ? a->column - b->column : a->row - b->row;
}

/* Sorts the entries, adds up those at one place and drops the zeros. */
static void tidy(dde_linear *linear) {
    dde_entry *entries = linear->entries;
    if (!entries) {
        return;
    }
    qsort(entries, (size_t)linear->n_entries, sizeof *entries, dde_order_entries);
    int kept = 0;
    for (int e = 0; e < linear->n_entries; e++) {
        if (kept > 0 && dde_order_entries(&entries[kept - 1], &entries[e]) == 0) {
            entries[kept - 1].value += entries[e].value;
        } else {
            entries[kept++] = entries[e];
        }
        kept -= entries[kept - 1].value == 0;
    }
    linear->n_entries = kept;
}

static void merge_operators(dde_linear *linear) {
    for (int e = 0; e < linear->n_entries; e++) {
        int *op = &linear->entries[e].op, first = 0;
        while (first < *op &&
               !dde_is_same_operator(&linear->operators[first], &linear->operators[*op])) {
            first++;
        }
        *op = first;
    }
}

/* The entries of each row, or of each column, as linked lists. */
typedef struct {
    const dde_entry *entries;
    int *first, *next;
} links;

static links links_of(const dde_linear *linear, bool by_row, dde_pool *pool) {
    links all = {linear->entries, DDE_NEW(pool, int, linear->n),
                 DDE_NEW(pool, int, linear->n_entries)};
    for (int i = 0; i < linear->n && !pool->failed; i++) {
        all.first[i] = DDE_NONE;
    }
    for (int e = 0; e < linear->n_entries && !pool->failed; e++) {
        int *first = &all.first[by_row ? linear->entries[e].row : linear->entries[e].column];
        all.next[e] = *first;
        *first = e;
    }
    return all;
}

typedef struct {
    int block; /* counted from 1 */
    int index;
} place;

/* Numbers the states that `start` feeds breadth first, which keeps the block's band narrow. */
static int gather(const links *columns, int start, int block, place *places, int *queue) {
    int size = 1;
    queue[0] = start;
    places[start] = (place){block, 0};
    for (int head = 0; head < size; head++) {
        for (int e = columns->first[queue[head]]; e != DDE_NONE; e = columns->next[e]) {
            const int state = columns->entries[e].row;
            if (places[state].block == 0) {
                places[state] = (place){block, size};
                queue[size++] = state;
            }
        }
    }
    return size;
}

/* The blocks, with no entries yet. BTF puts each after all that it feeds. */
static dde_blocks find_blocks(const dde_linear *linear, place *places, dde_pool *pool) {
    const int n = linear->n;
    const links columns = links_of(linear, false, pool);
    int *starts = DDE_NEW(pool, int, n + 1), *rows = DDE_NEW(pool, int, linear->n_entries);
    int *order = DDE_NEW(pool, int, n), *firsts = DDE_NEW(pool, int, n + 1);
    int *work = DDE_NEW(pool, int, 4 * n);
    dde_blocks blocks = {.items = DDE_NEW(pool, dde_linear, n), .ignored = linear->ignored};
    for (int j = 0; j < n && !pool->failed; j++) {
        starts[j + 1] = starts[j];
        for (int e = columns.first[j]; e != DDE_NONE; e = columns.next[e]) {
            rows[starts[j + 1]++] = linear->entries[e].row;
        }
    }
    blocks.count = pool->failed ? 0 : btf_strongcomp(n, starts, rows, NULL, order, firsts, work);
    for (int b = 0; b < blocks.count; b++) {
        const int size = gather(&columns, order[firsts[b]], b + 1, places, work);
        blocks.items[b] = (dde_linear){size, linear->n_operators, 0, linear->operators, NULL, {0}};
    }
    return blocks;
}

static void deal_entries(const dde_linear *linear, const place *places, dde_blocks *blocks,
                         dde_pool *pool) {
    for (int e = 0; e < linear->n_entries; e++) {
        const dde_entry entry = linear->entries[e];
        const place row = places[entry.row];
        const place column = places[entry.column];
        dde_linear *block = &blocks->items[row.block - 1];
        dde_entry *dealt =
            row.block == column.block ? DDE_PUSH(pool, block->entries, block->n_entries) : NULL;
        if (dealt) {
            *dealt = (dde_entry){row.index, column.index, entry.op, entry.value};
        }
    }
}

static double off_diagonal_sum(const links *all, int state, const double *scales) {
    double sum = 0;
    for (int e = all->first[state]; e != DDE_NONE; e = all->next[e]) {
        const dde_entry *entry = &all->entries[e];
        if (entry->row != entry->column) {
            sum += fabs(entry->value) * (scales[entry->column] / scales[entry->row]);
        }
    }
    return sum;
}

/* Osborne's iteration: each state in turn evens out its row and its column. */
static void even_out(const links *rows, const links *columns, int n, double *scales) {
    bool has_moved = true;
    for (int sweep = 0; has_moved && sweep < MOST_SWEEPS; sweep++) {
        has_moved = false;
        for (int i = 0; i < n; i++) {
            const double factor = sqrt(off_diagonal_sum(rows, i, scales)) /
                                  sqrt(off_diagonal_sum(columns, i, scales));
            if (isnormal(factor)) {
                scales[i] *= factor;
                has_moved |= fabs(factor - 1) > SETTLED;
            }
        }
    }
}

dde_linear dde_balanced(const dde_linear *linear, double *scales, dde_pool *pool) {
    dde_linear balanced = *linear;
    balanced.entries = DDE_NEW(pool, dde_entry, linear->n_entries);
    const links rows = links_of(linear, true, pool);
    const links columns = links_of(linear, false, pool);
    if (pool->failed) {
        return *linear;
    }
    for (int i = 0; i < linear->n; i++) {
        scales[i] = 1;
    }
    if (linear->entries) {
        even_out(&rows, &columns, linear->n, scales);
    }
    /* Powers of two change no digit. */
    for (int i = 0; i < linear->n; i++) {
        scales[i] = exp2(round(log2(scales[i])));
    }
    dde_linear_rescale(&balanced, linear->entries, scales);
    return balanced;
}

dde_blocks dde_split(const dde_linear *given, bool merges, dde_pool *pool) {
    const dde_linear reduced = dde_eliminate(given, pool), *linear = &reduced;
    dde_linear whole = *linear;
    whole.entries = DDE_COPY(pool, dde_entry, linear->entries, linear->n_entries);
    place *places = DDE_NEW(pool, place, linear->n);
    double *scales = DDE_NEW(pool, double, linear->n);
    if (pool->failed) {
        return (dde_blocks){0};
    }
    if (merges) {
        merge_operators(&whole);
    }
    tidy(&whole);
    dde_blocks blocks = find_blocks(&whole, places, pool);
    if (!pool->failed) {
        deal_entries(&whole, places, &blocks, pool);
    }
    for (const dde_entry *e = linear->entries; e < linear->entries + linear->n_entries; e++) {
        blocks.rate = fmax(blocks.rate, e->row == e->column ? fabs(e->value) : 0);
    }
    for (int b = 0; b < blocks.count && !pool->failed; b++) {
        blocks.items[b] = dde_balanced(&blocks.items[b], scales, pool);
        tidy(&blocks.items[b]);
        blocks.rate = fmax(blocks.rate, dde_largest_entry(&blocks.items[b]));
    }
    return pool->failed ? (dde_blocks){0} : blocks;
}
