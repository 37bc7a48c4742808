/* Lyapunov-Schmidt reduction at a zero root (Golubitsky and Schaeffer, 1985). With null vectors w
 * and v of the Jacobian A, the equilibria x + s v + s^2 h/2 need A h = -B(v, v), and then the
 * equation that remains is s^3 w (C(v, v, v) + 3 B(v, h))/6 = 0. */
#include "rest/normal_form/zero_root.h"

#include "base/continuation/scaled_lu.h"
#include "base/linalg/vector.h"
#include "model/tensor.h"

/* The point itself is known only to about this share. */
static const double LOST = 1e-7;

/* Of the linear terms. Errors in v alone make a cubic term below this, with nothing to cancel. */
static const double LEAST_CUBIC = 1e-12;

/* A quadratic term is real if it is above rounding, and is much the same a little aside, further
 * than the point can be in error. */
static const double ROUNDING = 1e-14, ASIDE = 1e-5, SAME_BEND = 0.1;

/* Replaces B(v, v) by h. The borders make A regular. */
static bool solve_for_h(const dde_bordered *bordered, double complex *form, dde_pool *pool) {
    const dde_manifold *manifold = bordered->manifold;
    const int n = manifold->n;
    dde_scaled_lu lu = dde_scaled_lu_new(n + 1, pool);
    double *h = DDE_NEW(pool, double, n + 1);
    double *row = DDE_NEW(pool, double, n + 1), *weights = DDE_NEW(pool, double, n + 1);
    if (pool->failed) {
        return false;
    }
    dde_manifold_jacobian(manifold, n + 1, lu.matrix);
    dde_manifold_weigh(manifold, weights);
    weights[n] = 1 / (dde_manifold_rate(manifold) > 0 ? dde_manifold_rate(manifold) : 1);
    for (int i = 0; i < n; i++) {
        lu.matrix[i + n * (n + 1)] = bordered->b[i];
        row[i] = bordered->c[i];
        h[i] = -creal(form[i]);
    }
    if (!dde_scaled_lu_factor(&lu, row, weights)) {
        return false;
    }
    dde_scaled_lu_solve(&lu, h);
    for (int i = 0; i < n; i++) {
        form[i] = h[i];
    }
    return true;
}

/* The sum of |w| sizes, which are then cleared. */
static double take_size(const dde_bordered *bordered, double *sizes) {
    double sum = 0;
    for (int i = 0; i < bordered->manifold->n; i++) {
        sum += cabs(bordered->w[i]) * sizes[i];
        sizes[i] = 0;
    }
    return sum;
}

static bool is_cubic(const dde_bordered *bordered, dde_pool *pool) {
    const dde_manifold *manifold = bordered->manifold;
    const dde_model *model = manifold->system.model;
    const dde_operator *operators = bordered->pair.delta.linear.operators;
    const int n = manifold->n;
    double *third = DDE_NEW(pool, double, model->d_slot3.count), *sizes = DDE_NEW(pool, double, n);
    double complex *h = DDE_NEW(pool, double complex, n), *sum = DDE_NEW(pool, double complex, n);
    double complex *v_slots = DDE_NEW(pool, double complex, model->n_slots);
    double complex *h_slots = DDE_NEW(pool, double complex, model->n_slots);
    if (pool->failed || model->d_slot3.omitted) {
        return false;
    }
    dde_apply_operators(model, operators, bordered->v, 0, v_slots);
    dde_add_bilinear_form(model, manifold->second, v_slots, v_slots, h, sizes);
    /* Quadratic terms that cancel leave an h that is only error. This is what they would have added
     * to the cubic term had they not cancelled. */
    const double quadratic = take_size(bordered, sizes),
                 linear = dde_eigenpair_terms(&bordered->pair);
    const double uncancelled = linear > 0 ? quadratic * quadratic / linear : 0;
    if (!solve_for_h(bordered, h, pool)) {
        return false;
    }
    dde_apply_operators(model, operators, h, 0, h_slots);
    for (int k = 0; k < 3; k++) {
        dde_add_bilinear_form(model, manifold->second, v_slots, h_slots, sum, sizes);
    }
    dde_manifold_evaluate(manifold, &model->d_slot3, third);
    const double complex *const thrice[] = {v_slots, v_slots, v_slots};
    dde_add_trilinear_form(model, third, thrice, sum, sizes);
    const double complex cubic = dde_complex_dot(n, bordered->w, sum);
    return cabs(cubic) > LOST * (take_size(bordered, sizes) + uncancelled) &&
           dde_bordered_share(bordered, cubic, 3) > LEAST_CUBIC;
}

/* NaN if z is on no face. */
static double bend_on_face(dde_manifold *manifold, dde_bordered *bordered, const double *z,
                           double aside) {
    if (!dde_manifold_onto_face(manifold, z, aside) || !dde_manifold_linearise(manifold) ||
        !dde_manifold_differentiate(manifold) ||
        !dde_bordered_find_root(bordered, 0, dde_manifold_rate(manifold))) {
        return NAN;
    }
    dde_bordered_differentiate(bordered);
    return dde_bordered_bend(bordered);
}

bool dde_bends_on_face(dde_manifold *manifold, dde_bordered *bordered, const double *z) {
    const double bend = bend_on_face(manifold, bordered, z, 0);
    return bend > ROUNDING &&
           fabs(bend_on_face(manifold, bordered, z, ASIDE) - bend) < SAME_BEND * bend;
}

dde_steady_kind dde_kind_of_zero_root(const dde_bordered *bordered, dde_pool *pool) {
    if (!dde_bordered_is_flat(bordered)) {
        return DDE_TRANSCRITICAL;
    }
    return is_cubic(bordered, pool) ? DDE_PITCHFORK : DDE_ZERO_ROOT;
}
