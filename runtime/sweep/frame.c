#include "sweep/frame.h"

#include "core/random.h"
#include "linalg/vector.h"

#include <math.h>

/* The logarithm of the growth, or of the loss of independence, allowed in one interval. */
static const double ALLOWED = 5;

/* Smooth and generic: each component is a cosine with a seeded phase and frequency. */
static void tangent_history(void *context, double t, double *values) {
    const dde_frame *frame = context;
    dde_random random = {1};
    for (int j = 0; j < frame->count; j++) {
        for (int i = 0; i < frame->n_states; i++) {
            const double waves = dde_random_uniform(&random, 0, 1 + 3.0 * j / frame->n_states);
            const double phase = dde_random_uniform(&random, 0, 2 * M_PI);
            *values++ = frame->first_sizes[i] * cos(waves * t / frame->first_lag + phase);
        }
    }
}

static dde_status read_scales(dde_frame *frame, const dde_system *system, dde_log *log) {
    dde_integrator *plain = NULL;
    DDE_TRY(dde_integrator_create(&plain, system, &(dde_integrator_options){0}, log));
    const double lag = dde_integrator_longest_lag(plain);
    frame->first_lag = lag > 0 ? lag : frame->until;
    dde_integrator_eval(plain, 0, frame->values, NULL);
    dde_integrator_free(plain);
    for (int i = 0; i < frame->n_states; i++) {
        frame->first_sizes[i] = frame->values[i] != 0 ? fabs(frame->values[i]) : 1;
    }
    return DDE_OK;
}

dde_status dde_frame_init(dde_frame *frame, const dde_system *system,
                          const dde_lyapunov_options *options, dde_pool *pool, dde_log *log) {
    const int n = system->model->n_states;
    const int count = options->count;
    const int n_times = system->model->n_lags > 1 ? 12 + 3 * count : 1;
    *frame = (dde_frame){.n_states = n,
                         .count = count,
                         .until = options->until,
                         .n_times = n_times,
                         .first_sizes = DDE_NEW(pool, double, n),
                         .sizes = DDE_NEW(pool, double, n),
                         .is_sizing = true,
                         .values = DDE_NEW(pool, double, (size_t)n * (1 + count)),
                         .samples = DDE_NEW(pool, double, (size_t)n * n_times * count),
                         .mix = DDE_NEW(pool, double, count * count),
                         .logs = DDE_NEW(pool, double, count),
                         .thinnest = DDE_NEW(pool, double, count)};
    DDE_TRY(pool->failed ? dde_no_memory(log) : read_scales(frame, system, log));
    const dde_integrator_options integration = {.rtol = options->rtol,
                                                .method = options->method,
                                                .n_tangents = count,
                                                .tangent_history = tangent_history,
                                                .context = frame};
    return dde_integrator_create(&frame->integrator, system, &integration, log);
}

void dde_frame_free(dde_frame *frame) {
    dde_integrator_free(frame->integrator);
}

static void follow_sizes(dde_frame *frame, double now) {
    dde_integrator_eval(frame->integrator, now, frame->values, NULL);
    for (int i = 0; i < frame->n_states; i++) {
        frame->sizes[i] = fmax(fmax(frame->sizes[i], fabs(frame->values[i])), frame->first_sizes[i]);
    }
}

static void sample(dde_frame *frame) {
    const int n = frame->n_states;
    const double now = dde_integrator_time(frame->integrator);
    const double lag = dde_integrator_longest_lag(frame->integrator);
    if (frame->is_sizing) {
        follow_sizes(frame, now);
    }
    for (int m = 0; m < frame->n_times; m++) {
        dde_integrator_eval(frame->integrator, now - lag * m / frame->n_times, frame->values, NULL);
        for (int j = 0; j < frame->count; j++) {
            double *to = frame->samples + ((size_t)j * frame->n_times + m) * n;
            for (int i = 0; i < n; i++) {
                to[i] = frame->values[(1 + j) * n + i] / frame->sizes[i];
            }
        }
    }
}

static void divide(int n, double by, double *x) {
    for (int i = 0; i < n; i++) {
        x[i] /= by;
    }
}

/* Modified Gram-Schmidt on tangent j, recorded in column j of the mix. Gives the logarithm of how
 * far the tangent had strayed in length or direction. */
static double straighten(dde_frame *frame, int j) {
    const int size = frame->n_times * frame->n_states;
    double *tangent = frame->samples + (size_t)j * size;
    double *column = frame->mix + j * frame->count;
    const double before = dde_norm(size, tangent);
    dde_fill(frame->count, 0, column);
    column[j] = 1;
    for (int k = 0; k < j; k++) {
        const double *earlier = frame->samples + (size_t)k * size;
        const double share = dde_dot(size, earlier, tangent);
        dde_axpy(size, -share, earlier, tangent);
        dde_axpy(k + 1, -share, frame->mix + k * frame->count, column);
    }
    /* A tangent that has merged with the others exactly stays finite, and is reported as lost. */
    const double after = fmax(dde_norm(size, tangent), 1e-15 * before + 1e-100);
    divide(size, after, tangent);
    divide(j + 1, after, column);
    frame->logs[j] += log(after);
    frame->thinnest[j] = fmin(frame->thinnest[j], before > 0 ? after / before : 0);
    return fmax(fabs(log(before)) / 2, log(before / after));
}

static double orthonormalise(dde_frame *frame) {
    double strayed = 0;
    sample(frame);
    for (int j = 0; j < frame->count; j++) {
        strayed = fmax(strayed, straighten(frame, j));
    }
    dde_integrator_mix_tangents(frame->integrator, frame->mix);
    return strayed;
}

dde_status dde_frame_advance(dde_frame *frame, double time, dde_log *log) {
    for (double now = dde_integrator_time(frame->integrator); now < time;) {
        const double start = now;
        const double due = fmin(start + frame->interval, time);
        do {
            DDE_TRY(dde_integrator_step(frame->integrator, time, log));
            now = dde_integrator_time(frame->integrator);
        } while (now < due);
        const double allowed = (now - start) * ALLOWED / orthonormalise(frame);
        frame->interval = fmin(allowed, fmax(frame->interval, 2 * (now - start)));
        DDE_TRY(dde_progress(log, "lyapunov", now / frame->until));
    }
    return DDE_OK;
}

void dde_frame_reset(dde_frame *frame) {
    orthonormalise(frame);
    frame->is_sizing = false;
    dde_fill(frame->count, 0, frame->logs);
    dde_fill(frame->count, 1, frame->thinnest);
}
