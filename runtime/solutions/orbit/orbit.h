/* The periodic orbit of a system at its parameter values. */
#ifndef DDE_ORBIT_ORBIT_H
#define DDE_ORBIT_ORBIT_H

#include "rest/spectrum/roots.h"

#define DDE_ORBIT_TOLERANCE 1e-8

/* How near the unit circle a multiplier with this error must be for its side to be in doubt. */
double dde_multiplier_doubt(double error);

/* What is known of one orbit. */
typedef struct {
    double period;
    double *min, *max;
    double error; /* relative in the period; in a state, as a share of its range */
    int intervals;

    dde_stability stability;
    int unstable; /* multipliers clearly outside the unit circle; a pair counts 2 */
    int n_multipliers;
    double complex *multipliers; /* im >= 0, by falling modulus, the trivial one included */
    int trivial;                 /* its index, DDE_NONE with a forcing, or no multipliers */
    double multiplier_error;

    int laps;        /* periods of the forcing; 0 without one */
    bool *is_absent; /* NULL, or for each state whether it is a population that the orbit lacks */
    double invasion; /* then the factor by which a few of those grow in one period */
} dde_orbit_summary;

typedef enum {
    DDE_FROM_EITHER, /* if a simulation leads to none: from a Hopf point, or if forced a constant */
    DDE_FROM_SIMULATION,
    DDE_FROM_HOPF
} dde_orbit_source;

/* Which orbits are meant. {0} suits any model that does not depend on t. */
typedef struct {
    const dde_formula *period; /* of the seasons, in the parameters; pulses imply theirs */
    const bool *without;       /* NULL, or the visible states that a simulation starts without */
    void (*history)(void *context, double t, double *values); /* NULL for the spec's */
    void *context;
} dde_orbit_kind;

/* {0} gives the defaults. */
typedef struct {
    dde_orbit_kind kind;
    dde_orbit_source source;
    double tolerance;       /* 0 for DDE_ORBIT_TOLERANCE */
    double most_work;       /* of each of the two searches; 0 for DDE_ORBIT_WORK */
    int rows;               /* of the profile; 0 for as many as show its shape */
    const double *at;       /* as for dde_choose_equilibrium() */
    const dde_range *range; /* where to look for Hopf points; NULL tries each parameter */
    int hopf;               /* which crossing in the range, from 1; 0 tries the nearest ones */
} dde_orbit_options;

typedef struct {
    dde_orbit_summary summary;
    int param;         /* in which it was followed from a Hopf point, or DDE_NONE */
    double hopf_value; /* of that parameter */
    bool is_simulated; /* else it came from that Hopf point, or from constant states */
    int n_rows;        /* over a period from t = 0, or from a peak if nothing is forced */
    double *times;
    double *states; /* n_states for each row */
} dde_orbit;

dde_status dde_find_orbit(const dde_system *system, const dde_orbit_options *options,
                          dde_pool *pool, dde_log *log, dde_orbit *orbit);

#endif
