/* Models that conserve something, against the same models reduced by hand, closed forms, and orbits
 * of the equations as they are written. */
#include "rest/equilibria/choose.h"
#include "rest/equilibria/levels.h"
#include "solutions/orbit/orbit.h"
#include "space/dispatch.h"
#include "support/unit.h"

#include <math.h>

#define SIRS                                                                                       \
    "param beta = 2, g = 1\ndelay tau = 3\nS' = g*I(t - tau) - beta*S*I\nI' = beta*S*I - g*I\n"    \
    "R' = g*I - g*I(t - tau)\nhistory S = 0.99, I = 0, R = 0\ninitial I = 0.01\n"

static double *equilibrium_of(const dde_system *system) {
    double *x = DDE_NEW(test_pool(), double, system->model->n_states);
    assert_ok(dde_choose_equilibrium(system, NULL, x, test_log()));
    return x;
}

static dde_hopf hopf_of(const dde_system *system, const char *name, double lo, double hi) {
    const dde_range range = {dde_model_param(system->model, name), lo, hi, 0};
    dde_hopf hopf;
    assert_ok(dde_find_hopf(system, equilibrium_of(system), range, test_pool(), test_log(), &hopf));
    assert_true(hopf.is_confirmed && !hopf.is_marginal);
    return hopf;
}

static dde_local local_of(const dde_system *system, int count) {
    dde_local local;
    assert_ok(dde_analyse_locally(system, equilibrium_of(system), count, test_pool(), test_log(),
                                  &local));
    assert_true(local.spectrum.is_confirmed);
    return local;
}

static void assert_integral(const dde_system *system, int which, const char *text, double level) {
    const dde_conserved *conserved = dde_held_integrals(system->model);
    const dde_system released = dde_released(system);
    assert_true(which < conserved->count);
    assert_string_equal(conserved->items[which].text, text);
    assert_close(dde_conserved_level(conserved, which, &released), level, 1e-11, 0);
}

static void assert_same_crossings(dde_hopf a, dde_hopf b) {
    assert_true(a.n_crossings > 0);
    assert_int_equal(a.n_crossings, b.n_crossings);
    assert_int_equal(a.n_stable, b.n_stable);
    for (int k = 0; k < a.n_crossings; k++) {
        assert_close(a.crossings[k].value, b.crossings[k].value, 1e-10, 0);
        assert_close(a.crossings[k].dlambda, b.crossings[k].dlambda, 1e-8, 0);
        assert_close(a.crossings[k].hassard.c1, b.crossings[k].hassard.c1, 1e-8, 0);
    }
}

/* The weight of R, the level and a switch all depend on parameters. */
static void a_total_gives_the_results_of_the_reduced_model(void **state) {
    (void)state;
#define SICK                                                                                       \
    "param N = 1e3, c = 3, w = 0.05\ndelay tau = 12\n"                                             \
    "let force = 2*min(S, 1e9)*I/(1e3 + 40*I(t - tau))\nI' = force - I/2\n"
    dde_system whole = test_held_system(SICK "S' = w*R/c - force\nR' = c*I/2 - w*R\n"
                                             "history S = N - 9, I = 9, R = 30\n");
    dde_system reduced = test_system(SICK "S' = w*(N + 30/c - S - I) - force\n"
                                          "history S = N, I = 9\n");
    assert_integral(&whole, 0, "I + S + R/c", 1010);
    assert_same_crossings(hopf_of(&whole, "tau", 0, 30), hopf_of(&reduced, "tau", 0, 30));
    assert_same_crossings(hopf_of(&whole, "N", 300, 3000), hopf_of(&reduced, "N", 300, 3000));
    test_set(&whole, "N", 300);
    test_set(&reduced, "N", 300);
    assert_same_crossings(hopf_of(&whole, "c", 0.1, 4), hopf_of(&reduced, "c", 0.1, 4));
    const dde_local a = local_of(&whole, 40), b = local_of(&reduced, 40);
    for (int k = 0; k < 40; k++) {
        assert_close(a.spectrum.roots[k].value, b.spectrum.roots[k].value, 1e-9, 0);
    }
    assert_int_equal(a.undelayed.stability, DDE_STABLE);
    assert_close(a.undelayed.a[2], b.undelayed.a[2], 1e-9, 0);
}

