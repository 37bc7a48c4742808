#include "base/core/random.h"
#include "solutions/integrate/integrator.h"
#include "support/unit.h"
#include "unit/orbit/wave.h"

#include <gsl/gsl_math.h>
#include <math.h>

static dde_orbit find(const dde_system *system, dde_orbit_options options) {
    dde_orbit orbit;
    assert_ok(dde_find_orbit(system, &options, test_pool(), test_log(), &orbit));
    return orbit;
}

static void assert_refused(const dde_system *system, const char *reason) {
    dde_orbit orbit;
    assert_int_equal(
        dde_find_orbit(system, &(dde_orbit_options){0}, test_pool(), test_log(), &orbit),
        DDE_FAILED);
    assert_contains(test_log()->message, reason);
}

static void waves_match_their_formulas_in_any_units(void **state) {
    (void)state;
    dde_random random = {6};
    for (int trial = 0; trial < test_trials(8); trial++) {
        const double pace = pow(10, dde_random_uniform(&random, -3, 3));
        const double tau = trial == 0 ? 0 : dde_random_uniform(&random, 0.01, 4) / pace;
        const double w = pace * dde_random_uniform(&random, 1, 8); /* up to five periods a lag */
        dde_system system = wave_system(0.3 * pace, w, 0.1 * pace, tau);
        test_set(&system, "unit", pow(10, dde_random_uniform(&random, -6, 6)));
        const dde_orbit orbit = find(&system, (dde_orbit_options){0});
        assert_wave(&system, tau, &orbit.summary);
        assert_int_equal(orbit.summary.stability, DDE_STABLE);
    }
}

static void a_lag_may_span_many_periods(void **state) {
    (void)state;
    const dde_system system = wave_system(0.3, 5, 0.1, 30.2);
    const dde_orbit orbit = find(&system, (dde_orbit_options){0});
    assert_wave(&system, 30.2, &orbit.summary);
    assert_true(orbit.summary.n_multipliers > 3);
    assert_int_equal(orbit.summary.stability, DDE_STABLE);
}

/* Van der Pol's oscillator with mu = 10. The values are from a Taylor series in 40 digits. */
static void error_estimate_bounds_the_error_of_a_relaxation_cycle(void **state) {
    (void)state;
    const dde_system system =
        test_system("x' = v\nv' = 10*(1 - x^2)*v - x\nhistory x = 2, v = 0\n");
    for (int digits = 4; digits <= 10; digits += 3) {
        const double tolerance = pow(10, -digits);
        const dde_orbit orbit = find(&system, (dde_orbit_options){.tolerance = tolerance});
        assert_true(orbit.summary.error <= tolerance);
        assert_close(orbit.summary.period, 19.078369566939, orbit.summary.error, 1e-11);
        assert_close(orbit.summary.max[0], 2.014285360926, 0, 4 * orbit.summary.error + 1e-11);
    }
}

/* Compares the profile with a long simulation, from the simulation's next peak of state 0. */
static void assert_simulated(const dde_system *system, const dde_orbit *orbit, double until) {
    const int n = system->model->n_states;
    const double period = orbit->summary.period;
    double *x = DDE_NEW(test_pool(), double, 2 * n), peak = until, highest = -INFINITY;
    dde_integrator *it = NULL;
    const dde_integrator_options options = {.rtol = 1e-11, .keep = 3 * period};
    assert_ok(dde_integrator_create(&it, system, &options, test_log()));
    assert_ok(dde_integrator_advance(it, until + 2.1 * period, test_log()));
    for (int k = 0; k < 2000; k++) {
        dde_integrator_eval(it, until + period * k / 2000, x, NULL);
        peak = x[0] > highest ? until + period * k / 2000 : peak;
        highest = fmax(highest, x[0]);
    }
    for (int k = 0; k < 40; k++) {
        dde_integrator_eval(it, peak, x, x + n);
        peak += copysign(ldexp(period / 2000, -k), x[n]);
    }
    for (int row = 0; row < orbit->n_rows; row++) {
        dde_integrator_eval(it, peak + orbit->times[row], x, NULL);
        for (int i = 0; i < n; i++) {
            assert_close(orbit->states[row * n + i], x[i], 1e-6, 0);
        }
    }
    dde_integrator_free(it);
}

