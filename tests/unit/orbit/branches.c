#include "solutions/orbit/branch.h"
#include "support/unit.h"
#include "unit/orbit/wave.h"

#include <gsl/gsl_math.h>
#include <math.h>
#include <string.h>

#define PLANE "guess x = 0, y = 0\ndomain x in [-inf, inf], y in [-inf, inf]\n"

static dde_branch_options over(const dde_system *system, const char *name, double lo, double hi) {
    return (dde_branch_options){.range = {dde_model_param(system->model, name), lo, hi, 0}};
}

static dde_branch follow(const dde_system *system, dde_branch_options options) {
    dde_branch branch;
    assert_ok(dde_find_branch(system, &options, test_pool(), test_log(), &branch));
    return branch;
}

static void assert_special(const dde_branch *branch, int k, dde_cycle_event type, double value) {
    assert_true(k < branch->n_special);
    assert_int_equal(branch->special[k].type, type);
    assert_close(branch->special[k].at.value, value, 2e-8, 0);
}

static void onset_follows_mu2_and_t2(void **state) {
    (void)state;
    const dde_system system = test_system("staged_predator.dde");
    const dde_branch branch = follow(&system, over(&system, "tau", 1.6, 1.6565));
    const dde_crossing *start = branch.start;
    const dde_branch_point *last = &branch.points[branch.n_points - 1];
    const double r2 = (last->value - start->value) / start->hassard.mu2;
    assert_true(last->value == 1.6565);
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_RANGE);
    assert_close(last->orbit.max[0] - last->orbit.min[0], 4 * sqrt(r2), 1e-3, 0);
    assert_close(last->orbit.period * start->omega / (2 * M_PI) - 1, start->hassard.T2 * r2, 1e-3,
                 0);
    assert_int_equal(branch.n_special, 0);
}

/* The waves' branch turns where 1 + k tau cos(W tau) = 0, and ends where r = 0. */
static void waves_turn_at_folds_and_end_at_a_hopf_point(void **state) {
    (void)state;
    const dde_system system = wave_system(0.3, 1, 0.4, 1);
    const dde_branch branch = follow(&system, over(&system, "tau", 0, 15));
    for (int k = 0; k < branch.n_points; k++) {
        assert_wave(&system, branch.points[k].value, &branch.points[k].orbit);
    }
    int folds = 0;
    for (int k = 0; k < branch.n_special; k++) {
        const dde_branch_point *at = &branch.special[k].at;
        if (branch.special[k].type == DDE_CYCLE_FOLD) {
            assert_close(0.4 * at->value * cos(2 * M_PI * at->value / at->orbit.period), -1, 1e-6,
                         0);
            folds++;
        }
    }
    assert_true(folds > 0);
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_HOPF);
    const double angle = acos(-0.75);
    assert_close(branch.ends[0].value, (2 * M_PI + angle) / (1 - 0.4 * sin(angle)), 1e-9, 0);
}

static void a_branch_out_of_work_keeps_its_finished_orbits(void **state) {
    (void)state;
    const dde_system system = wave_system(0.3, 1, 0.4, 1);
    dde_branch_options options = over(&system, "tau", 0, 15);
    const dde_branch whole = follow(&system, options);
    options.most_work = 10 * DDE_MILLISECOND;
    dde_branch part = follow(&system, options);
    assert_int_equal(part.ends[0].type, DDE_BRANCH_POINT_LIMIT);
    assert_in_range(part.n_points, 1, whole.n_points - 1);
    assert_true(part.ends[0].value == part.points[part.n_points - 1].value);
    for (int k = 0; k < part.n_points; k++) {
        assert_wave(&system, part.points[k].value, &part.points[k].orbit);
    }
    options.most_work = 1;
    assert_int_equal(dde_find_branch(&system, &options, test_pool(), test_log(), &part),
                     DDE_FAILED);
    assert_int_equal(part.n_points, 0);
    assert_contains(test_log()->message, "more work than is allowed");
}

