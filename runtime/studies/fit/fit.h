/* Estimates parameters from data, and says how far the estimates can be trusted. */
#ifndef DDE_FIT_FIT_H
#define DDE_FIT_FIT_H

#include "base/core/meter.h"
#include "rest/spectrum/roots.h"
#include "studies/fit/misfit.h"

#define DDE_CONFIDENCE 0.95

typedef struct {
    double value;
    double error;       /* standard; NaN if it is on a bound or not identifiable */
    double interval[2]; /* by profile; NaN where no end was seen */
    /* Found where the profile crosses its limit, and shown absent where it stays below that as far
     * as the parameter's bound, which is then the end. */
    dde_search ends[2];
    double reached[2]; /* the furthest values known to lie in the interval */
    bool is_on_bound;
    bool is_cut_short[2];   /* by the budget */
    bool leans_on_bound[2]; /* at that end, some estimate is on its bound */
    /* DDE_NONE if it is identifiable; else the first of the estimates that the data cannot tell
     * from it, which is itself if it has no effect on them. For a derived value it is 0. */
    int group;
} dde_estimate;

typedef struct {
    const double *values;
    double misfit;
    int n_starts;      /* that ended there */
    bool is_plausible; /* within the confidence limit of the best */
} dde_local_optimum;

/* How one observable is fitted, on the scale of the residuals. */
typedef struct {
    int count;
    double spread;          /* the root mean square */
    double sd;              /* of an observation; NaN for counts and for known errors */
    double explained;       /* the share of the misfit of a constant that is gone */
    double autocorrelation; /* of successive times */
} dde_agreement;

/* The model's value, with its confidence band. */
typedef struct {
    double t, value, lo, hi;
} dde_fitted_point;

typedef struct {
    dde_target target;
    dde_estimate mean; /* the model's value */
    double band[2];    /* holds a new observation; NaN where no end is known */
} dde_forecast_point;

/* The nearest value of one delay at which stability changes. Intervals are by the delta method, and
 * NaN if the data do not determine the number. */
typedef struct {
    int param;
    double critical; /* NaN if there is none up to `searched` */
    double searched;
    bool is_for_all_delays; /* stable */
    bool is_confirmed;
    double period;
    double interval[2];
    double margin, margin_interval[2]; /* the critical value less the delay */
} dde_margin;

typedef struct {
    const char *obstacle; /* why there is nothing more, or NULL */
    double *equilibrium;
    dde_stability stability;
    double complex rightmost;
    int n_margins;
    dde_margin *margins;
} dde_fitted_stability;

/* Caveats are in the log's notes. */
typedef struct {
    const dde_fit_problem *problem;
    dde_system system; /* at the estimates that all subjects share */
    dde_estimate *estimates;
    double misfit; /* the residual sum of squares; for counts, the deviance */
    double gain;   /* of the nudges; 0 if there are none */
    bool has_converged;
    long n_runs, n_failed;
    int n_starts, n_optima;
    dde_local_optimum *optima; /* the best itself is first */

    /* These are missing after an interruption of the search. */
    bool has_errors;
    dde_scatter scatter;
    int n_free;   /* the rank, and the numbers that describe the scatter and the nudges */
    int rank;     /* the number of independent things that were estimated */
    double sigma; /* the root of the misfit for each degree of freedom */
    double log_likelihood, aic;
    double *correlations;       /* count by count */
    double *fitted, *residuals; /* for each observation; the second is data less model */
    dde_agreement *agreements;  /* for each observable */
    dde_estimate *derived;

    /* The rest is missing after any interruption. The forecast and the curves run through the
     * times, then the subjects, then the observables. */
    bool is_complete;
    dde_forecast_point *forecast; /* or NULL */
    int n_curve_points;
    dde_fitted_point *curves;
    dde_fitted_stability stability;
} dde_fit;

/* Starts from the system's values. With DDE_INTERRUPTED, the best point so far is there unless
 * fit->estimates is NULL. The problem must outlive the result, which does not depend on the number
 * of threads. */
dde_status dde_fit_data(const dde_system *system, const dde_fit_problem *problem, dde_pool *pool,
                        dde_log *log, dde_fit *fit);

typedef struct {
    const dde_fit_problem *problem;
    const double *estimates;
    double log_likelihood; /* -INFINITY outside the bounds, and where the run fails */
    double gradient[DDE_MOST_ESTIMATED];
} dde_likelihood;

/* Fills in the likelihood at its estimates, with no search. A scatter that the problem does not fix
 * takes its best value. */
dde_status dde_evaluate_likelihood(const dde_system *system, dde_log *log, dde_likelihood *at);

#endif
