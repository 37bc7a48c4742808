/* Special points and curves that are easy to miss, and charts that are written in other units. */
#include "charts.h"

#include "base/core/meter.h"

#include <math.h>

#define GROUP_DEFENCE                                                                              \
    "param K = 3, d = 0.3, u = 1, v = 1\nlet h = (x/u)/(1 + (x/u)^2)\n"                            \
    "x' = x*(1 - x/(u*K)) - u*h*y/v\ny' = y*(h(t - 0.2) - d)\nguess x = 0.33*u, y = v\n"

static int count_special(const dde_chart *chart, dde_chart_special_kind kind) {
    int count = 0;
    for (int k = 0; k < chart->n_special; k++) {
        count += chart->special[k].kind == kind;
    }
    return count;
}

static dde_chart confirmed_chart(dde_system system, axis p, axis q) {
    dde_chart chart;
    assert_ok(try_chart(&system, p, q, &chart));
    assert_true(chart.is_confirmed);
    return chart;
}

/* The roots of z + 1 + 2 a exp(-12.7 z) -+ 1.2 c exp(-20.2 z). With the upper sign, 0 is one on the
 * line 1.2 c = 1 + 2 a. There the imaginary part gives a for each frequency, and the real part
 * changes sign at each zero-Hopf point. */
static int zero_hopf_points_of_neurons(double largest_a) {
    int count = 0;
    for (int sign = -1; sign <= 1; sign += 2) {
        double before = NAN;
        for (int k = 100; k < 40000; k++) {
            const double w = 1e-4 * k;
            const double complex own = cexp(-12.7 * I * w), other = sign * cexp(-20.2 * I * w);
            const double complex fixed = I * w + 1 + other, slope = 2 * (own + other);
            const double a = -creal(fixed / slope), misfit = cimag(fixed * conj(slope));
            count += before * misfit < 0 && a > 0 && a < largest_a;
            before = misfit;
        }
    }
    return count;
}

static void every_zero_hopf_point_on_a_transcritical_line(void **state) {
    (void)state;
    const dde_chart chart = confirmed_chart(
        test_system("param a = 0.25, c = 0.5\nlet g(z) = (tanh(z - 1) + tanh(1))*cosh(1)^2\n"
                    "x' = -x - a*g(2*x(t - 12.7)) + c*g(1.2*y(t - 20.2))\n"
                    "y' = -y - a*g(2*y(t - 12.7)) + c*g(1.2*x(t - 20.2))\n" FREE_XY),
        (axis){"a", 0, 0.5}, (axis){"c", 0.5, 1.7});
    assert_int_equal(count_special(&chart, DDE_ZERO_HOPF), zero_hopf_points_of_neurons(0.5));
    for (const dde_chart_special *at = chart.special; at < chart.special + chart.n_special; at++) {
        if (at->kind == DDE_ZERO_HOPF) {
            assert_close(1.2 * at->values[1], 1 + 2 * at->values[0], 0, 1e-12);
        }
    }
}

/* z' has two zero roots along the Hopf curve b = 0, a hundredth of a step apart. */
static void two_zero_hopf_points_in_one_step(void **state) {
    (void)state;
    const dde_chart chart = confirmed_chart(
        test_system("param a = 0, b = -1\nlet g = b + z - x^2 - y^2\nx' = g*x - y\ny' = x + g*y\n"
                    "z' = z*(0.0002^2 + b/100 - (a - 0.31)^2 - z)\n"
                    "domain z in [-inf, inf]\nguess z = 0\n" FREE_XY),
        (axis){"a", -1, 1}, (axis){"b", -1, 1});
    assert_int_equal(chart.n_special, 2);
    assert_special(&chart.special[0], DDE_ZERO_HOPF, 0.3098, 0);
    assert_special(&chart.special[1], DDE_ZERO_HOPF, 0.3102, 0);
}

/* The oscillation moves z by r^2/(0.31 - a), so l1 = 2 (1e-4/(0.31 - a) - 1). Its zero and its pole
 * lie so close that it has one sign at both ends of their step. */
static void generalized_hopf_point_beside_a_pole(void **state) {
    (void)state;
    const dde_chart chart = confirmed_chart(
        test_system("param a = 0, b = -1\nlet r = x^2 + y^2\nlet g = b + 0.0001*z - r\n"
                    "x' = g*x - y\ny' = x + g*y\nz' = z*(a - 0.31 - z) + r\n"
                    "domain z in [-inf, inf]\nguess z = 0\n" FREE_XY),
        (axis){"a", -1, 1}, (axis){"b", -1, 1});
    assert_int_equal(chart.n_special, 2);
    assert_special(&chart.special[0], DDE_GENERALIZED_HOPF, 0.3099, 0);
    assert_special(&chart.special[1], DDE_ZERO_HOPF, 0.31, 0);
}

