/* One root by nonlinear inverse iteration (Ruhe, 1973), which converges quadratically also on a
 * root made multiple by symmetry; and its multiplicity by contour integrals (Delves and Lyness,
 * 1967). */
#include "rest/spectrum/search.h"

#include "base/linalg/vector.h"

#include <float.h>
#include <math.h>

static const double NEAR = 1e-3;          /* of |z| + rate, as the next 3: noise starts to matter */
static const double STALLED = 1e-9;       /* a last step that still counts as convergence */
static const double DEFECTIVE = 1e-8;     /* how far rounding splits a double root */
static const double LEAST_CAP = 1e-11;    /* noise below this is believed whatever the steps */
static const double LEAST_STEP = 1e-100;  /* ends the approach to a root at 0, which has no noise */
static const double LEAST_RADIUS = 1e-90; /* encloses such a root */
static const double RESOLVED = 1e-12;     /* of |z|: a circle whose points are told apart */

static const double CIRCLE = 200; /* the first radius, in units of the root's noise */

/* How near a whole number the contour integral must be, from one point and from a circle. */
static const double WHOLE_AT_POINT = 0.02, WHOLE_ON_CIRCLE = 0.01;

enum {
    MOST_CIRCLES = 12, /* each three times as wide as the last */
    MOST_ITERATIONS = 80,
    CIRCLE_POINTS = 8
};

/* With the borders Delta' v and the conjugate of v, g is Newton's step. */
static double complex next_iterate(dde_eigenpair *pair) {
    const int n = pair->delta.linear.n;
    dde_delta_times(&pair->delta, dde_delta_slope(&pair->delta), false, pair->right, pair->work);
    for (int i = 0; i < n; i++) {
        pair->left[i] = conj(pair->right[i]);
        pair->right[i] = pair->work[i];
    }
    const double complex response = dde_eigenpair_solve(pair);
    dde_complex_normalise(n, pair->right);
    return pair->delta.z - (pair->is_shifted ? 0 : 1 / response);
}

/* The first-order effect on the root of rounding each term of Delta. */
static double noise_here(dde_eigenpair *pair) {
    dde_complex_normalise(pair->delta.linear.n, pair->left);
    const double complex slope = dde_eigenpair_form(pair, dde_delta_slope(&pair->delta));
    return 8 * DBL_EPSILON * dde_eigenpair_terms(pair) / dde_rough_size(slope);
}

bool dde_refine_root(dde_eigenpair *pair, double complex guess, double reach, dde_root *root) {
    const double rate = dde_largest_entry(&pair->delta.linear);
    double complex z = guess;
    double last_step = INFINITY;
    for (int i = 0; i < MOST_ITERATIONS && cabs(z - guess) <= reach; i++) {
        if (!dde_eigenpair_factor(pair, z)) {
            return false;
        }
        const double complex next = next_iterate(pair);
        const double step = cabs(next - z), scale = cabs(z) + rate;
        const double noise = step < NEAR * scale + LEAST_STEP ? noise_here(pair) : 0;
        /* First-order noise is unbounded at a defective root, where the steps tell the truth. */
        if (step <= noise + LEAST_STEP || (i + 1 == MOST_ITERATIONS && step < STALLED * scale)) {
            const double cap = 4 * fmax(step, fmin(last_step, DEFECTIVE * scale));
            *root = (dde_root){next, 1, fmax(step / 4, fmin(noise, fmax(cap, LEAST_CAP * scale)))};
            return isfinite(cabs(next));
        }
        last_step = step;
        z = next;
    }
    return false;
}

/* The trapezoid rule for the number of roots in a circle and the sum of their offsets. */
static bool integrate_circle(dde_resolvent *resolvent, double complex centre, double radius,
                             int points, double complex moments[2]) {
    moments[0] = moments[1] = 0;
    for (int k = 0; k < points; k++) {
        const double complex offset = radius * cexp(2 * M_PI * I * (k + 0.5) / points);
        if (!dde_resolvent_at(resolvent, centre + offset)) {
            return false;
        }
        const double complex term = offset * dde_resolvent_log_slope(resolvent) / points;
        moments[0] += term;
        moments[1] += term * offset;
    }
    return true;
}

double dde_find_multiplicity(dde_resolvent *resolvent, dde_root *root) {
    double complex moments[2];
    double radius = fmax(CIRCLE * root->noise, RESOLVED * cabs(root->value)) + LEAST_RADIUS;
    /* One point gives a whole number if the roots lie together at the centre, as by symmetry. */
    if (integrate_circle(resolvent, root->value, radius, 1, moments) && creal(moments[0]) > 0.5 &&
        cabs(moments[0] - round(creal(moments[0]))) < WHOLE_AT_POINT) {
        root->multiplicity = (int)lround(creal(moments[0]));
        root->noise = root->multiplicity > 1 ? fmax(root->noise, radius / CIRCLE) : root->noise;
        return root->multiplicity > 1 ? radius : radius / 4;
    }
    for (int attempt = 0; attempt < MOST_CIRCLES; attempt++) {
        const bool is_whole =
            integrate_circle(resolvent, root->value, radius, CIRCLE_POINTS, moments) &&
            cabs(moments[0] - round(creal(moments[0]))) < WHOLE_ON_CIRCLE;
        if (is_whole && creal(moments[0]) > 0.5) {
            root->multiplicity = (int)lround(creal(moments[0]));
            root->value += root->multiplicity > 1 ? moments[1] / moments[0] : 0;
            root->noise = fmax(root->noise, radius / CIRCLE);
            return radius;
        }
        radius *= 3;
    }
    return NAN;
}
