/* Roots, crossings and cycles of models with integrals and delayed derivatives. */
#include "rest/spectrum/roots.h"
#include "solutions/integrate/integrator.h"
#include "solutions/lyapunov/lyapunov.h"
#include "solutions/orbit/orbit.h"
#include "unit/crossings/analyse.h"

#include <math.h>

/* Half the swing of the first state over the last two periods of a long run. */
static double simulated_amplitude(const dde_system *system, double until, double period) {
    const dde_integrator_options options = {.rtol = 1e-7, .keep = 2 * period};
    dde_integrator *it = NULL;
    assert_ok(dde_integrator_create(&it, system, &options, test_log()));
    assert_ok(dde_integrator_advance(it, until, test_log()));
    double lo = INFINITY, hi = -INFINITY, x[2];
    for (int k = 0; k < 2000; k++) {
        dde_integrator_eval(it, until - period * k / 1000, x, NULL);
        lo = fmin(lo, x[0]);
        hi = fmax(hi, x[0]);
    }
    dde_integrator_free(it);
    return (hi - lo) / 2;
}

/* To leading order the amplitude is 2 sqrt(-Re dlambda excess/(l1 omega)). Collocation then agrees
 * with the simulation to more digits than that formula has. */
static void assert_l1_predicts(dde_system *system, const dde_crossing *at, double excess) {
    const double growth = creal(at->dlambda) * excess;
    test_set(system, "tau", at->value + excess);
    const double amplitude = simulated_amplitude(system, 6 / growth, 2 * M_PI / at->omega);
    assert_close(amplitude, 2 * sqrt(-growth / (at->l1 * at->omega)), 0.01, 0);
    dde_orbit orbit;
    assert_ok(dde_find_orbit(system, &(dde_orbit_options){0}, test_pool(), test_log(), &orbit));
    assert_close((orbit.summary.max[0] - orbit.summary.min[0]) / 2, amplitude, 1e-4, 0);
    assert_int_equal(orbit.summary.stability, DDE_STABLE);
}

/* z^2 tau + 1 - exp(-z tau) = 0 has the root i omega at tau = pi^2/2, omega = 2/pi. */
static void l1_predicts_the_cycle_of_a_window(void **state) {
    (void)state;
    dde_system system = test_system("crowding_window.dde");
    const dde_hopf hopf = hopf_of(&system, "tau", 0, 8);
    assert_true(hopf.is_confirmed);
    assert_int_equal(hopf.n_crossings, 1);
    assert_close(hopf.crossings[0].value, M_PI * M_PI / 2, 1e-11, 0);
    assert_close(hopf.crossings[0].omega, 2 / M_PI, 1e-11, 0);
    assert_l1_predicts(&system, hopf.crossings, 0.03);
}

/* z + (1 + c z) exp(-z tau) = 0 has omega = 1/sqrt(1 - c^2) and cos(omega tau) = -c. */
static void l1_predicts_the_cycle_of_a_neutral_model(void **state) {
    (void)state;
    dde_system system = test_system("neutral_logistic.dde");
    const dde_hopf hopf = hopf_of(&system, "tau", 0, 9);
    const double omega = 1 / sqrt(1 - 0.3 * 0.3);
    assert_true(hopf.is_confirmed);
    assert_int_equal(hopf.n_crossings, 2);
    assert_close(hopf.crossings[0].value, acos(-0.3) / omega, 1e-11, 0);
    assert_close(hopf.crossings[1].value, (acos(-0.3) + 2 * M_PI) / omega, 1e-11, 0);
    assert_l1_predicts(&system, hopf.crossings, 0.004);
}

static dde_spectrum spectrum_at(const dde_system *system, int count) {
    double x[8];
    dde_linear linear;
    dde_spectrum spectrum;
    assert_ok(dde_choose_equilibrium(system, NULL, x, test_log()));
    assert_ok(dde_linearise(system, x, test_pool(), test_log(), &linear));
    assert_ok(dde_rightmost_roots(&linear, count, test_pool(), test_log(), &spectrum));
    return spectrum;
}

