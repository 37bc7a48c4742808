/* Orbits of seasonal and pulsed models. Each expected value is a closed form, given beside it, or
 * comes from the integrator. */
#include "presentation/cli/expression.h"
#include "solutions/integrate/integrator.h"
#include "solutions/orbit/branch.h"
#include "support/unit.h"

#include <math.h>

static dde_orbit_kind with_period(const dde_system *system, const char *text) {
    dde_orbit_kind kind = {0};
    assert_ok(dde_parse_expression(system->model, text, "", test_pool(), test_log(), &kind.period));
    return kind;
}

static dde_orbit find(const dde_system *system, dde_orbit_kind kind, int rows) {
    dde_orbit orbit;
    const dde_orbit_options options = {.kind = kind, .rows = rows};
    assert_ok(dde_find_orbit(system, &options, test_pool(), test_log(), &orbit));
    return orbit;
}

static dde_branch follow(const dde_system *system, const char *name, double lo, double hi,
                         dde_branch_options options) {
    dde_branch branch;
    options.range = (dde_range){dde_model_param(system->model, name), lo, hi, 0};
    assert_ok(dde_find_branch(system, &options, test_pool(), test_log(), &branch));
    return branch;
}

/* The rows, of which there are 8 in a period, lie away from the pulses but for the ends. */
static void assert_as_simulated(const dde_system *system, dde_orbit_kind kind, int periods) {
    const dde_orbit orbit = find(system, kind, 8);
    const int n = system->model->n_states;
    dde_integrator *it = NULL;
    double x[4];
    assert_ok(
        dde_integrator_create(&it, system, &(dde_integrator_options){.rtol = 1e-11}, test_log()));
    for (int row = 1; row < 7; row++) {
        const double t = periods * orbit.summary.period + orbit.times[row];
        assert_ok(dde_integrator_advance(it, t, test_log()));
        dde_integrator_eval(it, t, x, NULL);
        for (int i = 0; i < n; i++) {
            assert_close(orbit.states[row * n + i], x[i], 2e-8, 0);
        }
    }
    dde_integrator_free(it);
}

/* 1/x is affine in its start, so the multiplier is exp(-(r f - d (1 - f))), and x dies out where
 * that is 1. */
static void a_good_and_a_bad_season(void **state) {
    (void)state;
    const dde_system system =
        test_system("param f = 0.6\nlet good = mod(t, 1) < f\n"
                    "x' = x*(good*3*(1 - x) - (1 - good))\nhistory x = 0.5\n");
    const dde_orbit_kind kind = with_period(&system, "1");
    const dde_orbit_summary orbit = find(&system, kind, 0).summary;
    assert_int_equal(orbit.trivial, DDE_NONE);
    assert_close(orbit.multipliers[0], exp(-1.4), 1e-9, 0);
    assert_close(orbit.max[0], (1 - exp(-1.4)) / (1 - exp(-1.8)), 1e-9, 0);
    const dde_branch branch = follow(&system, "f", 0.1, 0.9, (dde_branch_options){.kind = kind});
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_EXTINCTION);
    assert_close(branch.ends[0].value, 0.25, 1e-7, 0);
    for (int k = 0; k < branch.n_points; k++) {
        assert_close(branch.points[k].orbit.multipliers[0], exp(1 - 4 * branch.points[k].value),
                     1e-7, 0);
    }
}

/* Without the pest the integral of y over a period is 0.6/0.5, whatever the lag. So the pest's
 * multiplier is 0.8 exp(T - 1.2). As T varies, the lag's breakpoints pass the pulse. */
static void the_threshold_of_a_pest(void **state) {
    (void)state;
    dde_system system = test_system("param T = 1\ndelay tau = 1.1\n"
                                    "x' = x*(1 - x - y(t - tau))\ny' = y*(0.3*x - 0.5)\n"
                                    "every T: x = 0.8*x, y = y + 0.6\nhistory x = 0.5, y = 1\n");
    const dde_orbit_summary free = find(&system, (dde_orbit_kind){0}, 0).summary;
    assert_true(free.is_absent[0] && free.stability == DDE_STABLE);
    assert_close(free.invasion, 0.8 * exp(-0.2), 1e-8, 0);
    assert_close(free.max[1], 0.6 / (1 - exp(-0.5)), 1e-9, 0);

    const dde_branch branch =
        follow(&system, "T", 0.5, 2.5, (dde_branch_options){.switches = true});
    assert_int_equal(branch.n_special, 1);
    assert_true(branch.special[0].is_invasion);
    assert_close(branch.special[0].at.value, 1.2 - log(0.8), 1e-9, 0);
    const dde_branch_point *last = &branch.points[branch.n_points - 1];
    assert_int_equal(branch.births[last->part].kind, DDE_BORN_AT_BRANCH_POINT);

    test_set(&system, "T", 2.5);
    assert_close(last->orbit.max[0], find(&system, (dde_orbit_kind){0}, 0).summary.max[0], 1e-7, 0);
    assert_as_simulated(&system, (dde_orbit_kind){0}, 100);
    const dde_orbit_summary open =
        find(&system, (dde_orbit_kind){.without = (bool[]){1, 0}}, 0).summary;
    assert_int_equal(open.stability, DDE_UNSTABLE);
    assert_close(open.invasion, 0.8 * exp(1.3), 1e-8, 0);
}

