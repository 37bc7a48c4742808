/* Every instruction set that this processor has, against the scalar path and against itself. */
#include "studies/sweep/sweep.h"
#include "support/unit.h"

#include <string.h>

typedef struct {
    size_t size;
    long next;
    char *points;
} table;

static const dde_point *point_of(const table *rows, long index) {
    return (const dde_point *)(rows->points + index * rows->size);
}

static dde_status keep(void *context, const dde_point *point, dde_log *log) {
    table *rows = context;
    if (point->index != rows->next) {
        return dde_fail(log, "row %ld is out of order", point->index);
    }
    memcpy(rows->points + rows->next++ * rows->size, point, rows->size);
    return DDE_OK;
}

static table run(const dde_system *system, const dde_plan *plan, dde_simd_path path, int threads,
                 long first) {
    const size_t size = dde_point_size(plan, system->model);
    table rows = {size, first, dde_pool_alloc(test_pool(), dde_plan_points(plan), size)};
    const dde_sweep sweep = {plan, path, threads, first, keep, &rows, NULL, {0}};
    assert_ok(dde_sweep_run(system, &sweep, test_log()));
    assert_int_equal(rows.next, dde_plan_points(plan));
    return rows;
}

static dde_system tuned(const char *text) {
    dde_system system;
    assert_ok(dde_system_init(&system, test_tuned_model(text), test_pool(), test_log()));
    assert_non_null(system.model->lanes);
    return system;
}

static dde_plan plan_of(const dde_system *system, const char *first, dde_range a,
                        const char *second, dde_range b, double until) {
    a.param = dde_model_param(system->model, first);
    b.param = dde_model_param(system->model, second);
    return (dde_plan){.n_ranges = 2,
                      .ranges = {a, b},
                      .transient = until / 2,
                      .until = until,
                      .rtol = 1e-9,
                      .maxima_of = DDE_NONE};
}

/* Gives the number of points that the lanes finished. */
static int compare(const table *lanes, const table *scalar, long first, int n_numbers,
                   double rtol) {
    int finished = 0;
    for (long i = first; i < scalar->next; i++) {
        const dde_point *a = point_of(lanes, i);
        const dde_point *b = point_of(scalar, i);
        assert_string_equal(dde_regime_name(a->regime), dde_regime_name(b->regime));
        if (a->regime == DDE_REGIME_PERIODIC) {
            assert_close(a->period, b->period, rtol, 0);
        }
        for (int k = 0; k < n_numbers && a->regime != DDE_REGIME_FAILED; k++) {
            assert_close(a->numbers[k], b->numbers[k], rtol, 0);
        }
        finished += a->used_lanes;
    }
    return finished;
}

/* A later start and more threads give every point other neighbours, and must change no bit. */
static void check_paths(const dde_system *system, const dde_plan *plan, int n_redone) {
    const int n_numbers = dde_point_maxima(system->model);
    const table scalar = run(system, plan, DDE_SIMD_SCALAR, 1, 0);
    for (dde_simd_path path = DDE_SIMD_AVX512; path < DDE_SIMD_SCALAR; path++) {
        if (dde_simd_is_available(system->model, path)) {
            const table whole = run(system, plan, path, 1, 0);
            const table part = run(system, plan, path, 2, 3);
            assert_int_equal(compare(&whole, &scalar, 0, n_numbers, 2e-7), scalar.next - n_redone);
            compare(&part, &whole, 3, n_numbers, 0);
        }
    }
}

static void two_delays_from_zero(void **state) {
    (void)state;
    const dde_system system = tuned("holling3_two_delays.dde");
    const dde_plan plan = plan_of(&system, "tau1", (dde_range){0, 0, 0.95, 3}, "tau2",
                                  (dde_range){0, 0, 0.9, 4}, 200);
    check_paths(&system, &plan, 0);
}