static void profiles_match_simulation(void **state) {
    (void)state;
    static const struct {
        const char *spec;
        double tau, until;
    } cases[] = {{"staged_predator.dde", 1.8, 2000},
                 {"strong_kernel.dde", 5, 1500}, /* hidden states */
                 {"hutchinson.dde", 4, 300},     /* troughs of 1e-20 */
                 {"mackey_glass.dde", 15, 4000}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        dde_system system = test_system(cases[k].spec);
        test_set(&system, "tau", cases[k].tau);
        const dde_orbit orbit = find(&system, (dde_orbit_options){0});
        assert_simulated(&system, &orbit, cases[k].until);
    }
}

static void many_states_take_sparse_blocks(void **state) {
    (void)state;
    const dde_system system = test_system("x' = 2.5*x*(1 - erlang(x, 10, 10))\nhistory x = 0.5\n");
    const dde_orbit orbit = find(&system, (dde_orbit_options){0});
    assert_simulated(&system, &orbit, 200);
}

static void an_orbit_may_pass_a_kink(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - min(x(t - 2), 2))\nhistory x = 0.5\n");
    const dde_orbit orbit = find(&system, (dde_orbit_options){0});
    assert_simulated(&system, &orbit, 400);
    assert_int_equal(orbit.summary.stability, DDE_STABLE);
}

/* The last is a true jump, which only the very top of the orbit reaches. */
static void a_kink_is_a_kink_however_it_is_written(void **state) {
    (void)state;
#define WITH_LOSS(p) "param K = 1\nlet y = x(t - 2)\nx' = K - x - 3*" p "\nhistory x = 0.1*K\n"
    static const char *const texts[] = {WITH_LOSS("max(y, 0)"), WITH_LOSS("if(y > 0, y, 0)"),
                                        WITH_LOSS("y*step(y)"), WITH_LOSS("(y + y*sign(y))/2")};
    const dde_system plain = test_system(texts[0]);
    const dde_orbit_summary want = find(&plain, (dde_orbit_options){0}).summary;
    for (int k = 1; k < 4; k++) {
        dde_system system = test_system(texts[k]);
        const double unit = pow(1e12, k - 2);
        test_set(&system, "K", unit);
        const dde_orbit_summary got = find(&system, (dde_orbit_options){0}).summary;
        assert_close(got.period, want.period, got.error + want.error, 0);
        assert_close(got.max[0] / unit, want.max[0], 0,
                     (got.error + want.error) * (want.max[0] - want.min[0]));
    }
    dde_system grazed =
        test_system("param top = 1\nx' = x*(1 - x(t - 2) - step(x - top)/100)\nhistory x = 0.5\n");
    test_set(&grazed, "top", 100);
    test_set(&grazed, "top", find(&grazed, (dde_orbit_options){0}).summary.max[0] - 1e-7);
    assert_refused(&grazed, "changes branch");
}

static void a_huge_history_does_not_set_the_scale(void **state) {
    (void)state;
    dde_system system = test_system("param h = 1\nx' = -x - 3*tanh(x(t - 2))\nhistory x = h\n");
    const dde_orbit_options options = {.source = DDE_FROM_SIMULATION};
    const dde_orbit_summary want = find(&system, options).summary;
    for (int power = 10; power <= 40; power += 10) {
        test_set(&system, "h", pow(10, power));
        assert_close(find(&system, options).summary.max[0], want.max[0], 1e-8, 0);
    }
}

/* S + I + R is conserved, and so is R less the recoveries of the last 100 days. */
static void the_history_sets_the_totals_that_lags_conserve(void **state) {
    (void)state;
    const dde_system system = test_held_system("let back = I(t - 100)/10\nS' = back - S*I/2\n"
                                               "I' = S*I/2 - I/10\nR' = I/10 - back\n"
                                               "history S = 0.89, I = 0.01*exp(t/500), R = 0.1\n");
    const dde_orbit orbit = find(&system, (dde_orbit_options){0});
    assert_simulated(&system, &orbit, 3000);
    assert_int_equal(orbit.summary.stability, DDE_STABLE);
}

/* A total in mixed units, against the same model with the total used up. */
static void a_conserved_total_leaves_the_multipliers_of_the_reduced_model(void **state) {
    (void)state;
#define SICK                                                                                       \
    "param N = 1e6\ndelay tau = 12\nlet force = 2*S*I/(N + 40*I(t - tau))\nI' = force - I/2\n"
    const dde_system whole = test_held_system(SICK "S' = R*50 - force\nR' = I/2000 - R/20\n"
                                                   "history S = 0.9*N, I = 0.1*N, R = 0\n");
    const dde_system reduced = test_system(SICK "S' = (N - S - I)/20 - force\n"
                                                "history S = 0.9*N, I = 0.1*N\n");
    const dde_orbit a = find(&whole, (dde_orbit_options){0}),
                    b = find(&reduced, (dde_orbit_options){0});
    assert_close(a.summary.period, b.summary.period, 1e-8, 0);
    assert_close(a.summary.min[0], b.summary.min[0], 1e-7, 0);
    assert_int_equal(a.summary.n_multipliers, b.summary.n_multipliers);
    for (int k = 0; k < a.summary.n_multipliers; k++) {
        assert_close(a.summary.multipliers[k], b.summary.multipliers[k], 0, 1e-7);
    }
}

