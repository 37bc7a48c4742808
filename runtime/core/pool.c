#include "core/pool.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ALIGNMENT = 64,
    FIRST_CAPACITY = 8
};

/* Each allocation is its own block, so a sanitizer sees overruns. */
struct dde_block {
    struct dde_block *next;
};

void *dde_pool_alloc(dde_pool *pool, size_t count, size_t size) {
    const size_t overhead = sizeof(struct dde_block) + ALIGNMENT;
    const bool overflows = size != 0 && count > (SIZE_MAX / 2 - overhead) / size;
    struct dde_block *block = overflows ? NULL : calloc(1, overhead + count * size);
    if (!block) {
        pool->failed = true;
        return NULL;
    }
    block->next = pool->blocks;
    pool->blocks = block;
    char *start = (char *)(block + 1);
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT);
}

void *dde_pool_copy(dde_pool *pool, const void *items, size_t count, size_t size) {
    void *copy = dde_pool_alloc(pool, count, size);
    if (copy && count > 0) {
        memcpy(copy, items, count * size);
    }
    return copy;
}

/* Makes room for items[count] in an array that has only ever been sized by this function, starting
 * from NULL. Returns the array, perhaps moved, with the new item zeroed; or NULL, leaving it be.
 * The capacity is implied: it doubles whenever the count reaches a power of two. */
static void *pool_grow(dde_pool *pool, void *items, size_t count, size_t size) {
    const bool is_full = count >= FIRST_CAPACITY && (count & (count - 1)) == 0;
    if (items && !is_full) {
        memset((char *)items + count * size, 0, size);
        return items;
    }
    void *grown = dde_pool_alloc(pool, is_full ? 2 * count : FIRST_CAPACITY, size);
    if (grown && items) {
        memcpy(grown, items, count * size);
    }
    return grown;
}

bool dde_pool_reserve(dde_pool *pool, void *items_address, size_t count, size_t size) {
    void *items = NULL;
    memcpy(&items, items_address, sizeof items);
    items = pool_grow(pool, items, count, size);
    if (items) {
        memcpy(items_address, &items, sizeof items);
    }
    return items != NULL;
}

const char *dde_pool_vprintf(dde_pool *pool, const char *format, va_list args) {
    va_list again;
    va_copy(again, args);
    const int length = vsnprintf(NULL, 0, format, args);
    char *text = length < 0 ? NULL : DDE_NEW(pool, char, (size_t)length + 1);
    if (text) {
        vsnprintf(text, (size_t)length + 1, format, again);
    }
    va_end(again);
    return text ? text : "";
}

const char *dde_pool_printf(dde_pool *pool, const char *format, ...) {
    va_list args;
    va_start(args, format);
    const char *text = dde_pool_vprintf(pool, format, args);
    va_end(args);
    return text;
}

void dde_pool_free(dde_pool *pool) {
    while (pool->blocks) {
        struct dde_block *next = pool->blocks->next;
        free(pool->blocks);
        pool->blocks = next;
    }
    pool->failed = false;
}
