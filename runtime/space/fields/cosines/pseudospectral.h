/* A model's equations and history at the midpoints of an even grid in space. */
#ifndef DDE_SPACE_FIELDS_COSINES_PSEUDOSPECTRAL_H
#define DDE_SPACE_FIELDS_COSINES_PSEUDOSPECTRAL_H

#include "solutions/integrate/past/history.h"
#include "space/fields/cosines/transform.h"
#include "space/modes/modes.h"

/* Modes and points come in rows of `size`: one row for each state, or for each slot. */
typedef struct {
    const dde_system *system;
    int size;
    const double *scales; /* the unit of each state's modes */
    dde_cosines *cosines;
    double **constants; /* of each point */
    dde_history *histories;
    bool *is_read;      /* each slot, by the equations in full */
    bool *is_shared;    /* each switch: it changes at one time for all points */
    const double *held; /* the branches of those, while they are held; else NULL */
    double *fields;     /* each slot at the points */
    double *u, *out, *results;
} dde_cosine_points;

/* Fails, with the reason, for what cannot be simulated in space. The options must outlive it, and
 * it must be freed whatever the status. */
dde_status dde_points_init(dde_cosine_points *grid, const dde_system *system, int size,
                           const double *scales, const dde_integrator_options *options,
                           dde_pool *pool, dde_log *log);
void dde_points_free(dde_cosine_points *grid);

/* Writes the modes of the history at time t, or of the initial values where there are any. */
void dde_points_history(dde_cosine_points *grid, double t, bool is_initial, double *modes);

/* Takes the modes of the model's plain slots to the points, with all the fields. */
void dde_points_load(dde_cosine_points *grid, double t, const double *modes);

/* Fills grid->u with the inputs at one point of those, and gives it. */
const double *dde_points_inputs(dde_cosine_points *grid, double t, int point);

/* Writes the modes of their rates of change. */
void dde_points_rates(dde_cosine_points *grid, double t, double *modes);

/* Fails, naming the term and the place, if a rate of those is undefined. */
dde_status dde_points_blame(dde_cosine_points *grid, double t, dde_log *log);

/* Fails if ends without a slope would let a flux through, at those values. */
dde_status dde_points_check_ends(dde_cosine_points *grid, double t, dde_log *log);

#endif
