/* Charts whose curves, special points and areas are known exactly. */
#include "charts.h"

#include <math.h>

#define HAYES "param a = -1, b = 0.5\nx' = a*x + b*x(t - 1) + x^2\nguess x = 0\n" FREE_X

/* The stable wedge lies under b = -a and over a = w cot w, b = -w/sin w. */
static void hayes_equation(void **state) {
    (void)state;
    const dde_chart chart =
        chart_of(test_system(HAYES), (axis){"a", -3, 3}, (axis){"b", -6, 3}, 2, 1);
    assert_special(&chart.special[0], DDE_BOGDANOV_TAKENS, 1, -1);
    assert_int_equal(chart.curves[1].kind, DDE_CURVE_TRANSCRITICAL);
    EACH_POINT(point, chart.curves[0]) {
        const double w = point->omega, ratio = w == 0 ? 1 : w / sin(w);
        assert_close(point->values[0], ratio * cos(w), 0, 1e-11);
        assert_close(point->values[1], -ratio, 0, 1e-11);
        assert_int_equal(point->unstable, 0);
    }
    assert_int_equal(chart.curves[0].points[chart.curves[0].n_points - 1].special,
                     DDE_BOGDANOV_TAKENS);
    EACH_POINT(point, chart.curves[1]) {
        assert_close(point->values[1], -point->values[0], 0, 1e-12);
        assert_int_equal(point->unstable, point->values[0] > 1 - 1e-9);
    }
    double area = 0;
    const double step = chart.curves[0].points[0].omega / 2000;
    for (int k = 0; k < 2000; k++) {
        const double w = (k + 0.5) * step;
        area += (w / sin(w) - w / tan(w)) * (w / sin(w) / sin(w) - 1 / tan(w)) * step;
    }
    assert_close(chart.stable.share, area / 54, 0, 2e-4);
}

static void cusp_normal_form(void **state) {
    (void)state;
    const dde_chart chart = chart_of(
        test_system("param a = 0.3, b = -0.5\nx' = a + b*x(t - 0.1) - x^3\nguess x = 0.5\n" FREE_X),
        (axis){"a", -1, 1}, (axis){"b", -1, 2}, 1, 1);
    assert_special(&chart.special[0], DDE_CUSP, 0, 0);
    EACH_POINT(point, chart.curves[0]) {
        assert_close(27 * pow(point->values[0], 2), 4 * pow(point->values[1], 3), 0, 1e-10);
    }
    assert_close(chart.stable.share, 1, 0, 1e-9);
}

/* The Hopf curve a = -b^2 passes from one sheet to the other, and l1 has a pole there. */
static void zero_hopf_normal_form(void **state) {
    (void)state;
    const dde_chart chart =
        chart_of(test_system("param a = -0.5, b = -0.3\nx' = (b + z)*x - y\ny' = x + (b + z)*y\n"
                             "z' = a + z^2 + x^2 + y^2\ndomain z in [-inf, inf]\n"
                             "guess z = -0.7\n" FREE_XY),
                 (axis){"a", -1, 1}, (axis){"b", -0.9, 0.9}, 2, 1);
    assert_special(&chart.special[0], DDE_ZERO_HOPF, 0, 0);
    assert_close(chart.special[0].omegas[0], 1, 1e-12, 0);
    EACH_POINT(point, chart.curves[0]) {
        assert_close(point->values[0], -pow(point->values[1], 2), 0, 1e-12);
        if (point->special == DDE_NONE) {
            assert_close(point->l1, 1 / point->values[1], 1e-8, 0);
        }
    }
    assert_close(chart.absent.share, 0.5, 0, 1e-5);
}

