/* The Krawczyk (1969) operator. Let X be a box with the centre m, J(X) a bound on the Jacobian
 * of F over it, and C near the inverse of that. By the mean value theorem, every zero of F in X
 * lies in
 *
 *     K(X) = m - C F(m) + (I - C J(X))(X - m).
 *
 * That gives three tests. X may be cut down to its intersection with K(X). If K(X) lies inside
 * X, a zero exists there. And there is at most one if the spectral radius of |I - C J(X)| is
 * below 1. */
#include "rest/equilibria/proof/krawczyk.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "rest/equilibria/proof/enclosure.h"

#include <string.h>

/* What counts as shrinking: the margin is far above the rounding of the sums. */
static const double CONTRACTION = 0.999;

/* The box in which a zero is confirmed, as a share of each unknown's size: its radius goes from the
 * first to the last, by this ratio. */
static const double FIRST_RADIUS = 1e-12, LAST_RADIUS = 1e-4, WIDER = 30;

/* Each step towards a vector that |I - C J| shrinks overshoots by this, to make the test strict. */
static const double OVERSHOOT = 1.01;

/* In decades of a state's scale: where its distance from 0 is sought, and how finely. */
static const double NEAREST = -20, FARTHEST = 12, RESOLUTION = 0.6;

/* The arrays are n by n, and column-major. */
typedef struct {
    int n;
    double *inverse;      /* C */
    dde_interval *defect; /* I - C J(X) */
} krawczyk;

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
static dde_interval less_row(const krawczyk *k, dde_interval from, int i,
                             const dde_interval *vector) {
    for (int j = 0; j < k->n; j++) {
        if (!dde_is_zero(vector[j])) {
            from = dde_interval_sub(
                from, dde_interval_mul(dde_exactly(k->inverse[i + j * k->n]), vector[j]));
        }
    }
    return from;
}

/* On entry `defect` holds J(X). False if its middle is singular. */
static bool form_defect(const krawczyk *k) {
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

/* Row i of K(X). */
static dde_interval image_row(const krawczyk *k, int i, const dde_interval *centre,
                              const dde_interval *f, const dde_interval *box) {
    dde_interval step = less_row(k, dde_exactly(0), i, f);
    for (int j = 0; j < k->n; j++) {
        step = dde_interval_add(
            step, dde_interval_mul(k->defect[i + j * k->n], dde_interval_sub(box[j], centre[j])));
    }
    return dde_interval_add(centre[i], step);
}

/* Writes K(X) for the box of this radius. */
static bool maps_inside(const dde_zero_problem *q, const krawczyk *k, const dde_interval *centre,
                        const dde_interval *f, double radius, dde_interval *image) {
    dde_interval box[DDE_MOST_KRAWCZYK], unused[DDE_MOST_KRAWCZYK];
    for (int i = 0; i < q->n; i++) {
        box[i] =
            dde_between(q->centre[i] - radius * q->sizes[i], q->centre[i] + radius * q->sizes[i]);
    }
    q->enclose(q->context, box, unused, k->defect);
    bool is_inside = form_defect(k);
    for (int i = 0; is_inside && i < q->n; i++) {
        image[i] = image_row(k, i, centre, f, box);
        is_inside = !dde_is_empty(image[i]) && image[i].lo > box[i].lo && image[i].hi < box[i].hi;
    }
    return is_inside;
}

bool dde_confirm_zero(const dde_zero_problem *q, dde_pool *pool, dde_interval *image) {
    dde_interval centre[DDE_MOST_KRAWCZYK], f[DDE_MOST_KRAWCZYK];
    const krawczyk k = {q->n, DDE_NEW(pool, double, q->n * q->n),
                        DDE_NEW(pool, dde_interval, q->n * q->n)};
    for (int i = 0; i < q->n; i++) {
        centre[i] = dde_exactly(q->centre[i]);
    }
    if (!k.inverse || !k.defect || q->n == 0) {
        return q->n == 0;
    }
    q->enclose(q->context, centre, f, k.defect);
    double radius = FIRST_RADIUS;
    while (radius < LAST_RADIUS && !maps_inside(q, &k, centre, f, radius, image)) {
        radius *= WIDER;
    }
    return radius < LAST_RADIUS;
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
           form_defect(&(krawczyk){p->count, p->inverse, p->defect});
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
    const krawczyk k = {p.count, p.inverse, p.defect};
    for (int i = 0; i < p.count; i++) {
        box[p.states[i]] = part[i] = dde_meet(part[i], image_row(&k, i, centre, f, part));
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
            v[i] = sizes[p->states[i]] + OVERSHOOT * image[i];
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
    double lo = NEAREST;
    double hi = FARTHEST;
    while (hi - lo > RESOLUTION) {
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
