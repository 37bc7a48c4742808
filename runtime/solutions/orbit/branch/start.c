/* The first orbit of a branch at a Hopf point, from the normal form (Hassard et al., 1981). */
#include "solutions/orbit/branch/continuation.h"

#include "rest/equilibria/choose.h"
#include "rest/invasion/invasion.h"
#include "rest/normal_form/critical.h"
#include "solutions/orbit/collocation/scales.h"
#include "space/dispatch.h"

#include <gsl/gsl_math.h>
#include <math.h>

enum {
    TRIES = 6 /* each at a third of the last amplitude */
};

/* The first amplitude, as a share of the one at which the normal form breaks down. */
#define FIRST_AMPLITUDE 0.03

#define NO_PART 1e-9          /* of the widest amplitude: rounding in the normal form */
#define SHIFT_MISMATCH 0.1    /* of the parameter's predicted shift: the normal form still holds */
#define SHIFT_NOISE 1e-9      /* of the range: the error of the parameter at an orbit */
#define DEGENERATE_SHIFT 1e-4 /* how far it may move where no mu2 predicts it */

dde_status dde_require_hopf(const dde_system *system, const double *at, dde_range range, int needed,
                            dde_pool *pool, dde_log *log, dde_hopf *hopf) {
    const char *name = system->model->params[range.param].name;
    double *x = DDE_NEW(pool, double, system->model->n_states);
    if (!x) {
        return dde_no_memory(log);
    }
    const dde_status chosen = dde_choose_equilibrium(system, at, x, log);
    if (chosen == DDE_FAILED && !at && isfinite(range.hi)) {
        dde_note_threshold(system, range, log);
    }
    DDE_TRY(chosen);
    DDE_TRY(dde_find_hopf(system, x, range, pool, log, hopf));
    if (hopf->n_crossings < needed && !hopf->is_confirmed) {
        return dde_fail(log, "an unconfirmed search found %s Hopf points for %s from %.7g to %.7g",
                        hopf->n_crossings == 0 ? "no" : "too few", name, range.lo, range.hi);
    }
    if (hopf->n_crossings == 0) {
        return dde_fail(log, "there is no Hopf point for %s from %.7g to %.7g", name, range.lo,
                        range.hi);
    }
    if (hopf->n_crossings < needed) {
        return dde_fail(log, "there is no Hopf point number %d: %s from %.7g to %.7g has only %d",
                        needed, name, range.lo, range.hi, hopf->n_crossings);
    }
    return DDE_OK;
}

/* The amplitude at which the nonlinear terms rival the linear ones, or the range is used up. */
static double large_amplitude(const dde_crossing *crossing, double span) {
    const dde_hassard *h = &crossing->hassard;
    const double quadratic = fmax(fmax(cabs(h->g20), cabs(h->g11)), cabs(h->g02));
    const double cubic = cabs(h->c1) + quadratic * quadratic / crossing->omega;
    return fmin(sqrt(crossing->omega / cubic), sqrt(span / fabs(h->mu2)));
}

/* A state that takes no part at second order gets a floor in proportion to its size, for the
 * equations to correct if that is only a guess. */
static void choose_coordinates(const dde_cycle_rhs *rhs, const dde_crossing *crossing, double r,
                               double *sizes, const dde_coordinates *coords) {
    const dde_hassard *h = &crossing->hassard;
    double largest = 0;
    dde_state_scales(&rhs->system, crossing->equilibrium, sizes);
    for (int i = 0; i < coords->n; i++) {
        coords->floors[i] = r * (2 * cabs(h->q[i]) + r * (cabs(h->E1[i]) + cabs(h->E2[i])));
        largest = fmin(fmax(largest, coords->floors[i] / sizes[i]), 1);
    }
    for (int i = 0; i < coords->n; i++) {
        if (coords->floors[i] < NO_PART * largest * sizes[i]) {
            coords->is_absent[i] =
                (rhs->keeps_sign[i] || rhs->is_algebraic[i]) && crossing->equilibrium[i] == 0;
            coords->floors[i] = largest * sizes[i];
        }
        coords->is_log[i] = rhs->keeps_sign[i] && crossing->equilibrium[i] > 0;
        coords->units[i] = crossing->equilibrium[i];
        coords->floors[i] /= coords->is_log[i] ? crossing->equilibrium[i] : 1;
    }
}

/* The normal form's orbit of amplitude r, and its derivative in r. */
static void predict(const dde_crossing *crossing, double r, const dde_first_orbit *initial) {
    const dde_hassard *h = &crossing->hassard;
    const dde_cycle *cycle = &initial->cycle;
    const int n = cycle->coords->n, inner = dde_cycle_size(cycle) - 2;
    for (int k = 0; k < inner; k++) {
        const int i = k % n;
        const double complex turn = cexp(2 * M_PI * I * dde_node_phase(cycle, k / n));
        double first = 2 * creal(turn * h->q[i]), second = creal(turn * turn * h->E1[i] + h->E2[i]);
        double mean = crossing->equilibrium[i];
        if (cycle->coords->is_log[i]) {
            first /= mean;
            second = second / mean - first * first / 2;
            mean = 0;
        }
        cycle->z[k] = mean + r * (first + r * second);
        initial->direction[k] = first + 2 * r * second;
    }
    cycle->z[inner] = log(2 * M_PI / crossing->omega) + h->T2 * r * r;
    cycle->z[inner + 1] = crossing->value + h->mu2 * r * r;
    initial->direction[inner] = 2 * h->T2 * r;
    initial->direction[inner + 1] = 2 * h->mu2 * r;
}

