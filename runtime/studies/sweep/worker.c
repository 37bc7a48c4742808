/* One thread's share of a sweep. It keeps the lanes of a batch supplied with points, or takes them
 * one at a time on the scalar integrator, where a point that a lane cannot finish is also redone.
 */
#include "base/core/prose.h"
#include "base/linalg/vector.h"
#include "solutions/lyapunov/lyapunov.h"
#include "space/dispatch.h"
#include "studies/sweep/sweep.h"

#include <stdio.h>

/* Long implicit steps damp a disturbance below the tolerance, even if it should grow. So a lane's
 * result counts only if each state has moved by this many tolerances. */
static const double LEAST_MOTION = 100;

typedef struct {
    long index;
    dde_classifier classifier;
} job;

typedef struct {
    dde_batch batch;
    job jobs[DDE_WIDEST], scalar;
    int n_busy; /* lanes */
    const dde_plan *plan;
    dde_work_queue *work;
    dde_system system;
    dde_outcome outcome;
    dde_point *point;
} dde_worker;

/* Samples are ranked by their means, and how soon a state dies out is no difference in its mean. */
static void zero_vanishing_means(const dde_classifier *classifier, double *means) {
    for (int i = 0; i < classifier->model->n_visible; i++) {
        means[i] = classifier->verdicts[i].tends_to_zero ? 0 : means[i];
    }
}

static void fill_point(const dde_worker *worker, const job *done) {
    const dde_model *model = worker->system.model;
    const dde_outcome *outcome = &worker->outcome;
    dde_point *point = worker->point;
    *point = (dde_point){.index = done->index,
                         .regime = outcome->regime,
                         .mode = outcome->regime == DDE_REGIME_FAILED ? DDE_NONE : outcome->mode,
                         .used_lanes = done != &worker->scalar,
                         .period = outcome->period,
                         .exponent = NAN,
                         .exponent_error = NAN};
    snprintf(point->reason, sizeof point->reason, "%s", outcome->reason);
    const double *const stats[DDE_N_STATS] = {outcome->min, outcome->max, outcome->mean};
    for (dde_stat stat = 0; stat < DDE_N_STATS; stat++) {
        dde_copy(model->n_visible, stats[stat], point->numbers + dde_point_stat(model, stat));
    }
    /* In a run that has not settled, a state that is falling may yet recover. */
    if (worker->plan->sample && outcome->regime != DDE_REGIME_FAILED &&
        outcome->regime != DDE_REGIME_UNSETTLED) {
        zero_vanishing_means(&done->classifier,
                             point->numbers + dde_point_stat(model, DDE_STAT_MEAN));
    }
    if (worker->plan->maxima_of != DDE_NONE && outcome->regime != DDE_REGIME_FAILED) {
        point->n_maxima = dde_classifier_maxima(&done->classifier, worker->plan->maxima_of,
                                                point->numbers + dde_point_maxima(model));
    }
}

static void begin(job *next, const dde_plan *plan, long index, dde_system *system) {
    next->index = index;
    dde_plan_apply(plan, index, system);
    dde_classifier_start(&next->classifier, plan->transient, plan->until, plan->rtol, plan->atol);
}

static bool poll_queue(void *context, const char *stage, double fraction) {
    (void)stage;
    (void)fraction;
    dde_work_queue *work = context;
    return work->poll(work);
}

static dde_status find_regime(dde_worker *worker, dde_log *log) {
    const dde_integrator_options options = dde_plan_integration(worker->plan);
    DDE_TRY(dde_system_check(&worker->system, log));
    return dde_settle_with(&worker->system, &options, &worker->scalar.classifier, &worker->outcome,
                           log);
}

/* A motion whose neighbours all converge on it is neither chaos nor a torus. */
static void add_exponent(dde_point *point, const dde_lyapunov *result) {
    point->exponent = result->exponents[0];
    point->exponent_error = result->errors[0];
    if (point->regime == DDE_REGIME_APERIODIC && point->exponent < -2 * point->exponent_error &&
        !result->is_forced) {
        point->regime = DDE_REGIME_UNSETTLED;
        snprintf(point->reason, sizeof point->reason,
                 "no repeat yet, but the exponent is negative");
    }
}

