/* The model table: lags, kernels, switches, pulses and per-capita rates. */
#include "probe.h"

#include <math.h>

static void equal_lags_share_a_slot(void **state) {
    (void)state;
    const dde_system system = test_system(
        "delay a = 1, b = 3\n"
        "let past = x(t - a)\n"
        "let later(u) = u(t - b)\n"
        "x' = x(t - 2*a) + x(t - a - a) + past(t - a) + x(-a*2 + t)\n"
        "y' = x(t - a - b) + x(t - (b + a)) + later(past) + x(t - 0.1 - 0.2) + x(t - 0.3)\n"
        "z' = x(t - 0) + x(t - a + a) + x(t - a*(1 + b)) + x(t - b*a - a) + 0*z(t - 7)\n");
    const dde_model *model = system.model;
    const char *const texts[] = {"t", "t - 2*a", "t - a - b", "t - 0.3", "t - a*(1 + b)"};
    const double lengths[] = {0, 2, 4, 0.3, 4};
    assert_int_equal(model->n_lags, 5);
    assert_int_equal(model->n_slots, 7);
    for (int k = 0; k < 5; k++) {
        assert_string_equal(model->lags[k].text, texts[k]);
        assert_close(system.c[model->lags[k].length], lengths[k], 1e-15, 0);
    }
    const double *rhs =
        probe_vector(&system, model->rhs, 3, (const double[]){1, 0, 0, 10, 100, 1e3, 1e4});
    assert_close(rhs[0], 40, 0, 0);
    assert_close(rhs[1], 2300, 0, 0);
    assert_close(rhs[2], 20002, 0, 0);
    assert_false(model->uses_time);
}

static void varying_lags(void **state) {
    (void)state;
    const dde_model *model = test_model("y' = y(t - 1 - y(t - 2)^2) + y(t - y(t - 2)^2 - 1)\n");
    assert_int_equal(model->n_lags, 3);
    assert_false(model->uses_time);
    assert_true(model->lags[2].uses_state);
    assert_int_equal(model->lags[2].length, DDE_NONE);
    const double u[] = {0, 3, 0};
    assert_close(model->lags[2].time(20, u, NULL), 10, 0, 0);
    double values[16];
    dde_formula_values(&model->lag_lengths, (dde_leaves){1e30, u, NULL}, values);
    assert_close(values[model->lag_lengths.outputs[2]], 10, 0, 0);

    model = test_model("let wave = sin(t)*x(t - 1)\nx' = wave(t/2)\n");
    assert_true(model->uses_time);
    assert_false(model->lags[1].uses_state);
    assert_close(model->lags[1].time(6, u, NULL), 2, 0, 0);
    model->rhs(6, u, NULL, values);
    assert_close(values[0], 3 * sin(3), 1e-15, 0);
}

static void kernels_become_chains(void **state) {
    (void)state;
    const dde_system system =
        test_system("param a = 2\n"
                    "let memory = erlang(erlang(x^2, 2, a) + x(t - 1), 1, 3*a)\n"
                    "x' = memory(t - 5) + erlang(x^2, 2, a)\n");
    const dde_model *model = system.model;
    assert_int_equal(model->n_visible, 1);
    assert_int_equal(model->n_states, 4);
    assert_int_equal(model->n_kernels, 2);
    assert_int_equal(model->slots[5].state, 3);
    assert_close(system.c[model->lags[model->slots[5].lag].length], 5, 0, 0);
    assert_true(system.c[model->states[3].lower] == -INFINITY);

    const double u[] = {3, 5, 7, 11, 13, 17};
    const double want[] = {17 + 7, 2 * (9 - 5), 2 * (5 - 7), 6 * (7 + 13 - 11)};
    for (int i = 0; i < 4; i++) {
        assert_close(probe_vector(&system, model->rhs, 4, u)[i], want[i], 0, 0);
    }
    const dde_kernel *outer = &model->kernels[1];
    assert_close(outer->input(0, u, system.c), 20, 0, 0);
    assert_close(system.c[outer->rate], 6, 0, 0);
    assert_int_equal(outer->n_slots, 2);
    assert_memory_equal(outer->slots, ((const int[]){2, 4}), 2 * sizeof(int));
}

