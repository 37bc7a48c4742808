/* Integrals whose ends move with t, as integrals over ages between constants.
 *
 * In integral(x(q), q in [t - b, t - a]) the variable is a time, and q = t - s makes it one over
 * the ages from a to b. If the lower time is a constant t0, the oldest age is t - t0. That is an
 * integral over all ages from a on, in which nothing counts before t0. */
#include "codegen/lower/memory.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

#include <math.h>

/* As x(t - s) does, and x(q) does not. */
static bool reads_back_by_age(const void *context, const node *term) {
    const node *time = term->op == OP_PAST || term->op == OP_AVERAGE ? term->operand[0] : NULL;
    (void)context;
    return time && (time->traits & ON_AGE) && (time->traits & ON_TIME);
}

static integral_term over_ages(lag_table *lags, integral_term times) {
    dag *graph = lags->terms.graph;
    const bool is_endless = node_is_fixed(times.lower) && times.lower->value == -INFINITY;
    integral_term ages = times;
    replace_node(graph, &ages.integrand, 1, WALK_AGES, times.age,
                 dag_sub(graph, graph->time, times.age));
    ages.integrand = collect_ages(lags, ages.integrand);
    ages.lower = lags_length(lags, times.upper);
    ages.upper = is_endless ? dag_number(graph, INFINITY) : lags_length(lags, times.lower);
    return ages;
}

integral_term with_constant_ends(lag_table *lags, integral_term given) {
    dag *graph = lags->terms.graph;
    if (!((given.lower->traits | given.upper->traits) & VARIES)) {
        return given;
    }
    if ((given.lower->traits & VARIES) ||
        !find_node(graph, &given.integrand, 1, reads_back_by_age, NULL)) {
        given = over_ages(lags, given);
    }
    if (given.upper->traits & VARIES) {
        given.since = lags_length(lags, given.upper);
        given.upper = dag_number(graph, INFINITY);
    }
    if ((given.lower->traits | (given.since ? given.since->traits : 0)) & VARIES) {
        job_fail(graph->work, "each end of an integral must be a constant or t minus a constant, "
                              "and it cannot reach into the future");
    }
    if (node_is_fixed(given.lower) && node_is_fixed(given.upper) &&
        given.lower->value > given.upper->value) {
        job_fail(graph->work, "the lower end of an integral cannot be above its upper end");
    }
    return given;
}
