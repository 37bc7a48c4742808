/* Known theorems and known counterexamples. Each threshold is from the source named, or by hand. */
#include "verdicts.h"

#include <math.h>
#include <string.h>

static bool says(const dde_theorems *found, const char *words) {
    bool does = false;
    for (int k = 0; k < found->n_lines; k++) {
        does |= strstr(found->lines[k].text, words) != NULL;
    }
    return does;
}

/* Extinction below p = 1; stable at all delays up to p = e^2, and not beyond.
 * The births are at most p/e. */
static void blowflies_pass_their_two_thresholds(void **state) {
    (void)state;
    dde_system system =
        test_system("param p = 0.999\ndelay tau = 5\nN' = p*N(t - tau)*exp(-N(t - tau)) - N\n");
    assert_close(expect(&system, "ynyy").attractor[0], 0, 0, 0);
    const double stable[] = {1.01, 2, 7};
    for (int k = 0; k < 3; k++) {
        test_set(&system, "p", stable[k]);
        assert_close(expect(&system, "yyyy").attractor[0], log(stable[k]), 1e-10, 0);
    }
    test_set(&system, "p", 7.4);
    expect(&system, "yy..");
    test_set(&system, "p", 30);
    assert_close(expect(&system, "yynn").bounds[0].hi, 30 / M_E, 0.02, 0);
}

/* The Hopf point is at tau = pi/2, and x <= exp(tau) (Wright, 1955). */
static void hutchinson_needs_a_short_delay(void **state) {
    (void)state;
    dde_system system = test_system("hutchinson.dde");
    test_set(&system, "tau", 0.9);
    expect(&system, "yyyn");
    test_set(&system, "tau", M_PI / 2 - 1e-6);
    assert_int_not_equal(prove(&system).statements[DDE_GLOBALLY_STABLE].truth, DDE_DISPROVED);
    test_set(&system, "tau", M_PI / 2 + 1e-6);
    expect(&system, "yynn");
    test_set(&system, "tau", 3);
    assert_close(expect(&system, "yynn").bounds[0].hi, exp(3), 1e-4, 0);
}

/* Zhou (2022): x* = ((k + alpha r) m - sigma c alpha)/((1 + alpha beta) m), with m = 1 here. */
static void zhou_is_stable_while_the_loop_gain_is_below_one(void **state) {
    (void)state;
    dde_system system = test_system("staged_predator.dde");
    test_set(&system, "c", 2.4);
    test_set(&system, "beta", 0.2);
    test_set(&system, "alpha", 4.5);
    assert_close(expect(&system, "yyyy").attractor[0], (3 + 4.5 - 1.2 * 4.5) / 1.9, 1e-10, 0);
    test_set(&system, "alpha", 5.5);
    expect(&system, "yy..");
    test_set(&system, "alpha", 16); /* condition (6) fails, and the prey is lost */
    assert_close(expect(&system, "ynyy").attractor[1], 0.2, 1e-10, 0);
}

/* McCluskey (2010): R0 = beta/0.4 decides, at all delays. */
static void an_epidemic_has_a_volterra_functional(void **state) {
    (void)state;
    dde_system system = test_system(
        "param beta = 3, c = 0\ndelay tau = 2\nlet new = beta*S*I(t - tau)/(1 + c*I(t - tau))\n"
        "S' = 0.1 - 0.1*S - new\nI' = new - 0.4*I\nR' = 0.3*I - 0.1*R\n");
    const dde_theorems found = expect(&system, "yyyy");
    assert_true(says(&found, "Volterra lemma"));
    assert_close(found.attractor[0], 0.4 / 3, 1e-10, 0);
    test_set(&system, "c", 0.3);
    expect(&system, "yyyy");
    test_set(&system, "beta", 0.399);
    expect(&system, "ynyy");
}

/* Without killer cells w, infected cells rest at y = 1/2 - 1/8. So w invades if e*3/8 > 1. */
static void an_invader_is_judged_at_the_rest_of_the_others(void **state) {
    (void)state;
    dde_system system =
        test_system("param e = 2.7\nx' = 1 - x - 8*x*v\ny' = 8*x(t - 1)*v(t - 1) - 2*y - y*w\n"
                    "v' = y(t - 2) - v\nw' = e*y(t - 1)*w(t - 1) - w\n");
    expect(&system, "yy");
    test_set(&system, "e", 2.6);
    expect(&system, "yn");
}

