/* The view of a chart, with the curves of cycles added. */
#include "solutions/cycles/cycles.h"

#include "presentation/output/views/parts.h"

#include <gsl/gsl_math.h>

static const double LEAST_SHARE = 1e-3; /* of the rectangle: the polygons' own error */
static const double USUAL_ERROR = 1e-7; /* of the ranges; a greater one is worth a word */

static const struct {
    const char *key, *name, *meaning;
    int colour;
} kinds[] = {[DDE_CYCLES_FOLD] = {"cycle_fold", "fold of cycles",
                                  "it meets an unstable cycle and both vanish", DDE_ORANGE},
             [DDE_CYCLES_DOUBLING] = {"period_doubling", "period doubling",
                                      "high and low peaks start to alternate", DDE_PURPLE},
             [DDE_CYCLES_TORUS] = {"torus", "torus", "a second rhythm appears", DDE_SKY},
             [DDE_CYCLES_INFINITE_PERIOD] = {"infinite_period", "infinite period",
                                             "it comes to a halt at one equilibrium or more",
                                             DDE_GREEN},
             [DDE_CYCLES_HOMOCLINIC] = {"homoclinic", "homoclinic",
                                        "it grows into a loop through an equilibrium and breaks",
                                        DDE_GREEN}};

enum {
    N_KINDS = sizeof kinds / sizeof *kinds
};

static bool bounds_stable(const dde_cycle_point *a) {
    return a->unstable == 0 && a[1].unstable == 0;
}

static int count_stable(const dde_cycle_curve *curve) {
    int count = 0;
    for (int k = 0; k + 1 < curve->n_points; k++) {
        count += bounds_stable(&curve->points[k]);
    }
    return count;
}

static void write_curves(dde_document *out, const dde_cycle_chart *cycles) {
    dde_table *table = dde_say_table(out, "The curves of cycles:");
    DDE_TABLE_ROW(table, "curve", "type", "from", "to", "points", "cycle");
    for (int k = 0; k < cycles->n_curves; k++) {
        const dde_cycle_curve *curve = &cycles->curves[k];
        const double *first = curve->points[0].values,
                     *last = curve->points[curve->n_points - 1].values;
        const int stable = count_stable(curve);
        dde_table_number(table, cycles->chart->n_curves + k + 1);
        dde_table_cell(table, "%s", kinds[curve->kind].name);
        dde_table_cell(table, "(%.7g, %.7g)", first[0], first[1]);
        dde_table_cell(table, curve->is_closed ? "closed" : "(%.7g, %.7g)", last[0], last[1]);
        dde_table_number(table, curve->n_points);
        DDE_TABLE_ROW(table, stable == 0                    ? "not stable"
                             : stable + 1 < curve->n_points ? "partly stable"
                                                            : "stable");
    }
}

static void say_meanings(dde_document *out, const dde_cycle_chart *cycles) {
    dde_list list = {out->pool, .joint = "; or "};
    double worst = 0;
    for (int kind = 0; kind < N_KINDS; kind++) {
        bool has_any = false;
        for (const dde_cycle_curve *c = cycles->curves; c < cycles->curves + cycles->n_curves;
             c++) {
            has_any |= (int)c->kind == kind && count_stable(c) > 0;
            for (int k = 0; k < c->n_points; k++) {
                worst = fmax(worst, c->points[k].error);
            }
        }
        if (has_any) {
            dde_list_add(&list, "where %s (%s)", kinds[kind].meaning, kinds[kind].name);
        }
    }
    if (list.count > 0) {
        dde_say(out, "A stable cycle is lost %s.", dde_list_text(&list));
    }
    if (worst > USUAL_ERROR) {
        dde_say(out, "Points of these curves err by up to %.0e of the ranges.", worst);
    }
}

