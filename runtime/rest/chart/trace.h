/* Follows a defining system both ways from a point, into a Hermite curve on which each parameter is
 * monotonic from one point to the next. */
#ifndef DDE_CHART_TRACE_H
#define DDE_CHART_TRACE_H

#include "base/continuation/hermite.h"
#include "rest/chart/defining_system.h"

typedef struct {
    void *context;

    /* Called at the start of each way, when tracer->length is 0, and after each step. Returns false
     * to end that way. */
    bool (*look)(void *context, dde_defining_system *defining);

    /* Called at the end of each way, with the index of that end of the curve: 0 or 1. */
    void (*finish)(void *context, dde_defining_system *defining, int end);
} dde_trace_observer;

/* The system has been started. Check pool->failed. */
dde_hermite dde_trace_both_ways(dde_defining_system *defining, dde_trace_observer observer,
                                dde_pool *pool);

#endif
