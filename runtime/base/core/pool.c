#include "base/core/pool.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ALIGNMENT = 64,
    FIRST_CAPACITY = 8,
    FIRST_BLOCK = 896, /* most pools stay small, and malloc is quickest below a kilobyte */
    SHORT_TEXT = 512
};

/* Small allocations share a block, since malloc is slow in the fragmented heap of a host program.
 * Under a sanitizer each has its own, so that an overrun is seen. */
#ifndef __has_feature
#define __has_feature(name) 0 // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
static const size_t SHARED_BLOCK = 0;
#else
static const size_t SHARED_BLOCK = 4096;
#endif

/* Only the first block of a pool gives out more. */
struct dde_block {
    struct dde_block *next;
    char *free;
    size_t room;
    void (*release)(void *object); /* of the one object in the block; or NULL */
};

static char *aligned_start(struct dde_block *block) {
    char *start = (char *)(block + 1);
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT);
}

static void *in_own_block(dde_pool *pool, size_t bytes, void (*release)(void *object)) {
    struct dde_block *block = calloc(1, sizeof *block + ALIGNMENT + bytes);
    struct dde_block **place = pool->blocks ? &pool->blocks->next : &pool->blocks;
    if (!block) {
        return NULL;
    }
    block->next = *place;
    block->release = release;
    *place = block;
    return aligned_start(block);
}

static void *in_shared_block(dde_pool *pool, size_t bytes) {
    const size_t taken = bytes == 0 ? ALIGNMENT : (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    struct dde_block *block = pool->blocks;
    if (!block || block->room < taken) {
        const size_t room = !block && taken <= FIRST_BLOCK ? FIRST_BLOCK : SHARED_BLOCK;
        block = malloc(sizeof *block + ALIGNMENT + room);
        if (!block) {
            return NULL;
        }
        *block = (struct dde_block){pool->blocks, aligned_start(block), room, NULL};
        pool->blocks = block;
    }
    block->free += taken;
    block->room -= taken;
    return memset(block->free - taken, 0, taken);
}

void *dde_pool_alloc(dde_pool *pool, size_t count, size_t size) {
    const bool overflows = size != 0 && count > SIZE_MAX / 4 / size;
    void *start = overflows                         ? NULL
                  : count * size < SHARED_BLOCK / 4 ? in_shared_block(pool, count * size)
                                                    : in_own_block(pool, count * size, NULL);
    if (!start) {
        pool->failed = true;
    }
    return start;
}

void *dde_pool_alloc_owner(dde_pool *pool, size_t size, void (*release)(void *object)) {
    void *object = in_own_block(pool, size, release);
    pool->failed |= !object;
    return object;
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

/* printf is slow, and most so once a Fortran library has added formats to it. So it is not called
 * to copy a text, and only once for a short one. */
const char *dde_pool_vprintf(dde_pool *pool, const char *format, va_list args) {
    if (strcmp(format, "%s") == 0) {
        const char *whole = va_arg(args, const char *);
        const char *copy = whole ? DDE_COPY(pool, char, whole, strlen(whole) + 1) : NULL;
        return copy ? copy : "";
    }
    va_list again;
    va_copy(again, args);
    char start[SHORT_TEXT];
    const int length = vsnprintf(start, sizeof start, format, args);
    char *text = length < 0 ? NULL : DDE_NEW(pool, char, (size_t)length + 1);
    if (text && length < SHORT_TEXT) {
        memcpy(text, start, (size_t)length);
    } else if (text) {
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
        if (pool->blocks->release) {
            pool->blocks->release(aligned_start(pool->blocks));
        }
        free(pool->blocks);
        pool->blocks = next;
    }
    pool->failed = false;
}
