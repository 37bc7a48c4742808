/* Large blocks against exact spectra. On a ring of equal patches each Fourier mode k obeys a scalar
 * equation z = a_k + b exp(-z), whose roots are a_k + W(b exp(-a_k)) by Lambert's W. */
#include "rest/spectrum/sparse/sparse.h"
#include "base/core/random.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/sparse/chebyshev.h"
#include "support/unit.h"

#include <math.h>
#include <stdlib.h>

enum {
    PATCHES = 420, /* so that the dense methods cannot step in */
    LISTED = 10
};

typedef struct {
    double feedback, forward, backward;
} ring;

static void couple(dde_linear *linear, int row, int column, int op, double value) {
    DDE_APPEND(test_pool(), linear->entries, linear->n_entries,
               (dde_entry){row, column, op, value});
}

static dde_linear empty(int n) {
    dde_linear linear = {
        .n = n, .n_operators = 2, .operators = DDE_NEW(test_pool(), dde_operator, 2)};
    linear.operators[0] = dde_point_lag(0);
    linear.operators[1] = dde_point_lag(1);
    return linear;
}

static dde_linear ring_of(ring r) {
    dde_linear linear = empty(PATCHES);
    for (int i = 0; i < PATCHES; i++) {
        couple(&linear, i, i, 1, r.feedback);
        couple(&linear, i, i, 0, -r.forward - r.backward);
        couple(&linear, i, (i + 1) % PATCHES, 0, r.forward);
        couple(&linear, (i + 1) % PATCHES, i, 0, r.backward);
    }
    return linear;
}

static double complex dispersal(ring r, int k) {
    const double complex wave = cexp(2 * M_PI * I * k / PATCHES);
    return r.forward * (wave - 1) + r.backward * (conj(wave) - 1);
}

static double complex equation_of_mode(ring r, int k, double complex z) {
    return z - dispersal(r, k) - r.feedback * cexp(-z);
}

/* The root near i pi/2, which for these rings is the mode's rightmost in the upper half-plane. */
static double complex root_near_axis(double complex a, double b) {
    double complex z = 1.5 * I;
    for (int step = 0; step < 30; step++) {
        z -= (z - a - b * cexp(-z)) / (1 + b * cexp(-z));
    }
    return z;
}

static double complex root_of_mode(ring r, int k) {
    return root_near_axis(dispersal(r, k), r.feedback);
}

static int rightmost_first(const void *left, const void *right) {
    const double gap = creal(*(const double complex *)right - *(const double complex *)left);
    return (gap > 0) - (gap < 0);
}

static void assert_ring(ring r) {
    double complex exact[PATCHES];
    int unstable = 0;
    for (int k = 0; k < PATCHES; k++) {
        exact[k] = root_of_mode(r, k);
        unstable += creal(exact[k]) > 0 ? 2 : 0;
    }
    qsort(exact, PATCHES, sizeof *exact, rightmost_first);
    const dde_linear linear = ring_of(r);
    dde_spectrum spectrum;
    assert_ok(dde_rightmost_roots(&linear, LISTED, test_pool(), test_log(), &spectrum));
    assert_true(spectrum.is_confirmed && spectrum.count >= LISTED);
    assert_int_equal(spectrum.unstable, unstable);
    for (int k = 0, next = 0; k < spectrum.count; k++) {
        for (int copy = 0; copy < spectrum.roots[k].multiplicity; copy++) {
            assert_close(spectrum.roots[k].value, exact[next++], 1e-12, 0);
        }
    }
}

static void rings_have_their_exact_roots(void **state) {
    (void)state;
    assert_ring((ring){-1, 0.05, 0.05});   /* stable, with double roots */
    assert_ring((ring){-1.6, 0.05, 0.05}); /* the axis runs through the crowd */
    assert_ring((ring){-1.2, 0.1, 0.02});  /* with drift the roots lie on a loop */
    assert_ring((ring){-1.2, 0.3, 0});     /* one way only */
}

