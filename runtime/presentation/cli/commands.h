/* The rows of the commands, and the options that several of them share. */
#ifndef DDE_CLI_COMMANDS_H
#define DDE_CLI_COMMANDS_H

#include "presentation/cli/call.h"

#include <limits.h>

extern const dde_command dde_command_summary, dde_command_equilibria, dde_command_roots,
    dde_command_hopf, dde_command_check, dde_command_prove, dde_command_simulate,
    dde_command_attractors, dde_command_orbit, dde_command_branch, dde_command_chart,
    dde_command_sweep, dde_command_lyapunov, dde_command_fit, dde_command_sensitivity,
    dde_command_report, dde_command_explore, dde_command_fluctuations;

/* Each is the inside of a row's braces, so a command can add fields of its own. */
#define DDE_RTOL_OPTION "rtol", "R", "the relative error of a step", .type = DDE_POSITIVE
#define DDE_METHOD_OPTION                                                                          \
    "method", "NAME", "auto (default), explicit, or implicit for stiff models",                    \
        .type = DDE_CHOICE, .choices = DDE_WORDS("auto", "explicit", "implicit")
#define DDE_TRANSIENT_OPTION(usual)                                                                \
    "transient", "T1", "the time left for settling (default " usual ")", .type = DDE_NUMBER
#define DDE_SEED_OPTION(help) "seed", "S", help, .type = DDE_INTEGER, .most = INT_MAX, .usual = 1
#define DDE_THREADS_OPTION                                                                         \
    "threads", "N", "how many threads (default: one for each core)",                               \
        .type = DDE_INTEGER, .least = 1, .most = DDE_MOST_THREADS

/* --transient, or else this share of --until. */
double dde_call_transient(const dde_call *call, double share);

/* --threads, or else one for each core. */
int dde_call_threads(const dde_call *call);

#endif
