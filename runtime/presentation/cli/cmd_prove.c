#include "presentation/cli/commands.h"
#include "presentation/output/sink.h"
#include "presentation/output/views/views.h"
#include "studies/prove/prove.h"

static dde_status run(dde_call *call) {
    const bool asks_latex = dde_call_text(call, "latex") != NULL;
    if (asks_latex && call->format == DDE_FORMAT_JSON) {
        return dde_reject(call->log,
                          DDE_OPTION("latex") " and " DDE_OPTION("json") " cannot both be given");
    }
    dde_theorems found;
    DDE_TRY(dde_prove(&call->system, call->pool, call->log, &found));
    const bool names_latex = call->output_path && dde_has_ending(call->output_path, ".tex");
    if (call->format == DDE_FORMAT_TEXT && (asks_latex || names_latex)) {
        return dde_call_show(call, &dde_proof_latex_view, &found);
    }
    return dde_call_show(call, dde_call_text(call, "brief") ? &dde_theorems_view : &dde_proof_view,
                         &found);
}

const dde_command dde_command_prove = {
    .name = "prove",
    .summary = "prove or disprove boundedness, permanence and global stability",
    .options = DDE_OPTIONS({"brief", NULL, "give the results without the proof", .type = DDE_FLAG},
                           {"latex", NULL,
                            "write a LaTeX document; implied by " DDE_GIVEN("output", "FILE.tex"),
                            .type = DDE_FLAG}),
    .examples = DDE_WORDS("prove", "prove --brief", "prove -o proof.tex"),
    .takes = DDE_KINDS_INTEGRATED | DDE_KINDS_OF_HABITAT | DDE_KIND_NOISE,
    .budget = DDE_SEARCH_BUDGET,
    .sees_noise = true,
    .run = run,
};
