/* Invasion analysis: a species that is absent grows, while rare, at the rate of the rightmost root
 * of its own block of the linearisation. */
#include "model/conserved/held.h"
#include "model/memory.h"
#include "rest/equilibria/survey.h"

#include <math.h>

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

/* The absent states that both feed the first and are fed by it. They stop waiting. */
static const bool *take_species(const dde_linear *linear, int n, int first, bool *waiting,
                                bool *fed, dde_pool *pool) {
    bool *members = DDE_NEW(pool, bool, n);
    if (!members) {
        return NULL;
    }
    for (int i = 0; i < n; i++) {
        fed[i] = members[i] = i == first;
    }
    dde_linear_spread(linear, waiting, true, fed);
    dde_linear_spread(linear, fed, false, members);
    for (int i = 0; i < n; i++) {
        waiting[i] &= !members[i];
    }
    return members;
}

/* The species are those of the equations as written: a level that ties the infectious to the
 * susceptible does not change how they grow. A level among absent states alone, as after a fixed
 * infectious period, gives them a root at 0, which the held linearisation leaves out. */
dde_invader *dde_find_invaders(const dde_system *system, const double *x, const dde_linear *linear,
                               dde_pool *pool, int *count) {
    const int n = system->model->n_states;
    const dde_system released = dde_released(system);
    const bool is_held = released.model != system->model;
    dde_linear own = *linear;
    if (is_held && dde_linearise(&released, x, pool, NULL, &own) != DDE_OK) {
        return NULL;
    }
    const bool *absent_on_level = absent_states(system, x, linear, pool);
    bool *waiting = absent_states(system, x, &own, pool);
    bool *fed = DDE_NEW(pool, bool, n);
    dde_invader *invaders = NULL;
    for (int first = 0; !pool->failed && first < system->model->n_visible; first++) {
        const bool *members =
            waiting[first] ? take_species(&own, n, first, waiting, fed, pool) : NULL;
        if (!members) {
            continue;
        }
        const dde_invader found = {
            members, growth_rate(system->model, absent_on_level[first] ? linear : &own, members),
            dde_reproduction_of(system, x, members, pool)};
        /* The removed class of a closed epidemic only counts what has passed. */
        const bool is_tally =
            is_held && isnan(found.reproduction.number) && !(fabs(found.rate) > 0);
        /* A state that merely follows the others has no rate of its own. */
        const bool follows = dde_is_constrained(system->model, first) && isnan(found.rate);
        if (!is_tally && !follows) {
            DDE_APPEND(pool, invaders, *count, found);
        }
    }
    return invaders;
}
