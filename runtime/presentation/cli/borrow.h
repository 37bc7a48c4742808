/* SIGINT, borrowed from a host program for as long as any of its threads runs a command. */
#ifndef DDE_CLI_BORROW_H
#define DDE_CLI_BORROW_H

/* From now on the signal asks the work to stop. One that the host ignores stays ignored. */
void dde_borrow_sigint(void);

/* The last borrower restores the host's handler, and raises a signal that came meanwhile. */
void dde_return_sigint(void);

#endif
