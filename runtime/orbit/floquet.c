/* The monodromy map is compact, so Arnoldi's method finds its leading eigenvalues in few steps. */
#include "orbit/floquet.h"

#include "core/random.h"
#include "linalg/dense.h"
#include "linalg/krylov.h"
#include "linalg/vector.h"
#include "orbit/monodromy.h"

#include <math.h>
#include <stdlib.h>

enum {
    FIRST_STEPS = 12,
    MOST_STEPS = 400,
    WANTED = 8 /* at least so many are kept, unless they are negligible */
};

#define NEGLIGIBLE 1e-3
#define ALWAYS_KEPT 0.7 /* the modulus above which none is left out */
#define SETTLED 1e-9
#define HOPELESS 0.05 /* an error that may have put any multiplier anywhere */

typedef struct {
    const dde_monodromy *map;
    int steps, most;
    double *vectors;    /* most + 1 histories */
    double *hessenberg; /* most + 1 rows */
    double *square;
    double complex *values;
    dde_random random;
} arnoldi;

static void draw(arnoldi *a, int k) {
    double *v = a->vectors + (size_t)k * (size_t)a->map->size;
    for (int i = 0; i < a->map->size; i++) {
        v[i] = dde_random_uniform(&a->random, -1, 1);
    }
    dde_orthonormalise(a->map->size, a->vectors, k, a->square);
}

static void extend(arnoldi *a, int steps) {
    for (; a->steps < steps; a->steps++) {
        const int k = a->steps;
        double *v = a->vectors + (size_t)k * (size_t)a->map->size;
        double *column = a->hessenberg + k * (a->most + 1);
        dde_monodromy_apply(a->map, v, v + a->map->size);
        const double left = dde_orthonormalise(a->map->size, a->vectors, k + 1, column);
        if (left > 1e-14 * dde_max_norm(k + 1, column)) {
            column[k + 1] = left;
        } else {
            draw(a, k + 1);
        }
    }
}

static int by_falling_modulus(const void *left, const void *right) {
    const double complex a = *(const double complex *)left, b = *(const double complex *)right;
    const double excess = cabs(a) != cabs(b) ? cabs(a) - cabs(b) : cimag(a) - cimag(b);
    return (excess < 0) - (excess > 0);
}

static bool is_kept(const double complex *values, int k) {
    return k < 2 || cimag(values[k]) < 0 || cabs(values[k]) > ALWAYS_KEPT ||
           (k < WANTED && cabs(values[k]) > NEGLIGIBLE);
}

static bool ritz_values(const arnoldi *a, dde_floquet *floquet) {
    const int k = a->steps;
    for (int j = 0; j < k; j++) {
        dde_copy(k, a->hessenberg + j * (a->most + 1), a->square + j * k);
    }
    if (!dde_eigenvalues(k, a->square, a->values)) {
        return false;
    }
    qsort(a->values, (size_t)k, sizeof *a->values, by_falling_modulus);
    int count = 0;
    for (; count < k && count < DDE_MOST_MULTIPLIERS && is_kept(a->values, count); count++) {
        floquet->values[count] = a->values[count];
    }
    floquet->count = count;
    return true;
}

static bool iterate(arnoldi *a, dde_floquet *floquet) {
    draw(a, 0);
    for (int steps = FIRST_STEPS; a->steps < a->most; steps += steps / 2) {
        const dde_floquet before = *floquet;
        extend(a, steps < a->most ? steps : a->most);
        if (!ritz_values(a, floquet)) {
            return false;
        }
        const bool is_whole = a->steps == a->map->size;
        floquet->error = is_whole ? 0 : dde_floquet_gap(floquet, &before, ALWAYS_KEPT, INFINITY);
        const double noise = SETTLED + 1e-14 * cabs(floquet->values[0]);
        if (floquet->error < noise && dde_floquet_gap(floquet, &before, 0, 1) < 1e3 * noise) {
            break;
        }
    }
    return true;
}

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
        if (distance < 0.05 && cimag(*second) == -cimag(trivial)) {
            *second = creal(*second * trivial);
            error *= fmax(distance, 1e-3);
        } else if (cimag(trivial) != 0) {
            error = INFINITY; /* no real multiplier is anywhere near 1 */
        }
    }
    floquet->trivial = creal(trivial);
    floquet->error = fmax(floquet->error, error);
    qsort(values, (size_t)floquet->count, sizeof *values, by_falling_modulus);
}

void dde_floquet_find(dde_collocation *problem, const double *z, dde_floquet *floquet) {
    dde_pool pool = {0};
    dde_monodromy map;
    *floquet = (dde_floquet){0};
    bool is_found = dde_monodromy_init(&map, problem, z, &pool);
    if (is_found) {
        const int most = map.size < MOST_STEPS ? map.size : MOST_STEPS;
        arnoldi a = {.map = &map,
                     .most = most,
                     .vectors = DDE_NEW(&pool, double, (most + 1L) * map.size),
                     .hessenberg = DDE_NEW(&pool, double, (most + 1) * most),
                     .square = DDE_NEW(&pool, double, (most + 1) * most),
                     .values = DDE_NEW(&pool, double complex, most)};
        is_found = !pool.failed && iterate(&a, floquet);
    }
    if (is_found) {
        remove_trivial(floquet);
    } else {
        *floquet = (dde_floquet){.trivial = NAN, .error = INFINITY};
    }
    dde_sparse_lu_free(map.lu);
    dde_pool_free(&pool);
}

int dde_floquet_outside(const dde_floquet *floquet, double margin) {
    int count = 0;
    while (count < floquet->count && cabs(floquet->values[count]) > 1 + margin) {
        count++;
    }
    return count;
}

double dde_floquet_gap(const dde_floquet *a, const dde_floquet *b, double lo, double hi) {
    double gap = 0;
    for (int j = 0; j < a->count; j++) {
        const double modulus = cabs(a->values[j]);
        double nearest = INFINITY;
        for (int k = 0; k < b->count; k++) {
            nearest = fmin(nearest, cabs(a->values[j] - b->values[k]));
        }
        gap = modulus >= lo && modulus <= hi ? fmax(gap, nearest / fmax(modulus, 1)) : gap;
    }
    return gap;
}

double dde_floquet_doubt(const dde_floquet *floquet) {
    return floquet->error < HOPELESS ? 10 * floquet->error + 1e-9 : INFINITY;
}

dde_stability dde_floquet_stability(const dde_floquet *floquet) {
    const double doubt = dde_floquet_doubt(floquet);
    if (dde_floquet_outside(floquet, doubt) > 0) {
        return DDE_UNSTABLE;
    }
    return isfinite(doubt) && dde_floquet_outside(floquet, -doubt) == 0 ? DDE_STABLE
                                                                        : DDE_UNDECIDED;
}
