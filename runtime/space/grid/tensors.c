/* The complete table of a grid: the equations of all cells as one formula in the parameters, and
 * its derivatives as further formulas. The functions of the table evaluate them. */
#include "space/grid/context.h"
#include "space/grid/stencil.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_ENTRIES = 1 << 21 /* of one derivative; a mean makes them dense */
};

typedef enum {
    RATES,
    D_SLOT,
    D_PARAM,
    D_TIME,
    D_SLOT_PARAM, /* from here on they may be omitted */
    D_SLOT2,
    D_SLOT3,
    N_TENSORS
} tensor;

struct dde_grid_tensors {
    dde_formula values[N_TENSORS];
};

/* One derivative to take. */
typedef struct {
    int entry, leaf, index, term;
} request;

typedef struct {
    dde_builder *builder;
    dde_op kind;
    int least, end; /* of the indices that count */
    int *visits;    /* for each term: the last entry in which it was seen, plus 1 */
    int count;
    request *items;
} leaf_search;

static void find_leaves(leaf_search *search, int term, int entry) {
    while (search->visits[term] != entry + 1) {
        const dde_node node = dde_built_node(search->builder, term);
        search->visits[term] = entry + 1;
        if (node.op == search->kind && node.a >= search->least && node.a < search->end) {
            DDE_APPEND(search->builder->pool, search->items, search->count,
                       (request){entry, term, node.a, 0});
        }
        for (int k = 1; k < dde_op_arity(node.op); k++) {
            find_leaves(search, dde_operand(&node, k), entry);
        }
        term = dde_op_arity(node.op) > 0 ? node.a : term;
    }
}

static int by_leaf(const void *left, const void *right) {
    return ((const request *)left)->leaf - ((const request *)right)->leaf;
}

static int by_indices(const void *left, const void *right) {
    const request *a = left, *b = right;
    return a->entry != b->entry ? a->entry - b->entry : a->index - b->index;
}

/* The builder remembers the derivatives in its last leaf, so all in one leaf are taken together. */
dde_entries dde_differentiate_entries(dde_builder *builder, const dde_entries *given, dde_op leaf,
                                      int end) {
    dde_pool *pool = builder->pool;
    dde_entries made = {.rank = given->rank + (leaf != DDE_OP_TIME)};
    leaf_search search = {builder, leaf, 0, end, DDE_NEW(pool, int, builder->count), 0, NULL};
    for (int e = 0; e < given->count && !dde_builder_failed(builder); e++) {
        const bool follows_slot = leaf == DDE_OP_SLOT && given->rank > 1;
        search.least = follows_slot ? given->indices[(e + 1) * given->rank - 1] : 0;
        find_leaves(&search, given->terms[e], e);
        builder->is_full |= search.count > MOST_ENTRIES;
    }
    if (dde_builder_failed(builder) || !search.items) {
        return made;
    }
    qsort(search.items, (size_t)search.count, sizeof(request), by_leaf);
    for (request *at = search.items; at < search.items + search.count; at++) {
        at->term = dde_build_derivative(builder, given->terms[at->entry], at->leaf);
    }
    qsort(search.items, (size_t)search.count, sizeof(request), by_indices);
    for (const request *at = search.items; at < search.items + search.count; at++) {
        for (int k = 0; at->term != DDE_TERM_ZERO && k < made.rank; k++) {
            DDE_APPEND(pool, made.indices, made.n_indices,
                       k < given->rank ? given->indices[at->entry * given->rank + k] : at->index);
        }
        if (at->term != DDE_TERM_ZERO) {
            DDE_APPEND(pool, made.terms, made.count, at->term);
        }
    }
    return made;
}

static void evaluate(tensor which, double t, const double *u, const double *c, double *out) {
    const dde_grid *grid = dde_context_of(c);
    const dde_formula *formula = &grid->tensors->values[which];
    double *values = malloc((size_t)formula->n_nodes * sizeof *values);
    if (values) {
        dde_formula_values(formula, (dde_leaves){t, u, c}, values);
    }
    for (int k = 0; k < formula->n_outputs; k++) {
        out[k] = values ? values[formula->outputs[k]] : NAN;
    }
    free(values);
}