static dde_status find_exponent(dde_worker *worker, dde_log *log) {
    const dde_plan *plan = worker->plan;
    const dde_lyapunov_options options = {.count = 1,
                                          .transient = plan->transient,
                                          .until = plan->until,
                                          .rtol = plan->rtol,
                                          .method = plan->method};
    dde_pool pool = {0};
    dde_lyapunov result;
    const dde_status status = dde_lyapunov_find(&worker->system, &options, &pool, log, &result);
    if (status == DDE_OK) {
        add_exponent(worker->point, &result);
    } else {
        snprintf(worker->point->reason, sizeof worker->point->reason, "no exponent: %.240s",
                 log->message);
    }
    dde_pool_free(&pool);
    return status;
}

static dde_status measure_point(dde_worker *worker, long index, dde_log *log) {
    const dde_plan *plan = worker->plan;
    dde_point *point = worker->point;
    *point = (dde_point){.index = index};
    dde_plan_apply(plan, index, &worker->system);
    dde_status status = dde_system_check(&worker->system, log);
    if (status == DDE_OK) {
        status = plan->measure(plan->measure_context, &worker->system, index, point->numbers, log);
    }
    if (status != DDE_OK) {
        point->regime = DDE_REGIME_FAILED;
        snprintf(point->reason, sizeof point->reason, "%.250s",
                 dde_spell(&log->pool, DDE_SHELL, log->message));
    } else if (log->n_notes > 0) {
        snprintf(point->reason, sizeof point->reason, "%.250s",
                 dde_spell(&log->pool, DDE_SHELL, log->notes[0]));
    }
    return status;
}

static dde_status run_point(dde_worker *worker, long index, dde_log *log) {
    begin(&worker->scalar, worker->plan, index, &worker->system);
    dde_status status = find_regime(worker, log);
    if (status != DDE_OK) {
        dde_outcome_fail(&worker->outcome, worker->system.model, log->message);
    }
    fill_point(worker, &worker->scalar);
    if (worker->plan->has_exponent && worker->outcome.regime != DDE_REGIME_FAILED) {
        status = find_exponent(worker, log);
    }
    return status;
}

/* Hands the point in, unless the sweep stops meanwhile. */
static void compute_alone(dde_worker *worker, long index) {
    dde_log log = {.progress = poll_queue, .progress_context = worker->work};
    const dde_status status =
        (worker->plan->measure ? measure_point : run_point)(worker, index, &log);
    if (status != DDE_INTERRUPTED) {
        worker->work->give(worker->work, worker->point);
    }
    dde_log_free(&log);
}

static void record_turn(void *record, double time, double value, double area) {
    dde_record_pass(record, time, value, area);
}

static void record_crossing(void *record, double time, double area, double rest) {
    dde_record_cross(record, time, area, rest);
}

static dde_watch record_piece(void *context, double time, double length, const double *terms,
                              double area) {
    dde_record *record = context;
    dde_record_pass(record, time, terms[0], area);
    dde_record_add(record, &(dde_state_piece){time, length, terms, 0});
    const dde_extent free_range = dde_record_free_range(record);
    return (dde_watch){record->level, free_range.lo, free_range.hi};
}

static void resume_lane(dde_worker *worker, int place) {
    const dde_classifier *classifier = &worker->jobs[place].classifier;
    dde_batch_resume(&worker->batch, place, classifier->stop, classifier->quarter >= 0);
}

/* The range so far, which the records of an unwatched transient lack. */
static void record_ranges(dde_worker *worker, int place) {
    dde_batch *batch = &worker->batch;
    for (int i = 0; i < batch->model->n_visible; i++) {
        worker->jobs[place].classifier.records[i].ever =
            (dde_extent){*dde_batch_watch(batch, place, i, DDE_WATCH_LEAST),
                         *dde_batch_watch(batch, place, i, DDE_WATCH_MOST)};
    }
}

