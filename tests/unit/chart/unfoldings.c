/* Normal forms at the points that a chart finds: against published values, and against the cycles
 * that collocation finds beside them. */
#include "rest/equilibria/choose.h"

#include "solutions/orbit/branch.h"
#include "space/dispatch.h"
#include "support/unit.h"

#include <math.h>

#define FREE "domain x in [-inf, inf], y in [-inf, inf]\nguess x = 0, y = 0\n"

/* The extended Lorenz-84 model of Kuznetsov, Meijer, Govaerts and Sautois (2008). */
#define LORENZ                                                                                     \
    "param p = 2, q = 0.04\nx' = -y^2 - z^2 - 0.25*x + 0.25*p - 0.987*u^2\n"                       \
    "y' = x*y - x*z - y + 0.25\nz' = x*y + x*z - z\nu' = -1.04*u + 0.987*u*x + q\n"                \
    "domain y in [-inf, inf], z in [-inf, inf], u in [-inf, inf]\n"                                \
    "guess x = 1.15, y = -0.03, z = 0.21, u = -0.4\n"

#define BAZYKIN                                                                                    \
    "param p = 0.3, q = 0.1\nlet eaten = x/(1 + p*x)\nx' = x - eaten*y - 0.01*x^2\n"               \
    "y' = -y + eaten(t - 0.3)*y - q*y^2\nguess x = 1.8, y = 1.5\n"

/* The one point of this kind in the rectangle of p and q. */
static dde_chart_special special_in(const dde_system *system, dde_chart_special_kind kind,
                                    const double bounds[4]) {
    double *x = DDE_NEW(test_pool(), double, system->model->n_states);
    const dde_range ranges[] = {{0, bounds[0], bounds[1], 0}, {1, bounds[2], bounds[3], 0}};
    dde_chart chart;
    assert_ok(dde_choose_equilibrium(system, NULL, x, test_log()));
    assert_ok(dde_find_chart(system, x, ranges, test_pool(), test_log(), &chart));
    dde_chart_special found = {0};
    int count = 0;
    for (int k = 0; k < chart.n_special; k++) {
        found = chart.special[k].kind == kind ? (count++, chart.special[k]) : found;
    }
    assert_int_equal(count, 1);
    for (int k = 1; k < chart.n_curves; k++) { /* no curve is listed twice */
        const dde_chart_point *a = chart.curves[k - 1].points, *b = chart.curves[k].points;
        assert_true(fabs(a->values[0] - b->values[0]) + fabs(a->values[1] - b->values[1]) +
                        fabs(a->equilibrium[0] - b->equilibrium[0]) + fabs(a->omega - b->omega) >
                    1e-9);
    }
    return found;
}

#define SPECIAL(system, kind, ...) special_in(&(system), kind, (const double[]){__VA_ARGS__})
#define assert_coefficient(special, name, want, rtol)                                              \
    assert_close(dde_coefficient_of(&(special).unfolding, name), want, rtol, 0)

/* From test/lorenz84.jl of BifurcationKit.jl, by Romain Veltz. Its l2 is Re c2, good to 1e-3. */
static void lorenz_84(void **state) {
    (void)state;
    const dde_system system = test_system(LORENZ);
    const dde_chart_special bautin = SPECIAL(system, DDE_GENERALIZED_HOPF, 2.3, 2.45, 0.04, 0.06);
    const dde_chart_special loop = SPECIAL(system, DDE_BOGDANOV_TAKENS, 1.4, 1.5, 0.015, 0.03);
    assert_coefficient(loop, "a", 0.2144233509273467, 1e-7);
    assert_coefficient(loop, "b", 0.6065145518280868, 1e-7);
    assert_close(dde_coefficient_of(&bautin.unfolding, "l2") * bautin.omegas[0], 0.1555533, 0,
                 1e-3);

    /* These have no outside source, and guard against change. The curves that such coefficients
     * predict are tested below. */
    const dde_chart_special pairs = SPECIAL(system, DDE_DOUBLE_HOPF, 2.4, 2.7, 0.02, 0.04);
    assert_coefficient(bautin, "l2", 0.1558012 / bautin.omegas[0], 1e-6);
    assert_coefficient(pairs, "theta", -1.05299, 5e-6);
    assert_coefficient(pairs, "delta", -3.64855, 2e-6);
}

