/* Loops against the same model written out by hand, which is printed one statement at a time. */
#include "base/core/random.h"
#include "codegen/generate.h"
#include "parser/parse.h"
#include "unit/codegen/probe.h"

#include <string.h>

enum {
    PATCHES = 12
};

static const double ROUNDING = 1e-12; /* long sums are added in another order */

/* With '#' for the index, '<' and '>' for its neighbours, and "@?" for brackets. */
static const char patch[] =
    "param r@#? = r0*(1 + 0.1*#)\n"
    "delay lag@#? = 1 + sin(#)\n"
    "x@#?' = r@#?*x@#?*(1 - erlang(x@#?^2, 2, 1 + #)) - abs(abs(x@>?) - 0.07*#)/(1 + total^2) + "
    "d*(x@<?(t - lag@#?) - x@>?(t - 1 - x@#?^2))*exp(-0.3*#*cos(t))\n"
    "history x@#? = 0.5 + sin(t + 0.1*#)\n"
    "initial x@#? = d/#\n"
    "guess x@#? = 1/(3 + #)\n";

static const char *filled(const char *text, const char *own, const char *left, const char *right,
                          bool has_brackets) {
    const char *out = "";
    for (const char *at = text; *at; at++) {
        const char *piece = *at == '#' ? own : *at == '<' ? left : *at == '>' ? right : NULL;
        if (*at == '@' || *at == '?') {
            piece = !has_brackets ? "" : *at == '@' ? "[" : "]";
        }
        out = piece ? dde_pool_printf(test_pool(), "%s%s", out, piece)
                    : dde_pool_printf(test_pool(), "%s%c", out, *at);
    }
    return out;
}

static const char *with_arrays(int n) {
    return dde_pool_printf(test_pool(),
                           "index i in 1:%d cyclic\nparam d = 0.2, r0 = 2\n%s"
                           "let total = sum(i, sqrt(i)*x[i])\nevery 1: x[i] = x[i + 1]*total\n",
                           n, filled(patch, "i", "i - 1", "i + 1", true));
}

static const char *numeral(int i) {
    return dde_pool_printf(test_pool(), "%d", (i + PATCHES - 1) % PATCHES + 1);
}

static const char *for_each_patch(const char *text) {
    const char *out = "";
    for (int i = 1; i <= PATCHES; i++) {
        out = dde_pool_printf(test_pool(), "%s%s", out,
                              filled(text, numeral(i), numeral(i - 1), numeral(i + 1), false));
    }
    return out;
}

static const char *by_hand(void) {
    return dde_pool_printf(
        test_pool(), "param d = 0.2, r0 = 2\n%s%s%slet total = 0%s\nevery 1: %s\n",
        for_each_patch("param r# = r0*(1 + 0.1*#)\n"), for_each_patch("delay lag# = 1 + sin(#)\n"),
        for_each_patch(strstr(patch, "x@#?'")), for_each_patch(" + sqrt(#)*x#"),
        for_each_patch("x# = x>*total,"));
}

static void assert_same_values(const double *got, const double *want, int count) {
    for (int i = 0; i < count; i++) {
        assert_close(got[i], want[i], ROUNDING, ROUNDING);
    }
}

static void assert_same_function(const dde_system pair[2], dde_vector_fn *looped,
                                 dde_vector_fn *plain, int count, const double *u) {
    assert_same_values(probe_vector(&pair[0], looped, count, u),
                       probe_vector(&pair[1], plain, count, u), count);
}

static void assert_same_tensor(const dde_system pair[2], const dde_sparse *looped,
                               const dde_sparse *plain, int width, const double *u) {
    assert_true(plain->count > 0);
    assert_int_equal(looped->count, plain->count);
    assert_memory_equal(looped->index, plain->index, (size_t)(width * plain->count) * sizeof(int));
    assert_same_function(pair, looped->values, plain->values, plain->count, u);
}

static void assert_same_formula(const dde_system *system, const dde_formula *formula,
                                const double *u, const double *want) {
    double *values = DDE_NEW(test_pool(), double, formula->n_nodes);
    dde_formula_values(formula, (dde_leaves){0, u, system->c}, values);
    for (int i = 0; i < formula->n_outputs; i++) {
        assert_close(values[formula->outputs[i]], want[i], ROUNDING, ROUNDING);
    }
}

