/* A model with space is derived as its uniform equations, with the Jacobian of the shape cos(k x).
 * The wavenumber is then one more parameter. */
#include "codegen/derive/derivation.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/fresh.h"
#include "codegen/lower/habitat.h"
#include "codegen/lower/space.h"

#include <string.h>

static void refuse_unless_uniform(const model *whole) {
    job *work = whole->graph->work;
    const model_habitat *habitat = whole->space->habitat;
    work->where = NULL;
    if (habitat->n_conditions > 0 || whole->space->has_flow) {
        job_fail(work, "derive cannot take a model with %s",
                 habitat->n_conditions > 0 ? "boundary conditions" : "advection");
    }
    if (whole->source->n_axes > 1 || whole->source->axes[0].is_cyclic) {
        job_fail(work, "derive cannot take a model on a rectangle or a ring");
    }
    for (int i = 0; i < whole->n_states + whole->space->n_means; i++) {
        const node *equation = whole->space->in_full[i];
        work->where = i < whole->n_states ? whole->states[i].where : equation->where;
        if (find_node(whole->graph, habitat->terms, habitat->n_terms, is_position, whole) ||
            (equation->traits & ON_TIME)) {
            job_fail(work, "derive cannot take a model with space whose coefficients depend on %s",
                     equation->traits & ON_TIME ? "time" : "the position");
        }
    }
}

/* A copy of the spec in which the wavenumber has a name for print. The parameter that held the
 * mode's number is reused as a mark that is 1 in mode 0 and 0 in the others. The other hidden
 * parameters are in no formula, and get a negative value so that they are not listed as positive.
 */
static const spec *with_wavenumber(const model *whole) {
    job *work = whole->graph->work;
    spec *source = JOB_NEW(work, spec, 1);
    *source = *whole->source;
    source->params = JOB_NEW(work, spec_param, source->n_params);
    memcpy(source->params, whole->source->params, (size_t)source->n_params * sizeof(spec_param));
    spec_param *own = source->params + source->first_space_param;
    for (int k = 0; k < DDE_SPACE_PARAMS; k++) {
        own[k].value = k == DDE_SPACE_WAVENUMBER ? 1 : -1;
        own[k].follows = false;
    }
    own[DDE_SPACE_WAVENUMBER].name = fresh_stem(work, whole->source, "k kappa");
    own[DDE_SPACE_MODE].name = fresh_stem(work, whole->source, "delta epsilon zeta");
    return source;
}

const model *derive_uniform_model(const model *whole) {
    job *work = whole->graph->work;
    refuse_unless_uniform(whole);
    model *system = JOB_NEW(work, model, 1);
    *system = *whole;
    system->source = with_wavenumber(whole);
    system->n_lags--;
    system->n_slots = whole->space->first_flat;
    system->definitions = node_list(work, whole->definitions, whole->source->n_params);
    system->computed = node_list(work, whole->computed, whole->source->n_params);
    for (int k = 0; k < DDE_SPACE_PARAMS; k++) {
        system->definitions[whole->source->first_space_param + k] = NULL;
        system->computed[whole->source->first_space_param + k] = NULL;
    }
    return system;
}

static const node *without_flat_copies(void *context, const node *term,
                                       const node *const operand[3]) {
    const model *system = context;
    const int state = term->index - system->space->first_flat;
    return term->op == OP_SLOT && state >= 0 ? dag_leaf(system->graph, OP_SLOT, state)
                                             : dag_rebuild(system->graph, term, operand);
}

/* A mean acts in mode 0 alone: what it adds there is the rest of the uniform equations. */
static const node **equations_by_mode(const model *system) {
    dag *graph = system->graph;
    const int n = system->n_states;
    const node **equations = node_list(graph->work, system->space->by_mode, n);
    const node **local = node_list(graph->work, equations, n);
    replace_node(graph, local, n, WALK_ALL, space_param(system, DDE_SPACE_WAVENUMBER), graph->zero);
    for (int i = 0; i < n && system->space->n_means > 0; i++) {
        const node *added = dag_sub(graph, system->equations[i], local[i]);
        equations[i] = dag_add(graph, equations[i],
                               dag_mul(graph, space_param(system, DDE_SPACE_MODE), added));
    }
    return equations;
}

tensor derive_jacobian_by_mode(derivation *paper, long allowance) {
    model system = *paper->system;
    const tensor equations =
        tensor_of_equations(paper->work, equations_by_mode(&system), system.n_states);
    tensor jacobian = tensor_differentiate(system.graph, &equations, OP_SLOT, allowance);
    int count = 0;
    for (int i = 0; i < jacobian.count; i++) {
        if (jacobian.index[i].at[1] < system.n_slots) {
            jacobian.index[count] = jacobian.index[i];
            jacobian.values[count++] = jacobian.values[i];
        }
    }
    jacobian.count = count;
    rewrite_nodes(system.graph, jacobian.values, count, WALK_ALL, without_flat_copies, &system);
    return jacobian;
}

void derive_modes(derivation *paper) {
    const math *const *names = paper->setter->params + paper->system->source->first_space_param;
    const char *k = derive_inline(paper, names[DDE_SPACE_WAVENUMBER]);
    derive_say(paper,
               "With no flux at the ends, a small disturbance is a sum of modes. Mode n has the "
               "shape of a cosine with the wavenumber %s, which is n times pi over the length of "
               "the interval. The Jacobian, the characteristic equation and its imaginary roots "
               "below are those of one mode.",
               k);
    if (paper->system->space->n_means > 0) {
        derive_say(paper,
                   "A mean over space acts on mode 0 alone, so %s is 1 there and 0 in all others.",
                   derive_inline(paper, names[DDE_SPACE_MODE]));
    }
}
