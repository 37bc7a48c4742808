/* The hypotheses of the lemmas. Each has a model with a parameter f. At one value of f it meets
 * them all and gets its theorem. At another it fails that one alone, and must not. */
#include "verdicts.h"

typedef struct {
    double f;
    const char *verdicts;
} outcome;

typedef struct {
    const char *name, *spec;
    outcome met, failed;
} hypothesis;

static void try_each(const hypothesis *it) {
    for (; it->name; it++) {
        dde_system system =
            test_system(dde_pool_printf(test_pool(), "param f = 1\n%s\n", it->spec));
        test_set(&system, "f", it->met.f);
        expect_of(it->name, &system, it->met.verdicts);
        test_set(&system, "f", it->failed.f);
        expect_of(it->name, &system, it->failed.verdicts);
    }
}

static void hypotheses_of_the_setting(void **state) {
    (void)state;
    static const hypothesis all[] = {
        {"a lag is bounded", "x' = 1 - x + x(t - 1 - f*t)/2", {0, "yyy?"}, {0.5, "????"}},
        {"a lag is bounded for all states",
         "let lag = 1 + x/(1 + f*x)\nx' = 2*x(t - lag)*exp(-x(t - lag)) - x",
         {1, "yyy?"},
         {0, "????"}},
        {"a lag is not negative",
         "x' = 1 - x + x(t - 1 + f*tanh(x))/2",
         {0.9, "yyyy"},
         {2, "????"}},
        {"a lag is defined", "x' = 1 - x + x(t - sqrt(f - tanh(x)))/2", {2, "yyy?"}, {0.5, "????"}},
        {"the equations are defined", "x' = 1 - x/(3 - f*tanh(x(t - 1)))", {1, "yy"}, {4, "????"}},
        {"a kernel's input is positive",
         "x' = 1 - x - x*erlang(x - f, 1, 1)",
         {0, "yy"},
         {1, "????"}},
        {"a kernel's input is positive before time 0",
         "x' = x*(1 - x - erlang((1 + f*tanh(t))*x, 1, 1))",
         {0.5, "yy"},
         {2, "????"}},
        {"a loss has the state as a factor", "x' = 1 - x - f*x(t - 1)", {0, "yyyy"}, {0.5, "????"}},
        {"a loss rate is bounded near 0", "x' = x*(1 - x) - f*sqrt(x)", {0, "yyyy"}, {0.1, "y..."}},
        {"a state that may turn negative feeds no other",
         "x' = 1 - x + f*j\nj' = x - 2*x(t - 1) - j",
         {0, "y.yy"},
         {3, "????"}},
        {"a state that may turn negative decays",
         "x' = 1 - x\nj' = x - x(t - 1)/2 - f*j",
         {1, "yyyy"},
         {0, "????"}},
        {"a threshold is passed by more than rounding",
         "x' = x*(0.1 + 0.2 - 0.3 + f - x)",
         {0.001, "yyyy"},
         {0, "y."}},
        {0}};
    try_each(all);
}

static void hypotheses_of_the_bounds(void **state) {
    (void)state;
    static const hypothesis all[] = {
        {"a gain that is faster than linear is paid for",
         "x' = 1 - x - f*x*y^2\ny' = x*y^2 - y",
         {1, "y"},
         {0, "."}},
        {"a kernel's input is at most linear",
         "x' = 1 + integral(x(t - s) + f*x(t - s)^2, s in [0, 1]) - 2*x",
         {0, "yyy?"},
         {1, "."}},
        {"a dying source has a bounded effect",
         "x' = -x\ny' = x*exp(f*t) - y",
         {0, "ynyy"},
         {2, "."}},
        {"a state's own terms limit it", "x' = 1 + x^2 - f*x^3", {1, "yy"}, {0, "."}},
        {"a past that checks growth bounds the present",
         "x' = x*(1 + f*x - x(t - 1))",
         {0, "yy"},
         {0.5, "."}},
        {"crowding outweighs mutual aid",
         "x' = x*(1 - x + f*y(t - 1))\ny' = y*(1 - y + f*x(t - 1))",
         {0.9, "yyyy"},
         {1, "."}},
        {"a group's losses outweigh its gains",
         "x' = f*y(t - 1) - x\ny' = x - y",
         {0.9, "ynyy"},
         {1.1, "."}},
        {"a closed total has no inflow", "S' = f + I - S*I\nI' = S*I - I", {0, "y"}, {0.1, "."}},
        {"a total decays", "S' = f - f*S + I - S*I\nI' = S*I - (1 + 0.1*f)*I", {1, "y"}, {0, "yn"}},
        {"a chain of any rate has a paid input",
         "x' = 1 - x - f*x*y\ny' = erlang(3*x*y, 2, 1) - y",
         {3, "yyyy"},
         {0, "nnnn"}},
        {0}};
    try_each(all);
}

