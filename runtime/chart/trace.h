/* Follows a locus both ways from a point, into a trail on which each parameter is monotonic from
 * one point to the next. */
#ifndef DDE_CHART_TRACE_H
#define DDE_CHART_TRACE_H

#include "chart/locus.h"
#include "chart/trail.h"

typedef struct {
    void *context;

    /* Called at the start of each way, when tracer->length is 0, and after each step. Returns false
     * to end that way. */
    bool (*look)(void *context, dde_locus *locus);

    /* Called at the end of each way, with the index of that end of the trail: 0 or 1. */
    void (*finish)(void *context, dde_locus *locus, int end);
} dde_observer;

/* The locus has been started. Check pool->failed. */
dde_trail dde_trace(dde_locus *locus, dde_observer observer, dde_pool *pool);

/* As dde_tracer_locate(), but also where another curve crosses. */
double dde_locate(dde_tracer *tracer, dde_bracket bracket, dde_test_fn *test, void *context);

#endif
