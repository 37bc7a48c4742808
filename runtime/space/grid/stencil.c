/* Cell-centred finite volumes (LeVeque, 2002), written out as terms.
 *
 * A term is evaluated at a place, which is the centre of a cell or one of its faces. A divergence
 * at a centre is the difference of the fluxes at its faces. A gradient at a face is the difference
 * of its operand at the two centres, and a state there is their mean. At an end, a state has the
 * value that meets its boundary condition, or else the one that its last cells point to.
 *
 * With central differences a population turns negative once the flow across half a cell, p = v h/2,
 * outweighs the diffusivity d. So d is raised to (d^4 + p^4)^(1/4). Like the exponential fitting of
 * Scharfetter and Gummel (1969) this is smooth, and tends to upwinding where there is no diffusion;
 * but on a fine grid it changes d only at fourth order. */
#include "space/grid/stencil.h"

#include "base/formula/dependence.h"
#include "dde/series.h"

#include <float.h>
#include <stdlib.h>

enum {
    FIRST_UNKNOWN = 1 << 30 /* of the slots that stand for a value which is being solved for */
};

/* A little more than half, or the flux out of a cell against the flow would cancel to its rounding,
 * and seed an empty neighbour with either sign. */
static const double HALF_CELL = 0.501;

/* The value that is tried for a slot at an end, while its condition is being solved. */
typedef struct trial {
    int slot, term;
    const struct trial *outer;
} trial;

typedef struct {
    int cell[DDE_MOST_AXES];
    int axis, end; /* of the face; DDE_NONE at the centre */
    const trial *tried;
    int past; /* the slot that stands for its state, in a condition on the past; or 0 */
} place;

#define ADD(a, b) dde_build(&s->builder, DDE_OP_ADD, a, b)
#define SUB(a, b) dde_build(&s->builder, DDE_OP_SUB, a, b)
#define MUL(a, b) dde_build(&s->builder, DDE_OP_MUL, a, b)
#define DIV(a, b) dde_build(&s->builder, DDE_OP_DIV, a, b)
#define APPLY(op, a) dde_build(&s->builder, DDE_OP_##op, a, 0)
#define NUMBER(value) dde_build_number(&s->builder, value)
#define SCALED(number, a) MUL(NUMBER(number), a)
#define PER(a, length) times(s, a, DIV(DDE_TERM_ONE, length))

static int value_at(dde_cell_stencil *s, int node, place at);

static const struct dde_habitat *habitat_of(const dde_cell_stencil *s) {
    return s->grid->base->habitat;
}

/* Whether a term is plainly free of the states: a product or a quotient of constants. */
static bool is_factor(const dde_cell_stencil *s, int term) {
    const dde_node node = dde_built_node(&s->builder, term);
    return node.op == DDE_OP_MUL || node.op == DDE_OP_DIV
               ? is_factor(s, node.a) && is_factor(s, node.b)
               : node.op == DDE_OP_NUMBER || node.op == DDE_OP_PARAM;
}

/* Takes such factors out of a product, so that they can be gathered and multiplied once. */
static int without_factors(dde_cell_stencil *s, int term, int *factor) {
    const dde_node node = dde_built_node(&s->builder, term);
    if (node.op != DDE_OP_MUL || is_factor(s, node.a) == is_factor(s, node.b)) {
        return term;
    }
    *factor = MUL(*factor, is_factor(s, node.a) ? node.a : node.b);
    return without_factors(s, is_factor(s, node.a) ? node.b : node.a, factor);
}

static int times(dde_cell_stencil *s, int term, int factor) {
    const dde_node node = dde_built_node(&s->builder, term);
    if (node.op == DDE_OP_SUB) {
        int first = factor, second = factor;
        const int a = without_factors(s, node.a, &first), b = without_factors(s, node.b, &second);
        return first == second ? MUL(SUB(a, b), first) : MUL(term, factor);
    }
    return MUL(term, factor);
}

static int output_at(dde_cell_stencil *s, int output, place at) {
    return value_at(s, habitat_of(s)->terms.outputs[output], at);
}

static place face_of(place at, int axis, int end) {
    return (place){{at.cell[0], at.cell[1]}, axis, end, NULL, at.past};
}

static place centre_of(place at) {
    return face_of(at, DDE_NONE, 0);
}

