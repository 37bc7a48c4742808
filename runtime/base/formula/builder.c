/* Hash-consing (Ershov, 1958): a node is looked up before it is added, so that terms are compared
 * by their indices. Derivatives come from the rules in the table of operations. */
#include "base/formula/builder.h"

#include <stdint.h>
#include <string.h>

enum {
    BUCKETS = 4093,
    MOST_NODES = 200000,
    MOST_MOVED = 5000000 /* a shared term is moved at each use */
};

static bool commutes(dde_op op) {
    return op == DDE_OP_ADD || op == DDE_OP_MUL || op == DDE_OP_MIN || op == DDE_OP_MAX;
}

static uint64_t bits_of(double number) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

/* A hash that is the same for both orders of a and b. Its multipliers are arbitrary primes. */
static int bucket_of(const dde_node *node) {
    const uint64_t a = (uint64_t)node->a, b = (uint64_t)node->b;
    return (int)((bits_of(node->number) + 131 * (a + b) + a * b + 1009 * (uint64_t)node->op) %
                 BUCKETS);
}

static bool are_equal(const dde_node *p, const dde_node *q) {
    const bool operands_agree =
        (p->a == q->a && p->b == q->b) || (commutes(p->op) && p->a == q->b && p->b == q->a);
    return p->op == q->op && operands_agree && p->c == q->c &&
           bits_of(p->number) == bits_of(q->number) &&
           (p->op != DDE_OP_SERIES || p->text == q->text);
}

static int intern(dde_builder *builder, dde_node node) {
    builder->is_full |= builder->count >= builder->most;
    if (dde_builder_failed(builder)) {
        return DDE_TERM_ZERO;
    }
    int *bucket = &builder->buckets[bucket_of(&node)];
    for (int k = *bucket; k != 0 && builder->items; k = builder->items[k].next) {
        if (are_equal(&builder->items[k].node, &node)) {
            return k;
        }
    }
    DDE_APPEND(builder->pool, builder->items, builder->count,
               (dde_built){node, *bucket, DDE_NONE, 0});
    *bucket = builder->pool->failed ? 0 : builder->count - 1;
    return *bucket;
}

dde_builder dde_builder_new(dde_pool *pool) {
    dde_builder builder = {
        .buckets = DDE_NEW(pool, int, BUCKETS), .pool = pool, .most = MOST_NODES};
    intern(&builder, (dde_node){.op = DDE_OP_NUMBER});
    dde_build_number(&builder, 1);
    return builder;
}

int dde_build_number(dde_builder *builder, double number) {
    return number == 0 ? DDE_TERM_ZERO
                       : intern(builder, (dde_node){.op = DDE_OP_NUMBER, .number = number});
}

int dde_build_leaf(dde_builder *builder, dde_op op, int index) {
    return intern(builder, (dde_node){.op = op, .a = index});
}

/* The term that the operation comes to by the laws of 0 and 1, or DDE_NONE. */
static int shortcut(dde_op op, int a, int b) {
    switch (op) {
    case DDE_OP_ADD:
        return a == DDE_TERM_ZERO ? b : b == DDE_TERM_ZERO ? a : DDE_NONE;
    case DDE_OP_SUB:
        return a == b ? DDE_TERM_ZERO : b == DDE_TERM_ZERO ? a : DDE_NONE;
    case DDE_OP_MUL:
        if (a == DDE_TERM_ONE || b == DDE_TERM_ZERO) {
            return b;
        }
        return a == DDE_TERM_ZERO || b == DDE_TERM_ONE ? a : DDE_NONE;
    case DDE_OP_DIV:
        return a == DDE_TERM_ZERO || b == DDE_TERM_ONE ? a : DDE_NONE;
    case DDE_OP_POW:
        return b == DDE_TERM_ZERO ? DDE_TERM_ONE : b == DDE_TERM_ONE ? a : DDE_NONE;
    default:
        return DDE_NONE;
    }
}

/* A difference of rounded numbers stays as it is, so that 0.1 + 0.2 - 0.3 can be seen to cancel. */
static bool may_cancel(dde_op op, double a, double b) {
    const bool subtracts = op == DDE_OP_ADD ? a * b < 0 : op == DDE_OP_SUB && a * b > 0;
    return subtracts && (a != floor(a) || b != floor(b));
}

static int operate(dde_builder *builder, dde_op op, const int operands[3]) {
    const dde_node a = dde_built_node(builder, operands[0]),
                   b = dde_built_node(builder, operands[1]),
                   c = dde_built_node(builder, operands[2]);
    if (a.op == DDE_OP_NUMBER && b.op == DDE_OP_NUMBER && c.op == DDE_OP_NUMBER &&
        !builder->keeps_numbers && !may_cancel(op, a.number, b.number)) {
        return dde_build_number(builder, dde_op_apply(op, a.number, b.number, c.number));
    }
    const int known = shortcut(op, operands[0], operands[1]);
    return known != DDE_NONE
               ? known
               : intern(builder, (dde_node){op, operands[0], operands[1], operands[2], 0, NULL});
}

int dde_build(dde_builder *builder, dde_op op, int a, int b) {
    return operate(builder, op, (int[]){a, b, 0});
}

int dde_build_like(dde_builder *builder, const dde_node *node, const int *operands) {
    const int arity = dde_op_arity(node->op);
    if (arity == 0) {
        return node->op == DDE_OP_NUMBER ? dde_build_number(builder, node->number)
                                         : dde_build_leaf(builder, node->op, node->a);
    }
    if (node->op == DDE_OP_SERIES) {
        return intern(builder, (dde_node){node->op, operands[0], 0, 0, node->number, node->text});
    }
    const int term =
        operate(builder, node->op,
                (int[]){operands[0], arity > 1 ? operands[1] : 0, arity > 2 ? operands[2] : 0});
    if (node->text && dde_built_node(builder, term).op == node->op) {
        builder->items[term].node.text = node->text;
    }
    return term;
}

