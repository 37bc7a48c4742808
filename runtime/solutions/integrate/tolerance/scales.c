/* What error each component may have, and which states are held as logarithms.
 *
 * Without an absolute tolerance the error is relative. So the steps do not depend on the units,
 * and a trough is as accurate as a peak. But no step can make the error smaller than the
 * rounding in the right-hand side, and asking for that would shrink the steps to nothing. So
 * every few steps a survey estimates that rounding from the size of each equation's terms, and
 * adds it to the allowance.
 *
 * A population with x' = x*g that falls far below its peak is carried as log x. That keeps its
 * sign, and lets it recover from below the smallest double. */
#include "base/linalg/vector.h"
#include "model/memory.h"
#include "solutions/integrate/past/neutral.h"
#include "solutions/integrate/tangents/tangents.h"

enum {
    SURVEY = 16, /* steps between surveys */
    AUDIT = 128, /* and between looks inside the equations, which cost more */
    LOOSENED_STEPS =
        500 /* for which a loosened tolerance lasts, unless the steps grow long again */
};

/* A state that starts from zero may grow like a high power of t, whose relative error is the
 * same in every step however short. So until it is well above the share EMERGING of the largest
 * state, it may err by that much.
 *
 * If even the shortest step fails, the tolerance is loosened for a while. Such a state may then
 * err by the share LENIENT of the largest. Any other may err by what it moves in FEW_STEPS of
 * the shortest steps, up to the same bound. */
static const double EMERGING = 1e-50;
static const double LENIENT = 1e-16;
static const double FEW_STEPS = 10;

/* The sensitivities of a state below this share of the largest are resolved as if it were that. */
static const double FAINT = 1e-6;

/* The bound on the rounding inside an equation adds up the worst cases; about this share occurs. */
static const double LIKELY_ROUNDING = 0.25;

/* The least error that is ever asked for. */
static const double LEAST_ALLOWANCE = 1e-290;

/* Shares of its own peak at which a per-capita state becomes a logarithm, and returns. */
static const double TROUGH = 1e-5;
static const double RECOVERED = 1e-3;

/* The share of itself that such a state must keep through a step. */
static const double STEEPEST_FALL = 0.1;

/* Near a pole the rounding grows without bound, and must not excuse a step across it. So it counts
 * in full only in steps of this many times the resolution of t. */
static const double CLEAR_OF_POLE = 1e7;

/* The share of a faint motion that the error of a collocation step may be; see
 * methods/radau/rest.c. */
static const double MOTION_SHARE = 1e-3;

/* The weight of the rounding in the time that a varying lag reads, beside that of a term. */
static const double LAG_ROUNDING = 0.1;

/* Rounding above this share of the tolerance is estimated anew after every step. */
static const double LARGE_NOISE = 0.1;

static void read_present(dde_integrator *it, double *u) {
    it->h = 0;
    dde_assign_lag_roles(it);
    if (it->n_varying > 0) {
        dde_guess_line(it, NULL);
    }
    dde_fill_inputs(it, 0, it->y, u);
}

/* For each equation, the size of its terms and its own rate of decay. */
static void add_state_terms(const dde_integrator *it, const double *u, double *terms,
                            double *decay) {
    for (int e = 0; e < it->n_entries; e++) {
        const dde_coupling at = it->entries[e];
        terms[at.equation] += fabs(it->jacobian[e] * (it->signs[at.state] != 0 ? 1 : u[at.slot]));
        decay[at.equation] -= at.slot == at.equation ? it->jacobian[e] : 0;
    }
}

/* What 1 in the row of a state is worth in its slope. A constraint may have any scale. */
static double row_unit(const dde_integrator *it, int state) {
    return dde_is_constrained(it->model, state) ? fabs(it->unknowns->responses[state]) : 1;
}

/* Rounding in t itself counts where the equations or the lags read it. */
static void add_time_terms(dde_integrator *it, const double *u, double *terms) {
    const dde_sparse *sparse = &it->model->d_time;
    double *entries = it->slopes;
    dde_tensor_evaluate(sparse, it->t, u, it->c, entries);
    for (int e = 0; e < sparse->count; e++) {
        const int i = sparse->index[e];
        terms[i] +=
            isfinite(entries[e])
                ? fabs(row_unit(it, i) * it->t * entries[e] / (it->signs[i] == 0 ? 1 : u[i]))
                : 0;
    }
    for (int i = 0; it->n_varying > 0 && it->proposal > 0 && i < it->n; i++) {
        terms[i] += LAG_ROUNDING * fabs(it->t * it->f[i]) / fmax(it->proposal, it->longest_lag);
    }
}

/* A term such as 1/(1 + x) - 1 is rounded like 1 however small x is, which no slope shows. Once
 * that is seen to matter, it is worked out at every survey. */
