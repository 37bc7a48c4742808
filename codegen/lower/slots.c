/* Turns the reads of past states into slots. A slot is one state at one lag; the generated
 * functions get the values of all slots as an array, and know nothing of the past. This pass
 * comes after simplification, so a term that has cancelled costs no lag. It numbers the kernels,
 * the lags and the slots that are still read, and then puts a slot in the place of each read. */
#include "codegen/lower/model.h"

#include "codegen/base/number.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/noise.h"
#include "parser/text/ceilings.h"

#include <stdlib.h>

typedef struct {
    model *system;
    map kernels, lags; /* by node */
    map slots;         /* the delayed ones, by state and lag */
} binder;

static bool reads_state(const node *term) {
    return term->op == OP_PAST || term->op == OP_AVERAGE;
}

static model_kernel *kernel_of(const binder *pass, const node *term) {
    return &pass->system->kernels[map_index(&pass->kernels, node_key(term))];
}

/* The past of a state without a derivative is read as a delayed derivative is. */
static int reading_of(const binder *pass, const node *read) {
    if (read->op == OP_AVERAGE) {
        return read->index;
    }
    const bool is_delayed = read->operand[0] != pass->system->graph->time;
    return is_delayed && model_is_constrained(pass->system, read->index) ? READS_DERIVATIVE
                                                                         : READS_POINT;
}

static map_key lag_key(const node *time, int reading) {
    return (map_key){{(uint64_t)time->id, (uint64_t)reading}};
}

static model_slot slot_of(const binder *pass, const node *read) {
    model_slot slot = {read->index,
                       map_index(&pass->lags, lag_key(read->operand[0], reading_of(pass, read)))};
    if (read->op == OP_AVERAGE) {
        const model_kernel *kernel = kernel_of(pass, read->operand[1]);
        slot.state = kernel->first + kernel_states(kernel->order) - 1;
    }
    return slot;
}

static map_key slot_key(model_slot slot) {
    return (map_key){{(uint64_t)slot.state, (uint64_t)slot.lag}};
}

static void add_kernel(binder *pass, const node *term) {
    model *system = pass->system;
    job *work = system->graph->work;
    map_number(work, &pass->kernels, node_key(term));
    *JOB_PUSH(work, system->kernels, system->n_kernels) = (model_kernel){
        .first = system->n_states, .order = term->index, .term = term, .where = term->where};
    const bool is_derivative = term->index == 0 && term->operand[1] == system->graph->zero;
    system->kernels[system->n_kernels - 1].derivative_of =
        is_derivative ? term->operand[0]->index : DDE_NONE;
    system->n_states += kernel_states(term->index);
    if (system->n_states > LIMIT_STATES) {
        job_fail(work, "with its kernels' hidden states, the model has more than %d states",
                 LIMIT_STATES);
    }
}

static void add_lag(binder *pass, const node *time, int reading) {
    model *system = pass->system;
    job *work = system->graph->work;
    if (map_number(work, &pass->lags, lag_key(time, reading)) < system->n_lags) {
        return;
    }
    if (system->n_lags > LIMIT_LAGS) {
        job_fail(work, "the model has more than %d different lags", LIMIT_LAGS);
    }

    *JOB_PUSH(work, system->lags, system->n_lags) =
        (model_lag){.time = time,
                    .where = work->where,
                    .spread = reading > 0 ? &system->memory.spreads[reading - 1] : NULL,
                    .is_derivative = reading == READS_DERIVATIVE};
}

static int compare_slots(const void *left, const void *right) {
    const model_slot *a = left;
    const model_slot *b = right;
    return a->lag != b->lag ? a->lag - b->lag : a->state - b->state;
}

static void list_slots(binder *pass, const schedule *plan) {
    model *system = pass->system;
    job *work = system->graph->work;
    for (int i = 0; i < system->n_states; i++) {
        *JOB_PUSH(work, system->slots, system->n_slots) = (model_slot){i, 0};
    }
    for (int i = 0; i < plan->count; i++) {
        const node *term = plan->steps[i].term;
        if (reads_state(term) && slot_of(pass, term).lag > 0) {
            *JOB_PUSH(work, system->slots, system->n_slots) = slot_of(pass, term);
        }
    }
    qsort(system->slots, (size_t)system->n_slots, sizeof *system->slots, compare_slots);
    for (int i = 0; i < system->n_slots; i++) {
        map_number(work, &pass->slots, slot_key(system->slots[i]));
    }
}

/* Operands come first in a schedule, so a lag or a kernel follows all that it reads. */
static void survey(binder *pass, const node *const *roots, int n_roots) {
    dag *graph = pass->system->graph;
    const schedule plan = schedule_nodes(graph, roots, n_roots, WALK_ALL);
    graph->work->where = NULL;
    add_lag(pass, graph->time, READS_POINT);
    for (int i = 0; i < plan.count; i++) {
        const node *term = plan.steps[i].term;
        graph->work->where = term->where;
        if (term->op == OP_KERNEL) {
            add_kernel(pass, term);
        } else if (reads_state(term)) {
            add_lag(pass, term->operand[0], reading_of(pass, term));
        }
    }
    list_slots(pass, &plan);
}