/* Delta of a ring is normal, so its singular values are the sizes of the modes' equations. */
static void the_schatten_bound_is_near_the_exact_norm(void **state) {
    (void)state;
    const ring r = {-1.2, 0.1, 0.02};
    const dde_linear linear = ring_of(r);
    const double complex points[] = {-0.1, root_of_mode(r, 7) + 1e-7, root_of_mode(r, 7) + 0.01,
                                     40 * I};
    for (size_t p = 0; p < sizeof points / sizeof *points; p++) {
        const double complex z = points[p];
        double sum = 0;
        for (int k = 0; k < PATCHES; k++) {
            sum += pow(cabs(equation_of_mode(r, k, z)), -4);
        }
        const double exact = (1 + cabs(r.feedback * cexp(-z))) * pow(sum, 0.25);
        dde_delta delta = dde_delta_new(&linear, test_pool());
        dde_sparse_delta matrix = dde_sparse_delta_new(&linear, test_pool());
        dde_schatten schatten = dde_schatten_new(&linear, creal(z), test_pool());
        assert_true(dde_sparse_delta_factor(&matrix, &delta, z, 0));
        const double bound = dde_schatten_bound(&schatten, &matrix, &delta);
        assert_true(bound >= exact && bound < 1.2 * exact);
    }
}

/* A row with open ends: mode k has a = -1.3 + 2 sqrt(0.3) cos(k pi/(n + 1)). */
static void a_river_with_drift_is_resolved(void **state) {
    (void)state;
    dde_linear linear = empty(PATCHES);
    for (int i = 0; i < PATCHES; i++) {
        couple(&linear, i, i, 1, -1);
        couple(&linear, i, i, 0, -1.3);
        couple(&linear, i, (i + 1) % PATCHES, 0, i + 1 < PATCHES ? 0.3 : 0);
        couple(&linear, (i + 1) % PATCHES, i, 0, i + 1 < PATCHES ? 1 : 0);
    }
    dde_spectrum spectrum;
    assert_ok(dde_rightmost_roots(&linear, LISTED, test_pool(), test_log(), &spectrum));
    assert_true(spectrum.is_confirmed && spectrum.count >= LISTED);
    for (int k = 1; k <= LISTED; k++) {
        const double complex z = spectrum.roots[k - 1].value;
        assert_close(z + cexp(-z), -1.3 + 2 * sqrt(0.3) * cos(k * M_PI / (PATCHES + 1)), 1e-12, 0);
    }
}

/* A one-way ring with a slow half and a fast half. With f = z + exp(-z), the roots have
 * ((1 + f/slow)(1 + f/fast))^(n/2) = 1, a quadratic in f for each root of unity. */
static void a_ring_with_uneven_drift_has_its_exact_count(void **state) {
    (void)state;
    const double slow = 0.1, fast = 0.4, line = -0.3;
    dde_linear linear = empty(PATCHES);
    int exact = 0;
    for (int i = 0; i < PATCHES; i++) {
        const double drift = i < PATCHES / 2 ? slow : fast, mean = (slow + fast) / 2;
        couple(&linear, i, i, 1, -1);
        couple(&linear, i, i, 0, -drift);
        couple(&linear, (i + 1) % PATCHES, i, 0, drift);
        const double complex unity = cexp(4 * M_PI * I * (i % (PATCHES / 2)) / PATCHES);
        const double complex half_gap = csqrt(mean * mean + slow * fast * (unity - 1));
        exact += creal(root_near_axis(-mean + (i < PATCHES / 2 ? half_gap : -half_gap), -1)) > line
                     ? 2
                     : 0;
    }
    const dde_blocks blocks = dde_split(&linear, true, test_pool());
    assert_true(exact > 0);
    assert_int_equal(dde_count_sparsely(blocks.items, line, INFINITY), exact);
}

/* On a torus the modes are pairs of a ring's. Even a line through the crowd of roots takes only a
 * few factors, since the numerical range decides all but a point of it. */