static void add_inner_terms(dde_integrator *it, const double *u, double *terms) {
    if (it->stats.steps < it->scales.audit_at) {
        return;
    }
    const double *errors = dde_rounding_of_nodes(it, u);
    it->scales.audit_at = it->stats.steps + AUDIT;
    for (int i = 0; i < it->n; i++) {
        const double inner = LIKELY_ROUNDING * row_unit(it, i) *
                             errors[it->model->equations.outputs[i]] /
                             (it->signs[i] == 0 ? 1 : fabs(u[i]));
        const double size = it->signs[i] == 0 ? fabs(u[i]) : 1;
        if (inner > terms[i] && isfinite(inner) &&
            DDE_ROUNDING * inner * it->proposal > DDE_NOTICEABLE * it->options.rtol * size) {
            terms[i] = inner;
            it->scales.audit_at = it->stats.steps;
        }
    }
}

static double floor_of(const dde_integrator *it, int i, double largest) {
    if (it->signs[i] != 0) {
        return it->options.rtol;
    }
    if (it->model->states[i].per_capita) {
        return LEAST_ALLOWANCE;
    }
    return dde_larger(it->options.atol + it->scales.extra_atol[i],
                      LEAST_ALLOWANCE + (it->scales.side[i] == 0 ? EMERGING * largest : 0));
}

void dde_survey_step(dde_integrator *it) {
    dde_scales *scales = &it->scales;
    double *u = dde_row(it, DDE_NOW);
    double *decay = it->work;
    for (int i = 0; i < it->n; i++) {
        scales->terms[i] = decay[i] = 0;
    }
    read_present(it, u);
    dde_differentiate(it, it->t, u);
    add_state_terms(it, u, scales->terms, decay);
    add_time_terms(it, u, scales->terms);
    add_inner_terms(it, u, scales->terms);
    if (it->algebraics.neutral) {
        dde_add_neutral_terms(it, u, scales->terms);
    }
    if (it->stats.steps >= scales->loosened_until ||
        it->proposal > CLEAR_OF_POLE * it->resolution) {
        dde_fill(it->n, 0, scales->extra_atol);
    }
    const double largest = dde_max_norm(it->n, scales->peak);
    const double rounding =
        DDE_ROUNDING * dde_smaller(1, it->proposal / (CLEAR_OF_POLE * it->resolution));
    bool is_noisy = false;
    for (int i = 0; i < it->n; i++) {
        if (scales->side[i] == 0 && fabs(it->y[i]) * it->options.rtol > EMERGING * largest) {
            scales->side[i] = copysign(1, it->y[i]);
        }
        const double lasts = decay[i] * it->proposal > 1 ? 1 / decay[i] : it->proposal;
        const double noise = rounding * scales->terms[i] * lasts;
        scales->noise[i] = isfinite(noise) ? noise : 0;
        scales->absolute[i] =
            scales->noise[i] + floor_of(it, i, largest) + dde_algebraic_floor(it, i);
        scales->relative[i] = it->signs[i] == 0 ? it->options.rtol : 4 * DBL_EPSILON;
        is_noisy |= noise > DDE_NOTICEABLE * dde_allowance(it, i, 0);
    }
    scales->age = 0;
    scales->is_noisy = is_noisy;
    if (is_noisy && !it->choice.is_implicit) {
        dde_inherit_rounding(it, it->proposal, NULL);
    }
}

static bool loosen(dde_integrator *it, int i, double extra_atol) {
    if (it->model->states[i].per_capita || !(extra_atol > 2 * dde_allowance(it, i, 0))) {
        return false;
    }
    it->scales.extra_atol[i] = extra_atol;
    it->scales.loosened_until = it->stats.steps + LOOSENED_STEPS;
    return true;
}

/* After the shortest step has failed. Gives whether any state may now err more than it might. */
bool dde_loosen_tolerance(dde_integrator *it) {
    const double largest = dde_max_norm(it->n, it->scales.peak);
    const double most = LENIENT * (largest > 0 ? largest : 1);
    bool is_new = false;
    for (int i = 0; i < it->n; i++) {
        const double motion =
            fmax(fabs(it->y_new[i] - it->y[i]), fabs(it->f[i]) * 4 * it->resolution);
        is_new |= loosen(it, i, it->scales.side[i] == 0 ? most : fmin(FEW_STEPS * motion, most));
    }
    return is_new;
}

void dde_leave_logarithm(dde_integrator *it, int state) {
    it->y[state] = dde_plain_value(it, it->y, state);
    it->f[state] *= it->y[state];
    it->signs[state] = 0;
    it->n_logs--;
    it->is_smooth = false;
}

static void take_logarithm(dde_integrator *it, int state) {
    it->f[state] /= it->y[state];
    it->signs[state] = copysign(1, it->y[state]);
    it->y[state] = log(fabs(it->y[state]));
    it->n_logs++;
    it->is_smooth = false;
}

/* A bound from below on p/p(0) over the step: the least of its Bernstein coefficients. */
static double lowest_share(const double *p) {
    static const double binomials[DDE_TERMS] = {1, 7, 21, 35, 35, 21, 7, 1};
    double b[DDE_TERMS];
    for (int k = 0; k < DDE_TERMS; k++) {
        b[k] = p[k] / (p[0] * binomials[k]);
    }
    double lowest = 1;
    for (int pass = 1; pass < DDE_TERMS; pass++) {
        for (int k = DDE_TERMS - 1; k >= pass; k--) {
            b[k] += b[k - 1];
        }
        lowest = dde_smaller(lowest, b[pass]);
    }
    return lowest;
}

