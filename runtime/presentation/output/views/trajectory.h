/* The rows of a simulation, as CSV, JSON or a figure. */
#ifndef DDE_OUTPUT_VIEWS_TRAJECTORY_H
#define DDE_OUTPUT_VIEWS_TRAJECTORY_H

#include "presentation/output/view.h"

#include "solutions/integrate/simulate.h"

/* The visible states and the outputs; then the same again for each factor. */
typedef struct {
    const dde_system *system;
    const dde_simulate_options *options;
    int n_values, count; /* before the first factor's; in all */
    bool is_elastic;     /* the factors' columns are elasticities */
    const char **factor_names;
    double *sizes; /* of the factors: a parameter's value, or a state's at the start */
    double *row;
} dde_columns;

/* Check pool->failed. */
dde_columns dde_columns_of(const dde_system *system, const dde_simulate_options *options,
                           bool is_elastic, dde_pool *pool);

/* A row of the simulation as it is shown. It lasts until the next call. */
const double *dde_columns_row(const dde_columns *columns, const double *x);

/* Adds a row that is shown to the figure, which has a panel for each of the first few values. */
void dde_columns_draw(const dde_columns *columns, double t, const double *row, dde_figure *figure);

/* The figure of a dde_simulation that was given a decimation request. */
extern const dde_view dde_simulation_view;

void dde_trajectory_csv_header(FILE *out, const dde_columns *columns);

/* The times, the states, the terms and the derivatives, as series in the spool. */
json_t *dde_trajectory_tree(const dde_columns *columns, const dde_spool *spool);

/* Adds how the run went. `failure` is NULL for one that reached its end. */
void dde_add_run(json_t *tree, const dde_simulation *result, const char *failure);

#endif
