/* The steps from the words of a command line to a call that can be run, and the help. */
#ifndef DDE_CLI_ARGUMENTS_H
#define DDE_CLI_ARGUMENTS_H

#include "presentation/cli/call.h"

/* Fills the call's command and given options. `is_named` tells whether a command was typed. */
dde_status dde_read_arguments(dde_call *call, int count, const char *const *words, bool *is_named);

/* Applies --set, since every other value may be an expression in the parameters. */
dde_status dde_read_settings(dde_call *call);

/* Rejects options that are missing, that exclude each other, or that do not suit the model. */
dde_status dde_check_options(dde_call *call);

/* Gives every option its value, and fills call->at. */
dde_status dde_read_values(dde_call *call);

/* Prose for a command line with the option: one of the command's examples if possible. */
const char *dde_example_with(const dde_call *call, const dde_option *option);

void dde_print_help(FILE *out, const dde_call *call);
void dde_print_command_help(FILE *out, const dde_call *call);

#endif
