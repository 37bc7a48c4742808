/* The inside of a study. */
#ifndef DDE_API_STUDY_H
#define DDE_API_STUDY_H

#include "base/core/borrow.h"
#include "dde/dde.h"
#include "model/system.h"

struct dde_study {
    dde_pool own;     /* lasts as long as the study */
    dde_pool results; /* until the next call */
    dde_log log;
    dde_system system;
    double *guess; /* n_states */
    bool has_guess;
    dde_borrowed hosts; /* during a call */
};

/* The work of a call lies between these. The first forgets the latest call's results, message and
 * notes, and the second spells the new ones and passes the status on. */
void dde_study_begin(dde_study *study);
dde_status dde_study_end(dde_study *study, dde_status status);

/* Rejects a name that is no parameter's. */
dde_status dde_study_param(dde_study *study, const char *name, int *param);

#endif
