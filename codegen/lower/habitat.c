/* Writes the equations in conservation form, with one scalar operator for each derivative along an
 * axis. On a rectangle a gradient is a vector, which is held as a pair of terms until a divergence
 * or a product with another makes it a scalar again.
 *
 * Then the fluxes of each equation are gathered. In d*laplacian(u) - q*grad(u) the whole flux is
 * that of d*grad(u) - q*u: it is this that is 0 at a closed end, and it tells a grid how strong
 * the flow is beside the diffusion. */
#include "codegen/lower/habitat.h"

#include "codegen/expr/gradient.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/space.h"

typedef struct {
    const model *system;
    model_habitat *habitat;
    int state; /* whose equation this is */
    int axis;  /* the one that there is, or DDE_NONE where gradients are vectors */
} lowering;

static int add_term(const lowering *pass, const node *term) {
    *JOB_PUSH(pass->system->graph->work, pass->habitat->terms, pass->habitat->n_terms) = term;
    return pass->habitat->n_terms - 1;
}

static const node *apply(const lowering *pass, dde_spatial_kind kind, int axis,
                         const node *operand) {
    dag *graph = pass->system->graph;
    model_habitat *habitat = pass->habitat;
    const bool is_flux = kind == DDE_SPATIAL_DIV || kind == DDE_SPATIAL_TRANSPORT;
    const int state = is_flux ? pass->state : DDE_NONE;
    const map_key key = {{(uint64_t)operand->id,
                          (uint64_t)(state + 1) << 32 | (uint64_t)(kind * DDE_MOST_AXES + axis)}};
    const int index = map_number(graph->work, &habitat->known, key);
    if (index == habitat->n_operators) {
        const dde_spatial_operator made = {kind, axis, state, add_term(pass, operand)};
        *JOB_PUSH(graph->work, habitat->operators, habitat->n_operators) = made;
    }
    return dag_leaf(graph, OP_SLOT, habitat->first_operator + index);
}

static bool is_gradient(const void *habitat, const node *term) {
    const dde_spatial_operator *own = operator_of(habitat, term);
    return own && own->kind == DDE_SPATIAL_GRAD;
}

/* The gradient of a gradient is the divergence of a flux. */
static const node *slope_along(const lowering *pass, const node *term, int axis) {
    dag *graph = pass->system->graph;
    if (is_position(pass->system, term)) {
        return term == axis_param(pass->system, axis, DDE_SPACE_POSITION) ? graph->one
                                                                          : graph->zero;
    }
    if (!(term->traits & ON_STATE) && !depends_on_position(pass->system, term)) {
        return graph->zero;
    }
    const bool is_second =
        pass->axis != DDE_NONE && find_node(graph, &term, 1, is_gradient, pass->habitat);
    return apply(pass, is_second ? DDE_SPATIAL_DIV : DDE_SPATIAL_GRAD, axis, term);
}

static bool is_vector(const node *term) {
    return term && term->op == OP_PAIR;
}

static const node *component(const node *term, int axis) {
    return is_vector(term) ? term->operand[axis] : term;
}

static void require_scalar(const lowering *pass, const node *term) {
    if (is_vector(term)) {
        job_fail(pass->system->graph->work,
                 "on a rectangle grad is a vector, and a number is needed here; take its div, or "
                 "multiply it by another: grad(%s)*grad(u) is the slope of u along %s",
                 pass->system->source->axes[0].name, pass->system->source->axes[0].name);
    }
}

static const node *gradient_of(const lowering *pass, const node *term) {
    require_scalar(pass, term);
    if (pass->axis != DDE_NONE) {
        return slope_along(pass, term, pass->axis);
    }
    const node *along_x = slope_along(pass, term, 0);
    return dag_pair(pass->system->graph, along_x, 0, slope_along(pass, term, 1));
}

