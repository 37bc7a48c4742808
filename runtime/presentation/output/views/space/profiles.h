/* The rows of a simulation in space as CSV or JSON, and its figure. */
#ifndef DDE_OUTPUT_VIEWS_SPACE_PROFILES_H
#define DDE_OUTPUT_VIEWS_SPACE_PROFILES_H

#include "presentation/output/view.h"
#include "space/fields/profiles.h"

/* In long form: a line for each time and position. `line` has room for n_visible and the axes. */
void dde_profiles_csv_header(FILE *out, const dde_model *model);
void dde_profiles_csv_rows(FILE *out, const dde_system *system, int n_points, double t,
                           const double *x, double *line);

/* The times, the positions and the states, as series in the spool; the resolution, and the fronts.
 */
json_t *dde_profiles_tree(const dde_system *system, int n_points, const dde_spool *spool,
                          const dde_space_simulation *result);

/* The figure of a dde_space_simulation, and the frames of its animation. */
extern const dde_view dde_space_time_view, dde_space_film_view;

#endif
