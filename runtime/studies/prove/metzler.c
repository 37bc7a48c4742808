/* Finds a positive v with A v < 0, or with A v > 0, for a Metzler matrix A.
 *
 * By the Perron-Frobenius theorem (Berman and Plemmons, 1994), (s I - A)^-1 keeps vectors
 * positive just if s exceeds the rightmost eigenvalue of A. So s = 0 gives a v with A v < 0 if
 * there is one. For A v > 0, bisection brings s down to that eigenvalue, where the solution
 * tends to its eigenvector. Either way the signs of A v are then confirmed in intervals. */
#include "studies/prove/weights.h"

#include "base/continuation/bisection.h"
#include "base/linalg/dense.h"
#include "studies/prove/prover.h"

enum {
    HALVINGS = 40
};

/* The matrix for the states in their units, with rows of size 1. That changes the sign of no A v.
 */
static dde_metzler balanced(const dde_metzler *a, const dde_units *units) {
    dde_metzler scaled = {.states = a->states};
    DDE_EACH(i, a->states) {
        double size = 0;
        DDE_EACH(j, a->states) {
            size += fabs(a->entries[i][j]) * units->states[j];
        }
        DDE_EACH(j, a->states) {
            scaled.entries[i][j] = a->entries[i][j] * units->states[j] / size;
        }
    }
    return scaled;
}

static bool solves_positively(const dde_metzler *a, double shift, double *v) {
    double lu[DDE_MOST_PROVED * DDE_MOST_PROVED], b[DDE_MOST_PROVED];
    int pivots[DDE_MOST_PROVED], n = 0, at = 0;
    DDE_EACH(j, a->states) {
        b[n++] = fabs(shift) + fabs(a->entries[j][j]);
        DDE_EACH(i, a->states) {
            lu[at++] = (i == j) * shift - a->entries[i][j];
        }
    }
    if (!dde_lu(n, lu, pivots)) {
        return false;
    }
    dde_lu_solve(n, lu, pivots, b);
    bool is_positive = true;
    at = 0;
    DDE_EACH(i, a->states) {
        is_positive &= b[at] > 0 && isfinite(b[at]);
        v[i] = b[at++] / b[0];
    }
    return is_positive;
}

static double above_eigenvalue(const dde_metzler *a, double *v) {
    /* No eigenvalue exceeds the size of the rows. */
    dde_bisection b = {.before = 0, .after = 2, .most_halvings = HALVINGS};
    while (dde_bisect(&b)) {
        dde_narrow(&b, solves_positively(a, b.middle, v));
    }
    return b.after;
}

dde_interval dde_metzler_row(const dde_metzler *a, int i, const double *v) {
    dde_interval row = dde_exactly(0);
    DDE_EACH(j, a->states) {
        row = dde_interval_add(
            row, dde_interval_mul(dde_exactly(a->entries[i][j]), dde_as_printed(v[j])));
    }
    return row;
}

bool dde_metzler_vector(const dde_metzler *a, const dde_units *units, int sign, double *v) {
    bool holds = true;
    DDE_EACH(i, a->states) {
        DDE_EACH(j, a->states) {
            holds &= isfinite(a->entries[i][j]) && (i == j || a->entries[i][j] >= 0);
        }
    }
    const dde_metzler scaled = balanced(a, units);
    if (!holds || !solves_positively(&scaled, sign > 0 ? above_eigenvalue(&scaled, v) : 0, v)) {
        return false;
    }
    DDE_EACH(i, a->states) {
        v[i] = dde_rounded(v[i] * units->states[i] / units->states[dde_first_of(a->states)], 0);
    }
    DDE_EACH(i, a->states) {
        const dde_interval row = dde_metzler_row(a, i, v);
        holds &= v[i] > 0 && (sign > 0 ? row.lo > 0 : row.hi < 0);
    }
    return holds;
}