/* The sums of five lags are more breakpoints than are followed, so error control takes the rest. */
static void many_lags(void **state) {
    (void)state;
    const dde_system system = tuned(
        "param r = 1\ndelay tau = 1\nhistory x = 0.5\ninitial x = 2\n"
        "x' = r*x*(5 - x(t - tau) - x(t - 0.37) - x(t - 0.71) - x(t - 1.13) - x(t - 1.59))/5\n");
    const dde_plan plan =
        plan_of(&system, "r", (dde_range){0, 1, 2, 2}, "tau", (dde_range){0, 0, 2.3, 3}, 12);
    check_paths(&system, &plan, 0);
}

/* With whole and fractional exponents side by side, a kernel, a jump at the start, a history that
 * varies, forcing, and stiffness. */
static void functions_and_histories(void **state) {
    (void)state;
    const dde_system system =
        tuned("param n = 10, fast = 1\n"
              "x' = 2*x(t - 0.8)/(1 + x(t - 0.8)^n) - x\n"
              "y' = fast*(2 + exp(-x) + log(1 + x)*tanh(x) + sqrt(x)*cos(x) - y) + sin(t)/5\n"
              "z' = erlang(atan(y) + sinh(x)/cosh(y), 2, 3) + tan(x/2) - log10(10*y)*z(t - 0.01)\n"
              "history x = 0.9 + sin(3*t)/10, y = 2, z = 1\ninitial x = 1.2\n");
    const dde_plan plan =
        plan_of(&system, "fast", (dde_range){0, 1, 1e5, 2}, "n", (dde_range){0, 8, 10, 5}, 12);
    check_paths(&system, &plan, 0);
}

/* Where b < 0 the solution blows up, and where r < 0 it sinks below what a lane can follow. */
static void unfit_points_are_redone(void **state) {
    (void)state;
    const dde_system system =
        tuned("param r = 1, b = 1\nx' = x*(r - b*x - x(t - 1)/9)\nhistory x = 2\n");
    const dde_plan plan =
        plan_of(&system, "r", (dde_range){0, -1, 1, 2}, "b", (dde_range){0, -2, 2, 4}, 400);
    check_paths(&system, &plan, 6);
    const table rows = run(&system, &plan, DDE_SIMD_PORTABLE, 1, 0);
    assert_int_equal(point_of(&rows, 0)->regime, DDE_REGIME_FAILED);
    assert_contains(point_of(&rows, 0)->reason, "x blows up");
    assert_int_equal(point_of(&rows, 3)->regime, DDE_REGIME_EXTINCT);
    assert_close(point_of(&rows, 7)->numbers[0], 1 / (2 + 1.0 / 9), 1e-9, 0);
}

/* Hutchinson's equilibrium is unstable from r tau = pi/2, however near to it the history is. */
static void growth_below_the_tolerance_is_not_damped(void **state) {
    (void)state;
    const dde_system system =
        tuned("param r = 1, gap = 0\nx' = r*x*(1 - x(t - 1))\nhistory x = 1 + gap\n");
    const dde_plan plan = plan_of(&system, "r", (dde_range){0, 1.8, 2.4, 2}, "gap",
                                  (dde_range){0, 1e-13, 1e-6, 2}, 1000);
    const table rows = run(&system, &plan, DDE_SIMD_PORTABLE, 1, 0);
    for (long i = 0; i < rows.next; i++) {
        assert_int_equal(point_of(&rows, i)->regime, DDE_REGIME_PERIODIC);
    }
}

/* A brief input, and a brief bump in the history, each leave their area. */
static void a_brief_input_is_seen(void **state) {
    (void)state;
    const dde_system system =
        tuned("param time = 1, width = 1\nx' = exp(-((t - time)/width)^2)\n"
              "y' = 0\nz' = y(t - 450)\nhistory x = 1, y = exp(-((t + time)/width)^2), z = 1\n");
    const dde_plan plan = plan_of(&system, "time", (dde_range){0, 100, 400, 3}, "width",
                                  (dde_range){0, 0.01, 0.03, 3}, 1000);
    check_paths(&system, &plan, 0);
    const table rows = run(&system, &plan, DDE_SIMD_PORTABLE, 1, 0);
    assert_close(point_of(&rows, 3)->numbers[0], 1 + 0.01 * sqrt(acos(-1)), 1e-8, 0);
    assert_close(point_of(&rows, 3)->numbers[2], 1 + 0.01 * sqrt(acos(-1)), 1e-8, 0);
}

