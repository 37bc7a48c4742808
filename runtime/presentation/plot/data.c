/* A figure as JSON, for another program to draw. The styles come down to a few shapes. */
#include "presentation/output/json.h"
#include "presentation/plot/plot.h"
#include "presentation/plot/script.h"

#include <math.h>

static double coordinate(dde_vertex point, int axis) {
    return axis == 0 ? point.x : axis == 1 ? point.y : point.z;
}

static json_t *column_json(const dde_series *series, int axis, dde_packed *numbers) {
    json_t *column = numbers ? dde_packed_place(numbers, series->n_points, 0) : json_array();
    for (int i = 0; i < series->n_points; i++) {
        const double value = coordinate(series->points[i], axis);
        if (numbers) {
            dde_packed_add(numbers, 1, &(double){isfinite(value) ? value : NAN});
        } else {
            json_array_append_new(column, dde_json_number(value));
        }
    }
    return column;
}

static json_t *series_json(const dde_series *series, dde_packed *numbers) {
    json_t *x = column_json(series, 0, numbers);
    json_t *y = column_json(series, 1, numbers);
    json_t *z = column_json(series, 2, numbers);
    const bool is_dotted =
        series->style == DDE_STYLE_DOTTED || series->style == DDE_STYLE_THIN_DOTTED;
    return json_pack("{ss sf sb sb so so so so so}", "shape", dde_looks[series->style].shape,
                     "size", dde_looks[series->style].size, "open",
                     dde_looks[series->style].is_open, "dotted", is_dotted, "colour",
                     json_sprintf("#%06x", dde_series_colour(series)), "title",
                     dde_json_text(series->title), "x", x, "y", y, "z", z);
}

static json_t *axis_json(const dde_axis *axis) {
    const double limits[] = {axis->lo, axis->hi};
    return json_pack("{so so sb so so}", "label", dde_json_text(axis->label ? axis->label : ""),
                     "limits", axis->lo != axis->hi ? dde_json_numbers(2, limits) : json_null(),
                     "log", axis->logarithmic, "names", dde_json_texts(axis->n_names, axis->names),
                     "places",
                     axis->places ? dde_json_numbers(axis->n_names, axis->places) : json_null());
}

static json_t *panel_json(const dde_panel *panel, dde_packed *numbers) {
    json_t *all = json_array(), *marks = json_array();
    for (const dde_series *series = panel->series; series; series = series->next) {
        if (dde_series_has_data(panel, series)) {
            json_array_append_new(all, series_json(series, numbers));
        }
    }
    for (int k = 0; k < panel->n_marks; k++) {
        const dde_mark *mark = &panel->marks[k];
        if (isfinite(mark->x) && isfinite(mark->y)) {
            json_array_append_new(marks, json_pack("{sf sf sb so}", "x", mark->x, "y", mark->y,
                                                   "caption", mark->is_caption, "text",
                                                   dde_json_text(mark->text ? mark->text : "")));
        }
    }
    return json_pack("{so so so so sb so so}", "title",
                     dde_json_text(panel->title ? panel->title : ""), "x", axis_json(&panel->x),
                     "y", axis_json(&panel->y), "z", axis_json(&panel->z), "is_3d", panel->is_3d,
                     "series", all, "marks", marks);
}

dde_status dde_plot_to_json(const dde_figure *figure, FILE *out, dde_packed *numbers,
                            dde_log *log) {
    DDE_TRY(dde_plot_check_figure(figure, log));
    json_t *panels = json_array();
    bool is_whole = true;
    for (const dde_panel *panel = figure->panels; panel && is_whole; panel = panel->next) {
        is_whole = json_array_append_new(panels, panel_json(panel, numbers)) == 0;
    }
    if (is_whole) {
        dde_json_print(out, panels, DDE_NONE);
    }
    json_decref(panels);
    return is_whole ? DDE_OK : dde_no_memory(log);
}
