#include "space/grid/context.h"

#include <stdint.h>
#include <string.h>

/* It stands before the context. It is a NaN that no arithmetic gives, so no constant equals it. */
static const uint64_t MARK = 0x7ffc0de0c0de0001;

double *dde_constants_with(const dde_model *model, const double *c, void *context, int more,
                           dde_pool *pool) {
    _Static_assert(sizeof context <= sizeof *c, "an address fits in a constant");
    const int n = model->n_constants;
    double *all = DDE_NEW(pool, double, n + DDE_CONTEXT_CONSTANTS + more);
    if (all) {
        memcpy(all, c, (size_t)n * sizeof *c);
        memcpy(all + n, &MARK, sizeof MARK);
        memcpy(all + n + 1, (const void *)&context, sizeof context);
    }
    return all;
}

void *dde_context_of(const double *c) {
    uint64_t bits = 0;
    while (bits != MARK) {
        memcpy(&bits, c++, sizeof bits);
    }
    void *context = NULL;
    memcpy((void *)&context, c, sizeof context);
    return context;
}

dde_formula dde_terms_in_time(const dde_formula *given, int n_outputs, dde_pool *pool) {
    const int count = given->n_nodes;
    dde_node *nodes = DDE_NEW(pool, dde_node, count + 2);
    int *outputs = DDE_NEW(pool, int, n_outputs);
    for (int k = 0; nodes && k < count; k++) {
        nodes[k] = given->nodes[k].op == DDE_OP_SLOT ? (dde_node){.op = DDE_OP_NUMBER, .number = 1}
                                                     : given->nodes[k];
    }
    if (nodes) {
        nodes[count + 1] = (dde_node){.op = DDE_OP_DIV, .a = count, .b = count};
    }
    for (int k = 0; outputs && k < n_outputs; k++) {
        outputs[k] = count + 1;
    }
    return (dde_formula){count + 2, nodes, n_outputs, outputs};
}
