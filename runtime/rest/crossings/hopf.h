/* Every change in the stability of an equilibrium as one parameter varies. */
#ifndef DDE_CROSSINGS_HOPF_H
#define DDE_CROSSINGS_HOPF_H

#include "rest/normal_form/crossing.h"
#include "rest/normal_form/zero_root.h"

typedef struct {
    double lo, hi;
} dde_span;

/* A span on one sheet of a branch: a part between its start and its turns. The sheets have the same
 * numbers in every mode. */
typedef struct {
    double lo, hi;
    int sheet;
} dde_stretch;

/* Crossings at first + j*spacing for j = 0, 1, ..., all at one frequency. */
typedef struct {
    double first, spacing, omega;
    int change; /* in the unstable count at each */
} dde_family;

typedef struct {
    dde_steady_kind kind;
    double value;
    double *equilibrium;
} dde_steady_bifurcation;

typedef enum {
    DDE_NO,
    DDE_YES,
    DDE_UNKNOWN
} dde_yes_or_no;

/* The largest real part of a root. A value of NaN breaks the curve. */
typedef struct {
    double value, rightmost;
} dde_growth_sample;

/* Lists ascend in the parameter. `stable` never covers values at which a search gave up. Why a
 * result is not confirmed or a part of the range was not reached is in the log's notes. */
typedef struct {
    dde_range range;
    double *equilibrium; /* at the system's own parameter values */
    bool is_pure_lag;    /* the parameter acts only through lags, so the equilibrium stays put */
    int n_crossings, n_stable, n_steady, n_families, n_reached, n_samples;
    dde_crossing *crossings;
    dde_span *stable;
    int n_stretches;
    dde_stretch *stretches; /* `stable` in pieces, if the equilibrium was followed; not clipped to
                               the range */
    dde_steady_bifurcation *steady;
    dde_family *families;       /* also those that begin beyond the range */
    dde_span *reached;          /* the parts of the range over which the equilibrium was followed */
    dde_growth_sample *samples; /* for a figure; see dde_sample_growth() */
    dde_yes_or_no stable_for_all_delays; /* DDE_UNKNOWN unless is_pure_lag */
    bool is_essentially_unstable; /* a neutral equation, at every positive delay; none is sought */
    bool is_marginal;             /* a root stays on the axis over part of the range */
    bool is_folded;               /* some values in the range have several equilibria */
    /* Every step is proved to stay on the branch, and the argument principle agrees with the count
     * on every interval. */
    bool is_confirmed;
    struct dde_hopf_modes *modes; /* NULL without space; see space/uniform/hopf.h */
} dde_hopf;

/* dde_find_hopf() of space/dispatch.h, for one characteristic equation: that of a model without
 * space, or of one mode. With `looks_beyond`, the branch may go round a fold outside the range. */
dde_status dde_lumped_hopf(const dde_system *system, const double *x, dde_range range,
                           bool looks_beyond, dde_pool *pool, dde_log *log, dde_hopf *hopf);

/* Fails unless the parameter may take the values at the ends of the range. */
dde_status dde_check_range_ends(const dde_system *system, dde_range range, dde_pool *pool,
                                dde_log *log);

/* Marks the crossings that coincide, and notes the first. */
void dde_mark_double_hopf(const dde_model *model, dde_log *log, dde_hopf *hopf);

/* For a search that gave up: between the crossings that it found, nothing is known. */
void dde_withhold_stability(dde_hopf *hopf);

/* For a search that has not found all the families: a list would be taken to hold them all. */
void dde_drop_families(dde_hopf *hopf);

/* Drops what lies outside some ascending spans, and the families. Check pool->failed. */
void dde_clip_hopf(dde_hopf *hopf, int count, const dde_span *spans, dde_pool *pool);

/* Leaves an ascending list of spans with what it shares with another. Check pool->failed. */
void dde_narrow_spans(int *count, dde_span **spans, int n_other, const dde_span *other,
                      dde_pool *pool);

/* No root is unstable on at least one side of the crossing. */
bool dde_is_switch(const dde_crossing *crossing);

/* Adds the samples, if the search has left none. */
dde_status dde_sample_growth(const dde_system *system, dde_pool *pool, dde_log *log,
                             dde_hopf *hopf);

#endif
