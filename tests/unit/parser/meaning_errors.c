#include "unit/parser/reading.h"

static void unknown_and_repeated_names(void **state) {
    static const text_case cases[] = {
        {"delay tau = 1\nx' = x(t - τ)", "2:12: error: unknown name 'τ'; did you mean 'tau'?"},
        {"param K = 1\nx' = k", "2:6: error: unknown name 'k'; did you mean 'K'?"},
        {"param r = 1\nx' = rx", "2:6: error: unknown name 'rx'; did you mean 'r*x'?"},
        {"x' = lag(x, 2)", "1:6: error: unknown name 'lag'; write a past value as x(t - tau)"},
        {"delay T = 1\nN' = N_T", "2:6: error: unknown name 'N_T'; write a past value as N(t - T)"},
        {"x' = i*x", "1:6: error: unknown name 'i'; declare it. If it is the imaginary unit: all "
                     "numbers are real, so give the real and the imaginary part an equation each"},
        {"I' = -i", "1:7: error: unknown name 'i'; did you mean 'I'?"},
        {"x' = -x2", "1:7: error: unknown name 'x2'; did you mean 'x^2'?"},
        {"x' = e^x",
         "1:6: error: unknown name 'e'; declare it, or write exp(x) for the exponential"},
        {"x' = sqr(x)", "1:6: error: unknown name 'sqr'; did you mean 'sqrt'?"},
        {"x' = growth",
         "1:6: error: unknown name 'growth'; it is not declared anywhere in the file"},
        {"x' = х", "1:6: error: unknown name 'х'; its first letter is Cyrillic (U+0445)"},
        {"x' = inf", "1:6: error: infinity can stand only as a bound of a domain, or as the upper "
                     "end of an integral"},
        {"x' = 1\nx' = 2",
         "2:1: error: 'x' already has an equation, on line 1; remove one or join the two"},
        {"param x = 1\nx' = 2",
         "2:1: error: 'x' is already a parameter, from line 1; remove or rename one"},
        {"let f(u, u) = u\nx' = f(1, 2)", "1:10: error: two arguments have this name"},
        {"let a = b + 1\nparam b = 2*a\nx' = a",
         "1:9: error: 'b' is defined through itself, in the cycle b -> a -> b"},
        {"let f(u) = f(u - 1)\nx' = f(x)",
         "1:12: error: 'f' is defined through itself, in the cycle f -> f"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void calls(void **state) {
    static const text_case cases[] = {
        {"let f(u, v) = u*v\nx' = f(x)", "2:6: error: 'f' takes 2 arguments, not 1"},
        {"x' = exp(x, 2) + log", "1:6: error: 'exp' takes 1 argument, not 2\n"
                                 "1:18: error: 'log' is a function; write log(...)"},
        {"param r = 1\nx' = r(1 - x)",
         "2:6: error: 'r' is a parameter, not a function; for a product write r*(1 - x)"},
        {"param r = 1\nx' = r(t)", "2:6: error: 'r' is a parameter, the same at all times; leave "
                                   "out the time, or for a product write r*(t)"},
        {"let k = 2 + t\nx' = x(1 - x/k)",
         "2:6: error: for a product write x*(1 - x/k); a time must contain t, as in x(t - tau)"},
        {"let s = t\nx' = x(s/2)",
         "2:6: error: this may be a product or a time; write x*(s/2), or name the time with 'let'"},
        {"param step = 1\nx' = step(x)", "2:6: error: 'step' is a parameter that hides the "
                                         "built-in, not a function; for a product write step*(x)"},
        {"let f(x) = x^2\nx' = f(t - 1)", "2:8: warning: this passes a time as the argument 'x' of "
                                          "'f'; for the state at that time, write x(t - 1)"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void times_and_products(void **state) {
    static const text_case cases[] = {
        {"x' = x(1 - x/2)",
         "1:6: error: for a product write x*(1 - x/2); a time must contain t, as in x(t - tau)"},
        {"x' = x(1 - x(t - 1))", "1:6: error: for a product write x*(1 - x(t - 1)); a time must "
                                 "contain t itself, as in x(t - tau)"},
        {"x' = x(2*x(t) - 1)", "1:6: error: for a product write x*(2*x(t) - 1); a time must "
                               "contain t itself, as in x(t - tau)"},
        {"let past = t - 1\nx' = x(past)", ""},
        {"x' = x(x(t) - 1)", "1:6: warning: this is read as 'x' at the time x(t) - 1; for a "
                             "product write x*(x(t) - 1)"},
        {"x' = x(1 + sin(t))", "1:6: warning: this is read as 'x' at the time 1 + sin(t); for a "
                               "product write x*(1 + sin(t))"},
        {"x' = x(x(t)) + x(log(x(t))) + x(t/2) + x(t - 1 - x^2)", ""},
        {"x' = x(t + 1)",
         "1:8: error: the lag is negative (-1), so this asks for 'x' in the future"},
        {"param a = -2\nlet s = x^2\nx' = s(t - a)",
         "3:8: error: the lag is negative (-2), so this asks for 's' in the future"},
        {"x' = x(t - 0.3 + 0.1 + 0.2)", ""},
        {"let s = sin(t)\nx' = s(t + 1)", ""},
        {"delay tau = -1\nx' = x(t - tau)",
         "1:13: error: the delay 'tau' is negative (-1); write the lag as t - tau, with tau >= 0"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void kernels(void **state) {
    static const text_case cases[] = {
        {"param k = 2\nx' = erlang(x, k, 1)",
         "2:16: error: the order of a kernel sets the number of equations, so it cannot be a "
         "parameter; write a number, or name one with 'let'"},
        {"x' = erlang(x, 1.5, 1)", "1:16: error: the order of a kernel must be a whole number from "
                                   "1 to the limit of 1000, not 1.5"},
        {"x' = erlang(x, 1001, 1)", "1:16: error: the order of a kernel must be a whole number "
                                    "from 1 to the limit of 1000, not 1001"},
        {"let g(k) = erlang(x, k, 1)\nx' = g(2)",
         "1:22: error: the order of a kernel cannot depend on an argument"},
        {"x' = erlang(x, 2, 0)",
         "1:19: error: the rate of a kernel must be positive, but this is 0"},
        {"let g(a) = erlang(x, 2, a), h(b) = g(2*b)\nx' = h(t)",
         "2:8: error: the rate of a kernel cannot depend on time"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void what_may_stand_where(void **state) {
    static const text_case cases[] = {
        {"param a = 2*t\nx' = a", "1:13: error: a parameter cannot depend on time"},
        {"let s = x + 1\nparam a = s\nx' = a",
         "2:11: error: a parameter cannot depend on a state, as 's' does"},
        {"param a = log(-1), b = 2*a\nx' = b",
         "1:11: error: a parameter must be finite, but this is undefined"},
        {"x' = 1\nhistory x = x(t - 1)", "2:13: error: a history cannot depend on a state"},
        {"x' = 1\nhistory x = erlang(1, 1, 1)", "2:13: error: a history cannot depend on a kernel"},
        {"x' = 1\nguess x = t", "2:11: error: a guess cannot depend on time"},
        {"x1' = 1\nhistory x = 1", "2:9: error: there is no state 'x'; did you mean 'x1'?"},
        {"param a = 1\nx' = a\nguess a = 1",
         "3:7: error: 'a' is a parameter, but a state is needed here"},
        {"x' = 1\nhistory x = 1\nhistory x = 2",
         "3:9: error: 'x' already has a history, on line 2; remove one"},
        {"x' = 1\ndomain x in [1, 0]",
         "2:14: error: the lower bound (1) must be less than the upper bound (0)"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void pulses(void **state) {
    static const text_case cases[] = {
        {"x' = 1\nevery 0: x = 1",
         "2:7: error: the period of a pulse must be positive, but this is 0"},
        {"x' = 1\nat x: x = 1", "2:4: error: the time of a pulse cannot depend on a state"},
        {"x' = 1\nat 1: x = 1, x = 2", "2:14: error: 'x' is given twice in this statement"},
        {"x' = 1\nwhen x: x = 1",
         "2:6: error: 'when' needs a condition, such as x > 2; for a fixed time use 'at'"},
        {"x' = 1\nwhen x == 2: x = 1",
         "2:6: warning: a value that moves smoothly passes '==' unnoticed; write >= or <="},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void claims(void **state) {
    static const text_case cases[] = {
        {"x' = 1\nclaim stabel", "2:7: error: unknown claim 'stabel'; did you mean 'stable'?"},
        {"x' = 1\nclaim globally", "2:7: error: write 'claim globally stable'"},
        {"x' = 1\nclaim equilibrium",
         "2:1: error: give the claimed values, as in 'claim equilibrium x = 1.2, y = 1.8'"},
        {"param a = 1\nx' = a\nclaim stable a = 2",
         "3:14: error: parameters go after 'with', as in 'claim stable with tau = 1.2'"},
        {"x' = 1\nclaim hopf omega = 1",
         "2:1: error: give the critical value, as in 'claim hopf tau = 1.57'"},
        {"param a = 1\nx' = a\nclaim hopf a = 1, subcritcal",
         "3:19: error: 'subcritcal' needs a value; did you mean 'subcritical'?"},
        {"param a = 1\nx' = a\nclaim hopf a = 1 subcritical",
         "3:18: error: a comma is missing before 'subcritical'"},
        {"param a = 1\nx' = a\nclaim hopf a = 1 with a = 2",
         "3:23: error: 'a' is what the claim varies, so 'with' cannot set it"},
        {"param a = 1, b = 1\nx' = a*b\nclaim hopf a = 1, b = 2",
         "3:19: error: a hopf claim gives one parameter and one omega; put other parameters after "
         "'with'"},
        {"delay d = 1\nx' = d\nclaim stable with d = -1",
         "3:23: error: the delay 'd' is negative (-1)"},
        {"param a = 1, b = a\nx' = b\nclaim stable with a = b",
         "3:23: error: with these settings the parameters are defined through themselves"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void unused_parameters(void **state) {
    static const text_case cases[] = {
        {"param a = 1, b = a, c = 1\ndelay d = 1\nlet idle = c\nx' = b",
         "1:21: warning: the parameter 'c' is unused: it has no effect on the model\n"
         "2:7: warning: the delay 'd' is unused: it has no effect on the model"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

TEST_GROUP(parser_meaning, ARENA_TEST(unknown_and_repeated_names), ARENA_TEST(calls),
           ARENA_TEST(times_and_products), ARENA_TEST(kernels), ARENA_TEST(what_may_stand_where),
           ARENA_TEST(pulses), ARENA_TEST(claims), ARENA_TEST(unused_parameters))
