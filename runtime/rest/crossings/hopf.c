/* Chooses the method: the frequency sweep where the parameter only stretches point lags in whole
 * multiples, and otherwise continuation of the equilibrium and its roots. */
#include "rest/crossings/hopf.h"

#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "rest/crossings/delay/lags.h"
#include "rest/crossings/parameter/follow.h"
#include "rest/crossings/parameter/returning.h"
#include "rest/spectrum/roots.h"

#include <math.h>

static const double ROUNDING = 1e-14;  /* of the least value, which a user may type in full */
static const double SAME_STATE = 1e-6; /* relative: mirror images differ by far more */

/* Several times the present value and the model's own time scale, to one digit. If the equilibrium
 * is lost not far beyond that, as when too few juveniles survive a delay, the range goes on to
 * there. */
static double likely_end(const dde_system *system, const dde_linear *linear, const dde_hopf *hopf) {
    const int param = hopf->range.param;
    const dde_root root = dde_rightmost_root(linear);
    const double time = cabs(root.value) > root.noise ? 1 / cabs(root.value) : NAN;
    const double usual = fmax(4 * system->c[param], isfinite(time) ? 5 * time : 1);
    const double lost = dde_equilibrium_end(system, hopf->equilibrium, param, 20 * usual);
    const double end = fmax(usual, 1.05 * lost);
    const double scale = pow(10, -floor(log10(end)));
    return ceil(end * scale) / scale;
}

dde_status dde_check_range_ends(const dde_system *system, dde_range range, dde_pool *pool,
                                dde_log *log) {
    dde_system there;
    DDE_TRY(dde_system_copy(&there, system, pool, log));
    dde_system_set(&there, range.param, range.lo);
    DDE_TRY(dde_system_check(&there, log));
    dde_system_set(&there, range.param, isnan(range.hi) ? range.lo : range.hi);
    return dde_system_check(&there, log);
}

/* Below this a lag would be negative, as with t - tau1 + tau2. */
static double least_value(const dde_lag_problem *problem) {
    double least = -INFINITY;
    for (int k = 0; k < problem->linear.n_operators; k++) {
        const double slope = problem->lines.powers[k] * problem->base;
        least = slope > 0 ? fmax(least, -problem->lines.offsets[k] / slope) : least;
    }
    return least;
}

/* A range with an open end is the caller's wish for all values, so it begins where they do. */
static dde_status fit_range(const dde_system *system, const dde_lag_problem *problem,
                            dde_range *range, dde_pool *pool, dde_log *log) {
    const double least = least_value(problem);
    if (isnan(range->hi) && least > range->lo) {
        range->lo = least;
        return DDE_OK;
    }
    DDE_TRY(dde_check_range_ends(system, *range, pool, log));
    if (range->lo < least - ROUNDING * fabs(least)) {
        return dde_reject(log, "at the equilibrium a lag is negative for %s below %.7g",
                          system->model->params[range->param].name, least);
    }
    return DDE_OK;
}

static dde_status dispatch(const dde_system *system, dde_pool *scratch, dde_pool *pool,
                           dde_log *log, dde_hopf *hopf) {
    const int param = hopf->range.param;
    dde_lag_problem problem;
    DDE_TRY(dde_lag_problem_init(&problem, system, hopf->equilibrium, param, scratch, log));
    hopf->is_pure_lag = problem.is_pure;
    if (problem.is_commensurate) {
        DDE_TRY(fit_range(system, &problem, &hopf->range, scratch, log));
        bool declines = false;
        DDE_TRY(dde_hopf_in_lags(system, &problem, pool, log, hopf, &declines));
        if (!declines) {
            return DDE_OK;
        }
    }
    if (isnan(hopf->range.hi)) {
        hopf->range.hi = likely_end(system, &problem.linear, hopf);
    }
    DDE_TRY(dde_hopf_follow(system, hopf->equilibrium, pool, log, hopf));
    if (problem.is_pure && hopf->is_confirmed && (hopf->n_crossings > 0 || hopf->n_stable == 0)) {
        hopf->stable_for_all_delays = DDE_NO;
    }
    return DDE_OK;
}

/* Mirror images on a folded branch cross at one value too, but they are different equilibria. */
static bool coincide(int n, const dde_crossing *a, const dde_crossing *b) {
    for (int i = 0; i < n; i++) {
        if (fabs(a->equilibrium[i] - b->equilibrium[i]) > SAME_STATE * fabs(a->equilibrium[i])) {
            return false;
        }
    }
    return b->value - a->value <= DDE_COINCIDENT * fabs(b->value);
}

/* Both pairs get the count that holds after the two. */
void dde_mark_double_hopf(const dde_model *model, dde_log *log, dde_hopf *hopf) {
    bool is_first = true;
    for (int k = 1; k < hopf->n_crossings; k++) {
        dde_crossing *a = &hopf->crossings[k - 1], *b = &hopf->crossings[k];
        if (!coincide(model->n_states, a, b)) {
            continue;
        }
        const bool is_b_last = b->unstable_after - b->change == a->unstable_after;
        a->unstable_after = b->unstable_after = is_b_last ? b->unstable_after : a->unstable_after;
        a->is_double_hopf = b->is_double_hopf = true;
        if (is_first) {
            dde_note(log,
                     "Two pairs of roots are on the axis at once, first at %s = %.7g (a double "
                     "Hopf point). There l1 alone does not decide whether a cycle is stable.",
                     model->params[hopf->range.param].name, b->value);
        }
        is_first = false;
    }
}

