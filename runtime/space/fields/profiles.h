/* A run in space from start to end, handed over as profiles at evenly spaced times. */
#ifndef DDE_SPACE_FIELDS_PROFILES_H
#define DDE_SPACE_FIELDS_PROFILES_H

#include "solutions/integrate/simulate.h"
#include "space/fields/fields.h"

enum {
    DDE_DEFAULT_POINTS = 101,
    DDE_PICTURE_TIMES = 501,
    DDE_PICTURE_POINTS = 161,
    DDE_PICTURED_STATES = 4
};

/* Some states on a grid of their own, for a figure. */
typedef struct {
    int count;
    int states[DDE_PICTURED_STATES];
    double from, to;
    int n_times;    /* so far */
    double *values; /* by time, then state, then position */
} dde_picture;

typedef struct {
    dde_simulation run; /* without a decimation */
    dde_fields_stats fields;
    dde_picture picture;
} dde_space_simulation;

static inline double dde_picture_time(const dde_picture *picture, int k) {
    return k + 1 == DDE_PICTURE_TIMES
               ? picture->to
               : picture->from + (picture->to - picture->from) * k / (DDE_PICTURE_TIMES - 1);
}

/* Position j of `count` even ones, the ends included. */
double dde_even_position(const dde_system *system, int j, int count);

/* As dde_simulate(). A row holds each visible state at `n_points` even positions. The states of the
 * decimation's coordinates are pictured. */
dde_status dde_simulate_in_space(const dde_system *system, const dde_simulate_options *options,
                                 int n_points, dde_pool *pool, dde_space_simulation *result,
                                 dde_log *log);

#endif
