/* New formulas from old ones, at run time. A term is the index of its node, and equal terms have
 * one index. Failure is remembered, and every later term is 0: ask dde_builder_failed() at the end.
 */
#ifndef DDE_FORMULA_BUILDER_H
#define DDE_FORMULA_BUILDER_H

#include "base/core/pool.h"
#include "base/formula/formula.h"

enum {
    DDE_TERM_ZERO,
    DDE_TERM_ONE
};

typedef struct {
    dde_node node;
    int next;        /* in its bucket, or 0 */
    int leaf, slope; /* the latest derivative taken of it */
} dde_built;

typedef struct {
    int count;
    dde_built *items;
    int *buckets;
    int n_moved;
    bool is_full; /* the terms have outgrown their budget */
    dde_pool *pool;
    /* The caller may set these. */
    int most;           /* that budget */
    bool keeps_numbers; /* no arithmetic is done on them, so that its rounding can be bounded */
    const int *params;  /* the term that dde_build_formula() writes for each; NULL for its leaf */
} dde_builder;

dde_builder dde_builder_new(dde_pool *pool);

static inline bool dde_builder_failed(const dde_builder *builder) {
    return builder->is_full || builder->pool->failed;
}

static inline dde_node dde_built_node(const dde_builder *builder, int term) {
    return builder->items ? builder->items[term].node : (dde_node){0};
}

int dde_build_number(dde_builder *builder, double number);
int dde_build_leaf(dde_builder *builder, dde_op op, int index);

/* An operation on one or two terms; b is 0 if there is one. */
int dde_build(dde_builder *builder, dde_op op, int a, int b);

/* The operation of a node, with its text, on other operands; or the leaf that it is. */
int dde_build_like(dde_builder *builder, const dde_node *node, const int *operands);

/* a*b^power in a standard form: factors cancel, and their order does not matter. */
int dde_build_product(dde_builder *builder, int a, int b, int power);

int dde_build_derivative(dde_builder *builder, int term, int leaf);

/* The term of each node of a formula, with slot s read as slots[s] unless that is NULL. NULL if
 * memory runs out. */
int *dde_build_formula(dde_builder *builder, const dde_formula *formula, const int *slots);

/* A term with each slot replaced; DDE_NONE if `move` gives that for one. */
int dde_build_moved(dde_builder *builder, int term, int (*move)(void *context, int slot),
                    void *context);

/* A formula with these outputs, and only the nodes that they need. Check pool->failed. */
dde_formula dde_built_formula(const dde_builder *builder, int count, const int *terms,
                              dde_pool *pool);

/* A term in the language of a spec. With an `age`, every slot is read that much earlier. */
const char *dde_built_text(const dde_builder *builder, int term, const dde_model *model,
                           const char *age);

#endif
