/* The rectangle of a chart, cut into small cells that no border crosses. All coordinates are shares
 * of the ranges. */
#ifndef DDE_ATTRACTORS_MAP_CELLS_H
#define DDE_ATTRACTORS_MAP_CELLS_H

#include "studies/attractors/map/map.h"

enum {
    DDE_CELL_COLUMNS = 80
};

/* A straight piece of a curve at which an attractor appears or is lost. */
typedef struct {
    double from[2], to[2];
} dde_border;

/* Those of all the map's curves. Check pool->failed. */
dde_border *dde_list_borders(const dde_attractor_map *map, dde_pool *pool, int *count);

/* How far a point is from a border. `foot` is NULL, or becomes the nearest point of that. */
double dde_border_distance(const dde_border *border, const double *point, double *foot);

/* The part of one column that lies between two levels and two borders. */
typedef struct {
    const dde_border *left, *right; /* NULL at the edges */
    int column;
    double centre[2], area;
    double clearance; /* about how far the nearest border is */
    int first_link;   /* its neighbours are in `links` from here up to the next cell's */

    /* The nearest sample, or DDE_NONE. A distance is a sum of moves along the axes, on a way that
     * crosses no border. */
    int sample;
    double distance;
    double doubt; /* positive within reach of a border that is missing */
} dde_cell;

/* Starts as {0}; release its pool. */
typedef struct {
    dde_pool pool;
    int count, n_levels, n_borders;
    dde_cell *items; /* slab by slab, from left to right */
    double *levels;  /* rising from 0 to 1, with a slab between each two */
    int *firsts;     /* the first cell above each level */
    int *links;
    dde_border *borders;
    int *queue;
    bool *is_queued;
} dde_cells;

/* Cuts them anew, without samples. False if memory runs out. */
bool dde_cut_cells(dde_cells *cells, const dde_attractor_map *map);

int dde_cell_at(const dde_cells *cells, const double *point);

/* Offers a cell what a neighbour has, which is `step` away. True if the cell takes it. */
typedef bool dde_cell_offer(void *context, const dde_cell *from, dde_cell *to, double step);

/* Spreads from a cell, or given DDE_NONE from them all, for as long as the offers are taken. */
void dde_flood_cells(const dde_cells *cells, int start, dde_cell_offer *offer, void *context);

/* The region that the chosen cells make up, in the parameters. */
dde_status dde_outline_cells(const dde_cells *cells, const bool *is_chosen, const dde_range *ranges,
                             dde_pool *pool, dde_log *log, dde_region *region);

#endif
