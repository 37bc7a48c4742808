#include "base/core/interrupt.h"

#include <stdatomic.h>

static const double BRIEF_WORK = 2e7; /* in rough nanoseconds */

/* The one mutable global: a signal handler has no other way to reach the program. */
static atomic_int latest_signal;

void dde_interrupt(int signal_number) {
    atomic_store_explicit(&latest_signal, signal_number, memory_order_relaxed);
}

bool dde_gives_way(double work) {
    return work > BRIEF_WORK && dde_interrupt_signal();
}

int dde_interrupt_signal(void) {
    return atomic_load_explicit(&latest_signal, memory_order_relaxed);
}
