/* The regime of one state on its own. */
#ifndef DDE_SWEEP_VERDICT_H
#define DDE_SWEEP_VERDICT_H

#include "sweep/cycles.h"
#include "sweep/outcome.h"

typedef struct {
    double start, end;
    double longest_lag;
} dde_window;

typedef struct {
    dde_regime regime;
    const char *reason; /* what follows the state's name, if it is unsettled */
    bool is_by_trend;   /* unsettled only by a statistical test, which chaos can fail by chance */
    dde_repeat repeat;
    dde_span span;
    double mean;
    double since; /* the start of the part that the numbers describe */
} dde_verdict;

/* `is_population` says that the state's domain starts at zero. */
dde_verdict dde_verdict_of(const dde_track *track, dde_window window, bool is_population);

#endif
