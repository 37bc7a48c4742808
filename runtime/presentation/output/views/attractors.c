#include "presentation/output/views/parts.h"

enum {
    MOST_IN_LEGEND = 6
};

static json_t *ending_json(const dde_model *model, const dde_ending *ending) {
    const dde_run *run = ending->example;
    const dde_outcome *outcome = &run->outcome;
    dde_pool pool = {0};
    json_t *json = json_pack(
        "{si ss ss so so so so so so so so sf}", "runs", ending->count, "regime",
        dde_regime_name(outcome->regime), "survivors", dde_regime_name(outcome->rest), "extinct",
        dde_json_names(model, outcome->regime == DDE_REGIME_EXTINCT ? outcome->is_extinct : NULL),
        "equilibrium", dde_json_state(model, run->equilibrium), "period",
        dde_json_number(outcome->period), "min", dde_json_state(model, outcome->min), "max",
        dde_json_state(model, outcome->max), "mean", dde_json_state(model, outcome->mean), "reason",
        dde_json_text(dde_run_has_settled(run) ? NULL : outcome->reason), "history",
        dde_json_text(dde_show_history(&pool, model, run)), "until", run->until);
    dde_pool_free(&pool);
    return json;
}

static json_t *evidence_json(dde_evidence evidence) {
    static const char *const names[] = {[DDE_EVIDENCE_SUPPORTS] = "supported",
                                        [DDE_EVIDENCE_CONTRADICTS] = "contradicted",
                                        [DDE_EVIDENCE_INCONCLUSIVE] = "undecided",
                                        [DDE_EVIDENCE_NOT_APPLICABLE] = "not_applicable"};

    return json_pack("{ss so}", "evidence", names[evidence.kind], "counterexample",
                     dde_json_count(evidence.counterexample));
}

static json_t *to_json(const dde_system *system, const void *data) {
    const dde_attractors *found = data;
    json_t *endings = json_array();
    for (int e = 0; e < found->n_endings; e++) {
        json_array_append_new(endings, ending_json(system->model, &found->endings[e]));
    }
    return json_pack("{si si so so so so so}", "runs", found->n_runs, "seed", found->seed,
                     "endings", endings, "min", dde_json_state(system->model, found->min), "max",
                     dde_json_state(system->model, found->max), "global_stability",
                     evidence_json(found->global_stability), "permanence",
                     evidence_json(found->permanence));
}

static json_t *run_tree(const dde_model *model, const dde_run *run) {
    const dde_outcome *outcome = &run->outcome;
    dde_pool pool = {0};
    json_t *start = json_object();
    for (int i = 0; i < model->n_visible; i++) {
        json_object_set_new(start, model->states[i].name, dde_json_number(run->history[i].level));
    }
    json_t *tree =
        json_pack("{si ss so so so so so}", "ending", run->ending + 1, "regime",
                  dde_regime_name(outcome->regime), "period", dde_json_number(outcome->period),
                  "start", start, "min", dde_json_state(model, outcome->min), "max",
                  dde_json_state(model, outcome->max), "history",
                  dde_json_text(dde_show_history(&pool, model, run)));
    dde_pool_free(&pool);
    return tree;
}

/* The runs may be many and long, so each is a tree of its own, for as long as its row takes. */
static void write_csv(dde_table *table, const void *data) {
    const dde_attractors *found = data;
    DDE_COLUMNS(table, DDE_KEY("ending"), DDE_KEY("regime"), DDE_KEY("period"));
    for (int i = 0; i < table->model->n_visible; i++) {
        dde_table_state(table, "start_", "start", i);
        dde_table_state(table, "min_", "min", i);
        dde_table_state(table, "max_", "max", i);
    }
    DDE_COLUMNS(table, DDE_KEY("history"));
    for (int k = 0; k < found->n_runs; k++) {
        table->tree = run_tree(table->model, &found->runs[k]);
        dde_table_rows(table, "%s", DDE_ROW_VALUE);
        json_decref(table->tree);
    }
}

/* The starts of the first and last states; of a lone state, its start and its greatest value. */
static void draw_ending(dde_panel *panel, const dde_model *model, const dde_attractors *found,
                        int e) {
    const dde_run *example = found->endings[e].example;
    const int last = model->n_visible - 1;
    const char *title =
        dde_pool_printf(panel->pool, "%d: %s", e + 1, dde_show_ending(panel->pool, model, example));
    dde_series *series =
        dde_panel_series(panel, dde_run_rests(example) ? DDE_STYLE_POINTS : DDE_STYLE_RINGS, e,
                         e < MOST_IN_LEGEND ? title : NULL);
    for (int k = 0; k < found->n_runs; k++) {
        const dde_run *run = &found->runs[k];
        if (run->ending == e) {
            dde_series_add(series, run->history[0].level,
                           last > 0 ? run->history[last].level : run->outcome.max[0]);
        }
    }
}

static void draw(dde_figure *figure, const dde_system *system, const void *data) {
    const dde_attractors *found = data;
    const dde_state *first = system->model->states;
    const dde_state *last = &first[system->model->n_visible - 1];
    const char *y_label = dde_pool_printf(&figure->pool, "%s %s", last->name,
                                          last == first ? "at most, in the end" : "at the start");
    dde_panel *panel =
        dde_figure_panel(figure, "Histories, by where they end",
                         dde_pool_printf(&figure->pool, "%s at the start", first->name), y_label);
    if (!panel) {
        return;
    }
    panel->x.logarithmic = system->c[first->lower] >= 0;
    panel->y.logarithmic = system->c[last->lower] >= 0 && last != first;
    for (int e = 0; e < found->n_endings; e++) {
        draw_ending(panel, system->model, found, e);
    }
}

const dde_view dde_attractors_view = {
    .tree = to_json, .text = dde_attractors_text, .csv = write_csv, .figure = draw};
