/* The regime of one state on its own, from its range in each quarter of the window and its cycles.
 *
 * The tests run from the simplest outcome on: the state tends to zero; it is at rest to within the
 * integrator's ripple; its cycles repeat; they do not repeat, and show no trend. What passes none
 * is unsettled, with the reason. The thresholds lean that way, since a longer run mends a false
 * "unsettled" and nothing mends a false regime. */
#include "solutions/integrate/integrator.h"
#include "solutions/regime/classifier.h"

/* Shares of the largest size that a state has had: what counts as gone, and as rounding. */
static const double VANISHED = 1e-6;
static const double LOST_IN_ROUNDING = 1e-12;

/* The integrator follows only per-capita states much below this share. */
static const double UNFOLLOWED = 1e-40;

#define MOST_RIPPLE 1e-3  /* of the state's size: more is motion, whatever the tolerance */
#define STEADY_WIDTH 1e-4 /* a cycle's range changes less between quarters */

/* In tolerances of one step: the integrator's noise, the least motion whose cycles can be compared,
 * and the most ripple that its errors keep up where damping is weak. */
#define NOISE 10
#define LEAST_MOTION 100
#define RIPPLE 1000

/* A state drifts if its last three quarters overlap so little that their joint range is this share
 * of the sum of theirs, and if the last is at least this share of the one before. */
#define END_TO_END 0.9
#define DRIFT_PACE 0.5
#define GROWING_RIPPLE 1.2 /* the ratio of the last quarter's range to the first's */
#define DECAY_PACE 0.7 /* of its fall in one quarter, which a dying state's logarithm keeps up */

/* Cycles fill the window if the open one is at most so many times the longest, and if they cover
 * this share of it. */
#define LONGEST_OPEN 1.5
#define LEAST_COVER 0.4

/* The factors by which irregular motion may change its range over the window: with the same trend
 * in every quarter, and by chance. */
#define STEADY_CHANGE 1.5
#define CHANCE_CHANGE 4

typedef struct {
    const dde_record *record;
    dde_window window;
    double length;
    int tail;         /* the last quarters, which cover the longest lag */
    double tolerance; /* at the size that the state has there */
    double widths[DDE_QUARTERS];
    dde_extent ever;
} evidence;

static dde_verdict over_quarters(const evidence *e, int count, dde_regime regime,
                                 const char *reason) {
    const double length = e->length * count / DDE_QUARTERS;
    dde_verdict verdict = {.regime = regime,
                           .reason = reason,
                           .span = dde_record_span(e->record, count),
                           .since = e->window.end - length};
    for (int q = DDE_QUARTERS - count; q < DDE_QUARTERS; q++) {
        verdict.mean += e->record->quarters[q].area / length;
    }
    verdict.mean = fmin(fmax(verdict.mean, verdict.span.lo), verdict.span.hi);
    return verdict;
}

static dde_verdict unsettled(const evidence *e, const char *reason) {
    return over_quarters(e, DDE_QUARTERS, DDE_REGIME_UNSETTLED, reason);
}

/* 1 if each quarter is wider than the one before, -1 if each is narrower, else 0. */
static int widening(const evidence *e) {
    int sum = 0;
    for (int q = 1; q < DDE_QUARTERS; q++) {
        sum += e->widths[q] > e->widths[q - 1] ? 1 : -1;
    }
    return sum / (DDE_QUARTERS - 1);
}

/* The quarters lie end to end, and the pace hardly slackens. */
static bool drifts(const evidence *e) {
    const double *w = e->widths;
    return dde_extent_width(dde_record_span(e->record, 3)) > END_TO_END * (w[1] + w[2] + w[3]) &&
           w[3] > DRIFT_PACE * w[2];
}

static double ripple(const evidence *e) {
    const double size = dde_extent_size(dde_record_span(e->record, e->tail));
    return fmin(RIPPLE * e->tolerance, fmax(MOST_RIPPLE * size, NOISE * e->record->atol));
}

static bool is_at_rest(const evidence *e) {
    const double width = dde_extent_width(dde_record_span(e->record, e->tail));
    const bool grows = widening(e) > 0 && e->widths[3] > GROWING_RIPPLE * e->widths[0];
    return width <= ripple(e) && (width <= NOISE * e->tolerance || !(grows || drifts(e)));
}