/* At rest S = g/beta and I = (1 - S)/(1 + g tau); z^2 + beta I (z + g - g exp(-z tau)) has the
 * roots, and one at 0. */
static void totals_with_a_part_in_transit(void **state) {
    (void)state;
    const dde_system system = test_held_system(SIRS);
    assert_integral(&system, 0, "S + I + integral(g*I(t - s), s in [0, tau])", 1);
    assert_integral(&system, 1, "R - integral(g*I(t - s), s in [0, tau])", 0);
    const dde_hopf hopf = hopf_of(&system, "tau", 0, 20);
    assert_int_equal(hopf.n_crossings, 1);
    const double tau = hopf.crossings[0].value, infected = 0.5 / (1 + tau);
    const double complex z = I * hopf.crossings[0].omega;
    assert_close(hopf.crossings[0].equilibrium[1], infected, 1e-11, 0);
    assert_close(z * z + 2 * infected * (z + 1 - cexp(-z * tau)), 0, 0, 1e-11);
    assert_close(hopf.stable[0].hi, tau, 0, 0);

    dde_survey survey;
    assert_ok(dde_survey_equilibria(&system, test_pool(), test_log(), &survey));
    assert_true(survey.is_proved && survey.count == 2);
    assert_int_equal(survey.items[0].stability, DDE_STABLE);
    assert_int_equal(survey.items[1].n_invaders, 1);
    assert_close(survey.items[1].invaders[0].rate, 1, 1e-12, 0);
}

/* Collocation knows nothing of the normal form. Its errors are of the order of the step. */
static void assert_onset(dde_system *system, double lo, double hi) {
    const dde_hopf hopf = hopf_of(system, "tau", lo, hi);
    const dde_crossing *crossing = &hopf.crossings[0];
    const double step = copysign(1e-4 * crossing->value, crossing->hassard.mu2);
    const double squared = step / crossing->hassard.mu2;
    dde_orbit orbit;
    test_set(system, "tau", crossing->value + step);
    const dde_orbit_options options = {.source = DDE_FROM_HOPF, .range = &hopf.range};
    assert_ok(dde_find_orbit(system, &options, test_pool(), test_log(), &orbit));
    assert_close(orbit.summary.max[0] - orbit.summary.min[0], 4 * sqrt(squared), 2e-3, 0);
    assert_close(orbit.summary.period * crossing->omega / (2 * M_PI) - 1,
                 crossing->hassard.T2 * squared, 5e-3, 0);
}

static void the_normal_form_holds_for_a_nonlinear_part_in_transit(void **state) {
    (void)state;
    dde_system system =
        test_held_system("delay tau = 15\nlet graze = P*Z/(1 + P)\nlet uptake = 2*P*N/(0.5 + N)\n"
                         "let dead = 0.1*P + 0.3*graze + 0.1*Z\nN' = dead(t - tau) - uptake\n"
                         "P' = uptake - graze - 0.1*P\nZ' = 0.7*graze - 0.1*Z\n"
                         "history N = 2, P = 0.1 + 0.05*sin(t), Z = 0.05\n");
    assert_onset(&system, 10, 25);
}

/* Survival through the larval stage is exp(-alpha tau L) at rest, and must be delta/q. */
static void survival_as_a_state(void **state) {
    (void)state;
    dde_system system =
        test_held_system("param q = 9.4, alpha = 5e-5, delta = 0.2\ndelay tau = 28\n"
                         "L' = q*A - q*A(t - tau)*S - alpha*L^2\nA' = q*A(t - tau)*S - delta*A\n"
                         "S' = S*alpha*(L(t - tau) - L)\nhistory L = 0, A = 0, S = 1\n");
    assert_integral(&system, 0, "log(S) + integral(alpha*L(t - s), s in [0, tau])", 0);
    assert_close(equilibrium_of(&system)[0], log(47) / (5e-5 * 28), 1e-12, 0);
    assert_onset(&system, 20, 100);
}

