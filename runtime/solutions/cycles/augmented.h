/* An orbit's equations in two parameters, with one more that puts it at a bifurcation. The unknowns
 * are a cycle's z, which ends with one parameter, and then the other. */
#ifndef DDE_CYCLES_AUGMENTED_H
#define DDE_CYCLES_AUGMENTED_H

#include "solutions/cycles/cycles.h"
#include "solutions/orbit/floquet/floquet.h"

/* The variational equation with a twisted boundary condition: v(s + 1) = exp(i angle) v(s). It has
 * a solution exactly if exp(i angle) is a multiplier. */
typedef struct {
    int parts; /* 1 at the angles 0 and pi, where they are real; else 2 */
    double angle;
    double *eigenfunction, *next; /* the border, and the latest solution */
    double next_angle;
    dde_periodic linear;
} dde_twisted;

/* Check pool->failed. */
dde_twisted dde_twisted_new(const dde_collocation *problem, int parts, double angle,
                            dde_pool *pool);

/* Minus the logarithm of the modulus of the multiplier nearest to exp(i angle), to first order; or
 * NaN. The problem is linearised. */
double dde_twisted_test(dde_twisted *twisted, const dde_collocation *problem);

/* Takes the latest solution as the border, and its angle. */
void dde_twisted_update(dde_twisted *twisted);

/* Starts as {.kind, .rhs, .ranges, .angle, .heights, .meter}; the first range is of the rhs's
 * parameter. */
typedef struct {
    dde_cycle_curve_kind kind;
    dde_cycle_rhs *rhs;
    dde_range ranges[2];
    double angle;      /* of the critical multiplier at the latest point */
    double log_period; /* that stands in for an infinite one */
    double *heights;   /* these two are as in dde_collocation */
    const dde_meter *meter;

    dde_pool pool;
    int size;
    dde_collocation problem, probe; /* the second is for the test, and keeps the factors safe */
    dde_twisted twisted;
    double *kept_eigenfunction; /* that of the latest point */

    /* The orbits form a surface. These are from the latest factors. */
    double *at, *row;
    double *normal;         /* a row that is 0 along the curve, but not on the surface */
    double *along, *across; /* the surface's tangents on which only `row`, or `normal`, is 1 */
    double rates[2];        /* of the test on those */
    bool has_factors;
    double update;  /* the length of the latest step with them */
    bool contracts; /* that was much shorter than the one before */
    double *z, *residual, *weights, *work, *moved;
} dde_augmented;

/* Moves to the mesh of z, with a direction that leaves the curve on the surface. False if that
 * finds no critical eigenfunction, or memory runs out. */
bool dde_augmented_use(dde_augmented *system, const dde_cycle *z, const double *across);
void dde_augmented_free(dde_augmented *system);

/* Without bounds. */
dde_curve dde_augmented_curve(dde_augmented *system);

/* Renews the borders at a point that is accepted, and leaves the rhs at its parameters. */
void dde_augmented_accept(dde_augmented *system, const double *z);

/* How far the parameters move to the curve's left along `across`, in shares of their ranges. */
double dde_augmented_drift(const dde_augmented *system, const double *tangent);

#endif