static void assert_same_items(const dde_system pair[2], const double *u) {
    const dde_model *a = pair[0].model, *b = pair[1].model;
    const double *c = pair[0].c, *k = pair[1].c;
    assert_true(a->history_of && a->initial_of && a->input_of && a->time_of);
    for (int i = 0; i < PATCHES; i++) {
        assert_close(dde_model_history(a, i, -1, c), dde_model_history(b, i, -1, k), ROUNDING, 0);
        assert_close(dde_model_initial(a, i, 0, c), dde_model_initial(b, i, 0, k), ROUNDING, 0);
        assert_close(dde_model_input(a, i, 0, u, c), dde_model_input(b, i, 0, u, k), ROUNDING, 0);
        assert_close(c[a->states[i].guess], k[b->states[i].guess], ROUNDING, 0);
        assert_int_equal(a->kernels[i].slots[0], b->kernels[i].slots[0]);
    }
    for (int j = 1; j < b->n_lags; j++) {
        const bool varies = b->lags[j].time;
        assert_close(varies ? dde_model_lag_time(a, j, 3, u, c) : c[a->lags[j].length],
                     varies ? dde_model_lag_time(b, j, 3, u, k) : k[b->lags[j].length], ROUNDING,
                     0);
    }
}

static double *random_inputs(const dde_system pair[2]) {
    const int count = pair[1].model->n_inputs;
    double *u = DDE_NEW(test_pool(), double, count);
    dde_random random = {7};
    for (int s = 0; s < pair[1].model->n_slots; s++) {
        u[s] = dde_random_uniform(&random, -1, 1);
    }
    double *settled = DDE_COPY(test_pool(), double, u, count);
    pair[0].model->settle(0, settled, pair[0].c);
    pair[1].model->settle(0, u, pair[1].c);
    assert_same_values(settled, u, count);
    return u;
}

static void loops_compute_what_is_written_out(void **state) {
    (void)state;
    dde_system pair[2] = {test_system(with_arrays(PATCHES)), test_system(by_hand())};
    const dde_model *a = pair[0].model, *b = pair[1].model;
    test_set(&pair[0], "r0", 1.7);
    test_set(&pair[1], "r0", 1.7);
    assert_int_equal(a->n_inputs, b->n_inputs);
    assert_string_equal(a->states[9].name, "x[10]");
    assert_memory_equal(a->slots, b->slots, (size_t)b->n_slots * sizeof *b->slots);
    assert_same_values(pair[0].c, pair[1].c, b->n_params);
    double *u = random_inputs(pair);
    assert_same_function(pair, a->rhs, b->rhs, b->n_states, u);
    assert_same_function(pair, a->switches.levels, b->switches.levels, b->switches.count, u);
    assert_same_formula(&pair[0], &a->equations, u, probe_vector(&pair[1], b->rhs, b->n_states, u));
    assert_same_tensor(pair, &a->d_slot, &b->d_slot, 2, u);
    assert_same_tensor(pair, &a->d_slot2, &b->d_slot2, 3, u);
    assert_same_tensor(pair, &a->d_slot_param, &b->d_slot_param, 3, u);
    assert_same_tensor(pair, &a->d_time, &b->d_time, 1, u);
    assert_same_items(pair, u);
    const double *pulsed = probe_vector(&pair[1], b->pulses[0].apply, PATCHES, u);
    a->pulses[0].apply(0, u, pair[0].c, u);
    assert_same_values(u, pulsed, PATCHES);
}

static size_t length_of_code(const char *format, int n) {
    arena memory = {0};
    diagnostics report = {.memory = &memory};
    const char *text = dde_pool_printf(test_pool(), "let n = %d\n%s", n, format);
    const spec *source = parse_spec(&report, "m.dde", text, strlen(text));
    assert_non_null(source);
    const size_t length = strlen(generate_c(&report, source));
    arena_free(&memory);
    return length;
}

static void the_code_does_not_grow(void **state) {
    (void)state;
    static const char ring[] =
        "index i in 1:n cyclic\nparam d = 0.05, r[i] = 1 + 0.1*sin(i)\ndelay lag[i] = 1 + 0.01*i\n"
        "x[i]' = r[i]*x[i]*(1 - x[i](t - lag[i])) + d*(x[i - 1] + x[i + 1] - 2*x[i])\n"
        "history x[i] = 0.5 + 0.1*cos(i)\n";
    static const char grid[] = "index i, j in 1:n cyclic\nparam d = 0.05\n"
                               "x[i, j]' = -x[i, j](t - 1) + d*(x[i - 1, j] + x[i, j + 1])^2\n";
    assert_close((double)length_of_code(ring, 1000), (double)length_of_code(ring, 100), 0.1, 0);
    assert_close((double)length_of_code(grid, 30), (double)length_of_code(grid, 15), 0.1, 0);
}

TEST_GROUP(codegen_loops, cmocka_unit_test(loops_compute_what_is_written_out),
           cmocka_unit_test(the_code_does_not_grow))
