/* The attractors at one point of a chart. */
#ifndef DDE_ATTRACTORS_MAP_SAMPLE_H
#define DDE_ATTRACTORS_MAP_SAMPLE_H

#include "solutions/cycles/search.h"
#include "solutions/orbit/collocation/collocation.h"
#include "studies/attractors/attractors.h"
#include "studies/attractors/map/map.h"

/* The cycles at several samples of one region that continuation has shown to be one. They are named
 * alike, as doubled if enough of them show it, since far from the doubling that need not be plain.
 */
typedef struct dde_cycle_family {
    struct dde_cycle_family *joined; /* NULL, or the family that it has become a part of */
    int n_members, n_doubled;
    int own_doublings; /* that the member shows whose family this was at first */
} dde_cycle_family;

typedef struct {
    dde_attractor_type type;
    const double *min, *max;     /* of each state; at a known equilibrium, both are that */
    bool is_equilibrium;         /* whose roots show it to be stable */
    dde_cycle cycle;             /* z is NULL unless its multipliers show it to be stable */
    int doublings;               /* that the cycle comes of */
    dde_cycle_family *family;    /* NULL with a forcing, where the laps tell that */
    const dde_sinusoid *history; /* that led to it, if it is neither of those; else NULL */
    double laps_per_turn;        /* then the mean periods of any forcing in one oscillation */
} dde_attractor;

typedef struct {
    double values[2];
    int count;
    dde_attractor *attractors;
    bool is_open;        /* a run has not settled, so there may be more */
    const char *failure; /* why a run broke down, or NULL */
    int n_runs;
    int n_findings; /* attractors that it has gained, and families that it has joined */

    int label;        /* the index of its named region; DDE_NONE if it is open */
    double clearance; /* from the borders that were known when it was taken */
    bool is_retired;  /* it is too near a border to speak for either side */
} dde_sample;

/* Finds the attractors at the sample's values, from histories that `stream` chooses. It also tries
 * those of its neighbours. What it keeps is in the search's work space. */
dde_status dde_take_sample(dde_cycle_search *search, int stream, int n_histories, int n_neighbours,
                           const dde_sample *const *neighbours, dde_sample *sample);

/* Tries whether an attractor of another point exists at a sample too, and adds it if so. */
dde_status dde_try_attractor(dde_cycle_search *search, const dde_attractor *attractor,
                             dde_sample *sample);

/* Whether two are named alike, and how many of a sample's are named so. */
bool dde_same_type(int n, dde_attractor_type a, dde_attractor_type b);
int dde_count_type(int n, const dde_sample *sample, dde_attractor_type type);

/* A cycle of a model without forcing winds round an unstable one of half its period if it has
 * doubled. This gives how often that holds in turn, up to one more than is charted. */
int dde_count_doublings(dde_collocation *problem, const dde_cycle *cycle, dde_pool *pool);

/* A family of one cycle, which shows so many doublings. */
dde_cycle_family dde_lone_family(int doublings);

/* Gives whether they were two. */
bool dde_join_families(dde_cycle_family *a, dde_cycle_family *b);

/* Brings its kind and its doublings in line with its family's. */
void dde_name_by_family(dde_attractor *cycle);

/* Whether a cycle is constant, or runs more than once round a shorter one. */
bool dde_repeats_sooner(const dde_cycle *cycle, dde_pool *pool);

#endif
