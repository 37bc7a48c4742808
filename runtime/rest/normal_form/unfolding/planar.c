/* The points whose centre manifold has one or two dimensions. The cases are in chapter 8 of
 * Kuznetsov (2004), and the curves of cycles in Kuznetsov, Meijer, Govaerts and Sautois (2008). */
#include "rest/normal_form/unfolding/cases.h"

#include <math.h>

enum {
    Z = DDE_V0,
    Z_SQUARED = DDE_V0 + DDE_V1, /* |z|^2 */
    W = DDE_V0,
    W_RATE = DDE_V1
};

static void conclude(dde_unfolder *job, const char *name, const char *nearby) {
    job->result->name = name;
    job->result->nearby = nearby;
}

/* The cycles of r' = r (mu + nu r^2 + c r^4) fold at r^2 = s, where nu = -2 c s and mu = c s^2. */
static void depart_by_cycle_fold(dde_unfolder *job, double c) {
    const dde_gradient gradients[] = {dde_rate_gradient(job, Z, Z),
                                      dde_rate_gradient(job, Z, Z + Z_SQUARED)};
    dde_departure *curve = dde_depart(job, DDE_LEAVES_CYCLE_FOLD, gradients, 0, -2 * c);
    if (curve) {
        dde_add_cycle(job, curve, Z, 1, 0.5);
        dde_solve_gradients(gradients, c, 0, curve->across);
    }
}

void dde_unfold_generalized_hopf(dde_unfolder *job) {
    const dde_perturbed c = dde_rate(job, Z, Z + 2 * Z_SQUARED);
    dde_set_coefficient(job, "l2", dde_is_lost(c) ? NAN : c.value / job->point->omegas[0]);
    if (dde_is_lost(c)) {
        job->result->degeneracy = "l2 cannot be told from 0";
        return;
    }
    if (c.value < 0) {
        conclude(job, "supercritical",
                 "Between the subcritical part of the Hopf curve and a curve of cycle folds, two "
                 "cycles coexist with the stable equilibrium. The larger is stable, so a big "
                 "enough disturbance starts lasting oscillations.");
    } else {
        conclude(job, "subcritical",
                 "Between the supercritical part of the Hopf curve and a curve of cycle folds, two "
                 "cycles coexist. The smaller is stable; a disturbance past the larger, or a step "
                 "over the fold, makes solutions jump away.");
    }
    depart_by_cycle_fold(job, c.value);
}

/* With the equilibria at w = +-s about their middle, the damping there is b s on the Hopf curve and
 * this share of it on the homoclinic curve, by Melnikov's integral. */
static const double HOMOCLINIC_SHARE = 5.0 / 7;

/* The loop is w = middle + s (1 - 3 sech^2), in the direction that makes a positive. */
static void add_loop(dde_unfolder *job, dde_departure *curve, double a, double middle) {
    dde_add_shift(job, curve, W, middle + copysign(1, a));
    curve->omega = sqrt(fabs(a) / 2);
    curve->power = 1;
    for (int i = 0; i < job->point->system->model->n_states; i++) {
        curve->wave[i] =
            -copysign(3, a) * dde_reduced_state(job->runs[0], W, job->centre.roots[0].mode, i);
    }
}

/* w'' = force + stiffness w + damping w' + a w^2 + b w w', with the first three linear in the
 * parameters. The middle of the equilibria is at w = -stiffness/(2 a). */
static void depart_by_loop(dde_unfolder *job, double a, double b) {
    const dde_gradient force = dde_rate_gradient(job, W_RATE, 0);
    const dde_gradient stiffness = dde_rate_gradient(job, W_RATE, W);
    const dde_gradient damping =
        dde_gradient_plus(dde_rate_gradient(job, W_RATE, W_RATE), -b / (2 * a), stiffness);
    const double needed = HOMOCLINIC_SHARE * b * copysign(1, a);
    if (!dde_is_flat(force)) {
        const dde_gradient gradients[] = {force, damping};
        dde_departure *curve = dde_depart(job, DDE_LEAVES_HOMOCLINIC, gradients, 0, needed);
        if (curve) {
            add_loop(job, curve, a, -dde_change_along(stiffness, curve) / (2 * a));
            dde_solve_gradients(gradients, -a * (1 - pow(HOMOCLINIC_SHARE, 2)), 0, curve->across);
        }
        return;
    }
    for (int side = -1; side <= 1 && dde_origin_persists(job); side += 2) {
        const dde_gradient gradients[] = {stiffness, damping};
        dde_departure *curve =
            dde_depart(job, DDE_LEAVES_HOMOCLINIC, gradients, -2 * a * side, needed);
        if (curve) {
            add_loop(job, curve, a, side);
        }
    }
}

