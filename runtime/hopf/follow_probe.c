#include "hopf/follow_probe.h"

#include "core/random.h"
#include "linalg/dense.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define MOST_ITERATIONS 30

dde_probe dde_probe_new(const dde_sheet *sheet, dde_pool *pool) {
    const int n = sheet->n, n_lags = sheet->system.model->n_lags;
    return (dde_probe){.sheet = sheet,
                       .gradient = DDE_NEW(pool, double complex, n + sheet->n_varied),
                       .v = DDE_NEW(pool, double complex, n),
                       .w = DDE_NEW(pool, double complex, n),
                       .b = DDE_NEW(pool, double, n),
                       .c = DDE_NEW(pool, double, n),
                       .matrix = DDE_NEW(pool, double complex, (size_t)n *n),
                       .decays = DDE_NEW(pool, double complex, n_lags),
                       .by_lag = DDE_NEW(pool, double complex, n_lags),
                       .pivots = DDE_NEW(pool, int, n)};
}

static double rough_size(double complex z) {
    return fabs(creal(z)) + fabs(cimag(z));
}

/* Delta(lambda) + shift, for the states in units of their scales. */
static void fill_matrix(dde_probe *probe, double shift) {
    const dde_sheet *sheet = probe->sheet;
    const dde_model *model = sheet->system.model;
    const int n = sheet->n;
    memset(probe->matrix, 0, (size_t)n * n * sizeof *probe->matrix);
    for (int i = 0; i < n; i++) {
        probe->matrix[i + i * n] = probe->lambda;
    }
    for (int e = 0; e < model->d_slot.count; e++) {
        const int i = model->d_slot.index[2 * e];
        const dde_slot slot = model->slots[model->d_slot.index[2 * e + 1]];
        probe->matrix[i + slot.state * n] -= sheet->first[e] * sheet->scales[slot.state] /
                                             sheet->scales[i] * probe->decays[slot.lag];
    }
    for (int i = 0; i < n; i++) {
        probe->matrix[i + i * n] += shift;
    }
}

/* Exactly at a root a pivot may be 0. Then the matrix is shifted by less than its rounding. */
static bool factor(dde_probe *probe, double complex lambda) {
    const dde_sheet *sheet = probe->sheet;
    probe->lambda = lambda;
    for (int l = 0; l < sheet->system.model->n_lags; l++) {
        probe->decays[l] = sheet->lags[l] == 0 ? 1 : cexp(-lambda * sheet->lags[l]);
    }
    double shift = 0;
    for (int tries = 0; tries < 5; tries++) {
        fill_matrix(probe, shift);
        if (dde_complex_lu(sheet->n, probe->matrix, probe->pivots)) {
            return true;
        }
        const double size = fmax(rough_size(lambda) + dde_sheet_rate(sheet), 1e-50);
        shift = tries == 0 ? size * DBL_EPSILON / 1e4 : 50 * shift;
    }
    return false;
}

static bool solve(dde_probe *probe) {
    const int n = probe->sheet->n;
    const double *scales = probe->sheet->scales;
    for (int i = 0; i < n; i++) {
        probe->v[i] = probe->b[i] / scales[i];
        probe->w[i] = probe->c[i] * scales[i];
    }
    dde_complex_lu_solve(n, probe->matrix, probe->pivots, probe->v);
    dde_complex_lu_solve_transposed(n, probe->matrix, probe->pivots, probe->w);
    double complex response = 0;
    for (int i = 0; i < n; i++) {
        response += probe->c[i] * scales[i] * probe->v[i];
    }
    probe->g = 1 / response;
    for (int i = 0; i < n; i++) {
        probe->v[i] *= probe->g * scales[i];
        probe->w[i] *= probe->g / scales[i];
    }
    return isfinite(rough_size(probe->g) + rough_size(response));
}

/* The history v e^(lambda s) as one slot sees it. */
static double complex seen(const dde_probe *probe, int slot) {
    const dde_slot *s = &probe->sheet->system.model->slots[slot];
    return probe->v[s->state] * probe->decays[s->lag];
}

static void find_slope(dde_probe *probe) {
    const dde_sheet *sheet = probe->sheet;
    const dde_model *model = sheet->system.model;
    const double size = rough_size(probe->lambda);
    double terms = 0;
    probe->slope = 0;
    memset(probe->by_lag, 0, model->n_lags * sizeof *probe->by_lag);
    for (int i = 0; i < sheet->n; i++) {
        probe->slope += probe->w[i] * probe->v[i];
        terms += size * rough_size(probe->w[i] * probe->v[i]);
    }
    for (int e = 0; e < model->d_slot.count; e++) {
        const int *index = &model->d_slot.index[2 * e];
        const int lag = model->slots[index[1]].lag;
        const double complex term = probe->w[index[0]] * sheet->first[e] * seen(probe, index[1]);
        probe->by_lag[lag] += term;
        probe->slope += sheet->lags[lag] * term;
        terms += rough_size(term) * (1 + size * sheet->lags[lag]);
    }
    /* Where every term vanishes with the root, the shift in factor() is what remains. */
    probe->noise =
        DBL_EPSILON * (16 * terms / rough_size(probe->slope) + dde_sheet_rate(sheet) / 100);
}

bool dde_probe_at(dde_probe *probe, double complex lambda) {
    if (!factor(probe, lambda) || !solve(probe)) {
        return false;
    }
    find_slope(probe);
    return true;
}