static void switches_at_their_edges(void **state) {
    (void)state;
    const dde_system system = test_system("x' = step(x)\na' = sign(x)\nb' = x == 0\nc' = x != 0\n"
                                          "d' = mod(x, 3)\ne' = if(x, 5, 7)\nf' = x < 0 or x > 1\n"
                                          "g' = max(x, -0.5, 2*x)\n");
    const double want[3][8] = {
        {0, -1, 0, 1, 2, 5, 1, -0.5}, {1, 0, 1, 0, 0, 7, 0, 0}, {1, 1, 0, 1, 1, 5, 0, 2}};
    for (int k = 0; k < 3; k++) {
        const double *u = probe_inputs(&system, (const double[8]){k - 1});
        for (int i = 0; i < 8; i++) {
            assert_close(probe_vector(&system, system.model->rhs, 8, u)[i], want[k][i], 0, 0);
        }
    }
}

static void modes_hold_a_branch(void **state) {
    (void)state;
    const dde_system system = test_system("param p = 1\n"
                                          "x' = abs(x) + if(p > 0, 10, 20) + 100*step(t - 4)\n"
                                          "y' = 0\n"
                                          "history x = if(t < -1, 0, 1), y = 0\n"
                                          "when y > 2: x = y, y = x\n");
    const dde_model *model = system.model;
    const dde_switch *items = model->switches.items;
    assert_int_equal(model->switches.count, 3);
    assert_true(!items[0].jumps && items[0].uses_state && items[0].in_equations);
    assert_true(items[1].jumps && !items[1].uses_state && items[1].in_equations);
    assert_false(items[2].in_equations);
    assert_string_equal(items[1].text, "step(t - 4)");
    assert_int_equal(model->history_switches.count, 1);
    assert_close(probe_vector(&system, model->history_switches.levels, 1, NULL)[0], -1, 0, 0);

    double *u = probe_inputs(&system, (const double[]){1, 3});
    u[0] = -2;
    assert_close(probe_vector(&system, model->rhs, 2, u)[0], 8, 0, 0);
    assert_close(probe_vector(&system, model->switches.levels, 3, u)[0], -2, 0, 0);
    assert_close(model->pulses[0].condition(0, u, system.c), 1, 0, 0);
    model->pulses[0].apply(0, u, system.c, u);
    assert_true(u[0] == 3 && u[1] == -2);
}

static void per_capita_rates(void **state) {
    (void)state;
    const dde_system system = test_system("a' = 2*a - 3*a*b\n"
                                          "b' = b^2/(1 + b)\n"
                                          "c' = if(a > 1, c*log(5/c), 0) - (c - c*a)/4\n"
                                          "d' = d*(1/d - 1)\n"
                                          "e' = e(t - 1) - e\n"
                                          "f' = f*a + b\n"
                                          "g' = g^0.5\n");
    const double x[] = {2, 3, 5, 7, 11, 13, 4};
    const double *growth = probe_vector(&system, system.model->growth, 7, probe_inputs(&system, x));
    const double want[] = {-7, 0.75, 0.25, -6, 0, 29, 2};
    for (int i = 0; i < 7; i++) {
        assert_int_equal(system.model->states[i].per_capita, i < 3);
        assert_close(growth[i], want[i], 1e-15, 0);
    }
    growth =
        probe_vector(&system, system.model->growth, 7, probe_inputs(&system, (const double[7]){0}));
    assert_true(growth[0] == 2 && growth[1] == 0);
}

static void histories_in_time_are_formulas_too(void **state) {
    (void)state;
    assert_int_equal(test_model("x' = -x\nhistory x = 1\n")->histories.n_outputs, 0);
    const dde_formula *histories =
        &test_model("param a = 2\nx' = y\ny' = erlang(x, 1, a)\nhistory y = a*abs(t)\n")->histories;
    double values[16];
    assert_int_equal(histories->n_outputs, 2);
    dde_formula_values(histories, (dde_leaves){-3, NULL, (const double[]){5}}, values);
    assert_close(values[histories->outputs[0]], 0, 0, 0);
    assert_close(values[histories->outputs[1]], 15, 0, 0);
}

TEST_GROUP(codegen_lowering, cmocka_unit_test(equal_lags_share_a_slot),
           cmocka_unit_test(varying_lags), cmocka_unit_test(kernels_become_chains),
           cmocka_unit_test(switches_at_their_edges), cmocka_unit_test(modes_hold_a_branch),
           cmocka_unit_test(per_capita_rates), cmocka_unit_test(histories_in_time_are_formulas_too))
