/* Finds what a grid must see, before there is one.
 *
 * Samples can miss a narrow reserve or a sharp peak altogether, so the coefficients are bounded
 * with interval arithmetic instead. A jump or a kink is located by halving each stretch in which
 * its branch is undecided. For the smooth terms, the cells are halved until none varies within one
 * of them by more than a part of what their centres show. */
#include "base/formula/bounds.h"
#include "base/formula/dependence.h"
#include "dde/series.h"
#include "model/conserved/held.h"
#include "space/grid/stencil.h"

#include <stdlib.h>

enum {
    FEWEST_CELLS = 8,
    MOST_CELLS = 4096,       /* on an interval */
    MOST_CELLS_ACROSS = 128, /* along one side of a rectangle */
    MOST_BREAKS = 128,       /* of one node; a table with more rows counts as smooth */
    MOST_LOOKS = 40000,      /* for those of one node */
    CELLS_FOR_NARROW =
        256 /* the most that a narrow piece asks for, to have neighbours like its own */
};
static const double FINEST = 1e-14;    /* of the length: how closely a break is located */
static const double SAME_BREAK = 1e-9; /* of the length */
static const double MOST_VARIATION = 0.5;
static const double FAINT = 1e-3; /* of its size: a term that varies by less is level */

typedef struct {
    const dde_system *system;
    const dde_formula *formula;
    double t;
    dde_node_reads reads;
    double *c, *values;
    dde_interval *bounds, box[DDE_MOST_AXES];
    bool *is_needed, *is_undecided;
    int n_looks, n_breaks[DDE_MOST_AXES];
    dde_habitat_break *breaks[DDE_MOST_AXES];
    dde_pool *pool;
} surveyor;

dde_node_reads dde_node_reads_of(const dde_model *model, const dde_formula *formula,
                                 dde_pool *pool) {
    dde_node_reads reads = {.slot = dde_readers_of(formula, DDE_OP_SLOT, pool),
                            .time = dde_readers_of(formula, DDE_OP_TIME, pool)};
    for (int axis = 0; axis < DDE_MOST_AXES; axis++) {
        bool *is_position = DDE_NEW(pool, bool, model->n_params);
        reads.axis[axis] = DDE_NEW(pool, bool, formula->n_nodes);
        if (!pool->failed && axis < dde_axes_of(model)) {
            is_position[dde_axis_param(model, axis, DDE_SPACE_POSITION)] = true;
            dde_mark_readers(formula, DDE_OP_PARAM, is_position, reads.axis[axis]);
        }
    }
    return reads;
}

static dde_interval bound_leaf(const void *context, const dde_node *node) {
    const surveyor *s = context;
    for (int axis = 0; axis < dde_axes_of(s->system->model); axis++) {
        if (node->op == DDE_OP_PARAM && s->reads.axis[axis][node - s->formula->nodes]) {
            return s->box[axis];
        }
    }
    return dde_exactly(dde_leaf(node, (dde_leaves){s->t, NULL, s->system->c}, node->number));
}

/* A part of a series rises with its piece, or is known on one piece. */
static dde_interval bound_operation(const dde_node *node, const dde_interval *bounds) {
    const dde_interval at = bounds[node->a];
    if (node->op == DDE_OP_SERIES && (node->number == DDE_SERIES_PIECE || at.lo == at.hi)) {
        return dde_between(dde_series_node_value(node, at.lo), dde_series_node_value(node, at.hi));
    }
    return dde_node_bound(node, bounds);
}

static void bound_box(surveyor *s) {
    dde_formula_bounds(s->formula, (dde_bounding){bound_leaf, s, bound_operation, s->is_needed},
                       s->bounds);
}

static void evaluate_at(surveyor *s, const double *place) {
    for (int axis = 0; axis < dde_axes_of(s->system->model); axis++) {
        s->c[dde_axis_param(s->system->model, axis, DDE_SPACE_POSITION)] = place[axis];
    }
    dde_formula_values(s->formula, (dde_leaves){s->t, NULL, s->c}, s->values);
}

static bool is_coefficient(const surveyor *s, int k) {
    return !s->reads.slot[k] && (s->reads.axis[0][k] || s->reads.axis[1][k]);
}

static bool is_kink(dde_op op) {
    return op == DDE_OP_ABS || op == DDE_OP_MIN || op == DDE_OP_MAX;
}

static bool is_jump(const dde_node *node) {
    return node->op == DDE_OP_SERIES ? node->number == DDE_SERIES_PIECE
                                     : dde_op_only_jumps(node->op);
}