static void a_grid_is_counted_with_little_work(void **state) {
    (void)state;
    const int side = 30, n = side * side;
    const double d = 0.05, line = -0.35;
    dde_linear linear = empty(n);
    int exact = 0;
    for (int i = 0; i < n; i++) {
        const int row = i / side, column = i % side;
        const int neighbours[] = {(i + side) % n, row * side + (column + 1) % side};
        couple(&linear, i, i, 1, -1);
        couple(&linear, i, i, 0, -4 * d);
        for (int k = 0; k < 2; k++) {
            couple(&linear, i, neighbours[k], 0, d);
            couple(&linear, neighbours[k], i, 0, d);
        }
        const double a = 2 * d * (cos(2 * M_PI * row / side) + cos(2 * M_PI * column / side) - 2);
        exact += creal(root_near_axis(a, -1)) > line ? 2 : 0;
    }
    const dde_blocks blocks = dde_split(&linear, true, test_pool());
    const dde_meter meter = dde_meter_start(INFINITY);
    assert_int_equal(dde_count_sparsely(blocks.items, line, INFINITY), exact);
    assert_true(exact > 0 && dde_meter_reading(&meter) < 1e8);
}

/* The leaves of a star share the roots of z = -0.1 - exp(-z), once for each but one. */
static void a_star_has_a_root_of_high_order(void **state) {
    (void)state;
    dde_linear linear = empty(PATCHES);
    for (int i = 1; i < PATCHES; i++) {
        couple(&linear, i, i, 1, -1);
        couple(&linear, i, i, 0, -0.1);
        couple(&linear, i, 0, 0, 0.1);
        couple(&linear, 0, i, 0, 0.1 / PATCHES);
    }
    couple(&linear, 0, 0, 0, -2);
    dde_spectrum spectrum;
    assert_ok(dde_rightmost_roots(&linear, 2, test_pool(), test_log(), &spectrum));
    assert_true(spectrum.is_confirmed);
    const dde_root *root = spectrum.roots + (spectrum.roots[0].multiplicity == 1);
    assert_int_equal(root->multiplicity, PATCHES - 2);
    assert_close(root->value, -0.1 - cexp(-root->value), 1e-12, 0);
}

/* Ages that pass at the rate g. Those from `first` on give birth, a lag later. */
typedef struct {
    int n, first;
    double g, deaths, births;
    bool has_plus_group; /* nobody leaves the last class alive */
} chain;

static dde_linear chain_of(chain c) {
    dde_linear linear = empty(c.n);
    for (int i = 0; i < c.n; i++) {
        couple(&linear, i, i, 0, -c.deaths - (c.has_plus_group && i + 1 == c.n ? 0 : c.g));
        couple(&linear, (i + 1) % c.n, i, 0, i + 1 < c.n ? c.g : 0);
        couple(&linear, 0, i, 1, i >= c.first ? c.births : 0);
    }
    return linear;
}

/* Lotka's equation, with its geometric series summed. Its zeros are the roots. */
static double complex lotka(chain c, double complex z) {
    const double complex survival = c.g / (z + c.g + c.deaths);
    const double complex leaving = c.has_plus_group ? 0 : cpow(survival, c.n);
    return z + c.deaths - c.births * cexp(-z) * (cpow(survival, c.first) - leaving);
}

/* By small even steps up to a height where z outweighs the rest. Without a plus group, z = -deaths
 * is a zero that is no root. */
static int count_by_lotka(chain c, double line) {
    double phase = carg(lotka(c, line)), turn = 0;
    for (int k = 1; k <= 40000; k++) {
        const double next = carg(lotka(c, line + 0.005 * I * k));
        turn += remainder(next - phase, 2 * M_PI);
        phase = next;
    }
    return (int)lround(0.5 - turn / M_PI) - (!c.has_plus_group && -c.deaths > line);
}

