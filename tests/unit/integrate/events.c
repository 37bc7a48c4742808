/* Switches, pulses, and the ways in which a solution can end. The reference values are exact: the
 * equations are solved in closed form from one event to the next. */
#include "solve.h"

static const dde_integrator_options DEFAULTS = {0};

static void switches_are_located(void **state) {
    (void)state;
    const dde_system system = test_lane_system(
        "a' = if(sin(t) > 0.999, 1, 0)\n b' = if(mod(t, 1) < 0.3, 1, 0)\n c' = abs(sin(t))\n"
        "d' = -sign(d(t - 1))\n e' = min(1, max(3 - e, 0))\n"
        "history a = 0, b = 0, c = 0, d = 1, e = 0\n");
    for (dde_method method = DDE_METHOD_EXPLICIT; method <= DDE_METHOD_IMPLICIT; method++) {
        const solution run = solve(&system, 4 * PI, (dde_integrator_options){.method = method});
        assert_close(run.x[0], 4 * acos(0.999), 1e-11, 0);
        assert_close(run.x[1], 13 * 0.3, 1e-13, 0);
        assert_close(run.x[2], 8, 1e-9, 0);
        assert_close(run.x[3], 13 - 4 * PI, 1e-12, 0);
        assert_close(run.x[4], 3 - exp(2 - 4 * PI), 1e-9, 0);
    }
}

/* The equations give the steps no reason to be short. */
static void brief_windows_in_a_long_run(void **state) {
    (void)state;
    dde_system system =
        test_lane_system("param level = 0\n x' = if(sin(c) > level, 1, 0)\n c' = 1\n"
                         "history x = 0, c = 0\n");
    test_set(&system, "level", 0.999999);
    assert_close(solve(&system, 2000 * PI, DEFAULTS).x[0], 2000 * acos(0.999999), 1e-7, 0);
    test_set(&system, "level", 1.000001);
    assert_true(solve(&system, 2000 * PI, DEFAULTS).x[0] == 0);
}

static void a_term_undefined_past_its_switch(void **state) {
    (void)state;
    const solution run = solve_text("x' = -sqrt(max(x, 0))\n y' = if(t < 1, sqrt(1 - t), 0)\n"
                                    "history x = 1, y = 0\n",
                                    5);
    assert_close(run.x[0], 0, 0, 1e-20);
    assert_close(run.x[1], 2.0 / 3, 1e-8, 0);
}

static void a_stock_harvested_out_stays_at_zero(void **state) {
    (void)state;
    const solution run =
        solve_text("x' = x*(1 - x) - if(x > 0, 0.3, 0)\n y' = y*(1 - y(t - 1)) - 0.4*step(y)\n"
                   "z' = -sign(z)\n w' = -1 - step(w)\n history x = 1, y = 1, z = 1, w = 1\n",
                   1000);
    assert_true(run.x[0] == 0 && run.x[1] == 0 && run.x[2] == 0);
    assert_close(run.x[3], -999.5, 1e-12, 0);
}

static void both_sides_of_a_pulse_are_kept(void **state) {
    (void)state;
    const dde_system system = test_lane_system("x' = -x\n y' = x(t - 10)\n history x = 0, y = 0\n"
                                               "at 12: x = x + 20\n");
    dde_integrator *integrator = NULL;
    assert_ok(dde_integrator_create(&integrator, &system, &DEFAULTS, test_log()));
    assert_ok(dde_integrator_advance(integrator, 12, test_log()));
    double x[2];
    dde_integrator_eval_step(integrator, 12, x, NULL);
    assert_true(x[0] == 0);
    dde_integrator_eval(integrator, 12, x, NULL);
    assert_true(x[0] == 20);
    assert_ok(dde_integrator_advance(integrator, 25, test_log()));
    dde_integrator_eval(integrator, 25, x, NULL);
    assert_close(x[1], 20 * (1 - exp(-3)), 1e-9, 0);
    dde_integrator_free(integrator);
}

