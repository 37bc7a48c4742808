/* Lowers the states that have no derivative. The row of each becomes a residual that must vanish,
 * as dde/constraints.h describes.
 *
 * The constraints have index 1 if they can be solved for the present values of those states. Each
 * must then hold one of its own, which is a perfect matching between the two (Pantelides, 1988).
 * It is found by augmenting paths, and each constraint is moved to the row of its state. */
#include "codegen/lower/model.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

typedef struct {
    const node *residual;
    const span *where;
    int n_unknowns;
    int *unknowns; /* the states without a derivative whose present values it holds */
    int seen_by;   /* the latest search that passed it, from 1 */
} constraint;

static constraint constraint_of(const model *system, int state) {
    dag *graph = system->graph;
    const spec_state *given = &system->source->states[state];
    constraint made = {.residual = system->equations[state], .where = &given->equation->where};
    graph->work->where = made.where;
    if (given->form == EQUATION_VALUE) {
        made.residual = dag_sub(graph, made.residual, dag_leaf(graph, OP_SLOT, state));
    }
    const schedule plan = schedule_nodes(graph, &made.residual, 1, WALK_VARYING);
    for (int i = 0; i < plan.count; i++) {
        const node *term = plan.steps[i].term;
        if (term->op == OP_SLOT && model_is_constrained(system, term->index)) {
            *JOB_PUSH(graph->work, made.unknowns, made.n_unknowns) = term->index;
        }
    }
    return made;
}

/* Gives the constraint a state, if need be by moving that state's owner on to another. */
static bool find_unknown(constraint *own, constraint **owners, int search) {
    own->seen_by = search;
    for (int k = 0; k < own->n_unknowns; k++) {
        constraint **owner = &owners[own->unknowns[k]];
        if (!*owner || ((*owner)->seen_by != search && find_unknown(*owner, owners, search))) {
            *owner = own;
            return true;
        }
    }
    return false;
}

/* For each state, its constraint or NULL. One that holds the state it was written for keeps it. */
static constraint **match(const model *system) {
    job *work = system->graph->work;
    const int n = system->source->n_states;
    constraint *all = JOB_NEW(work, constraint, n), **owners = JOB_NEW(work, constraint *, n);
    bool *is_matched = JOB_NEW(work, bool, n);
    for (int i = 0; i < n; i++) {
        all[i] = model_is_constrained(system, i) ? constraint_of(system, i) : all[i];
        for (int k = 0; k < all[i].n_unknowns; k++) {
            is_matched[i] |= all[i].unknowns[k] == i;
        }
        owners[i] = is_matched[i] ? &all[i] : NULL;
    }
    for (int i = 0; i < n; i++) {
        if (all[i].residual && !is_matched[i] && !find_unknown(&all[i], owners, i + 1)) {
            work->where = all[i].where;
            job_fail(work,
                     "this holds no present value of an algebraic state that the other constraints "
                     "leave open, so it cannot be solved for '%s'. Only constraints of index 1 are "
                     "supported; differentiate it by hand until it holds one",
                     system->states[i].name);
        }
    }
    return owners;
}

static int first_of_group(const int *groups, int state) {
    while (groups[state] != state) {
        state = groups[state];
    }
    return state;
}

static int *find_groups(const model *system, constraint *const *owners) {
    int *groups = JOB_NEW(system->graph->work, int, system->n_states);
    for (int i = 0; i < system->n_states; i++) {
        groups[i] = model_is_constrained(system, i) ? i : DDE_NONE;
    }
    for (int i = 0; i < system->source->n_states; i++) {
        for (int k = 0; owners[i] && k < owners[i]->n_unknowns; k++) {
            const int a = first_of_group(groups, i);
            const int b = first_of_group(groups, owners[i]->unknowns[k]);
            groups[a > b ? a : b] = a > b ? b : a;
        }
    }
    for (int i = 0; i < system->source->n_states; i++) {
        groups[i] = owners[i] ? groups[groups[i]] : DDE_NONE;
    }
    return groups;
}

static void refuse_use(const model *system, int state, const span *where, const char *fault) {
    if (state != DDE_NONE && model_is_constrained(system, state)) {
        system->graph->work->where = where;
        job_fail(system->graph->work, "'%s' has no derivative, so %s", system->states[state].name,
                 fault);
    }
}

static void refuse_misuse(const model *system) {
    const spec *source = system->source;
    for (int i = 0; i < source->n_states && (source->has_space || system->noise); i++) {
        refuse_use(system, i, system->states[i].where,
                   source->has_space ? "it cannot stand in a model with space"
                                     : "it cannot stand in a model with noise");
    }
    for (int k = 0; k < system->n_kernels; k++) {
        refuse_use(system, system->kernels[k].derivative_of, system->kernels[k].where,
                   "none can be delayed");
    }
    for (int i = 0; i < source->n_pulses; i++) {
        for (int k = 0; k < source->pulses[i].n_assignments; k++) {
            const spec_binding *set = &source->pulses[i].assignments[k];
            refuse_use(system, set->index, &set->where, "its equation sets it and a pulse cannot");
        }
    }
}

/* A state whose past is not read needs no history: any start will do for b(t) = ..., and a guess
 * for a constraint. */
static void supply_start(model *system, int i) {
    model_state *state = &system->states[i];
    if (!state->history && !state->initial) {
        const bool is_explicit = system->source->states[i].form == EQUATION_VALUE;
        state->initial = is_explicit && !state->guess ? system->graph->zero : state->guess;
    }
}

void lower_constraints(model *system) {
    refuse_misuse(system);
    constraint *const *owners = match(system);
    for (int i = 0; i < system->source->n_states; i++) {
        if (owners[i]) {
            system->equations[i] = owners[i]->residual;
            system->states[i].where = owners[i]->where;
            supply_start(system, i);
            system->n_constraints++;
        }
    }
    system->constraint_groups = find_groups(system, owners);
}
