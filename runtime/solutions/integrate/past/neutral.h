/* What delayed derivatives ask of the method of steps. Each call needs a model that has them. */
#ifndef DDE_INTEGRATE_PAST_NEUTRAL_H
#define DDE_INTEGRATE_PAST_NEUTRAL_H

#include "solutions/integrate/past/past.h"

/* Whether a lag reads derivatives from within a step of length h. */
bool dde_reads_own_slopes(const dde_integrator *it, const dde_reader *reader, double h);

/* Whether any does, in the step that is planned. */
bool dde_step_reads_own_slopes(const dde_integrator *it);

/* Whether the explicit method would fail on the planned step, or be unstable. */
bool dde_needs_implicit_step(const dde_integrator *it);

/* Corrects the derivatives in u, which a lag has read at the fraction s of the step being taken, so
 * that they start from the present ones. The correction is the mismatch at the start times the
 * second. */
void dde_join_slopes(const dde_integrator *it, const dde_reader *reader, double s, double *u);
double dde_weight_of_start(double s);

/* Shortens it->proposal until the lags within it have a gain below 1. Fails if one of them has
 * vanished, or all but. */
dde_status dde_limit_neutral_gain(dde_integrator *it, dde_log *log);

/* Adds the delayed derivatives in the inputs u to the size of each equation's terms, and allows for
 * their feedback on its rounding. */
void dde_add_neutral_terms(const dde_integrator *it, const double *u, double *terms);

/* Where a lag is 0, it->f stands on both sides of the equations. Solves them, from its value. */
void dde_solve_present_slope(dde_integrator *it);

/* The longest step for a varying lag, which then gets only a little past its next breakpoint. */
double dde_step_to_next_break(const dde_integrator *it, const dde_reader *reader);

/* Whether the derivatives that a lag reads are less smooth at this earlier breakpoint than the
 * tolerance allows. */
bool dde_derivatives_jump(const dde_integrator *it, const dde_reader *reader, double time);

#endif
