/* The period that seasons and pulses impose, and the phases at which solutions are not smooth. */
#ifndef DDE_ORBIT_COLLOCATION_CLOCK_H
#define DDE_ORBIT_COLLOCATION_CLOCK_H

#include "model/system.h"

enum {
    DDE_MOST_BREAKPOINTS = 600
};

typedef struct {
    double phase; /* above 0 and at most 1 */
    int mark;     /* positive; it stays with the breakpoint while the parameters move it */
    int order;    /* of the lowest derivative that jumps: 0 at a pulse */
} dde_breakpoint;

typedef struct {
    bool is_forced;             /* all else is 0 if it is not */
    const dde_formula *formula; /* of the period; NULL if the pulses give it */
    int *beats;                 /* of each pulse in one period */
    double period;
    int count;
    dde_breakpoint *breaks; /* ascending; the last is at 1 */
    double *sizes;          /* of each state, at which the equations are sampled */
    double *u, *work;
} dde_clock;

/* `period` is a formula in the parameters, or NULL. Fails, with the reason, unless the model is
 * autonomous or has that period. */
dde_status dde_clock_init(dde_clock *clock, const dde_system *system, const dde_formula *period,
                          dde_pool *pool, dde_log *log);

/* The same test at other values of the parameters. */
dde_status dde_clock_check(dde_clock *clock, const dde_system *system, dde_log *log);

/* The same test near the least and the greatest states of an orbit. A term such as a harvest above
 * a threshold may depend on t only there. */
dde_status dde_clock_check_near(dde_clock *clock, const dde_system *system, const double *min,
                                const double *max, dde_log *log);

/* Says that the model does not have the clock's period. */
dde_status dde_reject_period(const dde_clock *clock, dde_log *log);

/* Finds the period and the breakpoints. False if there is no period, or too many of them. */
bool dde_clock_set(dde_clock *clock, const dde_system *system);

/* The second half of that. */
bool dde_find_breakpoints(dde_clock *clock, const dde_system *system);

/* Whether a pulse is due at a time. */
bool dde_clock_fires(const dde_clock *clock, int pulse, double t);

#endif
