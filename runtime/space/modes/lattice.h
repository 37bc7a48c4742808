/* The modes of a habitat with closed or cyclic ends, and their wavenumbers.
 *
 * Along an axis with closed ends, number m has the shape cos(m pi x/L). Along a cyclic one it has
 * m whole waves, which may be shifted, so it is a cosine and a sine at once. On a rectangle a mode
 * is the product of one shape along each axis, and k^2 is the sum of theirs.
 *
 * One integer stands for a mode: m on one axis, and m + n*DDE_MODE_STRIDE on two. So 0 is the
 * uniform mode, and twice a mode is the one with half its wavelengths. */
#ifndef DDE_SPACE_MODES_LATTICE_H
#define DDE_SPACE_MODES_LATTICE_H

#include "model/space.h"

#include <math.h>

enum {
    DDE_MODE_STRIDE = 1 << 16
};

static inline int dde_mode_along(const dde_model *model, int mode, int axis) {
    if (dde_axes_of(model) < 2) {
        return axis == 0 ? mode : 0;
    }
    return axis == 0 ? mode % DDE_MODE_STRIDE : mode / DDE_MODE_STRIDE;
}

/* One axis with closed ends. */
static inline bool dde_is_interval(const dde_model *model) {
    return dde_axes_of(model) == 1 && !dde_is_cyclic(model, 0);
}

/* The phase through which number 1 turns along an axis. */
static inline double dde_axis_turn(const dde_model *model, int axis) {
    return dde_is_cyclic(model, axis) ? 2 * M_PI : M_PI;
}

/* The wavenumber of number 1 along an axis; infinite if there is no such axis. */
double dde_axis_wavenumber(const dde_system *system, int axis);

double dde_wavenumber(const dde_system *system, int mode);

/* The least that is not 0. Bounds on the modes count in this unit. */
double dde_lowest_wavenumber(const dde_system *system);

/* "3" or "[2, 1]" */
const char *dde_mode_name(const dde_model *model, int mode, dde_pool *pool);

/* Why the mode shares its wavenumber with another shape, as a static clause; NULL if it does not.
 */
const char *dde_multiple_mode(const dde_system *system, int mode);

/* A quarter of an ellipse in the plane of the modes' numbers, by its half-axes. */
typedef struct {
    double along[DDE_MOST_AXES];
} dde_mode_reach;

/* It holds the modes below a wavenumber. */
dde_mode_reach dde_reach_of(const dde_system *system, double wavenumber);

/* The mode with the highest numbers that any within a reach has. */
int dde_last_within(dde_mode_reach reach);

/* At least the number of modes within a reach, and exactly that on one axis. */
double dde_modes_within(dde_mode_reach reach);

/* Modes with one wavenumber have the same roots, so one stands for all. */
typedef struct {
    int mode;
    int shapes;   /* how many it stands for */
    double share; /* of the way out to the reach */
} dde_mode_class;

typedef struct {
    int count;
    dde_mode_class *items; /* by rising share, so mode 0 is first */
} dde_mode_list;

/* The modes out to `most` times a reach. They share a class if they keep one wavenumber throughout
 * the ranges. Check pool->failed. */
dde_mode_list dde_list_modes(const dde_system *system, dde_mode_reach reach, double most,
                             int n_ranges, const dde_range *ranges, dde_pool *pool);

/* Shares and wavenumbers that differ by less, relative to their size, differ by rounding. */
#define DDE_SAME_WAVENUMBER 1e-12

#endif
