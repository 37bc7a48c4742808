/* Branches of equilibria that lie close together, or end where the equations are singular. Every
 * expected value solves the equations at rest in closed form. */
#include "analyse.h"
#include "base/core/interrupt.h"
#include "base/core/random.h"
#include "rest/equilibria/manifold/listed.h"
#include "rest/equilibria/proof/tube.h"
#include "solutions/orbit/branch.h"
#include "space/dispatch.h"
#include "studies/claims/summary.h"

#include <math.h>
#include <signal.h>

#define SIS                                                                                        \
    "param N = 10000, be = 0.01, g = 0.2, E = 1, b = 10\ndelay tau = 1\n"                          \
    "I' = be*(N - I)*I(t - tau) - g*I - E*I/(b + I)\nhistory I = 5000\n"
#define IMMIGRATION                                                                                \
    "param K = 10, a = 0.5, h = 0.1, e = 0.5, d = 0.5, i = 0.0001, E = 0\ndelay tau = 0.1\n"       \
    "x' = x*(1 - x/K) - a*x*y/(1 + h*x)\n"                                                         \
    "y' = i + e*a*x(t - tau)*y(t - tau)/(1 + h*x(t - tau)) - d*y - E*y/(0.1 + y)\n"                \
    "history x = 1, y = 1\n"
#define RATIO(growth)                                                                              \
    "param r = 2, K = 10, E = 0\ndelay tau = 1\nx' = " growth " - 0.5*x*y/(y + x) - E\n"           \
    "y' = 0.5*x(t - tau)*y/(y(t - tau) + x(t - tau)) - 0.2*y\nguess x = 3.4, y = 5.1\n"
#define HUTCHINSON "param r = 1\ndelay tau = 1\nx' = r*x*(1 - x(t - tau))\nhistory x = 0.5\n"

static dde_range range_of(const dde_system *system, const char *name, double lo, double hi) {
    return (dde_range){dde_model_param(system->model, name), lo, hi, 0};
}

/* The hyperbola x (x - p) = 1e-6 has one branch above x = 0 and one below. */
static void the_tube_holds_one_branch(void **state) {
    (void)state;
    const dde_system system = test_system("param p = 1\nx' = 1e-6 + x*(p - x)\n");
    const dde_range range = range_of(&system, "p", -1, 1);
    dde_tube tube = dde_tube_new(&system, 1, &range, test_pool());
    const double scales[] = {1, 1}, xs[] = {0.01, 0.0101, -0.01};
    double z[3][2];
    for (int k = 0; k < 3; k++) {
        z[k][0] = xs[k];
        z[k][1] = xs[k] - 1e-6 / xs[k];
    }
    assert_int_equal(dde_tube_test(&tube, z[0], z[1], scales), DDE_TUBE_PROVED);
    assert_int_equal(dde_tube_test(&tube, z[0], z[2], scales), DDE_TUBE_TOO_LONG);
}

/* The branch x = p - 1 passes through x = 0, and the lines y = 1 and y = 1.01 run along it. */
static void the_tube_passes_a_state_through_0(void **state) {
    (void)state;
    const dde_system system = test_system("param p = 1\ndelay tau = 1\n"
                                          "x' = (p*x(t - tau) - x^2)/(2 + y) - x/(2 + y)\n"
                                          "y' = (y - 1)*(y - 1.01)\n");
    const dde_range range = range_of(&system, "p", 0, 2);
    dde_tube tube = dde_tube_new(&system, 1, &range, test_pool());
    const double scales[] = {1, 1, 1}, from[] = {0.02, 1, 1.02};
    assert_int_equal(dde_tube_test(&tube, from, (double[]){-0.01, 1, 0.99}, scales),
                     DDE_TUBE_PROVED);
    const double jumps[][3] = {{0, 1, 0.99}, {1e-12, 1, 0.99}, {-0.01, 1.01, 0.99}};
    for (int k = 0; k < 3; k++) {
        assert_int_equal(dde_tube_test(&tube, from, jumps[k], scales), DDE_TUBE_TOO_LONG);
    }
}

