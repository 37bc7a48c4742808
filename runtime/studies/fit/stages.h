/* What the stages of a fit share. */
#ifndef DDE_FIT_STAGES_H
#define DDE_FIT_STAGES_H

#include "studies/fit/descent.h"
#include "studies/fit/fit.h"
#include "studies/fit/information.h"

typedef struct {
    const dde_fit_problem *problem;
    dde_trials *trials;
    dde_optimum best;
    int n_ends;
    dde_optimum *ends; /* of the search's starts, best first */
    dde_information information;
    const char *inexact; /* why that is from difference quotients, or NULL */
    int n_remarks;       /* the integrator's notes there */
    const char **remarks;
    double variance; /* of a residual */
    double quantile; /* an interval's half-width, in standard errors */
    dde_fit *fit;
    dde_pool *pool;
    dde_log *log;
} dde_fitting;

/* search.c. The first fills `best` and `ends`; the second sorts those into the result's optima. */
dde_status dde_search_optima(dde_fitting *fitting);
void dde_list_optima(dde_fitting *fitting);

/* Descends from a point to the full precision. */
void dde_polish(dde_trials *trials, dde_optimum *optimum);

/* errors.c: `information` and all that follows from the linear theory at the best point. */
dde_status dde_assess_errors(dde_fitting *fitting);
dde_status dde_draw_curves(dde_fitting *fitting);

/* The half-width of the interval of a function with this gradient; NaN if it is not estimable. */
double dde_half_width(const dde_fitting *fitting, const double *gradient);

/* profile.c. If it meets a better point, that becomes `best` and *is_improved is set. */
dde_status dde_profile_intervals(dde_fitting *fitting, bool *is_improved);

/* Whether the integrator's error could swamp a profile, where a residual has this variance. */
bool dde_is_swamped(const dde_trials *trials, double variance);

/* margins.c */
dde_status dde_assess_stability(dde_fitting *fitting);

/* caveats.c */
void dde_note_caveats(const dde_fitting *fitting);

static inline const char *dde_estimate_name(const dde_fitting *fitting, int j) {
    return fitting->trials->system.model->params[fitting->problem->estimated[j].param].name;
}

#endif