/* With rate a, the chain holds the integral of exp(-s) times its survival: 1 - (a/(a + 1))^3. */
static void a_kernel_and_a_brief_history_count_towards_the_level(void **state) {
    (void)state;
    const dde_system chain = test_held_system("S' = erlang(I, 3, 2) - 4*S*I\nI' = 4*S*I - I\n"
                                              "history S = 0.5, I = exp(t)\n");
    const double total = 2.5 - pow(2.0 / 3, 3);
    assert_integral(&chain, 0, "S + I + in_transit(erlang(I, 3, 2))", total);
    assert_close(equilibrium_of(&chain)[1], (total - 0.25) / 2.5, 1e-11, 0);
    const dde_system brief = test_held_system("S' = I(t - 60) - 4*S*I\nI' = 4*S*I - I\n"
                                              "history S = 1, I = if(t > -0.01, 1, 0)\n");
    assert_integral(&brief, 0, "S + I + integral(I(t - s), s in [0, 60])", 2.01);
}

/* The flow into the exposed class reads the past itself. E feeds back on nothing. */
static void a_flow_in_transit_may_read_the_past(void **state) {
    (void)state;
#define VECTOR                                                                                     \
    "delay w = 0.5, tau = 4\nlet new = 3*S*I(t - 0.3)\nS' = I(t - tau) - new\n"                    \
    "I' = new(t - w) - I\nhistory S = 0.9, I = 0.01*exp(t)\n"
    dde_system whole = test_held_system(VECTOR "E' = new - new(t - w)\nhistory E = 0.1\n");
    dde_system part = test_held_system(VECTOR);
    const double exposed = 0.027 * exp(-0.3) * (1 - exp(-0.5));
    assert_integral(&whole, 1, "E - integral(3*S(t - s)*I(t - 0.3 - s), s in [0, w])",
                    0.1 - exposed);
    const double total = 0.91 + exposed + 0.01 * (1 - exp(-4));
    assert_close(equilibrium_of(&part)[1], (total - 1.0 / 3) / 5.5, 1e-11, 0);
    assert_same_crossings(hopf_of(&whole, "tau", 0, 12), hopf_of(&part, "tau", 0, 12));
    assert_onset(&part, 0, 12);
}

/* A gamma density is a kernel's chain. A rising weight on [1, 3] has the mean age 13/6, and holds
 * the integral of exp(-s) times its survival: 1 less its transform at 1. */
static void a_part_in_transit_through_an_integral(void **state) {
    (void)state;
#define WANING "param a = 4\nI' = 6*S*I - I\nhistory S = 0.9, I = 0.1*exp(t)\nS' = -6*S*I + "
    const dde_system chain = test_held_system(WANING "erlang(I, 40, a)\n");
    const dde_system spread = test_held_system(
        WANING "integral(a^40*s^39*exp(-a*s)/gamma(40)*I(t - s), s in [0, inf])\n");
    assert_same_crossings(hopf_of(&spread, "a", 2, 6), hopf_of(&chain, "a", 2, 6));
    const dde_system window = test_held_system(WANING "integral(s/4*I(t - s), s in [1, 3])\n");
    const double total = 1.1 - 0.1 * (2 * exp(-1) - 4 * exp(-3)) / 4;
    assert_integral(&window, 0, "I + S + in_transit(integral(s/4*I(t - s), s in [1, 3]))", total);
    assert_close(equilibrium_of(&window)[0], (total - 1.0 / 6) / (1 + 13.0 / 6), 1e-11, 0);
    const dde_local local = local_of(&window, 3);
    assert_int_equal(dde_stability_of(&local.spectrum), DDE_STABLE);
}

/* Kermack and McKendrick's final size, with the force of infection one lag late. */
static void an_epidemic_ends_at_its_final_size(void **state) {
    (void)state;
    const dde_system system = test_held_system("S' = -2*S*I(t - 1)\nI' = 2*S*I(t - 1) - I\nR' = I\n"
                                               "history S = 0.99, I = 0.01, R = 0\n");
    dde_survey survey;
    assert_ok(dde_survey_equilibria(&system, test_pool(), test_log(), &survey));
    assert_true(survey.is_proved && survey.count == 1);
    const double spared = survey.items[0].x[0];
    assert_close(log(spared / 0.99), -2 * (1 - spared) - 2 * 0.01, 1e-12, 0);
    assert_int_equal(survey.items[0].stability, DDE_STABLE);
}

