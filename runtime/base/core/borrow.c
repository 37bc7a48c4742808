/* A handler serves the whole process, so the first thread to borrow it sets it and the last one
 * restores it, unless the host has set another meanwhile. */
#include "base/core/borrow.h"

#include "base/core/interrupt.h"

#include <gsl/gsl_errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

typedef struct {
    int gsl, sigint;
} borrowers;

static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static borrowers in_process;
static _Thread_local borrowers on_thread;
static gsl_error_handler_t *_Atomic hosts_handler;
static struct sigaction hosts_action;

/* An error on one of the host's threads goes to its handler. Without one, GSL aborts. */
static void sort_gsl_error(const char *reason, const char *file, int line, int number) {
    if (on_thread.gsl > 0) {
        return;
    }
    gsl_error_handler_t *const handler = hosts_handler;
    if (!handler) {
        gsl_stream_printf("ERROR", file, line, reason);
        abort();
    }
    handler(reason, file, line, number);
}

static void restore_gsl_handler(void) {
    gsl_error_handler_t *const latest = gsl_set_error_handler(hosts_handler);
    if (latest != sort_gsl_error) {
        gsl_set_error_handler(latest);
    }
}

static void restore_sigint(void) {
    struct sigaction latest;
    if (sigaction(SIGINT, NULL, &latest) == 0 && latest.sa_handler == dde_interrupt) {
        sigaction(SIGINT, &hosts_action, NULL);
    }
    dde_interrupt(0);
}

static void lock(void) {
    pthread_mutex_lock(&mutex);
}

static void unlock(void) {
    pthread_mutex_unlock(&mutex);
}

/* A child has only the thread that forked, so what the others borrowed is returned for them. */
static void unlock_in_child(void) {
    if (in_process.gsl > 0 && on_thread.gsl == 0) {
        restore_gsl_handler();
    }
    if (in_process.sigint > 0 && on_thread.sigint == 0) {
        restore_sigint();
    }
    in_process = on_thread;
    unlock();
}

static void prepare_for_forks(void) {
    pthread_atfork(lock, unlock, unlock_in_child);
}

static void lock_to_borrow(void) {
    pthread_once(&once, prepare_for_forks);
    lock();
}

void dde_borrow_thread(dde_borrowed *hosts) {
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    hosts->locale = plain ? uselocale(plain) : (locale_t)0;
    fegetenv(&hosts->arithmetic);
    fesetenv(FE_DFL_ENV);
    lock_to_borrow();
    on_thread.gsl++;
    in_process.gsl++;
    gsl_error_handler_t *const found = gsl_set_error_handler_off();
    if (found != sort_gsl_error) {
        hosts_handler = found;
    }
    gsl_set_error_handler(sort_gsl_error);
    unlock();
}

void dde_return_thread(const dde_borrowed *hosts) {
    lock();
    on_thread.gsl--;
    if (--in_process.gsl == 0) {
        restore_gsl_handler();
    }
    unlock();
    fesetenv(&hosts->arithmetic);
    if (hosts->locale) {
        freelocale(uselocale(hosts->locale));
    }
}

/* Those of the two that are not in `blocked`. */
static sigset_t write_signals(const sigset_t *blocked) {
    static const int numbers[] = {SIGPIPE, SIGXFSZ};
    sigset_t set;
    sigemptyset(&set);
    for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++) {
        if (!sigismember(blocked, numbers[k])) {
            sigaddset(&set, numbers[k]);
        }
    }
    return set;
}

void dde_hold_write_signals(sigset_t *hosts) {
    pthread_sigmask(SIG_BLOCK, NULL, hosts);
    const sigset_t held = write_signals(hosts);
    pthread_sigmask(SIG_BLOCK, &held, NULL);
}

void dde_release_write_signals(const sigset_t *hosts) {
    const sigset_t held = write_signals(hosts);
    while (sigtimedwait(&held, NULL, &(struct timespec){0}) > 0) {
        /* The write that raised it has reported its failure. */
    }
    pthread_sigmask(SIG_UNBLOCK, &held, NULL);
}

void dde_borrow_sigint(void) {
    struct sigaction action = {.sa_handler = dde_interrupt, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    lock_to_borrow();
    on_thread.sigint++;
    if (in_process.sigint++ == 0 && sigaction(SIGINT, NULL, &hosts_action) == 0 &&
        hosts_action.sa_handler != SIG_IGN) {
        sigaction(SIGINT, &action, NULL);
    }
    unlock();
}

void dde_return_sigint(void) {
    bool is_owed = false;
    lock();
    on_thread.sigint--;
    if (--in_process.sigint == 0) {
        is_owed = dde_interrupt_signal() == SIGINT;
        restore_sigint();
    }
    unlock();
    if (is_owed) {
        kill(getpid(), SIGINT); /* not raise(): the host may wait for it on another thread */
    }
}