#define FUNCTION_OF(which)                                                                         \
    static void values_of_##which(double t, const double *u, const double *c, double *out) {       \
        evaluate(which, t, u, c, out);                                                             \
    }
FUNCTION_OF(RATES)
FUNCTION_OF(D_SLOT)
FUNCTION_OF(D_PARAM)
FUNCTION_OF(D_TIME)
FUNCTION_OF(D_SLOT_PARAM)
FUNCTION_OF(D_SLOT2)
FUNCTION_OF(D_SLOT3)

static dde_entries all_equations(dde_cell_stencil *stencil) {
    const dde_grid *grid = stencil->grid;
    const int n = grid->model.n_states;
    dde_pool *pool = stencil->builder.pool;
    const dde_entries all = {1, n, n, DDE_NEW(pool, int, n), DDE_NEW(pool, int, n)};
    for (int k = 0; k < n && !pool->failed; k++) {
        const int state = k / grid->n_cells, cell = k % grid->n_cells;
        all.indices[k] = k;
        all.terms[dde_grid_slot(grid, state, cell)] = dde_stencil_output(stencil, state, cell);
    }
    return all;
}

/* False if the equations or their first derivatives are too large. */
static bool fill_tensors(dde_grid *grid, dde_cell_stencil *stencil, dde_pool *pool) {
    dde_model *model = &grid->model;
    const struct {
        tensor of;
        dde_op leaf;
        int end;
        dde_sparse *sparse;
        dde_vector_fn *values;
    } rows[N_TENSORS] = {
        [D_SLOT] = {RATES, DDE_OP_SLOT, model->n_slots, &model->d_slot, values_of_D_SLOT},
        [D_PARAM] = {RATES, DDE_OP_PARAM, model->n_params, &model->d_param, values_of_D_PARAM},
        [D_TIME] = {RATES, DDE_OP_TIME, 1, &model->d_time, values_of_D_TIME},
        [D_SLOT_PARAM] = {D_SLOT, DDE_OP_PARAM, model->n_params, &model->d_slot_param,
                          values_of_D_SLOT_PARAM},
        [D_SLOT2] = {D_SLOT, DDE_OP_SLOT, model->n_slots, &model->d_slot2, values_of_D_SLOT2},
        [D_SLOT3] = {D_SLOT2, DDE_OP_SLOT, model->n_slots, &model->d_slot3, values_of_D_SLOT3}};
    dde_builder *builder = &stencil->builder;
    dde_entries lists[N_TENSORS] = {all_equations(stencil)};
    for (tensor k = RATES; k < N_TENSORS; k++) {
        if (k != RATES) {
            lists[k] =
                dde_differentiate_entries(builder, &lists[rows[k].of], rows[k].leaf, rows[k].end);
            *rows[k].sparse = (dde_sparse){.omitted = dde_builder_failed(builder)};
        }
        if (dde_builder_failed(builder) && k < D_SLOT_PARAM) {
            return false;
        }
        if (!dde_builder_failed(builder) && lists[k].count > 0) {
            grid->tensors->values[k] =
                dde_built_formula(builder, lists[k].count, lists[k].terms, pool);
            if (k != RATES) {
                *rows[k].sparse = (dde_sparse){
                    lists[k].count, DDE_COPY(pool, int, lists[k].indices, lists[k].n_indices),
                    rows[k].values, false};
            }
        }
    }
    model->equations = grid->tensors->values[RATES];
    model->rhs = values_of_RATES;
    return true;
}

dde_status dde_grid_complete(dde_grid *grid, dde_pool *pool, dde_log *log) {
    dde_pool scratch = {0};
    dde_cell_stencil stencil = dde_stencil_new(grid, &scratch);
    grid->tensors = DDE_NEW(pool, struct dde_grid_tensors, 1);
    const bool fits = !scratch.failed && !pool->failed && fill_tensors(grid, &stencil, pool);
    const bool has_memory = !scratch.failed && !pool->failed;
    dde_pool_free(&scratch);
    DDE_TRY(has_memory ? DDE_OK : dde_no_memory(log));
    return fits
               ? DDE_OK
               : dde_fail(log, "the equations of %d cells are too large to analyse", grid->n_cells);
}
