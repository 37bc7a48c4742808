#include "rest/equilibria/levels.h"

#include "rest/equilibria/equilibria.h"

static bool has_ratio(const dde_conserved *conserved) {
    bool has_any = false;
    for (int j = 0; j < conserved->count; j++) {
        has_any |= conserved->items[j].is_ratio;
    }
    return has_any;
}

/* Two states can keep their ratio while both die out, as any two that decay at constant rates do.
 * Such a level says nothing about where they end, so it counts only if they can both persist. */
dde_status dde_settle_levels(dde_system *system, const double *at, dde_pool *pool, dde_log *log,
                             dde_conserved *conserved) {
    dde_conserved_request request = {.at = at};
    DDE_TRY(dde_hold(system, request, pool, log, conserved));
    if (!has_ratio(conserved)) {
        return DDE_OK;
    }
    dde_equilibria found;
    request.skips_ratios =
        dde_find_equilibria(system, DDE_SEEK_POSITIVE, pool, NULL, &found) != DDE_OK ||
        found.count == 0;
    return request.skips_ratios ? dde_hold(system, request, pool, log, conserved) : DDE_OK;
}

void dde_note_levels(const dde_conserved *conserved, const dde_system *system, dde_log *log) {
    const dde_system released = dde_released(system);
    dde_note_conserved(conserved, &released, log);
    if (dde_held_integrals(system->model)->count == 0) {
        return;
    }
    if (system->model->space) {
        dde_note(log, "In space that is so of uniform solutions, and the level is that of the "
                      "history's mean. Others keep it only if it is a plain sum, and movement only "
                      "redistributes.");
    }
    const bool is_one = conserved->count == 1;
    dde_note(log,
             "The results are for %s, and stability is against disturbances that keep %s. So %s "
             "at 0 (for an orbit, %s 1) %s left out.%s",
             is_one ? "that level" : "those levels", is_one ? "it" : "them",
             is_one ? "one root" : "as many roots", is_one ? "one multiplier" : "multipliers",
             is_one ? "is" : "are",
             has_ratio(conserved) ? " So is any equilibrium with a state in a logarithm at 0."
                                  : "");
}
