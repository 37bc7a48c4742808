/* One run at a sample point. It is judged over windows that double in length, and stops as soon as
 * it is near an attractor that is known or shows a new one. Most runs only confirm what is known,
 * and so are short. A new cycle is solved for, and counts if its multipliers show it to be stable.
 * Irregular motion is believed only late, since it may be a transient. */
#include "studies/attractors/map/locality.h"

#include "solutions/integrate/singularities/edges.h"
#include "solutions/orbit/stages.h"
#include "solutions/regime/settle.h"

/* The windows are counted from 0. */
enum {
    USUAL_WINDOW = 3,     /* ends at the usual length; nothing new is taken from an earlier one */
    SLOW_WINDOW = 6,      /* Newton's method is tried even on a run that has not settled */
    IRREGULAR_WINDOW = 7, /* what only the run shows is believed */
    STEADY_WINDOWS =
        2, /* motion that keeps its ranges for so many, and has no orbit, is irregular */
    MOST_WINDOWS = 13
};

#define RUN_RTOL 1e-6
#define RUN_WORK (0.08 * DDE_SECOND)

/* Gaps at which a run has reached rest or a cycle, or irregular motion; and one from which it is
 * trusted to go on closing in exponentially. */
#define REACHED 0.03
#define REACHED_IRREGULAR 0.3
#define CLOSING_IN 0.2

/* The gap then falls by more than this factor in the last window, and by at least this power of its
 * fall in the one before, which was half as long. */
#define CLOSING_FALL 2
#define CLOSING_POWER 1.5

/* A gap to rest that is above the error of the run must fall by this factor in a window. */
#define AT_REST (100 * RUN_RTOL)
#define RESTING_FALL 1.1

#define STEADY 0.01     /* of a range: the change of its ends between windows that is no drift */
#define WHOLE_LAPS 1e-3 /* a period that is further from a multiple of the forcing's is none */
#define STEADY_PACE 1.7 /* the factor by which the turns then grow, as the window doubles */
#define SIZE_SHARE 0.3  /* of a state's size, which counts as a range in such gaps */
#define DEEP_TROUGH 1e-250

typedef struct {
    dde_locality *s;
    const dde_sinusoid *history;
    dde_integrator *it;
    dde_classifier classifier;
    dde_outcome outcome;
    double *x;
    dde_extent *ever;  /* the range of each state so far */
    double gaps[3];    /* to the nearest rest or cycle in the last windows, the latest first */
    double *min, *max; /* in the window before */
    int n_steady;      /* windows in a row whose ranges were those of the one before */
    long turns;        /* of all the states in the latest window */
    int n_solved;      /* tries of Newton's method */
} run;

/* A cycle that is small beside its distance from 0 is measured by its own width, or else every
 * other cycle around it would pass for it. */
static double size_share(const dde_locality *s, const dde_attractor *a) {
    double widest = 0;
    for (int i = 0; i < s->n; i++) {
        const double size = fmax(fabs(a->min[i]), fabs(a->max[i]));
        widest = size > 0 ? fmax(widest, (a->max[i] - a->min[i]) / size) : widest;
    }
    const bool is_cycle = a->cycle.z && a->type.kind != DDE_ATTRACTOR_REST;
    return is_cycle && widest > 0 ? fmin(widest, SIZE_SHARE) : SIZE_SHARE;
}

double dde_gap_to_attractor(const dde_locality *s, const dde_attractor *a, const double *min,
                            const double *max) {
    const double share = size_share(s, a);
    double gap = 0;
    for (int i = 0; i < s->n; i++) {
        const double size = fmax(fabs(a->min[i]), fabs(a->max[i]));
        const double unit = size == 0 || a->type.is_extinct[i]
                                ? SIZE_SHARE * s->sizes[i].least
                                : fmax(a->max[i] - a->min[i], share * size);
        gap = fmax(gap, fmax(fabs(min[i] - a->min[i]), fabs(max[i] - a->max[i])) / unit);
    }
    return gap;
}

