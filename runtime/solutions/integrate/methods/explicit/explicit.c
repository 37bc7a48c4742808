/* The Dormand-Prince pair of order 8, DOP853 (Hairer, Nørsett and Wanner, 1993), with control of
 * the defect of its dense output (Enright and Hayashi, 1997).
 *
 * The stages are written once, and compiled apart for each small number of states, where loops and
 * zero coefficients would otherwise cost more than the model itself. */
#include "solutions/integrate/methods/explicit/explicit.h"
#include "solutions/integrate/methods/explicit/dop853.h"
#include "solutions/integrate/methods/stabilised/stabilised.h"

enum {
    CHECK = DDE_DOP_STAGES, /* the row of the defect */
    MOST_PASSES = 8
};

/* The pair's estimate is for the end of the step, but lags read all of it. The polynomial's defect
 * is near its greatest at this point, and there h times it is about 8 times the largest error. */
static const double CHECK_AT = 0.68;
static const double DEFECT_WEIGHT = 1.0 / 8;

/* The share of the tolerance that the iteration for a short lag may leave. */
static const double OVERLAP_SHARE = 0.1;

/* Stages 1 to 15 and the check, in order of time. */
static const int ROWS[] = {1, 2, 13, 3, 14, 6, 4, 7, 5, 9, 8, CHECK, 15, 10, 11, 12};

/* The weight of the third-order estimate beside the fifth-order one, as published. */
static const double THIRD_ORDER_WEIGHT = 0.01;

/* The iteration for a short lag is given up if its changes shrink more slowly than this. */
static const double SLOWEST_RATE = 0.5;

/* Four components of a weighted sum of the first `count` slopes. */
DDE_SPECIALISED void weigh(const double *weights, int count, const double *k, int stride,
                           dde_quad *sum) {
    *sum = weights[0] * DDE_QUAD_IN(k);
#pragma GCC unroll 16
    for (int j = 1; j < count; j++) {
        if (weights[j] != 0) {
            *sum += weights[j] * DDE_QUAD_IN(k + j * stride);
        }
    }
}

/* In a row the delayed states follow at once, so nothing may be written past n. */
DDE_SPECIALISED void store_part(int n, int i, const dde_quad *value, double *y) {
#pragma GCC unroll 4
    for (int j = 0; j < 4; j++) {
        if (i + j < n) {
            y[i + j] = (*value)[j];
        }
    }
}

/* y = older + weight*newest. The newest slope has just been stored one by one, and a wide load of
 * it would stall; so the last few components are done singly. */
DDE_SPECIALISED void add_newest(int n, int i, const dde_quad *older, double weight,
                                const double *newest, double *y) {
    if (i + 4 < n) {
        DDE_QUAD(y + i) = *older + weight * DDE_QUAD_IN(newest + i);
        return;
    }
    const volatile double *singly = newest + i;
#pragma GCC unroll 4
    for (int j = 0; j < 4; j++) {
        if (i + j < n) {
            y[i + j] = (*older)[j] + weight * singly[j];
        }
    }
}

DDE_SPECIALISED void take_stages(dde_integrator *it, int n, bool is_plain) {
    const int stride = dde_padded(n);
    double *k = it->stages;
    const double h = it->h;
    for (int i = 0; i < n; i += 4) {
        DDE_QUAD(k + i) = DDE_QUAD(it->f + i);
    }
#pragma GCC unroll 16
    for (int stage = 1; stage < DDE_DOP_STAGES; stage++) {
        const double *a = dde_dop_a[stage];
        double *y = is_plain ? dde_row(it, stage) : it->work;
        for (int i = 0; i < n; i += 4) {
            /* The newest slope comes last, so the rest is summed while it is being computed. */
            dde_quad value = DDE_QUAD(it->y + i);
            if (stage > 1) {
                dde_quad older;
                weigh(a, stage - 1, k + i, stride, &older);
                value += h * older;
            }
            add_newest(n, i, &value, h * a[stage - 1], k + (stage - 1) * stride, y);
            if (stage == DDE_DOP_END) {
                DDE_QUAD(it->y_new + i) =
                    value + h * a[stage - 1] * DDE_QUAD(k + (stage - 1) * stride + i);
            }
        }
        dde_evaluate(it, is_plain, stage, dde_dop_c[stage], y, k + stage * stride);
    }
}

