/* What happens where a real root passes through 0 and the branch does not turn. */
#ifndef DDE_NORMAL_FORM_ZERO_ROOT_H
#define DDE_NORMAL_FORM_ZERO_ROOT_H

#include "rest/equilibria/manifold/bordered.h"

typedef enum {
    DDE_FOLD,
    DDE_TRANSCRITICAL,
    DDE_PITCHFORK,
    DDE_ZERO_ROOT,          /* a real root is at 0, in none of those ways */
    DDE_SINGULARITY_INDUCED /* a root passes through infinity, where a constraint is singular */
} dde_steady_kind;

/* Transcritical if a quadratic term acts along the null vector, else a pitchfork if a cubic does.
 * If none does, as in a linear model, equilibria may form a continuum there. Needs the gradient. */
dde_steady_kind dde_kind_of_zero_root(const dde_bordered *bordered, dde_pool *pool);

/* On a face the absent states are exactly 0, so a quadratic term shows there however weak it is
 * beside the cubic one. True if the zero root at z is on a face and has one. Moves the manifold and
 * its bordered system. */
bool dde_bends_on_face(dde_manifold *manifold, dde_bordered *bordered, const double *z);

#endif
