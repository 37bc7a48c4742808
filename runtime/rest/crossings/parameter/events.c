/* Bifurcation detection by Hermite interpolation of the roots. Each root near the axis is matched
 * across the step and replaced by the cubic through its values and speeds. A cubic that is
 * monotonic crosses once or not at all. One that turns has its turning point located on the true
 * root, which decides between two crossings, a touch and none. The unstable counts at the two ends
 * check the sum. */
#include "rest/crossings/parameter/scan.h"

#include "base/core/sort.h"
#include "base/linalg/vector.h"
#include "model/space.h"

#include <math.h>
#include <stdlib.h>

static const double MOST_CUBIC = 0.1;    /* of the slopes: a larger cubic term means another root */
static const double FOLD_SLOWING = 1e-3; /* at a fold the parameter's rate falls below this share */
static const double TOUCH_ROUNDING = 1e-13; /* of a root's swing: a turn this near is on the axis */

static const double LEAST_ESCAPE = 0.4; /* of a root's size; see heads_for_infinity() */

/* A step this short round a fold spans about its square in the parameter, which is rounding. */
static const double AT_FOLD = 1e-6;

/* One root over the step: a + first u + second u^2 + third u^3 for u from 0 to 1. */
typedef struct {
    dde_stability_scan *scan;
    const dde_tracked_root *a, *b;
    double complex first, second, third;
    dde_tracked_root latest; /* at the latest test */
} hermite;

static hermite hermite_between(dde_stability_scan *scan, const dde_tracked_root *a,
                               const dde_tracked_root *b) {
    const dde_tracer *tracer = scan->path.tracer;
    const double complex first = a->speed * dde_tracer_pace(tracer, scan->tracker.before.tangent);
    const double complex last = b->speed * dde_tracer_pace(tracer, scan->tracker.after.tangent);
    const double complex rise = b->value - a->value, third = first + last - 2 * rise;
    return (hermite){scan, a, b, first, rise - first - third, third, *a};
}

static double complex value_at(const hermite *c, double u) {
    return c->a->value + u * (c->first + u * (c->second + u * c->third));
}

static double complex slope_at(const hermite *c, double u) {
    return c->first + u * (2 * c->second + 3 * u * c->third);
}

static double noise_of(const hermite *c) {
    return c->a->noise + c->b->noise;
}

static bool is_real(const dde_tracked_root *root) {
    return cimag(root->value) == 0;
}

/* Below 1 if the two ends can be taken for the same root. */
static double misfit(const hermite *c) {
    if (c->a->multiplicity != c->b->multiplicity || is_real(c->a) != is_real(c->b)) {
        return INFINITY;
    }
    return cabs(c->third) /
           (MOST_CUBIC * (cabs(c->first) + cabs(slope_at(c, 1))) + 4 * noise_of(c));
}

static bool visit(hermite *c, const dde_curve_point *point) {
    dde_root_tracker *tracker = &c->scan->tracker;
    const double complex guess = value_at(c, dde_tracer_share(c->scan->path.tracer, point->z));
    const double reach = cabs(c->first) + cabs(c->second) + 100 * noise_of(c);
    if (!dde_manifold_visit(tracker->manifold, point->z) ||
        !dde_bordered_find_root(&tracker->bordered, guess, reach)) {
        return false;
    }
    c->latest = dde_tracked_root_from(&tracker->bordered, point->tangent);
    return true;
}

static double real_part(void *context, const dde_curve_point *point) {
    hermite *c = context;
    return visit(c, point) ? creal(c->latest.value) : NAN;
}

static double real_slope(void *context, const dde_curve_point *point) {
    hermite *c = context;
    const double pace = dde_tracer_pace(c->scan->path.tracer, point->tangent);
    return visit(c, point) ? creal(c->latest.speed) * pace : NAN;
}

/* Where a real root is 0, another branch may cross this one. */
static double locate(hermite *c, dde_bracket bracket, dde_test_fn *test) {
    dde_tracer *tracer = c->scan->path.tracer;
    return is_real(c->a) ? dde_tracer_locate_singular(tracer, bracket, test, c)
                         : dde_tracer_locate_any(tracer, bracket, test, c);
}

