/* The multipliers are the leading eigenvalues of the monodromy map. An orbit of an autonomous model
 * has one at exactly 1, from its own shifts. That one is taken out of the list, and its distance
 * from 1 measures the error of the others. A multiplier counts as inside or outside the unit circle
 * only if it is clear of it by ten times that error. */
#include "solutions/orbit/floquet/floquet.h"

#include "solutions/orbit/collocation/scales.h"
#include "solutions/orbit/floquet/monodromy.h"
#include "solutions/orbit/orbit.h"

#include <math.h>

#define HOPELESS 0.05 /* an error that may have put any multiplier anywhere */

/* Rounding can scatter multipliers so widely that one lands near 1 by chance. So beside a huge
 * one, the trivial multiplier must be closer to count as evidence. */
#define HUGE_MULTIPLIER 1e3
#define CLOSE_TO_ONE 1e-3

/* Of the largest: the rounding in the others, which with a forcing no trivial multiplier shows. */
#define DOMINANT_ROUNDING 1e-15

#define NEAR_ONE 0.05    /* a second multiplier within this may have split with the trivial one */
#define LEAST_SPLIT 1e-3 /* the product of two near 1 is trusted to gain no more */
#define LEAST_DOUBT 1e-9 /* Arnoldi's method settles no further */

static int nearest_to_one(const dde_floquet *floquet) {
    int nearest = 0;
    for (int k = 1; k < floquet->count; k++) {
        nearest = cabs(floquet->values[k] - 1) < cabs(floquet->values[nearest] - 1) ? k : nearest;
    }
    return nearest;
}

/* Near a fold or a Hopf point a second multiplier is close to 1. Errors then split the two by
 * their square root but hardly change their product, which therefore stands for the second. */
static void remove_trivial(dde_floquet *floquet) {
    double complex *values = floquet->values;
    const int first = nearest_to_one(floquet);
    const double complex trivial = values[first];
    values[first] = values[--floquet->count];
    double error = cabs(trivial - 1);
    if (floquet->count > 0) {
        double complex *second = &values[nearest_to_one(floquet)];
        const double distance = cabs(*second - 1);
        if (distance < NEAR_ONE && cimag(*second) == -cimag(trivial)) {
            *second = creal(*second * trivial);
            error *= fmax(distance, LEAST_SPLIT);
        } else if (cimag(trivial) != 0) {
            error = INFINITY; /* no real multiplier is anywhere near 1 */
        }
    }
    floquet->trivial = creal(trivial);
    floquet->error = fmax(floquet->error, error);
    dde_sort_multipliers(floquet->count, values);
}

/* The absent populations do not feel a disturbance of the rest, so the map is block triangular. */
static double find_invasion(dde_monodromy *map, const dde_coordinates *coords, dde_pool *pool) {
    dde_floquet block = {0};
    map->only = dde_has_absent(coords) ? coords->is_absent : NULL;
    return map->only && dde_leading_eigenvalues(map, pool, &block) ? cabs(block.values[0]) : NAN;
}

void dde_floquet_find(dde_collocation *problem, const double *z, dde_floquet *floquet) {
    dde_pool pool = {0};
    dde_monodromy map;
    const dde_cycle *cycle = &map.cycle;
    *floquet = (dde_floquet){.trivial = NAN};
    if (dde_monodromy_init(&map, problem, z, &pool) &&
        (!dde_has_absent(cycle->coords) || dde_is_linear_when_rare(problem->rhs, cycle, &pool)) &&
        dde_leading_eigenvalues(&map, &pool, floquet)) {
        if (!problem->rhs->clock.is_forced) {
            remove_trivial(floquet);
        } else if (floquet->count > 1) {
            floquet->error = fmax(floquet->error, DOMINANT_ROUNDING * cabs(floquet->values[0]));
        }
        floquet->invasion = find_invasion(&map, cycle->coords, &pool);
        if (dde_floquet_unstable(floquet) == 0 && !dde_neutral_terms_fade(problem->rhs, cycle)) {
            floquet->error = INFINITY;
        }
    } else {
        *floquet = (dde_floquet){.trivial = NAN, .invasion = NAN, .error = INFINITY};
    }
    dde_pool_free(&pool);
}

int dde_floquet_outside(const dde_floquet *floquet, double margin) {
    int count = 0;
    while (count < floquet->count && cabs(floquet->values[count]) > 1 + margin) {
        count++;
    }
    return count;
}

double complex dde_floquet_nearest(const dde_floquet *floquet, double complex value) {
    double complex nearest = INFINITY;
    for (int k = 0; k < floquet->count; k++) {
        const double complex other = floquet->values[k];
        nearest = cabs(other - value) < cabs(nearest - value) ? other : nearest;
    }
    return nearest;
}

double dde_floquet_gap(const dde_floquet *a, const dde_floquet *b, double lo, double hi) {
    double gap = 0;
    for (int j = 0; j < a->count; j++) {
        const double modulus = cabs(a->values[j]);
        const double nearest = cabs(a->values[j] - dde_floquet_nearest(b, a->values[j]));
        gap = modulus >= lo && modulus <= hi ? fmax(gap, nearest / fmax(modulus, 1)) : gap;
    }
    return gap;
}

bool dde_floquet_has_huge(const dde_floquet *floquet) {
    return floquet->count > 0 && cabs(floquet->values[0]) > HUGE_MULTIPLIER;
}

int dde_floquet_unstable(const dde_floquet *floquet) {
    const int clear = dde_floquet_outside(floquet, dde_floquet_doubt(floquet));
    return clear == 0 && floquet->has_sure_leader ? 1 + (cimag(floquet->values[0]) != 0) : clear;
}

double dde_multiplier_doubt(double error) {
    return 10 * error + LEAST_DOUBT;
}

double dde_floquet_doubt(const dde_floquet *floquet) {
    return floquet->error < (dde_floquet_has_huge(floquet) ? CLOSE_TO_ONE : HOPELESS)
               ? dde_multiplier_doubt(floquet->error)
               : INFINITY;
}

dde_stability dde_floquet_stability(const dde_floquet *floquet) {
    const double doubt = dde_floquet_doubt(floquet);
    if (dde_floquet_unstable(floquet) > 0) {
        return DDE_UNSTABLE;
    }
    return isfinite(doubt) && dde_floquet_outside(floquet, -doubt) == 0 ? DDE_STABLE
                                                                        : DDE_UNDECIDED;
}
