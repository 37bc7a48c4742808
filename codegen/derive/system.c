#include "codegen/derive/derivation.h"
#include "codegen/expr/schedule.h"
#include "parser/tree/data.h"

#include <string.h>

static void explain_kernels(derivation *paper) {
    const model *system = paper->system;
    for (int k = 0; k < system->n_kernels; k++) {
        const model_kernel *kernel = &system->kernels[k];
        const math *const *chain = paper->setter->slots + kernel->first;
        const char *last = derive_inline(paper, chain[kernel_states(kernel->order) - 1]);
        if (kernel->derivative_of != DDE_NONE) {
            derive_say(paper, "The added variable %s is the derivative of %s.", last,
                       derive_inline(paper, paper->setter->slots[kernel->derivative_of]));
        } else if (kernel->order == 0) {
            derive_say(
                paper,
                "The added variable %s is what the integral on line %d of the spec averages.", last,
                kernel->where->line);
        } else if (kernel->order == 1) {
            derive_say(paper, "The average on line %d of the spec is the added state %s.",
                       kernel->where->line, last);
        } else {
            derive_say(paper,
                       "The average on line %d of the spec is %s, the last of the %d added states "
                       "that start with %s.",
                       kernel->where->line, last, kernel->order, derive_inline(paper, chain[0]));
        }
    }
}

static void explain_series(derivation *paper) {
    const spec *source = paper->system->source;
    for (int k = 0; k < source->n_series; k++) {
        const spec_series *own = &source->series[k];
        const math *name = (strchr(own->name, '"') ? math_word : math_name)(paper->work, own->name);
        derive_say(paper,
                   "The series %s is %s between the %d samples in %s, which cover the times "
                   "from %.10g to %.10g.",
                   derive_inline(paper, name), own->is_stepped ? "constant" : "linear",
                   own->count - own->is_stepped,
                   derive_inline(paper, math_word(paper->work, own->source)), own->times[0],
                   own->times[own->count - 1]);
    }
}

static void show_definitions(derivation *paper) {
    const model *system = paper->system;
    const math **names = JOB_NEW(paper->work, const math *, system->source->n_params);
    const node **values = JOB_NEW(paper->work, const node *, system->source->n_params);
    int count = 0;
    for (int i = 0; i < system->source->n_params; i++) {
        if (system->definitions[i]) {
            names[count] = paper->setter->params[i];
            values[count++] = system->definitions[i];
        }
    }
    if (count > 0) {
        derive_say(paper, "These parameters follow others:");
        derive_formulas(paper, names, values, count);
    }
}

static bool varies_and_branches(const void *context, const node *term) {
    return node_varies(context, term) && node_branches(term);
}

bool derive_has_branches(const derivation *paper) {
    const model *system = paper->system;
    return find_node(system->graph, system->equations, system->n_states, varies_and_branches, NULL);
}

void derive_system(derivation *paper) {
    const model *system = paper->system;
    const math **names = JOB_NEW(paper->work, const math *, system->n_states);
    for (int i = 0; i < system->n_states; i++) {
        names[i] = model_is_algebraic(system, i)
                       ? math_number(paper->work, 0)
                       : math_of(paper->work, MATH_PRIME, paper->setter->slots[i], NULL);
    }
    paper->page.format->heading(&paper->page, "The system");
    if (!system->source->written &&
        (system->n_kernels > 0 || model_has_memory(system) || system->space)) {
        derive_statements(paper);
    }
    derive_formulas(paper, names, system->equations, system->n_states);
    explain_kernels(paper);
    derive_memory(paper);
    explain_series(paper);
    show_definitions(paper);
    if (system->space) {
        derive_modes(paper);
    }
    if (derive_has_branches(paper)) {
        derive_say(paper, "The equations are not smooth. A comparison counts as 1 where it holds "
                          "and as 0 elsewhere, and the derivatives below are valid only away from "
                          "the points where a term changes branch.");
    }
    if (system->source->n_pulses > 0) {
        derive_say(paper, "The model also has pulses. All that follows describes the flow between "
                          "them, and does not decide the stability of the whole model.");
    }
}
