/* What is undefined stays undefined, and what has a derivative gets it. */
#include "probe.h"

#include <math.h>

static void singularities_are_kept(void **state) {
    (void)state;
    const dde_system system = test_system("param k = 0\n"
                                          "x' = x/x\n"
                                          "a' = 0*log(x)\n"
                                          "b' = log(x) - log(x)\n"
                                          "c' = 0/x\n"
                                          "d' = x*a/(x + a)\n"
                                          "e' = 0*(1/k)\n"
                                          "f' = sqrt(x - 1)^2\n"
                                          "g' = 1/(1 - (x + 49)/49)\n");
    const double *u = probe_inputs(&system, (const double[8]){0});
    const double *rhs = probe_vector(&system, system.model->rhs, 8, u);
    for (int i = 0; i < 8; i++) {
        assert_false(isfinite(rhs[i]));
    }
}

static void no_slope_is_made_up(void **state) {
    (void)state;
    const dde_system system = test_system("param n = 1, K = 2\n"
                                          "x' = sqrt(x^2)\n"
                                          "a' = sqrt(x)*sqrt(x)\n"
                                          "b' = 1/(1 + (K/x)^n)\n"
                                          "c' = 1/(1 + exp(-log(x)))\n"
                                          "d' = x*sqrt(x)\n");
    const double *u = probe_inputs(&system, (const double[5]){0});
    for (int i = 0; i < 4; i++) {
        assert_false(isfinite(ENTRY(&system, d_slot, u, i, 0)));
    }
    assert_false(isfinite(ENTRY(&system, d_slot2, u, 4, 0, 0)));
    u = probe_inputs(&system, (const double[5]){-3});
    assert_close(probe_vector(&system, system.model->rhs, 5, u)[0], 3, 0, 0);
}

static void powers_at_zero(void **state) {
    (void)state;
    dde_system system = test_system("param n = 2\nx' = x^n\ny' = x/(1 + x^n)\n");
    const double *u = probe_inputs(&system, (const double[2]){0});
    const int powers[] = {1, 2, 3, 10};
    for (int k = 0; k < 4; k++) {
        const int n = powers[k];
        test_set(&system, "n", n);
        assert_close(ENTRY(&system, d_slot, u, 0, 0), n == 1, 0, 0);
        assert_close(ENTRY(&system, d_slot2, u, 0, 0, 0), 2 * (n == 2), 0, 0);
        assert_close(ENTRY(&system, d_slot3, u, 0, 0, 0, 0), 6 * (n == 3), 0, 0);
        assert_close(ENTRY(&system, d_param, u, 0, 0), 0, 0, 0);
        /* x - x^(n + 1) + x^(2n + 1) - ... */
        assert_close(ENTRY(&system, d_slot, u, 1, 0), 1, 0, 0);
        assert_close(ENTRY(&system, d_slot2, u, 1, 0, 0), -2 * (n == 1), 0, 0);
        assert_close(ENTRY(&system, d_slot3, u, 1, 0, 0, 0), 6 * (n == 1) - 6 * (n == 2), 0, 0);
    }
    assert_close(ENTRY(&system, d_slot_param, u, 0, 0, 0), 0, 0, 0);
}

static void slopes_that_exist_are_finite(void **state) {
    (void)state;
    const dde_system system = test_system("param r = 3, K = 2, theta = 0.5\n"
                                          "x' = r*x*(1 - (x/K)^theta)\n"
                                          "a' = if(x > 1, log(x), 5*x)\n"
                                          "b' = 1/(1 + exp(1000*(1 - x)/K^0.1))\n"
                                          "c' = (x/K)^theta\n"
                                          "d' = tanh(x + 30)\n"
                                          "e' = tanh(x + 1000)\n");
    const double *u = probe_inputs(&system, (const double[6]){0});
    assert_close(ENTRY(&system, d_slot, u, 0, 0), 3, 0, 0);
    assert_close(ENTRY(&system, d_slot_param, u, 0, 0, 0), 1, 0, 0);
    assert_close(ENTRY(&system, d_slot, u, 1, 0), 5, 0, 0);
    assert_close(ENTRY(&system, d_slot2, u, 1, 0, 0), 0, 0, 0);
    assert_close(ENTRY(&system, d_slot, u, 2, 0), 0, 0, 0);
    assert_close(ENTRY(&system, d_slot3, u, 2, 0, 0, 0), 0, 0, 0);
    assert_close(ENTRY(&system, d_param, u, 3, 1), 0, 0, 0);
    assert_close(ENTRY(&system, d_slot, u, 4, 0), 4 * exp(-60), 1e-14, 0);
    assert_close(ENTRY(&system, d_slot3, u, 5, 0, 0, 0), 0, 0, 0);
}

static void powers_match_the_library(void **state) {
    (void)state;
    dde_system system = test_system("param n = 2\nx' = x^n\ny' = x^-7\nz' = x^16\n");
    const double *u = probe_inputs(&system, (const double[3]){-1.3});
    for (int n = -3; n <= 20; n++) {
        test_set(&system, "n", n);
        assert_close(probe_vector(&system, system.model->rhs, 3, u)[0], pow(-1.3, n), 2e-15, 0);
    }
    test_set(&system, "n", 2.5);
    const double *rhs = probe_vector(&system, system.model->rhs, 3, u);
    assert_true(isnan(rhs[0]));
    assert_close(rhs[1], pow(-1.3, -7), 2e-15, 0);
    assert_close(rhs[2], pow(-1.3, 16), 2e-15, 0);
}

TEST_GROUP(codegen_singular, cmocka_unit_test(singularities_are_kept),
           cmocka_unit_test(no_slope_is_made_up), cmocka_unit_test(powers_at_zero),
           cmocka_unit_test(slopes_that_exist_are_finite),
           cmocka_unit_test(powers_match_the_library))