/* The prey cycles, with the mean 1. So the predator invades just if b > 1. */
static void an_invader_is_judged_by_the_mean_of_a_cycle(void **state) {
    (void)state;
    dde_system system =
        test_system("param b = 1.05\nx' = x*(1 - x(t - 2) - y)\ny' = y*(b*x(t - 1) - 1 - y)\n");
    expect(&system, "yy");
    test_set(&system, "b", 0.95);
    expect(&system, "y.");
}

/* May and Leonard (1975): each species invades the one before, yet the boundary attracts. */
static void a_heteroclinic_cycle_is_not_permanent(void **state) {
    (void)state;
    const dde_system system =
        test_system("x' = x*(1 - x - 0.8*y - 1.3*z)\ny' = y*(1 - y - 0.8*z - 1.3*x)\n"
                    "z' = z*(1 - z - 0.8*x - 1.3*y)\n");
    expect(&system, "y.nn");
}

/* y falls below 1 in the end, but x can blow up before it does. */
static void a_transient_can_blow_up(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x^2*(y - 2) + x\ny' = 1 - y\n");
    assert_contains(expect(&system, "....").statements[DDE_BOUNDED].reason, "blow-up");
}

/* Mutualists are bounded just if the product of their benefits is below 1. */
static void mutualists_need_crowding(void **state) {
    (void)state;
    dde_system system =
        test_system("param b = 0.45\nx' = x*(1 - x + 2*y(t - 1))\ny' = y*(1 - y + b*x(t - 2))\n");
    assert_close(expect(&system, "yyyy").attractor[0], 30, 1e-10, 0);
    test_set(&system, "b", 0.51);
    expect(&system, "....");
}

static void witnesses_name_what_happens(void **state) {
    (void)state;
    const dde_system growing = test_system("x' = 1.01*x(t - 3) - x\n");
    assert_contains(expect(&growing, "nnnn").statements[DDE_BOUNDED].reason, "without bound");
    const dde_system rivals =
        test_system("x' = x*(1 - x - 2*y(t - 1))\ny' = y*(1 - y - 2*x(t - 1))\n");
    assert_contains(expect(&rivals, "ynnn").statements[DDE_GLOBALLY_STABLE].reason,
                    "and others to");
    const dde_system switching = test_system("x' = 0.01 + 3*x(t - 1)^2/(1 + x(t - 1)^2) - x\n");
    assert_contains(expect(&switching, "yynn").statements[DDE_GLOBALLY_STABLE].reason,
                    "two positive");
}

/* The total is conserved only if the rates are the same symbol; a surplus of 1e-17 is lost in them.
 */
static void a_closed_population_is_bounded_by_its_history(void **state) {
    (void)state;
    dde_system system =
        test_system("param b = 0.3, g = 0.1, m = 0.7\nS' = m*(I + R) - b*S*I(t - 1)\n"
                    "I' = b*S*I(t - 1) - (g + m)*I\nR' = g*I - m*R\n");
    assert_true(isinf(expect(&system, "ynnn").bounds[0].hi));
    system = test_system("param g = 0.1, more = 1e-17\nS' = (g + more)*I - S*I\nI' = S*I - g*I\n");
    expect(&system, ".");
}

/* I is counted in thousands and R in dozens. A yield e that is not paid back is no such total. */
static void a_closed_population_may_mix_its_units(void **state) {
    (void)state;
    dde_system system =
        test_system("param b = 0.3, g = 0.1, m = 0.02, w = 0.2\nS' = 12*w*R(t - 2) - b*S*I\n"
                    "I' = b*S*I/1000 - (g + m)*I\nR' = 1000*g*I/12 - w*R\n");
    expect(&system, "yn");
    system = test_system("param e = 3, f = 2\nS' = I/f - S*I\nI' = e*S*I - I\n");
    expect(&system, ".");
    system = test_system("param e = 3\nS' = I(t - 1)/e - S*I\nI' = e*S*I - I\n");
    expect(&system, "ynnn");
}

