/* The checks on integrals over ages, and on delayed derivatives. */
#include "parser/check/check.h"

#include <math.h>

static void check_ends(evaluator *values, const expr *lower, const expr *upper) {
    draft *work = values->work;
    const unsigned barred = USES_VARYING & ~(unsigned)USES_TIME;
    const bool lower_is_sound = require_free_of(work, lower, barred, "an end of an integral");
    if (!require_free_of(work, upper, barred, "an end of an integral") || !lower_is_sound ||
        ((lower->uses | upper->uses) & (USES_ARGUMENT | USES_TIME))) {
        return;
    }
    const double from = require_finite(values, lower, "the lower end of an integral");
    const double to = evaluate(values, upper);
    if (!isnan(from) && isnan(to)) {
        diagnose_error(work->report, upper->where, "the upper end of this integral is undefined");
    } else if (from > to) {
        diagnose_error(work->report, span_between(lower->where, upper->where),
                       "the lower end (%g) of an integral cannot be above its upper end (%g)", from,
                       to);
    }
}

void check_integral(evaluator *values, expr *node) {
    check_ends(values, node->operands[1], node->operands[2]);
    if (node->uses & USES_DERIVATIVE) {
        diagnose_error(values->work->report, node->where,
                       "an integral cannot hold a delayed derivative; integrate by parts");
    }
    node->uses &= ~(unsigned)(USES_STATE | USES_PRESENT | USES_AGE | USES_DERIVATIVE);
    node->uses |= USES_INTEGRAL;
}

void check_derivative(draft *work, expr *node) {
    const expr *subject = node->operands[0];
    const expr *time = node->operands[1];
    if (node->uses & USES_ERROR) {
        return;
    }
    if (subject->kind != EXPR_STATE) {
        diagnose_error(work->report, subject->where,
                       "only a state has a derivative that can be delayed, and '%s' is not one",
                       subject->name);
    } else if (!(time->uses & (USES_TIME | USES_STATE | USES_ARGUMENT))) {
        diagnose_error(work->report, time->where, "a time must contain t, as in %s'(t - tau)",
                       subject->name);
    }
    node->uses |= USES_DERIVATIVE;
}