/* An ellipse, down to a ten-thousandth of the ranges, on which l1 = 2 (a - 0.31). */
static void closed_hopf_curves(void **state) {
    (void)state;
    dde_system system = test_system(
        "param a = 0, b = 0, e = 1\nlet mu = e^2 - (a - 0.31)^2 - 25*(b + 0.17 - a/2)^2\n"
        "let g = mu + (a - 0.31)*(x^2 + y^2)\nx' = g*x - y\ny' = x + g*y\n" FREE_XY);
    const double radii[] = {0.4, 0.02, 1e-4};
    for (int k = 0; k < 3; k++) {
        const double e = radii[k];
        test_set(&system, "e", e);
        const dde_chart chart = chart_of(system, (axis){"a", -1, 1}, (axis){"b", -1, 1}, 1, 2);
        assert_true(chart.curves[0].is_closed);
        const int low = chart.special[0].values[1] > chart.special[1].values[1];
        assert_special(&chart.special[low], DDE_GENERALIZED_HOPF, 0.31, -0.015 - e / 5);
        assert_special(&chart.special[1 - low], DDE_GENERALIZED_HOPF, 0.31, -0.015 + e / 5);
        EACH_POINT(point, chart.curves[0]) {
            assert_close(point->l1, 2 * (point->values[0] - 0.31), 0, 1e-11);
        }
        assert_close(1 - chart.stable.share, M_PI * e * e / 20, 0, 4e-4 * e + 1e-8);
    }
}

#define PEAK "param a = 0.2, b = 0.2\nlet r = (1 + 0.003^2)/(1 + (a - 1.23)^2 + (b - 0.77)^2)\n"
#define FAST_LOGISTIC "x' = 1000*r*x*(1 - x(t - pi/2000))\n"
#define SLOW_POOLS "u' = (x - u)/1000\nv' = (u - v)/500\nw' = (v - w)/300\n"

/* Each is unstable just where r > 1. Elsewhere the slow part has the rightmost roots. */
static void closed_hopf_curves_of_a_fast_process(void **state) {
    (void)state;
    const char *const specs[] = {
        PEAK FAST_LOGISTIC "z' = x - z(t - 1)\n", PEAK FAST_LOGISTIC SLOW_POOLS,
        PEAK "x' = 1000*(1 - (2*r + 1)*x + x^2*y)\ny' = 1000*(2*r*x - x^2*y)\n" SLOW_POOLS};
    for (size_t k = 0; k < sizeof specs / sizeof *specs; k++) {
        const dde_chart chart =
            chart_of(test_system(specs[k]), (axis){"a", 0, 3}, (axis){"b", 0, 3}, 1, 0);
        assert_true(chart.curves[0].is_closed);
        EACH_POINT(point, chart.curves[0]) {
            assert_close(hypot(point->values[0] - 1.23, point->values[1] - 0.77), 0.003, 0, 1e-9);
        }
    }
}

/* A hole in the surface, and then a surface that is only a small sphere. */
static void closed_fold_curves(void **state) {
    (void)state;
    dde_system system = test_system("param a = 0, b = 0, e = 1, s = 1\nguess x = 0.3\n"
                                    "x' = s*((a - 0.31)^2 + (b + 0.17)^2 - e^2) - x^2\n" FREE_X);
    const double radii[] = {0.3, 0.01, 0.003};
    for (int k = 0; k < 3; k++) {
        test_set(&system, "e", radii[k]);
        if (k == 2) {
            test_set(&system, "s", -1);
            test_set(&system, "a", 0.31);
            test_set(&system, "b", -0.17);
        }
        const dde_chart chart = chart_of(system, (axis){"a", -1, 1}, (axis){"b", -1, 1}, 1, 0);
        EACH_POINT(point, chart.curves[0]) {
            assert_close(hypot(point->values[0] - 0.31, point->values[1] + 0.17), radii[k], 1e-9,
                         0);
        }
        assert_close(k == 2 ? chart.stable.share : chart.absent.share,
                     M_PI * radii[k] * radii[k] / 4, 0, 2e-3 * radii[k]);
    }
}

static void two_generalized_hopf_points_in_one_step(void **state) {
    (void)state;
    const dde_chart chart = chart_of(
        test_system("param a = 0, b = -1\nlet g = b + ((a - 0.31)^2 - 0.001^2)*(x^2 + y^2)\n"
                    "x' = g*x - y\ny' = x + g*y\n" FREE_XY),
        (axis){"a", -1, 1}, (axis){"b", -1, 1}, 1, 2);
    assert_special(&chart.special[0], DDE_GENERALIZED_HOPF, 0.309, 0);
    assert_special(&chart.special[1], DDE_GENERALIZED_HOPF, 0.311, 0);
}

