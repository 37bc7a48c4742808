/* Lowers laplacian, grad, div and mean. Derivatives in x are pushed down to the slots by the
 * chain rule, so that the equations become ordinary functions of the slots and of their
 * derivatives in x.
 *
 * Two more forms follow by substitution. In the uniform one every derivative is 0, and it gives
 * the equilibria. In the one by mode, a state is a uniform part, called its flat copy, plus a
 * multiple of cos(k x). The second derivative is then -k^2 times the state less its flat copy,
 * and the Jacobian is that of the mode with the wavenumber k. */
#include "codegen/lower/space.h"

#include "codegen/expr/gradient.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/habitat.h"

#define DERIVATIVE_STEPS 3000000L

typedef struct {
    model *system;
    model_space *space;
    map fields, means;
    const node **integrands;
} lowering;

static void add_slot(model *system, int state) {
    *JOB_PUSH(system->graph->work, system->slots, system->n_slots) =
        (model_slot){state, system->n_lags - 1};
}

static const node *field_slot(lowering *pass, dde_field_slot field) {
    model *system = pass->system;
    model_space *space = pass->space;
    const map_key key = {{(uint64_t)field.source, (uint64_t)field.order}};
    const int index = map_number(system->graph->work, &pass->fields, key);
    if (index == space->n_fields) {
        *JOB_PUSH(system->graph->work, space->fields, space->n_fields) = field;
        add_slot(system, field.order > 0 ? system->slots[field.source].state : 0);
    }
    return dag_leaf(system->graph, OP_SLOT, space->first_field + index);
}

static const node *slope_of_slot(lowering *pass, int slot) {
    dag *graph = pass->system->graph;
    const dde_field_slot *own = field_of(pass->space, dag_leaf(graph, OP_SLOT, slot));
    if (own && own->order == 0) {
        return graph->zero;
    }
    if (own && own->order == DDE_HIGHEST_ORDER) {
        job_fail(graph->work, "derivatives in space are supported up to order %d",
                 DDE_HIGHEST_ORDER);
    }
    return field_slot(pass, own ? (dde_field_slot){own->source, own->order + 1}
                                : (dde_field_slot){slot, 1});
}

gradient slopes_of(dag *graph, const node *term, node_op variable) {
    const gradient *found = gradients_of(graph, &term, 1, variable, DERIVATIVE_STEPS);
    if (!found) {
        job_fail(graph->work, "this derivative in space needs millions of terms");
    }
    return *found;
}

static const node *slope_in_space(lowering *pass, const node *term) {
    dag *graph = pass->system->graph;
    const node *sum = graph->zero;
    require_smooth_in_space(pass->system, term);
    const gradient in_slots = slopes_of(graph, term, OP_SLOT);
    for (int k = 0; k < in_slots.count; k++) {
        const node *slope = slope_of_slot(pass, in_slots.items[k].variable);
        if (slope != graph->zero) {
            sum = dag_add(graph, sum, dag_mul(graph, in_slots.items[k].value, slope));
        }
    }
    const gradient in_params = slopes_of(graph, term, OP_PARAM);
    for (int k = 0; k < in_params.count; k++) {
        if (in_params.items[k].variable == space_param(pass->system, DDE_SPACE_POSITION)->index) {
            sum = dag_add(graph, sum, in_params.items[k].value);
        }
    }
    return sum;
}

/* What stands for the slots in one form of the equations. */
typedef enum {
    UNIFORM, /* all derivatives are 0, and a mean is its integrand */
    FLAT,    /* the same, with the flat copies as the states */
    BY_MODE
} form;

typedef struct {
    const lowering *pass;
    form wanted;
} substitution;

static const node *in_form(const lowering *pass, const node *term, form wanted);

static const node *flat_copy(const lowering *pass, int slot) {
    return dag_leaf(pass->system->graph, OP_SLOT,
                    pass->space->first_flat + pass->system->slots[slot].state);
}

static const node *derivative_by_mode(const lowering *pass, const dde_field_slot *field) {
    dag *graph = pass->system->graph;
    const node *k = space_param(pass->system, DDE_SPACE_WAVENUMBER);
    const node *power = dag_pow(graph, k, dag_number(graph, field->order));
    const node *wave =
        dag_sub(graph, dag_leaf(graph, OP_SLOT, field->source), flat_copy(pass, field->source));
    return dag_mul(graph, field->order % 4 == 0 ? power : dag_neg(graph, power), wave);
}

