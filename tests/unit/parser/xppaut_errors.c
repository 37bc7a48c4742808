#include "unit/parser/reading.h"

static void features_are_refused_by_name(void **state) {
    static const text_case cases[] = {
        {"x'=1\ntable w @ w.tab", "2:9: error: tables in two dimensions are not supported"},
        {"x'=1\nspecial z=gill(0,x)", "2:11: error: special functions other than conv, sparse, "
                                      "mmult and their forms with f are not supported"},
        {"x'=shift(x,x)", "1:12: error: a shift is supported only if it follows from numbers, "
                          "parameters, [j] and i'"},
        {"x'=int{sin(t*t')*x}", "1:4: error: an integrand is supported only if each factor is in t "
                                "alone, in t-t' alone, or in t' and the variables"},
        {"x'=int{x#x}", "1:8: error: a kernel may depend only on t and on parameters"},
        {"x(t+1)=delay(x,2)", "1:1: error: difference equations with delays, integrals, flags or "
                              "constraints are not supported"},
        {"x'=ran(1)", "1:4: error: random numbers are not supported"},
        {"#include other.ode\nx'=a", "1:1: error: included files are not supported"},
        {"markov z 2\n{0} {1}\n{1} {0}", "1:1: error: Markov variables are not supported"},
        {"x'=1\nglobal 0 x-1 {x=0}",
         "2:10: error: with the sign 0, XPPAUT acts only if a step lands exactly on 0, which "
         "depends on its step size; this is supported only for t and t-T"},
    };
    assert_messages(*state, "m.ode", cases, COUNT(cases));
}

static void errors_point_at_the_ode_line(void **state) {
    static const text_case cases[] = {
        {"x'=-2×10−3*x",
         "1:7: error: this may be a power of ten or a difference; write 10^-3 or 10 - 3"},
        {"x'=-0·5*x", "1:5: error: this may be a decimal point or a product; write 0.5 or 0*5"},
        {"par tau=1\n\nx'=-x+ \\\n  DELAY(x,tua)",
         "4:11: error: unknown name 'tua'; did you mean 'tau'?"},
        {"par a=1/2\nx'=a", "1:8: error: unexpected '/'; this list takes plain numbers, and XPPAUT "
                            "would misread a formula (use !name=...)"},
        {"par a=1,5\nx'=a", "1:9: error: unexpected '5'; a decimal takes a point, not a comma"},
        {"par a=2e\nx'=a",
         "1:7: error: this is not a number; put a comma or a space between entries"},
        {"x[1..2]'=x[j+1]", "1:10: error: unknown name 'x3'; did you mean 'x1'?"},
        {"x'=x[j]", "1:5: error: this line has no range such as [1..9] for j to run over"},
        {"x[1..2]'=x[j", "1:11: error: unexpected '['; its ']' is missing"},
        {"x'=1\n%[1..2]\ny[j]'=1",
         "2:1: error: a block starts with a range such as %[1..9], and ends with a line %"},
        {"x[1..2]'=shift(x[j],1)",
         "1:16: error: this reaches past the last of the states, from 'x2' on"},
        {"table w % 3 0 1 t\nspecial z=conv(even,2,2,w,x)\nx'=z(0)",
         "2:25: error: this must name a table with at least 5 entries"},
        {"x'=y\nsolv y", "2:6: error: no line '0 = ...' is left to determine 'y'"},
        {"x'=2x", "1:5: error: unexpected 'x'; an operator such as '*' is missing before it"},
        {"x'=(1-x", "1:8: error: the line ends too early; a bracket or an '=' is missing"},
        {"x'=1\nhello world", "2:7: error: unexpected 'world'; this line is no XPPAUT statement, "
                              "and a comment starts with '#'"},
        {"par sin=1\nx'=1", "1:5: error: XPPAUT reserves 'sin', so it cannot be used as a name"},
        {"x'=1\ninit y=1", "2:6: error: there is no state 'y'"},
        {"x'=delay(x)", "1:4: error: 'delay' takes a state and a lag, as in delay(x,tau)"},
        {"x'=delay(2*x,1)\n@ delay=1",
         "1:10: error: XPPAUT can delay only a state; apply the formula to delay(x,tau)"},
        {"f(u)=u+x\nx'=1\ny'=0\nglobal 1 x-1 {x=0;y=f(y)}",
         "4:21: error: XPPAUT uses the new value of 'x' here, but a pulse sets all states at once; "
         "write this in terms of the old values and put it first"},
    };
    assert_messages(*state, "m.ode", cases, COUNT(cases));
}

static void surprises_are_warned_of(void **state) {
    static const text_case cases[] = {
        {"x'=-delay(x,1)\nx(0)=1",
         "1:5: warning: without '@ delay=' XPPAUT ignores delays; they are honoured here"},
        {"x'=-delay(x,1)\ninit x=2\n@ delay=1",
         "2:6: warning: as in XPPAUT, 'init' alone leaves the history of 'x' at 0; write x(0)=2 to "
         "set it too"},
        {"x'=-x\ninit x=2", ""},
        {"x'=-x\nx(0)=cos(t)", "2:6: warning: 'x' starts from 1 here, but XPPAUT takes only a "
                               "leading number and would start from 0; a later 'init' settles it"},
        {"x'=-x\nx(0)=1-t", ""},
        {"x'=-x\ninit x=2\nx(0)=1",
         "2:6: warning: the later x(0)= overrides this value, as in XPPAUT"},
        {"x'=1-x<2", "1:6: warning: as in XPPAUT, x<2 is worked out before the arithmetic around "
                     "it; add brackets if that is not meant"},
        {"x'=1-(x<2)", ""},
        {"x'=1\n@ dt=-.1", "2:3: warning: with a negative dt XPPAUT runs backwards in time; here "
                           "time runs forwards, so the solution is another one"},
        {"x'=y\ny'=1\ninit x=1;y=2", "3:10: warning: XPPAUT would skip this entry, as no comma or "
                                     "space is before it; it is read here"},
        {"x'=1.00000000000000001", "1:4: warning: double precision cannot hold all these digits, "
                                   "so this is read as 1"},
        {"x'=mod(x,-2)",
         "1:4: warning: with a negative divisor, mod has the divisor's sign here, unlike XPPAUT's"},
        {"par at=1\nx'=at", "1:5: warning: 'at' is renamed 'at_'"},
        {"x'=1 # old \\\ny'=2",
         "1:6: warning: this comment ends with '\\', so the next line is part of it"},
        {"x'=1\n@ t0=-2,fold=x",
         "2:3: warning: a spec has no starting time; give simulate --from -2\n"
         "2:9: warning: 'fold' is ignored: the state is not taken modulo a period"},
    };
    assert_messages(*state, "m.ode", cases, COUNT(cases));
}

TEST_GROUP(parser_xppaut_errors, ARENA_TEST(features_are_refused_by_name),
           ARENA_TEST(errors_point_at_the_ode_line), ARENA_TEST(surprises_are_warned_of))
