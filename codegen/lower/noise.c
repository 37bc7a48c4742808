/* Splits each equation into its drift and the coefficient of each noise.
 *
 * An equation is linear in the noises if they pass only through sums, through products and
 * quotients with terms that hold none, and through the branches of a choice. The part that belongs
 * to one noise is then found by keeping that noise as 1 and dropping all other terms. */
#include "codegen/lower/noise.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

static bool has_noise(const node *term) {
    return term && (term->traits & ON_NOISE);
}

static bool is_noisy_operation(const void *context, const node *term) {
    (void)context;
    return has_noise(term) && term->op != OP_NOISE;
}

static bool is_linear(const node *term) {
    const node *const *operand = term->operand;
    switch (term->op) {
    case OP_MUL:
        return !has_noise(operand[0]) || !has_noise(operand[1]);
    case OP_DIV:
        return !has_noise(operand[1]);
    case OP_SELECT:
        return !has_noise(operand[0]);
    default:
        return term->op == OP_NEG || node_is_sum(term);
    }
}

static void require_linear(const model *system, int state, const schedule *plan) {
    job *work = system->graph->work;
    const spec_state *own = &system->source->states[state];
    for (int i = 0; i < plan->count; i++) {
        const node *term = plan->steps[i].term;
        work->where = term->where ? term->where : &own->where;
        if (term->op == OP_NOISE && term->operand[0] != system->graph->time) {
            work->where = &own->where;
            job_fail(work, "a noise cannot be delayed or integrated; only its coefficient can");
        }
        if (term->op == OP_KERNEL && has_noise(term)) {
            job_fail(work, "a noise cannot be averaged; for coloured noise, add a state such as "
                           "v' = a*(w - v)");
        }
        if (is_noisy_operation(NULL, term) && !is_linear(term)) {
            job_fail(work,
                     "the equation of '%s' is not linear in its noise here; a noise can only be "
                     "added, or multiplied by a term without noise",
                     own->name);
        }
    }
}

/* In these two, NULL is a part that is absent. Unlike 0, it drops any factor. */
static const node *or_zero(dag *graph, const node *part) {
    return part ? part : graph->zero;
}

static const node *part_of_operation(dag *graph, const node *term, const node *const part[3]) {
    const node *const *operand = term->operand;
    if (term->op == OP_SELECT) {
        return part[1] || part[2]
                   ? dag_select(graph, operand[0], or_zero(graph, part[1]), or_zero(graph, part[2]))
                   : NULL;
    }
    if (term->op == OP_MUL && has_noise(operand[1])) {
        return part[1] ? dag_mul(graph, operand[0], part[1]) : NULL;
    }
    if (node_is_sum(term)) {
        return part[0] || part[1]
                   ? dag_binary(graph, term->op, or_zero(graph, part[0]), or_zero(graph, part[1]))
                   : NULL;
    }
    return part[0] ? dag_rebuild(graph, term, (const node *[3]){part[0], operand[1]}) : NULL;
}

/* The coefficient of a noise; for NULL, the drift. `parts` has room for each step. */
static const node *part_in(dag *graph, const schedule *plan, const node *noise,
                           const node **parts) {
    job_spend(graph->work, plan->count);
    for (int i = 0; i < plan->count; i++) {
        const schedule_step *step = &plan->steps[i];
        const node *of_operands[3] = {NULL};
        for (int k = 0; k < 3 && step->operand[k] >= 0; k++) {
            of_operands[k] = parts[step->operand[k]];
        }
        graph->work->where = step->term->where;
        if (step->operand[0] >= 0) {
            parts[i] = part_of_operation(graph, step->term, of_operands);
        } else if (step->term->op == OP_NOISE) {
            parts[i] = step->term == noise ? graph->one : NULL;
        } else {
            parts[i] = noise ? NULL : step->term;
        }
    }
    return or_zero(graph, parts[plan->roots[0]]);
}

/* `numbers` has the place of each let among the noises. */
static void separate_equation(model *system, model_noise *noise, int state, const int *numbers) {
    dag *graph = system->graph;
    const schedule plan = schedule_nodes(graph, &system->equations[state], 1,
                                         (walk_filter){is_noisy_operation, NULL});
    const node **parts = JOB_NEW(graph->work, const node *, plan.count);
    require_linear(system, state, &plan);
    system->equations[state] = part_in(graph, &plan, NULL, parts);
    for (int i = 0; i < plan.count; i++) {
        const node *term = plan.steps[i].term;
        const node *value = term->op == OP_NOISE ? part_in(graph, &plan, term, parts) : graph->zero;
        if (value != graph->zero) {
            *JOB_PUSH(graph->work, noise->coefficients, noise->n_coefficients) =
                (noise_entry){.state = state, .first = numbers[term->index], .value = value};
        }
    }
}

static void require_quiet_pulses(const model *system) {
    for (int p = 0; p < system->source->n_pulses; p++) {
        bool is_noisy = has_noise(system->pulses[p].trigger);
        for (int k = 0; k < system->source->pulses[p].n_assignments; k++) {
            is_noisy |= has_noise(system->pulses[p].values[k]);
        }
        if (is_noisy) {
            system->graph->work->where = &system->source->pulses[p].where;
            job_fail(system->graph->work, "a noise has no value at an instant, so a pulse cannot "
                                          "read one");
        }
    }
}

void separate_noise(model *system) {
    job *work = system->graph->work;
    const spec *source = system->source;
    model_noise *noise = JOB_NEW(work, model_noise, 1);
    int *numbers = JOB_NEW(work, int, source->n_lets);
    for (int k = 0; k < source->n_lets; k++) {
        const expr *body = source->lets[k].body;
        numbers[k] = noise->count;
        if (body->kind == EXPR_NOISE) {
            *JOB_PUSH(work, noise->is_stratonovich, noise->count) = body->index;
        }
    }
    require_quiet_pulses(system);
    for (int i = 0; i < source->n_states; i++) {
        if (has_noise(system->equations[i]) && source->has_space) {
            work->where = &source->states[i].where;
            job_fail(work, "a model with space cannot have noise; use an array of patches");
        }
        if (has_noise(system->equations[i])) {
            separate_equation(system, noise, i, numbers);
        }
    }
    system->noise = noise->n_coefficients > 0 ? noise : NULL;
}