dde_status dde_lumped_hopf(const dde_system *system, const double *x, dde_range range,
                           bool looks_beyond, dde_pool *pool, dde_log *log, dde_hopf *hopf) {
    *hopf = (dde_hopf){.range = range,
                       .equilibrium = DDE_COPY(pool, double, x, system->model->n_states),
                       .stable_for_all_delays = DDE_UNKNOWN};
    if (pool->failed) {
        return dde_no_memory(log);
    }
    DDE_TRY(dde_hold_varying(&system, 1, &range, pool, log));
    dde_pool scratch = {0};
    dde_status status = dispatch(system, &scratch, pool, log, hopf);
    dde_pool_free(&scratch);
    if (status == DDE_OK && looks_beyond && hopf->is_confirmed && !hopf->is_pure_lag &&
        !hopf->is_marginal) {
        status = dde_add_returning_part(system, pool, log, hopf);
    }
    if (status == DDE_OK) {
        dde_mark_double_hopf(system->model, log, hopf);
    }
    return status;
}

static double growth_at(dde_system *system, const dde_hopf *hopf, double value) {
    dde_pool scratch = {0};
    dde_linear linear;
    dde_system_set(system, hopf->range.param, value);
    const bool is_linear =
        dde_linearise(system, hopf->equilibrium, &scratch, NULL, &linear) == DDE_OK;
    const double growth = is_linear ? creal(dde_rightmost_root(&linear).value) : NAN;
    dde_pool_free(&scratch);
    return growth;
}

dde_status dde_sample_growth(const dde_system *system, dde_pool *pool, dde_log *log,
                             dde_hopf *hopf) {
    if (hopf->n_samples > 0 || !hopf->is_pure_lag) {
        return DDE_OK;
    }
    const int n_even = system->model->n_states > 20 ? 41 : 241;
    const int count = n_even + 2 * hopf->n_stable;
    double *values = DDE_NEW(pool, double, count);
    hopf->samples = DDE_NEW(pool, dde_growth_sample, count);
    dde_system there;
    DDE_TRY(dde_system_copy(&there, system, pool, log));
    if (pool->failed) {
        return dde_no_memory(log);
    }
    for (int k = 0; k < n_even; k++) {
        values[k] = hopf->range.lo + (hopf->range.hi - hopf->range.lo) * k / (n_even - 1);
    }
    for (int k = 0; k < hopf->n_stable; k++) {
        values[n_even + 2 * k] = hopf->stable[k].lo;
        values[n_even + 2 * k + 1] = hopf->stable[k].hi;
    }
    dde_sort(count, values);
    for (int k = 0; k < count; k++) {
        DDE_TRY(dde_progress(log, "sampling the rightmost root", (double)k / count));
        hopf->samples[hopf->n_samples++] =
            (dde_growth_sample){values[k], growth_at(&there, hopf, values[k])};
    }
    return DDE_OK;
}

void dde_withhold_stability(dde_hopf *hopf) {
    hopf->is_confirmed = false;
    hopf->n_stable = hopf->n_stretches = 0;
    hopf->stable_for_all_delays =
        hopf->n_crossings + hopf->n_families > 0 && hopf->is_pure_lag ? DDE_NO : DDE_UNKNOWN;
    for (int k = 0; k < hopf->n_crossings; k++) {
        hopf->crossings[k].unstable_after = DDE_NONE;
    }
}

void dde_drop_families(dde_hopf *hopf) {
    hopf->stable_for_all_delays = hopf->stable_for_all_delays == DDE_NO ? DDE_NO : DDE_UNKNOWN;
    hopf->n_families = 0;
    for (int k = 0; k < hopf->n_crossings; k++) {
        hopf->crossings[k].family = DDE_NONE;
    }
}

void dde_narrow_spans(int *count, dde_span **spans, int n_other, const dde_span *other,
                      dde_pool *pool) {
    const dde_span *own = *spans;
    const int n_own = *count;
    *spans = NULL;
    *count = 0;
    for (int i = 0, j = 0; i < n_own && j < n_other;) {
        const dde_span both = {fmax(own[i].lo, other[j].lo), fmin(own[i].hi, other[j].hi)};
        if (both.lo < both.hi) {
            DDE_APPEND(pool, *spans, *count, both);
        }
        if (own[i].hi < other[j].hi) {
            i++;
        } else {
            j++;
        }
    }
}

static bool holds_value(int count, const dde_span *spans, double value) {
    bool holds = false;
    for (int k = 0; k < count; k++) {
        holds |= value >= spans[k].lo && value <= spans[k].hi;
    }
    return holds;
}

void dde_clip_hopf(dde_hopf *hopf, int count, const dde_span *spans, dde_pool *pool) {
    const dde_hopf all = *hopf;
    hopf->n_crossings = hopf->n_steady = 0;
    for (int k = 0; k < all.n_crossings; k++) {
        hopf->crossings[hopf->n_crossings] = all.crossings[k];
        hopf->n_crossings += holds_value(count, spans, all.crossings[k].value);
    }
    for (int k = 0; k < all.n_steady; k++) {
        hopf->steady[hopf->n_steady] = all.steady[k];
        hopf->n_steady += holds_value(count, spans, all.steady[k].value);
    }
    dde_narrow_spans(&hopf->n_stable, &hopf->stable, count, spans, pool);
    dde_narrow_spans(&hopf->n_reached, &hopf->reached, count, spans, pool);
    dde_drop_families(hopf);
}

bool dde_is_switch(const dde_crossing *crossing) {
    return crossing->unstable_after == 0 ||
           (crossing->change > 0 && crossing->unstable_after == crossing->change);
}
