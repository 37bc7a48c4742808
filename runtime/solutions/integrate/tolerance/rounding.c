/* Rounding that one state passes on to another.
 *
 * As the chain x' = v, v' = a, a' = w^3 (1 - x) - ... comes to rest, v and a go to 0. The terms of
 * the last equation do not, so a is left with their rounding, and may err by that much. The
 * equation of v has no large term, yet v integrates the noise in a, and no step could give it a
 * small relative error. So the noise is followed through the Jacobian, from state to state, and
 * each may err by what reaches it. */
#include "base/linalg/vector.h"
#include "solutions/integrate/stepper.h"

dde_noise_paths dde_noise_paths_make(int n, dde_pool *pool) {
    return (dde_noise_paths){DDE_NEW(pool, double, n), DDE_NEW(pool, double, n),
                             DDE_NEW(pool, int, n), DDE_NEW(pool, int, n)};
}

/* Whether the noise in a state has come to it from `origin`, or it is that state. */
static bool stems_from(const int *donors, int state, int origin) {
    while (state != DDE_NONE && state != origin) {
        state = donors[state];
    }
    return state == origin;
}

/* Finds for each state the largest noise that another puts into its slope, and its own rate of
 * decay. Noise does not return to where it came from, or a feedback loop would multiply it without
 * end. */
static void find_offers(const dde_integrator *it) {
    const dde_noise_paths *paths = &it->scales.paths;
    dde_fill(it->n, 0, paths->offers);
    dde_fill(it->n, 0, paths->decay);
    for (int e = 0; e < it->n_entries; e++) {
        const dde_coupling at = it->entries[e];
        const double offer = fabs(it->jacobian[e]) * it->scales.noise[at.state];
        paths->decay[at.equation] -= at.slot == at.equation ? it->jacobian[e] : 0;
        if (offer > paths->offers[at.equation] &&
            !stems_from(paths->donors, at.state, at.equation)) {
            paths->offers[at.equation] = offer;
            paths->offered_by[at.equation] = at.state;
        }
    }
}

/* Gives whether it is enough to matter. */
static bool take_offer(dde_integrator *it, int i) {
    dde_scales *scales = &it->scales;
    const double offer = scales->paths.offers[i];
    if (!(isfinite(offer) && offer > 2 * scales->noise[i] &&
          offer > DDE_NOTICEABLE * dde_allowance(it, i, 0)) ||
        stems_from(scales->paths.donors, scales->paths.offered_by[i], i)) {
        return false;
    }
    scales->paths.donors[i] = scales->paths.offered_by[i];
    scales->noise[i] += offer;
    scales->absolute[i] += offer;
    scales->age = DDE_STALE;
    return true;
}

/* Each pass follows the noise one state further, and k integrations over a step give h^k/k!. */
void dde_inherit_rounding(dde_integrator *it, double h, dde_noise_limit_fn *limit) {
    const dde_noise_paths *paths = &it->scales.paths;
    for (int i = 0; i < it->n; i++) {
        paths->donors[i] = DDE_NONE;
    }
    bool is_spreading = true;
    for (int k = 2; is_spreading && k <= it->n; k++) {
        find_offers(it);
        for (int i = 0; i < it->n; i++) {
            paths->offers[i] *= paths->decay[i] * h > k ? 1 / paths->decay[i] : h / k;
        }
        if (limit) {
            limit(it, paths->offers);
        }
        is_spreading = false;
        for (int i = 0; i < it->n; i++) {
            is_spreading |= take_offer(it, i);
        }
    }
}
