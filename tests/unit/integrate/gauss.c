/* Gauss collocation: its matrices against closed forms, and its runs against exact solutions and
 * the explicit method. */
#include "base/core/random.h"
#include "solutions/integrate/methods/gauss/work.h"
#include "solve.h"

static double image(const dde_gauss_map *map, const double *x, int lane) {
    double sum = 0;
    for (int j = 0; j < DDE_GAUSS_NODES; j++) {
        sum += map->columns[j][lane] * x[j];
    }
    return sum;
}

static void integrates_to_degree_6_and_at_the_end_13(void **state) {
    (void)state;
    dde_gauss_scheme scheme;
    dde_gauss_map plain;
    dde_gauss_scheme_init(&scheme);
    dde_gauss_relaxation(&scheme, 0, &plain);
    for (int degree = 0; degree < 2 * DDE_GAUSS_NODES; degree++) {
        double values[DDE_GAUSS_NODES];
        for (int j = 0; j < DDE_GAUSS_NODES; j++) {
            values[j] = (degree + 1) * pow(scheme.at[j], degree);
        }
        for (int j = degree < DDE_GAUSS_NODES ? 0 : DDE_GAUSS_END; j < DDE_GAUSS_LANES; j++) {
            assert_close(image(&plain, values, j), pow(scheme.at[j], degree + 1), 0, 1e-14);
        }
    }
}

/* The numerator of the Pade approximant of exp(z) of degree 7. */
static double pade(double z) {
    double term = 1, sum = 1;
    for (int k = 0; k < 7; k++) {
        term *= z * (7 - k) / ((14 - k) * (k + 1));
        sum += term;
    }
    return sum;
}

static void one_sweep_solves_linear_decay(void **state) {
    (void)state;
    dde_gauss_scheme scheme;
    dde_gauss_scheme_init(&scheme);
    for (int decay = -DDE_MOST_GROWTH; decay <= DDE_MOST_DECAY; decay++) {
        const double ones[DDE_GAUSS_NODES] = {1, 1, 1, 1, 1, 1, 1};
        dde_gauss_map map;
        dde_gauss_relaxation(&scheme, decay, &map);
        assert_close(1 - decay * image(&map, ones, DDE_GAUSS_END), pade(-decay) / pade(decay),
                     1e-14, 1e-14);
    }
}

/* x = exp(-t/5) cos t and y = exp(-t/5) sin t, at any lag. */
static const char SPIRAL[] = "delay tau = 1\n let s = exp(-tau/5)\n"
                             "x' = -0.3*x - y + 0.1*s*(cos(tau)*x(t - tau) - sin(tau)*y(t - tau))\n"
                             "y' = x - 0.3*y + 0.1*s*(sin(tau)*x(t - tau) + cos(tau)*y(t - tau))\n"
                             "history x = exp(-t/5)*cos(t), y = exp(-t/5)*sin(t)\n";

static void follows_an_exact_solution_at_any_lag(void **state) {
    (void)state;
    const double lags[] = {0, 1e-9, 1e-3, 0.05, 0.3, 1, 2.5};
    dde_system system = test_lane_system(SPIRAL);
    for (size_t k = 0; k < COUNT(lags); k++) {
        test_set(&system, "tau", lags[k]);
        for (int digits = 6; digits <= 12; digits += 3) {
            const double rtol = pow(10, -digits);
            const solution run = solve(&system, 10, (dde_integrator_options){.rtol = rtol});
            assert_true(run.stats.gauss_steps > run.stats.steps / 2);
            assert_close(run.x[0], exp(-2) * cos(10), 3 * rtol, 0);
            assert_close(run.x[1], exp(-2) * sin(10), 3 * rtol, 0);
        }
    }
}

static const char WEB[] = "param a = 1, b = 1, d = 1, m = 1\n delay p = 1, q = 1\n"
                          "x' = a*x*(1 - x(t - p)) - b*x*z/(1 + x)\n"
                          "y' = b*x(t - q)*z(t - q)/(1 + x(t - q)) - (m + 0.1)*y\n"
                          "z' = m*y - d*z - 0.2*z^2\n"
                          "history x = 0.5, y = 0.1, z = 0.3\n";

