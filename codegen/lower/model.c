#include "codegen/lower/model.h"

#include "codegen/expr/from_tree.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/expand.h"
#include "codegen/lower/fresh.h"
#include "codegen/lower/noise.h"
#include "codegen/lower/space.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The budgets, in steps of the job, besides what the length of the spec accounts for. */
#define EXPANSION_STEPS 1000000L
#define LATER_STEPS 60000000L
#define STEPS_PER_BYTE 3L
#define STEPS_PER_TERM 20L /* of arrays written out */

static const node **expand_values(expander *pass, const spec_binding *bindings, int count) {
    const node **values = JOB_NEW(pass->graph->work, const node *, count);
    for (int i = 0; i < count; i++) {
        values[i] = expand(pass, bindings[i].value);
    }
    return values;
}

static void expand_parameters(expander *pass, model *system) {
    const spec *source = pass->source;
    system->definitions = JOB_NEW(pass->graph->work, const node *, source->n_params);
    system->computed = JOB_NEW(pass->graph->work, const node *, source->n_params);
    for (int i = 0; i < source->n_params; i++) {
        const node *value = expand(pass, source->params[i].definition);
        if (source->params[i].follows) {
            system->definitions[i] = value;
        } else if (node_arity(value) > 0) {
            system->computed[i] = value;
        }
    }
    system->settings = JOB_NEW(pass->graph->work, const node **, source->n_claims);
    for (int i = 0; i < source->n_claims; i++) {
        system->settings[i] =
            expand_values(pass, source->claims[i].settings, source->claims[i].n_settings);
    }
}

static void expand_dynamics(expander *pass, model *system) {
    const spec *source = pass->source;
    system->equations = JOB_NEW(pass->graph->work, const node *, source->n_states);
    for (int i = 0; i < source->n_states; i++) {
        system->equations[i] = expand(pass, source->states[i].equation);
    }
    system->conditions = JOB_NEW(pass->graph->work, const node *, source->n_conditions);
    for (int i = 0; i < source->n_conditions; i++) {
        system->conditions[i] = expand(pass, source->conditions[i].residual);
    }
    system->pulses = JOB_NEW(pass->graph->work, model_pulse, source->n_pulses);
    for (int i = 0; i < source->n_pulses; i++) {
        const spec_pulse *pulse = &source->pulses[i];
        const node *trigger = expand(pass, pulse->trigger);
        system->pulses[i].trigger =
            pulse->kind == PULSE_WHEN ? dag_truth(pass->graph, trigger) : trigger;
        system->pulses[i].values = expand_values(pass, pulse->assignments, pulse->n_assignments);
    }
}

static model_state visible_state(expander *pass, const spec_state *given) {
    model_state state = {.name = given->name, .where = &given->where};
    state.history = expand_start(pass, given->history);
    state.initial = expand_start(pass, given->initial);
    state.guess = expand(pass, given->guess);
    state.lower = given->lower ? expand(pass, given->lower) : pass->graph->zero;
    state.upper = given->upper ? expand(pass, given->upper) : dag_number(pass->graph, INFINITY);
    return state;
}

/* z_j' = rate*(z_(j-1) - z_j), where z_0 is the input. With the rate 0 it stands for running
 * totals, z_j' = z_(j-1). */
static void add_chain(model *system, const model_kernel *kernel, const char *stem) {
    dag *graph = system->graph;
    const node *previous = kernel->input;
    graph->work->where = kernel->where;
    for (int i = kernel->first; i < kernel->first + kernel_states(kernel->order); i++) {
        const node *own = dag_leaf(graph, OP_SLOT, i);
        system->equations[i] = kernel->rate == graph->zero
                                   ? previous
                                   : dag_mul(graph, kernel->rate, dag_sub(graph, previous, own));
        system->states[i] = (model_state){.name = arena_printf(graph->work->memory, "%s%d", stem,
                                                               i - system->source->n_states + 1),
                                          .where = kernel->where,
                                          .lower = dag_number(graph, -INFINITY),
                                          .upper = dag_number(graph, INFINITY)};
        previous = own;
    }
}

/* A copy of a list, with room for more items. */
static void *lengthened(job *work, const void *items, int count, int more, size_t size) {
    char *longer = JOB_NEW(work, char, (size_t)(count + more) * size);
    return count > 0 ? memcpy(longer, items, (size_t)count * size) : longer;
}

/* The totals of weights become the last parameters of the model. To the algebra of a derivation
 * each is a constant of its own, so its formula counts as computed and not as a definition. */
static void append_totals(model *system) {
    const int first = system->source->n_params, count = system->memory.n_totals;
    if (count == 0) {
        return;
    }
    job *work = system->graph->work;
    spec *longer = JOB_NEW(work, spec, 1);
    *longer = *system->source;
    longer->n_params += count;
    longer->params = lengthened(work, longer->params, first, count, sizeof(spec_param));
    longer->param_order = lengthened(work, longer->param_order, first, count, sizeof(int));
    system->definitions = lengthened(work, system->definitions, first, count, sizeof(node *));
    system->computed = lengthened(work, system->computed, first, count, sizeof(node *));
    const char *stem = fresh_stem(work, system->source, "M W");
    for (int k = 0; k < count; k++) {
        const model_total *total = &system->memory.totals[k];
        longer->params[first + k] =
            (spec_param){.name = arena_printf(work->memory, "%s%d", stem, k + 1),
                         .where = *total->where,
                         .value = NAN};
        longer->param_order[first + k] = first + k;
        system->computed[first + k] = total->definition;
    }
    system->source = longer;
}

