#include "rest/chart/unfold.h"

#include "model/conserved/held.h"

static const dde_unfolding_kind KINDS[] = {[DDE_GENERALIZED_HOPF] = DDE_UNFOLD_GENERALIZED_HOPF,
                                           [DDE_DOUBLE_HOPF] = DDE_UNFOLD_DOUBLE_HOPF,
                                           [DDE_ZERO_HOPF] = DDE_UNFOLD_ZERO_HOPF,
                                           [DDE_BOGDANOV_TAKENS] = DDE_UNFOLD_BOGDANOV_TAKENS,
                                           [DDE_CUSP] = DDE_UNFOLD_CUSP,
                                           [DDE_TURING_HOPF] = DDE_UNFOLD_ZERO_HOPF,
                                           [DDE_DOUBLE_TURING] = DDE_UNFOLD_DOUBLE_TURING};

/* A normal form knows only of the roots on the axis. */
static const char *nearby_text(const dde_chart_special *special, dde_pool *pool) {
    const char *own = special->unfolding.nearby;
    if (!own || special->unstable == 0) {
        return own;
    }
    return special->unstable > 0
               ? "Other roots are unstable, so nothing that is born here is stable."
               : dde_pool_printf(
                     pool, "%s That holds only if no other root is unstable, which is not known.",
                     own);
}

static dde_status unfold_one(dde_system *system, const dde_range *ranges, const double *typical,
                             dde_pool *pool, dde_log *log, dde_chart_special *special) {
    for (int axis = 0; axis < 2; axis++) {
        dde_system_set(system, ranges[axis].param, special->values[axis]);
    }
    const dde_singularity point = {.kind = KINDS[special->kind],
                                   .system = system,
                                   .x = special->equilibrium,
                                   .typical = typical,
                                   .ranges = ranges,
                                   .omegas = {special->omegas[0], special->omegas[1]},
                                   .modes = {special->modes[0], special->modes[1]}};
    DDE_TRY(dde_unfold(&point, pool, log, &special->unfolding));
    special->unfolding.nearby = nearby_text(special, pool);
    return DDE_OK;
}

static dde_status unfold_all(const dde_system *system, dde_pool *scratch, dde_pool *pool,
                             dde_log *log, dde_chart *chart) {
    dde_system there;
    if (dde_hold_varying(&system, 2, chart->ranges, scratch, NULL) != DDE_OK) {
        return dde_no_memory(log); /* the search has held it, and has given the notes */
    }
    DDE_TRY(dde_system_copy(&there, system, scratch, log));
    for (int k = 0; k < chart->n_special; k++) {
        DDE_TRY(dde_progress(log, "unfolding the special points", (double)k / chart->n_special));
        DDE_TRY(unfold_one(&there, chart->ranges, chart->sizes, pool, log, &chart->special[k]));
    }
    return DDE_OK;
}

dde_status dde_unfold_special(const dde_system *system, dde_pool *pool, dde_log *log,
                              dde_chart *chart) {
    dde_pool scratch = {0};
    const dde_status status =
        chart->n_special > 0 ? unfold_all(system, &scratch, pool, log, chart) : DDE_OK;
    dde_pool_free(&scratch);
    return status;
}
