/* Stability along a parameter from where a species is absent: the thresholds at which the absent
 * ones can invade, and then the equilibrium that holds them. */
#ifndef DDE_INVASION_INVASION_H
#define DDE_INVASION_INVASION_H

#include "rest/crossings/hopf.h"

typedef struct {
    double value;
    const double *resident; /* the equilibrium that is invaded, at that value */
    const bool *invaders;   /* for each state */
    bool is_above;          /* the side on which they grow while rare */
    bool is_backward;       /* the equilibrium with them lies on the other side */
} dde_invasion_threshold;

typedef struct {
    double present; /* the parameter's own value, at which no equilibrium is positive */
    int n_thresholds;
    dde_invasion_threshold *thresholds; /* in the order in which the species arrive */
    dde_system system;                  /* at a value where the last equilibrium exists */
    dde_hopf hopf;                      /* of that equilibrium */
    /* A threshold on it at which no equilibrium with the invader was found; `resident` is NULL if
     * there is none. One strain replaces another so, through a line of equilibria. */
    dde_invasion_threshold bare;
} dde_invasion;

/* For a system without a positive equilibrium. Where no threshold leads to one, it is sought across
 * the range. `is_found` is false if the system has one after all, or if no species is gained. */
dde_status dde_find_invasion(const dde_system *system, dde_range range, dde_pool *pool,
                             dde_log *log, dde_invasion *invasion, bool *is_found);

/* For an analysis that has found no positive equilibrium: names the first threshold in the range,
 * or else near it, if there is one. */
void dde_note_threshold(const dde_system *system, dde_range range, dde_log *log);

#endif
