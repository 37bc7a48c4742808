/* Charts of attractors, for models whose regions have closed forms. */
#include "rest/equilibria/choose.h"
#include "space/dispatch.h"
#include "studies/attractors/map/stages.h"
#include "support/unit.h"

#include <gsl/gsl_math.h>
#include <string.h>

#define CIRCLE                                                                                     \
    "let R = x^2 + y^2\nx' = g*x - y\ny' = g*y + x\nguess x = 0, y = 0\n"                          \
    "domain x in [-inf, inf], y in [-inf, inf]\n"

/* In the first two parameters. A coarse grid keeps the samples few. */
static dde_attractor_map map_of(const dde_system *system, dde_span first, dde_span second,
                                int lines) {
    dde_chart *chart = DDE_NEW(test_pool(), dde_chart, 1);
    const dde_range ranges[] = {{0, first.lo, first.hi, lines}, {1, second.lo, second.hi, lines}};
    dde_attractor_map map;
    double x[4];
    *chart = (dde_chart){.ranges = {ranges[0], ranges[1]}};
    if (system->model->n_pulses == 0) {
        assert_ok(dde_choose_equilibrium(system, NULL, x, test_log()));
        assert_ok(dde_find_chart(system, x, ranges, test_pool(), test_log(), chart));
    }
    assert_ok(dde_map_attractors(system, chart, NULL, test_pool(), test_log(), &map));
    return map;
}

static const dde_region *named(const dde_system *system, const dde_attractor_map *map,
                               const char *name) {
    for (const dde_named_region *r = map->regions; r < map->regions + map->n_regions; r++) {
        if (strcmp(dde_name_attractors(system->model, r->count, r->types, test_pool()), name) ==
            0) {
            return &r->region;
        }
    }
    fail_msg("no region is named %s", name);
    return NULL;
}

/* The circles have (R - 1)^2 = 0.09 - a^2 - b^2, so they touch no edge and no Hopf point. */
static void runs_find_a_cycle_that_no_branch_leads_to(void **state) {
    (void)state;
    const dde_system system =
        test_system("param a = 0, b = 0\nlet g = 0.09 - a^2 - b^2 - (R - 1)^2\n" CIRCLE);
    const dde_attractor_map map = map_of(&system, (dde_span){-0.4, 0.6}, (dde_span){-0.5, 0.5}, 7);
    assert_true(map.is_complete);
    assert_int_equal(map.cycles.n_curves, 1);
    const dde_cycle_curve *curve = map.cycles.curves;
    assert_true(curve->kind == DDE_CYCLES_FOLD && curve->is_closed);
    for (const dde_cycle_point *p = curve->points; p < curve->points + curve->n_points; p++) {
        assert_close(hypot(p->values[0], p->values[1]), 0.3, 1e-8, 0);
    }
    assert_close(named(&system, &map, "rest | cycle")->share, 0.09 * M_PI, 0.005, 0);
    assert_close(named(&system, &map, "rest")->share, 1 - 0.09 * M_PI, 0.005, 0);
    assert_close(map.coexistence.share, 0.09 * M_PI, 0.005, 0);
}

/* The mean of x^2 is m/2, so w grows where m > 2 d, with or without the lag. */
static void a_species_invades_a_cycle_where_its_mean_rate_is_zero(void **state) {
    (void)state;
    const dde_system system =
        test_system("param m = -0.2, d = 0.2\nlet g = m - R\nw' = w*(x(t - 1)^2 - d - w)\n"
                    "guess w = 0\n" CIRCLE);
    const dde_attractor_map map = map_of(&system, (dde_span){-0.5, 1.5}, (dde_span){0.1, 0.5}, 5);
    assert_true(map.is_complete);
    assert_int_equal(map.cycles.n_curves, 1);
    const dde_cycle_curve *curve = map.cycles.curves;
    assert_int_equal(curve->kind, DDE_CYCLES_BRANCH);
    for (const dde_cycle_point *p = curve->points; p < curve->points + curve->n_points; p++) {
        assert_close(p->values[0], 2 * p->values[1], 1e-8, 0);
    }
    assert_close(named(&system, &map, "rest without w")->share, 0.25, 1e-3, 0);
    assert_close(named(&system, &map, "cycle without w")->share, 0.3, 1e-3, 0);
    assert_close(named(&system, &map, "cycle")->share, 0.45, 1e-3, 0);
}

