/* What the language means. Values are worked out by hand from docs/language.md. */
#include "unit/parser/reading.h"

#include <math.h>

static void constants_have_their_values(void **state) {
    static const value_case cases[] = {
        {"1/2", 0.5},
        {"2^3^2", 512},
        {"-2^2", -4},
        {"2^-1", 0.5},
        {"2^-1*4", 2},
        {"8/4/2", 1},
        {"8/(4/2)", 4},
        {"1 - 2 - 3", -4},
        {"1 - (2 - 3)", 2},
        {"(1 - 2) - 3*-2", 5},
        {"1e3 + 1.E-1 + .5", 1000.6},
        {"1 + 2 < 2", 0},
        {"not 1 > 2 and 3 >= 3", 1},
        {"1 or 0 and 0", 1},
        {"(2 == 2) + (2 != 2) + (2 <= 1)", 1},
        {"if(0, 1/0, 7)", 7},
        {"mod(-1, 3) + 10*mod(1, -3)", -18},
        {"step(0) + 2*sign(0) + 4*sign(-3)", -3},
        {"min(3, 1, 2) + max(3, 4)", 5},
        {"ln(exp(2)) + log(1) + log10(1000)", 5},
        {"4*atan(1) - pi + sqrt(abs(-9))", 3},
        {"cosh(2)^2 - sinh(2)^2 + tanh(0) + tan(0) + sin(π/6) + cos(0)", 2.5},
        {"2×10⁻³", 0.002},
        {"2·10³ ÷ 4", 500},
        {"3²^2", 81},
        {"−3²", -9},
        {"(1 + 1)¹⁰", 1024},
        {"sin²(1) + cos²(1)", 1},
        {"1/½", 2},
        {"２＊（１＋２）", 6},
        {"(1 ≤ 2) + (1 ≥ 2) + (1 ≠ 2)", 2},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const char *text = arena_printf(*state, "param p = %s\nx' = p", cases[i].input);
        assert_close(accepted(*state, "m.dde", text)->params[0].value, cases[i].expected, 1e-14, 0);
    }
}

static void spellings_give_one_equation(void **state) {
    static const char *const spellings[] = {
        "x1' = r*x1*(1 - x1(t - tau)^2)",
        "x1'(t) = r*x1(t)*[1 - x1(t - tau)**2]",
        "dx1/dt = r*x1*{1 - x1[t - tau]^2},",
        "dx1(t)/dt =\n  r*x1*  # growth\n\n (1\n - x1(t - tau)^2);",
        "x₁′ = r·x₁ × (1 − x₁(t – tau)²)",
        "x₁’ = r⋅x₁∗(1 — x₁²(t ‐ tau))",
        "𝑑𝑥₁/𝑑𝑡 = 𝑟\u2062𝑥₁*(1 − 𝑥₁(𝑡 − tau)ˆ2)",
        "x1´\t=\u00A0r\u202F*\u2009x\u200B1*(1\u3000- x1(t - ta\u2060u)^2)",
    };
    for (size_t i = 0; i < COUNT(spellings); i++) {
        const char *text = arena_printf(*state, "param r = 1\n%s\ndelay tau = 1", spellings[i]);
        const spec *model = accepted(*state, "m.dde", text);
        assert_string_equal(model->states[0].name, "x1");
        assert_string_equal(printed(*state, model->states[0].equation), "r*x1*(1 - x1(t - tau)^2)");
    }
}

static void declarations_hide_built_ins(void **state) {
    const spec *model =
        accepted(*state, "m.dde",
                 "param pi = 3, e = 2, in = 1, with = 5, omega = pi*e + exp(in) + with\n"
                 "let exp(u) = 10*u\n"
                 "step' = -omega*step(t - 1)\n"
                 "claim hopf omega = 2, omega = 3 with with = 1\n");
    assert_close(model->params[4].value, 21, 0, 0);
    assert_int_equal(model->states[0].equation->operands[1]->kind, EXPR_DELAYED);
    assert_int_equal(model->claims[0].values[0].index, 4);
    assert_close(model->claims[0].omega->value, 3, 0, 0);
    assert_int_equal(model->claims[0].settings[0].index, 3);
}