/* Differences between patches decay at the rate d in both models, so synchrony is lost at the same
 * delay: by one multiplier in two patches, and by a double one in three. */
static void a_repeated_multiplier_crosses_once(void **state) {
    (void)state;
    const dde_system pair = test_system("param d = 0.074\ndelay tau = 1\n"
                                        "x' = x*(1 - x(t - tau)) + d/2*(y - x)\n"
                                        "y' = y*(1 - y(t - tau)) + d/2*(x - y)\n");
    const dde_system ring = test_system("param d = 0.074\ndelay tau = 1\n"
                                        "x' = x*(1 - x(t - tau)) + d/3*(y + z - 2*x)\n"
                                        "y' = y*(1 - y(t - tau)) + d/3*(z + x - 2*y)\n"
                                        "z' = z*(1 - z(t - tau)) + d/3*(x + y - 2*z)\n");
    const dde_branch simple = follow(&pair, over(&pair, "tau", 0, 1.8));
    const dde_branch repeated = follow(&ring, over(&ring, "tau", 0, 1.8));
    assert_int_equal(simple.n_special, 1);
    assert_int_equal(repeated.n_special, 1);
    assert_special(&repeated, 0, DDE_CYCLE_BRANCH_POINT, simple.special[0].at.value);
    assert_int_equal(repeated.points[repeated.n_points - 1].orbit.unstable, 2);
}

static void mackey_glass_doubles_twice(void **state) {
    (void)state;
    dde_system system = test_system("mackey_glass.dde");
    test_set(&system, "beta", 2);
    test_set(&system, "gamma", 1);
    dde_branch_options options = over(&system, "tau", 0, 1.6);
    options.doublings = 1;
    const dde_branch branch = follow(&system, options);
    assert_int_equal(branch.n_special, 2);
    assert_special(&branch, 0, DDE_PERIOD_DOUBLING, 1.324921525757);
    assert_special(&branch, 1, DDE_PERIOD_DOUBLING, 1.579296194);
    for (int k = 0; k < branch.n_points; k++) {
        const dde_branch_point *point = &branch.points[k];
        const bool is_before = point->value < branch.special[point->doublings].at.value;
        assert_int_equal(point->orbit.stability, is_before ? DDE_STABLE : DDE_UNSTABLE);
    }
}

static void a_delayed_duffing_oscillator_has_a_torus_and_a_sharp_fold(void **state) {
    (void)state;
    const dde_system system = test_system("delay tau = 1\nx' = y\n"
                                          "y' = -0.05*y - 1.1*x - x^3 + 0.6*x(t - tau)\n" PLANE);
    dde_branch_options options = over(&system, "tau", 0.5, 8);
    options.hopf = 2;
    const dde_branch branch = follow(&system, options);
    assert_special(&branch, 0, DDE_TORUS, 7.051523363297);
    assert_special(&branch, 1, DDE_CYCLE_FOLD, 0.93432966357);
}

/* The circle has r^4 - r^2 = m. It drives z, and a fast pair (u, w), through r^2 alone; the
 * multipliers of r and of z also pass through a product of 1, a neutral saddle. */
static void fold_branch_point_and_torus_are_exact(void **state) {
    (void)state;
    const dde_system system =
        test_system("param m = -0.1\nlet s = x^2 + y^2\n"
                    "x' = (m + s - s^2)*x - y\ny' = (m + s - s^2)*y + x\nz' = z*(s - 0.2 - z^2)\n"
                    "u' = (s - 1.2)*u - 20.3*w\nw' = (s - 1.2)*w + 20.3*u\n"
                    "guess z = 0, u = 0, w = 0\n" PLANE);
    const dde_branch branch = follow(&system, over(&system, "m", -1, 1));
    assert_int_equal(branch.n_special, 3);
    assert_special(&branch, 0, DDE_CYCLE_BRANCH_POINT, -0.16);
    assert_special(&branch, 1, DDE_CYCLE_FOLD, -0.25);
    assert_special(&branch, 2, DDE_TORUS, 0.24);
    assert_close(branch.special[2].angle, 0.6 * M_PI, 1e-6, 0);
}

