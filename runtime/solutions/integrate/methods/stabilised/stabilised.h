/* The stabilised explicit method; stepper.h says what an attempt does. */
#ifndef DDE_INTEGRATE_METHODS_STABILISED_STABILISED_H
#define DDE_INTEGRATE_METHODS_STABILISED_STABILISED_H

#include "solutions/integrate/stepper.h"

double dde_stabilised_attempt(dde_integrator *it);

#endif
