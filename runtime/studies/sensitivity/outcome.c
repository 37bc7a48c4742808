/* The solution is smooth within a step, so a few points on each step resolve it, however brief a
 * peak is. They are Lobatto's, whose weights give the mean. A golden section search places a peak
 * between them. */
#include "studies/sensitivity/outcome.h"

#include "base/core/prose.h"
#include "solutions/integrate/output/outputs.h"

enum {
    POINTS = 5,
    LEAST_STEPS = 200, /* for a term, which may change with t where the states do not */
    SECTIONS = 30
};

static const double PLACES[POINTS] = {0, 0.1726731646460114, 0.5, 0.8273268353539886, 1};
static const double WEIGHTS[POINTS] = {9.0 / 180, 49.0 / 180, 64.0 / 180, 49.0 / 180, 9.0 / 180};
static const double GOLDEN = 0.6180339887498949;

typedef struct {
    dde_integrator *integrator;
    dde_observable of;
    dde_outputs outputs;
    double *x;
    double noise; /* the share of the size that may be error */
    double sum, size, peak, peak_time;
    double step_peak;
    bool has_fallen, has_twin; /* since the peak; and whether another one is as high */
} watch;

/* At the end of the step it is the value before any pulse. */
static double value_at(watch *own, double t) {
    dde_integrator_eval_step(own->integrator, t, own->x, NULL);
    double value = own->of.is_term ? NAN : own->x[own->of.index];
    if (own->of.is_term) {
        dde_outputs_evaluate(&own->outputs, own->integrator, t, own->x, &value);
    }
    return value;
}

static double visit(watch *own, double t) {
    const double value = value_at(own, t);
    own->step_peak = fmax(own->step_peak, value);
    if (value > own->peak) {
        own->peak = value;
        own->peak_time = t;
    }
    return value;
}

static void climb(watch *own, double lo, double hi) {
    for (int k = 0; k < SECTIONS; k++) {
        const double left = hi - GOLDEN * (hi - lo), right = lo + GOLDEN * (hi - lo);
        if (visit(own, left) < visit(own, right)) {
            lo = left;
        } else {
            hi = right;
        }
    }
}

/* On a cycle every peak is the highest, and only the errors would choose among their times. */
static void compare_peaks(watch *own, double earlier, double last) {
    const double error = own->noise * own->size;
    if (own->step_peak >= earlier - error) {
        own->has_twin = (own->has_twin || own->has_fallen) && own->step_peak <= earlier + error;
        own->has_fallen = false;
    }
    own->has_fallen |= last < own->peak - 2 * error;
}

/* A step is searched if it could hold a new peak. */
static void survey_step(watch *own, double from, bool wants_peak) {
    const double length = dde_integrator_time(own->integrator) - from;
    double values[POINTS], least = INFINITY;
    const double earlier = own->peak;
    int top = 0;
    own->step_peak = -INFINITY;
    for (int k = 0; k < POINTS; k++) {
        values[k] = visit(own, from + PLACES[k] * length);
        own->sum += WEIGHTS[k] * length * values[k];
        least = fmin(least, values[k]);
        top = values[k] > values[top] ? k : top;
    }
    own->size = fmax(own->size, fmax(values[top], -least));
    if (wants_peak && values[top] + (values[top] - least) > own->peak) {
        climb(own, from + PLACES[top > 0 ? top - 1 : 0] * length,
              from + PLACES[top + 1 < POINTS ? top + 1 : top] * length);
    }
    compare_peaks(own, earlier, values[POINTS - 1]);
}

static dde_status follow(watch *own, const dde_plan *run, bool wants_peak, dde_log *log) {
    while (dde_integrator_time(own->integrator) < run->until) {
        const double from = dde_integrator_time(own->integrator);
        DDE_TRY(dde_progress(log, NULL, 0));
        DDE_TRY(dde_integrator_step(own->integrator,
                                    from < run->transient ? run->transient : run->until, log));
        survey_step(own, from, wants_peak && from >= run->transient);
        if (from < run->transient) {
            own->sum = 0;
            own->peak = -INFINITY;
        }
    }
    return isfinite(own->sum) ? DDE_OK
                              : dde_fail(log, "%s is undefined somewhere in the run", own->of.name);
}

static dde_status conclude(watch *own, const dde_plan *run, dde_outcome_kind kind, double *value,
                           dde_log *log) {
    const double last = value_at(own, run->until), error = own->noise * own->size;
    if (kind == DDE_OUTCOME_MEAN || kind == DDE_OUTCOME_FINAL) {
        *value = kind == DDE_OUTCOME_MEAN ? own->sum / (run->until - run->transient) : last;
        if (*value != 0 && fabs(*value) <= error) {
            dde_note(
                log,
                "%s ends below %.0e of its largest size, and counts as 0; a smaller " DDE_OPTION(
                    "rtol") " tells it from 0.",
                own->of.name, own->noise);
            *value = 0;
        }
        return DDE_OK;
    }
    *value = kind == DDE_OUTCOME_PEAK ? own->peak : own->peak_time;
    if (kind == DDE_OUTCOME_PEAK_TIME && own->has_twin) {
        return dde_fail(log, "%s is at its highest more than once, so its peak has no one time",
                        own->of.name);
    }
    if (own->peak - last > error) {
        return DDE_OK;
    }
    if (kind == DDE_OUTCOME_PEAK_TIME) {
        return dde_fail(log, "%s has not come down from a peak by the end of the run",
                        own->of.name);
    }
    dde_note(log, "%s is highest at the end of the run, so a longer one may have a higher peak.",
             own->of.name);
    return DDE_OK;
}

static dde_status measure(watch *own, const dde_system *system, const dde_plan *run,
                          bool wants_peak, dde_pool *pool, dde_log *log) {
    dde_integrator_options options = {.rtol = run->rtol, .method = run->method, .keep = run->until};
    own->x = DDE_NEW(pool, double, system->model->n_states);
    DDE_TRY(own->x ? DDE_OK : dde_no_memory(log));
    if (own->of.is_term) {
        DDE_TRY(dde_outputs_make(system, 1, &own->of.index, pool, &own->outputs, log));
        options.max_step = run->until / LEAST_STEPS;
    }
    DDE_TRY(dde_integrator_create(&own->integrator, system, &options, log));
    return follow(own, run, wants_peak, log);
}

dde_status dde_measure_outcome(const dde_system *system, const dde_plan *run, dde_outcome_kind kind,
                               dde_observable of, double noise, double *value, dde_log *log) {
    dde_pool scratch = {0};
    watch own = {.of = of, .noise = noise, .peak = -INFINITY};
    dde_status status =
        measure(&own, system, run, kind == DDE_OUTCOME_PEAK || kind == DDE_OUTCOME_PEAK_TIME,
                &scratch, log);
    status = status == DDE_OK ? conclude(&own, run, kind, value, log) : status;
    dde_integrator_free(own.integrator);
    dde_pool_free(&scratch);
    return status;
}
