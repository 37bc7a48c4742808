/* Short delays. Let x' = x g, and let x be at most M. By the Cauchy-Schwarz inequality,
 *
 *     (x(t) - x(t - tau))^2 <= tau M^2 times the integral of g^2 over the lag.
 *
 * So the functional D = tau M^2 times the integral of (s - t + tau) g(s)^2 over the lag has
 * D' <= (tau M g)^2 - (x(t) - x(t - tau))^2, which trades the change over a lag for a multiple of
 * tau^2. The ceiling M holds in solutions that are bounded for all past time. */
#include "codegen/theorems/check/certificate.h"

static const ratio *exponential_of(const equations *eq, const ratio *a) {
    dag *graph = eq->system->graph;
    return ratio_apply(dag_intern(graph, OP_EXP, 0, (const node *[3]){graph->time}),
                       (const ratio *[3]){a});
}

const ratio *lag_length(const equations *eq, int lag) {
    return eq->system->lags[lag].spread ? NULL
                                        : ratio_read(eq->field, eq->system->lags[lag].length);
}

/* If x'/x <= r - a x(t - lag), then x <= exp(r lag) r/a. In a permanent system r is positive. */
static const ratio *ceiling_among(const rest_point *at, int i, bit_set others) {
    const equations *eq = at->eq;
    const ratio *rise = whole(eq, 0), *crowding = NULL;
    int lag = 0;
    for (int k = 0; k < eq->rates[i].count; k++) {
        const flux term = eq->rates[i].items[k];
        const ratio *y = ratio_div(term.shape, present(eq, i));
        const int v = first_factor(eq, y, eq->states), sign = constant_sign(at, term.coefficient);
        const bool is_reading = v >= 0 && ratio_equal(y, ratio_variable(eq->field, v));
        if (ratio_equal(y, whole(eq, 1))) {
            rise = ratio_add(rise, term.coefficient);
        } else if (sign > 0 && is_reading && has(others, v % eq->n)) {
            const ratio *most = ceiling_among(at, v % eq->n, others & ~only(v % eq->n));
            rise = ratio_add(rise, ratio_mul(term.coefficient, most));
        } else if (sign >= 0) {
            return NULL;
        } else if (is_reading && v % eq->n == i && (!crowding || v == i)) {
            crowding = ratio_scale(term.coefficient, -1);
            lag = v / eq->n;
        }
    }
    const ratio *level = ratio_div(rise, crowding);
    return lag == 0 || !level
               ? level
               : ratio_mul(level, exponential_of(eq, ratio_mul(rise, lag_length(eq, lag))));
}

const ratio *ceiling_of(const rest_point *at, int state) {
    return ceiling_among(at, state, at->eq->states & ~only(state));
}

const ratio *growth_rate(const equations *eq, int state) {
    return ratio_div(flux_sum(eq, eq->rates[state]), present(eq, state));
}

const ratio *drift_bound(const rest_point *at, summand part) {
    const equations *eq = at->eq;
    const int i = first_factor(eq, part.argument, eq->states);
    if (i < 0 || i >= eq->n || !ratio_equal(part.argument, present(eq, i)) || part.lag == 0 ||
        means_among(eq, lags_in(eq, growth_rate(eq, i)))) {
        return NULL;
    }
    const ratio *reach =
        ratio_mul(ratio_mul(lag_length(eq, part.lag), ceiling_of(at, i)), growth_rate(eq, i));
    const ratio *change = ratio_sub(part.argument, moved(eq, part.argument, 0, part.lag));
    return ratio_sub(ratio_mul(reach, reach), ratio_mul(change, change));
}