/* Each delayed state crosses at gain*lag = pi/2, with the gain as its frequency. */
static void double_hopf_of_two_loops(void **state) {
    (void)state;
    const dde_chart chart =
        chart_of(test_system("param a = 0.5, b = 0.5\nx' = -a*x(t - 1) + y - x^3\n"
                             "y' = -(a + b)*y(t - 0.7) - y^3\n" FREE_XY),
                 (axis){"a", 0.1, 2}, (axis){"b", 0.5, 2}, 2, 1);
    assert_special(&chart.special[0], DDE_DOUBLE_HOPF, M_PI_2, M_PI_2 / 0.7 - M_PI_2);
    assert_close(chart.special[0].omegas[0], M_PI_2, 1e-12, 0);
    assert_close(chart.special[0].omegas[1], M_PI_2 / 0.7, 1e-12, 0);
}

/* Both equilibria move, the one through a parameter that follows another. */
static void moving_transcritical_line(void **state) {
    (void)state;
    const dde_chart chart =
        chart_of(test_system("param a = 1, b = 0.2, c = a^2/(1 + b)\nguess x = 1\n" FREE_X
                             "x' = -(x(t - 0.1) - c)*(x - sin(b))\n"),
                 (axis){"a", 0.2, 2}, (axis){"b", 0, 1}, 1, 0);
    assert_int_equal(chart.curves[0].kind, DDE_CURVE_TRANSCRITICAL);
    EACH_POINT(point, chart.curves[0]) {
        const double a = point->values[0], b = point->values[1];
        assert_close(a * a / (1 + b), sin(b), 0, 1e-12);
    }
}

/* In a ring of three, one mode has the gain g + 2k and two have g - k. A gain of 1 gives a zero
 * root, and the gain 1/cos w, with tan w = -w, a Hopf point. */
static void symmetric_ring(void **state) {
    (void)state;
    const dde_chart chart = chart_of(
        test_system("param g = 0.5, k = -0.3\nlet f(u, v, w) = g*tanh(u) + k*(tanh(v) + tanh(w))\n"
                    "let p = f(x, y, z)\nlet q = f(y, z, x)\nlet r = f(z, x, y)\n"
                    "x' = p(t - 1) - x\ny' = q(t - 1) - y\nz' = r(t - 1) - z\n"
                    "domain z in [-inf, inf]\nguess z = 0\n" FREE_XY),
        (axis){"g", -3, 2}, (axis){"k", -1.2, 1.2}, 4, 2);
    const double gain = 1 / cos(2.028757838110434);
    assert_special(&chart.special[0], DDE_ZERO_HOPF, (1 + 2 * gain) / 3, (1 - gain) / 3);
    assert_special(&chart.special[1], DDE_ZERO_HOPF, (gain + 2) / 3, (gain - 1) / 3);
    for (int k = 0; k < chart.n_curves; k++) {
        const dde_chart_curve *curve = &chart.curves[k];
        const double *values = curve->points[1].values;
        assert_close(values[0] + (curve->multiplicity == 2 ? -1 : 2) * values[1],
                     curve->kind == DDE_CURVE_HOPF ? gain : 1, 0, 1e-11);
    }
}

static void lag_that_reaches_zero(void **state) {
    (void)state;
    const dde_chart chart =
        chart_of(test_system("delay p = 1, q = 0.2\nx' = x*(1 - x(t - (p - q)))\n"),
                 (axis){"p", 0, 4}, (axis){"q", 0, 2}, 1, 0);
    assert_close(chart.absent.share, 0.25, 0, 1e-5);
    assert_close(chart.stable.share, M_PI / 8, 0, 1e-5);
    assert_contains(test_log()->notes[0], "negative lag");
}

/* Past gamma = beta only x = 0 is left, whose curves and stability are not this equilibrium's. The
 * rectangle does not hold the spec's own values. */
static void leaves_the_domain(void **state) {
    (void)state;
    const dde_chart chart = chart_of(test_system("mackey_glass.dde"), (axis){"gamma", 0.11, 0.3},
                                     (axis){"tau", 20, 51}, 4, 0);
    assert_close(chart.absent.share, 0.1 / 0.19, 0, 1e-5);
    for (int k = 0; k < 3; k++) {
        EACH_POINT(point, chart.curves[k]) {
            const double gamma = point->values[0], slope = gamma * (1 - 10 * (1 - gamma / 0.2));
            assert_close(hypot(gamma, point->omega), -slope, 1e-10, 0);
        }
    }
}

