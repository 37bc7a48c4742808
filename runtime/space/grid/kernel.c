/* Vectorised interpretation. Each operation of the formula is one compiled
 * loop over a block of cells, short enough to stay in the processor's nearest cache. So the cost of
 * interpreting is spread over the block, and no grid needs a compiler.
 *
 * A term that is the same in all cells is worked out once for a call, and one that depends on the
 * place alone once for the run. */
#include "space/grid/kernel.h"

#include "base/linalg/quad.h"
#include "base/linalg/vector.h"
#include "model/memory.h"

#include <string.h>

enum {
    BLOCK = 64
};

/* What a node depends on. */
enum {
    ON_CALL = 1,
    ON_CELL = 2,
    ON_BOTH = ON_CALL | ON_CELL
};

typedef struct {
    unsigned depends;
    bool is_kept;         /* a term of the place that the rest reads, or an output */
    int strides[2];       /* of a leaf, for a cell along each axis */
    double *own;          /* room for one block */
    const double *values; /* in the present block */
    double *table;        /* a kept term in each cell; NULL if it is the same in all */
} row;

/* Blocks run along one axis, the longer one where the other has a single cell. */
typedef struct {
    int at[DDE_MOST_AXES], count, done; /* its first cell; the cells in it, and before it */
} block;

struct dde_cell_kernel {
    const dde_grid *grid;
    dde_cell_range cells;
    int along, size; /* of the blocks */
    dde_formula formula;
    const dde_kernel_target *targets;
    row *rows;
    int n_shared, n_steps;
    int *shared, *steps; /* the nodes to work out for each call, and for each block */
};

int dde_cell_stride(const dde_grid *grid, int slot) {
    const int own = slot / grid->n_cells;
    return dde_grid_slot(grid, own, 1) - dde_grid_slot(grid, own, 0);
}

static bool next_block(const dde_cell_kernel *kernel, block *b) {
    const int along = kernel->along, length = kernel->cells.count[along];
    b->done += b->count;
    b->at[along] += b->count;
    if (b->at[along] == length) {
        b->at[along] = 0;
        b->at[!along]++;
    }
    b->count = length - b->at[along] < BLOCK ? length - b->at[along] : BLOCK;
    return b->at[!along] < kernel->cells.count[!along];
}

#define FOR_EACH_CELL(value)                                                                       \
    _Pragma("GCC unroll 4") for (i = 0; i + 4 <= n; i += 4) {                                      \
        const dde_quad x = DDE_QUAD_IN(a + i), y = DDE_QUAD_IN(b + i);                             \
        DDE_QUAD(out + i) = (value);                                                               \
    }                                                                                              \
    for (; i < n; i++) {                                                                           \
        const double x = a[i], y = b[i];                                                           \
        out[i] = (value);                                                                          \
    }                                                                                              \
    break

DDE_SPECIALISED void operate(const dde_node *node, const row *rows, int n, double *out) {
    const double *a = rows[node->a].values, *b = rows[node->b].values, *c = rows[node->c].values;
    int i = 0;
    switch (node->op) {
    case DDE_OP_ADD:
        FOR_EACH_CELL(x + y);
    case DDE_OP_SUB:
        FOR_EACH_CELL(x - y);
    case DDE_OP_MUL:
        FOR_EACH_CELL(x * y);
    case DDE_OP_DIV:
        FOR_EACH_CELL(x / y);
    default:
        for (; i < n; i++) {
            out[i] = node->op == DDE_OP_NEG      ? -a[i]
                     : node->op == DDE_OP_SQRT   ? sqrt(a[i])
                     : node->op == DDE_OP_SERIES ? dde_series_node_value(node, a[i])
                                                 : dde_op_apply(node->op, a[i], b[i], c[i]);
        }
    }
}

static void load(const dde_cell_kernel *kernel, row *own, const double *first, block b) {
    const int stride = own->strides[kernel->along];
    first += b.at[0] * own->strides[0] + b.at[1] * own->strides[1];
    own->values = stride == 1 ? first : own->own;
    for (int i = 0; stride != 1 && i < b.count; i++) {
        own->own[i] = first[i * stride];
    }
}

