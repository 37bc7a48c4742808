/* What a sweep computes: its grid, and all else that its rows depend on. */
#ifndef DDE_SWEEP_PLAN_H
#define DDE_SWEEP_PLAN_H

#include "solutions/integrate/integrator.h"

#define DDE_MOST_SWEPT 16
#define DDE_MOST_POINTS 1000000000L
#define DDE_SWEEP_RTOL 1e-8 /* a regime needs fewer digits than a trajectory */

/* The numbers of a point, in place of a run. A failure leaves its reason in the log. */
typedef dde_status dde_measure_fn(const void *context, const dde_system *system, long index,
                                  double *numbers, dde_log *log);

/* Points that are listed one by one, in place of a grid. */
typedef struct {
    long count;
    int n_ranges;
    const dde_range *ranges;
    const double *values; /* n_ranges for each point */
} dde_sweep_sample;

typedef struct {
    int n_ranges;
    dde_range ranges[DDE_MOST_SWEPT]; /* the last varies fastest */
    double transient, until;
    double rtol, atol;
    dde_method method;
    int maxima_of; /* a visible state, or DDE_NONE */
    bool has_exponent;

    const dde_sweep_sample *sample; /* or NULL */
    dde_measure_fn *measure;        /* or NULL */
    const void *measure_context;
    size_t measure_size; /* the bytes that it writes, if that is more than one number */
} dde_plan;

dde_status dde_plan_check(const dde_plan *plan, const dde_system *system, dde_log *log);

/* Of a plan that has passed its check. */
long dde_plan_points(const dde_plan *plan);

/* The varied parameters at one point. The ends of a range are exact. */
void dde_plan_values(const dde_plan *plan, long index, double *values);
void dde_plan_apply(const dde_plan *plan, long index, dde_system *system);

dde_integrator_options dde_plan_integration(const dde_plan *plan);

#endif