/* The period doubles at tau = 13.2492, as in branches.c; the periods are rough. */
static void period_is_minimal_either_side_of_a_doubling(void **state) {
    (void)state;
    dde_system system = test_system("mackey_glass.dde");
    test_set(&system, "tau", 13.24);
    const dde_orbit single = find(&system, (dde_orbit_options){0});
    test_set(&system, "tau", 13.27);
    const dde_orbit twice = find(&system, (dde_orbit_options){0});
    assert_close(single.summary.period, 39.2, 0.01, 0);
    assert_close(twice.summary.period, 78.4, 0.01, 0);
    assert_int_equal(twice.summary.stability, DDE_STABLE);
}

/* At the Hopf point cos(omega tau) = -1/4 and omega = sqrt(15)/10. */
static void chaos_leads_to_the_unstable_orbit_from_the_hopf_point(void **state) {
    (void)state;
    const dde_system system = test_system("mackey_glass.dde");
    const dde_orbit orbit = find(&system, (dde_orbit_options){0});
    assert_close(orbit.hopf_value, 10 * acos(-0.25) / sqrt(15), 1e-9, 0);
    assert_int_equal(orbit.summary.stability, DDE_UNSTABLE);
    assert_int_equal(orbit.summary.unstable, 1);
    assert_true(creal(orbit.summary.multipliers[0]) < -1);
}

/* The radius has r^4 - r^2 = m, and the multiplier is exp(2 pi (2 r^2 - 4 r^4)). */
static void rest_leads_to_the_unstable_orbit_round_it(void **state) {
    (void)state;
    const dde_system system = test_system("param m = -0.09\nlet s = x^2 + y^2\n"
                                          "x' = (m + s - s^2)*x - y\ny' = (m + s - s^2)*y + x\n"
                                          "history x = 0.1, y = 0\nguess x = 0, y = 0\n"
                                          "domain x in [-inf, inf], y in [-inf, inf]\n");
    const dde_orbit orbit = find(&system, (dde_orbit_options){0});
    assert_close(orbit.summary.max[0], sqrt(0.1), 1e-8, 0);
    assert_close(orbit.summary.multipliers[0], exp(0.32 * M_PI), 1e-8, 0);
    assert_int_equal(orbit.summary.stability, DDE_UNSTABLE);
}

/* The circle x^2 + v^2 = m repels at the rate 2 m, so its multiplier is exp(4 pi m), about 1e16. */
static void a_huge_multiplier_shows_instability(void **state) {
    (void)state;
    const dde_system system =
        test_system("param m = 3\nlet v = y - x^2\nlet g = x^2 + v^2 - m\n"
                    "x' = g*x - v\ny' = g*v + x + 2*x*(g*x - v)\nguess x = 0, y = 0\n"
                    "domain x in [-inf, inf], y in [-inf, inf]\n");
    const dde_orbit orbit = find(&system, (dde_orbit_options){0});
    assert_close(orbit.summary.multipliers[0], exp(12 * M_PI), 1e-5, 0);
    assert_int_equal(orbit.summary.stability, DDE_UNSTABLE);
}

/* On the orbit of x, whose mean is 1, y grows by exp(-T/20) a period. */
static void a_dying_species_is_absent_and_gives_a_multiplier(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - x(t - 2) - y/10)\n"
                                          "y' = y*(0.95*x - 1 - y)\nhistory x = 0.5, y = 0.3\n");
    const dde_orbit orbit = find(&system, (dde_orbit_options){0});
    assert_true(orbit.summary.max[1] == 0);
    assert_close(orbit.summary.multipliers[1], exp(-orbit.summary.period / 20), 1e-7, 0);
}

/* The predator dies out within a few periods, so the orbit is that of the model without it. */
static void a_species_may_vanish_while_the_period_is_tested(void **state) {
    (void)state;
    dde_system system = test_system("holling3_two_delays.dde");
    test_set(&system, "tau1", 2);
    const dde_system prey =
        test_system("x1' = 8*x2 - 6*x1 - x1^2/2\nx2' = 5*x1 - 2*x2 - x2*x2(t - 2)\n"
                    "history x1 = 2, x2 = 2\n");
    const dde_orbit_options options = {.source = DDE_FROM_SIMULATION};
    const dde_orbit orbit = find(&system, options);
    assert_true(orbit.summary.max[2] == 0);
    assert_close(orbit.summary.period, find(&prey, options).summary.period, 1e-8, 0);
}

