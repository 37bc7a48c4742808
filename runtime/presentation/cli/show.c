/* Sends a command's result to its stream and its figure to its file. */
#include "base/core/meter.h"
#include "model/conserved/held.h"
#include "presentation/cli/call.h"
#include "presentation/cli/host.h"

#include "presentation/cli/terminal.h"
#include "presentation/cli/times.h"
#include "presentation/output/calendar.h"
#include "presentation/output/sink.h"
#include "presentation/plot/plot.h"

#include <string.h>

static bool answers_host(const dde_call *call) {
    return call->host && !call->output_path;
}

bool dde_call_gives_figure(const dde_call *call) {
    return call->host && call->plot_path && strcmp(call->plot_path, "-") == 0;
}

static bool keeps_figure(const dde_call *call) {
    return call->host && call->host->keeps_figure && call->command->has_plot &&
           !call->defers_figure;
}

bool dde_call_draws(const dde_call *call) {
    return call->plot_path || keeps_figure(call);
}

dde_packed *dde_call_packed(const dde_call *call) {
    return answers_host(call) ? call->host->numbers : NULL;
}

dde_status dde_call_stream(dde_call *call, FILE **out) {
    if (answers_host(call)) {
        *out = call->format == DDE_FORMAT_JSON ? call->host->json : call->host->text;
        return DDE_OK;
    }
    dde_terminal_clear(call->log);
    if (!call->sink->stream) {
        DDE_TRY(dde_sink_open(call->sink, call->output_path, call->log));
        if (call->sink->temporary && !call->host) {
            dde_terminal_catch_signals(); /* or they would leave that file behind */
        }
    }
    *out = call->sink->stream;
    return DDE_OK;
}

json_t *dde_call_take_notes(dde_call *call) {
    json_t *notes = json_array();
    for (int i = 0; i < call->log->n_notes; i++) {
        json_array_append_new(
            notes, dde_json_text(dde_spell(call->pool, call->audience, call->log->notes[i])));
    }
    call->n_notes_shown = call->log->n_notes;
    return notes;
}

dde_status dde_call_plot(dde_call *call, const dde_figure *figure) {
    dde_date_figure(figure, dde_model_epoch(call->system.model));
    if (dde_call_gives_figure(call) || (keeps_figure(call) && figure->panels)) {
        DDE_TRY(dde_plot_to_json(figure, call->host->figure, call->host->numbers, call->log));
    }
    if (!call->plot_path || dde_call_gives_figure(call)) {
        return DDE_OK;
    }
    if (!call->host) {
        dde_terminal_catch_signals();
    }
    return dde_plot_to_file(figure, call->plot_path, call->plot_sink, call->log);
}

void dde_call_note_budget(dde_call *call) {
    if (dde_budget_is_spent()) {
        dde_note(call->log, "The budget ran out, so searches may have given up early; a "
                            "greater " DDE_OPTION("budget") " lets them go on.");
    }
}

bool dde_call_add_levels(dde_call *call, json_t *result) {
    const dde_system released = dde_released(&call->system);
    dde_conserved conserved = *dde_held_integrals(call->system.model);
    const dde_conserved_request request = {.at = call->at, .skips_ratios = call->command->takes_at};
    const bool has_noise = released.model->noise && call->command->sees_noise;
    if (conserved.count == 0 && !call->conserves_nothing && !has_noise &&
        dde_find_conserved(&released, request, call->pool, call->log, &conserved) != DDE_OK) {
        return false;
    }
    json_t *list = conserved.count > 0 ? json_array() : NULL;
    for (int j = 0; j < conserved.count; j++) {
        const double level = dde_conserved_level(&conserved, j, &released);
        json_array_append_new(list, json_pack("{so so}", "formula",
                                              dde_json_text(conserved.items[j].text), "level",
                                              dde_json_number(level)));
    }
    return conserved.count == 0 || json_object_set_new(result, "conserved", list) == 0;
}

dde_status dde_call_show_tree(dde_call *call, json_t *tree, dde_spool *spool) {
    FILE *out = NULL;
    dde_status status = dde_call_stream(call, &out);
    if (status == DDE_OK && (!dde_call_add_levels(call, tree) ||
                             json_object_set_new(tree, "notes", dde_call_take_notes(call)) != 0)) {
        status = dde_no_memory(call->log);
    }
    if (status == DDE_OK) {
        dde_json_write(&(dde_json_writer){out, call->audience, spool}, tree,
                       dde_call_packed(call) ? DDE_NONE : 0);
        fputc('\n', out);
        fflush(out);
    }
    json_decref(tree);
    return status;
}

/* The notes follow a text, but have no place in a file of another kind. */
static void show_text(dde_call *call, FILE *out, const dde_view *view, const void *result,
                      json_t *tree) {
    if (view->file) {
        view->file(out, &call->system, result);
        return;
    }
    dde_document document = {.pool = call->pool, .model = call->system.model, .tree = tree};
    view->text(&document, &call->system, result);
    for (; call->n_notes_shown < call->log->n_notes; call->n_notes_shown++) {
        dde_say(&document, "Note: %s", call->log->notes[call->n_notes_shown]);
    }
    dde_document_print(&document, out, call->audience);
}

dde_status dde_call_draw(dde_call *call, const dde_view *view, const void *result) {
    dde_figure figure = {0};
    view->figure(&figure, &call->system, result);
    const dde_status status = dde_call_plot(call, &figure);
    dde_pool_free(&figure.pool);
    return status;
}

dde_status dde_call_show(dde_call *call, const dde_view *view, const void *result) {
    FILE *out = NULL;
    DDE_TRY(dde_call_stream(call, &out));
    dde_call_note_budget(call);
    json_t *tree = view->tree(&call->system, result);
    DDE_TRY(tree ? DDE_OK : dde_no_memory(call->log));
    if (call->format == DDE_FORMAT_CSV) {
        view->csv(&(dde_table){call->pool, call->system.model, tree, .csv.out = out}, result);
    } else if (call->format == DDE_FORMAT_TEXT || answers_host(call)) {
        show_text(call, answers_host(call) ? call->host->text : out, view, result, tree);
    }
    if (call->format == DDE_FORMAT_JSON) {
        DDE_TRY(dde_call_show_tree(call, tree, NULL));
    } else {
        json_decref(tree);
        fflush(out);
    }
    DDE_TRY(call->pool->failed ? dde_no_memory(call->log) : DDE_OK);
    return dde_call_draws(call) && view->figure ? dde_call_draw(call, view, result) : DDE_OK;
}