/* Whether a node may change branch within the box that has been bounded. */
static bool is_undecided(const surveyor *s, int k) {
    const dde_node *node = &s->formula->nodes[k];
    const dde_interval a = s->bounds[node->a];
    const dde_interval b = node->op == DDE_OP_ABS ? dde_exactly(0) : s->bounds[node->b];
    return is_kink(node->op) ? a.lo <= b.hi && a.hi > b.lo
                             : is_jump(node) && s->bounds[k].lo < s->bounds[k].hi;
}

static double branch_at(surveyor *s, int k, double x) {
    const dde_node *node = &s->formula->nodes[k];
    evaluate_at(s, (double[]){x, x});
    return !is_kink(node->op)
               ? s->values[k]
               : s->values[node->a] > (node->op == DDE_OP_ABS ? 0 : s->values[node->b]);
}

static void locate(surveyor *s, int k, int axis, double from, double to) {
    s->box[axis] = dde_between(from, to);
    bound_box(s);
    if (++s->n_looks > MOST_LOOKS || !is_undecided(s, k)) {
        return;
    }
    const double middle = from + (to - from) / 2;
    if (to - from > FINEST * dde_axis_length(s->system, axis) && middle > from && middle < to) {
        locate(s, k, axis, from, middle);
        locate(s, k, axis, middle, to);
    } else if (fabs(branch_at(s, k, from) - branch_at(s, k, to)) > 0) {
        DDE_APPEND(s->pool, s->breaks[axis], s->n_breaks[axis],
                   (dde_habitat_break){middle, s->formula, k});
    }
}

/* A break lies on faces only if it is straight and stays. */
static void locate_breaks(surveyor *s, int axis, bool may_read_time, int *cells) {
    for (int k = 0; k < s->formula->n_nodes; k++) {
        const dde_node *node = &s->formula->nodes[k];
        if (!is_coefficient(s, k) || s->reads.axis[!axis][k] ||
            (s->reads.time[k] && !may_read_time) || !(is_jump(node) || is_kink(node->op))) {
            continue;
        }
        const int before = s->n_breaks[axis];
        for (int m = 0; m < s->formula->n_nodes; m++) {
            s->is_needed[m] = m == k;
        }
        dde_mark_operands(s->formula, NULL, s->is_needed);
        s->n_looks = 0;
        locate(s, k, axis, dde_axis_value(s->system, axis, DDE_SPACE_FROM),
               dde_axis_value(s->system, axis, DDE_SPACE_TO));
        const int found = s->n_breaks[axis] - before;
        if (found > MOST_BREAKS) {
            const bool is_table = node->op == DDE_OP_SERIES;
            *cells = (int)fmax(*cells, is_table ? dde_series_named(node->text)->count : 2 * found);
            s->n_breaks[axis] = before;
        }
    }
}

typedef struct {
    double least, most; /* at the centres */
    double variation;   /* the most within one cell that has no jump */
    bool is_cut;        /* some cell is, by an edge that lies on no face */
} extent;

static void look_at_cell(surveyor *s, const double *centre, extent *extents) {
    bound_box(s);
    evaluate_at(s, centre);
    for (int k = 0; k < s->formula->n_nodes; k++) {
        const dde_node *node = &s->formula->nodes[k];
        const bool jumps = is_coefficient(s, k) && is_jump(node) && is_undecided(s, k);
        s->is_undecided[k] = jumps;
        for (int m = 0; m < dde_op_arity(node->op); m++) {
            s->is_undecided[k] |= s->is_undecided[dde_operand(node, m)];
        }
        extent *own = &extents[k];
        const double width = s->bounds[k].hi - s->bounds[k].lo;
        own->least = fmin(own->least, s->values[k]);
        own->most = fmax(own->most, s->values[k]);
        own->is_cut |= jumps && !s->bounds[node->a].has_gaps &&
                       (s->reads.time[k] || (s->reads.axis[0][k] && s->reads.axis[1][k]));
        if (is_coefficient(s, k) && !s->is_undecided[k] && isfinite(width)) {
            own->variation = fmax(own->variation, width);
        }
    }
}

