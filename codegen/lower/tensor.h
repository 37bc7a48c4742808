/* Sparse derivatives of all the equations. */
#ifndef CODEGEN_LOWER_TENSOR_H
#define CODEGEN_LOWER_TENSOR_H

#include "codegen/expr/dag.h"

typedef struct {
    int at[4]; /* the equation, then a variable for each order */
} tensor_index;

/* The entries that are not identically zero, sorted by their indices. */
typedef struct {
    int order;
    int count;
    tensor_index *index;
    const node **values;
    bool omitted; /* it would have cost too much */
} tensor;

/* The equations themselves, as the tensor of order 0. */
tensor tensor_of_equations(job *work, const node **equations, int count);

/* One order more. Derivatives in slots are symmetric, so their slots never fall. */
tensor tensor_differentiate(dag *graph, const tensor *from, node_op variable, long allowance);

#endif
