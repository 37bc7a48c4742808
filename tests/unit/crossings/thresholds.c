/* The value at which a species dies out, where the equations bend sharply just before it does. Each
 * expected value is the one at which the species' growth rate at 0 vanishes. */
#include "analyse.h"
#include "base/core/random.h"

#include <math.h>

#define EPIDEMIC(loss)                                                                             \
    "param N = 1000, be = 4, g = 0.3, E = 1, b = 1\ndelay tau = 1\n"                               \
    "I' = be*(1 - I/N)*I(t - tau) - g*I - " loss "\nguess I = 0.9*N\n"

static void expect_threshold(const dde_hopf *hopf, double value) {
    assert_true(hopf->is_confirmed);
    int count = 0;
    for (int k = 0; k < hopf->n_steady; k++) {
        if (hopf->steady[k].kind != DDE_FOLD) {
            assert_int_equal(hopf->steady[k].kind, DDE_TRANSCRITICAL);
            assert_close(hopf->steady[k].value, value, 1e-9, 0);
            count++;
        }
    }
    assert_int_equal(count, 1);
}

/* Each loss has the slope E/b at 0. The last two are odd, which leaves be/N as the only quadratic
 * term. */
static void under_a_saturating_loss(void **state) {
    (void)state;
    const char *const specs[] = {EPIDEMIC("E*I/(b + I)"), EPIDEMIC("E*(1 - exp(-I/b))"),
                                 EPIDEMIC("E*tanh(I/b)"), EPIDEMIC("E*I/sqrt(b^2 + I^2)")};
    dde_random random = {1};
    for (size_t k = 0; k < sizeof specs / sizeof *specs; k++) {
        dde_system system = test_system(specs[k]);
        for (int trial = 0; trial < test_trials(12); trial++) {
            const double b = pow(10, dde_random_uniform(&random, -2, 2));
            const double slope = pow(10, dde_random_uniform(&random, -4, 0));
            test_set(&system, "N", b * pow(10, dde_random_uniform(&random, 1, 9)));
            test_set(&system, "b", b);
            test_set(&system, "E", slope * b);
            const dde_hopf hopf = hopf_of(&system, "be", 0, trial % 2 ? 10 : 1000);
            expect_threshold(&hopf, 0.3 + slope);
        }
    }
}

/* The branch leaves the range, folds near be = 0.3, and comes back to its threshold. */
static void past_a_fold_outside_the_range(void **state) {
    (void)state;
    const dde_system system = test_system(EPIDEMIC("E*I/(b + I)"));
    const dde_hopf hopf = hopf_of(&system, "be", 1, 10);
    assert_int_equal(hopf.n_steady, 1);
    expect_threshold(&hopf, 1.3);
}

/* The power is undefined below 0, so no step can pass the edge. */
static void under_a_power_that_ends_at_0(void **state) {
    (void)state;
    dde_system system = test_system("param b = 1, th = 1\nx' = x*(1 - (x/2)^th) - 0.5*x*y\n"
                                    "y' = y*(1 - y(t - 1)/(b + x(t - 1)))\nhistory x = 1, y = 1\n");
    for (int k = 0; k < 30; k++) {
        test_set(&system, "th", 1.05 + 0.1 * k);
        const dde_hopf hopf = hopf_of(&system, "b", 0.5, 3);
        expect_threshold(&hopf, 2);
    }
}

/* The predator holds y/x at e a/d - h, where the prey loses a - h d/e for each head. */
static void where_a_ratio_takes_both_species(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param a = 0.53, d = 0.15, e = 0.85, h = 0.51, r = 0.62\ndelay tau = 0.45\n"
        "x' = r*x*(1 - (erlang(x, 2, 1.3)/27)^0.53) - a*x/(y + h*x)*y - 0.046*x^2\n"
        "y' = e*a*x(t - tau)/(y(t - tau) + h*x(t - tau))*y(t - tau) - d*y\nguess x = 1.3, y = 3\n");
    const dde_hopf hopf = hopf_of(&system, "r", 0, 6.2);
    expect_threshold(&hopf, 0.53 - 0.51 * 0.15 / 0.85);
}

/* At rest the window's mean is exp(-d tau) sinh(d tau/2)/(d tau/2), and x = d/(Y mean). */
static void a_window_that_closes_with_its_delay(void **state) {
    (void)state;
    const dde_system system =
        test_system("param d = 0.02, Y = 0.6\ndelay tau = 10\nlet f = x*y\nx' = x*(1 - x) - f\n"
                    "y' = -d*y + Y*integral(exp(-d*s)*f(t - s), s in [tau/2, 1.5*tau])/tau\n"
                    "history x = 0.1, y = 0.1\n");
    const dde_hopf hopf = hopf_of(&system, "tau", 0, 12);
    assert_true(hopf.is_confirmed);
    assert_int_equal(hopf.n_crossings, 1);
    const double half = 0.01 * hopf.crossings[0].value;
    assert_close(hopf.crossings[0].equilibrium[0], 0.02 / 0.6 * exp(2 * half) * half / sinh(half),
                 1e-10, 0);
}

TEST_GROUP(hopf_thresholds, cmocka_unit_test(under_a_saturating_loss),
           cmocka_unit_test(past_a_fold_outside_the_range),
           cmocka_unit_test(under_a_power_that_ends_at_0),
           cmocka_unit_test(where_a_ratio_takes_both_species),
           cmocka_unit_test(a_window_that_closes_with_its_delay))
