/* Weights that reach too far back for collocation. */
#ifndef DDE_ORBIT_COLLOCATION_TAILS_H
#define DDE_ORBIT_COLLOCATION_TAILS_H

#include "model/system.h"

/* Fails, and names the integral, if there is one. */
dde_status dde_check_tails(const dde_system *system, dde_log *log);

#endif