static void assert_chain(chain c) {
    const dde_linear linear = chain_of(c);
    dde_spectrum spectrum;
    assert_ok(dde_rightmost_roots(&linear, LISTED + 1, test_pool(), test_log(), &spectrum));
    assert_true(spectrum.is_confirmed && spectrum.count > LISTED);
    int total = 0;
    for (const dde_root *root = spectrum.roots; root < spectrum.roots + LISTED; root++) {
        assert_close(lotka(c, root->value), 0, 0, 1e-8);
        total += root->multiplicity * (cimag(root->value) == 0 ? 1 : 2);
    }
    const double line = creal(spectrum.roots[LISTED - 1].value + spectrum.roots[LISTED].value) / 2;
    assert_int_equal(total, count_by_lotka(c, line));
}

/* Delta is far from normal, and has a full row. With a plus group its terms cancel, by a factor of
 * some 1e4 at the last of these roots. */
static void age_classes_obey_lotkas_equation(void **state) {
    (void)state;
    assert_chain((chain){PATCHES, 0, 40, 3, 2, true});
    assert_chain((chain){500, 250, 50, 0.3, -1, true});
    assert_chain((chain){2000, 600, 200, 0.3, -1.5, false});
}

/* Here the cancellation passes 1e16 before the tenth root. */
static void rounding_ends_the_list_of_a_chain(void **state) {
    (void)state;
    const chain c = {PATCHES, 10, 21, 0.3, -1, true};
    const dde_linear linear = chain_of(c);
    dde_spectrum spectrum;
    assert_ok(dde_rightmost_roots(&linear, LISTED, test_pool(), test_log(), &spectrum));
    assert_true(spectrum.is_confirmed && spectrum.count > 0 && spectrum.count < LISTED);
    for (int k = 0; k < spectrum.count; k++) {
        assert_close(lotka(c, spectrum.roots[k].value), 0, 0, 1e-8);
    }
}

/* Neither a count nor its forecast may spend a budget that cannot suffice. */
static void a_hopeless_count_stops_early(void **state) {
    (void)state;
    const dde_linear linear = chain_of((chain){PATCHES, 10, 21, 0.3, -1, true});
    const dde_blocks blocks = dde_split(&linear, true, test_pool());
    const dde_meter meter = dde_meter_start(INFINITY);
    assert_int_equal(dde_count_sparsely(blocks.items, -1.6, DDE_MOST_SPARSE_WORK), DDE_NONE);
    assert_true(dde_meter_reading(&meter) < DDE_MOST_SPARSE_WORK / 20);
}

/* Where factors are costly, as in a full block, that is seen before the first step. */
static void a_costly_count_is_forecast(void **state) {
    (void)state;
    const int n = 250;
    dde_linear linear = empty(n);
    dde_random random = {3};
    for (int i = 0; i < n; i++) {
        couple(&linear, i, i, 1, -1);
        for (int j = 0; j < n; j++) {
            couple(&linear, i, j, 0, dde_random_uniform(&random, -0.05, 0.05));
        }
    }
    const dde_linear *block = dde_split(&linear, true, test_pool()).items;
    const dde_meter meter = dde_meter_start(INFINITY);
    assert_int_equal(dde_count_sparsely(block, -0.3, 2e9), DDE_NONE);
    assert_true(dde_meter_reading(&meter) < 1e9);
    assert_false(dde_is_too_costly(block, 3, 2e9));
}

/* Each segment is checked against the modes' equations, by small even steps. */
static void interpolants_have_the_turn_of_the_modes(void **state) {
    (void)state;
    const ring r = {-1.2, 0.5, 0};
    const dde_linear linear = ring_of(r);
    double complex z = creal(root_of_mode(r, 60)) + 1e-4 + I * (cimag(root_of_mode(r, 60)) - 0.02);
    dde_delta delta = dde_delta_new(&linear, test_pool());
    dde_sparse_delta matrix = dde_sparse_delta_new(&linear, test_pool());
    dde_schatten schatten = dde_schatten_new(&linear, creal(z), test_pool());
    const dde_meter meter = dde_meter_start(INFINITY);
    dde_interpolator interpolator = {&matrix, &delta, &schatten, &meter, 0};
    for (int trial = 0; trial < 8; trial++) {
        const dde_frequency_segment segment = dde_plan_segment(&interpolator, z, 1);
        assert_true(segment.pace > 0);
        double turn, exact = 0;
        const double complex step =
            I * dde_interpolate_segment(&interpolator, &segment, &turn) / 20;
        assert_true(cimag(step) > 0);
        for (int j = 0; j < 20; j++, z += step) {
            for (int k = 0; k < PATCHES; k++) {
                exact += carg(equation_of_mode(r, k, z + step) / equation_of_mode(r, k, z));
            }
        }
        assert_close(turn, exact, 0, 1e-3);
    }
}