static void hypotheses_of_persistence(void **state) {
    (void)state;
    static const hypothesis all[] = {
        {"a gain does not fade", "x' = (2 + sin(t))/(1 + f*t) - x", {0, "yy"}, {0.1, "y."}},
        {"a gain does not fade inside a sum",
         "x' = 1 - x\ny' = x/(x + 1 + f*t) - y",
         {0, "yy"},
         {0.1, "y."}},
        {"a loss rate does not grow with time", "x' = 1 - (1 + f*t)*x", {0, "yy"}, {0.1, "y."}},
        {"a loss rate does not grow as another state dies",
         "x' = 1 - x/y\ny' = y*(f - y)",
         {1, "yy"},
         {-1, "yn"}},
        {"growth reaches every stage",
         "A' = A*(1 - A) + J(t - 1)/9\nJ' = f*A - J",
         {1, "yy"},
         {0, "yn"}},
        {"growth holds down to 0", "x' = x*(3*x/(f + x) - 1 - x)", {0, "yy"}, {0.1, "yn"}},
        {"a witness of extinction is smooth", "x' = f*sqrt(x) - x", {0, "ynyy"}, {1, "yy"}},
        {"the stages feed each other at all levels",
         "A' = A*(1 - A/2) + 0.01*J(t - 1)\nJ' = A*max(0, f - A) - J",
         {9, "yy"},
         {1, "y."}},
        {"the stages feed each other for all time",
         "A' = A*(1 - A) + J(t - 1)/2\nJ' = A/(1 + f*t) - J",
         {0, "yy"},
         {0.1, "y."}},
        {"an integral's input vanishes with the invader",
         "x' = 1 - x - 8*x*v\ny' = 8*x(t - 1)*v(t - 1) - 2*y - y*w\nv' = y(t - 2) - v\nlet g = "
         "y^2*w/(y + f*w)\nw' = 2.7*integral(g(t - s), s in [0, 1]) - w",
         {0, "yy"},
         {0.01, "y?"}},
        {"only a species that persists is counted on",
         "x' = x*(1 - x - 0.3*y - f*z)\ny' = y*(1 - y - 0.3*z - f*x)\nz' = z*(1 - z - 0.3*x - f*y)",
         {0.3, "yy"},
         {1.8, "y."}},
        {0}};
    try_each(all);
}

