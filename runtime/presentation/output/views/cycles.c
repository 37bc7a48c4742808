/* A chart of attractors: the chart of the equilibrium, the curves of cycles, and the regions. */
#include "presentation/output/views/cycles.h"

#include <gsl/gsl_math.h>

static const double LEAST_SHARE = 1e-3; /* of the rectangle: the polygons' own error */
static const double USUAL_ERROR = 1e-7; /* of the ranges; a greater one is worth a word */

const dde_names dde_cycle_curve_names[] = {
    [DDE_CYCLES_FOLD] = {"cycle_fold", "fold of cycles",
                         "it meets an unstable cycle and both vanish"},
    [DDE_CYCLES_DOUBLING] = {"period_doubling", "period doubling",
                             "high and low peaks start to alternate"},
    [DDE_CYCLES_TORUS] = {"torus", "torus", "a second rhythm appears"},
    [DDE_CYCLES_BRANCH] = {"cycle_branch", "invasion of a cycle",
                           "a species that it lacks can grow"},
    [DDE_CYCLES_INFINITE_PERIOD] = {"infinite_period", "infinite period",
                                    "it comes to a halt at one equilibrium or more"},
    [DDE_CYCLES_HOMOCLINIC] = {"homoclinic", "homoclinic",
                               "it grows into a loop through an equilibrium and breaks"}};

static int count_stable(const dde_cycle_curve *curve) {
    int count = 0;
    for (int k = 0; k + 1 < curve->n_points; k++) {
        count += dde_bounds_stable(&curve->points[k]);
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
        dde_table_cell(table, "%s", dde_cycle_curve_names[curve->kind].name);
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
    for (int kind = 0; kind < DDE_CYCLE_CURVE_KINDS; kind++) {
        bool has_any = false;
        for (const dde_cycle_curve *c = cycles->curves; c < cycles->curves + cycles->n_curves;
             c++) {
            has_any |= (int)c->kind == kind && count_stable(c) > 0;
            for (int k = 0; k < c->n_points; k++) {
                worst = fmax(worst, c->points[k].error);
            }
        }
        if (has_any) {
            dde_list_add(&list, "where %s (%s)", dde_cycle_curve_names[kind].label,
                         dde_cycle_curve_names[kind].name);
        }
    }
    if (list.count > 0) {
        dde_say(out, "A stable cycle is lost %s.", dde_list_text(&list));
    }
    if (worst > USUAL_ERROR) {
        dde_say(out, "Points of these curves err by up to %.0e of the ranges.", worst);
    }
}

static void write_regions(dde_document *out, const dde_model *model, const dde_attractor_map *map) {
    const dde_range *ranges = map->cycles.chart->ranges;
    dde_table *table = dde_say_table(out,
                                     "The regions by their attractors, from %d runs. Where a bar "
                                     "parts two, the history decides:",
                                     map->n_runs);
    dde_table_cell(table, "region");
    dde_table_cell(table, "attractors");
    dde_table_cell(table, "share");
    dde_table_cell(table, "for instance at (%s, %s)", model->params[ranges[0].param].name,
                   model->params[ranges[1].param].name);
    dde_table_end_row(table);
    for (int k = 0; k < map->n_regions; k++) {
        const dde_named_region *r = &map->regions[k];
        dde_table_number(table, k + 1);
        dde_table_cell(table, "%s", dde_name_attractors(model, r->count, r->types, out->pool));
        dde_table_cell(table, "%.3g%%", 100 * r->region.share);
        dde_table_cell(table, "(%.4g, %.4g)", r->example[0], r->example[1]);
        dde_table_end_row(table);
    }
}

static void say_coexistence(dde_document *out, const dde_attractor_map *map) {
    if (map->coexistence.count > 0) {
        dde_say(out,
                "In %.3g%% of the rectangle a cycle is stable beside the stable equilibrium, so "
                "the history decides between rest and oscillation.",
                100 * map->coexistence.share);
    } else if (!map->is_cut_short && map->cycles.chart->stable.count > 0) {
        dde_say(out, "No stable cycle was found to coexist with the stable equilibrium.");
    }
}

static void write_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_attractor_map *map = result;
    if (!map->is_forced) {
        dde_chart_view.text(out, system, map->cycles.chart);
    }
    if (map->cycles.n_curves > 0) {
        write_curves(out, &map->cycles);
        say_meanings(out, &map->cycles);
    } else {
        dde_say(out, "No curve of cycles was found.");
    }
    write_regions(out, system->model, map);
    say_coexistence(out, map);
    if (map->undecided.share > LEAST_SHARE) {
        dde_say(out, "For %.3g%% of the rectangle the attractors are undecided.",
                100 * map->undecided.share);
    }
    dde_say(out, map->is_complete
                     ? "The runs in each region agree, so no curve is seen to be missing. An "
                       "attractor with a tiny basin or region could still be overlooked."
                     : "The search for cycles is NOT complete, so curves may be missing.");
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
    return json_pack("{ss sb s[oo] so}", "type", dde_cycle_curve_names[curve->kind].key, "closed",
                     curve->is_closed, "ends", dde_json_text(curve->ends[0]),
                     dde_json_text(curve->ends[1]), "points", points);
}

