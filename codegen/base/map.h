/* A hash table from small keys to pointers. It has no order, so none can leak into the output. */
#ifndef CODEGEN_BASE_MAP_H
#define CODEGEN_BASE_MAP_H

#include "codegen/base/job.h"

#include <stdint.h>

typedef struct {
    uint64_t words[4];
} map_key;

/* Starts as {0}. */
typedef struct {
    struct map_cell *cells;
    size_t capacity, count;
} map;

size_t map_hash(map_key key);
uint64_t map_hash_text(const char *text);

/* NULL if the key is absent. */
const void *map_get(const map *table, map_key key);

/* Adds a key that is absent. The value may not be NULL. */
void map_put(job *work, map *table, map_key key, const void *value);

/* For a table that numbers its keys from 0, in the order in which they come. The first gives -1 if
 * the key is absent. The second adds it, so a new key is told by a number that equals the count of
 * a list kept beside the table. */
int map_index(const map *table, map_key key);
int map_number(job *work, map *table, map_key key);

#endif
