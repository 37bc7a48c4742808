/* The reduction solves for the quadratic terms of the centre manifold. The cubic coefficient is
 * then the left null vector p times the residual that they leave (Kuznetsov, 1999). In mode n, the
 * square of the shape lies in modes 0 and 2n, and acts back on mode n from there (Wu, 1996; Faria,
 * 2000). */
#include "rest/normal_form/unfolding/cubic.h"

#include "rest/normal_form/cancellation.h"
#include "rest/normal_form/unfolding/terms.h"
#include "rest/spectrum/blocks.h"

static const char *obstacle_of(const dde_reduction *r) {
    /* By whether the mode is above 0, and whether the root is off 0. */
    static const char *const between_modes[2][2] = {
        {"0 is a root of the uniform mode too",
         "twice the frequency is a root of the uniform mode (a 1:2 resonance between modes)"},
        {"0 is a root of the mode with half the wavelength (a 1:2 resonance between modes)",
         "twice the frequency is a root of the mode with half the wavelength (a 1:2 resonance "
         "between modes)"}};
    if (r->tensors.table.d_slot3.omitted) {
        return DDE_TOO_MANY_DERIVATIVES;
    }
    if (r->resonant) {
        return r->harmonics.count == 1
                   ? DDE_DOUBLED_ROOT
                   : between_modes[r->resonant->harmonic > 0][r->resonant->turns[0] != 0];
    }
    if (r->lengths && (r->fault || !dde_jets_are_smooth(r->lengths))) {
        return "a lag that depends on the state is 0 or not smooth at the equilibrium";
    }
    return r->fault ? DDE_NO_THIRD_DERIVATIVES : NULL;
}

static const double complex *forcing_of(const dde_reduction *r, dde_monomial monomial) {
    const int harmonic = dde_harmonic_of(&r->harmonics, r->centre->roots[0].mode);
    return dde_known_term(r, monomial)->forcing + harmonic * r->n_rows;
}

/* Hassard's terms are derivatives, so those of z^2 are twice the coefficients. */
static void set_quadratic_terms(dde_reduction *r, const dde_critical *critical, dde_hassard *h) {
    const int mode = r->centre->roots[0].mode;
    const double complex *square = forcing_of(r, 2 * DDE_V0),
                         *modulus = forcing_of(r, DDE_V0 + DDE_V1);
    for (int i = 0; i < r->model->n_states; i++) {
        h->E1[i] = 2 * dde_reduced_state(r, 2 * DDE_V0, 0, i);
        h->E2[i] = creal(dde_reduced_state(r, DDE_V0 + DDE_V1, 0, i));
        if (mode > 0) {
            h->E1_doubled[i] = 2 * dde_reduced_state(r, 2 * DDE_V0, 2 * mode, i);
            h->E2_doubled[i] = creal(dde_reduced_state(r, DDE_V0 + DDE_V1, 2 * mode, i));
        }
        h->g20 += 2 * critical->p[i] * square[i];
        h->g11 += critical->p[i] * modulus[i];
        h->g02 += 2 * critical->p[i] * conj(square[i]);
    }
}

/* What cancels within the derivatives at a zero root, given the quadratic term in one mode. */
static double cancelled_at_zero(dde_reduction *r, const dde_critical *critical, int mode) {
    const dde_model *model = critical->system->model;
    double complex *square = DDE_NEW(critical->pool, double complex, model->n_states);
    double complex *phi = DDE_NEW(critical->pool, double complex, model->n_slots);
    double complex *h = DDE_NEW(critical->pool, double complex, model->n_slots);
    if (critical->pool->failed) {
        return 0;
    }
    for (int i = 0; i < model->n_states; i++) {
        square[i] = 2 * dde_reduced_state(r, 2 * DDE_V0, mode, i);
    }
    dde_apply_operators(model, critical->balanced.operators, critical->q, 0, phi);
    dde_apply_operators(model, critical->balanced.operators, square, 0, h);
    return dde_cancelled_size(critical, phi, h, h) / 3; /* z^2 conj(z) is three terms of a^3 */
}

dde_cubic dde_reduce_to_cubic(const dde_critical *critical, dde_hassard *hassard) {
    const int mode = dde_mode_of(critical->system->model);
    const char *unshaped = dde_harmonics_obstacle(critical->system, mode);
    if (unshaped) {
        return (dde_cubic){.obstacle = unshaped};
    }
    const double rate = hassard ? critical->omega : dde_largest_entry(&critical->balanced);
    dde_centre centre = {.n_roots = 1,
                         .roots = {{.omega = critical->omega, .mode = mode}},
                         .order = 3,
                         .params = {DDE_NONE, DDE_NONE},
                         .margin = DDE_RESONANT * rate,
                         .sizes = critical->scales,
                         .q = critical->q};
    const dde_monomial mirror = hassard ? DDE_V1 : DDE_V0; /* the conjugate of V0 */
    dde_system uniform = *critical->system;
    const bool is_ready = mode == 0 || dde_held_in_mode(&uniform, critical->system, 0,
                                                        critical->pool, NULL) == DDE_OK;
    dde_reduction *r = is_ready ? dde_reduce(&uniform, critical->u, &centre, critical->pool) : NULL;
    if (r) {
        dde_solved_term(r, 2 * DDE_V0 + mirror);
    }
    if (!r || r->pool->failed || obstacle_of(r)) {
        return (dde_cubic){.obstacle = !r || r->pool->failed ? "memory ran out" : obstacle_of(r)};
    }
    if (hassard) {
        set_quadratic_terms(r, critical, hassard);
    }
    dde_cubic cubic = {0};
    const double complex *forcing = forcing_of(r, 2 * DDE_V0 + mirror);
    for (int i = 0; i < r->model->n_states; i++) {
        cubic.coefficient += critical->p[i] * forcing[i];
        cubic.size += cabs(critical->p[i]) * r->tensors.sizes[i] / r->harmonics.count;
    }
    if (!hassard) {
        cubic.size += cancelled_at_zero(r, critical, 0) + cancelled_at_zero(r, critical, 2 * mode);
    }
    cubic.size = isfinite(cabs(cubic.coefficient)) ? cubic.size : NAN;
    return cubic;
}