/* The constant is 1 as written, but 0 as computed: x is at least that far from the chord. */
static void the_tube_bounds_the_rounding_of_constants(void **state) {
    (void)state;
    const dde_system system =
        test_system("param p = 1\nx' = 1 + p*((1 + 1e-17 - 1)/1e-17) + p - x\n");
    const dde_range range = range_of(&system, "p", 0, 2);
    dde_tube tube = dde_tube_new(&system, 1, &range, test_pool());
    dde_tube_test(&tube, (double[]){2, 1}, (double[]){2.1, 1.1}, (double[]){1, 1});
    assert_true(tube.blur > 1);
}

static void a_false_point_is_not_listed(void **state) {
    (void)state;
    const dde_system system = test_system("param p = 1\nx' = 1e-6 + x*(p - x)\n");
    dde_manifold manifold;
    double *z = NULL;
    assert_ok(dde_manifold_open(&manifold, &system, (double[]){1}, range_of(&system, "p", 0, 3),
                                test_pool(), test_log(), &z));
    assert_int_equal(dde_look_up_equilibrium(&manifold, (double[]){2, 2 - 5e-7}), DDE_FOUND);
    assert_int_equal(dde_look_up_equilibrium(&manifold, (double[]){1, 2}), DDE_SHOWN_ABSENT);
}

/* With s = b + I, the fold has be = E/s^2 and g s^2 + 2 E s = E (N + b). */
static void a_backward_bifurcation_on_any_range(void **state) {
    (void)state;
    const dde_system system = test_system(SIS);
    const double s = (sqrt(1 + 0.2 * 10010) - 1) / 0.2, ends[] = {0.011, 0.1, 3, 1000};
    for (int k = 0; k < 4; k++) {
        const dde_hopf hopf = hopf_of(&system, "be", 0, ends[k]);
        assert_true(hopf.is_confirmed);
        assert_int_equal(hopf.n_steady, 2);
        assert_int_equal(hopf.steady[0].kind, DDE_FOLD);
        assert_close(hopf.steady[0].value, 1 / (s * s), 1e-8, 0);
        assert_int_equal(hopf.steady[1].kind, DDE_TRANSCRITICAL);
        assert_close(hopf.steady[1].value, 0.3 / 10000, 1e-8, 0);
        assert_close(hopf.stable[0].lo, 1 / (s * s), 1e-8, 0);
    }
}

/* y' = i > 0 at y = 0, so no equilibrium has y = 0. */
static void an_immigrant_never_dies_out(void **state) {
    (void)state;
    dde_system system = test_system(IMMIGRATION);
    for (int digits = 3; digits <= 15; digits += 2) {
        test_set(&system, "i", pow(10, -digits));
        const dde_hopf hopf = hopf_of(&system, "e", 0, 5);
        assert_true(hopf.is_confirmed);
        assert_int_equal(hopf.n_steady, 0);
        assert_close(hopf.stable[0].lo, 0, 0, 0);
    }
}

static bool holds(const dde_span *spans, int count, double value) {
    for (int k = 0; k < count; k++) {
        if (spans[k].lo <= value && value <= spans[k].hi) {
            return true;
        }
    }
    return false;
}

/* A branch may leave the narrow range and come back round a fold, to parts that only the wide one
 * reaches. Otherwise the two agree both ways. */