static double least_gap(const run *r, bool is_irregular) {
    const dde_sample *sample = r->s->sample;
    double gap = INFINITY;
    for (const dde_attractor *a = sample->attractors; a < sample->attractors + sample->count; a++) {
        if ((a->type.kind == DDE_ATTRACTOR_IRREGULAR) == is_irregular) {
            gap = fmin(gap, dde_gap_to_attractor(r->s, a, r->outcome.min, r->outcome.max));
        }
    }
    return gap;
}

/* A run that keeps its distance from rest may be on a small cycle around it. */
static bool circles_rest(const run *r) {
    const dde_sample *sample = r->s->sample;
    bool is_nearest = false;
    for (const dde_attractor *a = sample->attractors; a < sample->attractors + sample->count; a++) {
        is_nearest |= a->type.kind == DDE_ATTRACTOR_REST &&
                      dde_gap_to_attractor(r->s, a, r->outcome.min, r->outcome.max) <= r->gaps[0];
    }
    return is_nearest && r->gaps[0] > AT_REST && !(r->gaps[1] > RESTING_FALL * r->gaps[0]);
}

static bool has_reached_known(run *r, int window) {
    double *gaps = r->gaps;
    gaps[2] = gaps[1];
    gaps[1] = gaps[0];
    gaps[0] = least_gap(r, false);
    const double fall = gaps[1] / gaps[0], earlier = gaps[2] / gaps[1];
    const bool closes_in = gaps[0] < CLOSING_IN && earlier > 1 &&
                           fall > fmax(CLOSING_FALL, pow(earlier, CLOSING_POWER));
    return (gaps[0] < REACHED && !circles_rest(r)) || closes_in ||
           (window > USUAL_WINDOW && r->outcome.survivors != DDE_REGIME_PERIODIC &&
            least_gap(r, true) < REACHED_IRREGULAR);
}

/* Of the state that oscillates most slowly, since another may only follow the forcing. */
static double mean_turn(const run *r) {
    double longest = 0;
    for (int i = 0; i < r->s->n; i++) {
        const dde_record *record = &r->classifier.records[i];
        const int count = dde_record_kept_cycles(record);
        double mean = 0;
        for (int age = 0; age < count; age++) {
            mean += dde_record_cycle(record, age)->duration / count;
        }
        longest = fmax(longest, mean);
    }
    return longest;
}

static bool keep_outcome(const run *r, dde_attractor_type type) {
    const dde_locality *s = r->s;
    const dde_outcome *o = &r->outcome;
    const dde_sinusoid *history =
        r->history ? DDE_COPY(&s->search->work, dde_sinusoid, r->history, s->n) : NULL;
    dde_keep_attractor(s,
                       (dde_attractor){.type = type,
                                       .min = o->min,
                                       .max = o->max,
                                       .history = history,
                                       .laps_per_turn = mean_turn(r) / s->rhs.clock.period},
                       o->is_extinct);
    return true;
}

static void give_history(void *context, double t, double *values) {
    const run *r = context;
    for (int i = 0; i < r->s->n; i++) {
        values[i] = dde_sinusoid_at(r->history[i], t);
    }
}

/* The run's latest past, as the history of another. A kernel reads further back than is kept. */
static void give_past(void *context, double t, double *values) {
    const run *r = context;
    const double back = fmin(-t, dde_integrator_longest_lag(r->it));
    dde_integrator_eval(r->it, dde_integrator_time(r->it) - back, r->x, NULL);
    for (int i = 0; i < r->s->n; i++) {
        values[i] = r->x[i];
    }
}