static void add_chains(model *system) {
    job *work = system->graph->work;
    const int n = system->source->n_states, more = system->n_states - n;
    system->states = lengthened(work, system->states, n, more, sizeof(model_state));
    system->equations = lengthened(work, system->equations, n, more, sizeof(node *));
    const char *stem = fresh_stem(work, system->source, "z v");
    int kept = 0; /* to the runtime, a running total is no kernel */
    for (int k = 0; k < system->n_kernels; k++) {
        add_chain(system, &system->kernels[k], stem);
        if (system->kernels[k].rate != system->graph->zero) {
            system->kernels[kept++] = system->kernels[k];
        }
    }
    system->n_kernels = kept;
}

static bool is_undefined_number(const void *context, const node *term) {
    (void)context;
    return term->where && node_is_fixed(term) && isnan(term->value);
}

/* It is no error, since it may stand in a branch that is never taken. */
static void warn_of_undefined_number(const model *system) {
    const node *term =
        find_node(system->graph, system->equations, system->n_states, is_undefined_number, NULL);
    if (term) {
        diagnose_warning(system->graph->work->report, *term->where,
                         "this has no real value, so its equation is undefined");
    }
}

const model *lower_spec(job *work, const spec *source) {
    model *system = JOB_NEW(work, model, 1);
    *system = (model){.graph = dag_new(work), .source = source};
    lag_table *lags = JOB_NEW(work, lag_table, 1);
    lags->terms.graph = system->graph;
    system->memory = (memory_table){.lags = lags, .source = source};
    expander pass = {
        .graph = system->graph, .source = source, .lags = lags, .memory = &system->memory};
    job_allow(
        work,
        EXPANSION_STEPS + STEPS_PER_BYTE * (long)strlen(source->text) +
            STEPS_PER_TERM * source->n_unrolled,
        "the model is too large once its lets are written out: it needs over a million terms");
    expand_dynamics(&pass, system);
    system->states = JOB_NEW(work, model_state, source->n_states);
    for (int i = 0; i < source->n_states; i++) {
        system->states[i] = visible_state(&pass, &source->states[i]);
    }
    expand_parameters(&pass, system);
    job_allow(work, LATER_STEPS + STEPS_PER_TERM * source->n_unrolled,
              "the model is too large: its code needs tens of millions of terms");
    separate_noise(system);
    bind_slots(system, lags);
    add_chains(system);
    lower_constraints(system);
    warn_of_undefined_number(system);
    if (source->has_space) {
        lower_space(system);
    }
    append_totals(system);
    return system;
}

bool model_is_algebraic(const model *system, int state) {
    for (int k = 0; k < system->n_kernels; k++) {
        if (system->kernels[k].first == state) {
            return system->kernels[k].order == 0;
        }
    }
    return false;
}

bool model_uses_time(const model *system) {
    unsigned traits = 0;
    for (int i = 0; i < system->n_states; i++) {
        traits |= (system->space ? system->space->in_full : system->equations)[i]->traits;
        traits |= system->equations[i]->traits;
    }
    for (int i = 0; i < system->source->n_conditions; i++) {
        traits |= system->conditions[i]->traits;
    }
    for (int k = 0; k < system->n_lags; k++) {
        traits |= system->lags[k].length->traits;
    }
    return traits & ON_TIME;
}

static int by_value(const void *left, const void *right) {
    return *(const int *)left - *(const int *)right;
}

/* Appends those that are not in `seen` yet. */
static int *add_slots(const model *system, const node *term, map *seen, int *slots, int *count) {
    job *work = system->graph->work;
    const schedule plan = schedule_nodes(system->graph, &term, 1, WALK_VARYING);
    for (int i = 0; i < plan.count; i++) {
        const node *read = plan.steps[i].term;
        if (read->op == OP_SLOT && map_number(work, seen, node_key(read)) == *count) {
            *JOB_PUSH(work, slots, *count) = read->index;
        }
    }
    return slots;
}

const int *model_slots_read(const model *system, const node *term, int *count) {
    map seen = {0};
    int *slots = add_slots(system, term, &seen, NULL, count);
    for (int i = 0; i < *count; i++) {
        slots =
            add_slots(system, system->lags[system->slots[slots[i]].lag].time, &seen, slots, count);
    }
    if (slots) {
        qsort(slots, (size_t)*count, sizeof *slots, by_value);
    }
    return slots;
}

const node **model_histories(const model *system) {
    const node **values = JOB_NEW(system->graph->work, const node *, system->source->n_states);
    for (int i = 0; i < system->source->n_states; i++) {
        values[i] = system->states[i].history ? system->states[i].history : system->graph->zero;
    }
    return values;
}
