/* The request to stop that Ctrl-C makes. Analyses learn of it through dde_progress(). A loop deep
 * in one, which has no log and may run for long, asks here and fails as if out of budget. */
#ifndef DDE_CORE_INTERRUPT_H
#define DDE_CORE_INTERRUPT_H

#include <stdbool.h>

/* Safe as a signal handler. 0 withdraws the request. */
void dde_interrupt(int signal_number);

/* The signal that made the request, or 0. */
int dde_interrupt_signal(void);

/* Whether a computation that has done this work, in rough nanoseconds, should stop. Short ones go
 * on, so that the partial result can still be completed. */
bool dde_gives_way(double work);

#endif
