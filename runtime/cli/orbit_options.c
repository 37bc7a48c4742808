#include "cli/orbit_options.h"

#include <limits.h>

dde_status dde_call_orbit_options(dde_call *call, double *tolerance, int *hopf) {
    DDE_TRY(dde_call_positive(call, "tol", tolerance));
    if (*tolerance != 0 && (*tolerance < 1e-12 || *tolerance > 1e-3)) {
        return dde_reject(call->log, "--tol must be from 1e-12 to 1e-3, not %g", *tolerance);
    }
    return dde_call_integer(call, "hopf", 1, INT_MAX, hopf);
}
