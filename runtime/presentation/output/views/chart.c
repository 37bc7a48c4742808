#include "presentation/output/views/parts.h"

#include <math.h>

const char *dde_curve_kind_name(dde_curve_kind kind) {
    static const char *const names[] = {[DDE_CURVE_HOPF] = "hopf",
                                        [DDE_CURVE_FOLD] = "fold",
                                        [DDE_CURVE_TRANSCRITICAL] = "transcritical",
                                        [DDE_CURVE_PITCHFORK] = "pitchfork",
                                        [DDE_CURVE_TURING] = "turing"};
    return names[kind];
}

static const char *const special_keys[] = {[DDE_GENERALIZED_HOPF] = "generalized_hopf",
                                           [DDE_DOUBLE_HOPF] = "double_hopf",
                                           [DDE_ZERO_HOPF] = "zero_hopf",
                                           [DDE_BOGDANOV_TAKENS] = "bogdanov_takens",
                                           [DDE_CUSP] = "cusp",
                                           [DDE_TURING_HOPF] = "turing_hopf",
                                           [DDE_DOUBLE_TURING] = "double_turing"};

static double coefficient_at(const dde_chart_point *point) {
    return !isnan(point->l1) ? point->l1 : !isnan(point->cubic) ? point->cubic : 0;
}

dde_criticality dde_criticality_between(const dde_chart_point *a, const dde_chart_point *b) {
    const double sum = coefficient_at(a) + coefficient_at(b);
    if (sum == 0) {
        return DDE_DEGENERATE;
    }
    return sum < 0 ? DDE_SUPERCRITICAL : DDE_SUBCRITICAL;
}

static json_t *curve_json(const dde_model *model, const dde_chart *chart,
                          const dde_chart_curve *curve) {
    json_t *points = json_array();
    for (int k = 0; k < curve->n_points; k++) {
        const dde_chart_point *point = &curve->points[k];
        json_array_append_new(
            points, json_pack("{so so so so so ss*}", "parameters",
                              dde_json_varied(model, 2, chart->ranges, point->values), "omega",
                              dde_json_number(point->omega), "l1", dde_json_number(point->l1),
                              "unstable_roots", dde_json_count(point->unstable), "equilibrium",
                              dde_json_state(model, point->equilibrium), "#special",
                              point->special == DDE_NONE ? NULL : special_keys[point->special]));
    }
    return json_pack("{ss si sb s[oo] so so}", "type", dde_curve_kind_name(curve->kind),
                     "multiplicity", curve->multiplicity, "closed", curve->is_closed, "ends",
                     dde_json_text(curve->ends[0]), dde_json_text(curve->ends[1]), "degeneracy",
                     dde_json_text(curve->degeneracy), "points", points);
}

static json_t *special_json(const dde_model *model, const dde_chart *chart,
                            const dde_chart_special *special) {
    const int n_omegas = !isnan(special->omegas[0]) + !isnan(special->omegas[1]);
    return json_pack("{ss so so so so so}", "type", special_keys[special->kind], "parameters",
                     dde_json_varied(model, 2, chart->ranges, special->values), "omegas",
                     dde_json_numbers(n_omegas, special->omegas), "unstable_roots",
                     dde_json_count(special->unstable), "equilibrium",
                     dde_json_state(model, special->equilibrium), "normal_form",
                     dde_json_unfolding(model, chart, &special->unfolding));
}

json_t *dde_json_region(const dde_region *region) {
    json_t *polygons = json_array();
    for (int k = 0; k < region->count; k++) {
        json_t *corners = json_array();
        for (int j = 0; j < region->polygons[k].n_corners; j++) {
            json_array_append_new(corners, dde_json_numbers(2, region->polygons[k].corners[j]));
        }
        json_array_append_new(polygons, corners);
    }
    return json_pack("{so so}", "share", dde_json_number(region->share), "polygons", polygons);
}

static json_t *region_json(const dde_chart *chart, const dde_region *region) {
    return chart->has_regions ? dde_json_region(region) : json_null();
}

static void add_modes(const dde_chart *chart, json_t *curves, json_t *special) {
    for (int k = 0; k < chart->n_curves; k++) {
        const dde_chart_curve *curve = &chart->curves[k];
        json_t *object = json_array_get(curves, (size_t)k);
        json_object_set_new(object, "mode", json_integer(curve->mode));
        for (int j = 0; curve->kind == DDE_CURVE_TURING && j < curve->n_points; j++) {
            json_object_set_new(json_array_get(json_object_get(object, "points"), (size_t)j),
                                "cubic", dde_json_number(curve->points[j].cubic));
        }
    }
    for (int k = 0; k < chart->n_special; k++) {
        const int *modes = chart->special[k].modes;
        json_object_set_new(json_array_get(special, (size_t)k), "modes",
                            json_pack("[ii]", modes[0], modes[1]));
    }
}

static json_t *to_json(const dde_system *system, const void *result) {
    const dde_model *model = system->model;
    const dde_chart *chart = result;
    json_t *curves = json_array(), *special = json_array();
    for (int k = 0; k < chart->n_curves; k++) {
        json_array_append_new(curves, curve_json(model, chart, &chart->curves[k]));
    }
    for (int k = 0; k < chart->n_special; k++) {
        json_array_append_new(special, special_json(model, chart, &chart->special[k]));
    }
    if (model->space) {
        add_modes(chart, curves, special);
    }
    return json_pack("{s[oo] so sb si so so so so}", "parameters",
                     dde_json_text(model->params[chart->ranges[0].param].name),
                     dde_json_text(model->params[chart->ranges[1].param].name), "equilibrium",
                     dde_json_state(model, chart->equilibrium), "confirmed", chart->is_confirmed,
                     "root_counts", chart->n_counts, "special", special, "curves", curves,
                     "stable_region", region_json(chart, &chart->stable), "absent_region",
                     region_json(chart, &chart->absent));
}

/* A curve of cycles has the same columns, with those of the equilibrium empty. */
void dde_chart_csv(dde_table *table, const void *result) {
    (void)result;
    DDE_COLUMNS(table, {"curve", .path = DDE_ROW_NUMBER}, {"type", .path = "$.curves.*.type"});
    dde_table_parameter(table, "parameters.0");
    dde_table_parameter(table, "parameters.1");
    DDE_COLUMNS(table, {"omega", .path = "omega|#omega"}, DDE_KEY("l1"),
                {"unstable_roots", .path = "unstable_roots|unstable_multipliers"});
    dde_table_states(table, "equilibrium", table->model->n_visible);
    DDE_COLUMNS(table, {"special", .path = "#special"});
    if (table->model->space) {
        DDE_COLUMNS(table, {"mode", .path = "$.curves.*.mode"}, DDE_KEY("cubic"));
    }
    dde_table_rows(table, "curves.*.points.*");
}

static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    dde_draw_chart(figure, system, result, &(dde_region){0});
}

const dde_view dde_chart_view = {
    .tree = to_json, .text = dde_chart_text, .csv = dde_chart_csv, .figure = draw};