static void definitions_are_ordered_by_use(void **state) {
    const spec *model = accepted(*state, "m.dde",
                                 "x' = c*outer\n"
                                 "param c = twice(b), b = a + 1, a = 1\n"
                                 "let outer = twice(x), twice(x) = 2*x\n");
    assert_memory_equal(model->param_order, ((int[]){2, 1, 0}), 3 * sizeof(int));

    assert_close(model->params[0].value, 4, 0, 0);
    assert_true(model->params[0].follows);
    assert_false(model->params[2].follows);
}

/* The argument x hides the state, so the term passed in, y, is what gets delayed. */
static void a_delay_reaches_through_terms_and_arguments(void **state) {
    (void)state;
    const dde_system system = test_system("let late(x) = x(t - 1)\n"
                                          "let both(t) = x*late(y)\n"
                                          "x' = both(t - 2)\n"
                                          "y' = 0\n");
    const dde_model *model = system.model;
    assert_int_equal(model->n_slots, 4);
    for (int i = 2; i < 4; i++) {
        const dde_slot slot = model->slots[i];
        assert_close(system.c[model->lags[slot.lag].length], slot.state == 0 ? 2 : 3, 0, 0);
    }
}

static void a_kernel_takes_its_order_from_a_constant(void **state) {
    const spec *model = accepted(*state, "m.dde", "let k = 1 + 2\nx' = erlang(x, 2*k, 0.5)");
    assert_int_equal(model->states[0].equation->index, 6);
    assert_string_equal(printed(*state, model->states[0].equation), "erlang(x, 6, 0.5)");
}

static void claims_know_their_last_digit(void **state) {
    static const value_case units[] = {
        {"1.20", 0.01}, {"-0.9032", 1e-4},  {"12", 1},   {"3.", 1}, {".25e-3", 1e-5},
        {"1.5E2", 10},  {"1.2×10⁻³", 1e-4}, {"pi/2", 0}, {"pi", 0}, {"1/3", 0},
    };
    for (size_t i = 0; i < COUNT(units); i++) {
        const char *text =
            arena_printf(*state, "x' = -x\nclaim equilibrium x = %s", units[i].input);
        const spec *model = accepted(*state, "m.dde", text);
        assert_close(model->claims[0].values[0].unit, units[i].expected, 1e-14, 0);
    }
}

static void a_claimed_formula_sees_the_settings(void **state) {
    const spec *model = accepted(*state, "m.dde",
                                 "param r = 1, s = 2*r\ndelay tau = 1\nx' = -s*x(t - tau)\n"
                                 "claim hopf ω = s, tau = pi/(2*s),  # Hayes\n"
                                 "    subcritical with r = 4\n"
                                 "claim equilibrium x = s\n");
    const spec_claim *claim = &model->claims[0];
    assert_string_equal(claim->text, "claim hopf ω = s, tau = pi/(2*s), subcritical with r = 4");
    assert_close(claim->values[0].value, M_PI / 16, 1e-15, 0);
    assert_close(claim->omega->value, 8, 0, 0);
    assert_int_equal(claim->l1_sign, 1);
    assert_close(model->claims[1].values[0].value, 2, 0, 0);
}

static void settings_reach_their_states(void **state) {
    const spec *model = accepted(*state, "m.dde",
                                 "history y(t) = sin(t)\ninitial y(0) = 2\nguess x = 3\n"
                                 "domain y ∈ (−∞, 1]\nx' = y\ny' = x\n"
                                 "when x > 2: y = x, x = 0\n");
    const spec_state *y = &model->states[1];
    assert_null(model->states[0].history);
    assert_null(model->states[0].lower);
    assert_string_equal(printed(*state, model->states[0].guess), "3");
    assert_string_equal(printed(*state, y->history), "sin(t)");
    assert_string_equal(printed(*state, y->initial), "2");
    assert_string_equal(printed(*state, y->lower), "-inf");
    assert_int_equal(model->pulses[0].assignments[0].index, 1);
}

TEST_GROUP(parser_language, ARENA_TEST(constants_have_their_values),
           ARENA_TEST(spellings_give_one_equation), ARENA_TEST(declarations_hide_built_ins),
           ARENA_TEST(definitions_are_ordered_by_use),
           cmocka_unit_test(a_delay_reaches_through_terms_and_arguments),
           ARENA_TEST(a_kernel_takes_its_order_from_a_constant),
           ARENA_TEST(claims_know_their_last_digit),
           ARENA_TEST(a_claimed_formula_sees_the_settings), ARENA_TEST(settings_reach_their_states))
