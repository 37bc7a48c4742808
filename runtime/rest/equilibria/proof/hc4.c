/* The HC4 contractor (Benhamou, Goualard, Granvilliers and Puget, 1999). After a forward pass
 * bounds each node, the demand that each equation be 0 is passed back down the nodes to the states.
 */
#include "rest/equilibria/proof/enclosure.h"

#include <string.h>

static void require(dde_enclosure *bounds, int k, dde_interval allowed) {
    if (!isnan(allowed.lo)) {
        bounds->values[k] = dde_meet(bounds->values[k], allowed);
        bounds->is_needed[k] = true;
    }
}

/* A finite value has finite operands, except for limits such as 1/inf and exp(-inf). */
static bool is_invertible(const dde_enclosure *bounds, const dde_node *node, dde_interval value) {
    const dde_operation *row = &dde_operations[node->op];
    if (!row->has_limit || value.lo > row->limit || value.hi < row->limit) {
        return true;
    }
    const dde_interval operand = bounds->values[dde_operand(node, row->arity - 1)];
    return !operand.has_gaps || isfinite(dde_magnitude(operand));
}

static void contract_operands(dde_enclosure *bounds, const dde_node *node, dde_interval value) {
    const dde_interval *values = bounds->values;
    const dde_interval *const at[] = {values + node->a, values + node->b, values + node->c, &value};
    for (int m = 0; m < 2; m++) {
        const dde_rule *inverse = dde_operations[node->op].inverses[m];
        if (inverse && bounds->varies[dde_operand(node, m)]) {
            require(bounds, dde_operand(node, m), dde_rule_interval(inverse, at));
        }
    }
}

bool dde_hc4_contract(dde_enclosure *bounds, dde_interval *box) {
    const dde_formula *formula = &bounds->model->equations;
    dde_enclose(bounds, box);
    memset(bounds->is_needed, 0, (size_t)formula->n_nodes * sizeof *bounds->is_needed);
    for (int i = 0; i < formula->n_outputs; i++) {
        if (!dde_has_zero(dde_enclosed_equation(bounds, i))) {
            return false;
        }
        require(bounds, formula->outputs[i], dde_exactly(0));
    }
    for (int k = formula->n_nodes - 1; k >= 0; k--) {
        const dde_node *node = &formula->nodes[k];
        dde_interval value = bounds->values[k];
        if (!bounds->is_needed[k] || !bounds->varies[k]) {
            continue;
        }
        if (node->op == DDE_OP_SLOT) {
            dde_interval *side = &box[bounds->model->slots[node->a].state];
            value = *side = dde_meet(*side, value);
        }
        if (dde_is_empty(value)) {
            return false;
        }
        if (node->op != DDE_OP_SLOT && is_invertible(bounds, node, value)) {
            contract_operands(bounds, node, value);
        }
    }
    return true;
}