DDE_CLONED void run_block(const dde_cell_kernel *kernel, const double *u, block b) {
    for (const int *k = kernel->steps; k < kernel->steps + kernel->n_steps; k++) {
        const dde_node *node = &kernel->formula.nodes[*k];
        row *own = &kernel->rows[*k];
        if (own->table) {
            own->values = own->table + b.done;
        } else if (node->op < DDE_OP_NEG) {
            load(kernel, own, (node->op == DDE_OP_SLOT ? u : kernel->grid->system.c) + node->a, b);
        } else {
            operate(node, kernel->rows, b.count, own->own);
        }
    }
}

static void work_out_shared(const dde_cell_kernel *kernel, dde_kernel_inputs inputs) {
    const int n_inputs = kernel->grid->model.n_inputs;
    for (const int *k = kernel->shared; k < kernel->shared + kernel->n_shared; k++) {
        const dde_node *node = &kernel->formula.nodes[*k];
        double *own = kernel->rows[*k].own;
        if (node->op >= DDE_OP_NEG) {
            operate(node, kernel->rows, 1, own);
        } else if (node->op == DDE_OP_SLOT && node->a >= n_inputs) {
            *own = inputs.means ? inputs.means[node->a - n_inputs] : NAN;
        } else {
            *own = dde_leaf(node, (dde_leaves){inputs.t, inputs.u, kernel->grid->system.c},
                            node->number);
        }
        dde_fill(kernel->size, *own, own);
    }
}

void dde_kernel_run(dde_cell_kernel *kernel, dde_kernel_inputs inputs, double *out) {
    work_out_shared(kernel, inputs);
    for (block b = {0}; next_block(kernel, &b);) {
        run_block(kernel, inputs.u, b);
        for (int k = 0; k < kernel->formula.n_outputs; k++) {
            const dde_kernel_target *target = &kernel->targets[k];
            const double *values = kernel->rows[kernel->formula.outputs[k]].values;
            const int stride = target->strides[kernel->along];
            double *first =
                out + target->first + b.at[0] * target->strides[0] + b.at[1] * target->strides[1];
            if (stride == 1) {
                memcpy(first, values, (size_t)b.count * sizeof *first);
            }
            for (int i = 0; stride != 1 && i < b.count; i++) {
                first[i * stride] = values[i];
            }
        }
    }
}

/* Gives the kernel the nodes of two kinds to work out, and the tables that they read. */
static void list_steps(dde_cell_kernel *kernel, unsigned shared, unsigned stepped) {
    kernel->n_shared = kernel->n_steps = 0;
    for (int k = 0; k < kernel->formula.n_nodes; k++) {
        const row *own = &kernel->rows[k];
        if (own->depends == shared) {
            kernel->shared[kernel->n_shared++] = k;
        } else if (own->depends == stepped || own->table) {
            kernel->steps[kernel->n_steps++] = k;
        }
    }
}

const char *dde_kernel_culprit(dde_cell_kernel *kernel, dde_kernel_inputs inputs, int *cell) {
    const dde_formula *formula = &kernel->formula;
    dde_pool scratch = {0};
    double *values = DDE_NEW(&scratch, double, formula->n_nodes);
    const char *text = NULL;
    work_out_shared(kernel, inputs);
    for (block b = {0}; values && !text && next_block(kernel, &b);) {
        run_block(kernel, inputs.u, b);
        for (int i = 0; i < b.count * formula->n_outputs && !text; i++) {
            for (int k = 0; k < formula->n_nodes; k++) {
                const row *own = &kernel->rows[k];
                values[k] = own->depends == ON_CELL && !own->is_kept ? 0 : own->values[i % b.count];
            }
            const int output = i / b.count;
            const int node = isfinite(values[formula->outputs[output]])
                                 ? DDE_NONE
                                 : dde_formula_culprit(formula, values, output);
            text = node == DDE_NONE ? NULL : formula->nodes[node].text;
            *cell = kernel->cells.first[0] + b.at[0] + (kernel->along == 0 ? i % b.count : 0);
        }
    }
    dde_pool_free(&scratch);
    return text;
}