/* x = cos 2t swings most, but y = 3 + cos t takes two of its cycles to repeat. */
static void the_period_is_that_of_all_the_states(void **state) {
    (void)state;
    const dde_system system =
        test_system("let g = 1 - (y - 3)^2 - (z - 3)^2\n"
                    "x' = (y - 3)^2 - (z - 3)^2 - x - 4*(y - 3)*(z - 3)\n"
                    "y' = g*(y - 3) - (z - 3)\nz' = g*(z - 3) + (y - 3)\n"
                    "history x = 0, y = 3.5, z = 3\ndomain x in [-inf, inf]\n");
    const dde_orbit orbit = find(&system, (dde_orbit_options){.source = DDE_FROM_SIMULATION});
    assert_close(orbit.summary.period, 2 * M_PI, 1e-8, 0);
    assert_close(orbit.summary.max[0], 1, 1e-8, 0);
}

static void a_slow_spiral_is_no_orbit(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - x(t - 1.568))\nhistory x = 0.9\n");
    assert_refused(&system, "comes to rest");
}

static void what_jumps_or_has_no_period_is_refused(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"x' = x*(1 - x(t - 2)) + sin(t)/10\nhistory x = 0.5\n", "depends on t"},
        {"x' = x*(1 - x(t - 2))\nwhen x > 2: x = 0.9*x\nhistory x = 0.5\n", "pulses"},
        {"x' = x*(1 - x(t - 2) - step(x - 2)/100)\nhistory x = 0.5\n", "changes branch"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const dde_system system = test_system(cases[k][0]);
        assert_refused(&system, cases[k][1]);
    }
}

/* Whatever the budget, the answer is the orbit to its stated error, or says that the work ran out.
 */
static void a_search_out_of_work_says_so(void **state) {
    (void)state;
    const dde_system system = test_system("hutchinson.dde");
    for (dde_orbit_source source = DDE_FROM_EITHER; source <= DDE_FROM_HOPF; source++) {
        const double period = find(&system, (dde_orbit_options){.source = source}).summary.period;
        int failures = 0, successes = 0;
        for (int power = 1; power <= 9; power++) {
            const dde_orbit_options options = {.source = source, .most_work = pow(10, power)};
            dde_orbit orbit;
            if (dde_find_orbit(&system, &options, test_pool(), test_log(), &orbit) == DDE_OK) {
                assert_close(orbit.summary.period, period, orbit.summary.error + 1e-12, 0);
                successes++;
            } else {
                assert_contains(test_log()->message, "used up the work allowed");
                failures++;
            }
        }
        assert_true(failures > 0 && successes > 0);
    }
}

TEST_GROUP(orbits, cmocka_unit_test(a_search_out_of_work_says_so),
           cmocka_unit_test(many_states_take_sparse_blocks),
           cmocka_unit_test(a_huge_multiplier_shows_instability),
           cmocka_unit_test(an_orbit_may_pass_a_kink),
           cmocka_unit_test(a_huge_history_does_not_set_the_scale),
           cmocka_unit_test(a_kink_is_a_kink_however_it_is_written),
           cmocka_unit_test(the_history_sets_the_totals_that_lags_conserve),
           cmocka_unit_test(a_conserved_total_leaves_the_multipliers_of_the_reduced_model),
           cmocka_unit_test(a_lag_may_span_many_periods),
           cmocka_unit_test(waves_match_their_formulas_in_any_units),
           cmocka_unit_test(error_estimate_bounds_the_error_of_a_relaxation_cycle),
           cmocka_unit_test(profiles_match_simulation),
           cmocka_unit_test(period_is_minimal_either_side_of_a_doubling),
           cmocka_unit_test(chaos_leads_to_the_unstable_orbit_from_the_hopf_point),
           cmocka_unit_test(rest_leads_to_the_unstable_orbit_round_it),
           cmocka_unit_test(a_dying_species_is_absent_and_gives_a_multiplier),
           cmocka_unit_test(a_species_may_vanish_while_the_period_is_tested),
           cmocka_unit_test(the_period_is_that_of_all_the_states),
           cmocka_unit_test(a_slow_spiral_is_no_orbit),
           cmocka_unit_test(what_jumps_or_has_no_period_is_refused))