static double log_size(const dde_quarter *quarter) {
    return fmax(log(dde_extent_size(quarter->span)), quarter->log_hi);
}

/* On the way into a trough the fall slackens, and out of it the state rises; on the way to zero
 * its logarithm keeps falling at a steady pace, for longer than any lag can account for. That pace
 * is above the integrator's noise, and would take it down by 1 in a run: a state that has merely
 * settled at a low level falls by less, or by chance. */
static bool vanishes(const evidence *e) {
    double sizes[DDE_QUARTERS];
    for (int q = 0; q < DDE_QUARTERS; q++) {
        sizes[q] = log_size(&e->record->quarters[q]);
    }
    const double early = sizes[0] - sizes[1];
    const double middle = sizes[1] - sizes[2];
    const double late = sizes[2] - sizes[3];
    const double least = fmax(e->length / DDE_QUARTERS / e->window.end, NOISE * e->record->rtol);
    return e->length >= 3 * e->window.longest_lag &&
           sizes[3] < log(VANISHED * dde_extent_size(e->ever)) && early > 0 && middle > 0 &&
           late > fmax(DECAY_PACE * middle, least);
}

/* Too small for the integrator to follow. */
static bool is_unresolved(const evidence *e) {
    const dde_extent tail = dde_record_span(e->record, e->tail);
    const double size = dde_extent_size(tail);
    if (e->record->quarters[DDE_QUARTERS - 1].log_hi > -INFINITY) {
        return false;
    }
    const double before = dde_extent_size(e->record->quarters[DDE_QUARTERS - 2].span);
    const bool is_negligible =
        size <= UNFOLLOWED * dde_extent_size(e->ever) && size <= 100 * before;
    return size <= DDE_FADED || (is_negligible && !e->record->is_per_capita) ||
           (tail.lo <= 0 && size <= LOST_IN_ROUNDING * dde_extent_size(e->ever)) ||
           dde_extent_size(dde_record_span(e->record, DDE_QUARTERS)) <= NOISE * e->record->atol;
}

/* The cycles on record go on to the end of the window, and cover its later part. */
static bool cycles_fill_window(const evidence *e) {
    double longest = 0;
    double total = 0;
    const int count = dde_record_kept_cycles(e->record);
    for (int age = 0; age < count; age++) {
        const double duration = dde_record_cycle(e->record, age)->duration;
        longest = duration > longest ? duration : longest;
        total += duration;
    }
    const double open = e->window.end - e->record->crossed_at;
    return open <= LONGEST_OPEN * longest &&
           (count == DDE_MOST_CYCLES || total + open >= LEAST_COVER * e->length);
}

static double allowed_change(const dde_repeat *repeat) {
    return STEADY_WIDTH + 10 * repeat->error;
}

/* Cycles that have left the ring buffer still show in the ranges of the quarters. */
static bool was_steady_earlier(const evidence *e, const dde_repeat *repeat) {
    const double change = fmax(fabs(e->widths[2] / e->widths[3] - 1),
                               fabs(dde_extent_width(repeat->period.span) / e->widths[3] - 1));
    return e->record->n_cycles < 2 * DDE_MOST_CYCLES || change <= allowed_change(repeat);
}

/* A fast cycle can repeat for a while between rare pulses, or in part of a season. */
static bool repeats_all_season(const evidence *e, const dde_repeat *repeat) {
    const double season = e->window.season;
    return repeat->period.duration * dde_record_kept_cycles(e->record) >= season * repeat->count &&
           dde_cycles_near_repeat(e->record, repeat->count, season).error <= allowed_change(repeat);
}

static const char *movement(const evidence *e) {
    if (e->record->n_peaks < 2) {
        return "is still drifting, or its cycle is longer than the window";
    }
    if (widening(e) != 0) {
        return widening(e) > 0 ? "has a growing oscillation" : "has a shrinking oscillation";
    }
    return dde_record_kept_cycles(e->record) < DDE_FEWEST_IRREGULAR
               ? "shows too few cycles to tell"
               : "has an oscillation that is still changing";
}

