#include "model/constraints.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/memory.h"

#include <math.h>

static void append(dde_index_list *list, int item, dde_pool *pool) {
    DDE_APPEND(pool, list->items, list->count, item);
}

/* `numbers` has the place of each unknown's group in the set. */
static void sort_entries(const dde_constraint_set *set, const int *numbers, dde_pool *pool) {
    for (int e = 0; e < set->model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(set->model, e);
        const bool reads_unknown = at.lag == 0 && dde_is_constrained(set->model, at.state);
        if (dde_is_constrained(set->model, at.equation)) {
            dde_constraint_group *group = &set->groups[numbers[at.equation]];
            append(reads_unknown ? &group->own : &group->inputs, e, pool);
        } else if (reads_unknown) {
            append(&set->groups[numbers[at.state]].users, e, pool);
        }
    }
}

static void list_added(dde_constraint_set *set, const dde_constraint_group *group, dde_pool *pool) {
    const int size = group->states.count;
    for (int k = 0; k < group->inputs.count; k++) {
        dde_coupling at = dde_coupling_of(set->model, group->inputs.items[k]);
        for (int j = 0; j < size + group->users.count; j++) {
            at.equation = j < size
                              ? group->states.items[j]
                              : dde_coupling_of(set->model, group->users.items[j - size]).equation;
            DDE_APPEND(pool, set->added, set->n_added, at);
        }
    }
}

dde_constraint_set dde_constraints_of(const dde_model *model, dde_pool *pool) {
    if (!dde_has_constraints(model)) {
        return (dde_constraint_set){.model = model};
    }
    dde_constraint_set set = {.model = model,
                              .groups = DDE_NEW(pool, dde_constraint_group, model->n_states),
                              .places = DDE_NEW(pool, int, model->n_states)};
    int *numbers = DDE_NEW(pool, int, model->n_states);
    for (int i = 0; i < model->n_states && !pool->failed; i++) {
        const int first = model->constraints->groups[i];
        if (first != DDE_NONE) {
            numbers[i] = first == i ? set.count++ : numbers[first];
            set.places[i] = set.groups[numbers[i]].states.count;
            append(&set.groups[numbers[i]].states, i, pool);
        }
    }
    if (!pool->failed) {
        sort_entries(&set, numbers, pool);
    }
    for (int g = 0; g < set.count && !pool->failed; g++) {
        dde_constraint_group *group = &set.groups[g];
        const size_t size = (size_t)group->states.count;
        group->lu = DDE_NEW(pool, double, size *size);
        group->work = DDE_NEW(pool, double, size);
        group->pivots = DDE_NEW(pool, int, size);
        list_added(&set, group, pool);
    }
    return set;
}

static void factor(const dde_constraint_set *set, dde_constraint_group *group,
                   const double *first) {
    const int size = group->states.count;
    dde_fill(size * size, 0, group->lu);
    for (int k = 0; k < group->own.count; k++) {
        const int e = group->own.items[k];
        const dde_coupling at = dde_coupling_of(set->model, e);
        group->lu[set->places[at.equation] + size * set->places[at.state]] = first[e];
    }
    const bool is_regular =
        dde_all_finite(size * size, group->lu) && dde_lu(size, group->lu, group->pivots);
    group->sign = is_regular ? dde_lu_sign(size, group->lu, group->pivots) : 0;
    group->log_det = is_regular ? 0 : -INFINITY;
    for (int j = 0; j < size && is_regular; j++) {
        group->log_det += log(fabs(group->lu[j + size * j]));
    }
}

const dde_constraint_group *dde_constraints_factor(const dde_constraint_set *set,
                                                   const double *first) {
    const dde_constraint_group *singular = NULL;
    for (int g = set->count - 1; g >= 0; g--) {
        factor(set, &set->groups[g], first);
        singular = set->groups[g].sign == 0 ? &set->groups[g] : singular;
    }
    return singular;
}

static void solve(const dde_constraint_group *group) {
    if (group->sign == 0) {
        dde_fill(group->states.count, NAN, group->work);
    } else {
        dde_lu_solve(group->states.count, group->lu, group->pivots, group->work);
    }
}

void dde_constraints_correct(const dde_constraint_set *set, double *r) {
    for (int g = 0; g < set->count; g++) {
        const dde_constraint_group *group = &set->groups[g];
        for (int j = 0; j < group->states.count; j++) {
            group->work[j] = -r[group->states.items[j]];
        }
        solve(group);
        for (int j = 0; j < group->states.count; j++) {
            r[group->states.items[j]] = group->work[j];
        }
    }
}

static void clear(dde_index_list entries, double *first) {
    for (int k = 0; k < entries.count; k++) {
        first[entries.items[k]] = 0;
    }
}

void dde_constraints_eliminate(const dde_constraint_set *set, double *first, double *added) {
    dde_constraints_factor(set, first);
    for (int g = 0; g < set->count; g++) {
        const dde_constraint_group *group = &set->groups[g];
        for (int k = 0; k < group->inputs.count; k++) {
            const int e = group->inputs.items[k];
            dde_fill(group->states.count, 0, group->work);
            group->work[set->places[dde_coupling_of(set->model, e).equation]] = -first[e];
            solve(group);
            dde_copy(group->states.count, group->work, added);
            added += group->states.count;
            for (int j = 0; j < group->users.count; j++) {
                const int user = group->users.items[j];
                *added++ =
                    first[user] * group->work[set->places[dde_coupling_of(set->model, user).state]];
            }
        }
        clear(group->own, first);
        clear(group->inputs, first);
        clear(group->users, first);
    }
}
