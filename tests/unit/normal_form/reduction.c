/* At a plain Hopf point the general reduction must agree with the crossing's own normal form: in
 * c1, in the root's speed, and in the slope of c1 along the Hopf curve, taken there by differences.
 * Where that form comes from the reduction too, l1 is held against a value from the explicit
 * multilinear forms of Sieber (2017) or Faria (2000). */
#include "rest/normal_form/unfolding/reduction.h"
#include "../crossings/analyse.h"
#include "model/conserved/held.h"
#include "rest/equilibria/point.h"

#include <math.h>

enum {
    Z = DDE_V0,
    CUBIC = 2 * DDE_V0 + DDE_V1
};

static const double STEP = 1e-4; /* the central difference errs by about its square */

static dde_crossing first_crossing(dde_system *system, double q, double hi) {
    test_set(system, "q", q);
    const dde_hopf hopf = hopf_of(system, "p", 0.05, hi);
    assert_true(hopf.n_crossings > 0);
    return hopf.crossings[0];
}

/* With the first state as anchor, the variable is Hassard's times a constant. Gives l1. */
static double assert_agrees(dde_system system, double hi) {
    const dde_range ranges[] = {{0, 0.05, hi, 0}, {1, system.c[1] / 2, 2 * system.c[1], 0}};
    const double q = system.c[1];
    const dde_crossing below = first_crossing(&system, q - STEP, hi);
    const dde_crossing above = first_crossing(&system, q + STEP, hi);
    const dde_crossing at = first_crossing(&system, q, hi);
    const dde_system *held = &system;
    test_set(&system, "p", at.value);
    assert_ok(dde_hold_varying(&held, 2, ranges, test_pool(), test_log()));
    double *sizes = DDE_NEW(test_pool(), double, system.model->n_states);
    dde_state_scales(&system, at.equilibrium, sizes);
    dde_centre centre = {.n_roots = 1,
                         .roots = {{at.omega, at.mode, 0, 0}},
                         .order = 4,
                         .params = {0, 1},
                         .sizes = sizes};
    dde_reduction *r = dde_reduce(held, at.equilibrium, &centre, test_pool());
    const double scale = pow(creal(dde_reduced_state(r, Z, at.mode, 0)), 2);
    const double slope = (above.value - below.value) / (2 * STEP);
    assert_close(dde_reduced_rate(r, Z, CUBIC), at.hassard.c1 * scale, 1e-9, 0);
    assert_close(dde_reduced_rate(r, Z, Z + DDE_P0), at.dlambda, 1e-9, 0);
    assert_close(creal(dde_reduced_rate(r, Z, Z + DDE_P1)), -slope * creal(at.dlambda), 1e-6, 0);
    assert_close(creal(dde_reduced_rate(r, Z, CUBIC + DDE_P1) +
                       slope * dde_reduced_rate(r, Z, CUBIC + DDE_P0)),
                 creal(above.hassard.c1 - below.hassard.c1) / (2 * STEP) * scale, 1e-5, 0);
    return at.l1;
}

#define GROWTH(q, crowding)                                                                        \
    "param p = 1, q = " q "\nx' = p*x*(1 + 0.2*x - " crowding ")\nguess x = 3\n"

static void weights_that_follow_a_parameter(void **state) {
    (void)state;
    assert_agrees(test_system(GROWTH("2", "integral(x(t - s)^2, s in [0.5, q])")), 3);
    assert_agrees(test_system(GROWTH("1", "integral(s^2.5*exp(-q*s)*x(t - s), s in [0, inf])")), 3);
    assert_agrees(test_system(GROWTH("1", "integral(x(t - s)/(1 + q*s^2), s in [0.5, 2])")), 3);
}

static void neutral_terms_and_nested_lags(void **state) {
    (void)state;
    assert_agrees(test_system(GROWTH("1", "x(t - q) - 0.1*x'(t - q)")), 2);
    const double l1 = assert_agrees(test_system(GROWTH("1", "x(t - q*x(t - 0.3*x)^2)")), 2);
    assert_close(l1, 1.52236777002, 1e-9, 0);
}

/* q is a level in the first. In the second it sets the weight that the immune pass through. */
static void conserved_totals(void **state) {
    (void)state;
    const double lag =
        assert_agrees(test_held_system("param p = 1, q = 4\nI' = S*I - I\nS' = I(t - p) - S*I\n"
                                       "history S = q, I = 0.01\n"),
                      8);
    assert_close(lag, -0.0778160614425, 1e-9, 0);
    const double window =
        assert_agrees(test_held_system("param p = 1, q = 1\nI' = S*I - I\n"
                                       "S' = integral(I(t - s), s in [p, p + q])/q - S*I\n"
                                       "history S = 6, I = 0.01\n"),
                      8);
    assert_close(window, -0.0363224099224, 1e-9, 0);
}

/* The first crossing is in mode 1, and q is the length of the habitat. */
static void a_standing_wave(void **state) {
    (void)state;
    const double l1 = assert_agrees(
        test_system(
            "param p = 0.3, q = 3\nspace x in [0, q]\n"
            "u' = 0.1*laplacian(u) + u*(1 - mean(u)/2) - u*v/(1 + u)\n"
            "v' = 0.2*laplacian(v) - 0.1*div(v*grad(u)) - 0.5*v + 1.2*u(t - p)*v/(1 + u(t - p))\n"
            "guess u = 0.7, v = 1.1\n"),
        1);
    assert_close(l1, -0.232444102896, 1e-9, 0);
}

/* The oscillation has u = v, where the cubic terms cancel, but only up to rounding. */
static void rounding_is_no_l1_in_a_mode(void **state) {
    (void)state;
    dde_system system = test_system(
        "param p = 1\nspace x in [0, 3]\n"
        "let cubic = 0.3*u^2*v - 0.1*u*v^2 - 0.2*v^3\n"
        "u' = 0.1*laplacian(u) + 1 - u(t - p) + cubic\n"
        "v' = 0.1*laplacian(v) + 1 - u(t - p) + 2*(u - v) + cubic\nguess u = 1, v = 1\n");
    const dde_hopf hopf = hopf_of(&system, "p", 0.05, 3);
    assert_true(hopf.n_crossings > 1 && hopf.crossings[1].mode == 1);
    assert_true(isnan(hopf.crossings[1].l1));
}

TEST_GROUP(reduction, cmocka_unit_test(weights_that_follow_a_parameter),
           cmocka_unit_test(neutral_terms_and_nested_lags), cmocka_unit_test(conserved_totals),
           cmocka_unit_test(a_standing_wave), cmocka_unit_test(rounding_is_no_l1_in_a_mode))
