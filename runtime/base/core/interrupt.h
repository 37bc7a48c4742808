/* The request to stop that Ctrl-C makes. Analyses learn of it through dde_progress(). A loop deep
 * in one, which has no log and may run for long, finds its meter spent. */
#ifndef DDE_CORE_INTERRUPT_H
#define DDE_CORE_INTERRUPT_H

#include <stdbool.h>

/* Safe as a signal handler. 0 withdraws the request. */
void dde_interrupt(int signal_number);

/* The signal that made the request, or 0. */
int dde_interrupt_signal(void);

#endif
