/* The orders of the scheme, and what must not depend on how it is run. */
#include "solutions/stochastic/ensemble.h"
#include "support/unit.h"

#include <math.h>

enum {
    FINEST = 1024 /* steps in the unit of time */
};

/* The parameters choose the terms, so that one program serves many tests. */
static const char MODEL[] =
    "param a = 0, r = 0, b = 0, s = 0, c = 0, d = 0, q = 0, m = 0, k = 0\n"
    "noise w, u\nnoise v stratonovich\n"
    "x' = r*x*(1 - x(t - 0.25)) + b*(sin(3*x(t - 0.25)) - x) + s*x*w + a*u + c*sqrt(1 + x^2)*v"
    " + d*x(t - 0.25)*w + q*x*x/(1 + x)*w + m*y*u + k*(2 - x)\n"
    "y' = m*x*w\nhistory x = 1 + t, y = 1\n";

/* Writes x at t = 1 in `count` runs, which follow the same noise for every number of steps. */
static void ends_of(const dde_system *system, int steps, int finest, int count, double *ends) {
    dde_pool pool = {0};
    dde_noisy_problem *problem = NULL;
    dde_time_grid grid;
    dde_paths paths;
    const dde_noisy_options options = {.until = 1, .every = 1, .seed = 3};
    assert_ok(dde_noisy_problem_new(system, &options, &pool, test_log(), &problem));
    problem->n_stops = 0; /* the steps must be even */
    assert_ok(dde_time_grid_make(problem, 1, &pool, test_log(), &grid));
    assert_ok(dde_paths_make(problem, &grid, (dde_division){steps, finest / steps}, &pool,
                             test_log(), &paths));
    for (int run = 0; run < count; run++) {
        if (run % paths.width == 0) {
            assert_ok(dde_paths_start(&paths, run, paths.width, &pool, test_log()));
            assert_ok(dde_paths_advance(&paths, 1, test_log()));
        }
        ends[run] = paths.x[run % paths.width];
    }
    dde_pool_free(&pool);
}

static dde_system system_with(const char *first, const char *second) {
    dde_system system = test_system(MODEL);
    test_set(&system, first, 1);
    test_set(&system, second, 0.6);
    return system;
}

/* From the mean errors at 8 and at 128 steps. */
static double strong_order(const dde_system *system, const double *truth) {
    enum {
        RUNS = 160
    };
    double reference[RUNS], ends[RUNS], errors[2] = {0, 0};
    ends_of(system, FINEST, FINEST, RUNS, reference);
    for (int k = 0; k < 2; k++) {
        ends_of(system, k ? 128 : 8, FINEST, RUNS, ends);
        for (int run = 0; run < RUNS; run++) {
            errors[k] += fabs(ends[run] - (truth ? truth : reference)[run]);
        }
    }
    return log2(errors[0] / errors[1]) / 4;
}

static void noise_that_commutes_has_strong_order_one(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"b", "a"}, {"r", "s"}, {"b", "s"}, {"r", "q"}, {"b", "c"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const dde_system system = system_with(cases[k][0], cases[k][1]);
        assert_close(strong_order(&system, NULL), 1.03, 0, 0.13);
    }
}

static void other_noise_has_strong_order_one_half(void **state) {
    (void)state;
    dde_system system = system_with("m", "m");
    assert_close(strong_order(&system, NULL), 0.55, 0, 0.12);
    system = system_with("d", "d");
    assert_close(strong_order(&system, NULL), 0.55, 0, 0.12);
    assert_close(dde_strong_order(&system), 0.5, 0, 0);
}

/* x' = c sqrt(1 + x^2) v has the solution sinh(asinh(1) + c W), and the same noise gives W. */
static void stratonovich_runs_tend_to_the_exact_solution(void **state) {
    (void)state;
    dde_system system = test_system("param c = 0, a = 1\nnoise v stratonovich\n"
                                    "x' = (c*sqrt(1 + x^2) + a)*v\nhistory x = 1\n");
    double truth[160];
    ends_of(&system, 1, FINEST, 160, truth);
    for (int run = 0; run < 160; run++) {
        truth[run] = sinh(asinh(1) + 0.6 * (truth[run] - 1));
    }
    test_set(&system, "a", 0);
    test_set(&system, "c", 0.6);
    assert_close(strong_order(&system, truth), 1, 0, 0.12);
    assert_close(dde_strong_order(&system), 1, 0, 0);
}