/* With z = x + i y, the overtone w' = (-e + i (2 + s)) w + z^2 acts back as k w conj(z), where
 * s = a - 0.31. So Re c1 = -1 + k e/(e^2 + s^2), which is 0 at s = +-2e-4 for k = 5e-4, e = 1e-4.
 */
static void generalized_hopf_points_at_a_near_resonance(void **state) {
    (void)state;
    const dde_chart chart = confirmed_chart(
        test_system("param a = 0, b = -1\nlet g = b - x^2 - y^2\nlet f = 2 + a - 0.31\n"
                    "x' = g*x - y + 0.0005*(u*x + v*y)\ny' = x + g*y + 0.0005*(v*x - u*y)\n"
                    "u' = -0.0001*u - f*v + x^2 - y^2\nv' = f*u - 0.0001*v + 2*x*y\n"
                    "domain u in [-inf, inf], v in [-inf, inf]\nguess u = 0, v = 0\n" FREE_XY),
        (axis){"a", -1, 1}, (axis){"b", -1, 1});
    assert_int_equal(chart.n_special, 2);
    assert_special(&chart.special[0], DDE_GENERALIZED_HOPF, 0.3098, 0);
    assert_special(&chart.special[1], DDE_GENERALIZED_HOPF, 0.3102, 0);
}

/* On the fold x = 0, a = 0, the quadratic term is 0 twice within a step. Its slope there is
 * only 0.004, which costs a digit. */
static void two_cusps_in_one_step(void **state) {
    (void)state;
    const dde_chart chart = confirmed_chart(
        test_system("param a = 0.5, b = 0\nx' = a + ((b - 0.31)^2 - 0.002^2)*x^2 - x^3\n"
                    "guess x = 1\n" FREE_X),
        (axis){"a", -1, 1}, (axis){"b", -1, 1});
    assert_int_equal(chart.n_special, 2);
    assert_int_equal(count_special(&chart, DDE_CUSP), 2);
    const double first = chart.special[0].values[1], second = chart.special[1].values[1];
    assert_close(fmin(first, second), 0.308, 0, 1e-9);
    assert_close(fmax(first, second), 0.312, 0, 1e-9);
}

/* The fold is the line d = 1/2, and at K = 2 the linearisation is a Jordan block. */
static void group_defence_in_any_units(void **state) {
    (void)state;
    dde_system system = test_system(GROUP_DEFENCE);
    const double units[][2] = {{1, 1}, {1e-3, 1e9}, {1e5, 1e-7}};
    for (int k = 0; k < 3; k++) {
        test_set(&system, "u", units[k][0]);
        test_set(&system, "v", units[k][1]);
        const dde_chart chart =
            chart_of(system, (axis){"K", 1.5, 2.5}, (axis){"d", 0.4, 0.55}, 3, 1);
        const dde_unfolding *form = &chart.special[0].unfolding;
        assert_special(&chart.special[0], DDE_BOGDANOV_TAKENS, 2, 0.5);
        assert_string_equal(form->name, "supercritical");
        assert_close(dde_coefficient_of(form, "a") / dde_coefficient_of(form, "b"), -0.125 / 0.55,
                     1e-7, 0);
    }
}

/* Nothing in the spec suggests a size for the states, which are 0. */
static void straight_transcritical_line_in_any_units(void **state) {
    (void)state;
    dde_system system = test_system("param b = 0.5, c = 1, u = 1, v = 1\nx' = u*c*y/v\n"
                                    "y' = v*c*(-y/v - x/u + b*(exp(x(t - 1)/u) - 1))\n" FREE_XY);
    const double units[][2] = {{1, 1}, {5, 5}, {1e9, 1e9}, {1e-7, 1e5}};
    for (int k = 0; k < 4; k++) {
        test_set(&system, "u", units[k][0]);
        test_set(&system, "v", units[k][1]);
        const dde_chart chart = chart_of(system, (axis){"b", 0.5, 1.5}, (axis){"c", 0.5, 1}, 1, 0);
        assert_int_equal(chart.curves[0].kind, DDE_CURVE_TRANSCRITICAL);
        assert_close(chart.stable.share, 0.5, 0, 1e-9);
    }
}

