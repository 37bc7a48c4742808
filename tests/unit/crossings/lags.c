/* Crossings in a lag, on equations whose crossings are known in closed form. */
#include "analyse.h"
#include "space/dispatch.h"

#include <math.h>

static void hundreds_of_crossings(void **state) {
    (void)state;
    const dde_hopf hopf = hopf_in_tau("hutchinson.dde", 1300);
    assert_int_equal(hopf.n_crossings, 207);
    for (int j = 0; j < hopf.n_crossings; j++) {
        const double tau = M_PI_2 + 2 * M_PI * j;
        assert_close(hopf.crossings[j].value, tau, 1e-14, 0);
        assert_close(hopf.crossings[j].dlambda, 1 / (1 + I * tau), 1e-11, 0);
        assert_int_equal(hopf.crossings[j].unstable_after, 2 * j + 2);
    }
    assert_int_equal(hopf.n_families, 1);
    assert_close(hopf.families[0].spacing, 2 * M_PI, 1e-14, 0);
}

static void ends_of_the_range(void **state) {
    (void)state;
    const dde_system system = test_system("hutchinson.dde");
    const dde_hopf below = hopf_of(&system, "tau", 0, M_PI_2);
    assert_int_equal(below.n_crossings, 1);
    assert_int_equal(below.crossings[0].unstable_after, 2);
    assert_int_equal(below.n_stable, 1);
    const dde_hopf above = hopf_of(&system, "tau", M_PI_2, 2);
    assert_int_equal(above.n_crossings, 1);
    assert_int_equal(above.n_stable, 0);
    const dde_hopf short_of = hopf_of(&system, "tau", 0, 1);
    assert_int_equal(short_of.n_crossings, 0);
    assert_int_equal(short_of.stable_for_all_delays, DDE_NO);

    const dde_range absurd = {below.range.param, 0, 1e9, 0};
    dde_hopf hopf;
    assert_int_equal(
        dde_find_hopf(&system, below.equilibrium, absurd, test_pool(), test_log(), &hopf),
        DDE_FAILED);
    assert_contains(test_log()->message, "narrower");
}

static const char *const OSCILLATOR = "param c = 0.6, k = 0.1\ndelay tau = 1\nx' = v\n"
                                      "v' = -c*v - x - k*x(t - tau) - x^3\nguess x = 0, v = 0\n";

/* i w is a root where (1 - w^2)^2 + c^2 w^2 = k^2, whose left side has this least value. */
static double least_gain(double c) {
    return c * sqrt(1 - c * c / 4);
}

static void tangency_and_either_side(void **state) {
    (void)state;
    dde_system system = test_system(OSCILLATOR);
    const double omega = sqrt(1 - 0.6 * 0.6 / 2);
    test_set(&system, "k", least_gain(0.6));
    const dde_hopf touch = hopf_of(&system, "tau", 0, 5);
    assert_int_equal(touch.n_crossings, 1);
    assert_int_equal(touch.crossings[0].change, 0);
    assert_close(touch.crossings[0].omega, omega, 1e-10, 0);
    assert_true(isnan(touch.crossings[0].hassard.mu2));

    test_set(&system, "k", least_gain(0.6) * (1 + 1e-11));
    const dde_hopf window = hopf_of(&system, "tau", 0, 5);
    const double split = least_gain(0.6) * sqrt(2e-11);
    assert_true(window.is_confirmed);
    assert_int_equal(window.n_crossings, 2);
    assert_int_equal(window.n_stable, 2);
    assert_close(window.crossings[0].omega, sqrt(omega * omega + split), 1e-10, 0);
    assert_close(window.crossings[1].omega, sqrt(omega * omega - split), 1e-10, 0);

    test_set(&system, "k", least_gain(0.6) * (1 - 1e-11));
    assert_int_equal(hopf_of(&system, "tau", 0, 5).stable_for_all_delays, DDE_YES);
}

