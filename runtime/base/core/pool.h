/* Memory that is released all at once. An analysis puts its result in the caller's pool and its
 * work space in a pool of its own. A failed allocation is remembered, so one check can follow
 * many allocations. */
#ifndef DDE_CORE_POOL_H
#define DDE_CORE_POOL_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#define DDE_PRINTF(text, first) __attribute__((format(printf, text, first)))

/* Starts as {0}. Not shared between threads. */
typedef struct {
    struct dde_block *blocks;
    bool failed;
} dde_pool;

/* Zeroed and aligned to 64 bytes. NULL only on failure, also for a count of 0. */
void *dde_pool_alloc(dde_pool *pool, size_t count, size_t size);
void *dde_pool_copy(dde_pool *pool, const void *items, size_t count, size_t size);

/* Room for an object that holds a library's resources. dde_pool_free() calls `release` on it, and
 * that must read no other memory of the pool. */
void *dde_pool_alloc_owner(dde_pool *pool, size_t size, void (*release)(void *object));

/* Gives "" on failure. */
const char *dde_pool_printf(dde_pool *pool, const char *format, ...) DDE_PRINTF(2, 3);
const char *dde_pool_vprintf(dde_pool *pool, const char *format, va_list args) DDE_PRINTF(2, 0);

/* Releases everything. The pool can be used again. */
void dde_pool_free(dde_pool *pool);

#define DDE_NEW(pool, type, count) ((type *)dde_pool_alloc(pool, (size_t)(count), sizeof(type)))
#define DDE_COPY(pool, type, items, count)                                                         \
    ((type *)dde_pool_copy(pool, items, (size_t)(count), sizeof(type)))

/* Appends a zeroed item to `items`, increments `count` and gives the item's address, or NULL. */
#define DDE_PUSH(pool, items, count)                                                               \
    (dde_pool_reserve(pool, &(items), (size_t)(count), sizeof *(items)) ? &(items)[(count)++]      \
                                                                        : NULL)
bool dde_pool_reserve(dde_pool *pool, void *items_address, size_t count, size_t size);

/* Appends a value, unless the pool fails. The value must not depend on `count`. */
#define DDE_APPEND(pool, items, count, ...)                                                        \
    (DDE_PUSH(pool, items, count) ? (void)((items)[(count)-1] = (__VA_ARGS__)) : (void)0)

#endif
