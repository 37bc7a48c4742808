/* The Hopf normal form z' = i omega z + c1 z |z|^2 and the first Lyapunov coefficient, by
 * projection on the centre manifold (Hassard, Kazarinoff and Wan, 1981; Kuznetsov, 2004). With the
 * eigenfunction phi = q exp(i omega t), and the second and third derivatives B and C,
 *
 *     E1 = Delta(2 i omega)^-1 B(phi, phi),   E2 = Delta(0)^-1 B(phi, conj phi),
 *     c1 = p (C(phi, phi, conj phi) + B(conj phi, E1 exp(2 i omega t)) + 2 B(phi, E2))/2.
 *
 * A chart needs this at every point of a curve. So where B and C are just the generated tensors,
 * the formula is used as it stands, and only other models go through the general reduction. */
#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/tensor.h"
#include "rest/normal_form/cancellation.h"
#include "rest/normal_form/unfolding/cubic.h"

#include <math.h>

/* Re c1 is lost in rounding below this share of the terms that were summed for it. */
static const double LOST = 1e-12;

/* Above this share it is clear of rounding. So is an l1 nearby that is within a factor ALIKE of it,
 * since rounding could reach that size only if the terms had grown a billion times. */
static const double CLEAR = 1e-6, ALIKE = 10;

/* What the slots read of v exp(z t). Check the pool. */
static double complex *slots_of(const dde_critical *critical, const double complex *v,
                                double complex z) {
    const dde_model *model = critical->system->model;
    double complex *slots = DDE_NEW(critical->pool, double complex, model->n_slots);
    if (slots) {
        dde_apply_operators(model, critical->balanced.operators, v, z, slots);
    }
    return slots;
}

/* Adds B(a, b) to `out`, which was 0, and gives p times it. */
static double complex project_square(const dde_critical *critical, const double complex *a,
                                     const double complex *b, double complex *out) {
    dde_add_bilinear_form(critical->system->model, critical->second, a, b, out, NULL);
    return dde_complex_dot(critical->balanced.n, critical->p, out);
}

/* `phi` has the slots of the eigenfunction twice, and then those of its conjugate. */
static dde_cubic cubic_term(const dde_critical *critical, const double complex *const phi[3],
                            const dde_hassard *h) {
    const dde_model *model = critical->system->model;
    const int n = model->n_states;
    double complex *sum = DDE_NEW(critical->pool, double complex, n);
    double *sizes = DDE_NEW(critical->pool, double, n), size = 0;
    const double *third = dde_critical_values(critical, &model->d_slot3);
    const double complex *h20 = slots_of(critical, h->E1, 2 * I * critical->omega);
    const double complex *h11 = slots_of(critical, h->E2, 0);
    if (critical->pool->failed) {
        return (dde_cubic){.size = NAN};
    }
    dde_add_trilinear_form(model, third, phi, sum, sizes);
    dde_add_bilinear_form(model, critical->second, phi[2], h20, sum, sizes);
    dde_add_bilinear_form(model, critical->second, phi[0], h11, sum, sizes);
    dde_add_bilinear_form(model, critical->second, h11, phi[0], sum, sizes);
    for (int i = 0; i < n; i++) {
        size += cabs(critical->p[i]) * sizes[i] / 2;
    }
    return (dde_cubic){dde_complex_dot(n, critical->p, sum) / 2, size, NULL};
}

