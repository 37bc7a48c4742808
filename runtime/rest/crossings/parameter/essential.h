/* `hopf` for a neutral equation, whose roots can be counted only while its essential spectrum is
 * stable. */
#ifndef DDE_CROSSINGS_PARAMETER_ESSENTIAL_H
#define DDE_CROSSINGS_PARAMETER_ESSENTIAL_H

#include "rest/crossings/hopf.h"

/* As dde_hopf_follow(), over the part of the range where it is; the notes tell of the rest. */
dde_status dde_hopf_follow_neutral(const dde_system *system, const double *x, dde_pool *pool,
                                   dde_log *log, dde_hopf *hopf);

/* follow.c: the same for any equation. The branch is followed `over` a range that holds the
 * result's. */
dde_status dde_hopf_follow_roots(const dde_system *system, const double *x, dde_range over,
                                 dde_pool *pool, dde_log *log, dde_hopf *hopf);

#endif
