/* Observations from a table in a file. docs/fit.md says how its columns are matched. */
#ifndef DDE_FIT_READ_H
#define DDE_FIT_READ_H

#include "studies/fit/problem.h"

typedef struct {
    dde_observable observable;
    const char *heading;
} dde_column_choice;

typedef struct {
    const char *path;
    const char *time; /* the heading of the times; NULL to look for it */
    int n_choices;    /* 0 matches the headings to the model's names */
    const dde_column_choice *choices;
} dde_data_request;

/* Every fault of the file is DDE_BAD_INPUT. */
dde_status dde_parse_data(const dde_model *model, const dde_data_request *request, dde_pool *pool,
                          dde_log *log, dde_data *data);

#endif