static void a_kink_may_be_written_with_if(void **state) {
    (void)state;
    const char *const births[] = {"min(x(t - 1), 2)", "if(x(t - 1) < 2, x(t - 1), 2)",
                                  "if(x(t - 1) >= 2, 2, x(t - 1))"};
    for (size_t k = 0; k < sizeof births / sizeof *births; k++) {
        const dde_system system =
            test_system(dde_pool_printf(test_pool(), "x' = 1 + %s/2 - x\n", births[k]));
        assert_close(expect_of(births[k], &system, "yyyy").bounds[0].hi, 2, 1e-4, 0);
    }
}

/* Aiello and Freedman (1990): adults tend to r exp(-mu tau), and juveniles to what they have borne.
 */
static void juveniles_forget_a_history_that_does_not_fit(void **state) {
    (void)state;
    dde_system system = test_system(
        "param r = 2, mu = 0.3, a = 0, f = 0\ndelay tau = 2\n"
        "x' = r*exp(-mu*tau)*x(t - tau) - x^2 - a*x*y + f*x*j\n"
        "y' = 1 + a*x(t - 1)*y(t - 1) - y\nj' = r*x - mu*j - r*exp(-mu*tau)*x(t - tau)\n");
    const double adults = 2 * exp(-0.6);
    const dde_theorems found = expect(&system, "yyy");
    assert_close(found.bounds[2].lo, 2 * adults * (1 - exp(-0.6)) / 0.3, 1e-4, 0);
    test_set(&system, "a", 1.05);
    assert_close(expect(&system, "yy").bounds[2].lo, 0, 0, 0);
    test_set(&system, "f", 0.01);
    assert_contains(expect(&system, "??").statements[DDE_BOUNDED].reason, "histories that fit");
    system = test_system("param r = 2, mu = 0.3\nlet grown = r*exp(-mu*1.7)*x(t - 1.7)\n"
                         "x' = grown - x^2 - 1.05*x*y\ny' = 1 + 1.05*x(t - 1)*y(t - 1) - y\nj' = "
                         "(r*x - grown)/1000 - mu*j\n");
    assert_close(expect(&system, "yy").bounds[2].lo, 0, 0, 0);
}

/* Hopf points: tau = pi^2/2 for the window; and rate = 1/2 for a gamma kernel of shape 2. */
static void means_over_ages_are_covered(void **state) {
    (void)state;
    dde_system window = test_system("crowding_window.dde");
    test_set(&window, "tau", 4.93);
    expect(&window, "yy?n");
    test_set(&window, "tau", 4.94);
    expect(&window, "yynn");
    const char *const kernels[] = {"erlang(x, 2, q)",
                                   "integral(q^2*s*exp(-q*s)*x(t - s), s in [0, inf])"};
    for (int k = 0; k < 2; k++) {
        dde_system system = test_system(
            dde_pool_printf(test_pool(), "param q = 0.501\nx' = x*(1 - %s)\n", kernels[k]));
        expect(&system, "yy?n");
        test_set(&system, "q", 0.499);
        expect(&system, "yynn");
    }
}

/* With R0 = 3, the susceptibles rest at N/3 in a population of any size. */
static void the_size_of_a_population_does_not_matter(void **state) {
    (void)state;
    dde_system system = test_system("param N = 1, d = 0.01, b = 0.33/N\nlet new = b*S*I(t - 5)\n"
                                    "S' = d*N - d*S - new\nI' = new - (d + 0.1)*I\n");
    const double sizes[] = {1e-40, 1e-6, 1e5, 1e9, 1e40};
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++) {
        test_set(&system, "N", sizes[k]);
        assert_close(expect(&system, "yyyy").attractor[0], sizes[k] / 3, 1e-10, 0);
    }
}

/* Beretta and Takeuchi (1995) spread the infection over ages. R0 = 3, whatever the kernel. */
static void infection_may_be_spread_over_ages(void **state) {
    (void)state;
    const char *const forces[] = {"S*integral(I(t - s), s in [0, tau])/tau",
                                  "S*integral(I(t - s)*exp(-s/tau), s in [0, inf])/tau",
                                  "S*erlang(I, 2, 2/tau)"};
    for (size_t k = 0; k < sizeof forces / sizeof *forces; k++) {
        const dde_system system = test_system(dde_pool_printf(
            test_pool(), "param tau = 3\nlet F = 0.15*%s\nS' = 1 - 0.1*S - F\nI' = F - 0.5*I\n",
            forces[k]));
        assert_close(expect_of(forces[k], &system, "yyyy").attractor[0], 10.0 / 3, 1e-10, 0);
    }
    const dde_system latent =
        test_system("S' = 1 - 0.1*S - 0.15*S*I\nI' = erlang(0.15*S*I, 2, 1) - 0.5*I\n");
    expect(&latent, "yyyy");
}

