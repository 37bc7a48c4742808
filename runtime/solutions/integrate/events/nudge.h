/* A jump of one state towards a value, from outside the model. */
#ifndef DDE_INTEGRATE_EVENTS_NUDGE_H
#define DDE_INTEGRATE_EVENTS_NUDGE_H

#include "solutions/integrate/integrator.h"

typedef struct {
    double t, value;
    double gain; /* the share of the way */
    int state;
    bool is_by_factor; /* the way is measured in logarithms */
} dde_nudge;

/* At the present time. The sensitivities follow, and the lags will meet the jump. */
dde_status dde_integrator_nudge(dde_integrator *it, const dde_nudge *nudge, dde_log *log);

#endif
