/* The dispersion relation: the rightmost root of each mode. */
#include "presentation/output/views/space/modes.h"

#include "presentation/output/views/parts.h"

#include <math.h>

enum {
    MOST_ROWS = 25,
    ROWS_BELOW = 3, /* the fastest mode, at the least */
    STEADY_COLOUR = 3,
    OSCILLATING_COLOUR = 2
};

/* The figure reaches down to this many times the largest growth rate near the axis. */
static const double DEPTH = 3;

/* The margins are the figure's height and width over these. */
static const double VERTICAL_PARTS = 12, HORIZONTAL_PARTS = 50;

json_t *dde_json_mode(const dde_model *model, int mode) {
    return dde_axes_of(model) < 2
               ? json_integer(mode)
               : json_pack("[ii]", dde_mode_along(model, mode, 0), dde_mode_along(model, mode, 1));
}

static const char *shape_text(const dde_model *model, dde_pool *pool, int mode) {
    if (dde_axes_of(model) < 2) {
        return dde_pool_printf(pool, "%d %s round the ring", mode, mode == 1 ? "wave" : "waves");
    }
    double waves[DDE_MOST_AXES];
    for (int axis = 0; axis < DDE_MOST_AXES; axis++) {
        waves[axis] = dde_mode_along(model, mode, axis) * dde_axis_turn(model, axis) / (2 * M_PI);
    }
    return dde_pool_printf(pool, "%g by %g waves along %s and %s", waves[0], waves[1],
                           dde_axis_name(model, 0), dde_axis_name(model, 1));
}

const char *dde_show_mode(const dde_model *model, dde_pool *pool, int mode) {
    if (!dde_is_interval(model)) {
        const char *name = dde_mode_name(model, mode, pool);
        return mode == 0 ? dde_pool_printf(pool, "uniform in space (mode %s)", name)
                         : dde_pool_printf(pool, "patterned in space (mode %s, with %s)", name,
                                           shape_text(model, pool, mode));
    }
    if (mode <= 2) {
        static const char *const texts[] = {
            "uniform in space (mode 0)",
            "patterned in space (mode 1, in which the two ends go opposite ways)",
            "patterned in space (mode 2, with one wave along the interval)"};
        return texts[mode];
    }
    return dde_pool_printf(pool, "patterned in space (mode %d, with %g waves along the interval)",
                           mode, mode / 2.0);
}

static void say_bound(dde_document *out, const dde_modes *modes) {
    const dde_mode_bound *bound = &modes->bound;
    if (bound->kind <= DDE_MODES_BOUNDED) {
        dde_say(out, "A bound shows that no mode above %s is unstable%s.%s",
                dde_mode_name(out->model, dde_last_within(bound->reach), out->pool),
                dde_axes_of(out->model) > 1 ? ", in either number" : "",
                modes->lists_rightmost ? ""
                                       : " Higher modes may have stable roots among those listed.");
    }
}

/* Of a long table, the rows around the fastest mode. */
static int first_row(const dde_dispersion *dispersion) {
    int fastest = 0;
    for (int m = 1; m < dispersion->n_modes; m++) {
        fastest =
            creal(dispersion->modes[m].root - dispersion->modes[fastest].root) > 0 ? m : fastest;
    }
    return fastest < MOST_ROWS - ROWS_BELOW ? 0 : fastest - MOST_ROWS / 2;
}

void dde_dispersion_text(dde_document *out, const dde_local *local) {
    const dde_dispersion *dispersion = local->dispersion;
    const int first = first_row(dispersion);
    dde_table *table = dde_say_table(
        out, "The dispersion relation, or the rightmost root for each shape cos(k x)%s:",
        dispersion->n_modes > MOST_ROWS ? " (in part; " DDE_JSON " gives more)" : "");
    DDE_TABLE_ROW(table, "mode", "k", "growth rate", "period");
    for (int m = first; m < dispersion->n_modes && m < first + MOST_ROWS; m++) {
        const dde_mode_root *at = &dispersion->modes[m];
        dde_table_cell(table, at->shapes > 1 ? "%s x%d" : "%s",
                       dde_mode_name(out->model, at->mode, out->pool), at->shapes);
        DDE_TABLE_ROW(table, dde_show(at->wavenumber).text, dde_show_optional(creal(at->root)).text,
                      cimag(at->root) > 0 ? dde_show(2 * M_PI / cimag(at->root)).text : "-");
    }
    if (!dde_is_interval(out->model)) {
        dde_say(out,
                "A mode marked x2 is double: two shapes have its wavenumber, and so its roots.");
    }
    say_bound(out, local->spectrum.modes);
}

