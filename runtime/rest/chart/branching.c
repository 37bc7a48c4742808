/* Branch points, by a minimally augmented form of Moore's system (see Govaerts, 2000).
 * Where two surfaces of equilibria cross, F = 0 and g(0) = 0 are singular equations. With the left
 * null vector w and the border b of g, these are regular:
 *     F + slack b = 0,   g(0) = 0,   w dF/dp = 0,
 * for a parameter p that leads across the curve. On a true curve the slack is 0. */
#include "rest/chart/defining_system.h"

#include "base/linalg/vector.h"
#include "model/tensor.h"
#include "rest/chart/curvature.h"

#include <math.h>

/* As a share of the parameters' effect on the root: far above the error of a corrected point. */
static const double NO_TRANSVERSALITY = 1e-6;

/* Of its scale: what Newton's method leaves in a state. */
static const double STATE_ROUNDING = 1e-14;

/* Keeps a weight finite where the linearisation vanishes. */
static const double LEAST_RATE = 1e-100;

dde_branching dde_branching_new(const dde_manifold *manifold, dde_pool *pool) {
    return (dde_branching){.lu = dde_scaled_lu_new(manifold->n + 2, pool),
                           .vector = DDE_NEW(pool, double, 2 * manifold->n + 2),
                           .weights = DDE_NEW(pool, double, manifold->n + 2)};
}

/* One entry of d_param, along a varied parameter. At x = 0, x^n has the slope 0*log(0) in n. */
static double force(const dde_manifold *manifold, int entry, int axis) {
    const dde_model *model = manifold->system.model;
    const double rate =
        manifold->rates[dde_parameter_entry_of(model, entry).param + axis * model->n_params];
    return rate == 0 || isnan(manifold->by_param[entry]) ? 0 : rate * manifold->by_param[entry];
}

double dde_transversality(const dde_bordered *bordered, int axis) {
    const dde_model *model = bordered->manifold->system.model;
    double sum = 0;
    for (int e = 0; e < model->d_param.count; e++) {
        sum += creal(bordered->w[dde_parameter_entry_of(model, e).equation]) *
               force(bordered->manifold, e, axis);
    }
    return sum;
}

/* The force of a parameter is no more than rounding in the states would leave of a force of 0. */
static bool has_no_force(const dde_manifold *manifold, int axis) {
    const dde_model *model = manifold->system.model;
    const double *scales = manifold->scales;
    double steepest = 0;
    for (int e = 0; e < model->d_slot_param.count; e++) {
        const dde_mixed_entry at = dde_mixed_entry_of(model, e);
        const double slope =
            manifold->mixed[e] * manifold->rates[at.param + axis * model->n_params];
        steepest = fmax(steepest,
                        isfinite(slope) ? fabs(slope) * scales[at.state] / scales[at.equation] : 0);
    }
    for (int e = 0; e < model->d_param.count; e++) {
        const double scale = scales[dde_parameter_entry_of(model, e).equation];
        if (!(fabs(force(manifold, e, axis)) <= STATE_ROUNDING * steepest * scale)) {
            return false;
        }
    }
    return true;
}

bool dde_is_fixed(const dde_manifold *manifold) {
    return has_no_force(manifold, 0) && has_no_force(manifold, 1);
}

/* Solves J u + s b = -dF/dp, c u = 0 for the shift u of the equilibrium, into `vector`. */
static bool find_shift(dde_branching *branching, const dde_bordered *bordered, int axis) {
    const dde_manifold *manifold = bordered->manifold;
    const int n = manifold->n, size = n + 2, spare = n + 1 - axis;
    double *matrix = branching->lu.matrix;
    dde_manifold_jacobian(manifold, size, matrix);
    dde_manifold_weigh(manifold, branching->weights);
    branching->weights[spare] = 1 / fmax(dde_manifold_rate(manifold), LEAST_RATE);
    for (int i = 0; i < n; i++) {
        matrix[i + spare * size] = bordered->b[i];
        matrix[n + i * size] = bordered->c[i];
    }
    matrix[n + 1 + (n + axis) * size] = 1;
    if (!dde_scaled_lu_factor(&branching->lu, NULL, branching->weights)) {
        return false;
    }
    dde_scaled_lu_column(&branching->lu, n + 1, branching->vector);
    return true;
}

double dde_steepness(dde_branching *branching, const dde_bordered *bordered, int axis) {
    const int n = bordered->manifold->n;
    if (!find_shift(branching, bordered, axis)) {
        return NAN;
    }
    double slope = creal(bordered->gradient[n + axis]);
    for (int i = 0; i < n; i++) {
        slope += creal(bordered->gradient[i]) * branching->vector[i];
    }
    return fabs(slope) * bordered->manifold->spans[axis];
}

bool dde_is_branching(dde_branching *branching, const dde_bordered *bordered) {
    const double *spans = bordered->manifold->spans;
    return fabs(dde_transversality(bordered, 0)) * spans[0] +
               fabs(dde_transversality(bordered, 1)) * spans[1] <=
           NO_TRANSVERSALITY *
               (dde_steepness(branching, bordered, 0) + dde_steepness(branching, bordered, 1));
}

/* The derivative of w dF/dp, w's own change included, is w F''((u, 1), dz). The gradient of g is -w
 * F''(v, dz), so with u for v it gives the part from u. */
void dde_transversality_gradient(dde_branching *branching, dde_bordered *bordered, double *row,
                                 int stride) {
    const dde_manifold *manifold = bordered->manifold;
    const dde_model *model = manifold->system.model;
    const int n = manifold->n;
    bool is_defined = find_shift(branching, bordered, branching->across);
    for (int i = 0; i < n; i++) {
        bordered->v[i] = branching->vector[i];
    }
    dde_bordered_differentiate(bordered);
    for (int k = 0; k < n + 2; k++) {
        row[k * stride] = -creal(bordered->gradient[k]);
    }
    for (int e = 0; e < model->d_slot_param.count; e++) {
        const dde_mixed_entry entry = dde_mixed_entry_of(model, e);
        const double rate = manifold->rates[entry.param + branching->across * model->n_params];
        if (rate != 0 && !isnan(manifold->mixed[e])) {
            row[entry.state * stride] +=
                creal(bordered->w[entry.equation]) * rate * manifold->mixed[e];
        }
    }
    is_defined =
        is_defined && dde_manifold_curvature(manifold, branching->across, branching->vector);
    for (int k = 0; k < 2; k++) {
        for (int i = 0; i < n; i++) {
            row[(n + k) * stride] +=
                is_defined ? creal(bordered->w[i]) * branching->vector[k * n + i] : NAN;
        }
    }
}