static void write_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_cycle_chart *cycles = result;
    dde_chart_view.text(out, system, cycles->chart);
    if (cycles->n_curves > 0) {
        write_curves(out, cycles);
        say_meanings(out, cycles);
    } else {
        dde_say(out, "No curve of cycles was found from the edges or the special points.");
    }
    if (cycles->coexistence.count > 0) {
        dde_say(out,
                "In %.3g%% of the rectangle one of these cycles is stable beside the stable "
                "equilibrium, so the history decides between rest and oscillation.",
                100 * cycles->coexistence.share);
    } else if (cycles->has_regions && cycles->chart->stable.count > 0) {
        dde_say(out, "No stable cycle was found to coexist with the stable equilibrium.");
    }
    if (cycles->undecided > LEAST_SHARE) {
        dde_say(out,
                "For %.2g%% of the rectangle that is undecided: a curve that bounds the "
                "stable cycles is missing.",
                100 * cycles->undecided);
    }
    if (!cycles->is_whole) {
        dde_say(out, "The search for cycles is NOT complete, so curves may be missing, and "
                     "the region of coexistence may be wrong.");
    }
}

static json_t *curve_json(const dde_model *model, const dde_chart *chart,
                          const dde_cycle_curve *curve) {
    json_t *points = json_array();
    for (const dde_cycle_point *p = curve->points; p < curve->points + curve->n_points; p++) {
        json_array_append_new(
            points,
            json_pack("{so so so so so so so so}", "parameters",
                      dde_json_varied(model, 2, chart->ranges, p->values), "period",
                      dde_json_number(p->period), "angle", dde_json_number(p->angle),
                      "unstable_multipliers", dde_json_count(p->unstable), "min",
                      dde_json_state(model, p->min), "max", dde_json_state(model, p->max), "error",
                      dde_json_number(p->error), "#omega", dde_json_number(2 * M_PI / p->period)));
    }
    return json_pack("{ss sb s[oo] so}", "type", kinds[curve->kind].key, "closed", curve->is_closed,
                     "ends", dde_json_text(curve->ends[0]), dde_json_text(curve->ends[1]), "points",
                     points);
}

static json_t *to_json(const dde_system *system, const void *result) {
    const dde_cycle_chart *cycles = result;
    json_t *all = dde_chart_view.tree(system, cycles->chart);
    json_t *region = dde_json_region(&cycles->coexistence, cycles->has_regions);
    for (int k = 0; k < cycles->n_curves; k++) {
        json_array_append_new(json_object_get(all, "curves"),
                              curve_json(system->model, cycles->chart, &cycles->curves[k]));
    }
    json_object_set_new(region, "undecided", dde_json_number(cycles->undecided));
    json_object_set_new(all, "coexistence_region", region);
    json_object_set_new(all, "cycles_complete", json_boolean(cycles->is_whole));
    return all;
}

static bool draw_kind(dde_series *series, const dde_cycle_chart *cycles, int kind, bool is_stable) {
    for (const dde_cycle_curve *c = cycles->curves; c < cycles->curves + cycles->n_curves; c++) {
        for (int k = 0; (int)c->kind == kind && k + 1 < c->n_points; k++) {
            if (bounds_stable(&c->points[k]) == is_stable) {
                dde_series_segment(series, c->points[k].values, c->points[k + 1].values);
            }
        }
    }
    return series && series->n_points > 0;
}

static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_cycle_chart *cycles = result;
    dde_panel *panel = dde_draw_chart(figure, system, cycles->chart, &cycles->coexistence);
    for (int kind = 0; kind < N_KINDS; kind++) {
        dde_series *bold =
            dde_panel_series(panel, DDE_STYLE_SOLID, kinds[kind].colour, kinds[kind].name);
        const char *title = draw_kind(bold, cycles, kind, true) ? NULL : kinds[kind].name;
        draw_kind(dde_panel_series(panel, DDE_STYLE_THIN, kinds[kind].colour, title), cycles, kind,
                  false);
    }
}

const dde_view dde_cycle_chart_view = {
    .tree = to_json, .text = write_text, .csv = dde_chart_csv, .figure = draw};
