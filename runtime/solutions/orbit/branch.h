/* Families of periodic orbits, as one parameter varies. */
#ifndef DDE_ORBIT_BRANCH_H
#define DDE_ORBIT_BRANCH_H

#include "base/core/meter.h"
#include "rest/crossings/hopf.h"
#include "solutions/orbit/orbit.h"

enum {
    DDE_MOST_DOUBLINGS = 8,
    DDE_BRANCH_POINTS = 1000
};

typedef enum {
    DDE_CYCLE_FOLD,
    DDE_PERIOD_DOUBLING,
    DDE_TORUS,
    DDE_CYCLE_BRANCH_POINT /* a multiplier passes 1 and the branch does not turn */
} dde_cycle_event;

typedef struct {
    double value;  /* of the parameter */
    int doublings; /* between the first branch and this orbit */
    int part;      /* the branch that it lies on, as an index of births and ends */
    dde_orbit_summary orbit;
} dde_branch_point;

typedef struct {
    dde_cycle_event type;
    dde_branch_point at;
    int after;        /* the index of the point that it follows */
    double angle;     /* of the critical multiplier, from 0 to pi */
    bool is_invasion; /* a branch point at which absent populations start or cease to grow */
} dde_branch_special;

typedef enum {
    DDE_BRANCH_GOING,
    DDE_BRANCH_RANGE,
    DDE_BRANCH_HOPF,
    DDE_BRANCH_HALVING, /* a doubled branch rejoins one of half the period */
    DDE_BRANCH_UNBOUNDED_PERIOD,
    DDE_BRANCH_POINT_LIMIT,
    DDE_BRANCH_FAILED,
    DDE_BRANCH_INTERRUPTED,
    DDE_BRANCH_EXTINCTION, /* a population vanishes from the orbit */
    DDE_BRANCH_UNBOUNDED_SIZE,
    DDE_BRANCH_UNDERFLOW,   /* a trough is too deep for a double */
    DDE_BRANCH_CLOSED,      /* it is back at its first orbit */
    DDE_BRANCH_TOO_UNSTABLE /* for the linear equations to be solved, as in a canard explosion */
} dde_branch_ending;

typedef struct {
    dde_branch_ending type;
    double value;       /* of the parameter */
    const char *reason; /* a clause */
    int crossing;       /* the index of the Hopf point that it shrinks into, or DDE_NONE */
} dde_branch_end;

typedef enum {
    DDE_BORN_AT_HOPF,
    DDE_BORN_IN_SIMULATION,
    DDE_BORN_AT_DOUBLING,
    DDE_BORN_AT_BRANCH_POINT
} dde_birth_kind;

typedef struct {
    dde_birth_kind kind;
    double value; /* of the parameter */
    int source;   /* the index of the crossing or the special point; after a simulation, -1 or 1 for
                     the way in which the parameter sets out */
} dde_branch_birth;

typedef struct {
    double value; /* of the parameter */
    const double *x;
    dde_stability stability;              /* on the way to the next point */
    const dde_steady_bifurcation *steady; /* NULL, or the one at this point */
    const dde_crossing *hopf;             /* likewise */
} dde_rest_point;

/* An equilibrium along the parameter, round any folds. */
typedef struct {
    int count;
    dde_rest_point *points;
} dde_rest_branch;

/* Only the range must be set. */
typedef struct {
    dde_range range;
    int hopf;        /* which crossing in the range, from 1; 0 for the first */
    bool takes_all;  /* start from every crossing instead */
    bool is_diagram; /* of every equilibrium, and go on at each doubling of a stable cycle */
    bool switches;   /* go on along the branches that cross at branch points */
    dde_orbit_source source; /* DDE_FROM_EITHER simulates if the range has no Hopf point */
    dde_orbit_kind kind;
    int doublings;   /* how many times to go on along the first doubled branch */
    int most_points; /* on each branch; 0 for DDE_BRANCH_POINTS, or fewer if they are costly or keep
                        bifurcating */
    int most_special; /* bifurcations after which a branch ends, if most_points is set; or 0 */
    double most_work; /* on each branch; 0 for DDE_ORBIT_WORK, or no limit with most_points */
    double step;      /* the longest, as a share of the orbit's size or of the range; 0 for 0.1 */
    double tolerance; /* 0 for DDE_ORBIT_TOLERANCE */
    const double *at; /* as for dde_choose_equilibrium() */
} dde_branch_options;

/* Points and special points are in the order met, each branch after its parent. */
typedef struct {
    dde_hopf
        hopf; /* only its range is set if no equilibrium was followed; a diagram pools them all */
    bool is_diagram;
    const dde_crossing *start; /* of the first branch; NULL if that began in a simulation */
    int n_points, n_special, n_ends, n_rest;
    dde_rest_branch *rest;
    dde_branch_point *points;
    dde_branch_special *special;
    dde_branch_birth *births; /* one of each for each branch */
    dde_branch_end *ends;
} dde_branch;

/* Whatever the status, the branch holds the points that were found. */
dde_status dde_find_branch(const dde_system *system, const dde_branch_options *options,
                           dde_pool *pool, dde_log *log, dde_branch *branch);

/* Adds to `rest` the equilibrium of `hopf`, through the system's parameters or through `start`. */
dde_status dde_add_equilibrium_branch(const dde_system *system, const dde_hopf *hopf,
                                      dde_pool *pool, dde_log *log, dde_branch *branch);

/* Adds every equilibrium in the range, and pools their crossings in the branch's `hopf`. */
dde_status dde_add_all_equilibria(const dde_system *system, dde_pool *pool, dde_log *log,
                                  dde_branch *branch);

/* The values of the parameter over which the stability of the k-th point is known to hold. */
dde_span dde_branch_reach(const dde_branch *branch, int k);

#endif
