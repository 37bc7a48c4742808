/* What libdde shares with a program that calls it: the locale, the floating-point environment,
 * GSL's error handler and some signals. It sets them for its own work, and gives them back as it
 * found them, at the end of a call and around each callback. */
#ifndef DDE_CORE_BORROW_H
#define DDE_CORE_BORROW_H

#include <fenv.h>
#include <locale.h>
#include <signal.h>

/* The host's own settings on one thread. */
typedef struct {
    locale_t locale;
    fenv_t arithmetic;
} dde_borrowed;

/* Until it returns them, this thread has the C locale, rounds to nearest, keeps subnormal numbers
 * and traps nothing, and its errors in GSL only give their status. */
void dde_borrow_thread(dde_borrowed *hosts);
void dde_return_thread(const dde_borrowed *hosts);

/* Between these, a write to a closed pipe or past the limit on a file's size fails on this thread
 * without a signal. */
void dde_hold_write_signals(sigset_t *hosts);
void dde_release_write_signals(const sigset_t *hosts);

/* SIGINT asks the work to stop. If the host ignores it, it stays ignored. */
void dde_borrow_sigint(void);

/* The last borrower restores the host's handler, and raises a signal that came meanwhile. */
void dde_return_sigint(void);

#endif
