/* Multiplies the equations out, so that equal terms in different equations can be matched.
 *
 * Each summand is a product of what varies, its key, times a factor that is a formula in the
 * parameters. Keeping formulas lets the weights of a first integral be written, and follow the
 * parameters. Whether a factor is 0 is decided by its value at two sets of parameters, the
 * present one and a generic one, against its size with nothing cancelling. */
#include "model/conserved/sums.h"

/* A factor is 0 if it is this share of its size. That allows for the error of quadrature in the
 * total weight of an integral. */
static const double CANCELLED = 1e-12;

static const double SUMMAND_WORK = 30;

enum {
    LONGEST_SUM = 1024, /* a longer one is not multiplied out */
    LONGEST_PRODUCT = 128
};

/* The least lag of a term, given those of two operands. */
static int joint_lag(const dde_algebra *algebra, int a, int b) {
    const dde_lag *lags = algebra->model->lags;
    if (a == DDE_READS_NOTHING || b == DDE_READS_NOTHING) {
        return a == DDE_READS_NOTHING ? b : a;
    }
    if (a == b) {
        return a;
    }
    if (a <= 0 || b <= 0 || algebra->model->memory || lags[a].length == DDE_NONE ||
        lags[b].length == DDE_NONE) {
        return DDE_READS_SEVERAL;
    }
    return algebra->params[1][lags[a].length] <= algebra->params[1][lags[b].length] ? a : b;
}

/* The magnitude that an operation would have if no sum in it cancelled. */
static double size_of(dde_op op, double value, double a, double b, double divisor) {
    switch (op) {
    case DDE_OP_NEG:
        return a;
    case DDE_OP_ADD:
    case DDE_OP_SUB:
        return a + b;
    case DDE_OP_MUL:
        return a * b;
    case DDE_OP_DIV:
        return a / fabs(divisor);
    default:
        return fabs(value);
    }
}

static dde_facts leaf_facts(const dde_algebra *algebra, const dde_node *node) {
    dde_facts facts = {.lag = node->op == DDE_OP_SLOT   ? algebra->model->slots[node->a].lag
                              : node->op == DDE_OP_TIME ? DDE_READS_SEVERAL
                                                        : DDE_READS_NOTHING};
    for (int k = 0; k < 2; k++) {
        facts.values[k] = dde_leaf(node, (dde_leaves){.params = algebra->params[k]}, node->number);
        facts.sizes[k] = fabs(facts.values[k]);
    }
    return facts;
}

static dde_facts derive_facts(const dde_algebra *algebra, dde_node node) {
    if (dde_op_arity(node.op) == 0) {
        return leaf_facts(algebra, &node);
    }
    const dde_facts *a = &algebra->facts[node.a], *b = &algebra->facts[node.b],
                    *c = &algebra->facts[node.c];
    dde_facts facts = {.lag = joint_lag(algebra, a->lag, joint_lag(algebra, b->lag, c->lag))};
    for (int k = 0; k < 2 && facts.lag == DDE_READS_NOTHING; k++) {
        facts.values[k] = dde_op_apply(node.op, a->values[k], b->values[k], c->values[k]);
        facts.sizes[k] = size_of(node.op, facts.values[k], a->sizes[k], b->sizes[k], b->values[k]);
    }
    return facts;
}

dde_facts dde_facts_of(dde_algebra *algebra, int term) {
    dde_pool *pool = algebra->builder.pool;
    while (algebra->n_facts <= term && !pool->failed) {
        const dde_facts facts =
            derive_facts(algebra, dde_built_node(&algebra->builder, algebra->n_facts));
        DDE_APPEND(pool, algebra->facts, algebra->n_facts, facts);
    }
    return pool->failed ? (dde_facts){.lag = DDE_READS_NOTHING} : algebra->facts[term];
}

bool dde_constant_is(dde_algebra *algebra, int term, double value) {
    const dde_facts facts = dde_facts_of(algebra, term);
    bool is_so = true;
    for (int k = 0; k < 2; k++) {
        is_so &=
            isfinite(facts.sizes[k]) && fabs(facts.values[k] - value) <= CANCELLED * facts.sizes[k];
    }
    return is_so;
}

/* Empty on failure. */
static dde_sum room_for(dde_algebra *algebra, int count) {
    dde_charge(SUMMAND_WORK * count);
    algebra->builder.is_full |= dde_meter_is_spent(&algebra->meter);
    dde_summand *items = dde_builder_failed(&algebra->builder)
                             ? NULL
                             : DDE_NEW(algebra->builder.pool, dde_summand, count);
    return (dde_sum){items ? count : 0, items};
}

dde_sum dde_sum_copy(dde_algebra *algebra, dde_sum sum) {
    const dde_sum copy = room_for(algebra, sum.count);
    for (int k = 0; k < copy.count; k++) {
        copy.items[k] = sum.items[k];
    }
    return copy;
}

/* By insertion, since most are in order already. */
static void sort(dde_sum sum) {
    for (int k = 1; k < sum.count; k++) {
        const dde_summand item = sum.items[k];
        int at = k;
        for (; at > 0 && sum.items[at - 1].key > item.key; at--) {
            sum.items[at] = sum.items[at - 1];
        }
        sum.items[at] = item;
    }
}

