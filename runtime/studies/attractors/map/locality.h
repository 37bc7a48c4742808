/* The work space of one sample. */
#ifndef DDE_ATTRACTORS_MAP_LOCALITY_H
#define DDE_ATTRACTORS_MAP_LOCALITY_H

#include "solutions/orbit/floquet/floquet.h"
#include "studies/attractors/map/sample.h"

/* For a cycle that only has to be named, and to start a branch. */
#define DDE_SAMPLED_TOLERANCE 1e-5
#define DDE_SAMPLED_CYCLE_WORK (0.06 * DDE_SECOND)

typedef struct {
    dde_cycle_search *search;
    dde_sample *sample;
    dde_system system, released; /* held on its levels, and not */
    int n;                       /* visible states */
    dde_cycle_rhs rhs;
    dde_collocation problem;
    dde_survey survey; /* empty with a forcing */
    dde_sizes *sizes;
    double usual_length; /* of a run */
    dde_pool pool;
    dde_log log;
} dde_locality;

static inline bool dde_is_on_level(const dde_locality *s) {
    return s->rhs.integrals.count > 0;
}

/* `is_extinct` is NULL for an equilibrium or an orbit, which is exactly 0 in such states. Otherwise
 * only a run shows the attractor, and one of each type is kept, since runs cannot part them. */
void dde_keep_attractor(const dde_locality *s, dde_attractor a, const bool *is_extinct);

/* A stable cycle, unless it is known. `family` is NULL, or that of the same cycle elsewhere. */
void dde_keep_cycle(dde_locality *s, const dde_refinement *found, dde_cycle_family *family);

/* Moves the factors of 2 from the laps to the doublings. */
dde_attractor_type dde_cycle_type(int laps, int *doublings);

/* How far the extremes of the visible states are from an attractor's, for its ranges and sizes. */
double dde_gap_to_attractor(const dde_locality *s, const dde_attractor *a, const double *min,
                            const double *max);

/* Runs a history, or given NULL the spec's, and keeps any new attractor. False if it has neither
 * settled nor failed. */
bool dde_run_history(dde_locality *s, const dde_sinusoid *history);

#endif