/* The stability of the orbit that the run is near; DDE_UNDECIDED also if none is found. */
static dde_stability solve_for_cycle(run *r) {
    dde_locality *s = r->s;
    const dde_meter meter = dde_orbit_meter(s->released.model, DDE_SAMPLED_CYCLE_WORK);
    const dde_orbit_kind kind = {.period = s->search->period, .history = give_past, .context = r};
    dde_refinement found = {.tolerance = DDE_SAMPLED_TOLERANCE, .wants_multipliers = true};
    r->n_solved++;
    if (dde_orbit_from_simulation(&s->system, kind, &meter, &s->pool, &s->log, &found) != DDE_OK) {
        return DDE_UNDECIDED;
    }
    const dde_stability stability = dde_floquet_stability(&found.floquet);
    if (stability == DDE_STABLE) {
        dde_keep_cycle(s, &found, NULL);
    }
    return stability;
}

/* A run that rests at an unstable equilibrium will leave it, unless a species is gone for good. */
static bool lingers(const run *r) {
    const dde_survey *survey = &r->s->survey;
    bool is_at_saddle = false;
    for (const dde_surveyed *e = survey->items; e < survey->items + survey->count; e++) {
        is_at_saddle |= e->stability == DDE_UNSTABLE &&
                        dde_rests_agree(r->s->n, r->s->sizes, e->x, r->outcome.mean);
    }
    return is_at_saddle && !dde_has_died_out(r->it);
}

/* A trough in the transient does no harm here, since any solution will do. */
static bool has_deep_trough(const run *r) {
    const int state = dde_integrator_revived_state(r->it);
    return state != DDE_NONE && state < r->s->n && r->outcome.min[state] < DEEP_TROUGH &&
           !r->outcome.is_extinct[state];
}

/* Whether the window shows a new attractor. Newton's method may fail on a cycle, as at a jump in
 * the equations, and then the run's word is taken. */
static bool shows_attractor(run *r, int window) {
    const dde_clock *clock = &r->s->rhs.clock;
    const dde_regime regime = r->outcome.survivors;
    const bool rests = regime == DDE_REGIME_EQUILIBRIUM, is_late = window >= IRREGULAR_WINDOW;
    const double laps = clock->is_forced ? r->outcome.period / clock->period : 1;
    const bool is_periodic = regime == DDE_REGIME_PERIODIC && fabs(laps - round(laps)) < WHOLE_LAPS;
    const bool repeats = is_periodic || (rests && clock->is_forced);
    const bool solves = repeats ? r->n_solved == 0 || is_late
                                : regime == DDE_REGIME_UNSETTLED && window == SLOW_WINDOW &&
                                      least_gap(r, false) > CLOSING_IN;
    const dde_stability stability = solves ? solve_for_cycle(r) : DDE_UNDECIDED;
    if (stability != DDE_UNDECIDED) {
        return stability == DDE_STABLE;
    }
    if (rests && dde_is_on_level(r->s)) {
        return r->s->sample->count > 0; /* the history may have been off the level */
    }
    const bool drifts = regime == DDE_REGIME_UNSETTLED && r->n_steady < STEADY_WINDOWS;
    if (!is_late || has_deep_trough(r) || drifts || (rests && lingers(r))) {
        return false;
    }
    if (is_periodic) {
        int doublings = 0;
        return keep_outcome(r, dde_cycle_type((int)round(laps), &doublings));
    }
    return keep_outcome(
        r, (dde_attractor_type){.kind = rests ? DDE_ATTRACTOR_REST : DDE_ATTRACTOR_IRREGULAR,
                                .laps = 1});
}

/* On a torus the peaks may change so slowly that the classifier takes it for a trend. The way into
 * a heteroclinic cycle keeps its ranges too, but its turns grow ever fewer. */
static void compare_ranges(run *r) {
    const dde_outcome *o = &r->outcome;
    bool is_steady = true;
    long turns = 0;
    for (int i = 0; i < r->s->n; i++) {
        const double change = fmax(fabs(o->min[i] - r->min[i]), fabs(o->max[i] - r->max[i]));
        is_steady &= change <= STEADY * (o->max[i] - o->min[i]);
        r->min[i] = o->min[i];
        r->max[i] = o->max[i];
        turns += r->classifier.records[i].n_cycles;
    }
    is_steady &= turns >= DDE_FEWEST_IRREGULAR && (double)turns > STEADY_PACE * (double)r->turns;
    r->turns = turns;
    r->n_steady = is_steady ? r->n_steady + 1 : 0;
}

