/* What `hopf` and `chart` share in space: a bound on the modes that can be unstable anywhere in
 * their ranges, and an analysis of each of those modes in turn. */
#ifndef DDE_SPACE_UNIFORM_EACH_MODE_H
#define DDE_SPACE_UNIFORM_EACH_MODE_H

#include "base/core/meter.h"
#include "rest/chart/outline.h"
#include "space/uniform/bound.h"

typedef struct {
    const dde_system *system;
    int n_ranges;
    const dde_range *ranges;
    /* Analyses the system of one mode, and says whether that is anything but stable throughout. */
    dde_status (*analyse)(void *context, const dde_system *one, dde_mode_class class, dde_log *log,
                          bool *is_active);
    void *context;
    dde_pool *pool;
} dde_mode_search;

/* The worst of the bounds at the points of the branch or the surface through the equilibrium x.
 * Fails, and says where, if the unstable modes are infinitely many there, or may be more than
 * `most`.
 *
 * With one range, `within` may be given. Then a part of the range in which a state that does not
 * move makes infinitely many modes unstable is left out, with a note, and this gets the rest. */
dde_status dde_bound_modes_over(const dde_mode_search *search, const double *x, int most,
                                dde_log *log, dde_mode_bound *bound, dde_spans *within);

/* From mode 0 on. The notes and the failure of a higher mode name it. `higher` says how the search
 * for an active mode above the last one ended. */
dde_status dde_search_modes(const dde_mode_search *search, dde_mode_bound bound, dde_log *log,
                            dde_search *higher);

/* As dde_progress(), for a loop over the modes, and fails once its meter is spent. The work on one
 * mode is too brief to heed the budget. */
dde_status dde_mode_progress(const dde_meter *meter, const char *stage, double fraction,
                             dde_log *log);

#endif
