/* Floquet multipliers: the factors by which disturbances of an orbit grow in one period. */
#ifndef DDE_ORBIT_FLOQUET_FLOQUET_H
#define DDE_ORBIT_FLOQUET_FLOQUET_H

#include "rest/spectrum/roots.h"
#include "solutions/orbit/collocation/collocation.h"

enum {
    DDE_MOST_MULTIPLIERS = 128
};

/* Multipliers that are less certain than this are not counted or used to locate bifurcations. */
#define DDE_USEFUL_UNCERTAINTY 0.1

/* The leading multipliers other than the trivial one, by falling modulus, conjugates included. */
typedef struct {
    int count;
    double complex values[DDE_MOST_MULTIPLIERS];
    double trivial;  /* as computed; it is 1 in theory. NaN with a forcing, which has none */
    double invasion; /* the largest modulus that belongs to absent populations; NaN if unknown */
    double error;    /* of those near the unit circle; INFINITY if nothing is known */
    bool has_sure_leader; /* it is huge and swamps the rest, but two meshes agree on it */
} dde_floquet;

/* For the orbit z on the problem's mesh. */
void dde_floquet_find(dde_collocation *problem, const double *z, dde_floquet *floquet);

/* The number outside the unit circle by more than `margin`, which may be negative. */
int dde_floquet_outside(const dde_floquet *floquet, double margin);

/* INFINITY if there is none. */
double complex dde_floquet_nearest(const dde_floquet *floquet, double complex value);

/* The farthest that one of a's multipliers, with a modulus from lo to hi, is from all of b's.
 * Beyond the unit circle distances are relative. */
double dde_floquet_gap(const dde_floquet *a, const dde_floquet *b, double lo, double hi);

/* How near the unit circle a multiplier must be for its side to be in doubt. */
double dde_floquet_doubt(const dde_floquet *floquet);

/* Whether the first is so large that it may swamp the others with its rounding. */
bool dde_floquet_has_huge(const dde_floquet *floquet);

/* The number that are clearly outside. */
int dde_floquet_unstable(const dde_floquet *floquet);

dde_stability dde_floquet_stability(const dde_floquet *floquet);

/* Starts as {.tolerance, .wants_multipliers} and carries what it has learnt to the next orbit. */
typedef struct {
    double tolerance;
    bool wants_multipliers;
    double aim;           /* the roughness that gave the tolerance */
    double least_density; /* of intervals in the phase, for the sake of the multipliers */

    dde_cycle coarse, fine;
    double *tangent; /* on the coarse mesh, if there was a direction */
    double error; /* from their gap and the defect; above the tolerance if that is out of reach */
    dde_floquet floquet;   /* of the fine one; its error includes the gap to the coarse one's */
    double multiplier_gap; /* that gap, or 0 if it is not worth chasing */
    double spurious_gap; /* how far a multiplier of the coarse one is from all of the fine one's */
    bool hides_eigenfunction; /* the gap is in an eigenfunction that the orbit does not show */
} dde_refinement;

/* Starts from a guess, with `direction` as for dde_collocation_solve(). False if Newton's method
 * fails or memory runs out. Leaves the problem on some other mesh. */
bool dde_refine(dde_collocation *problem, const dde_cycle *guess, const double *direction,
                dde_pool *pool, dde_refinement *refinement);

/* The same for an orbit that is to be reported by itself: it is solved in scales of its own, which
 * replace the floors of its coordinates. False too if its error stays so large that it may be no
 * orbit at all. */
bool dde_confirm_orbit(dde_collocation *problem, const dde_cycle *guess, dde_pool *pool,
                       dde_refinement *refinement);

#endif