static void assert_restriction(const dde_hopf *narrow, const dde_hopf *wide) {
    const dde_range range = narrow->range;
    int n_steady = 0, n_crossings = 0;
    for (int k = 0; k < wide->n_steady; k++) {
        const dde_steady_bifurcation *point = &wide->steady[k];
        const bool is_inside = point->value >= range.lo && point->value <= range.hi;
        if (!is_inside && point->kind == DDE_FOLD) {
            assert_true(narrow->n_steady < wide->n_steady);
            return;
        }
        n_steady += is_inside;
    }
    assert_int_equal(narrow->n_steady, n_steady);
    for (int k = 0, j = 0; k < wide->n_steady; k++) {
        if (j < n_steady && wide->steady[k].value >= range.lo) {
            assert_int_equal(narrow->steady[j].kind, wide->steady[k].kind);
            assert_close(narrow->steady[j++].value, wide->steady[k].value, 1e-7, 0);
        }
    }
    for (int k = 0; k < wide->n_crossings; k++) {
        if (wide->crossings[k].value >= range.lo && wide->crossings[k].value <= range.hi) {
            assert_true(n_crossings < narrow->n_crossings);
            assert_close(narrow->crossings[n_crossings++].value, wide->crossings[k].value, 1e-8, 0);
        }
    }
    assert_int_equal(narrow->n_crossings, n_crossings);
    for (int k = 0; k < 50; k++) {
        const double value = range.lo + (k + 0.41) / 50 * (range.hi - range.lo);
        assert_int_equal(holds(narrow->stable, narrow->n_stable, value),
                         holds(wide->stable, wide->n_stable, value));
        assert_int_equal(holds(narrow->reached, narrow->n_reached, value),
                         holds(wide->reached, wide->n_reached, value));
    }
}

static double draw_decades(dde_random *random, double lo, double hi) {
    return pow(10, dde_random_uniform(random, lo, hi));
}

static void a_range_is_the_restriction_of_a_wider_one(void **state) {
    (void)state;
    static const char *const names[] = {"K", "a", "e", "d"};
    dde_system system = test_system(IMMIGRATION);
    dde_random random = {12};
    for (int trial = 0; trial < test_trials(24); trial++) {
        test_set(&system, "K", draw_decades(&random, 1, 2));
        test_set(&system, "i", trial % 3 == 0 ? 0 : draw_decades(&random, -10, -2));
        test_set(&system, "E", trial % 3 == 1 ? 0 : draw_decades(&random, -5, -2));
        const char *name = names[trial % 4];
        const double now = system.c[dde_model_param(system.model, name)];
        const double lo = now * draw_decades(&random, -2, 0),
                     hi = now * draw_decades(&random, 0, 1);
        const dde_hopf narrow = hopf_of(&system, name, lo, hi);
        const dde_hopf wide = hopf_of(&system, name, lo * draw_decades(&random, -2, 0),
                                      hi * draw_decades(&random, 0, 1));
        assert_true(narrow.is_confirmed && wide.is_confirmed);
        assert_restriction(&narrow, &wide);
    }
}

/* y = 1.5 x. Without a harvest x = K (1 - 0.3/r), which reaches the singular origin at r = 0.3.
 * With one, 0.2 x - 0.5 x^2/K = 0.1 folds at K = 5, where the zero root is double. */
static void ratio_dependence_is_confirmed(void **state) {
    (void)state;
    dde_system system = test_system(RATIO("r*x*(1 - x/K)"));
    const dde_hopf fading = hopf_of(&system, "r", 0, 6);
    assert_true(fading.is_confirmed);
    assert_close(fading.stable[0].lo, 0.3, 1e-9, 0);
    test_set(&system, "r", 0.5);
    test_set(&system, "E", 0.1);
    const dde_hopf folding = hopf_of(&system, "K", 0, 100);
    assert_true(folding.is_confirmed);
    assert_int_equal(folding.n_steady, 1);
    assert_int_equal(folding.steady[0].kind, DDE_FOLD);
    assert_close(folding.steady[0].value, 5, 1e-9, 0);
}

