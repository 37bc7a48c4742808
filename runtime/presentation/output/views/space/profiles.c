#include "presentation/output/views/space/profiles.h"

#include "model/space.h"

#include <limits.h>
#include <math.h>

enum {
    PROFILES = 4,  /* after the first, in a panel */
    SNAPSHOTS = 4, /* of a rectangle, shared among the states, but at least two of each */
    MOST_FRAMES = 101
};
static const double FILM_MARGIN = 0.05; /* above and below a moving profile */

void dde_profiles_csv_header(FILE *out, const dde_model *model) {
    dde_csv csv = {out, false};
    dde_csv_text(&csv, "t");
    for (int axis = 0; axis < dde_axes_of(model); axis++) {
        dde_csv_text(&csv, "%s", dde_axis_name(model, axis));
    }
    for (int i = 0; i < model->n_visible; i++) {
        dde_csv_text(&csv, "%s", model->states[i].name);
    }
    dde_csv_end_row(&csv);
}

void dde_profiles_csv_rows(FILE *out, const dde_system *system, int n_points, double t,
                           const double *x, double *line) {
    const int n = system->model->n_visible, n_axes = dde_axes_of(system->model);
    const long width = dde_profile_width(system->model, n_points);
    for (int j = 0; j < width; j++) {
        for (int axis = 0; axis < n_axes; axis++) {
            line[axis] =
                dde_even_position(system, axis, axis ? j / n_points : j % n_points, n_points);
        }
        for (int i = 0; i < n; i++) {
            line[n_axes + i] = x[i * width + j];
        }
        dde_print_csv_row(out, t, n + n_axes, line);
    }
}

static json_t *positions_json(const dde_system *system, int axis, int n_points) {
    json_t *positions = json_array();
    for (int j = 0; j < n_points; j++) {
        /* A whole number has no ".0", as in the other series. */
        const double x = dde_even_position(system, axis, j, n_points);
        json_array_append_new(positions, x == round(x) && fabs(x) <= INT_MAX ? json_integer((int)x)
                                                                             : dde_json_number(x));
    }
    return positions;
}

static json_t *fronts_json(const dde_model *model, const dde_space_simulation *result) {
    json_t *fronts = json_array();
    for (const dde_front *own = result->fronts; own < result->fronts + result->n_fronts; own++) {
        json_array_append_new(
            fronts, json_pack("{ss si so so so so so}", "state", model->states[own->state].name,
                              "direction", own->direction, "from", dde_json_number(own->from), "to",
                              dde_json_number(own->to), "speed", dde_json_number(own->speed),
                              "error", dde_json_number(own->error), "linear_speed",
                              dde_json_number(own->linear_speed)));
    }
    return fronts;
}

json_t *dde_profiles_tree(const dde_system *system, int n_points, const dde_spool *spool,
                          const dde_space_simulation *result) {
    json_t *states = json_object(), *cells = json_array();
    json_t *tree = json_pack("{so so}", "t", dde_spool_placeholder(spool), "space",
                             positions_json(system, 0, n_points));
    if (dde_axes_of(system->model) > 1) {
        json_object_set_new(tree, "space_y", positions_json(system, 1, n_points));
    }
    for (int i = 0; i < system->model->n_visible; i++) {
        json_object_set_new(states, system->model->states[i].name, dde_spool_placeholder(spool));
    }
    for (int axis = 0; axis < DDE_MOST_AXES && result->fields.cells[axis] > 0; axis++) {
        json_array_append_new(cells, json_integer(result->fields.cells[axis]));
    }
    json_object_update_new(tree, json_pack("{so si so so}", "state", states, "cosines",
                                           result->fields.most_modes, "cells", cells, "fronts",
                                           fronts_json(system->model, result)));
    return tree;
}

/* One state of a picture, on its way into a figure. */
typedef struct {
    dde_figure *figure;
    const dde_system *system;
    const dde_picture *picture;
    int k;
    const char *name;
    double least, most; /* over all times */
} drawing;

static drawing drawing_of(dde_figure *figure, const dde_system *system, const dde_picture *picture,
                          int k) {
    drawing own = {figure, system, picture, k, system->model->states[picture->states[k]].name,
                   NAN,    NAN};
    for (int time = 0; time < picture->n_times; time++) {
        for (long j = 0; j < picture->width; j++) {
            own.least = fmin(own.least, dde_picture_profile(picture, time, k)[j]);
            own.most = fmax(own.most, dde_picture_profile(picture, time, k)[j]);
        }
    }
    return own;
}

static double position_in(const drawing *own, int axis, int j) {
    return dde_even_position(own->system, axis, j, own->picture->n_points);
}

static double end_of(const drawing *own, int axis, int end) {
    return position_in(own, axis, end * (own->picture->n_points - 1));
}

