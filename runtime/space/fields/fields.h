/* The solution of a model with space, advanced one step at a time.
 *
 * A discretisation turns the fields into a model without space for the one integrator, and chooses
 * its own resolution. This is all that its users see of it; cosines/ is the one that there is. */
#ifndef DDE_SPACE_FIELDS_FIELDS_H
#define DDE_SPACE_FIELDS_FIELDS_H

#include "solutions/integrate/integrator.h"

typedef struct {
    dde_integrator_stats steps;
    int most_modes;
    bool is_uniform;   /* nothing depends on the position, so one mode is all there is */
    double unresolved; /* the largest last mode, over its state's size, that was too large; or 0 */
    double unresolved_until;
} dde_fields_stats;

typedef struct dde_fields dde_fields;

/* As dde_integrator_create(), for a run that goes no further than `until`. The system must outlive
 * it, and it must be freed whatever the status. */
dde_status dde_fields_create(dde_fields **fields, const dde_system *system,
                             const dde_integrator_options *options, double until, dde_log *log);
void dde_fields_free(dde_fields *fields);

dde_status dde_fields_step(dde_fields *fields, double until, dde_log *log);

/* The integrator of the last step, for its times. */
const dde_integrator *dde_fields_integrator(const dde_fields *fields);

/* Takes the solution at a time in the last step. The next two give it, until the next step. */
void dde_fields_read(dde_fields *fields, double t);

/* Writes a state at `count` even positions, which include the ends and so are at least two. */
void dde_fields_profile(const dde_fields *fields, int state, int count, double *values);

/* A state's amplitude in each mode that is resolved. That of mode 0 is its mean. */
const double *dde_fields_amplitudes(const dde_fields *fields, int state, int *n_modes);

/* As dde_integrator_piece(), for a state's value at the lower end of the interval. */
void dde_fields_piece(const dde_fields *fields, int state, double *powers);

/* The error that a value of a state may have. */
double dde_fields_error(const dde_fields *fields, int state);

dde_fields_stats dde_fields_statistics(const dde_fields *fields);

/* Says what those mean for the result. */
void dde_note_fields(dde_fields_stats stats, const dde_model *model, dde_log *log);

#endif
