/* Integrals over ages and delayed derivatives against exact solutions. In most, x = exp(t/2) solves
 * the equation because the other term takes away the weight's Laplace transform. */
#include "unit/integrate/solve.h"

#define GROWING "\nhistory x = exp(t/2)\n"

typedef struct {
    const char *text;
    double until, exact; /* the first state at that time */
} exact_case;

static void assert_errors_fall(exact_case given, dde_method method) {
    const dde_system system = test_system(given.text);
    for (int digits = 5; digits <= 11; digits += 3) {
        const dde_integrator_options options = {.rtol = pow(10, -digits), .method = method};
        assert_close(solve(&system, given.until, options).x[0], given.exact, 20 * options.rtol, 0);
    }
}

static void assert_all_fall(const exact_case *cases, size_t count) {
    for (size_t i = 0; i < count; i++) {
        assert_errors_fall(cases[i], DDE_METHOD_EXPLICIT);
        assert_errors_fall(cases[i], DDE_METHOD_IMPLICIT);
    }
}

static void every_kind_of_weight(void **state) {
    (void)state;
    const exact_case cases[] = {
        {"x' = x/2 + integral(exp(-s/2)*x(t - s), s in [1, 3]) - (exp(-1) - exp(-3))*x" GROWING, 8,
         exp(4)},
        {"x' = x/2 - integral(exp(-s)/sqrt(s)*x(t - s), s in [0, inf]) + sqrt(pi/1.5)*x" GROWING, 8,
         exp(4)},
        {"x' = x/2 - integral(exp(-s^2)*x(t - s)^2, s in [0, inf])/x +\n"
         "     sqrt(pi)/2*exp(1/4)*(1 - erf(1/2))*x" GROWING,
         8, exp(4)},
        {"x' = x/2 - integral(abs(s - 1)*x(t - s), s in [0, 2]) + (8*exp(-1/2) - 6*exp(-1) - "
         "2)*x" GROWING,
         8, exp(4)},
        {"param a = 1\nx' = x/2 - integral(if(s < a, s/a, exp(a - s))*step(9 - s)*x(t - s), s in "
         "[0, inf]) +\n"
         "     (4 - 6*exp(-1/2) + (exp(-1/2) - exp(-12.5))/1.5)*x" GROWING,
         8, exp(4)},
        /* Far out the power is huge where the exponential underflows. */
        {"param n = 30\nx' = x/2 - integral(15^n*s^(n - 1)*exp(-15*s)/gamma(n)*x(t - s), s in [0, "
         "inf]) +\n"
         "     (30/31)^n*x" GROWING,
         2, exp(1)},
        /* y = max(t, 0), so x' = t^2/(2 (1 + t)). */
        {"x' = integral(y(t - s)/(1 + s)^3, s in [0, inf])\ny' = 1\nhistory x = 1, y = 0\n", 50,
         601 + log(51) / 2},
    };
    assert_all_fall(cases, COUNT(cases));
}

/* x' = -(the integral of x over the last unit), from x = 1: x = 1 - sin t on the first unit. */
static void a_window_over_a_kink(void **state) {
    (void)state;
    const exact_case kinked = {"x' = -integral(x(t - s), s in [0, 1])\nhistory x = 1\n", 1,
                               1 - sin(1)};
    assert_all_fall(&kinked, 1);
}

static void integrals_nest_and_are_delayed(void **state) {
    (void)state;
    const exact_case nested = {
        "let inner = integral(x(t - s), s in [0, 1])\n"
        "let k = 2*(1 - exp(-1/2))\n"
        "x' = x/2 - integral(inner(t - s - 1), s in [0, 1]) + k^2*exp(-1/2)*x +\n"
        "     erlang(inner, 1, 1) - k/1.5*x + integral(erlang(x, 1, 1)*x(t - s)/x, s in [0, 1]) - "
        "k/1.5*x" GROWING,
        5, exp(2.5)};
    assert_all_fall(&nested, 1);
}

