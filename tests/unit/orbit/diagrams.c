/* Diagrams of several branches, on circles whose radius R = x^2 + y^2 has a closed form. */
#include "solutions/orbit/branch.h"
#include "support/unit.h"

#include <gsl/gsl_math.h>
#include <math.h>

#define CIRCLE "let R = x^2 + y^2\nx' = g*x - y\ny' = g*y + x\nhistory x = 1.2, y = 0\n"
#define PLANE "guess x = 0, y = 0\ndomain x in [-inf, inf], y in [-inf, inf]\n"

static dde_branch follow(const char *text, double lo, double hi, dde_branch_options options) {
    const dde_system system = test_system(text);
    dde_branch branch;
    options.range = (dde_range){0, lo, hi, 0};
    assert_ok(dde_find_branch(&system, &options, test_pool(), test_log(), &branch));
    return branch;
}

static double radius_squared(const dde_branch_point *point) {
    return gsl_pow_2(point->orbit.max[0]);
}

static void an_isola_is_found_by_simulation_and_closes(void **state) {
    (void)state;
    const dde_branch branch = follow("param m = 0.1\nlet g = 0.25 - m^2 - (R - 1)^2\n" CIRCLE PLANE,
                                     -1, 1, (dde_branch_options){0});
    assert_null(branch.start);
    assert_int_equal(branch.n_ends, 1);
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_CLOSED);
    assert_int_equal(branch.n_special, 2);
    assert_close(branch.special[0].at.value, -0.5, 1e-8, 0);
    assert_close(branch.special[1].at.value, 0.5, 1e-8, 0);
}

static void joined_hopf_points_share_a_branch(void **state) {
    (void)state;
    const dde_branch branch = follow("param m = 1\nlet g = sin(m) - R\n" CIRCLE PLANE, -1, 8,
                                     (dde_branch_options){.takes_all = true});
    assert_int_equal(branch.n_ends, 2);
    assert_int_equal(branch.ends[0].crossing, 1);
    assert_int_equal(branch.births[1].source, 2);
    assert_int_equal(branch.ends[1].type, DDE_BRANCH_RANGE);
    for (int k = 0; k < branch.n_points; k++) {
        assert_close(radius_squared(&branch.points[k]), sin(branch.points[k].value), 0, 1e-7);
    }
}

/* z leaves 0 at m = 1, with z^2 = (m - 1)/2 on two mirror images. */
static void a_broken_symmetry_is_followed_once(void **state) {
    (void)state;
    const dde_branch branch = follow(
        "param m = 0.5\nlet g = m - R - z^2\nz' = z*(R - 1 - z^2)\nhistory z = 0\nguess z = 0\n"
        "domain z in [-inf, inf]\n" CIRCLE PLANE,
        -1, 2, (dde_branch_options){.switches = true});
    assert_int_equal(branch.n_ends, 2);
    assert_close(branch.births[1].value, 1, 1e-8, 0);
    assert_close(radius_squared(&branch.points[branch.n_points - 1]), 0.5, 1e-8, 0);
}

/* The lag is tau/2 (1 + R), so a circle of frequency w has w = 1 - 0.3 sin(w lag) and
 * R = m + 0.3 cos(w lag). */
static void a_lag_may_depend_on_the_state(void **state) {
    (void)state;
    const dde_branch branch =
        follow("param m = 0.5\nlet R = x^2 + y^2\nlet lag = 0.5*(1 + R)\n"
               "x' = (m - R)*x - y + 0.3*x(t - lag)\ny' = (m - R)*y + x + 0.3*y(t - lag)\n"
               "history x = 1, y = 0\n" PLANE,
               -1, 2, (dde_branch_options){0});
    assert_int_equal(branch.ends[branch.n_ends - 1].type, DDE_BRANCH_RANGE);
    for (const dde_branch_point *p = branch.points; p < branch.points + branch.n_points; p++) {
        const double w = 2 * M_PI / p->orbit.period, turn = w * (1 + radius_squared(p)) / 2;
        assert_close(w, 1 - 0.3 * sin(turn), 1e-8, 0);
        assert_close(radius_squared(p), p->value + 0.3 * cos(turn), 0, 1e-7);
        assert_close(p->orbit.multipliers[p->orbit.trivial], 1, 1e-3, 0);
        assert_true(p->orbit.multiplier_error < 1e-6);
    }
}

TEST_GROUP(orbit_diagrams, cmocka_unit_test(an_isola_is_found_by_simulation_and_closes),
           cmocka_unit_test(joined_hopf_points_share_a_branch),
           cmocka_unit_test(a_broken_symmetry_is_followed_once),
           cmocka_unit_test(a_lag_may_depend_on_the_state))