/* On the circle r^2 = m the angle moves at 1 - r cos(angle), so T = 2 pi/sqrt(1 - m). */
static void an_equilibrium_on_the_orbit_ends_the_branch(void **state) {
    (void)state;
    const dde_system system = test_system("param m = 0.5\nlet g = m - x^2 - y^2\n"
                                          "x' = g*x - y*(1 - x)\ny' = g*y + x*(1 - x)\n" PLANE);
    const dde_branch branch = follow(&system, over(&system, "m", -1, 2));
    for (int k = 0; k < branch.n_points; k++) {
        const double speed = 2 * M_PI / branch.points[k].orbit.period;
        assert_close(speed * speed, 1 - branch.points[k].value, 0, 1e-7);
    }
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_UNBOUNDED_PERIOD);
    assert_close(branch.ends[0].value, 1, 0, 1e-4);
    assert_int_equal(branch.n_special, 0);
}

static void a_homoclinic_end_shows_no_false_folds(void **state) {
    (void)state;
    const dde_system system = test_system("param m = -0.9\nx' = y\n"
                                          "y' = (m + 1)*y - x - x^2 + x*y\n" PLANE);
    const dde_branch branch = follow(&system, over(&system, "m", -1.5, 0));
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_UNBOUNDED_PERIOD);
    assert_close(branch.points[branch.n_points - 1].orbit.min[0], -1, 0, 1e-3); /* the saddle */
    assert_int_equal(branch.n_special, 0);
    for (int k = 0; k < branch.n_points; k++) {
        assert_int_not_equal(branch.points[k].orbit.stability, DDE_UNSTABLE);
    }
}

/* Only the product of the rate and the lag, here p, shapes the orbit. */
static void the_parameter_may_be_in_lags_and_followed(void **state) {
    (void)state;
    const dde_system tied = test_system("param p = 1, r = 1/p\nx' = r*x*(1 - x(t - p^2))\n"
                                        "history x = 0.5\n");
    const dde_branch branch = follow(&tied, over(&tied, "p", 1, 2));
    const dde_orbit_summary *last = &branch.points[branch.n_points - 1].orbit;
    dde_system plain = test_system("hutchinson.dde");
    dde_orbit orbit;
    test_set(&plain, "tau", 2);
    assert_ok(dde_find_orbit(&plain, &(dde_orbit_options){0}, test_pool(), test_log(), &orbit));
    assert_close(last->period, 2 * orbit.summary.period, 1e-8, 0);
    assert_close(last->min[0], orbit.summary.min[0], 1e-7, 0);
}

/* K is only a unit, so the orbits shrink in proportion and reach no Hopf point. */
static void a_shrinking_orbit_need_not_end(void **state) {
    (void)state;
    const dde_system system = test_system("param K = 1\nx' = -2*x(t - 1)/(1 + (x(t - 1)/K)^2)\n"
                                          "history x = K/2\nguess x = 0\n");
    const dde_branch branch = follow(&system, over(&system, "K", 1e-5, 1));
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_RANGE);
    assert_close(branch.points[branch.n_points - 1].orbit.max[0],
                 1e-5 * branch.points[0].orbit.max[0], 1e-7, 0);
}

/* s is only a unit of time, so the period is finite at every s. */
static void a_period_that_follows_the_parameter_is_not_unbounded(void **state) {
    (void)state;
    const dde_system system =
        test_system("param s = 1\nx' = x*(1 - x(t - 2*s))/s\nhistory x = 0.5\n");
    dde_branch_options options = over(&system, "s", 1, 1e5);
    options.source = DDE_FROM_SIMULATION;
    const dde_branch branch = follow(&system, options);
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_RANGE);
    assert_close(branch.points[branch.n_points - 1].orbit.period,
                 1e5 * branch.points[0].orbit.period, 1e-7, 0);
}

