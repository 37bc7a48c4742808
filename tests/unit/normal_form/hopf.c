/* Reference values are closed forms, given beside each test, or simulations. */
#include "../crossings/analyse.h"
#include "solutions/integrate/integrator.h"

#include <math.h>

/* Wright's equation has x = 1 + sqrt(40 (tau - pi/2)/(3 pi - 2)) cos(t) to leading order. */
static void wright_amplitude_in_any_units(void **state) {
    (void)state;
    dde_system system = test_system("param K = 1\ndelay tau = 1\nx' = x*(1 - x(t - tau)/K)\n");
    const double capacities[] = {1, 1e9, 1e-9};
    for (int k = 0; k < 3; k++) {
        test_set(&system, "K", capacities[k]);
        const dde_crossing crossing = hopf_of(&system, "tau", 0, 2).crossings[0];
        assert_int_equal(crossing.criticality, DDE_SUPERCRITICAL);
        assert_close(crossing.hassard.mu2, (3 * M_PI - 2) / 10 / pow(capacities[k], 2), 1e-13, 0);
    }
}

static void degenerate_cases_are_named(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"x' = -x(t - tau - y^1.5)\ny' = -y\nguess x = 0, y = 0", "not smooth"},
        {"x' = -1.3*x(t - tau) + 0.1*y\ny' = 0.7*(x + z) - y - y^3\nz' = -1.3*z(t - tau) + "
         "0.1*y\nguess x = 0, y = 0, z = 0",
         "no quadratic or cubic"},
        {"x' = -x(t - tau) + y*y*x\ny' = -y + x*y\nguess x = 0, y = 0", "no quadratic or cubic"},
        {"x' = -x(t - tau)\nguess x = 0", "no quadratic or cubic"},
        {"x' = x*(1 - y)\ny' = y*(x(t - tau) - 1)", "zero to within rounding"},
        {"x' = 1 - x(t - tau) + 0.3*x^3 - 0.1*x^3 - 0.2*x^3", "zero to within rounding"},
        {"param a = 0.3, b = 0.1, c = 0.2\nx' = 1 - x(t - tau) + (a - b - c)*x^2",
         "zero to within rounding"},
        {"x' = -x(t - tau) + x*y\ny' = 2*v + x^2\nv' = -2*y\nguess x = 0, y = 0, v = 0", "1:2"},
        {"x' = -x(t - tau) + x*y\ny' = x^2\nguess x = 0, y = 0", "0 is a root"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const char *text = dde_pool_printf(test_pool(), "delay tau = 1\n%s\n", cases[k][0]);
        const dde_crossing crossing = hopf_in_tau(text, 2).crossings[0];
        assert_int_equal(crossing.criticality, DDE_DEGENERATE);
        assert_true(isnan(crossing.l1));
        assert_contains(crossing.degeneracy, cases[k][1]);
    }
}

static void first_state_may_take_no_part(void **state) {
    (void)state;
    const dde_hopf hopf = hopf_in_tau("delay tau = 1\nw' = 1 - w\nx' = x*(w - x(t - tau))\n", 2);
    assert_int_equal(hopf.crossings[0].hassard.anchor, 1);
    assert_close(hopf.crossings[0].hassard.mu2, (3 * M_PI - 2) / 10, 1e-13, 0);
}

/* At x = r the root solves z = -r exp(-z tau), so dz/dr = z/(r (1 + tau z)). */
static void speed_includes_the_equilibrium_moving(void **state) {
    (void)state;
    const dde_system system = test_system("param r = 2\nx' = x*(r - x(t - pi/4))\n");
    dde_crossing crossing = {.omega = 2, .multiplicity = 1};
    assert_ok(
        dde_complete_crossing(&system, (const double[]){2}, 0, test_pool(), test_log(), &crossing));
    assert_close(crossing.dlambda, I / (1 + I * M_PI_2), 1e-14, 0);
}

typedef struct {
    const dde_crossing *crossing;
    int n_visible;
    double radius;
} cycle;

static void predicted_history(void *context, double t, double *x) {
    const cycle *c = context;
    const dde_hassard *h = &c->crossing->hassard;
    const double complex z = c->radius * cexp(I * c->crossing->omega * t);
    for (int i = 0; i < c->n_visible; i++) {
        x[i] = c->crossing->equilibrium[i] + creal(2 * z * h->q[i] + z * z * h->E1[i]) +
               c->radius * c->radius * creal(h->E2[i]);
    }
}

typedef struct {
    double amplitude, period;
} swing;