static bool is_resolved_by(surveyor *s, int count, extent *extents) {
    const int n_axes = dde_axes_of(s->system->model), n_nodes = s->formula->n_nodes;
    for (int k = 0; k < n_nodes; k++) {
        extents[k] = (extent){NAN, NAN, 0, false};
        s->is_needed[k] = !s->reads.slot[k];
    }
    for (int cell = 0; cell < (n_axes > 1 ? count * count : count); cell++) {
        double centre[DDE_MOST_AXES] = {0};
        for (int axis = 0; axis < n_axes; axis++) {
            const double width = dde_axis_length(s->system, axis) / count;
            centre[axis] = dde_axis_value(s->system, axis, DDE_SPACE_FROM) +
                           ((axis ? cell / count : cell % count) + 0.5) * width;
            s->box[axis] = dde_between(centre[axis] - width / 2, centre[axis] + width / 2);
        }
        look_at_cell(s, centre, extents);
    }
    for (const extent *own = extents; own < extents + n_nodes; own++) {
        const double range = fmax(own->most - own->least, FAINT * fabs(own->most));
        if (own->variation > MOST_VARIATION * range || (own->is_cut && own->least == own->most)) {
            return false;
        }
    }
    return true;
}

static void survey_formula(surveyor *s, const dde_formula *formula, dde_habitat_survey *survey) {
    const dde_model *model = s->system->model;
    const int n = formula->n_nodes, n_axes = dde_axes_of(model);
    extent *extents = DDE_NEW(s->pool, extent, n);
    s->formula = formula;
    s->reads = dde_node_reads_of(model, formula, s->pool);
    s->values = DDE_NEW(s->pool, double, n);
    s->bounds = DDE_NEW(s->pool, dde_interval, n);
    s->is_needed = DDE_NEW(s->pool, bool, n);
    s->is_undecided = DDE_NEW(s->pool, bool, n);
    const int most = n_axes > 1 ? MOST_CELLS_ACROSS : MOST_CELLS;
    int count = FEWEST_CELLS;
    while (!s->pool->failed && !is_resolved_by(s, count, extents)) {
        if (count >= most) {
            survey->has_finer_detail = true;
            break;
        }
        count *= 2;
    }
    for (int axis = 0; axis < n_axes && !s->pool->failed; axis++) {
        int *cells = &survey->axes[axis].cells;
        locate_breaks(s, axis, formula != &model->habitat->terms, cells);
        *cells = (int)fmin(fmax(*cells, count), most);
    }
}

static int by_place(const void *left, const void *right) {
    const dde_habitat_break *a = left, *b = right;
    return (a->at > b->at) - (a->at < b->at);
}

static void keep_breaks(const surveyor *s, int axis, dde_axis_survey *kept, dde_pool *pool) {
    const double to = dde_axis_value(s->system, axis, DDE_SPACE_TO);
    const double length = dde_axis_length(s->system, axis);
    const int most = dde_axes_of(s->system->model) > 1 ? FEWEST_CELLS * 4 : CELLS_FOR_NARROW;
    kept->breaks = DDE_NEW(pool, dde_habitat_break, s->n_breaks[axis] + 2);
    if (!kept->breaks) {
        return;
    }
    if (s->breaks[axis]) {
        qsort(s->breaks[axis], (size_t)s->n_breaks[axis], sizeof *kept->breaks, by_place);
    }
    kept->breaks[0].at = dde_axis_value(s->system, axis, DDE_SPACE_FROM);
    for (int k = 0; k <= s->n_breaks[axis]; k++) {
        const dde_habitat_break next =
            k < s->n_breaks[axis] ? s->breaks[axis][k] : (dde_habitat_break){.at = to};
        const double gap = next.at - kept->breaks[kept->n_pieces].at;
        if (!next.formula || fmin(gap, to - next.at) > SAME_BREAK * length) {
            kept->breaks[++kept->n_pieces] = next;
            kept->cells = (int)fmax(kept->cells, fmin(length / gap, most));
        }
    }
}

dde_status dde_survey_habitat(const dde_system *system, double start, dde_pool *pool,
                              dde_habitat_survey *survey, dde_log *log) {
    const dde_system released = dde_released(system);
    const dde_model *model = released.model;
    *survey = (dde_habitat_survey){0};
    if (!model->habitat) {
        return dde_fail(log, "this needs a model that was built by a later ddegen; build it again");
    }
    DDE_TRY(dde_system_check(&released, log));
    dde_pool scratch = {0};
    surveyor s = {.system = &released,
                  .t = isnan(start) ? 0 : start,
                  .c = DDE_COPY(&scratch, double, released.c, model->n_params),
                  .pool = &scratch};
    survey_formula(&s, &model->habitat->terms, survey);
    if (!isnan(start)) {
        survey_formula(&s, &model->habitat->starts, survey);
    }
    for (int axis = 0; axis < dde_axes_of(model); axis++) {
        keep_breaks(&s, axis, &survey->axes[axis], pool);
    }
    const bool has_memory = !scratch.failed && !pool->failed;
    dde_pool_free(&scratch);
    return has_memory ? DDE_OK : dde_no_memory(log);
}
