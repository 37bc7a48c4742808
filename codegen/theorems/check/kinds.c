/* The models that the lemmas cover: autonomous equations with constant lags and means over ages,
 * made of arithmetic, powers and exponentials. What is not listed here is refused. */
#include "codegen/expr/schedule.h"
#include "codegen/theorems/check/equations.h"

static bool is_unlisted(const void *context, const node *term) {
    (void)context;
    static const bool varying[OP_COUNT] = {
        [OP_SLOT] = true, [OP_NEG] = true, [OP_ADD] = true, [OP_SUB] = true, [OP_MUL] = true,
        [OP_DIV] = true,  [OP_POW] = true, [OP_EXP] = true, [OP_SQRT] = true};
    const bool is_constant = term->op == OP_NUMBER || term->op == OP_PI || term->op == OP_PARAM ||
                             (term->op >= OP_NEG && !(term->traits & VARIES));
    return !is_constant && !varying[term->op];
}

/* The tree is asked too, since a lowered model may keep a part of its equations elsewhere. */
static bool has_unlisted_form(const expr *term) {
    const unsigned listed = USES_PARAM | USES_TIME | USES_STATE | USES_PRESENT | USES_KERNEL |
                            USES_ARGUMENT | USES_AGE | USES_INTEGRAL;
    return term->uses & ~listed;
}

static const char *uncovered_lags(const model *system) {
    for (int k = 0; k < system->n_lags; k++) {
        const model_spread *spread = system->lags[k].spread;
        if (lag_varies(&system->lags[k])) {
            return "a lag that varies";
        }
        if (spread && system->memory.weights[spread->weight].kind > DDE_WEIGHT_WINDOW) {
            return "an unbounded kernel that is no gamma density";
        }
    }
    return NULL;
}

const char *uncovered_kind(const model *system) {
    const spec *source = system->source;
    if (system->noise) {
        return "noise";
    }
    if (source->has_space || source->n_pulses > 0) {
        return source->has_space ? "space" : "pulses";
    }
    if (system->memory.has_derivatives || model_uses_time(system)) {
        return system->memory.has_derivatives ? "delayed derivatives" : "terms that depend on time";
    }
    int n_described = source->n_states;
    for (int k = 0; k < system->n_kernels; k++) {
        n_described += kernel_states(system->kernels[k].order);
    }
    if (system->n_constraints > 0 || n_described != system->n_states) {
        return "equations of this kind";
    }
    if (system->n_states > MOST_THEOREM_STATES || system->n_lags > MOST_THEOREM_LAGS) {
        return "so many states or lags";
    }
    for (int i = 0; i < source->n_states; i++) {
        if (has_unlisted_form(source->states[i].equation)) {
            return "equations of this kind";
        }
    }
    if (find_node(system->graph, system->equations, system->n_states, is_unlisted, NULL)) {
        return "functions of the states other than powers and exponentials";
    }
    return uncovered_lags(system);
}