/* DDE-BIFTOOL's demonstrations Holling-Tanner and nmfm_demo. They print 0.38162, 1.6895 and, at a
 * point located to 1e-5, 2.02427; the further digits guard against change. At the first point
 * Delta(0) is nilpotent to the last bit. At the second, equilibria cross, and the equations are 0
 * only by cancellation. */
static void predator_and_neurons(void **state) {
    (void)state;
    const dde_system predator = test_system(
        "param p = 0.48, q = 0.54\nlet u = x + 0.02\nx' = u*(1 - u) - x*y/(0.5*y + x) - 0.098\n"
        "y' = q*y*(p - y(t - 0.78125)/x(t - 0.78125))\nguess x = 0.38, y = 0.18\n");
    const dde_system neurons =
        test_system("param p = 0.2, q = 0.55\nlet g(z) = (tanh(z - 1) + tanh(1))*cosh(1)^2\n"
                    "x' = -x - p*g(2*x(t - 12.7)) + q*g(1.2*y(t - 20.2))\n"
                    "y' = -y - p*g(2*y(t - 12.7)) + q*g(1.2*x(t - 20.2))\n" FREE);
    const dde_chart_special loop = SPECIAL(predator, DDE_BOGDANOV_TAKENS, 0.45, 0.55, 0.4, 0.7);
    const dde_chart_special zero = SPECIAL(neurons, DDE_ZERO_HOPF, 0.001, 0.008, 0.83, 0.845);
    assert_coefficient(loop, "a", 0.38162226816, 1e-9);
    assert_coefficient(loop, "b", 1.689473583, 1e-9);
    assert_coefficient(zero, "theta", 2.02431705873, 1e-6);
}

/* The equation of Calleja, Humphries and Krauskopf (2017), with the values that DDE-BIFTOOL's
 * demonstration humphriesetal prints. Every nonlinear term comes from the lags. */
static void two_lags_that_depend_on_the_state(void **state) {
    (void)state;
    const dde_system system =
        test_system("param p = 1, q = 1\nx' = -4.75*x - p*x(t - 1.3 - x) - q*x(t - 6 - x)\n"
                    "domain x in [-inf, inf]\nguess x = 0\n");
    const dde_chart_special point = SPECIAL(system, DDE_DOUBLE_HOPF, 1.9, 2.3, 3.7, 3.9);
    assert_coefficient(point, "theta", -0.0222895713, 1e-7);
    assert_coefficient(point, "delta", 5.291049995, 1e-7);
    assert_string_equal(point.unfolding.name, "simple III");
}

/* Holds one parameter where the curve is predicted to be at s, and follows the cycle from the Hopf
 * point of the curve's frequency in the other, over `reach` either way. */
static dde_branch cycles_across(dde_system *system, const dde_chart_special *special,
                                const dde_departure *curve, double s, int varied, double reach) {
    for (int axis = 0; axis < 2; axis++) {
        dde_system_set(system, axis, special->values[axis] + s * curve->along[axis]);
    }

    dde_branch_options options = {
        .range = {varied, system->c[varied] - reach, system->c[varied] + reach, 0},
        .most_points = 200,
        .step = 0.02};
    dde_branch branch;
    assert_ok(dde_find_branch(system, &options, test_pool(), test_log(), &branch));
    for (int k = 1;
         k < branch.hopf.n_crossings && fabs(branch.start->omega / curve->omega - 1) > 0.05; k++) {
        options.hopf = k + 1;
        assert_ok(dde_find_branch(system, &options, test_pool(), test_log(), &branch));
    }
    return branch;
}

/* The prediction is of leading order, so at these s it is good to a few per cent. */
static const double LEADING_ORDER = 0.03;

static void assert_cycle(const dde_branch_special *found, const dde_departure *curve, double s) {
    const dde_orbit_summary *orbit = &found->at.orbit;
    assert_close(orbit->max[0] - orbit->min[0], 4 * pow(s, curve->power) * cabs(curve->wave[0]),
                 LEADING_ORDER, 0);
    assert_close(2 * M_PI / orbit->period - curve->omega, s * curve->drift, LEADING_ORDER, 0);
}

/* The fold lies s^2 across from the Hopf curve; at constant p, that is off in q by the following.
 */