static place centre_of_cell(const dde_cell_stencil *s, int cell) {
    const int count = s->grid->axes[0].count;
    return (place){.cell = {cell % count, cell / count}, .axis = DDE_NONE};
}

/* The term for a slot of the model with space, in the cell of this place. */
static int slot_in_cell(dde_cell_stencil *s, int slot, place at) {
    const int cell = at.cell[0] + at.cell[1] * s->grid->axes[0].count;
    return dde_build_leaf(&s->builder, DDE_OP_SLOT, dde_grid_slot(s->grid, slot, cell));
}

/* The centre that is some cells beyond a face; 0 is its own, and -1 the next one inwards. */
static place beyond(dde_cell_stencil *s, place at, int cells) {
    const int count = s->grid->axes[at.axis].count;
    place other = centre_of(at);
    other.cell[at.axis] = (at.cell[at.axis] + (at.end ? cells : -cells) + count) % count;
    const int distance = abs(other.cell[at.axis] - s->home[at.axis]);
    s->reach = distance > s->reach ? distance : s->reach;
    return other;
}

static bool is_at_end(const dde_cell_stencil *s, place at) {
    return at.axis != DDE_NONE && !habitat_of(s)->is_cyclic[at.axis] &&
           at.cell[at.axis] == (at.end ? s->grid->axes[at.axis].count - 1 : 0);
}

/* An inner face as the cell on one side of it sees it: 0 is the one below. */
static place seen_from(dde_cell_stencil *s, place at, int side) {
    const place other = beyond(s, at, 1);
    return face_of(at.end == side ? other : at, at.axis, !side);
}

static int width_of(dde_cell_stencil *s, place at, int axis) {
    const dde_grid_axis *own = &s->grid->axes[axis];
    if (s->grid->options.is_for_runs) { /* equal widths are one term, which a kernel may shift */
        return dde_build_leaf(&s->builder, DDE_OP_PARAM,
                              own->edges + own->count + 1 +
                                  (own->n_pieces > 1 ? at.cell[axis] : 0));
    }
    const int piece = dde_piece_of(own, at.cell[axis]);
    return DIV(SUB(s->breaks[axis][piece + 1], s->breaks[axis][piece]),
               NUMBER(own->firsts[piece + 1] - own->firsts[piece]));
}

static int position_of(dde_cell_stencil *s, place at, int axis) {
    const dde_grid_axis *own = &s->grid->axes[axis];
    const int i = at.cell[axis], piece = dde_piece_of(own, i);
    const double share = at.axis == axis ? at.end : 0.5;
    if (!s->grid->options.is_for_runs) {
        return i + share == own->firsts[piece + 1]
                   ? s->breaks[axis][piece + 1]
                   : ADD(s->breaks[axis][piece],
                         SCALED(i - own->firsts[piece] + share, width_of(s, at, axis)));
    }
    const int edge = dde_build_leaf(&s->builder, DDE_OP_PARAM, own->edges + i + (int)share);
    return at.axis == axis ? edge : ADD(edge, SCALED(0.5, width_of(s, at, axis)));
}

/* Between the centres on the two sides of an inner face. */
static int distance_across(dde_cell_stencil *s, place at) {
    const int own = width_of(s, at, at.axis);
    return s->grid->axes[at.axis].n_pieces == 1
               ? width_of(s, seen_from(s, at, 0), at.axis)
               : SCALED(0.5, ADD(own, width_of(s, beyond(s, at, 1), at.axis)));
}

static int difference_across(dde_cell_stencil *s, int node, place at) {
    return SUB(value_at(s, node, centre_of(seen_from(s, at, 1))),
               value_at(s, node, centre_of(seen_from(s, at, 0))));
}

/* A node at a face, from its values at centres: linear between two, and quadratic to an end. */
static int interpolated(dde_cell_stencil *s, int node, place at) {
    if (is_at_end(s, at)) {
        return ADD(SUB(SCALED(15.0 / 8, value_at(s, node, centre_of(at))),
                       SCALED(10.0 / 8, value_at(s, node, beyond(s, at, -1)))),
                   SCALED(3.0 / 8, value_at(s, node, beyond(s, at, -2))));
    }
    const place below = centre_of(seen_from(s, at, 0)), above = centre_of(seen_from(s, at, 1));
    const int lower = value_at(s, node, below), upper = value_at(s, node, above);
    if (s->grid->axes[at.axis].n_pieces == 1) {
        return SCALED(0.5, ADD(lower, upper));
    }
    const int twice = SCALED(2, distance_across(s, at));
    return ADD(MUL(DIV(width_of(s, above, at.axis), twice), lower),
               MUL(DIV(width_of(s, below, at.axis), twice), upper));
}

