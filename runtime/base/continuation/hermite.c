#include "base/continuation/hermite.h"

#include "base/continuation/bisection.h"
#include "base/linalg/vector.h"

#include <math.h>

enum {
    HALVINGS = 30,  /* which place a level far better than the cubic fits the curve */
    PROJECTIONS = 6 /* Gauss-Newton steps towards the nearest point of a cubic */
};

void dde_hermite_add(dde_hermite *hermite, const dde_curve_point *point, const double *weights,
                     dde_pool *pool) {
    const int size = hermite->size, k = hermite->count;
    double *both = DDE_NEW(pool, double, 2 * size);
    if (!both || !dde_pool_reserve(pool, &hermite->paces, (size_t)k, sizeof *hermite->paces) ||
        !dde_pool_reserve(pool, &hermite->points, (size_t)k, sizeof *hermite->points)) {
        return;
    }
    hermite->count++;
    hermite->points[k] = (dde_curve_point){both, both + size};
    dde_curve_point_copy(size, point, &hermite->points[k]);
    if (k > 0) {
        const dde_curve_point *before = &hermite->points[k - 1];
        const double chord = dde_weighted_distance(size, point->z, before->z, weights);
        hermite->paces[k - 1][0] =
            chord / dde_weighted_distance(size, before->tangent, NULL, weights);
        hermite->paces[k - 1][1] =
            chord / dde_weighted_distance(size, point->tangent, NULL, weights);
    }
}

void dde_hermite_reverse(dde_hermite *hermite) {
    for (int k = 0, j = hermite->count - 1; k < j; k++, j--) {
        const dde_curve_point point = hermite->points[k];
        hermite->points[k] = hermite->points[j];
        hermite->points[j] = point;
    }
    double *paces = (double *)hermite->paces;
    for (int k = 0, j = 2 * (hermite->count - 1) - 1; k < j; k++, j--) {
        const double pace = paces[k];
        paces[k] = paces[j];
        paces[j] = pace;
    }
    for (int k = 0; k < hermite->count; k++) {
        for (int i = 0; i < hermite->size; i++) {
            hermite->points[k].tangent[i] *= -1;
        }
    }
}

/* Entry i at the share u of the way from point k to the next, and its derivative in u. */
static double cubic(const dde_hermite *hermite, int k, int i, double u, double *slope) {
    const dde_curve_point *a = &hermite->points[k], *b = a + 1;
    const double value = dde_hermite_cubic(a->z[i], b->z[i], hermite->paces[k][0] * a->tangent[i],
                                           hermite->paces[k][1] * b->tangent[i], u, slope);
    return u == 1 ? b->z[i] : value;
}

void dde_hermite_at(const dde_hermite *hermite, double place, const dde_curve_point *point) {
    if (hermite->count == 1) {
        dde_curve_point_copy(hermite->size, &hermite->points[0], point);
        return;
    }
    const int k = (int)fmin(place, hermite->count - 2);
    for (int i = 0; i < hermite->size; i++) {
        point->z[i] = cubic(hermite, k, i, place - k, &point->tangent[i]);
    }
}

double dde_hermite_meets(const dde_hermite *hermite, double after, int index, double level) {
    for (int k = (int)after + 1; k + 1 < hermite->count; k++) {
        const bool is_below = hermite->points[k].z[index] < level;
        if (is_below == (hermite->points[k + 1].z[index] < level)) {
            continue;
        }
        dde_bisection b = {.before = 0, .after = 1, .most_halvings = HALVINGS};
        while (dde_bisect(&b)) {
            double slope = 0;
            dde_narrow(&b, (cubic(hermite, k, index, b.middle, &slope) < level) != is_below);
        }
        return k + b.middle;
    }
    return NAN;
}

/* Slides along the cubic after point k to the foot of the perpendicular from z. */
static double foot(const dde_hermite *hermite, int k, const double *z, const double *weights) {
    double u = 0.5;
    for (int pass = 0; pass < PROJECTIONS; pass++) {
        double along = 0, squared = 0;
        for (int i = 0; i < hermite->size; i++) {
            double slope = 0;
            const double gap = z[i] - cubic(hermite, k, i, u, &slope);
            along += (weights[i] * gap) * (weights[i] * slope);
            squared += (weights[i] * slope) * (weights[i] * slope);
        }
        u = fmin(fmax(u + along / squared, 0), 1);
    }
    return k + u;
}

double dde_hermite_nearest(const dde_hermite *hermite, const double *z, const double *weights,
                           double reach, const dde_curve_point *work) {
    const int size = hermite->size;
    double best = NAN;
    for (int k = 0; k < hermite->count; k++) {
        const double *a = hermite->points[k].z;
        const bool is_last = k + 1 == hermite->count;
        const double chord =
            is_last ? 0 : dde_weighted_distance(size, a, hermite->points[k + 1].z, weights);
        if (dde_weighted_distance(size, a, z, weights) > 1.1 * chord + reach) {
            continue;
        }
        const double place = is_last ? k : foot(hermite, k, z, weights);
        dde_hermite_at(hermite, place, work);
        const double distance = dde_weighted_distance(size, work->z, z, weights);
        if (distance <= reach) {
            reach = distance;
            best = place;
        }
    }
    if (!isnan(best)) {
        dde_hermite_at(hermite, best, work);
    }
    return best;
}
