/* Questions about one constant solution. */
#ifndef DDE_EQUILIBRIA_POINT_H
#define DDE_EQUILIBRIA_POINT_H

#include "model/system.h"

/* Values of a state that differ by this share differ only by what Newton's method leaves. */
#define DDE_SAME_STATE 1e-12

/* Fails, with the reason, for a model that depends on time or has pulses. */
dde_status dde_check_autonomous(const dde_system *system, dde_log *log);

/* Fails, with the reason, if the equations are undefined, change branch or have an infinite slope
 * at x. */
dde_status dde_check_smooth(const dde_system *system, const double *x, dde_log *log);

bool dde_in_domain(const dde_system *system, const double *x);

/* Every visible state is above 0. */
bool dde_is_positive(const dde_model *model, const double *x);

/* Where state i starts, by its initial value or its history; NaN if the spec does not say. */
double dde_start_value(const dde_system *system, int i);

/* A positive size for each state, in its own units: |x|, or where that is 0 or NaN or x is NULL,
 * what the spec suggests. */
void dde_state_scales(const dde_system *system, const double *x, double *scales);

/* The visible states as "x = 1, y = 2", cut short if they are many. */
const char *dde_describe_point(const dde_model *model, const double *x, dde_pool *pool);

#endif
