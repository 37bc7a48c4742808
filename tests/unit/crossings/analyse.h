/* Runs the Hopf analysis as the command does. */
#ifndef TESTS_UNIT_CROSSINGS_ANALYSE_H
#define TESTS_UNIT_CROSSINGS_ANALYSE_H

#include "rest/crossings/hopf.h"
#include "rest/equilibria/choose.h"
#include "space/dispatch.h"
#include "support/unit.h"

static inline dde_hopf hopf_of(const dde_system *system, const char *name, double lo, double hi) {
    double *x = DDE_NEW(test_pool(), double, system->model->n_states);
    assert_ok(dde_choose_equilibrium(system, NULL, x, test_log()));
    const dde_range range = {dde_model_param(system->model, name), lo, hi, 0};
    dde_hopf hopf;
    assert_ok(dde_find_hopf(system, x, range, test_pool(), test_log(), &hopf));
    return hopf;
}

/* For tau from 0, and it must be confirmed. */
static inline dde_hopf hopf_in_tau(const char *text, double hi) {
    const dde_system system = test_system(text);
    const dde_hopf hopf = hopf_of(&system, "tau", 0, hi);
    assert_true(hopf.is_confirmed);
    return hopf;
}

#endif
