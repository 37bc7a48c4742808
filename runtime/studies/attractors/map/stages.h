/* The stages of dde_map_attractors(). */
#ifndef DDE_ATTRACTORS_MAP_STAGES_H
#define DDE_ATTRACTORS_MAP_STAGES_H

#include "studies/attractors/map/cells.h"
#include "studies/attractors/map/sample.h"

/* The random histories at a sample: in general, and where those round it have been run. */
enum {
    DDE_MANY_HISTORIES = 8,
    DDE_FEW_HISTORIES = 2
};

/* Two samples or two labels, with the lesser index first. */
typedef struct {
    int items[2];
    double distance;
} dde_pair;

typedef struct {
    dde_cycle_search search;
    dde_attractor_map *map; /* its regions stand for the labels until they are outlined */
    dde_cells cells;
    int n_cut_by;             /* the curves and charts that the cells were cut by */
    double spacing, widening; /* no cell is left further from a sample than their product */
    double spreading_work;
    dde_meter meter; /* of the present stage of the search for curves */
    int n_samples, n_compared, n_fruitless, n_charted;
    dde_sample *samples;
    dde_pair *compared;  /* the samples that have tried each other's attractors */
    dde_pair *fruitless; /* the labels of each search between two that found no curve */
} dde_mapper;

static inline int dde_count_borders(const dde_attractor_map *map) {
    return map->cycles.n_curves + map->n_others;
}

/* The usual work for a stage, or more for a large model or a fine grid. */
double dde_work_allowed(const dde_mapper *m, double usual);

/* Gives each sample its label, and each cell its nearest samples. The cells are cut anew if there
 * are new curves. */
dde_status dde_assign_cells(dde_mapper *m);

/* Takes a sample at a point of the unit square. */
dde_status dde_add_sample(dde_mapper *m, const double *point, int n_histories);

/* Adds samples until each cell has one within the spacing. */
dde_status dde_spread_samples(dde_mapper *m);

/* Adds one between samples that disagree, unless they are all close enough. */
dde_status dde_bisect_samples(dde_mapper *m, bool *has_added);

/* After this, dde_cell_label() is DDE_NONE for each cell that is undecided. */
void dde_spread_doubt(const dde_mapper *m);
int dde_cell_label(const dde_mapper *m, const dde_cell *cell);

/* The samples that disagree with no border between them, the nearest first. Check pool->failed. */
dde_pair *dde_list_disagreements(const dde_mapper *m, dde_pool *pool, int *count);

/* With a forcing, adds samples where tongues should be. */
dde_status dde_seek_tongues(dde_mapper *m);

/* Seeks what is missing between them: an attractor at one, or a curve. */
dde_status dde_reconcile_samples(dde_mapper *m, bool *has_changed);

/* Fills the map's regions and its verdict. */
dde_status dde_conclude_map(dde_mapper *m);

bool dde_region_holds(const dde_region *region, const double *values);

#endif
