/* Varying lags, many lags, histories and kernels, against exact solutions. */
#include "solve.h"

/* The power series of the solution. */
static void pantograph(void **state) {
    (void)state;
    double want = 0;
    double term = 1;
    for (int k = 0; k < 40; k++) {
        want += term;
        term *= -10 / ((k + 1) * pow(2, k));
    }
    assert_close(solve_text("x' = -x(t/2)\n history x = 1\n", 10).x[0], want, 1e-8, 0);
}

/* Made to have x = sin t, and y = log t. */
static void lags_that_vanish(void **state) {
    (void)state;
    const dde_system system =
        test_lane_system("let lag = max(sin(t), 0)\n x' = cos(t) - x(t - lag) + sin(t - lag)\n"
                         "y' = 1 - y(exp(1 - 1/t))\n history x = sin(t), y = log(t)\n");
    for (dde_method method = DDE_METHOD_EXPLICIT; method <= DDE_METHOD_IMPLICIT; method++) {
        const solution run = solve(&system, 20, (dde_integrator_options){0.1, .method = method});
        assert_close(run.x[0], sin(20), 1e-8, 0);
        assert_close(run.x[1], log(20), 1e-8, 0);
    }
}

/* y = t/2, then 2 exp(t/2 - 2) from t = 4, then 4 - 2 log(1 + b - t) from b = 4 + 2 log 2. */
static void state_dependent_breakpoints_are_located(void **state) {
    (void)state;
    const dde_system system = test_lane_system("y' = y(y(t))\n history y = 0.5\n initial y = 1\n");
    for (int digits = 4; digits <= 12; digits += 2) {
        for (dde_method method = DDE_METHOD_EXPLICIT; method <= DDE_METHOD_IMPLICIT; method++) {
            const dde_integrator_options options = {2, pow(10, -digits), .method = method};
            const solution run = solve(&system, 5.5, options);
            assert_close(run.x[0], 4 - 2 * log(2 * log(2) - 0.5), 3 * options.rtol, 0);
            assert_int_equal(run.stats.breakpoints, 2);
            assert_true(run.stats.steps + run.stats.rejected < 40);
        }
    }
}

/* The argument sweeps back and forth over the jump at 0, and is past it for a third of the time. */
static void a_lag_that_runs_backwards(void **state) {
    (void)state;
    const solution run = solve_text(
        "x' = y(sin(t) - 0.5)\n y' = 0\n history x = 0, y = 0\n initial y = 1\n", 20 * PI);
    assert_close(run.x[0], 20 * PI / 3, 1e-12, 0);
}

/* The argument stands still just before the cluster of short steps that the brief lag causes. */
static void a_value_held_over_each_period(void **state) {
    (void)state;
    const dde_system system = test_lane_system("x' = -x(t - mod(t, 1))/2\n y' = x(t - 1e-6)\n"
                                               "history x = 1, y = 0\n");
    const solution run = solve(&system, 10, (dde_integrator_options){0});
    assert_close(run.x[0], pow(0.5, 10), 1e-12, 0);
    assert_true(run.stats.steps < 1000);
}

enum {
    MANY = 100
};

static double lag_number(int k) {
    return 1 + fmod(sqrt(k + 2.5), 1);
}

/* The sum over all chains of lags of (-r)^m (t - their total)^m / m!. */
static double chains(double r, double left, int m) {
    double sum = pow(-r * left, m) / tgamma(m + 1);
    for (int k = 0; k < MANY; k++) {
        sum += left > lag_number(k) ? chains(r, left - lag_number(k), m + 1) : 0;
    }
    return sum;
}

static void a_hundred_lags(void **state) {
    (void)state;
    const char *text = "history x = 0\n initial x = 1\n x' = 0";
    for (int k = 0; k < MANY; k++) {
        text = dde_pool_printf(test_pool(), "%s - 0.01*x(t - %.17g)", text, lag_number(k));
    }
    const dde_system system = test_lane_system(text);
    const dde_integrator_options options = {0};
    assert_close(solve(&system, 3.9, options).x[0], chains(0.01, 3.9, 0), 1e-8, 0);
    assert_true(solve(&system, 30, options).stats.steps < 8000);
}

/* Each of a, b and c gains the area under a history. */
static void histories_that_jump(void **state) {
    (void)state;
    const solution run =
        solve_text("a' = p(t - 1)\n b' = q(t - 10)\n c' = r(t - 1)\n p' = 0\n q' = 0\n r' = 0\n"
                   "history a = 0, b = 0, c = 0, p = if(t < -0.3, 1, 0), r = if(t < 0, 5, 7)\n"
                   "history q = if(sin(3*t) > 0.9999, 1, 0)\n",
                   10);
    assert_close(run.x[0], 0.7, 1e-13, 0);
    assert_close(run.x[1], 5 * 2 * acos(0.9999) / 3, 1e-11, 0);
    assert_close(run.x[2], 5 + 9 * 7, 1e-13, 0);
}

