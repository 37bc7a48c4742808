/* The plain Newton iteration, for the small dense systems that locate a point of a chart. Its start
 * is already close, so an update longer than the reach means another solution or none, and it fails
 * rather than damp. The corrector of a curve keeps its factors and is in corrector.c; the search
 * for equilibria starts far away and damps, in rest/equilibria/newton.c. */
#include "base/continuation/newton.h"

#include "base/linalg/vector.h"

/* On the weighted length of an update. Convergence is quadratic, so the next would be rounding. */
static const double TOLERANCE = 1e-10;

bool dde_dense_newton_solve(dde_dense_newton *newton, const double *weights, double *z) {
    for (int i = 0; i < newton->most_iterations; i++) {
        if (!newton->linearise(newton->context, z, newton->update, newton->lu.matrix) ||
            !dde_scaled_lu_factor(&newton->lu, NULL, weights)) {
            return false;
        }
        dde_scaled_lu_solve(&newton->lu, newton->update);
        const double length = dde_weighted_distance(newton->lu.n, newton->update, NULL, weights);
        if (!(length > TOLERANCE && length < newton->reach)) {
            return length <= TOLERANCE;
        }
        dde_axpy(newton->lu.n, -1, newton->update, z);
    }
    return false;
}