static void the_essential_spectrum_decides(void **state) {
    (void)state;
    dde_system system = test_system("neutral_logistic.dde");
    test_set(&system, "tau", 0.5);
    dde_spectrum spectrum = spectrum_at(&system, 1);
    assert_close(spectrum.essential.abscissa, log(0.3) / 0.5, 1e-13, 0);
    assert_int_equal(dde_stability_of(&spectrum), DDE_STABLE);
    test_set(&system, "tau", 1);
    const dde_hopf in_c = hopf_of(&system, "c", 0, 2);
    assert_int_equal(in_c.n_stable, 1);
    assert_close(acos(-in_c.stable[0].hi) * sqrt(1 - pow(in_c.stable[0].hi, 2)), 1, 1e-10, 0);
    test_set(&system, "c", 1.2);
    spectrum = spectrum_at(&system, 1);
    assert_int_equal(dde_stability_of(&spectrum), DDE_UNSTABLE);
    const dde_hopf hopf = hopf_of(&system, "tau", 0.1, 1);
    assert_true(hopf.is_essentially_unstable);
    assert_int_equal(hopf.n_stable, 0);
    assert_int_equal(hopf.stable_for_all_delays, DDE_NO);
}

#define LOGISTIC(weight)                                                                           \
    "param k = 3, m = 3\n"                                                                         \
    "x' = x*(1 - integral((k/m)^k/gamma(k)*" weight "*x(t - s)^2, s in [0, inf])/2 - 1/2)\n"       \
    "history x = 0.9\n"

/* The first is exact, and the second is the same weight in a form that takes quadrature. With the
 * symbol (1 + z m/k)^-k, the crossing has omega m/k = tan(pi/(2 k)) and omega = cos(pi/(2 k))^k. */
static void a_shape_can_be_varied(void **state) {
    (void)state;
    const char *const texts[] = {LOGISTIC("s^(k - 1)*exp(-k*s/m)"),
                                 LOGISTIC("exp((k - 1)*log(s) - k*s/m)")};
    dde_crossing found[2];
    for (int i = 0; i < 2; i++) {
        const dde_system system = test_system(texts[i]);
        const dde_hopf hopf = hopf_of(&system, "k", 0.6, 6);
        assert_true(hopf.is_confirmed);
        assert_int_equal(hopf.n_crossings, 1);
        found[i] = hopf.crossings[0];
        const double k = found[i].value, angle = M_PI / (2 * k);
        assert_close(found[i].omega, pow(cos(angle), k), 1e-10, 0);
        assert_close(found[i].omega * 3 / k, tan(angle), 1e-10, 0);
    }
    assert_close(found[1].dlambda, found[0].dlambda, 1e-8, 0);
    assert_close(found[1].l1, found[0].l1, 1e-9, 0);
}

/* A chain of hidden states is an independent method for a whole shape. */
static void a_mean_has_the_cycle_of_a_chain(void **state) {
    (void)state;
    const dde_system systems[] = {
        test_system(LOGISTIC("s^(k - 1)*exp(-k*s/m)")),
        test_system("x' = x*(1/2 - erlang(x^2, 3, 1)/2)\nhistory x = 0.9\n")};
    dde_orbit orbits[2];
    for (int i = 0; i < 2; i++) {
        assert_ok(dde_find_orbit(&systems[i], &(dde_orbit_options){0}, test_pool(), test_log(),
                                 &orbits[i]));
    }
    assert_close(orbits[0].summary.period, orbits[1].summary.period, 1e-8, 0);
    assert_close(orbits[0].summary.multipliers[0], orbits[1].summary.multipliers[0], 1e-6, 0);
}

static void exponents_at_rest_are_roots(void **state) {
    (void)state;
    const char *const files[] = {"crowding_window.dde", "neutral_logistic.dde"};
    for (int i = 0; i < 2; i++) {
        const dde_system system = test_system(files[i]);
        const dde_spectrum spectrum = spectrum_at(&system, 2);
        const dde_lyapunov_options options = {
            .count = 3, .transient = 60, .until = 600, .rtol = DDE_LYAPUNOV_RTOL};
        dde_lyapunov result;
        assert_ok(dde_lyapunov_find(&system, &options, test_pool(), test_log(), &result));
        for (int k = 0; k < 3; k++) {
            /* The next roots of the neutral model are too near its essential spectrum to list. */
            const double real = k / 2 < spectrum.count ? creal(spectrum.roots[k / 2].value)
                                                       : spectrum.essential.abscissa;
            assert_close(result.exponents[k], real, 0, k / 2 < spectrum.count ? 0.01 : 0.03);
        }
    }
}

TEST_GROUP(memory_stability, cmocka_unit_test(l1_predicts_the_cycle_of_a_window),
           cmocka_unit_test(l1_predicts_the_cycle_of_a_neutral_model),
           cmocka_unit_test(the_essential_spectrum_decides),
           cmocka_unit_test(a_shape_can_be_varied),
           cmocka_unit_test(a_mean_has_the_cycle_of_a_chain),
           cmocka_unit_test(exponents_at_rest_are_roots))
