/* One attempt at a step with the Dormand-Prince pair.
 *
 * The stages are written once, and compiled apart for each small number of states, where loops and
 * zero coefficients would otherwise cost more than the model itself. */
#include "integrate/dop853.h"
#include "integrate/stepper.h"

enum {
    CHECK = DDE_DOP_STAGES, /* the row of the defect */
    MOST_PASSES = 8
};

/* The pair's estimate is for the end of the step, but lags read all of it. The polynomial's defect
 * is near its greatest at this point, and there h times it is about 8 times the largest error. */
static const double CHECK_AT = 0.68;
static const double DEFECT_WEIGHT = 1.0 / 8;

/* Stages 1 to 15 and the check, in order of time. */
static const int ROWS[] = {1, 2, 13, 3, 14, 6, 4, 7, 5, 9, 8, CHECK, 15, 10, 11, 12};

DDE_SPECIALISED double weigh(const double *weights, int count, const double *k, int n, int i) {
    double sum = weights[0] * k[i];
#pragma GCC unroll 16
    for (int j = 1; j < count; j++) {
        if (weights[j] != 0) {
            sum += weights[j] * k[j * n + i];
        }
    }
    return sum;
}

DDE_SPECIALISED void take_stages(dde_integrator *it, int n, bool is_plain) {
    double *k = it->slopes;
    const double *y0 = it->y;
    const double h = it->h;
#pragma GCC unroll 4
    for (int i = 0; i < n; i++) {
        k[i] = it->f[i];
    }
#pragma GCC unroll 16
    for (int stage = 1; stage < DDE_DOP_STAGES; stage++) {
        const double *a = dde_dop_a[stage];
        double *y = is_plain ? dde_row(it, stage) : it->work;
#pragma GCC unroll 4
        for (int i = 0; i < n; i++) {
            /* The newest slope comes last, so the rest is summed while it is being computed. */
            const double older = stage > 1 ? y0[i] + h * weigh(a, stage - 1, k, n, i) : y0[i];
            y[i] = older + h * a[stage - 1] * k[(stage - 1) * n + i];
            if (stage == DDE_DOP_END) {
                it->y_new[i] = y[i];
            }
        }
        dde_evaluate(it, is_plain, stage, dde_dop_c[stage], y, k + stage * n);
    }
}

DDE_SPECIALISED void fit_piece(dde_integrator *it, int n) {
    const double *restrict k = it->slopes;
    double *restrict p = it->trial->p;
    const double h = it->h;
    for (int i = 0; i < n; i++) {
        double r[DDE_TERMS];
        r[1] = it->y_new[i] - it->y[i];
        r[2] = h * k[i] - r[1];
        r[3] = r[1] - h * k[DDE_DOP_END * n + i] - r[2];
#pragma GCC unroll 4
        for (int j = 0; j < 4; j++) {
            r[4 + j] = h * weigh(dde_dop_dense[j], DDE_DOP_STAGES, k, n, i);
        }
        DDE_DOP_POWERS(p + i * DDE_TERMS, it->y[i], r);
        it->f_new[i] = k[DDE_DOP_END * n + i];
    }
}

DDE_SPECIALISED double measure_error(dde_integrator *it, int n, bool is_plain) {
    double *k = it->slopes;
    double *y = is_plain ? dde_row(it, CHECK) : it->work;
    const double *p = it->trial->p;
    const double h = it->h;
    for (int i = 0; i < n; i++) {
        y[i] = dde_polynomial(p + i * DDE_TERMS, CHECK_AT);
    }
    dde_evaluate(it, is_plain, CHECK, CHECK_AT, y, k + CHECK * n);
    double e5 = 0;
    double e3 = 0;
    double defect = 0;
    double total = 0;
    for (int i = 0; i < n; i++) {
        const double weight = 1 / dde_allowance(it, i, it->y_new[i]);
        const double change = it->y_new[i] - it->y[i];
        const double miss =
            h * k[CHECK * n + i] - dde_polynomial_slope(p + i * DDE_TERMS, CHECK_AT);
        e5 = dde_larger(e5, weight * fabs(h * weigh(dde_dop_error5, DDE_DOP_END, k, n, i)));
        e3 =
            dde_larger(e3, weight * fabs(change - h * weigh(dde_dop_order3, DDE_DOP_END, k, n, i)));
        defect = dde_larger(defect, weight * fabs(miss));
        total += 0 * miss;
    }
    const double at_end = e5 * (e5 / sqrt(e5 * e5 + 0.01 * e3 * e3 + DBL_MIN));
    return dde_larger(DEFECT_WEIGHT * defect, at_end) + total;
}

DDE_SPECIALISED double plain_attempt(dde_integrator *it, int n) {
    take_stages(it, n, true);
    fit_piece(it, n);
    return measure_error(it, n, true);
}

/* How far the new polynomial is from the guess that its lags read. */
static double distance_from_guess(const dde_integrator *it) {
    double distance = 0;
    for (int i = 0; i < it->width; i++) {
        double p[DDE_TERMS];
        for (int k = 0; k < DDE_TERMS; k++) {
            p[k] = it->trial->p[i * DDE_TERMS + k] - it->guess->p[i * DDE_TERMS + k];
        }
        const double gap = dde_larger(fabs(dde_polynomial(p, 0.5)), fabs(dde_polynomial(p, 1)));
        if (isnan(gap)) {
            return gap;
        }
        distance = dde_larger(distance, gap / dde_allowance(it, i, it->y_new[i]));
    }
    return distance;
}

/* A step longer than a lag is repeated on its own polynomial until that stops changing. */
static double general_attempt(dde_integrator *it) {
    if (it->n_varying > 0 || it->h > it->shortest_lag) {
        dde_predict(it);
    }
    double previous = 0;
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        it->overlaps = false;
        it->stats.evaluations += pass > 0 ? DDE_DOP_STAGES - 1 : 0;
        take_stages(it, it->width, false);
        fit_piece(it, it->width);
        const double distance = it->overlaps ? distance_from_guess(it) : 0;
        const double contraction = pass > 0 ? distance / previous : 1;
        if (!(distance * fmin(1, 2 * contraction) > 0.1)) {
            it->ahead = it->trial;
            return measure_error(it, it->width, false);
        }
        if (pass > 1 && contraction > 0.5) {
            break;
        }
        previous = distance;
        for (int i = 0; i < it->width * DDE_TERMS; i++) {
            it->guess->p[i] = it->trial->p[i];
        }
    }
    return DDE_DIVERGED;
}

double dde_explicit_attempt(dde_integrator *it) {
    double nodes[DDE_DOP_STAGES];
#pragma GCC unroll 16
    for (int j = 0; j < DDE_DOP_STAGES; j++) {
        nodes[j] = ROWS[j] == CHECK ? CHECK_AT : dde_dop_c[ROWS[j]];
    }
    dde_gather_far_lags(it, DDE_DOP_STAGES, nodes, ROWS);
    it->stats.evaluations += DDE_DOP_STAGES;
    switch (it->is_plain ? it->n : 0) {
    case 0:
        return general_attempt(it);
    case 1:
        return plain_attempt(it, 1);
    case 2:
        return plain_attempt(it, 2);
    case 3:
        return plain_attempt(it, 3);
    case 4:
        return plain_attempt(it, 4);
    default:
        return plain_attempt(it, it->n);
    }
}