static void no_pulse_is_lost_to_rounding(void **state) {
    (void)state;
    const dde_system system =
        test_lane_system("x' = -x(t - 0.3)\n m' = 0\n n' = 0\n history x = 1, m = 0, n = 0\n"
                         "every 0.1: m = m + 1\n every 0.3: n = n + m\n");
    const double starts[] = {0, -7.7, 1e5};
    for (size_t k = 0; k < COUNT(starts); k++) {
        const solution run =
            solve(&system, starts[k] + 300, (dde_integrator_options){starts[k], .rtol = 0});
        assert_true(run.x[1] == 3000);
        assert_true(run.x[2] == 3 * 1000 * 1001 / 2.0);
    }
}

static void pulses_at_one_time_fire_as_written(void **state) {
    (void)state;
    const solution run =
        solve_text("x' = 1\n y' = 0\n n' = 0\n k' = 0\n history x = 0, y = 1, n = 0, k = 0\n"
                   "at 0: y = y + 1\n at 0: y = 3*y\n when x > 1: x = 0\n when x > 1: n = n + 1\n"
                   "when n > 4.5: k = t\n",
                   10.5);
    assert_close(run.x[0], 0.5, 1e-12, 0);
    assert_true(run.x[1] == 6 && run.x[2] == 10);
    assert_close(run.x[3], 5, 1e-13, 0);
}

static void a_pulse_scales_a_state_too_small_for_a_double(void **state) {
    (void)state;
    const solution run =
        solve_text("x' = x*if(t < 1000, -1, 1)\n history x = 1\n at 900: x = x/4\n", 2000);
    assert_close(run.x[0], 0.25, 1e-8, 0);
}

static void a_pulse_may_leave_a_tiny_remnant(void **state) {
    (void)state;
    const solution run = solve_text("x' = tanh(x)\n history x = 0.5\n when x > 1: x = 1e-20\n", 10);
    assert_close(run.x[0], 1e-20 * exp(10) * sinh(0.5) / sinh(1), 1e-8, 0);
}

static void bounces_that_accumulate(void **state) {
    (void)state;
    dde_system system =
        test_lane_system("param r = 0, floor = 1\n x' = v\n v' = -2\n"
                         "history x = floor + 1, v = 0\n when x < floor: v = -r*v\n");
    const double shares[] = {0.002, 0.01, 0.1, 0.5, 0.9, 0.99};
    for (size_t k = 0; k < 2 * COUNT(shares); k++) {
        const double r = shares[k / 2];
        test_set(&system, "r", r);
        test_set(&system, "floor", k % 2 ? 100 : 0);
        assert_stops(&system, 500, (1 + r) / (1 - r), "fires without end");
    }
    const dde_system rocking = test_lane_system("x' = v\n v' = -side\n side' = 0\n"
                                                "history x = 0, v = 0, side = 1\n"
                                                "when side*x < 0: side = -side, v = 0.9*v\n");
    assert_stops(&rocking, 1, 0, "without end");
}

static void failures_name_their_cause(void **state) {
    (void)state;
    static const struct {
        const char *equation;
        double t;
        const char *message;
    } cases[] = {
        {"x^2", 1, "x blows up at t = 1"},
        {"1/(2 - t)", 2, "x blows up at t = 2"},
        {"if(x > x(t - 3) + 2, -1, 1)", 2,
         "the switch x > x(t - 3) + 2 (line 1) chatters at t = 2"},
        {"-1/x", 0.5, "singular"},
        {"-1 - sqrt(x)", 2 - 2 * M_LN2,
         "sqrt(x) is undefined at t = 0.6137056, in the equation of x (line 1)"},
        {"log(3 - t)", 3, "log(3 - t) is undefined at t = 3"},
        {"-x(t - 1 + t/2)", 2, "x(t - 1 + t/2) (line 1) asks for a value in the future from t = 2"},
        {"x(t + 1 + t)", 0, "future"},
        {"x(t - 6)", 0, "the history of x is undefined at -6"},
    };
    for (size_t k = 0; k < COUNT(cases); k++) {
        const dde_system system = test_lane_system(dde_pool_printf(
            test_pool(), "x' = %s\n history x = 1 + 1e-30*sqrt(t + 5)\n", cases[k].equation));
        assert_stops(&system, 5, cases[k].t, cases[k].message);
    }
}