static void totals_are_written_as_a_chemist_would(void **state) {
    (void)state;
    const dde_system system =
        test_held_system("S' = C + P - 2*S*E\nE' = 3*C - 2*S*E\nC' = 2*S*E - 3*C\nP' = 2*C - P\n"
                         "history S = 5, E = 1, C = 0.5, P = 0\n");
    assert_integral(&system, 0, "E + C", 1.5);
    assert_integral(&system, 1, "S + C + P", 5.5);
    assert_int_equal(local_of(&system, 9).spectrum.count, 2);
}

static void rates_that_cancel_but_for_rounding(void **state) {
    (void)state;
    const dde_system system =
        test_held_system("x' = y - 0.1*x - 0.2*x\ny' = 0.3*x - y\nhistory x = 1, y = 2\n");
    assert_integral(&system, 0, "x + y", 3);
}

static void equal_rates_conserve_until_one_is_varied(void **state) {
    (void)state;
    const dde_system system =
        test_held_system("param b = 0.1, mu = 0.1, beta = 2\nS' = b*(S + I) - mu*S - beta*S*I + I\n"
                         "I' = beta*S*I - (1 + mu)*I\nhistory S = 1, I = 1\n");
    assert_integral(&system, 0, "S + I", 2);
    for (int param = 0; param < 3; param++) {
        const dde_system *varying = &system;
        assert_ok(dde_hold_varying(&varying, 1, &(dde_range){param, 0, 3, 0}, test_pool(), NULL));
        assert_int_equal(dde_held_integrals(varying->model)->count, param == 2);
    }
}

/* Lotka and Volterra's integral, and the ratio x^2/y of two states that decay. */
static void an_isolated_equilibrium_is_on_no_level(void **state) {
    (void)state;
    const dde_system system =
        test_held_system("u' = u*(1 - v)\nv' = v*(u - 1)\nx' = -x\ny' = -2*y\n"
                         "history u = 2, v = 1, x = 1, y = 1\n");
    assert_int_equal(dde_held_integrals(system.model)->count, 0);
}

static void a_whole_state_sets_the_level_and_a_part_of_one_does_not(void **state) {
    (void)state;
    dde_system system = test_system(SIRS);
    dde_conserved conserved;
    assert_ok(dde_settle_levels(&system, (double[]){2, 1, NAN}, test_pool(), NULL, &conserved));
    assert_integral(&system, 0, "S + I + integral(g*I(t - s), s in [0, tau])", 6);
    assert_integral(&system, 1, "R - integral(g*I(t - s), s in [0, tau])", 0);
    test_set(&system, "tau", 5);
    assert_close(equilibrium_of(&system)[1], (8 - 0.5) / 6, 1e-12, 0);
}

TEST_GROUP(conserved, cmocka_unit_test(a_total_gives_the_results_of_the_reduced_model),
           cmocka_unit_test(totals_with_a_part_in_transit),
           cmocka_unit_test(the_normal_form_holds_for_a_nonlinear_part_in_transit),
           cmocka_unit_test(survival_as_a_state),
           cmocka_unit_test(a_kernel_and_a_brief_history_count_towards_the_level),
           cmocka_unit_test(a_flow_in_transit_may_read_the_past),
           cmocka_unit_test(a_part_in_transit_through_an_integral),
           cmocka_unit_test(an_epidemic_ends_at_its_final_size),
           cmocka_unit_test(totals_are_written_as_a_chemist_would),
           cmocka_unit_test(rates_that_cancel_but_for_rounding),
           cmocka_unit_test(equal_rates_conserve_until_one_is_varied),
           cmocka_unit_test(an_isolated_equilibrium_is_on_no_level),
           cmocka_unit_test(a_whole_state_sets_the_level_and_a_part_of_one_does_not))
