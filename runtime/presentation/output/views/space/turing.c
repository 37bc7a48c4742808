/* Turing points, and the modes of the result of `hopf`. */
#include "presentation/output/views/space/modes.h"

#include "presentation/output/views/parts.h"

#include <math.h>

enum {
    MOST_ROWS = 40,
    MOST_NAMED = 7 /* modes with a colour of their own */
};

static dde_criticality criticality_of(const dde_turing *point) {
    return point->degeneracy  ? DDE_DEGENERATE
           : point->cubic < 0 ? DDE_SUPERCRITICAL
                              : DDE_SUBCRITICAL;
}

/* "above" or "below"; NULL if it is not known. */
static const char *patterns_side(const dde_turing *point) {
    const double square = -point->speed * point->cubic;
    return square > 0 ? "above" : square < 0 ? "below" : NULL;
}

static const char *pattern_text(const dde_turing *point, dde_pool *pool) {
    if (!patterns_side(point)) {
        return dde_pool_printf(
            pool, "Whether a pattern appears, and on which side, is not decided: %s.",
            point->degeneracy ? point->degeneracy : "the root has no speed there");
    }
    return dde_pool_printf(
        pool,
        point->cubic < 0
            ? "It is supercritical: just %s this value there is a faint stable pattern, which "
              "grows gradually."
            : "It is subcritical: just %s this value a large enough disturbance sets off a pattern "
              "already, and on the other side the change is abrupt.",
        patterns_side(point));
}

void dde_tell_turing(dde_document *out, const dde_hopf *hopf, const char *name, double below,
                     int *n_told) {
    const dde_hopf_modes *modes = hopf->modes;
    for (; modes && *n_told < modes->n_turing && modes->turing[*n_told].value < below; ++*n_told) {
        const dde_turing *point = &modes->turing[*n_told];
        if (point->unstable_beside == 0) {
            dde_say(out, "At %s = %s it %s a steady state that is %s: a Turing bifurcation. %s",
                    name, dde_show(point->value).text,
                    point->speed < 0 ? "regains stability from" : "loses stability to",
                    dde_show_mode(out->model, out->pool, point->mode),
                    pattern_text(point, out->pool));
        }
    }
}

static const char *patterns_stability(const dde_turing *point) {
    if (point->cubic > 0 || point->unstable_beside > 0) {
        return "unstable";
    }
    return point->unstable_beside == DDE_NONE ? "undecided" : "stable";
}

static void add_point(dde_table *table, const dde_turing *point) {
    dde_table_number(table, point->value);
    dde_table_cell(table, point->shapes > 1 ? "%s x%d" : "%s",
                   dde_mode_name(table->model, point->mode, table->pool), point->shapes);
    dde_table_cell(table, "%s",
                   point->speed > 0   ? "rightwards"
                   : point->speed < 0 ? "leftwards"
                                      : "-");
    dde_table_cell(table, "%s", dde_show_optional(dde_optional_count(point->unstable_after)).text);
    dde_table_cell(table, "%s", dde_show_optional(point->cubic).text);
    dde_table_cell(table, "%s", dde_criticality_name(criticality_of(point)));
    if (patterns_side(point)) {
        dde_table_cell(table, "%s, %s", patterns_stability(point), patterns_side(point));
    }
    dde_table_end_row(table);
}

void dde_turing_table(dde_document *out, const dde_hopf *hopf, const char *name) {
    const dde_hopf_modes *modes = hopf->modes;
    if (!modes || modes->n_turing == 0) {
        return;
    }
    dde_table *table =
        dde_say_table(out, "Turing points, where a real root of a mode above 0 passes through 0%s:",
                      modes->n_turing > MOST_ROWS ? DDE_IN_PART : "");
    DDE_TABLE_ROW(table, name, "mode", "root moves", "unstable after", "cubic", "criticality",
                  "pattern");
    for (int k = 0; k < modes->n_turing && k < MOST_ROWS; k++) {
        add_point(table, &modes->turing[k]);
    }
    for (int k = 0; k < modes->n_turing && k < MOST_ROWS; k++) {
        if (modes->turing[k].degeneracy) {
            dde_say(out, "The point at %s has no cubic coefficient: %s.",
                    dde_show(modes->turing[k].value).text, modes->turing[k].degeneracy);
        }
    }
}

static int last_searched(const dde_hopf_modes *modes) {
    return modes->classes[modes->count - 1].mode;
}

void dde_say_modes_searched(dde_document *out, const dde_hopf *hopf) {
    if (hopf->modes && hopf->modes->is_bounded) {
        dde_say(out,
                "Modes 0 to %s were searched%s. A bound%s shows that no higher one is unstable.",
                dde_mode_name(out->model, last_searched(hopf->modes), out->pool),
                dde_axes_of(out->model) > 1 ? ", by rising wavenumber" : "",
                hopf->is_pure_lag && hopf->modes->ignores_lags
                    ? ""
                    : ", taken at points throughout the range,");
    }
}