/* The later half of the run up to `until`. The earlier half is over, but for the first window. */
static dde_status judge_window(run *r, double until, dde_log *log) {
    dde_classifier *classifier = &r->classifier;
    const double now = dde_integrator_time(r->it);
    dde_classifier_start(classifier, until / 2, until, RUN_RTOL, 0);
    if (now > 0) {
        dde_classifier_pass_stop(classifier);
    }
    for (int i = 0; now > 0 && i < r->s->n; i++) {
        classifier->records[i].ever = r->ever[i];
    }
    DDE_TRY(dde_follow_window(r->it, classifier, r->x, log));
    for (int i = 0; i < r->s->n; i++) {
        const dde_record *record = &classifier->records[i];
        r->ever[i] = dde_extent_join(record->ever, dde_record_span(record, DDE_QUARTERS));
    }
    dde_classifier_conclude(classifier, &r->s->released, dde_integrator_longest_lag(r->it),
                            &r->outcome);
    compare_ranges(r);
    return DDE_OK;
}

/* With a forcing each window ends with a period, so that the past can start another run. */
static dde_status follow(run *r, dde_log *log, bool *has_settled) {
    const double period = r->s->rhs.clock.period, first = ldexp(r->s->usual_length, -USUAL_WINDOW);
    const double until = period > 0 ? period * ceil(first / period) : first;
    r->gaps[0] = r->gaps[1] = NAN;
    for (int window = 0; window < MOST_WINDOWS && !*has_settled; window++) {
        DDE_TRY(judge_window(r, ldexp(until, window), log));
        *has_settled =
            has_reached_known(r, window) || (window >= USUAL_WINDOW && shows_attractor(r, window));
    }
    return DDE_OK;
}

static bool may_go_on(void *context, const char *stage, double fraction) {
    (void)stage;
    (void)fraction;
    return !dde_meter_is_spent(context);
}

/* Starts again if a varying lag outgrows the stored past. A run that fails, as one does that blows
 * up, takes nothing from the attractors that are known. */
static bool settles(run *r, dde_log *log) {
    dde_locality *s = r->s;
    dde_integrator_options options = {
        .rtol = RUN_RTOL, .history = r->history ? give_history : NULL, .context = r};
    bool has_settled = false;
    dde_status status = DDE_OK;
    do {
        dde_integrator_free(r->it);
        if (dde_integrator_create(&r->it, &s->released, &options, log) != DDE_OK) {
            return false;
        }
        status = follow(r, log, &has_settled);
    } while (status == DDE_FAILED &&
             dde_integrator_keep_more(r->it, r->classifier.window.end, &options));
    if (status != DDE_FAILED) {
        return has_settled;
    }
    s->sample->failure = dde_pool_printf(&s->search->work, "%s", log->message);
    return true;
}

bool dde_run_history(dde_locality *s, const dde_sinusoid *history) {
    const dde_model *model = s->released.model;
    dde_pool pool = {0};
    dde_meter meter = dde_orbit_meter(model, RUN_WORK);
    dde_log log = {.progress = may_go_on, .progress_context = &meter};
    run r = {.s = s,
             .history = history,
             .x = DDE_NEW(&pool, double, model->n_states),
             .min = DDE_NEW(&pool, double, s->n),
             .max = DDE_NEW(&pool, double, s->n),
             .ever = DDE_NEW(&pool, dde_extent, s->n)};
    s->sample->n_runs++;
    const bool has_settled = dde_classifier_init(&r.classifier, model, &pool) &&
                             dde_outcome_init(&r.outcome, model, &pool) && settles(&r, &log);
    s->pool.failed |= pool.failed;
    dde_integrator_free(r.it);
    dde_log_free(&log);
    dde_pool_free(&pool);
    return has_settled;
}
