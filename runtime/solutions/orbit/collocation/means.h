/* A mean over ages along a cycle, as weights on the nodes of the intervals that it reaches. */
#ifndef DDE_ORBIT_COLLOCATION_MEANS_H
#define DDE_ORBIT_COLLOCATION_MEANS_H

#include "model/system.h"
#include "solutions/orbit/collocation/cycle.h"

/* What one interval's nodes add to the mean, and to its derivatives in the logarithm of the period
 * and in the parameter. */
typedef struct {
    int first; /* as in a stencil */
    double value[DDE_NODES], by_period[DDE_NODES], by_param[DDE_NODES];
} dde_tap;

typedef struct {
    int n_panels;
    struct dde_cycle_panel *panels; /* NULL for a point lag */
    double shift, unit;             /* in periods: the youngest age, and that for each unit of v */
    double shift_rate, unit_rate;   /* in the parameter */

    int n_taps, capacity;
    dde_tap *taps; /* from the youngest */
    dde_pool *pool;
} dde_cycle_mean;

/* Check pool->failed. */
dde_cycle_mean dde_cycle_mean_new(const dde_model *model, int lag, dde_pool *pool);

/* `rates` are those of the outputs of lag_lengths. False if the weight has no mean, or reaches back
 * over too many periods. */
bool dde_cycle_mean_prepare(dde_cycle_mean *mean, const dde_system *system, int lag,
                            const double *rates, double period);

/* How far back it reads, in periods. */
double dde_cycle_mean_reach(const dde_cycle_mean *mean);

/* Finds the taps for one phase. If memory runs out, every value is NaN. */
void dde_cycle_mean_place(dde_cycle_mean *mean, const dde_cycle *cycle, double phase);

typedef struct {
    double value, by_period, by_param;
} dde_mean_value;

dde_mean_value dde_cycle_mean_value(const dde_cycle_mean *mean, const dde_cycle *cycle, int state);

#endif
