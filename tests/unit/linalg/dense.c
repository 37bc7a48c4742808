/* Reference values are exact by hand, or the vectors that the right-hand sides were made from. */
#include "base/linalg/dense.h"
#include "base/core/random.h"
#include "base/linalg/vector.h"
#include "support/unit.h"

#include <math.h>

static void norms_survive_extremes(void **state) {
    (void)state;
    assert_close(dde_norm(2, (double[]){3e200, -4e200}), 5e200, 1e-15, 0);
    assert_close(dde_norm(2, (double[]){3e-200, -4e-200}), 5e-200, 1e-15, 0);
    assert_true(isnan(dde_max_norm(3, (double[]){1, NAN, 2})));
    assert_false(dde_all_finite(2, (double[]){1, -INFINITY}));
}

static void lu_solves_with_pivoting(void **state) {
    (void)state;
    double a[] = {0, 3, 2, 1}; /* rows (0 2), (3 1) */
    int pivots[2];
    assert_true(dde_lu(2, a, pivots));
    assert_int_equal(dde_lu_sign(2, a, pivots), -1);
    double b[] = {4, 5};
    dde_lu_solve(2, a, pivots, b);
    assert_close(b[0] + I * b[1], 1 + 2 * I, 1e-15, 0);
}

static void lu_refuses_what_it_cannot_factor(void **state) {
    (void)state;
    int pivots[2];
    assert_false(dde_lu(2, (double[]){1, 2, 2, 4}, pivots));
    assert_false(dde_lu(2, (double[]){1, 0, NAN, 1}, pivots));
}

static void complex_lu_solves_both_ways(void **state) {
    (void)state;
    dde_random random = {3};
    for (int n = 1; n <= 9; n++) {
        double complex a[81], x[9], b[9] = {0}, c[9] = {0};
        int pivots[9];
        for (int j = 0; j < n; j++) {
            x[j] = j + 1 - I * j * j;
        }
        for (int k = 0; k < n * n; k++) { /* a cycle keeps it regular among the zeros */
            const bool is_kept = k % n == (k / n + 1) % n || dde_random_int(&random, 0, 1);
            a[k] = is_kept * cexp(I * dde_random_uniform(&random, 0, 6)) * (1 + k % 3);
            b[k % n] += a[k] * x[k / n];
            c[k / n] += a[k] * x[k % n];
        }
        assert_true(dde_complex_lu(n, a, pivots));
        dde_complex_lu_solve(n, a, pivots, b);
        dde_complex_lu_solve_transposed(n, a, pivots, c);
        for (int j = 0; j < n; j++) {
            assert_close(b[j], x[j], 0, 1e-11);
            assert_close(c[j], x[j], 0, 1e-11);
        }
    }
}

static void a_rotation_has_imaginary_eigenvalues(void **state) {
    (void)state;
    double complex values[2];
    assert_true(dde_eigenvalues(2, (double[]){0, -2, 2, 0}, values));
    assert_close(values[0], 2 * I, 1e-15, 0);
    assert_close(values[1], -2 * I, 1e-15, 0);
}

/* The first output of SplitMix64 from the seed 0. */
static void random_numbers_are_the_published_ones(void **state) {
    (void)state;
    dde_random random = {0};
    assert_true(dde_random_bits(&random) == UINT64_C(0xe220a8397b1dcdaf));
}

TEST_GROUP(linear_algebra, cmocka_unit_test(norms_survive_extremes),
           cmocka_unit_test(lu_solves_with_pivoting),
           cmocka_unit_test(lu_refuses_what_it_cannot_factor),
           cmocka_unit_test(complex_lu_solves_both_ways),
           cmocka_unit_test(a_rotation_has_imaginary_eigenvalues),
           cmocka_unit_test(random_numbers_are_the_published_ones))
