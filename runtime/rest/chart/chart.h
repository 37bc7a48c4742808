/* The stability chart of an equilibrium in two parameters. Over the rectangle the equilibrium forms
 * a surface, which may fold over itself; everything here lies on that surface. */
#ifndef DDE_CHART_CHART_H
#define DDE_CHART_CHART_H

#include "rest/crossings/hopf.h"
#include "rest/normal_form/unfolding/unfolding.h"

typedef enum {
    DDE_CURVE_HOPF,
    DDE_CURVE_FOLD,
    DDE_CURVE_TRANSCRITICAL,
    DDE_CURVE_PITCHFORK,
    DDE_CURVE_TURING
} dde_curve_kind;

typedef struct {
    double values[2]; /* of the parameters */
    double *equilibrium;
    double omega, l1; /* 0 and NaN except on a Hopf curve; l1 is NaN where it is degenerate */
    int unstable;     /* roots right of the axis, on the way to the next point; or DDE_NONE */
    int special;      /* the dde_chart_special_kind of this point, or DDE_NONE */
    double cubic;     /* on a Turing curve; else NaN */
} dde_chart_point;

typedef struct {
    dde_curve_kind kind;
    int multiplicity; /* of the root on the axis */
    int n_points;
    dde_chart_point *points; /* a closed curve repeats its first */
    bool is_closed;
    const char *ends[2];    /* why it ends at its first and last point: clauses without a subject */
    const char *degeneracy; /* why no point of a Hopf curve has an l1, as a clause; or NULL */
    int mode, shapes;       /* as in dde_mode_class; 0 without space */
} dde_chart_curve;

typedef enum {
    DDE_GENERALIZED_HOPF,
    DDE_DOUBLE_HOPF,
    DDE_ZERO_HOPF,
    DDE_BOGDANOV_TAKENS,
    DDE_CUSP,
    DDE_TURING_HOPF,
    DDE_DOUBLE_TURING
} dde_chart_special_kind;

typedef struct {
    dde_chart_special_kind kind;
    double values[2];
    double *equilibrium;
    double omegas[2];        /* rising; NaN for each that there is not */
    int unstable;            /* roots right of the axis, or DDE_NONE */
    int modes[2];            /* in space: those of the frequencies, then of the roots at 0 */
    dde_unfolding unfolding; /* has no coefficients if the search stopped before it */
} dde_chart_special;

/* Anticlockwise, and met by each line of constant second parameter in one interval at most. */
typedef struct {
    int n_corners;
    double (*corners)[2];
} dde_polygon;

/* Polygons that do not overlap. */
typedef struct {
    int count;
    dde_polygon *polygons;
    double share; /* of the rectangle's area */
} dde_region;

/* Why a chart is not confirmed, and why the equilibrium is absent, is in the log's notes. */
typedef struct {
    dde_range ranges[2];
    double *equilibrium; /* at the system's own parameter values */
    double *sizes;       /* a typical one for each state */
    int n_curves, n_special;
    dde_chart_curve *curves;
    dde_chart_special *special;
    bool has_regions;  /* false if the search stopped before them */
    dde_region stable; /* where the surface has a stable equilibrium */
    dde_region absent; /* where it has none at all */
    int n_counts;      /* the points at which the unstable roots were counted, as a check */
    bool is_confirmed; /* no search gave up, and the checks of curves and special points hold */
    int *modes;        /* those, by rising wavenumber */
    int n_modes;       /* that were charted; 0 without space */
} dde_chart;

/* dde_find_chart() of space/dispatch.h, for one characteristic equation, and without the unfoldings
 * of the special points. */
dde_status dde_lumped_chart(const dde_system *system, const double *x, const dde_range ranges[2],
                            dde_pool *pool, dde_log *log, dde_chart *chart);

#endif
