/* The cubic normal form z' = i omega z + c1 z |z|^2 on the centre manifold. */
#include "hopf/critical.h"

#include "linalg/vector.h"

#include <math.h>

/* Re c1 is lost in rounding below this share of the terms that were summed for it. */
static const double LOST = 1e-12;

/* A function of the past as its slots, and its conjugate. */
typedef struct {
    double complex *plain, *conjugate;
} wave;

static double complex product(const int *slots, const wave *phi, int conjugated) {
    return phi->conjugate[slots[conjugated]] * phi->plain[slots[(conjugated + 1) % 3]] *
           phi->plain[slots[(conjugated + 2) % 3]];
}

/* Adds C(phi, phi, conj phi). An entry stands for each distinct order of its slots. */
static void add_cubic(const dde_critical *critical, const wave *phi, double complex *out,
                      double *sizes) {
    const dde_sparse *form = &critical->system->model->d_slot3;
    const double *values = dde_critical_values(critical, form);
    for (int e = 0; values && e < form->count; e++) {
        const int equation = form->index[4 * e];
        const int *slots = &form->index[4 * e + 1];
        const double orders[] = {6, 3, 1};
        const double weight = values[e] * orders[(slots[0] == slots[1]) + (slots[1] == slots[2])];
        out[equation] +=
            weight * (product(slots, phi, 0) + product(slots, phi, 1) + product(slots, phi, 2)) / 3;
        sizes[equation] += fabs(weight) * cabs(product(slots, phi, 0));
    }
}

/* Sets g20, g11, g02, E1 and E2. */
static void quadratic_terms(const dde_critical *critical, const wave *phi, const dde_mode *doubled,
                            double complex *work, dde_hassard *h) {
    dde_critical_bilinear(critical, phi->plain, phi->plain, h->E1, NULL);
    dde_critical_bilinear(critical, phi->plain, phi->conjugate, h->E2, NULL);
    dde_critical_bilinear(critical, phi->conjugate, phi->conjugate, work, NULL);
    h->g20 = dde_critical_project(critical, h->E1);
    h->g11 = dde_critical_project(critical, h->E2);
    h->g02 = dde_critical_project(critical, work);
    dde_critical_solve(critical, doubled, h->E1);
    dde_critical_solve(critical, &critical->rest, h->E2);
    for (int i = 0; i < critical->balanced.n; i++) {
        h->E2[i] = creal(h->E2[i]);
    }
}

/* Sets c1, and returns the size of the terms in it. */
static double cubic_terms(const dde_critical *critical, const wave *phi, dde_hassard *h) {
    const int n = critical->balanced.n;
    double complex *sum = DDE_NEW(critical->pool, double complex, n);
    double *sizes = DDE_NEW(critical->pool, double, n);
    const double complex *h20 = dde_critical_slots(critical, h->E1, 2 * I * critical->omega);
    const double complex *h11 = dde_critical_slots(critical, h->E2, 0);
    if (critical->pool->failed) {
        return NAN;
    }
    add_cubic(critical, phi, sum, sizes);
    dde_critical_bilinear(critical, phi->conjugate, h20, sum, sizes);
    dde_critical_bilinear(critical, phi->plain, h11, sum, sizes);
    dde_critical_bilinear(critical, h11, phi->plain, sum, sizes);
    h->c1 = dde_critical_project(critical, sum) / 2;
    double size = 0;
    for (int i = 0; i < n; i++) {
        size += cabs(critical->p[i]) * sizes[i] / 2;
    }
    return size;
}

static void derive(double omega, const dde_crossing *crossing, dde_hassard *h) {
    const double complex quadratic =
        h->g20 * h->g11 - 2 * h->g11 * conj(h->g11) - h->g02 * conj(h->g02) / 3;
    const double speed = creal(crossing->dlambda);
    h->g21 = 2 * h->c1 - I * quadratic / omega;
    h->beta2 = 2 * creal(h->c1);
    h->mu2 = fabs(speed) > LOST * cabs(crossing->dlambda) ? -creal(h->c1) / speed : NAN;
    h->T2 = -(cimag(h->c1) + h->mu2 * cimag(crossing->dlambda)) / omega;
}

static void judge(const dde_critical *critical, dde_hassard h, double size,
                  dde_crossing *crossing) {
    const double length = dde_norm(2 * critical->system->model->n_visible, (const double *)h.q);
    crossing->raw_l1 = creal(h.c1) / length / length / critical->omega;
    if (!isfinite(size)) {
        crossing->degeneracy = "the equations have no third derivatives at the equilibrium";
    } else if (size == 0) {
        crossing->degeneracy = "no quadratic or cubic term acts on the oscillation";
    } else if (!(fabs(creal(h.c1)) > LOST * size)) {
        crossing->degeneracy = "l1 is zero to within rounding";
    } else {
        derive(critical->omega, crossing, &h);
        crossing->hassard = h;
        crossing->l1 = crossing->raw_l1;
        crossing->criticality = crossing->l1 < 0 ? DDE_SUPERCRITICAL : DDE_SUBCRITICAL;
    }
}

void dde_normal_form(const dde_critical *critical, dde_pool *pool, dde_crossing *crossing) {
    const int n = critical->balanced.n;
    const wave phi = {dde_critical_slots(critical, critical->q, I * critical->omega),
                      dde_critical_slots(critical, critical->q, I * critical->omega)};
    dde_mode doubled = dde_mode_new(&critical->balanced, critical->pool);
    double complex *work = DDE_NEW(critical->pool, double complex, n);
    dde_hassard h = {.anchor = critical->anchor,
                     .q = DDE_COPY(pool, double complex, critical->q, n),
                     .E1 = DDE_NEW(pool, double complex, n),
                     .E2 = DDE_NEW(pool, double complex, n)};
    if (pool->failed || critical->pool->failed) {
        return;
    }
    if (!dde_critical_factor(critical, &doubled, 2 * I * critical->omega)) {
        crossing->degeneracy = "twice the frequency is a root too (a 1:2 resonance)";
        return;
    }
    for (int s = 0; s < critical->system->model->n_slots; s++) {
        phi.conjugate[s] = conj(phi.plain[s]);
    }
    quadratic_terms(critical, &phi, &doubled, work, &h);
    const double size = cubic_terms(critical, &phi, &h);
    judge(critical, h, size, crossing);
}