static const char *time_text(const drawing *own, int time) {
    return dde_pool_printf(&own->figure->pool, "t = %.4g", dde_picture_time(own->picture, time));
}

static void draw_map(const drawing *own) {
    const dde_picture *picture = own->picture;
    dde_panel *panel =
        dde_figure_panel(own->figure, NULL, "t", dde_position_name(own->system->model));
    dde_panel_limits(panel, picture->from, dde_picture_time(picture, picture->n_times - 1),
                     end_of(own, 0, 0), end_of(own, 0, 1));
    dde_panel_z(panel, own->name, false);
    dde_series *image = dde_panel_series(panel, DDE_STYLE_IMAGE, 0, NULL);
    for (int time = 0; time < picture->n_times; time++) {
        for (int j = 0; j < picture->n_points; j++) {
            dde_series_add_3d(image, dde_picture_time(picture, time), position_in(own, 0, j),
                              dde_picture_profile(picture, time, own->k)[j]);
        }
    }
}

static void add_profile(const drawing *own, dde_series *curve, int time) {
    for (int j = 0; j < own->picture->n_points; j++) {
        dde_series_add(curve, position_in(own, 0, j),
                       dde_picture_profile(own->picture, time, own->k)[j]);
    }
}

/* The start is thin and black, and the last is drawn on top in the first colour. */
static void draw_profiles(const drawing *own) {
    dde_panel *panel =
        dde_figure_panel(own->figure, NULL, dde_position_name(own->system->model), own->name);
    dde_panel_limits(panel, end_of(own, 0, 0), end_of(own, 0, 1), 0, 0);
    for (int k = 0; k <= PROFILES; k++) {
        const int time = k * (own->picture->n_times - 1) / PROFILES;
        add_profile(own,
                    dde_panel_series(panel, k ? DDE_STYLE_SOLID : DDE_STYLE_THIN,
                                     k ? PROFILES - k : DDE_BLACK, time_text(own, time)),
                    time);
    }
}

static void draw_moment(const drawing *own, int time) {
    const dde_model *model = own->system->model;
    const bool is_rectangle = dde_axes_of(model) > 1;
    const int n = own->picture->n_points;
    dde_panel *panel = dde_figure_panel(own->figure, time_text(own, time), dde_position_name(model),
                                        is_rectangle ? dde_axis_name(model, 1) : own->name);
    if (!is_rectangle) {
        const double margin = FILM_MARGIN * (own->most - own->least);
        dde_panel_limits(panel, end_of(own, 0, 0), end_of(own, 0, 1), own->least - margin,
                         own->most + margin);
        add_profile(own, dde_panel_series(panel, DDE_STYLE_SOLID, own->k, NULL), time);
        return;
    }
    dde_panel_limits(panel, end_of(own, 0, 0), end_of(own, 0, 1), end_of(own, 1, 0),
                     end_of(own, 1, 1));
    dde_panel_z(panel, own->name, false);
    panel->z.lo = own->least;
    panel->z.hi = own->most;
    panel->is_to_scale = true;
    dde_series *image = dde_panel_series(panel, DDE_STYLE_IMAGE, 0, NULL);
    for (int j = 0; j < n * n; j++) {
        dde_series_add_3d(image, position_in(own, 0, j / n), position_in(own, 1, j % n),
                          dde_picture_profile(own->picture, time, own->k)[j % n * n + j / n]);
    }
}

/* For each state, on an interval its course and some profiles, and on a rectangle snapshots. */
static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_picture *picture = &((const dde_space_simulation *)result)->picture;
    const int snapshots = picture->count == 1 ? SNAPSHOTS : 2;
    for (int k = 0; k < picture->count && picture->n_times > 1; k++) {
        const drawing own = drawing_of(figure, system, picture, k);
        if (dde_axes_of(system->model) == 1) {
            draw_map(&own);
            draw_profiles(&own);
        }
        for (int shot = 1; dde_axes_of(system->model) > 1 && shot <= snapshots; shot++) {
            draw_moment(&own, shot * (picture->n_times - 1) / snapshots);
        }
    }
}

static void draw_film(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_picture *picture = &((const dde_space_simulation *)result)->picture;
    drawing states[DDE_PICTURED_STATES];
    for (int k = 0; k < picture->count; k++) {
        states[k] = drawing_of(figure, system, picture, k);
    }
    const int n_frames = picture->n_times < MOST_FRAMES ? picture->n_times : MOST_FRAMES;
    figure->n_frames = n_frames;
    for (int frame = 0; frame < n_frames && n_frames > 1; frame++) {
        for (int k = 0; k < picture->count; k++) {
            draw_moment(&states[k], frame * (picture->n_times - 1) / (n_frames - 1));
        }
    }
}

const dde_view dde_space_time_view = {.figure = draw};
const dde_view dde_space_film_view = {.figure = draw_film};
