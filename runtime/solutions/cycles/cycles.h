/* The bifurcation curves of the cycles in a chart, and where one coexists with stable rest. */
#ifndef DDE_CYCLES_CYCLES_H
#define DDE_CYCLES_CYCLES_H

#include "rest/chart/chart.h"

typedef enum {
    DDE_CYCLES_FOLD,
    DDE_CYCLES_DOUBLING,
    DDE_CYCLES_TORUS,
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
    int side;          /* 1 if that many is all for a cycle on the curve's left; -1 on its right */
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
    const dde_chart *chart;
    int n_curves;
    dde_cycle_curve *curves;
    bool has_regions;       /* false if the search stopped before them */
    dde_region coexistence; /* the part of the stable region where a cycle is stable too */
    double undecided;       /* the share of the rectangle for which the curves leave that open */
    bool is_whole; /* every branch and curve begun was followed to its end; see the notes */
} dde_cycle_chart;

/* Rejects a model whose chart cannot have cycles. */
dde_status dde_check_cycle_chart(const dde_system *system, dde_log *log);

/* The chart is that of the system. After an interruption the result holds the curves so far. */
dde_status dde_find_cycle_chart(const dde_system *system, const dde_chart *chart, dde_pool *pool,
                                dde_log *log, dde_cycle_chart *cycles);

#endif
