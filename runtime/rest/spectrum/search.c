/* Root search by successive linear problems (Ruhe, 1973).
 *
 * Near a seed s, Delta(s + d) is Delta(s) + d Delta'(s) while d is small beside 1/lag, so the
 * eigenvalues of Delta(s)^-1 Delta'(s) point at every root nearby. Seeds are placed ever more
 * densely until the count is met. The matrices stay n by n however long the lags are. */
#include "rest/spectrum/search.h"

#include "base/core/meter.h"
#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/located.h"
#include "rest/spectrum/sparse/sparse.h"

#include <float.h>
#include <math.h>

static const double COINCIDENT = 1e-28; /* squared: predictions that differ by rounding alone */
static const double LEAST_DOUBT = 1e-3; /* of a prediction's distance, where no lag spoils it */
static const double LEAST_SIZE = 1e-6;  /* of the largest entry: keeps the first seed off 0 */
static const double OFF_GUESS = 0.01;   /* of its size: keeps a seed off the root itself */
static const double ENDLESS = 50;       /* of the rates: how far an unbounded search goes */
static const double CELL_REACH = 1.5; /* in cells of the grid: how far a seed's predictions count */
static const double COARSEST_CELL = 1.4; /* of 1/lag */

/* Multiples of a root's noise: an imaginary part that is 0, and how far it may move when its
 * multiplicity is found. */
static const double REAL = 50, MAY_MOVE = 1e3;

/* Keep the seeds off the real axis, and off the places that symmetry favours. */
static const double OFF_AXIS = 0.3;
static const double complex FIRST_SEED = 0.31 + 0.53 * I;

static const double MOST_WORK = 20 * DDE_SECOND;

enum {
    GRIDS = 5, /* each twice as fine as the last */
    MOST_SEEDS_BESIDE = 4,
    LEAST_FOR_GUESSES = 6 /* states in a block; a smaller one is searched as quickly */
};

typedef struct {
    const dde_linear *block;
    double line, longest_lag;
    dde_meter meter;
    dde_resolvent resolvent;
    dde_eigenpair pair;
    double complex *matrix, *values, *vectors;
    dde_located known;
    dde_pool pool;
} search;

static bool is_done(const search *s) {
    return s->known.missing <= 0 || s->pool.failed || dde_meter_is_spent(&s->meter);
}

static void keep(search *s, dde_root root) {
    const bool is_real = fabs(cimag(root.value)) <= REAL * root.noise;
    root.value = creal(root.value) + (is_real ? 0 : I * fabs(cimag(root.value)));
    if (creal(root.value) + MAY_MOVE * root.noise <= s->line ||
        dde_is_located(&s->known, root.value, 4 * root.noise)) {
        return;
    }
    const double radius = dde_find_multiplicity(&s->resolvent, &root);
    if (root.multiplicity > 1 && fabs(cimag(root.value)) < radius / 2) {
        root.value = creal(root.value);
    }
    if (!isnan(radius) && creal(root.value) > s->line &&
        !dde_is_located(&s->known, root.value, 4 * root.noise)) {
        dde_add_located(&s->known, root, radius, &s->pool);
    }
}

static bool predict(search *s, double complex seed) {
    const dde_linear *block = s->block;
    const int n = block->n;
    const double complex *inverse = s->resolvent.inverse;
    dde_charge(2000 + 30.0 * n * n * n + s->known.count);
    if (!dde_resolvent_at(&s->resolvent, seed)) {
        return false;
    }
    dde_copy(2 * n * n, (const double *)inverse, (double *)s->matrix);
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        dde_complex_axpy(n, -entry->value * s->resolvent.delta.slopes[entry->op],
                         &inverse[entry->row * n], &s->matrix[entry->column * n]);
    }
    return dde_complex_eigen(n, s->matrix, s->values, s->vectors);
}

/* Symmetry makes predictions coincide, and one of them finds the root with its multiplicity. */
static bool repeats_prediction(const search *s, int k) {
    for (int j = 0; j < k; j++) {
        if (dde_squared(s->values[j] - s->values[k]) < COINCIDENT * dde_squared(s->values[k])) {
            return true;
        }
    }
    return false;
}

/* Follows up the predictions that lie within `reach` and could be right of the line. */
static void search_from(search *s, double complex seed, double reach) {
    const int n = s->block->n;
    if (is_done(s) || !predict(s, seed)) {
        return;
    }
    for (int k = 0; k < n && !is_done(s); k++) {
        const double complex offset = -1 / s->values[k];
        const double distance = cabs(offset);
        const double doubt = distance * fmin(2, distance * s->longest_lag + LEAST_DOUBT);
        dde_root root;
        if (!(distance <= reach && creal(seed + offset) + doubt > s->line) ||
            repeats_prediction(s, k)) {
            continue;
        }
        dde_charge(2000 + 100.0 * n * n + 20.0 * n * s->block->n_entries);
        dde_copy(2 * n, (const double *)&s->vectors[k * n], (double *)s->pair.right);
        if (dde_refine_root(&s->pair, seed + offset, 4 * reach, &root)) {
            keep(s, root);
        }
    }
}

