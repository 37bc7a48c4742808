#include "studies/attractors/attractors.h"
#include "support/unit.h"

#include <math.h>

static dde_attractors explore(const dde_system *system, int runs) {
    dde_attractor_options options = DDE_ATTRACTOR_DEFAULTS;
    options.runs = runs;
    dde_attractors found;
    assert_ok(dde_find_attractors(system, &options, test_pool(), test_log(), &found));
    return found;
}

/* With an Allee effect the threshold parts the basins, whatever the units of x and of time. */
static void basins_part_at_the_threshold(void **state) {
    (void)state;
    dde_system system = test_system("param r = 1, K = 1\nx' = r*x*(x/K - 0.3)*(1 - x/K)\n");
    const double units[][2] = {{1, 1}, {1e-6, 1e6}, {1e6, 1e-6}};
    for (int u = 0; u < 3; u++) {
        test_set(&system, "r", units[u][0]);
        test_set(&system, "K", units[u][1]);
        const dde_attractors found = explore(&system, 30);
        assert_int_equal(found.n_endings, 2);
        assert_int_equal(found.global_stability.kind, DDE_EVIDENCE_CONTRADICTS);
        assert_int_equal(found.permanence.kind, DDE_EVIDENCE_CONTRADICTS);
        for (int k = 0; k < found.n_runs; k++) {
            const dde_run *run = &found.runs[k];
            const bool dies = run->history[0].level < 0.3 * units[u][1];
            assert_int_equal(run->ending == found.permanence.counterexample, dies);
            assert_close(run->equilibrium[0], dies ? 0 : units[u][1], 1e-12, 0);
        }
    }
}

/* Under a square root, a predator can eat the last of its prey in finite time. */
static void prey_that_dies_under_a_root_is_extinct(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - x) - y*sqrt(x)\n"
                                          "y' = y*(sqrt(x(t - 0.5)) - 0.2)\n");
    const dde_attractors found = explore(&system, 5);
    for (int k = 0; k < found.n_runs; k++) {
        assert_int_equal(found.runs[k].outcome.regime, DDE_REGIME_EXTINCT);
    }
    assert_int_equal(found.permanence.kind, DDE_EVIDENCE_CONTRADICTS);
}

/* Wright proved global stability for r*tau <= 3/2. Past pi/2 the period starts from 4*tau. */
static void hutchinson_rests_and_then_cycles(void **state) {
    (void)state;
    dde_system system = test_system("hutchinson.dde");
    test_set(&system, "tau", 1.4);
    const dde_attractors calm = explore(&system, 12);
    assert_int_equal(calm.global_stability.kind, DDE_EVIDENCE_SUPPORTS);
    assert_close(calm.min[0], 1, 1e-5, 0);
    test_set(&system, "tau", 1.6);
    const dde_attractors cycling = explore(&system, 12);
    assert_int_equal(cycling.n_endings, 1);
    assert_int_equal(cycling.global_stability.kind, DDE_EVIDENCE_CONTRADICTS);
    assert_int_equal(cycling.permanence.kind, DDE_EVIDENCE_SUPPORTS);
    assert_close(cycling.endings[0].example->outcome.period, 4 * 1.6, 0.01, 0);
}

/* Until the kernel moves, each run stays at a level of its own. */
static void runs_outlast_a_slow_kernel(void **state) {
    (void)state;
    const dde_system system =
        test_system("x' = 1 - x(t - 0.5) + erlang(x, 2, 1e-9)/2\ny' = 1 - y\nz' = 1 - z\n");
    const dde_attractors found = explore(&system, 4);
    assert_int_equal(found.global_stability.kind, DDE_EVIDENCE_SUPPORTS);
    assert_close(found.min[0], 2, 1e-6, 0);
}

static void neutral_cycles_do_not_support_permanence(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - y)\ny' = y*(x - 1)\n");
    const dde_attractors found = explore(&system, 10);
    assert_true(found.n_endings > 5);
    assert_int_equal(found.permanence.kind, DDE_EVIDENCE_INCONCLUSIVE);
}

static void runs_that_blow_up_support_nothing(void **state) {
    (void)state;
    const dde_system system = test_system("x' = (x - 1)*(x - 2)\n");
    const dde_attractors found = explore(&system, 20);
    for (int k = 0; k < found.n_runs; k++) {
        assert_int_equal(found.runs[k].outcome.regime == DDE_REGIME_FAILED,
                         found.runs[k].history[0].level > 2);
    }
    assert_int_equal(found.global_stability.kind, DDE_EVIDENCE_INCONCLUSIVE);
    assert_int_equal(found.permanence.kind, DDE_EVIDENCE_INCONCLUSIVE);
}

/* Between halvings x grows logistically, so each period starts from (e^2/2 - 1)/(e^2 - 1). */
static void a_forced_cycle_is_no_counterexample(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - x)\nevery 2: x = x/2\n");
    const dde_attractors found = explore(&system, 6);
    assert_int_equal(found.n_endings, 1);
    assert_int_equal(found.global_stability.kind, DDE_EVIDENCE_NOT_APPLICABLE);
    assert_close(found.min[0], (exp(2) / 2 - 1) / (exp(2) - 1), 1e-6, 0);
}

static void histories_stay_in_the_domain(void **state) {
    (void)state;
    const dde_system system =
        test_system("x' = -x\ny' = -y\nz' = -z\n"
                    "domain x in [300, 300.1], y in [-inf, -5], z in [0, 1]\n");
    const dde_sizes sizes[] = {{0.1, 10}, {0.1, 10}, {0.1, 10}};
    dde_random random = {7};
    for (int k = 0; k < test_trials(200); k++) {
        dde_sinusoid waves[3];
        dde_draw_history(&system, sizes, 2, &random, waves);
        const double t = dde_random_uniform(&random, -2, 0);
        assert_true(fabs(dde_sinusoid_at(waves[0], t) - 300.05) < 0.05);
        assert_true(dde_sinusoid_at(waves[1], t) < -5);
        assert_true(fabs(dde_sinusoid_at(waves[2], t) - 0.5) < 0.5);
    }
}

TEST_GROUP(attractors, cmocka_unit_test(basins_part_at_the_threshold),
           cmocka_unit_test(prey_that_dies_under_a_root_is_extinct),
           cmocka_unit_test(hutchinson_rests_and_then_cycles),
           cmocka_unit_test(runs_outlast_a_slow_kernel),
           cmocka_unit_test(neutral_cycles_do_not_support_permanence),
           cmocka_unit_test(runs_that_blow_up_support_nothing),
           cmocka_unit_test(a_forced_cycle_is_no_counterexample),
           cmocka_unit_test(histories_stay_in_the_domain))
