/* The reduction solves for the quadratic terms of the centre manifold. The cubic coefficient is
 * then the left null vector p times the residual that they leave (Kuznetsov, 1999). In mode n, the
 * square of the shape lies in modes 0 and 2n, and acts back on mode n from there (Faria, 2000). */
#include "rest/normal_form/unfolding/cubic.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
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

/* Jets do not tell how much has cancelled in them, so the same terms are taken from the tensors, at
 * the first sample point. Each tensor term is counted once, which is right to a small factor. */
static double size_of_terms(const dde_reduction *r, const dde_critical *critical,
                            const dde_model *table, dde_monomial mirror) {
    const dde_monomial cubic = 2 * DDE_V0 + mirror;
    const double complex *factors[] = {dde_known_term(r, DDE_V0)->slots,
                                       dde_known_term(r, DDE_V0)->slots,
                                       dde_known_term(r, mirror)->slots};
    dde_critical in_full = *critical;
    in_full.u = r->u;
    const double *first = dde_critical_values(&in_full, &table->d_slot);
    const double *second = dde_critical_values(&in_full, &table->d_slot2);
    const double *third = dde_critical_values(&in_full, &table->d_slot3);
    const int n_rows = table->n_states + (table->space ? table->space->n_means : 0);
    double complex *sum = DDE_NEW(r->pool, double complex, n_rows);
    double *sizes = DDE_NEW(r->pool, double, n_rows), size = 0;
    if (r->pool->failed) {
        return NAN;
    }
    dde_add_linear_form(table, first, dde_known_term(r, cubic)->slots, sum, sizes);
    dde_add_bilinear_form(table, second, factors[0], dde_known_term(r, DDE_V0 + mirror)->slots, sum,
                          sizes);
    dde_add_bilinear_form(table, second, factors[2], dde_known_term(r, 2 * DDE_V0)->slots, sum,
                          sizes);
    dde_add_trilinear_form(table, third, factors, sum, sizes);
    for (int i = 0; i < table->n_states; i++) {
        size += cabs(critical->p[i]) * sizes[i];
    }
    return size;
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

dde_cubic dde_reduce_to_cubic(const dde_critical *critical, dde_hassard *hassard) {
    const int mode = dde_mode_of(critical->system->model);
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
    const dde_model table = r->model->space ? dde_field_table(r->model) : *r->model;
    if (table.d_slot3.omitted) {
        return (dde_cubic){.obstacle = DDE_TOO_MANY_DERIVATIVES};
    }
    if (hassard) {
        set_quadratic_terms(r, critical, hassard);
    }
    const double complex coefficient =
        dde_complex_dot(table.n_states, critical->p, forcing_of(r, 2 * DDE_V0 + mirror));
    return (dde_cubic){
        coefficient, isfinite(cabs(coefficient)) ? size_of_terms(r, critical, &table, mirror) : NAN,
        NULL};
}