/* Whether a per-capita state falls by nearly all of itself in the attempt. Its error is measured
 * against the larger end of the step, so it could exceed the smaller end and change the sign. */
bool dde_falls_too_far(const dde_integrator *it) {
    for (int i = 0; i < it->n; i++) {
        const double *p = it->trial->p + i * DDE_TERMS;
        if (!it->model->states[i].per_capita || it->signs[i] != 0 || fabs(p[0]) < DDE_FADED) {
            continue;
        }
        const double swing = (fabs(p[1]) + fabs(p[2])) + (fabs(p[3]) + fabs(p[4])) +
                             (fabs(p[5]) + fabs(p[6]) + fabs(p[7]));
        if (swing > (1 - STEEPEST_FALL) * fabs(p[0]) && lowest_share(p) < STEEPEST_FALL) {
            return true;
        }
    }
    return false;
}

/* Once faded, a state is not let through zero by its error: a negative population would take the
 * solution somewhere else altogether. Gives whether the state has just been set to zero. */
static bool follow_side(dde_integrator *it, int i) {
    double *side = &it->scales.side[i];
    if (it->scales.has_faded[i] && fabs(it->y[i]) > DDE_WELL_RESOLVED) {
        it->scales.revived = i;
    }
    if (fabs(it->y[i]) >= DDE_FADED || *side == 0 || it->ring.next == 0) {
        *side = *side == 0 || it->y[i] == 0 ? 0 : copysign(1, it->y[i]);
        return false;
    }
    if (it->y[i] == 0 && fabs(dde_ring_last(&it->ring)->p[i * DDE_TERMS]) > DDE_WELL_RESOLVED) {
        *side = 0;
        return true;
    }
    it->scales.has_faded[i] = it->scales.peak[i] > DDE_WELL_RESOLVED;
    it->scales.probe.is_needed |= it->scales.has_faded[i];
    if (it->y[i] * *side < 0) {
        it->y[i] = -it->y[i];
        dde_restart(it);
    }
    return false;
}

/* Gives whether the state's allowance is out of date. */
static bool follow_state(dde_integrator *it, int i) {
    dde_scales *scales = &it->scales;
    if (it->signs[i] != 0) {
        const bool has_recovered = it->y[i] > log(RECOVERED * scales->peak[i]);
        if (has_recovered) {
            dde_leave_logarithm(it, i);
        }
        return has_recovered;
    }
    const double size = fabs(it->y[i]);
    scales->peak[i] = dde_larger(size, scales->peak[i]);
    if (size < TROUGH * scales->peak[i] && size > 0 && it->model->states[i].per_capita &&
        !it->tangents) {
        take_logarithm(it, i);
        return true;
    }
    return follow_side(it, i) ||
           scales->noise[i] > LARGE_NOISE * (it->options.rtol * size + it->options.atol);
}

/* A tangent's error counts against its length, with each state in units of its peak. */
static void scale_tangents(dde_integrator *it) {
    const double *peak = it->scales.peak;
    const double largest = dde_max_norm(it->n, peak);
    const double spare = largest > 0 ? largest : 1;
    for (int first = it->n; first < it->width; first += it->n) {
        const double least = dde_least_tangent(it, first / it->n - 1);
        double length = least;
        for (int i = 0; i < it->n; i++) {
            length = dde_larger(length, fabs(it->y[first + i]) / (peak[i] > 0 ? peak[i] : spare));
        }
        for (int i = 0; i < it->n; i++) {
            const double unit = peak[i] > 0 ? peak[i] : spare;
            it->scales.relative[first + i] = it->options.rtol;
            it->scales.absolute[first + i] =
                it->options.rtol * (length * unit + least * FAINT * spare) + LEAST_ALLOWANCE;
        }
    }
}

void dde_follow_scales(dde_integrator *it) {
    bool is_stale = ++it->scales.age >= SURVEY || it->algebraics.count > 0;
    for (int i = 0; i < it->n; i++) {
        is_stale |= follow_state(it, i);
    }
    if (is_stale) {
        dde_survey_step(it);
    }
    if (it->tangents) {
        scale_tangents(it);
    }
}

/* The relative error that keeps a faint motion in view: a share of the largest relative change
 * of any state over the last step. It is not worked out beyond twice the tolerance. */
double dde_share_of_motion(const dde_integrator *it) {
    const double enough = 2 * it->options.rtol / MOTION_SHARE;
    const double *p = dde_ring_last(&it->ring)->p;
    double motion = it->is_smooth ? 0 : enough;
    for (int i = 0; i < it->n && motion < enough; i++, p += DDE_TERMS) {
        if (it->signs[i] == 0 && p[0] != 0) {
            const double change = fabs(dde_polynomial(p, 0.5) - p[0]) + fabs(it->y[i] - p[0]);
            motion =
                change > enough * fabs(p[0]) ? enough : dde_larger(motion, change / fabs(p[0]));
        }
    }
    return MOTION_SHARE * motion;
}