static const dde_condition *condition_of(const dde_cell_stencil *s, int state, place at) {
    const struct dde_habitat *habitat = habitat_of(s);
    for (int k = 0; k < habitat->n_conditions; k++) {
        const dde_condition *own = &habitat->conditions[k];
        if (own->state == state && own->axis == at.axis && own->end == at.end) {
            return own;
        }
    }
    return NULL;
}

/* The condition that gives a node its value at an end, if it is a slot that has one. */
static const dde_condition *condition_on(const dde_cell_stencil *s, int node, place at) {
    const dde_model *base = s->grid->base;
    const dde_node *read = &base->habitat->terms.nodes[node];
    if (read->op != DDE_OP_SLOT || read->a >= base->space->first_flat) {
        return NULL;
    }
    const dde_condition *own = condition_of(s, base->slots[read->a].state, at);
    const bool is_past = read->a >= base->n_states;
    return own && (!is_past || s->is_shiftable[own - base->habitat->conditions]) ? own : NULL;
}

static int slot_at_end(dde_cell_stencil *s, int node, int slot, place at) {
    for (const trial *tried = at.tried; tried; tried = tried->outer) {
        if (tried->slot == slot) {
            return tried->term;
        }
    }
    const dde_condition *condition = condition_on(s, node, at);
    if (!condition) {
        return interpolated(s, node, at);
    }
    const int guess = value_at(s, node, centre_of(at));
    const trial unknown = {
        slot, dde_build_leaf(&s->builder, DDE_OP_SLOT, FIRST_UNKNOWN + s->n_unknowns++), at.tried};
    at.tried = &unknown;
    at.past = slot < s->grid->base->n_states ? 0 : slot;
    return dde_build_root(&s->builder, output_at(s, condition->residual, at), unknown.term, guess);
}

/* The half cell mirrors the scheme inside, which keeps the error in even powers. That needs a state
 * whose value at the end was found with the same rule; else the slope is a parabola's. */
static int slope_at_end(dde_cell_stencil *s, int node, place at) {
    const int edge = value_at(s, node, at), first = value_at(s, node, centre_of(at));
    const int rise = s->has_plain_gradients && condition_on(s, node, at)
                         ? SCALED(2, SUB(edge, first))
                         : SUB(SCALED(8.0 / 3, SUB(edge, first)),
                               SCALED(1.0 / 3, SUB(first, value_at(s, node, beyond(s, at, -1)))));
    return PER(at.end ? rise : APPLY(NEG, rise), width_of(s, at, at.axis));
}

static int fourth_power(dde_cell_stencil *s, int term) {
    return MUL(MUL(term, term), MUL(term, term));
}

/* What keeps a population positive in a strong flow; see the top of the file. */
static int added_diffusion(dde_cell_stencil *s, const dde_spatial_operator *own, place at) {
    const int velocity = output_at(s, own->operand + 2, at);
    if (velocity == DDE_TERM_ZERO) {
        return DDE_TERM_ZERO;
    }
    const int d = output_at(s, own->operand + 1, at), distance = distance_across(s, at);
    const int sum = ADD(ADD(fourth_power(s, d), NUMBER(DBL_MIN)),
                        fourth_power(s, MUL(velocity, SCALED(HALF_CELL, distance))));
    int sides[2];
    for (int side = 0; side < 2; side++) {
        sides[side] = slot_in_cell(s, own->state, seen_from(s, at, side));
    }
    return MUL(PER(SUB(APPLY(SQRT, APPLY(SQRT, sum)), APPLY(ABS, d)), distance),
               SUB(sides[1], sides[0]));
}

static int flux_from(dde_cell_stencil *s, const dde_spatial_operator *own, place at) {
    const int flux = output_at(s, own->operand, at);
    return own->kind == DDE_SPATIAL_TRANSPORT ? ADD(flux, added_diffusion(s, own, at)) : flux;
}

