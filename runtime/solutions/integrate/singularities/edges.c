/* Slopes where the code gives none but the equations have one.
 *
 * A term may be past the edge of its domain only through the error of the states, as sqrt(x) is at
 * x = -1e-20; it is read on the edge (Shampine, Thompson, Kierzenka and Byrne, 2005). Or it may
 * have a removable singularity, as v/(exp(v) - 1) has at 0; it is given its limit. Anything else
 * stays undefined, and stops the run. */
#include "solutions/integrate/singularities/edges.h"

#include "base/formula/errors.h"
#include "base/linalg/vector.h"
#include "solutions/integrate/stepper.h"

enum {
    CHECKED_STEPS = 16, /* for which the slopes are checked after an undefined one */
    N_PROBES = 4        /* both ways along two directions */
};

/* The errors of many steps add up to about this many tolerances. */
static const double ERROR_MARGIN = 10;

/* A limit is sought this far off, as shares of each input's scale. The mean of opposite probes errs
 * by the square of the distance, which is extrapolated away; cancellation forbids going nearer. */
static const double FAR_PROBE = 1e-4, NEAR_PROBE = 1e-5;
/* The nearer probes must spread less than this share of the farther, or agree to rounding. */
static const double CLOSING_IN = 0.25, AGREEMENT = 1e-9;

/* From one side, inputs that are 0 are given these sizes. Their squares do not underflow, and even
 * their tenth roots fall by the last share from the one to the other. */
static const double FAR_ABOVE = 1e-70, NEAR_ABOVE = 1e-140, VANISHING = 1e-6;

struct dde_edges {
    bool *has_died_out;
    double *inputs, *slacks; /* a row, and the error that each of its slots may have */
    double *values, *errors; /* of the nodes of the equations */
    double *slopes;          /* N_PROBES far ones, then N_PROBES near */
};

struct dde_edges *dde_edges_make(const dde_model *model, dde_pool *pool) {
    const int n_nodes = model->equations.n_nodes;
    const struct dde_edges edges = {.has_died_out = DDE_NEW(pool, bool, model->n_states),
                                    .inputs = DDE_NEW(pool, double, model->n_inputs),
                                    .slacks = DDE_NEW(pool, double, model->n_slots),
                                    .values = DDE_NEW(pool, double, n_nodes),
                                    .errors = DDE_NEW(pool, double, n_nodes),
                                    .slopes =
                                        DDE_NEW(pool, double, 2 * N_PROBES * model->n_states)};
    return DDE_COPY(pool, struct dde_edges, &edges, 1);
}

void dde_start_domain_checks(const dde_integrator *it) {
    *it->checked_until = it->stats.steps + CHECKED_STEPS;
}

const double *dde_rounding_of_nodes(const dde_integrator *it, const double *u) {
    dde_formula_errors(&it->model->equations, (dde_leaves){it->t, u, it->c}, NULL, 1,
                       it->edges->values, it->edges->errors);
    return it->edges->errors;
}

/* The error that a value of the state may have, now or in the past. */
static double slack_of(const dde_integrator *it, int i) {
    const double absolute = it->signs[i] == 0 ? it->scales.absolute[i] : 0;
    return ERROR_MARGIN * (it->options.rtol * it->scales.peak[i] + absolute);
}

/* A formula takes its branches from the inputs, whatever the step holds them at. */
static bool has_natural_branches(const dde_integrator *it, double t, const double *u) {
    const dde_model *model = it->model;
    double *inputs = it->edges->inputs;
    dde_copy(model->n_inputs, u, inputs);
    if (model->settle) {
        model->settle(t, inputs, it->c);
    }
    bool is_same = true;
    for (int k = model->n_slots; k < model->n_inputs; k++) {
        is_same &= inputs[k] == u[k];
    }
    return is_same;
}

static void read_on_edge(const dde_integrator *it, double t, const double *u, double *f) {
    const dde_model *model = it->model;
    const struct dde_edges *edges = it->edges;
    for (int slot = 0; slot < model->n_slots; slot++) {
        edges->slacks[slot] = slack_of(it, model->slots[slot].state);
    }
    if (!has_natural_branches(it, t, u) ||
        !dde_formula_errors(&model->equations, (dde_leaves){t, u, it->c}, edges->slacks,
                            DBL_EPSILON, edges->values, edges->errors)) {
        return;
    }
    for (int i = 0; i < it->n; i++) {
        if (!isfinite(f[i])) {
            f[i] = edges->values[model->equations.outputs[i]] / (it->signs[i] == 0 ? 1 : u[i]);
        }
    }
}

/* Between 1 and 3, and unrelated between inputs and between the two directions. */
static double weight(int input, int direction) {
    return 2 + sin(direction == 0 ? 1 + input : 4 + 2.5 * input * input);
}

/* A value that is 0 within its error says nothing of the scale. */
static double scale_of(const dde_integrator *it, int i, double value) {
    const double peak = it->scales.peak[i];
    return fabs(value) > slack_of(it, i) ? fabs(value) : peak > 0 ? peak : 1;
}

static void probe_around(const dde_integrator *it, double t, const double *u, double distance,
                         double *slopes) {
    const dde_model *model = it->model;
    double *inputs = it->edges->inputs;
    dde_copy(model->n_inputs, u, inputs);
    for (int k = 0; k < N_PROBES; k++) {
        const double shift = k % 2 ? -distance : distance;
        for (int slot = 0; slot < model->n_slots; slot++) {
            const double scale = scale_of(it, model->slots[slot].state, u[slot]);
            inputs[slot] = u[slot] + shift * weight(slot, k / 2) * scale;
        }
        const double span = it->longest_lag > 0 ? it->longest_lag : 1;
        dde_compiled_slope(it, t + shift * weight(model->n_slots, k / 2) * span, inputs,
                           slopes + k * it->n);
    }
}

