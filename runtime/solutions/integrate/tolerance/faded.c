/* Whether states that have faded should have grown again.
 *
 * Below DDE_FADED they are not resolved: they may underflow to 0, or long implicit steps may keep
 * them down. Their equations are linear there, so a probe is carried in their place, by the
 * exponential Euler method with the lags left out. It starts at 1 in each faded state and never
 * falls below that, so it gives the most that they have grown since any earlier time. A good season
 * within a decline thus raises no alarm. */
#include "base/linalg/vector.h"
#include "model/memory.h"
#include "solutions/integrate/stepper.h"

enum {
    SEASON_PARTS = 8, /* of a step, if the equations depend on t; it may span a whole period */
    SUBSTEPS = 8,     /* in the fastest time scale */
    MOST_SUBSTEPS = 128
};

/* A coupling below this is itself in proportion to a faded state. */
static const double FAINT_COUPLING = 1e-230;

static bool is_in_probe(const dde_integrator *it, int i) {
    return (it->signs[i] == 0 && fabs(it->y[i]) < DDE_FADED) || dde_is_algebraic(it->model, i);
}

/* A state that another faded one lowers may oscillate, which this method cannot follow. So it is
 * held down, and so is all that it feeds. Gives whether more states are held than before. */
static bool hold_down(const dde_integrator *it, const dde_probe *probe) {
    bool has_more = false;
    for (int e = 0; e < it->model->d_slot.count; e++) {
        const dde_coupling at = it->entries[e];
        if (at.state != at.equation && fabs(probe->slopes[e]) > FAINT_COUPLING &&
            is_in_probe(it, at.state) &&
            (probe->slopes[e] < 0 || isinf(probe->own_rates[at.state]))) {
            has_more |= isfinite(probe->own_rates[at.equation]);
            probe->own_rates[at.equation] = -INFINITY;
        }
    }
    return has_more;
}

/* Gives the fastest of them. */
static double find_own_rates(const dde_integrator *it, const dde_probe *probe) {
    double fastest = 0;
    for (int i = 0; i < it->n; i++) {
        probe->own_rates[i] = is_in_probe(it, i) ? 0 : -INFINITY;
    }
    for (int e = 0; e < it->model->d_slot.count; e++) {
        const dde_coupling at = it->entries[e];
        probe->own_rates[at.equation] += at.state == at.equation ? probe->slopes[e] : 0;
    }
    while (hold_down(it, probe)) {
    }
    for (int i = 0; i < it->n; i++) {
        fastest = fmax(fastest, isfinite(probe->own_rates[i]) ? fabs(probe->own_rates[i]) : 0);
    }
    return fastest;
}

/* Gives whether the probe has moved, and is still worth following. */
static bool take_substep(dde_integrator *it, const dde_probe *probe, double h) {
    double *inflows = it->work;
    bool has_moved = false;
    dde_fill(it->n, 0, inflows);
    for (int e = 0; e < it->model->d_slot.count; e++) {
        const dde_coupling at = it->entries[e];
        if (at.state != at.equation && probe->slopes[e] > FAINT_COUPLING) {
            inflows[at.equation] += probe->slopes[e] * probe->gains[at.state];
        }
    }
    for (int i = 0; i < it->n; i++) {
        const double rate = probe->own_rates[i], before = probe->gains[i];
        const double kept = before > 0 ? before * exp(rate * h) : 0;
        const double added = inflows[i] * (rate == 0 ? h : expm1(rate * h) / rate);
        const bool has_faded = it->scales.has_faded[i] && !dde_is_algebraic(it->model, i);
        probe->gains[i] = fmax(kept + fmax(added, 0), has_faded);
        has_moved |= probe->gains[i] != before;
        if (has_faded && probe->gains[i] > DDE_WELL_RESOLVED / DDE_FADED) {
            it->scales.revived = i;
        }
    }
    return has_moved && it->scales.revived == DDE_NONE;
}

void dde_probe_faded(dde_integrator *it, double end) {
    dde_probe *probe = &it->scales.probe;
    const int parts = it->model->uses_time ? SEASON_PARTS : 1;
    const double length = (end - it->t) / parts;
    /* What a pulse does to the faded states is not known. */
    if (probe->pulses != it->stats.pulses) {
        probe->pulses = it->stats.pulses;
        dde_fill(it->n, 0, probe->gains);
    }
    for (int part = 0; part < parts && it->scales.revived == DDE_NONE; part++) {
        const double offset = (part + 0.5) * length;
        dde_fill_inputs_on(it, it->trial, offset * it->trial->rate, offset);
        dde_tensor_evaluate(&it->model->d_slot, it->t + offset, dde_row(it, DDE_NOW), it->c,
                            probe->slopes);
        const int count =
            1 + (int)fmin(SUBSTEPS * length * find_own_rates(it, probe), MOST_SUBSTEPS);
        for (int k = 0; k < count && take_substep(it, probe, length / count); k++) {
        }
    }
}