/* Also leaves the polynomial's value at the check in `y`, and its slope there in it->slopes. */
DDE_SPECIALISED void fit_piece(dde_integrator *it, int n, double *y) {
    const int stride = dde_padded(n);
    const double h = it->h;
    double *powers = it->trial->p;
    for (int i = 0; i < n; i += 4) {
        const double *k = it->stages + i;
        dde_quad r[DDE_TERMS];
        dde_quad p[DDE_TERMS];
        r[1] = DDE_QUAD(it->y_new + i) - DDE_QUAD(it->y + i);
        r[2] = h * DDE_QUAD_IN(k) - r[1];
        r[3] = r[1] - h * DDE_QUAD_IN(k + DDE_DOP_END * stride) - r[2];
#pragma GCC unroll 4
        for (int j = 0; j < 4; j++) {
            weigh(dde_dop_dense[j], DDE_DOP_STAGES, k, stride, &r[4 + j]);
            r[4 + j] *= h;
        }
        DDE_DOP_POWERS(p, DDE_QUAD(it->y + i), r);
        const dde_quad value = DDE_POLYNOMIAL(p, CHECK_AT);
        store_part(n, i, &value, y);
        DDE_QUAD(it->slopes + i) = DDE_POLYNOMIAL_SLOPE(p, CHECK_AT);
        DDE_QUAD(it->f_new + i) = DDE_QUAD_IN(k + DDE_DOP_END * stride);
        dde_columns_scatter(n - i, (const double *)p, p, powers + i * DDE_TERMS);
    }
}

DDE_SPECIALISED double measure_error(dde_integrator *it, int n, bool is_plain, double *y) {
    const int stride = dde_padded(n);
    const double h = it->h;
    double *slope = it->stages + CHECK * stride;
    dde_evaluate(it, is_plain, CHECK, CHECK_AT, y, slope);
    double e5 = 0;
    double e3 = 0;
    double defect = 0;
    double total = 0; /* NaN if anything is */
    for (int i = 0; i < n; i += 4) {
        const double *k = it->stages + i;
        dde_quad fifth;
        dde_quad third;
        weigh(dde_dop_error5, DDE_DOP_END, k, stride, &fifth);
        weigh(dde_dop_order3, DDE_DOP_END, k, stride, &third);
        third = DDE_QUAD(it->y_new + i) - DDE_QUAD(it->y + i) - h * third;
#pragma GCC unroll 4
        for (int j = 0; j < 4; j++) {
            if (i + j < n) {
                const double weight = 1 / dde_allowance(it, i + j, it->y_new[i + j]);
                const double miss = h * slope[i + j] - it->slopes[i + j];
                e5 = dde_larger(e5, weight * fabs(h * fifth[j]));
                e3 = dde_larger(e3, weight * fabs(third[j]));
                defect = dde_larger(defect, weight * fabs(miss));
                total += 0 * miss;
            }
        }
    }
    const double at_end = e5 * (e5 / sqrt(e5 * e5 + THIRD_ORDER_WEIGHT * e3 * e3 + DBL_MIN));
    return dde_larger(DEFECT_WEIGHT * defect, at_end) + total;
}

DDE_SPECIALISED double plain_attempt(dde_integrator *it, int n) {
    take_stages(it, n, true);
    fit_piece(it, n, dde_row(it, CHECK));
    return measure_error(it, n, true, dde_row(it, CHECK));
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
DDE_CLONED double general_attempt(dde_integrator *it) {
    if (it->n_varying > 0 || it->h > it->shortest_lag) {
        dde_predict(it);
    }
    double previous = 0;
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        it->overlaps = false;
        it->stats.evaluations += pass > 0 ? DDE_DOP_STAGES - 1 : 0;
        dde_gather_lags(it, &it->nodes, DDE_LAG_NEAR);
        take_stages(it, it->width, false);
        fit_piece(it, it->width, it->work);
        const double distance = it->overlaps ? distance_from_guess(it) : 0;
        const double contraction = pass > 0 ? distance / previous : 1;
        if (!(distance * fmin(1, 2 * contraction) > OVERLAP_SHARE)) {
            it->ahead = it->trial;
            dde_gather_lags(it, &it->nodes, DDE_LAG_NEAR);
            return measure_error(it, it->width, false, it->work);
        }
        if (pass > 1 && contraction > SLOWEST_RATE) {
            break;
        }
        previous = distance;
        for (int i = 0; i < it->width * DDE_TERMS; i++) {
            it->guess->p[i] = it->trial->p[i];
        }
    }
    return DDE_DIVERGED;
}

DDE_CLONED double attempt_by_size(dde_integrator *it) {
    switch (it->n) {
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

void dde_explicit_init(dde_integrator *it) {
    double at[DDE_DOP_STAGES];
    if (it->options.field_size > 0) { /* a step that overlaps a lag costs no more */
        it->shortest_lag = INFINITY;
    }
    for (int j = 0; j < DDE_DOP_STAGES; j++) {
        at[j] = ROWS[j] == CHECK ? CHECK_AT : dde_dop_c[ROWS[j]];
    }
    dde_set_nodes(it, &it->nodes, DDE_DOP_STAGES, ROWS, at);
}

double dde_explicit_attempt(dde_integrator *it) {
    if (it->options.field_size > 0) {
        return dde_stabilised_attempt(it);
    }
    dde_gather_lags(it, &it->nodes, DDE_LAG_FAR);
    it->stats.evaluations += DDE_DOP_STAGES;
    return it->is_plain && !it->has_near_lags ? attempt_by_size(it) : general_attempt(it);
}
