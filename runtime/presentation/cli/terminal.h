/* The user at the terminal: a progress bar for long work, and Ctrl-C. */
#ifndef DDE_CLI_TERMINAL_H
#define DDE_CLI_TERMINAL_H

#include "presentation/cli/call.h"

/* Starts as {0}. */
typedef struct {
    const dde_call *call;
    bool shows_progress;
    bool is_drawn;
    double started, next_draw; /* in seconds */
} dde_terminal;

/* Becomes the progress function of the call's log. */
void dde_terminal_attach(dde_terminal *terminal, dde_call *call);

/* From now on Ctrl-C, SIGTERM and a hang-up ask the work to stop, instead of ending the program. */
void dde_terminal_catch_signals(void);

/* Removes the bar, if `log` has a terminal and it shows one. */
void dde_terminal_clear(dde_log *log);

#endif