static void hypotheses_of_convergence(void **state) {
    (void)state;
    static const hypothesis all[] = {
        {"the equations are autonomous", "x' = 2 + f*sin(t) - x", {0, "yyyy"}, {1, "yy.."}},
        {"the bounds exclude every jump",
         "x' = if(x(t - 1) < f, 2, 0.5) - x",
         {3, "yyyy"},
         {1, "yy.."}},
        {"a lag is short, to be taken as none",
         "x' = x*(1 - x(t - f))",
         {0.5, "yyy."},
         {1.6, "yynn"}},
        {"a dying state's effect fades with it",
         "y' = -y\nx' = 2 + f*sin(log(y))^2 - x",
         {0, "ynyy"},
         {1, "yn.."}},
        {"a transfer rises no faster than its source",
         "S' = 0.1 - 0.1*S - 3*S*I*(1 + f*I)\nI' = 3*S*I*(1 + f*I) - 0.4*I",
         {0, "yyyy"},
         {3, "yy??"}},
        {"the slope in the present outweighs the others",
         "x' = 2*x(t - 9)/(1 + x(t - 9)^f) - x",
         {3, "yyyy"},
         {5, "yynn"}},
        {"only the equilibrium keeps the functional constant",
         "x' = x*(1 - f*x - y)\ny' = y*(x - 1)",
         {0.5, "yyyy"},
         {0, "...."}},
        {"each state of the functional persists",
         "x' = x*(1 - x - f*y)\ny' = y*(1 - y - f*x)",
         {0.5, "yyyy"},
         {2, "ynnn"}},
        {"a follower is checked by its present value alone",
         "S' = 0.1 - 0.1*S - 3*S*I\nI' = 3*S*I - 0.4*I\nR' = R*(9*I - R - f*R(t - 1))",
         {0, "yyyy"},
         {2, "yy??"}},
        {"a passive state's input settles",
         "x' = 1 - x\nj' = x - x(t - 1)/2 + f*sin(t) - j",
         {0, "yyyy"},
         {0.1, "yy.."}},
        {"a passive state's input is continuous",
         "x' = 1 - x\nj' = 3 - x(t - 1) + f*step(x - 1) - j",
         {0, "yyyy"},
         {1, "yy.."}},
        {"a root is taken where the equations are smooth",
         "x' = x*(1 - x(t - 2) - abs(x(t - 2) - f)/2 + abs(1 - f)/2)",
         {0.5, "yynn"},
         {1, "yy??"}},
        {0}};
    try_each(all);
}

static void hypotheses_of_all_delays(void **state) {
    (void)state;
    static const hypothesis all[] = {
        {"a lag's parameter is free in a coefficient",
         "param tau = 6\nx' = (5 + f*exp(-0.3*tau))*x(t - tau)*exp(-x(t - tau)) - x",
         {0, "yyyy"},
         {10, "yyy."}},
        {"so is a parameter that follows it",
         "delay tau = 6\nparam p = 5 + f*exp(-0.3*tau)\nx' = p*x(t - tau)*exp(-x(t - tau)) - x",
         {0, "yyyy"},
         {10, "yyy."}},
        {"so is one that it follows",
         "param T = 3\ndelay tau = 2*T\nx' = (3 + f*T)*x(t - tau)*exp(-x(t - tau)) - x",
         {0, "yyyy"},
         {1, "yyyn"}},
        {"a delay that follows another may turn negative",
         "param T = 1, c = 2 - T\nx' = x(t - T - c/2)/2 - x - f*c*x",
         {0, "ynyy"},
         {1, "yny."}},
        {"so is a window's width",
         "param w = 0.5\nx' = 1 - x + x(t - 1)/9 + f*integral(x(t - s), s in [0, w])",
         {0, "yyyy"},
         {1, "yyy."}},
        {"a chain's rate is free",
         "param k = 9\nx' = x*(1 - f*x - 0.5*erlang(x, 2, k))",
         {1, "yyyy"},
         {0, "yy?n"}},
        {"a chain's rate is free in a coefficient",
         "param k = 0.5\nx' = 1 - x + (0.1 + f*k)*erlang(x, 1, k)",
         {0, "yyyy"},
         {1, "yyy."}},
        {"so is a gamma weight's rate",
         "param q = 2\nx' = 1 - x + x(t - 1)/9 + f*integral(exp(-q*s)*x(t - s), s in [0, inf])",
         {0, "yyyy"},
         {1, "yyy."}},
        {0}};
    try_each(all);
}

/* Each model that is not proved fails at some delay. x' = 1 - x + W*mean(x) is unbounded once the
 * total weight W exceeds 1, and a lag without a bound can read the history for ever. */
