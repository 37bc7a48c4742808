/* Two critical solutions, whose sizes r1 and r2 compete as in Lotka and Volterra's equations, with
 * the growth rates mu_i + p_i1 r1 + p_i2 r2. The size of a pair is |z|^2, of a pattern or a
 * pitchfork w^2, and of an invader w. The cases are numbered as in Kuznetsov (2004), section 8.6.
 */
#include "rest/normal_form/unfolding/cases.h"

#include <math.h>

/* Of a ratio of frequencies: a hundred times the error of the point, as for other resonances. */
static const double RESONANT = 1e-6;
static const int HIGHEST_RESONANCE = 3; /* 1:4 and beyond add no cubic term */

typedef struct {
    dde_meeting meeting;
    dde_monomial variables[2], sizes[2];
    dde_perturbed p[2][2];
    dde_perturbed theta, delta, excess; /* the last is theta delta - 1 */
} competition;

static competition competition_of(dde_unfolder *job, dde_meeting meeting) {
    static const competition layouts[] = {
        [DDE_MEETS_PAIR] = {.variables = {DDE_V0, DDE_V2},
                            .sizes = {DDE_V0 + DDE_V1, DDE_V2 + DDE_V3}},
        [DDE_MEETS_PATTERN] = {.variables = {DDE_V0, DDE_V2},
                               .sizes = {DDE_V0 + DDE_V1, 2 * DDE_V2}},
        [DDE_MEETS_PITCHFORK] = {.variables = {DDE_V0, DDE_V2},
                                 .sizes = {DDE_V0 + DDE_V1, 2 * DDE_V2}},
        [DDE_MEETS_INVADER] = {.variables = {DDE_V0, DDE_V2}, .sizes = {DDE_V0 + DDE_V1, DDE_V2}},
        [DDE_PATTERNS_MEET] = {.variables = {DDE_V0, DDE_V1}, .sizes = {2 * DDE_V0, 2 * DDE_V1}}};
    competition c = layouts[meeting];
    c.meeting = meeting;
    for (int i = 0; i < 2; i++) {
        for (int j = 0; j < 2; j++) {
            c.p[i][j] = dde_rate(job, c.variables[i], c.variables[i] + c.sizes[j]);
        }
    }
    c.theta = dde_perturbed_over(c.p[0][1], c.p[1][1]);
    c.delta = dde_perturbed_over(c.p[1][0], c.p[0][0]);
    c.excess = dde_perturbed_plus(dde_perturbed_times(c.theta, c.delta), -1, (dde_perturbed){1, 1});
    return c;
}

static bool is_simple(const competition *c) {
    return c->p[0][0].value * c->p[1][1].value > 0;
}

static const char *difficult_numeral(dde_perturbed low, bool is_strong) {
    if (low.value < 0) {
        return is_strong ? "VI" : "V";
    }
    if (!is_strong) {
        return "III";
    }
    if (dde_is_lost(dde_perturbed_plus(low, -1, (dde_perturbed){1, 1}))) {
        return "I or II";
    }
    return low.value > 1 ? "I" : "II";
}

static const char *numeral_of(const competition *c) {
    static const char *const simple[2][2] = {{"IV", "V"}, {"II", "I"}};
    const dde_perturbed low = c->theta.value < c->delta.value ? c->theta : c->delta;
    const bool is_strong = c->excess.value > 0;
    if (dde_is_lost(c->theta) || dde_is_lost(c->delta)) {
        return dde_is_lost(c->theta) && dde_is_lost(c->delta) ? "uncoupled" : "one-way";
    }
    if (c->theta.value * c->delta.value < 0) {
        return is_simple(c) ? "III" : "IV";
    }
    return is_simple(c) ? simple[low.value > 0][is_strong] : difficult_numeral(low, is_strong);
}

/* What each alone and both together are called. */
typedef struct {
    const char *prefix, *alone[2], *both;
} wording;

static wording wording_of(const dde_unfolder *job, dde_meeting meeting) {
    const char *species = job->point->system->model->states[job->centre.roots[1].anchor].name;
    switch (meeting) {
    case DDE_MEETS_PAIR:
        return (wording){
            "", {"the slower cycle", "the faster cycle"}, "a torus on which their rhythms beat"};
    case DDE_MEETS_PATTERN:
        return (wording){
            "",
            {job->point->modes[0] > 0 ? "the standing wave" : "the uniform oscillation",
             "the steady pattern"},
            "an oscillation about that pattern"};
    case DDE_MEETS_PITCHFORK:
        return (wording){"pitchfork, ",
                         {"the cycle", "the pair of equilibria"},
                         "a cycle round each of the pair"};
    case DDE_PATTERNS_MEET:
        return (wording){
            "",
            {dde_pool_printf(job->pool, "the pattern of mode %d", job->point->modes[0]),
             dde_pool_printf(job->pool, "that of mode %d", job->point->modes[1])},
            "a pattern with both modes"};
    default:
        return (wording){"invasion, ",
                         {dde_pool_printf(job->pool, "the cycle without %s", species),
                          dde_pool_printf(job->pool, "the equilibrium with %s", species)},
                         dde_pool_printf(job->pool, "a cycle with %s", species)};
    }
}

