/* Texts and hatching inside the areas of a panel, and the tests that keep texts off its lines. */
#include "presentation/output/boxes.h"

#include "base/linalg/vector.h"

#include <math.h>
#include <string.h>

/* About the size of a letter, as a share of the panel. */
static const double LETTER_WIDTH = 0.021;
static const double LETTER_HEIGHT = 0.052;

static const double CAPTION_STEP = 0.01;
static const double MARK_REACH = 0.05; /* the room round a special point, for its label */

enum {
    CAPTION_ROWS = 50, /* that are tried */
    HATCH_LINES = 70   /* that meet the bottom or the top of the panel */
};

static double fraction_along(dde_axis axis, double value) {
    return axis.logarithmic ? log(value / axis.lo) / log(axis.hi / axis.lo)
                            : (value - axis.lo) / (axis.hi - axis.lo);
}

static double value_along(dde_axis axis, double fraction) {
    return axis.lo + fraction * (axis.hi - axis.lo);
}

dde_label_box dde_box_at(dde_axis x, dde_axis y, double at_x, double at_y) {
    return (dde_label_box){{fraction_along(x, at_x), fraction_along(y, at_y)}, {0, 0}};
}

dde_label_box dde_box_of_text(dde_label_box point, const char *text) {
    point.reach[0] = LETTER_WIDTH * (double)strlen(text) / 2;
    point.reach[1] = LETTER_HEIGHT / 2;
    return point;
}

bool dde_boxes_overlap(dde_label_box a, dde_label_box b) {
    return fabs(a.centre[0] - b.centre[0]) < a.reach[0] + b.reach[0] &&
           fabs(a.centre[1] - b.centre[1]) < a.reach[1] + b.reach[1];
}

/* The box meets the segment's bounding box, and has corners on both sides of its line. */
static bool is_crossed(dde_label_box label, dde_label_box from, dde_label_box to) {
    const double run = (to.centre[0] - from.centre[0]) / 2;
    const double rise = (to.centre[1] - from.centre[1]) / 2;
    const dde_label_box bounds = {{from.centre[0] + run, from.centre[1] + rise},
                                  {fabs(run), fabs(rise)}};
    const double side =
        (label.centre[0] - from.centre[0]) * rise - (label.centre[1] - from.centre[1]) * run;
    return dde_boxes_overlap(label, bounds) &&
           fabs(side) <= label.reach[0] * fabs(rise) + label.reach[1] * fabs(run);
}

bool dde_box_hides(dde_axis x, dde_axis y, const dde_series *series, dde_label_box box) {
    const bool is_line = series->style < DDE_STYLE_POINTS;
    for (int i = 1; is_line && i < series->n_points; i++) {
        const dde_vertex a = series->points[i - 1], b = series->points[i];
        if (is_crossed(box, dde_box_at(x, y, a.x, a.y), dde_box_at(x, y, b.x, b.y))) {
            return true;
        }
    }
    return false;
}

/* The x, rising, at which the line y = level + slope x enters and leaves the polygons in turn. All
 * are shares of the panel. Gives their number. */
static int cross_area(const dde_panel *panel, const dde_series *area, double level, double slope,
                      double *crossings) {
    int count = 0;
    for (int k = 0, first = 0; k + 1 < area->n_points; k++) {
        const dde_vertex from = area->points[k];
        const dde_vertex to = area->points[isnan(area->points[k + 1].x) ? first : k + 1];
        const dde_label_box a = dde_box_at(panel->x, panel->y, from.x, from.y);
        const dde_label_box b = dde_box_at(panel->x, panel->y, to.x, to.y);
        const double before = a.centre[1] - level - slope * a.centre[0];
        const double after = b.centre[1] - level - slope * b.centre[0];
        if (isnan(from.x)) {
            first = k + 1;
        } else if ((before < 0) != (after < 0)) {
            crossings[count++] =
                a.centre[0] + (b.centre[0] - a.centre[0]) * before / (before - after);
        }
    }
    dde_sort(count, crossings);
    return count;
}

void dde_panel_hatch(dde_panel *panel, const dde_series *area, const char *title) {
    dde_series *lines = dde_panel_series(panel, DDE_STYLE_GUIDE, DDE_BLACK, title);
    double *crossings = area ? DDE_NEW(panel->pool, double, area->n_points) : NULL;
    for (int k = 1 - HATCH_LINES; crossings && k < HATCH_LINES; k++) {
        const double level = (double)k / HATCH_LINES;
        const int count = cross_area(panel, area, level, 1, crossings);
        for (int j = 0; j + 1 < count; j += 2) {
            for (int end = j; end < j + 2; end++) {
                dde_series_add(lines, value_along(panel->x, crossings[end]),
                               value_along(panel->y, level + crossings[end]));
            }
            dde_series_add(lines, NAN, NAN);
        }
    }
}

static bool is_free(const dde_panel *panel, dde_label_box box) {
    for (const dde_mark *mark = panel->marks; mark < panel->marks + panel->n_marks; mark++) {
        dde_label_box other = dde_box_at(panel->x, panel->y, mark->x, mark->y);
        other.reach[0] = other.reach[1] = MARK_REACH;
        if (dde_boxes_overlap(box, mark->is_caption ? dde_box_of_text(other, mark->text) : other)) {
            return false;
        }
    }
    for (const dde_series *series = panel->series; series; series = series->next) {
        if (dde_box_hides(panel->x, panel->y, series, box)) {
            return false;
        }
    }
    return true;
}

/* Grows the text's box at a point of a stretch of the area, from the most steps that it has taken
 * elsewhere, for as long as it is free. True if it takes more. */
static bool is_roomier(const dde_panel *panel, dde_label_box point, const double *stretch,
                       const char *text, int *most) {
    for (const int before = *most;; ++*most) {
        dde_label_box box = dde_box_of_text(point, text);
        box.reach[0] += (*most + 1) * CAPTION_STEP;
        box.reach[1] += (*most + 1) * CAPTION_STEP;
        if (box.reach[0] > fmin(point.centre[0] - stretch[0], stretch[1] - point.centre[0]) ||
            fabs(point.centre[1] - 0.5) + box.reach[1] > 0.5 || !is_free(panel, box)) {
            return *most > before;
        }
    }
}

/* The place with the most room to spare is taken, the middle of a row before its sides. */
bool dde_panel_caption(dde_panel *panel, const dde_series *area, const char *text) {
    static const double shares[] = {0.5, 0.35, 0.65, 0.2, 0.8};
    double *crossings = area ? DDE_NEW(panel->pool, double, area->n_points) : NULL;
    dde_label_box best = {0};
    int most = -1;
    for (int row = 1; crossings && row < CAPTION_ROWS; row++) {
        const double y = (double)row / CAPTION_ROWS;
        const int count = cross_area(panel, area, y, 0, crossings);
        for (const double *x = crossings; x + 1 < crossings + count; x += 2) {
            for (size_t k = 0; k < sizeof shares / sizeof *shares; k++) {
                const dde_label_box point = {{x[0] + shares[k] * (x[1] - x[0]), y}, {0, 0}};
                best = is_roomier(panel, point, x, text, &most) ? point : best;
            }
        }
    }
    if (most >= 0) {
        DDE_APPEND(panel->pool, panel->marks, panel->n_marks,
                   (dde_mark){value_along(panel->x, best.centre[0]),
                              value_along(panel->y, best.centre[1]),
                              dde_pool_printf(panel->pool, "%s", text), true});
    }
    return most >= 0;
}
