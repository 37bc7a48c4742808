/* The order of the search: boundedness, then permanence, which rests on it, and then the global
 * stability of each equilibrium, which may rest on both. */
#include "codegen/theorems/search/search.h"

#include "codegen/expr/schedule.h"

enum {
    STEPS_TO_BOUND = 600000,
    STEPS_PER_EQUILIBRIUM = 2500000,
    STEPS_FOR_PERMANENCE = 3000000
};

typedef struct {
    const equations *eq;
    const equilibrium_list *equilibria;
    samples *points;
    ratios facts; /* what every theorem assumes */
    const bound_certificate *bounds;
    candidates permanent;
} inquiry;

static bool is_slot(const void *context, const node *term) {
    (void)context;
    return term->op == OP_SLOT;
}

/* Fills in the values of the survivors, if each has a formula that exact arithmetic can confirm.
 * A positive equilibrium does without square roots, since permanence gives it plainer conditions.
 * A state of a kernel's chain takes the value of its input. */
static void read_values(rest_point *at, const equilibrium *point) {
    const equations *eq = at->eq;
    const int n_visible = eq->system->source->n_states;
    const ratio **values = JOB_NEW(eq->work, const ratio *, eq->n);
    for (int k = 0; k < point->n_formulas; k++) {
        const node *closed = point->formulas[k].closed;
        if (closed && !find_node(eq->system->graph, &closed, 1, is_slot, NULL)) {
            values[point->formulas[k].state] = ratio_read(eq->field, closed);
        }
    }
    for (int i = 0; i < n_visible; i++) {
        at->absent |= point->absent[i] ? only(i) : 0;
    }
    at->values = values;
    EACH(i, eq->states & ~(only(n_visible) - 1)) {
        const ratio *rate = ratio_top(rate_at_rest(at, i));
        values[i] = rate ? in_parameters(at, ratio_linear_root(rate, eq->n_readings + i)) : NULL;
        at->absent |= ratio_is_zero(values[i]) ? only(i) : 0;
    }
    bool is_confirmed = true;
    EACH(i, eq->states) {
        const ratio *rate =
            has(at->absent, i) || values[i] ? in_parameters(at, rate_at_rest(at, i)) : NULL;
        is_confirmed &= at->absent ? is_zero_given(rate, at->facts) : ratio_is_zero(rate);
    }
    at->values = is_confirmed ? values : NULL;
}

/* One equilibrium, in the whole model or in a face. */
typedef struct {
    const inquiry *all;
    bit_set removed;
    const equilibrium *point; /* NULL for a positive one that has no formula */
    candidates chosen;
} question;

static void add_completed(const inquiry *all, const rest_point *at, candidate next,
                          candidates *list) {
    const equations *eq = at->eq;
    next.needs = ratios_joined(all->facts, next.needs);
    EACH(i, at->values ? survivors_of(at) : 0) {
        next.needs = ratios_joined(next.needs, (ratios){1, &at->values[i]});
    }
    const bool is_proper = states_of_functional(eq, next.claim.stability) == eq->states;
    next.claim.bounds = is_proper && !next.claim.stability->is_on_totals ? NULL : all->bounds;
    if (at->values && !next.wants_permanence) {
        *JOB_PUSH(eq->work, list->items, list->count) = next;
        return;
    }
    for (int k = 0; at->absent == 0 && k < all->permanent.count; k++) {
        candidate *both = JOB_PUSH(eq->work, list->items, list->count);
        *both = all->permanent.items[k];
        both->claim.property = GLOBALLY_STABLE;
        both->claim.stability = next.claim.stability;
        both->needs = ratios_joined(both->claim.conditions, next.needs);
    }
}

static void ask_stability(void *context) {
    question *task = context;
    const inquiry *all = task->all;
    rest_point at = {.eq = all->eq, .facts = all->facts};
    if (task->point) {
        read_values(&at, task->point);
    }
    const bool is_known = at.values || (!task->point && all->permanent.count > 0);
    if (!is_known || task->removed & ~at.absent) {
        return;
    }
    const equations face = task->removed ? equations_without(all->eq, task->removed) : *all->eq;
    const bool is_on_totals = all->bounds && held_values(&face);
    const equations limit = is_on_totals ? equations_on_totals(&face) : face;
    at.eq = &limit;
    find_balances(&at);
    candidates found = {0}, list = {0};
    seek_functionals(&at, &found);
    for (int k = 0; k < found.count; k++) {
        stability_certificate *own = JOB_NEW(face.work, stability_certificate, 1);
        *own = *found.items[k].claim.stability;
        own->is_on_totals = is_on_totals;
        found.items[k].claim.stability = own;
        found.items[k].wants_permanence |= is_on_totals && !at.absent;
        add_completed(all, &at, found.items[k], &list);
    }
    task->chosen = choose_theorems(all->points, &face, list);
}

