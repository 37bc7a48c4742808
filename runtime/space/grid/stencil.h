/* The inside of a grid: the equations of one cell as terms, and the two tables made of them. */
#ifndef DDE_SPACE_GRID_STENCIL_H
#define DDE_SPACE_GRID_STENCIL_H

#include "base/formula/builder.h"
#include "space/grid/grid.h"

enum {
    DDE_MOST_GRID_TERMS = 1 << 20
};

/* What each node of a formula of the habitat depends on. */
typedef struct {
    bool *slot, *time, *axis[DDE_MOST_AXES];
} dde_node_reads;

/* Check pool->failed. */
dde_node_reads dde_node_reads_of(const dde_model *model, const dde_formula *formula,
                                 dde_pool *pool);

/* In a complete table, the geometry is written out in the parameters, and so are the means. For
 * runs, a term reads edges and widths as constants. It reads the branch of switch k as the slot
 * n_slots + k, and the mean that is operator j as the slot after all those, plus j. */
typedef struct {
    const dde_grid *grid;
    dde_builder builder;
    dde_node_reads reads;
    bool *is_blurred;    /* each node: it holds a condition whose jump lies on no face */
    bool *is_shiftable;  /* each boundary condition: it holds for the state's past as it stands */
    bool has_rough_flux; /* a flux may jump at a face */
    bool has_plain_gradients;
    int *breaks[DDE_MOST_AXES]; /* terms */
    int *means;                 /* for each operator: its term, once it is built */
    int n_switches, *switches;  /* the nodes that jump at one time for all cells */
    int n_unknowns;
    int home[DDE_MOST_AXES], reach; /* the farthest cell that has been read, counted from `home` */
} dde_cell_stencil;

/* Its memory is from the pool, which must be checked. */
dde_cell_stencil dde_stencil_new(const dde_grid *grid, dde_pool *pool);

/* An output of the habitat's terms, or a node of them, at the centre of a cell. */
int dde_stencil_output(dde_cell_stencil *stencil, int output, int cell);
int dde_stencil_node(dde_cell_stencil *stencil, int node, int cell);

/* geometry.c: the terms of the breaks of an axis, with its ends; or NULL. */
int *dde_build_breaks(const dde_grid *grid, dde_builder *builder, int axis);

/* A term with a leaf replaced. Only terms that were built after that leaf can hold it. */
int dde_build_replaced(dde_builder *builder, int term, int leaf, int value);

/* Some steps of Newton's method for the value of that leaf at which the term is 0. */
int dde_build_root(dde_builder *builder, int term, int leaf, int guess);

/* Entries of a derivative, each with `rank` indices. The first is its equation. */
typedef struct {
    int rank, count, n_indices;
    int *terms, *indices;
} dde_entries;

/* tensors.c: the derivatives of some entries in each leaf of a kind whose index is below `end`. A
 * slot after a slot is not below it. The memory is from the builder's pool. */
dde_entries dde_differentiate_entries(dde_builder *builder, const dde_entries *given, dde_op leaf,
                                      int end);

/* Each fills in the equations and their derivatives. */
dde_status dde_grid_complete(dde_grid *grid, dde_pool *pool, dde_log *log);
dde_status dde_grid_prepare_runs(dde_grid *grid, dde_pool *pool, dde_log *log);

/* geometry.c: cuts the axes into cells, and then writes their edges and widths to c. */
void dde_lay_out_cells(dde_grid *grid, int first_constant, dde_pool *pool);
void dde_place_cells(const dde_grid *grid, double *c);

/* The piece that holds a cell. */
int dde_piece_of(const dde_grid_axis *axis, int i);

#endif