/* Eliminating in this web fills entries that no equation has, and one lag is shorter than a step.
 */
static void a_sparse_stiff_web(void **state) {
    (void)state;
    const dde_system system = tuned("param fast = 1\ndelay tau = 1\n"
                                    "a' = fast*(b + e - 2*a) + 1 - a*d(t - tau)\n"
                                    "b' = fast*(c - b)\nc' = fast*(a - c) - c*e\n"
                                    "d' = fast*(b(t - 0.002) - d)\ne' = fast*(a - e) - d*e/9\n"
                                    "history a = 1, b = 2, c = 3, d = 4, e = 5\n");
    const dde_plan plan =
        plan_of(&system, "fast", (dde_range){0, 1, 300, 3}, "tau", (dde_range){0, 0, 3, 3}, 10);
    check_paths(&system, &plan, 0);
}

/* x = 2 + cos(w t), and y = x + a cos(3 w t), whose minor turns appear at a = -1/9 and lie within
 * one step just beyond. There cos(w t)^2 = (3a - 1)/(12a) at the turns, and y - 2 is 2/3 (1 - 3a)
 * of that cosine. */
static void turns_crossings_and_areas_are_exact(void **state) {
    (void)state;
    const dde_system system =
        tuned("param w = 1, a = 0\nx' = -w*sin(w*t)\n"
              "y' = -w*sin(w*t) - 3*w*a*sin(3*w*t)\nhistory x = 3, y = 3 + a\n");
    const dde_plan plan =
        plan_of(&system, "w", (dde_range){0, 1, 3, 3}, "a", (dde_range){0, -0.115, -0.105, 6}, 200);
    for (dde_simd_path path = DDE_SIMD_AVX512; path < DDE_SIMD_SCALAR; path++) {
        const table rows = dde_simd_is_available(system.model, path)
                               ? run(&system, &plan, path, 1, 0)
                               : (table){0};
        for (long i = 0; i < rows.next; i++) {
            double values[2];
            dde_plan_values(&plan, i, values);
            const double a = values[1];
            const double top =
                a < -1.0 / 9 ? (2 - 6 * a) / 3 * sqrt((3 * a - 1) / (12 * a)) : 1 + a;
            const double expected[] = {1, 2 - top, 3, 2 + top, 2, 2};
            const dde_point *point = point_of(&rows, i);
            assert_true(point->used_lanes);
            assert_int_equal(point->regime, DDE_REGIME_PERIODIC);
            assert_close(point->period, 2 * acos(-1) / values[0], 5e-9, 0);
            for (int k = 0; k < 6; k++) {
                assert_close(point->numbers[k], expected[k], 5e-9, 0);
            }
        }
    }
}

/* Lanes take runs whose pasts are far longer and far shorter than the last one's. */
static void pasts_of_very_different_lengths(void **state) {
    (void)state;
    const dde_system system = tuned("param r = 1\ndelay tau = 1\nhistory x = 0.5, y = 1\n"
                                    "x' = r*x*(1 - x(t - 1))\ny' = x(t - tau) - y\n");
    const dde_plan plan =
        plan_of(&system, "r", (dde_range){0, 1.7, 2, 7}, "tau", (dde_range){0, 0, 40, 3}, 200);
    check_paths(&system, &plan, 0);
}

