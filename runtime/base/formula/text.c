/* Writes a term as a spec would. */
#include "base/formula/builder.h"

typedef enum {
    COMPARISON = 1,
    SUM,
    PRODUCT,
    POWER,
    ATOM
} tightness;

/* How tightly an infix operation binds, and how tightly its operands must, to need no brackets. */
typedef struct {
    tightness own, left, right;
} notation;

static const notation NOTATIONS[] = {
    [DDE_OP_ADD] = {SUM, SUM, SUM},
    [DDE_OP_SUB] = {SUM, SUM, PRODUCT},
    [DDE_OP_MUL] = {PRODUCT, PRODUCT, PRODUCT},
    [DDE_OP_DIV] = {PRODUCT, PRODUCT, POWER},
    [DDE_OP_POW] = {POWER, ATOM, ATOM},
    [DDE_OP_LESS] = {COMPARISON, SUM, SUM},
    [DDE_OP_LESS_EQUAL] = {COMPARISON, SUM, SUM},
    [DDE_OP_EQUAL] = {COMPARISON, SUM, SUM},
};

enum {
    MOST_WRITTEN = 5000 /* nodes: shared terms are written out at each use */
};

typedef struct {
    const dde_builder *builder;
    const dde_model *model;
    const char *age;
    int written;
} writer;

static const char *text_of(writer *w, int term, tightness least);

static const char *slot_text(const writer *w, dde_slot slot) {
    const char *name = w->model->states[slot.state].name;
    return w->age ? dde_pool_printf(w->builder->pool, "%s(%s - %s)", name,
                                    slot.lag > 0 ? w->model->lags[slot.lag].text : "t", w->age)
                  : name;
}

static const char *leaf_text(const writer *w, dde_node node) {
    dde_pool *pool = w->builder->pool;
    switch (node.op) {
    case DDE_OP_SLOT:
        return slot_text(w, w->model->slots[node.a]);
    case DDE_OP_PARAM:
        return w->model->params[node.a].name;
    case DDE_OP_TIME:
        return "t";
    default:
        return dde_pool_printf(pool, "%.15g", node.number);
    }
}

static const char *call_text(writer *w, dde_node node) {
    dde_pool *pool = w->builder->pool;
    const char *text = dde_operations[node.op].name;
    for (int k = 0; k < dde_op_arity(node.op); k++) {
        text = dde_pool_printf(pool, "%s%s%s", text, k ? ", " : "(",
                               text_of(w, dde_operand(&node, k), COMPARISON));
    }
    return dde_pool_printf(pool, "%s)", text);
}

/* a + -b is written a - b. */
static const char *infix_text(writer *w, dde_node node, notation how) {
    const char *left = text_of(w, node.a, how.left), *right = text_of(w, node.b, how.right);
    const bool subtracts = node.op == DDE_OP_ADD && right[0] == '-';
    return dde_pool_printf(w->builder->pool, "%s%s%s", left,
                           subtracts ? " - " : dde_operations[node.op].name, right + subtracts);
}

static const char *text_of(writer *w, int term, tightness least) {
    const dde_node node = dde_built_node(w->builder, term);
    const bool is_infix =
        (size_t)node.op < sizeof NOTATIONS / sizeof *NOTATIONS && NOTATIONS[node.op].own;
    tightness own = node.op == DDE_OP_NEG || node.number < 0 ? SUM : ATOM;
    const char *text = NULL;
    if (w->written++ > MOST_WRITTEN) {
        text = "...";
    } else if (dde_op_arity(node.op) == 0) {
        text = leaf_text(w, node);
    } else if (node.op == DDE_OP_NEG) {
        text = dde_pool_printf(w->builder->pool, "-%s", text_of(w, node.a, PRODUCT));
    } else if (is_infix) {
        own = NOTATIONS[node.op].own;
        text = infix_text(w, node, NOTATIONS[node.op]);
    } else {
        text = call_text(w, node);
    }
    return own < least ? dde_pool_printf(w->builder->pool, "(%s)", text) : text;
}

const char *dde_built_text(const dde_builder *builder, int term, const dde_model *model,
                           const char *age) {
    return text_of(&(writer){builder, model, age, 0}, term, COMPARISON);
}
