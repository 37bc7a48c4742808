#include "chart/curvature.h"

#include <math.h>

/* The leaves or the nodes of a formula: values, rates along two directions, and the mixed rate. */
typedef struct {
    double *value, *first, *second, *mixed;
} jets;

static double unary_bend(dde_op op, double a, double value) {
    switch (op) {
    case DDE_OP_EXP:
    case DDE_OP_SINH:
    case DDE_OP_COSH:
        return value;
    case DDE_OP_SIN:
    case DDE_OP_COS:
        return -value;
    case DDE_OP_LOG:
        return -1 / (a * a);
    case DDE_OP_SQRT:
        return -0.25 / (a * value);
    case DDE_OP_TAN:
        return 2 * value * (1 + value * value);
    case DDE_OP_ATAN:
        return -2 * a / ((1 + a * a) * (1 + a * a));
    case DDE_OP_TANH:
        return -2 * value / (cosh(a) * cosh(a));
    default:
        return 0;
    }
}

/* The second partial derivatives of an operation in its first two operands. */
typedef struct {
    double aa, ab, bb;
} hessian;

static hessian hessian_of(dde_op op, double a, double b, double value) {
    switch (op) {
    case DDE_OP_MUL:
        return (hessian){0, 1, 0};
    case DDE_OP_DIV:
        return (hessian){0, -1 / (b * b), 2 * value / (b * b)};
    case DDE_OP_POW:
        return (hessian){b == 0 || b == 1 ? 0 : b * (b - 1) * pow(a, b - 2),
                         value == 0 ? 0 : pow(a, b - 1) * (1 + b * log(a)),
                         value == 0 ? 0 : value * log(a) * log(a)};
    default:
        return (hessian){unary_bend(op, a, value), 0, 0};
    }
}

/* An operand that does not move contributes nothing, even where the bend is infinite. */
static double term(double bend, double rate) {
    return rate == 0 ? 0 : bend * rate;
}

/* The operands' mixed rates pass through an operation as plain rates do. */
static double passed_on(const dde_node *node, const jets *nodes, double value) {
    const int operands[] = {node->a, node->b, node->c};
    double values[4] = {0, 0, 0, value}, mixed[3] = {0}, rates[4];
    for (int k = 0; k < 3 && k < dde_op_arity(node->op); k++) {
        values[k] = nodes->value[operands[k]];
        mixed[k] = nodes->mixed[operands[k]];
    }
    const dde_node alone[] = {{.op = DDE_OP_PARAM, .a = 0},
                              {.op = DDE_OP_PARAM, .a = 1},
                              {.op = DDE_OP_PARAM, .a = 2},
                              {.op = node->op, .a = 0, .b = 1, .c = 2}};
    dde_formula_rates(&(dde_formula){.n_nodes = 4, .nodes = alone}, values,
                      (dde_leaves){.params = mixed}, rates);
    return rates[3];
}

static double mixed_rate(const dde_node *node, const jets *nodes, double value) {
    const int a = node->a, b = dde_op_arity(node->op) > 1 ? node->b : a;
    const hessian h = hessian_of(node->op, nodes->value[a], nodes->value[b], value);
    const double *u = nodes->first, *v = nodes->second;
    return passed_on(node, nodes, value) + term(h.aa, u[a] * v[a]) +
           term(h.ab, u[a] * v[b] + u[b] * v[a]) + term(h.bb, u[b] * v[b]);
}

/* The mixed rate of each node, with the slots held; NULL if memory runs out. */
static const double *differentiate(const dde_formula *formula, const double *slots,
                                   const jets *params, dde_pool *pool) {
    const int count = formula->n_nodes;
    double *all = DDE_NEW(pool, double, 4 * count);
    if (!all) {
        return NULL;
    }
    const jets nodes = {all, all + count, all + 2 * count, all + 3 * count};
    dde_formula_values(formula, (dde_leaves){0, slots, params->value}, nodes.value);
    dde_formula_rates(formula, nodes.value, (dde_leaves){.params = params->first}, nodes.first);
    dde_formula_rates(formula, nodes.value, (dde_leaves){.params = params->second}, nodes.second);
    for (int i = 0; i < count; i++) {
        const dde_node *node = &formula->nodes[i];
        if (node->op == DDE_OP_PARAM) {
            nodes.mixed[i] = params->mixed[node->a];
        } else if (dde_op_arity(node->op) > 0) {
            nodes.mixed[i] = mixed_rate(node, &nodes, nodes.value[i]);
        }
    }
    return nodes.mixed;
}

bool dde_sheet_curvature(const dde_sheet *sheet, int j, int k, double *curvature) {
    const dde_system *system = &sheet->system;
    const dde_model *model = system->model;
    dde_pool scratch = {0};
    const jets params = {system->c, sheet->rates + j * model->n_params,
                         sheet->rates + k * model->n_params,
                         DDE_NEW(&scratch, double, model->n_params)};
    for (int i = 0; params.mixed && i < model->n_params; i++) {
        const dde_formula *rule = system->rules[system->order[i]];
        const double *mixed = rule ? differentiate(rule, NULL, &params, &scratch) : NULL;
        params.mixed[system->order[i]] = mixed ? mixed[rule->outputs[0]] : 0;
    }
    const double *mixed =
        params.mixed ? differentiate(&model->equations, sheet->u, &params, &scratch) : NULL;
    for (int i = 0; mixed && i < sheet->n; i++) {
        curvature[i] = mixed[model->equations.outputs[i]];
    }
    const bool has_memory = !scratch.failed;
    dde_pool_free(&scratch);
    return has_memory;
}
