/* The linear part of a crossing, which the root's speed and the normal form both build on. */
#ifndef DDE_NORMAL_FORM_CRITICAL_H
#define DDE_NORMAL_FORM_CRITICAL_H

#include "rest/normal_form/crossing.h"
#include "rest/spectrum/eigenpair.h"

/* A root this near, relative to omega, would leave the normal form with few correct digits. */
#define DDE_RESONANT 1e-9

/* Reasons for which there is no normal form. */
#define DDE_DOUBLED_ROOT "twice the frequency is a root too (a 1:2 resonance)"
#define DDE_NO_THIRD_DERIVATIVES "the equations have no third derivatives at the equilibrium"
#define DDE_TOO_MANY_DERIVATIVES "the model has too many second and third derivatives to generate"

/* Vectors are in the model's own units. */
typedef struct {
    const dde_system *system;
    double omega;
    double *u;              /* the inputs at rest */
    double *first, *second; /* the values of d_slot and d_slot2 */
    dde_linear balanced;
    double *scales;
    dde_eigenpair pair; /* at i omega */
    dde_eigenpair rest; /* factored at 0, unless has_zero_root */
    bool has_zero_root;
    double complex *q, *p; /* Delta q = 0, p Delta = 0, p Delta' q = 1, q[anchor] = 1 */
    int anchor;
    dde_pool *pool; /* for work space; check it once at the end */
} dde_critical;

dde_status dde_critical_init(dde_critical *critical, const dde_system *system, const double *x,
                             double omega, dde_pool *pool, dde_log *log);

/* Sets q and p. At a multiple root, each seed gives a different pair. */
void dde_critical_choose(dde_critical *critical, int seed);

/* Factors Delta(z) into `pair`. False if a root is within about `margin` of z. */
bool dde_factor_off_root(dde_eigenpair *pair, double complex z, double margin);

/* The same, where z must be a root as far as rounding can tell. */
bool dde_critical_factor(const dde_critical *critical, dde_eigenpair *pair, double complex z);

/* Overwrites b with Delta^-1 b, at the point where `pair` is factored. */
void dde_critical_solve(const dde_critical *critical, const dde_eigenpair *pair, double complex *b);

/* The values of one of the model's derivatives at rest. NULL if memory runs out. */
double *dde_critical_values(const dde_critical *critical, const dde_sparse *derivative);

/* The total derivative of the root in a parameter; NaN where it is undefined. */
double complex dde_critical_speed(const dde_critical *critical, int param);

/* Sets the crossing's l1, criticality and hassard, or else its degeneracy. Needs its dlambda. The
 * vectors go in `pool`. */
void dde_normal_form(const dde_critical *critical, dde_pool *pool, dde_crossing *crossing);

#endif
