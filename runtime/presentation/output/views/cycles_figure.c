/* A chart of attractors as a picture: shaded regions, hatching, curves, and then the texts. */
#include "presentation/output/views/cycles.h"

#include <string.h>

static const double LEAST_NAMED = 1e-3;   /* of the rectangle, for an entry in the legend */
static const double LEAST_HATCHED = 1e-3; /* less is slivers under the curves */

enum {
    N_COLOURS = DDE_YELLOW - DDE_WINE + 1
};

/* Each sort of region has its colour in every chart, unless a larger one has taken that. */
static int choose_colour(const dde_model *model, const dde_named_region *region, int *uses) {
    static const int with_all[] = {DDE_GREEN, DDE_SKY, DDE_INDIGO, DDE_VERMILION};
    static const int with_fewer[] = {DDE_GREY, DDE_YELLOW, DDE_OLIVE, DDE_PURPLE};
    static const int spare[] = {DDE_PURPLE, DDE_OLIVE,     DDE_WINE,   DDE_BLUE,
                                DDE_ORANGE, DDE_YELLOW,    DDE_INDIGO, DDE_GREY,
                                DDE_SKY,    DDE_VERMILION, DDE_GREEN};
    const dde_attractor_type *type = region->types;
    const bool lacks_any = memchr(type->is_extinct, true, (size_t)model->n_visible);
    int colour = region->count > 1 ? DDE_ORANGE : (lacks_any ? with_fewer : with_all)[type->kind];
    for (size_t k = 0; k < sizeof spare / sizeof *spare; k++) {
        colour = uses[spare[k] - DDE_WINE] < uses[colour - DDE_WINE] ? spare[k] : colour;
    }
    uses[colour - DDE_WINE]++;
    return colour;
}

static bool draw_kind(dde_series *series, const dde_cycle_chart *cycles, int kind, bool is_stable) {
    for (const dde_cycle_curve *c = cycles->curves; c < cycles->curves + cycles->n_curves; c++) {
        for (int k = 0; (int)c->kind == kind && k + 1 < c->n_points; k++) {
            if (dde_bounds_stable(&c->points[k]) == is_stable) {
                dde_series_segment(series, c->points[k].values, c->points[k + 1].values);
            }
        }
    }
    return series && series->n_points > 0;
}

static void draw_cycle_curves(dde_panel *panel, const dde_cycle_chart *cycles) {
    static const int colours[] = {
        [DDE_CYCLES_FOLD] = DDE_ORANGE,           [DDE_CYCLES_DOUBLING] = DDE_INDIGO,
        [DDE_CYCLES_TORUS] = DDE_OLIVE,           [DDE_CYCLES_BRANCH] = DDE_WINE,
        [DDE_CYCLES_INFINITE_PERIOD] = DDE_GREEN, [DDE_CYCLES_HOMOCLINIC] = DDE_GREEN};
    for (int kind = 0; kind < DDE_CYCLE_CURVE_KINDS; kind++) {
        const bool is_dashed = kind == DDE_CYCLES_INFINITE_PERIOD;
        const char *name = dde_cycle_curve_names[kind].name;
        dde_series *bold = dde_panel_series(panel, is_dashed ? DDE_STYLE_DASHED : DDE_STYLE_SOLID,
                                            colours[kind], name);
        const char *title = draw_kind(bold, cycles, kind, true) ? NULL : name;
        draw_kind(dde_panel_series(panel, is_dashed ? DDE_STYLE_THIN_DASHED : DDE_STYLE_THIN,
                                   colours[kind], title),
                  cycles, kind, false);
    }
}

/* A region holds its name if that fits, and else its number, which the legend then explains. Once
 * the colours repeat, only the table in the text does. */
static void name_region(dde_panel *panel, dde_series *area, int number, const char *name) {
    const char *digits = dde_pool_printf(panel->pool, "%d", number);
    if (area && !dde_panel_caption(panel, area, name)) {
        const bool is_numbered = dde_panel_caption(panel, area, digits);
        area->title = number > N_COLOURS ? NULL
                      : is_numbered      ? dde_pool_printf(panel->pool, "%s: %s", digits, name)
                                         : name;
    }
}

void dde_draw_attractor_map(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_attractor_map *map = result;
    const dde_chart *chart = map->cycles.chart;
    dde_panel *panel =
        dde_chart_panel(figure, system, chart,
                        map->is_cut_short  ? "Attractors (partial: the search was cut short)"
                        : map->is_complete ? "Attractors"
                                           : "Attractors (not complete)");
    dde_series **areas = DDE_NEW(panel->pool, dde_series *, map->n_regions);
    dde_series undecided = {.pool = panel->pool};
    int uses[N_COLOURS] = {0};
    for (int k = 0; areas && k < map->n_regions; k++) {
        const int colour = choose_colour(system->model, &map->regions[k], uses);
        areas[k] = dde_panel_series(panel, DDE_STYLE_AREA, colour, NULL);
        dde_add_polygons(areas[k], &map->regions[k].region);
    }
    if (map->undecided.share > LEAST_HATCHED) {
        dde_add_polygons(&undecided, &map->undecided);
        dde_panel_hatch(panel, &undecided, "undecided (hatched)");
    }
    dde_chart all_stable = *chart; /* bold for any stable equilibrium, and not only its own */
    all_stable.has_regions = false;
    dde_draw_chart_curves(panel, &all_stable, map->n_others, map->others);
    draw_cycle_curves(panel, &map->cycles);
    dde_mark_chart_points(panel, chart);
    for (int k = 0; areas && k < map->n_regions && map->regions[k].region.share > LEAST_NAMED;
         k++) {
        const dde_named_region *r = &map->regions[k];
        name_region(panel, areas[k], k + 1,
                    dde_name_attractors(system->model, r->count, r->types, panel->pool));
    }
}