/* Where the coefficients jump, the two half cells are resistances in series. So each side's flux is
 * weighted by its width over its diffusivity, which makes that a harmonic mean. */
static int flux_across_jump(dde_cell_stencil *s, const dde_spatial_operator *own, place at) {
    int fluxes[2], weights[2];
    for (int side = 0; side < 2; side++) {
        const int other = own->kind == DDE_SPATIAL_TRANSPORT
                              ? APPLY(ABS, output_at(s, own->operand + 1, seen_from(s, at, !side)))
                              : DDE_TERM_ONE;
        fluxes[side] = flux_from(s, own, seen_from(s, at, side));
        weights[side] =
            MUL(width_of(s, seen_from(s, at, side), at.axis), ADD(other, NUMBER(sqrt(DBL_MIN))));
    }
    const int total = ADD(weights[0], weights[1]);
    return ADD(MUL(DIV(weights[0], total), fluxes[0]), MUL(DIV(weights[1], total), fluxes[1]));
}

static int flux_at(dde_cell_stencil *s, const dde_spatial_operator *own, place at) {
    if (own->kind == DDE_SPATIAL_GRAD) {
        return output_at(s, own->operand, at);
    }
    if (is_at_end(s, at)) {
        return condition_of(s, own->state, at) ? output_at(s, own->operand, at) : DDE_TERM_ZERO;
    }
    return s->has_rough_flux ? flux_across_jump(s, own, at)
                             : flux_from(s, own, seen_from(s, at, 0));
}

static int mean_of(dde_cell_stencil *s, int index) {
    const dde_grid *grid = s->grid;
    if (grid->options.is_for_runs) {
        return dde_build_leaf(&s->builder, DDE_OP_SLOT,
                              grid->model.n_slots + s->n_switches + index);
    }
    const bool is_new = s->means[index] == DDE_TERM_ZERO;
    for (int cell = 0; is_new && cell < grid->n_cells; cell++) {
        const place at = centre_of_cell(s, cell);
        int share = DDE_TERM_ONE;
        for (int axis = 0; axis < habitat_of(s)->n_axes; axis++) {
            const int length = SUB(s->breaks[axis][grid->axes[axis].n_pieces], s->breaks[axis][0]);
            share = MUL(share, DIV(width_of(s, at, axis), length));
        }
        s->means[index] = ADD(
            s->means[index], MUL(share, output_at(s, habitat_of(s)->operators[index].operand, at)));
    }
    return s->means[index];
}

static int operator_at(dde_cell_stencil *s, int node, int index, place at) {
    const dde_spatial_operator *own = &habitat_of(s)->operators[index];
    const int operand = habitat_of(s)->terms.outputs[own->operand];
    if (own->kind == DDE_SPATIAL_MEAN) {
        return mean_of(s, index);
    }
    if (at.axis == DDE_NONE) {
        return PER(SUB(flux_at(s, own, face_of(at, own->axis, 1)),
                       flux_at(s, own, face_of(at, own->axis, 0))),
                   width_of(s, at, own->axis));
    }
    if (own->kind != DDE_SPATIAL_GRAD || own->axis != at.axis) {
        return interpolated(s, node, at);
    }
    return is_at_end(s, at) ? slope_at_end(s, operand, at)
                            : PER(difference_across(s, operand, at), distance_across(s, at));
}

static int slot_at(dde_cell_stencil *s, int node, int slot, place at) {
    const int first_operator = s->grid->base->space->first_flat;
    if (slot >= first_operator) {
        return operator_at(s, node, slot - first_operator, at);
    }
    slot = at.past ? at.past : slot;
    if (at.axis != DDE_NONE) {
        return is_at_end(s, at) ? slot_at_end(s, node, slot, at) : interpolated(s, node, at);
    }
    return slot_in_cell(s, slot, at);
}

static int leaf_at(dde_cell_stencil *s, int node, place at) {
    const dde_node *own = &habitat_of(s)->terms.nodes[node];
    for (int axis = 0; own->op == DDE_OP_PARAM && axis < habitat_of(s)->n_axes; axis++) {
        if (s->reads.axis[axis][node]) {
            return position_of(s, at, axis);
        }
    }
    return own->op == DDE_OP_SLOT     ? slot_at(s, node, own->a, at)
           : own->op == DDE_OP_NUMBER ? NUMBER(own->number)
                                      : dde_build_leaf(&s->builder, own->op, own->a);
}

