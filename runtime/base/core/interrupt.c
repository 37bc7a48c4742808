#include "base/core/interrupt.h"

#include <stdatomic.h>

/* The one mutable global: a signal handler has no other way to reach the program. */
static atomic_int latest_signal;

void dde_interrupt(int signal_number) {
    atomic_store_explicit(&latest_signal, signal_number, memory_order_relaxed);
}

int dde_interrupt_signal(void) {
    return atomic_load_explicit(&latest_signal, memory_order_relaxed);
}
