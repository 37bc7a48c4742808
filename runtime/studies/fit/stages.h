/* What the stages of a fit share. */
#ifndef DDE_FIT_STAGES_H
#define DDE_FIT_STAGES_H

#include "studies/fit/descent.h"
#include "studies/fit/fit.h"
#include "studies/fit/information.h"

/* How well something is known, given how well the scatter is. */
typedef struct {
    double variance; /* of a residual */
    double quantile; /* an interval's half-width, in standard errors */
    double limit;    /* the rise of the misfit at the ends of an interval */
} dde_precision;

/* A number whose interval is to be found by its profile. */
typedef struct {
    dde_estimate *estimate;
    int index;                /* of an estimated parameter, or DDE_NONE */
    const dde_target *target; /* in that case */
    const double *gradient;
} dde_profiled;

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
    double noise;              /* the misfit that the integrator's own error can account for */
    double iteration_work;     /* of one exact gradient */
    double profile_work;       /* so far */
    double *rows;              /* the weighted Jacobian */
    dde_precision *precisions; /* for each observable */
    int n_profiled;
    dde_profiled *profiled;
    dde_fit *fit;
    dde_pool *pool;
    dde_log *log;
} dde_fitting;

/* search.c. The first evaluates `best` as the start; the second fills `best` and `ends`; the third
 * sorts those into the result's optima. */
void dde_begin_search(dde_fitting *fitting);
dde_status dde_search_optima(dde_fitting *fitting);
void dde_list_optima(dde_fitting *fitting);

/* Descends from a point to the full precision. The meter may be NULL. */
void dde_polish(dde_trials *trials, const dde_meter *meter, dde_optimum *optimum);

/* errors.c: `information` and all that follows from the linear theory at the best point. */
dde_status dde_assess_errors(dde_fitting *fitting);

/* For a function with this gradient: the observables' own, each by its share in the variance. */
dde_precision dde_precision_along(const dde_fitting *fitting, const double *gradient);

/* The half-width of the interval of a function with this gradient; NaN if it is not estimable. */
double dde_half_width(const dde_fitting *fitting, const double *gradient);

/* forecast.c. The first two add to `profiled`, and the third comes after the profiles. */
dde_status dde_assess_derived(dde_fitting *fitting);
dde_status dde_begin_forecast(dde_fitting *fitting);
void dde_finish_forecast(const dde_fitting *fitting);
dde_status dde_draw_curves(dde_fitting *fitting);

/* profile.c. If it meets a better point, that becomes `best` and *is_improved is set. */
dde_status dde_profile_intervals(dde_fitting *fitting, bool *is_improved);

/* Of the profiles' budget, which also pays for moving to a better optimum. */
double dde_work_left(const dde_fitting *fitting);

/* Whether the integrator's error could swamp a profile. */
bool dde_is_swamped(const dde_fitting *fitting);

/* margins.c */
dde_status dde_assess_stability(dde_fitting *fitting);

/* caveats.c */
void dde_note_caveats(const dde_fitting *fitting);

static inline const char *dde_estimate_name(const dde_fitting *fitting, int j) {
    return fitting->problem->names[j];
}

#endif