/* Of one equation's probes. Both are NaN if any probe is. */
static double spread_of(const double *slopes, int stride, double *mean) {
    double spread = 0;
    *mean = 0;
    for (int k = 0; k < N_PROBES; k++) {
        *mean += slopes[k * stride] / N_PROBES;
    }
    for (int k = 0; k < N_PROBES; k++) {
        spread += fabs(slopes[k * stride] - *mean);
    }
    return spread;
}

/* A pole, a jump and a ratio such as x/(x + y) at 0 do not close in. */
static void take_limit(const dde_integrator *it, double t, const double *u, double *f) {
    double *far = it->edges->slopes, *near = far + N_PROBES * it->n;
    probe_around(it, t, u, FAR_PROBE, far);
    probe_around(it, t, u, NEAR_PROBE, near);
    for (int i = 0; i < it->n; i++) {
        double rough = 0, mean = 0;
        const double wide = spread_of(far + i, it->n, &rough);
        const double narrow = spread_of(near + i, it->n, &mean);
        if (!isfinite(f[i]) && narrow <= CLOSING_IN * wide + AGREEMENT * fabs(mean)) {
            f[i] = mean + (mean - rough) / (pow(FAR_PROBE / NEAR_PROBE, 2) - 1);
        }
    }
}

/* For x*log(x) or x/sqrt(x) where x is 0, or is below it by its error. */
static void take_limit_from_above(const dde_integrator *it, double t, const double *u, double *f) {
    const dde_model *model = it->model;
    double *inputs = it->edges->inputs;
    double *far = it->edges->slopes, *near = far + it->n;
    dde_copy(model->n_inputs, u, inputs);
    for (int k = 0; k < 2; k++) {
        for (int slot = 0; slot < model->n_slots; slot++) {
            if (u[slot] <= 0 && -u[slot] <= slack_of(it, model->slots[slot].state)) {
                inputs[slot] = (k == 0 ? FAR_ABOVE : NEAR_ABOVE) * weight(slot, k);
            }
        }
        dde_compiled_slope(it, t, inputs, k == 0 ? far : near);
    }
    for (int i = 0; i < it->n; i++) {
        if (isfinite(f[i]) || !isfinite(far[i])) {
            continue;
        }
        const bool agree = fabs(near[i] - far[i]) <= AGREEMENT * fabs(far[i]);
        f[i] = agree ? near[i] : fabs(near[i]) <= VANISHING * fabs(far[i]) ? 0 : f[i];
    }
}

/* Whether an input is 0 through underflow. It then stands for a size that is not known, and a
 * ratio of two such has no limit. */
static bool has_underflowed(const dde_integrator *it, const double *u) {
    for (int slot = 0; slot < it->model->n_slots; slot++) {
        const int i = it->model->slots[slot].state;
        if (fabs(u[slot]) < DDE_FADED && (it->signs[i] != 0 || it->scales.has_faded[i])) {
            return true;
        }
    }
    return false;
}

void dde_extend_slope(const dde_integrator *it, double t, const double *u, double *f) {
    if (!dde_all_finite(it->model->n_inputs, u)) {
        return;
    }
    dde_start_domain_checks(it);
    read_on_edge(it, t, u, f);
    if (!dde_all_finite(it->n, f) && !has_underflowed(it, u)) {
        take_limit_from_above(it, t, u, f);
        take_limit(it, t, u, f);
    }
}

/* A state that has died out stays at 0 under any small change. */
static void forget_sensitivities(dde_integrator *it, int state) {
    for (int i = state + it->n; i < it->width; i += it->n) {
        it->y[i] = 0;
    }
    dde_restart(it);
}

/* Keeps the state at 0 if it would rest there, or rise. */
static bool settle_at_zero(dde_integrator *it, int i) {
    const double found = it->y[i];
    it->y[i] = 0;
    dde_restart(it);
    if (!(it->f[i] >= 0)) {
        it->y[i] = found;
        dde_restart(it);
        return false;
    }
    if (it->options.factors && it->f[i] == 0) {
        forget_sensitivities(it, i);
    }
    dde_record_break(it, (dde_break){.time = it->t, .order = 1});
    it->edges->has_died_out[i] = !it->scales.has_faded[i];
    it->scales.side[i] = 0;
    it->scales.age = DDE_STALE;
    it->is_smooth = false;
    return true;
}

bool dde_zero_dying_states(dde_integrator *it, double within) {
    bool has_any = false;
    for (int i = 0; i < it->n && it->ring.next > 0; i++) {
        const bool was_there = dde_ring_last(&it->ring)->p[i * DDE_TERMS] > 0;
        if (!it->model->states[i].per_capita && was_there && it->y[i] != 0 &&
            fabs(it->y[i]) <= slack_of(it, i) && it->y[i] + within * it->f[i] < 0) {
            has_any |= settle_at_zero(it, i);
        }
    }
    return has_any;
}

bool dde_has_died_out(const dde_integrator *it) {
    for (int i = 0; i < it->n; i++) {
        if (it->edges->has_died_out[i] && it->y[i] == 0 && !it->scales.has_faded[i]) {
            return true;
        }
    }
    return false;
}
