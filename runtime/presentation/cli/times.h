/* Times in options and in tables, which may be dates. */
#ifndef DDE_CLI_TIMES_H
#define DDE_CLI_TIMES_H

#include "presentation/cli/call.h"
#include "studies/fit/problem.h"

typedef struct {
    double epoch;      /* the date of t = 0 in days since 1970, or NaN */
    const char *order; /* of day, month and year, such as "dmy"; or NULL */
} dde_calendar;

/* The date of t = 0 if the spec's files have dates, and else NaN. */
static inline double dde_model_epoch(const dde_model *model) {
    return model->epoch ? *model->epoch : NAN;
}

/* A date, or a constant expression. */
dde_status dde_read_time(dde_call *call, dde_calendar calendar, const char *text, const char *place,
                         double *time);

/* The list in --times, which must rise and not begin before `start`. */
dde_status dde_read_times(dde_call *call, dde_calendar calendar, double start, const double **times,
                          int *count);

/* Makes a table's dates count from the spec's epoch; else from `day`, unless that is NaN; else from
 * the earliest. */
void dde_count_dates(const dde_model *model, double day, dde_data *data);

#endif