/* A velocity at rest says nothing of its own unit. */
static void a_branch_starts_in_any_units(void **state) {
    (void)state;
    dde_system system = test_system(
        "param Y = 1\ndelay tau = 1\nx' = y/Y\ny' = -0.3*y - Y*(x + x^3 + 0.8*x(t - tau))\n"
        "history x = 0.1, y = 0\nguess x = 0, y = 0\n");
    const dde_branch want = follow(&system, over(&system, "tau", 0, 1));
    for (int power = -20; power <= 20; power += 40) {
        test_set(&system, "Y", pow(10, power));
        const dde_branch got = follow(&system, over(&system, "tau", 0, 1));
        assert_close(got.points[got.n_points - 1].orbit.period,
                     want.points[want.n_points - 1].orbit.period, 1e-8, 0);
        for (int k = 0; k < got.n_points; k++) {
            assert_int_equal(got.points[k].orbit.stability, DDE_STABLE);
        }
    }
}

static bool stop_at_third(void *context, const char *stage, double fraction) {
    (void)fraction;
    int *count = context;
    return strcmp(stage, "following the orbits") != 0 || ++*count < 3;
}

static void points_survive_an_interruption_and_a_failure(void **state) {
    (void)state;
    const dde_system system =
        test_system("delay tau = 1\nx' = x*(1 - x(t - tau)) + 1e-9*step(x - 2)\nguess x = 1\n");
    const dde_branch_options options = over(&system, "tau", 0, 3);
    dde_branch branch;
    assert_int_equal(dde_find_branch(&system, &options, test_pool(), test_log(), &branch),
                     DDE_FAILED);
    assert_contains(branch.ends[0].reason, "changes branch");
    assert_close(branch.points[branch.n_points - 1].orbit.max[0], 1.85, 0, 0.15);

    int count = 0;
    test_log()->progress = stop_at_third;
    test_log()->progress_context = &count;
    assert_int_equal(dde_find_branch(&system, &options, test_pool(), test_log(), &branch),
                     DDE_INTERRUPTED);
    assert_int_equal(branch.n_points, 3);
    test_log()->progress_context = NULL;
}

/* Without y, x is Hutchinson's cycle, with a mean of 1. There y grows at the mean of
 * 1/2 - x^2/3, so it dies out where the mean of x^2 is 3/2. */
static void a_population_that_dies_out_ends_the_branch(void **state) {
    (void)state;
    const dde_system system = test_system("delay tau = 1\nx' = x*(1 - x(t - tau) - 0.3*y)\n"
                                          "y' = y*(1/2 - x^2/3 - y)\n");
    const dde_branch branch = follow(&system, over(&system, "tau", 0, 3));
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_EXTINCTION);
    assert_contains(branch.ends[0].reason, "y dies out");
    assert_true(branch.n_points < 60);

    dde_system alone = test_system("hutchinson.dde");
    dde_orbit orbit;
    double mean = 0;
    test_set(&alone, "tau", branch.ends[0].value);
    assert_ok(
        dde_find_orbit(&alone, &(dde_orbit_options){.rows = 201}, test_pool(), test_log(), &orbit));
    for (int row = 0; row < 200; row++) {
        mean += orbit.states[row] * orbit.states[row] / 200;
    }
    assert_close(mean, 1.5, 1e-6, 0);
}

static void a_short_branch_has_enough_points(void **state) {
    (void)state;
    const dde_system system = test_system("staged_predator.dde");
    const dde_branch branch = follow(&system, over(&system, "tau", 0, 1.8));
    assert_in_range(branch.n_points, 25, 40);
}

