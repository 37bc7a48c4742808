/* Errors against exact solutions. */
#include "base/core/random.h"
#include "solve.h"

static const dde_method METHODS[] = {DDE_METHOD_AUTO, DDE_METHOD_EXPLICIT, DDE_METHOD_IMPLICIT};

/* x = 2 + sin t, whatever the parameters. */
static const char FORCED[] =
    "param a = 1, b = 0.5\n delay tau = 1\n"
    "x' = cos(t) - a*(x^2 - (2 + sin(t))^2)/4 + b*(x(t - tau) - 2 - sin(t - tau))\n"
    "history x = 2 + sin(t)\n";

/* The largest error of FORCED, sampled within every step. */
static double forced_error(const dde_system *system, dde_integrator_options options, double until,
                           dde_integrator_stats *stats) {
    dde_integrator *integrator = NULL;
    assert_ok(dde_integrator_create(&integrator, system, &options, test_log()));
    double worst = 0;
    while (dde_integrator_time(integrator) < until) {
        const double start = dde_integrator_time(integrator);
        assert_ok(dde_integrator_step(integrator, until, test_log()));
        for (int j = 1; j <= 7; j++) {
            const double t = start + (dde_integrator_time(integrator) - start) * j / 7;
            double x = 0;
            dde_integrator_eval(integrator, t, &x, NULL);
            assert_true(isfinite(x));
            worst = fmax(worst, fabs(x - 2 - sin(t)));
        }
    }
    *stats = dde_integrator_statistics(integrator);
    dde_integrator_free(integrator);
    return worst;
}

static void observed_order_is_8(void **state) {
    (void)state;
    dde_system system = test_lane_system(FORCED);
    test_set(&system, "tau", 16);
    test_set(&system, "b", 0.1);
    const double longest[] = {[DDE_METHOD_EXPLICIT] = 0.25, [DDE_METHOD_IMPLICIT] = 2};
    for (size_t m = 1; m < COUNT(METHODS); m++) {
        /* At this tolerance Newton's method would stop early on a nonlinear equation. */
        test_set(&system, "a", METHODS[m] == DDE_METHOD_EXPLICIT);
        double errors[2];
        for (int k = 0; k < 2; k++) {
            const dde_integrator_options fixed = {
                .rtol = 0.1, .max_step = longest[m] / (1 + k), .method = METHODS[m]};
            dde_integrator_stats stats;
            errors[k] = forced_error(&system, fixed, 48, &stats);
        }
        assert_close(log2(errors[0] / errors[1]), 8, 0, 0.5);
    }
}

/* x' = r x(t - tau) from a history of 1. */
static double linear_solution(double r, double tau, double t) {
    double sum = 1;
    for (int k = 1; t - (k - 1) * tau > 0 && k < 150; k++) {
        sum += pow(r * (t - (k - 1) * tau), k) / tgamma(k + 1);
    }
    return sum;
}

static const char LINEAR[] = "param r = 1, x0 = 1\n delay tau = 1\n"
                             "x' = r*x(t - tau)\n history x = x0\n";

static void error_falls_with_the_tolerance(void **state) {
    (void)state;
    const dde_system forced = test_lane_system(FORCED);
    const dde_system linear = test_lane_system(LINEAR);
    for (size_t m = 0; m < COUNT(METHODS); m++) {
        double previous = INFINITY;
        for (int digits = 4; digits <= 12; digits += 2) {
            const dde_integrator_options options = {.rtol = pow(10, -digits), .method = METHODS[m]};
            dde_integrator_stats stats;
            const double error = forced_error(&forced, options, 30, &stats);
            assert_true(error < 10 * options.rtol && error < previous / 5);
            previous = error;
            assert_close(solve(&linear, 20, options).x[0], linear_solution(1, 1, 20),
                         2 * options.rtol, 0);
        }
    }
}

static void any_lag_at_any_stiffness(void **state) {
    (void)state;
    dde_system system = test_lane_system(FORCED);
    dde_random random = {5};
    for (int trial = 0; trial < test_trials(60); trial++) {
        const double a = pow(10, dde_random_uniform(&random, 0, 7));
        test_set(&system, "a", a);
        test_set(&system, "b", a * dde_random_uniform(&random, -0.45, 0.45));
        test_set(&system, "tau", trial % 10 ? pow(10, dde_random_uniform(&random, -7, 1)) : 0);
        dde_integrator_stats stats;
        assert_true(forced_error(&system, (dde_integrator_options){0}, 20, &stats) < 3e-8);
        assert_true(stats.steps < 1000);
    }
}

static void short_lags_do_not_limit_the_explicit_step(void **state) {
    (void)state;
    dde_system system = test_lane_system(LINEAR);
    const double lags[] = {0, 1e-300, 1e-12, 1e-5, 1e-3, 0.02};
    for (size_t k = 0; k < COUNT(lags); k++) {
        test_set(&system, "tau", lags[k]);
        const solution run =
            solve(&system, 10, (dde_integrator_options){.method = DDE_METHOD_EXPLICIT});
        assert_close(run.x[0], linear_solution(1, lags[k], 10), 1e-8, 0);
        assert_true(run.stats.steps < 80);
    }
}

static void units_change_only_the_scale(void **state) {
    (void)state;
    dde_system system = test_lane_system(LINEAR);
    test_set(&system, "r", -1);
    const solution plain = solve(&system, 15, (dde_integrator_options){0});
    assert_close(plain.x[0], linear_solution(-1, 1, 15), 1e-7, 0);
    dde_random random = {3};
    for (int trial = 0; trial < test_trials(20); trial++) {
        const double size = pow(10, dde_random_uniform(&random, -100, 100));
        const double tau = pow(10, dde_random_uniform(&random, -12, 12));
        test_set(&system, "x0", size);
        test_set(&system, "r", -1 / tau);
        test_set(&system, "tau", tau);
        const solution run = solve(&system, 15 * tau, (dde_integrator_options){0});
        assert_close(run.x[0], plain.x[0] * size, 1e-8, 0);
        assert_close(run.stats.steps, plain.stats.steps, 0, 3);
    }
}

