/* Stretches of a vertical line on which the numerical range of Delta stays in a half-plane. No root
 * lies on them, and the pivots of Delta stay in that half-plane too. */
#ifndef DDE_SPECTRUM_SPARSE_SECTOR_H
#define DDE_SPECTRUM_SPARSE_SECTOR_H

#include "rest/spectrum/sparse/matrix.h"

/* The entries (row, column) and (column, row) of Delta. */
typedef struct {
    int row, column;
    double complex there, back;
} dde_link;

typedef struct {
    dde_delta delta;
    int n_links;
    dde_link *links;
    double complex *diagonal;
    double complex **places; /* to which each entry of the block adds */
    double *speeds;          /* at which each row's margin can change along the line */
    double *margins;
    double size;  /* a bound on z I - Delta */
    double angle; /* of the latest half-plane's middle; it changes by less than pi at a time */
} dde_sector;

/* Check pool->failed. */
dde_sector dde_sector_new(const dde_linear *block, double line, dde_pool *pool);

/* Chooses the half-plane for z, and gives how far along the line it serves. That is not positive if
 * none is found. */
double dde_sector_reach(dde_sector *sector, double complex z);

#endif