/* The Hopf point of staged_predator is at a delay beyond its own. */
static void a_hopf_point_refutes_all_delays(void **state) {
    (void)state;
    dde_system system = test_system("staged_predator.dde");
    assert_contains(expect(&system, "yy?n").statements[DDE_FOR_ALL_DELAYS].reason, "unstable");
    test_set(&system, "tau", 1e-4);
    expect(&system, "yy?n");
}

static void the_domain_plays_no_part(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - x(t - 2))\ndomain x in [0, 0.5]\n");
    expect(&system, "yynn");
}

static void forcing_switches_and_moving_lags_are_bounded(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(2 + sin(t) - x) - if(x > 2, 0.5*x, 0)\n"
                                          "y' = x(t - 1 - tanh(y)) - y\n");
    const dde_theorems found = expect(&system, "yy??");
    assert_close(found.bounds[1].lo, 1, 1e-4, 0);
    assert_close(found.bounds[1].hi, 2.5, 1e-4, 0);
    const dde_system steady = test_system("x' = 1 - x + x(t - 1 - sin(t)/2)/2\n");
    assert_close(expect(&steady, "yyyy").attractor[0], 2, 1e-10, 0);
}

static void what_is_not_covered_is_named(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"x' = x*(1 - x)\nevery 1: x = 9*x\n", "pulses"},
        {"neutral_logistic.dde", "neutral"},
        {"x' = 1 - x + x(t/2)/2\n", "between 0 and a bound"},
        {"x' = x*(1 - x) - 0.1\n", "may not stay positive"},
        {"x' = 1 - x/(3 - x(t - 1))\n", "undefined"},
        {"x' = x*(1 - integral(cos(s)*x(t - s), s in [0, 3]))\n", "gamma weight"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const dde_system system = test_system(cases[k][0]);
        assert_contains(expect(&system, "??").statements[DDE_BOUNDED].reason, cases[k][1]);
    }
}

static bool until_the_search(void *is_cancelled, const char *stage, double fraction) {
    (void)fraction;
    *(bool *)is_cancelled |= strstr(stage, "equilibria") != NULL;
    return !*(bool *)is_cancelled;
}

static void the_search_for_equilibria_can_be_cancelled(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - x - y)\ny' = y*(1 - x - y)\n");
    dde_log log = {.progress = until_the_search, .progress_context = &(bool){false}};
    dde_theorems found;
    assert_int_equal(dde_prove(&system, test_pool(), &log, &found), DDE_INTERRUPTED);
    dde_log_free(&log);
}

TEST_GROUP(theorems, cmocka_unit_test(blowflies_pass_their_two_thresholds),
           cmocka_unit_test(hutchinson_needs_a_short_delay),
           cmocka_unit_test(zhou_is_stable_while_the_loop_gain_is_below_one),
           cmocka_unit_test(an_epidemic_has_a_volterra_functional),
           cmocka_unit_test(an_invader_is_judged_at_the_rest_of_the_others),
           cmocka_unit_test(an_invader_is_judged_by_the_mean_of_a_cycle),
           cmocka_unit_test(a_heteroclinic_cycle_is_not_permanent),
           cmocka_unit_test(a_transient_can_blow_up), cmocka_unit_test(mutualists_need_crowding),
           cmocka_unit_test(witnesses_name_what_happens),
           cmocka_unit_test(a_closed_population_is_bounded_by_its_history),
           cmocka_unit_test(a_closed_population_may_mix_its_units),
           cmocka_unit_test(a_kink_may_be_written_with_if),
           cmocka_unit_test(juveniles_forget_a_history_that_does_not_fit),
           cmocka_unit_test(means_over_ages_are_covered),
           cmocka_unit_test(the_size_of_a_population_does_not_matter),
           cmocka_unit_test(infection_may_be_spread_over_ages),
           cmocka_unit_test(a_hopf_point_refutes_all_delays),
           cmocka_unit_test(the_domain_plays_no_part),
           cmocka_unit_test(forcing_switches_and_moving_lags_are_bounded),
           cmocka_unit_test(what_is_not_covered_is_named),
           cmocka_unit_test(the_search_for_equilibria_can_be_cancelled))