/* To first order in c, the crossings are where sin(tau) = c/k. */
static void narrow_resonance(void **state) {
    (void)state;
    dde_system system = test_system(OSCILLATOR);
    test_set(&system, "c", 1e-7);
    test_set(&system, "k", 2e-7);
    const dde_hopf hopf = hopf_of(&system, "tau", 0, 5);
    assert_int_equal(hopf.n_crossings, 2);
    assert_close(hopf.crossings[0].value, M_PI / 6, 1e-6, 0);
    assert_close(hopf.crossings[1].value, 5 * M_PI / 6, 1e-6, 0);

    test_set(&system, "c", 0);
    test_set(&system, "k", -0.3);
    const dde_hopf undamped = hopf_of(&system, "tau", 0, 5);
    assert_int_equal(undamped.n_crossings, 2);
    assert_close(undamped.crossings[0].value, 0, 0, 0);
    assert_close(undamped.stable[0].hi, M_PI / sqrt(1.3), 1e-13, 0);
}

/* x' = -a x - b x(t - tau) crosses at arccos(-a/b)/sqrt(b^2 - a^2). */
static void hayes_equation_in_any_units(void **state) {
    (void)state;
    dde_system system =
        test_system("param a = 1, b = 1\ndelay tau = 1\nx' = -a*x - b*x(t - tau)\nguess x = 0\n");
    assert_int_equal(hopf_of(&system, "tau", 0, 100).stable_for_all_delays, DDE_YES);
    const double cases[][2] = {{1, 1.000001}, {1e6, 3e6}, {-1e-6, 3e-6}};
    for (int k = 0; k < 3; k++) {
        const double a = cases[k][0];
        const double b = cases[k][1];
        const double tau = acos(-a / b) / sqrt((b - a) * (b + a));
        test_set(&system, "a", a);
        test_set(&system, "b", b);
        const dde_hopf hopf = hopf_of(&system, "tau", 0, 2 * tau);
        assert_true(hopf.is_confirmed);
        assert_close(hopf.stable[0].hi, tau, 1e-9, 0);
    }
}

/* Two equal lags about a centre m act as cos(omega d) times one lag of m. */
static void mixed_lags(void **state) {
    (void)state;
    const dde_hopf scaled =
        hopf_in_tau("delay tau = 1\nx' = x*(1 - x(t - tau/2)/2 - x(t - 3*tau/2)/2)\n", 3);
    assert_close(scaled.crossings[0].value, M_PI_2 / cos(M_PI_4), 1e-13, 0);
    const dde_hopf shifted =
        hopf_in_tau("delay tau = 1, d = 0.4\nx' = x*(1 - x(t - tau)/2 - x(t - tau - 2*d)/2)\n", 3);
    const double omega = shifted.crossings[0].omega;
    assert_close(omega, cos(0.4 * omega), 1e-14, 0);
    assert_close(shifted.crossings[0].value, M_PI_2 / omega - 0.4, 1e-13, 0);
}

/* A chain of k stages of rate r multiplies the feedback by (1 + i omega/r)^-k. */
static void stiff_and_long_chains(void **state) {
    (void)state;
    dde_system system =
        test_system("param r = 1\ndelay tau = 1\nx' = x*(1 - erlang(x(t - tau), 40, r))\n");
    const double rates[] = {40, 1e6};
    for (int k = 0; k < 2; k++) {
        test_set(&system, "r", rates[k]);
        const dde_hopf hopf = hopf_of(&system, "tau", 0, 2);
        assert_true(hopf.is_confirmed);
        assert_int_equal(hopf.n_crossings, 1);
        const double omega = hopf.crossings[0].omega;
        assert_close(omega, pow(hypot(1, omega / rates[k]), -40), 1e-12, 0);
        assert_close(hopf.stable[0].hi, (M_PI_2 - 40 * atan(omega / rates[k])) / omega, 1e-12, 0);
    }
}

