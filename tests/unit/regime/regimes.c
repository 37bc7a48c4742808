/* The classifier on motions whose long-run behaviour is known in closed form. */
#include "space/dispatch.h"
#include "support/unit.h"

/* In polar form r' = r(mu - cubic*r^2), with unit angular speed, around x = centre. */
static const char SPIRAL[] = "param mu = 0.1, cubic = 1, centre = 3, unit = 1, start = 0.2\n"
                             "let u = x/unit - centre\n"
                             "let g = mu - cubic*(u^2 + v^2)\n"
                             "x' = unit*(g*u - v)\nv' = g*v + u\n"
                             "history x = unit*(centre + start), v = 0\n";

/* x is the signal itself, and y a second one. */
static const char SIGNAL[] = "param b = 0, w = 0.5, decay = 0, w2 = 1, slope = 0\n"
                             "x' = slope + cos(t) + b*exp(-decay*t)*(w*cos(w*t) - decay*sin(w*t))\n"
                             "y' = w2*cos(w2*t)\nhistory x = 3, y = 3\n";

static dde_outcome settle(const dde_system *system, double transient, double until) {
    dde_outcome outcome;
    assert_true(dde_outcome_init(&outcome, system->model, test_pool()));
    assert_ok(dde_settle(system, &(dde_integrator_options){.rtol = 1e-8}, transient, until,
                         &outcome, test_log()));
    return outcome;
}

static void cycle_is_measured_in_any_units(void **state) {
    (void)state;
    dde_system system = test_system(SPIRAL);
    for (int power = -12; power <= 12; power += 6) {
        const double unit = pow(10, power);
        test_set(&system, "unit", unit);
        const dde_outcome outcome = settle(&system, 200, 411);
        assert_int_equal(outcome.regime, DDE_REGIME_PERIODIC);
        assert_close(outcome.period, 2 * M_PI, 1e-7, 0);
        assert_close(outcome.min[0], unit * (3 - sqrt(0.1)), 1e-7, 0);
        assert_close(outcome.max[0], unit * (3 + sqrt(0.1)), 1e-7, 0);
        assert_close(outcome.mean[0], unit * 3, 1e-7, 0);
    }
}

static void slow_spirals_are_unsettled(void **state) {
    (void)state;
    static const double rates[] = {-1e-2, -1e-3, -1e-5, -1e-6, 1e-6, 1e-5, 1e-3};
    dde_system system = test_system(SPIRAL);
    test_set(&system, "cubic", 0);
    for (size_t i = 0; i < sizeof rates / sizeof *rates; i++) {
        test_set(&system, "mu", rates[i]);
        assert_int_equal(settle(&system, 200, 600).regime, DDE_REGIME_UNSETTLED);
    }
    test_set(&system, "mu", 1e-3);
    test_set(&system, "start", 1e-6);
    assert_int_equal(settle(&system, 200, 600).regime, DDE_REGIME_UNSETTLED);

    /* At the Hopf point the decay is algebraic; this window outlasts the ring of cycles. */
    system = test_system(SPIRAL);
    test_set(&system, "mu", 0);
    assert_int_equal(settle(&system, 5000, 10000).regime, DDE_REGIME_UNSETTLED);
}

static void rest_at_zero_is_not_extinction_for_a_signed_state(void **state) {
    (void)state;
    dde_system system = test_system(SPIRAL);
    test_set(&system, "mu", -0.2);
    const dde_outcome outcome = settle(&system, 200, 400);
    assert_int_equal(outcome.regime, DDE_REGIME_EQUILIBRIUM);
    assert_close(outcome.mean[0], 3, 1e-8, 0);
    assert_close(outcome.mean[1], 0, 0, 1e-8);
}

static void period_is_minimal_and_common(void **state) {
    (void)state;
    static const struct {
        double b, w, w2, turns;
    } cases[] = {{0, 1, 1, 1}, {0.01, 0.5, 1, 2}, {0.3, 0.2, 1, 5},
                 {2, 3, 1, 1}, {0, 1, 0.25, 4},   {0.2, 0.5, 1.0 / 3, 6}};
    dde_system system = test_system(SIGNAL);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        test_set(&system, "b", cases[i].b);
        test_set(&system, "w", cases[i].w);
        test_set(&system, "w2", cases[i].w2);
        const dde_outcome outcome = settle(&system, 0, 500);
        assert_int_equal(outcome.regime, DDE_REGIME_PERIODIC);
        assert_close(outcome.period, 2 * M_PI * cases[i].turns, 1e-6, 0);
        assert_close(outcome.mean[0], 3, 1e-6, 0);
    }
}

static void tori_are_aperiodic_unless_they_fade(void **state) {
    (void)state;
    dde_system system = test_system(SIGNAL);
    test_set(&system, "w2", sqrt(2));
    assert_int_equal(settle(&system, 0, 1000).regime, DDE_REGIME_APERIODIC);
    test_set(&system, "w2", 1);
    test_set(&system, "b", 0.3);
    test_set(&system, "w", (sqrt(5) - 1) / 2);
    assert_int_equal(settle(&system, 0, 1000).regime, DDE_REGIME_APERIODIC);
    test_set(&system, "decay", 2e-4);
    assert_int_equal(settle(&system, 0, 1000).regime, DDE_REGIME_UNSETTLED);
    test_set(&system, "w", 0.5); /* the alternation just before a period doubling */
    assert_int_equal(settle(&system, 0, 1000).regime, DDE_REGIME_UNSETTLED);
    test_set(&system, "b", 0);
    test_set(&system, "slope", 1e-5);
    assert_int_equal(settle(&system, 0, 1000).regime, DDE_REGIME_UNSETTLED);
}

