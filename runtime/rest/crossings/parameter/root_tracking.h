/* Root tracking: the characteristic roots that could reach the imaginary axis within a step along
 * a branch. Their speeds limit the next step, and predict them at its end. There they are
 * counted again, and only those that are new are searched for. */
#ifndef DDE_CROSSINGS_PARAMETER_ROOT_TRACKING_H
#define DDE_CROSSINGS_PARAMETER_ROOT_TRACKING_H

#include "base/continuation/tracer.h"
#include "model/constraints.h"
#include "rest/equilibria/manifold/bordered.h"

typedef struct {
    double complex value; /* im >= 0 */
    double complex speed; /* along the tangent */
    int multiplicity;
    double noise; /* a real part no larger than this is not told from 0 */
} dde_tracked_root;

/* How near the constraints are to being singular, by the determinants of their groups. */
typedef struct {
    int n_negative;
    double least; /* in magnitude */
} dde_regularity;

/* Every root right of a line in the left half-plane, as the argument principle confirms. */
typedef struct {
    int count;
    dde_tracked_root *roots;
    int unstable;
    double limit;    /* a step in which no root as fast as these can come from beyond the line */
    double *tangent; /* that the speeds refer to */
    double depth;    /* how far left of the axis the line is */
    bool is_confirmed;
    dde_regularity regularity;
    dde_pool pool; /* of the roots and the tangent; the owner of the tracker frees it */
} dde_tracked_roots;

typedef struct {
    dde_manifold *manifold;
    dde_bordered bordered;
    dde_constraint_set constraints;
    dde_tracked_roots before, after; /* at the two ends of the latest step */
} dde_root_tracker;

/* Fills `after` for the end of the latest step, or for the start before any. */
dde_status dde_track_roots(dde_root_tracker *tracker, const dde_tracer *tracer, dde_log *log);

/* Where the manifold is. */
dde_regularity dde_regularity_of(const dde_root_tracker *tracker);

/* Makes `after` the new `before`. */
void dde_root_tracker_advance(dde_root_tracker *tracker);

/* The root that the bordered system has just found, on a differentiated manifold. */
dde_tracked_root dde_tracked_root_from(dde_bordered *bordered, const double *tangent);

/* How many roots this stands for: a pair is 2. */
static inline int dde_tracked_weight(const dde_tracked_root *root) {
    return root->multiplicity * (cimag(root->value) == 0 ? 1 : 2);
}

static inline int dde_unstable_weight(const dde_tracked_root *root) {
    return creal(root->value) > root->noise ? dde_tracked_weight(root) : 0;
}

#endif
