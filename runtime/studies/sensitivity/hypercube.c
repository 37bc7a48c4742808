/* Latin hypercube sampling (McKay, Beckman and Conover, 1979): each axis is cut into equal parts,
 * which are dealt out to the points in an order of its own. */
#include "studies/sensitivity/hypercube.h"

#include "base/core/random.h"

#include <math.h>

double *dde_latin_hypercube(long count, int dimensions, uint64_t seed, dde_pool *pool) {
    double *shares = DDE_NEW(pool, double, count *dimensions);
    dde_random random = {seed};
    for (double *axis = shares; shares && axis < shares + dimensions; axis++) {
        for (long i = 0; i < count; i++) {
            const long other = dde_random_int(&random, 0, (int)i);
            axis[i * dimensions] = axis[other * dimensions];
            axis[other * dimensions] =
                ((double)i + dde_random_uniform(&random, 0, 1)) / (double)count;
        }
    }
    return shares;
}

double dde_share_of(dde_range range, double share, bool is_logarithmic) {
    return is_logarithmic ? range.lo * pow(range.hi / range.lo, share)
                          : range.lo + (range.hi - range.lo) * share;
}
