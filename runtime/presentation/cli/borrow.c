#include "presentation/cli/borrow.h"

#include "base/core/interrupt.h"

#include <pthread.h>
#include <signal.h>
#include <unistd.h>

/* Global, as a signal's handler is. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int n_borrowers;
static struct sigaction hosts_action;

void dde_borrow_sigint(void) {
    struct sigaction action = {.sa_handler = dde_interrupt, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    pthread_mutex_lock(&lock);
    if (n_borrowers++ == 0 && sigaction(SIGINT, NULL, &hosts_action) == 0 &&
        hosts_action.sa_handler != SIG_IGN) {
        sigaction(SIGINT, &action, NULL);
    }
    pthread_mutex_unlock(&lock);
}

void dde_return_sigint(void) {
    bool is_owed = false;
    pthread_mutex_lock(&lock);
    if (--n_borrowers == 0) {
        sigaction(SIGINT, &hosts_action, NULL);
        is_owed = dde_interrupt_signal() == SIGINT;
        dde_interrupt(0);
    }
    pthread_mutex_unlock(&lock);
    if (is_owed) {
        kill(getpid(), SIGINT); /* not raise(): the host may wait for it on another thread */
    }
}
