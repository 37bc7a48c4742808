#include "presentation/output/views/space/profiles.h"

#include "model/space.h"

#include <limits.h>
#include <math.h>

void dde_profiles_csv_header(FILE *out, const dde_model *model) {
    dde_csv csv = {out, false};
    dde_csv_text(&csv, "t");
    dde_csv_text(&csv, "%s", dde_position_name(model));
    for (int i = 0; i < model->n_visible; i++) {
        dde_csv_text(&csv, "%s", model->states[i].name);
    }
    dde_csv_end_row(&csv);
}

void dde_profiles_csv_rows(FILE *out, const dde_system *system, int n_points, double t,
                           const double *x, double *line) {
    const int n = system->model->n_visible;
    for (int j = 0; j < n_points; j++) {
        line[0] = dde_even_position(system, j, n_points);
        for (int i = 0; i < n; i++) {
            line[1 + i] = x[i * n_points + j];
        }
        dde_print_csv_row(out, t, n + 1, line);
    }
}

json_t *dde_profiles_tree(const dde_system *system, const dde_spool *spool) {
    const int n_points = (int)spool->width;
    json_t *positions = json_array(), *states = json_object();
    for (int j = 0; j < n_points; j++) {
        /* A whole number has no ".0", as in the other series. */
        const double x = dde_even_position(system, j, n_points);
        json_array_append_new(positions, x == round(x) && fabs(x) <= INT_MAX ? json_integer((int)x)
                                                                             : dde_json_number(x));
    }
    for (int i = 0; i < system->model->n_visible; i++) {
        json_object_set_new(states, system->model->states[i].name, dde_spool_placeholder(spool));
    }
    return json_pack("{so so so}", "t", dde_spool_placeholder(spool), "space", positions, "state",
                     states);
}

static const double *profile_of(const dde_picture *picture, int time, int k) {
    return picture->values + (time * picture->count + k) * DDE_PICTURE_POINTS;
}

static void draw_map(dde_figure *figure, const dde_system *system, const dde_picture *picture,
                     int k) {
    const char *name = system->model->states[picture->states[k]].name;
    dde_panel *panel = dde_figure_panel(figure, NULL, "t", dde_position_name(system->model));
    dde_panel_limits(panel, picture->from, dde_picture_time(picture, picture->n_times - 1),
                     dde_space_value(system, DDE_SPACE_FROM),
                     dde_space_value(system, DDE_SPACE_TO));
    dde_panel_z(panel, name, false);
    dde_series *image = dde_panel_series(panel, DDE_STYLE_IMAGE, 0, NULL);
    for (int time = 0; time < picture->n_times; time++) {
        for (int j = 0; j < DDE_PICTURE_POINTS; j++) {
            dde_series_add_3d(image, dde_picture_time(picture, time),
                              dde_even_position(system, j, DDE_PICTURE_POINTS),
                              profile_of(picture, time, k)[j]);
        }
    }
}

static void draw_last(dde_figure *figure, const dde_system *system, const dde_picture *picture,
                      int k) {
    const int last = picture->n_times - 1;
    dde_panel *panel = dde_figure_panel(
        figure, dde_pool_printf(&figure->pool, "at t = %.6g", dde_picture_time(picture, last)),
        dde_position_name(system->model), system->model->states[picture->states[k]].name);
    dde_panel_limits(panel, dde_space_value(system, DDE_SPACE_FROM),
                     dde_space_value(system, DDE_SPACE_TO), 0, 0);
    dde_series *curve = dde_panel_series(panel, DDE_STYLE_SOLID, 0, NULL);
    for (int j = 0; j < DDE_PICTURE_POINTS; j++) {
        dde_series_add(curve, dde_even_position(system, j, DDE_PICTURE_POINTS),
                       profile_of(picture, last, k)[j]);
    }
}

/* A row for each state: its course, and its last profile. */
static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_picture *picture = &((const dde_space_simulation *)result)->picture;
    for (int k = 0; k < picture->count && picture->n_times > 1; k++) {
        draw_map(figure, system, picture, k);
        draw_last(figure, system, picture, k);
    }
}

const dde_view dde_space_time_view = {.figure = draw};