/* By the method of steps; and x = exp(t/2) under a lag that varies. */
static void derivatives_are_delayed(void **state) {
    (void)state;
    const exact_case cases[] = {
        {"x' = x + x'(t - 1)\nhistory x = 1\n", 3, exp(3) + 2 * exp(2) + 1.5 * exp(1)},
        {"x' = x/2 + x'(t/2 - 1) - exp(t/4 - 1/2)/2" GROWING, 6, exp(3)},
    };
    assert_all_fall(cases, COUNT(cases));
}

static void a_jump_in_the_derivative_is_never_forgotten(void **state) {
    (void)state;
    const solution run = solve_text("x' = 1 - x'(t - 1)\nhistory x = 0\n", 200.5);
    assert_close(run.x[0], 100.5, 1e-13, 0);
    assert_int_equal(run.stats.breakpoints, 200);
}

static void assert_rejected(const char *text, const char *part) {
    const dde_system system = test_system(text);
    assert_int_not_equal(try_solve(&system, 1, (dde_integrator_options){0}).status, DDE_OK);
    assert_contains(test_log()->message, part);
}

static void a_divergent_integral_is_named(void **state) {
    (void)state;
    assert_rejected("x' = -integral(x(t - s)/(1 + s), s in [0, inf])" GROWING,
                    "integral(x(t - s)/(1 + s), s in [0, inf]) diverges");
    assert_rejected("x' = -integral(x(t - s)/s, s in [0, 1])" GROWING, "diverges at its lower end");
    assert_rejected("x' = -integral(x(t - s)/(s - 0.3)^2, s in [0, 1])" GROWING, "has a pole");
    assert_rejected(
        "x' = -integral(exp(-s)*sqrt(s)*x(t - s), s in [0, inf])\nhistory x = exp(-2*t)\n",
        "the history grows too fast into the past for integral(");
}

/* With x' equal to the integral, x(1) is its value. */
static void a_singular_weight_is_right_or_refused(void **state) {
    (void)state;
    const struct {
        const char *integral;
        double exact;
    } right[] = {{"(1 - s)^-0.95, s in [0, 1]", 20},
                 {"(1.7 - s)^-0.8, s in [0, 1.7]", 5 * pow(1.7, 0.2)},
                 {"s^-0.7*(1 - s)^-0.7, s in [0, 1]", pow(tgamma(0.3), 2) / tgamma(0.6)},
                 {"s^15/(1 + s^16.2), s in [0, inf]", acos(-1) / 16.2 / sin(acos(-1) / 81)},
                 {"1 + 1e7*exp(-(1e7*(s - 0.3))^2), s in [0, 1]", 1 + sqrt(acos(-1))},
                 {"s^-0.01/(1 + s), s in [0, inf]", acos(-1) / sin(acos(-1) / 100)}};
    const char *const refused[] = {"1/(s*log(s)^2), s in [0, 0.5]", "1/(s*log(s)^2), s in [2, inf]",
                                   "s^-0.9*log(s), s in [0, 1]", "(s + 1e-25)^-0.95, s in [0, 1]",
                                   "1 + 1e-6*abs(s - 0.3)^-0.9, s in [0, 1]"};
    for (size_t i = 0; i < COUNT(right); i++) {
        const char *text =
            dde_pool_printf(test_pool(), "x' = integral(%s)\nhistory x = 0\n", right[i].integral);
        assert_close(solve_text(text, 1).x[0], right[i].exact, 1e-9, 0);
    }
    for (size_t i = 0; i < COUNT(refused); i++) {
        assert_rejected(dde_pool_printf(test_pool(), "x' = integral(%s)" GROWING, refused[i]),
                        "is not resolved");
    }
}

TEST_GROUP(memory_solutions, cmocka_unit_test(every_kind_of_weight),
           cmocka_unit_test(a_window_over_a_kink), cmocka_unit_test(integrals_nest_and_are_delayed),
           cmocka_unit_test(derivatives_are_delayed),
           cmocka_unit_test(a_jump_in_the_derivative_is_never_forgotten),
           cmocka_unit_test(a_singular_weight_is_right_or_refused),
           cmocka_unit_test(a_divergent_integral_is_named))