/* Over a period of Hutchinson's equation the mean of x is exactly K. */
static void deep_trough_is_not_extinction(void **state) {
    (void)state;
    dde_system system = test_system("hutchinson.dde");
    test_set(&system, "tau", 7);
    const dde_outcome outcome = settle(&system, 5000, 15000);
    assert_int_equal(outcome.regime, DDE_REGIME_PERIODIC);
    assert_true(outcome.min[0] < 1e-300);
    assert_close(outcome.mean[0], 1, 1e-6, 0);
    for (int until = 10; until < 1000; until += until / 4) {
        assert_int_equal(settle(&system, until / 2.0, until).regime, DDE_REGIME_UNSETTLED);
    }
}

static void predator_dies_out_beyond_its_threshold(void **state) {
    (void)state;
    dde_system system = test_system("maturation_survival.dde");
    test_set(&system, "tau", 10); /* b exp(-dj tau) p K < d from tau = 8.66 */
    const dde_outcome outcome = settle(&system, 500, 1000);
    assert_int_equal(outcome.regime, DDE_REGIME_EXTINCT);
    assert_int_equal(outcome.survivors, DDE_REGIME_EQUILIBRIUM);
    assert_true(outcome.is_extinct[1] && !outcome.is_extinct[0]);
    assert_close(outcome.mean[0], 1.6, 1e-8, 0);
    assert_int_equal(settle(&system, 50000, 100000).regime, DDE_REGIME_EXTINCT);
    test_set(&system, "tau", 8.5);
    assert_int_equal(settle(&system, 10000, 20000).regime, DDE_REGIME_EQUILIBRIUM);
}

/* x falls to 1e-7 of its start and stays there, on a cycle or closing in from just above. */
static void a_low_level_is_not_extinction(void **state) {
    (void)state;
    dde_system system = test_system("param w = 1, excess = 0\nhistory x = 1\n"
                                    "x' = 1e-7*(1 + sin(w*t)/2 + excess*exp(-t/1000)) - x\n");
    for (int k = 0; k < 60; k++) {
        test_set(&system, "w", 1 + k / 61.0);
        assert_int_equal(settle(&system, 100, 200).regime, DDE_REGIME_PERIODIC);
    }
    test_set(&system, "w", 0);
    test_set(&system, "excess", 0.1);
    assert_int_equal(settle(&system, 100, 200).regime, DDE_REGIME_UNSETTLED);
}

/* Halved once a unit of time, logistic growth repeats from x = (e/2 - 1)/(e - 1). */
static void pulses_give_both_extremes(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - x)\nevery 1: x = x/2\nhistory x = 1\n");
    const dde_outcome outcome = settle(&system, 100.3, 120.5);
    assert_int_equal(outcome.regime, DDE_REGIME_PERIODIC);
    assert_close(outcome.period, 1, 1e-7, 0);
    assert_close(outcome.min[0], (M_E / 2 - 1) / (M_E - 1), 1e-7, 0);
    assert_close(outcome.max[0], 2 * outcome.min[0], 1e-7, 0);
    assert_close(outcome.mean[0], 1 - M_LN2, 1e-7, 0);
}

/* x = 2 + sin t, whatever the lag. */
static void a_lag_may_outgrow_the_stored_past(void **state) {
    (void)state;
    const dde_system system =
        test_system("let lag = if(t > 9000, 8900, 0.5)\nhistory x = 2 + sin(t)\n"
                    "x' = cos(t) - x + 2 + sin(t) + (x(t - lag) - 2 - sin(t - lag))/2\n");
    const dde_outcome outcome = settle(&system, 100, 9100);
    assert_int_equal(outcome.regime, DDE_REGIME_PERIODIC);
    assert_close(outcome.max[0], 3, 1e-7, 0);
}

/* x stays within 1e-10 of 1.5 for thousands of time units, and ends at 2. */
static void a_slow_kernel_is_not_rest(void **state) {
    (void)state;
    const dde_system system = test_system("x' = 1 - x + erlang(x, 2, 1e-9)/2\nhistory x = 1\n");
    assert_int_equal(settle(&system, 1000, 2000).regime, DDE_REGIME_UNSETTLED);
    const dde_outcome outcome = settle(&system, 1e11, 2e11);
    assert_int_equal(outcome.regime, DDE_REGIME_EQUILIBRIUM);
    assert_close(outcome.mean[0], 2, 1e-7, 0);
}

TEST_GROUP(regimes, cmocka_unit_test(a_slow_kernel_is_not_rest),
           cmocka_unit_test(a_lag_may_outgrow_the_stored_past),
           cmocka_unit_test(cycle_is_measured_in_any_units),
           cmocka_unit_test(slow_spirals_are_unsettled),
           cmocka_unit_test(rest_at_zero_is_not_extinction_for_a_signed_state),
           cmocka_unit_test(period_is_minimal_and_common),
           cmocka_unit_test(tori_are_aperiodic_unless_they_fade),
           cmocka_unit_test(a_low_level_is_not_extinction),
           cmocka_unit_test(deep_trough_is_not_extinction),
           cmocka_unit_test(predator_dies_out_beyond_its_threshold),
           cmocka_unit_test(pulses_give_both_extremes))
