/* A stability chart as a tree and as CSV, and the names of its curves and special points. */
#include "presentation/output/views/parts.h"
#include "presentation/output/views/space/modes.h"

#include <math.h>

const dde_names dde_curve_names[] = {
    [DDE_CURVE_HOPF] = {"hopf", "Hopf", NULL},
    [DDE_CURVE_FOLD] = {"fold", "fold", NULL},
    [DDE_CURVE_TRANSCRITICAL] = {"transcritical", "transcritical", NULL},
    [DDE_CURVE_PITCHFORK] = {"pitchfork", "pitchfork", NULL},
    [DDE_CURVE_TURING] = {"turing", "Turing", NULL}};

const dde_names dde_special_names[] = {
    [DDE_GENERALIZED_HOPF] = {"generalized_hopf", "generalised Hopf", "GH"},
    [DDE_DOUBLE_HOPF] = {"double_hopf", "double Hopf", "HH"},
    [DDE_ZERO_HOPF] = {"zero_hopf", "zero-Hopf", "ZH"},
    [DDE_BOGDANOV_TAKENS] = {"bogdanov_takens", "Bogdanov-Takens", "BT"},
    [DDE_CUSP] = {"cusp", "cusp", "CP"},
    [DDE_TURING_HOPF] = {"turing_hopf", "Turing-Hopf", "TH"},
    [DDE_DOUBLE_TURING] = {"double_turing", "double Turing", "TT"}};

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
            points,
            json_pack("{so so so so so so* ss*}", "parameters",
                      dde_json_varied(model, 2, chart->ranges, point->values), "omega",
                      dde_json_number(point->omega), "l1", dde_json_number(point->l1),
                      "unstable_roots", dde_json_count(point->unstable), "equilibrium",
                      dde_json_state(model, point->equilibrium), "cubic",
                      curve->kind == DDE_CURVE_TURING ? dde_json_number(point->cubic) : NULL,
                      "#special",
                      point->special == DDE_NONE ? NULL : dde_special_names[point->special].key));
    }
    return json_pack("{ss si sb s[oo] so so so*}", "type", dde_curve_names[curve->kind].key,
                     "multiplicity", curve->multiplicity, "closed", curve->is_closed, "ends",
                     dde_json_text(curve->ends[0]), dde_json_text(curve->ends[1]), "degeneracy",
                     dde_json_text(curve->degeneracy), "points", points, "mode",
                     model->space ? dde_json_mode(model, curve->mode) : NULL);
}

static json_t *special_json(const dde_model *model, const dde_chart *chart,
                            const dde_chart_special *special) {
    const int n_omegas = !isnan(special->omegas[0]) + !isnan(special->omegas[1]);
    return json_pack("{ss so so so so so so*}", "type", dde_special_names[special->kind].key,
                     "parameters", dde_json_varied(model, 2, chart->ranges, special->values),
                     "omegas", dde_json_numbers(n_omegas, special->omegas), "unstable_roots",
                     dde_json_count(special->unstable), "equilibrium",
                     dde_json_state(model, special->equilibrium), "normal_form",
                     dde_json_unfolding(model, chart, &special->unfolding), "modes",
                     model->space ? json_pack("[oo]", dde_json_mode(model, special->modes[0]),
                                              dde_json_mode(model, special->modes[1]))
                                  : NULL);
}

json_t *dde_json_region(const dde_region *region, bool is_known) {
    if (!is_known) {
        return json_null();
    }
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

    return json_pack("{s[oo] so sb si so so so so}", "parameters",
                     dde_json_text(model->params[chart->ranges[0].param].name),
                     dde_json_text(model->params[chart->ranges[1].param].name), "equilibrium",
                     dde_json_state(model, chart->equilibrium), "confirmed", chart->is_confirmed,
                     "root_counts", chart->n_counts, "special", special, "curves", curves,
                     "stable_region", dde_json_region(&chart->stable, chart->has_regions),
                     "absent_region", dde_json_region(&chart->absent, chart->has_regions));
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

const dde_view dde_chart_view = {
    .tree = to_json, .text = dde_chart_text, .csv = dde_chart_csv, .figure = dde_draw_chart};
