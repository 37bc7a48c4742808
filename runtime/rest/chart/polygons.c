#include "rest/chart/polygons.h"

typedef struct {
    const dde_range *ranges;
    int n_rows;
    const dde_scan_line *rows;
} scan;

/* The level at which the band of rows from `first` begins: halfway down to the band below. */
static double border(const scan *s, int first) {
    const dde_range range = s->ranges[1];
    if (first == 0 || first == s->n_rows) {
        return first == 0 ? range.lo : range.hi;
    }
    return (s->rows[first - 1].level + s->rows[first].level) / 2;
}

static void add_corner(dde_polygon *polygon, double x, double y) {
    double(*corners)[2] = polygon->corners;
    int count = polygon->n_corners;
    if (count > 1 && corners[count - 1][0] == x && corners[count - 2][0] == x) {
        count--;
    }
    corners[count][0] = x;
    corners[count][1] = y;
    polygon->n_corners = count + 1;
}

/* Up the right ends of one span of the rows from `first` to `last`, and down its left ends. */
static void outline(const scan *s, int first, int last, int k, dde_polygon *polygon) {
    add_corner(polygon, s->rows[first].spans.items[k].hi, border(s, first));
    for (int j = first; j <= last; j++) {
        add_corner(polygon, s->rows[j].spans.items[k].hi, s->rows[j].level);
    }
    add_corner(polygon, s->rows[last].spans.items[k].hi, border(s, last + 1));
    add_corner(polygon, s->rows[last].spans.items[k].lo, border(s, last + 1));
    for (int j = last; j >= first; j--) {
        add_corner(polygon, s->rows[j].spans.items[k].lo, s->rows[j].level);
    }
    add_corner(polygon, s->rows[first].spans.items[k].lo, border(s, first));
}

static double area_of(const dde_polygon *polygon) {
    double area = 0;
    for (int k = 0; k < polygon->n_corners; k++) {
        const double *a = polygon->corners[k], *b = polygon->corners[(k + 1) % polygon->n_corners];
        area += (a[0] + b[0] - 2 * polygon->corners[0][0]) * (b[1] - a[1]) / 2;
    }
    return area;
}

/* Each band of rows with the same number of spans gives one polygon for each. */
dde_region dde_cut_region(const dde_range ranges[2], int count, const dde_scan_line *lines,
                          dde_pool *pool) {
    const scan *s = &(scan){ranges, count, lines};
    dde_region cut = {0};
    for (int first = 0, last = 0; first < s->n_rows; first = ++last) {
        while (last + 1 < s->n_rows && lines[last].spans.count == lines[last + 1].spans.count) {
            last++;
        }
        for (int k = 0; k < s->rows[first].spans.count; k++) {
            void *corners = DDE_NEW(pool, double, 4 * (last - first + 3));
            dde_polygon *polygon = corners ? DDE_PUSH(pool, cut.polygons, cut.count) : NULL;
            if (polygon) {
                polygon->corners = corners;
                outline(s, first, last, k, polygon);
                cut.share += area_of(polygon) / (ranges[0].hi - ranges[0].lo) /
                             (ranges[1].hi - ranges[1].lo);
            }
        }
    }
    return cut;
}

void dde_chord_shares(const double *a0, const double *a1, const double *b0, const double *b1,
                      double shares[2]) {
    const double a[] = {a1[0] - a0[0], a1[1] - a0[1]}, b[] = {b1[0] - b0[0], b1[1] - b0[1]};
    const double gap[] = {b0[0] - a0[0], b0[1] - a0[1]}, area = a[0] * b[1] - a[1] * b[0];
    shares[0] = (gap[0] * b[1] - gap[1] * b[0]) / area;
    shares[1] = (gap[0] * a[1] - gap[1] * a[0]) / area;
}
