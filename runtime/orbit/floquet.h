/* Floquet multipliers: the factors by which disturbances of an orbit grow in one period. */
#ifndef DDE_ORBIT_FLOQUET_H
#define DDE_ORBIT_FLOQUET_H

#include "orbit/collocation.h"
#include "spectrum/roots.h"

enum {
    DDE_MOST_MULTIPLIERS = 128
};

/* The leading multipliers other than the trivial one, by falling modulus, conjugates included. */
typedef struct {
    int count;
    double complex values[DDE_MOST_MULTIPLIERS];
    double trivial;       /* as computed; it is 1 in theory */
    double error;         /* of those near the unit circle; INFINITY if nothing is known */
    bool has_sure_leader; /* the first is huge and drowns the rest, but two meshes agree on it */
} dde_floquet;

/* For the orbit z on the problem's mesh. */
void dde_floquet_find(dde_collocation *problem, const double *z, dde_floquet *floquet);

/* The number outside the unit circle by more than `margin`, which may be negative. */
int dde_floquet_outside(const dde_floquet *floquet, double margin);

/* The farthest that one of a's multipliers, with a modulus from lo to hi, is from all of b's.
 * Beyond the unit circle distances are relative. */
double dde_floquet_gap(const dde_floquet *a, const dde_floquet *b, double lo, double hi);

/* How near the unit circle a multiplier must be for its side to be in doubt. */
double dde_floquet_doubt(const dde_floquet *floquet);

/* Whether the first is so large that it may drown the others in rounding. */
bool dde_floquet_has_huge(const dde_floquet *floquet);

/* The number that are clearly outside. */
int dde_floquet_unstable(const dde_floquet *floquet);

dde_stability dde_floquet_stability(const dde_floquet *floquet);

#endif
