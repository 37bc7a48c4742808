#include "codegen/lower/tensor.h"

#include "codegen/expr/gradient.h"

tensor tensor_of_equations(job *work, const node **equations, int count) {
    tensor_index *index = JOB_NEW(work, tensor_index, count);
    for (int i = 0; i < count; i++) {
        index[i].at[0] = i;
    }
    return (tensor){.count = count, .index = index, .values = equations};
}

static void add_entries(job *work, tensor *to, tensor_index index, gradient slopes, int lowest) {
    for (int k = 0; k < slopes.count; k++) {
        if (slopes.items[k].variable < lowest) {
            continue;
        }
        index.at[to->order] = slopes.items[k].variable;
        int count = to->count;
        *JOB_PUSH(work, to->index, count) = index;
        *JOB_PUSH(work, to->values, to->count) = slopes.items[k].value;
    }
    job_spend(work, slopes.count);
}

tensor tensor_differentiate(dag *graph, const tensor *from, node_op variable, long allowance) {
    const tensor omitted = {.order = from->order + 1, .omitted = true};
    const long start = graph->work->spent;
    const gradient *slopes =
        from->omitted ? NULL : gradients_of(graph, from->values, from->count, variable, allowance);
    if (!slopes) {
        return omitted;
    }
    tensor result = {.order = from->order + 1};
    for (int i = 0; i < from->count; i++) {
        const int lowest = variable == OP_SLOT && from->order ? from->index[i].at[from->order] : 0;
        add_entries(graph->work, &result, from->index[i], slopes[i], lowest);
        if (graph->work->spent - start > allowance) {
            return omitted;
        }
    }
    return result;
}
