/* The public interface, on equations whose answers have closed forms. */
#include "dde/dde.h"
#include "support/unit.h"

#include <math.h>

static const char LOGISTIC[] = "param r = 1, K = 2*r\ndelay tau = 1\n"
                               "x' = r*x*(1 - x(t - tau)/K)\nhistory x = 1\n";

static void parameters_follow_and_bad_values_change_nothing(void **state) {
    (void)state;
    dde_study *study = dde_study_open(test_model(LOGISTIC));
    double x = 0;
    assert_int_equal(dde_study_set(study, "r", 3), DDE_OK);
    assert_int_equal(dde_study_equilibrium(study, &x), DDE_OK);
    assert_close(x, 6, 1e-14, 0);
    assert_int_equal(dde_study_set(study, "tau", -1), DDE_BAD_INPUT);
    assert_contains(dde_study_message(study), "cannot be negative");
    assert_close(dde_study_get(study, "tau"), 1, 0, 0);
    assert_int_equal(dde_study_set(study, "x", 1), DDE_BAD_INPUT);
    assert_true(isnan(dde_study_get(study, "x")));
    dde_study_guess(study, (double[]){1e-3});
    assert_int_equal(dde_study_equilibrium(study, &x), DDE_OK);
    assert_close(x, 0, 0, 1e-14);
    assert_string_equal(dde_study_message(study), "");
    dde_study_close(study);
}

/* z + exp(-z) = 0 has the root W(-1), for Lambert's W. */
static void roots_are_lamberts(void **state) {
    (void)state;
    dde_study *study = dde_study_open(test_model(LOGISTIC));
    dde_study_spectrum spectrum;
    assert_int_equal(dde_study_roots(study, 0, &spectrum), DDE_BAD_INPUT);
    assert_int_equal(dde_study_roots(study, 3, &spectrum), DDE_OK);
    assert_int_equal(spectrum.count, 3);
    assert_int_equal(spectrum.unstable + spectrum.on_axis, 0);
    assert_close(spectrum.roots[0].re, -0.3181315052047641, 1e-13, 0);
    assert_close(spectrum.roots[0].im, 1.3372357014306895, 1e-13, 0);
    dde_study_close(study);
}

/* The amplitude is K sqrt(40 (tau - pi/2)/(3 pi - 2)), and also 2 sqrt((tau - pi/2)/mu2). */
static void the_hopf_point_is_hutchinsons(void **state) {
    (void)state;
    dde_study *study = dde_study_open(test_model(LOGISTIC));
    dde_study_stability found;
    assert_int_equal(dde_study_hopf(study, "tau", 2, 1, &found), DDE_BAD_INPUT);
    assert_int_equal(dde_study_hopf(study, "tau", 0, NAN, &found), DDE_BAD_INPUT);
    assert_int_equal(dde_study_hopf(study, "tau", 0, 8, &found), DDE_OK);
    assert_true(found.is_confirmed && found.n_crossings == 2 && found.n_stable == 1);
    assert_close(found.stable[0].hi, M_PI_2, 1e-13, 0);
    assert_close(found.crossings[1].value, 5 * M_PI_2, 1e-13, 0);
    assert_close(found.crossings[0].mu2, (3 * M_PI - 2) / 40, 1e-12, 0);
    dde_study_close(study);
}

/* Until t = 1, x = exp(t/2). */
static bool check_row(void *context, double t, const double *x) {
    assert_close(x[0], exp(t / 2), 1e-9, 0);
    ++*(int *)context;
    return t < 1;
}

static void rows_come_until_the_caller_stops_them(void **state) {
    (void)state;
    dde_study *study = dde_study_open(test_model(LOGISTIC));
    int rows = 0;
    assert_int_equal(dde_study_simulate(study, 5, 0.25, 0, check_row, &rows), DDE_INTERRUPTED);
    assert_int_equal(rows, 5);
    assert_int_equal(dde_study_simulate(study, -1, 0, 0, NULL, NULL), DDE_BAD_INPUT);
    assert_int_equal(dde_study_simulate(study, 1, NAN, 0, NULL, NULL), DDE_BAD_INPUT);
    dde_study_close(study);
}

TEST_GROUP(public_interface, cmocka_unit_test(parameters_follow_and_bad_values_change_nothing),
           cmocka_unit_test(roots_are_lamberts), cmocka_unit_test(the_hopf_point_is_hutchinsons),
           cmocka_unit_test(rows_come_until_the_caller_stops_them))
