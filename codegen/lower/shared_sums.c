/* Finds the long sums that many equations share, and differentiates with each as one unknown.
 *
 * Through a sum of n states, n equations have n^2 first derivatives. By the chain rule those are
 * the product of two thin matrices with 2 n entries in all; see dde/constraints.h. Equal terms are
 * one node of the graph, so a sum need not be named to be found. */
#include "codegen/lower/program.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

enum {
    FEWEST_TERMS = 32, /* of a sum that is worth it */
    LEAST_SAVING = 4,  /* the factors must have this many times fewer entries than d_slot */
    UNUSED = 0,
    SHARED = -1
};

#define FACTOR_STEPS 6000000L

typedef struct {
    const model *system;
    int count;
    const node **nodes;
    map numbers; /* by node */
} sum_list;

/* For each step, how many terms with a state it has as a sum. */
static int *count_terms(job *work, const schedule *plan) {
    int *terms = JOB_NEW(work, int, plan->count);
    for (int i = 0; i < plan->count; i++) {
        const schedule_step *step = &plan->steps[i];
        const int own = node_is_sum(step->term) && step->operand[0] >= 0
                            ? terms[step->operand[0]] + terms[step->operand[1]]
                            : (step->term->traits & ON_STATE) != 0;
        terms[i] = own < FEWEST_TERMS ? own : FEWEST_TERMS;
    }
    return terms;
}

static void add_user(int *users, int step, int user) {
    users[step] = users[step] == UNUSED || users[step] == user ? user : SHARED;
}

/* Goes down from the equations, which are numbered from 1, and stops at each sum that it takes. */
static sum_list find_sums(const program *code) {
    const model *system = code->system;
    job *work = system->graph->work;
    const schedule plan = schedule_nodes(system->graph, code->rhs, system->n_states, WALK_VARYING);
    const int *terms = count_terms(work, &plan);
    int *users = JOB_NEW(work, int, plan.count);
    sum_list sums = {.system = system};
    for (int i = 0; i < system->n_states; i++) {
        add_user(users, plan.roots[i], i + 1);
    }
    for (int i = plan.count - 1; i >= 0; i--) {
        const schedule_step *step = &plan.steps[i];
        if (users[i] == SHARED && terms[i] == FEWEST_TERMS) {
            map_number(work, &sums.numbers, node_key(step->term));
            *JOB_PUSH(work, sums.nodes, sums.count) = step->term;
            continue;
        }
        for (int k = 0; users[i] != UNUSED && k < 3 && step->operand[k] >= 0; k++) {
            add_user(users, step->operand[k], users[i]);
        }
    }
    return sums;
}

/* Sum k stands in the slot n_slots + k, which does not exist. */
static const node *hide_sum(void *context, const node *term, const node *const operand[3]) {
    const sum_list *sums = context;
    dag *graph = sums->system->graph;
    return map_get(&sums->numbers, node_key(term))
               ? dag_leaf(graph, OP_SLOT,
                          sums->system->n_slots + map_index(&sums->numbers, node_key(term)))
               : dag_rebuild(graph, term, operand);
}

static const node *restore_sum(void *context, const node *term, const node *const operand[3]) {
    const sum_list *sums = context;
    return term->op == OP_SLOT && term->index >= sums->system->n_slots
               ? sums->nodes[term->index - sums->system->n_slots]
               : dag_rebuild(sums->system->graph, term, operand);
}

/* The entries in the slots from `first` to before `end`, which are numbered from 0. */
static tensor columns_of(job *work, const tensor *whole, int first, int end) {
    tensor part = {.order = 1,
                   .index = JOB_NEW(work, tensor_index, whole->count),
                   .values = JOB_NEW(work, const node *, whole->count)};
    for (int e = 0; e < whole->count; e++) {
        const int *at = whole->index[e].at;
        if (at[1] >= first && at[1] < end) {
            part.index[part.count] = (tensor_index){{at[0], at[1] - first}};
            part.values[part.count++] = whole->values[e];
        }
    }
    return part;
}

static tensor slopes_of(dag *graph, const node **values, int count) {
    const tensor own = tensor_of_equations(graph->work, values, count);
    return tensor_differentiate(graph, &own, OP_SLOT, FACTOR_STEPS);
}

shared_sums factor_shared_sums(const program *code) {
    const model *system = code->system;
    dag *graph = system->graph;
    const bool may_pay = code->d_slot.count >= FEWEST_TERMS * FEWEST_TERMS && !system->space;
    sum_list sums = may_pay ? find_sums(code) : (sum_list){0};
    if (sums.count == 0) {
        return (shared_sums){0};
    }
    const node **rhs = node_list(graph->work, code->rhs, system->n_states);
    rewrite_nodes(graph, rhs, system->n_states, WALK_VARYING, hide_sum, &sums);
    const tensor outer = slopes_of(graph, rhs, system->n_states);
    const tensor inner = slopes_of(graph, sums.nodes, sums.count);
    if (outer.omitted || inner.omitted ||
        LEAST_SAVING * (outer.count + inner.count) > code->d_slot.count) {
        return (shared_sums){0};
    }
    rewrite_nodes(graph, outer.values, outer.count, WALK_VARYING, restore_sum, &sums);
    return (shared_sums){
        .count = sums.count,
        .direct = columns_of(graph->work, &outer, 0, system->n_slots),
        .outer = columns_of(graph->work, &outer, system->n_slots, system->n_slots + sums.count),
        .inner = inner};
}