/* The line a = 1 bounds coexistence only for b < 1, which is little of this window. */
static void threshold_that_bounds_the_surface_briefly(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param a = 0.5, b = 0.5\nx' = x*(1 - x(t - 0.5) - a*y)\ny' = y*(1 - y(t - 0.5) - b*x)\n");
    chart_of(system, (axis){"a", 0.1, 12}, (axis){"b", 0.1, 13}, 2, 0);
}

/* A Hopf curve leads through a = b = 1 to the saddle that lies beyond both thresholds. */
static void swapped_axes_reach_the_same_sheets(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param a = 0.5, b = 0.5\nx' = x*(1 - x(t - 1.7) - a*y)\ny' = y*(1 - y(t - 0.5) - b*x)\n");
    const axis a = {"a", 0.1, 2}, b = {"b", 0.1, 2.2};
    const double absent = (0.9 * 1.2 + 0.9 * 1) / (1.9 * 2.1);
    assert_close(confirmed_chart(system, a, b).absent.share, absent, 0, 1e-4);
    assert_close(confirmed_chart(system, b, a).absent.share, absent, 0, 1e-4);
}

/* The roots are a and b, so two curves of zero roots cross at no special point. */
static void count_changes_where_two_thresholds_cross(void **state) {
    (void)state;
    const dde_chart chart =
        chart_of(test_system("param a = -1, b = -1\nx' = x*(a - x)\ny' = y*(b - y)\n" FREE_XY),
                 (axis){"a", -1, 2}, (axis){"b", -1, 0.5}, 2, 0);
    for (int k = 0; k < 2; k++) {
        EACH_POINT(point, chart.curves[k]) {
            assert_int_equal(point->unstable, point->values[0] + point->values[1] > 1e-9);
        }
    }
}

/* The damping on the fold only touches 0, so no test changes sign where the Hopf curves end. */
static void special_point_that_is_not_located_is_a_doubt(void **state) {
    (void)state;
    const dde_system system = test_system("param r = 0.4, K = 10\nguess x = 0.5\n"
                                          "x' = r*x*(1 - x(t - 4)/K) - x^2/(1 + x^2)\n");
    dde_chart chart;
    assert_ok(try_chart(&system, (axis){"r", 0.1, 0.9}, (axis){"K", 2, 20}, &chart));
    assert_true(chart.is_confirmed == (count_special(&chart, DDE_BOGDANOV_TAKENS) > 0));
}

/* As the death rate falls to 0 so does the frequency, and l1 is lost in rounding. */
static void rounding_at_an_edge_gives_no_points(void **state) {
    (void)state;
    chart_of(test_system("rosenzweig_macarthur.dde"), (axis){"d", 0, 0.9}, (axis){"K", 0, 10.5}, 2,
             0);
}

static void spent_budget_leaves_no_regions(void **state) {
    (void)state;
    const dde_system system = test_system(GROUP_DEFENCE);
    const dde_meter meter = dde_meter_start(INFINITY);
    const axis p = {"K", 1.5, 2.5}, q = {"d", 0.4, 0.55};
    confirmed_chart(system, p, q);
    const double needed = dde_meter_reading(&meter);
    for (int tenths = 1; tenths < 10; tenths += 2) {
        dde_chart chart;
        dde_set_budget(needed * tenths / 10);
        const dde_status status = try_chart(&system, p, q, &chart);
        dde_set_budget(INFINITY);
        assert_int_equal(status, DDE_FAILED);
        assert_false(chart.is_confirmed || chart.has_regions);
    }
}

TEST_GROUP(chart_special, cmocka_unit_test(spent_budget_leaves_no_regions),
           cmocka_unit_test(rounding_at_an_edge_gives_no_points),
           cmocka_unit_test(every_zero_hopf_point_on_a_transcritical_line),
           cmocka_unit_test(two_zero_hopf_points_in_one_step),
           cmocka_unit_test(generalized_hopf_point_beside_a_pole),
           cmocka_unit_test(generalized_hopf_points_at_a_near_resonance),
           cmocka_unit_test(two_cusps_in_one_step), cmocka_unit_test(group_defence_in_any_units),
           cmocka_unit_test(straight_transcritical_line_in_any_units),
           cmocka_unit_test(threshold_that_bounds_the_surface_briefly),
           cmocka_unit_test(swapped_axes_reach_the_same_sheets),
           cmocka_unit_test(count_changes_where_two_thresholds_cross),
           cmocka_unit_test(special_point_that_is_not_located_is_a_doubt))
