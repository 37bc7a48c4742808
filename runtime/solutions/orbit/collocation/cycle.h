/* A closed curve as piecewise polynomials in the phase, which runs from 0 to 1 over one period. */
#ifndef DDE_ORBIT_COLLOCATION_CYCLE_H
#define DDE_ORBIT_COLLOCATION_CYCLE_H

#include "base/core/pool.h"
#include "solutions/regime/record.h"

enum {
    DDE_DEGREE = 7,
    DDE_NODES = DDE_DEGREE + 1
};

/* In phase: a stencil this near a breakpoint keeps to one side of it, whatever the rounding. */
#define DDE_SIDE_OFFSET 2e-11

/* Changes below this share of a state are too near its rounding to measure errors against. */
#define DDE_LEAST_SCALE 1e-4

/* Lagrange polynomials on an interval [0, 1]. The nodes are 0 and the Radau points. */
typedef struct {
    double nodes[DDE_NODES];
    double weights[DDE_NODES];            /* of Radau's quadrature, so the first is 0 */
    double powers[DDE_NODES][DDE_NODES];  /* [k][j] is the coefficient of s^k in node j's */
    double centred[DDE_NODES][DDE_NODES]; /* the same for (s - 1/2)^k, which cancel far less */
    double slopes[DDE_NODES][DDE_NODES];  /* [k][j] is the slope of node j's at node k */
} dde_basis;

/* What all the cycles of one analysis share. */
typedef struct {
    int n;
    dde_basis basis;
    bool *is_log;    /* the state is held as its logarithm, which keeps deep troughs accurate */
    double *units;   /* then of its ratio to this size, so that no digits go to the user's units */
    bool *is_absent; /* the population is 0 all along, and is not held as a logarithm */
    double *floors;  /* changes in a state are never measured against less than this */
} dde_coordinates;

/* z holds the n states at each node in turn, then the logarithm of the period, then the varied
 * parameter. An interval's last node is the first of the next. One of no width is a pulse. */
typedef struct {
    const dde_coordinates *coords;
    int intervals;
    double *edges; /* intervals + 1, from 0 to 1 */
    double *z;
    int laps;   /* periods of the forcing; 0 without one */
    int *marks; /* then, for each edge, its breakpoint's mark or 0. Such edges move with it */
} dde_cycle;

/* How the value and the slope at one phase follow from the nodes of its interval. */
typedef struct {
    int first;    /* node, counted on past the ends: negative in earlier periods */
    int interval; /* within its period */
    double value[DDE_NODES], slope[DDE_NODES];
} dde_stencil;

/* NULL if memory runs out. */
dde_coordinates *dde_coordinates_new(int n, dde_pool *pool);

/* These three give a cycle whose z is NULL if memory runs out. A new one has an even mesh. */
dde_cycle dde_cycle_new(const dde_coordinates *coords, int intervals, dde_pool *pool);
dde_cycle dde_cycle_copy(const dde_cycle *cycle, dde_pool *pool);

/* Gives a new cycle marks, all 0. */
dde_cycle dde_cycle_forced(dde_cycle cycle, int laps, dde_pool *pool);

/* The same curve on a mesh with every interval cut in two. */
dde_cycle dde_cycle_halve(const dde_cycle *cycle, dde_pool *pool);

/* Another vector, such as a tangent, on the same mesh. */
dde_cycle dde_cycle_with(const dde_cycle *cycle, double *z);

static inline int dde_cycle_nodes(const dde_cycle *cycle) {
    return cycle->intervals * DDE_DEGREE;
}

static inline int dde_cycle_size(const dde_cycle *cycle) {
    return dde_cycle_nodes(cycle) * cycle->coords->n + 2;
}

static inline double dde_cycle_period(const dde_cycle *cycle) {
    return exp(cycle->z[dde_cycle_size(cycle) - 2]);
}

static inline double dde_cycle_parameter(const dde_cycle *cycle) {
    return cycle->z[dde_cycle_size(cycle) - 1];
}

static inline bool dde_is_jump(const dde_cycle *cycle, int interval) {
    return cycle->edges[interval] == cycle->edges[interval + 1];
}

double dde_node_phase(const dde_cycle *cycle, int node);

/* The node's share in an integral over the phase. */
double dde_node_weight(const dde_cycle *cycle, int node);

bool dde_has_absent(const dde_coordinates *coords);

/* At a fraction s of an interval, or at any phase; there before a pulse, or after it. */
void dde_stencil_in(const dde_cycle *cycle, int interval, double s, dde_stencil *stencil);
void dde_stencil_at(const dde_cycle *cycle, double phase, dde_stencil *stencil);
void dde_stencil_after(const dde_cycle *cycle, double phase, dde_stencil *stencil);

/* As dde_stencil_at(), and faster if the stencil is that of a slightly earlier phase. It may start
 * as {0}. */
void dde_stencil_onward(const dde_cycle *cycle, double phase, dde_stencil *stencil);

/* At a phase, on the side of a pulse that a node of another cycle is on. The stencil is
 * as for dde_stencil_onward(). */
void dde_stencil_like(const dde_cycle *cycle, double phase, const dde_cycle *other, int node,
                      dde_stencil *stencil);

/* One state as it is held, and its derivative in the phase. */
double dde_stencil_value(const dde_cycle *cycle, const dde_stencil *stencil, int state);
double dde_stencil_slope(const dde_cycle *cycle, const dde_stencil *stencil, int state);

/* The same slope at a node from 1 to the number of nodes, in the interval that it ends or is in. */
double dde_node_slope(const dde_cycle *cycle, int node, int state);

/* Of s^power in a state as it is held, where s is the fraction of the interval. */
double dde_cycle_coefficient(const dde_cycle *cycle, int interval, int state, int power);

/* Fills to->z so that `to` runs `turns` times round `from`. */
void dde_cycle_resample(const dde_cycle *from, double turns, const dde_cycle *to);

/* A state in the user's terms, from the value held, and the other way. */
double dde_state_from(const dde_coordinates *coords, int state, double held);
double dde_state_held(const dde_coordinates *coords, int state, double x);

/* Holds a state that was held plainly, and is positive, as its logarithm from now on. */
void dde_take_logarithm(const dde_cycle *cycle, int state);

/* Of a state as it is held, over the nodes. */
dde_extent dde_cycle_range(const dde_cycle *cycle, int state);

/* For each state as it is held, a change that would be large: its range, or its floor. */
void dde_cycle_scales(const dde_cycle *cycle, double *scales);

/* The same for one state, with another floor. */
double dde_state_scale(const dde_cycle *cycle, int state, double least);

/* What an error in the state is measured against. For a logarithm that is at most 1, so that the
 * error bounds the relative error of the state. */
double dde_error_scale(const dde_coordinates *coords, const double *scales, int state);

/* The least and the greatest value of each state, between the nodes too, in the user's terms. */
void dde_cycle_extrema(const dde_cycle *cycle, double *min, double *max);

/* The largest scaled gap between a at a phase and b at that phase plus `shift`, or between the
 * logarithms of their periods. */
double dde_cycle_gap(const dde_cycle *a, const dde_cycle *b, double shift, const double *scales);

/* The phase h after which a cycle repeats as it merges with one of a shorter period: 1/2, or with
 * an odd number of laps above 1, one over its least factor. */
double dde_cycle_subperiod(const dde_cycle *cycle);

/* The mean over phase and states of the scaled product of a(s) - a(s + h) and the same for b,
 * over 4. For a = b it vanishes at an equilibrium and on an orbit that is run through twice. */
double dde_cycle_odd_product(const dde_cycle *a, const dde_cycle *b, const double *scales);

#endif
