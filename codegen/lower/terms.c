#include "codegen/lower/terms.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/expand.h"

#include <string.h>

/* These bound what the table adds to the time of generating and compiling. */
enum {
    MOST_ELEMENTS = 1000,
    MOST_STEPS = 300000
};

typedef struct {
    const model *system;
    expander lets;
    term_table table;
    map slots; /* of the readings, by node */
    int n_further;
    const node **further; /* their outputs */
    const char *obstacle; /* met in the present term */
} term_binder;

static int last_of_chain(term_binder *pass, const node *kernel) {
    for (int k = 0; k < pass->system->n_kernels; k++) {
        if (pass->system->kernels[k].term == kernel) {
            return pass->system->kernels[k].first + kernel->index - 1;
        }
    }
    pass->obstacle = "it has an erlang() that no run follows; write that as an integral()";
    return 0;
}

/* Equal terms share a reading. */
static const node *slot_for(term_binder *pass, const node *term, dde_reading reading,
                            const node *const *outputs, int n_outputs) {
    dag *graph = pass->system->graph;
    const int index = map_number(graph->work, &pass->slots, node_key(term));
    if (index == pass->table.n_readings) {
        reading.output = pass->n_further;
        reading.uses_age = term->traits & ON_AGE;
        *JOB_PUSH(graph->work, pass->table.readings, pass->table.n_readings) = reading;
        for (int k = 0; k < n_outputs; k++) {
            *JOB_PUSH(graph->work, pass->further, pass->n_further) = outputs[k];
        }
    }
    return dag_leaf(graph, OP_SLOT, pass->system->n_states + index);
}

static bool is_outside_kernel(const void *context, const node *term) {
    (void)context;
    return term->op != OP_KERNEL;
}

static const node *bind_state(term_binder *pass, const node *term, const node *time) {
    dag *graph = pass->system->graph;
    const bool is_slope = term->op == OP_AVERAGE && term->index == READS_DERIVATIVE;
    const int state = term->op == OP_PAST ? term->index
                      : is_slope          ? term->operand[1]->operand[0]->index
                                          : last_of_chain(pass, term->operand[1]);
    if (time == graph->time && !is_slope) {
        return dag_leaf(graph, OP_SLOT, state);
    }
    const dde_reading reading = {.kind = is_slope ? DDE_READING_SLOPE : DDE_READING_VALUE,
                                 .state = state,
                                 .varies = lags_length(pass->lets.lags, time)->traits & VARIES};
    return slot_for(pass, term, reading, &time, 1);
}

static const node *bind_reading(void *context, const node *term, const node *const operand[3]) {
    term_binder *pass = context;
    switch (term->op) {
    case OP_PAST:
    case OP_AVERAGE:
        return bind_state(pass, term, operand[0]);
    case OP_AGE:
        return slot_for(pass, term, (dde_reading){.kind = DDE_READING_AGE}, NULL, 0);
    case OP_TOTAL:
        return slot_for(pass, term, (dde_reading){.kind = DDE_READING_INTEGRAL, .varies = true},
                        operand, 3);
    default:
        return dag_rebuild(pass->system->graph, term, operand);
    }
}

static bool has_nested_integrals(dag *graph, const node *term) {
    const schedule plan = schedule_nodes(graph, &term, 1, (walk_filter){is_outside_kernel, NULL});
    bool *has_integral = JOB_NEW(graph->work, bool, plan.count);
    for (int i = 0; i < plan.count; i++) {
        const schedule_step *step = &plan.steps[i];
        for (int k = 0; k < 3 && step->operand[k] >= 0; k++) {
            has_integral[i] |= has_integral[step->operand[k]];
        }
        if (step->term->op == OP_TOTAL && has_integral[i]) {
            return true;
        }
        has_integral[i] |= step->term->op == OP_TOTAL;
    }
    return false;
}

/* Leaves *value as it is if the job is abandoned. */
static void try_term(term_binder *pass, const spec_let *let, const node **value) {
    dag *graph = pass->system->graph;
    if (setjmp(graph->work->escape) == 0) {
        const node *term = expand(&pass->lets, let->body);
        if ((let->body->uses & USES_INTEGRAL) && has_nested_integrals(graph, term)) {
            pass->obstacle = "it has an integral within another";
            return;
        }
        rewrite_nodes(graph, &term, 1, (walk_filter){is_outside_kernel, NULL}, bind_reading, pass);
        *value = term;
    }
}

static void enter(term_binder *pass, const char *name, const node *value, const char *obstacle) {
    dag *graph = pass->system->graph;
    *JOB_PUSH(graph->work, pass->table.items, pass->table.count) = (dde_term){name, obstacle};
    *JOB_PUSH(graph->work, pass->table.outputs, pass->table.n_outputs) =
        obstacle ? graph->zero : value;
}

static void add_term(term_binder *pass, const spec_let *let) {
    dag *graph = pass->system->graph;
    const node *value = NULL;
    pass->obstacle = let->body->uses & USES_NOISE ? "it holds a noise" : NULL;
    if (!pass->obstacle && graph->work->spent <= graph->work->limit) {
        try_term(pass, let, &value);
    }
    enter(pass, let->name, value,
          pass->obstacle || value ? pass->obstacle : "it is too large, with the terms before it");
}

/* The elements of one array follow each other. */
static int count_alike(const spec *source, int first) {
    const char *name = source->lets[first].name;
    const size_t stem = strcspn(name, "[");
    int count = 1;
    while (name[stem] == '[' && first + count < source->n_lets &&
           strncmp(source->lets[first + count].name, name, stem + 1) == 0) {
        count++;
    }
    return count;
}

/* An array is there whole, or as one entry that says why not. */
static void add_terms(term_binder *pass) {
    const spec *source = pass->system->source;
    dag *graph = pass->system->graph;
    for (int i = 0, count = 0; i < source->n_lets; i += count) {
        const spec_let *let = &source->lets[i];
        count = count_alike(source, i);
        for (int k = 0; k < count && count <= MOST_ELEMENTS && let->n_arguments == 0; k++) {
            add_term(pass, let + k);
        }
        if (count > MOST_ELEMENTS) {
            const char *name =
                arena_strndup(graph->work->memory, let->name, strcspn(let->name, "["));
            enter(pass, name, NULL,
                  arena_printf(
                      graph->work->memory,
                      "it has more than %d elements; name those that you want by another let",
                      MOST_ELEMENTS));
        }
    }
}

term_table lower_terms(const model *system) {
    job *work = system->graph->work;
    const job outer = *work;
    diagnostics unheard = {.memory = work->memory, .text = work->report->text};
    memory_table unused = {.lags = system->memory.lags, .source = system->source};
    term_binder pass = {.system = system,
                        .lets = {.graph = system->graph,
                                 .source = system->source,
                                 .lags = unused.lags,
                                 .memory = &unused,
                                 .keeps_integrals = true}};
    work->report = &unheard;
    job_allow(work, MOST_STEPS, "");
    add_terms(&pass);
    *work = outer;
    for (int k = 0; k < pass.table.n_readings; k++) {
        pass.table.readings[k].output += pass.table.count;
    }
    for (int k = 0; k < pass.n_further; k++) {
        *JOB_PUSH(work, pass.table.outputs, pass.table.n_outputs) = pass.further[k];
    }
    return pass.table;
}
