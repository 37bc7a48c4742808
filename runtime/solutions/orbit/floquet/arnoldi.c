/* Arnoldi's method (Arnoldi, 1951). The monodromy map is compact, so its leading eigenvalues take
 * few steps. Where a lag spans many periods, one period hardly changes a history and the
 * multipliers crowd at the unit circle. The method then runs on the power that renews the whole
 * history. */
#include "solutions/orbit/floquet/monodromy.h"

#include "base/core/meter.h"
#include "base/core/random.h"
#include "base/linalg/dense.h"
#include "base/linalg/krylov.h"
#include "base/linalg/vector.h"

#include <math.h>
#include <stdlib.h>

enum {
    FIRST_STEPS = 12,
    USUAL_STEPS = 33, /* room for more is made only if they are needed */
    COSTLY_STEPS = 100,
    MOST_STEPS = 400,
    LEAST_POWER = 6,
    WANTED = 8 /* at least so many are kept, unless they are negligible */
};

#define LEAST_KEPT 1e-3        /* a smaller eigenvalue of the power is of no interest */
#define ALWAYS_KEPT 0.7        /* and a larger one is too near the circle to leave out */
#define SURELY_KEPT 0.71       /* so the count before had it too */
#define SETTLED 1e-9           /* the Ritz values' last change: below the error of the mesh */
#define PRODUCT_ROUNDING 1e-14 /* of a product with the map, as a share of its size */
#define QR_WORK 2.5            /* times the cube of its size */
#define NEARLY_SETTLED 1e-4    /* a change after which few more steps are needed */
#define NEARLY_REAL 1e-10      /* the argument that complex arithmetic leaves a real value */

typedef struct {
    const dde_monodromy *map;
    int power, steps, most;
    double *vectors;    /* most + 1 histories */
    double *hessenberg; /* most + 1 rows */
    double *square;
    double complex *values;
    double *history;
    double complex *ritz; /* two square matrices, if the power is above 1 */
    dde_random random;
    dde_meter meter;
    bool is_settled;
} arnoldi;

static void draw(arnoldi *a, int k) {
    double *v = a->vectors + (size_t)k * (size_t)a->map->size;
    for (int i = 0; i < a->map->size; i++) {
        v[i] = dde_random_uniform(&a->random, -1, 1);
    }
    dde_orthonormalise(a->map->size, a->vectors, k, a->square);
}

static bool extend(arnoldi *a, int steps) {
    for (; a->steps < steps; a->steps++) {
        const int k = a->steps;
        if (dde_meter_is_spent(&a->meter)) {
            return false;
        }
        double *v = a->vectors + (size_t)k * (size_t)a->map->size;
        double *column = a->hessenberg + k * (a->most + 1);
        dde_monodromy_apply(a->map, v, v + a->map->size);
        for (int lap = 1; lap < a->power; lap++) {
            dde_copy(a->map->size, v + a->map->size, a->history);
            dde_monodromy_apply(a->map, a->history, v + a->map->size);
        }
        const double left = dde_orthonormalise(a->map->size, a->vectors, k + 1, column);
        if (!isfinite(left)) {
            return false; /* a multiplier overflows */
        }
        if (left > PRODUCT_ROUNDING * dde_max_norm(k + 1, column)) {
            column[k + 1] = left;
        } else {
            draw(a, k + 1);
        }
    }
    return true;
}

static int by_falling_modulus(const void *left, const void *right) {
    const double complex a = *(const double complex *)left, b = *(const double complex *)right;
    const double excess = cabs(a) != cabs(b) ? cabs(a) - cabs(b) : cimag(a) - cimag(b);
    return (excess < 0) - (excess > 0);
}

void dde_sort_multipliers(int count, double complex *values) {
    qsort(values, (size_t)count, sizeof *values, by_falling_modulus);
}

static bool is_kept(const arnoldi *a, int k) {
    const double modulus = pow(cabs(a->values[k]), a->power);
    return k < 2 || cimag(a->values[k]) < 0 || modulus > ALWAYS_KEPT ||
           (k < WANTED && modulus > LEAST_KEPT);
}

static bool eigenvalues_of_map(const arnoldi *a) {
    const int k = a->steps;
    for (int j = 0; j < k; j++) {
        dde_copy(k, a->hessenberg + j * (a->most + 1), a->square + j * k);
    }
    return dde_hessenberg_eigenvalues(k, a->square, a->values);
}

/* The argument of y* M y, with the map M projected on the basis in `square`. */
static double angle_of(const arnoldi *a, const double complex *y) {
    double complex sum = 0;
    for (int e = 0; e < a->steps * a->steps; e++) {
        sum += conj(y[e % a->steps]) * a->square[e] * y[e / a->steps];
    }
    return carg(sum);
}

/* Complex arithmetic leaves real values nearly real and pairs nearly conjugate. */
static void make_symmetric(int count, double complex *values) {
    int kept = 0;
    for (int j = 0; j < count; j++) {
        const bool is_real = fabs(cimag(values[j])) < NEARLY_REAL * cabs(values[j]);
        if (is_real || cimag(values[j]) > 0) {
            values[kept++] = is_real ? creal(values[j]) : values[j];
        }
    }
    for (int j = 0, next = kept; next < count; j++) {
        if (j >= kept || cimag(values[j]) > 0) {
            values[next++] = j < kept ? conj(values[j]) : 0;
        }
    }
}