/* With no cubic term there is no l1, and r^4 = m. A linear equation has cycles of every size. */
static void a_branch_may_start_at_a_degenerate_hopf_point(void **state) {
    (void)state;
    const dde_system quintic = test_system("param m = 0.1\nlet g = m - (x^2 + y^2)^2\n"
                                           "x' = g*x - y\ny' = g*y + x\n" PLANE);
    dde_branch branch = follow(&quintic, over(&quintic, "m", -1, 1));
    assert_int_equal(branch.start->criticality, DDE_DEGENERATE);
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_RANGE);
    for (int k = 0; k < branch.n_points; k++) {
        assert_close(pow(branch.points[k].orbit.max[0], 4), branch.points[k].value, 1e-7, 1e-10);
    }

    const dde_system linear =
        test_system("delay tau = 1\nx' = -x(t - tau)\ndomain x in [-inf, inf]\n");
    branch = follow(&linear, over(&linear, "tau", 0, 3));
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_UNBOUNDED_SIZE);
    assert_close(branch.ends[0].value, M_PI / 2, 1e-8, 0);
    for (int k = 0; k < branch.n_points; k++) {
        assert_int_equal(branch.points[k].orbit.stability, DDE_UNDECIDED);
    }
}

/* Van der Pol's oscillator has one cycle, which is stable, all through its canard explosion. */
static void a_canard_is_passed_and_never_called_unstable(void **state) {
    (void)state;
    const dde_system system = test_system("param a = 0.9\nx' = (x - x^3/3 - y)/0.03\ny' = x + a\n"
                                          "domain x in [-inf, inf], y in [-inf, inf]\n");
    dde_branch_options options = over(&system, "a", 0.9, 1.1);
    options.tolerance = 1e-6;
    const dde_branch branch = follow(&system, options);
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_RANGE);
    assert_int_equal(branch.n_special, 0);
    for (int k = 0; k < branch.n_points; k++) {
        assert_int_not_equal(branch.points[k].orbit.stability, DDE_UNSTABLE);
    }
    assert_int_equal(branch.points[branch.n_points - 1].orbit.stability, DDE_STABLE);
}

/* The circle has r^4 - r^2 = m, so it folds at m = -1/4, just outside the range. */
static void a_step_does_not_pass_a_fold_outside_the_range(void **state) {
    (void)state;
    const dde_system system =
        test_system("param m = -0.1\nlet s = x^2 + y^2\n"
                    "x' = (m + s - s^2)*x - y\ny' = (m + s - s^2)*y + x\n" PLANE);
    const dde_branch branch = follow(&system, over(&system, "m", -0.25 + 1e-6, 1));
    const dde_branch_point *last = &branch.points[branch.n_points - 1];
    assert_int_equal(branch.n_special, 0);
    assert_true(last->value == -0.25 + 1e-6);
    assert_close(last->orbit.max[0], sqrt(0.5 - 1e-3), 1e-6, 0);
}

/* The circle folds at m = -1/4, where r^2 = 1/2, and (u, w) wakes at r^2 = 0.501. */
static void a_stable_window_within_one_step_is_seen(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param m = -0.1\nlet s = x^2 + y^2\n"
        "x' = (m + s - s^2)*x - y\ny' = (m + s - s^2)*y + x\n"
        "u' = (s - 0.501)*u - 0.3*w\nw' = (s - 0.501)*w + 0.3*u\nguess u = 0, w = 0\n" PLANE);
    const dde_branch branch = follow(&system, over(&system, "m", -1, 1));
    assert_int_equal(branch.n_special, 2);
    const int inside = branch.special[0].after + 1;
    assert_int_equal(branch.points[inside].orbit.stability, DDE_STABLE);
    assert_close(dde_branch_reach(&branch, inside).lo, -0.25, 1e-8, 0);
    assert_close(dde_branch_reach(&branch, inside).hi, 0.501 * 0.501 - 0.501, 1e-8, 0);
}

