/* The zero-Hopf point (Kuznetsov, 2004, section 8.5), with rho = |z|^2 and real parts throughout:
 *
 *     w' = force + slope w + g200 w^2 + g011 rho + g300 w^3 + g111 w rho
 *     |z|' = |z| (growth + g110 w + g210 w^2 + g021 rho)
 *
 * A cycle is a rest point of these, and a torus is a cycle of them. */
#include "rest/normal_form/unfolding/cases.h"

#include <math.h>

enum {
    Z = DDE_V0,
    RHO = DDE_V0 + DDE_V1,
    W = DDE_V2
};

typedef struct {
    dde_perturbed g200, g011, g110;
} quadratic_terms;

/* Kuznetsov's E. The torus is stable where it has the sign of theta. */
static dde_perturbed torus_coefficient(dde_unfolder *job, quadratic_terms g) {
    const dde_perturbed g021 = dde_rate(job, Z, Z + RHO);
    const dde_perturbed feedback =
        dde_perturbed_over(dde_perturbed_plus(g021, 0.5, dde_rate(job, W, W + RHO)), g.g011);
    const dde_perturbed inner =
        dde_perturbed_plus(feedback, -1.5, dde_perturbed_over(dde_rate(job, W, 3 * W), g.g200));
    const dde_perturbed sum =
        dde_perturbed_plus(dde_rate(job, Z, Z + 2 * W), 1, dde_perturbed_times(g.g110, inner));
    return dde_perturbed_plus(sum, -1,
                              dde_perturbed_over(dde_perturbed_times(g021, g.g200), g.g011));
}

static void add_torus(dde_unfolder *job, dde_departure *curve, quadratic_terms g, double w,
                      double rho, double power) {
    dde_add_cycle(job, curve, Z, sqrt(rho), power);
    dde_add_shift(job, curve, W, w);
    dde_add_drift(job, curve, Z, W, w);
    curve->other_omega = sqrt(-2 * g.g011.value * g.g110.value * rho);
    curve->other_power = power;
}

/* The cycle with rho = s has a trace of 0 where slope + 2 g200 w + (g111 + 2 g021) s = 0. */
static void depart_from_fold(dde_unfolder *job, quadratic_terms g) {
    const double g021 = dde_rate(job, Z, Z + RHO).value, half = 0.5 / g.g200.value;
    const double damping = dde_rate(job, W, W + RHO).value + 2 * g021;
    const dde_gradient slope = dde_rate_gradient(job, W, W);
    const dde_gradient gradients[] = {
        dde_rate_gradient(job, W, 0),
        dde_gradient_plus(dde_rate_gradient(job, Z, Z), -g.g110.value * half, slope)};
    dde_departure *curve = dde_depart(job, DDE_LEAVES_TORUS, gradients, -g.g011.value,
                                      g.g110.value * half * damping - g021);
    if (curve) {
        add_torus(job, curve, g, -(dde_change_along(slope, curve) + damping) * half, 1, 0.5);
    }
}

/* Without a force, that holds at w = +-s, where rho = s^2 g200/g011. */
static void depart_from_crossing(dde_unfolder *job, quadratic_terms g) {
    const dde_gradient gradients[] = {dde_rate_gradient(job, W, W), dde_rate_gradient(job, Z, Z)};
    for (int w = -1; w <= 1 && dde_origin_persists(job); w += 2) {
        dde_departure *curve =
            dde_depart(job, DDE_LEAVES_TORUS, gradients, -2 * g.g200.value * w, -g.g110.value * w);
        if (curve) {
            add_torus(job, curve, g, w, g.g200.value / g.g011.value, 1);
        }
    }
}

