/* Crossings in a model with space: each mode is searched by itself, and the results are merged. */
#ifndef DDE_SPACE_UNIFORM_HOPF_H
#define DDE_SPACE_UNIFORM_HOPF_H

#include "rest/chart/outline.h"
#include "rest/crossings/hopf.h"
#include "space/modes/lattice.h"
#include "space/uniform/turing.h"

/* What a result in space has besides. Its `steady` are those of mode 0. */
typedef struct dde_hopf_modes {
    int count;         /* of the modes that were searched; higher ones are stable */
    bool is_bounded;   /* which a bound shows, and not just samples */
    bool ignores_lags; /* that bound holds for lags of any length */
    dde_hopf *items;   /* each by itself, with its counts for all the shapes of its class */
    dde_mode_class *classes;
    dde_spans within; /* the parts of the range that were searched, unless that is all of it */
    int n_turing;
    dde_turing *turing; /* ascending */
    int *of_family;
} dde_hopf_modes;

/* As dde_find_hopf(). */
dde_status dde_hopf_by_mode(const dde_system *system, const double *x, dde_range range,
                            dde_pool *pool, dde_log *log, dde_hopf *hopf);

/* Something happens in this mode, or it is unstable. */
bool dde_is_active_mode(const dde_hopf *part);

/* Adds the samples of mode 0 and the active ones. */
dde_status dde_sample_modes(const dde_system *system, dde_pool *pool, dde_log *log, dde_hopf *hopf);

/* merge.c: fills all of the result from its modes. */
dde_status dde_merge_modes(const dde_system *system, dde_pool *pool, dde_log *log, dde_hopf *hopf);

#endif
