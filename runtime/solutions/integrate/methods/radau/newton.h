/* The linear systems of the implicit method. With eight numbers for each state, as in radau.h,
 * the matrix is
 *
 *     I (x) D  -  h J_0 (x) I  -  h sum over k of J_k (x) S_k.
 *
 * The sum is over the lags shorter than the step, and S_k reads the step's own polynomial one lag
 * earlier. There are two solvers, both sparse. The decoupled one takes S_k as exp(-D lag/h), which
 * keeps the eigencomponents apart. The coupled one is exact and pivots, at about ten times the
 * cost. Only it takes a delayed derivative, for which S_k reads the polynomial's slope. */
#ifndef DDE_INTEGRATE_METHODS_RADAU_NEWTON_H
#define DDE_INTEGRATE_METHODS_RADAU_NEWTON_H

#include "base/linalg/quad_lu.h"
#include "base/linalg/vector.h"
#include "solutions/integrate/methods/radau/implicit.h"
#include "solutions/integrate/methods/radau/radau.h"

#define DDE_IMMEDIATE 1e-4 /* a lag below this share of the step acts like none in the matrix */

/* What the error estimate reads off a step's polynomial: its slopes at the start and at the check,
 * and its rise to the check. */
enum {
    DDE_PROBE_START,
    DDE_PROBE_SLOPE,
    DDE_PROBE_RISE
};

enum {
    DDE_CHECK_ROW = DDE_RADAU_NODES
};

static inline bool dde_lag_is_immediate(const dde_integrator *it, int lag) {
    return lag == 0 || it->readers[lag - 1].length < DDE_IMMEDIATE * it->h;
}

static inline bool dde_lag_overlaps(const dde_integrator *it, int lag) {
    return !dde_lag_is_immediate(it, lag) &&
           it->readers[lag - 1].length < DDE_RADAU_OVERLAP * it->h;
}

typedef struct {
    dde_pool pool; /* for the pattern */
    dde_quad_lu lu;
    bool is_analysed;
    int *entries;    /* the Jacobian's that are in the pattern, lag by lag */
    int *ends;       /* of each lag's among them */
    bool *has_acted; /* for each lag: within some step, so it is in the pattern */
} dde_decoupled;

/* In the integrator's pool, which remembers a failure. */
dde_decoupled dde_decoupled_make(dde_integrator *it);

/* False if the matrix is singular or needs pivoting, or memory runs out. */
bool dde_decoupled_factor(dde_decoupled *decoupled, const dde_integrator *it);

typedef struct dde_coupled dde_coupled;

/* In the integrator's pool, which remembers a failure. */
dde_coupled *dde_coupled_make(dde_integrator *it);
void dde_coupled_free(dde_coupled *coupled);

/* False if the matrix is singular or memory runs out. */
bool dde_coupled_factor(dde_coupled *coupled, dde_integrator *it);
void dde_coupled_solve(dde_coupled *coupled, double *x);

/* As dde_newton_filter, on the first two of the four vectors. */
void dde_coupled_filter(dde_coupled *coupled, int n, dde_quad *x);

/* The coupled solver is tried for a few steps at a time, and again while it repays its cost. */
typedef struct {
    long until, not_before; /* steps */
    long patience;
    double decoupled_h; /* the last step that the decoupled solver managed */
} dde_coupled_trial;

/* The squares of the decoupled pivots' reciprocals, in the present attempt and in the last step. */
typedef struct {
    double *now, *before;
    long serves_at; /* the step for which `before` holds */
} dde_pivot_record;

/* z, w and `change` have eight numbers for each component. */
struct dde_implicit {
    /* The polynomial of each part of an eigencomponent. */
    _Alignas(64) double powers[DDE_RADAU_SIZE][DDE_TERMS];
    double power_values[DDE_TERMS][DDE_RADAU_SIZE]; /* s^k at the nodes */
    dde_quad probes[DDE_RADAU_NODES]; /* see DDE_PROBE_START, for a unit at each node */
    double fractions[DDE_RADAU_SIZE]; /* the nodes, then the check */

    dde_nodes nodes;
    double *z; /* the values at the nodes less y */
    double *w; /* its eigencomponents */
    double *change;
    dde_quad *filtered;
    dde_quad *constants, *inputs, *slopes, *entries; /* for vector code; NULL if none can run */

    int iterations;     /* of the last attempt */
    double rate;        /* the worst by which they shrank the corrections */
    bool has_diverged;  /* in an attempt at this step */
    long limited_until; /* the step; see transients.c */

    bool is_decoupled;
    dde_decoupled decoupled;
    dde_coupled *coupled;
    dde_coupled_trial trial;
    dde_pivot_record pivots;
};

/* The polynomial by which the last correction has moved a component. */
DDE_SPECIALISED void dde_correction_of(const struct dde_implicit *implicit, int i, double *p) {
    dde_radau_combine(implicit->change + DDE_RADAU_SIZE * i, implicit->powers, p);
}

/* Overwrites the eigencomponents of all `width` components. Each tangent uses the matrix of the
 * states. `dense` is as in quad_lu.h, and then also the width. */
DDE_SPECIALISED void dde_newton_solve(const dde_integrator *it, int dense, double *x) {
    const struct dde_implicit *implicit = it->implicit;
    const dde_quad_lu lu = implicit->decoupled.lu;
    for (int first = 0; first < (dense ? 1 : it->width); first += dense ? 1 : it->n) {
        if (dense || implicit->is_decoupled) {
            dde_quad_lu_solve(&lu, dense, (dde_complex_quad *)(void *)x + first);
        } else {
            dde_coupled_solve(implicit->coupled, x + DDE_RADAU_SIZE * first);
        }
    }
}

/* Applies (re_0 - h J)^-1 to two vectors of the states, which stand first in the quads. */
DDE_SPECIALISED void dde_newton_filter(const dde_integrator *it, int dense, dde_quad *x) {
    const struct dde_implicit *implicit = it->implicit;
    if (dense || implicit->is_decoupled) {
        const dde_quad_lu lu = implicit->decoupled.lu;
        dde_quad_lu_solve_first(&lu, dense, x);
    } else {
        dde_coupled_filter(implicit->coupled, it->n, x);
    }
}

/* guess.c: the second sets it->guess, z and w. The third follows the decoupled factorisation, and
 * says whether the guess is to be given up. The last follows an accepted step. */
void dde_guess_tables(struct dde_implicit *implicit);
void dde_guess_nodes(dde_integrator *it);
bool dde_guess_has_strayed(const dde_integrator *it);
void dde_keep_pivots(const dde_integrator *it);

/* rows.c and vectors.c: an attempt, with the stages one by one, or side by side in the model's
 * vector code. The second needs AVX2, and a plain step. */
double dde_radau_by_rows(dde_integrator *it);
double dde_radau_in_vectors(dde_integrator *it);

/* implicit.c: factors the matrix from it->jacobian. False if it is singular or not to be trusted.
 */
bool dde_newton_factor(dde_integrator *it);

/* transients.c: after an attempt, its error as it is to count, and a bound on the next step. */
double dde_weigh_transient(const dde_integrator *it, double error);
double dde_step_for_transients(const dde_integrator *it);

/* rest.c: tightens the states' relative tolerance near rest. The matrix must be factored. */
void dde_resolve_faint_motion(dde_integrator *it);

/* rest.c: the size, in tolerances, that rounding alone may give a correction. */
double dde_newton_noise(const dde_integrator *it);

#endif
