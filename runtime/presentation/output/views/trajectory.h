/* The rows of a simulation as CSV or JSON. */
#ifndef DDE_OUTPUT_VIEWS_TRAJECTORY_H
#define DDE_OUTPUT_VIEWS_TRAJECTORY_H

#include "presentation/output/view.h"
#include "presentation/output/views/columns.h"
#include "solutions/integrate/simulate.h"

/* The figure of a dde_simulation that was given a decimation request. */
extern const dde_view dde_simulation_view;

void dde_trajectory_csv_header(FILE *out, const dde_columns *columns);

/* The times, the states, the terms and the derivatives, as series in the spool. */
json_t *dde_trajectory_tree(const dde_columns *columns, const dde_spool *spool);

/* Adds how the run went. `failure` is NULL for one that reached its end. */
void dde_add_run(json_t *tree, const dde_simulation *result, const char *failure);

#endif
