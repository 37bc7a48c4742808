/* The roots of a uniform equilibrium in space, which are those of all its modes together. */
#ifndef DDE_SPACE_UNIFORM_ROOTS_H
#define DDE_SPACE_UNIFORM_ROOTS_H

#include "rest/spectrum/local.h"
#include "space/uniform/bound.h"

/* What a spectrum in space has besides. */
typedef struct dde_modes {
    int *of_root;
    dde_mode_bound bound;
    int listed_to;        /* the roots come from the modes up to this one's wavenumber */
    bool lists_rightmost; /* and no higher mode has one among them */
} dde_modes;

/* The spectrum holds the `count` rightmost roots of mode 0, and then those of all modes. Its counts
 * add up. */
dde_status dde_add_modes(const dde_system *system, const double *x, int count, dde_pool *pool,
                         dde_log *log, dde_spectrum *spectrum);

/* The rightmost root of one mode; NaN where it is not found. */
typedef struct {
    double wavenumber;
    double complex root;
    int mode, shapes; /* as in dde_mode_class; 0 between the modes */
} dde_mode_root;

typedef struct dde_dispersion {
    int n_modes, n_between;
    dde_mode_root *modes;   /* from mode 0 on */
    dde_mode_root *between; /* at evenly spaced wavenumbers, as on a longer interval */
} dde_dispersion;

/* As dde_add_modes(), and gives the result its dispersion relation, to a little past the bound. */
dde_status dde_add_modes_to_local(const dde_system *system, int count, dde_pool *pool, dde_log *log,
                                  dde_local *local);

#endif
