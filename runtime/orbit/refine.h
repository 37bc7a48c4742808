/* Adapts the mesh until the orbit agrees with the one on a mesh twice as fine. */
#ifndef DDE_ORBIT_REFINE_H
#define DDE_ORBIT_REFINE_H

#include "orbit/floquet.h"

/* Starts as {.tolerance, .wants_multipliers} and carries what it has learnt to the next orbit. */
typedef struct {
    double tolerance;
    bool wants_multipliers;
    double aim;           /* the roughness that gave the tolerance */
    double least_density; /* of intervals in the phase, for the sake of the multipliers */

    dde_cycle coarse, fine;
    double *tangent;       /* on the coarse mesh, if there was a heading */
    double error;          /* from their gap; above the tolerance if that is out of reach */
    dde_floquet floquet;   /* of the fine one; its error includes the gap to the coarse one's */
    double multiplier_gap; /* that gap, or 0 if it is not worth chasing */
    bool hides_modes;      /* the gap is in a mode that the orbit does not show */
} dde_refinement;

/* Starts from a guess, with `heading` as for dde_collocation_solve(). False if Newton's method
 * fails or memory runs out. Leaves the problem on some other mesh. */
bool dde_refine(dde_collocation *problem, const dde_cycle *guess, const double *heading,
                dde_pool *pool, dde_refinement *refinement);

#endif
