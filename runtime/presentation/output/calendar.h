/* Dates for a reader. A day is counted from 1970, and an epoch is the day on which t is 0. */
#ifndef DDE_OUTPUT_CALENDAR_H
#define DDE_OUTPUT_CALENDAR_H

#include "presentation/output/figure.h"

/* As 2020-12-31, with the time of day unless that is midnight. NULL for NaN. */
const char *dde_date_text(dde_pool *pool, double day);

/* Puts dates on each x axis that is labelled t. Does nothing if the epoch is NaN. */
void dde_date_figure(const dde_figure *figure, double epoch);

#endif
