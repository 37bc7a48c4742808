/* From the words of a command line to a command and its options. */
#ifndef DDE_CLI_ARGUMENTS_H
#define DDE_CLI_ARGUMENTS_H

#include "cli/call.h"

/* Fills the call's command and given options. `is_named` tells whether a command was typed. */
dde_status dde_read_arguments(dde_call *call, int count, char *const *words, bool *is_named);

#endif