static dde_verdict judge_irregular(const evidence *e) {
    const double change = fabs(log(e->widths[3] / e->widths[0]));
    if (e->record->n_cycles < DDE_FEWEST_IRREGULAR ||
        change > log(widening(e) ? STEADY_CHANGE : CHANCE_CHANGE)) {
        return unsettled(e, movement(e));
    }
    if (dde_cycles_have_trend(e->record)) {
        dde_verdict verdict = unsettled(e, movement(e));
        verdict.is_by_trend = true;
        return verdict;
    }
    return over_quarters(e, DDE_QUARTERS, DDE_REGIME_APERIODIC, NULL);
}

static dde_verdict judge_motion(const evidence *e) {
    if (!cycles_fill_window(e) || e->widths[3] + e->widths[2] <= ripple(e)) {
        return unsettled(e, movement(e));
    }
    if (dde_extent_width(dde_record_span(e->record, 2)) <= LEAST_MOTION * e->tolerance) {
        return unsettled(e, "moves too little to be judged at this tolerance");
    }
    const dde_repeat repeat = dde_cycles_repeat(e->record);
    if (repeat.count == 0) {
        return judge_irregular(e);
    }
    if (!repeats_all_season(e, &repeat)) {
        return unsettled(e, "was not seen to repeat over a whole period of forcing");
    }
    if (!was_steady_earlier(e, &repeat)) {
        return unsettled(e, movement(e));
    }
    return (dde_verdict){.regime = DDE_REGIME_PERIODIC,
                         .repeat = repeat,
                         .span = repeat.period.span,
                         .mean = repeat.period.area / repeat.period.duration,
                         .since = e->record->crossed_at - repeat.period.duration};
}

static dde_verdict at_zero(const evidence *e, bool is_population) {
    dde_verdict verdict = over_quarters(e, e->tail, DDE_REGIME_EQUILIBRIUM, NULL);
    verdict.tends_to_zero = true;
    if (is_population && -e->ever.lo <= VANISHED * e->ever.hi + NOISE * e->record->atol) {
        verdict.regime = DDE_REGIME_EXTINCT;
        verdict.span = (dde_extent){fmax(verdict.span.lo, 0), fmax(verdict.span.hi, 0)};
        verdict.mean = fmax(verdict.mean, 0);
    }
    return verdict;
}

static evidence gather(const dde_record *record, dde_window window) {
    evidence e = {.record = record, .window = window, .length = window.end - window.start};
    e.tail = (int)fmin(fmax(ceil(DDE_QUARTERS * window.longest_lag / e.length), 1), DDE_QUARTERS);
    e.tolerance = dde_record_tolerance(record, dde_extent_size(dde_record_span(record, e.tail)));
    e.ever = dde_extent_join(record->ever, dde_record_span(record, DDE_QUARTERS));
    for (int q = 0; q < DDE_QUARTERS; q++) {
        e.widths[q] = dde_extent_width(record->quarters[q].span);
    }
    return e;
}

dde_verdict dde_verdict_of(const dde_record *record, dde_window window, bool is_population) {
    const evidence e = gather(record, window);
    if (e.length < window.longest_lag) {
        return unsettled(&e, "was watched for less than the longest lag or period of forcing");
    }
    if (is_unresolved(&e) || vanishes(&e)) {
        return at_zero(&e, is_population);
    }
    if (dde_extent_size(dde_record_span(record, e.tail)) <= DDE_FADED) {
        return unsettled(&e, "is in a deep trough");
    }
    return is_at_rest(&e) ? over_quarters(&e, e.tail, DDE_REGIME_EQUILIBRIUM, NULL)
                          : judge_motion(&e);
}

dde_verdict dde_verdict_above_zero(const dde_record *record, dde_window window) {
    const evidence e = gather(record, window);
    if (is_at_rest(&e)) {
        return over_quarters(&e, e.tail, DDE_REGIME_EQUILIBRIUM, NULL);
    }
    return vanishes(&e) ? unsettled(&e, "is still falling, but its equation keeps it from 0")
                        : judge_motion(&e);
}
