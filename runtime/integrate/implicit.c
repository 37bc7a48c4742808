/* One attempt at a step by Radau collocation, solved by Newton's method with one Jacobian. */
#include "integrate/newton.h"
#include "integrate/radau.h"
#include "linalg/vector.h"

enum {
    NODES = DDE_RADAU_NODES,
    CHECK = NODES, /* the row of the defect */
    MOST_ITERATIONS = 10
};

/* The share of the tolerance that the iteration may leave. */
static const double NEWTON_SHARE = 0.03;

/* The error is estimated from the polynomial's defect d as (re_0/h - J)^-1 d, which is right both
 * for stiff and for slow components. Between the nodes that is the error of what lags will read.
 * At the start it is five times as much, and notices a jump before the first node. */
static const double CHECK_AT = 0.45;
static const double START_WEIGHT = 0.2;

/* The nodes and the check, in order of time. */
static const int ROWS[] = {0, 1, 2, CHECK, 3, 4, 5, 6};

struct dde_implicit {
    dde_newton *newton;
    double *z; /* the values at the nodes less y */
    double *w; /* T^-1 z */
    double *change;
};

bool dde_implicit_init(dde_integrator *it) {
    const struct dde_implicit implicit = {.newton = dde_newton_make(it),
                                          .z = DDE_NEW(&it->pool, double, NODES * it->width),
                                          .w = DDE_NEW(&it->pool, double, NODES * it->width),
                                          .change = DDE_NEW(&it->pool, double, NODES * it->width)};
    it->implicit = DDE_COPY(&it->pool, struct dde_implicit, &implicit, 1);
    return !it->pool.failed;
}

void dde_implicit_free(struct dde_implicit *implicit) {
    if (implicit) {
        dde_newton_free(implicit->newton);
    }
}

DDE_SPECIALISED void fit_piece(const dde_integrator *it, int n, dde_piece *piece) {
    for (int i = 0; i < n; i++) {
        dde_radau_powers(it->y[i], it->implicit->z + i, n, piece->p + i * DDE_TERMS);
    }
}

/* T^-1 (F - D z/h) */
DDE_SPECIALISED void find_residual(dde_integrator *it, int n, bool is_plain, double *restrict r) {
    const double *restrict w = it->implicit->w;
    for (int j = 0; j < NODES; j++) {
        double *y = is_plain ? dde_row(it, j) : it->work;
#pragma GCC unroll 4
        for (int i = 0; i < n; i++) {
            y[i] = it->y[i] + it->implicit->z[j * n + i];
        }
        dde_evaluate(it, is_plain, j, dde_radau_c[j], y, it->slopes + j * n);
    }
    it->stats.evaluations += NODES;
    dde_radau_apply(dde_radau_t_inverse, n, it->slopes, r);
    const double rate = it->trial->rate;
    for (int i = 0; i < n; i++) {
        r[i] -= rate * dde_radau_re[0] * w[i];
#pragma GCC unroll 3
        for (int b = 1; b < DDE_RADAU_BLOCKS; b++) {
            const int first = (2 * b - 1) * n + i;
            r[first] -= rate * (dde_radau_re[b] * w[first] - dde_radau_im[b] * w[first + n]);
            r[first + n] -= rate * (dde_radau_im[b] * w[first] + dde_radau_re[b] * w[first + n]);
        }
    }
}

/* Gives the size of the correction over the tolerance. */
DDE_SPECIALISED double correct(dde_integrator *it, int n, bool is_plain) {
    const struct dde_implicit *implicit = it->implicit;
    double *restrict z = implicit->z;
    double *restrict dz = it->slopes;
    find_residual(it, n, is_plain, implicit->change);
    dde_newton_solve(implicit->newton, it, implicit->change);
    dde_radau_apply(dde_radau_t, n, implicit->change, dz);
    double size = 0;
    double total = 0;
    for (int i = 0; i < n; i++) {
        double largest = 0;
#pragma GCC unroll 7
        for (int j = 0; j < NODES; j++) {
            implicit->w[j * n + i] += implicit->change[j * n + i];
            z[j * n + i] += dz[j * n + i];
            largest = dde_larger(largest, fabs(dz[j * n + i]));
        }
        it->y_new[i] = it->y[i] + z[(NODES - 1) * n + i];
        size = dde_larger(size, largest / dde_allowance(it, i, it->y_new[i]));
        total += 0 * it->y_new[i];
    }
    return size + total;
}

