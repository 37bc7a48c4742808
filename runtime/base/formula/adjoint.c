/* Reverse-mode differentiation (Griewank and Walther, 2008), in midpoint-radius intervals.
 *
 * Krawczyk's test needs C J, where J is the Jacobian over a box. Bounding J first and then
 * multiplying would count the width of a term once for each equation that has it. Here each row
 * of C is passed backward through the formula, so a shared term gets the sum of its factors
 * before its slope widens it. What flows from one equation into another then cancels. */
#include "base/formula/adjoint.h"

#include "base/formula/bounds.h"
#include "base/formula/dependence.h"
#include "base/linalg/quad.h"

#include <float.h>
#include <stdint.h>
#include <string.h>

static const double ROUNDING = 2 * DBL_EPSILON; /* of a product and of a sum, with a margin */

dde_ball dde_ball_round(dde_interval a) {
    const double radius = a.hi / 2 - a.lo / 2 + ROUNDING * dde_magnitude(a);
    return (dde_ball){a.lo / 2 + a.hi / 2, dde_is_empty(a) ? INFINITY : radius};
}

dde_adjoint dde_adjoint_new(dde_formula formula, int n_variables, dde_pool *pool) {
    const size_t count = (size_t)formula.n_nodes;
    const dde_constant_bounds constants = dde_enclose_constants(&formula, NULL, pool);
    return (dde_adjoint){.formula = formula,
                         .n_variables = n_variables,
                         .values = constants.values,
                         .varies = DDE_NEW(pool, bool, count),
                         .can_vary = constants.varies,
                         .slopes = dde_pool_alloc(pool, count, 3 * sizeof(dde_ball)),
                         .gradient = DDE_NEW(pool, dde_balls, count)};
}

/* A power of an absent state is 0 whatever its positive exponent. */
static dde_interval value_of(const dde_node *node, const dde_interval *values) {
    return node->op == DDE_OP_POW && dde_is_zero(values[node->a]) && values[node->b].lo > 0
               ? values[node->a]
               : dde_node_bound(node, values);
}

bool dde_adjoint_enclose(dde_adjoint *adjoint) {
    const dde_formula *formula = &adjoint->formula;
    memset(adjoint->varies + adjoint->n_variables, 0,
           (size_t)(formula->n_nodes - adjoint->n_variables) * sizeof(bool));
    dde_mark_readers(formula, DDE_OP_SLOT, adjoint->varies, adjoint->varies);
    dde_formula_bounds(formula, (dde_bounding){.operation = value_of, .only = adjoint->can_vary},
                       adjoint->values);
    for (int i = 0; i < adjoint->formula.n_outputs; i++) {
        if (dde_adjoint_output(adjoint, i).has_gaps) {
            return false;
        }
    }
    return true;
}

void dde_adjoint_linearise(dde_adjoint *adjoint) {
    const dde_interval *values = adjoint->values;
    for (int k = adjoint->n_variables; k < adjoint->formula.n_nodes; k++) {
        const dde_node *node = &adjoint->formula.nodes[k];
        const dde_interval *const at[] = {values + node->a, values + node->b, values + node->c,
                                          values + k};
        const bool is_absent =
            node->op == DDE_OP_POW && !adjoint->varies[node->a] && dde_is_zero(values[k]);
        for (int m = 0; m < 3 && adjoint->can_vary[k]; m++) {
            const dde_rule *rule = dde_operations[node->op].slopes[m];
            adjoint->slopes[k][m] = rule && adjoint->varies[dde_operand(node, m)] && !is_absent
                                        ? dde_ball_round(dde_rule_interval(rule, at))
                                        : (dde_ball){0, 0};
        }
    }
}

static bool is_nothing(dde_ball a) {
    return a.centre == 0 && a.radius == 0;
}

_Static_assert(DDE_SWEPT == 4, "the sums are the entries of a quad");

typedef int64_t quad_mask __attribute__((vector_size(sizeof(dde_quad))));

#define MASKED(quad, mask) ((dde_quad)((quad_mask)(quad) & (mask)))
#define SIZES(quad) MASKED(quad, INT64_MAX)

/* A sum that does not depend on a node gets nothing through it, even if the slope is unbounded. */
DDE_SPECIALISED void add_products(const dde_balls *a, const quad_mask *depends, dde_ball b,
                                  dde_balls *sum) {
    const dde_quad centre = DDE_QUAD_IN(a->centre), radius = DDE_QUAD_IN(a->radius);
    const dde_quad product = MASKED(centre * b.centre, *depends);
    const dde_quad total = DDE_QUAD(sum->centre) += product;
    DDE_QUAD(sum->radius) +=
        MASKED(SIZES(centre) * b.radius + radius * (fabs(b.centre) + b.radius) +
                   ROUNDING * (SIZES(product) + SIZES(total)),
               *depends);
}

DDE_CLONED void pass_down(const dde_adjoint *adjoint) {
    const dde_formula *formula = &adjoint->formula;
    for (int k = formula->n_nodes - 1; k >= adjoint->n_variables; k--) {
        const dde_balls *own = &adjoint->gradient[k];
        const quad_mask depends = (DDE_QUAD_IN(own->centre) != 0) | (DDE_QUAD_IN(own->radius) != 0);
        if (!adjoint->can_vary[k] || !(depends[0] | depends[1] | depends[2] | depends[3])) {
            continue;
        }
#pragma GCC unroll 3
        for (int m = 0; m < 3; m++) {
            if (!is_nothing(adjoint->slopes[k][m])) {
                add_products(own, &depends, adjoint->slopes[k][m],
                             &adjoint->gradient[dde_operand(&formula->nodes[k], m)]);
            }
        }
    }
}

static void seed(const dde_adjoint *adjoint, int sum, const double *factors) {
    for (int i = 0; i < adjoint->formula.n_outputs; i++) {
        dde_balls *output = &adjoint->gradient[adjoint->formula.outputs[i]];
        output->centre[sum] += factors[i];
        output->radius[sum] += ROUNDING * (fabs(factors[i]) + fabs(output->centre[sum]));
    }
}

bool dde_adjoint_sweep(dde_adjoint *adjoint, int count, const double *factors, int stride) {
    dde_balls *gradient = adjoint->gradient;
    memset(gradient, 0, (size_t)adjoint->formula.n_nodes * sizeof *gradient);
    for (int sum = 0; sum < count; sum++) {
        seed(adjoint, sum, factors + (long)sum * stride);
    }
    pass_down(adjoint);
    double size = 0;
    for (int j = 0; j < adjoint->n_variables; j++) {
        if (!adjoint->varies[j]) {
            gradient[j] = (dde_balls){0};
        }
        for (int sum = 0; sum < count; sum++) {
            size += fabs(gradient[j].centre[sum]) + gradient[j].radius[sum];
        }
    }
    return isfinite(size);
}
