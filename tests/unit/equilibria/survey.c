/* The expected rates are roots of the equations that the tests state. */
#include "space/dispatch.h"
#include "support/unit.h"

#include <math.h>

static dde_survey survey_of(const char *spec) {
    const dde_system system = test_system(spec);
    dde_survey survey;
    assert_ok(dde_survey_equilibria(&system, test_pool(), test_log(), &survey));
    return survey;
}

/* At x = 3 the two predator stages have the matrix (3.5, 0.5; 2, -1). */
static void stages_invade_together(void **state) {
    (void)state;
    const dde_survey survey = survey_of("staged_predator.dde");
    const dde_surveyed *prey_alone = &survey.items[2];
    assert_int_equal(prey_alone->site, DDE_SITE_BOUNDARY);
    assert_int_equal(prey_alone->n_invaders, 1);
    assert_memory_equal(prey_alone->invaders[0].members, ((const bool[]){false, true, true}), 3);
    assert_close(prey_alone->invaders[0].rate, (2.5 + sqrt(24.25)) / 2, 1e-12, 0);
    assert_int_equal(survey.items[0].site, DDE_SITE_TRIVIAL);
    assert_int_equal(survey.items[0].unstable_roots, 1);
    assert_int_equal(survey.items[1].stability, DDE_STABLE);
}

/* The rate solves z = b p K exp(-dj tau) exp(-z tau) - d. */
static void a_delay_slows_the_invader(void **state) {
    (void)state;
    const double rate = survey_of("maturation_survival.dde").items[2].invaders[0].rate;
    assert_close(rate + 0.5, 16 * exp(-0.4 - rate), 1e-12, 0);
}

static void a_fold_is_neither_stable_nor_unstable(void **state) {
    (void)state;
    const dde_survey survey = survey_of("x' = x*(0.6 - x) - 0.09\ny' = x - y\n");
    assert_int_equal(survey.count, 1);
    assert_int_equal(survey.items[0].stability, DDE_UNDECIDED);
    assert_int_equal(survey.items[0].unstable_roots, 0);
}

static void a_state_at_zero_by_balance_is_no_invader(void **state) {
    (void)state;
    const dde_survey survey = survey_of("x' = v\nv' = 1 - x - v\n");
    assert_int_equal(survey.count, 1);
    assert_int_equal(survey.items[0].n_invaders, 0);
    assert_close(survey.items[0].rightmost, -0.5 + I * sqrt(0.75), 1e-12, 0);
}

TEST_GROUP(steady_survey, cmocka_unit_test(stages_invade_together),
           cmocka_unit_test(a_delay_slows_the_invader),
           cmocka_unit_test(a_fold_is_neither_stable_nor_unstable),
           cmocka_unit_test(a_state_at_zero_by_balance_is_no_invader))
