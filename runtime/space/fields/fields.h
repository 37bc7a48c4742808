/* The solution of a model with space at one resolution, advanced one step at a time.
 *
 * Cosines, or a grid, turn the fields into a model without space for the one integrator. This is
 * all that their users see of either. */
#ifndef DDE_SPACE_FIELDS_FIELDS_H
#define DDE_SPACE_FIELDS_FIELDS_H

#include "space/fields/plan.h"

enum {
    DDE_IN_COSINES = 0 /* in place of a refinement; they choose their own number */
};

typedef struct {
    dde_integrator_stats steps;
    double rtol;              /* of those */
    int most_modes;           /* 0 on a grid */
    int cells[DDE_MOST_AXES]; /* 0 in cosines */
    bool is_uniform;          /* nothing depends on the position */
    bool is_outmatched;       /* the cosines have failed, and a grid should take over */
    double unresolved; /* the largest last mode, over its state's size, that was too large; or 0 */
    double unresolved_until;
} dde_fields_stats;

typedef struct dde_fields dde_fields;

/* As dde_integrator_create(), for a run that goes no further than `until`. The plan must outlive
 * it, and it must be freed whatever the status. */
dde_status dde_fields_create(dde_fields **fields, const dde_field_plan *plan, int refinement,
                             double until, dde_log *log);
void dde_fields_free(dde_fields *fields);

dde_status dde_fields_step(dde_fields *fields, double until, dde_log *log);

/* The integrator of the last step, for its times. */
const dde_integrator *dde_fields_integrator(const dde_fields *fields);

/* Takes the solution at a time in the last step. The next three give it, until the next step. */
void dde_fields_read(dde_fields *fields, double t);

/* Position j of `count` even ones along an axis, the ends included. */
double dde_even_position(const dde_system *system, int axis, int j, int count);

/* Writes a state at those positions, at least two along each axis, with x running fastest. */
void dde_fields_profile(const dde_fields *fields, int state, int count, double *values);

typedef struct {
    double least, most, mean;
    double ripple; /* the size of what is not uniform: in cosines, their largest amplitude */
    double size;   /* the larger of that and the mean's */
} dde_field_measures;

/* In cosines the extremes cost a transform, so they are NaN unless they are asked for. */
dde_field_measures dde_fields_measure(const dde_fields *fields, int state, bool with_extremes);

/* The mode above 0 that is largest in a state. On a rectangle, the one along x whose wavenumber is
 * nearest to the state's root mean square. */
int dde_fields_mode(const dde_fields *fields, int state);

/* As dde_integrator_piece(), for one number that shows how a state moves. In cosines it is the
 * value at the lower end, where each has a crest. On a grid an end may be fixed or empty, so it is
 * a mean whose weight falls from that end. */
void dde_fields_piece(const dde_fields *fields, int state, double *powers);

/* The error that the steps, and in cosines their number, may leave in a state of this size. */
double dde_fields_error(const dde_fields *fields, int state, double size);

dde_fields_stats dde_fields_statistics(const dde_fields *fields);

/* Says what those, and the plan, mean for the result. */
void dde_note_fields(dde_fields_stats stats, const dde_field_plan *plan, dde_log *log);

/* "64 cells" or "64 by 32 cells". */
const char *dde_cells_text(dde_fields_stats stats, dde_pool *pool);

#endif
