#include "rest/crossings/parameter/root_tracking.h"

#include "rest/crossings/parameter/fast_roots.h"
#include "rest/spectrum/roots.h"

#include <math.h>

/* Stable roots are tracked so that the line is well left of the axis. Each slow state has a root
 * beside the axis, which must not take the place of one that moves. */
enum {
    FEWEST_STABLE = 3,
    MOST_STABLE = 16
};

/* Speeds are infinite where two roots meet, which must not stop the continuation. */
static const double SHORTEST_LIMIT = 2e-3;
static const double LONGEST_SHARE = 0.03; /* of the range, in one step */

/* Over the longest lag: how far left roots are tracked. Their number grows fast beyond, and as a
 * lag shrinks to 0 they leave for minus infinity too fast to be matched. */
static const double DEEPEST = 0.97;

dde_tracked_root dde_tracked_root_from(dde_bordered *bordered, const double *tangent) {
    dde_bordered_differentiate(bordered);
    return (dde_tracked_root){bordered->lambda, dde_bordered_speed(bordered, tangent), 1,
                              bordered->noise};
}

static int count_not_stable(int count, const dde_root *roots) {
    int k = 0;
    while (k < count && creal(roots[k].value) >= -roots[k].noise) {
        k++;
    }
    return k;
}

/* As they are listed: a pair or a multiple root is one. */
static int count_unstable(const dde_tracked_roots *tracked) {
    int count = 0;
    for (int k = 0; k < tracked->count; k++) {
        count += dde_unstable_weight(&tracked->roots[k]) > 0;
    }
    return count;
}

/* Where the roots will be after a step of this length, to first order. */
static const double complex *predict(const dde_tracked_roots *before, double pace, dde_pool *pool) {
    double complex *guesses = DDE_NEW(pool, double complex, before->count);
    for (int k = 0; guesses && k < before->count; k++) {
        guesses[k] = before->roots[k].value + pace * before->roots[k].speed;
    }
    return guesses;
}

/* Every root that is not stable, and `n_stable` more. */
static dde_status find_roots(dde_root_tracker *tracker, int n_stable, double pace, dde_log *log,
                             dde_spectrum *spectrum) {
    const dde_manifold *manifold = tracker->manifold;
    dde_pool *pool = &tracker->after.pool;
    const double farthest = -DEEPEST / dde_longest_lag(&manifold->linear);
    const int expected = count_unstable(&tracker->before) + n_stable;
    const dde_tracked_roots *before = &tracker->before;
    const double last =
        expected <= before->count ? creal(before->roots[expected - 1].value) : -before->depth;
    const double complex *guesses = predict(before, pace, pool);
    const dde_root_hint hint = {isfinite(last) ? fmax(1.2 * last, farthest) : 0, farthest,
                                guesses && pace > 0 ? before->count : 0, guesses};
    DDE_TRY(dde_rightmost_roots_hinted(&manifold->linear, expected, hint, pool, log, spectrum));
    const int needed = count_not_stable(spectrum->count, spectrum->roots) + 1;
    if (spectrum->count >= expected && spectrum->count < needed) {
        DDE_TRY(dde_rightmost_roots_hinted(&manifold->linear, needed, hint, pool, log, spectrum));
    }
    const bool is_all = spectrum->count < expected;
    const double line = is_all ? spectrum->cut : creal(spectrum->roots[spectrum->count - 1].value);
    tracker->after.depth = -fmax(line, farthest);
    while (spectrum->count > 1 && creal(spectrum->roots[spectrum->count - 1].value) < farthest) {
        spectrum->count--;
    }
    if (spectrum->is_confirmed) {
        return DDE_OK;
    }
    return n_stable > FEWEST_STABLE ? find_roots(tracker, FEWEST_STABLE, pace, log, spectrum)
                                    : dde_roots_right_of(&manifold->linear, 0, pool, log, spectrum);
}

static dde_tracked_root track_root(dde_bordered *bordered, const dde_root *root,
                                   const double *tangent) {
    const double complex speed = dde_bordered_start(bordered, root->value)
                                     ? dde_tracked_root_from(bordered, tangent).speed
                                     : 0;
    return (dde_tracked_root){root->value, isfinite(cabs(speed)) ? speed : 0, root->multiplicity,
                              root->noise};
}

/* The roots that are not tracked are taken to move as the ones nearest to them do. */
static double safe_step(const dde_tracked_roots *tracked, const dde_manifold *manifold) {
    double limit = LONGEST_SHARE * manifold->spans[0] / fabs(tracked->tangent[manifold->n]);
    for (int k = 0; k < tracked->count && tracked->depth > 0; k++) {
        const dde_tracked_root *root = &tracked->roots[k];
        const double room = fmax(tracked->depth, creal(root->value) / 2);
        limit = fmin(limit, room / 2 / fabs(creal(root->speed)));
    }
    return fmax(limit, SHORTEST_LIMIT);
}

dde_regularity dde_regularity_of(const dde_root_tracker *tracker) {
    const dde_constraint_set *set = &tracker->constraints;
    dde_regularity found = {0, INFINITY};
    dde_constraints_factor(set, tracker->manifold->first);
    for (int g = 0; g < set->count; g++) {
        found.n_negative += set->groups[g].sign < 0;
        found.least = fmin(found.least, exp(set->groups[g].log_det));
    }
    return found;
}

dde_status dde_track_roots(dde_root_tracker *tracker, const dde_tracer *tracer, dde_log *log) {
    const dde_curve_point *point = &tracer->to;
    dde_tracked_roots *tracked = &tracker->after;
    dde_manifold *manifold = tracker->manifold;
    dde_pool_free(&tracked->pool);
    if (!dde_manifold_visit(manifold, point->z)) {
        return dde_fail(log, "the model cannot be linearised along the branch of equilibria");
    }
    tracked->regularity = dde_regularity_of(tracker);
    dde_spectrum spectrum;
    const double pace = tracer->length > 0 ? dde_tracer_pace(tracer, tracker->before.tangent) : 0;
    const int n_stable = (int)fmax(FEWEST_STABLE, fmin(manifold->n + 1, MOST_STABLE));
    DDE_TRY(find_roots(tracker, n_stable, pace, log, &spectrum));
    tracked->roots = DDE_NEW(&tracked->pool, dde_tracked_root, spectrum.count);
    tracked->tangent = DDE_COPY(&tracked->pool, double, point->tangent, manifold->n + 1);
    if (!tracked->roots || !tracked->tangent) {
        return dde_no_memory(log);
    }
    tracked->count = spectrum.count;
    tracked->unstable = 0;
    for (int k = 0; k < spectrum.count; k++) {
        tracked->roots[k] = track_root(&tracker->bordered, &spectrum.roots[k], point->tangent);
        tracked->unstable += dde_unstable_weight(&tracked->roots[k]);
    }
    tracked->is_confirmed = spectrum.is_confirmed;
    tracked->limit = dde_step_for_fast_roots(tracker, point->z, safe_step(tracked, manifold));
    return DDE_OK;
}

void dde_root_tracker_advance(dde_root_tracker *tracker) {
    const dde_tracked_roots spare = tracker->before;
    tracker->before = tracker->after;
    tracker->after = spare;
}