static const node *divergence_of(const lowering *pass, const node *flux) {
    dag *graph = pass->system->graph;
    if (pass->axis == DDE_NONE && !is_vector(flux)) {
        job_fail(graph->work,
                 "on a rectangle div needs a vector; a flow along %s is div(q*u*grad(%s))",
                 pass->system->source->axes[0].name, pass->system->source->axes[0].name);
    }
    const node *sum = graph->zero;
    for (int axis = 0; axis < pass->system->source->n_axes; axis++) {
        if (component(flux, axis) != graph->zero) {
            sum = dag_add(graph, sum, apply(pass, DDE_SPATIAL_DIV, axis, component(flux, axis)));
        }
    }
    return sum;
}

static const node *product_of(dag *graph, const node *a, const node *b) {
    return a == graph->zero || b == graph->zero ? graph->zero : dag_mul(graph, a, b);
}

static const node *dot(dag *graph, const node *a, const node *b) {
    return dag_add(graph, product_of(graph, a->operand[0], b->operand[0]),
                   product_of(graph, a->operand[1], b->operand[1]));
}

/* Whether the operation acts on each component, given that an operand is a vector. */
static bool is_by_component(const dag *graph, node_op op, const node *const operand[3]) {
    const int first = op == OP_SELECT;
    if (op == OP_ADD || op == OP_SUB || op == OP_SELECT) {
        return (is_vector(operand[first]) || operand[first] == graph->zero) &&
               (is_vector(operand[first + 1]) || operand[first + 1] == graph->zero) &&
               !(first && is_vector(operand[0]));
    }
    return op == OP_NEG || op == OP_MUL || (op == OP_DIV && !is_vector(operand[1]));
}

static const node *of_vectors(const lowering *pass, const node *term,
                              const node *const operand[3]) {
    dag *graph = pass->system->graph;
    if (term->op == OP_MUL && is_vector(operand[0]) && is_vector(operand[1])) {
        return dot(graph, operand[0], operand[1]);
    }
    if (term->op == OP_POW && node_is_number(operand[1], 2)) {
        return dot(graph, operand[0], operand[0]);
    }
    for (int k = 0; k < 3 && !is_by_component(graph, term->op, operand); k++) {
        require_scalar(pass, operand[k]);
    }
    const node *parts[DDE_MOST_AXES];
    for (int axis = 0; axis < DDE_MOST_AXES; axis++) {
        const node *const own[3] = {component(operand[0], axis), component(operand[1], axis),
                                    component(operand[2], axis)};
        parts[axis] =
            term->op == OP_MUL ? product_of(graph, own[0], own[1]) : dag_rebuild(graph, term, own);
    }
    return dag_pair(graph, parts[0], 0, parts[1]);
}

static const node *write_out(void *context, const node *term, const node *const operand[3]) {
    const lowering *pass = context;
    switch ((int)term->op - OP_FUNCTION) {
    case FUNCTION_GRAD:
        return gradient_of(pass, operand[0]);
    case FUNCTION_DIV:
        return divergence_of(pass, operand[0]);
    case FUNCTION_LAPLACIAN:
        return divergence_of(pass, gradient_of(pass, operand[0]));
    case FUNCTION_MEAN:
        require_scalar(pass, operand[0]);
        return apply(pass, DDE_SPATIAL_MEAN, 0, operand[0]);
    default:
        return is_vector(operand[0]) || is_vector(operand[1]) || is_vector(operand[2])
                   ? of_vectors(pass, term, operand)
                   : dag_rebuild(pass->system->graph, term, operand);
    }
}

const node *habitat_along(const model *system, model_habitat *habitat, const node *term, int axis) {
    rewrite_nodes(system->graph, &term, 1, WALK_ALL, write_out,
                  &(lowering){system, habitat, DDE_NONE, axis});
    return term;
}

static const node *slope_in_slot(dag *graph, const node *term, int slot) {
    const gradient slopes = slopes_of(graph, term, OP_SLOT);
    for (int k = 0; k < slopes.count; k++) {
        if (slopes.items[k].variable == slot) {
            return slopes.items[k].value;
        }
    }
    return graph->zero;
}

