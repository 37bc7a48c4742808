/* Continuation of an equilibrium in one parameter, with every change in its stability. */
#ifndef DDE_CROSSINGS_PARAMETER_SCAN_H
#define DDE_CROSSINGS_PARAMETER_SCAN_H

#include "rest/crossings/hopf.h"
#include "rest/crossings/parameter/root_tracking.h"
#include "rest/equilibria/manifold/continuum.h"

#define DDE_STEP_PARTS 6

/* The arclength within which zero roots, a turn and an edge are one point. */
static const double DDE_SAME_PLACE = 1e-5;

/* A root on the imaginary axis: a Hopf point, or a steady bifurcation if omega is 0. */
typedef struct {
    double *z;    /* the equilibrium, then the parameter */
    double value; /* of the parameter */
    double share; /* of its step */
    double omega;
    dde_steady_kind steady; /* if omega is 0 */
    int multiplicity;       /* 0 if the count changes but the roots cannot be told apart */
    int change;             /* in the unstable count: along the step, and once recorded, upwards */
    int unstable_above;     /* the count at slightly greater values of the parameter, or DDE_NONE */
} dde_branch_event;

static inline bool dde_is_steady(const dde_branch_event *event) {
    return event->omega == 0 && event->multiplicity > 0;
}

/* The branch turns, and the roots of a mode above 0 take no notice. */
static inline bool dde_is_mere_turn(const dde_branch_event *event) {
    return event->multiplicity == 0 && event->change == 0 && event->steady == DDE_FOLD;
}

/* What the roots did during one step. */
typedef struct {
    int count;
    dde_branch_event *items; /* in order along the step */
    bool is_marginal;        /* a root stayed on the axis */
    bool is_clear; /* false if a crossing could have gone unseen, so the step was too long */
    double growth[DDE_STEP_PARTS]; /* the largest real part at k/PARTS of the step, or NaN */
} dde_step_events;

/* A part of the branch on which the parameter does not turn and the count does not change. */
typedef struct {
    double lo, hi;
    int unstable;
    bool is_marginal; /* a root stays on the axis */
    bool is_doubtful; /* the roots were not confirmed, or could not be told apart */
    int sheet;        /* see dde_stretch */
} dde_branch_segment;

/* One way from the starting point. */
typedef struct {
    dde_path_end end;
    const char *reason; /* see dde_path_end_text() */
    double last;        /* the value of the parameter there */
    double gap; /* left unexamined before an end of the range at which the model is singular */
    int n_samples;
    dde_growth_sample *samples; /* `rightmost` is NaN if every root is far to the left */
} dde_half_branch;

typedef struct {
    int n_events, n_segments, n_points;
    double **points; /* where steps ended inside the domain and the range */
    dde_branch_event *events;
    dde_branch_segment *segments;
    dde_half_branch falling, rising;
    dde_continuum continuum;
    bool holds_multiple;   /* see dde_continuum_at() */
    int n_doubts;          /* steps on which the roots were not confirmed, or not told apart */
    double widest, finest; /* the range, and the smallest value that the user gave */

    /* While it runs. */
    dde_path path;
    dde_root_tracker tracker;
    dde_step_events step;
    dde_half_branch *half;
    dde_branch_segment open; /* it began at `lo` */
    double heading;          /* of the parameter in this half's last segment; 0 before the first */
    int n_at_endpoints;
    dde_branch_event *at_endpoints;
    dde_pool *pool;
} dde_stability_scan;

/* Follows the branch both ways from z, within the manifold's range. If that fails midway, the scan
 * holds what was found. */
dde_status dde_scan_stability(dde_manifold *manifold, const double *z, bool holds_multiple,
                              dde_pool *pool, dde_log *log, dde_stability_scan *scan);

/* The change in the parameter that counts as large near a value. It follows the value, so that a
 * range of many decades is resolved in each. */
double dde_parameter_scale(const dde_stability_scan *scan, double value);

/* The parameter's entry in a point or a tangent. */
static inline double dde_parameter_of(const dde_stability_scan *scan, const double *z) {
    return z[scan->path.manifold->n];
}

/* events.c. Fills `step` for the latest one. Unless `insists`, gives up at the first doubt. */
void dde_find_events(dde_stability_scan *scan, bool insists);

/* Follows the branch on without its roots, and notes where a constraint is first singular. */
void dde_seek_singularity(dde_stability_scan *scan);

/* record.c. Two values are the same if they differ by no more than the error in locating them. The
 * start and each step are recorded once their roots have been tracked. */
bool dde_is_same_value(const dde_stability_scan *scan, double a, double b);
void dde_record_branch_start(dde_stability_scan *scan);
void dde_record_branch_step(dde_stability_scan *scan);
void dde_record_branch_event(dde_stability_scan *scan, dde_branch_event event);
void dde_record_branch_end(dde_stability_scan *scan);

/* Looks again at a zero root that seems flat, in case it lies on a face. Moves the manifold. */
void dde_settle_kind(dde_stability_scan *scan, dde_branch_event *event);

/* endpoints.c. The first two look at the path's last point. After both halves, the third makes one
 * event of each root that the first noted. */
void dde_note_endpoint_roots(dde_stability_scan *scan);
void dde_find_zero_root_at_edge(dde_stability_scan *scan);
void dde_merge_endpoint_roots(dde_stability_scan *scan);

#endif
