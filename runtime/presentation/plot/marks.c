/* The labels of special points. Each in turn is tried on the eight sides of its point, close by
 * and further out, and goes where it hides least of the curves and of the labels before it. */
#include "presentation/plot/script.h"

#include "presentation/output/boxes.h"

#include <math.h>
#include <string.h>

static const double GAP[2] = {0.01, 0.015}; /* between a point and its label */
static const double POINT_RADIUS = 0.005;
static const double LABEL_REACH = 0.505,
                    POINT_REACH = 0.501; /* from the centre: a little past the frame */

/* What it costs to cover a curve, another point or label, and the panel's edge. */
static const double CURVE = 1;
static const double FURTHER = 0.4; /* and to stand one ring further out */
static const double LABEL = 100;
static const double EDGE = 1000;

/* Where a label may stand, the best first: -1 is to the left or below. */
static const int SIDES[][2] = {{1, 1}, {-1, 1}, {1, -1}, {-1, -1},
                               {0, 1}, {0, -1}, {1, 0},  {-1, 0}};

enum {
    N_SIDES = sizeof SIDES / sizeof *SIDES,
    RINGS = 3,
    RING_GAPS = 2 /* from one to the next */
};

typedef struct {
    const dde_panel *panel;
    dde_axis x, y;
    int n_taken;
    dde_label_box *taken;
} layout;

static dde_label_box spot_at(const layout *l, double x, double y) {
    return dde_box_at(l->x, l->y, x, y);
}

static double cost_of(const layout *l, dde_label_box label) {
    double cost = 0;
    for (int k = 0; k < 2; k++) {
        cost += fabs(label.centre[k] - 0.5) + label.reach[k] > LABEL_REACH ? EDGE : 0;
    }
    for (int k = 0; k < l->n_taken; k++) {
        cost += dde_boxes_overlap(label, l->taken[k]) ? LABEL : 0;
    }
    for (const dde_series *series = l->panel->series; series; series = series->next) {
        cost += dde_box_hides(l->x, l->y, series, label) ? CURVE : 0;
    }
    return cost;
}

/* `ring` is 1 next to the point, and more further out. */
static dde_label_box label_beside(dde_label_box spot, const char *text, const int side[2],
                                  int ring) {
    dde_label_box label = dde_box_of_text(spot, text);
    for (int k = 0; k < 2; k++) {
        label.centre[k] += side[k] * (label.reach[k] + GAP[k] * (1 + RING_GAPS * (ring - 1)));
    }
    return label;
}

/* As where two branches meet, and each names the point. */
static bool repeats_label(const layout *l, const dde_mark *mark) {
    dde_label_box spot = spot_at(l, mark->x, mark->y);
    spot.reach[0] = spot.reach[1] = 2 * POINT_RADIUS;
    bool repeats = false;
    for (const dde_mark *other = l->panel->marks; other < mark; other++) {
        repeats |= other->text && strcmp(other->text, mark->text) == 0 &&
                   dde_boxes_overlap(spot, spot_at(l, other->x, other->y));
    }
    return repeats;
}

/* A label that would cover another wherever it stood is left out. */
static void write_mark(FILE *out, layout *l, const dde_mark *mark) {
    static const char *const alignments[] = {"right", "center", "left"};
    const dde_label_box spot = spot_at(l, mark->x, mark->y);
    if (!(fabs(spot.centre[0] - 0.5) <= POINT_REACH && fabs(spot.centre[1] - 0.5) <= POINT_REACH)) {
        return;
    }
    const char *text = mark->text && !repeats_label(l, mark) ? mark->text : "";
    const int *side = SIDES[0];
    int ring = 1;
    double least = INFINITY;
    for (int k = 0; *text && k < RINGS * N_SIDES; k++) {
        const int tried = 1 + k / N_SIDES;
        const double cost =
            cost_of(l, label_beside(spot, text, SIDES[k % N_SIDES], tried)) + FURTHER * tried;
        side = cost < least ? SIDES[k % N_SIDES] : side;
        ring = cost < least ? tried : ring;
        least = fmin(cost, least);
    }
    if (least < LABEL) {
        l->taken[l->n_taken++] = label_beside(spot, text, side, ring);
    }
    fputs("set label ", out);
    dde_write_label(out, least < LABEL ? text : "");
    fprintf(out, " at %.12g,%.12g %s offset %g,%g point pt 7 ps 0.6*mark lc 'black' front\n",
            mark->x, mark->y, alignments[side[0] + 1], (0.3 + 1.3 * (ring - 1)) * side[0] - 0.1,
            (0.65 + 0.6 * (ring - 1)) * side[1] - 0.05);
}

static void write_caption(FILE *out, const dde_mark *mark) {
    fputs("set label ", out);
    dde_write_label(out, mark->text);
    fprintf(out, " at %.12g,%.12g center front\n", mark->x, mark->y);
}

void dde_write_marks(FILE *out, const dde_panel *panel, dde_axis x, dde_axis y) {
    dde_pool scratch = {0};
    layout l = {panel, x, y, 0, DDE_NEW(&scratch, dde_label_box, 2 * panel->n_marks)};
    for (int i = 0; l.taken && i < panel->n_marks; i++) {
        l.taken[l.n_taken] = spot_at(&l, panel->marks[i].x, panel->marks[i].y);
        l.taken[l.n_taken].reach[0] = l.taken[l.n_taken].reach[1] = POINT_RADIUS;
        if (panel->marks[i].is_caption) {
            l.taken[l.n_taken] = dde_box_of_text(l.taken[l.n_taken], panel->marks[i].text);
        }
        l.n_taken++;
    }
    for (int i = 0; l.taken && i < panel->n_marks; i++) {
        if (panel->marks[i].is_caption) {
            write_caption(out, &panel->marks[i]);
        } else {
            write_mark(out, &l, &panel->marks[i]);
        }
    }
    dde_pool_free(&scratch);
}
