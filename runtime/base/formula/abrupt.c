#include "base/formula/abrupt.h"

#include "dde/series.h"

/* A term is abrupt in a span if one of its PARTS holds this share of the term's range there. */
static const double ABRUPT = 0.75;
static const double STILL = 1e-13; /* of a term's magnitude: a range that is only rounding */
static const double TAIL = 1e-30;  /* a range that is too far out on a tail to matter */

/* Where the box is wide in another dimension too, every part may hold the whole range. Then a term
 * is abrupt only if some part holds less than this share of it. */
static const double CALM = 0.01;

enum {
    PARTS = 8
};

static dde_interval leaf_over_box(const void *context, const dde_node *node) {
    const dde_range_probe *s = context;
    for (int k = 0; k < DDE_SCANNED_TIME && node->op == DDE_OP_PARAM; k++) {
        if (node->a == s->params[k]) {
            return s->box[k];
        }
    }
    return node->op == DDE_OP_TIME
               ? s->box[DDE_SCANNED_TIME]
               : dde_exactly(dde_leaf(node, (dde_leaves){.params = s->c}, node->number));
}

static void bound_over(dde_range_probe *s, int dimension, double from, double to,
                       dde_interval *terms) {
    s->box[dimension] = dde_between(from, to);
    dde_formula_bounds(s->formula, (dde_bounding){leaf_over_box, s, dde_node_bound, NULL}, terms);
}

/* Where a table has a sample, as a share of the way through these times; NaN if it has none. */
static double sample_within(const dde_samples *series, dde_interval times) {
    const double margin = STILL * dde_magnitude(times);
    const int first = dde_series_piece(series, times.lo + margin);
    const int last = dde_series_piece(series, times.hi - margin);
    return first < last ? (dde_series_edge(series, (first + last + 1) / 2) - times.lo) /
                              (times.hi - times.lo)
                        : NAN;
}

static double width_of(dde_interval bound) {
    return bound.hi - bound.lo;
}

static bool is_abrupt(const dde_range_probe *s, int i, bool is_flat) {
    const int n = s->formula->n_nodes;
    const double range = width_of(s->whole[i]);
    double least = INFINITY, most = 0;
    for (int j = 0; j < PARTS; j++) {
        least = fmin(least, width_of(s->parts[i + j * n]));
        most = fmax(most, width_of(s->parts[i + j * n]));
    }
    return range > fmax(TAIL, STILL * dde_magnitude(s->whole[i])) &&
           (dde_op_only_jumps(s->formula->nodes[i].op) || most >= ABRUPT * range) &&
           (is_flat || least <= CALM * range);
}

dde_range_probe dde_range_probe_new(const dde_formula *formula, const double *c, dde_pool *pool) {
    return (dde_range_probe){.formula = formula,
                             .c = c,
                             .params = {DDE_NONE, DDE_NONE},
                             .whole = DDE_NEW(pool, dde_interval, formula->n_nodes),
                             .parts = DDE_NEW(pool, dde_interval, PARTS * formula->n_nodes)};
}

dde_interval dde_scanned_bound(dde_range_probe *scanner, int dimension, double from, double to) {
    bound_over(scanner, dimension, from, to, scanner->whole);
    return scanner->whole[scanner->formula->outputs[0]];
}

double dde_where_to_cut(dde_range_probe *scanner, int dimension, double from, double to) {
    const dde_formula *formula = scanner->formula;
    bool is_flat = true;
    for (int k = 0; k <= DDE_SCANNED_TIME; k++) {
        is_flat &= k == dimension || width_of(scanner->box[k]) == 0;
    }
    bound_over(scanner, dimension, from, to, scanner->whole);
    for (int i = 0; is_flat && i < formula->n_nodes; i++) {
        const dde_node *node = &formula->nodes[i];
        const double share =
            node->op == DDE_OP_SERIES && node->number == DDE_SERIES_PIECE
                ? sample_within(dde_series_named(node->text), scanner->whole[node->a])
                : NAN;
        if (!isnan(share)) {
            return share;
        }
    }
    const double step = (to - from) / PARTS;
    for (int j = 0; j < PARTS; j++) {
        bound_over(scanner, dimension, from + j * step, from + (j + 1) * step,
                   scanner->parts + j * formula->n_nodes);
    }
    for (int i = 0; i < formula->n_nodes; i++) {
        if (is_abrupt(scanner, i, is_flat)) {
            return 0.5;
        }
    }
    return NAN;
}