/* The mixed state has the determinant -p11 p22 excess, and the trace p11 r1 + p22 r2. */
static const char *mixed_state_text(const competition *c) {
    const bool is_strong = c->excess.value > 0;
    if (!is_simple(c)) {
        return is_strong ? "stable in part of the wedge, and then gains a slow modulation"
                         : "unstable";
    }
    if (c->p[0][0].value > 0) {
        return "unstable too, so solutions jump away";
    }
    if (!is_strong) {
        return "stable";
    }
    return c->theta.value > 0
               ? "unstable: there each alone is stable, and the history decides between them"
               : "unstable: beyond the wedge the two feed each other, and solutions jump away";
}

static void describe(dde_unfolder *job, const competition *c) {
    const wording words = wording_of(job, c->meeting);
    job->result->name = dde_pool_printf(job->pool, "%s%s %s", words.prefix,
                                        is_simple(c) ? "simple" : "difficult", numeral_of(c));
    job->result->nearby = dde_pool_printf(
        job->pool,
        "As the equilibrium loses stability, %s is born %s, or %s is born %s. In a wedge of "
        "parameters the two mix, as %s. That is %s.",
        words.alone[0], c->p[0][0].value < 0 ? "stable" : "unstable", words.alone[1],
        c->p[1][1].value < 0 ? "stable" : "unstable", words.both, mixed_state_text(c));
}

/* The mixed state meets solution k alone, of size s, where both growth rates are 0. */
static void depart(dde_unfolder *job, const competition *c, int k) {
    const dde_gradient growth[] = {dde_rate_gradient(job, c->variables[0], c->variables[0]),
                                   dde_rate_gradient(job, c->variables[1], c->variables[1])};
    const dde_departure_kind kind = c->meeting == DDE_MEETS_PAIR      ? DDE_LEAVES_TORUS
                                    : c->meeting == DDE_PATTERNS_MEET ? DDE_LEAVES_PATTERN_BRANCH
                                    : k == 0                          ? DDE_LEAVES_CYCLE_BRANCH
                                                                      : DDE_LEAVES_HOPF;
    dde_departure *curve = dde_depart(job, kind, growth, -c->p[0][k].value, -c->p[1][k].value);
    if (curve && job->centre.roots[k].omega > 0) {
        dde_add_cycle(job, curve, c->variables[k], 1, 0.5);
        curve->other_omega = job->centre.roots[1 - k].omega;
    }
}

static double ratio_value(dde_perturbed ratio, dde_perturbed below) {
    return dde_is_lost(below) ? NAN : dde_is_lost(ratio) ? 0 : ratio.value;
}

void dde_unfold_competition(dde_unfolder *job, dde_meeting meeting) {
    const competition c = competition_of(job, meeting);
    dde_set_coefficient(job, "theta", ratio_value(c.theta, c.p[1][1]));
    dde_set_coefficient(job, "delta", ratio_value(c.delta, c.p[0][0]));
    dde_set_coefficient(job, "p11", dde_is_lost(c.p[0][0]) ? NAN : c.p[0][0].value);
    dde_set_coefficient(job, "p22", dde_is_lost(c.p[1][1]) ? NAN : c.p[1][1].value);
    job->result->degeneracy = dde_is_lost(c.p[0][0])   ? "p11 cannot be told from 0"
                              : dde_is_lost(c.p[1][1]) ? "p22 cannot be told from 0"
                              : dde_is_lost(c.excess)  ? "theta*delta cannot be told from 1"
                                                       : NULL;
    if (!job->result->degeneracy) {
        describe(job, &c);
        depart(job, &c, 0);
        depart(job, &c, 1);
    }
}

/* The ratio is that of the frequencies or of the modes. */
static void unfold_unless_resonant(dde_unfolder *job, dde_meeting meeting, double ratio,
                                   const char *what) {
    dde_set_coefficient(job, "theta", NAN);
    dde_set_coefficient(job, "delta", NAN);
    if (round(ratio) <= HIGHEST_RESONANCE && fabs(ratio - round(ratio)) < RESONANT) {
        job->result->degeneracy =
            dde_pool_printf(job->pool, "the %s are in 1:%.0f resonance", what, ratio);
    } else {
        dde_unfold_competition(job, meeting);
    }
}

void dde_unfold_double_hopf(dde_unfolder *job) {
    unfold_unless_resonant(job, DDE_MEETS_PAIR, job->point->omegas[1] / job->point->omegas[0],
                           "frequencies");
}

void dde_unfold_double_turing(dde_unfolder *job) {
    const int *modes = job->point->modes;
    unfold_unless_resonant(job, DDE_PATTERNS_MEET,
                           fmax(modes[0], modes[1]) / fmin(modes[0], modes[1]), "modes");
}
