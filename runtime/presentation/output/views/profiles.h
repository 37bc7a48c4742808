/* The rows of a simulation in space as CSV or JSON. */
#ifndef DDE_OUTPUT_VIEWS_PROFILES_H
#define DDE_OUTPUT_VIEWS_PROFILES_H

#include "presentation/output/packed.h"
#include "presentation/output/view.h"
#include "solutions/integrate/space/profiles.h"

/* In long form: a line for each time and position. `line` has room for n_visible + 1. */
void dde_profiles_csv_header(FILE *out, const dde_model *model);
void dde_profiles_csv_rows(FILE *out, const dde_system *system, int n_points, double t,
                           const double *x, double *line);

/* JSON lists each state whole, so rows wait in a temporary file. Starts with `n_points` set. */
typedef struct {
    int n_points;
    long n_rows;
    FILE *file;
    dde_packed *packed; /* takes the values as doubles, and the JSON their places in it; or NULL */
} dde_profile_spool;

dde_status dde_profile_spool_add(dde_profile_spool *spool, const dde_model *model, double t,
                                 const double *x, dde_log *log);

/* One object: the times, the positions, the states, then the keys of `summary`. */
dde_status dde_profiles_json(FILE *out, const dde_system *system, const dde_profile_spool *spool,
                             json_t *summary, dde_log *log);

#endif
