#include "presentation/output/views/parts.h"
#include "presentation/output/views/space/modes.h"

#include <math.h>

const char *dde_steady_kind_name(dde_steady_kind kind) {
    static const char *const names[] = {[DDE_FOLD] = "fold",
                                        [DDE_TRANSCRITICAL] = "transcritical",
                                        [DDE_PITCHFORK] = "pitchfork",
                                        [DDE_ZERO_ROOT] = "zero_root",
                                        [DDE_SINGULARITY_INDUCED] = "singularity_induced"};
    return names[kind];
}

const char *dde_orbits_side(const dde_crossing *crossing) {
    if (crossing->criticality == DDE_DEGENERATE || isnan(crossing->hassard.mu2)) {
        return NULL;
    }
    return crossing->hassard.mu2 > 0 ? "above" : "below";
}

static json_t *hassard_json(const dde_model *model, const dde_hassard *h) {
    const int n = model->n_visible;
    if (h->anchor == DDE_NONE) {
        return json_pack("{so so so so so}", "c1", dde_json_complex(h->c1), "mu2",
                         dde_json_number(h->mu2), "beta2", dde_json_number(h->beta2), "T2",
                         dde_json_number(h->T2), "q", dde_json_complexes(n, h->q));
    }
    return json_pack("{so so so so so so so so so so so so}", "g20", dde_json_complex(h->g20),
                     "g11", dde_json_complex(h->g11), "g02", dde_json_complex(h->g02), "g21",
                     dde_json_complex(h->g21), "c1", dde_json_complex(h->c1), "mu2",
                     dde_json_number(h->mu2), "beta2", dde_json_number(h->beta2), "T2",
                     dde_json_number(h->T2), "q", dde_json_complexes(n, h->q), "E1",
                     dde_json_complexes(n, h->E1), "E2", dde_json_complexes(n, h->E2), "anchor",
                     dde_json_text(model->states[h->anchor].name));
}

static const char *movement(int change) {
    return change == 0 ? "touches" : change > 0 ? "rightwards" : "leftwards";
}

/* The cycle's stability and side, for the table. */
static json_t *cycle_words(const dde_crossing *crossing) {
    const char *side = dde_orbits_side(crossing);
    const bool is_stable = crossing->criticality == DDE_SUPERCRITICAL && dde_is_switch(crossing);
    const bool is_open = crossing->is_double_hopf || (crossing->unstable_after == DDE_NONE &&
                                                      crossing->criticality == DDE_SUPERCRITICAL);
    const char *stability = is_open ? "undecided" : is_stable ? "stable" : "unstable";
    return side ? json_sprintf("%s, %s", stability, side) : json_null();
}

static json_t *crossing_json(const dde_model *model, const dde_crossing *crossing) {
    const bool has_form = crossing->criticality != DDE_DEGENERATE;
    json_t *object = json_object();
    json_object_set_new(object, "value", dde_json_number(crossing->value));
    json_object_set_new(object, "omega", dde_json_number(crossing->omega));
    json_object_set_new(object, "period", dde_json_number(2 * M_PI / crossing->omega));
    json_object_set_new(object, "dlambda", dde_json_complex(crossing->dlambda));
    json_object_set_new(object, "equilibrium", dde_json_state(model, crossing->equilibrium));
    json_object_set_new(object, "multiplicity", json_integer(crossing->multiplicity));
    json_object_set_new(object, "change", json_integer(crossing->change));
    json_object_set_new(object, "unstable_after", dde_json_count(crossing->unstable_after));
    json_object_set_new(object, "family", dde_json_count(crossing->family));
    json_object_set_new(object, "l1", dde_json_number(crossing->l1));
    json_object_set_new(object, "criticality",
                        json_string(dde_criticality_name(crossing->criticality)));
    json_object_set_new(object, "degeneracy", dde_json_text(crossing->degeneracy));
    json_object_set_new(object, "orbits_side", dde_json_text(dde_orbits_side(crossing)));
    json_object_set_new(object, "hassard",
                        has_form ? hassard_json(model, &crossing->hassard) : json_null());
    json_object_set_new(object, "#cycle", cycle_words(crossing));
    json_object_set_new(object, "#moves",
                        json_sprintf(crossing->multiplicity > 1 ? "%s x%d" : "%s",
                                     movement(crossing->change), crossing->multiplicity));
    return object;
}

static json_t *span_json(double lo, double hi) {
    return dde_json_numbers(2, (const double[]){lo, hi});
}

static json_t *spans_json(int count, const dde_span *spans) {
    json_t *list = json_array();
    for (int k = 0; k < count; k++) {
        json_array_append_new(list, span_json(spans[k].lo, spans[k].hi));
    }
    return list;
}

static json_t *families_json(const dde_hopf *hopf) {
    json_t *list = json_array();
    for (int k = 0; k < hopf->n_families; k++) {
        const dde_family *f = &hopf->families[k];
        json_array_append_new(
            list, json_pack("{so so so si ss}", "first", dde_json_number(f->first), "spacing",
                            dde_json_number(f->spacing), "omega", dde_json_number(f->omega),
                            "change", f->change, "#moves", movement(f->change)));
    }
    return list;
}

