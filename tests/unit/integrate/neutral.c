/* Delayed derivatives whose lags are short, vanish or multiply their breakpoints, against exact
 * solutions. */
#include "solve.h"

#include <stdio.h>

static const double GAINS[] = {0.3, -0.6, 0.95, -0.9};

/* x = S (2 + sin(t/T)) solves this, whatever the time T*a that the derivative is read at. */
static dde_system manufactured(const char *time_read) {
    char text[512];
    snprintf(text, sizeof text,
             "param c = 0.3, k = 1, S = 1, T = 1\nlet u = t/T, z = x/S\nlet a = %s\n"
             "x' = S/T*(cos(u) - k*(z - 2 - sin(u))) + c*(x'(T*a) - S/T*cos(a))\n"
             "history x = S*(2 + sin(t/T))\n",
             time_read);
    return test_system(text);
}

/* At each tolerance the error is a few times that, and the steps are few. */
static void assert_solves(const dde_system *system, double until, double exact, long most_steps) {
    for (int digits = 4; digits <= 10; digits += 3) {
        const dde_integrator_options options = {.rtol = pow(10, -digits)};
        const solution run = solve(system, until, options);
        assert_close(run.x[0], exact, 20 * options.rtol, 0);
        assert_in_range(run.stats.steps, 1, most_steps);
    }
}

static void lags_vanish_or_are_short(void **state) {
    (void)state;
    const struct {
        const char *time_read;
        double until;
    } cases[] = {
        {"u*(1 - cos(2*pi*u))/2", 3}, /* at the start, and again after each return to it */
        {"u/2", 6},
        {"u - (u - 2)^2/4", 5},
        {"u - max(0, sin(u))", 10}, /* for whole stretches */
        {"u - (z - 2)^2/2", 10},
        {"u - 0.001", 10},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        dde_system system = manufactured(cases[i].time_read);
        const double until = cases[i].until, exact = 2 + sin(until);
        for (size_t j = 0; j < COUNT(GAINS); j++) {
            test_set(&system, "c", GAINS[j]);
            assert_solves(&system, until, exact, 400);
        }
        test_set(&system, "S", 1e9);
        test_set(&system, "T", 1e-6);
        assert_solves(&system, 1e-6 * until, 1e9 * exact, 400);
        test_set(&system, "k", 1e5);
        assert_solves(&system, 1e-6 * until, 1e9 * exact, 400);
    }
}

/* x' has a term sqrt(t) at the start, where the lag then dwells. */
static void a_lag_may_dwell_on_one_moment(void **state) {
    (void)state;
    const dde_system system = test_system("x' = sqrt(t) + (x'(t^3) - t^1.5)/2\nhistory x = 1\n");
    assert_solves(&system, 1, 5.0 / 3, 1000);
}

/* x' jumps by c^n at 2 - 2/1.9^n. */
static void jumps_pile_up_where_a_lag_vanishes(void **state) {
    (void)state;
    dde_system system =
        test_system("param c = 0\nx' = 1 + c*x'(t - 0.9*abs(t - 2))\nhistory x = 1\n");
    for (size_t j = 0; j < COUNT(GAINS); j++) {
        const double c = GAINS[j];
        test_set(&system, "c", c);
        assert_solves(&system, 4, 1 + 2 / (1 - c) + 2 / (1 - c / 1.9), 400);
    }
}

/* The sum of c^n sin(t - n d), over the lags that have passed. */
static void steps_outgrow_a_short_lag_once_its_jumps_have_faded(void **state) {
    (void)state;
    dde_system system = test_system("param c = 0\nx' = cos(t) + c*x'(t - 0.03)\nhistory x = 20\n");
    for (size_t j = 0; j < COUNT(GAINS); j++) {
        double exact = 20;
        for (int n = 0; n < 2000; n++) {
            exact += pow(GAINS[j], n) * sin(60 - 0.03 * n);
        }
        test_set(&system, "c", GAINS[j]);
        assert_solves(&system, 60, exact, 700);
    }
}

/* Each path through m lags of one kind and n of the other adds a term. */
static void two_lags_cost_in_proportion_to_the_run(void **state) {
    (void)state;
    const dde_system system =
        test_system("x' = cos(t) + 0.3*x'(t - 1.13) + 0.2*x'(t - 0.771)\nhistory x = 5\n");
    double exact = 5;
    for (int m = 0; m < 80; m++) {
        double weight = pow(0.3, m);
        for (int n = 0; n < 80; n++) {
            exact += weight * sin(400 - 1.13 * m - 0.771 * n);
            weight *= 0.2 * (m + n + 1) / (n + 1);
        }
    }
    assert_solves(&system, 400, exact, 4000);
}

/* The matrix has the spectral radius 0.85, and that of its magnitudes is 1.2. */
static void the_gain_of_a_system_is_its_spectral_radius(void **state) {
    (void)state;
    const dde_system system =
        test_system("let p = x'(t/2) - cos(t/2), q = y'(t/2)/1e6 + sin(t/2)\n"
                    "x' = cos(t) + 0.6*(p + q)\ny' = 1e6*(-sin(t) + 0.6*(q - p))\n"
                    "history x = 2 + sin(t), y = 1e6*cos(t)\n");
    assert_solves(&system, 5, 2 + sin(5), 400);
}

static void assert_stops_for_gain(const char *time_read, double before) {
    dde_system system = manufactured(time_read);
    test_set(&system, "c", 1.5);
    const solution run = try_solve(&system, 5, (dde_integrator_options){0});
    assert_int_equal(run.status, DDE_FAILED);
    assert_contains(test_log()->message, "a gain of up to 1.5");
    assert_true(run.t <= before);
    assert_close(run.x[0], 2 + sin(run.t), 1e-3, 0);
}

static void a_lag_cannot_vanish_under_a_gain_above_one(void **state) {
    (void)state;
    assert_stops_for_gain("u/2", 0);
    assert_stops_for_gain("u - (u - 2)^2/4", 2);

    /* One that leaves for the history at once never reads the solution. */
    dde_system system = manufactured("-u");
    test_set(&system, "c", 3);
    assert_solves(&system, 3, 2 + sin(3), 1000);
}

TEST_GROUP(neutral_lags, cmocka_unit_test(lags_vanish_or_are_short),
           cmocka_unit_test(a_lag_may_dwell_on_one_moment),
           cmocka_unit_test(jumps_pile_up_where_a_lag_vanishes),
           cmocka_unit_test(steps_outgrow_a_short_lag_once_its_jumps_have_faded),
           cmocka_unit_test(two_lags_cost_in_proportion_to_the_run),
           cmocka_unit_test(the_gain_of_a_system_is_its_spectral_radius),
           cmocka_unit_test(a_lag_cannot_vanish_under_a_gain_above_one))
