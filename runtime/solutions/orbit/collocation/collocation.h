/* The equations of a periodic orbit on one mesh, and the choice of meshes. */
#ifndef DDE_ORBIT_COLLOCATION_COLLOCATION_H
#define DDE_ORBIT_COLLOCATION_COLLOCATION_H

#include "base/continuation/tracer.h"
#include "solutions/orbit/collocation/linear.h"
#include "solutions/orbit/collocation/rhs.h"

/* Of the parameter's scale: the step of its central difference, where there is a forcing. */
#define DDE_CLOCK_NUDGE 1e-7

/* For one branch, or for one search for an orbit: about a thousand ordinary orbits. */
#define DDE_ORBIT_WORK (6 * DDE_SECOND)

/* Starts a meter that allows a small model this work, and a large one as many orbits. It can run
 * out in the middle of a step, since one very unstable or very sharp orbit may cost it all. */
dde_meter dde_orbit_meter(const dde_model *model, double work);

/* What small changes of a parameter near a value are a share of: the span, unless the range is so
 * wide that this would blur all detail there. */
double dde_scale_in_range(double span, double value);

/* Starts as {.rhs, .span}. */
typedef struct {
    dde_cycle_rhs *rhs;
    double span;       /* a change in the parameter that would be large */
    double nudge;      /* the step of that difference, once a forced branch has started */
    double *heights;   /* NULL, or each logarithm's greatest so far: steps lengthen far below it */
    int spare_borders; /* the last of `linear`: the caller fills them, and a solution has them */
    bool holds_absent; /* their equations stay regular at a threshold of invasion */
    const dde_meter *meter; /* NULL, or one that stops all solving once it is spent */

    dde_cycle cycle; /* gives the mesh, and is the reference for the phase */
    double *scales;  /* of its states */

    /* NULL, or for a forced cycle with no parameter the offset d of a homotopy on this mesh. The
     * equations F = 0 are then F = (1 - p) d, with p in the parameter's place. */
    const double *offset;

    dde_pool pool;
    double *phase_row, *trial, *nudged, *weigh_scales;
    double *factored; /* the z of the factors, if has_factors */
    bool has_factors;
    double *excess, *units; /* of each first integral */
    long *most_taps;        /* for each lag: the intervals that the matrix has room for */
    dde_matrix_room room;
    dde_periodic linear; /* its borders are the period's logarithm and the parameter */
} dde_collocation;

/* Moves to the mesh of a cycle, which is copied. False if memory runs out. */
bool dde_collocation_use(dde_collocation *problem, const dde_cycle *cycle);
void dde_collocation_free(dde_collocation *problem);

bool dde_collocation_is_spent(const dde_collocation *problem);

dde_curve dde_collocation_curve(dde_collocation *problem);

/* The cycle z, valid until the next call of any function here. */
dde_cycle dde_collocation_trial(const dde_collocation *problem, const double *z);

/* Sets `room` and most_taps for a mesh. False if the matrix would be too large to hold. */
bool dde_collocation_find_room(dde_collocation *problem, const dde_cycle *cycle);

/* Fills one of linear.rows from a row in the terms of z. */
void dde_collocation_set_row(dde_collocation *problem, int border, const double *row);

/* Fills linear.matrix with the variational equations at z, each state in units of its scale, and
 * leaves z in `trial`. */
bool dde_collocation_linearise(dde_collocation *problem, const double *z);

/* Takes the history out of the linearised equations of the absent states, or of the others. That
 * block then has no multipliers but 0. */
void dde_collocation_forget_past(dde_collocation *problem, bool of_absent);

/* The same as dde_collocation_linearise(), and factors linear.forward in one segment, unless its
 * factors are those already. */
bool dde_collocation_factor_forward(dde_collocation *problem, const double *z);

/* Uses the cycle and corrects it in place, at right angles to `direction`, which becomes the
 * tangent of the branch. If `direction` is NULL the parameter is held. */
bool dde_collocation_solve(dde_collocation *problem, const dde_cycle *cycle, double *direction);

enum {
    DDE_FEWEST_INTERVALS = 6,
    DDE_FEWEST_IN_LAP = 12, /* of a first mesh */
    DDE_MOST_INTERVALS = 1500
};

/* A quick indicator of the largest error, from the first term that the polynomials leave out. */
double dde_mesh_roughness(const dde_cycle *cycle, const double *scales);

/* The same curve on a mesh whose roughness should be `aim`, with no interval longer than
 * 1/least_density. Its z is NULL if memory runs out. */
dde_cycle dde_mesh_adapt(dde_cycle_rhs *rhs, const dde_cycle *cycle, double aim,
                         double least_density, dde_pool *pool);

/* A first mesh over so many periods of a forcing, with the states near x: even, but for the brief
 * terms in t. Only the period is filled in. */
dde_cycle dde_mesh_forced(dde_cycle_rhs *rhs, const dde_coordinates *coords, const double *x,
                          int laps, double intervals, dde_pool *pool);

/* Whether the mesh follows every lasting disturbance. One at its largest size may not, and then a
 * eigenfunction that grows very fast passes for one that decays. */
bool dde_mesh_shows_modes(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool);

#endif
