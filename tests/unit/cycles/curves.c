/* Curves of cycles. Most models have circles, whose squared radius R has a closed form. */
#include "rest/equilibria/choose.h"
#include "solutions/cycles/search.h"
#include "solutions/orbit/branch.h"
#include "space/dispatch.h"
#include "support/unit.h"

#include <gsl/gsl_math.h>

#define CIRCLE                                                                                     \
    "let R = x^2 + y^2\nx' = g*x - y\ny' = g*y + x\nguess x = 0, y = 0\n"                          \
    "domain x in [-inf, inf], y in [-inf, inf]\n"

/* In the first two parameters. */
static dde_cycle_chart find(const dde_system *system, dde_span first, dde_span second) {
    const dde_range ranges[] = {{0, first.lo, first.hi, 0}, {1, second.lo, second.hi, 0}};
    dde_chart *chart = DDE_NEW(test_pool(), dde_chart, 1);
    dde_cycle_chart cycles = {.chart = chart, .is_whole = true};
    dde_cycle_search search = {.system = system,
                               .chart = chart,
                               .result = &cycles,
                               .pool = test_pool(),
                               .log = test_log()};
    double x[4];
    assert_ok(dde_choose_equilibrium(system, NULL, x, test_log()));
    assert_ok(dde_find_chart(system, x, ranges, test_pool(), test_log(), chart));
    assert_ok(dde_search_from_chart(&search));
    dde_pool_free(&search.work);
    dde_log_free(&search.quiet);
    assert_true(cycles.is_whole);
    return cycles;
}

/* With b = 1 - c^2 the fold is at m = -b^2/4. It touches no edge. */
static void a_fold_joins_two_generalised_hopf_points(void **state) {
    (void)state;
    const dde_system system =
        test_system("param m = -1, c = 0\nlet g = m + (1 - c^2)*R - R^2\n" CIRCLE);
    const dde_cycle_chart cycles = find(&system, (dde_span){-0.5, 0.5}, (dde_span){-1.5, 1.5});
    assert_int_equal(cycles.n_curves, 1);
    const dde_cycle_curve *curve = cycles.curves;
    assert_int_equal(curve->kind, DDE_CYCLES_FOLD);
    assert_int_equal(curve->specials[0] + curve->specials[1], 1);
    for (const dde_cycle_point *p = curve->points; p < curve->points + curve->n_points; p++) {
        assert_close(p->values[0], -gsl_pow_2(1 - gsl_pow_2(p->values[1])) / 4, 0, 1e-9);
        assert_int_equal(p->unstable, 0);
    }
}

/* The first circle has R = m and loses stability at q = 2 m; the second has S = q and loses it at
 * m = 3 q. Each has the other's frequency in its multipliers. */
static void two_torus_curves_leave_a_double_hopf_point(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param m = -1, q = -1\nlet S = u^2 + v^2\nlet g = m - R - 3*S\nlet h = q - S - 2*R\n"
        "u' = h*u - 1.37*v\nv' = h*v + 1.37*u\nguess u = 0, v = 0\n"
        "domain u in [-inf, inf], v in [-inf, inf]\n" CIRCLE);
    const dde_cycle_chart cycles = find(&system, (dde_span){-0.1, 0.2}, (dde_span){-0.1, 0.15});
    assert_int_equal(cycles.n_curves, 2);
    for (const dde_cycle_curve *c = cycles.curves; c < cycles.curves + 2; c++) {
        const bool is_first = c->points[0].period > 6;
        assert_int_equal(c->kind, DDE_CYCLES_TORUS);
        assert_int_equal(c->specials[1], 0);
        assert_true(is_first ? c->points[0].values[1] == 0.15 : c->points[0].values[0] == 0.2);
        for (const dde_cycle_point *p = c->points; p < c->points + c->n_points; p++) {
            assert_close(p->values[1], p->values[0] * (is_first ? 2 : 1.0 / 3), 0, 1e-9);
            assert_close(p->angle, 2 * M_PI * (is_first ? 0.37 : 1 - 1 / 1.37), 1e-6, 0);
        }
    }
}

/* A branch locates the point by another method: the multipliers themselves. */
static void period_doublings_agree_with_branches(void **state) {
    (void)state;
    dde_system system =
        test_system("param tau = 1, n = 10\nx' = 2*x(t - tau)/(1 + x(t - tau)^n) - x\n"
                    "history x = 0.5\n");
    const dde_cycle_chart cycles = find(&system, (dde_span){0, 1.8}, (dde_span){8, 10});
    assert_int_equal(cycles.n_curves, 2); /* the doubled cycle doubles again */
    assert_true(cycles.curves[1].points[0].period > 2 * cycles.curves[0].points[0].period);
    const dde_cycle_curve *curve = cycles.curves;
    assert_true(curve->points[0].values[1] + curve->points[curve->n_points - 1].values[1] == 18);
    for (int k = 0; k < curve->n_points; k += 11) {
        const dde_branch_options options = {
            .range = {0, 0, 1.8, 0}, .tolerance = 1e-10, .step = 0.1};
        dde_branch branch;
        test_set(&system, "n", curve->points[k].values[1]);
        assert_ok(dde_find_branch(&system, &options, test_pool(), test_log(), &branch));
        assert_close(curve->points[k].values[0], branch.special[0].at.value, 1e-9, 0);
    }
}

/* In this normal form the loop is at p = -6/25 q^2 + O(q^3) (Kuznetsov, 2004, section 8.4). */
static void a_homoclinic_curve_leaves_a_bogdanov_takens_point(void **state) {
    (void)state;
    const dde_system system =
        test_system("param p = -0.01, q = -0.1\nx' = y\ny' = p + q*x + x^2 - x*y\n"
                    "domain x in [-inf, inf], y in [-inf, inf]\nguess x = -0.06, y = 0\n");
    const dde_cycle_chart cycles = find(&system, (dde_span){-0.004, 0.002}, (dde_span){-0.1, 0.03});
    assert_int_equal(cycles.n_curves, 1);
    const dde_cycle_curve *curve = cycles.curves;
    assert_int_equal(curve->kind, DDE_CYCLES_HOMOCLINIC);
    for (const dde_cycle_point *p = curve->points; p < curve->points + curve->n_points; p++) {
        const double q = p->values[1];
        assert_close(p->values[0], -0.24 * q * q, 0, 0.05 * fabs(q * q * q) + 1e-7);
    }
}

TEST_GROUP(cycle_curves, cmocka_unit_test(a_fold_joins_two_generalised_hopf_points),
           cmocka_unit_test(two_torus_curves_leave_a_double_hopf_point),
           cmocka_unit_test(period_doublings_agree_with_branches),
           cmocka_unit_test(a_homoclinic_curve_leaves_a_bogdanov_takens_point))