/* Finds work for an idle lane. False if there is none for now; only the last lane waits for it. */
static bool fill_lane(dde_worker *worker, int place) {
    dde_work_queue *work = worker->work;
    dde_lane *lane = &worker->batch.lanes[place];
    for (long index; (index = worker->n_busy > 0 ? work->take(work) : dde_work_wait(work)) >= 0;) {
        begin(&worker->jobs[place], worker->plan, index, &lane->system);
        if (dde_batch_start(&worker->batch, place, worker->plan->until)) {
            resume_lane(worker, place);
            worker->n_busy++;
            return true;
        }
        compute_alone(worker, index);
    }
    return false;
}

/* Gives whether any lane is busy. */
static bool fill_lanes(dde_worker *worker) {
    bool has_work = true;
    for (int place = 0; place < worker->batch.width && has_work; place++) {
        has_work = worker->batch.lanes[place].state != DDE_LANE_IDLE || fill_lane(worker, place);
    }
    return worker->n_busy > 0;
}

static bool has_moved(const dde_classifier *classifier) {
    for (int i = 0; i < classifier->model->n_visible; i++) {
        const dde_record *track = &classifier->records[i];
        const dde_extent span = dde_extent_join(track->ever, dde_record_span(track, DDE_QUARTERS));
        const double size = dde_extent_size(span);
        if (size > 0 && dde_extent_width(span) < LEAST_MOTION * dde_record_tolerance(track, size)) {
            return false;
        }
    }
    return true;
}

static void attend_lane(dde_worker *worker, int place) {
    dde_lane *lane = &worker->batch.lanes[place];
    job *own = &worker->jobs[place];
    if (lane->state == DDE_LANE_ARRIVED) {
        record_ranges(worker, place);
        if (dde_classifier_pass_stop(&own->classifier)) {
            resume_lane(worker, place);
        }
    }
    if (lane->state == DDE_LANE_IDLE || lane->state == DDE_LANE_RUNNING) {
        return;
    }
    if (lane->state == DDE_LANE_ARRIVED && has_moved(&own->classifier)) {
        dde_classifier_conclude(&own->classifier, &lane->system, lane->history.longest_lag,
                                &worker->outcome);
        fill_point(worker, own);
        worker->work->give(worker->work, worker->point);
    } else {
        compute_alone(worker, own->index);
    }
    lane->state = DDE_LANE_IDLE;
    worker->n_busy--;
}

static bool work_in_lanes(dde_worker *worker, dde_simd_path path, dde_pool *pool) {
    dde_batch *batch = &worker->batch;
    const dde_integrator_options options = dde_plan_integration(worker->plan);
    bool is_ready = dde_batch_init(batch, &worker->system, &options, path, pool);
    batch->observer = (dde_observer){record_turn, record_crossing, record_piece, {NULL}};
    for (int place = 0; place < batch->width && is_ready; place++) {
        dde_classifier *classifier = &worker->jobs[place].classifier;
        is_ready = dde_classifier_init(classifier, batch->model, pool);
        for (int i = 0; i < batch->model->n_visible && is_ready; i++) {
            batch->observer.records[place + DDE_WIDEST * i] = &classifier->records[i];
        }
    }
    while (is_ready && fill_lanes(worker) && worker->work->poll(worker->work)) {
        dde_batch_advance(batch);
        for (int place = 0; place < batch->width; place++) {
            attend_lane(worker, place);
        }
    }
    dde_batch_free(batch);
    return is_ready;
}

bool dde_sweep_work(const dde_system *system, const dde_sweep *sweep, dde_work_queue *work) {
    dde_pool pool = {0};
    dde_worker worker = {.plan = sweep->plan,
                         .work = work,
                         .point =
                             dde_pool_alloc(&pool, 1, dde_point_size(sweep->plan, system->model))};
    bool has_memory = dde_system_copy(&worker.system, system, &pool, NULL) == DDE_OK &&
                      dde_classifier_init(&worker.scalar.classifier, system->model, &pool) &&
                      dde_outcome_init(&worker.outcome, system->model, &pool);
    if (sweep->path == DDE_SIMD_SCALAR) {
        for (long index; has_memory && (index = dde_work_wait(work)) >= 0;) {
            compute_alone(&worker, index);
        }
    } else if (has_memory) {
        has_memory = work_in_lanes(&worker, sweep->path, &pool);
    }
    dde_pool_free(&pool);
    return has_memory;
}
