/* Where the cells of a grid lie, and values between their centres. */
#include "space/grid/stencil.h"

#include <stdlib.h>

enum {
    FEWEST_CELLS = 3, /* of a piece: a value is extrapolated to an end from so many */
    NEWTON_STEPS = 3,
    CUBIC = 4,
    BREAK_UNKNOWN = 1 << 29 /* the first slot that stands for the place of a break */
};
static const double ROUNDING = 1e-9; /* in the share of an axis that a piece takes */

/* Of the range of the values that it passes through. A cubic that leaves that by more has been
 * extrapolated from rough ones, such as a random history's, and is held within it. */
static const double MOST_OVERSHOOT = 0.4;

static int cells_of_piece(const dde_axis_survey *axis, int piece) {
    const double share = (axis->breaks[piece + 1].at - axis->breaks[piece].at) /
                         (axis->breaks[axis->n_pieces].at - axis->breaks[0].at);
    return (int)fmax(FEWEST_CELLS, ceil(axis->cells * share - ROUNDING));
}

long dde_survey_cells(const dde_habitat_survey *survey, int axis, int refinement) {
    long count = 0;
    for (int piece = 0; piece < survey->axes[axis].n_pieces; piece++) {
        count += (long)refinement * cells_of_piece(&survey->axes[axis], piece);
    }
    return count > 0 ? count : 1;
}

int dde_piece_of(const dde_grid_axis *axis, int i) {
    int piece = 0;
    while (piece + 1 < axis->n_pieces && axis->firsts[piece + 1] <= i) {
        piece++;
    }
    return piece;
}

int dde_build_replaced(dde_builder *builder, int term, int leaf, int value) {
    const dde_node node = dde_built_node(builder, term);
    if (term <= leaf || dde_op_arity(node.op) == 0) {
        return term == leaf ? value : term;
    }
    int operands[3] = {0};
    for (int k = 0; k < dde_op_arity(node.op) && k < 3; k++) {
        operands[k] = dde_build_replaced(builder, dde_operand(&node, k), leaf, value);
    }
    return dde_build_like(builder, &node, operands);
}

/* One step from 0 solves a linear equation, and leaves a root of 0 exact. */
int dde_build_root(dde_builder *builder, int term, int leaf, int guess) {
    const int slope = dde_build_derivative(builder, term, leaf);
    const bool is_linear = dde_build_replaced(builder, slope, leaf, guess) == slope;
    int root = is_linear ? DDE_TERM_ZERO : guess;
    for (int k = 0; k < (is_linear ? 1 : NEWTON_STEPS); k++) {
        root =
            dde_build(builder, DDE_OP_SUB, root,
                      dde_build(builder, DDE_OP_DIV, dde_build_replaced(builder, term, leaf, root),
                                dde_build_replaced(builder, slope, leaf, root)));
    }
    return root;
}

/* A break is where the level of its node keeps the value that it has at the break today. A level
 * that has no slope there, as a jump within a jump, leaves the break where it is. */
static int break_term(const dde_grid *grid, dde_builder *builder, int axis, int index) {
    const dde_habitat_break *own = &grid->survey.axes[axis].breaks[index];
    const dde_habitat_break *ends = grid->survey.axes[axis].breaks;
    const int last = grid->survey.axes[axis].n_pieces;
    const dde_formula *formula = own->formula;
    const dde_node *test = &formula->nodes[own->node];
    const int position = dde_axis_param(grid->base, axis, DDE_SPACE_POSITION);
    const int guess = dde_build_number(builder, own->at);
    double *c = DDE_COPY(builder->pool, double, grid->system.c, grid->base->n_params);
    double *moved = DDE_NEW(builder->pool, double, grid->base->n_params);
    double *values = DDE_NEW(builder->pool, double, 2 * formula->n_nodes);
    int *terms = DDE_NEW(builder->pool, int, formula->n_nodes);
    if (builder->pool->failed || grid->options.is_for_runs ||
        formula != &grid->base->habitat->terms) {
        return guess;
    }
    double *rates = values + formula->n_nodes;
    c[position] = own->at;
    moved[position] = 1;
    dde_formula_values(formula, (dde_leaves){.params = c}, values);
    dde_formula_rates(formula, values, (dde_leaves){.params = moved}, rates);
    const bool is_pair = dde_op_arity(test->op) == 2;
    const double slope = rates[test->a] - (is_pair ? rates[test->b] : 0);
    const double level = values[test->a] - (is_pair ? values[test->b] : 0);
    if (!(fabs(slope) > 0) ||
        (is_pair && fabs(level) > ROUNDING * fabs(slope) * (ends[last].at - ends[0].at))) {
        return guess;
    }
    const int leaf =
        dde_build_leaf(builder, DDE_OP_SLOT, BREAK_UNKNOWN + index * DDE_MOST_AXES + axis);
    for (int k = 0; k < own->node; k++) {
        const dde_node *node = &formula->nodes[k];
        terms[k] =
            node->op == DDE_OP_PARAM && node->a == position
                ? leaf
                : dde_build_like(builder, node,
                                 dde_op_arity(node->op) == 0
                                     ? NULL
                                     : (int[]){terms[node->a], terms[node->b], terms[node->c]});
    }
    const int target = is_pair ? terms[test->b] : dde_build_number(builder, level);
    return dde_build_root(builder, dde_build(builder, DDE_OP_SUB, terms[test->a], target), leaf,
                          guess);
}

