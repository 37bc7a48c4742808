/* The labels of special points. Each in turn is tried on the eight sides of its point, and goes
 * where it hides least of the curves and of the labels before it. */
#include "presentation/plot/script.h"

#include <math.h>
#include <string.h>

/* About the size of a letter, as a share of the panel. */
static const double LETTER_WIDTH = 0.022;
static const double LETTER_HEIGHT = 0.052;

static const double GAP[2] = {0.01, 0.015}; /* between a point and its label */
static const double POINT_RADIUS = 0.005;
static const double LABEL_REACH = 0.505,
                    POINT_REACH = 0.501; /* from the centre: a little past the frame */

/* What it costs to cover a curve, another point or label, and the panel's edge. */
static const double CURVE = 1;
static const double LABEL = 100;
static const double EDGE = 1000;

/* Where a label may stand, the best first: -1 is to the left or below. */
static const int SIDES[][2] = {{1, 1}, {-1, 1}, {1, -1}, {-1, -1},
                               {0, 1}, {0, -1}, {1, 0},  {-1, 0}};

/* In shares of the panel. */
typedef struct {
    double centre[2], reach[2];
} box;

typedef struct {
    const dde_panel *panel;
    dde_axis x, y;
    int n_taken;
    box *taken;
} layout;

static double fraction_along(dde_axis axis, double value) {
    return axis.logarithmic ? log(value / axis.lo) / log(axis.hi / axis.lo)
                            : (value - axis.lo) / (axis.hi - axis.lo);
}

static box spot_at(const layout *l, double x, double y) {
    return (box){{fraction_along(l->x, x), fraction_along(l->y, y)}, {0, 0}};
}

static bool overlap(box a, box b) {
    return fabs(a.centre[0] - b.centre[0]) < a.reach[0] + b.reach[0] &&
           fabs(a.centre[1] - b.centre[1]) < a.reach[1] + b.reach[1];
}

/* The box meets the segment's bounding box, and has corners on both sides of its line. */
static bool is_crossed(box label, box from, box to) {
    const double run = (to.centre[0] - from.centre[0]) / 2;
    const double rise = (to.centre[1] - from.centre[1]) / 2;
    const box bounds = {{from.centre[0] + run, from.centre[1] + rise}, {fabs(run), fabs(rise)}};
    const double side =
        (label.centre[0] - from.centre[0]) * rise - (label.centre[1] - from.centre[1]) * run;
    return overlap(label, bounds) &&
           fabs(side) <= label.reach[0] * fabs(rise) + label.reach[1] * fabs(run);
}

static bool hides_curve(const layout *l, const dde_series *series, box label) {
    const bool is_line = series->style < DDE_STYLE_POINTS;
    for (int i = 1; is_line && i < series->n_points; i++) {
        const dde_vertex a = series->points[i - 1], b = series->points[i];
        if (is_crossed(label, spot_at(l, a.x, a.y), spot_at(l, b.x, b.y))) {
            return true;
        }
    }
    return false;
}

static double cost_of(const layout *l, box label) {
    double cost = 0;
    for (int k = 0; k < 2; k++) {
        cost += fabs(label.centre[k] - 0.5) + label.reach[k] > LABEL_REACH ? EDGE : 0;
    }
    for (int k = 0; k < l->n_taken; k++) {
        cost += overlap(label, l->taken[k]) ? LABEL : 0;
    }
    for (const dde_series *series = l->panel->series; series; series = series->next) {
        cost += hides_curve(l, series, label) ? CURVE : 0;
    }
    return cost;
}

static box label_beside(box spot, const char *text, const int side[2]) {
    const double half = LETTER_WIDTH * (double)strlen(text) / 2;
    return (box){{spot.centre[0] + side[0] * (half + GAP[0]),
                  spot.centre[1] + side[1] * (LETTER_HEIGHT / 2 + GAP[1])},
                 {half, LETTER_HEIGHT / 2}};
}

/* A label that would cover another wherever it stood is left out. */
static void write_mark(FILE *out, layout *l, const dde_mark *mark) {
    static const char *const alignments[] = {"right", "center", "left"};
    const box spot = spot_at(l, mark->x, mark->y);
    if (!(fabs(spot.centre[0] - 0.5) <= POINT_REACH && fabs(spot.centre[1] - 0.5) <= POINT_REACH)) {
        return;
    }
    const char *text = mark->text ? mark->text : "";
    const int *side = SIDES[0];
    double least = INFINITY;
    for (size_t k = 0; *text && k < sizeof SIDES / sizeof *SIDES; k++) {
        const double cost = cost_of(l, label_beside(spot, text, SIDES[k]));
        side = cost < least ? SIDES[k] : side;
        least = fmin(cost, least);
    }
    if (least < LABEL) {
        l->taken[l->n_taken++] = label_beside(spot, text, side);
    }
    fputs("set label ", out);
    dde_write_label(out, least < LABEL ? text : "");
    fprintf(out, " at %.12g,%.12g %s offset %g,%g point pt 7 ps 0.6*mark lc 'black' front\n",
            mark->x, mark->y, alignments[side[0] + 1], 0.3 * side[0] - 0.1, 0.65 * side[1] - 0.05);
}

void dde_write_marks(FILE *out, const dde_panel *panel, dde_axis x, dde_axis y) {
    dde_pool scratch = {0};
    layout l = {panel, x, y, 0, DDE_NEW(&scratch, box, 2 * panel->n_marks)};
    for (int i = 0; l.taken && i < panel->n_marks; i++) {
        l.taken[l.n_taken] = spot_at(&l, panel->marks[i].x, panel->marks[i].y);
        l.taken[l.n_taken].reach[0] = l.taken[l.n_taken].reach[1] = POINT_RADIUS;
        l.n_taken++;
    }
    for (int i = 0; l.taken && i < panel->n_marks; i++) {
        write_mark(out, &l, &panel->marks[i]);
    }
    dde_pool_free(&scratch);
}
