/* The roots and the quasi-polynomial of an equilibrium, and the Routh-Hurwitz criterion for it with
 * no delay (Gantmacher, 1959). */
#include "rest/spectrum/local.h"

#include "base/linalg/dense.h"
#include "model/conserved/held.h"
#include "rest/spectrum/algebraic.h"

enum {
    LARGEST_HURWITZ = 12
};

static double hurwitz_determinant(const dde_hurwitz *hurwitz, int order) {
    double matrix[LARGEST_HURWITZ * LARGEST_HURWITZ];
    int pivots[LARGEST_HURWITZ];
    for (int j = 0; j < order; j++) {
        for (int i = 0; i < order; i++) {
            const int k = 2 * j - i + 1;
            matrix[i + j * order] = k >= 0 && k <= hurwitz->n ? hurwitz->a[k] : 0;
        }
    }
    if (!dde_lu(order, matrix, pivots)) {
        return 0;
    }
    double determinant = 1;
    for (int i = 0; i < order; i++) {
        determinant *= pivots[i] == i + 1 ? matrix[i + i * order] : -matrix[i + i * order];
    }
    return determinant;
}

/* Expanded afresh, so that what cancels between the lags comes out as 0. */
static void expand_undelayed(const dde_linear *linear, dde_pool *pool, dde_hurwitz *hurwitz) {
    const int n = linear->n - linear->ignored.count;
    const dde_quasi_polynomial polynomial = dde_expand_characteristic(linear, pool);
    hurwitz->a = DDE_NEW(pool, double, n + 1);
    hurwitz->determinants = DDE_NEW(pool, double, n);
    if (pool->failed || polynomial.count == 0) {
        return;
    }
    hurwitz->n = n;
    for (int k = 0; k <= n; k++) {
        hurwitz->a[k] = polynomial.terms[0].coefficients[linear->n - k];
    }
    for (int k = 0; k < n; k++) {
        hurwitz->determinants[k] = hurwitz_determinant(hurwitz, k + 1);
    }
}

static dde_status test_undelayed(const dde_linear *linear, dde_pool *pool, dde_log *log,
                                 dde_hurwitz *hurwitz) {
    const dde_linear instant = dde_undelayed(linear, pool);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    if (instant.n == 0) {
        hurwitz->stability = DDE_UNDECIDED;
        return DDE_OK;
    }
    dde_spectrum spectrum;
    DDE_TRY(dde_roots_right_of(&instant, 0, pool, log, &spectrum));
    hurwitz->stability = dde_stability_of(&spectrum);
    hurwitz->is_confirmed = spectrum.is_confirmed;
    if (instant.n <= LARGEST_HURWITZ) {
        expand_undelayed(&instant, pool, hurwitz);
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

static void note_limits(const dde_model *model, const dde_local *local, int count, dde_log *log) {
    const dde_quasi_polynomial *characteristic = &local->characteristic;
    bool is_polynomial = characteristic->count > 0 || model->n_lags == 1;
    for (int k = 0; k < characteristic->count; k++) {
        is_polynomial &= characteristic->terms[k].lag == 0;
    }
    if (dde_is_essentially_unstable(local->spectrum.essential)) {
        dde_note(log, "The list is only a sample of them.");
    } else if (local->spectrum.doubt) {
        return; /* it has a note of its own, and no lag that depends on the state */
    } else if (!local->spectrum.is_confirmed) {
        dde_note(log, "The argument principle does not confirm this list: roots may be missing, "
                      "unstable ones too.");
    } else if (local->n_listed == 0 && !is_polynomial) {
        dde_note(log, "No root is listed: none lies on or right of the imaginary axis, and those "
                      "on its left could not be resolved.");
    } else if (local->n_listed < count && (!is_polynomial || isfinite(local->spectrum.cut))) {
        dde_note(log, "Only %d of the roots could be resolved; any others lie further left.",
                 local->n_listed);
    }
    if (dde_has_moving_lags(model)) {
        dde_note(log, "A lag that depends on the state is held at its length at the "
                      "equilibrium, which is exact for linear stability.");
    }
}

dde_status dde_complete_local(const dde_system *system, dde_linear linear, int count,
                              dde_pool *pool, dde_log *log, dde_local *local) {
    const double *x = local->equilibrium;
    local->n_listed = local->spectrum.count < count ? local->spectrum.count : count;
    /* The formulas are the model's own, with a factor z for each first integral. */
    const dde_system released = dde_released(system);
    const int n_zeros = linear.ignored.count;
    if (n_zeros > 0) {
        DDE_TRY(dde_linearise(&released, x, pool, log, &linear));
        linear.ignored = (dde_ignored_roots){n_zeros, DDE_NEW(pool, double, n_zeros)};
    }
    linear = dde_without_constraints(released.model, &linear, pool);
    local->characteristic = dde_expand_characteristic(&linear, pool);
    note_limits(released.model, local, count, log);
    linear = dde_with_shared_sums(&released, x, &linear, pool);
    return test_undelayed(&linear, pool, log, &local->undelayed);
}