int *dde_build_breaks(const dde_grid *grid, dde_builder *builder, int axis) {
    const int last = grid->survey.axes[axis].n_pieces;
    int *terms = DDE_NEW(builder->pool, int, last + 1);
    for (int k = 0; terms && k <= last; k++) {
        const int end = dde_axis_param(grid->base, axis, k ? DDE_SPACE_TO : DDE_SPACE_FROM);
        terms[k] = k > 0 && k < last ? break_term(grid, builder, axis, k)
                                     : dde_build_leaf(builder, DDE_OP_PARAM, end);
    }
    return terms;
}

void dde_lay_out_cells(dde_grid *grid, int first_constant, dde_pool *pool) {
    dde_pool scratch = {0};
    dde_builder builder = dde_builder_new(&scratch);
    int *terms = NULL, n_terms = 0;
    grid->axes[1] = (dde_grid_axis){.count = 1};
    for (int axis = 0; axis < dde_axes_of(grid->base); axis++) {
        const dde_axis_survey *survey = &grid->survey.axes[axis];
        const int *breaks = dde_build_breaks(grid, &builder, axis);
        int *firsts = DDE_NEW(pool, int, survey->n_pieces + 1);
        for (int k = 0; firsts && breaks && k <= survey->n_pieces; k++) {
            firsts[k] =
                k ? firsts[k - 1] + grid->options.refinement * cells_of_piece(survey, k - 1) : 0;
            DDE_APPEND(&scratch, terms, n_terms, breaks[k]);
        }
        const int count = (int)dde_survey_cells(&grid->survey, axis, grid->options.refinement);
        grid->axes[axis] = (dde_grid_axis){count, survey->n_pieces, firsts, first_constant};
        first_constant += 2 * count + 1;
    }
    grid->geometry = dde_built_formula(&builder, n_terms, terms, pool);
    dde_pool_free(&scratch);
}

void dde_place_cells(const dde_grid *grid, double *c) {
    double *values = malloc((size_t)grid->geometry.n_nodes * sizeof *values);
    if (values) {
        dde_formula_values(&grid->geometry, (dde_leaves){.params = c}, values);
    }
    const int *output = grid->geometry.outputs;
    for (int axis = 0; axis < dde_axes_of(grid->base); axis++, output++) {
        const dde_grid_axis *own = &grid->axes[axis];
        double *edges = c + own->edges, *widths = edges + own->count + 1;
        for (const int *first = own->firsts; first < own->firsts + own->n_pieces;
             first++, output++) {
            const double from = values ? values[output[0]] : NAN,
                         to = values ? values[output[1]] : NAN;
            for (int i = first[0]; i < first[1]; i++) {
                widths[i] = (to - from) / (first[1] - first[0]);
                edges[i] = from + (i - first[0]) * widths[i];
            }
            edges[first[1]] = to;
        }
    }
    free(values);
}