/* An event at the tracer's `found`. */
static void add_event(dde_stability_scan *scan, dde_branch_event event) {
    event.z = DDE_COPY(scan->pool, double, scan->path.tracer->found.z, scan->path.size);
    event.value = scan->path.tracer->found.z[scan->path.manifold->n];
    DDE_APPEND(scan->pool, scan->step.items, scan->step.count, event);
}

static dde_steady_kind kind_of_zero_root(const dde_stability_scan *scan) {
    const dde_tracer *tracer = scan->path.tracer;
    const int k = scan->path.manifold->n;
    const double usual = fmax(fabs(tracer->from.tangent[k]), fabs(tracer->to.tangent[k]));
    return fabs(tracer->found.tangent[k]) < FOLD_SLOWING * usual
               ? DDE_FOLD
               : dde_kind_of_zero_root(&scan->tracker.bordered, scan->pool);
}

static void add_root_event(hermite *c, double share, int change) {
    const bool passes_zero = is_real(c->a) && change != 0;
    add_event(c->scan,
              (dde_branch_event){.share = share,
                                 .omega = cimag(c->latest.value),
                                 .steady = passes_zero ? kind_of_zero_root(c->scan) : DDE_ZERO_ROOT,
                                 .multiplicity = c->a->multiplicity,
                                 .change = change});
}

static double beyond_noise(const dde_tracked_root *root) {
    const double re = creal(root->value);
    return re > 0 && re <= root->noise ? 0 : re;
}

/* The crossing, if any, while the root goes monotonically from a to b. */
static void cross(hermite *c, double lo, dde_tracked_root a, double hi, dde_tracked_root b) {
    const int change = dde_tracked_weight(c->a) * ((beyond_noise(&b) > 0) - (beyond_noise(&a) > 0));
    if (change == 0) {
        return;
    }
    const double share =
        locate(c, (dde_bracket){lo, hi, beyond_noise(&a), beyond_noise(&b)}, real_part);
    if (isnan(share)) {
        c->scan->step.is_clear = false;
    } else {
        add_root_event(c, share, change);
    }
}

static void examine_turn(hermite *c) {
    const dde_bracket whole = {0, 1, creal(c->first), creal(slope_at(c, 1))};
    const double share = locate(c, whole, real_slope);
    if (isnan(share)) {
        c->scan->step.is_clear = false;
        return;
    }
    const dde_tracked_root turn = c->latest;
    const double swing = fabs(whole.at_lo) + fabs(whole.at_hi);
    const bool turns_back =
        creal(c->first) * creal(c->a->value) < 0 && creal(c->a->value) * creal(c->b->value) > 0;
    if (turns_back && fabs(creal(turn.value)) <= turn.noise + TOUCH_ROUNDING * swing) {
        add_root_event(c, share, 0);
    } else if (!turns_back || creal(turn.value) * creal(c->a->value) <= 0) {
        cross(c, 0, *c->a, share, turn);
        cross(c, share, turn, 1, *c->b);
    }
}

/* Whether the root nearly stops inside the step, so close to the axis that it might wiggle. */
static bool hesitates(const hermite *c) {
    const double u = -creal(c->second) / (3 * creal(c->third));
    const double first = creal(c->first), fastest = fmax(fabs(first), fabs(creal(slope_at(c, 1))));
    return u > 0 && u < 1 && copysign(1, first) * creal(slope_at(c, u)) < fastest / 10 &&
           fabs(creal(value_at(c, u))) < fastest && fastest > 100 * noise_of(c);
}

static bool is_near(const dde_stability_scan *scan, const dde_tracked_roots *tracked,
                    const dde_tracked_root *root) {
    const double travel = cabs(root->speed) * dde_tracer_pace(scan->path.tracer, tracked->tangent);
    return !(fabs(creal(root->value)) > 2 * travel + root->noise);
}

