#include "unit/parser/reading.h"

#include <string.h>

static const char *whole_report(arena *memory, const char *text) {
    diagnostics report = {.memory = memory};
    assert_null(parse_spec(&report, "m.dde", text, strlen(text)));
    return diagnostics_text(&report);
}

static void all_errors_come_in_order_with_line_and_caret(void **state) {
    assert_string_equal(whole_report(*state, "x′ =\tα·x(t − tua)\n"
                                             "param α = 2β  # \x1B[2J\n"
                                             "delay tau = 1\n"),
                        "m.dde:1:14: error: unknown name 'tua'; did you mean 'tau'?\n"
                        "  x′ = α·x(t − tua)\n"
                        "               ^~~\n"
                        "m.dde:2:12: error: an operator is missing; for a product write 2*β\n"
                        "  param α = 2β  #  [2J\n"
                        "             ^\n");
}

static void a_long_line_is_cut_round_the_caret(void **state) {
    const char *text = arena_printf(*state, "x' = %300s%300s", "$", "1");
    assert_string_equal(whole_report(*state, text),
                        arena_printf(*state,
                                     "m.dde:1:305: error: unexpected '$'\n  ...%101s%102s\n%106s\n",
                                     "$", "...", "^"));
}

static void numbers_that_may_be_misread(void **state) {
    static const text_case cases[] = {
        {"param a = 1,8\nx' = a", "1:11: error: write a decimal point, not a comma: 1.8"},
        {"param a = 1,000\nx' = a",
         "1:11: error: a number cannot hold a comma; write 1000, or 1.000 for a decimal"},
        {"x' = 0,5*x", "1:6: error: write a decimal point, not a comma: 0.5"},
        {"x' = x(t - 1,5)",
         "1:6: error: 'x' takes 1 argument, not 2; write decimals with a point, not a comma"},
        {"x' = min(x, 1,5)", "1:6: error: a comma between digits is ambiguous here; write a "
                             "decimal point, or put a space after the comma"},
        {"x' = min(x,1, 5) + max(0,5)", ""},
        {"x' = 0·5*x", "1:6: error: this may be a decimal point or a product; write 0.5 or 0*5"},
        {"x' = 1 000", "1:8: error: two numbers stand side by side; join their digits, or put an "
                       "operator between"},
        {"x' = 1e999 + 1e-999", "1:6: error: this number is too large for double precision\n"
                                "1:14: error: this number is too small for double precision"},
        {"x' = 2×10−3*x",
         "1:8: error: this may be a power of ten or a difference; write 10^-3 or 10 - 3"},
        {"param a = 10−4\nx' = a",
         "1:11: error: this may be a power of ten or a difference; write 10^-4 or 10 - 4"},
        {"x' = 2*10-3",
         "1:8: warning: this may be a power of ten or a difference; write 10^-3 or 10 - 3"},
        {"x' = 2 × 106", "1:10: error: this may be a power of ten; write 10^6, or 106.0 if not"},
        {"x' = 2×10 − 3 + 2×10⁻³ + 2×100 + 2*103 + 2×10 + (10−3*x) + x×10−3", ""},
        {"x' = 1.000,5", "1:6: error: a number cannot hold a comma; leave out the marks between "
                         "thousands, and write decimals with a point"},
        {"x' = 1½", "1:7: error: write a mixed number as a decimal, or as a sum in brackets"},
        {"x' = (1 + x)2", "1:13: error: an operator is missing; write (...)^2 or (...)*2"},
        {"x' = 2 x 10^3",
         "1:8: error: write a power of ten as in 2e-3 or 2*10^-3, and a product with '*'"},
        {"x' = 2D-3",
         "1:7: error: write a power of ten as in 2e-3 or 2*10^-3, and a product with '*'"},
        {"x' = 2e", "1:7: error: an operator is missing; for a product write 2*e"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void missing_operators(void **state) {
    static const text_case cases[] = {
        {"x' = 2x", "1:7: error: an operator is missing; for a product write 2*x"},
        {"x' = x x", "1:8: error: an operator is missing; for a product write x*x"},
        {"x' = (1 - x)(1 + x)",
         "1:13: error: an operator is missing; for a product write (...)*(...)"},
        {"x' = sin x", "1:10: error: an operator or a bracket is missing; write sin(x) or sin*x"},
        {"x' = x^2(t - 1)", "1:9: error: write the power after the time, as in x(t - tau)^2, or "
                            "put '*' before the bracket"},
        {"x' = sin⁻¹(x)", "1:6: error: this may be an inverse or a power; for the power, write it "
                          "after the bracket"},
        {"param a = 1 b = 2\nx' = a*b", "1:13: error: a comma is missing before 'b'"},
        {"x' = 0\nat 1 x = 2", "2:6: error: a colon is missing before 'x'"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void lines_that_continue(void **state) {
    static const text_case cases[] = {
        {"x' = x*(1 - y\ny' = x + z",
         "1:8: error: this '(' is never closed\n"
         "2:10: error: unknown name 'z'; it is not declared anywhere in the file"},
        {"x' = x +\ny' = x", "1:9: error: expected a value after '+'"},
        {"x' = x\n  + 1", "2:3: error: a statement cannot start with '+'; to continue a line, end "
                          "it with the operator"},
        {"x' = x -\n  - 1",
         "2:3: error: the line before also ends with '-'; write the sign once, or use brackets"},
        {"x' = [x + 1)", "1:6: error: this '[' is closed by ')'"},
        {"x' = x)", "1:7: error: this ')' has no opening bracket"},
        {"x' = 1; y' = 2", "1:7: error: ';' does not separate anything; use a comma or a new line"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void reserved_words(void **state) {
    static const text_case cases[] = {
        {"param t = 1\nx' = 1",
         "1:7: error: 't' is reserved for time and cannot be used as a name"},
        {"param delay = 1\nx' = 1", "1:7: error: 'delay' is reserved and cannot be used as a name"},
        {"y' = -delay(y, 2)",
         "1:7: error: 'delay' is not a function; write a past value as y(t - 2)"},
        {"x' = 2i*x",
         "1:7: error: an operator is missing; for a product write 2*i. If i is the imaginary unit: "
         "all numbers are real, so give the real and the imaginary part an equation each"},
        {"at' = 1", "1:1: error: 'at' is reserved and cannot be used as a name"},
        {"x' = -guess", "1:7: error: 'guess' is reserved and cannot be used as a name"},
        {"let f(t, u) = u\nx' = f(t, x)",
         "1:7: error: 't' is reserved for time, which the function can use without an argument"},
        {"dor/dt = 1", "1:1: error: 'or' is reserved and cannot name a state"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void statements_in_other_forms(void **state) {
    static const text_case cases[] = {
        {"parm a = 1\nx' = a", "1:1: error: unknown statement 'parm'; did you mean 'param'?"},
        {"a = 1\nx' = a",
         "1:1: error: say what 'a' is: write 'param a =', 'let a =' or, for a state, a' ="},
        {"f(u) = u\nx' = f(x)", "1:1: error: to define 'f', write 'let' before it"},
        {"x(t + 1) = 2*x(t)", "1:1: error: a difference equation gives the value at t from earlier "
                              "ones, as in x(t) = x(t - 1)/2"},
        {"x' = -x\nalgebraic y", "2:11: error: no line '0 = ...' is left to determine 'y'"},
        {"x' = -x\n0 = x - 1", "2:1: error: this constraint has no unknown of its own; declare the "
                               "state that it determines with 'algebraic'"},
        {"ẋ = -x", "1:1: error: write the derivative as x' = ..."},
        {"x' = -x\nx(0) = 1", "2:1: error: to give the start, write 'history x = ...'"},
        {"d/dt x = 1", "1:6: error: write an equation as x' = ... or dx/dt = ..."},
        {"dx/ds = 1", "1:1: error: write an equation as x' = ... or dx/dt = ..."},
        {"x'(t - 1) = x", "1:4: error: an equation gives the derivative at time t: write x' = ..."},
        {"x'' = -x",
         "1:3: error: only first derivatives can be given; for x'' = f, write x' = v and v' = f"},
        {"x' = 1\ny' = x'", "2:6: error: a derivative cannot stand in an expression unless it is "
                            "delayed; name its right-hand side with 'let'"},
        {"x' = 1\ndomain x = [0, 1]", "2:10: error: write a domain as 'domain x in [0, inf]'"},
        {"x' = 1\ndomain x in (0, 1]",
         "2:13: error: a domain includes its finite ends; write it in square brackets"},
        {"x' = 1\nat t = 2: x = 0", "2:6: error: give only the time, as in 'at 12: x = x + 1'"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

static void signs_of_other_languages(void **state) {
    static const text_case cases[] = {
        {"x' = -x % decay", "1:9: error: unexpected '%'; a comment starts with '#'"},
        {"x' = |x|",
         "1:6: error: unexpected '|'; write abs(x) for a magnitude, and 'or' between conditions"},
        {"x' = if(x > 0 && x < 1, 1, 0)", "1:15: error: unexpected '&&'; write 'and'"},
        {"x' = if(0 < x < 1, 1, 0)",
         "1:15: error: comparisons cannot be chained; write 'a < b and b < c'"},
        {"x' = if(x = 1, 1, 0)",
         "1:11: error: unexpected '='; to compare write '==', and give each name its own value"},
        {"x' = √x", "1:6: error: unexpected '√' (U+221A); write sqrt(...)"},
        {"x' = x\x1B[0m",
         "1:7: error: unexpected character U+001B; remove the terminal's colour codes"},
        {"x' = \u00ADx",
         "1:6: error: unexpected character U+00AD; it is invisible, so retype this part"},
        {"x' = x\a",
         "1:7: error: unexpected character U+0007; it is invisible, so retype this part"},
    };
    assert_messages(*state, "m.dde", cases, COUNT(cases));
}

TEST_GROUP(parser_syntax, ARENA_TEST(all_errors_come_in_order_with_line_and_caret),
           ARENA_TEST(a_long_line_is_cut_round_the_caret), ARENA_TEST(numbers_that_may_be_misread),
           ARENA_TEST(missing_operators), ARENA_TEST(lines_that_continue),
           ARENA_TEST(reserved_words), ARENA_TEST(statements_in_other_forms),
           ARENA_TEST(signs_of_other_languages))
