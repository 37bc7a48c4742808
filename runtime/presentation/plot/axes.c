/* The range of each axis, fitted to the data unless the figure gives it, and its ticks. */
#include "presentation/plot/script.h"

#include <float.h>
#include <math.h>

static const double MARGIN = 0.05;     /* at each end, as a share of the span */
static const double FLAT_MARGIN = 0.1; /* of a constant value */

/* The most intervals between ticks. */
enum {
    TICKS = 8,
    TICKS_OF_COLOURS = 7,
    TICKS_IN_3D = 5,
    LONG_TICKS = 4
};

/* Spans, as shares of an axis's largest value. */
static const double FLAT_SPAN = 1e-9; /* variation at the level of rounding is not worth an axis */
static const double NARROW_SPAN = 1e-4; /* the ticks need more than gnuplot's usual digits */

static const double LEAST_SIZE = 1e3 * DBL_MIN; /* a smaller axis has no room for ticks */

static void include(dde_axis *axis, double value) {
    if (isfinite(value) && (!axis->logarithmic || value > 0)) {
        axis->lo = fmin(axis->lo, value);
        axis->hi = fmax(axis->hi, value);
    }
}

/* Widens the range to hold the series. True if its points need room beyond their centres. */
static bool include_series(dde_axis *axis, const dde_series *series, char name, bool is_3d) {
    const bool has_z = is_3d || series->style == DDE_STYLE_HEAT || series->style == DDE_STYLE_IMAGE;
    const bool is_band = series->style == DDE_STYLE_BANDS;
    for (int i = 0; i < series->n_points; i++) {
        const dde_vertex point = series->points[i];
        if (name == 'x') {
            include(axis, point.x);
            include(axis, is_band ? point.y : point.x);
        } else if (name == 'y' && !is_band) {
            include(axis, point.y);
        } else if (name == 'z' && has_z) {
            include(axis, point.z);
        }
    }
    if (series->style >= DDE_STYLE_BANDS || series->n_points == 0 || name == 'z') {
        return false;
    }
    return name == 'y' || series->style >= DDE_STYLE_POINTS;
}

static dde_axis between(dde_axis axis, double lo, double hi) {
    axis.lo = lo;
    axis.hi = hi;
    return axis;
}

static dde_axis with_margin(dde_axis axis, double margin) {
    if (axis.lo > axis.hi) {
        return between(axis, axis.logarithmic ? 0.1 : 0, 1);
    }
    const double size = fmax(fabs(axis.lo), fabs(axis.hi));

    const bool is_flat = axis.hi - axis.lo <= FLAT_SPAN * size || size < LEAST_SIZE;
    if (axis.logarithmic) {
        const double factor = is_flat ? 2 : pow(axis.hi, margin) / pow(axis.lo, margin);
        return between(axis, axis.lo / factor, axis.hi * factor);
    }
    const double flat_room = size < LEAST_SIZE ? 1 : FLAT_MARGIN * size;
    const double room = is_flat ? flat_room : margin * axis.hi - margin * axis.lo;
    return between(axis, axis.lo - room, axis.hi + room);
}

/* `name` is 'x', 'y' or 'z'. */
static dde_axis fitted(const dde_panel *panel, char name) {
    dde_axis axis = name == 'x' ? panel->x : name == 'y' ? panel->y : panel->z;
    if (axis.lo < axis.hi) {
        return axis;
    }
    axis.lo = INFINITY;
    axis.hi = -INFINITY;
    bool needs_room = panel->is_3d;
    for (const dde_series *series = panel->series; series; series = series->next) {
        needs_room |= include_series(&axis, series, name, panel->is_3d);
    }
    for (int i = 0; i < panel->n_marks && name != 'z'; i++) {
        include(&axis, name == 'x' ? panel->marks[i].x : panel->marks[i].y);
    }
    return with_margin(axis, needs_room ? MARGIN : 0);
}

/* 1, 2 or 5 times a power of ten, giving at most `most` intervals. */
static double tick_step(double span, int most) {
    const double least = span / most;
    const double power = pow(10, floor(log10(least)));
    const double multiples[] = {1, 2, 5};
    for (int i = 0; i < 3; i++) {
        if (multiples[i] * power >= least) {
            return multiples[i] * power;
        }
    }
    return 10 * power;
}

static void write_names(FILE *out, const char *name, dde_axis axis) {
    fprintf(out, "set %stics%s (", name, axis.places ? "" : " scale 0");
    for (int k = 0; k < axis.n_names; k++) {
        dde_write_label(out, axis.names[k]);
        fprintf(out, " %.15g%s", axis.places ? axis.places[k] : -k,
                k + 1 < axis.n_names ? ", " : ")\n");
    }
}

static void write_axis(FILE *out, const char *name, dde_axis axis, int most_ticks) {
    fprintf(out, "set %slabel ", name);
    dde_write_label(out, axis.label);
    fprintf(out, "\nset %srange [%.15g:%.15g]\n", name, axis.lo, axis.hi);
    if (axis.n_names > 0) {
        write_names(out, name, axis);
        return;
    }
    if (axis.logarithmic) {
        fprintf(out, "set logscale %s\n", name);
        return;
    }
    const double size = fmax(fabs(axis.lo), fabs(axis.hi));
    const bool has_long_numbers = axis.hi - axis.lo < NARROW_SPAN * size;
    const double step = tick_step(axis.hi - axis.lo, has_long_numbers ? LONG_TICKS : most_ticks);
    fprintf(out, "set %stics %.15e\n", name, step);
    if (has_long_numbers) {
        fprintf(out, "set format %s '%%.12g'\n", name);
    }
}

void dde_write_axes(FILE *out, const dde_panel *panel) {
    const dde_axis x = fitted(panel, 'x');
    const dde_axis y = fitted(panel, 'y');
    write_axis(out, "x", x, panel->is_3d ? TICKS_IN_3D : TICKS);
    write_axis(out, "y", y, panel->is_3d ? TICKS_IN_3D : TICKS);
    if (panel->is_3d || panel->z.label) {
        write_axis(out, panel->is_3d ? "z" : "cb", fitted(panel, 'z'),
                   panel->is_3d ? TICKS_IN_3D : TICKS_OF_COLOURS);
    }
    if (!panel->is_3d) {
        dde_write_marks(out, panel, x, y);
    }
}