static json_t *region_json(const dde_model *model, const dde_chart *chart,
                           const dde_named_region *region) {
    static const char *const keys[] = {"equilibrium", "cycle", "doubled_cycle", "irregular"};
    dde_pool pool = {0};
    json_t *attractors = json_array();
    for (const dde_attractor_type *t = region->types; t < region->types + region->count; t++) {
        json_array_append_new(attractors,
                              json_pack("{ss so si}", "type", keys[t->kind], "extinct",
                                        dde_json_names(model, t->is_extinct), "periods", t->laps));
    }
    json_t *all = json_pack(
        "{so so so si}", "name",
        dde_json_text(dde_name_attractors(model, region->count, region->types, &pool)),
        "attractors", attractors, "example",
        dde_json_varied(model, 2, chart->ranges, region->example), "samples", region->n_samples);
    json_object_update_new(all, dde_json_region(&region->region, true));
    dde_pool_free(&pool);
    return all;
}

/* With seasons or pulses there is no equilibrium to tell of. */
static json_t *chart_json(const dde_system *system, const dde_attractor_map *map) {
    const dde_chart *chart = map->cycles.chart;
    const dde_param *params = system->model->params;
    if (map->is_forced) {
        return json_pack("{s[oo] s[] s[]}", "parameters",
                         dde_json_text(params[chart->ranges[0].param].name),
                         dde_json_text(params[chart->ranges[1].param].name), "special", "curves");
    }
    json_t *all = dde_chart_view.tree(system, chart), *others = json_array();
    json_t *coexistence = dde_json_region(&map->coexistence, true);
    for (int k = 0; k < map->n_others; k++) {
        json_array_append_new(others, dde_chart_view.tree(system, &map->others[k]));
    }
    json_object_set_new(coexistence, "undecided", dde_json_number(map->undecided_coexistence));
    json_object_set_new(all, "other_equilibria", others);
    json_object_set_new(all, "coexistence_region", coexistence);
    return all;
}

static json_t *to_json(const dde_system *system, const void *result) {
    const dde_attractor_map *map = result;
    const dde_cycle_chart *cycles = &map->cycles;
    json_t *all = chart_json(system, map), *regions = json_array();
    for (int k = 0; k < cycles->n_curves; k++) {
        json_array_append_new(json_object_get(all, "curves"),
                              curve_json(system->model, cycles->chart, &cycles->curves[k]));
    }
    for (int k = 0; k < map->n_regions; k++) {
        json_array_append_new(regions, region_json(system->model, cycles->chart, &map->regions[k]));
    }
    json_object_update_new(all, json_pack("{so so si sb}", "regions", regions, "undecided_region",
                                          dde_json_region(&map->undecided, true), "runs",
                                          map->n_runs, "cycles_complete", map->is_complete));
    return all;
}

const dde_view dde_cycle_chart_view = {
    .tree = to_json, .text = write_text, .csv = dde_chart_csv, .figure = dde_draw_attractor_map};
