/* A formula for one cell of a grid, evaluated for a whole rectangle of cells. */
#ifndef DDE_SPACE_GRID_KERNEL_H
#define DDE_SPACE_GRID_KERNEL_H

#include "space/grid/stencil.h"

typedef struct {
    int first[DDE_MOST_AXES], count[DDE_MOST_AXES];
} dde_cell_range;

/* Where an output of the first cell is written, and how that moves with a cell along each axis. */
typedef struct {
    int first, strides[DDE_MOST_AXES];
} dde_kernel_target;

typedef struct {
    double t;
    const double *u, *means;
} dde_kernel_inputs;

typedef struct dde_cell_kernel dde_cell_kernel;

/* The formula is that of the first cell, as stencil.h makes it for runs. It and the targets must
 * outlive the kernel. Check pool->failed. */
dde_cell_kernel *dde_kernel_new(const dde_grid *grid, dde_cell_range cells, dde_formula formula,
                                const dde_kernel_target *targets, dde_pool *pool);

void dde_kernel_run(dde_cell_kernel *kernel, dde_kernel_inputs inputs, double *out);

/* The text of a term that makes an output undefined, and its cell; or NULL. */
const char *dde_kernel_culprit(dde_cell_kernel *kernel, dde_kernel_inputs inputs, int *cell);

/* How far a slot of the grid's model is from the same one of the next cell. */
int dde_cell_stride(const dde_grid *grid, int slot);

#endif
