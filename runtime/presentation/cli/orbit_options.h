/* The options that `orbit` and `branch` share. */
#ifndef DDE_CLI_ORBIT_OPTIONS_H
#define DDE_CLI_ORBIT_OPTIONS_H

#include "presentation/cli/commands.h"
#include "solutions/orbit/orbit.h"

enum {
    DDE_KINDS_WITH_ORBITS = DDE_KINDS_OF_LAG | DDE_KINDS_OF_FORCING | DDE_KIND_PERIODIC_PULSE |
                            DDE_KIND_NOISE | DDE_KINDS_OF_HABITAT
};

/* Rounding prevents a finer error, and a coarser one spoils the multipliers. */
#define DDE_TOL_OPTION                                                                             \
    "tol", "E", "the error allowed, as a share of each state's range (default 1e-8)",              \
        .type = DDE_POSITIVE, .least = 1e-12, .most = 1e-3
#define DDE_SOURCE_OPTION(help)                                                                    \
    "from", "SOURCE", help, .type = DDE_CHOICE, .choices = DDE_WORDS("auto", "simulation", "hopf")
#define DDE_HOPF_OPTION(help) "hopf", "K", help, .type = DDE_INTEGER, .least = 1, .most = INT_MAX
#define DDE_PERIOD_OPTION                                                                          \
    "period", "T", "the period of equations that depend on t, such as 365 or 2*pi/w",              \
        .type = DDE_EXPRESSION
#define DDE_WITHOUT_OPTION                                                                         \
    "without", "x,y", "leave these species out, and tell whether they can invade", .type = DDE_NAMES

/* From --period, which seasons need and pulses do not. */
dde_status dde_call_period(dde_call *call, const dde_formula **period);

/* From --period and --without. */
dde_status dde_call_orbit_kind(dde_call *call, dde_orbit_kind *kind);

#endif
