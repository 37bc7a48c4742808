/* GNU OpenMP keeps the threads of an outermost team in a pool. A forked child inherits the pool
 * without its threads, and waits for them for ever. The team here is nested in a team of one, so it
 * has threads of its own, which end with it: it neither uses a host program's pool nor leaves one.
 */
#include "base/core/threads.h"

#include "base/core/borrow.h"

#include <pthread.h>

void dde_on_threads(int count, dde_thread_fn *work, void *context) {
    const pthread_t caller = pthread_self();
#pragma omp parallel num_threads(1)
#pragma omp parallel num_threads(count)
    if (pthread_equal(caller, pthread_self())) {
        work(context, true);
    } else {
        dde_borrowed hosts;
        dde_borrow_thread(&hosts);
        work(context, false);
        dde_return_thread(&hosts);
    }
}
