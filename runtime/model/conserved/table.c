/* Builds the table of a held model (held.h) from the model's own.
 *
 * For each first integral H, the equation of its pivot x gains the stabilising term root*(H -
 * level)/(dH/dx). That term and its derivatives are built as formulas, and appended to the
 * model's equations and sparse tensors. H reads what is in transit through each lag, so the
 * table also gains a lag and slots for each such mean. */
#include "model/conserved/table.h"

#include "base/formula/builder.h"
#include "model/memory.h"

#include <string.h>

typedef struct {
    int n_terms, n_indices;
    int *terms, *indices;
} entry_list;

typedef struct {
    dde_held *held;
    dde_builder builder;
    dde_pool *pool;
    dde_lag *lags;
    dde_slot *slots;
    int *lengths, *origins; /* for each lag: its node, and the model's own lag that it is through */
    const double *c;
    int *excesses; /* of each integral over its level */
    entry_list entries[DDE_N_HELD_TENSORS];
} draft;

static void *extended(dde_pool *pool, const void *items, int count, int more, size_t size) {
    void *copy = dde_pool_alloc(pool, (size_t)count + (size_t)more, size);
    return copy && count > 0 ? memcpy(copy, items, (size_t)count * size) : copy;
}

static int constant(draft *d, int index) {
    return dde_build_leaf(&d->builder, DDE_OP_PARAM, index);
}

static int quantity_term(draft *d, int which) {
    const dde_held *held = d->held;
    dde_builder *builder = &d->builder;
    const int first = dde_held_quantity(held, which);
    int sum = constant(d, first);
    for (int k = 0; k < held->request.n_varied; k++) {
        if (held->follows[which * held->request.n_varied + k]) {
            const int step =
                dde_build(builder, DDE_OP_SUB, constant(d, held->request.varied[k].param),
                          constant(d, dde_held_origin(held, k)));
            sum = dde_build(builder, DDE_OP_ADD, sum,
                            dde_build(builder, DDE_OP_MUL, constant(d, first + 1 + k), step));
        }
    }
    return sum;
}

/* The added lag for what is in transit through `lag` of the slots of `inner`. */
static int mean_lag(draft *d, int lag, int inner) {
    dde_model *model = &d->held->model;
    for (int s = d->held->released->n_inputs; s < model->n_slots; s++) {
        if (d->origins[d->slots[s].lag] == lag && d->slots[d->held->sources[s]].lag == inner) {
            return d->slots[s].lag;
        }
    }
    d->origins[model->n_lags] = lag;
    d->lengths[model->n_lags] = d->lengths[lag];
    d->lags[model->n_lags] = d->lags[lag];
    return model->n_lags++;
}

/* Adds a slot in transit through a lag for each that `part` reads. */
static void add_means(draft *d, int lag, const dde_formula *part, int *slots) {
    dde_model *model = &d->held->model;
    for (const dde_node *node = part->nodes; node < part->nodes + part->n_nodes; node++) {
        if (node->op == DDE_OP_SLOT) {
            const dde_slot source = d->slots[node->a];
            d->slots[model->n_slots] = (dde_slot){source.state, mean_lag(d, lag, source.lag)};
            d->held->sources[model->n_slots] = node->a;
            slots[node->a] = model->n_slots++;
        }
    }
}

static void add_part(draft *d, const dde_formula *part, const int *slots, int factor) {
    const int *terms = dde_build_formula(&d->builder, part, slots);
    for (int j = 0; terms && j < part->n_outputs; j++) {
        const int term = dde_build(&d->builder, DDE_OP_MUL, factor, terms[part->outputs[j]]);
        d->excesses[j] = dde_build(&d->builder, DDE_OP_ADD, d->excesses[j], term);
    }
}

static void build_excesses(draft *d) {
    const dde_model *released = d->held->released;
    const dde_conserved *conserved = &d->held->conserved;
    const int *lengths = dde_build_formula(&d->builder, &released->lag_lengths, NULL);
    int *slots = DDE_NEW(d->builder.pool, int, released->n_slots);
    add_part(d, &conserved->parts[0], NULL, DDE_TERM_ONE);
    for (int k = 1; lengths && slots && k < released->n_lags; k++) {
        add_means(d, k, &conserved->parts[k], slots);
        add_part(d, &conserved->parts[k], slots,
                 dde_spread_of(released, k) ? quantity_term(d, conserved->count + k)
                                            : lengths[d->lengths[k]]);
    }
    for (int j = 0; j < conserved->count; j++) {
        d->excesses[j] = dde_build(&d->builder, DDE_OP_SUB, d->excesses[j], quantity_term(d, j));
    }
}

