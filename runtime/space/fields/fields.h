/* The solution of a model with space, advanced one step at a time at a resolution of its own. */
#ifndef DDE_SPACE_FIELDS_FIELDS_H
#define DDE_SPACE_FIELDS_FIELDS_H

#include "solutions/integrate/integrator.h"

enum {
    DDE_MOST_COSINES = 1024
};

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

/* The number of cosines in the last step. */
int dde_fields_size(const dde_fields *fields);

/* The factors of those at a time in it, state by state. They last until the next call. */
const double *dde_fields_modes(dde_fields *fields, double t);

/* As dde_integrator_piece(), for a state's value at the lower end of the interval. */
void dde_fields_piece(const dde_fields *fields, int state, double *powers);

/* The error that a value of a state may have. */
double dde_fields_error(const dde_fields *fields, int state);

dde_fields_stats dde_fields_statistics(const dde_fields *fields);

/* Says what those mean for the result. */
void dde_note_fields(dde_fields_stats stats, const dde_model *model, dde_log *log);

#endif