/* Each species resists the other where its own coefficient is above 1. The chart of one equilibrium
 * has only one of the two lines. */
static void other_stable_equilibria_are_charted_too(void **state) {
    (void)state;
    const dde_system system =
        test_system("param a = 0.5, b = 0.5\nx' = x*(1 - x(t - 0.2) - a*y)\ny' = y*(1 - y - b*x)\n"
                    "guess x = 1, y = 0\n");
    const dde_attractor_map map = map_of(&system, (dde_span){0.2, 2.2}, (dde_span){0.5, 2.5}, 5);
    assert_int_equal(map.n_regions, 4);
    assert_close(named(&system, &map, "rest")->share, 0.4 * 0.25, 2e-3, 0);
    assert_close(named(&system, &map, "rest without y")->share, 0.4 * 0.75, 2e-3, 0);
    assert_close(named(&system, &map, "rest without x")->share, 0.6 * 0.25, 2e-3, 0);
    assert_close(named(&system, &map, "rest without y | rest without x")->share, 0.6 * 0.75, 2e-3,
                 0);
}

/* Where a + b > 2 and only one is above 1, the three species displace each other in turn, ever more
 * slowly. */
static void the_way_into_a_heteroclinic_cycle_is_not_irregular_motion(void **state) {
    (void)state;
    const dde_system system =
        test_system("param a = 0.4, b = 1.75\nx' = x*(1 - x - a*y - b*z)\n"
                    "y' = y*(1 - y - a*z - b*x)\nz' = z*(1 - z - a*x - b*y)\n");
    const dde_chart chart = {.ranges = {{0, 0.3, 0.5, 0}, {1, 1.7, 1.8, 0}}};
    dde_cycle_search search = {.system = &system, .chart = &chart};
    dde_sample sample = {.values = {0.4, 1.75}};
    assert_ok(dde_take_sample(&search, 0, DDE_MANY_HISTORIES, 0, NULL, &sample));
    dde_pool_free(&search.work);
    assert_true(sample.is_open && sample.count == 0);
}

/* A rare pest grows by (1 - p) exp(T) in a period. The curve passes periods that divide the lag, at
 * which breakpoints meet. */
static void pulses_eradicate_a_pest_beyond_a_threshold(void **state) {
    (void)state;
    const dde_system system = test_system("param T = 1, p = 0.5\nx' = x*(1 - x(t - 0.8))\n"
                                          "every T: x = (1 - p)*x\nhistory x = 0.5\n");
    const dde_attractor_map map = map_of(&system, (dde_span){0.33, 1.3}, (dde_span){0.1, 0.9}, 5);
    assert_true(map.is_complete);
    assert_int_equal(map.cycles.n_curves, 1);
    const dde_cycle_curve *curve = map.cycles.curves;
    assert_int_equal(curve->kind, DDE_CYCLES_BRANCH);
    assert_close(curve->points[0].values[0] + curve->points[curve->n_points - 1].values[0], 1.63,
                 1e-12, 0);
    for (const dde_cycle_point *p = curve->points; p < curve->points + curve->n_points; p++) {
        assert_close(p->values[1], 1 - exp(-p->values[0]), 1e-8, 0);
    }
    assert_close(named(&system, &map, "all extinct")->share,
                 ((exp(-0.33) - exp(-1.3)) / 0.97 - 0.1) / 0.8, 1e-3, 0);
}

