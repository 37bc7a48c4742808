/* Gives each boundary condition to a state and to the ends that it holds at.
 *
 * A condition is for a state whose slope it reads, or else for one whose value it reads. Where it
 * reads several, as d*grad(u) = c*u*grad(v) does, it takes the first that has none there yet. One
 * that names its side comes before one for all sides. */
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/habitat.h"
#include "codegen/lower/space.h"

typedef struct {
    const spec_condition *written;
    const node *residual;
    int n_states, *states; /* that it may be for */
} candidate;

static void add_states(const model *system, const node *term, candidate *item) {
    const schedule plan = schedule_nodes(system->graph, &term, 1, WALK_VARYING);
    for (int i = 0; i < plan.count; i++) {
        const node *read = plan.steps[i].term;
        if (read->op == OP_SLOT && read->index < system->source->n_states) {
            *JOB_PUSH(system->graph->work, item->states, item->n_states) = read->index;
        }
    }
}

/* A reader may take grad for the outward slope, which it is at the upper end alone. */
static void warn_of_direction(const model *system, const candidate *item, const node *level) {
    if (item->written->place == NULL && level != system->graph->zero) {
        diagnose_warning(system->graph->work->report, item->written->where,
                         "grad is along the axis at both ends, and not outwards; for a loss at "
                         "each end, give each its own line, with opposite signs");
    }
}

static candidate candidate_of(const model *system, model_habitat *habitat, int index, int axis,
                              bool warns) {
    dag *graph = system->graph;
    candidate item = {.written = &system->source->conditions[index],
                      .residual = habitat_along(system, habitat, system->conditions[index], axis)};
    const node *level = item.residual;
    const schedule plan = schedule_nodes(graph, &item.residual, 1, WALK_VARYING);
    graph->work->where = &item.written->where;
    for (int i = 0; i < plan.count; i++) {
        const dde_spatial_operator *own = operator_of(habitat, plan.steps[i].term);
        if (own && own->kind != DDE_SPATIAL_GRAD) {
            job_fail(graph->work,
                     "a boundary condition may hold grad, but no mean and no higher derivative");
        }
        if (own) {
            add_states(system, habitat->terms[own->operand], &item);
            replace_node(graph, &level, 1, WALK_VARYING, plan.steps[i].term, graph->zero);
        }
    }
    if (item.n_states == 0) {
        add_states(system, item.residual, &item);
    } else if (warns) {
        warn_of_direction(system, &item, level);
    }
    if (item.n_states == 0) {
        job_fail(graph->work, "a boundary condition must read the present value of a state");
    }
    return item;
}

static bool is_divergence(const void *habitat, const node *term) {
    const dde_spatial_operator *own = operator_of(habitat, term);
    return own && own->kind == DDE_SPATIAL_DIV;
}

/* A state has one condition at an end, which is right for a second derivative alone. */
static void require_second_order(const model *system, const model_habitat *habitat, int state) {
    bool moves = false;
    for (int j = 0; j < habitat->n_operators; j++) {
        const dde_spatial_operator *own = &habitat->operators[j];
        moves |= own->state == state;
        if (find_node(system->graph, &habitat->terms[own->operand], 1, is_divergence, habitat)) {
            job_fail(system->graph->work, "with a derivative of order 3 or 4, the ends can only be "
                                          "closed or cyclic, so 'boundary' cannot be used");
        }
    }
    if (!moves) {
        job_fail(system->graph->work,
                 "'%s' has no flux, as from laplacian or div, so it takes no boundary condition",
                 system->states[state].name);
    }
}

/* `taken` has, for each state, its condition at this end so far. */
static void assign(const model *system, model_habitat *habitat, const candidate *item,
                   dde_condition side, const spec_condition **taken) {
    job *work = system->graph->work;
    int k = 0;
    while (k + 1 < item->n_states && taken[item->states[k]]) {
        k++;
    }
    side.state = item->states[k];
    work->where = &item->written->where;
    const spec_condition *earlier = taken[side.state];
    if (earlier && earlier->place && !item->written->place) {
        return;
    }
    if (earlier) {
        job_fail(work, "'%s' already has a condition at this boundary, on line %d; remove one",
                 system->states[side.state].name, earlier->where.line);
    }
    require_second_order(system, habitat, side.state);
    taken[side.state] = item->written;
    side.residual = habitat->n_terms;
    side.line = item->written->where.line;
    *JOB_PUSH(work, habitat->terms, habitat->n_terms) = item->residual;
    *JOB_PUSH(work, habitat->conditions, habitat->n_conditions) = side;
}

static void lower_side(const model *system, model_habitat *habitat, dde_condition side,
                       bool warns) {
    job *work = system->graph->work;
    const spec_condition **taken = JOB_NEW(work, const spec_condition *, system->n_states);
    candidate *items = NULL;
    int count = 0;
    for (int i = 0; i < system->source->n_conditions; i++) {
        const spec_condition *written = &system->source->conditions[i];
        if (!written->place || (written->axis == side.axis && written->end == side.end)) {
            const candidate item = candidate_of(system, habitat, i, side.axis, warns);
            *JOB_PUSH(work, items, count) = item;
        }
    }
    for (int turn = 0; turn < 4; turn++) { /* those with no choice of state go first */
        for (const candidate *item = items; item < items + count; item++) {
            if (turn == 2 * !item->written->place + (item->n_states > 1)) {
                assign(system, habitat, item, side, taken);
            }
        }
    }
}

void lower_conditions(const model *system, model_habitat *habitat) {
    bool is_first = true;
    for (int axis = 0; axis < system->source->n_axes; axis++) {
        for (int end = 0; end < 2 && !system->source->axes[axis].is_cyclic; end++) {
            lower_side(system, habitat, (dde_condition){.axis = axis, .end = end}, is_first);
            is_first = false;
        }
    }
}
