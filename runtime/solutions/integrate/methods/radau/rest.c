/* The tolerance of implicit steps near an equilibrium.
 *
 * Radau's method damps whatever it does not resolve. A long step would therefore damp a growing
 * oscillation that is still smaller than the tolerance, and show an unstable equilibrium as
 * stable. So the error must also be small beside what motion there is. Rounding sets a limit to
 * that, which is found by applying Newton's matrix to the rounding in the equations. */
#include "solutions/integrate/methods/radau/newton.h"

/* Rounding below this share of a tolerance is not worth adding to it. */
static const double FELT = 1e-3;

/* The rounding has a wide margin; a correction that is nothing else has at most this share of it.
 */
static const double NOISE_SHARE = 0.1;

/* Whether the rounding in some state's slope, if nothing damped it, would come near its tolerance.
 */
static bool is_rounding_felt(const dde_integrator *it, double relative) {
    bool is_felt = false;
    for (int i = 0; i < it->n; i++) {
        is_felt |= DDE_ROUNDING * it->h * it->scales.terms[i] >= FELT * relative * fabs(it->y[i]);
    }
    return is_felt;
}

/* Errors of like or of opposite sign may add up in a slow direction, so both are tried. */
static void load_rounding(const dde_integrator *it) {
    dde_quad *noise = it->implicit->filtered;
    for (int i = 0; i < it->n; i++) {
        noise[i] = it->h * it->scales.terms[i] * (dde_quad){1, i % 2 ? -1 : 1};
    }
}

/* What rounding in the equations becomes over the step. */
static void spread_rounding(const dde_integrator *it) {
    load_rounding(it);
    dde_newton_filter(it, 0, it->implicit->filtered);
}

static double rounding_of(const dde_integrator *it, int i) {
    const dde_quad *noise = it->implicit->filtered;
    return 2 * DDE_ROUNDING * (fabs(noise[i][0]) + fabs(noise[i][1]));
}

static void allow_for_rounding(dde_integrator *it) {
    spread_rounding(it);
    for (int i = 0; i < it->n; i++) {
        const double share = rounding_of(it, i) / fabs(it->y[i]);
        if (it->signs[i] == 0) {
            it->scales.relative[i] = dde_smaller(it->scales.relative[i] + share, it->options.rtol);
        }
    }
}

/* In a long step a fast feedback damps the noise that a state inherits. Newton's matrix knows how
 * much, once the noise that comes through the lags outside it is added to the rounding. */
static void damp_inherited_noise(const dde_integrator *it, double *inherited) {
    dde_quad *noise = it->implicit->filtered;
    load_rounding(it);
    for (int e = 0; e < it->n_entries; e++) {
        const dde_coupling at = it->entries[e];
        if (at.state != at.equation && !dde_lag_is_immediate(it, at.lag)) {
            const double terms = fabs(it->jacobian[e]) * it->scales.noise[at.state] / DDE_ROUNDING;
            noise[at.equation] += it->h * terms * (dde_quad){1, at.equation % 2 ? -1 : 1};
        }
    }
    dde_newton_filter(it, 0, noise);
    for (int i = 0; i < it->n; i++) {
        inherited[i] = dde_smaller(inherited[i], rounding_of(it, i));
    }
}

double dde_newton_noise(const dde_integrator *it) {
    spread_rounding(it);
    double largest = 0;
    for (int i = 0; i < it->n; i++) {
        const double size = it->y[i] + it->implicit->z[DDE_RADAU_SIZE * i + DDE_RADAU_NODES - 1];
        largest = dde_larger(rounding_of(it, i) / dde_allowance(it, i, size), largest);
    }
    return NOISE_SHARE * largest;
}

void dde_resolve_faint_motion(dde_integrator *it) {
    const double rtol = it->options.rtol;
    const double relative = dde_share_of_motion(it);
    for (int i = 0; i < it->n; i++) {
        if (it->signs[i] == 0) {
            it->scales.relative[i] = dde_smaller(relative + DDE_ROUNDING, rtol);
        }
    }
    if (relative < rtol && is_rounding_felt(it, relative)) {
        allow_for_rounding(it);
    }
    if (it->scales.is_noisy) {
        dde_inherit_rounding(it, it->h, damp_inherited_noise);
    }
}
