#include "rest/equilibria/manifold/bordered.h"

#include "base/core/random.h"
#include "base/linalg/vector.h"

#include <float.h>
#include <math.h>

static const int MOST_ITERATIONS = 30;
static const double CONVERGED = 1e-11; /* of a root's real part, whose sign is what matters */
static const double ROUNDING = 1e-16;  /* of the reach: ends the approach to a root on the axis */
static const double FLAT = 1e-8;       /* of the linear terms: a special point is no more exact */

dde_bordered dde_bordered_new(const dde_manifold *manifold, dde_pool *pool) {
    const int n = manifold->n;
    dde_linear linear = manifold->linear;
    linear.entries = DDE_NEW(pool, dde_entry, linear.n_entries);
    const dde_variation given = {.model = manifold->system.model,
                                 .n_varied = manifold->n_varied,
                                 .first = manifold->first,
                                 .second = manifold->second,
                                 .mixed = manifold->mixed,
                                 .nodes = manifold->nodes,
                                 .rates = manifold->rates};
    return (dde_bordered){.manifold = manifold,
                          .gradient = DDE_NEW(pool, double complex, n + manifold->n_varied),
                          .v = DDE_NEW(pool, double complex, n),
                          .w = DDE_NEW(pool, double complex, n),
                          .b = DDE_NEW(pool, double, n),
                          .c = DDE_NEW(pool, double, n),
                          .pair = dde_eigenpair_new(&linear, pool),
                          .variation = dde_variation_new(given, pool)};
}

static bool factor(dde_bordered *bordered, double complex lambda) {
    const dde_manifold *manifold = bordered->manifold;
    dde_linear_rescale(&bordered->pair.delta.linear, manifold->linear.entries, manifold->scales);
    bordered->lambda = lambda;
    return dde_eigenpair_factor(&bordered->pair, lambda);
}

/* Sets g, v and w. */
static bool solve(dde_bordered *bordered) {
    dde_eigenpair *pair = &bordered->pair;
    const double *scales = bordered->manifold->scales;
    for (int i = 0; i < bordered->manifold->n; i++) {
        pair->right[i] = bordered->b[i] / scales[i];
        pair->left[i] = bordered->c[i] * scales[i];
    }
    const double complex response = dde_eigenpair_solve(pair);
    bordered->g = 1 / response;
    for (int i = 0; i < bordered->manifold->n; i++) {
        pair->right[i] *= bordered->g;
        pair->left[i] *= bordered->g;
        bordered->v[i] = pair->right[i] * scales[i];
        bordered->w[i] = pair->left[i] / scales[i];
    }
    return isfinite(dde_rough_size(bordered->g) + dde_rough_size(response));
}

/* Where every term vanishes with the root, the shift of a singular Delta is the noise that remains.
 */
static bool find_slope(dde_bordered *bordered) {
    const dde_eigenpair *pair = &bordered->pair;
    bordered->slope = dde_eigenpair_form(pair, dde_delta_slope(&pair->delta));
    bordered->noise =
        DBL_EPSILON * (16 * dde_eigenpair_terms(pair) / dde_rough_size(bordered->slope) +
                       dde_largest_entry(&pair->delta.linear) / 100);
    return true;
}

bool dde_bordered_at(dde_bordered *bordered, double complex lambda) {
    return factor(bordered, lambda) && solve(bordered) && find_slope(bordered);
}

/* The longest real vector among the phases of x, as a unit border. The units of x are those of the
 * states if `is_right`, else their reciprocals. */
static void border_along(const dde_manifold *manifold, const double complex *x, bool is_right,
                         double *border) {
    double complex square = 0;
    for (int i = 0; i < manifold->n; i++) {
        const double complex scaled =
            is_right ? x[i] / manifold->scales[i] : x[i] * manifold->scales[i];
        square += scaled * scaled;
    }
    const double complex turn = square == 0 ? 1 : conj(csqrt(square / dde_rough_size(square)));
    double length = 0;
    for (int i = 0; i < manifold->n; i++) {
        const double unit = is_right ? 1 / manifold->scales[i] : manifold->scales[i];
        const double scaled = creal(x[i] * turn) * unit;
        border[i] = scaled * unit;
        length += scaled * scaled;
    }
    for (int i = 0; i < manifold->n; i++) {
        border[i] /= sqrt(length);
    }
}

void dde_bordered_aim(dde_bordered *bordered) {
    border_along(bordered->manifold, bordered->v, true, bordered->c);
    border_along(bordered->manifold, bordered->w, false, bordered->b);
}

bool dde_bordered_start(dde_bordered *bordered, double complex lambda) {
    dde_random random = {1};
    for (int i = 0; i < bordered->manifold->n; i++) {
        bordered->b[i] = dde_random_uniform(&random, 0.2, 1) * bordered->manifold->scales[i];
        bordered->c[i] = dde_random_uniform(&random, 0.2, 1) / bordered->manifold->scales[i];
    }
    if (!factor(bordered, lambda) || !solve(bordered)) {
        return false;
    }
    dde_bordered_aim(bordered);
    return solve(bordered) && find_slope(bordered);
}

void dde_bordered_differentiate(dde_bordered *bordered) {
    dde_delta_gradient(&bordered->pair.delta, &bordered->variation, bordered->w, bordered->v,
                       bordered->gradient);
}

bool dde_bordered_find_root(dde_bordered *bordered, double complex guess, double reach) {
    bool is_defined = dde_bordered_start(bordered, guess);
    for (int i = 0; is_defined && i < MOST_ITERATIONS; i++) {
        const double complex update = bordered->g / bordered->slope;
        const double complex next = bordered->lambda - update;
        if (!(dde_rough_size(next - guess) <= reach)) {
            return false;
        }
        if (dde_rough_size(update) <=
            bordered->noise + CONVERGED * fabs(creal(next)) + ROUNDING * reach) {
            bordered->lambda = next;
            return true;
        }
        dde_bordered_aim(bordered);
        is_defined = dde_bordered_at(bordered, next);
    }
    return false;
}

double complex dde_bordered_speed(const dde_bordered *bordered, const double *direction) {
    const int size = bordered->manifold->n + bordered->manifold->n_varied;
    return dde_root_speed(size, bordered->gradient, direction, bordered->slope);
}

/* An invader's own linear term vanishes with the root, and the parameter may reach it only through
 * the residents. So what each of them adds to that term over its scale counts too. */
double dde_bordered_share(const dde_bordered *bordered, double complex term, int order) {
    const dde_manifold *manifold = bordered->manifold;
    const double length = dde_max_norm(2 * manifold->n, (const double *)bordered->pair.right);
    double rate = dde_eigenpair_terms(&bordered->pair) +
                  dde_rough_size(bordered->gradient[manifold->n]) * manifold->spans[0];
    for (int i = 0; i < manifold->n; i++) {
        rate += dde_rough_size(bordered->gradient[i]) * manifold->scales[i];
    }
    return term == 0 ? 0 : dde_rough_size(term) / (rate * pow(length, order - 1));
}

double dde_bordered_bend(const dde_bordered *bordered) {
    const int n = bordered->manifold->n;
    return dde_bordered_share(bordered, dde_complex_dot(n, bordered->gradient, bordered->v), 2);
}

bool dde_bordered_is_flat(const dde_bordered *bordered) {
    return dde_bordered_bend(bordered) <= FLAT;
}
