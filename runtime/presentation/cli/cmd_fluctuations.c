#include "presentation/cli/commands.h"
#include "presentation/output/views/fluctuations.h"

#include "dde/noise.h"
#include "model/conserved/held.h"

static dde_status run(dde_call *call) {
    const struct dde_noise *noise = dde_released_model(call->system.model)->noise;
    if (!noise) {
        return dde_reject(call->log, "fluctuations needs a model with noise; declare one by 'noise "
                                     "w', and add a term such as 0.1*x*w");
    }
    if (noise->seasons.n_outputs > 0) {
        return dde_fail(call->log,
                        "fluctuations cannot take a model whose noise depends on t; use simulate");
    }
    const uint64_t seed = (uint64_t)dde_call_integer(call, "seed");
    dde_noise_study study = {0};
    if (!dde_call_text(call, "invasion")) {
        double *x = NULL;
        DDE_TRY(dde_call_equilibrium(call, &x));
        DDE_TRY(dde_linear_noise(&call->system, x, call->pool, call->log, &study.linear));
        DDE_TRY(dde_check_linear_noise(&call->system, seed, call->log, &study.linear));
    } else if (call->plot_path) {
        return dde_reject(call->log, DDE_OPTION("invasion") " has no figure");
    }
    DDE_TRY(dde_invade_with_noise(&call->system, seed, call->pool, call->log, &study.invasions));
    return dde_call_show(call, study.linear.sd ? &dde_fluctuations_view : &dde_noisy_invasions_view,
                         &study);
}

const dde_command dde_command_fluctuations = {
    .name = "fluctuations",
    .summary = "the spreads and spectra that noise drives at rest, and rare species' growth",
    .options =
        DDE_OPTIONS({"invasion", NULL, "give only the growth of rare species", .type = DDE_FLAG},
                    {DDE_SEED_OPTION("of the random numbers")}),
    .examples = DDE_WORDS("fluctuations --plot spectrum.svg", "fluctuations --invasion"),
    .takes = DDE_KINDS_OF_LAG | DDE_KIND_NOISE,
    .budget = DDE_SEARCH_BUDGET,
    .takes_at = true,
    .has_csv = true,
    .has_plot = true,
    .stops = true,
    .sees_noise = true,
    .run = run,
};