/* The angle obeys a' = w + e sin(3 a - 2 pi t) on the unit circle, so by Adler's equation it locks
 * to three periods where |3 w - 2 pi| < 3 e. That is under a hundredth of the range of w. */
static void a_thin_tongue_is_found_from_the_rotation_number(void **state) {
    (void)state;
    const dde_system system =
        test_system("param w = 2, e = 0.004\nlet g = 1 - x^2 - y^2\n"
                    "let turn = w + e*((3*x^2*y - y^3)*cos(2*pi*t) - (x^3 - 3*x*y^2)*sin(2*pi*t))\n"
                    "x' = g*x - turn*y\ny' = g*y + turn*x\nevery 1: x = x\nhistory x = 1, y = 0\n"
                    "domain x in [-inf, inf], y in [-inf, inf]\n");
    const dde_attractor_map map =
        map_of(&system, (dde_span){1.7, 2.4}, (dde_span){0.002, 0.004}, 5);
    assert_int_equal(map.cycles.n_curves, 2);
    for (const dde_cycle_curve *c = map.cycles.curves; c < map.cycles.curves + 2; c++) {
        for (const dde_cycle_point *p = c->points; p < c->points + c->n_points; p++) {
            assert_close(fabs(p->values[0] - 2 * M_PI / 3), p->values[1], 0, 1e-8);
        }
    }
    assert_close(named(&system, &map, "cycle of 3 periods")->share, 0.006 / 0.7, 0.01, 0);
}

/* From pulse to pulse this is Ricker's map with the rate r - m. That doubles at 2 and at 2.526468,
 * and is chaotic from 2.6924 on. */
static void a_cascade_is_followed_and_chaos_is_not_called_complete(void **state) {
    (void)state;
    const dde_system system = test_system(
        "param r = 2, m = 0.2\nx' = -m*x\nevery 1: x = x*exp(r - x)\nhistory x = 0.5\n");
    const dde_attractor_map map = map_of(&system, (dde_span){2, 3.2}, (dde_span){0.1, 0.3}, 7);
    assert_false(map.is_complete);
    int n_doublings[3] = {0};
    for (const dde_cycle_curve *c = map.cycles.curves; c < map.cycles.curves + map.cycles.n_curves;
         c++) {
        const int laps = c->points[0].laps;
        for (int k = 0; c->kind == DDE_CYCLES_DOUBLING && laps <= 2 && k < c->n_points; k++) {
            assert_close(c->points[k].values[0] - c->points[k].values[1], laps == 1 ? 2 : 2.526468,
                         1e-6, 0);
            n_doublings[laps] += k == 0;
        }
    }
    assert_true(n_doublings[1] == 1 && n_doublings[2] == 1);
    assert_close(named(&system, &map, "cycle")->share, 0.2 / 1.2, 1e-3, 0);
    for (int k = 0; k <= 10; k++) {
        const double m = 0.11 + 0.018 * k;
        assert_true(
            dde_region_holds(named(&system, &map, "doubled cycle"), (double[]){2.6 + m, m}));
        assert_false(dde_region_holds(named(&system, &map, "irregular"), (double[]){2.66 + m, m}));
    }
    assert_true(named(&system, &map, "irregular")->share > 0.1);
}

TEST_GROUP(attractor_maps, cmocka_unit_test(runs_find_a_cycle_that_no_branch_leads_to),
           cmocka_unit_test(a_species_invades_a_cycle_where_its_mean_rate_is_zero),
           cmocka_unit_test(other_stable_equilibria_are_charted_too),
           cmocka_unit_test(the_way_into_a_heteroclinic_cycle_is_not_irregular_motion),
           cmocka_unit_test(pulses_eradicate_a_pest_beyond_a_threshold),
           cmocka_unit_test(a_thin_tongue_is_found_from_the_rotation_number),
           cmocka_unit_test(a_cascade_is_followed_and_chaos_is_not_called_complete))
