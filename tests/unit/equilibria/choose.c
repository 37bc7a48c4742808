#include "rest/equilibria/choose.h"
#include "base/core/prose.h"
#include "rest/equilibria/proof/signs.h"
#include "support/unit.h"

#include <math.h>

static const double *chosen(const dde_system *system, const double *at) {
    double *x = DDE_NEW(test_pool(), double, system->model->n_states);
    assert_ok(dde_choose_equilibrium(system, at, x, test_log()));
    return x;
}

static void assert_refused(const char *spec, const double *at, const char *reason) {
    const dde_system system = test_system(spec);
    double x[4];
    assert_int_equal(dde_choose_equilibrium(&system, at, x, test_log()), DDE_FAILED);
    assert_contains(test_log()->message, reason);
}

/* At rest x2 = beta x1/r3 and y = (a21 x1 - r2)/a22, which leaves an equation linear in x1. */
static void the_positive_one(void **state) {
    (void)state;
    const dde_system system = test_system("strong_kernel.dde");
    const double *x = chosen(&system, NULL);
    const double x1 = (7.889 * 2.657 / 0.9 - 2.657 + 0.7 / 0.8) / (0.7 + 0.7 * 2 / 0.8);
    assert_close(x[2], (2 * x1 - 1) / 0.8, 1e-13, 0);
    assert_close(x[4], x[0], 1e-15, 0);
    assert_int_equal(test_log()->n_notes, 0);
}

static void the_nearest_of_several(void **state) {
    (void)state;
    dde_system system = test_system("param h = 0.5\nx' = x*(x - 0.1)*(1 - x)\nhistory x = h\n");
    assert_close(chosen(&system, NULL)[0], 0.1, 1e-15, 0);
    assert_contains(test_log()->notes[0],
                    "There are 2 positive equilibria. This is the nearest to the history");
    test_set(&system, "h", 0.6);
    assert_close(chosen(&system, NULL)[0], 1, 1e-15, 0);
    assert_close(chosen(&system, (const double[]){0.01})[0], 0, 0, 0);

    system = test_system("x' = -x*(x + 2)\nhistory x = -1.5\ndomain x in [-inf, inf]\n");
    assert_close(chosen(&system, NULL)[0], -2, 1e-15, 0);
}

static void guesses(void **state) {
    (void)state;
    const dde_system system =
        test_system("x' = x*(3 - x - y)\ny' = y*(x - 1)\nguess x = 2.8, y = 0.01\n");
    assert_true(chosen(&system, NULL)[0] == 3 && chosen(&system, NULL)[1] == 0);
    assert_close(chosen(&system, (const double[]){1.1, 1.7})[1], 2, 1e-15, 0);
    assert_close(chosen(&system, (const double[]){1.2, NAN})[1], 2, 1e-15, 0);
}

static void a_conserved_total_is_kept(void **state) {
    (void)state;
    const dde_system system = test_system("x' = y - 2*x\ny' = 2*x - y\nhistory x = 5, y = 1\n");
    assert_close(chosen(&system, NULL)[0], 2, 1e-7, 0);
    assert_contains(test_log()->notes[0], "continuum");
}

static void refusals(void **state) {
    (void)state;
    assert_refused(
        "x' = x*(-1 - x)\n", NULL,
        "no equilibrium has every state positive; choose one of these equilibria with " DDE_OPTION(
            "at") ": (x = 0)");
    assert_refused("x' = 1 + x^2\n", NULL, "there is no equilibrium in the domain");
    assert_refused("x' = -1 - x(t - 1)\n", NULL, "x = -1. The line 'domain x in [-inf, inf]'");
    assert_refused("x' = -x*(2 + x)\nhistory x = -3\n", NULL, "leaves out the equilibrium x = -2");
    assert_refused("x' = 1 + x^2\n", (const double[]){1},
                   "Newton's method finds no equilibrium from x = 1");
    assert_refused("x' = sin(t) - x\n", NULL, "depends on t");
    assert_refused("x' = 1 - x\nevery 1: x = 0\n", NULL, "has pulses (line 2)");
    assert_refused("x' = 1 - x + abs(x - x(t - 1))\n", NULL,
                   "not smooth at x = 1: abs(x - x(t - 1)) (line 1)");
    assert_refused("x' = sqrt(x) - x\n", (const double[]){0}, "the slope of x' in x is infinite");
    assert_refused("parental_care.dde", (const double[]){100, 0, 0},
                   "y2 / (y1 + y2) is 0/0 at x = 100");
}

static void signs(void **state) {
    (void)state;
    const dde_system system = test_system("a' = a*(1 - b(t - 1)) + c(t - 1)/(1 + a + c)\n"
                                          "b' = erlang(a^2, 2, 1) - sqrt(b)\n"
                                          "c' = exp(d)*a - c*d\n"
                                          "d' = -d(t - 1)\n"
                                          "e' = d - e\n"
                                          "f' = f*(1 - f) - 0.1\n"
                                          "g' = g*(1/g - 2)*(-1)\n");
    bool stays[9];
    assert_true(dde_prove_non_negative(&system, stays));
    for (int i = 0; i < 7; i++) {
        assert_int_equal(stays[i], i < 3);
    }
}

TEST_GROUP(steady_choose, cmocka_unit_test(the_positive_one),
           cmocka_unit_test(the_nearest_of_several), cmocka_unit_test(guesses),
           cmocka_unit_test(a_conserved_total_is_kept), cmocka_unit_test(refusals),
           cmocka_unit_test(signs))
