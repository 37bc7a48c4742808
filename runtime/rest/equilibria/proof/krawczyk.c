/* The Krawczyk (1969) operator. With C near the inverse of the Jacobian J, every equilibrium in a
 * box X with centre m lies in m - C f(m) + (I - C J(X))(X - m), and there is at most one if the
 * spectral radius of |I - C J(X)| is below 1. */
#include "rest/equilibria/proof/krawczyk.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "rest/equilibria/proof/enclosure.h"

#include <string.h>

/* What counts as shrinking: the margin is far above the rounding of the sums. */
static const double CONTRACTION = 0.999;

enum {
    N = DDE_MOST_ENCLOSED,
    POWER_STEPS = 12
};

typedef struct {
    int count;
    int states[N];
    double inverse[N * N];      /* C */
    dde_interval defect[N * N]; /* I - C J */
} preconditioned;

static double middle(dde_interval a) {
    return a.lo / 2 + a.hi / 2;
}

static bool invert_middle(const dde_interval *jacobian, int n, double *inverse) {
    double lu[DDE_MOST_KRAWCZYK * DDE_MOST_KRAWCZYK];
    int pivots[DDE_MOST_KRAWCZYK];
    for (int e = 0; e < n * n; e++) {
        lu[e] = middle(jacobian[e]);
        inverse[e] = e % (n + 1) == 0;
    }
    if (!dde_lu(n, lu, pivots)) {
        return false;
    }
    for (int j = 0; j < n; j++) {
        dde_lu_solve(n, lu, pivots, inverse + j * n);
    }
    return dde_all_finite(n * n, inverse);
}

/* `from` less row i of C times a vector. */
static dde_interval less_row(const dde_krawczyk *k, dde_interval from, int i,
                             const dde_interval *vector) {
    for (int j = 0; j < k->n; j++) {
        if (!dde_is_zero(vector[j])) {
            from = dde_interval_sub(
                from, dde_interval_mul(dde_exactly(k->inverse[i + j * k->n]), vector[j]));
        }
    }
    return from;
}

bool dde_krawczyk_precondition(const dde_krawczyk *k) {
    if (!invert_middle(k->defect, k->n, k->inverse)) {
        return false;
    }
    dde_interval column[DDE_MOST_KRAWCZYK];
    for (int j = 0; j < k->n; j++) {
        memcpy(column, k->defect + j * k->n, (size_t)k->n * sizeof *column);
        for (int i = 0; i < k->n; i++) {
            k->defect[i + j * k->n] = less_row(k, dde_exactly(i == j), i, column);
        }
    }
    return true;
}

dde_interval dde_krawczyk_image(const dde_krawczyk *k, int i, const dde_interval *centre,
                                const dde_interval *f, const dde_interval *box) {
    dde_interval step = less_row(k, dde_exactly(0), i, f);
    for (int j = 0; j < k->n; j++) {
        step = dde_interval_add(
            step, dde_interval_mul(k->defect[i + j * k->n], dde_interval_sub(box[j], centre[j])));
    }
    return dde_interval_add(centre[i], step);
}

static bool precondition(dde_enclosure *bounds, const dde_interval *box, bool whole,
                         preconditioned *p) {
    p->count = 0;
    for (int i = 0; i < bounds->n; i++) {
        if (whole || !dde_is_zero(box[i])) {
            p->states[p->count++] = i;
        }
    }
    return p->count > 0 && dde_enclose_jacobian(bounds, box, p->states, p->count, p->defect) &&
           dde_krawczyk_precondition(&(dde_krawczyk){p->count, p->inverse, p->defect});
}

bool dde_krawczyk_contract(dde_enclosure *bounds, dde_interval *box) {
    preconditioned p;
    dde_interval whole_centre[N], centre[N], f[N], part[N];
    if (!precondition(bounds, box, false, &p)) {
        return true;
    }
    for (int i = 0; i < bounds->n; i++) {
        whole_centre[i] = dde_exactly(middle(box[i]));
    }
    dde_enclose(bounds, whole_centre);
    for (int i = 0; i < p.count; i++) {
        centre[i] = whole_centre[p.states[i]];
        f[i] = dde_enclosed_equation(bounds, p.states[i]);
        part[i] = box[p.states[i]];
    }
    const dde_krawczyk k = {p.count, p.inverse, p.defect};
    for (int i = 0; i < p.count; i++) {
        box[p.states[i]] = part[i] = dde_meet(part[i], dde_krawczyk_image(&k, i, centre, f, part));
        if (dde_is_empty(part[i])) {
            return false;
        }
    }
    return true;
}

/* The spectral radius is below 1 if |D| v < v for a positive v. Then v = (I + |D| + |D|^2 + ...) w
 * is one, for any positive w. */
static bool is_contracting(const preconditioned *p, const double *sizes) {
    const int n = p->count;
    double v[N];
    double image[N];
    for (int i = 0; i < n; i++) {
        v[i] = sizes[p->states[i]];
    }
    for (int k = 0; k < POWER_STEPS; k++) {
        bool shrinks = true;
        for (int i = 0; i < n; i++) {
            image[i] = 0;
            for (int j = 0; j < n; j++) {
                image[i] += dde_magnitude(p->defect[i + j * n]) * v[j];
            }
            shrinks &= image[i] < CONTRACTION * v[i];
        }
        if (shrinks) {
            return true;
        }
        for (int i = 0; i < n; i++) {
            v[i] = sizes[p->states[i]] + 1.01 * image[i];
        }
    }
    return false;
}

typedef struct {
    dde_enclosure *bounds;
    const double *x;
    double sizes[N], radii[N];
    bool whole;
    dde_interval *box;
} isolation;

/* The radius of a state at 0 was found with the others held, and a product such as x*y can make it
 * too large by many decades. So it shrinks faster. */
static bool holds_one(const isolation *trial, double share) {
    preconditioned p;
    for (int i = 0; i < trial->bounds->n; i++) {
        const double radius = (trial->x[i] == 0 ? share * share * share : share) * trial->radii[i];
        trial->box[i] = dde_between(trial->x[i] - radius, trial->x[i] + radius);
    }
    return precondition(trial->bounds, trial->box, trial->whole, &p) &&
           is_contracting(&p, trial->sizes);
}

/* How far state i can go from 0 on its own, to a factor of 3 or so, whatever its units. */
static double reach_from_zero(isolation *trial, int i) {
    double lo = -20;
    double hi = 12;
    while (hi - lo > 0.6) {
        const double decades = (lo + hi) / 2;
        trial->radii[i] = trial->sizes[i] * pow(10, decades);
        *(holds_one(trial, 1) ? &lo : &hi) = decades;
    }
    trial->radii[i] = 0;
    return trial->sizes[i] * pow(10, lo);
}

bool dde_isolate(dde_enclosure *bounds, const double *x, const double *scales, bool leaves_face,
                 dde_interval *box) {
    isolation trial = {.bounds = bounds, .x = x, .whole = leaves_face, .box = box};
    double radii[N];
    for (int i = 0; i < bounds->n; i++) {
        trial.sizes[i] = x[i] != 0 ? fabs(x[i]) : scales[i];
    }
    for (int i = 0; i < bounds->n; i++) {
        radii[i] = x[i] == 0 && leaves_face ? reach_from_zero(&trial, i) : fabs(x[i]) / 2;
    }
    dde_copy(bounds->n, radii, trial.radii);
    for (int halvings = 0; halvings < 32; halvings += 1 + halvings / 8) {
        if (holds_one(&trial, ldexp(1, -halvings))) {
            return true;
        }
    }
    holds_one(&trial, 0);
    return false;
}
