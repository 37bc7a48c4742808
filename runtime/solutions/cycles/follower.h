/* The continuation of one curve of cycles from its seed, in one direction. */
#ifndef DDE_CYCLES_FOLLOWER_H
#define DDE_CYCLES_FOLLOWER_H

#include "solutions/cycles/augmented.h"
#include "solutions/cycles/stages.h"

typedef struct {
    dde_cycle_search *search;
    dde_cycle_curve *curve;
    int axis; /* of the system's first parameter */
    dde_cycle_rhs rhs;
    dde_augmented system;
    dde_bound bounds[2];
    dde_tracer *tracer;
    dde_pool pool;

    double aim, error, roughness; /* at the latest check of the mesh */
    int unchecked;
    int first, unstable;               /* the index of the seed's point; the count at the latest */
    double first_amplitude, amplitude; /* see dde_cycle_odd_product() */
    double amplitude_rate;             /* along the curve */
} dde_follower;

static inline bool dde_has_long_period(const dde_follower *f) {
    return f->system.kind == DDE_CYCLES_INFINITE_PERIOD;
}

static inline dde_cycle dde_follower_cycle(const dde_follower *f) {
    return dde_cycle_with(&f->system.problem.cycle, f->tracer->to.z);
}

/* The parameters of the latest point, in the chart's order. */
void dde_follower_values(const dde_follower *f, double *values);

/* These give the tracer a mesh that meets the tolerance: at the seed, and after a step. False if
 * Newton's method fails. */
bool dde_follower_begin(dde_follower *f, const dde_cycle_seed *seed, int way);
bool dde_follower_refine(dde_follower *f);

/* Why the curve ends at its latest point, or NULL. It may add a last one. */
const char *dde_follower_ending(const dde_follower *f);

/* The same where it cannot go on, for this reason or, given NULL, for the tracer's. */
const char *dde_follower_stop(const dde_follower *f, const char *reason);

#endif
