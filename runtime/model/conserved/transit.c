/* The symbol (1 - s(z))/z of what is in transit through an operator with the symbol s, over its
 * mean age. For a point lag that is a formula. For a mean over ages it comes from the mean's own
 * symbol. Near z = 0 the quotient cancels, so there it is found as the mean of -s' between 0 and
 * z. */
#include "model/conserved/transit.h"

#include "base/linalg/legendre.h"
#include "model/mean.h"
#include "model/memory.h"

#include <math.h>

/* Both are values of |z| times the mean age. At NEAR, the quotient has lost two digits and its
 * slope four. */
static const double NEAR = 0.01;
static const double DIFFERENCE = 1e-5; /* a step that leaves ten digits of a slope */

static dde_operator through(const dde_operator *op) {
    return (dde_operator){.kind = &dde_mean_kind, .lag = op->lag, .mean = op->mean};
}

static double age_of(const dde_operator *mean) {
    return -creal(dde_symbol_at(mean, 0).slope);
}

static double complex near_value(const dde_operator *mean, double complex z) {
    double complex sum = 0;
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        sum -= dde_legendre_shares[j] * dde_symbol_at(mean, z * dde_legendre_node(0, 1, j)).slope;
    }
    return sum;
}

static dde_symbol transit_symbol(const dde_operator *op, double complex z) {
    if (!op->mean) {
        const dde_symbol unit = dde_unit_mean(z * op->lag);
        return (dde_symbol){unit.value, op->lag * unit.slope};
    }
    const dde_operator mean = through(op);
    const double age = age_of(&mean);
    if (age == 0) {
        return (dde_symbol){1, 0};
    }
    if (cabs(z * age) < NEAR) {
        const double step = DIFFERENCE / age;
        return (dde_symbol){near_value(&mean, z) / age,
                            (near_value(&mean, z + step) - near_value(&mean, z - step)) /
                                (2 * DIFFERENCE)};
    }
    const dde_symbol s = dde_symbol_at(&mean, z);
    const double complex value = (1 - s.value) / (z * age);
    return (dde_symbol){value, -(s.slope / age + value) / z};
}

static double complex mean_change(const dde_operator *mean, const dde_operator *rate,
                                  double complex z) {
    return dde_symbol_change(mean, rate, z, dde_symbol_at(mean, z).value);
}

/* The change of the mean age is by a complex step. */
static double complex transit_change(const dde_operator *op, const dde_operator *rate,
                                     double complex z, double complex value) {
    if (!op->mean) {
        return rate->lag == 0 ? 0 : rate->lag * z * dde_unit_mean(z * op->lag).slope;
    }
    const dde_operator mean = through(op);
    const double age = age_of(&mean), step = DIFFERENCE / age;
    if (!(cabs(z * age) > DIFFERENCE * NEAR)) {
        return 0;
    }
    const double ageing = -cimag(mean_change(&mean, rate, I * step)) / step;
    return -(mean_change(&mean, rate, z) / z + value * ageing) / age;
}

/* Its weight is the share that is older than each age. The size is that of s' over the mean age.
 * The age is exact for a positive weight, whose symbol is largest on the real axis. */
static dde_symbol_bound transit_bound(const dde_operator *op, double line) {
    if (!op->mean) {
        return (dde_symbol_bound){creal(dde_unit_mean(line * op->lag).value), op->lag};
    }
    const dde_operator mean = through(op);
    const dde_symbol_bound bound = dde_symbol_bound_at(&mean, fmin(line, 0));
    const double age = fabs(age_of(&mean));
    const dde_symbol real = transit_symbol(op, fmin(line, 0));
    const double spread = fmax(bound.age, cabs(real.slope / real.value));
    return (dde_symbol_bound){age > 0 ? bound.size * bound.age / age : bound.size,
                              isfinite(bound.size) ? spread : INFINITY};
}

const dde_operator_kind dde_transit_kind = {transit_symbol, transit_change, transit_bound};

double dde_mean_age(const dde_system *system, int lag) {
    const dde_model *model = system->model;
    if (!dde_spread_of(model, lag)) {
        return system->c[model->lags[lag].length];
    }
    dde_pool scratch = {0};
    const dde_operator *operators = dde_fixed_operators(model, system->c, &scratch);
    const double age = scratch.failed ? NAN : age_of(&operators[lag]);
    dde_pool_free(&scratch);
    return age;
}
