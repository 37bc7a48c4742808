/* A run in cosines. Each function is the one of that name in fields.h. */
#ifndef DDE_SPACE_FIELDS_COSINES_RUN_H
#define DDE_SPACE_FIELDS_COSINES_RUN_H

#include "space/fields/fields.h"

typedef struct dde_cosine_run dde_cosine_run;

dde_status dde_cosine_create(dde_cosine_run **fields, const dde_field_plan *plan, double until,
                             dde_log *log);
void dde_cosine_free(dde_cosine_run *fields);
dde_status dde_cosine_step(dde_cosine_run *fields, double until, dde_log *log);
const dde_integrator *dde_cosine_integrator(const dde_cosine_run *fields);
void dde_cosine_read(dde_cosine_run *fields, double t);
void dde_cosine_piece(const dde_cosine_run *fields, int state, double *powers);
double dde_cosine_error(const dde_cosine_run *fields, int state);
dde_fields_stats dde_cosine_statistics(const dde_cosine_run *fields);

/* A state's amplitude in each mode, at the time that was read. That of mode 0 is its mean. */
const double *dde_cosine_amplitudes(const dde_cosine_run *fields, int state, int *n_modes);

#endif
