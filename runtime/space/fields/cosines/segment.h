/* A part of a run in space during which the number of modes and their units stay the same. Its past
 * is that of the segments before it. */
#ifndef DDE_SPACE_FIELDS_COSINES_SEGMENT_H
#define DDE_SPACE_FIELDS_COSINES_SEGMENT_H

#include "space/fields/cosines/pseudospectral.h"

typedef struct dde_segment {
    struct dde_segment *earlier;
    double start;
    const dde_integrator_options *given; /* those of the whole run */
    dde_cosine_points grid;
    dde_integrator *integrator;
    bool is_starting;
    double *work;
    dde_pool pool;
} dde_segment;

/* Puts a new segment before *latest, which may be NULL, whatever the status. It starts within the
 * last step of that one, or where the run does. */
dde_status dde_segment_begin(dde_segment **latest, const dde_system *system,
                             const dde_integrator_options *options, double start, int size,
                             const double *scales, dde_log *log);

/* Frees it and all before it. */
void dde_segment_free(dde_segment *segment);

/* Frees those before it that ended before this time. */
void dde_segment_forget(dde_segment *segment, double t);

/* As dde_integrator_step(), but a failure is told in the terms of the model in space. */
dde_status dde_segment_step(dde_segment *segment, double until, dde_log *log);

#endif
