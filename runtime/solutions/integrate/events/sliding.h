/* Filippov sliding (Filippov, 1988), along thresholds onto which both of their sides push the
 * solution: the slope is the mixture of the sides' slopes that keeps every such level at rest. That
 * is the limit of ever faster switching. */
#ifndef DDE_INTEGRATE_EVENTS_SLIDING_H
#define DDE_INTEGRATE_EVENTS_SLIDING_H

#include "solutions/integrate/stepper.h"

/* For dde_sliding_inputs(), besides the number of a threshold. */
enum {
    DDE_NO_THRESHOLD = -1,
    DDE_EVERY_THRESHOLD = -2
};

/* Several switches may share a threshold, as the two of sign(x) do. */
typedef struct {
    int leader;     /* one of them */
    int comparison; /* the node of the equations whose operands are equal on it */
    double sign;    /* of their difference on side 1 */
} dde_threshold;

typedef struct dde_sliding {
    int count, most;
    dde_threshold *thresholds;
    int *owners;         /* for each switch, its threshold or DDE_NO_THRESHOLD */
    double *branches[2]; /* for each switch that has one, its branch on either side */

    double *slopes;  /* with all on side 0; then what each threshold's side 1 adds */
    double *closing; /* entry (j, k): how side 1 of threshold k slows the level of threshold j */
    double *shares;  /* of each threshold's side 1 */

    double *settled[2], *values[2]; /* the branches and the nodes just to each side */
    double *marks, *marked_nodes;   /* levels and nodes at a point where only like ones are equal */
    bool *is_waiting;               /* for each switch: its threshold is still to be looked at */
    double *inputs, *levels[2], *direction, *rates, *lu;
    int *pivots;
} dde_sliding;

/* sliding.c */

/* The inputs u with one threshold on side 1, or none, or all; the rest are on side 0. */
double *dde_sliding_inputs(const dde_integrator *it, int threshold, const double *u);

/* Fills `slopes`, and then `closing` and `shares`. The shares are NaN if they are not defined. */
void dde_sliding_find_slopes(const dde_integrator *it, double t, const double *u);
void dde_sliding_find_shares(const dde_integrator *it, double t, const double *u);

void dde_sliding_slope(const dde_integrator *it, double t, const double *u, double *f);

/* Puts each share in the place of its leader's level, so that an event comes where it leaves 0
 * to 1. */
void dde_sliding_levels(const dde_integrator *it, double t, const double *u, double *levels);

/* thresholds.c */

/* NULL if no switch can hold the solution. */
dde_sliding *dde_sliding_make(const dde_model *model, int row_length, dde_pool *pool);

/* After the branches have been settled: finds the thresholds that hold the solution, among those
 * that did and those just crossed, and sets their bands. Gives whether there are any. */
bool dde_sliding_review(dde_integrator *it, const double *old_branches);

#endif
