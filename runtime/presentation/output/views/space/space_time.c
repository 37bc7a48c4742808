#include "presentation/output/views/space/space_time.h"

#include "model/space.h"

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
