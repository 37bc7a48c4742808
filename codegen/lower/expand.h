/* From the syntax tree to the graph: lets are put in their places and delayed terms are shifted. */
#ifndef CODEGEN_LOWER_EXPAND_H
#define CODEGEN_LOWER_EXPAND_H

#include "codegen/lower/memory.h"
#include "parser/tree/spec.h"

/* Starts with its first four fields set. */
typedef struct {
    dag *graph;
    const spec *source;
    lag_table *lags;
    memory_table *memory;
    int n_ages;       /* the integrals that are open */
    bool *in_history; /* while histories are expanded: the states whose history is open; or NULL */
    map calls;        /* each let is expanded once for the same arguments */
    bool keeps_indices;   /* the value of an index stays an OP_SYMBOL, so that nothing folds it */
    bool keeps_integrals; /* each stays an OP_TOTAL of its integrand and its two ends */
} expander;

/* NULL for NULL. */
const node *expand(expander *pass, const expr *tree);

/* The same for a history or an initial value, where a state in an integral is its history. */
const node *expand_start(expander *pass, const expr *tree);

#endif
