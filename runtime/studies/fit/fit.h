/* Estimates parameters from data, and says how far the estimates can be trusted. */
#ifndef DDE_FIT_FIT_H
#define DDE_FIT_FIT_H

#include "base/core/meter.h"
#include "rest/spectrum/roots.h"
#include "studies/fit/problem.h"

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
    /* DDE_NONE if it is identifiable; else the first of the estimates that the data cannot tell
     * from it, which is itself if it has no effect on them. */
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
    double explained;       /* the share of the misfit of a constant that is gone */
    double autocorrelation; /* of successive times */
} dde_agreement;

/* The model's value, with its confidence band. */
typedef struct {
    double t, value, lo, hi;
} dde_fitted_point;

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
    dde_system system; /* at the estimates */
    dde_estimate *estimates;
    double misfit; /* the residual sum of squares; for counts, the deviance */
    bool has_converged;
    long n_runs, n_failed;
    int n_starts, n_optima;
    dde_local_optimum *optima; /* the best itself is first */

    /* The rest is missing after an interruption. */
    bool is_complete;
    int rank;     /* the number of independent things that were estimated */
    double sigma; /* the root of the misfit for each degree of freedom */
    double log_likelihood, aic;
    double *correlations;       /* count by count */
    double *fitted, *residuals; /* for each observation; the second is data less model */
    dde_agreement *agreements;  /* for each observable */
    int n_curve_points;
    dde_fitted_point *curves; /* point k of observable i is at k*n_observables + i */
    dde_fitted_stability stability;
} dde_fit;

/* Starts from the system's values. With DDE_INTERRUPTED, the best point so far is there unless
 * fit->estimates is NULL. The problem must outlive the result, which does not depend on the number
 * of threads. */
dde_status dde_fit_data(const dde_system *system, const dde_fit_problem *problem, dde_pool *pool,
                        dde_log *log, dde_fit *fit);

#endif
