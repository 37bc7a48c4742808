/* The characteristic quasi-polynomial, by expansion in minors a row at a time (Gentleman and
 * Johnson, 1976). Products that have used the same columns are added up as they arise, so a sparse
 * model stays small. There is no division and no interpolation. */
#include "rest/spectrum/local.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_STATES = 64,
    MOST_PRODUCTS = 200000
};

typedef struct {
    uint64_t columns;
    unsigned char powers[DDE_MOST_EXPANDED_LAGS];
    int degree;
    double value;
    double size; /* the same sum without its signs */
} product;

typedef struct {
    int count;
    product *items;
    dde_pool pool;
} products;

static int in_order(const void *left, const void *right) {
    const product *a = left;
    const product *b = right;
    if (a->columns != b->columns) {
        return a->columns < b->columns ? -1 : 1;
    }
    for (int k = DDE_MOST_EXPANDED_LAGS - 1; k > 0; k--) {
        if (a->powers[k] != b->powers[k]) {
            return a->powers[k] - b->powers[k];
        }
    }
    return a->degree - b->degree;
}

static void collect(products *all) {
    if (all->count > 1) {
        qsort(all->items, (size_t)all->count, sizeof *all->items, in_order);
    }
    int kept = 0;
    for (int k = 0; k < all->count; k++) {
        if (kept > 0 && in_order(&all->items[kept - 1], &all->items[k]) == 0) {
            all->items[kept - 1].value += all->items[k].value;
            all->items[kept - 1].size += all->items[k].size;
        } else {
            all->items[kept++] = all->items[k];
        }
    }
    all->count = kept;
}

/* The columns that no later row can supply. */
static uint64_t due_after(const dde_linear *linear, int row) {
    uint64_t due = UINT64_MAX >> (MOST_STATES - 1 - row);
    for (int e = 0; e < linear->n_entries; e++) {
        if (linear->entries[e].row > row && linear->entries[e].value != 0) {
            due &= ~(UINT64_C(1) << linear->entries[e].column);
        }
    }
    return due;
}

/* Appends each product times one term of Delta, whose lag is DDE_NONE for the z on the diagonal. */
static bool extend(const products *from, dde_entry term, uint64_t due, products *to) {
    const uint64_t column = UINT64_C(1) << term.column;
    for (int k = 0; k < from->count && term.value != 0; k++) {
        product next = from->items[k];
        if ((next.columns & column) || ((next.columns | column) & due) != due) {
            continue;
        }
        next.value *= __builtin_parityll(next.columns >> term.column) ? -term.value : term.value;
        next.size *= fabs(term.value);
        next.columns |= column;
        next.degree += term.op == DDE_NONE;
        if (term.op > 0) {
            next.powers[term.op]++;
        }
        product *place = DDE_PUSH(&to->pool, to->items, to->count);
        if (!place || to->count > MOST_PRODUCTS) {
            return false;
        }
        *place = next;
    }
    return true;
}

static bool take_row(const dde_linear *linear, int row, products *all) {
    const uint64_t due = due_after(linear, row);
    products next = {0};
    bool ok = extend(all, (dde_entry){row, row, DDE_NONE, 1}, due, &next);
    for (int e = 0; ok && e < linear->n_entries; e++) {
        const dde_entry entry = linear->entries[e];
        if (entry.row == row) {
            ok = extend(all, (dde_entry){row, entry.column, entry.op, -entry.value}, due, &next);
        }
    }
    dde_pool_free(&all->pool);
    *all = next;
    if (ok) {
        collect(all);
    }
    return ok;
}

static dde_quasi_term *term_for(const dde_linear *linear, const product *p, dde_pool *pool,
                                dde_quasi_polynomial *result) {
    dde_quasi_term *term = result->count > 0 ? &result->terms[result->count - 1] : NULL;
    if (term && memcmp(term->powers, p->powers, sizeof p->powers) == 0) {
        return term;
    }
    term = DDE_PUSH(pool, result->terms, result->count);
    if (term) {
        memcpy(term->powers, p->powers, sizeof p->powers);
        term->coefficients = DDE_NEW(pool, double, linear->n + 1);
        for (int k = 1; k < linear->n_operators; k++) {
            term->lag += p->powers[k] * linear->operators[k].lag;
        }
    }
    return pool->failed ? NULL : term;
}

static dde_quasi_polynomial group(const dde_linear *linear, const products *all, dde_pool *pool) {
    dde_quasi_polynomial result = {0};
    for (int k = 0; k < all->count; k++) {
        const product *p = &all->items[k];
        if (fabs(p->value) <= 8 * linear->n * DBL_EPSILON * p->size && isnormal(p->size)) {
            continue;
        }
        dde_quasi_term *term = isnormal(p->size) ? term_for(linear, p, pool, &result) : NULL;
        if (!term) {
            return (dde_quasi_polynomial){0};
        }
        term->degree = p->degree;
        term->coefficients[p->degree] = p->value;
    }
    return result;
}

dde_quasi_polynomial dde_expand_characteristic(const dde_linear *linear, dde_pool *pool) {
    products all = {.count = 1, .items = &(product){.value = 1, .size = 1}};
    bool ok = linear->n <= MOST_STATES && linear->n_operators <= DDE_MOST_EXPANDED_LAGS &&
              dde_are_point_lags(linear->n_operators, linear->operators);
    for (int row = 0; ok && row < linear->n; row++) {
        ok = take_row(linear, row, &all);
    }
    const dde_quasi_polynomial result = ok ? group(linear, &all, pool) : (dde_quasi_polynomial){0};
    pool->failed |= all.pool.failed;
    dde_pool_free(&all.pool);
    return result;
}
