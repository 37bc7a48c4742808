#include "presentation/cli/expression.h"
#include "support/unit.h"

#include <math.h>

static const char CHAIN[] = "param c = b^2 + a, b = 2*a, a = 3\n"
                            "delay tau = 1, lag = a*tau\n"
                            "x' = -c*x(t - lag)\n";

static double value_of(const dde_system *system, const char *name) {
    return system->c[dde_model_param(system->model, name)];
}

static dde_status tie(dde_system *system, const char *name, const char *text) {
    dde_setting setting = {.param = dde_model_param(system->model, name)};
    assert_ok(
        dde_parse_expression(system->model, text, "", test_pool(), test_log(), &setting.value));
    return dde_system_apply(system, &setting, 1, test_pool(), test_log());
}

static void definitions_follow_until_they_are_set(void **state) {
    (void)state;
    dde_system system = test_system(CHAIN);
    assert_close(value_of(&system, "c"), 39, 0, 0);
    test_set(&system, "a", 1);
    assert_close(value_of(&system, "c"), 5, 0, 0);
    test_set(&system, "b", 10);
    test_set(&system, "a", 2);
    assert_close(value_of(&system, "c"), 102, 0, 0);
}

static void rates_and_degrees_pass_through_ties(void **state) {
    (void)state;
    dde_system system = test_system(CHAIN);
    const int tau = dde_model_param(system.model, "tau");
    const int lag = dde_model_param(system.model, "lag");
    double rates[5];
    dde_degree degrees[5];
    assert_true(dde_system_degrees(&system, tau, degrees));
    assert_int_equal(degrees[lag], DDE_DEGREE_AFFINE);
    assert_ok(tie(&system, "a", "exp(2*tau)"));
    assert_true(dde_system_rates(&system, tau, rates));
    assert_close(rates[lag], 3 * exp(2), 1e-15, 0);
    assert_close(rates[dde_model_param(system.model, "c")], 16 * exp(4) + 2 * exp(2), 1e-15, 0);
    assert_true(dde_system_degrees(&system, tau, degrees));
    assert_int_equal(degrees[lag], DDE_DEGREE_NONLINEAR);
}

static void a_cycle_is_refused_and_changes_nothing(void **state) {
    (void)state;
    dde_system system = test_system(CHAIN);
    assert_int_equal(tie(&system, "a", "c/2"), DDE_BAD_INPUT);
    assert_contains(test_log()->message, "in terms of itself");
    test_set(&system, "tau", 2);
    assert_close(value_of(&system, "lag"), 6, 0, 0);
}

static void a_copy_is_independent(void **state) {
    (void)state;
    const dde_system system = test_system(CHAIN);
    dde_system copy;
    assert_ok(dde_system_copy(&copy, &system, test_pool(), test_log()));
    test_set(&copy, "a", -1);
    assert_int_equal(dde_system_check(&copy, test_log()), DDE_BAD_INPUT);
    assert_string_equal(test_log()->message, "the delay lag is -1, but a delay cannot be negative");
    assert_ok(dde_system_check(&system, test_log()));
}

/* The expected rates are worked by hand at a = 3. */
static void every_function_has_its_derivative(void **state) {
    (void)state;
    const struct {
        const char *text;
        double rate;
    } cases[] = {{"sin(a)*cos(a)", cos(6)},
                 {"tan(a)", 1 / (cos(3) * cos(3))},
                 {"atan(a) - 1/a", 0.1 + 1.0 / 9},
                 {"sinh(a) + cosh(a)", exp(3)},
                 {"tanh(a)", 1 - tanh(3) * tanh(3)},
                 {"a^a", 27 * (1 + log(3))},
                 {"log10(sqrt(a))", 1 / (6 * log(10))},
                 {"abs(-a) + min(a, 1) + max(2*a, 1)", 3},
                 {"(a - 3)^2 + sqrt(tau - 1)", 0}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        dde_system system = test_system(CHAIN);
        double rates[5];
        assert_ok(tie(&system, "b", cases[i].text));
        assert_true(dde_system_rates(&system, dde_model_param(system.model, "a"), rates));
        assert_close(rates[dde_model_param(system.model, "b")], cases[i].rate, 1e-13, 0);
    }
}

static void typed_arithmetic_binds_as_in_a_spec(void **state) {
    (void)state;
    const dde_system system = test_system(CHAIN);
    const struct {
        const char *text;
        double value;
    } cases[] = {{"-2^2", -4},      {"2^3^2", 512},   {"2**-1", 0.5},        {"1/2/4", 0.125},
                 {"1 - 2 - 3", -4}, {"pi/2", M_PI_2}, {" .5e1*(a + 1) ", 20}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double value = 0;
        assert_ok(dde_parse_number(&system, cases[i].text, "", test_log(), &value));
        assert_close(value, cases[i].value, 0, 0);
    }
}

TEST_GROUP(system, cmocka_unit_test(definitions_follow_until_they_are_set),
           cmocka_unit_test(rates_and_degrees_pass_through_ties),
           cmocka_unit_test(a_cycle_is_refused_and_changes_nothing),
           cmocka_unit_test(a_copy_is_independent),
           cmocka_unit_test(every_function_has_its_derivative),
           cmocka_unit_test(typed_arithmetic_binds_as_in_a_spec))
