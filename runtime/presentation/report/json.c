#include "presentation/output/json.h"

#include "presentation/report/page.h"

static json_t *part_json(const dde_system *system, const dde_report *report,
                         const dde_report_part *part) {
    dde_pool pool = {0};
    json_t *commands = json_array();

    for (int k = 0; k < 2 && part->commands[k]; k++) {
        json_array_append_new(
            commands, dde_json_text(dde_report_command(system->model, report, part, k, &pool)));
    }

    dde_pool_free(&pool);
    return json_pack("{so so so so so}", "title", dde_json_text(part->title), "commands", commands,
                     "failure", dde_json_text(part->failure), "result",
                     part->view ? part->view->tree(system, part->result) : json_null(), "notes",
                     dde_json_texts(part->n_notes, part->notes));
}

json_t *dde_report_json(const dde_system *system, const void *result) {
    const dde_report *report = result;
    json_t *parts = json_array();
    for (int k = 0; k < report->n_parts; k++) {
        json_array_append_new(parts, part_json(system, report, &report->parts[k]));
    }
    return json_pack("{so}", "parts", parts);
}