double dde_grid_mean(const dde_grid *grid, const double *c, const double *values) {
    double sum = 0, area = 0;
    for (int j = 0; j < grid->axes[1].count; j++) {
        const double height = grid->axes[1].n_pieces > 0 ? dde_grid_width(grid, c, 1, j) : 1;
        for (int i = 0; i < grid->axes[0].count; i++) {
            sum += height * dde_grid_width(grid, c, 0, i) * *values++;
            area += height * dde_grid_width(grid, c, 0, i);
        }
    }
    return sum / area;
}

/* Lagrange's weights for a place, on some cells in a row. */
typedef struct {
    int count, cells[CUBIC];
    double weights[CUBIC];
} interpolant;

static interpolant interpolant_at(const dde_grid *grid, const double *c, int axis, double x) {
    const dde_grid_axis *own = &grid->axes[axis];
    if (own->n_pieces == 0) {
        return (interpolant){1, {0}, {1}};
    }
    const int *firsts = own->firsts;
    while (firsts[1] < own->count && c[own->edges + firsts[1]] <= x) {
        firsts++;
    }
    const int size = firsts[1] - firsts[0];
    const double at = (x - c[own->edges + *firsts]) / dde_grid_width(grid, c, axis, *firsts) - 0.5;
    interpolant made = {.count = size < CUBIC ? size : CUBIC};
    const bool wraps = own->n_pieces == 1 && dde_is_cyclic(grid->base, axis);
    const int first =
        (int)(wraps ? floor(at) - 1 : fmax(0, fmin(floor(at) - 1, size - made.count)));
    for (int k = 0; k < made.count; k++) {
        made.cells[k] = *firsts + (first + k + size) % size;
        made.weights[k] = 1;
        for (int m = 0; m < made.count; m++) {
            made.weights[k] *= m == k ? 1 : (at - first - m) / (k - m);
        }
    }
    return made;
}

/* Whether a term of a condition may differ from 0 where its state and all slopes are 0. */
static bool has_source(const dde_model *base, const double *c, int state, int node) {
    const dde_node own = base->habitat->terms.nodes[node];
    switch (own.op) {
    case DDE_OP_NUMBER:
        return own.number != 0;
    case DDE_OP_PARAM:
        return own.a >= base->space->first_param || c[own.a] != 0;
    case DDE_OP_SLOT:
        return own.a != state && own.a < base->space->first_flat;
    case DDE_OP_NEG:
    case DDE_OP_DIV:
        return has_source(base, c, state, own.a);
    case DDE_OP_ADD:
    case DDE_OP_SUB:
        return has_source(base, c, state, own.a) || has_source(base, c, state, own.b);
    case DDE_OP_MUL:
        return has_source(base, c, state, own.a) && has_source(base, c, state, own.b);
    default:
        return true;
    }
}

/* Whether a place lies between the last centre and an end whose condition is not homogeneous. */
static bool is_driven(const dde_grid *grid, const double *c, int state, const double *place) {
    const struct dde_habitat *habitat = grid->base->habitat;
    for (int k = 0; k < habitat->n_conditions; k++) {
        const dde_condition own = habitat->conditions[k];
        const int last = own.end ? grid->axes[own.axis].count - 1 : 0;
        if (own.state == state &&
            (place[own.axis] > dde_grid_centre(grid, c, own.axis, last)) == own.end &&
            has_source(grid->base, c, state, habitat->terms.outputs[own.residual])) {
            return true;
        }
    }
    return false;
}

double dde_grid_value(const dde_grid *grid, const double *c, int state, const double *values,
                      double x, double y) {
    const interpolant across = interpolant_at(grid, c, 0, x), up = interpolant_at(grid, c, 1, y);
    double sum = 0, least = INFINITY, most = -INFINITY;
    for (int j = 0; j < up.count; j++) {
        for (int i = 0; i < across.count; i++) {
            const double value = values[across.cells[i] + up.cells[j] * grid->axes[0].count];
            sum += across.weights[i] * up.weights[j] * value;
            least = fmin(least, value);
            most = fmax(most, value);
        }
    }
    if (fmax(sum - most, least - sum) > MOST_OVERSHOOT * (most - least)) {
        sum = fmin(fmax(sum, least), most);
    }
    const bool changes_sign = (sum < 0 && least >= 0) || (sum > 0 && most <= 0);
    return changes_sign && !is_driven(grid, c, state, (const double[]){x, y}) ? 0 : sum;
}
