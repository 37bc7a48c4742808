/* The bifurcation curves of the cycles in a chart. */
#ifndef DDE_CYCLES_CYCLES_H
#define DDE_CYCLES_CYCLES_H

#include "rest/chart/chart.h"

typedef enum {
    DDE_CYCLES_FOLD,
    DDE_CYCLES_DOUBLING,
    DDE_CYCLES_TORUS,
    DDE_CYCLES_BRANCH,          /* an absent population starts or ceases to grow on the cycle */
    DDE_CYCLES_INFINITE_PERIOD, /* the cycle runs into one equilibrium or several */
    DDE_CYCLES_HOMOCLINIC       /* such a curve, which ends in a Bogdanov-Takens point */
} dde_cycle_curve_kind;

typedef struct {
    double values[2];  /* of the parameters */
    double period;     /* on a curve of infinite period, that of the long cycle that stands in */
    double angle;      /* of the critical multiplier, from 0 to pi */
    double *min, *max; /* of each state */
    double error;      /* in the parameters, as a share of their ranges */
    int unstable;      /* other multipliers outside the unit circle, or DDE_NONE */
    int laps;          /* periods of the forcing; 0 without one */
} dde_cycle_point;

typedef struct {
    dde_cycle_curve_kind kind;
    int n_points;
    dde_cycle_point *points; /* a closed curve repeats its first */
    bool is_closed;
    const char *ends[2]; /* why it ends at its first and last point: clauses without a subject */
    int specials[2];     /* the chart's special point at each end, or DDE_NONE */
} dde_cycle_curve;

typedef struct {
    const dde_chart *chart; /* with seasons or pulses it has only its ranges */
    int n_curves;
    dde_cycle_curve *curves;
    bool is_whole; /* every branch and curve begun was followed to its end; see the notes */
} dde_cycle_chart;

/* Rejects a model whose chart cannot have cycles. `period` is as in dde_orbit_kind. */
dde_status dde_check_cycle_chart(const dde_system *system, const dde_formula *period, dde_log *log);

/* Fails unless a forced model has its period all over a range. */
dde_status dde_check_period_over(const dde_system *system, dde_range range,
                                 const dde_formula *period, dde_log *log);

#endif
