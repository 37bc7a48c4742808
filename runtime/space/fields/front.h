/* Invasion fronts on an interval: their measured speed, and the one that linear theory gives. */
#ifndef DDE_SPACE_FIELDS_FRONT_H
#define DDE_SPACE_FIELDS_FRONT_H

#include "space/fields/fields.h"

typedef struct {
    int state;
    int direction;       /* 1 if the empty end is the upper one, else -1 */
    double from, to;     /* the times between which it was measured */
    double speed, error; /* towards that end; the error comes from the coarser grids, or is NaN */
    double linear_speed; /* NaN where the linearisation does not give one */
} dde_front;

typedef struct dde_front_watch dde_front_watch;

/* For a run over these times. NULL if memory runs out. */
dde_front_watch *dde_front_watch_new(const dde_system *system, double start, double until,
                                     dde_pool *pool);

/* Called after each step of a run, and with `is_first` before them. */
void dde_watch_fronts(dde_front_watch *watch, dde_fields *fields, double now, bool is_first);

/* After each run, on a grid twice as fine as the last. Gives how many fronts there are. */
int dde_measure_fronts(dde_front_watch *watch, const dde_front **fronts);

/* spreading.c: sets the linear speed, for a front that runs into the visible states
 * `ahead`. Those that are 0 there invade. */
void dde_find_spreading_speed(const dde_system *system, const double *ahead, dde_front *front);

#endif