/* root*(H - level)/(dH/d pivot), as a product that has no pole where a logarithm has. */
static int stabiliser_of(draft *d, int which) {
    dde_builder *builder = &d->builder;
    const int pivot = dde_build_leaf(builder, DDE_OP_SLOT, d->held->conserved.items[which].pivot);
    const int slope = dde_build_derivative(builder, d->excesses[which], pivot);
    const int gain =
        dde_build_product(builder, dde_build_number(builder, d->held->roots[which]), slope, -1);
    return dde_build(builder, DDE_OP_MUL, gain, d->excesses[which]);
}

static bool record(draft *d, dde_held_tensor tensor, int term, int rank, const int *index) {
    entry_list *list = &d->entries[tensor];
    if (term == DDE_TERM_ZERO) {
        return false;
    }
    DDE_APPEND(d->builder.pool, list->terms, list->n_terms, term);
    for (int k = 0; k < rank; k++) {
        DDE_APPEND(d->builder.pool, list->indices, list->n_indices, index[k]);
    }
    return true;
}

/* `term` is the derivative of equation index[0] in the `order` slots that follow it in `index`. */
static void differentiate(draft *d, int term, int order, int *index) {
    const dde_model *model = &d->held->model;
    dde_builder *builder = &d->builder;
    if (dde_built_node(builder, term).op == DDE_OP_NUMBER) {
        return;
    }
    for (int j = 0; order < 2 && j < model->n_params; j++) {
        index[order + 1] = j;
        record(d, order ? DDE_HELD_SLOT_PARAM : DDE_HELD_PARAM,
               dde_build_derivative(builder, term, constant(d, j)), order + 2, index);
    }
    for (int s = order ? index[order] : 0; s < model->n_slots; s++) {
        const int slope =
            dde_build_derivative(builder, term, dde_build_leaf(builder, DDE_OP_SLOT, s));
        index[order + 1] = s;
        if (record(d, (dde_held_tensor)order, slope, order + 2, index) && order < 2) {
            differentiate(d, slope, order + 1, index);
        }
    }
}

static void extend_tensor(draft *d, dde_held_tensor which) {
    static const int ranks[] = {2, 3, 4, 2, 3};
    const entry_list *list = &d->entries[which];
    dde_sparse *tensor = dde_held_tensor_of(&d->held->model, which);
    const int own = tensor->count * ranks[which];
    int *index = extended(d->pool, tensor->index, own, list->n_indices, sizeof *index);
    if (index && !tensor->omitted && list->n_terms > 0) {
        memcpy(index + own, list->indices, (size_t)list->n_indices * sizeof *index);
        tensor->index = index;
        tensor->count += list->n_terms;
        d->held->entries[which] =
            dde_built_formula(&d->builder, list->n_terms, list->terms, d->pool);
    }
}

static dde_node shifted(dde_node node, int offset) {
    const int arity = dde_op_arity(node.op);
    node.a += arity > 0 ? offset : 0;
    node.b += arity > 1 ? offset : 0;
    node.c += arity > 2 ? offset : 0;
    return node;
}

/* The further outputs are each pivot's own equation and each excess. `terms` has the stabilisers,
 * and then the excesses. */
static void extend_equations(draft *d, const int *terms) {
    const dde_formula *own = &d->held->released->equations;
    const int count = d->held->conserved.count;
    const dde_formula more = dde_built_formula(&d->builder, 2 * count, terms, d->builder.pool);
    dde_node *nodes =
        extended(d->pool, own->nodes, own->n_nodes, more.n_nodes + count, sizeof *nodes);
    int *outputs = extended(d->pool, own->outputs, own->n_outputs, 2 * count, sizeof *outputs);
    if (!nodes || !outputs || d->builder.pool->failed) {
        return;
    }
    dde_formula all = {own->n_nodes, nodes, own->n_outputs, outputs};
    for (int k = 0; k < more.n_nodes; k++) {
        nodes[all.n_nodes++] = shifted(more.nodes[k], own->n_nodes);
    }
    for (int j = 0; j < count; j++) {
        int *equation = &outputs[d->held->conserved.items[j].pivot];
        outputs[all.n_outputs++] = *equation;
        outputs[all.n_outputs++] = own->n_nodes + more.outputs[count + j];
        nodes[all.n_nodes] =
            (dde_node){.op = DDE_OP_ADD, .a = *equation, .b = own->n_nodes + more.outputs[j]};
        *equation = all.n_nodes++;
    }
    d->held->model.equations = all;
}

