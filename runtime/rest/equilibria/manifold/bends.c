/* The scale on which the equations change shape. A harvest E x/(b + x) is nearly constant for a
 * large x, and does all its bending within b of 0, with a pole at -b. Neither the size of x nor the
 * curvature of the whole equation shows that, since b may be tiny and the term weak. So each
 * operation is asked how far its operand is from its pole or bend, and that distance is divided by
 * the operand's derivative in the state. The result has the state's units. */
#include "rest/equilibria/manifold/bends.h"

#include "base/formula/formula.h"
#include "base/formula/operations.h"

#include <math.h>

dde_bends dde_bends_new(const dde_model *model, dde_pool *pool) {
    return (dde_bends){DDE_NEW(pool, double, model->n_inputs),
                       DDE_NEW(pool, double, model->n_inputs),
                       DDE_NEW(pool, double, model->equations.n_nodes),
                       DDE_NEW(pool, double, model->equations.n_nodes),
                       DDE_NEW(pool, double, model->equations.n_nodes)};
}

bool dde_bends_at(const dde_bends *bends, const dde_system *system, const double *x,
                  const double *edge) {
    const dde_formula *equations = &system->model->equations;
    dde_system_at_rest(system, x, bends->slots);
    dde_formula_values(equations, (dde_leaves){0, bends->slots, system->c}, bends->values);
    dde_system_at_rest(system, edge, bends->slots);
    dde_formula_values(equations, (dde_leaves){0, bends->slots, system->c}, bends->at_edge);
    bool is_defined = true;
    for (int i = 0; i < equations->n_outputs; i++) {
        is_defined &= isfinite(bends->at_edge[equations->outputs[i]]);
    }
    return is_defined;
}

static double distance_to_pole(const dde_bends *bends, int operand, double pole) {
    return bends->at_edge[operand] == pole || !isfinite(bends->at_edge[operand])
               ? INFINITY
               : fabs((bends->values[operand] - pole) / bends->rates[operand]);
}

/* Of a function of factor*operand that has one bend, of width 1, at 0. */
static double distance_to_bend(const dde_bends *bends, int operand, double factor) {
    return isfinite(bends->at_edge[operand])
               ? fmax(1 / fabs(factor), fabs(bends->values[operand])) / fabs(bends->rates[operand])
               : INFINITY;
}

/* NaN counts as infinite. */
static double distance_of(const dde_bends *bends, const dde_node *node) {
    const dde_operation *row = &dde_operations[node->op];
    switch (row->shape) {
    case DDE_SHAPE_BEND:
        return distance_to_bend(bends, node->a, 1);
    case DDE_SHAPE_POLE:
        return distance_to_pole(bends, row->arity == 1 ? node->a : node->b, row->domain.lo);
    case DDE_SHAPE_POWER: {
        const double exponent = bends->values[node->b];
        const bool is_polynomial = exponent >= 0 && exponent == floor(exponent);
        return fmin(is_polynomial ? INFINITY : distance_to_pole(bends, node->a, 0),
                    distance_to_bend(bends, node->b, log(bends->values[node->a])));
    }
    default:
        return node->op == DDE_OP_SQRT ? distance_to_pole(bends, node->a, 0) : INFINITY;
    }
}

double dde_distance_to_bend(const dde_bends *bends, const dde_model *model, int state) {
    for (int s = 0; s < model->n_slots; s++) {
        bends->direction[s] = model->slots[s].state == state;
    }
    dde_formula_rates(&model->equations, bends->values, (dde_leaves){.slots = bends->direction},
                      bends->rates);
    double least = INFINITY;
    for (int k = 0; k < model->equations.n_nodes; k++) {
        least = fmin(least, distance_of(bends, &model->equations.nodes[k]));
    }
    return least;
}