void dde_add_dispersion_json(json_t *object, const dde_model *model, const dde_local *local) {
    const dde_modes *modes = local->spectrum.modes;
    json_t *of_root = json_array(), *relation = json_array();
    for (int k = 0; k < local->n_listed; k++) {
        json_array_append_new(of_root, dde_json_mode(model, modes->of_root[k]));
    }
    for (int m = 0; m < local->dispersion->n_modes; m++) {
        const dde_mode_root *at = &local->dispersion->modes[m];
        json_array_append_new(relation,
                              json_pack("{so si so so}", "mode", dde_json_mode(model, at->mode),
                                        "shapes", at->shapes, "k", dde_json_number(at->wavenumber),
                                        "root", dde_json_complex(at->root)));
    }
    json_object_set_new(object, "modes", of_root);
    json_object_set_new(object, "mode_bound",
                        modes->bound.kind <= DDE_MODES_BOUNDED
                            ? dde_json_mode(model, dde_last_within(modes->bound.reach))
                            : json_null());
    json_object_set_new(object, "limit_of_roots",
                        dde_json_complex(local->spectrum.limit ? *local->spectrum.limit : NAN));
    json_object_set_new(object, "ill_posed",
                        json_boolean(modes->bound.kind == DDE_MODES_ILL_POSED));
    json_object_set_new(object, "dispersion", relation);
}

/* The high modes decay so fast that they would flatten all that matters. */
static void frame(dde_panel *panel, const dde_dispersion *dispersion) {
    double top = -INFINITY, bottom = INFINITY;
    for (int k = 0; k < dispersion->n_between + dispersion->n_modes; k++) {
        const double rate =
            creal(k < dispersion->n_modes ? dispersion->modes[k].root
                                          : dispersion->between[k - dispersion->n_modes].root);
        top = fmax(top, rate);
        bottom = fmin(bottom, rate);
    }
    const double size = fmax(fabs(top), fabs(creal(dispersion->modes[0].root)));
    bottom = fmin(fmax(bottom, -DEPTH * fmax(size, -bottom / (DEPTH * DEPTH))), 0);
    const double margin = (fmax(top, 0) - bottom) / VERTICAL_PARTS;
    const double last = dispersion->modes[dispersion->n_modes - 1].wavenumber;
    dde_panel_limits(panel, -last / HORIZONTAL_PARTS, last + last / HORIZONTAL_PARTS,
                     bottom - margin, fmax(top, 0) + margin);
}

void dde_draw_dispersion(dde_figure *figure, const dde_local *local) {
    const dde_dispersion *dispersion = local->dispersion;
    dde_panel *panel =
        dde_figure_panel(figure, "Dispersion relation", "wavenumber k", "growth rate");
    dde_series *axis = dde_panel_series(panel, DDE_STYLE_GUIDE, DDE_BLACK, NULL);
    dde_series *curve = dde_panel_series(panel, DDE_STYLE_THIN, DDE_BLACK, "any k");
    dde_series *steady = dde_panel_series(panel, DDE_STYLE_POINTS, STEADY_COLOUR, "steady mode");
    dde_series *oscillating =
        dde_panel_series(panel, DDE_STYLE_POINTS, OSCILLATING_COLOUR, "oscillating mode");
    dde_series_add(axis, 0, 0);
    dde_series_add(axis, dispersion->modes[dispersion->n_modes - 1].wavenumber, 0);
    for (int k = 0; k < dispersion->n_between; k++) {
        dde_series_add(curve, dispersion->between[k].wavenumber,
                       creal(dispersion->between[k].root));
    }
    for (int m = 0; m < dispersion->n_modes; m++) {
        const dde_mode_root *at = &dispersion->modes[m];
        dde_series_add(cimag(at->root) > 0 ? oscillating : steady, at->wavenumber, creal(at->root));
    }
    frame(panel, dispersion);
}
