/* The noise is a running error bound (Higham, 2002, section 3.3) over the nodes of the equations.
 */
#include "rest/equilibria/rest.h"

#include "base/core/meter.h"
#include "base/formula/dependence.h"
#include "base/linalg/vector.h"
#include "model/memory.h"
#include "model/tensor.h"

#include <float.h>
#include <math.h>

/* Units in the last place by which a state may miss the true equilibrium. */
static const double STATE_ULPS = 4;

/* And by which a constant term may miss its value. What it loses beyond that is the same at every
 * point, so it blurs no equilibrium: it makes another model, and a note says so. */
static const double CONSTANT_ULPS = 4;

dde_rest dde_rest_new(const dde_system *system, dde_pool *pool) {
    const dde_model *model = system->model;
    return (dde_rest){.system = system,
                      .n = model->n_states,
                      .f = DDE_NEW(pool, double, model->n_states),
                      .noise = DDE_NEW(pool, double, model->n_states),
                      .slopes = DDE_NEW(pool, double, model->d_slot.count),
                      .u = DDE_NEW(pool, double, model->n_inputs),
                      .varies = dde_readers_of(&model->equations, DDE_OP_SLOT, pool),
                      .values = DDE_NEW(pool, double, model->equations.n_nodes),
                      .errors = DDE_NEW(pool, double, model->equations.n_nodes)};
}

bool dde_rest_evaluate(dde_rest *rest, const double *x) {
    const dde_model *model = rest->system->model;
    dde_charge(DDE_NODE_WORK * model->equations.n_nodes);
    dde_system_at_rest(rest->system, x, rest->u);
    model->rhs(0, rest->u, rest->system->c, rest->f);
    return dde_all_finite(rest->n, rest->f);
}

void dde_rest_differentiate(dde_rest *rest) {
    const dde_sparse *d_slot = &rest->system->model->d_slot;
    dde_charge(10 * DDE_NODE_WORK * d_slot->count);
    dde_tensor_evaluate(d_slot, 0, rest->u, rest->system->c, rest->slopes);
}

/* A trial may be undefined, as a negative number to a power that is no longer whole is. */
static double half_change(dde_op op, double a, double b, double value) {
    const double change = fabs(dde_op_apply(op, a, b, 0) - value);
    return isfinite(change) ? change / 2 : 0;
}

/* How far the operands' errors move a smooth function, by trying them. */
static double spread_through(const dde_node *node, double value, const double *values,
                             const double *errors) {
    const bool binary = dde_op_arity(node->op) == 2;
    const double a = values[node->a], b = binary ? values[node->b] : 0;
    const double by_a = half_change(node->op, a + copysign(2 * errors[node->a], a), b, value);
    return binary ? by_a + half_change(node->op, a, b + 2 * errors[node->b], value) : by_a;
}

static double inherited_error(const dde_node *node, double value, const double *values,
                              const double *errors) {
    switch (node->op) {
    case DDE_OP_SLOT:
        return STATE_ULPS * DBL_EPSILON * fabs(value);
    case DDE_OP_NEG:
    case DDE_OP_ABS:
        return errors[node->a];
    case DDE_OP_ADD:
    case DDE_OP_SUB:
        return errors[node->a] + errors[node->b];
    case DDE_OP_MUL:
        return errors[node->a] * fabs(values[node->b]) + errors[node->b] * fabs(values[node->a]);
    case DDE_OP_DIV:
        return (errors[node->a] + errors[node->b] * fabs(value)) / fabs(values[node->b]);
    case DDE_OP_SELECT:
        return errors[values[node->a] != 0 ? node->b : node->c];
    default:
        return dde_op_arity(node->op) == 0 || dde_op_only_jumps(node->op)
                   ? 0
                   : spread_through(node, value, values, errors);
    }
}

static void measure_noise(dde_rest *rest) {
    const dde_formula *equations = &rest->system->model->equations;
    dde_charge(4 * DDE_NODE_WORK * equations->n_nodes);
    dde_formula_values(equations, (dde_leaves){0, rest->u, rest->system->c}, rest->values);
    for (int k = 0; k < equations->n_nodes; k++) {
        const double value = rest->values[k];
        const double unit = DBL_EPSILON * fabs(value);
        const double inherited =
            inherited_error(&equations->nodes[k], value, rest->values, rest->errors);
        const double error =
            (rest->varies[k] ? inherited : fmin(inherited, CONSTANT_ULPS * unit)) + unit;
        rest->errors[k] = isfinite(error) ? error : 0;
    }
    for (int i = 0; i < rest->n; i++) {
        rest->noise[i] = rest->errors[equations->outputs[i]];
    }
}

bool dde_rest_holds(dde_rest *rest, const double *x, const bool *only) {
    dde_rest_evaluate(rest, x);
    measure_noise(rest);
    for (int i = 0; i < rest->n; i++) {
        if ((!only || only[i]) && !(fabs(rest->f[i]) <= rest->noise[i])) {
            return false;
        }
    }
    return true;
}

void dde_rest_fill_hidden(dde_rest *rest, double *x) {
    const dde_model *model = rest->system->model;
    for (int k = 0; k < model->n_kernels; k++) {
        const dde_kernel *kernel = &model->kernels[k];
        dde_system_at_rest(rest->system, x, rest->u);
        const bool is_derivative = dde_derivative_of(model, k) != DDE_NONE;
        dde_fill(dde_kernel_states(kernel),
                 is_derivative ? 0 : dde_model_input(model, k, 0, rest->u, rest->system->c),
                 x + kernel->first);
    }
}
