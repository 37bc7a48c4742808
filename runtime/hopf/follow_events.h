/* What the roots did during one step along a branch. */
#ifndef DDE_HOPF_FOLLOW_EVENTS_H
#define DDE_HOPF_FOLLOW_EVENTS_H

#include "hopf/follow_walk.h"
#include "hopf/follow_watch.h"

#define DDE_STEP_PARTS 6

typedef struct {
    int count;
    dde_event *items; /* in order along the step */
    bool is_marginal; /* a root stayed on the axis */
    bool is_clear;    /* false if a crossing could have gone unseen, so the step was too long */
    double growth[DDE_STEP_PARTS]; /* the largest real part at k/PARTS of the step, or NaN */
} dde_step_events;

/* Unless `insists`, gives up at the first doubt. */
dde_step_events dde_find_events(dde_path *path, dde_lookout *lookout, bool insists, dde_pool *pool);

#endif