/* `at` has the three operands, and then the value. */
static int apply_rule(dde_builder *builder, const dde_rule *rule, const int at[4]) {
    if (dde_op_arity(rule->op) == 0) {
        return rule->op == DDE_OP_SLOT ? at[rule->slot] : dde_build_number(builder, rule->number);
    }
    int operands[3] = {0};
    for (int k = 0; k < dde_op_arity(rule->op); k++) {
        operands[k] = apply_rule(builder, rule->operands[k], at);
    }
    return operate(builder, (dde_op)rule->op, operands);
}

int dde_build_derivative(dde_builder *builder, int term, int leaf) {
    const dde_node node = dde_built_node(builder, term);
    if (dde_op_arity(node.op) == 0) {
        return term == leaf ? DDE_TERM_ONE : DDE_TERM_ZERO;
    }
    if (builder->items[term].leaf == leaf) {
        return builder->items[term].slope;
    }
    int sum = DDE_TERM_ZERO;
    for (int k = 0; k < dde_op_arity(node.op); k++) {
        const dde_rule *rule = dde_operations[node.op].slopes[k];
        const int inner = rule ? dde_build_derivative(builder, dde_operand(&node, k), leaf) : 0;
        if (rule && inner != DDE_TERM_ZERO) {
            const int outer = apply_rule(builder, rule, (int[]){node.a, node.b, node.c, term});
            sum = dde_build(builder, DDE_OP_ADD, sum, dde_build(builder, DDE_OP_MUL, outer, inner));
        }
    }
    builder->items[term].leaf = leaf;
    builder->items[term].slope = sum;
    return sum;
}

static int rebuild(dde_builder *builder, dde_node node, const int *terms, const int *slots) {
    if (node.op == DDE_OP_NUMBER) {
        return dde_build_number(builder, node.number);
    }
    if (node.op == DDE_OP_PARAM && builder->params) {
        return builder->params[node.a];
    }
    if (dde_op_arity(node.op) == 0) {
        return dde_build_leaf(builder, node.op,
                              node.op == DDE_OP_SLOT && slots ? slots[node.a] : node.a);
    }
    int operands[3] = {0};
    for (int k = 0; k < dde_op_arity(node.op); k++) {
        operands[k] = terms[dde_operand(&node, k)];
    }
    return operate(builder, node.op, operands);
}

int *dde_build_formula(dde_builder *builder, const dde_formula *formula, const int *slots) {
    int *terms = DDE_NEW(builder->pool, int, formula->n_nodes);
    for (int k = 0; terms && k < formula->n_nodes; k++) {
        terms[k] = rebuild(builder, formula->nodes[k], terms, slots);
    }
    return terms;
}

int dde_build_moved(dde_builder *builder, int term, int (*move)(void *context, int slot),
                    void *context) {
    const dde_node node = dde_built_node(builder, term);
    builder->is_full |= ++builder->n_moved > MOST_MOVED;
    if (node.op == DDE_OP_SLOT) {
        const int slot = move(context, node.a);
        return slot == DDE_NONE ? DDE_NONE : dde_build_leaf(builder, DDE_OP_SLOT, slot);
    }
    if (dde_op_arity(node.op) == 0 || builder->is_full) {
        return term;
    }
    int operands[3] = {0};
    for (int k = 0; k < dde_op_arity(node.op) && k < 3; k++) {
        operands[k] = dde_build_moved(builder, dde_operand(&node, k), move, context);
        if (operands[k] == DDE_NONE) {
            return DDE_NONE;
        }
    }
    return operate(builder, node.op, operands);
}

/* Sets the place of each term that the outputs need to 1, and returns their number. */
static int mark_needed(const dde_builder *builder, int count, const int *terms, int *places) {
    int needed = 0;
    for (int k = 0; k < count; k++) {
        places[terms[k]] = 1;
    }
    for (int k = builder->count - 1; k >= 0; k--) {
        const dde_node *node = &builder->items[k].node;
        needed += places[k];
        for (int m = 0; places[k] && m < dde_op_arity(node->op); m++) {
            places[dde_operand(node, m)] = 1;
        }
    }
    return needed;
}

dde_formula dde_built_formula(const dde_builder *builder, int count, const int *terms,
                              dde_pool *pool) {
    dde_pool scratch = {0};
    int *places = DDE_NEW(&scratch, int, builder->count + 1), *outputs = DDE_NEW(pool, int, count);
    pool->failed |= !places || builder->pool->failed;
    dde_node *nodes =
        pool->failed ? NULL : DDE_NEW(pool, dde_node, mark_needed(builder, count, terms, places));
    dde_formula formula = {0, nodes, nodes ? count : 0, outputs};
    for (int k = 0; nodes && k < builder->count; k++) {
        if (places[k]) {
            dde_node node = builder->items[k].node;
            const int arity = dde_op_arity(node.op);
            node.a = arity > 0 ? places[node.a] : node.a;
            node.b = arity > 1 ? places[node.b] : 0;
            node.c = arity > 2 ? places[node.c] : 0;
            places[k] = formula.n_nodes;
            nodes[formula.n_nodes++] = node;
        }
    }
    for (int k = 0; k < formula.n_outputs; k++) {
        outputs[k] = places[terms[k]];
    }
    dde_pool_free(&scratch);
    return formula;
}