static const node *slot_in_form(const substitution *to, const node *slot) {
    const lowering *pass = to->pass;
    const dde_field_slot *field = field_of(pass->space, slot);
    if (!field) {
        return to->wanted == FLAT ? flat_copy(pass, slot->index) : slot;
    }
    if (field->order == 0) {
        return in_form(pass, pass->integrands[field->source],
                       to->wanted == UNIFORM ? UNIFORM : FLAT);
    }
    return to->wanted == BY_MODE && field->order % 2 == 0 ? derivative_by_mode(pass, field)
                                                          : pass->system->graph->zero;
}

/* A term that vanishes with a derivative goes, even if its coefficient could be undefined. */
static const node *substitute(void *context, const node *term, const node *const operand[3]) {
    const substitution *to = context;
    dag *graph = to->pass->system->graph;
    if (term->op == OP_SLOT) {
        return slot_in_form(to, term);
    }
    const int n_factors = term->op == OP_MUL || term->op == OP_GUARDED ? 2 : term->op == OP_DIV;
    for (int k = 0; k < n_factors; k++) {
        if (operand[k] == graph->zero && term->operand[k] != graph->zero) {
            return graph->zero;
        }
    }
    return dag_rebuild(graph, term, operand);
}

static const node *in_form(const lowering *pass, const node *term, form wanted) {
    rewrite_nodes(pass->system->graph, &term, 1, WALK_VARYING, substitute,
                  &(substitution){pass, wanted});
    return term;
}

static bool is_mean(const void *space, const node *term) {
    const dde_field_slot *field = field_of(space, term);
    return field && field->order == 0;
}

static const node *mean_of(lowering *pass, const node *integrand) {
    job *work = pass->system->graph->work;
    if (find_node(pass->system->graph, &integrand, 1, is_mean, pass->space)) {
        job_fail(work,
                 "a mean cannot hold another; multiply it out, and take the inner one outside");
    }
    const int index = map_number(work, &pass->means, node_key(integrand));
    if (index == pass->space->n_means) {
        *JOB_PUSH(work, pass->integrands, pass->space->n_means) = integrand;
    }
    return field_slot(pass, (dde_field_slot){index, 0});
}

static const node *write_out(void *context, const node *term, const node *const operand[3]) {
    lowering *pass = context;
    dag *graph = pass->system->graph;
    switch ((int)term->op - OP_FUNCTION) {
    case FUNCTION_GRAD:
    case FUNCTION_DIV:
        return slope_in_space(pass, operand[0]);
    case FUNCTION_LAPLACIAN:
        return slope_in_space(pass, slope_in_space(pass, operand[0]));
    case FUNCTION_MEAN:
        return mean_of(pass, operand[0]);
    default:
        return dag_rebuild(graph, term, operand);
    }
}

static void add_flat_copies(model *system, model_space *space) {
    dag *graph = system->graph;
    *JOB_PUSH(graph->work, system->lags, system->n_lags) =
        (model_lag){.time = graph->time, .length = graph->zero};
    space->first_flat = system->n_slots;
    for (int i = 0; i < system->n_states; i++) {
        add_slot(system, i);
    }
    space->first_field = system->n_slots;
}

void lower_space(model *system) {
    job *work = system->graph->work;
    const int n = system->n_states;
    model_space *space = JOB_NEW(work, model_space, 1);
    lowering pass = {.system = system, .space = space};
    require_plain_time(system);
    space->habitat = lower_habitat(system);
    system->space = space;
    add_flat_copies(system, space);
    rewrite_nodes(system->graph, system->equations, n, WALK_ALL, write_out, &pass);

    space->in_full = JOB_NEW(work, const node *, n + space->n_means);
    space->by_mode = JOB_NEW(work, const node *, n);
    for (int i = 0; i < n + space->n_means; i++) {
        space->in_full[i] = i < n ? system->equations[i] : pass.integrands[i - n];
    }
    require_plain_switches(system);
    space->has_flow = has_flow(system);
    for (int i = 0; i < n; i++) {
        work->where = system->states[i].where;
        space->by_mode[i] = in_form(&pass, space->in_full[i], BY_MODE);
        system->equations[i] = in_form(&pass, space->in_full[i], UNIFORM);
    }
}