/* The longest real vector among the phases of x, as a unit border. The units of x are those of the
 * states if `is_right`, else their reciprocals. */
static void border_along(const dde_sheet *sheet, const double complex *x, bool is_right,
                         double *border) {
    double complex square = 0;
    for (int i = 0; i < sheet->n; i++) {
        const double complex scaled = is_right ? x[i] / sheet->scales[i] : x[i] * sheet->scales[i];
        square += scaled * scaled;
    }
    const double complex turn = square == 0 ? 1 : conj(csqrt(square / rough_size(square)));
    double length = 0;
    for (int i = 0; i < sheet->n; i++) {
        const double unit = is_right ? 1 / sheet->scales[i] : sheet->scales[i];
        const double scaled = creal(x[i] * turn) * unit;
        border[i] = scaled * unit;
        length += scaled * scaled;
    }
    for (int i = 0; i < sheet->n; i++) {
        border[i] /= sqrt(length);
    }
}

void dde_probe_aim(dde_probe *probe) {
    border_along(probe->sheet, probe->v, true, probe->c);
    border_along(probe->sheet, probe->w, false, probe->b);
}

bool dde_probe_start(dde_probe *probe, double complex lambda) {
    dde_random random = {1};
    for (int i = 0; i < probe->sheet->n; i++) {
        probe->b[i] = dde_random_uniform(&random, 0.2, 1) * probe->sheet->scales[i];
        probe->c[i] = dde_random_uniform(&random, 0.2, 1) / probe->sheet->scales[i];
    }
    if (!factor(probe, lambda) || !solve(probe)) {
        return false;
    }
    dde_probe_aim(probe);
    const bool is_defined = solve(probe);
    find_slope(probe);
    return is_defined;
}

static void differentiate_in_parameter(dde_probe *probe, int k) {
    const dde_sheet *sheet = probe->sheet;
    const dde_model *model = sheet->system.model;
    for (int e = 0; e < model->d_slot_param.count; e++) {
        const int *index = &model->d_slot_param.index[3 * e];
        const double rate = sheet->rates[index[2] + k * model->n_params];
        /* At x = 0, the derivative of x^n in n tends to 0 but is computed as 0*log(0). */
        if (rate != 0 && !isnan(sheet->mixed[e])) {
            probe->gradient[sheet->n + k] -=
                probe->w[index[0]] * (rate * sheet->mixed[e]) * seen(probe, index[1]);
        }
    }
}

void dde_probe_differentiate(dde_probe *probe) {
    const dde_sheet *sheet = probe->sheet;
    const dde_model *model = sheet->system.model;
    for (int k = 0; k < sheet->n + sheet->n_varied; k++) {
        double complex sum = 0;
        for (int l = 1; l < model->n_lags; l++) {
            sum += probe->by_lag[l] * sheet->lag_rates[l + k * model->n_lags];
        }
        probe->gradient[k] = probe->lambda * sum;
    }
    for (int e = 0; e < model->d_slot2.count; e++) {
        const int *index = &model->d_slot2.index[3 * e];
        const double complex weight = probe->w[index[0]] * sheet->second[e];
        probe->gradient[model->slots[index[2]].state] -= weight * seen(probe, index[1]);
        if (index[1] != index[2]) {
            probe->gradient[model->slots[index[1]].state] -= weight * seen(probe, index[2]);
        }
    }
    for (int k = 0; k < sheet->n_varied; k++) {
        differentiate_in_parameter(probe, k);
    }
}

bool dde_probe_find_root(dde_probe *probe, double complex guess, double reach) {
    bool is_defined = dde_probe_start(probe, guess);
    for (int i = 0; is_defined && i < MOST_ITERATIONS; i++) {
        const double complex update = probe->g / probe->slope;
        const double complex next = probe->lambda - update;
        if (!(rough_size(next - guess) <= reach)) {
            return false;
        }
        if (rough_size(update) <= probe->noise + 1e-11 * fabs(creal(next)) + 1e-16 * reach) {
            probe->lambda = next;
            return true;
        }
        dde_probe_aim(probe);
        is_defined = dde_probe_at(probe, next);
    }
    return false;
}

double complex dde_probe_speed(const dde_probe *probe, const double *direction) {
    double complex change = 0;
    for (int k = 0; k < probe->sheet->n + probe->sheet->n_varied; k++) {
        change += direction[k] == 0 ? 0 : probe->gradient[k] * direction[k];
    }
    return -change / probe->slope;
}

bool dde_probe_is_flat(const dde_probe *probe) {
    const dde_sheet *sheet = probe->sheet;
    const dde_model *model = sheet->system.model;
    double complex bend = 0;
    double length = 0;
    double rate = 0;
    for (int i = 0; i < sheet->n; i++) {
        bend += probe->gradient[i] * probe->v[i];
        length = fmax(length, rough_size(probe->v[i]) / sheet->scales[i]);
    }
    for (int e = 0; e < model->d_slot.count; e++) {
        const int *index = &model->d_slot.index[2 * e];
        rate += rough_size(probe->w[index[0]] * sheet->first[e] * seen(probe, index[1]));
    }
    rate += rough_size(probe->gradient[sheet->n]) * sheet->spans[0];
    return rough_size(bend) <= 1e-8 * rate * length;
}