/* z = 1 - exp(-z tau) has the root 0, and another that passes through it at tau = 1. */
static void root_at_zero_for_every_delay(void **state) {
    (void)state;
    const dde_hopf hopf = hopf_in_tau("delay tau = 2\nx' = x - x(t - tau)\nguess x = 0\n", 10);
    assert_true(hopf.is_marginal);
    assert_int_equal(hopf.n_stable + hopf.n_crossings, 0);
    assert_int_equal(hopf.n_steady, 1);
    assert_close(hopf.steady[0].value, 1, 1e-14, 0);
}

static void double_roots(void **state) {
    (void)state;
    dde_system system = test_system("param a = 1, b = 0, c = 0, d = 1\ndelay tau = 1\n"
                                    "x' = -a*x(t - tau) + b*y(t - tau)\n"
                                    "y' = c*x(t - tau) - d*y(t - tau)\nguess x = 0, y = 0\n");
    const double matrices[][4] = {{1, 0, 0, 1}, {1, 1, 0, 1}, {2, 1, -1, 0}};
    for (int k = 0; k < 3; k++) {
        for (int j = 0; j < 4; j++) {
            dde_system_set(&system, j, matrices[k][j]);
        }
        const dde_hopf hopf = hopf_of(&system, "tau", 0, 2);
        assert_int_equal(hopf.n_crossings, 1);
        assert_int_equal(hopf.crossings[0].multiplicity, 2);
        assert_int_equal(hopf.crossings[0].unstable_after, 4);
        assert_close(hopf.crossings[0].value, M_PI_2, 1e-7, 0);
        assert_contains(hopf.crossings[0].degeneracy, "multiple");
    }
}

/* The second equation's second crossing falls on the first one's first. */
static void double_hopf_point(void **state) {
    (void)state;
    const dde_hopf hopf =
        hopf_in_tau("delay tau = 1\nx' = x*(1 - x(t - tau))\ny' = 5*y*(x - y(t - tau))\n", 1.6);
    assert_int_equal(hopf.n_crossings, 3);
    assert_int_equal(hopf.crossings[1].unstable_after, 6);
    assert_int_equal(hopf.crossings[2].unstable_after, 6);
    assert_contains(test_log()->notes[test_log()->n_notes - 1], "double Hopf");
}

/* Along a gradient the eigenvectors are nearly parallel. Each patch's pair must still cross once.
 */
static void patches_along_a_gradient(void **state) {
    (void)state;
    const char *text = "delay tau = 1\n";
    for (int i = 0; i < 24; i++) {
        text =
            dde_pool_printf(test_pool(),
                            "%sx%d' = (1 + %d/48)*x%d*(1 - x%d(t - tau)) + (x%d + x%d - 2*x%d)/10\n"
                            "guess x%d = 1\n",
                            text, i, i, i, i, (i + 1) % 24, (i + 23) % 24, i, i);
    }
    const dde_hopf hopf = hopf_in_tau(text, 3);
    assert_int_equal(hopf.n_crossings, 24);
    assert_int_equal(hopf.crossings[23].unstable_after, 48);
}

static void chosen_range_holds_every_switch(void **state) {
    (void)state;
    const dde_system system = test_system("stability_switches.dde");
    const dde_hopf chosen = hopf_of(&system, "tau", 0, NAN);
    assert_int_equal(chosen.n_stable, hopf_of(&system, "tau", 0, 200).n_stable);
    assert_int_equal(chosen.n_stable, 3);
    assert_true(chosen.range.hi < 50);
}

TEST_GROUP(hopf_lags, cmocka_unit_test(hundreds_of_crossings), cmocka_unit_test(ends_of_the_range),
           cmocka_unit_test(tangency_and_either_side), cmocka_unit_test(narrow_resonance),
           cmocka_unit_test(hayes_equation_in_any_units), cmocka_unit_test(mixed_lags),
           cmocka_unit_test(stiff_and_long_chains), cmocka_unit_test(root_at_zero_for_every_delay),
           cmocka_unit_test(double_roots), cmocka_unit_test(double_hopf_point),
           cmocka_unit_test(patches_along_a_gradient),
           cmocka_unit_test(chosen_range_holds_every_switch))
