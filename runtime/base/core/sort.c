/* For qsort_r(). */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

#include "base/core/sort.h"

#include <stdlib.h>

static int ascending(const void *left, const void *right, void *context) {
    const size_t offset = *(const size_t *)context;
    const double a = *(const double *)((const char *)left + offset);
    const double b = *(const double *)((const char *)right + offset);
    return (a > b) - (a < b);
}

void dde_sort_records(void *records, int count, size_t size, size_t offset) {
    if (count > 1) {
        qsort_r(records, (size_t)count, size, ascending, &offset);
    }
}
