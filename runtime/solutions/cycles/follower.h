/* The continuation of one curve of cycles from its seed, in one direction. */
#ifndef DDE_CYCLES_FOLLOWER_H
#define DDE_CYCLES_FOLLOWER_H

#include "solutions/cycles/augmented.h"
#include "solutions/cycles/stages.h"

typedef struct {
    dde_cycle_search *search;
    const dde_cycle_seed *seed;
    dde_cycle_curve *curve;
    int axis; /* of the system's first parameter */
    dde_cycle_rhs rhs;
    dde_augmented system;
    dde_bound bounds[2];
    dde_tracer *tracer;
    dde_pool pool;

    double aim, error, roughness; /* at the latest check of the mesh */
    int unchecked;
    double slack;          /* the factor by which a long period may drift more than usual */
    int first, unstable;   /* the index of the seed's point; the count at the latest */
    int n_short;           /* steps in a row that have got nowhere */
    double near_resonance; /* an angle from 0 or pi within which the curve there is sought next */
    double first_amplitude, amplitude; /* see dde_cycle_odd_product() */
    double amplitude_rate;             /* along the curve */
} dde_follower;

static inline bool dde_has_long_period(const dde_follower *f) {
    return f->system.kind == DDE_CYCLES_INFINITE_PERIOD;
}

/* Unknowns at the seed, above which a curve has fewer points and a wider tolerance. */
enum {
    DDE_COSTLY_SIZE = 600
};

static inline bool dde_is_costly(const dde_follower *f) {
    return dde_cycle_size(&f->seed->orbit.cycle) > DDE_COSTLY_SIZE;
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

/* A forced orbit's mesh serves only until two of its breakpoints meet. This shortens the limit of
 * the next step to end before that, or moves past it to a new mesh. False if the curve ends. */
bool dde_follower_clear_breakpoints(dde_follower *f, double *limit);

/* How far the parameters move for a step of length 1, in shares of their ranges. */
double dde_follower_pace(const dde_follower *f);

/* Why the curve ends at its latest point, or NULL. It may add a last one. */
const char *dde_follower_ending(const dde_follower *f);

/* The same where it cannot go on, for this reason or, given NULL, for the tracer's. */
const char *dde_follower_stop(const dde_follower *f, const char *reason);

#endif
