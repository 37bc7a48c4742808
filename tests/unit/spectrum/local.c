
#include "base/core/random.h"
#include "base/linalg/dense.h"
#include "rest/spectrum/delta.h"
#include "space/dispatch.h"
#include "support/unit.h"

#include <math.h>

static dde_local at_origin(const dde_system *system, int count) {
    const double *origin = DDE_NEW(test_pool(), double, system->model->n_states);
    dde_local local;
    assert_ok(dde_analyse_locally(system, origin, count, test_pool(), test_log(), &local));
    return local;
}

static double complex evaluate(const dde_quasi_polynomial *sum, double complex z) {
    double complex total = 0;
    for (int k = 0; k < sum->count; k++) {
        for (int d = 0; d <= sum->terms[k].degree; d++) {
            total += sum->terms[k].coefficients[d] * cpow(z, d) * cexp(-z * sum->terms[k].lag);
        }
    }
    return total;
}

/* The reference is the product of the pivots of Delta(z), which LU leaves as reciprocals. */
static void expansion_equals_the_determinant(void **state) {
    (void)state;
    dde_random random = {7};
    dde_operator lags[] = {dde_point_lag(0), dde_point_lag(0.3), dde_point_lag(1.1),
                           dde_point_lag(0)};
    for (int trial = 0; trial < test_trials(60); trial++) {
        const int n = dde_random_int(&random, 1, 7);
        dde_entry entries[49];
        const dde_linear linear = {n, 4, dde_random_int(&random, 0, n * n), lags, entries, {0}};
        for (int e = 0; e < linear.n_entries; e++) {
            entries[e].row = dde_random_int(&random, 0, n - 1);
            entries[e].column = dde_random_int(&random, 0, n - 1);
            entries[e].op = dde_random_int(&random, 0, 3);
            entries[e].value = dde_random_uniform(&random, -1, 1);
        }
        const double complex z = 0.4 + 1.3 * I;
        double complex matrix[49];
        int pivots[7];
        dde_delta delta = dde_delta_new(&linear, test_pool());
        dde_delta_at(&delta, z, matrix);
        assert_true(dde_complex_lu(n, matrix, pivots));
        double complex determinant = 1;
        for (int i = 0; i < n; i++) {
            determinant /= pivots[i] == i ? matrix[i + i * n] : -matrix[i + i * n];
        }
        const dde_quasi_polynomial sum = dde_expand_characteristic(&linear, test_pool());
        assert_close(evaluate(&sum, z), determinant, 1e-11, 0);
    }
}

/* The delayed block has rank 1, so exp(-2 z tau) drops out. */
static void cancelled_terms_are_left_out(void **state) {
    (void)state;
    const dde_system system = test_system("x' = -0.1*x(t - 1) - 0.3*y(t - 1)\n"
                                          "y' = -0.7*x(t - 1) - 2.1*y(t - 1) - y\n");
    assert_int_equal(at_origin(&system, 1).characteristic.count, 2);
}

/* z^3 + 2 z^2 + 3 z + c is stable for c < 6. */
static void routh_hurwitz_of_a_cubic(void **state) {
    (void)state;
    dde_system system = test_system("param c = 1\nx' = y\ny' = w\nw' = -2*w - 3*y - c*x(t - 9)\n");
    const dde_stability verdicts[] = {DDE_STABLE, DDE_UNDECIDED, DDE_UNSTABLE};
    for (int c = 5; c <= 7; c++) {
        test_set(&system, "c", c);
        const dde_hurwitz h = at_origin(&system, 1).undelayed;
        assert_int_equal(h.stability, verdicts[c - 5]);
        assert_close(h.determinants[0], 2, 1e-15, 0);
        assert_close(h.determinants[1], 6 - c, 0, 1e-14);
        assert_close(h.determinants[2], c * (6 - c), 0, 1e-13);
    }
}

/* Branch k of Lambert's W at -1, by its fixed point. */
static double complex lambert(int k) {
    double complex w = I;
    for (int step = 0; step < 200; step++) {
        w = I * M_PI * (2 * k + 1) - clog(w);
    }
    return w;
}

static void roots_are_the_branches_of_lambert_w(void **state) {
    (void)state;
    const dde_system system = test_system("x' = -x(t - 1)\n");
    const dde_local local = at_origin(&system, 50);
    assert_true(local.spectrum.is_confirmed);
    assert_int_equal(local.n_listed, 50);
    for (int k = 0; k < 50; k++) {
        assert_close(local.spectrum.roots[k].value, lambert(k), 1e-13, 0);
    }
}

TEST_GROUP(local, cmocka_unit_test(expansion_equals_the_determinant),
           cmocka_unit_test(cancelled_terms_are_left_out),
           cmocka_unit_test(routh_hurwitz_of_a_cubic),
           cmocka_unit_test(roots_are_the_branches_of_lambert_w))