static void restate_states(dde_held *held, const double *c, dde_pool *pool) {
    dde_state *states = DDE_COPY(pool, dde_state, held->released->states, held->model.n_states);
    for (int i = 0; states && i < held->model.n_states; i++) {
        if (held->conserved.is_in_logarithm[i] && !(c[states[i].lower] > 0)) {
            states[i].lower = dde_held_floor(held);
        }
    }
    for (int j = 0; states && j < held->conserved.count; j++) {
        states[held->conserved.items[j].pivot].per_capita = false;
    }
    held->model.states = states;
}

/* The model's functions read the branches of their switches right after its own slots. So those
 * places become unused slots, and the added ones follow them. */
static void lay_out(draft *d) {
    const dde_model *own = d->held->released;
    dde_model *model = &d->held->model;
    int room = own->n_inputs - own->n_slots;
    for (int k = 1; k < own->n_lags; k++) {
        room += d->held->conserved.parts[k].n_nodes;
    }
    *model = *own;
    model->n_slots = own->n_inputs;
    model->n_constants = dde_held_quantity(d->held, dde_held_quantities(d->held));
    model->slots = d->slots = extended(d->pool, own->slots, own->n_slots, room, sizeof(dde_slot));
    model->lags = d->lags = extended(d->pool, own->lags, own->n_lags, room, sizeof(dde_lag));
    model->lag_lengths.outputs = d->lengths =
        extended(d->pool, own->lag_lengths.outputs, own->n_lags, own->lag_lengths.n_outputs + room,
                 sizeof(int));
    d->origins = DDE_NEW(d->builder.pool, int, own->n_lags + room);
    d->held->sources = DDE_NEW(d->pool, int, own->n_slots + room);
    for (int s = 0; d->held->sources && s < own->n_inputs; s++) {
        d->held->sources[s] = s;
    }
    restate_states(d->held, d->c, d->pool);
}

/* What describes the spread lags follows the lengths of all lags, so it moves along. */
static void extend_spreads(draft *d) {
    const dde_model *own = d->held->released;
    dde_model *model = &d->held->model;
    const int added = model->n_lags - own->n_lags;
    model->lag_lengths.n_outputs += added;
    for (int k = own->n_lags; k < own->lag_lengths.n_outputs; k++) {
        d->lengths[k + added] = own->lag_lengths.outputs[k];
    }
    if (!own->memory) {
        return;
    }
    struct dde_memory *memory = DDE_COPY(d->pool, struct dde_memory, own->memory, 1);
    dde_spread *spreads =
        extended(d->pool, own->memory->spreads, own->n_lags, added, sizeof *spreads);
    for (int k = 0; memory && spreads && k < model->n_lags; k++) {
        spreads[k] = own->memory->spreads[k < own->n_lags ? k : d->origins[k]];
        spreads[k].output += added;
        memory->spreads = spreads;
        model->memory = memory;
    }
}

static void fill(draft *d, int *terms) {
    dde_held *held = d->held;
    build_excesses(d);
    extend_spreads(d);
    held->model.n_inputs = held->model.n_slots + held->model.switches.count;
    for (int j = 0; j < held->conserved.count; j++) {
        terms[j] = stabiliser_of(d, j);
        differentiate(d, terms[j], 0, (int[4]){held->conserved.items[j].pivot});
    }
    for (int k = 0; k < DDE_N_HELD_TENSORS && !dde_builder_failed(&d->builder); k++) {
        extend_tensor(d, (dde_held_tensor)k);
    }
    held->stabilisers = dde_built_formula(&d->builder, held->conserved.count, terms, d->pool);
    extend_equations(d, terms);
}

bool dde_held_build(dde_held *held, const double *c, dde_pool *pool) {
    dde_pool scratch = {0};
    draft d = {.held = held, .builder = dde_builder_new(&scratch), .pool = pool, .c = c};
    int *terms = DDE_NEW(&scratch, int, 2 * held->conserved.count);
    lay_out(&d);
    if (!scratch.failed && !pool->failed) {
        d.excesses = terms + held->conserved.count;
        fill(&d, terms);
    }
    pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
    return !d.builder.is_full;
}
