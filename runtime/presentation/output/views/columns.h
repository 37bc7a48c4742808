/* The columns of a simulation after its time, and the figure of its sensitivities. */
#ifndef DDE_OUTPUT_VIEWS_COLUMNS_H
#define DDE_OUTPUT_VIEWS_COLUMNS_H

#include "presentation/output/figure.h"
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

/* Of the state or term, for k below n_values. */
const char *dde_column_name(const dde_columns *columns, int k);

/* A row of the simulation as it is shown. It lasts until the next call. */
const double *dde_columns_row(const dde_columns *columns, const double *x);

/* Adds a row that is shown to the figure, which has a panel for each of the first few values. */
void dde_columns_draw(const dde_columns *columns, double t, const double *row, dde_figure *figure);

#endif
