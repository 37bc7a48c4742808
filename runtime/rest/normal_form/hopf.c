/* The Hopf normal form z' = i omega z + c1 z |z|^2 and the first Lyapunov coefficient, by
 * projection on the centre manifold (Hassard, Kazarinoff and Wan, 1981; Kuznetsov, 2004). */
#include "rest/normal_form/forms.h"

#include "base/linalg/vector.h"
#include "rest/normal_form/mode.h"

#include <math.h>

/* Re c1 is lost in rounding below this share of the terms that were summed for it. */
static const double LOST = 1e-12;

/* The critical mode phi, and its conjugate. */
typedef struct {
    dde_wave plain, conjugate;
} mode_pair;

/* Sets g20, g11, g02, E1 and E2. */
static void quadratic_terms(const dde_forms *forms, const mode_pair *phi,
                            const dde_eigenpair *doubled, double complex *work, dde_hassard *h) {
    const dde_critical *critical = forms->critical;
    dde_add_bilinear(forms, phi->plain, phi->plain, h->E1, NULL);
    dde_add_bilinear(forms, phi->plain, phi->conjugate, h->E2, NULL);
    dde_add_bilinear(forms, phi->conjugate, phi->conjugate, work, NULL);
    h->g20 = dde_complex_dot(critical->balanced.n, critical->p, h->E1);
    h->g11 = dde_complex_dot(critical->balanced.n, critical->p, h->E2);
    h->g02 = dde_complex_dot(critical->balanced.n, critical->p, work);
    dde_critical_solve(critical, doubled, h->E1);
    dde_critical_solve(critical, &critical->rest, h->E2);
    for (int i = 0; i < critical->balanced.n; i++) {
        h->E2[i] = creal(h->E2[i]);
    }
}

/* Sets c1, and returns the size of the terms in it. */
static double cubic_terms(const dde_forms *forms, const mode_pair *phi, dde_hassard *h) {
    const dde_critical *critical = forms->critical;
    const int n = critical->balanced.n;
    double complex *sum = DDE_NEW(critical->pool, double complex, n);
    double *sizes = DDE_NEW(critical->pool, double, n);
    const dde_wave h20 = dde_wave_of(forms, h->E1, 2 * I * critical->omega);
    const dde_wave h11 = dde_wave_of(forms, h->E2, 0);
    if (critical->pool->failed) {
        return NAN;
    }
    dde_add_trilinear(forms, (const dde_wave[]){phi->plain, phi->plain, phi->conjugate}, sum,
                      sizes);
    dde_add_bilinear(forms, phi->conjugate, h20, sum, sizes);
    dde_add_bilinear(forms, phi->plain, h11, sum, sizes);
    dde_add_bilinear(forms, h11, phi->plain, sum, sizes);
    h->c1 = dde_complex_dot(critical->balanced.n, critical->p, sum) / 2;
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
    const bool is_transversal =
        crossing->change != 0 && fabs(speed) > LOST * cabs(crossing->dlambda);
    h->mu2 = is_transversal ? -creal(h->c1) / speed : NAN;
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

static mode_pair modes_of(const dde_forms *forms) {
    const dde_critical *critical = forms->critical;
    double complex *mirrored = DDE_NEW(critical->pool, double complex, critical->balanced.n);
    for (int i = 0; mirrored && i < critical->balanced.n; i++) {
        mirrored[i] = conj(critical->q[i]);
    }
    return (mode_pair){dde_wave_of(forms, critical->q, I * critical->omega),
                       mirrored ? dde_wave_of(forms, mirrored, -I * critical->omega)
                                : (dde_wave){0}};
}

void dde_normal_form(const dde_critical *critical, dde_pool *pool, dde_crossing *crossing) {
    const int n = critical->balanced.n;
    const dde_forms forms = dde_forms_new(critical);
    const mode_pair phi = modes_of(&forms);
    dde_eigenpair doubled = dde_eigenpair_new(&critical->balanced, critical->pool);
    double complex *work = DDE_NEW(critical->pool, double complex, n);
    dde_hassard h = {.anchor = critical->anchor,
                     .q = DDE_COPY(pool, double complex, critical->q, n),
                     .E1 = DDE_NEW(pool, double complex, n),
                     .E2 = DDE_NEW(pool, double complex, n)};
    if (pool->failed || critical->pool->failed) {
        return;
    }
    if (crossing->mode > 0) {
        double size = NAN;
        crossing->degeneracy = dde_hopf_terms_in_mode(critical, pool, &h, &size);
        if (!crossing->degeneracy) {
            judge(critical, h, size, crossing);
        }
    } else if (!forms.slopes.is_smooth) {
        crossing->degeneracy =
            "a lag that depends on the state is 0 or not smooth at the equilibrium";
    } else if (!dde_critical_factor(critical, &doubled, 2 * I * critical->omega)) {
        crossing->degeneracy = "twice the frequency is a root too (a 1:2 resonance)";
    } else {
        quadratic_terms(&forms, &phi, &doubled, work, &h);
        const double size = cubic_terms(&forms, &phi, &h);
        judge(critical, h, size, crossing);
    }
}
