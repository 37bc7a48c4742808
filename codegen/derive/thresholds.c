/* Writes the conditions of a theorem through reproduction numbers, where that says just the same.
 *
 * If R is the positive root of R^n - c, then R - 1 has the sign of c - 1. Otherwise R < 1 exactly
 * if the leading minors of V - F are positive (van den Driessche and Watmough, 2002). For two
 * groups that infect each other, R > 1 exactly if one of the two is negative. */
#include "codegen/derive/proofs.h"

#include "codegen/expr/simplify.h"

/* Functions that are all positive exactly if R < 1; none if that is not known. */
static ratios margins_of(const equations *eq, const invader *species) {
    const formulas terms = species->polynomial;
    bool is_valid = species->number && terms.count >= 2;
    for (int k = 0; is_valid && k < species->valid_if.needs.count; k++) {
        is_valid =
            ratio_sign(ratio_read(eq->field, species->valid_if.needs.items[k]), (ratios){0}) > 0;
    }
    if (!is_valid) {
        return (ratios){0};
    }
    bool is_power = true;
    for (int k = 1; k < terms.count - 1; k++) {
        is_power &= node_is_number(terms.items[k], 0);
    }
    const ratio *margin = ratio_add(whole(eq, 1), ratio_read(eq->field, terms.items[0]));
    if (is_power) {
        const bool is_real =
            terms.count == 2 || ratio_sign(ratio_sub(margin, whole(eq, 1)), (ratios){0}) < 0;
        return margin && is_real ? ratios_with((ratios){0}, margin) : (ratios){0};
    }
    const int n = species->size;
    const ratio **matrix = JOB_NEW(eq->work, const ratio *, n *n);
    for (int k = 0; k < n * n; k++) {
        matrix[k] = ratio_sub(ratio_read(eq->field, species->losses[k]),
                              ratio_read(eq->field, species->gains[k]));
        if (!matrix[k]) {
            return (ratios){0};
        }
    }
    ratios list = {0};
    for (int order = 1; order <= n; order++) {
        margin = ratio_determinant(matrix, order, n);
        list = ratio_sign(margin, (ratios){0}) > 0 ? list : ratios_with(list, margin);
    }
    return list;
}

/* A bit for each of the list that has the sign of a margin, or the opposite; 0 if a margin has
 * none.
 */
static bit_set matching(ratios margins, ratios list, int sign) {
    bit_set found = 0;
    for (int m = 0; m < margins.count; m++) {
        const bit_set before = found;
        for (int k = 0; found == before && k < list.count && k < MOST_THEOREM_STATES; k++) {
            const ratio *quotient = ratio_div(margins.items[m], list.items[k]);
            found |= ratio_sign(quotient, (ratios){0}) == sign ? only(k) : 0;
        }
        if (found == before) {
            return 0;
        }
    }
    return found;
}

/* The conditions that say R > 1. */
static bit_set matching_above(const equations *eq, ratios margins, ratios given) {
    for (int k = 0; margins.count == 2 && k < given.count && k < MOST_THEOREM_STATES; k++) {
        const int v = ratio_variables(given.items[k]).items[0];
        if (ring_term(eq->field, v)->op == OP_MAX &&
            ratio_equal(given.items[k], ratio_variable(eq->field, v)) &&
            matching(margins, (ratios){2, ring_operands(eq->field, v)}, -1)) {
            return only(k);
        }
    }
    return margins.count == 1 ? matching(margins, given, -1) : 0;
}

static const math *number_name(theorem_writer *out, const node *number) {
    int k = 0;
    while (k < out->n_numbers && out->numbers[k] != number) {
        k++;
    }
    if (k == out->n_numbers) {
        *JOB_PUSH(out->paper->work, out->numbers, out->n_numbers) = number;
    }
    return derive_number_name(out->paper, k);
}

formulas through_numbers(theorem_writer *out, ratios given, definitions *numbers) {
    derivation *paper = out->paper;
    dag *graph = paper->system->graph;
    formulas list = {0};
    bit_set replaced = 0;
    for (int k = 0; k < paper->equilibria.count; k++) {
        const equilibrium *point = &paper->equilibria.items[k];
        for (const invader *it = point->invaders; it && it < point->invaders + point->n_invaders;
             it++) {
            const ratios margins = margins_of(&out->eq, it);
            const bit_set below = matching(margins, given, 1);
            const bit_set own = below ? below : matching_above(&out->eq, margins, given);
            if (own & ~replaced) {
                const node *name =
                    derive_define(paper, numbers, number_name(out, it->number), it->number);
                *JOB_PUSH(paper->work, list.items, list.count) =
                    algebra_collected(&paper->terms, below ? dag_sub(graph, graph->one, name)
                                                           : dag_sub(graph, name, graph->one));
                replaced |= own;
            }
        }
    }
    for (int k = 0; k < given.count; k++) {
        if (k >= MOST_THEOREM_STATES || !has(replaced, k)) {
            *JOB_PUSH(paper->work, list.items, list.count) = ratio_node(given.items[k]);
        }
    }
    return list;
}
