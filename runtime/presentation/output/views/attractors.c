/* Where random histories end: the endings, the bounds, and the evidence that they give. */
#include "presentation/output/views/parts.h"

#include <math.h>
#include <string.h>

enum {
    MOST_ENDINGS = 10,
    MOST_STATES = 12,
    MOST_NAMED = 4,
    MOST_IN_LEGEND = 6
};

/* Joined by halves, since adding one state at a time would take memory as the square of `count`. */
static const char *histories_text(dde_pool *pool, const dde_model *model, const dde_run *run,
                                  int first, int count) {
    if (count > 1) {
        const int half = count / 2;
        return dde_pool_printf(pool, "%s, %s", histories_text(pool, model, run, first, half),
                               histories_text(pool, model, run, first + half, count - half));
    }
    const dde_sinusoid wave = run->history[first];
    const char *ripple = wave.depth == 0 ? ""
                                         : dde_pool_printf(pool, "*(1 + %g*sin(%s*t))", wave.depth,
                                                           dde_show_exact(wave.frequency).text);
    return dde_pool_printf(pool, "%s = %s%s", model->states[first].name,
                           dde_show_exact(wave.level).text, ripple);
}

/* The `history` statement that starts a run. */
static const char *history_statement(dde_pool *pool, const dde_model *model, const dde_run *run) {
    return dde_pool_printf(pool, "history %s",
                           histories_text(pool, model, run, 0, model->n_visible));
}

/* A few words for how a run ends, such as "periodic without y". */
static const char *ending_text(dde_pool *pool, const dde_model *model, const dde_run *run) {
    const dde_outcome *outcome = &run->outcome;
    if (outcome->regime != DDE_REGIME_EXTINCT) {
        return dde_regime_name(outcome->regime);
    }
    return !memchr(outcome->is_extinct, false, (size_t)model->n_visible)
               ? "all extinct"
               : dde_pool_printf(pool, "%s without %s", dde_regime_name(outcome->survivors),
                                 dde_list_states((dde_list){pool, .most = MOST_NAMED}, model,
                                                 outcome->is_extinct, true));
}

static const char *resting_point(dde_pool *pool, const dde_model *model,
                                 const dde_outcome *outcome) {
    double *x = DDE_NEW(pool, double, model->n_visible);
    for (int i = 0; x && i < model->n_visible; i++) {
        x[i] = outcome->is_extinct[i] ? 0 : outcome->mean[i];
    }
    return x ? dde_show_state(pool, model, x) : "";
}

const char *dde_show_attractor(dde_pool *pool, const dde_model *model, const dde_run *run) {
    const dde_outcome *outcome = &run->outcome;
    if (!dde_run_has_settled(run)) {
        return "";
    }
    if (dde_run_rests(run)) {
        return run->equilibrium ? dde_show_state(pool, model, run->equilibrium)
                                : resting_point(pool, model, outcome);
    }
    int i = 0;
    while (i + 1 < model->n_visible && outcome->is_extinct[i]) {
        i++;
    }
    const char *period =
        isnan(outcome->period) ? "" : dde_pool_printf(pool, "period %.5g, ", outcome->period);
    return dde_pool_printf(pool, "%s%s from %.4g to %.4g", period, model->states[i].name,
                           outcome->min[i], outcome->max[i]);
}

static void write_endings(dde_document *out, const dde_model *model, const dde_attractors *found) {
    dde_table *table = dde_add_table(out);
    DDE_TABLE_ROW(table, "number", "runs", "ending", "where");
    int hidden = 0;
    for (int e = 0; e < found->n_endings; e++) {
        const dde_run *run = found->endings[e].example;
        if (e >= MOST_ENDINGS && dde_run_has_settled(run)) {
            hidden++;
            continue;
        }
        dde_table_cell(table, "%d", e + 1);
        dde_table_cell(table, "%d", found->endings[e].count);
        DDE_TABLE_ROW(table, ending_text(out->pool, model, run),
                      dde_show_attractor(out->pool, model, run));
    }
    if (hidden > 0) {
        dde_say(out,
                DDE_JSON " lists %d more. So many endings suggest a continuum of them, as where a "
                         "quantity is conserved.",
                hidden);
    }
}

static void write_bounds(dde_document *out, const dde_model *model, const dde_attractors *found) {
    dde_table *table = dde_add_table(out);
    DDE_TABLE_ROW(table, "state", "size of the histories", "least in the end",
                  "greatest in the end");
    for (int i = 0; i < model->n_visible && i < MOST_STATES; i++) {
        dde_sizes drawn = {INFINITY, 0};
        for (int k = 0; k < found->n_runs; k++) {
            drawn.least = fmin(drawn.least, fabs(found->runs[k].history[i].level));
            drawn.most = fmax(drawn.most, fabs(found->runs[k].history[i].level));
        }
        dde_table_cell(table, "%s", model->states[i].name);
        dde_table_cell(table, "%.3g to %.3g", drawn.least, drawn.most);
        dde_table_cell(table, isnan(found->min[i]) ? "unknown" : "%.4g", found->min[i]);
        dde_table_cell(table, isnan(found->max[i]) ? "unknown" : "%.4g", found->max[i]);
        dde_table_end_row(table);
    }
    if (model->n_visible > MOST_STATES) {
        dde_say(out, DDE_JSON " has the other states.");
    }
}