/* With nothing else to resolve, steps would grow past the delayed spike. */
static void the_echo_of_a_smooth_spike(void **state) {
    (void)state;
    const solution run = solve_text("x' = 1e3*x*(5 - t)\n y' = x(t - 100)\n"
                                    "history x = 0, y = 1\n at 4.7: x = exp(-45)\n",
                                    200);
    assert_close(run.x[1], 1 + sqrt(2 * PI / 1e3), 1e-8, 0);
}

/* A kernel of order k turns exp(g t) into (rate/(rate + g))^k times it. */
static void kernels_start_from_the_history(void **state) {
    (void)state;
    dde_system system = test_lane_system(
        "param g = 0.5\n let inner = erlang(erlang(y, 2, 2), 1, 3)\n"
        "a' = erlang(y, 20, 30)\n b' = inner(t - 1)\n c' = erlang(y(t - 2), 1, 1)\n y' = g*y\n"
        "history a = 0, b = 0, c = 0, y = exp(g*t)\n");
    const double growths[] = {0.5, 5, -0.9};
    for (size_t k = 0; k < COUNT(growths); k++) {
        const double g = growths[k];
        test_set(&system, "g", g);
        const solution run = solve(&system, 2, (dde_integrator_options){0});
        const double integral = expm1(2 * g) / g;
        assert_close(run.x[0], pow(30 / (30 + g), 20) * integral, 1e-8, 0);
        assert_close(run.x[1], pow(2 / (2 + g), 2) * 3 / (3 + g) * exp(-g) * integral, 1e-8, 0);
        assert_close(run.x[2], exp(-2 * g) / (1 + g) * integral, 1e-8, 0);
    }
    test_set(&system, "g", -1);
    assert_stops(&system, 2, 0, "erlang(y(t - 2), 1, 1)");
}

static void a_kernel_sees_a_brief_event_in_the_history(void **state) {
    (void)state;
    const solution run = solve_text("x' = erlang(y(t - 1), 1, 1)\n y' = 0\n"
                                    "history x = 0, y = if(t > -3 and t < -2.99, 100, 0)\n",
                                    50);
    assert_close(run.x[0], 100 * (exp(-1.99) - exp(-2)), 1e-9, 0);
}

static void sine(void *context, double t, double *values) {
    values[0] = *(const double *)context * sin(t);
}

static void a_callers_history_and_the_dense_past(void **state) {
    (void)state;
    const dde_system system = test_lane_system("x' = -x(t - pi/2)\n");
    double amplitude = 3;
    const dde_integrator_options options = {.history = sine, .context = &amplitude, .keep = 4};
    dde_integrator *integrator = NULL;
    assert_ok(dde_integrator_create(&integrator, &system, &options, test_log()));
    while (dde_integrator_time(integrator) < 100) {
        assert_ok(dde_integrator_step(integrator, 100, test_log()));
        const double t = dde_integrator_step_start(integrator) - 4;
        double x = 0;
        double dx = 0;
        dde_integrator_eval(integrator, t, &x, &dx);
        assert_close(x, 3 * sin(t), 0, 1e-7);
        assert_true(t < 0 ? isnan(dx) : fabs(dx - 3 * cos(t)) < 1e-6);
    }
    double forgotten = 0;
    dde_integrator_eval(integrator, 10, &forgotten, NULL);
    assert_true(isnan(forgotten));
    dde_integrator_free(integrator);

    assert_int_equal(try_solve(&system, 1, (dde_integrator_options){0}).status, DDE_BAD_INPUT);
    assert_contains(test_log()->message, "history x = 1");
}

TEST_GROUP(integrate_lags, cmocka_unit_test(pantograph), cmocka_unit_test(lags_that_vanish),
           cmocka_unit_test(state_dependent_breakpoints_are_located),
           cmocka_unit_test(a_lag_that_runs_backwards),
           cmocka_unit_test(a_value_held_over_each_period), cmocka_unit_test(a_hundred_lags),
           cmocka_unit_test(histories_that_jump), cmocka_unit_test(the_echo_of_a_smooth_spike),
           cmocka_unit_test(kernels_start_from_the_history),
           cmocka_unit_test(a_kernel_sees_a_brief_event_in_the_history),
           cmocka_unit_test(a_callers_history_and_the_dense_past))
