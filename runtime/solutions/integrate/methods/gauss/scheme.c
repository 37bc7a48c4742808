#include "solutions/integrate/methods/gauss/scheme.h"

enum {
    NODES = DDE_GAUSS_NODES,
    LANES = DDE_GAUSS_LANES
};

/* The rule on [-1, 1], from its middle outwards. */
static const double ABSCISSAE[] = {0, 0.40584515137739716691, 0.74153118559939443986,
                                   0.94910791234275852453};
static const double WEIGHTS[] = {0.41795918367346938776, 0.38183005050511894495,
                                 0.27970539148927666790, 0.12948496616886969327};

/* The integral of P_k(2s - 1) from 0 is this times P_(k+1) - P_(k-1), where P_-1 = -P_0. */
static double integral_factor(int k) {
    return 1.0 / (4 * k + 2);
}

static void fill_lane(dde_gauss_scheme *scheme, int lane, double x, double weight) {
    double below = -1, p = 1;
    scheme->at[lane] = (1 + x) / 2;
    for (int k = 0; k < NODES; k++) {
        const double above = ((2 * k + 1) * x * p - k * below) / (k + 1);
        scheme->integral.columns[k][lane] = integral_factor(k) * (above - below);
        if (lane < NODES) {
            scheme->legendre.columns[lane][k] = (k + 0.5) * weight * p;
            scheme->legendre.columns[lane][DDE_GAUSS_END] += (k + 0.5) * weight * p;
        }
        below = p;
        p = above;
    }
}

/* In P_k(2s - 1) the power m has the coefficient (-1)^(k + m) C(k, m) C(k + m, m). */
static void fill_powers(double *column, int k) {
    double coefficient = k % 2 ? -1 : 1;
    for (int m = 0; m <= k; m++) {
        column[m + 1] = coefficient / (m + 1);
        coefficient = -coefficient * (k - m) * (k + m + 1) / ((m + 1) * (m + 1));
    }
}

void dde_gauss_scheme_init(dde_gauss_scheme *scheme) {
    *scheme = (dde_gauss_scheme){0};
    for (int j = 0; j < NODES; j++) {
        const int from_middle = j > NODES / 2 ? j - NODES / 2 : NODES / 2 - j;
        fill_lane(scheme, j, j > NODES / 2 ? ABSCISSAE[from_middle] : -ABSCISSAE[from_middle],
                  WEIGHTS[from_middle]);
        fill_powers(scheme->powers.columns[j], j);
    }
    fill_lane(scheme, DDE_GAUSS_END, 1, 0);
}

/* In Legendre coefficients A is tridiagonal. Eliminated from the last row up, I + decay A has the
 * pivots of a continued fraction, which are positive. Gives their reciprocals. */
static void factor(double decay, double *pivots) {
    pivots[NODES - 1] = 1;
    for (int k = NODES - 2; k >= 0; k--) {
        const double product = decay * integral_factor(k) * decay * integral_factor(k + 1);
        pivots[k] = 1 / (1 + (k == 0 ? decay / 2 : 0) + product * pivots[k + 1]);
    }
}

static void solve(double decay, const double *pivots, const double *given, double *g) {
    g[NODES - 1] = given[NODES - 1];
    for (int k = NODES - 2; k >= 0; k--) {
        g[k] = (given[k] + decay * integral_factor(k + 1) * g[k + 1]) * pivots[k];
    }
    for (int k = 1; k < NODES; k++) {
        g[k] -= decay * integral_factor(k - 1) * pivots[k] * g[k - 1];
    }
}

void dde_gauss_relaxation(const dde_gauss_scheme *scheme, double decay, dde_gauss_map *map) {
    double pivots[NODES];
    factor(decay, pivots);
    for (int j = 0; j < NODES; j++) {
        double g[NODES];
        double column[LANES] = {0};
        solve(decay, pivots, scheme->legendre.columns[j], g);
        for (int k = 0; k < NODES; k++) {
            DDE_QUAD(column) += g[k] * DDE_QUAD_IN(scheme->integral.columns[k]);
            DDE_QUAD(column + 4) += g[k] * DDE_QUAD_IN(scheme->integral.columns[k] + 4);
        }
        DDE_QUAD(map->columns[j]) = DDE_QUAD(column);
        DDE_QUAD(map->columns[j] + 4) = DDE_QUAD(column + 4);
    }
}