/* Further right the long lags fade, so cells grow with the real part. */
static void search_grid(search *s, double fineness, double height, double right) {
    for (double left = s->line; left <= right && !is_done(s);) {
        const double cell = fineness * fmax(1 / s->longest_lag, fmax(left, 0) / 2);
        const double top = left > 0 ? fmin(height, dde_frequency_bound(s->block, left)) : height;
        for (long k = 0; (double)k * cell <= top && !is_done(s); k++) {
            search_from(s, left + cell / 2 + I * ((double)k + OFF_AXIS) * cell, CELL_REACH * cell);
        }
        left += cell;
    }
}

/* Inverse iteration gives Newton's method its vector. */
static void follow_up(search *s, double complex guess) {
    const int n = s->block->n;
    dde_root root;
    dde_charge(2000 + 100.0 * n * n + 20.0 * n * s->block->n_entries);
    if (!dde_eigenpair_factor(&s->pair, guess)) {
        return;
    }
    dde_eigenpair_seed(&s->pair, 1);
    dde_eigenpair_iterate(&s->pair, dde_delta_slope(&s->pair.delta));
    const double distance = 1 / dde_eigenpair_iterate(&s->pair, dde_delta_slope(&s->pair.delta));
    if (dde_refine_root(&s->pair, guess, 4 * distance + DBL_EPSILON * cabs(guess), &root)) {
        keep(s, root);
    }
}

/* Roots that are new, or too close for their guesses to tell apart, lie near the guesses. New ones
 * come from the left, where the list ends. */
static void search_beside(search *s, const dde_root_hint *hint) {
    const double reach = 1 / s->longest_lag;
    double complex latest = NAN;
    for (int k = hint->n_guesses - 1, seeds = 0; k >= 0 && seeds < MOST_SEEDS_BESIDE; k--) {
        if (!(cabs(hint->guesses[k] - latest) < reach)) {
            latest = hint->guesses[k];
            search_from(s, latest + OFF_GUESS * (1 + I) * fmin(reach, cabs(latest)), reach);
            seeds++;
        }
    }
}

static void use_guesses(search *s, const dde_root_hint *hint) {
    for (int k = 0; k < hint->n_guesses && !is_done(s); k++) {
        follow_up(s, hint->guesses[k]);
    }
    search_beside(s, hint);
}

/* Past an essential spectrum there is no bound, and any few roots will do. */
static double bounded(const search *s, double bound) {
    return isinf(bound) ? ENDLESS * (dde_largest_entry(s->block) +
                                     (s->longest_lag > 0 ? 1 / s->longest_lag : 0))
                        : bound;
}

static void run(search *s) {
    const double height = bounded(s, dde_frequency_bound(s->block, s->line));
    const double right = bounded(s, dde_growth_bound(s->block, (double *)s->values));
    const double size =
        fmax(fmax(height, right), fabs(s->line)) + LEAST_SIZE * dde_largest_entry(s->block);
    const double near = fmin(size, 1 / s->longest_lag);
    /* Where the lags matter little, a few seeds with no limit on their reach find everything. */
    for (int k = 0; k == 0 || ldexp(near, 2 * k) < 2 * size; k++) {
        search_from(s, fmax(s->line, -near) + FIRST_SEED * ldexp(near, 2 * k), INFINITY);
    }
    for (int level = 0; level < GRIDS && s->longest_lag > 0; level++) {
        search_grid(s, ldexp(fmin(COARSEST_CELL, near * s->longest_lag), -level), height, right);
    }
}

dde_search dde_search_block(const dde_linear *block, double line, int wanted,
                            const dde_root_hint *hint, dde_pool *pool, dde_spectrum *spectrum) {
    if (dde_is_large_block(block)) {
        const dde_search sparse = dde_search_sparsely(block, line, wanted, pool, spectrum);
        if (sparse == DDE_FOUND || block->n > DDE_LARGEST_EVER_DENSE) {
            return sparse;
        }
    }
    const size_t n = (size_t)block->n;
    search s = {.block = block,
                .line = line,
                .longest_lag = dde_longest_lag(block),
                .known.missing = wanted,
                .meter = dde_meter_start(MOST_WORK)};
    s.resolvent = dde_resolvent_new(block, &s.pool);
    s.pair = dde_eigenpair_new(block, &s.pool);
    s.matrix = DDE_NEW(&s.pool, double complex, n *n);
    s.values = DDE_NEW(&s.pool, double complex, n);
    s.vectors = DDE_NEW(&s.pool, double complex, n *n);
    if (n >= LEAST_FOR_GUESSES) {
        use_guesses(&s, hint);
    }
    if (!is_done(&s) && block->n_entries == 0) {
        keep(&s, (dde_root){0, 1, 0});
    } else if (!is_done(&s)) {
        run(&s);
    }
    const dde_search outcome = dde_list_located(&s.known, pool, spectrum);
    dde_pool_free(&s.pool);
    return outcome;
}