static void a_hopeless_run_is_refused(void **state) {
    (void)state;
    const dde_system system = test_lane_system("x' = -x\n history x = 1\n every 1e-13: x = x\n");
    assert_int_equal(try_solve(&system, 1, DEFAULTS).status, DDE_FAILED);
    assert_contains(test_log()->message, "would take more than");
}

/* x = sqrt(1 - 2 t) ends at t = 1/2, and so does 2 + x. */
static void a_loose_tolerance_does_not_pass_a_pole(void **state) {
    (void)state;
    const char *const specs[] = {"x' = -1/x\nhistory x = 1\n",
                                 "y' = -y\nx' = 1/(2 - x)\nhistory x = 3, y = 1\n"};
    for (size_t k = 0; k < COUNT(specs); k++) {
        const dde_system system = test_lane_system(specs[k]);
        const solution result =
            try_solve(&system, 5, (dde_integrator_options){.rtol = 1e-3, .atol = 1e-4});
        assert_int_equal(result.status, DDE_FAILED);
        assert_contains(test_log()->message, "singular");
        assert_true(result.t > 0.49 && result.t < 5);
    }
}

/* x falls at the rate 1/2 until it rests at K. Just below 0 lies a pole, and beyond that it would
 * fall on as before. */
static void a_state_that_runs_out_stops_short_of_a_pole(void **state) {
    (void)state;
    const char *const specs[] = {
        "x' = 0.5 - x/(1e-9 + x)\nhistory x = 1\n",
        "x' = 0.5 - y(t - 1)*x*(1e-9 + x)^-1\ny' = 0\nhistory x = 1, y = 1\n"};
    const dde_method methods[] = {DDE_METHOD_AUTO, DDE_METHOD_EXPLICIT, DDE_METHOD_IMPLICIT};
    for (size_t k = 0; k < COUNT(specs); k++) {
        const dde_system system = test_lane_system(specs[k]);
        for (size_t m = 0; m < COUNT(methods); m++) {
            const dde_integrator_options options = {.rtol = 1e-4, .method = methods[m]};
            assert_close(solve(&system, 2.0001, options).x[0], 1e-9, 1e-3, 0);
        }
    }
}

/* The slope is x - 1, so x = 1 - e^t. */
static void a_removable_pole_is_passed(void **state) {
    (void)state;
    const solution run = solve_text("x' = (x^2 - 1)/(x + 1)\nhistory x = 0\n", 2);
    assert_close(run.x[0], 1 - exp(2), 1e-8, 0);
    assert_true(run.stats.rejected < 5);
}

TEST_GROUP(integrate_events, cmocka_unit_test(switches_are_located),
           cmocka_unit_test(brief_windows_in_a_long_run),
           cmocka_unit_test(a_term_undefined_past_its_switch),
           cmocka_unit_test(a_stock_harvested_out_stays_at_zero),
           cmocka_unit_test(both_sides_of_a_pulse_are_kept),
           cmocka_unit_test(no_pulse_is_lost_to_rounding),
           cmocka_unit_test(pulses_at_one_time_fire_as_written),
           cmocka_unit_test(a_pulse_scales_a_state_too_small_for_a_double),
           cmocka_unit_test(a_pulse_may_leave_a_tiny_remnant),
           cmocka_unit_test(bounces_that_accumulate), cmocka_unit_test(failures_name_their_cause),
           cmocka_unit_test(a_loose_tolerance_does_not_pass_a_pole),
           cmocka_unit_test(a_state_that_runs_out_stops_short_of_a_pole),
           cmocka_unit_test(a_removable_pole_is_passed),
           cmocka_unit_test(a_hopeless_run_is_refused))