static candidates global_attractors(const inquiry *all, bit_set removed) {
    candidates list = {0};
    bool has_positive = false;
    for (int k = 0; k <= all->equilibria->count; k++) {
        const bool is_listed = k < all->equilibria->count;
        question task = {all, removed, is_listed ? &all->equilibria->items[k] : NULL, {0}};
        if (is_listed || !has_positive) {
            ring_attempt(all->eq->field, STEPS_PER_EQUILIBRIUM, ask_stability, &task);
        }
        for (int j = 0; j < task.chosen.count; j++) {
            *JOB_PUSH(all->eq->work, list.items, list.count) = task.chosen.items[j];
            has_positive |= task.chosen.items[j].claim.stability->absent == 0;
        }
    }
    return list;
}

/* The determinant, and each lesser minor that shows invasion at a sample where the others do not.
 */
static invasion invasion_of(const inquiry *all, const stability_certificate *attractor,
                            const bit_set species[2], int rare) {
    const int size = __builtin_popcount(species[rare]);
    invasion chosen = {attractor, rare, only(size)};
    for (int order = size - 1; order > 0; order--) {
        const ratio *so_far = invasion_margin(all->eq, species[rare], chosen);
        const ratio *own =
            invasion_margin(all->eq, species[rare], (invasion){attractor, rare, only(order)});
        if (so_far && own &&
            samples_gained(samples_meeting(all->points, ratios_with(all->facts, own)),
                           samples_meeting(all->points, (ratios){1, &so_far})) > 0) {
            chosen.minors |= only(order);
        }
    }
    return chosen;
}

/* Each candidate so far, with each attractor of one more face and each species that may invade it.
 */
static candidates with_face(const inquiry *all, candidates so_far, const bit_set species[2],
                            int face) {
    const equations *eq = all->eq;
    const candidates attractors = global_attractors(all, face_removes(species, face));
    candidates list = {0};
    for (int k = 0; k < 2 * attractors.count; k++) {
        const theorem *within = &attractors.items[k / 2].claim;
        if (face < 2 && k % 2 != face) {
            continue;
        }
        const invasion step = invasion_of(all, within->stability, species, k % 2);
        const ratio *margin = invasion_margin(eq, species[k % 2], step);
        for (int j = 0; margin && j < so_far.count; j++) {
            permanence_certificate *longer = JOB_NEW(eq->work, permanence_certificate, 1);
            *longer = *so_far.items[j].claim.permanence;
            longer->faces[face] = step;
            candidate *next = JOB_PUSH(eq->work, list.items, list.count);
            *next = so_far.items[j];
            next->claim.permanence = longer;
            next->needs = ratios_joined(next->needs, ratios_with(within->conditions, margin));
        }
    }
    return list;
}

static void ask_permanence(void *context) {
    inquiry *all = context;
    bit_set species[2];
    const int count = find_species(&(rest_point){.eq = all->eq, .facts = all->facts}, species);
    candidate start = {.claim = {.property = PERMANENT,
                                 .bounds = all->bounds,
                                 .permanence = JOB_NEW(all->eq->work, permanence_certificate, 1)},
                       .needs = all->facts};
    candidates list = {1, &start};
    for (int face = 0; list.count > 0 && face < 2 * count - 1; face++) {
        list = with_face(all, list, species, face);
    }
    all->permanent = choose_theorems(all->points, all->eq, list);
}

static void ask_bounds(void *context) {
    inquiry *all = context;
    all->bounds = seek_bounds(all->eq, all->facts);
}

static void add_theorems(job *work, theorem_list *list, candidates chosen) {
    for (int k = 0; k < chosen.count; k++) {
        *JOB_PUSH(work, list->items, list->count) = chosen.items[k].claim;
    }
}

theorem_list find_theorems(const equations *eq, const equilibrium_list *equilibria) {
    inquiry all = {.eq = eq, .equilibria = equilibria, .points = samples_new(eq)};
    all.facts = conditions_for(all.points, eq->assumed, (sample_set){{0}});
    theorem_list list = {0};
    ring_attempt(eq->field, STEPS_TO_BOUND, ask_bounds, &all);
    if (all.bounds) {
        candidate sole = {.claim = {.property = BOUNDED, .bounds = all.bounds}, .needs = all.facts};
        add_theorems(eq->work, &list, choose_theorems(all.points, eq, (candidates){1, &sole}));
        ring_attempt(eq->field, STEPS_FOR_PERMANENCE, ask_permanence, &all);
        add_theorems(eq->work, &list, all.permanent);
    }
    add_theorems(eq->work, &list, global_attractors(&all, 0));
    return list;
}
