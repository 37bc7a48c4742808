/* A model with space as a sparse model without it, by conservative finite volumes.
 *
 * Each state has one value in each cell. What leaves a cell through a face enters its neighbour, so
 * totals are kept to rounding, and a population that is absent is not seeded. The error is of
 * second order in the width of the cells, and regular, so that grids of refinement 1, 2, 4, ... can
 * be extrapolated. Its next term is of order 4, or of order 3 where cells of two widths meet or a
 * value is extrapolated to an end.
 *
 * A survey finds where the coefficients jump or bend. Those breaks cut each axis into pieces, and
 * each piece has even cells, so a break always lies on a face. */
#ifndef DDE_SPACE_GRID_GRID_H
#define DDE_SPACE_GRID_GRID_H

#include "model/space.h"

enum {
    DDE_MOST_GRID_VALUES = 1 << 20 /* cells times states */
};

typedef struct {
    double at;
    const dde_formula *formula; /* with the node that changes branch there; NULL at an end */
    int node;
} dde_habitat_break;

typedef struct {
    int n_pieces;
    dde_habitat_break *breaks; /* n_pieces + 1, the ends included */
    int cells; /* even ones over the whole axis: about the fewest that see every feature */
} dde_axis_survey;

typedef struct {
    dde_axis_survey axes[DDE_MOST_AXES];
    bool has_finer_detail; /* than the most cells that it asks for can see */
} dde_habitat_survey;

/* Looks at the coefficients. With a `start` that is not NaN it also looks at the history then. */
dde_status dde_survey_habitat(const dde_system *system, double start, dde_pool *pool,
                              dde_habitat_survey *survey, dde_log *log);

typedef struct {
    int refinement; /* each cell that the survey asks for is cut into so many along each axis */
    int drawn_at;   /* the refinement whose cells each draw their own random(); 0 for this one */
    /* If set, the table has only what the integrator needs, evaluates many cells at once, and is
     * for one thread and one set of parameters. Else it is complete, and may be shared. */
    bool is_for_runs;
} dde_grid_options;

typedef struct {
    int count, n_pieces;
    int *firsts; /* the first cell of each piece, and then `count` */
    int edges;   /* the constants that hold the count + 1 edges, and then the count widths */
} dde_grid_axis;

/* Cell (i, j) is number i + j*axes[0].count. An interval has one cell along the second axis. */
typedef struct dde_grid {
    /* The model without space. It has the parameters and the rules of the one with space, and its
     * ends and breaks follow them. So a copy of it may be set to other values, for as long as the
     * breaks stay in their order and a survey would find no others. */
    dde_system system;
    const dde_model *base;
    dde_habitat_survey survey;
    dde_grid_options options;
    dde_grid_axis axes[DDE_MOST_AXES];
    int n_cells;

    dde_model model;
    dde_formula geometry;    /* the breaks of both axes, in the parameters */
    const double *histories; /* of each visible state, if they are known once for all */
    struct dde_grid_tensors *tensors;
    struct dde_grid_rates *rates;
} dde_grid;

/* The cells along an axis at a refinement. */
long dde_survey_cells(const dde_habitat_survey *survey, int axis, int refinement);

/* Refuses more than DDE_MOST_GRID_VALUES. The system's rules and the survey must outlive it. */
dde_status dde_grid_new(dde_grid **grid, const dde_system *system, const dde_habitat_survey *survey,
                        dde_grid_options options, dde_pool *pool, dde_log *log);

/* After a run on it has failed: fails, naming the term and the place, if one was undefined. */
dde_status dde_grid_blame(const dde_grid *grid, dde_log *log);

/* The slot of the grid's model for a slot, or a state, of the model with space in one cell. For a
 * visible state it is state*n_cells + cell. */
int dde_grid_slot(const dde_grid *grid, int slot, int cell);

/* From here on, `c` is the constants of the grid's system or of a copy. */
static inline double dde_grid_width(const dde_grid *grid, const double *c, int axis, int i) {
    return c[grid->axes[axis].edges + grid->axes[axis].count + 1 + i];
}

static inline double dde_grid_centre(const dde_grid *grid, const double *c, int axis, int i) {
    return c[grid->axes[axis].edges + i] + dde_grid_width(grid, c, axis, i) / 2;
}

/* From here on, `values` has one for each cell. This is their mean over the habitat. */
double dde_grid_mean(const dde_grid *grid, const double *c, const double *values);

/* Their value at a place, which may be an end. It is that of the cubic through the nearest centres
 * in the same piece, but keeps the sign that those share, unless the condition on `state` at a near
 * end may impose the other. An interval ignores y. */
double dde_grid_value(const dde_grid *grid, const double *c, int state, const double *values,
                      double x, double y);

#endif