/* From pulse to pulse this is Ricker's map with the rate r - 0.5, which doubles at 2. Its two-cycle
 * a, b has a + b = twice the rate, and the multiplier (1 - a)(1 - b). */
static void a_birth_pulse_doubles_as_its_map_does(void **state) {
    (void)state;
    const dde_system system =
        test_system("param r = 2\nx' = -0.5*x\nevery 1: x = x*exp(r - x)\nhistory x = 1\n");
    const dde_branch branch = follow(&system, "r", 2, 3.1, (dde_branch_options){.doublings = 1});
    assert_int_equal(branch.n_special, 2);
    assert_close(branch.special[0].at.value, 2.5, 1e-9, 0);
    assert_int_equal(branch.special[1].at.orbit.laps, 2);
    const dde_orbit_summary *two = &branch.special[1].at.orbit;
    const double low = two->min[0], high = two->max[0] * exp(-0.5);
    assert_close((1 - low) * (1 - high), -1, 1e-8, 0);
    assert_close(low + high, 2 * (branch.special[1].at.value - 0.5), 1e-8, 0);
}

static void seasons_pulses_and_lags_together(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param w = 3\nx' = x*(1 + 0.4*cos(w*t) - x(t - 0.7) - 0.2*y(t - 2.9))\ny' = x(t - 0.7) - "
        "y\n"
        "every 2*pi/w: x = 0.7*x + 0.1*y(t - 0.3)\nevery pi/w: y = y/2\nhistory x = 0.5, y = 1\n");
    assert_as_simulated(&system, (dde_orbit_kind){0}, 150);
    const char *const wrong[][2] = {
        {"2", "out of step"}, {"pi/w", "out of step"}, {"-1", "positive"}};
    for (int k = 0; k < 3; k++) {
        const dde_orbit_options options = {.kind = with_period(&system, wrong[k][0])};
        dde_orbit orbit;
        assert_int_equal(dde_find_orbit(&system, &options, test_pool(), test_log(), &orbit),
                         DDE_BAD_INPUT);
        assert_contains(test_log()->message, wrong[k][1]);
    }
}

static void a_lag_that_follows_the_season(void **state) {
    (void)state;
    const dde_system system =
        test_system("x' = x*(1 + 0.3*sin(t) - x(t - 0.8 - 0.3*cos(t) - 0.1*x))\nhistory x = 1\n");
    assert_as_simulated(&system, with_period(&system, "2*pi"), 30);
    const dde_orbit_options options = {.kind = with_period(&system, "6.2832")};
    dde_orbit orbit;
    assert_int_equal(dde_find_orbit(&system, &options, test_pool(), test_log(), &orbit),
                     DDE_BAD_INPUT);
    assert_contains(test_log()->message, "does not repeat");
}

/* y sums to 2.4 over a period, so with a lag of one period the adults' multiplier m solves
 * log m = 2 exp(-0.3)/m - 2.4. */
static void every_stage_of_a_species_is_absent(void **state) {
    (void)state;
    const dde_system system = test_system(
        "let grown = 2*exp(-0.3)*x(t - 1)\nj' = 2*x - grown - 3*j\nx' = grown - x^2 - x*y\n"
        "y' = -0.5*y\nevery 1: y = y + 1.2\nhistory j = 1, x = 1, y = 1\n");
    const dde_orbit_summary orbit =
        find(&system, (dde_orbit_kind){.without = (bool[]){1, 1, 0}}, 0).summary;
    assert_true(orbit.is_absent[0] && orbit.is_absent[1] && !orbit.is_absent[2]);
    assert_close(log(orbit.invasion), 2 * exp(-0.3) / orbit.invasion - 2.4, 1e-7, 0);
}

/* The threshold of the pest above, where no history suggests its size and the range is huge. */
static void a_threshold_in_any_units_and_range(void **state) {
    (void)state;
    dde_system system =
        test_system("param T = 2, X = 1\nx' = x*(1 - x/X - X*y(t - 1.1))\ny' = y*(0.3*x/X - 0.5)\n"
                    "every T: x = 0.8*x*exp(-x/X), y = y + 0.6/X\nhistory x = 0, y = 1/X\n");
    for (int power = -15; power <= 15; power += 15) {
        test_set(&system, "X", pow(10, power));
        assert_close(find(&system, (dde_orbit_kind){0}, 0).summary.invasion, 0.8 * exp(0.8), 1e-8,
                     0);
        const dde_branch branch = follow(&system, "T", 1.2, power ? 2.5 : 25000,
                                         (dde_branch_options){.switches = true, .most_points = 50});
        assert_int_equal(branch.n_special, 1);
        assert_close(branch.special[0].at.value, 1.2 - log(0.8), 1e-9, 0);
        const dde_branch_point *last = &branch.points[branch.n_points - 1];
        assert_true(last->value > 1.43 && !last->orbit.is_absent);
    }
}

TEST_GROUP(forced_orbits, cmocka_unit_test(a_threshold_in_any_units_and_range),
           cmocka_unit_test(every_stage_of_a_species_is_absent),
           cmocka_unit_test(a_good_and_a_bad_season), cmocka_unit_test(the_threshold_of_a_pest),
           cmocka_unit_test(a_birth_pulse_doubles_as_its_map_does),
           cmocka_unit_test(seasons_pulses_and_lags_together),
           cmocka_unit_test(a_lag_that_follows_the_season))