static void write_example(dde_document *out, const dde_model *model, const dde_attractors *found,
                          int e) {
    const dde_run *run = found->endings[e].example;
    dde_say_verbatim(out, "# ending %d, run to t = %s", e + 1, dde_show(run->until).text);
    dde_say_verbatim(out, "%s", history_statement(out->pool, model, run));
}

static void write_stability(dde_document *out, const dde_model *model,
                            const dde_attractors *found) {
    const int e = found->global_stability.counterexample;
    if (found->global_stability.kind == DDE_EVIDENCE_SUPPORTS) {
        dde_say(out, "Global stability: no counterexample. Every run came to rest at one point.");
    } else if (found->global_stability.kind == DDE_EVIDENCE_NOT_APPLICABLE) {
        dde_say(out,
                "Global stability: does not apply, since time or pulses keep the model moving.");
    } else if (e == DDE_NONE) {
        dde_say(out, "Global stability: the runs do not decide it.");
    } else if (dde_run_rests(found->endings[e].example)) {
        dde_say(out, "Global stability: contradicted. These histories rest at different points:");
        write_example(out, model, found, 0);
        write_example(out, model, found, e);
    } else {
        dde_say(
            out,
            "Global stability: contradicted. From this history the solution keeps oscillating:");
        write_example(out, model, found, e);
    }
}

static void write_permanence(dde_document *out, const dde_model *model,
                             const dde_attractors *found) {
    static const char *const findings[] = {
        [DDE_EVIDENCE_SUPPORTS] =
            "no counterexample. In the end every state stayed between the positive bounds above.",
        [DDE_EVIDENCE_CONTRADICTS] = "contradicted. From this history a population dies out:",
        [DDE_EVIDENCE_INCONCLUSIVE] = "the runs do not decide it.",
        [DDE_EVIDENCE_NOT_APPLICABLE] = "does not apply, since a state may be negative."};
    dde_say(out, "Permanence: %s", findings[found->permanence.kind]);
    if (found->permanence.counterexample != DDE_NONE) {
        write_example(out, model, found, found->permanence.counterexample);
    }
}

static void write_text(dde_document *out, const dde_system *system, const void *data) {
    const dde_attractors *found = data;
    dde_say(out, "Where %d random histor%s (seed %d). This is evidence from simulation, not proof.",
            found->n_runs, found->n_runs == 1 ? "y ends" : "ies end", found->seed);
    write_endings(out, system->model, found);
    write_bounds(out, system->model, found);
    write_stability(out, system->model, found);
    write_permanence(out, system->model, found);
    for (int e = 0; e < found->n_endings; e++) {
        const dde_run *run = found->endings[e].example;
        if (!dde_run_has_settled(run)) {
            dde_say(out, "One of the %s runs: %s.", dde_regime_name(run->outcome.regime),
                    run->outcome.reason);
            write_example(out, system->model, found, e);
        }
    }
}

static json_t *ending_json(const dde_model *model, const void *item) {
    const dde_ending *ending = item;
    const dde_run *run = ending->example;
    const dde_outcome *outcome = &run->outcome;
    dde_pool pool = {0};
    json_t *json = json_pack(
        "{si ss ss so so so so so so so so sf}", "runs", ending->count, "regime",
        dde_regime_name(outcome->regime), "survivors", dde_regime_name(outcome->survivors),
        "extinct",
        dde_json_names(model, outcome->regime == DDE_REGIME_EXTINCT ? outcome->is_extinct : NULL),
        "equilibrium", dde_json_state(model, run->equilibrium), "period",
        dde_json_number(outcome->period), "min", dde_json_state(model, outcome->min), "max",
        dde_json_state(model, outcome->max), "mean", dde_json_state(model, outcome->mean), "reason",
        dde_json_text(dde_run_has_settled(run) ? NULL : outcome->reason), "history",
        dde_json_text(history_statement(&pool, model, run)), "until", run->until);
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

    return json_pack(
        "{si si so so so so so}", "runs", found->n_runs, "seed", found->seed, "endings",
        DDE_JSON_LIST(ending_json, system->model, found->n_endings, found->endings), "min",
        dde_json_state(system->model, found->min), "max", dde_json_state(system->model, found->max),
        "global_stability", evidence_json(found->global_stability), "permanence",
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
                  dde_json_text(history_statement(&pool, model, run)));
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
        dde_pool_printf(panel->pool, "%d: %s", e + 1, ending_text(panel->pool, model, example));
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
    panel->x.logarithmic = system->c[first->lower] >= 0;
    panel->y.logarithmic = system->c[last->lower] >= 0 && last != first;
    for (int e = 0; e < found->n_endings; e++) {
        draw_ending(panel, system->model, found, e);
    }
}

const dde_view dde_attractors_view = {
    .tree = to_json, .text = write_text, .csv = write_csv, .figure = draw};