/* The predator's own equation does not hold K, and its mode crosses where K is the prey's level. */
static void invasion_threshold(void **state) {
    (void)state;
    const dde_chart chart = chart_of(test_system("rosenzweig_macarthur.dde"),
                                     (axis){"tau", 0.25, 2.5}, (axis){"K", 0.35, 7}, 2, 0);
    assert_int_equal(chart.curves[1].kind, DDE_CURVE_TRANSCRITICAL);
    EACH_POINT(point, chart.curves[1]) {
        assert_close(point->values[1], 1.5, 1e-12, 0);
        assert_true(point->equilibrium[1] == 0);
    }
}

static void root_that_stays_on_the_axis(void **state) {
    (void)state;
    const dde_system system =
        test_system("param a = 1, b = 1\nx' = y\ny' = -a*x - b*x^3\n" FREE_XY);
    dde_chart chart;
    assert_ok(try_chart(&system, (axis){"a", 0.5, 2}, (axis){"b", 0, 3}, &chart));
    assert_false(chart.is_confirmed);
    assert_int_equal(chart.stable.count, 0);
    assert_contains(test_log()->notes[0], "could not be counted");
}

static bool count_down(void *context, const char *stage, double fraction) {
    (void)stage;
    (void)fraction;
    return --*(int *)context > 0;
}

static void interruption_keeps_the_points_so_far(void **state) {
    (void)state;
    const dde_system system = test_system(HAYES);
    int n_partial = 0;
    for (int patience = 1;; patience += 1 + patience / 8) {
        int left = patience;
        test_log()->progress = count_down;
        test_log()->progress_context = &left;
        dde_chart chart;
        const dde_status status =
            try_chart(&system, (axis){"a", -3, 3}, (axis){"b", -6, 3}, &chart);
        test_log()->progress = NULL;
        if (left > 0) {
            assert_ok(status);
            break;
        }
        assert_int_equal(status, DDE_INTERRUPTED);
        assert_false(chart.is_confirmed || chart.has_regions);
        n_partial += chart.n_curves > 0 && chart.curves[0].n_points > 1;
    }
    assert_true(n_partial > 0);
}

static void start_where_branches_cross(void **state) {
    (void)state;
    const dde_system system =
        test_system("param a = 0, b = 0\nx' = y\ny' = a*x + b*y - x^3 - x^2*y\n" FREE_XY);
    const dde_chart chart = chart_of(system, (axis){"a", -1, 1}, (axis){"b", -1, 1}, 2, 1);
    assert_special(&chart.special[0], DDE_BOGDANOV_TAKENS, 0, 0);
}

/* Each threshold bounds coexistence only as far as the other. */
static void two_competitors(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param a = 0.5, b = 0.5\nx' = x*(1 - x(t - 0.5) - a*y)\ny' = y*(1 - y(t - 0.5) - b*x)\n");
    const dde_chart chart = chart_of(system, (axis){"a", 0.1, 2}, (axis){"b", 0.1, 2.2}, 2, 0);
    for (int k = 0; k < 2; k++) {
        EACH_POINT(point, chart.curves[k]) {
            assert_close((point->values[0] - 1) * (point->values[1] - 1), 0, 0, 1e-10);
        }
    }
}

TEST_GROUP(chart, cmocka_unit_test(hayes_equation), cmocka_unit_test(two_competitors),
           cmocka_unit_test(start_where_branches_cross), cmocka_unit_test(cusp_normal_form),
           cmocka_unit_test(zero_hopf_normal_form), cmocka_unit_test(closed_hopf_curves),
           cmocka_unit_test(closed_hopf_curves_of_a_fast_process),
           cmocka_unit_test(closed_fold_curves),
           cmocka_unit_test(two_generalized_hopf_points_in_one_step),
           cmocka_unit_test(double_hopf_of_two_loops), cmocka_unit_test(moving_transcritical_line),
           cmocka_unit_test(symmetric_ring), cmocka_unit_test(lag_that_reaches_zero),
           cmocka_unit_test(leaves_the_domain), cmocka_unit_test(invasion_threshold),
           cmocka_unit_test(root_that_stays_on_the_axis),
           cmocka_unit_test(interruption_keeps_the_points_so_far))
