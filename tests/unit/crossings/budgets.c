/* Under any budget an answer is the true one, or is marked as not confirmed and claims less. */
#include "analyse.h"
#include "base/core/meter.h"
#include "space/dispatch.h"
#include "studies/claims/check.h"

#include <math.h>

/* The uniform mode is the first to cross, where r tau = pi/2. */
#define RING                                                                                       \
    "index i in 1:20 cyclic\nparam r = 1\ndelay tau = 1\nguess x[i] = 1\n"                         \
    "x[i]' = r*x[i]*(1 - x[i](t - tau)) + 0.1*(x[i - 1] + x[i + 1] - 2*x[i])\n"

static const double BUDGETS[] = {0, 30 * DDE_MILLISECOND, 100 * DDE_MILLISECOND, INFINITY};

enum {
    N_BUDGETS = sizeof BUDGETS / sizeof *BUDGETS
};

static dde_hopf hopf_within(double budget, const dde_system *system, const char *name) {
    dde_set_budget(budget);
    const dde_hopf hopf = hopf_of(system, name, 0.1, 4);
    dde_set_budget(INFINITY);
    return hopf;
}

static void no_unstable_value_is_called_stable(void **state) {
    (void)state;
    const dde_system system = test_system(RING);
    for (int k = 0; k < 2 * N_BUDGETS; k++) {
        const double budget = BUDGETS[k / 2];
        const dde_hopf hopf = hopf_within(budget, &system, k % 2 ? "tau" : "r");
        assert_true(budget == 0 ? !hopf.is_confirmed : hopf.is_confirmed || isfinite(budget));
        assert_int_not_equal(hopf.stable_for_all_delays, DDE_YES);
        for (int j = 0; j < hopf.n_stable; j++) {
            assert_true(hopf.stable[j].hi <= M_PI_2 * (1 + 1e-9));
        }
        for (int j = 0; j < hopf.n_crossings; j++) {
            assert_true(!dde_is_switch(&hopf.crossings[j]) ||
                        fabs(hopf.crossings[j].value - M_PI_2) < 1e-9);
        }
        if (hopf.is_confirmed) {
            assert_int_equal(hopf.n_crossings, 11);
            assert_int_equal(hopf.n_stable, 1);
            assert_close(hopf.stable[0].hi, M_PI_2, 1e-9, 0);
        }
    }
}

/* x' = -x(t - tau) has a pair right of the axis for each pi/2 + 2 pi j below tau. */
static void a_count_is_right_or_missing(void **state) {
    (void)state;
    const dde_system system = test_system("x' = x*(1 - x(t - 2*pi*3000))\n");
    for (int k = 0; k < N_BUDGETS; k++) {
        dde_survey survey;
        dde_set_budget(BUDGETS[k]);
        const dde_status status = dde_survey_equilibria(&system, test_pool(), test_log(), &survey);
        dde_set_budget(INFINITY);
        assert_ok(status);
        const dde_surveyed *item = &survey.items[1];
        assert_int_not_equal(item->stability, DDE_STABLE);
        assert_int_equal(item->unstable_roots, item->reason ? DDE_NONE : 6000);
        assert_true(BUDGETS[k] == 0 ? item->reason != NULL : !item->reason || isfinite(BUDGETS[k]));
    }
}

static void no_true_claim_is_refuted(void **state) {
    (void)state;
    const dde_system system =
        test_system(RING "claim hopf tau = pi/2\nclaim hopf r = pi/2\nclaim stable\n");
    for (int k = 0; k < N_BUDGETS; k++) {
        dde_check check;
        dde_set_budget(BUDGETS[k]);
        const dde_status status = dde_check_claims(&system, NULL, test_pool(), test_log(), &check);
        dde_set_budget(INFINITY);
        assert_ok(status);
        assert_int_equal(check.tally[DDE_RULING_CONFIRMED] + check.tally[DDE_RULING_UNDECIDED], 3);
        assert_true(BUDGETS[k] > 0 || check.tally[DDE_RULING_UNDECIDED] > 0);
        assert_true(isfinite(BUDGETS[k]) || check.tally[DDE_RULING_UNDECIDED] == 0);
    }
}

TEST_GROUP(hopf_budgets, cmocka_unit_test(no_unstable_value_is_called_stable),
           cmocka_unit_test(a_count_is_right_or_missing),
           cmocka_unit_test(no_true_claim_is_refuted))