static void all_delays_keep_the_hypotheses_on_lags(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"x' = 1 - x + 0.3*integral(x(t - s), s in [0, 2])", "yyy?"},
        {"x' = 1 - x + integral(exp(-2*s)*x(t - s), s in [0, inf])", "yyy?"},
        {"x' = 1 - x + integral(sqrt(s)*exp(-2*s)*x(t - s), s in [0, inf])", "yyy?"},
        {"x' = 1 - x + erlang(x, 1, 2)/2", "yyyy"},
        {"delay a = 0\nx' = 1 - 2*x + x(t - a*t)", "yyy?"},
        {"param a = 1\nx' = 0.5 - x\ny' = y*(x(t - 1 - y/(1 + a*y)) - 1)", "yny?"},
        {"param a = 1, b = 2, K = 3\nx' = 1 - 2*x + x(t - a - b*x/(K + x))", "yyyy"},
        {"param a = 1, b = 0.5\nx' = 1 - 2*x + x(t - a*(1 + b*sin(t)))", "yyyy"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const dde_system system = test_system(dde_pool_printf(test_pool(), "%s\n", cases[k][0]));
        expect_of(cases[k][0], &system, cases[k][1]);
    }
}

static void a_delay_that_is_no_parameter_gets_a_note(void **state) {
    (void)state;
    const char *const cases[] = {
        "param p = 5\ndelay tau = 8\nx' = p*x(t - tau)*exp(-x(t - tau)) - x\n",
        "let births = 5*x*exp(-x)\nx' = births(t - 8) - x\n",
        "param p = 5\nlet q = p/2\nx' = 2*q*erlang(x*exp(-x), 2, 0.25) - x\n"};
    for (int k = 0; k < 3; k++) {
        const dde_system system = test_system(cases[k]);
        expect_of(cases[k], &system, "yyyy");
        assert_int_equal(test_log()->n_notes, k);
    }
    assert_contains(test_log()->notes[0], "line 2 is no parameter");
}

/* The equilibrium of each is unstable at tau = 3. */
static void a_number_named_by_let_may_hide_a_delay(void **state) {
    (void)state;
    const char *const cases[] = {
        "let tau = 8\nx' = 60*exp(-0.3*tau)*x(t - tau)*exp(-x(t - tau)) - x\n",
        "let tau = 8\nlet b = x*exp(-x)\nx' = 60*exp(-0.3*tau)*b(t - tau - tanh(x)/9) - x\n",
        "let tau = 16\nx' = 600*exp(-0.3*tau)*erlang(x*exp(-x), 8, 8/tau) - x\n",
        "let tau = 0\nx' = x*(1 - x(t - tau))\n"};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const dde_system system = test_system(cases[k]);
        assert_contains(expect_of(cases[k], &system, "yyy?").statements[DDE_FOR_ALL_DELAYS].reason,
                        "tau");
    }
}

/* The equilibrium of each is unstable if the let is 3, where the survival is higher. */
static void a_let_beside_a_parameter_in_a_lag_gets_a_note(void **state) {
    (void)state;
    const char *const cases[] = {
        "let tau0 = 8\nx' = 60*exp(-0.3*tau0)*b(t - tau0 - c) - x\n",
        "let tau1 = 8\nx' = 60*exp(-0.3*tau1)*b(t - tau1*(1 + c*x/(1 + x))) - x\n",
        "let tau2 = 16\nx' = 600*exp(-0.3*tau2)*erlang(b, 8, 80*c/tau2) - x\n",
        "let tau3 = 8\ndelay T = tau3\nx' = 60*exp(-0.3*tau3)*b(t - T) - x\n"};
    for (int k = 0; k < 4; k++) {
        const dde_system system = test_system(
            dde_pool_printf(test_pool(), "param c = 0.1\nlet b = x*exp(-x)\n%s", cases[k]));
        expect_of(cases[k], &system, "yyyy");
        assert_int_equal(test_log()->n_notes, k + 1);
        assert_contains(test_log()->notes[k],
                        dde_pool_printf(test_pool(), "named by 'let', such as tau%d", k));
    }
}

/* Hutchinson's equation is unstable beyond a lag of pi/2. */
static void a_lag_written_as_zero_gets_a_note(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - x(t - 0))\n");
    expect(&system, "yyyy");
    assert_int_equal(test_log()->n_notes, 1);
    assert_contains(test_log()->notes[0], "no lag for 'for all delays' to vary");
}