/* Each collapse of the prey is brief, and a step across its delayed effect would jolt the cycle. */
static void echoes_cost_no_accuracy(void **state) {
    (void)state;
    const dde_system system = tuned("param k = 300, m = 0.5\n history x = 1, y = 0.5\n"
                                    "x' = k*(x*(1 - x/3) - x*y/(0.5 + x) + 0.01)\n"
                                    "y' = x(t - 0.5)*y(t - 0.5)/(0.5 + x(t - 0.5)) - m*y\n");
    dde_plan plan =
        plan_of(&system, "k", (dde_range){0, 30, 1000, 8}, "m", (dde_range){0, 0.3, 0.6, 4}, 600);
    const table scalar = run(&system, &plan, DDE_SIMD_SCALAR, 1, 0);
    plan.rtol = 1e-6;
    const table rows = run(&system, &plan, DDE_SIMD_PORTABLE, 1, 0);
    double mean = 0;
    for (long i = 0; i < rows.next; i++) {
        assert_string_equal(dde_regime_name(point_of(&rows, i)->regime), "periodic");
        mean +=
            fabs(point_of(&rows, i)->period / point_of(&scalar, i)->period - 1) / (double)rows.next;
    }
    assert_true(mean < plan.rtol / 20);
}

/* The prey's slope is positive at 0, but its fast equation has a stable branch below the pole. */
static void a_loose_tolerance_keeps_to_its_branch(void **state) {
    (void)state;
    const dde_system system = tuned("param k = 300, m = 0.5\n history x = 1, y = 0.5\n"
                                    "x' = k*(x*(1 - x^2/9) - x*y/(0.5 + x) + 0.01)\n"
                                    "y' = x(t - 0.5)^2*y(t - 0.5)/(0.5 + x(t - 0.5)^2) - m*y\n");
    dde_plan plan =
        plan_of(&system, "k", (dde_range){0, 20, 2000, 6}, "m", (dde_range){0, 0.2, 0.6, 4}, 300);
    const double tolerances[][2] = {{5e-3, 0}, {1e-8, 1e-2}};
    for (size_t k = 0; k < 2; k++) {
        plan.rtol = tolerances[k][0];
        plan.atol = tolerances[k][1];
        const table rows = run(&system, &plan, DDE_SIMD_PORTABLE, 1, 0);
        for (long i = 0; i < rows.next; i++) {
            assert_true(point_of(&rows, i)->used_lanes);
            assert_true(point_of(&rows, i)->numbers[0] > 0);
        }
    }
}

/* x rests at a K/(1 - a), just above a pole that a lane can hop. y passes a removable one on its
 * way to -2, and may stay in its lane. */
static void a_hop_over_a_pole_is_redone(void **state) {
    (void)state;
    const dde_system system = tuned("param K = 1, a = 0.5\nhistory x = 1, y = 1\n"
                                    "x' = a - x/(K + x)\ny' = (y^2 - 1)/(y + 1) - 2*y - 1\n");
    dde_plan plan =
        plan_of(&system, "K", (dde_range){0, 1e-9, 0.1, 2}, "a", (dde_range){0, 0.2, 0.6, 3}, 200);
    plan.rtol = 1e-6;
    const table rows = run(&system, &plan, DDE_SIMD_PORTABLE, 1, 0);
    for (long i = 0; i < rows.next; i++) {
        double values[2];
        dde_plan_values(&plan, i, values);
        const dde_point *point = point_of(&rows, i);
        assert_close(point->numbers[0], values[1] * values[0] / (1 - values[1]), 1e-5, 0);
        assert_close(point->numbers[1], -2, 1e-5, 0);
        assert_true(point->used_lanes || values[0] < 0.1);
    }
}

TEST_GROUP(lanes, cmocka_unit_test(echoes_cost_no_accuracy),
           cmocka_unit_test(a_loose_tolerance_keeps_to_its_branch),
           cmocka_unit_test(a_hop_over_a_pole_is_redone), cmocka_unit_test(a_sparse_stiff_web),
           cmocka_unit_test(turns_crossings_and_areas_are_exact),
           cmocka_unit_test(pasts_of_very_different_lengths),
           cmocka_unit_test(a_brief_input_is_seen), cmocka_unit_test(two_delays_from_zero),
           cmocka_unit_test(many_lags), cmocka_unit_test(functions_and_histories),
           cmocka_unit_test(unfit_points_are_redone),
           cmocka_unit_test(growth_below_the_tolerance_is_not_damped))