/* As dde_reduce_to_cubic(), by the formulas above. */
static dde_cubic project_tensors(const dde_critical *critical, dde_hassard *h) {
    const int n = critical->balanced.n, n_slots = critical->system->model->n_slots;
    const double complex *phi = slots_of(critical, critical->q, I * critical->omega);
    double complex *conjugate = DDE_NEW(critical->pool, double complex, n_slots);
    double complex *work = DDE_NEW(critical->pool, double complex, n);
    dde_eigenpair doubled = dde_eigenpair_for(&critical->balanced, critical->pool);
    if (critical->pool->failed ||
        !dde_critical_factor(critical, &doubled, 2 * I * critical->omega)) {
        return (dde_cubic){.obstacle = DDE_DOUBLED_ROOT};
    }
    for (int s = 0; s < n_slots; s++) {
        conjugate[s] = conj(phi[s]);
    }
    h->g20 = project_square(critical, phi, phi, h->E1);
    h->g11 = project_square(critical, phi, conjugate, h->E2);
    h->g02 = project_square(critical, conjugate, conjugate, work);
    dde_critical_solve(critical, &doubled, h->E1);
    dde_critical_solve(critical, &critical->rest, h->E2);
    for (int i = 0; i < n; i++) {
        h->E2[i] = creal(h->E2[i]);
    }
    return cubic_term(critical, (const double complex *const[]){phi, phi, conjugate}, h);
}

static void derive(double omega, const dde_crossing *crossing, dde_hassard *h) {
    const double complex quadratic =
        h->g20 * h->g11 - 2 * h->g11 * conj(h->g11) - h->g02 * conj(h->g02) / 3;
    const double speed = creal(crossing->dlambda);
    h->g21 = 2 * h->c1 - I * quadratic / omega;
    h->beta2 = 2 * creal(h->c1);
    const bool is_transversal =
        crossing->change != 0 && fabs(speed) > LOST * cabs(crossing->dlambda);
    h->mu2 = is_transversal ? -creal(h->c1) / speed : NAN;
    h->T2 = -(cimag(h->c1) + h->mu2 * cimag(crossing->dlambda)) / omega;
}

/* The size of what cancels within the derivatives, or 0 if l1 is known to be clear of that. */
static double hidden_size(const dde_critical *critical, const dde_hassard *h,
                          dde_crossing *crossing) {
    const double ratio = crossing->raw_l1 / crossing->clear_l1;
    if (ratio > 1 / ALIKE && ratio < ALIKE) {
        return 0;
    }
    const double size = dde_cancelled_size(critical, slots_of(critical, h->q, I * critical->omega),
                                           slots_of(critical, h->E1, 2 * I * critical->omega),
                                           slots_of(critical, h->E2, 0));
    crossing->clear_l1 = fabs(creal(h->c1)) > CLEAR * size ? crossing->raw_l1 : 0;
    return size;
}

static void judge(const dde_critical *critical, dde_hassard h, double size,
                  dde_crossing *crossing) {
    if (!isfinite(size)) {
        crossing->degeneracy = DDE_NO_THIRD_DERIVATIVES;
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
    const dde_model *model = critical->system->model;
    const int n = model->n_states;
    const bool has_shape = crossing->mode > 0;
    dde_hassard h = {.anchor = critical->anchor,
                     .q = DDE_COPY(pool, double complex, critical->q, n),
                     .E1 = DDE_NEW(pool, double complex, n),
                     .E2 = DDE_NEW(pool, double complex, n),
                     .E1_doubled = has_shape ? DDE_NEW(pool, double complex, n) : NULL,
                     .E2_doubled = has_shape ? DDE_NEW(pool, double complex, n) : NULL};
    if (pool->failed || critical->pool->failed) {
        return;
    }
    const bool has_transit = model->n_lags > dde_released_model(model)->n_lags;
    const bool is_plain = !has_shape && !has_transit && !dde_has_moving_lags(model);
    const dde_cubic cubic = (is_plain ? project_tensors : dde_reduce_to_cubic)(critical, &h);
    crossing->degeneracy = cubic.obstacle;
    if (!cubic.obstacle) {
        const double length = dde_norm(2 * model->n_visible, (const double *)h.q);
        h.c1 = cubic.coefficient;
        crossing->raw_l1 = creal(h.c1) / length / length / critical->omega;
        judge(critical, h, cubic.size + hidden_size(critical, &h, crossing), crossing);
    }
}
