/* Pulses as intervals of no width, whose first node holds the state before and whose others hold
 * the state after. So the linear equations and the monodromy map take them as any other. */
#include "solutions/orbit/collocation/rhs.h"

#include "base/linalg/vector.h"

#include <math.h>

#define NUDGE 1e-5 /* of a scale, for a central difference: the cube root of the rounding error */

/* Slopes on the two sides that differ by more than this share have a kink between them. */
#define KINK_BEND 1e-3
#define LEAST_NUDGE 1e-10 /* to which the nudge then shrinks, a hundredfold at a time */

/* A pulse is tried on a state that is far smaller than the others. */
#define FEW 1e-6
#define FAR_FEWER 1e-30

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
                model->settle(rhs->t + DDE_SIDE_OFFSET * rhs->period, u, rhs->system.c);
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
    dde_rhs_gather(rhs, cycle, interval > 0 ? interval * DDE_DEGREE : dde_cycle_nodes(cycle), true);
    fire(rhs, cycle->coords, 0, 0, rhs->f);
}

/* An absent population can only grow, so its three points begin at 0. Gives whether they are
 * clear of kinks. */
static bool take_differences(const dde_cycle_rhs *rhs, const dde_coordinates *coords,
                             const double *scales, int slot, double share, double *slopes) {
    const int state = rhs->system.model->slots[slot].state;
    const double nudge = share * dde_error_scale(coords, scales, state);
    const double centre = coords->is_absent[state] ? nudge : 0;
    double *below = rhs->work, *middle = below + coords->n;
    bool is_smooth = true;
    fire(rhs, coords, slot, centre + nudge, slopes);
    fire(rhs, coords, slot, centre, middle);
    fire(rhs, coords, slot, centre - nudge, below);
    for (int i = 0; i < coords->n; i++) {
        const double rise = slopes[i] - below[i], bend = slopes[i] - 2 * middle[i] + below[i];
        is_smooth &=
            fabs(bend) <= KINK_BEND * (fabs(rise) + share * dde_error_scale(coords, scales, i));
        slopes[i] = (rise / 2 - (centre > 0 ? bend : 0)) / nudge;
    }
    return is_smooth;
}

void dde_jump_slopes(const dde_cycle_rhs *rhs, const dde_coordinates *coords, const double *scales,
                     int slot, double *slopes) {
    double share = NUDGE;
    while (!take_differences(rhs, coords, scales, slot, share, slopes) &&
           share / 100 > LEAST_NUDGE) {
        share /= 100;
    }
}

bool dde_pulses_spare(const dde_cycle_rhs *rhs, int state) {
    const dde_model *model = rhs->system.model;
    double *u = rhs->clock.u;
    bool spares = true;
    for (int k = 0; k < model->n_pulses && spares; k++) {
        dde_fill(model->n_slots, FEW, u);
        u[state] = rhs->f[state] = FAR_FEWER;
        if (model->settle) {
            model->settle(rhs->clock.period, u, rhs->system.c);
        }
        model->pulses[k].apply(rhs->clock.period, u, rhs->system.c, rhs->f);
        spares = rhs->f[state] > 0;
    }
    return spares;
}
