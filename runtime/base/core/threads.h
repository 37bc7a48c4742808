/* The one place that starts threads, through OpenMP. */
#ifndef DDE_CORE_THREADS_H
#define DDE_CORE_THREADS_H

#include <stdbool.h>

typedef void dde_thread_fn(void *context, bool is_caller);

/* Runs the work once on each of up to `count` threads, of which the caller's is one, and waits for
 * them all. */
void dde_on_threads(int count, dde_thread_fn *work, void *context);

#endif
