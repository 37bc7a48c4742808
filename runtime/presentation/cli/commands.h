/* The commands of a model program, and the options that each takes. */
#ifndef DDE_CLI_COMMANDS_H
#define DDE_CLI_COMMANDS_H

#include "presentation/cli/call.h"

extern const dde_command dde_command_summary, dde_command_equilibria, dde_command_roots,
    dde_command_hopf, dde_command_check, dde_command_prove, dde_command_simulate,
    dde_command_attractors, dde_command_orbit, dde_command_branch, dde_command_chart,
    dde_command_sweep, dde_command_lyapunov, dde_command_fit, dde_command_sensitivity,
    dde_command_report;

/* In the order of the help, ending with NULL. */
extern const dde_command *const dde_commands[];

/* The command's own options, then the shared ones that it takes; NULL past the last. */
const dde_option *dde_command_option(const dde_command *command, int index);

/* The command's option of this name, and the first command that has one; or NULL. */
const dde_option *dde_find_option(const dde_command *command, const char *name);
const dde_command *dde_owner_of_option(const char *name);

/* From the words of a command line, fills the call's command and given options. `is_named` tells
 * whether a command was typed. */
dde_status dde_read_arguments(dde_call *call, int count, const char *const *words, bool *is_named);

void dde_print_help(FILE *out, const dde_call *call);
void dde_print_command_help(FILE *out, const dde_call *call);

#endif
