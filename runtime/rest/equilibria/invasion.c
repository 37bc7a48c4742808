/* Invasion analysis: a species that is absent grows, while rare, at the rate of the rightmost root
 * of its own block of the linearisation. */
#include "model/conserved/held.h"
#include "rest/equilibria/survey.h"

#include <math.h>

/* Those who are infectious for a fixed time equal what is in transit. But they feed it too, and so
 * are free to grow on their level. The lags of what is in transit follow the model's own. */
static bool feeds_transit(const dde_model *model, const dde_linear *linear, int state) {
    const int first = dde_released_model(model)->n_lags;
    for (const dde_entry *entry = linear->entries; entry < linear->entries + linear->n_entries;
         entry++) {
        if (entry->column == state && entry->op >= first && entry->op < model->n_lags &&
            entry->value != 0) {
            return true;
        }
    }
    return false;
}

/* A state that is 0 only by a balance, and that the others can push away from it, is no species. */
static bool *absent_states(const dde_system *system, const double *x, const dde_linear *linear,
                           dde_pool *pool) {
    const dde_model *model = system->model;
    bool *absent = DDE_NEW(pool, bool, model->n_states);
    bool *driven = DDE_NEW(pool, bool, model->n_states);
    if (pool->failed) {
        return NULL;
    }
    for (int i = 0; i < model->n_states; i++) {
        absent[i] = x[i] == 0 && (i >= model->n_visible || system->c[model->states[i].lower] == 0);
        driven[i] = !absent[i];
    }
    const dde_conserved *conserved = dde_held_integrals(model);
    for (int j = 0; j < conserved->count; j++) { /* nor is one that a level decides */
        const int pivot = conserved->items[j].pivot;
        driven[pivot] |= !feeds_transit(model, linear, pivot);
        absent[pivot] &= !driven[pivot];
    }
    dde_linear_spread(linear, absent, true, driven);
    for (int i = 0; i < model->n_states; i++) {
        absent[i] = !driven[i];
    }
    return absent;
}

/* A block with the pivot of a first integral has the root that stands in for its root at 0. */
static dde_ignored_roots ignored_in(const dde_model *model, const dde_linear *linear,
                                    const bool *members, dde_pool *pool) {
    double *values = NULL;
    int count = 0;
    for (int j = 0; j < linear->ignored.count; j++) {
        if (members[dde_held_integrals(model)->items[j].pivot]) {
            DDE_APPEND(pool, values, count, linear->ignored.values[j]);
        }
    }
    return (dde_ignored_roots){count, values};
}

static double growth_rate(const dde_model *model, const dde_linear *linear, const bool *members) {
    dde_pool pool = {0};
    dde_linear block = dde_linear_restrict(linear, members, &pool);
    block.ignored = ignored_in(model, linear, members, &pool);
    const dde_root root = pool.failed ? (dde_root){.value = NAN} : dde_rightmost_root(&block);
    dde_pool_free(&pool);
    return fabs(creal(root.value)) <= root.noise ? 0 : creal(root.value);
}

dde_invader *dde_find_invaders(const dde_system *system, const double *x, const dde_linear *linear,
                               dde_pool *pool, int *count) {
    const int n = system->model->n_states;
    bool *waiting = absent_states(system, x, linear, pool);
    bool *fed = DDE_NEW(pool, bool, n);
    dde_invader *invaders = NULL;
    for (int first = 0; waiting && fed && first < system->model->n_visible; first++) {
        bool *members = waiting[first] ? DDE_NEW(pool, bool, n) : NULL;
        dde_invader *invader = members ? DDE_PUSH(pool, invaders, *count) : NULL;
        if (!invader) {
            continue;
        }
        for (int i = 0; i < n; i++) {
            fed[i] = members[i] = i == first;
        }
        dde_linear_spread(linear, waiting, true, fed);
        dde_linear_spread(linear, fed, false, members);
        for (int i = 0; i < n; i++) {
            waiting[i] &= !members[i];
        }
        *invader = (dde_invader){members, growth_rate(system->model, linear, members),
                                 dde_reproduction_of(system, x, members, pool)};
    }
    return invaders;
}