/* All but the even mode of equal patches that all exchange obey z = -d - exp(-z). */
static void patches_that_all_exchange_have_two_families(void **state) {
    (void)state;
    const int n = DDE_LARGEST_ALWAYS_DENSE + 10;
    const double d = 0.1;
    dde_linear linear = empty(n);
    for (int i = 0; i < n; i++) {
        couple(&linear, i, i, 1, -1);
        for (int j = 0; j < n; j++) {
            couple(&linear, i, j, 0, d / n - (i == j ? d : 0));
        }
    }
    dde_spectrum spectrum;
    assert_ok(dde_rightmost_roots(&linear, LISTED, test_pool(), test_log(), &spectrum));
    assert_true(spectrum.is_confirmed && spectrum.count >= LISTED);
    for (const dde_root *root = spectrum.roots; root < spectrum.roots + LISTED; root++) {
        assert_true(root->multiplicity == 1 || root->multiplicity == n - 1);
        assert_close(root->value + cexp(-root->value), root->multiplicity == 1 ? 0 : -d, 0, 1e-10);
    }
}

/* With weak links most of the path lies in sectors, and with strong ones in steps and segments. */
static dde_linear random_network(int n, dde_random *random) {
    dde_linear linear = empty(n);
    const double strength = exp(dde_random_uniform(random, -3, 1));
    for (int i = 0; i < n; i++) {
        couple(&linear, i, i, 0, dde_random_uniform(random, -1.5, -0.2));
        couple(&linear, i, i, 1, dde_random_uniform(random, -2, 0));
        couple(&linear, i, (i + 1) % n, 0, strength * dde_random_uniform(random, 0.1, 0.5));
        couple(&linear, i, dde_random_int(random, 0, n - 1), dde_random_int(random, 0, 1),
               strength * dde_random_uniform(random, -0.5, 0.5));
    }
    return linear;
}

/* A small block, which dde_count_roots() counts with certain steps on dense matrices. */
static void agrees_with_the_dense_count(void **state) {
    (void)state;
    dde_random random = {5};
    for (int trial = 0; trial < test_trials(10); trial++) {
        const dde_linear linear = random_network(24, &random);
        const dde_blocks blocks = dde_split(&linear, true, test_pool());
        const double line = dde_random_uniform(&random, -1, 0);
        const int count = dde_count_roots(&linear, line);
        dde_spectrum found = {0};
        assert_int_equal(dde_count_sparsely(blocks.items, line, INFINITY), count);
        assert_int_equal(dde_search_sparsely(blocks.items, line, count, test_pool(), &found),
                         DDE_FOUND);
    }
}

TEST_GROUP(spectrum_sparse, cmocka_unit_test(rings_have_their_exact_roots),
           cmocka_unit_test(the_schatten_bound_is_near_the_exact_norm),
           cmocka_unit_test(a_river_with_drift_is_resolved),
           cmocka_unit_test(a_ring_with_uneven_drift_has_its_exact_count),
           cmocka_unit_test(a_grid_is_counted_with_little_work),
           cmocka_unit_test(a_hopeless_count_stops_early),
           cmocka_unit_test(a_costly_count_is_forecast),
           cmocka_unit_test(age_classes_obey_lotkas_equation),
           cmocka_unit_test(rounding_ends_the_list_of_a_chain),
           cmocka_unit_test(interpolants_have_the_turn_of_the_modes),
           cmocka_unit_test(patches_that_all_exchange_have_two_families),
           cmocka_unit_test(a_star_has_a_root_of_high_order),
           cmocka_unit_test(agrees_with_the_dense_count))
