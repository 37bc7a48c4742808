/* What a column of data, or an outcome, measures along a run. */
#ifndef DDE_INTEGRATE_OUTPUT_OBSERVABLE_H
#define DDE_INTEGRATE_OUTPUT_OBSERVABLE_H

#include <stdbool.h>

typedef struct {
    const char *name;
    bool is_term;
    int index; /* of the visible state or the named term */
} dde_observable;

#endif
