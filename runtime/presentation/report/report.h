/* Every analysis of a model, gathered for one page. */
#ifndef DDE_REPORT_REPORT_H
#define DDE_REPORT_REPORT_H

#include "presentation/output/view.h"
#include "solutions/orbit/branch.h"
#include "studies/attractors/attractors.h"
#include "studies/claims/check.h"
#include "studies/claims/summary.h"

typedef struct {
    const double *at; /* as for dde_choose_equilibrium() */
    int n_ranges;     /* 0 varies each delay */
    const dde_range *ranges;
    const char *settings, *start; /* the --set and the --at options, quoted for a shell */
    double until;                 /* the length of the simulations; 0 to choose one */
} dde_report_options;

/* One result and its figure. */
typedef struct {
    const char *title;
    const char *preface;     /* a paragraph, or NULL */
    const char *commands[2]; /* the arguments that reproduce it; the second may be NULL */
    bool takes_at;
    const char *failure;  /* why the result is missing or incomplete, or NULL */
    const dde_view *view; /* NULL if there is no result to print */
    const void *result;
    const char *svg;          /* or NULL */
    const char *figure_fault; /* why a figure is missing, or NULL */
    int n_notes;
    const char **notes;
} dde_report_part;

typedef struct {
    dde_summary summary; /* its delays are the parameters that were varied */
    const dde_run
        *ending; /* of the spec's history, if no delay explains the instability; or NULL */
    const dde_check *check;   /* or NULL */
    const dde_branch *branch; /* or NULL */
    int n_parts;
    dde_report_part *parts;
    int n_notes; /* caveats of the summary */
    const char **notes;
    const char *settings, *start; /* from the options */
} dde_report;

/* A part that fails records why, and the rest go on. */
dde_status dde_gather_report(const dde_system *system, const dde_report_options *options,
                             dde_pool *pool, dde_log *log, dde_report *report);

#endif
