/* Sorts records by one of their numbers. */
#ifndef DDE_CORE_SORT_H
#define DDE_CORE_SORT_H

#include <stddef.h>

/* Ascending in the double at `offset` in each record. `records` may be NULL if there are none. */
void dde_sort_records(void *records, int count, size_t size, size_t offset);

/* The same for an array of `type`. It does not compile unless the field is a double. */
#define DDE_SORT_BY(type, field, records, count)                                                   \
    dde_sort_records(records, count, sizeof(type),                                                 \
                     _Generic((records)->field, double                                             \
                              : offsetof(type, field)))

#endif