/* x = K exp(-0.3/r) is positive for every r. */
static void underflow_is_no_bifurcation(void **state) {
    (void)state;
    const dde_system system = test_system(RATIO("r*x*log(K/x)"));
    const dde_hopf hopf = hopf_of(&system, "r", 0, 3);
    assert_int_equal(hopf.n_steady, 0);
    assert_false(hopf.is_confirmed);
    assert_contains(test_log()->notes[test_log()->n_notes - 1], "too small to follow");
}

/* At x = 0, y = b, and the prey grows at 1 - b/2. */
static void extinction_under_any_power(void **state) {
    (void)state;
    dde_system system = test_system("param b = 1, th = 1\nx' = x*(1 - (x/2)^th) - 0.5*x*y\n"
                                    "y' = y*(1 - y(t - 1)/(b + x(t - 1)))\nhistory x = 1, y = 1\n");
    const double powers[] = {0.4, 0.8, 1, 1.5, 2.7};
    for (int k = 0; k < 5; k++) {
        test_set(&system, "th", powers[k]);
        const dde_hopf hopf = hopf_of(&system, "b", 0.5, 3);
        assert_true(hopf.is_confirmed);
        assert_int_equal(hopf.n_steady, 1);
        assert_int_equal(hopf.steady[0].kind, DDE_TRANSCRITICAL);
        assert_close(hopf.steady[0].value, 2, 1e-9, 0);
    }
}

/* Mode k of a ring of 8 obeys y' = -c y - r y(t - 1), which crosses where omega = arg(-c + i omega)
 * and r = hypot(c, omega). */
static void continued_roots_of_a_ring(void **state) {
    (void)state;
    const char *text = "param r = 1\n";
    for (int i = 0; i < 8; i++) {
        text = dde_pool_printf(
            test_pool(),
            "%sx%d' = r*x%d*(1 - x%d(t - 1)) + 0.1*(x%d + x%d - 2*x%d)\nguess x%d = 1\n", text, i,
            i, i, (i + 1) % 8, (i + 7) % 8, i, i);
    }
    const dde_system system = test_system(text);
    const dde_hopf hopf = hopf_of(&system, "r", 0, 3);
    assert_true(hopf.is_confirmed);
    assert_int_equal(hopf.n_crossings, 5);
    for (int k = 0; k < 5; k++) {
        const double decay = 0.2 * (1 - cos(M_PI * k / 4));
        double omega = M_PI_2;
        for (int i = 0; i < 100; i++) {
            omega = atan2(omega, -decay);
        }
        assert_close(hopf.crossings[k].value, hypot(decay, omega), 1e-11, 0);
        assert_int_equal(hopf.crossings[k].change, k % 4 == 0 ? 2 : 4);
    }
}

static dde_status try_chart(const dde_system *system, dde_range p, dde_range q, dde_chart *chart) {
    double *x = DDE_NEW(test_pool(), double, system->model->n_states);
    assert_ok(dde_choose_equilibrium(system, NULL, x, test_log()));
    return dde_find_chart(system, x, (dde_range[]){p, q}, test_pool(), test_log(), chart);
}

static void the_chart_of_an_immigrant_is_whole(void **state) {
    (void)state;
    dde_system system = test_system(IMMIGRATION);
    test_set(&system, "i", 1e-9);
    dde_chart chart;
    assert_ok(
        try_chart(&system, range_of(&system, "e", 0, 1), range_of(&system, "d", 0.1, 1), &chart));
    assert_true(chart.is_confirmed);
    assert_close(chart.absent.share, 0, 0, 0);
    for (int k = 0; k < chart.n_curves; k++) {
        assert_int_equal(chart.curves[k].kind, DDE_CURVE_HOPF);
    }
}

static void charts_have_limits(void **state) {
    (void)state;
    const dde_system fading = test_system(RATIO("r*x*log(K/x)"));
    dde_chart chart;
    assert_ok(
        try_chart(&fading, range_of(&fading, "r", 0, 3), range_of(&fading, "tau", 0, 1.5), &chart));
    assert_false(chart.is_confirmed);
    const dde_system system = test_system(HUTCHINSON);
    assert_int_equal(try_chart(&system, range_of(&system, "r", 0.1, 2),
                               range_of(&system, "tau", 0, 1e9), &chart),
                     DDE_FAILED);
    assert_contains(test_log()->message, "too long to chart");
}