static json_t *steady_json(const dde_model *model, const dde_hopf *hopf) {
    json_t *list = json_array();
    for (int k = 0; k < hopf->n_steady; k++) {
        const dde_steady_bifurcation *point = &hopf->steady[k];
        json_array_append_new(list,
                              json_pack("{ss so so}", "type", dde_steady_kind_name(point->kind),
                                        "value", dde_json_number(point->value), "equilibrium",
                                        dde_json_state(model, point->equilibrium)));
    }
    return list;
}

static json_t *hopf_json(const dde_system *system, const void *result) {
    const dde_hopf *hopf = result;
    const dde_model *model = system->model;
    const dde_yes_or_no always = hopf->stable_for_all_delays;
    json_t *crossings = json_array();
    for (int k = 0; k < hopf->n_crossings; k++) {
        json_array_append_new(crossings, crossing_json(model, &hopf->crossings[k]));
    }
    json_t *object = json_object();
    json_object_set_new(object, "parameter", dde_json_text(model->params[hopf->range.param].name));
    json_object_set_new(object, "range", span_json(hopf->range.lo, hopf->range.hi));
    json_object_set_new(object, "equilibrium", dde_json_state(model, hopf->equilibrium));
    json_object_set_new(object, "confirmed", json_boolean(hopf->is_confirmed));
    json_object_set_new(object, "marginal", json_boolean(hopf->is_marginal));
    json_object_set_new(object, "reached", spans_json(hopf->n_reached, hopf->reached));
    json_object_set_new(object, "stable_intervals", spans_json(hopf->n_stable, hopf->stable));
    json_object_set_new(object, "stable_for_all_delays",
                        always == DDE_UNKNOWN ? json_null() : json_boolean(always == DDE_YES));
    json_object_set_new(object, "steady_bifurcations", steady_json(model, hopf));
    json_object_set_new(object, "families", families_json(hopf));
    json_object_set_new(object, "crossings", crossings);
    if (hopf->modes) {
        dde_add_modes_json(object, model, hopf);
    }
    return object;
}

void dde_hopf_csv(dde_table *table, const void *result) {
    (void)result;
    DDE_COLUMNS(table, {dde_table_text(table, "parameter"), .path = "value"}, DDE_KEY("omega"),
                {"dlambda_re", .path = "dlambda.0"}, {"dlambda_im", .path = "dlambda.1"},
                DDE_KEY("multiplicity"), DDE_KEY("unstable_after"), DDE_KEY("l1"),
                {"mu2", .path = "hassard.mu2"}, {"beta2", .path = "hassard.beta2"},
                {"T2", .path = "hassard.T2"}, DDE_KEY("criticality"),
                DDE_KEY(table->model->space ? "mode" : NULL));
    dde_table_states(table, "equilibrium", table->model->n_visible);
    dde_table_rows(table, "crossings.*");
}

/* Only the points at which the rightmost root is on the axis are labelled. */
static void mark_switches(dde_panel *panel, const dde_hopf *hopf) {
    dde_series *points = dde_panel_series(panel, DDE_STYLE_POINTS,
                                          hopf->modes ? DDE_BLACK : DDE_VERMILION, "Hopf point");
    for (int k = 0; k < hopf->n_crossings; k++) {
        const dde_crossing *crossing = &hopf->crossings[k];
        if (dde_is_switch(crossing)) {
            dde_series_add(points, crossing->value, 0);
        }
    }
    for (int k = 0; k < hopf->n_steady; k++) {
        dde_panel_mark(panel, hopf->steady[k].value, 0, dde_steady_kind_name(hopf->steady[k].kind));
    }
}

static void hopf_figure(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_hopf *hopf = result;
    dde_panel *panel = dde_figure_panel(figure, NULL, system->model->params[hopf->range.param].name,
                                        "largest real part of a root");
    dde_panel_limits(panel, hopf->range.lo, hopf->range.hi, 0, 0);
    dde_series *stable = dde_panel_series(panel, DDE_STYLE_BANDS, DDE_GREEN, "stable");
    for (int k = 0; k < hopf->n_stable; k++) {
        dde_series_add(stable, hopf->stable[k].lo, hopf->stable[k].hi);
    }
    dde_panel_guide(panel, hopf->range.lo, 0, hopf->range.hi, 0);
    dde_series *curve = dde_panel_series(panel, DDE_STYLE_SOLID, DDE_BLUE, NULL);
    for (int k = 0; k < hopf->n_samples; k++) {
        dde_series_add(curve, hopf->samples[k].value, hopf->samples[k].rightmost);
    }
    if (hopf->modes) {
        dde_draw_modes(panel, system->model, hopf);
    }
    mark_switches(panel, hopf);
}

const dde_view dde_hopf_view = {
    .tree = hopf_json, .text = dde_hopf_text, .csv = dde_hopf_csv, .figure = hopf_figure};
