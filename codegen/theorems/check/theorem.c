/* The hypotheses that all theorems share, and the order in which the certificates are checked. */
#include "codegen/theorems/check/certificate.h"

const char *check_theorem(const equations *eq, const theorem *claim) {
    for (int k = 0; k < claim->conditions.count; k++) {
        const ratio *condition = claim->conditions.items[k];
        if (!is_in_parameters(eq, condition) || !ratio_equal(condition, ratio_top(condition))) {
            return "the conditions are polynomials in the parameters";
        }
    }
    for (int k = 0; k < eq->assumed.count; k++) {
        if (sign_given(eq->assumed.items[k], claim->conditions) <= 0) {
            return "lags are positive, and solutions stay so";
        }
    }
    const void *const own[] = {[BOUNDED] = claim->bounds,
                               [PERMANENT] = claim->permanence,
                               [GLOBALLY_STABLE] = claim->stability};
    const char *failure = own[claim->property] ? NULL : "there is a certificate";
    if (!failure && claim->bounds) {
        failure = check_bounds(eq, claim->conditions, claim->bounds);
    }
    if (!failure && claim->permanence) {
        failure = check_permanence(eq, claim);
    }
    return !failure && claim->stability ? check_stability(eq, claim, claim->stability) : failure;
}
