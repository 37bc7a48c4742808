/* Bifurcations exactly at an end of the range or at the present value, and awkward starts. */
#include "analyse.h"

#include <math.h>

static dde_hopf from_start(const char *text, double start, double lo, double hi) {
    dde_system system = test_system(text);
    test_set(&system, "p", start);
    const dde_hopf hopf = hopf_of(&system, "p", lo, hi);
    assert_true(hopf.is_confirmed);
    return hopf;
}

static void crossings_at_both_ends(void **state) {
    (void)state;
    const double starts[] = {1, M_PI_2, 3, 5 * M_PI_2, 9};
    for (int k = 0; k < 5; k++) {
        const dde_hopf hopf =
            from_start("param p = 1\nx' = p*x*(1 - x(t - 1))\n", starts[k], M_PI_2, 5 * M_PI_2);
        assert_int_equal(hopf.n_crossings, 2);
        for (int j = 0; j < 2; j++) {
            assert_close(hopf.crossings[j].value, (1 + 4 * j) * M_PI_2, 1e-12, 0);
            assert_int_equal(hopf.crossings[j].unstable_after, 2 + 2 * j);
        }
    }
}

static void a_touch_at_the_start(void **state) {
    (void)state;
    for (int sign = -1; sign <= 1; sign += 2) {
        const char *text = dde_pool_printf(test_pool(),
                                           "param p = 1, m = %d*(p - 1)^2\nx' = m*x - y - x^3\n"
                                           "y' = x + m*y\nguess x = 0, y = 0\n",
                                           sign);
        const dde_hopf hopf = from_start(text, 1, 0, 2);
        assert_int_equal(hopf.n_crossings, 1);
        assert_int_equal(hopf.crossings[0].change, 0);
        assert_int_equal(hopf.crossings[0].unstable_after, 1 + sign);
        assert_int_equal(hopf.n_stable, 1 - sign);
    }
}

static void check_steady(dde_hopf hopf, dde_steady_kind kind, double value) {
    assert_int_equal(hopf.n_steady, 1);
    assert_int_equal(hopf.steady[0].kind, kind);
    assert_close(hopf.steady[0].value, value, 1e-12, 0);
}

static void steady_bifurcations_at_an_end(void **state) {
    (void)state;
    check_steady(from_start("param p = 0\nx' = x*(1 - x(t - 0.2)) - p\n", 0.1, 0, 0.25), DDE_FOLD,
                 0.25);
    check_steady(from_start("param p = 0\nx' = x*(p - 1 - x(t - 0.2))\n", 2, 1, 3),
                 DDE_TRANSCRITICAL, 1);
}

static void a_start_where_branches_cross(void **state) {
    (void)state;
    check_steady(from_start("param p = 0\nx' = p*x - x(t - 1)^2\nguess x = 0\n", 0, -1, 1),
                 DDE_TRANSCRITICAL, 0);
    check_steady(from_start("param p = 0\nx' = p*x - x(t - 1)^3\nguess x = 0\n", 0, -1, 1),
                 DDE_PITCHFORK, 0);
}

/* With p = 0 every constant is an equilibrium. */
static void a_start_on_a_passing_continuum(void **state) {
    (void)state;
    const dde_hopf hopf = from_start("param p = 0\nx' = -p*x(t - 1)\nguess x = 0\n", 0, -1, 3);
    assert_int_equal(hopf.n_stable, 1);
    assert_close(hopf.stable[0].lo, 0, 0, 0);
    assert_close(hopf.stable[0].hi, M_PI_2, 1e-12, 0);
}

static void a_start_among_thousands_of_unstable_roots(void **state) {
    (void)state;
    const dde_hopf hopf = from_start("param p = 1\nx' = p*x*(1 - x(t - 3000))\n", 1, 1e-4, 1e-3);
    assert_int_equal(hopf.n_crossings, 1);
    assert_close(hopf.crossings[0].value, M_PI_2 / 3000, 1e-12, 0);
}

static void a_guess_outside_the_domain(void **state) {
    (void)state;
    const dde_hopf hopf = from_start("param p = 1\nx' = -p - x(t - 1)*p\nguess x = -1\n", 1, 1, 2);
    assert_int_equal(hopf.n_crossings, 1);
    assert_close(hopf.crossings[0].value, M_PI_2, 1e-12, 0);
}

static void lags_stay_in_the_past(void **state) {
    (void)state;
    const dde_system system = test_system("delay a = 3\nx' = x*(1 - x(t - a + 2*x))\n");
    const double x = 1;
    dde_hopf hopf;
    assert_int_not_equal(
        dde_find_hopf(&system, &x, (dde_range){0, 0, 5, 0}, test_pool(), test_log(), &hopf),
        DDE_OK);
    hopf = hopf_of(&system, "a", 0, NAN);
    assert_close(hopf.stable[0].lo, 2, 1e-14, 0);
    assert_close(hopf.stable[0].hi, 2 + M_PI_2, 1e-12, 0);
}

TEST_GROUP(hopf_ends, cmocka_unit_test(crossings_at_both_ends),
           cmocka_unit_test(a_touch_at_the_start), cmocka_unit_test(steady_bifurcations_at_an_end),
           cmocka_unit_test(a_start_where_branches_cross),
           cmocka_unit_test(a_start_on_a_passing_continuum),
           cmocka_unit_test(a_start_among_thousands_of_unstable_roots),
           cmocka_unit_test(a_guess_outside_the_domain), cmocka_unit_test(lags_stay_in_the_past))
