/* Sizes of cycles and distances between them. */
#ifndef DDE_ORBIT_MEASURE_H
#define DDE_ORBIT_MEASURE_H

#include "orbit/cycle.h"

/* For each state as it is held, a change that would be large: its range, or its floor. */
void dde_cycle_scales(const dde_cycle *cycle, double *scales);

/* What an error in the state is measured against. For a logarithm that is at most 1, so that the
 * error bounds the relative error of the state. */
double dde_error_scale(const dde_frame *frame, const double *scales, int state);

/* The least and the greatest value of each state, between the nodes too, in the user's terms. */
void dde_cycle_extrema(const dde_cycle *cycle, double *min, double *max);

/* The largest scaled gap between a at a phase and b at that phase plus `shift`, or between the
 * logarithms of their periods. */
double dde_cycle_gap(const dde_cycle *a, const dde_cycle *b, double shift, const double *scales);

/* The mean over phase and states of the scaled product of a(s) - a(s + 1/2) and the same for b,
 * over 4. For a = b it vanishes at an equilibrium and on an orbit that is run through twice. */
double dde_cycle_odd_product(const dde_cycle *a, const dde_cycle *b, const double *scales);

#endif