/* Starting where the normal form still holds leaves no fold behind the first orbit. */
static bool starts_well(dde_collocation *problem, const dde_crossing *crossing, double r,
                        const dde_first_orbit *initial) {
    const double expected = crossing->hassard.mu2 * r * r;
    const double allowed = SHIFT_MISMATCH * fabs(expected) +
                           (crossing->degeneracy ? DEGENERATE_SHIFT : SHIFT_NOISE) * problem->span;
    predict(crossing, r, initial);
    return dde_collocation_solve(problem, &initial->cycle, initial->direction) &&
           fabs(dde_cycle_parameter(&initial->cycle) - crossing->value - expected) < allowed;
}

/* Without a normal form, the first orbit is guessed from the eigenfunction alone. It is large when
 * some state's amplitude rivals its size, and c1 is set to say so. */
static dde_status use_eigenfunction(dde_cycle_rhs *rhs, double *sizes, dde_pool *pool, dde_log *log,
                                    dde_crossing *crossing) {
    const int n = rhs->system.model->n_states;
    dde_critical critical;
    dde_system_set(&rhs->system, rhs->param, crossing->value);
    DDE_TRY(dde_critical_init(&critical, &rhs->system, crossing->equilibrium, crossing->omega, pool,
                              log));
    double complex *zeros = DDE_NEW(pool, double complex, n);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    double amplitude = 0;
    dde_state_scales(&rhs->system, crossing->equilibrium, sizes);
    for (int i = 0; i < n; i++) {
        amplitude = fmax(amplitude, 2 * cabs(critical.q[i]) / sizes[i]);
    }
    crossing->hassard = (dde_hassard){
        .q = critical.q, .E1 = zeros, .E2 = zeros, .c1 = crossing->omega * amplitude * amplitude};
    return DDE_OK;
}

static dde_status start_near(dde_collocation *problem, const dde_crossing *crossing,
                             dde_range range, dde_log *log, const dde_first_orbit *initial) {
    const char *name = problem->rhs->system.model->params[range.param].name;
    const double mu2 = crossing->hassard.mu2, large = large_amplitude(crossing, problem->span);
    const double room =
        mu2 == 0 ? INFINITY : ((mu2 > 0 ? range.hi : range.lo) - crossing->value) / mu2;
    bool is_outside = !(room > 0);
    for (int k = 0; k < TRIES && room > 0; k++) {
        const double r = fmin(FIRST_AMPLITUDE * large, sqrt(room) / 2) / pow(3, k);
        if (starts_well(problem, crossing, r, initial)) {
            const double value = dde_cycle_parameter(&initial->cycle);
            is_outside = value < range.lo || value > range.hi;
            if (!is_outside) {
                return DDE_OK;
            }
        }
    }
    return dde_fail(log,
                    is_outside ? "the orbits born at %s = %.7g lie outside the range"
                               : "Newton's method finds no orbit near the Hopf point at %s = %.7g",
                    name, crossing->value);
}

dde_status dde_start_at_hopf(dde_collocation *problem, const dde_crossing *crossing,
                             dde_range range, dde_pool *pool, dde_log *log,
                             dde_first_orbit *initial) {
    const dde_system *system = &problem->rhs->system;
    const char *name = system->model->params[range.param].name;
    if (crossing->multiplicity > 1 || !(crossing->degeneracy || isfinite(crossing->hassard.mu2)) ||
        crossing->change == 0) {
        return dde_fail(
            log, "no branch can be started at %s = %.7g, because %s", name, crossing->value,
            crossing->multiplicity > 1 ? "the root is multiple" : "the root does not cross");
    }
    const dde_coordinates *coords = dde_coordinates_new(system->model->n_states, pool);
    double *sizes = DDE_NEW(pool, double, system->model->n_states);
    if (!coords || !sizes) {
        return dde_no_memory(log);
    }
    initial->cycle = dde_cycle_new(coords, DDE_FEWEST_INTERVALS, pool);
    initial->direction = DDE_NEW(pool, double, dde_cycle_size(&initial->cycle));
    if (pool->failed) {
        return dde_no_memory(log);
    }
    dde_cycle_rhs *rhs = problem->rhs;
    dde_crossing start = *crossing;
    if (crossing->degeneracy) {
        DDE_TRY(use_eigenfunction(rhs, sizes, pool, log, &start));
    }
    const double large = large_amplitude(&start, problem->span);
    choose_coordinates(rhs, &start, large, sizes, coords);
    predict(&start, large, initial);
    initial->cycle.z[dde_cycle_size(&initial->cycle) - 1] = crossing->value;
    dde_scale_negligible(rhs, &initial->cycle, pool);
    return start_near(problem, &start, range, log, initial);
}