/* Of state 0, between its last two rises through `level` in the next three periods. */
static swing measure(dde_integrator *it, double level, double period) {
    const double dt = period / 2000;
    double x[8];
    double before = INFINITY;
    double rise = NAN;
    dde_span seen = {level, level};
    swing last = {NAN, NAN};
    for (int k = 0; k < 6000; k++) {
        const double t = dde_integrator_time(it) + dt;
        assert_ok(dde_integrator_advance(it, t, test_log()));
        dde_integrator_eval(it, t, x, NULL);
        seen = (dde_span){fmin(seen.lo, x[0]), fmax(seen.hi, x[0])};
        if (before < level && x[0] >= level) {
            const double when = t - dt * (x[0] - level) / (x[0] - before);
            last = (swing){(seen.hi - seen.lo) / 2, when - rise};
            rise = when;
        }
        before = x[0];
    }
    return last;
}

/* The run starts at half the predicted size and lasts eight relaxation times. The prediction is of
 * first order, so it is off by a multiple of `excess`. */
static void check_onset(dde_system system, const char *name, double excess) {
    const dde_hopf hopf = hopf_of(&system, name, 0, 5);
    const dde_crossing *crossing = &hopf.crossings[0];
    const dde_hassard *h = &crossing->hassard;
    const double past = excess * crossing->value;
    const double squared = past / h->mu2;
    const double period = 2 * M_PI / crossing->omega;
    assert_int_equal(crossing->criticality, DDE_SUPERCRITICAL);
    test_set(&system, name, crossing->value + past);

    cycle start = {crossing, system.model->n_visible, sqrt(squared) / 2};
    const dde_integrator_options options = {.history = predicted_history, .context = &start};
    dde_integrator *it = NULL;
    assert_ok(dde_integrator_create(&it, &system, &options, test_log()));
    assert_ok(dde_integrator_advance(it, 4 / (creal(crossing->dlambda) * past), test_log()));
    const swing seen = measure(it, crossing->equilibrium[0], period);
    dde_integrator_free(it);
    assert_close(seen.amplitude, 2 * sqrt(squared), 0.01, 0);
    assert_close(seen.period / period - 1, h->T2 * squared, 0.02, 0);
}

static void simulation_matches_the_prediction(void **state) {
    (void)state;
    check_onset(test_system("staged_predator.dde"), "tau", 1e-3);
    check_onset(test_system("holling4_gestation.dde"), "tau", 1e-3);
    check_onset(test_system("strong_kernel.dde"), "tau", 1e-3);
    dde_system two_delays = test_system("holling3_two_delays.dde");
    test_set(&two_delays, "tau2", 0.25);
    check_onset(two_delays, "tau1", 1e-3);
    dde_system care = test_system("parental_care.dde");
    test_set(&care, "tau2", 0);
    check_onset(care, "tau1", 1e-3);
}

/* The lags are curved functions of the present, of the past, and of a state at a moving lag. */
static void simulation_matches_with_lags_that_depend_on_the_state(void **state) {
    (void)state;
    const char *const equations[] = {
        "x' = x*(1 - x(t - tau*x^0.3/exp(0.2*x(t - 0.5) - 0.2)))",
        "x' = 1 - x(t - tau - 0.3*tanh(x(t - sqrt(y)) - 0.5))^2\ny' = x^2 - y",
        "x' = 12*x(t - tau - 2*x/(1 + x^2))*exp(-x(t - tau - 2*x/(1 + x^2))) - x"};
    for (size_t k = 0; k < sizeof equations / sizeof *equations; k++) {
        check_onset(test_system(dde_pool_printf(test_pool(), "delay tau = 1\n%s\n", equations[k])),
                    "tau", 1e-3);
    }
}

/* y is fed one way, and feeds back only through its square. Its unit U cannot matter. */
static void a_driven_state_counts_in_any_units(void **state) {
    (void)state;
    dde_system system = test_system("param U = 1\ndelay tau = 1\nx' = -x(t - tau) + x*(y/U)^2\n"
                                    "y' = U*x - y\nguess x = 0, y = 0\n");
    const double complex plain = hopf_of(&system, "tau", 0, 2).crossings[0].hassard.c1;
    for (int power = -18; power <= 18; power += 12) {
        test_set(&system, "U", pow(10, power));
        assert_close(hopf_of(&system, "tau", 0, 2).crossings[0].hassard.c1, plain, 1e-12, 0);
    }
}

TEST_GROUP(normal_form, cmocka_unit_test(wright_amplitude_in_any_units),
           cmocka_unit_test(degenerate_cases_are_named),
           cmocka_unit_test(a_driven_state_counts_in_any_units),
           cmocka_unit_test(first_state_may_take_no_part),
           cmocka_unit_test(speed_includes_the_equilibrium_moving),
           cmocka_unit_test(simulation_matches_the_prediction),
           cmocka_unit_test(simulation_matches_with_lags_that_depend_on_the_state))
