#include "presentation/output/views/parts.h"

#include <math.h>

static const char *nature_name(dde_point_nature nature) {
    static const char *const names[] = {[DDE_POINT_SIMPLE] = "simple",
                                        [DDE_POINT_MULTIPLE] = "multiple",
                                        [DDE_POINT_CONTINUUM] = "continuum",
                                        [DDE_POINT_LIMIT] = "undefined"};
    return names[nature];
}

static const char *site_name(dde_site site) {
    static const char *const names[] = {[DDE_SITE_TRIVIAL] = "trivial",
                                        [DDE_SITE_BOUNDARY] = "boundary",
                                        [DDE_SITE_INTERIOR] = "interior"};
    return names[site];
}

static json_t *item_json(const dde_model *model, const dde_surveyed *item) {
    json_t *invasion = json_array();
    for (int k = 0; k < item->n_invaders; k++) {
        json_array_append_new(invasion, json_pack("{so, so}", "states",
                                                  dde_json_names(model, item->invaders[k].members),
                                                  "rate", dde_json_number(item->invaders[k].rate)));
        dde_reproduction_json(json_array_get(invasion, (size_t)k), model,
                              &item->invaders[k].reproduction);
    }
    return json_pack("{so ss so so so ss so so ss}", "state", dde_json_state(model, item->x),
                     "kind", site_name(item->site), "stable", dde_json_stability(item->stability),
                     "unstable_roots", dde_json_count(item->unstable_roots), "rightmost",
                     dde_json_complex(item->rightmost), "nature", nature_name(item->nature),
                     "reason", dde_json_text(item->reason), "invasion", invasion, "#stability",
                     dde_stability_name(item->stability));
}

static json_t *survey_json(const dde_system *system, const void *result) {
    const dde_survey *survey = result;
    json_t *items = json_array();
    for (int k = 0; k < survey->count; k++) {
        json_array_append_new(items, item_json(system->model, &survey->items[k]));
    }
    return json_pack("{so, ss, so}", "equilibria", items, "completeness",
                     survey->is_proved ? "proved" : "search", "non_negative",
                     dde_json_names(system->model, survey->stays_non_negative));
}

static void survey_csv(dde_table *table, const void *result) {
    (void)result;
    dde_table_states(table, "state", table->model->n_visible);
    DDE_COLUMNS(table, DDE_KEY("kind"), DDE_KEY("nature"), DDE_KEY("stable"),
                DDE_KEY("unstable_roots"), {"rightmost_re", .path = "rightmost.0"},
                {"rightmost_im", .path = "rightmost.1"});
    dde_table_rows(table, "equilibria.*");
}

const dde_view dde_survey_view = {.text = dde_survey_text, .tree = survey_json, .csv = survey_csv};
