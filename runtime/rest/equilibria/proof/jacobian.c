/* The Jacobian over a box, by forward differentiation in intervals. */
#include "base/core/meter.h"
#include "rest/equilibria/proof/enclosure.h"

static void differentiate(dde_enclosure *bounds, int k, int count) {
    const dde_node *node = &bounds->model->equations.nodes[k];
    const dde_interval *values = bounds->values;
    const dde_interval *const at[] = {values + node->a, values + node->b, values + node->c,
                                      values + k};
    dde_interval *gradient = bounds->gradients + k * bounds->n;
    for (int m = 0; m < 3; m++) {
        const dde_rule *rule = dde_operations[node->op].slopes[m];
        if (!rule || !bounds->varies[dde_operand(node, m)]) {
            continue;
        }
        const dde_interval slope = dde_rule_interval(rule, at);
        const dde_interval *inner = bounds->gradients + dde_operand(node, m) * bounds->n;
        for (int j = 0; j < count && !dde_is_zero(slope); j++) {
            if (!dde_is_zero(inner[j])) {
                gradient[j] = dde_interval_add(gradient[j], dde_interval_mul(slope, inner[j]));
            }
        }
    }
}

bool dde_enclose_jacobian(dde_enclosure *bounds, const dde_interval *box, const int *states,
                          int count, dde_interval *jacobian) {
    const dde_formula *formula = &bounds->model->equations;
    dde_enclose(bounds, box);
    dde_charge(DDE_ENCLOSING_WORK * (formula->n_nodes + count * count * count / 4.0));
    for (int k = 0; k < formula->n_nodes; k++) {
        const dde_node *node = &formula->nodes[k];
        const int state = node->op == DDE_OP_SLOT ? bounds->model->slots[node->a].state : DDE_NONE;
        for (int j = 0; j < count; j++) {
            bounds->gradients[k * bounds->n + j] = dde_exactly(states[j] == state);
        }
        if (bounds->varies[k] && state == DDE_NONE) {
            differentiate(bounds, k, count);
        }
    }
    for (int e = 0; e < count * count; e++) {
        const int output = formula->outputs[states[e % count]];
        jacobian[e] = bounds->gradients[output * bounds->n + e / count];
        if (bounds->values[output].has_gaps || !isfinite(jacobian[e].hi - jacobian[e].lo)) {
            return false;
        }
    }
    return true;
}