/* Gives 0, or what the attempt then gives. */
DDE_SPECIALISED double iterate(dde_integrator *it, int n, bool is_plain) {
    double previous = 0;
    for (int k = 0; k < MOST_ITERATIONS; k++) {
        it->overlaps = false;
        const double size = correct(it, n, is_plain);
        if (isnan(size)) {
            return size;
        }
        const double rate = k > 0 ? size / previous : 0.5;
        if (size < NEWTON_SHARE || (rate < 1 && size * rate < NEWTON_SHARE * (1 - rate))) {
            return 0;
        }
        /* A state that starts at zero, or a tangent, may settle one iteration after the rest. */
        if (k > 1 && rate > 0.8) {
            return size < 0.5 ? 0 : DDE_DIVERGED;
        }
        previous = size;
        if (it->overlaps) {
            fit_piece(it, n, it->guess);
        }
    }
    return DDE_DIVERGED;
}

DDE_SPECIALISED double filtered_defect(dde_integrator *it, int n, double s, const double *f) {
    double *defect = it->implicit->change;
    for (int i = 0; i < n; i++) {
        defect[i] = f[i] - dde_polynomial_slope(it->trial->p + i * DDE_TERMS, s) * it->trial->rate;
    }
    dde_newton_filter(it->implicit->newton, it, defect);
    double size = 0;
    double total = 0;
    for (int i = 0; i < n; i++) {
        size = dde_larger(size, fabs(defect[i]) / dde_allowance(it, i, it->y_new[i]));
        total += 0 * defect[i];
    }
    return size + total;
}

DDE_SPECIALISED void slope_on_trial(dde_integrator *it, int n, bool is_plain, int row, double s,
                                    double *f) {
    double *y = is_plain ? dde_row(it, row) : it->work;
    for (int i = 0; i < n; i++) {
        y[i] = s == 1 ? it->y_new[i] : dde_polynomial(it->trial->p + i * DDE_TERMS, s);
    }
    dde_evaluate(it, is_plain, row, s, y, f);
    it->stats.evaluations++;
}

DDE_SPECIALISED double attempt(dde_integrator *it, int n, bool is_plain) {
    double *z = it->implicit->z;
    for (int i = 0; i < n; i++) {
#pragma GCC unroll 7
        for (int j = 0; j < NODES; j++) {
            z[j * n + i] = dde_polynomial(it->guess->p + i * DDE_TERMS, dde_radau_c[j]) - it->y[i];
        }
    }
    dde_radau_apply(dde_radau_t_inverse, n, z, it->implicit->w);
    const double outcome = iterate(it, n, is_plain);
    if (outcome != 0) {
        return outcome;
    }
    fit_piece(it, n, it->trial);
    it->ahead = it->trial;
    slope_on_trial(it, n, is_plain, NODES - 1, 1, it->f_new);
    slope_on_trial(it, n, is_plain, CHECK, CHECK_AT, it->slopes);
    const double at_start = START_WEIGHT * filtered_defect(it, n, 0, it->f);
    const double error = dde_larger(at_start, filtered_defect(it, n, CHECK_AT, it->slopes));
    return isnan(at_start) || !dde_all_finite(n, it->f_new) ? NAN : error;
}

double dde_implicit_attempt(dde_integrator *it) {
    double nodes[NODES + 1];
#pragma GCC unroll 8
    for (int j = 0; j <= NODES; j++) {
        nodes[j] = ROWS[j] == CHECK ? CHECK_AT : dde_radau_c[ROWS[j]];
    }
    dde_gather_far_lags(it, NODES + 1, nodes, ROWS);
    dde_predict(it);
    it->stats.factorisations++;
    if (!dde_newton_factor(it->implicit->newton, it)) {
        return DDE_DIVERGED;
    }
    switch (it->is_plain ? it->n : 0) {
    case 2:
        return attempt(it, 2, true);
    case 3:
        return attempt(it, 3, true);
    default:
        return attempt(it, it->width, it->is_plain);
    }
}