static void describe_torus(dde_unfolder *job, quadratic_terms g, double theta) {
    const dde_perturbed e = torus_coefficient(job, g);
    dde_set_coefficient(job, "e", dde_is_lost(e) ? NAN : copysign(1, e.value));
    job->result->nearby = dde_pool_printf(
        job->pool,
        "A small cycle is stable on one side of a torus curve. %s The torus grows until %s.",
        dde_is_lost(e) ? "Cubic terms do not decide whether the torus is stable."
        : e.value * theta > 0
            ? "Beyond it lies a stable torus: the size of the oscillations slowly waxes and wanes."
            : "An unstable torus surrounds it there, and beyond the curve it is unstable.",
        theta < 0 ? "it breaks up near the two equilibria, where chaos is possible"
                  : "it leaves the neighbourhood");
}

static void unfold_quadratic(dde_unfolder *job, quadratic_terms g) {
    static const char *const names[2][2] = {{"s = -1, theta < 0", "s = -1, theta > 0"},
                                            {"s = 1, theta < 0", "s = 1, theta > 0"}};
    const double theta = g.g110.value / g.g200.value, s = copysign(1, g.g200.value * g.g011.value);
    const bool is_fold = !dde_is_flat(dde_rate_gradient(job, W, 0));
    job->result->name = names[s > 0][theta > 0];
    if (s * theta > 0) {
        job->result->nearby =
            "The small cycle from the Hopf curve is always unstable, and there is "
            "no torus. Where no equilibrium is stable, solutions jump away.";
    } else if (is_fold) {
        describe_torus(job, g, theta);
        depart_from_fold(job, g);
    } else if (s > 0) {
        describe_torus(job, g, theta);
        depart_from_crossing(job, g);
    } else {
        job->result->nearby = "Two equilibria cross here, and each has a Hopf curve. The small "
                              "cycle from one curve is stable, and from the other unstable. There "
                              "is no small torus.";
    }
}

static const char *degeneracy_of(const dde_unfolder *job, quadratic_terms g) {
    if (dde_is_lost(g.g200)) {
        return job->point->modes[1] > 0 && job->point->modes[1] == 2 * job->point->modes[0]
                   ? "the pattern has twice the mode of the oscillation (a 1:2 resonance in space)"
                   : "g200 cannot be told from 0";
    }
    return dde_is_lost(g.g011)   ? "g011 cannot be told from 0: the oscillation does not move the "
                                   "zero root's variable"
           : dde_is_lost(g.g110) ? "theta cannot be told from 0"
                                 : NULL;
}

/* Where w = 0 is invariant, the pair and w are two competing modes. */
static bool unfold_invariant(dde_unfolder *job, quadratic_terms g) {
    const bool is_odd = dde_is_lost(g.g200) && dde_is_lost(g.g110);
    const bool invades = !dde_is_lost(g.g200) && dde_is_invasion(job);
    if (!dde_is_lost(g.g011) || !(is_odd || invades) ||
        !dde_is_flat(dde_rate_gradient(job, W, 0))) {
        return false;
    }
    const bool is_pattern = job->point->modes[1] > 0;
    dde_unfold_competition(job, is_pattern ? DDE_MEETS_PATTERN
                                : invades  ? DDE_MEETS_INVADER
                                           : DDE_MEETS_PITCHFORK);
    if (!is_pattern) {
        dde_set_coefficient(job, "s", 0);
    }
    return true;
}

void dde_unfold_zero_hopf(dde_unfolder *job) {
    const quadratic_terms g = {dde_rate(job, W, 2 * W), dde_rate(job, W, RHO),
                               dde_rate(job, Z, Z + W)};
    if (unfold_invariant(job, g)) {
        return;
    }
    const bool has_theta = !dde_is_lost(g.g200) && !dde_is_lost(g.g110);
    const bool has_s = !dde_is_lost(g.g200) && !dde_is_lost(g.g011);
    dde_set_coefficient(job, "theta", has_theta ? g.g110.value / g.g200.value : NAN);
    dde_set_coefficient(job, job->point->modes[1] > 0 ? "delta" : "s",
                        has_s ? copysign(1, g.g200.value * g.g011.value) : NAN);
    job->result->degeneracy = degeneracy_of(job, g);
    if (!job->result->degeneracy) {
        unfold_quadratic(job, g);
    }
}