static void describe_leaf(const dde_grid *grid, const dde_node *node, row *own) {
    if (node->op == DDE_OP_SLOT && node->a < grid->model.n_slots) {
        own->depends = ON_BOTH;
        own->strides[0] = dde_cell_stride(grid, node->a);
        own->strides[1] = own->strides[0] * grid->axes[0].count;
    } else if (node->op == DDE_OP_PARAM && node->a >= grid->axes[0].edges) {
        own->depends = ON_CELL;
        own->strides[grid->axes[1].n_pieces > 0 && node->a >= grid->axes[1].edges] = 1;
    } else if (node->op == DDE_OP_SLOT || node->op == DDE_OP_TIME) {
        own->depends = ON_CALL;
    }
}

static void describe_nodes(dde_cell_kernel *kernel, double *room) {
    const dde_formula *formula = &kernel->formula;
    for (int k = 0; k < formula->n_nodes; k++) {
        const dde_node *node = &formula->nodes[k];
        row *own = &kernel->rows[k];
        own->values = own->own = room + (size_t)k * dde_padded(kernel->size);
        describe_leaf(kernel->grid, node, own);
        for (int m = 0; m < dde_op_arity(node->op); m++) {
            own->depends |= kernel->rows[dde_operand(node, m)].depends;
        }
        for (int m = 0; own->depends == ON_BOTH && m < dde_op_arity(node->op); m++) {
            kernel->rows[dde_operand(node, m)].is_kept = true;
        }
    }
    for (int k = 0; k < formula->n_outputs; k++) {
        kernel->rows[formula->outputs[k]].is_kept = true;
    }
}

/* Works out the terms of the place. One that is the same in every cell needs no table. */
static void tabulate(dde_cell_kernel *kernel, dde_pool *pool) {
    const int n_cells = kernel->cells.count[0] * kernel->cells.count[1];
    dde_pool scratch = {0};
    double **tables = DDE_NEW(&scratch, double *, kernel->formula.n_nodes);
    list_steps(kernel, 0, ON_CELL);
    work_out_shared(kernel, (dde_kernel_inputs){0});
    for (int s = 0; tables && s < kernel->n_steps; s++) {
        tables[s] =
            kernel->rows[kernel->steps[s]].is_kept ? DDE_NEW(&scratch, double, n_cells) : NULL;
    }
    for (block b = {0}; tables && next_block(kernel, &b);) {
        run_block(kernel, NULL, b);
        for (int s = 0; s < kernel->n_steps; s++) {
            if (tables[s]) {
                dde_copy(b.count, kernel->rows[kernel->steps[s]].values, tables[s] + b.done);
            }
        }
    }
    for (int s = 0; tables && s < kernel->n_steps; s++) {
        row *own = &kernel->rows[kernel->steps[s]];
        int same = 0;
        while (tables[s] && same < n_cells && tables[s][same] == tables[s][0]) {
            same++;
        }
        if (tables[s]) {
            own->table = same < n_cells ? DDE_COPY(pool, double, tables[s], n_cells) : NULL;
            own->values = own->own;
            dde_fill(kernel->size, tables[s][0], own->own);
        }
    }
    pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
    list_steps(kernel, ON_CALL, ON_BOTH);
}

dde_cell_kernel *dde_kernel_new(const dde_grid *grid, dde_cell_range cells, dde_formula formula,
                                const dde_kernel_target *targets, dde_pool *pool) {
    const int along = cells.count[0] == 1, n = formula.n_nodes;
    dde_cell_kernel kernel = {.grid = grid,
                              .cells = cells,
                              .along = along,
                              .size = cells.count[along] < BLOCK ? cells.count[along] : BLOCK,
                              .formula = formula,
                              .targets = targets,
                              .rows = DDE_NEW(pool, row, n),
                              .shared = DDE_NEW(pool, int, n),
                              .steps = DDE_NEW(pool, int, n)};
    double *room = DDE_NEW(pool, double, (size_t)n *dde_padded(kernel.size));
    if (!pool->failed) {
        describe_nodes(&kernel, room);
        tabulate(&kernel, pool);
    }
    return DDE_COPY(pool, dde_cell_kernel, &kernel, 1);
}
