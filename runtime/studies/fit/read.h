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
    const char *time;   /* the heading of the times; NULL to look for it */
    const char *dates;  /* the order in its dates, such as "dmy"; NULL to look for it */
    bool prefers_dates; /* to other times, since the spec's own files have dates */
    const char *by;     /* the heading of the subjects, or NULL */
    int n_choices;      /* 0 matches the headings to the model's names */
    const dde_column_choice *choices;
    int n_errors; /* columns with the known errors of an observable */
    const dde_column_choice *errors;
    bool is_history; /* so its terms and spare columns are of no interest */
} dde_data_request;

/* Every fault of the file is DDE_BAD_INPUT. Dates become days since 1970, and the epoch is the
 * earliest. */
dde_status dde_parse_data(const dde_model *model, const dde_data_request *request, dde_pool *pool,
                          dde_log *log, dde_data *data);

/* In days since 1970: NaN if the text is no date, and infinite if it could be two. `order` is as in
 * a request. */
double dde_parse_date(const char *text, const char *order);

/* Whether a table could hold this text as a date, also if it is a number or a formula. */
bool dde_parse_could_be_date(const char *text);

#endif
