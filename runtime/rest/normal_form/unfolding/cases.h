/* What the cases of an unfolding share. */
#ifndef DDE_NORMAL_FORM_CASES_H
#define DDE_NORMAL_FORM_CASES_H

#include "rest/normal_form/unfolding/reduction.h"
#include "rest/normal_form/unfolding/unfolding.h"

typedef struct {
    const dde_singularity *point;
    dde_centre centre;
    dde_reduction *runs[2]; /* at the point, and at one that is perturbed off it */
    bool is_undefined;      /* a coefficient that was asked for is not finite */
    dde_pool *pool;         /* the result's */
    dde_unfolding *result;
} dde_unfolder;

/* A number from both runs. */
typedef struct {
    double value, perturbed;
} dde_perturbed;

/* The real part of the coefficient of a monomial in the equation of a variable. */
dde_perturbed dde_rate(dde_unfolder *job, dde_monomial variable, dde_monomial monomial);

/* It cannot be told from 0. */
bool dde_is_lost(dde_perturbed estimate);

dde_perturbed dde_perturbed_times(dde_perturbed a, dde_perturbed b);
dde_perturbed dde_perturbed_over(dde_perturbed a, dde_perturbed b);
dde_perturbed dde_perturbed_plus(dde_perturbed a, double factor,
                                 dde_perturbed b); /* a + factor*b */

/* The gradient of such a coefficient in the two parameters. */
typedef struct {
    dde_perturbed in[2];
} dde_gradient;

dde_gradient dde_rate_gradient(dde_unfolder *job, dde_monomial variable, dde_monomial monomial);
dde_gradient dde_gradient_plus(dde_gradient a, double factor, dde_gradient b);
bool dde_is_flat(dde_gradient gradient);

static inline double dde_change_along(dde_gradient gradient, const dde_departure *curve) {
    return gradient.in[0].value * curve->along[0] + gradient.in[1].value * curve->along[1];
}

/* Whether the state that the last root is anchored to is absent. Then its variable is a multiple of
 * that state. */
bool dde_is_invasion(const dde_unfolder *job);

/* Whether the origin of the variables stays an equilibrium as the parameters change. */
bool dde_origin_persists(dde_unfolder *job);

/* Adds or replaces a coefficient of the result. */
void dde_set_coefficient(dde_unfolder *job, const char *name, double value);

/* The change of the parameters that changes two quantities by given amounts. False if there is no
 * one such. */
bool dde_solve_gradients(const dde_gradient gradients[2], double first, double second,
                         double *change);

/* Adds a curve along which they change so, with the parameters' own shift; or gives NULL. */
dde_departure *dde_depart(dde_unfolder *job, dde_departure_kind kind,
                          const dde_gradient gradients[2], double first, double second);

/* Gives a curve an amount of a monomial without a frequency, which shifts the states. */
void dde_add_shift(dde_unfolder *job, dde_departure *curve, dde_monomial monomial, double amount);

/* Gives it the cycle of the pair z with the amplitude size*s^power. */
void dde_add_cycle(dde_unfolder *job, dde_departure *curve, dde_monomial z, double size,
                   double power);

/* Adds what such an amount does to the frequency of the pair z. */
void dde_add_drift(dde_unfolder *job, dde_departure *curve, dde_monomial z, dde_monomial monomial,
                   double amount);

/* planar.c */
void dde_unfold_generalized_hopf(dde_unfolder *job);
void dde_unfold_bogdanov_takens(dde_unfolder *job);
void dde_unfold_cusp(dde_unfolder *job);

/* zero_hopf.c */
void dde_unfold_zero_hopf(dde_unfolder *job);

/* competition.c: the pair V0 meets another, or a zero root whose equation has V2 as a factor; or
 * the patterns V0 and V1 meet. */
typedef enum {
    DDE_MEETS_PAIR,
    DDE_MEETS_PATTERN,
    DDE_MEETS_PITCHFORK,
    DDE_MEETS_INVADER,
    DDE_PATTERNS_MEET
} dde_meeting;

void dde_unfold_competition(dde_unfolder *job, dde_meeting meeting);
void dde_unfold_double_hopf(dde_unfolder *job);
void dde_unfold_double_turing(dde_unfolder *job);

#endif