static void a_constant_from_quadrature_gets_a_note(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(integral((1 - s)^-0.95, s in [0, 1]) - x)\n");
    assert_contains(expect(&system, "yyy?").statements[DDE_FOR_ALL_DELAYS].reason, "quadrature");
    assert_int_equal(test_log()->n_notes, 1);
    assert_contains(test_log()->notes[0], "on line 1, to 8 digits. That is not proved");
}

/* Here z tends to 1. */
static void a_witness_says_nothing_of_a_passive_state(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x(t - 1)/2 - x\nz' = 1 - x(t - 1) - z\n");
    assert_contains(expect(&system, "ynyy").statements[DDE_PERMANENT].reason, "tend to 0 in ");
}

/* At f = 1 the factor y, which grows, ties x to its past, so that it keeps near its history. */
static void a_loss_outweighs_the_past_at_a_record_high(void **state) {
    (void)state;
    dde_system system = test_system("param f = 0.5\nx' = y*(f*x(t - 1) - x) + 1 - x\ny' = y\n");
    assert_true(prove(&system).bounds[0].hi < 2);
    test_set(&system, "f", 1);
    assert_true(isinf(prove(&system).bounds[0].hi));
}

/* The lag of the infection must be fixed, for an integral to bring it to the present. That of the
 * follower R is no part of the functional, and need only be autonomous. */
static void volterras_functional_keeps_its_hypotheses_on_lags(void **state) {
    (void)state;
    const char *const cases[][3] = {
        {"1", "tanh(I)", "yyyy"}, {"tanh(I)", "tanh(I)", "yy??"}, {"1", "sin(t)", "yy??"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const char *spec = dde_pool_printf(test_pool(),
                                           "let g = 3*S*I(t - 1 - %s)\nS' = 0.1 - 0.1*S - g\n"
                                           "I' = g - 0.4*I\nR' = I(t - 3 - %s) - R\n",
                                           cases[k][0], cases[k][1]);
        const dde_system system = test_system(spec);
        expect_of(spec, &system, cases[k][2]);
    }
}

/* A state can cycle with the period of a window while its mean there rests. */
static void a_mean_at_rest_does_not_show_its_state_at_rest(void **state) {
    (void)state;
    const dde_system system = test_system("let g = 3*S*integral(I(t - s), s in [0, 1])\n"
                                          "S' = 0.1 - 0.1*S - g\nI' = g - 0.4*I\n");
    const dde_theorems found = expect(&system, "yyy?");
    int k = 0;
    while (k < found.n_lines && !strstr(found.lines[k].text, " is at rest, ")) {
        k++;
    }
    assert_true(k < found.n_lines);
    assert_contains(found.lines[k].text, "mean1(");
}

TEST_GROUP(proof_hypotheses, cmocka_unit_test(all_delays_keep_the_hypotheses_on_lags),
           cmocka_unit_test(a_witness_says_nothing_of_a_passive_state),
           cmocka_unit_test(volterras_functional_keeps_its_hypotheses_on_lags),
           cmocka_unit_test(a_mean_at_rest_does_not_show_its_state_at_rest),
           cmocka_unit_test(a_delay_that_is_no_parameter_gets_a_note),
           cmocka_unit_test(a_number_named_by_let_may_hide_a_delay),
           cmocka_unit_test(a_let_beside_a_parameter_in_a_lag_gets_a_note),
           cmocka_unit_test(a_lag_written_as_zero_gets_a_note),
           cmocka_unit_test(a_constant_from_quadrature_gets_a_note),
           cmocka_unit_test(a_loss_outweighs_the_past_at_a_record_high),
           cmocka_unit_test(hypotheses_of_the_setting), cmocka_unit_test(hypotheses_of_the_bounds),
           cmocka_unit_test(hypotheses_of_persistence), cmocka_unit_test(hypotheses_of_convergence),
           cmocka_unit_test(hypotheses_of_all_delays))
