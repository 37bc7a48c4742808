/* A run in space from start to end, handed over as profiles at evenly spaced times. */
#ifndef DDE_SPACE_FIELDS_PROFILES_H
#define DDE_SPACE_FIELDS_PROFILES_H

#include "solutions/integrate/simulate.h"
#include "space/fields/front.h"

enum {
    DDE_DEFAULT_POINTS = 101,
    DDE_PICTURED_STATES = 4,
    DDE_MOST_KEPT_VALUES = 1 << 24 /* in all rows of a run on grids */
};

/* Some states at even times and positions of their own, for a figure. */
typedef struct {
    int count;
    int states[DDE_PICTURED_STATES];
    double from, to;
    int all_times, n_times; /* the second is so far */
    int n_points;           /* along each axis */
    long width;             /* all of them */
    double *values;         /* by time, then state, then position */
} dde_picture;

typedef struct {
    dde_simulation run; /* without a decimation; on grids, its error is theirs */
    dde_fields_stats fields;
    dde_picture picture;
    int n_fronts;
    const dde_front *fronts;
} dde_space_simulation;

static inline double dde_picture_time(const dde_picture *picture, int k) {
    return k + 1 == picture->all_times
               ? picture->to
               : picture->from + (picture->to - picture->from) * k / (picture->all_times - 1);
}

static inline double *dde_picture_profile(const dde_picture *picture, int time, int k) {
    return picture->values + (time * picture->count + k) * picture->width;
}

/* The positions of a profile with so many along each axis. */
static inline long dde_profile_width(const dde_model *model, int n_points) {
    return dde_axes_of(model) > 1 ? (long)n_points * n_points : n_points;
}

/* As dde_simulate(). A row holds each visible state as dde_fields_profile() writes it. The states
 * of the decimation's coordinates are pictured. `cells` is as for dde_plan_fields(). */
dde_status dde_simulate_in_space(const dde_system *system, const dde_simulate_options *options,
                                 int n_points, int cells, dde_pool *pool,
                                 dde_space_simulation *result, dde_log *log);

#endif
