#include "solutions/lyapunov/lyapunov.h"
#include "support/unit.h"

#include <math.h>

static dde_status find(const dde_system *system, int count, double until, dde_lyapunov *result) {
    const dde_lyapunov_options options = {
        .count = count, .transient = until / 10, .until = until, .rtol = DDE_LYAPUNOV_RTOL};
    return dde_lyapunov_find(system, &options, test_pool(), test_log(), result);
}

static void assert_covers(const dde_lyapunov *result, int k, double truth, double widest) {
    assert_close(result->exponents[k], truth, 0, result->errors[k]);
    assert_true(result->errors[k] < widest);
}

/* At rest they are the real parts of the roots of z = -exp(-z), the values of Lambert's W at -1. */
static void exponents_at_rest_are_roots_in_any_units(void **state) {
    (void)state;
    dde_system system = test_system("param K = 1\nx' = x*(1 - x(t - 1)/K)\nhistory x = K/2\n");
    for (int power = -9; power <= 9; power += 9) {
        dde_lyapunov result;
        test_set(&system, "K", pow(10, power));
        assert_ok(find(&system, 4, 600, &result));
        for (int k = 0; k < 4; k++) {
            assert_covers(&result, k, k < 2 ? -0.318131505204764 : -2.062277729598284, 0.02);
        }
        assert_close(result.dimension, 0, 0, 0);
    }
}

/* Their sum is the trace of the Jacobian, and one is zero. The first exponent and the dimension
 * are those of Sprott (2003). */
static void lorenz(void **state) {
    (void)state;
    const dde_system system = test_system("x' = 10*(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 8/3*z\n"
                                          "history x = 1, y = 1, z = 1\n");
    dde_lyapunov result;
    assert_ok(find(&system, 3, 300, &result));
    assert_close(result.exponents[0] + result.exponents[1] + result.exponents[2], -41.0 / 3, 1e-6,
                 0);
    assert_close(result.exponents[0], 0.906, 0, 0.06);
    assert_int_equal(dde_lyapunov_sign(&result, 1), 0);
    assert_close(result.dimension, 2.062, 0, 0.005);
    assert_int_equal(find(&system, 4, 300, &result), DDE_BAD_INPUT);
}

/* log(0.8567845)/10.43579, from the cycle's multiplier and period by collocation. */
static void cycle_follows_its_multipliers(void **state) {
    (void)state;
    dde_system system = test_system("staged_predator.dde");
    test_set(&system, "tau", 1.8);
    dde_lyapunov result;
    assert_ok(find(&system, 2, 5000, &result));
    assert_covers(&result, 0, 0, 1e-3);
    assert_covers(&result, 1, -0.014811407934766208, 1e-3);
    assert_close(result.dimension, 1, 0, 0);
}

/* The zero exponent of a cycle is there only if the lag's dependence on the state is in the
 * variational equation. */
static void lag_that_depends_on_the_state(void **state) {
    (void)state;
    const dde_system system =
        test_system("x' = -1.2*x(t - 1 - 0.3*x) - 0.6*x(t - 1)\nhistory x = 0.1\n");
    dde_lyapunov result;
    assert_ok(find(&system, 2, 1000, &result));
    assert_covers(&result, 0, 0, 0.01);
    assert_int_equal(dde_lyapunov_sign(&result, 1), -1);
}

/* The delay feeds forward only, so there are two roots and the other exponents are minus infinity.
 */
/* Circles of different periods part in proportion to t, so both exponents are 0. */
static void shear_is_no_chaos(void **state) {
    (void)state;
    const dde_system system =
        test_system("x' = -y*(x^2 + y^2)\ny' = x*(x^2 + y^2)\nhistory x = 1, y = 0\n");
    dde_lyapunov result;
    assert_ok(find(&system, 2, 5000, &result));
    assert_int_equal(dde_lyapunov_sign(&result, 0), 0);
    assert_int_equal(dde_lyapunov_sign(&result, 1), 0);
}

static void lost_directions_get_no_number(void **state) {
    (void)state;
    const dde_system system = test_system("x' = -x\ny' = x(t - 1) - 2*y\nhistory x = 1, y = 1\n");
    dde_lyapunov result;
    assert_ok(find(&system, 4, 200, &result));
    assert_covers(&result, 0, -1, 1e-3);
    assert_covers(&result, 1, -2, 1e-3);
    assert_true(isnan(result.exponents[2]) && isnan(result.exponents[3]));
    assert_contains(test_log()->notes[0], "From number 3 on");
}

/* Farmer (1982) finds a dimension of about 10 at this delay. */
static void many_exponents_of_a_long_delay(void **state) {
    (void)state;
    dde_system system = test_system("mackey_glass.dde");
    test_set(&system, "tau", 100);
    dde_lyapunov result;
    assert_ok(find(&system, 16, 6000, &result));
    assert_true(result.exponents[15] < 0);
    assert_close(result.dimension, 10, 0, 2);
}

static void what_cannot_be_linearised_is_refused(void **state) {
    (void)state;
    dde_lyapunov result;
    dde_system system = test_system("x' = x*(1 - x)\nevery 1: x = x/2\nhistory x = 1\n");
    assert_int_not_equal(find(&system, 1, 100, &result), DDE_OK);
    assert_contains(test_log()->message, "pulse");
    system = test_system("hutchinson.dde");
    test_set(&system, "tau", 7);
    assert_int_equal(find(&system, 1, 5000, &result), DDE_FAILED);
    assert_contains(test_log()->message, "trough");
}

TEST_GROUP(lyapunov, cmocka_unit_test(exponents_at_rest_are_roots_in_any_units),
           cmocka_unit_test(lorenz), cmocka_unit_test(cycle_follows_its_multipliers),
           cmocka_unit_test(lag_that_depends_on_the_state), cmocka_unit_test(shear_is_no_chaos),
           cmocka_unit_test(lost_directions_get_no_number),
           cmocka_unit_test(many_exponents_of_a_long_delay),
           cmocka_unit_test(what_cannot_be_linearised_is_refused))
