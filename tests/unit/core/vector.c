#include "linalg/vector.h"
#include "core/random.h"
#include "linalg/dense.h"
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

static void a_rotation_has_imaginary_eigenvalues(void **state) {
    (void)state;
    double complex values[2];
    assert_true(dde_eigenvalues(2, (double[]){0, -2, 2, 0}, values));
    assert_close(values[0], 2 * I, 1e-15, 0);
    assert_close(values[1], -2 * I, 1e-15, 0);
}

static void random_numbers_are_the_published_ones(void **state) {
    (void)state;
    dde_random random = {0};
    assert_true(dde_random_bits(&random) == UINT64_C(0xe220a8397b1dcdaf));
}

TEST_GROUP(linear_algebra, cmocka_unit_test(norms_survive_extremes),
           cmocka_unit_test(lu_solves_with_pivoting),
           cmocka_unit_test(lu_refuses_what_it_cannot_factor),
           cmocka_unit_test(a_rotation_has_imaginary_eigenvalues),
           cmocka_unit_test(random_numbers_are_the_published_ones))