/* The power gives a multiplier's modulus, and its eigenvector gives the argument. */
static bool eigenvalues_from_power(const arnoldi *a) {
    const int k = a->steps, size = a->map->size;
    double complex *vectors = a->ritz + k * k;
    for (int j = 0; j < k; j++) {
        dde_monodromy_apply(a->map, a->vectors + (long)j * size, a->history);
        for (int i = 0; i < k; i++) {
            a->square[i + j * k] = dde_dot(size, a->vectors + (long)i * size, a->history);
            a->ritz[i + j * k] = a->hessenberg[i + j * (a->most + 1)];
        }
    }
    if (!dde_complex_eigen(k, a->ritz, a->values, vectors)) {
        return false;
    }
    for (int j = 0; j < k; j++) {
        const double modulus = pow(cabs(a->values[j]), 1.0 / a->power);
        a->values[j] = modulus * cexp(I * angle_of(a, vectors + j * k));
    }
    make_symmetric(k, a->values);
    return true;
}

static bool ritz_values(const arnoldi *a, dde_floquet *floquet) {
    if (!(a->power > 1 ? eigenvalues_from_power(a) : eigenvalues_of_map(a))) {
        return false;
    }
    dde_charge(QR_WORK * a->steps * a->steps * a->steps);
    dde_sort_multipliers(a->steps, a->values);
    int count = 0;
    for (; count < a->steps && count < DDE_MOST_MULTIPLIERS && is_kept(a, count); count++) {
        floquet->values[count] = a->values[count];
    }
    floquet->count = count;
    return true;
}

/* The first count is mostly enough, and the second only has to confirm it. So has any count after
 * a small change, which matters once the Ritz values cost more than the steps. */
static int next_steps(int steps, double change) {
    const bool confirms = steps == FIRST_STEPS || (steps > COSTLY_STEPS && change < NEARLY_SETTLED);
    return steps == 0 ? FIRST_STEPS : steps + steps / (confirms ? 4 : 2);
}

static bool iterate(arnoldi *a, dde_floquet *floquet) {
    if (a->steps == 0) {
        draw(a, 0);
    }
    while (a->steps < a->most) {
        const int steps = next_steps(a->steps, floquet->error);
        const dde_floquet before = *floquet;
        if (!extend(a, steps < a->most ? steps : a->most) || !ritz_values(a, floquet)) {
            return false;
        }
        const bool is_whole = a->steps == a->map->size;
        floquet->error = is_whole ? 0 : dde_floquet_gap(floquet, &before, SURELY_KEPT, INFINITY);
        const double noise = SETTLED + PRODUCT_ROUNDING * cabs(floquet->values[0]);
        if (floquet->error < noise && dde_floquet_gap(floquet, &before, 0, 1) < 1e3 * noise) {
            a->is_settled = true;
            break;
        }
        /* A first value that still moves may be on its way out of the circle, however small. */
        const double drift = fabs(cabs(floquet->values[0]) - cabs(before.values[0]));
        floquet->error =
            is_whole ? 0 : fmax(floquet->error, drift / fmax(cabs(floquet->values[0]), 1));
    }
    return true;
}

static int choose_power(const dde_monodromy *map) {
    int periods = 1;
    for (int i = 0; i < map->n; i++) {
        const int spanned = (map->starts[i + 1] - map->starts[i]) / map->nodes + 1;
        periods = spanned > periods ? spanned : periods;
    }
    return periods < LEAST_POWER ? 1 : periods;
}

static arnoldi new_arnoldi(const dde_monodromy *map, int steps, dde_pool *pool) {
    const int most = map->size < steps ? map->size : steps, power = choose_power(map);
    const int extra = power > 1 ? most * most : 0;
    return (arnoldi){.map = map,
                     .power = power,
                     .most = most,
                     .meter = dde_meter_start(INFINITY),
                     .vectors = DDE_NEW(pool, double, (most + 1L) * map->size),
                     .hessenberg = DDE_NEW(pool, double, (most + 1) * most),
                     .square = DDE_NEW(pool, double, (most + 1) * most),
                     .values = DDE_NEW(pool, double complex, most),
                     .history = DDE_NEW(pool, double, map->size),
                     .ritz = DDE_NEW(pool, double complex, 2 * extra)};
}

bool dde_leading_eigenvalues(const dde_monodromy *map, dde_pool *pool, dde_floquet *floquet) {
    arnoldi a = new_arnoldi(map, USUAL_STEPS, pool);
    if (pool->failed || !iterate(&a, floquet)) {
        return false;
    }
    if (a.is_settled || a.most == map->size) {
        return true;
    }
    arnoldi more = new_arnoldi(map, MOST_STEPS, pool);
    if (pool->failed) {
        return false;
    }
    dde_copy((a.steps + 1) * map->size, a.vectors, more.vectors);
    for (int k = 0; k < a.steps; k++) {
        dde_copy(k + 2, a.hessenberg + k * (a.most + 1), more.hessenberg + k * (more.most + 1));
    }
    more.steps = a.steps;
    more.random = a.random;
    return iterate(&more, floquet);
}
