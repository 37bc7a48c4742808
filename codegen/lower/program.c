#include "codegen/lower/program.h"

#include "codegen/lower/space.h"

/* In the job's steps. Every command needs the first derivatives, and only some need the others. */
#define FIRST_ORDER_STEPS 6000000L
#define HIGHER_ORDER_STEPS 3000000L
#define FIRST_ORDER_STEPS_PER_TERM 10L /* of arrays written out */

/* The runtime finds no crossing and no normal form for more, so it has no use for the higher
 * derivatives, which would take half the time. */
#define MOST_STATES_WITH_NORMAL_FORMS 1000

static void extract_equation_switches(program *code) {
    const model *system = code->system;
    job *work = system->graph->work;
    code->lag_times = JOB_NEW(work, const node *, system->n_lags);
    for (int k = 0; k < system->n_lags; k++) {
        code->lag_times[k] = system->lags[k].time;
    }
    switches_extract(&code->switches, code->lag_times, system->n_lags);
    code->kernel_inputs = JOB_NEW(work, const node *, system->n_kernels);
    for (int k = 0; k < system->n_kernels; k++) {
        code->kernel_inputs[k] = system->kernels[k].input;
    }
    switches_extract(&code->switches, code->kernel_inputs, system->n_kernels);
    code->rhs = node_list(work, system->equations, system->n_states);
    switches_extract(&code->switches, code->rhs, system->n_states);
    code->n_equation_switches = code->switches.count;
}

static tensor first_derivatives(program *code, const node *const *equations, int count,
                                const node ***with_branches) {
    dag *graph = code->system->graph;
    *with_branches = node_list(graph->work, equations, count);
    switches_extract(&code->switches, *with_branches, count);
    const tensor values = tensor_of_equations(graph->work, *with_branches, count);
    const tensor first = tensor_differentiate(graph, &values, OP_SLOT, FIRST_ORDER_STEPS);
    if (first.omitted) {
        job_fail(graph->work, "the model is too large: its Jacobian needs millions of terms");
    }
    return first;
}

static void differentiate_in_space(program *code, const model_space *space) {
    dag *graph = code->system->graph;
    const int n = code->system->n_states;
    space_program *own = &code->space;
    own->field_slot = first_derivatives(code, space->in_full, n + space->n_means, &own->in_full);
    own->mode_slot = first_derivatives(code, space->by_mode, n, &own->by_mode);
    code->n_equation_switches = code->switches.count;
    own->field_slot2 = tensor_differentiate(graph, &own->field_slot, OP_SLOT, HIGHER_ORDER_STEPS);
    own->field_slot3 = tensor_differentiate(graph, &own->field_slot2, OP_SLOT, HIGHER_ORDER_STEPS);
    own->mode_slot2 = tensor_differentiate(graph, &own->mode_slot, OP_SLOT, HIGHER_ORDER_STEPS);
    own->mode_slot_param =
        tensor_differentiate(graph, &own->mode_slot, OP_PARAM, HIGHER_ORDER_STEPS);
}

static void extract_other_switches(program *code) {
    const model *system = code->system;
    const spec *source = system->source;
    code->triggers = JOB_NEW(system->graph->work, const node *, source->n_pulses);
    for (int i = 0; i < source->n_pulses; i++) {
        code->triggers[i] = system->pulses[i].trigger;
    }
    switches_extract(&code->switches, code->triggers, source->n_pulses);
    switches_extract(&code->history_switches, model_histories(system), source->n_states);
}

static void find_growth(program *code) {
    const model *system = code->system;
    job *work = system->graph->work;
    const node **growth = JOB_NEW(work, const node *, system->n_states);
    code->per_capita = JOB_NEW(work, bool, system->n_states);
    for (int i = 0; i < system->n_states; i++) {
        work->where = system->states[i].where;
        const bool hidden = i >= system->source->n_states;
        const node *rate = hidden || model_is_constrained(system, i)
                               ? NULL
                               : per_capita_rate(system->graph, code->rhs[i], i);
        code->per_capita[i] = rate;
        growth[i] = rate ? rate : code->rhs[i];
        if (rate) {
            code->growth = growth;
        }
    }
}

static void differentiate(program *code) {
    dag *graph = code->system->graph;
    const spec *source = code->system->source;
    const long allowance = FIRST_ORDER_STEPS + FIRST_ORDER_STEPS_PER_TERM * source->n_unrolled;
    const tensor rhs = tensor_of_equations(graph->work, code->rhs, code->system->n_states);
    code->d_slot = tensor_differentiate(graph, &rhs, OP_SLOT, allowance);
    code->d_param = tensor_differentiate(graph, &rhs, OP_PARAM, allowance);
    code->d_time = tensor_differentiate(graph, &rhs, OP_TIME, allowance);
    if (code->d_slot.omitted || code->d_param.omitted || code->d_time.omitted) {
        job_fail(graph->work, "the model is too large: its Jacobian needs millions of terms");
    }
    if (source->written && code->system->n_states > MOST_STATES_WITH_NORMAL_FORMS) {
        code->d_slot_param = code->d_slot2 = code->d_slot3 = (tensor){.omitted = true};
        return;
    }
    code->d_slot_param = tensor_differentiate(graph, &code->d_slot, OP_PARAM, HIGHER_ORDER_STEPS);
    code->d_slot2 = tensor_differentiate(graph, &code->d_slot, OP_SLOT, HIGHER_ORDER_STEPS);
    code->d_slot3 = tensor_differentiate(graph, &code->d_slot2, OP_SLOT, HIGHER_ORDER_STEPS);
    if (code->d_slot3.omitted || code->d_slot_param.omitted) {
        diagnose_warning(graph->work->report, (span){0},
                         "the model has too many higher derivatives, so they are left out; normal "
                         "forms and other results that need them will not be available");
    }
}

const program *program_of(const model *system) {
    program *code = JOB_NEW(system->graph->work, program, 1);
    *code = (program){
        .system = system, .switches.graph = system->graph, .history_switches.graph = system->graph};
    extract_equation_switches(code);
    if (system->space) {
        differentiate_in_space(code, system->space);
    }
    extract_other_switches(code);
    find_growth(code);
    differentiate(code);
    code->sums = factor_shared_sums(code);
    return code;
}
