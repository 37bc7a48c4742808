/* Newton's method on left Delta right = 0, as two real equations in omega and the phase. */
#include "rest/crossings/delay/pencil.h"

#include <math.h>

static const int MOST_ITERATIONS = 10;
static const double CONVERGED = 1e-13; /* a step in the phase, and relative in omega: rounding */
static const double STALLED = 1e-8;    /* below this, a step that does not halve is rounding too */

void dde_pencil_mark_lags(dde_pencil *pencil) {
    const dde_linear *moved = &pencil->moved.delta.linear;
    for (int k = 0; k < moved->n_operators; k++) {
        moved->operators[k].lag = pencil->lines.powers[k] > 0 || pencil->lines.offsets[k] != 0;
    }
}

bool dde_pencil_factor(dde_pencil *pencil, double omega, double phase) {
    const dde_linear *moved = &pencil->moved.delta.linear;
    for (int k = 0; k < moved->n_operators; k++) {
        moved->operators[k].lag =
            pencil->lines.offsets[k] + pencil->lines.powers[k] * phase / omega;
    }
    return dde_eigenpair_factor(&pencil->moved, I * omega);
}

/* dDelta over i, as omega changes at the rate `own` and omega times each lag at its rate. */
static dde_combination along(const dde_pencil *pencil, double own, const double *rates) {
    const dde_delta *delta = &pencil->moved.delta;
    for (int k = 0; k < delta->linear.n_operators; k++) {
        pencil->factors[k] = -rates[k] * delta->values[k];
    }
    return (dde_combination){own, pencil->factors};
}

double complex dde_pencil_slope(const dde_pencil *pencil, bool in_phase) {
    const double *rates = in_phase ? pencil->lines.powers : pencil->lines.offsets;
    return I * dde_eigenpair_form(&pencil->moved, along(pencil, !in_phase, rates));
}

bool dde_pencil_refine(dde_pencil *pencil, double lo, double hi, dde_frequency *root) {
    dde_eigenpair *pair = &pencil->moved;
    dde_eigenpair_seed(pair, 1);
    double previous = INFINITY;
    for (int k = 0; k < MOST_ITERATIONS && dde_pencil_factor(pencil, root->omega, root->phase);
         k++) {
        const dde_combination along_phase = along(pencil, 0, pencil->lines.powers);
        dde_eigenpair_iterate(pair, along_phase);
        dde_eigenpair_iterate(pair, along_phase);
        const double complex by_phase = dde_pencil_slope(pencil, true);
        const double complex ratio = dde_pencil_slope(pencil, false) / by_phase;
        const double complex miss =
            dde_eigenpair_form(pair, dde_delta_value(&pair->delta)) / by_phase;
        const double d_omega = -cimag(miss) / cimag(ratio);
        const double d_phase = -creal(miss) - creal(ratio) * d_omega;
        const double step = fabs(d_omega) / root->omega + fabs(d_phase);
        root->omega += d_omega;
        root->phase += d_phase;
        if (!(root->omega > 2 * lo - hi && root->omega < 2 * hi - lo && root->omega > 0)) {
            return false;
        }
        if (step < CONVERGED || (step < STALLED + root->error && step > previous / 2)) {
            return root->omega >= lo && root->omega <= hi && cimag(ratio) * root->change <= 0;
        }
        previous = step;
    }
    return false;
}