/* At rest R = 10 I, so S + I + R = 1 gives S = (1 + k/11)/(4 + k/11). */
static void a_branch_and_its_equilibrium_keep_a_conserved_total(void **state) {
    (void)state;
#define SICK "param k = 40\nlet force = 2*S*I/(1 + k*I(t - 12))\nI' = force - I/2\n"
    const dde_system whole = test_held_system("S' = R/20 - force\nR' = I/2 - R/20\n" SICK
                                              "history S = 0.9, I = 0.1, R = 0\n");
    dde_system reduced =
        test_system("S' = (1 - S - I)/20 - force\n" SICK "history S = 0.9, I = 0.1\n");
    const dde_branch branch = follow(&whole, over(&whole, "k", 0, 50));
    for (int k = 0; k < branch.rest->count; k++) {
        const double value = branch.rest->points[k].value;
        assert_close(branch.rest->points[k].x[0], (11 + value) / (44 + value), 1e-6, 0);
    }
    dde_orbit orbit;
    test_set(&reduced, "k", 50);
    assert_ok(dde_find_orbit(&reduced, &(dde_orbit_options){0}, test_pool(), test_log(), &orbit));
    assert_close(branch.points[branch.n_points - 1].orbit.period, orbit.summary.period, 1e-6, 0);
}

static void a_branch_goes_on_past_a_kink(void **state) {
    (void)state;
    dde_system system =
        test_system("delay tau = 1\nx' = x*(1 - min(x(t - tau), 2))\nhistory x = 0.5\n");
    const dde_branch branch = follow(&system, over(&system, "tau", 0, 1.8));
    const dde_orbit_summary *last = &branch.points[branch.n_points - 1].orbit;
    dde_orbit orbit;
    test_set(&system, "tau", 1.8);
    assert_ok(dde_find_orbit(&system, &(dde_orbit_options){0}, test_pool(), test_log(), &orbit));
    assert_int_equal(last->stability, DDE_STABLE);
    assert_true(last->max[0] > 2);
    assert_close(last->period, orbit.summary.period, 1e-5, 0);
}

TEST_GROUP(branches, cmocka_unit_test(a_branch_and_its_equilibrium_keep_a_conserved_total),
           cmocka_unit_test(a_population_that_dies_out_ends_the_branch),
           cmocka_unit_test(a_short_branch_has_enough_points),
           cmocka_unit_test(a_branch_may_start_at_a_degenerate_hopf_point),
           cmocka_unit_test(a_canard_is_passed_and_never_called_unstable),
           cmocka_unit_test(a_stable_window_within_one_step_is_seen),
           cmocka_unit_test(a_step_does_not_pass_a_fold_outside_the_range),
           cmocka_unit_test(a_branch_goes_on_past_a_kink),
           cmocka_unit_test(onset_follows_mu2_and_t2),
           cmocka_unit_test(waves_turn_at_folds_and_end_at_a_hopf_point),
           cmocka_unit_test(a_delayed_duffing_oscillator_has_a_torus_and_a_sharp_fold),
           cmocka_unit_test(a_repeated_multiplier_crosses_once),
           cmocka_unit_test(a_shrinking_orbit_need_not_end),
           cmocka_unit_test(a_period_that_follows_the_parameter_is_not_unbounded),
           cmocka_unit_test(a_branch_starts_in_any_units),
           cmocka_unit_test(a_branch_out_of_work_keeps_its_finished_orbits),
           cmocka_unit_test(mackey_glass_doubles_twice),
           cmocka_unit_test(fold_branch_point_and_torus_are_exact),
           cmocka_unit_test(an_equilibrium_on_the_orbit_ends_the_branch),
           cmocka_unit_test(a_homoclinic_end_shows_no_false_folds),
           cmocka_unit_test(the_parameter_may_be_in_lags_and_followed),
           cmocka_unit_test(points_survive_an_interruption_and_a_failure))
