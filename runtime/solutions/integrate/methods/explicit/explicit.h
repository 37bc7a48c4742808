/* The explicit method; stepper.h says what an attempt does. */
#ifndef DDE_INTEGRATE_METHODS_EXPLICIT_EXPLICIT_H
#define DDE_INTEGRATE_METHODS_EXPLICIT_EXPLICIT_H

#include "solutions/integrate/stepper.h"

void dde_explicit_init(dde_integrator *it);
double dde_explicit_attempt(dde_integrator *it);

#endif