static void examine(hermite *c) {
    dde_stability_scan *scan = c->scan;
    const double first = creal(c->first), last = creal(slope_at(c, 1));
    const bool turns = first * last < 0 && fabs(first - last) > noise_of(c);
    if (fabs(creal(c->a->value)) <= c->a->noise && fabs(creal(c->b->value)) <= c->b->noise &&
        !turns) {
        scan->step.is_marginal = true;
    } else if (turns && (is_near(scan, &scan->tracker.before, c->a) ||
                         is_near(scan, &scan->tracker.after, c->b))) {
        examine_turn(c);
    } else if (!turns) {
        scan->step.is_clear = scan->step.is_clear && !hesitates(c);
        cross(c, 0, *c->a, 1, *c->b);
    }
}

/* The index in `after` of the root that continues `root`, or DDE_NONE. */
static int partner(dde_stability_scan *scan, const dde_tracked_root *root) {
    int best = DDE_NONE;
    double least = 1;
    for (int j = 0; j < scan->tracker.after.count; j++) {
        const hermite c = hermite_between(scan, root, &scan->tracker.after.roots[j]);
        const double candidate = misfit(&c);
        if (candidate < least) {
            least = candidate;
            best = j;
        }
    }
    return best;
}

static bool passes_singularity(const dde_stability_scan *scan) {
    return scan->tracker.before.regularity.n_negative != scan->tracker.after.regularity.n_negative;
}

/* Where a constraint turns singular, a root goes as c/(p - p0), or a pair as the square root of
 * that. So within a step of p0 it moves outwards by half its own size, or more. */
static bool heads_for_infinity(const dde_stability_scan *scan, const dde_tracked_root *root,
                               double complex travel) {
    return passes_singularity(scan) && creal(travel / root->value) > LEAST_ESCAPE;
}

/* A root that only one end of the step tracks may have crossed the bounding line. Newton's
 * method finds it at the other end, and it is harmless if it keeps clear of the axis on the way. */
static bool passes_by(dde_stability_scan *scan, const dde_tracked_root *root, bool is_before) {
    const dde_tracer *tracer = scan->path.tracer;
    const dde_curve_point *other = is_before ? &tracer->to : &tracer->from;
    const dde_tracked_roots *tracked = is_before ? &scan->tracker.before : &scan->tracker.after;
    const double complex travel = root->speed * dde_tracer_pace(tracer, tracked->tangent);
    dde_bordered *bordered = &scan->tracker.bordered;
    if (!is_near(scan, tracked, root) ||
        heads_for_infinity(scan, root, is_before ? travel : -travel)) {
        return true;
    }
    if (creal(root->value) >= 0 || !dde_manifold_visit(scan->tracker.manifold, other->z) ||
        !dde_bordered_find_root(bordered, root->value + (is_before ? travel : -travel),
                                cabs(travel) / 4)) {
        return false;
    }
    dde_tracked_root found = dde_tracked_root_from(bordered, other->tangent);
    found.multiplicity = root->multiplicity;
    const hermite c =
        is_before ? hermite_between(scan, root, &found) : hermite_between(scan, &found, root);
    const double stray = fabs(creal(c.second)) + fabs(creal(c.third)) + cabs(c.third);
    return misfit(&c) < 1 && fmax(creal(root->value), creal(found.value)) + stray < 0;
}

/* Fills `partners` for the roots in `before`. False unless all near the axis pair off. */
static bool match(dde_stability_scan *scan, int *partners, bool *is_taken) {
    const dde_tracked_roots *before = &scan->tracker.before, *after = &scan->tracker.after;
    bool is_complete = true;
    for (int i = 0; i < before->count; i++) {
        const int j = partner(scan, &before->roots[i]);
        partners[i] = j == DDE_NONE || is_taken[j] ? DDE_NONE : j;
        if (partners[i] != DDE_NONE) {
            is_taken[j] = true;
        } else {
            is_complete = is_complete && passes_by(scan, &before->roots[i], true);
        }
    }
    for (int j = 0; j < after->count; j++) {
        is_complete = is_complete && (is_taken[j] || passes_by(scan, &after->roots[j], false));
    }
    return is_complete;
}

static double parameter_rate(void *context, const dde_curve_point *point) {
    return point->tangent[((const dde_path *)context)->manifold->n];
}