static bool is_inequality(dde_op op) {
    return op == DDE_OP_LESS || op == DDE_OP_LESS_EQUAL;
}

static bool jumps_in_space(const dde_cell_stencil *s, int node) {
    return dde_op_only_jumps(habitat_of(s)->terms.nodes[node].op) && !s->reads.slot[node] &&
           (s->reads.axis[0][node] || s->reads.axis[1][node]);
}

/* An edge that is curved or moves cuts through cells. */
static bool cuts_cells(const dde_cell_stencil *s, int node) {
    return jumps_in_space(s, node) && is_inequality(habitat_of(s)->terms.nodes[node].op) &&
           (s->reads.time[node] || (s->reads.axis[0][node] && s->reads.axis[1][node]));
}

static int level_at(dde_cell_stencil *s, const dde_node *test, place at) {
    return SUB(value_at(s, test->b, at), value_at(s, test->a, at));
}

/* The share of a cell in which an inequality holds, if its level is linear there. */
static int share_of_cell(dde_cell_stencil *s, const dde_node *test, place at) {
    int range = NUMBER(DBL_MIN);
    for (int axis = 0; axis < habitat_of(s)->n_axes; axis++) {
        range = ADD(range, APPLY(ABS, SUB(level_at(s, test, face_of(at, axis, 1)),
                                          level_at(s, test, face_of(at, axis, 0)))));
    }
    const int share = ADD(NUMBER(0.5), DIV(level_at(s, test, at), range));
    return dde_build(&s->builder, DDE_OP_MAX, DDE_TERM_ZERO,
                     dde_build(&s->builder, DDE_OP_MIN, DDE_TERM_ONE, share));
}

/* A value for a share of a cell. Where that is 0 the value may be undefined. */
static int part_of(dde_cell_stencil *s, int share, int value) {
    return dde_build_like(&s->builder, &(dde_node){.op = DDE_OP_SELECT},
                          (int[]){share, MUL(share, value), DDE_TERM_ZERO});
}

static int operation_on(dde_cell_stencil *s, const dde_node *own, const int *terms) {
    if (own->op == DDE_OP_SELECT && s->is_blurred[own->a]) {
        return ADD(part_of(s, terms[0], terms[1]),
                   part_of(s, SUB(DDE_TERM_ONE, terms[0]), terms[2]));
    }
    if (own->op == DDE_OP_POW && terms[1] == NUMBER(2)) {
        return MUL(terms[0], terms[0]);
    }
    return dde_build_like(&s->builder, own, terms);
}

/* `known` has each node's term at this place plus 1, or 0. A coefficient that jumps has the value
 * of the cell that a face is seen from. */
static int evaluate(dde_cell_stencil *s, int node, place at, int *known) {
    const dde_node *own = &habitat_of(s)->terms.nodes[node];
    for (int k = 0; k < s->n_switches; k++) {
        if (s->switches[k] == node) {
            return dde_build_leaf(&s->builder, DDE_OP_SLOT, s->grid->model.n_slots + k);
        }
    }
    if (known[node] > 0) {
        return known[node] - 1;
    }
    int term = 0, terms[3] = {0};
    if (dde_op_arity(own->op) == 0) {
        term = leaf_at(s, node, at);
    } else if (jumps_in_space(s, node) && at.axis != DDE_NONE) {
        term = value_at(s, node, centre_of(at));
    } else if (cuts_cells(s, node)) {
        term = share_of_cell(s, own, at);
    } else {
        for (int k = 0; k < dde_op_arity(own->op) && k < 3; k++) {
            terms[k] = evaluate(s, dde_operand(own, k), at, known);
        }
        term = operation_on(s, own, terms);
    }
    known[node] = term + 1;
    return term;
}

static int value_at(dde_cell_stencil *s, int node, place at) {
    int *known = dde_builder_failed(&s->builder) ? NULL : calloc((size_t)node + 1, sizeof *known);
    s->builder.pool->failed |= !known && !s->builder.is_full;
    const int term = known ? evaluate(s, node, at, known) : DDE_TERM_ZERO;
    free(known);
    return term;
}

