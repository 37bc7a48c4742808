/* Invasion analysis: a species that is absent grows, while rare, at the rate of the rightmost root
 * of its own block of the linearisation. */
#include "model/conserved/held.h"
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
    const dde_conserved *conserved = dde_held_integrals(model);
    for (int j = 0; j < conserved->count; j++) { /* nor is one that a level decides */
        absent[conserved->items[j].pivot] = false;
        driven[conserved->items[j].pivot] = true;
    }
    dde_linear_spread(linear, absent, true, driven);
    for (int i = 0; i < model->n_states; i++) {
        absent[i] = !driven[i];
    }
    return absent;
}

static double growth_rate(const dde_linear *linear, const bool *members) {
    dde_pool pool = {0};
    const dde_linear block = dde_linear_restrict(linear, members, &pool);
    dde_spectrum spectrum;
    double rate = NAN;
    if (!pool.failed && dde_rightmost_roots(&block, 1, &pool, NULL, &spectrum) == DDE_OK &&
        spectrum.is_confirmed && spectrum.count > 0) {
        rate = creal(spectrum.roots[0].value);
        rate = fabs(rate) <= spectrum.roots[0].noise ? 0 : rate;
    }
    dde_pool_free(&pool);
    return rate;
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
        *invader = (dde_invader){members, growth_rate(linear, members),
                                 dde_reproduction_of(system, x, members, pool)};
    }
    return invaders;
}