static void agrees_with_the_explicit_method(void **state) {
    (void)state;
    dde_random random = {7};
    dde_system system = test_lane_system(WEB);
    for (int trial = 0; trial < test_trials(40); trial++) {
        const char *const names[] = {"a", "b", "d", "m", "p", "q"};
        const double highest[] = {1, 3, 0.5, 30, 2, 3};
        for (size_t j = 0; j < COUNT(names); j++) {
            test_set(&system, names[j], highest[j] * pow(dde_random_uniform(&random, 0.1, 1), 2));
        }
        const double rtol = pow(10, dde_random_uniform(&random, -11, -5));
        const solution run = solve(&system, 30, (dde_integrator_options){.rtol = rtol});
        const solution other = solve(
            &system, 30, (dde_integrator_options){.rtol = 1e-14, .method = DDE_METHOD_EXPLICIT});
        assert_true(run.stats.gauss_steps > 0 && other.stats.gauss_steps == 0);
        for (int i = 0; i < 3; i++) {
            assert_close(run.x[i], other.x[i], 10 * rtol, 0);
        }
    }
}

/* Beside the first change of a state that leaves zero, every later one looks small. */
static void converges_while_a_state_leaves_zero(void **state) {
    (void)state;
    const dde_system system = test_lane_system("a' = -a\n b' = c - 2*b\n c' = a\n"
                                               "history a = 1, b = 0, c = 0\n");
    dde_integrator *it = NULL;
    assert_ok(dde_integrator_create(&it, &system, &(dde_integrator_options){0}, test_log()));
    while (dde_integrator_time(it) < 3) {
        assert_ok(dde_integrator_step(it, 1000, test_log()));
        const double rise = -expm1(-dde_integrator_time(it));
        double x[3];
        dde_integrator_eval(it, dde_integrator_time(it), x, NULL);
        assert_close(x[1], rise * rise / 2, DDE_DEFAULT_RTOL, 0);
    }
    dde_integrator_free(it);
}

static void keeps_a_total_to_rounding(void **state) {
    (void)state;
    const dde_system system =
        test_lane_system("s' = -3*s*i + 0.1*r(t - 12)*r/0.5\n i' = 3*s*i - i\n"
                         "r' = i - 0.1*r(t - 12)*r/0.5\n history s = 0.9, i = 0.1, r = 0\n");
    const solution run = solve(&system, 100, (dde_integrator_options){.rtol = 1e-6});
    assert_true(run.stats.gauss_steps > 30);
    assert_close(run.x[0] + run.x[1] + run.x[2], 1, 1e-14, 0);
}

static void run_on(dde_simd_path path, const dde_system *system, double *x) {
    dde_integrator *it = NULL;
    assert_ok(dde_integrator_create(&it, system, &(dde_integrator_options){0}, test_log()));
    assert_true(dde_gauss_init(it, path));
    assert_ok(dde_integrator_advance(it, 50, test_log()));
    assert_true(it->stats.gauss_steps > 50);
    dde_integrator_eval(it, 50, x, NULL);
    dde_integrator_free(it);
}

static void instruction_sets_give_the_same_digits(void **state) {
    (void)state;
    dde_system system = test_lane_system(WEB);
    test_set(&system, "q", 0.07);
    double portable[3], other[3];
    run_on(DDE_SIMD_PORTABLE, &system, portable);
    for (dde_simd_path path = DDE_SIMD_AVX512; path <= DDE_SIMD_PORTABLE; path++) {
        run_on(path, &system, other);
        assert_memory_equal(portable, other, sizeof other);
    }
}

TEST_GROUP(integrate_gauss, cmocka_unit_test(integrates_to_degree_6_and_at_the_end_13),
           cmocka_unit_test(one_sweep_solves_linear_decay),
           cmocka_unit_test(follows_an_exact_solution_at_any_lag),
           cmocka_unit_test(agrees_with_the_explicit_method),
           cmocka_unit_test(converges_while_a_state_leaves_zero),
           cmocka_unit_test(keeps_a_total_to_rounding),
           cmocka_unit_test(instruction_sets_give_the_same_digits))