static void a_late_start_loses_nothing(void **state) {
    (void)state;
    const dde_system system = test_lane_system(LINEAR);
    const dde_integrator_options late = {.start = 1e6, .rtol = 1e-12};
    assert_close(solve(&system, 1e6 + 12, late).x[0], linear_solution(1, 1, 12), 1e-11, 0);
}

/* deSolve converges on the same values; bench/integrate.py shows it. */
static void long_run_of_a_paper(void **state) {
    (void)state;
    dde_system system = test_lane_system("staged_predator.dde");
    test_set(&system, "tau", 1.8);
    const double want[] = {0.740047830683, 2.415741659336, 5.060295475175};
    for (size_t m = 0; m < COUNT(METHODS); m++) {
        const solution run = solve(&system, 1000, (dde_integrator_options){.method = METHODS[m]});
        for (int i = 0; i < 3; i++) {
            assert_close(run.x[i], want[i], 1e-8, 0);
        }
    }
}

/* In u = log x, Hutchinson's equation has no trough to lose. */
static void troughs_deeper_than_a_double(void **state) {
    (void)state;
    dde_system system =
        test_lane_system("param r = 1\n x' = r*x*(1 - x(t - 1))\n"
                         "u' = r*(1 - exp(u(t - 1)))\n history x = 0.5, u = log(0.5)\n");
    const double rates[] = {3.5, 7};
    const double depths[] = {-20, -800}; /* of u, which the run must reach and recover from */
    for (size_t k = 0; k < COUNT(rates) * COUNT(METHODS); k++) {
        test_set(&system, "r", rates[k % 2]);
        dde_integrator *integrator = NULL;
        const dde_integrator_options options = {.method = METHODS[k / 2]};
        assert_ok(dde_integrator_create(&integrator, &system, &options, test_log()));
        double lowest = 0;
        double x[2] = {0};
        while (lowest > depths[k % 2] || x[1] < 1) {
            assert_ok(dde_integrator_step(integrator, 1000, test_log()));
            dde_integrator_eval(integrator, dde_integrator_time(integrator), x, NULL);
            assert_close(x[0], exp(x[1]), 1e-5, 1e-300);
            lowest = fmin(lowest, x[1]);
        }
        dde_integrator_free(integrator);
    }
}

/* x = exp(t^2 - 2 t sqrt(depth)) falls to exp(-depth), and y = 2 x, though neither equation is
 * per-capita. */
static void troughs_of_coupled_stages(void **state) {
    (void)state;
    dde_system system =
        test_lane_system("param depth = 1\n let g = 2*(t - sqrt(depth))\n"
                         "x' = g*x + y - 2*x\n y' = g*y + 2*x - y\n history x = 1, y = 2\n");
    for (size_t m = 0; m < COUNT(METHODS); m++) {
        const dde_integrator_options options = {.method = METHODS[m]};
        test_set(&system, "depth", 625);
        assert_close(solve(&system, 50, options).x[1], 2, 1e-6, 0);
        test_set(&system, "depth", 676);
        assert_true(solve(&system, 52, options).x[1] > 0);
    }
}

static void populations_stay_positive_at_any_tolerance(void **state) {
    (void)state;
    dde_system system = test_lane_system("hutchinson.dde");
    test_set(&system, "r", 4.5);
    test_set(&system, "tau", 1);
    for (size_t k = 0; k < 3 * COUNT(METHODS); k++) {
        const dde_integrator_options options = {
            .rtol = pow(0.1, 1 + k % 3), .atol = 1, .method = METHODS[k / 3]};
        dde_integrator *integrator = NULL;
        assert_ok(dde_integrator_create(&integrator, &system, &options, test_log()));
        for (int row = 0; row < 5000; row++) {
            while (dde_integrator_time(integrator) < row / 50.0) {
                assert_ok(dde_integrator_step(integrator, 100, test_log()));
            }
            double x = 0;
            dde_integrator_eval(integrator, row / 50.0, &x, NULL);
            assert_true(x > 0);
        }
        dde_integrator_free(integrator);
    }
}

static void cancellation_does_not_stall_a_relative_tolerance(void **state) {
    (void)state;
    const solution run = solve_text("x' = y - z\n y' = sin(t) - y\n z' = (sin(t) - z)*(1 + 2e-16)\n"
                                    "w' = max(t - 5, 0)^9 + sqrt(max(t - 6, 0))\n"
                                    "history x = 0, y = 1, z = 1, w = 0\n",
                                    7);
    assert_close(run.x[0], 0, 0, 1e-13);
    assert_close(run.x[3], 102.4 + 2.0 / 3, 1e-9, 0);
    assert_true(run.stats.steps < 1000);
}

TEST_GROUP(integrate_accuracy, cmocka_unit_test(observed_order_is_8),
           cmocka_unit_test(error_falls_with_the_tolerance),
           cmocka_unit_test(any_lag_at_any_stiffness),
           cmocka_unit_test(short_lags_do_not_limit_the_explicit_step),
           cmocka_unit_test(units_change_only_the_scale),
           cmocka_unit_test(a_late_start_loses_nothing), cmocka_unit_test(long_run_of_a_paper),
           cmocka_unit_test(troughs_deeper_than_a_double),
           cmocka_unit_test(troughs_of_coupled_stages),
           cmocka_unit_test(populations_stay_positive_at_any_tolerance),
           cmocka_unit_test(cancellation_does_not_stall_a_relative_tolerance))
