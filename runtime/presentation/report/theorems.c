/* The part of a report that states the theorems for all parameters. */
#include "model/constants.h"
#include "presentation/output/json.h"
#include "presentation/report/draft.h"
#include "studies/prove/derived.h"

typedef struct {
    dde_derived all;
    const bool *holds; /* at the report's values */
} verdicts;

static void say_lines(dde_document *out, dde_passage_lines lines, int count) {
    for (int k = 0; k < count && k < lines.count; k++) {
        if (lines.items[k].kind == DDE_LINE_FORMULA) {
            dde_say_verbatim(out, "  %s", lines.items[k].text);
        } else {
            dde_say(out, "%s", lines.items[k].text);
        }
    }
}

static void write_text(dde_document *out, const dde_system *system, const void *data) {
    const verdicts *found = data;
    say_lines(out, found->all.setting, 1);
    for (int k = 0; k < found->all.count; k++) {
        say_lines(out, found->all.items[k].statement, found->all.items[k].statement.count);
        if (found->holds[k]) {
            dde_say(out, "This theorem applies at the values above.");
        }
    }
    dde_say(out, "For the proofs, run ddegen derive on %s.", system->model->file);
}

static json_t *to_json(const dde_system *system, const void *data) {
    (void)system;
    const verdicts *found = data;
    json_t *list = json_array();
    for (int k = 0; k < found->all.count; k++) {
        const dde_passage_lines statement = found->all.items[k].statement;
        json_t *lines = json_array();
        for (int j = 0; j < statement.count; j++) {
            json_array_append_new(lines, dde_json_text(statement.items[j].text));
        }
        json_array_append_new(list,
                              json_pack("{so sb}", "statement", lines, "applies", found->holds[k]));
    }
    return json_pack("{so}", "theorems", list);
}

void dde_draft_theorems(dde_draft *draft) {
    static const dde_view view = {.text = write_text, .tree = to_json};
    const dde_derived all = dde_derive_theorems(draft->system->model, draft->pool);
    bool *holds = all.count > 0 ? DDE_NEW(draft->pool, bool, all.count) : NULL;
    if (!holds) {
        return;
    }
    const dde_interval *params = dde_enclose_params(draft->system, draft->pool);
    for (int k = 0; k < all.count; k++) {
        holds[k] = dde_derived_holds(&all, k, params, draft->pool);
    }
    const verdicts found = {all, holds};
    dde_draft_open(draft, "Theorems for all parameters", NULL);
    DDE_DRAFT_SHOW(draft, view, found);
    dde_draft_close(draft, DDE_OK);
}
