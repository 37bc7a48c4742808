/* Open addressing with linear probing. */
#include "codegen/base/map.h"

#include <string.h>

struct map_cell {
    map_key key;
    const void *value;
};

size_t map_hash(map_key key) {
    uint64_t mixed = 0;
    for (int i = 0; i < 4; i++) {
        mixed = (mixed ^ key.words[i]) * 0x9E3779B97F4A7C15U;
        mixed ^= mixed >> 32;
    }
    return (size_t)mixed;
}

/* The cell that holds the key, or the empty one where it belongs. */
static struct map_cell *find(const map *table, map_key key) {
    for (size_t at = map_hash(key);; at++) {
        struct map_cell *cell = &table->cells[at & (table->capacity - 1)];
        if (!cell->value || memcmp(&cell->key, &key, sizeof key) == 0) {
            return cell;
        }
    }
}

static void enlarge(job *work, map *table) {
    const map old = *table;
    table->capacity = old.capacity ? 2 * old.capacity : 8;
    table->cells = JOB_NEW(work, struct map_cell, table->capacity);
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.cells[i].value) {
            *find(table, old.cells[i].key) = old.cells[i];
        }
    }
}

const void *map_get(const map *table, map_key key) {
    return table->capacity ? find(table, key)->value : NULL;
}

void map_put(job *work, map *table, map_key key, const void *value) {
    if (4 * (table->count + 1) > 3 * table->capacity) {
        enlarge(work, table);
    }
    *find(table, key) = (struct map_cell){key, value};
    table->count++;
}

int map_index(const map *table, map_key key) {
    const int *index = map_get(table, key);
    return index ? *index : -1;
}

int map_number(job *work, map *table, map_key key) {
    if (map_index(table, key) < 0) {
        int *index = JOB_NEW(work, int, 1);
        *index = (int)table->count;
        map_put(work, table, key, index);
    }
    return map_index(table, key);
}

/* FNV-1a. */
uint64_t map_hash_text(const char *text) {
    uint64_t mixed = 0xCBF29CE484222325U;
    for (; *text; text++) {
        mixed = (mixed ^ (unsigned char)*text) * 0x100000001B3U;
    }
    return mixed;
}
