/* Crossings and steady bifurcations in parameters that are not plain lags. */
#include "analyse.h"

#include <math.h>

/* A lag of p^2 takes the general method, and the same lag as a delay takes the frequency sweep. */
static void both_methods_agree(void **state) {
    (void)state;
    dde_system system = test_system("param p = 1, k = 0.3\ndelay tau = p^2\nx' = v\n"
                                    "v' = -0.1*v - x - k*x(t - tau) - x^3\nguess x = 0, v = 0\n");
    const double gains[] = {0.3, 0.09988};
    for (int g = 0; g < 2; g++) {
        test_set(&system, "k", gains[g]);
        const dde_hopf followed = hopf_of(&system, "p", 0, 5);
        const dde_hopf swept = hopf_of(&system, "tau", 0, 25);
        assert_true(followed.is_confirmed);
        assert_int_equal(followed.n_crossings, 8);
        assert_int_equal(followed.n_stable, swept.n_stable);
        for (int k = 0; k < 8; k++) {
            assert_close(pow(followed.crossings[k].value, 2), swept.crossings[k].value, 1e-10, 0);
            assert_int_equal(followed.crossings[k].unstable_after,
                             swept.crossings[k].unstable_after);
        }
    }
}

static void check_onset_and_hopf(const char *text, double hi, dde_steady_kind kind, double value) {
    const dde_system system = test_system(text);
    const dde_hopf hopf = hopf_of(&system, "p", 0.1, hi);
    assert_true(hopf.is_confirmed);
    assert_int_equal(hopf.n_steady, 1);
    assert_int_equal(hopf.steady[0].kind, kind);
    assert_close(hopf.steady[0].value, 1, 1e-9, 0);
    assert_int_equal(hopf.n_stable, 1);
    assert_close(hopf.stable[0].hi, value, 1e-11, 0);
    assert_close(hopf.reached[0].lo, 1, 1e-9, 0);
}

static void enrichment_and_convection(void **state) {
    (void)state;
    check_onset_and_hopf("param p = 2\nx' = x*(1 - x/p) - x*y/(1 + x)\ny' = y*(x/(1 + x) - 0.5)\n",
                         1000, DDE_TRANSCRITICAL, 3);
    check_onset_and_hopf("param p = 10\nx' = 10*(y - x)\ny' = x*(p - z) - y\nz' = x*y - 8/3*z\n",
                         40, DDE_PITCHFORK, 470.0 / 19);
}

static void both_folds_of_a_cubic(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param p = -1\nx' = p + x(t - 0.1) - x^3\nguess x = -1.3\ndomain x in [-inf, inf]\n");
    const dde_hopf hopf = hopf_of(&system, "p", -1, 1);
    assert_int_equal(hopf.n_steady, 2);
    for (int k = 0; k < 2; k++) {
        assert_int_equal(hopf.steady[k].kind, DDE_FOLD);
        assert_close(hopf.steady[k].value, (4 * k - 2) / sqrt(27), 1e-9, 0);
    }
}

static void start_outside_the_range(void **state) {
    (void)state;
    const dde_system system = test_system("param p = 1\nx' = x*(p - x(t - 1))\n");
    const dde_hopf hopf = hopf_of(&system, "p", 2, 10);
    assert_int_equal(hopf.n_crossings, 1);
    assert_int_equal(hopf.n_stable, 0);
    assert_close(hopf.crossings[0].value, 2.5 * M_PI, 1e-12, 0);
}

TEST_GROUP(hopf_follow, cmocka_unit_test(both_methods_agree),
           cmocka_unit_test(enrichment_and_convection), cmocka_unit_test(both_folds_of_a_cubic),
           cmocka_unit_test(start_outside_the_range))
