/* Weights for the proofs, proposed in floating point. The callers confirm them in intervals. */
#ifndef DDE_PROVE_WEIGHTS_H
#define DDE_PROVE_WEIGHTS_H

#include "studies/prove/terms.h"

/* The programmes see each gain larger by this share, so that their weights survive rounding. */
#define DDE_SLACK 1e-4

static inline double dde_with_slack(double value) {
    return value > 0 ? value * (1 + DDE_SLACK) : value;
}

/* A linear programme in x, where x[j] = u[j]*units[j]: minimise cost.u subject to u >= least, and
 * to row.x <= 0 for each row. */
typedef struct {
    int n_columns, n_rows;
    double *cost, *least, *units, *x;
    double **rows;
    dde_pool pool;
} dde_programme;

/* With costs and least values of 0, and units of 1. NULL if memory runs out. */
dde_programme *dde_programme_new(int n_columns);
void dde_programme_free(dde_programme *programme);

/* Adds a row of zeros. If memory runs out it gives one that is not used, and the solution fails. */
double *dde_programme_row(dde_programme *programme);

/* Fills x. False if no optimum is found. */
bool dde_solve_programme(dde_programme *programme);

/* False if GLPK cannot be loaded, so that no programme has a solution. */
bool dde_can_solve_programmes(void);

/* Indexed by state, with no negative entry off the diagonal. */
typedef struct {
    dde_set states;
    double entries[DDE_MOST_PROVED][DDE_MOST_PROVED];
} dde_metzler;

/* Entry i of A v, for the decimals that are printed for v. */
dde_interval dde_metzler_row(const dde_metzler *a, int i, const double *v);

/* A positive v, of six digits, for which every entry of A v has this sign. The signs are confirmed
 * in intervals.
 */
bool dde_metzler_vector(const dde_metzler *a, const dde_units *units, int sign, double *v);

#endif