/* w'' = a3 w^3 + b3 w^2 w', as under a reflection (Guckenheimer and Holmes, 1983, section 7.3). */
static void unfold_symmetric_double_zero(dde_unfolder *job) {
    static const char *const cases[2][2][2] = {
        {{"symmetric focus, b3 < 0",
          "Two equilibria branch off, each with a small unstable cycle. These join in a "
          "figure-of-eight homoclinic loop, and a stable cycle swings round all three equilibria."},
         {"symmetric focus, b3 > 0",
          "Two equilibria branch off, each with a small stable cycle. These join in a "
          "figure-of-eight homoclinic loop, inside an unstable cycle round all three equilibria."}},
        {{"symmetric saddle, b3 < 0", "A stable cycle grows and slows until it joins two saddles "
                                      "in a heteroclinic loop. Beyond "
                                      "that, solutions jump away."},
         {"symmetric saddle, b3 > 0",
          "An unstable cycle bounds the disturbances that the equilibrium recovers from. It grows "
          "until it joins two saddles in a heteroclinic loop."}}};
    const dde_perturbed a = dde_rate(job, W_RATE, 3 * W), b = dde_rate(job, W_RATE, 2 * W + W_RATE);
    if (dde_is_lost(a) || dde_is_lost(b)) {
        job->result->degeneracy = "a and b cannot be told from 0, and nor can a cubic term";
        return;
    }
    dde_set_coefficient(job, "a", 0);
    dde_set_coefficient(job, "b", 0);
    dde_set_coefficient(job, "a3", a.value);
    dde_set_coefficient(job, "b3", b.value);
    conclude(job, cases[a.value > 0][b.value > 0][0], cases[a.value > 0][b.value > 0][1]);
}

void dde_unfold_bogdanov_takens(dde_unfolder *job) {
    const dde_perturbed a = dde_rate(job, W_RATE, 2 * W), b = dde_rate(job, W_RATE, W + W_RATE);
    dde_set_coefficient(job, "a", dde_is_lost(a) ? NAN : fabs(a.value));
    dde_set_coefficient(job, "b",
                        dde_is_lost(a) || dde_is_lost(b) ? NAN : b.value * copysign(1, a.value));
    if (dde_is_lost(a) && dde_is_lost(b)) {
        unfold_symmetric_double_zero(job);
        return;
    }
    if (dde_is_lost(a) || dde_is_lost(b)) {
        job->result->degeneracy =
            dde_is_lost(a) ? "a cannot be told from 0" : "b cannot be told from 0";
        return;
    }
    if (a.value * b.value < 0) {
        conclude(
            job, "supercritical",
            "The stable cycle from the Hopf curve grows and slows until it meets the saddle in "
            "a homoclinic loop. Beyond that curve it is gone, and solutions jump away.");
    } else {
        conclude(job, "subcritical",
                 "Beside the Hopf curve an unstable cycle bounds the disturbances that the "
                 "equilibrium recovers from. Further off, it meets the saddle in a homoclinic loop "
                 "and is gone.");
    }
    depart_by_loop(job, a.value, b.value);
}

/* w' = force + slope w + c w^3 has three equilibria where force = 0 and slope c < 0. */
void dde_unfold_cusp(dde_unfolder *job) {
    const dde_perturbed c = dde_rate(job, W, 3 * W);
    dde_set_coefficient(job, "c", dde_is_lost(c) ? NAN : c.value);
    if (dde_is_lost(c)) {
        job->result->degeneracy = "the cubic term cannot be told from 0";
        return;
    }
    if (c.value < 0) {
        conclude(job, "standard",
                 "Between the two folds there are alternative stable states, with an unstable one "
                 "between them. Crossing a fold tips one into the other, and going back does not "
                 "undo that at once.");
    } else {
        conclude(job, "dual",
                 "Between the two folds a stable equilibrium lies between two unstable ones. "
                 "Outside them only an unstable one is left, and solutions jump away.");
    }
    const dde_gradient gradients[] = {dde_rate_gradient(job, W, 0), dde_rate_gradient(job, W, W)};
    dde_depart(job, DDE_LEAVES_FOLD, gradients, 0, -3 * c.value);
}
