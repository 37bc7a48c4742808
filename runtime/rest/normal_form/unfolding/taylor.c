/* A point lag has its series in closed form. Any other operator gives only values, so its terms are
 * Cauchy's integrals by the trapezoidal rule (Lyness and Moler, 1967). */
#include "rest/normal_form/unfolding/taylor.h"

#include <math.h>

/* If the symbol grows by at most GROWTH out to MARGIN times the radius, the rule errs by about
 * GROWTH/MARGIN^NODES. Each halving of the radius costs term j a factor 2^j in rounding. */
static const double MARGIN = 4, GROWTH = 100;
static const int NODES = 28, MOST_HALVINGS = 7;

static double radius_for(const dde_operator *op, dde_symbol_bound on_axis) {
    double radius = 1 / on_axis.age;
    for (int k = 0; k <= MOST_HALVINGS; k++) {
        if (dde_symbol_bound_at(op, -MARGIN * radius).size <= GROWTH * on_axis.size) {
            return radius;
        }
        radius /= 2;
    }
    return NAN;
}

static double complex value_at(const dde_operator *op, const dde_operator *rate, double complex z) {
    const double complex value = dde_symbol_at(op, z).value;
    return rate ? dde_symbol_change(op, rate, z, value) : value;
}

/* Sets the terms from `first` on. */
static void integrate(const dde_operator *op, const dde_operator *rate, int first,
                      dde_taylor *series) {
    const dde_symbol_bound on_axis = dde_symbol_bound_at(op, 0);
    const double radius = on_axis.age == 0 ? 0 : radius_for(op, on_axis);
    for (int k = 0; k < NODES && radius != 0; k++) {
        const double complex step = radius * cexp(2 * M_PI * I * k / NODES);
        double complex share = isnan(radius) ? NAN : value_at(op, rate, series->z + step) / NODES;
        for (int j = 1; j < DDE_TAYLOR_TERMS; j++) {
            share /= step;
            series->of[j] += j >= first ? share : 0;
        }
    }
}

static dde_taylor of_point_lag(const dde_operator *op, const dde_operator *rate, double complex z) {
    dde_taylor series = {z, {dde_symbol_at(op, z).value * (rate ? -rate->lag : 1)}};
    for (int j = 1; j < DDE_TAYLOR_TERMS; j++) {
        series.of[j] = -series.of[j - 1] * op->lag / j;
    }
    return rate ? dde_taylor_times_z(series) : series;
}

dde_taylor dde_symbol_taylor(const dde_operator *op, const dde_operator *rate, double complex z,
                             int count) {
    if (dde_are_point_lags(1, op)) {
        return of_point_lag(op, rate, z);
    }
    dde_taylor series = {z, {value_at(op, rate, z), rate ? 0 : dde_symbol_at(op, z).slope}};
    const int known = rate ? 1 : 2;
    if (count > known) {
        integrate(op, rate, known, &series);
    }
    return series;
}

dde_taylor dde_taylor_times_z(dde_taylor series) {
    for (int j = DDE_TAYLOR_TERMS - 1; j >= 0; j--) {
        series.of[j] = series.z * series.of[j] + (j > 0 ? series.of[j - 1] : 0);
    }
    return series;
}

dde_taylor dde_taylor_quotient(double constant, dde_taylor series) {
    dde_taylor quotient = {series.z, {0}};
    for (int j = 0; j + 1 < DDE_TAYLOR_TERMS; j++) {
        const double complex carried = j == 0 ? constant : -quotient.of[j - 1];
        quotient.of[j] = series.z == 0 ? -series.of[j + 1] : (carried - series.of[j]) / series.z;
    }
    return quotient;
}
