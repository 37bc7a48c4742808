/* Time series, heat maps and phase portraits. */
#include "presentation/output/text.h"
#include "presentation/output/views/trajectory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_PANELS = 4
};

/* States whose sizes differ by more than this get a panel each. */
static const double UNLIKE = 25;

static const char *label_of(dde_figure *figure, const dde_model *model,
                            const dde_decimation_request *request, int k) {
    const dde_coordinate coordinate = request->coordinates[k];
    const int output = coordinate.state - model->n_states;
    const char *name = output < 0 ? model->states[coordinate.state].name
                                  : dde_output_name(request->outputs, output);
    return coordinate.lag > 0
               ? dde_pool_printf(&figure->pool, "%s(t - %s)", name, dde_show(coordinate.lag).text)
               : name;
}

static double peak_of(const dde_extremes *bins) {
    double peak = 0;
    for (int b = 0; b < DDE_DECIMATED_BINS; b++) {
        peak = fmax(peak, fmax(fabs(bins[b].x[0]), fabs(bins[b].x[1])));
    }
    return peak;
}

static bool needs_panels(const dde_decimation *decimated) {
    double least = INFINITY;
    double most = 0;
    for (int k = 0; k < decimated->request.count; k++) {
        const double peak = peak_of(decimated->bins + k * DDE_DECIMATED_BINS);
        least = peak > 0 ? fmin(least, peak) : least;
        most = fmax(most, peak);
    }
    return decimated->request.count == 1 ||
           (decimated->request.count <= MOST_PANELS && most > UNLIKE * least);
}

static void draw_series(dde_figure *figure, const dde_model *model,
                        const dde_decimation *decimated) {
    const bool is_apart = needs_panels(decimated);
    dde_panel *panel = NULL;
    for (int k = 0; k < decimated->request.count; k++) {
        const char *name = label_of(figure, model, &decimated->request, k);
        if (is_apart || k == 0) {
            panel = dde_figure_panel(figure, NULL, "t", is_apart ? name : "state");
            dde_panel_limits(panel, decimated->from, decimated->reached, 0, 0);
        }
        dde_series *series = dde_panel_series(panel, DDE_STYLE_SOLID, k, is_apart ? NULL : name);
        const dde_extremes *bins = decimated->bins + k * DDE_DECIMATED_BINS;
        for (int b = 0; b < DDE_DECIMATED_BINS; b++) {
            for (int j = 0; j < 2; j++) { /* an empty bin is a gap, where a term is undefined */
                dde_series_add(series, bins[b].is_used ? bins[b].t[j] : NAN,
                               bins[b].is_used ? bins[b].x[j] : NAN);
            }
        }
    }
}

/* The one number in a name such as x[3] or x3; NaN if it has more. */
static double subscript_of(const char *name) {
    const char *digits = name + dde_stem_length(name);
    char *end = NULL;
    const double subscript = strtod(digits + strspn(digits, "[_"), &end);
    return *end == '\0' || *end == ']' ? subscript : NAN;
}

static void draw_map(dde_figure *figure, const dde_model *model, const dde_decimation *decimated,
                     int m) {
    const dde_elements map = decimated->request.maps[m];
    const char *first = model->states[map.first].name;
    const char *last = model->states[map.first + map.count - 1].name;
    const bool is_numbered = subscript_of(last) - subscript_of(first) == map.count - 1;
    const double start = is_numbered ? subscript_of(first) : 1;
    const int stride = dde_map_stride(map), n_rows = (map.count + stride - 1) / stride;
    dde_pool *pool = &figure->pool;
    dde_panel *panel = dde_figure_panel(
        figure, stride > 1 ? dde_pool_printf(pool, "One element in %d", stride) : NULL, "t",
        is_numbered ? "index" : dde_pool_printf(pool, "element, from %s to %s", first, last));
    dde_panel_limits(panel, decimated->from, decimated->reached, start - stride / 2.0,
                     start + (n_rows - 0.5) * stride);
    dde_panel_z(panel, dde_pool_printf(pool, "%.*s", dde_stem_length(first), first), false);
    dde_series *image = dde_panel_series(panel, DDE_STYLE_IMAGE, 0, NULL);
    for (int j = 0; j < decimated->n_times && decimated->n_times > 1; j++) {
        for (int row = 0; row < n_rows; row++) {
            dde_series_add_3d(image, dde_map_time(decimated, j), start + row * stride,
                              dde_map_column(decimated, m, j)[row]);
        }
    }
}

static void add_point(dde_series *series, const dde_decimation *decimated, long k) {
    const dde_phase_point *point = &decimated->path[k % DDE_DECIMATED_PATH];
    dde_series_add_3d(series, point->x[0], point->x[1], point->x[2]);
}

static void draw_phase(dde_figure *figure, const dde_model *model,
                       const dde_decimation *decimated) {
    const dde_decimation_request *request = &decimated->request;
    const long first =
        decimated->n_path > DDE_DECIMATED_PATH ? decimated->n_path - DDE_DECIMATED_PATH : 0;
    const char *title =
        dde_pool_printf(&figure->pool, "from t = %.6g (ring) to t = %.6g (dot)",
                        decimated->path[first % DDE_DECIMATED_PATH].t, decimated->reached);
    dde_panel *panel = dde_figure_panel(figure, title, label_of(figure, model, request, 0),
                                        label_of(figure, model, request, 1));
    if (decimated->request.count == 3) {
        dde_panel_z(panel, label_of(figure, model, request, 2), true);
    }
    dde_series *path = dde_panel_series(panel, DDE_STYLE_SOLID, 0, NULL);
    for (long k = first; k < decimated->n_path; k++) {
        add_point(path, decimated, k);
    }
    if (decimated->n_path > 0) {
        add_point(dde_panel_series(panel, DDE_STYLE_RINGS, DDE_BLACK, NULL), decimated, first);
        add_point(dde_panel_series(panel, DDE_STYLE_POINTS, DDE_BLACK, NULL), decimated,
                  decimated->n_path - 1);
    }
}

static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_decimation *decimated = &((const dde_simulation *)result)->decimated;
    for (int m = 0; m < decimated->request.n_maps; m++) {
        draw_map(figure, system->model, decimated, m);
    }
    (decimated->request.is_phase ? draw_phase : draw_series)(figure, system->model, decimated);
}

const dde_view dde_simulation_view = {.figure = draw};
