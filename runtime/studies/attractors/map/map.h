/* The regions of a chart by their attractors, and the curves that part them. */
#ifndef DDE_ATTRACTORS_MAP_MAP_H
#define DDE_ATTRACTORS_MAP_MAP_H

#include "solutions/cycles/cycles.h"

typedef enum {
    DDE_ATTRACTOR_REST,
    DDE_ATTRACTOR_CYCLE,
    DDE_ATTRACTOR_DOUBLED,  /* a cycle that comes of one period doubling or more */
    DDE_ATTRACTOR_IRREGULAR /* a torus or chaos */
} dde_attractor_kind;

/* What a region's name tells of an attractor. */
typedef struct {
    dde_attractor_kind kind;
    int laps;               /* periods of the forcing in a cycle, before any doubling; else 1 */
    const bool *is_extinct; /* for each visible state */
} dde_attractor_type;

/* All the places that have the same attractors. */
typedef struct {
    int count;
    dde_attractor_type *types;
    dde_region region;
    int n_samples;     /* the points in it at which the attractors were sought */
    double example[2]; /* the one of those that is furthest from any curve */
} dde_named_region;

typedef struct {
    dde_cycle_chart cycles;
    int n_others, n_regions, n_runs;
    dde_chart *others;         /* of further equilibria that are stable somewhere */
    dde_named_region *regions; /* the largest first */
    dde_region undecided;
    dde_region coexistence; /* the part of the chart's stable region where a cycle is stable too */
    double undecided_coexistence; /* the share of the rectangle that is stable and undecided */
    bool is_forced;
    bool is_cut_short; /* by the budget or an interruption */
    bool is_complete;  /* every curve is whole, and the runs in each region agree; see the notes */
} dde_attractor_map;

/* The chart is that of the system. With seasons or pulses it has only its ranges, and `period` is
 * as in dde_orbit_kind. After an interruption the map holds what was found so far. */
dde_status dde_map_attractors(const dde_system *system, const dde_chart *chart,
                              const dde_formula *period, dde_pool *pool, dde_log *log,
                              dde_attractor_map *map);

/* Such as "rest | cycle without y", where two coexist. */
const char *dde_name_attractors(const dde_model *model, int count, const dde_attractor_type *types,
                                dde_pool *pool);

#endif
