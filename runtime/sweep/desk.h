/* Where the threads of one process get points to compute and hand in their results. */
#ifndef DDE_SWEEP_DESK_H
#define DDE_SWEEP_DESK_H

#include "sweep/point.h"

/* What take() gives in place of an index. */
enum {
    DDE_DESK_LATER = -1, /* results that are still out must come in first */
    DDE_DESK_CLOSED = -2
};

/* Any thread may call these at any time. */
typedef struct dde_desk {
    long (*take)(struct dde_desk *desk);
    void (*give)(struct dde_desk *desk, const dde_point *point);
    bool (*poll)(struct dde_desk *desk); /* to be called often; false if the sweep has stopped */
    void (*stop)(struct dde_desk *desk, dde_status status);
} dde_desk;

/* Seconds from a fixed moment. */
double dde_desk_clock(void);

/* Sleeps for a moment, as a thread or rank with nothing to do should. */
void dde_desk_pause(void);

/* As take(), but waits instead of giving DDE_DESK_LATER. */
long dde_desk_wait(dde_desk *desk);

#endif