static double locate_turn(dde_stability_scan *scan) {
    dde_tracer *tracer = scan->path.tracer;
    const dde_bracket whole = {0, 1, parameter_rate(&scan->path, &tracer->from),
                               parameter_rate(&scan->path, &tracer->to)};
    return dde_tracer_locate_singular(tracer, whole, parameter_rate, &scan->path);
}

/* Whether the real roots pass 0, and the branch leaves the domain, only at this share of the step.
 */
static bool is_all_at(const dde_stability_scan *scan, double share) {
    const double near = DDE_SAME_PLACE / scan->path.tracer->length;
    bool is_so = scan->path.end != DDE_PATH_DOMAIN || fabs(scan->path.share - share) <= near;
    for (int i = 0; i < scan->step.count; i++) {
        is_so &= scan->step.items[i].omega != 0 || fabs(scan->step.items[i].share - share) <= near;
    }
    return is_so;
}

/* A branch that turns while no root crosses is passing through a pitchfork. The root that touches
 * 0 there may seem to cross twice. A fold beside a transcritical point looks the same from afar,
 * and shorter steps part them. */
static void explain_turn(dde_stability_scan *scan) {
    dde_step_events *events = &scan->step;
    int folds = 0, kept = 0;
    for (int i = 0; i < events->count; i++) {
        folds += events->items[i].steady == DDE_FOLD;
    }
    if (folds % 2 == 1) {
        return;
    }
    const double share = locate_turn(scan);
    events->is_clear = events->is_clear && !isnan(share) && is_all_at(scan, share);
    for (int i = 0; i < events->count; i++) {
        if (events->items[i].omega != 0) {
            events->items[kept++] = events->items[i];
        }
    }
    events->count = kept;
    if (!isnan(share)) {
        const dde_steady_kind kind = events->is_clear ? DDE_PITCHFORK : DDE_FOLD;
        add_event(scan, (dde_branch_event){.share = share, .steady = kind, .multiplicity = 1});
    }
}

static void mark_turn(dde_stability_scan *scan) {
    const double share = locate_turn(scan);
    if (isnan(share)) {
        scan->step.is_clear = false;
    } else {
        add_event(scan, (dde_branch_event){.share = share, .steady = DDE_FOLD});
    }
}

/* Where the zero root of a fold is double (a Bogdanov-Takens point), a pair turns into two real
 * roots at infinite speed, so that no step is short enough for them to be matched. */
static void explain_double_root(dde_stability_scan *scan) {
    const int change = scan->tracker.after.unstable - scan->tracker.before.unstable;
    if (abs(change) != 1 || scan->path.tracer->length > AT_FOLD) {
        return;
    }
    const double share = locate_turn(scan);
    if (!isnan(share)) {
        scan->step = (dde_step_events){.is_clear = true};
        add_event(scan,
                  (dde_branch_event){
                      .share = share, .steady = DDE_FOLD, .multiplicity = 1, .change = change});
    }
}

static int unexplained_change(const dde_stability_scan *scan) {
    int missing = scan->tracker.after.unstable - scan->tracker.before.unstable;
    for (int i = 0; i < scan->step.count; i++) {
        missing -= scan->step.items[i].change;
    }
    return missing;
}

/* Positive on the side of the singularity where the step began. */
static double distance_to_singularity(void *context, const dde_curve_point *point) {
    const dde_root_tracker *tracker = context;
    if (!dde_manifold_visit(tracker->manifold, point->z)) {
        return NAN;
    }
    const dde_regularity here = dde_regularity_of(tracker);
    return here.n_negative == tracker->before.regularity.n_negative ? here.least : -here.least;
}

/* A singularity-induced bifurcation (Venkatasubramanian, Schattler and Zaborszky, 1995). Each group
 * of constraints that turns singular takes one root through infinity, or a pair. */