/* The change of a mean from 8 to 16 steps, over that from 16 to 32, along the same noise. */
static double weak_order(const dde_system *system, int power) {
    enum {
        RUNS = 40000
    };
    double *ends = DDE_NEW(test_pool(), double, RUNS), means[3] = {0};
    for (int k = 0; k < 3; k++) {
        ends_of(system, 8 << k, 32, RUNS, ends);
        for (int run = 0; run < RUNS; run++) {
            means[k] += pow(ends[run], power) / RUNS;
        }
    }
    return log2((means[0] - means[1]) / (means[1] - means[2]));
}

static void constant_rates_have_weak_order_two(void **state) {
    (void)state;
    dde_system system = system_with("k", "s");
    test_set(&system, "r", 4);
    test_set(&system, "s", 0.3);
    assert_close(weak_order(&system, 2), 2, 0, 0.3);
    system = system_with("b", "a");
    test_set(&system, "k", 3);
    test_set(&system, "a", 2);
    assert_close(weak_order(&system, 2), 2, 0, 0.3);
}

static dde_ensemble ensemble_of(const dde_system *system, dde_noisy_options options) {
    dde_ensemble ensemble;
    assert_ok(dde_run_ensemble(system, &options, test_pool(), test_log(), &ensemble));
    return ensemble;
}

static void every_instruction_set_gives_the_same_bits(void **state) {
    (void)state;
    const dde_system system = test_lane_system(
        "noise w, v\nx' = x*(1 - x(t - 1)) + 0.7*x*w + sqrt(x)*v/3\nhistory x = 0.5\n");
    const dde_extinction_level level = {0, 0.1};
    dde_noisy_options options = {
        .until = 6, .every = 6, .runs = 100, .n_levels = 1, .levels = &level};
    const dde_ensemble widest = ensemble_of(&system, options);
    assert_true(widest.extinctions[0].share > 0.2);
    for (options.path = dde_simd_widest(); options.path <= DDE_SIMD_PORTABLE; options.path++) {
        const dde_ensemble other = ensemble_of(&system, options);
        assert_memory_equal(other.cells, widest.cells, 4 * sizeof(dde_tally));
        assert_close(other.extinctions[0].times.mean, widest.extinctions[0].times.mean, 0, 0);
    }
}

/* The ends of two steps of x' = u are normal, to the 2.5% tails. */
static void increments_are_standard_normal(void **state) {
    (void)state;
    dde_system system = system_with("a", "a");
    const dde_ensemble all = ensemble_of(
        &system, (dde_noisy_options){.until = 1, .every = 1, .runs = 200000, .step = 0.5});
    const dde_tally *end = &all.cells[2];
    assert_close(end->value.mean, 1, 0, 0.005);
    assert_close(dde_moments_sd(&end->value), 0.6, 0.006, 0);
    assert_close(end->quantiles.lower, 1 - 0.6 * 1.959964, 0, 0.013);
    assert_close(end->quantiles.upper, 1 + 0.6 * 1.959964, 0, 0.013);
}

static void a_draw_near_zero_keeps_its_mean_and_variance(void **state) {
    (void)state;
    static const double variances[] = {0.2, 4, 5, 40};
    for (size_t k = 0; k < sizeof variances / sizeof *variances; k++) {
        double mean = 0, square = 0;
        for (int j = -8000; j <= 8000; j++) {
            const double z = j * 1e-3, x = dde_non_negative_draw(2, variances[k], z);
            assert_true(x >= 0);
            mean += x * exp(-z * z / 2) * 1e-3 / sqrt(2 * M_PI);
            square += x * x * exp(-z * z / 2) * 1e-3 / sqrt(2 * M_PI);
        }
        assert_close(mean, 2, 1e-5, 0);
        assert_close(square - mean * mean, variances[k], 1e-5, 0);
    }
}

TEST_GROUP(stochastic, cmocka_unit_test(noise_that_commutes_has_strong_order_one),
           cmocka_unit_test(other_noise_has_strong_order_one_half),
           cmocka_unit_test(stratonovich_runs_tend_to_the_exact_solution),
           cmocka_unit_test(constant_rates_have_weak_order_two),
           cmocka_unit_test(every_instruction_set_gives_the_same_bits),
           cmocka_unit_test(increments_are_standard_normal),
           cmocka_unit_test(a_draw_near_zero_keeps_its_mean_and_variance))