static const node *bind_node(void *context, const node *term, const node *const operand[3]) {
    const binder *pass = context;
    dag *graph = pass->system->graph;
    if (term->op == OP_KERNEL) {
        kernel_of(pass, term)->input = operand[0];
        kernel_of(pass, term)->rate = operand[1];
        return term;
    }
    if (!reads_state(term)) {
        return dag_rebuild(graph, term, operand);
    }
    const model_slot slot = slot_of(pass, term);
    pass->system->lags[slot.lag].time = operand[0];
    return dag_leaf(graph, OP_SLOT, map_index(&pass->slots, slot_key(slot)));
}

static void measure_lags(model *system, lag_table *lags) {
    job *work = system->graph->work;
    bool looks_ahead = false;
    for (int k = 0; k < system->n_lags; k++) {
        model_lag *lag = &system->lags[k];
        work->where = lag->where;
        lag->length = lags_length(lags, lag->time);
        if (lag->spread && lag_varies(lag)) {
            job_fail(work, "an integral can be delayed only by a constant lag");
        }
        if (lag->is_derivative && lag->length == system->graph->zero) {
            job_fail(work, "a derivative cannot stand in an expression unless it is delayed");
        }
        if (node_is_fixed(lag->length) && lag->length->value < 0) {
            diagnose_error(work->report, *lag->where,
                           "this looks into the future, to t + %s; a lag cannot be negative",
                           number_rounded(-lag->length->value).text);
            looks_ahead = true;
        }
    }
    if (looks_ahead) {
        job_abandon(work);
    }
}

/* The places in the model that may read states. */
static const node ***find_readers(model *system, int *count) {
    job *work = system->graph->work;
    const node ***places = NULL;
    for (int i = 0; i < system->source->n_states; i++) {
        *JOB_PUSH(work, places, *count) = &system->equations[i];
    }
    for (int i = 0; i < system->source->n_conditions; i++) {
        *JOB_PUSH(work, places, *count) = &system->conditions[i];
    }
    for (int i = 0; i < system->source->n_pulses; i++) {
        *JOB_PUSH(work, places, *count) = &system->pulses[i].trigger;
        for (int k = 0; k < system->source->pulses[i].n_assignments; k++) {
            *JOB_PUSH(work, places, *count) = &system->pulses[i].values[k];
        }
    }
    for (int e = 0; system->noise && e < system->noise->n_coefficients; e++) {
        *JOB_PUSH(work, places, *count) = &system->noise->coefficients[e].value;
    }
    return places;
}

/* The runtime differentiates a history through its formula, which has no integral in t. */
static void require_history_slope(const model *system, int state) {
    const node *history = system->states[state].history;
    const schedule plan = schedule_nodes(system->graph, &history, history != NULL, WALK_VARYING);
    for (int i = 0; i < plan.count; i++) {
        if (plan.steps[i].term->op == OP_TOTAL) {
            system->graph->work->where = plan.steps[i].term->where;
            job_fail(system->graph->work,
                     "the derivative of '%s' is delayed, so its history cannot hold an integral "
                     "that depends on t",
                     system->states[state].name);
        }
    }
}

static void require_no_noise(const model *system, const model_kernel *derivative) {
    for (int e = 0; system->noise && e < system->noise->n_coefficients; e++) {
        if (system->noise->coefficients[e].state == derivative->derivative_of) {
            system->graph->work->where = derivative->where;
            job_fail(system->graph->work, "'%s' has noise, so it has no derivative to delay",
                     system->states[derivative->derivative_of].name);
        }
    }
}

void bind_slots(model *system, lag_table *lags) {
    int n_roots = 0;
    const node ***places = find_readers(system, &n_roots);
    const node **roots = JOB_NEW(system->graph->work, const node *, n_roots);
    for (int i = 0; i < n_roots; i++) {
        roots[i] = *places[i];
    }
    binder pass = {.system = system};
    system->n_states = system->source->n_states;
    survey(&pass, roots, n_roots);
    rewrite_nodes(system->graph, roots, n_roots, WALK_ALL, bind_node, &pass);
    for (int i = 0; i < n_roots; i++) {
        *places[i] = roots[i];
    }
    for (model_kernel *kernel = system->kernels; kernel < system->kernels + system->n_kernels;
         kernel++) {
        if (kernel->derivative_of != DDE_NONE) {
            kernel->input = system->equations[kernel->derivative_of];
            kernel->rate = system->graph->one;
            require_history_slope(system, kernel->derivative_of);
            require_no_noise(system, kernel);
        }
    }
    measure_lags(system, lags);
}
