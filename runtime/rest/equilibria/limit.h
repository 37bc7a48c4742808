/* The largest models that the analyses take on. */
#ifndef DDE_EQUILIBRIA_LIMIT_H
#define DDE_EQUILIBRIA_LIMIT_H

#include "base/core/log.h"
#include "dde/model.h"

enum {
    DDE_MOST_FOLLOWED = 1000 /* states: memory grows as the square, and time as the cube at least */
};

/* Fails at once, and states the limit, where a crossing or an orbit would take hours. */
dde_status dde_check_analysable(const dde_model *model, dde_log *log);

/* The same for equilibria and their roots, which use sparse matrices where they can. */
dde_status dde_check_solvable(const dde_model *model, dde_log *log);

#endif
