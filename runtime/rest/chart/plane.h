/* The parameter plane: the grid lines, curves and special points that the search has so far. */
#ifndef DDE_CHART_PLANE_H
#define DDE_CHART_PLANE_H

#include "base/continuation/hermite.h"
#include "rest/chart/chart.h"
#include "rest/chart/defining_system.h"

/* Lines stop this share of a range short of the edges, where a model is often degenerate: at a rate
 * of 0, every state may be an equilibrium. Curves are followed to the edges themselves. */
#define DDE_RIM 5e-6

/* The outermost lines and rows lie this share inside the edges. */
#define DDE_INSET (2 * DDE_RIM)

/* A state of this share of its size is 0 but for rounding. */
#define DDE_VANISHED 1e-14

/* A weighted distance beyond the error of any Hermite curve: a point further off is not on it. */
#define DDE_HERMITE_ERROR 1e-3

/* What stalls this share of a range from an edge has reached it. */
#define DDE_AT_EDGE 1e-4

typedef struct {
    int count;
    dde_span *items;
} dde_spans;

/* Each parameter is monotonic from one point to the next. */
typedef struct {
    dde_curve_kind kind;
    dde_defining_system *defining;
    int multiplicity;
    dde_hermite hermite;
    bool is_closed;
    const char *ends[2];
    bool slows[2];      /* omega falls to 0 at that end */
    bool has_near_miss; /* it seems to cross a curve where Newton's method finds no point */
    const double
        *unexplained;        /* where another root crosses the axis at no special point; or NULL */
    const double *uncounted; /* where no count succeeds for a whole step or more; or NULL */
} dde_bifurcation_curve;

/* One connected branch of equilibria on which a parameter is constant. */
typedef struct {
    int held;
    double level;
    dde_hermite hermite;
    bool is_sliced;     /* dde_find_hopf() has been along it, and has seeded curves */
    bool is_doubted;    /* that the curves do not explain its counts has been noted */
    bool is_slice_sure; /* then its stable intervals stand in where the curves fail */
    dde_spans stable;
} dde_grid_line;

typedef struct {
    dde_chart_special_kind kind;
    const double *z;
    double omegas[2]; /* rising; NaN for each that there is not */
    bool is_rough;    /* it stands in until Newton's method finds the same point exactly */
} dde_codim2_point;

/* A point of a curve that may not be known yet. */
typedef struct {
    int multiplicity;
    double *z;    /* ends with omega, which is 0 for a real root */
    bool is_sure; /* a root is known to be on the axis there, so a curve must pass */
} dde_seed;

typedef struct {
    int n; /* states; the parameters are z[n] and z[n + 1] */
    dde_range ranges[2];
    dde_manifold manifold;
    dde_defining_system systems[DDE_N_DEFINING_SYSTEMS];
    bool *is_interior;  /* each state of the first equilibrium is off the edges of its domain */
    bool is_fixed;      /* the parameters do not move the equilibrium */
    bool has_underflow; /* so the surface goes on where the chart has none */
    int n_levels[2];
    double *levels[2]; /* of the grid's lines, rising */

    int n_curves, n_lines, n_codim2, n_seeds, n_used;
    dde_bifurcation_curve *curves;
    dde_grid_line *lines;
    dde_codim2_point *codim2;
    dde_seed *seeds; /* those from n_used on are waiting */
    int n_counts, n_doubts, n_limits;
    const char **limits; /* the ways in which the surface has been noted to end */
    double rate;         /* of the linearisation at the first equilibrium */
    double clear_l1;     /* of the latest dde_crossing */

    dde_bordered other_root; /* for a root besides the one that defines a curve */
    dde_curve_point work;
    double *weights;
    dde_pool *pool;
    dde_log *log;
    dde_log quiet; /* for the steps of the search: passes on progress, but no notes */
    const char *stage;
    double fraction;
} dde_plane;

/* The surface is that of the equilibrium x. The plane must stay where it is in memory, and its
 * quiet log needs to be freed. */
dde_status dde_plane_init(dde_plane *plane, const dde_system *system, const double *x,
                          const dde_range ranges[2], dde_pool *pool, dde_log *log);

/* Reports progress, and memory or a budget that has run out. The second repeats the latest report.
 */
dde_status dde_plane_progress(dde_plane *plane, const char *stage, double fraction);
dde_status dde_plane_poll(dde_plane *plane);

/* Sets and gives the plane's weights for distances near z. */
const double *dde_plane_weigh(dde_plane *plane, const double *z, double omega);

/* The weighted distance of `other` from z, in the states and the parameters. */
double dde_plane_distance(dde_plane *plane, const double *z, const double *other);

/* The unstable roots at z, by the argument principle; or DDE_NONE. */
int dde_plane_count(dde_plane *plane, const double *z);

/* The same where a root is on the axis, at i omega. */
int dde_plane_count_others(dde_plane *plane, const double *z, double omega);

/* Whether z lies at least this share of each range inside the rectangle. */
bool dde_plane_contains(const dde_plane *plane, const double *z, double margin);

/* Whether a state that is off the edges of its domain in the first equilibrium is on one at z, to
 * this share of its size. Then z is on the surface's border or on another surface. */
bool dde_plane_has_strayed(dde_plane *plane, const double *z, double margin);

/* Queues a seed at the states and parameters in z. */
void dde_plane_seed(dde_plane *plane, const double *z, double omega, int multiplicity,
                    bool is_sure);

/* Records a copy of a special point, unless it is known. */
void dde_plane_mark(dde_plane *plane, dde_codim2_point point);

/* Whether a special point of this kind is within the error of a Hermite curve from z. */
bool dde_plane_has_mark(dde_plane *plane, dde_chart_special_kind kind, const double *z);

/* Notes why the chart is not confirmed, as "Near p = 1, q = 2 CLAUSE." */
void dde_plane_doubt(dde_plane *plane, const double *z, const char *clause);

/* "p = 1, q = 2" */
const char *dde_plane_place(const dde_plane *plane, const double *z);

#endif
