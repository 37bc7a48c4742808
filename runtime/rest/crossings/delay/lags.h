/* Crossings in a parameter that only sets the lengths of lags, as whole multiples of one length. */
#ifndef DDE_CROSSINGS_DELAY_LAGS_H
#define DDE_CROSSINGS_DELAY_LAGS_H

#include "rest/crossings/delay/pencil.h"
#include "rest/crossings/hopf.h"
#include "rest/spectrum/blocks.h"

/* Crossings this near, relative to their value, have no interval between them. */
#define DDE_COINCIDENT 1e-11

/* At parameter value p, lag k is offsets[k] + powers[k]*base*p. */
typedef struct {
    dde_linear linear;
    dde_blocks blocks; /* they share its lags */
    dde_lag_lines lines;
    double base;
    bool is_pure;         /* the equations do not depend on the parameter */
    bool is_commensurate; /* and all operators are lags of that form; only then is the rest set */
} dde_lag_problem;

dde_status dde_lag_problem_init(dde_lag_problem *problem, const dde_system *system, const double *x,
                                int param, dde_pool *pool, dde_log *log);

/* Gives the lags their lengths at a value of the parameter. */
void dde_lag_problem_set(const dde_lag_problem *problem, double value);

/* Fills the result, whose range and equilibrium are set; unless it `declines`, because following
 * the roots through the range will do better. */
dde_status dde_hopf_in_lags(const dde_system *system, const dde_lag_problem *problem,
                            dde_pool *pool, dde_log *log, dde_hopf *hopf, bool *declines);

typedef struct {
    int n_intervals;
    int n_uncounted;
    int n_disputed; /* their count is not what the crossings imply */
    dde_span first_disputed;
} dde_audit;

/* Given the crossings' values and changes, counts the roots between them. Sets their
 * unstable_after, and the result's stable intervals, steady bifurcations and is_marginal. */
dde_status dde_audit_intervals(const dde_lag_problem *problem, dde_pool *pool, dde_log *log,
                               dde_hopf *hopf, dde_audit *audit);

#endif