static void explain_singularity(dde_stability_scan *scan) {
    const dde_regularity before = scan->tracker.before.regularity,
                         after = scan->tracker.after.regularity;
    const double share =
        dde_tracer_locate_any(scan->path.tracer, (dde_bracket){0, 1, before.least, -after.least},
                              distance_to_singularity, &scan->tracker);
    const int change = unexplained_change(scan);
    scan->step.is_clear &=
        !isnan(share) && abs(change) <= 2 * abs(after.n_negative - before.n_negative);
    if (!isnan(share)) {
        add_event(scan, (dde_branch_event){.share = share,
                                           .steady = DDE_SINGULARITY_INDUCED,
                                           .multiplicity = 1,
                                           .change = change});
    }
}

void dde_seek_singularity(dde_stability_scan *scan) {
    dde_path *path = &scan->path;
    dde_root_tracker *tracker = &scan->tracker;
    path->end = DDE_PATH_GOING;
    path->tracer->limit = INFINITY;
    while (dde_path_step(path) && dde_manifold_visit(path->manifold, path->tracer->to.z)) {
        tracker->after.regularity = dde_regularity_of(tracker);
        scan->step = (dde_step_events){0};
        if (passes_singularity(scan)) {
            explain_singularity(scan);
        }
        if (scan->step.count > 0 && scan->step.items[0].share <= path->share) {
            DDE_APPEND(scan->pool, scan->events, scan->n_events, scan->step.items[0]);
            return;
        }
        tracker->before.regularity = tracker->after.regularity;
    }
}

static void account_for_count(dde_stability_scan *scan) {
    const int missing = unexplained_change(scan);
    if (missing != 0) {
        dde_copy(scan->path.size, scan->path.tracer->to.z, scan->path.tracer->found.z);
        add_event(scan, (dde_branch_event){.share = 1, .steady = DDE_ZERO_ROOT, .change = missing});
        scan->step.is_clear = false;
    }
}

/* For the figure, from the cubics; so only if the rightmost root of each end is among them. */
static void interpolate_growth(dde_stability_scan *scan, const int *partners,
                               const bool *is_taken) {
    const dde_tracked_roots *before = &scan->tracker.before, *after = &scan->tracker.after;
    dde_fill(DDE_STEP_PARTS, NAN, scan->step.growth);
    if (before->count == 0 || after->count == 0 || partners[0] == DDE_NONE || !is_taken[0]) {
        return;
    }
    for (int i = 0; i < before->count; i++) {
        for (int k = 1; k < DDE_STEP_PARTS && partners[i] != DDE_NONE; k++) {
            const hermite c = hermite_between(scan, &before->roots[i], &after->roots[partners[i]]);
            const double growth = creal(value_at(&c, (double)k / DDE_STEP_PARTS));
            scan->step.growth[k] = fmax(scan->step.growth[k], growth);
        }
    }
}

void dde_find_events(dde_stability_scan *scan, bool insists) {
    const dde_tracked_roots *before = &scan->tracker.before, *after = &scan->tracker.after;
    scan->step = (dde_step_events){0};
    int *partners = DDE_NEW(scan->pool, int, before->count);
    bool *is_taken = DDE_NEW(scan->pool, bool, after->count);
    if (scan->pool->failed) {
        return;
    }
    scan->step.is_clear = match(scan, partners, is_taken);
    for (int i = 0; i < before->count && (scan->step.is_clear || insists); i++) {
        if (partners[i] != DDE_NONE) {
            hermite c = hermite_between(scan, &before->roots[i], &after->roots[partners[i]]);
            examine(&c);
        }
    }
    const bool starts_level = parameter_rate(&scan->path, &scan->path.tracer->from) == 0;
    const bool has_turned = dde_path_has_turned(&scan->path);
    const bool is_uniform = dde_mode_of(scan->path.manifold->system.model) == 0;
    if (has_turned && !starts_level && (scan->step.is_clear || insists)) {
        (is_uniform ? explain_turn : mark_turn)(scan);
    }
    if (has_turned && is_uniform && !scan->step.is_clear) {
        explain_double_root(scan);
    }
    if (passes_singularity(scan) && (scan->step.is_clear || insists)) {
        explain_singularity(scan);
    }
    account_for_count(scan);
    interpolate_growth(scan, partners, is_taken);
    DDE_SORT_BY(dde_branch_event, share, scan->step.items, scan->step.count);
}