/* x' = -x(t - tau) has a pair right of the axis for each pi/2 + 2 pi j below tau. */
static void a_long_count_gives_way_and_a_short_one_ends(void **state) {
    (void)state;
    dde_system system = test_system(HUTCHINSON);
    dde_linear brief, slow;
    test_set(&system, "tau", 2);
    assert_ok(dde_linearise(&system, (double[]){1}, test_pool(), test_log(), &brief));
    test_set(&system, "tau", 2 * M_PI * 10000);
    assert_ok(dde_linearise(&system, (double[]){1}, test_pool(), test_log(), &slow));
    dde_interrupt(SIGINT);
    const int counts[] = {dde_count_roots(&brief, 0), dde_count_roots(&slow, 0)};
    dde_interrupt(0);
    assert_int_equal(counts[0], 2);
    assert_int_equal(counts[1], DDE_NONE);
    assert_int_equal(dde_count_roots(&slow, 0), 20000);
}

static void a_delay_that_is_set_is_still_varied(void **state) {
    (void)state;
    dde_system system = test_system(HUTCHINSON);
    const dde_formula value = {1, &(dde_node){.op = DDE_OP_NUMBER, .number = 1.2}, 1, (int[]){0}};
    const dde_setting setting = {dde_model_param(system.model, "tau"), &value};
    dde_summary summary;
    assert_ok(dde_system_apply(&system, &setting, 1, test_pool(), test_log()));
    assert_ok(dde_summarise(&system, NULL, 0, NULL, test_pool(), test_log(), &summary));
    assert_int_equal(summary.n_delays, 1);
    assert_close(summary.delays[0].hopf.crossings[0].value, M_PI_2, 1e-12, 0);
}

static void a_branch_ends_in_a_canard(void **state) {
    (void)state;
    const dde_system system =
        test_system("param a = 0.6\nx' = x*(1 - x(t - 0.2)/40) - a*x^2/(1 + 0.8*x^2)*y\n"
                    "y' = 0.9*erlang(a*x(t - 2)^2/(1 + 0.8*x(t - 2)^2)*y(t - 2), 2, 1) - 0.5*y\n"
                    "history x = 1, y = 1\n");
    const dde_branch_options options = {.range = range_of(&system, "a", 0, 2.5)};
    dde_branch branch;
    assert_ok(dde_find_branch(&system, &options, test_pool(), test_log(), &branch));
    assert_int_equal(branch.ends[0].type, DDE_BRANCH_TOO_UNSTABLE);
}

TEST_GROUP(hopf_near_branches, cmocka_unit_test(the_tube_holds_one_branch),
           cmocka_unit_test(the_tube_bounds_the_rounding_of_constants),
           cmocka_unit_test(a_false_point_is_not_listed),
           cmocka_unit_test(a_backward_bifurcation_on_any_range),
           cmocka_unit_test(the_tube_passes_a_state_through_0),
           cmocka_unit_test(an_immigrant_never_dies_out),
           cmocka_unit_test(a_range_is_the_restriction_of_a_wider_one),
           cmocka_unit_test(ratio_dependence_is_confirmed),
           cmocka_unit_test(underflow_is_no_bifurcation),
           cmocka_unit_test(extinction_under_any_power),
           cmocka_unit_test(continued_roots_of_a_ring),
           cmocka_unit_test(the_chart_of_an_immigrant_is_whole),
           cmocka_unit_test(charts_have_limits),
           cmocka_unit_test(a_long_count_gives_way_and_a_short_one_ends),
           cmocka_unit_test(a_delay_that_is_set_is_still_varied),
           cmocka_unit_test(a_branch_ends_in_a_canard))
