/* Brief smooth inputs, which nothing in the solution announces. */
#include "solutions/integrate/events/forcing.h"
#include "solve.h"

/* Each state gains the area of its input. In a longer run, f would gather the clock's rounding. */
static void no_brief_input_is_stepped_over(void **state) {
    (void)state;
    const solution run =
        solve_text("a' = exp(-((t - 103)/0.05)^2)\n b' = 1/(1 + ((t - 203)/0.001)^8)\n"
                   "c' = tanh(1e4*(t - 303)) - tanh(1e4*(t - 303.01))\n"
                   "d' = 1/(1 + exp(1e4*(403 - t))) - 1/(1 + exp(1e4*(403.01 - t)))\n"
                   "e' = exp(-k*(t - 503)*(t - 503))\n k' = 0\n"
                   "f' = clock - clock(t - 1 - exp(-((t - 603)/0.05)^2)) - 1\n clock' = 1\n"
                   "history a = 1, b = 1, c = 1, d = 1, e = 1, k = 1e4, f = 1, clock = t\n",
                   1e3);
    const double areas[] = {
        0.05 * sqrt(PI), 0.001 * PI / 4 / sin(PI / 8), 0.02, 0.01, 0.01 * sqrt(PI), 1e4 - 1,
        0.05 * sqrt(PI)};
    for (size_t i = 0; i < COUNT(areas); i++) {
        assert_close(run.x[i], 1 + areas[i], 1e-8, 0);
    }
}

static void a_clock_may_stand_in_for_time(void **state) {
    (void)state;
    const solution run = solve_text("param pace = -2\n c' = pace\n x' = exp(-((c + 503)/0.1)^2)\n"
                                    "y' = exp(-((c(t - 30) + 703)/0.1)^2)\n"
                                    "history c = pace*t, x = 1, y = 1\n",
                                    1000);
    assert_close(run.x[1], 1 + 0.05 * sqrt(PI), 1e-8, 0);
    assert_close(run.x[2], 1 + 0.05 * sqrt(PI), 1e-8, 0);
}

static void nor_is_one_that_recurs(void **state) {
    (void)state;
    const solution yearly =
        solve_text("x' = exp(-((mod(t, 365) - 100)/0.1)^2)\n history x = 1\n", 3650);
    assert_close(yearly.x[0], 1 + sqrt(PI), 1e-8, 0);
    const solution spikes = solve_text("x' = sin(t)^10000\n history x = 1\n", 10 * PI);
    assert_close(spikes.x[0], 1 + 10 * sqrt(PI) * exp(lgamma(5000.5) - lgamma(5001)), 1e-8, 0);
}

static void nor_is_a_bump_in_the_history(void **state) {
    (void)state;
    const solution run = solve_text("x' = 0\n y' = x(t - 100)\n z' = x(2*t - 200)\n"
                                    "history x = exp(-((t + 53)/0.05)^2), y = 1, z = 1\n",
                                    99);
    assert_close(run.x[1], 1 + 0.05 * sqrt(PI), 1e-8, 0);
    assert_close(run.x[2], 1 + 0.025 * sqrt(PI), 1e-8, 0);
    const solution sudden = solve_text("x' = 0\n y' = 8*t^7*x(t^8 - 100)\n"
                                       "history x = exp(-((t + 53)/0.02)^2), y = 1\n",
                                       1.77);
    assert_close(sudden.x[1], 1 + 0.02 * sqrt(PI), 1e-8, 0);
    const solution averaged = solve_text(
        "x' = 0\n y' = erlang(x, 1, 0.1)\n z' = erlang(exp(-((t + 7)/0.001)^2), 1, 0.1)\n"
        "history x = exp(-((t + 13)/0.001)^2), y = 0, z = 0\n",
        500);
    assert_close(averaged.x[1], 0.001 * sqrt(PI) * exp(-1.3), 1e-8, 0);
    assert_close(averaged.x[2], 0.001 * sqrt(PI) * exp(-0.7), 1e-8, 0);
}

/* The first is Enright and Hayashi's D1, x = log t, whose history has a pole just out of reach. */
static void a_fine_place_in_the_history_slows_only_the_steps_near_it(void **state) {
    (void)state;
    const dde_system system = test_lane_system("x' = v\n v' = -v(exp(1 - v(t)))*v^2*exp(1 - v)\n"
                                               "history x = log(t), v = 1/t\n");
    const solution run = solve(&system, 5, (dde_integrator_options){.start = 0.1});
    assert_close(run.x[0], log(5), 1e-9, 0);
    assert_true(run.stats.steps < 500);
    const solution bumps =
        solve_text("x' = 0\n y' = x(t - 100)\n z' = 3e-4*t^2*x(1e-4*t^3 - 100)\n"
                   "history x = exp(-((t + 53)/0.002)^2) + exp(-((t + 20)/0.05)^2), y = 1, z = 1\n",
                   99);
    assert_close(bumps.x[1], 1 + 0.052 * sqrt(PI), 1e-8, 0);
    assert_close(bumps.x[2], 1 + 0.052 * sqrt(PI), 1e-8, 0);
    assert_true(bumps.stats.steps < 5000);
}

/* Interval arithmetic cannot tell that the first term is 0. */
static void quiet_terms_cost_few_steps(void **state) {
    (void)state;
    const solution run = solve_text("x' = (sin(t)^2 + cos(t)^2 - 1)^2 + exp(-t) + (t/(t + 1))^2\n"
                                    "history x = 1\n",
                                    20);
    assert_close(run.x[0], 23 - exp(-20) - 1.0 / 21 - 2 * log(21), 1e-9, 0);
    assert_true(run.stats.steps < 150);
}

static double limit_at(const char *text, double t) {
    const dde_system system = test_system(text);
    dde_forcing *forcing = dde_forcing_of_equations(system.model, system.c, test_pool());
    return dde_forcing_limit(forcing, t, 1e6, (const double[]){5});
}

/* The frequency is 50 in each: a constant, that of a chirp at t = 25, and one that a state sets. */
static void no_step_spans_a_period_of_a_wave(void **state) {
    (void)state;
    const char *const specs[] = {"param w = 100\n x' = cos(t) + sin(1 - w*t/2)\n history x = 5\n",
                                 "x' = cos(t) + sin(t^2)\n history x = 5\n",
                                 "x' = cos(t) + sin(10*x*t)\n history x = 5\n"};
    for (size_t k = 0; k < COUNT(specs); k++) {
        const double periods = limit_at(specs[k], 25) * 50 / (2 * PI);
        assert_true(periods > 0.3 && periods < 1.01);
    }
}

TEST_GROUP(integrate_forcing, cmocka_unit_test(no_brief_input_is_stepped_over),
           cmocka_unit_test(nor_is_a_bump_in_the_history),
           cmocka_unit_test(a_fine_place_in_the_history_slows_only_the_steps_near_it),
           cmocka_unit_test(no_step_spans_a_period_of_a_wave),
           cmocka_unit_test(a_clock_may_stand_in_for_time),
           cmocka_unit_test(nor_is_one_that_recurs), cmocka_unit_test(quiet_terms_cost_few_steps))