dde_sum dde_sum_tidy(dde_algebra *algebra, dde_sum sum) {
    sort(sum);
    int kept = 0;
    for (int k = 0; k < sum.count;) {
        dde_summand item = sum.items[k++];
        for (; k < sum.count && sum.items[k].key == item.key; k++) {
            item.factor =
                dde_build(&algebra->builder, DDE_OP_ADD, item.factor, sum.items[k].factor);
        }
        if (!dde_constant_is(algebra, item.factor, 0)) {
            sum.items[kept++] = item;
        }
    }
    return (dde_sum){kept, sum.items};
}

dde_sum dde_sum_of(dde_algebra *algebra, int key, int factor) {
    return dde_sum_tidy(algebra, dde_sum_copy(algebra, (dde_sum){1, &(dde_summand){key, factor}}));
}

dde_sum dde_sum_add(dde_algebra *algebra, dde_sum a, int factor, dde_sum b) {
    const dde_sum sum = room_for(algebra, a.count + b.count);
    for (int k = 0; k < sum.count; k++) {
        sum.items[k] = k < a.count ? a.items[k] : b.items[k - a.count];
        if (k >= a.count && factor != DDE_TERM_ONE) {
            sum.items[k].factor =
                dde_build_product(&algebra->builder, factor, sum.items[k].factor, 1);
        }
    }
    return dde_sum_tidy(algebra, sum);
}

int dde_sum_factor(dde_sum sum, int key) {
    for (int k = 0; k < sum.count; k++) {
        if (sum.items[k].key == key) {
            return sum.items[k].factor;
        }
    }
    return DDE_TERM_ZERO;
}

/* a*b^power, where b has one summand unless the power is 1. */
static dde_sum multiply(dde_algebra *algebra, dde_sum a, dde_sum b, int power) {
    dde_builder *builder = &algebra->builder;
    const dde_sum product = room_for(algebra, a.count * b.count);
    for (int k = 0; k < product.count; k++) {
        const dde_summand p = a.items[k / b.count], q = b.items[k % b.count];
        product.items[k] = (dde_summand){dde_build_product(builder, p.key, q.key, power),
                                         dde_build_product(builder, p.factor, q.factor, power)};
    }
    return dde_sum_tidy(algebra, product);
}

static dde_sum as_one_summand(dde_algebra *algebra, int term) {
    if (dde_facts_of(algebra, term).lag == DDE_READS_NOTHING) {
        return dde_sum_of(algebra, DDE_TERM_ONE, term);
    }
    return dde_sum_of(algebra, dde_build_product(&algebra->builder, term, DDE_TERM_ONE, 1),
                      DDE_TERM_ONE);
}

/* `sums` has those of the earlier terms. */
static dde_sum expand(dde_algebra *algebra, int term, const dde_sum *sums) {
    const dde_node node = dde_built_node(&algebra->builder, term);
    if (dde_op_arity(node.op) == 0 || dde_facts_of(algebra, term).lag == DDE_READS_NOTHING) {
        return as_one_summand(algebra, term);
    }
    const dde_sum a = sums[node.a], b = sums[node.b];
    const int minus_one = dde_build_number(&algebra->builder, -1);
    if (node.op == DDE_OP_NEG) {
        return dde_sum_add(algebra, (dde_sum){0}, minus_one, a);
    }
    if ((node.op == DDE_OP_ADD || node.op == DDE_OP_SUB) && a.count + b.count <= LONGEST_SUM) {
        return dde_sum_add(algebra, a, node.op == DDE_OP_ADD ? DDE_TERM_ONE : minus_one, b);
    }
    if (node.op == DDE_OP_MUL &&
        (a.count <= 1 || b.count <= 1 || a.count * b.count <= LONGEST_PRODUCT)) {
        return multiply(algebra, a, b, 1);
    }
    if (node.op == DDE_OP_DIV) {
        return multiply(algebra, a, b.count == 1 ? b : as_one_summand(algebra, node.b), -1);
    }
    const bool is_square = node.op == DDE_OP_POW && a.count * a.count <= LONGEST_PRODUCT &&
                           dde_built_node(&algebra->builder, node.b).number == 2;
    return is_square ? multiply(algebra, a, a, 1) : as_one_summand(algebra, term);
}

dde_sum *dde_expand_outputs(dde_algebra *algebra, const dde_formula *formula) {
    dde_builder *builder = &algebra->builder;
    const int *terms = dde_build_formula(builder, formula, NULL);
    const int count = builder->count;
    dde_sum *sums = DDE_NEW(builder->pool, dde_sum, count);
    dde_sum *expanded = DDE_NEW(builder->pool, dde_sum, formula->n_outputs);
    for (int k = 0; k < count && !dde_builder_failed(builder); k++) {
        sums[k] = expand(algebra, k, sums);
    }
    for (int i = 0; i < formula->n_outputs && !dde_builder_failed(builder); i++) {
        expanded[i] = sums[terms[formula->outputs[i]]];
    }
    return dde_builder_failed(builder) ? NULL : expanded;
}