static json_t *turing_json(const dde_model *model, const dde_turing *point) {
    return json_pack(
        "{ss so so so si so so so ss so so so}", "type", "turing", "value",
        dde_json_number(point->value), "equilibrium", dde_json_state(model, point->equilibrium),
        "mode", dde_json_mode(model, point->mode), "multiplicity", point->shapes, "cubic",
        dde_json_number(point->cubic), "dlambda", dde_json_number(point->speed), "unstable_after",
        dde_json_count(point->unstable_after), "criticality",
        dde_criticality_name(criticality_of(point)), "degeneracy", dde_json_text(point->degeneracy),
        "patterns_side", dde_json_text(patterns_side(point)), "q",
        dde_json_numbers(model->n_visible, point->q));
}

static void add_steady_json(json_t *list, const dde_model *model, const dde_hopf *hopf) {
    for (int k = 0; k < hopf->n_steady; k++) {
        json_object_set_new(json_array_get(list, (size_t)k), "mode", dde_json_mode(model, 0));
    }
    for (int k = 0, earlier = 0; k < hopf->modes->n_turing; k++) {
        const dde_turing *point = &hopf->modes->turing[k];
        while (earlier < hopf->n_steady && hopf->steady[earlier].value <= point->value) {
            earlier++;
        }
        json_array_insert_new(list, (size_t)k + (size_t)earlier, turing_json(model, point));
    }
}

static void add_crossing_json(json_t *object, const dde_model *model,
                              const dde_crossing *crossing) {
    const int n = model->n_visible;
    json_t *hassard = json_object_get(object, "hassard");
    json_object_set_new(object, "mode", dde_json_mode(model, crossing->mode));
    if (crossing->hassard.E1_doubled && json_is_object(hassard)) {
        json_object_set_new(hassard, "E1_doubled",
                            dde_json_complexes(n, crossing->hassard.E1_doubled));
        json_object_set_new(hassard, "E2_doubled",
                            dde_json_complexes(n, crossing->hassard.E2_doubled));
    }
}

void dde_add_modes_json(json_t *object, const dde_model *model, const dde_hopf *hopf) {
    const dde_hopf_modes *modes = hopf->modes;
    for (int k = 0; k < hopf->n_crossings; k++) {
        add_crossing_json(json_array_get(json_object_get(object, "crossings"), (size_t)k), model,
                          &hopf->crossings[k]);
    }
    for (int k = 0; k < hopf->n_families; k++) {
        json_object_set_new(json_array_get(json_object_get(object, "families"), (size_t)k), "mode",
                            dde_json_mode(model, modes->of_family[k]));
    }
    add_steady_json(json_object_get(object, "steady_bifurcations"), model, hopf);
    json_object_set_new(object, "mode_bound",
                        modes->is_bounded ? dde_json_mode(model, last_searched(modes))
                                          : json_null());
}

static bool bounds_stability(const dde_hopf *hopf, int mode) {
    bool bounds = false;
    for (int k = 0; k < hopf->n_crossings; k++) {
        bounds |= hopf->crossings[k].mode == mode && dde_is_switch(&hopf->crossings[k]);
    }
    for (int k = 0; k < hopf->modes->n_turing; k++) {
        bounds |=
            hopf->modes->turing[k].mode == mode && hopf->modes->turing[k].unstable_beside == 0;
    }
    return bounds;
}

/* Every mode at which stability changes is named, and the lowest others. */
void dde_draw_modes(dde_panel *panel, const dde_model *model, const dde_hopf *hopf) {
    const dde_hopf_modes *modes = hopf->modes;
    for (int at = 0, n_named = 0; panel && at < modes->count; at++) {
        const int mode = modes->classes[at].mode;
        const dde_hopf *part = &modes->items[at];
        if (mode > 0 && !dde_is_active_mode(part)) {
            continue;
        }
        const bool is_bold = bounds_stability(hopf, mode);
        dde_series *curve =
            is_bold || n_named < MOST_NAMED
                ? dde_panel_series(panel, is_bold ? DDE_STYLE_SOLID : DDE_STYLE_THIN, n_named++,
                                   dde_pool_printf(panel->pool, "mode %s",
                                                   dde_mode_name(model, mode, panel->pool)))
                : dde_panel_series(panel, DDE_STYLE_GUIDE, DDE_BLACK, NULL);
        for (int k = 0; k < part->n_samples; k++) {
            dde_series_add(curve, part->samples[k].value, part->samples[k].rightmost);
        }
    }
    for (int k = 0; k < modes->n_turing; k++) {
        if (modes->turing[k].unstable_beside == 0) {
            dde_panel_mark(panel, modes->turing[k].value, 0, "Turing");
        }
    }
}
