/* Pulses as intervals of no width, whose first node holds the state before and whose others hold
 * the state after. So the linear equations and the monodromy map take them as any other. */
#include "solutions/orbit/collocation/rhs.h"

#include "base/linalg/vector.h"

#include <math.h>

#define NUDGE 1e-5 /* of a scale, for a central difference: the cube root of the rounding error */

/* With one slot, as it is held, moved by `nudge`. Pulses fire in the order written. */
static void fire(const dde_cycle_rhs *rhs, const dde_coordinates *coords, int slot, double nudge,
                 double *after) {
    const dde_model *model = rhs->system.model;
    const int n = model->n_states;
    double *u = rhs->clock.u;
    dde_copy(model->n_slots, rhs->u, u);
    u[slot] = coords->is_log[model->slots[slot].state] ? u[slot] * exp(nudge) : u[slot] + nudge;
    dde_copy(n, u, after);
    for (int k = 0; k < model->n_pulses; k++) {
        if (dde_clock_fires(&rhs->clock, k, rhs->t)) {
            if (model->settle) {
                model->settle(rhs->t + DDE_LEAN * rhs->period, u, rhs->system.c);
            }
            model->pulses[k].apply(rhs->t, u, rhs->system.c, after);
            dde_copy(n, after, u);
        }
    }
    for (int i = 0; i < n; i++) {
        after[i] = dde_state_held(coords, i, after[i]);
    }
}

void dde_jump_evaluate(dde_cycle_rhs *rhs, const dde_cycle *cycle, int interval) {
    dde_rhs_gather(rhs, cycle, interval > 0 ? interval * DDE_DEGREE : dde_cycle_nodes(cycle));
    fire(rhs, cycle->coords, 0, 0, rhs->f);
}

void dde_jump_slopes(const dde_cycle_rhs *rhs, const dde_coordinates *coords, const double *scales,
                     int slot, double *slopes) {
    const double nudge =
        NUDGE * dde_error_scale(coords, scales, rhs->system.model->slots[slot].state);
    fire(rhs, coords, slot, nudge, slopes);
    fire(rhs, coords, slot, -nudge, rhs->work);
    for (int i = 0; i < coords->n; i++) {
        slopes[i] = (slopes[i] - rhs->work[i]) / (2 * nudge);
    }
}
