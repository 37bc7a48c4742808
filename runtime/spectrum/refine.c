#include "spectrum/refine.h"

#include "linalg/inverse.h"
#include "linalg/vector.h"

#include <float.h>
#include <math.h>

enum {
    MOST_ITERATIONS = 80,
    CIRCLE_POINTS = 8
};

dde_refiner dde_refiner_new(const dde_linear *block, dde_pool *pool) {
    dde_refiner refiner = {dde_resolvent_new(block, pool), DDE_NEW(pool, double complex, block->n),
                           DDE_NEW(pool, double complex, block->n),
                           DDE_NEW(pool, double complex, block->n), 0};
    for (int e = 0; e < block->n_entries; e++) {
        refiner.rate = fmax(refiner.rate, fabs(block->entries[e].value));
    }
    return refiner;
}

static void normalise(int n, double complex *v) {
    const double length = dde_norm(2 * n, (const double *)v);
    for (int i = 0; i < n; i++) {
        v[i] /= length;
    }
}

/* At the root itself Delta can be exactly singular, and then a point beside it serves. */
static bool invert_near(dde_refiner *refiner, double complex z) {
    const double nudge = DBL_EPSILON * (cabs(z) + refiner->rate) + 1e-150;
    return dde_resolvent_at(&refiner->resolvent, z) ||
           dde_resolvent_at(&refiner->resolvent, z + nudge) ||
           dde_resolvent_at(&refiner->resolvent, z + 1e8 * nudge);
}

/* A step of inverse iteration, which converges quadratically also on a root made multiple by
 * symmetry. Gives the next z. */
static double complex next_iterate(dde_refiner *refiner) {
    const dde_resolvent *resolvent = &refiner->resolvent;
    const int n = resolvent->block.n;
    double complex *solved = refiner->left;
    dde_delta_slope_times(&resolvent->block, resolvent->z, refiner->right, refiner->work);
    dde_fill(2 * n, 0, (double *)solved);
    for (int j = 0; j < n; j++) {
        dde_complex_axpy(n, refiner->work[j], &resolvent->inverse[j * n], solved);
    }
    const double complex growth = dde_complex_dot(n, refiner->right, solved);
    dde_copy(2 * n, (const double *)solved, (double *)refiner->right);
    normalise(n, refiner->right);
    return resolvent->z - 1 / growth;
}

/* The first-order effect on the root of rounding each term of Delta. */
static double noise_here(dde_refiner *refiner) {
    const dde_resolvent *resolvent = &refiner->resolvent;
    const dde_linear *block = &resolvent->block;
    const int n = block->n;
    const double size = cabs(resolvent->z);
    for (int j = 0; j < n; j++) {
        refiner->left[j] = dde_complex_dot(n, refiner->right, &resolvent->inverse[j * n]);
    }
    normalise(n, refiner->left);
    dde_delta_slope_times(block, resolvent->z, refiner->right, refiner->work);
    double complex slope = 0;
    double terms = 0;
    for (int i = 0; i < n; i++) {
        slope += refiner->left[i] * refiner->work[i];
        terms += size * cabs(refiner->left[i] * refiner->right[i]);
    }
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        const double lag = block->lags[entry->lag];
        terms += fabs(entry->value) * exp(-creal(resolvent->z) * lag) * (1 + size * lag) *
                 sqrt(dde_squared(refiner->left[entry->row] * refiner->right[entry->column]));
    }
    return 8 * DBL_EPSILON * terms / cabs(slope);
}

bool dde_refine_root(dde_refiner *refiner, double complex guess, double reach, dde_root *root) {
    double complex z = guess;
    double last_step = INFINITY;
    normalise(refiner->resolvent.block.n, refiner->right);
    for (int i = 0; i < MOST_ITERATIONS && cabs(z - guess) <= reach; i++) {
        if (!invert_near(refiner, z)) {
            return false;
        }
        const double complex next = next_iterate(refiner);
        const double step = cabs(next - refiner->resolvent.z);
        const double scale = cabs(z) + refiner->rate;
        const double noise = step < 1e-3 * scale + 1e-100 ? noise_here(refiner) : 0;
        /* First-order noise is unbounded at a defective root, where the steps tell the truth. */
        if (step <= noise + 1e-100 || (i + 1 == MOST_ITERATIONS && step < 1e-9 * scale)) {
            const double cap = 4 * fmax(step, fmin(last_step, 1e-8 * scale));
            *root = (dde_root){next, 1, fmax(step / 4, fmin(noise, fmax(cap, 1e-11 * scale)))};
            return isfinite(cabs(next));
        }
        last_step = step;
        z = next;
    }
    return false;
}

/* The trapezoid rule for the number of roots in a circle and the sum of their offsets. */
static bool integrate_circle(dde_refiner *refiner, double complex centre, double radius, int points,
                             double complex moments[2]) {
    moments[0] = moments[1] = 0;
    for (int k = 0; k < points; k++) {
        const double complex offset = radius * cexp(2 * M_PI * I * (k + 0.5) / points);
        if (!dde_resolvent_at(&refiner->resolvent, centre + offset)) {
            return false;
        }
        const double complex term = offset * dde_resolvent_log_slope(&refiner->resolvent) / points;
        moments[0] += term;
        moments[1] += term * offset;
    }
    return true;
}

double dde_find_multiplicity(dde_refiner *refiner, dde_root *root) {
    double complex moments[2];
    double radius = fmax(200 * root->noise, 1e-12 * cabs(root->value)) + 1e-90;
    if (integrate_circle(refiner, root->value, radius, 1, moments) && cabs(moments[0] - 1) < 0.02) {
        return radius / 4;
    }
    for (int attempt = 0; attempt < 12; attempt++) {
        const bool is_whole =
            integrate_circle(refiner, root->value, radius, CIRCLE_POINTS, moments) &&
            cabs(moments[0] - round(creal(moments[0]))) < 0.01;
        if (is_whole && creal(moments[0]) > 0.5) {
            root->multiplicity = (int)lround(creal(moments[0]));
            root->value += root->multiplicity > 1 ? moments[1] / moments[0] : 0;
            root->noise = fmax(root->noise, radius / 200);
            return radius;
        }
        radius *= 3;
    }
    return NAN;
}
