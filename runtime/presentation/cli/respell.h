/* Options as the users of a host program write them. */
#ifndef DDE_CLI_RESPELL_H
#define DDE_CLI_RESPELL_H

#include "presentation/cli/call.h"

/* Whether they are written otherwise than on a command line. */
bool dde_is_respelt(const dde_call *call);

/* A sentence with its options and command lines in the host's language, in the call's pool:
 * "hopf --vary tau=0:8" becomes model.hopf(vary={"tau": (0, 8)}). It may be `text` itself. */
const char *dde_respell(const dde_call *call, const char *text);

/* Prints a result in words likewise. There, what --json would give is already at hand. */
void dde_print_respelt(FILE *out, const dde_call *call, const char *text);

/* The name of an option that no command has. */
const char *dde_spell_unknown(const dde_call *call, const char *name);

/* A line of the help: an option with the form of its value, and a command with its words. */
const char *dde_spell_option(const dde_call *call, const dde_option *option);
const char *dde_spell_example(const dde_call *call, const char *words);

#endif
