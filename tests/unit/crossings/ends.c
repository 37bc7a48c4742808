/* Bifurcations exactly at an end of the range or at the present value, and awkward starts.
 * Each pi/2 is from x' = -a x(t - tau), which has a pair on the axis where a tau = pi/2 + 2 pi j
 * (Hayes, 1950). The other values follow from the formula given with the test. */
#include "analyse.h"
#include "space/dispatch.h"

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

/* The roots are m + i and m - i. */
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

/* At rest x (1 - x) = p in the first, and x = p - 1 in the second. */
static void steady_bifurcations_at_an_end(void **state) {
    (void)state;
    check_steady(from_start("param p = 0\nx' = x*(1 - x(t - 0.2)) - p\n", 0.1, 0, 0.25), DDE_FOLD,
                 0.25);
    check_steady(from_start("param p = 0\nx' = x*(p - 1 - x(t - 0.2))\n", 2, 1, 3),
                 DDE_TRANSCRITICAL, 1);
}

/* The normal forms of the two bifurcations. */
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

static void a_rate_of_zero_is_no_bifurcation(void **state) {
    (void)state;
    const dde_hopf tanner =
        from_start("param p = 1\nx' = 0.87*x*(1 - (x/3.93)^2) - 1.58*x*y^0.7/(1 + 0.65*x)\n"
                   "y' = p*y*(1 - y(t - 0.16)/(0.65*x))\n",
                   0.37, 0, 1.48);
    assert_int_equal(tanner.n_steady, 0);
    const dde_hopf hes1 =
        from_start("param p = 1\nM' = 1/(1 + (P(t - 18)/100)^5) - p*M\nP' = M - p*P\n", 0.03, 0, 1);
    assert_int_equal(hes1.n_crossings, 2);
}

/* The cells die out where b (2 exp(-p/5) - 1) = d, however flat the branch is there. */
static void extinction_with_any_hill_exponent(void **state) {
    (void)state;
    dde_system system = test_system("param n = 3\ndelay p = 2\nlet b(u) = 1.77*u/(1 + u^n)\n"
                                    "N' = 2*exp(-p/5)*b(N(t - p)) - b(N) - 0.05*N\n");
    for (int k = 3; k < 18; k++) {
        test_set(&system, "n", floor(k / 3.0) / 2 + 1);
        const dde_hopf hopf = hopf_of(&system, "p", 0, 4 + k % 3);
        assert_int_equal(hopf.n_steady, 1);
        assert_close(hopf.steady[0].value, 5 * log(2 / (1 + 0.05 / 1.77)), 1e-8, 0);
    }
}

/* At p = 1 every point with x + y = 1 is at rest. */
static void equal_competitors_have_no_pitchfork(void **state) {
    (void)state;
    check_steady(from_start("param p = 0\nx' = x*(1 - x(t - 0.5) - p*y)\n"
                            "y' = y*(1 - y(t - 0.5) - p*x)\n",
                            0.5, 0, 3),
                 DDE_ZERO_ROOT, 1);
}

static void an_equilibrium_that_stays_multiple(void **state) {
    (void)state;
    const dde_hopf hopf = from_start("param p = 0\nx' = -p*x(t - 1) + x*u\nu' = x^2 - u^3\n"
                                     "guess x = 0, u = 0\n",
                                     1, 1, 2);
    assert_int_equal(hopf.n_crossings, 1);
    assert_close(hopf.crossings[0].value, M_PI_2, 1e-12, 0);
    assert_int_equal(hopf.crossings[0].criticality, DDE_DEGENERATE);
}

/* The slope of y' in the present y is 0, but is computed as about 1e-17. */
static void a_coefficient_that_is_only_rounding(void **state) {
    (void)state;
    const dde_hopf hopf =
        hopf_in_tau("delay tau = 1\nx' = 1.72*x*(1 - x/1.55) - 1.6*x*y^0.7/(1 + 0.73*x)\n"
                    "y' = 0.21*y*(1 - y(t - tau)/(0.73*x(t - tau)))\n",
                    6);
    assert_int_equal(hopf.n_crossings, 1);
}

/* At x = 1 the lag is a - 2. */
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
           cmocka_unit_test(a_guess_outside_the_domain),
           cmocka_unit_test(a_rate_of_zero_is_no_bifurcation),
           cmocka_unit_test(extinction_with_any_hill_exponent),
           cmocka_unit_test(equal_competitors_have_no_pitchfork),
           cmocka_unit_test(an_equilibrium_that_stays_multiple),
           cmocka_unit_test(a_coefficient_that_is_only_rounding),
           cmocka_unit_test(lags_stay_in_the_past))
