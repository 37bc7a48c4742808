/* What can be said of a model with nothing asked: its equilibria, and what each delay does. */
#ifndef DDE_CLAIMS_SUMMARY_H
#define DDE_CLAIMS_SUMMARY_H

#include "rest/crossings/hopf.h"
#include "rest/equilibria/survey.h"

typedef struct {
    int param;
    const char *failure; /* why there is no result, or NULL */
    dde_hopf hopf;
} dde_delay_effect;

typedef struct {
    bool has_survey;
    dde_survey survey;
    const char *refusal; /* why no equilibrium is analysed, or NULL; then the rest is not set */
    double *equilibrium;
    dde_spectrum spectrum; /* at the present parameter values */
    int n_delays;          /* those that follow other parameters are left out */
    dde_delay_effect *delays;
} dde_summary;

/* `at` is as for dde_choose_equilibrium(). Ranges, if any, are varied in place of the delays. A
 * part that fails records why, and the rest go on. */
dde_status dde_summarise(const dde_system *system, const double *at, int n_ranges,
                         const dde_range *ranges, dde_pool *pool, dde_log *log,
                         dde_summary *summary);

struct dde_refined;

/* The same for an uneven habitat. `refined` has the summary as its result, with the worst of its
 * parts' errors. After DDE_FAILED the summary has only its refusal. */
dde_status dde_summarise_on_grids(const dde_system *system, const double *at, dde_pool *pool,
                                  dde_log *log, dde_summary *summary, struct dde_refined *refined);

enum {
    DDE_MOST_DELAYS = 12
};

/* Writes each delay that follows no other parameter, with the end of its range left open, and gives
 * their number. A large model gets fewer, and a note. */
int dde_list_delays(const dde_system *system, dde_pool *pool, dde_log *log, dde_range *ranges);

#endif
