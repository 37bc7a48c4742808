/* The roots of a uniform equilibrium in space, which are those of all its modes together. */
#ifndef DDE_SPECTRUM_MODES_MODES_H
#define DDE_SPECTRUM_MODES_MODES_H

#include "rest/spectrum/modes/bound.h"
#include "rest/spectrum/roots.h"

/* What a spectrum in space has besides. */
typedef struct dde_modes {
    int *of_root;
    dde_mode_bound bound;
    int listed_to;        /* the roots come from the modes up to this */
    bool lists_rightmost; /* and no higher mode has one among them */
} dde_modes;

/* The spectrum holds the `count` rightmost roots of mode 0, and then those of all modes. Its counts
 * add up. Without space, nothing changes. */
dde_status dde_add_modes(const dde_system *system, const double *x, int count, dde_pool *pool,
                         dde_log *log, dde_spectrum *spectrum);

/* The rightmost root of one mode; NaN where it is not found. */
typedef struct {
    double wavenumber;
    double complex root;
} dde_mode_root;

typedef struct dde_dispersion {
    int n_modes, n_between;
    dde_mode_root *modes;   /* from mode 0 on */
    dde_mode_root *between; /* at evenly spaced wavenumbers, as on a longer interval */
} dde_dispersion;

/* The dispersion relation, to a little past the mode `last`. */
dde_status dde_find_dispersion(const dde_system *system, const double *x, int last, dde_pool *pool,
                               dde_log *log, dde_dispersion *dispersion);

#endif
