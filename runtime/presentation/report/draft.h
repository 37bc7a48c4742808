/* A report while it is being gathered, one part at a time. */
#ifndef DDE_REPORT_DRAFT_H
#define DDE_REPORT_DRAFT_H

#include "presentation/report/report.h"

typedef struct {
    const dde_system *system;
    const dde_report_options *options;
    dde_pool *pool;
    dde_report *report;
    dde_report_part part; /* the open one */
    dde_log log;          /* its failure and notes */
    dde_figure figure;    /* its panels */
} dde_draft;

void dde_draft_open(dde_draft *draft, const char *title, const char *command);

/* Makes a copy of this the open part's result, and adds its panels if it has any. Gives the copy.
 */
const void *dde_draft_show(dde_draft *draft, const dde_view *view, const void *result, size_t size);
#define DDE_DRAFT_SHOW(draft, view, result)                                                        \
    dde_draft_show(draft, &(view), &(result), sizeof(result))

/* Draws the part's figure and adds the part to the report. */
void dde_draft_close(dde_draft *draft, dde_status status);

/* Moves the log's notes to the pool. */
const char **dde_draft_take_notes(dde_draft *draft, int *count);

/* "--vary tau=0:8" */
const char *dde_draft_vary(dde_draft *draft, dde_range range);

/* Rounds a value for a command line, so that it is short to type: to a multiple of the greatest
 * power of ten that is not above `precision`. */
double dde_draft_round(double value, double precision);

/* The solution at the present parameter values. With `seeks_ending`, the report also says where it
 * ends, and the figure is long enough to show that. */
void dde_draft_present_solution(dde_draft *draft, bool seeks_ending);

/* Where no equilibrium is positive: the values past which an absent species can invade. */
void dde_draft_thresholds(dde_draft *draft);

/* Adds no part if there is no theorem. */
void dde_draft_theorems(dde_draft *draft);

/* A solution on each side of a crossing. */
void dde_draft_simulations(dde_draft *draft, const dde_hopf *hopf, const dde_crossing *crossing);

/* The name of a state or a parameter, in quotes where the shell would take its brackets amiss. */
const char *dde_draft_word(dde_draft *draft, const char *name);

#endif
