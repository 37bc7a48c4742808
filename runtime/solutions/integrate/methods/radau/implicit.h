/* The implicit method; stepper.h says what an attempt does. */
#ifndef DDE_INTEGRATE_METHODS_RADAU_IMPLICIT_H
#define DDE_INTEGRATE_METHODS_RADAU_IMPLICIT_H

#include "solutions/integrate/stepper.h"

/* False if memory runs out. */
bool dde_implicit_init(dde_integrator *it);
void dde_implicit_free(struct dde_implicit *implicit);
double dde_implicit_attempt(dde_integrator *it);

/* About how many explicit steps one of these costs. */
double dde_implicit_cost(const dde_integrator *it);

#endif
