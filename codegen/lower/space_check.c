/* What a model in space cannot have, each refused by name. */
#include "codegen/lower/space.h"

#include "codegen/expr/schedule.h"

static const node *find(const model *system, const node *root, node_test *test) {
    return find_node(system->graph, &root, 1, test, system);
}

static bool is_operator(const void *system, const node *term) {
    (void)system;
    return op_facts(term->op) & IS_SPATIAL;
}

static bool is_field(const void *system, const node *term) {
    return field_of(((const model *)system)->space, term);
}

static bool is_branch(const node *term) {
    return node_branches(term) || term->op == OP_SERIES;
}

bool is_position(const void *system, const node *term) {
    const spec *source = ((const model *)system)->source;
    const int place = term->index - source->first_space_param;
    return term->op == OP_PARAM && place >= 0 && place < source->n_axes * DDE_SPACE_PARAMS &&
           place % DDE_SPACE_PARAMS == DDE_SPACE_POSITION;
}

bool depends_on_position(const model *system, const node *term) {
    return find(system, term, is_position);
}

static bool branches_on_state(const void *system, const node *term) {
    (void)system;
    return is_branch(term) && (term->traits & ON_STATE);
}

static bool branches_on_field(const void *system, const node *term) {
    return is_branch(term) && find(system, term, is_field);
}

static void refuse_if(const model *system, bool is_so, const span *where, const char *message) {
    if (is_so) {
        system->graph->work->where = where;
        job_fail(system->graph->work, "%s", message);
    }
}

static void require_plain_lag(const model *system, const model_lag *lag) {
    refuse_if(system, lag->is_derivative, lag->where,
              "delayed derivatives are not supported in a model with space");
    refuse_if(system,
              (lag->length->traits & ON_STATE) || depends_on_position(system, lag->length) ||
                  find(system, lag->length, is_operator),
              lag->where, "in a model with space, a lag cannot depend on a state or the position");
}

void require_plain_time(const model *system) {
    static const char *const inside =
        "an average over the past cannot hold laplacian, grad, div or mean; write them outside it, "
        "as in grad(erlang(u, 2, a))";
    if (system->source->n_pulses > 0) {
        refuse_if(system, true, &system->source->pulses->where,
                  "pulses are not supported in a model with space");
    }
    for (int k = 1; k < system->n_lags; k++) {
        require_plain_lag(system, &system->lags[k]);
    }
    for (int k = 0; k < system->n_kernels; k++) {
        const model_kernel *kernel = &system->kernels[k];
        refuse_if(system, find(system, kernel->input, is_operator), kernel->where, inside);
    }
    for (int k = 0; k < system->memory.n_weights; k++) {
        const model_weight *weight = &system->memory.weights[k];
        for (int j = -1; j < weight->n_arguments; j++) {
            const node *part = j < 0 ? weight->density : weight->arguments[j];
            refuse_if(system, find(system, part, is_operator), weight->where, inside);
            refuse_if(system, depends_on_position(system, part), weight->where,
                      "the weight of an integral over ages cannot depend on the position");
        }
    }
}

/* The chain rule would lose the spike that a jump or a kink leaves in the derivative. One at a
 * fixed place is left to a grid, which does not use that rule. */
void require_smooth_in_space(const model *system, const node *term) {
    const node *branch = find(system, term, branches_on_state);
    refuse_if(system, branch, branch ? branch->where : NULL,
              "a term under laplacian, grad or div must be smooth in the states, but this has a "
              "jump or a kink; round it off, as tanh does a step");
}

/* How a term changes when the interval is reflected: it is the sum of such parts. */
enum {
    EVEN = 1,
    ODD = 2
};

static unsigned product_parity(unsigned a, unsigned b) {
    const unsigned swapped = (b & EVEN ? ODD : 0) | (b & ODD ? EVEN : 0);
    return (a & EVEN ? b : 0) | (a & ODD ? swapped : 0);
}

static unsigned parity_of(const model *system, const schedule_step *step, const unsigned *found) {
    const node *term = step->term;
    const dde_field_slot *field = field_of(system->space, term);
    if (step->operand[0] < 0) {
        return term == system->graph->zero ? 0 : field && field->order % 2 ? ODD : EVEN;
    }
    const unsigned a = found[step->operand[0]];
    const unsigned b = step->operand[1] < 0 ? 0 : found[step->operand[1]];
    if (term->op == OP_MUL || term->op == OP_DIV || term->op == OP_GUARDED) {
        return product_parity(a, b);
    }
    if (term->op == OP_POW && node_is_integer(term->operand[1], NODE_SIZE_CAP)) {
        return (int)term->operand[1]->value % 2 ? a : product_parity(a, a);
    }
    if (term->op == OP_SELECT) {
        return b | found[step->operand[2]];
    }
    if (node_is_sum(term) || term->op == OP_NEG || (a == ODD && (op_facts(term->op) & IS_ODD))) {
        return a | b;
    }
    const bool is_even = a == ODD && (op_facts(term->op) & IS_EVEN);
    return (a | b) & ODD && !is_even ? EVEN | ODD : EVEN;
}

static bool has_odd_part(const model *system, const node *root) {
    const schedule plan = schedule_nodes(system->graph, &root, 1, WALK_VARYING);
    unsigned *found = JOB_NEW(system->graph->work, unsigned, plan.count);
    for (int i = 0; i < plan.count; i++) {
        found[i] = parity_of(system, &plan.steps[i], found);
    }
    return found[plan.roots[0]] & ODD;
}

bool has_flow(const model *system) {
    bool is_odd = false;
    for (int i = 0; i < system->n_states + system->space->n_means; i++) {
        const node *equation = system->space->in_full[i];
        is_odd |= has_odd_part(system, equation) && !depends_on_position(system, equation);
    }
    return is_odd;
}

void require_plain_switches(const model *system) {
    for (int i = 0; i < system->n_states + system->space->n_means; i++) {
        const node *branch = find(system, system->space->in_full[i], branches_on_field);
        refuse_if(system, branch, branch ? branch->where : NULL,
                  "a condition, abs, min or max cannot read laplacian, grad, div or mean");
    }
}