int dde_stencil_node(dde_cell_stencil *stencil, int node, int cell) {
    return value_at(stencil, node, centre_of_cell(stencil, cell));
}

int dde_stencil_output(dde_cell_stencil *stencil, int output, int cell) {
    return dde_stencil_node(stencil, habitat_of(stencil)->terms.outputs[output], cell);
}

/* Whether a node reads nothing that varies in time but the present value of one state. */
static bool reads_only(const dde_cell_stencil *s, int node, int state) {
    const struct dde_habitat *habitat = habitat_of(s);
    const dde_node *own = &habitat->terms.nodes[node];
    const int index = own->a - s->grid->base->space->first_flat;
    if (own->op == DDE_OP_SLOT) {
        return index < 0 ? own->a == state
                         : reads_only(s, habitat->terms.outputs[habitat->operators[index].operand],
                                      state);
    }
    bool is_so = !s->reads.time[node];
    for (int k = 0; is_so && s->reads.slot[node] && k < dde_op_arity(own->op); k++) {
        is_so = reads_only(s, dde_operand(own, k), state);
    }
    return is_so;
}

static void sort_nodes(dde_cell_stencil *s, dde_pool *pool) {
    const struct dde_habitat *habitat = habitat_of(s);
    const dde_formula *terms = &habitat->terms;
    bool *is_rough = DDE_NEW(pool, bool, terms->n_nodes);
    for (int k = 0; is_rough && k < terms->n_nodes; k++) {
        const dde_node *own = &terms->nodes[k];
        is_rough[k] = jumps_in_space(s, k);
        s->is_blurred[k] = cuts_cells(s, k);
        const bool is_switch = is_inequality(own->op) || own->op == DDE_OP_FLOOR ||
                               (own->op == DDE_OP_SERIES && own->number == DDE_SERIES_PIECE);
        if (is_switch && s->grid->options.is_for_runs && s->reads.time[k] && !s->reads.slot[k] &&
            !is_rough[k]) {
            DDE_APPEND(pool, s->switches, s->n_switches, k);
        }
    }
    if (!is_rough) {
        return;
    }
    const bool *no_slot =
        DDE_NEW(pool, bool, s->grid->base->space->first_flat + habitat->n_operators);
    dde_mark_readers(terms, DDE_OP_SLOT, no_slot, is_rough);
    dde_mark_readers(terms, DDE_OP_SLOT, no_slot, s->is_blurred);
    for (const dde_spatial_operator *own = habitat->operators;
         own < habitat->operators + habitat->n_operators; own++) {
        const int operand = terms->outputs[own->operand];
        s->has_rough_flux |= own->kind == DDE_SPATIAL_TRANSPORT && is_rough[operand];
        s->has_rough_flux |= own->kind == DDE_SPATIAL_DIV && is_rough[operand];
        s->has_plain_gradients &= own->kind != DDE_SPATIAL_GRAD || !s->reads.slot[operand] ||
                                  terms->nodes[operand].op == DDE_OP_SLOT;
    }
    for (int k = 0; k < habitat->n_conditions; k++) {
        const dde_condition *own = &habitat->conditions[k];
        s->is_shiftable[k] = reads_only(s, terms->outputs[own->residual], own->state);
    }
}

dde_cell_stencil dde_stencil_new(const dde_grid *grid, dde_pool *pool) {
    const struct dde_habitat *habitat = grid->base->habitat;
    dde_cell_stencil s = {.grid = grid,
                          .builder = dde_builder_new(pool),
                          .reads = dde_node_reads_of(grid->base, &habitat->terms, pool),
                          .is_blurred = DDE_NEW(pool, bool, habitat->terms.n_nodes),
                          .is_shiftable = DDE_NEW(pool, bool, habitat->n_conditions),
                          .has_plain_gradients = true,
                          .means = DDE_NEW(pool, int, habitat->n_operators)};
    s.builder.most = DDE_MOST_GRID_TERMS;
    for (int axis = 0; axis < habitat->n_axes && !pool->failed; axis++) {
        s.breaks[axis] = dde_build_breaks(grid, &s.builder, axis);
    }
    if (!pool->failed) {
        sort_nodes(&s, pool);
    }
    return s;
}