/* Appends the derivatives of a flux in the slope of its own state, and in the value where that
 * slope is 0. The second is left 0 if the state has other fluxes, which a grid cannot weigh. */
static void describe_flux(const lowering *pass, const node *flux, int axis, bool is_whole) {
    dag *graph = pass->system->graph;
    const node *diffusivity = graph->zero, *level = flux;
    const gradient slopes = slopes_of(graph, flux, OP_SLOT);
    for (int k = 0; k < slopes.count; k++) {
        const node *slot = dag_leaf(graph, OP_SLOT, slopes.items[k].variable);
        const dde_spatial_operator *own = operator_of(pass->habitat, slot);
        if (own && own->kind == DDE_SPATIAL_GRAD && own->axis == axis) {
            const node *inner =
                slope_in_slot(graph, pass->habitat->terms[own->operand], pass->state);
            diffusivity =
                dag_add(graph, diffusivity, product_of(graph, slopes.items[k].value, inner));
            if (inner != graph->zero) {
                replace_node(graph, &level, 1, WALK_VARYING, slot, graph->zero);
            }
        }
    }
    add_term(pass, diffusivity);
    add_term(pass, is_whole ? slope_in_slot(graph, level, pass->state) : graph->zero);
}

/* A gradient carries the state only if it is the gradient of a term in that state. */
static bool is_carrier(const lowering *pass, const dde_spatial_operator *own) {
    dag *graph = pass->system->graph;
    return own->kind == DDE_SPATIAL_DIV ||
           (own->kind == DDE_SPATIAL_GRAD && nodes_hold(graph, &pass->habitat->terms[own->operand],
                                                        1, dag_leaf(graph, OP_SLOT, pass->state)));
}

static const node *gather_fluxes(const lowering *pass, const node *equation, int axis) {
    dag *graph = pass->system->graph;
    const node *flux = graph->zero;
    bool is_whole = true;
    const gradient slopes = slopes_of(graph, equation, OP_SLOT);
    for (int k = 0; k < slopes.count; k++) {
        const node *slot = dag_leaf(graph, OP_SLOT, slopes.items[k].variable);
        const node *weight = slopes.items[k].value;
        const dde_spatial_operator *own = operator_of(pass->habitat, slot);
        if (!own || own->axis != axis || !is_carrier(pass, own)) {
            continue;
        }
        if ((weight->traits & ON_STATE) || depends_on_position(pass->system, weight)) {
            is_whole &= own->kind != DDE_SPATIAL_DIV;
            continue;
        }
        flux = dag_add(graph, flux, dag_mul(graph, weight, pass->habitat->terms[own->operand]));
        replace_node(graph, &equation, 1, WALK_VARYING, slot, graph->zero);
    }
    if (flux == graph->zero) {
        return equation;
    }
    const node *transport = apply(pass, DDE_SPATIAL_TRANSPORT, axis, flux);
    describe_flux(pass, flux, axis, is_whole);
    return dag_add(graph, transport, equation);
}

model_habitat *lower_habitat(const model *system) {
    job *work = system->graph->work;
    const int n_axes = system->source->n_axes;
    model_habitat *habitat = JOB_NEW(work, model_habitat, 1);
    lowering pass = {system, habitat, 0, n_axes == 1 ? 0 : DDE_NONE};
    habitat->first_operator = system->n_slots;
    for (int i = 0; i < system->n_states; i++) {
        add_term(&pass, system->equations[i]);
    }
    for (; pass.state < system->n_states; pass.state++) {
        const node *equation = system->equations[pass.state];
        rewrite_nodes(system->graph, &equation, 1, WALK_ALL, write_out, &pass);
        work->where = system->states[pass.state].where;
        require_scalar(&pass, equation);
        for (int axis = 0; axis < n_axes; axis++) {
            equation = gather_fluxes(&pass, equation, axis);
        }
        habitat->terms[pass.state] = equation;
    }
    lower_conditions(system, habitat);
    return habitat;
}