static void l2_gives_the_fold_of_cycles(void **state) {
    (void)state;
    dde_system system = test_system(BAZYKIN);
    const dde_chart_special point = SPECIAL(system, DDE_GENERALIZED_HOPF, 0.02, 0.06, 0.3, 0.5);
    const dde_departure *curve = point.unfolding.departures;
    const double s = 0.02, slope = curve->along[1] / curve->along[0];
    const dde_branch branch = cycles_across(&system, &point, curve, s, 1, 1e-4);
    assert_true(branch.n_special > 0);
    assert_int_equal(branch.special->type, DDE_CYCLE_FOLD);
    assert_close(branch.special->at.value - branch.start->value,
                 s * s * (curve->across[1] - slope * curve->across[0]), LEADING_ORDER, 0);
    assert_cycle(branch.special, curve, s);
}

static void assert_torus(dde_system *system, const dde_chart_special *point,
                         const dde_departure *curve, double s) {
    const double reach = 0.02;
    const dde_branch branch = cycles_across(system, point, curve, s, 1, reach);
    assert_true(branch.n_special > 0);
    assert_int_equal(branch.special->type, DDE_TORUS);
    assert_close(branch.special->at.value - point->values[1], s * curve->along[1], LEADING_ORDER,
                 0);
    assert_close(
        branch.special->angle,
        acos(cos(2 * M_PI * curve->other_omega * pow(s, curve->other_power) / curve->omega)),
        LEADING_ORDER, 0);
    assert_cycle(branch.special, curve, s);
}

static void double_hopf_gives_two_torus_curves(void **state) {
    (void)state;
    dde_system system =
        test_system("param p = 8.7, q = 0.3\nx' = y\n"
                    "y' = -0.05*y - 0.5*x + 0.3*x^2 - x^3 - q*(x - x(t - p))\n" FREE);
    const dde_chart_special point = SPECIAL(system, DDE_DOUBLE_HOPF, 8.5, 9, 0.3, 0.4);
    assert_int_equal(point.unfolding.n_departures, 2);
    assert_torus(&system, &point, &point.unfolding.departures[0], 1e-4);
    assert_torus(&system, &point, &point.unfolding.departures[1], 1e-4);
}

static void zero_hopf_gives_a_torus_curve(void **state) {
    (void)state;
    dde_system system = test_system("param p = -0.1, q = 0\nx' = (q - w(t - 0.5))*x - y + 0.4*x*y "
                                    "- x^3\ny' = x + q*y + 0.3*w^2\n"
                                    "w' = p + w*w(t - 1) + x(t - 0.3)^2 + 0.2*x*w + 0.1*y\ndomain "
                                    "w in [-inf, inf]\nguess w = -0.3\n" FREE);
    const dde_chart_special point = SPECIAL(system, DDE_ZERO_HOPF, -0.11, 0.03, -0.1, 0.1);
    assert_int_equal(point.unfolding.n_departures, 1);
    assert_torus(&system, &point, point.unfolding.departures, 1e-4);
}

/* The period grows without bound on the homoclinic curve. */
static void bogdanov_takens_gives_the_loop(void **state) {
    (void)state;
    dde_system system = test_system(BAZYKIN);
    const dde_chart_special point = SPECIAL(system, DDE_BOGDANOV_TAKENS, 0.35, 0.45, 0.15, 0.3);
    const dde_departure *curve = point.unfolding.departures;
    const double s = 0.03, slope = curve->along[1] / curve->along[0];
    const double gap = s * s * (curve->across[1] - slope * curve->across[0]);
    const dde_branch branch = cycles_across(&system, &point, curve, s, 1, 0.002);
    const dde_orbit_summary *last = &branch.points[branch.n_points - 1].orbit;
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_UNBOUNDED_PERIOD);
    assert_close(branch.ends[0].value - branch.start->value, gap, LEADING_ORDER, 0);
    assert_close(last->max[0] - last->min[0], s * cabs(curve->wave[0]), LEADING_ORDER, 0);
    assert_int_equal(branch.points[branch.n_points / 2].orbit.unstable,
                     dde_coefficient_of(&point.unfolding, "b") > 0);
}

TEST_GROUP(unfoldings, cmocka_unit_test(lorenz_84), cmocka_unit_test(predator_and_neurons),
           cmocka_unit_test(two_lags_that_depend_on_the_state),
           cmocka_unit_test(l2_gives_the_fold_of_cycles),
           cmocka_unit_test(double_hopf_gives_two_torus_curves),
           cmocka_unit_test(zero_hopf_gives_a_torus_curve),
           cmocka_unit_test(bogdanov_takens_gives_the_loop))
