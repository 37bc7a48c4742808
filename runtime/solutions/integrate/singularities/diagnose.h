/* What the diagnosis of a failed step has found, for a caller that words it in its own terms. */
#ifndef DDE_INTEGRATE_SINGULARITIES_DIAGNOSE_H
#define DDE_INTEGRATE_SINGULARITIES_DIAGNOSE_H

#include "solutions/integrate/integrator.h"

/* A step has failed because a state blew up, or its rate of change was undefined. */
bool dde_blames_equation(const dde_integrator *it);

/* For a message. A hidden state goes by the term of the spec that it serves. */
const char *dde_name_in_spec(dde_integrator *it, int state);

#endif
