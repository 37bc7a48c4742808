#include "chart/trail.h"

#include "linalg/vector.h"

#include <math.h>

void dde_trail_add(dde_trail *trail, const dde_curve_point *point, const double *weights,
                   dde_pool *pool) {
    const int size = trail->size, k = trail->count;
    double *both = DDE_NEW(pool, double, 2 * size);
    if (!both || !dde_pool_reserve(pool, &trail->paces, (size_t)k, sizeof *trail->paces) ||
        !dde_pool_reserve(pool, &trail->points, (size_t)k, sizeof *trail->points)) {
        return;
    }
    trail->count++;
    dde_copy(size, point->z, both);
    dde_copy(size, point->tangent, both + size);
    trail->points[k] = (dde_curve_point){both, both + size};
    if (k > 0) {
        const dde_curve_point *before = &trail->points[k - 1];
        const double chord = dde_weighted_distance(size, point->z, before->z, weights);
        trail->paces[k - 1][0] =
            chord / dde_weighted_distance(size, before->tangent, NULL, weights);
        trail->paces[k - 1][1] = chord / dde_weighted_distance(size, point->tangent, NULL, weights);
    }
}

void dde_trail_reverse(dde_trail *trail) {
    for (int k = 0, j = trail->count - 1; k < j; k++, j--) {
        const dde_curve_point point = trail->points[k];
        trail->points[k] = trail->points[j];
        trail->points[j] = point;
    }
    double *paces = (double *)trail->paces;
    for (int k = 0, j = 2 * (trail->count - 1) - 1; k < j; k++, j--) {
        const double pace = paces[k];
        paces[k] = paces[j];
        paces[j] = pace;
    }
    for (int k = 0; k < trail->count; k++) {
        for (int i = 0; i < trail->size; i++) {
            trail->points[k].tangent[i] *= -1;
        }
    }
}

/* Entry i at the share u of the way from point k to the next, and its derivative in u. */
static double cubic(const dde_trail *trail, int k, int i, double u, double *slope) {
    const dde_curve_point *a = &trail->points[k], *b = a + 1;
    const double rise = b->z[i] - a->z[i], first = trail->paces[k][0] * a->tangent[i];
    const double third = first + trail->paces[k][1] * b->tangent[i] - 2 * rise;
    const double second = rise - first - third;
    *slope = first + u * (2 * second + 3 * u * third);
    return u == 1 ? b->z[i] : a->z[i] + u * (first + u * (second + u * third));
}

void dde_trail_at(const dde_trail *trail, double place, const dde_curve_point *point) {
    if (trail->count == 1) {
        dde_copy(trail->size, trail->points[0].z, point->z);
        dde_copy(trail->size, trail->points[0].tangent, point->tangent);
        return;
    }
    const int k = (int)fmin(place, trail->count - 2);
    for (int i = 0; i < trail->size; i++) {
        point->z[i] = cubic(trail, k, i, place - k, &point->tangent[i]);
    }
}

double dde_trail_meets(const dde_trail *trail, int start, int index, double level) {
    for (int k = start; k + 1 < trail->count; k++) {
        const bool is_below = trail->points[k].z[index] < level;
        if (is_below == (trail->points[k + 1].z[index] < level)) {
            continue;
        }
        double u = 0.5, slope = 0;
        for (int halvings = 2; halvings < 32; halvings++) {
            const bool is_short = (cubic(trail, k, index, u, &slope) < level) == is_below;
            u += (is_short ? 1.0 : -1.0) / (double)(1U << halvings);
        }
        return k + u;
    }
    return NAN;
}

/* Slides along the cubic after point k to the foot of the perpendicular from z. */
static double foot(const dde_trail *trail, int k, const double *z, const double *weights) {
    double u = 0.5;
    for (int pass = 0; pass < 6; pass++) {
        double along = 0, squared = 0;
        for (int i = 0; i < trail->size; i++) {
            double slope = 0;
            const double gap = z[i] - cubic(trail, k, i, u, &slope);
            along += (weights[i] * gap) * (weights[i] * slope);
            squared += (weights[i] * slope) * (weights[i] * slope);
        }
        u = fmin(fmax(u + along / squared, 0), 1);
    }
    return k + u;
}

double dde_trail_nearest(const dde_trail *trail, const double *z, const double *weights,
                         double reach, const dde_curve_point *work) {
    const int size = trail->size;
    double best = NAN;
    for (int k = 0; k < trail->count; k++) {
        const double *a = trail->points[k].z;
        const bool is_last = k + 1 == trail->count;
        const double chord =
            is_last ? 0 : dde_weighted_distance(size, a, trail->points[k + 1].z, weights);
        if (dde_weighted_distance(size, a, z, weights) > 1.1 * chord + reach) {
            continue;
        }
        const double place = is_last ? k : foot(trail, k, z, weights);
        dde_trail_at(trail, place, work);
        const double distance = dde_weighted_distance(size, work->z, z, weights);
        if (distance <= reach) {
            reach = distance;
            best = place;
        }
    }
    if (!isnan(best)) {
        dde_trail_at(trail, best, work);
    }
    return best;
}
