/* Benettin's method (Benettin et al., 1980), for histories as in Farmer (1982).
 *
 * Solutions of the variational equation, the tangents, are integrated beside the solution. Left
 * alone they would all turn to the fastest direction, so they are orthonormalised at intervals, and
 * the logarithms of their lengths are summed. Each sum, over the time, tends to one exponent.
 *
 * A tangent is a function over the last lag. The inner product samples it at even times, with each
 * state divided by its size. Gram-Schmidt gives a triangular matrix, by which the integrator then
 * combines the tangents' stored pasts. */
#include "solutions/lyapunov/lyapunov.h"

#include "base/core/random.h"
#include "base/linalg/vector.h"
#include "solutions/regime/settle.h"

#include <math.h>

/* The logarithm of the growth, or of the loss of independence, allowed in one interval. */
static const double ALLOWED = 4;

/* No interval is shorter than this share of the run, however fast a tangent shrinks. */
static const double SHORTEST = 1e-8;

/* An interval may grow by this factor at a time, and run over by it to finish its step. */
static const double INTERVAL_GROWTH = 1.5;

/* For so many lags the tangents still depend on the history itself. */
static const double FIRST_LAGS = 2.5;

/* The random parts of a first tangent: of its phase, and of its amplitude in each state. */
static const double PHASE_SCATTER = 0.3, HEIGHT_SCATTER = 0.4;

enum {
    SIZING_STEPS = 64,
    STEPS_PER_INTERVAL = 4
};

typedef struct {
    dde_integrator *integrator;
    const dde_model *model;
    int n_states, count;
    double until;
    double first_lag, *first_sizes; /* the scales of the tangents' history */
    int n_times;                    /* at which the past is sampled for the inner product */
    double *sizes;        /* of the states, which make that product independent of units */
    bool is_sizing;       /* the sizes still follow the solution */
    double interval;      /* between orthonormalisations */
    double *values;       /* work space */
    double *samples;      /* n_times*n_states for each tangent */
    double *mix;          /* count by count: each new tangent in terms of the old ones */
    double *logs;         /* of each tangent's growth so far */
    double *cancellation; /* the logarithm of what Gram-Schmidt shortened it by, in the last lag */
    double most_cancellation;
    bool is_early;  /* a special history can merge tangents, which rounding then parts again */
    int n_resolved; /* the tangents from here on were lost in the errors of the others */
} benettin;

/* Generic, yet far from dependent: nearly a cosine basis over the lag, with seeded amplitudes. */
static void tangent_history(void *context, double t, double *values) {
    const benettin *b = context;
    dde_random random = {1};
    for (int j = 0; j < b->count; j++) {
        const int half_waves = j / b->n_states;
        for (int i = 0; i < b->n_states; i++) {
            const double phase = dde_random_uniform(&random, -PHASE_SCATTER, PHASE_SCATTER);
            const double height = dde_random_uniform(&random, -HEIGHT_SCATTER, HEIGHT_SCATTER) +
                                  (i == j % b->n_states);
            *values++ =
                b->first_sizes[i] * height * cos(M_PI * half_waves * t / b->first_lag + phase);
        }
    }
}

static void follow_sizes(benettin *b, dde_integrator *integrator) {
    dde_integrator_eval(integrator, dde_integrator_time(integrator), b->values, NULL);
    for (int i = 0; i < b->n_states; i++) {
        b->sizes[i] = fmax(b->sizes[i], fabs(b->values[i]));
    }
}

/* A few steps without tangents show the size even of a state that starts at zero. */
static dde_status read_scales(benettin *b, const dde_system *system, dde_log *log) {
    dde_integrator *plain = NULL;
    DDE_TRY(dde_integrator_create(&plain, system, &(dde_integrator_options){0}, log));
    dde_status status = DDE_OK;
    for (int i = 0; i < SIZING_STEPS && dde_integrator_time(plain) < b->until && !status; i++) {
        follow_sizes(b, plain);
        status = dde_integrator_step(plain, b->until, log);
    }
    const double lag = dde_integrator_longest_lag(plain);
    b->first_lag = lag > 0 ? lag : b->until;
    dde_integrator_free(plain);
    for (int i = 0; i < b->n_states; i++) {
        b->first_sizes[i] = b->sizes[i] = b->sizes[i] > 0 ? b->sizes[i] : 1;
    }
    return status;
}

/* Leaves a tangent a third of the digits that the integrator keeps. */
static double most_cancellation(double rtol) {
    return fmax(-2.0 / 3 * log(rtol), 2 * ALLOWED);
}

static dde_status start(benettin *b, const dde_system *system, const dde_lyapunov_options *options,
                        dde_pool *pool, dde_log *log) {
    const int n = system->model->n_states;
    const int count = options->count;
    const int n_times = system->model->n_lags > 1 ? 12 + 3 * count : 1;
    *b = (benettin){.model = system->model,
                    .n_states = n,
                    .count = count,
                    .n_resolved = count,
                    .most_cancellation = most_cancellation(options->rtol),
                    .interval = SHORTEST * options->until,
                    .until = options->until,
                    .n_times = n_times,
                    .first_sizes = DDE_NEW(pool, double, n),
                    .sizes = DDE_NEW(pool, double, n),
                    .is_sizing = true,
                    .values = DDE_NEW(pool, double, (size_t)n *(1 + count)),
                    .samples = DDE_NEW(pool, double, (size_t)n *n_times *count),
                    .mix = DDE_NEW(pool, double, count *count),
                    .logs = DDE_NEW(pool, double, count),
                    .cancellation = DDE_NEW(pool, double, count)};
    DDE_TRY(pool->failed ? dde_no_memory(log) : read_scales(b, system, log));
    const dde_integrator_options integration = {.rtol = options->rtol,
                                                .method = options->method,
                                                .n_tangents = count,
                                                .tangent_history = tangent_history,
                                                .context = b};
    return dde_integrator_create(&b->integrator, system, &integration, log);
}

static void sample(benettin *b) {
    const int n = b->n_states;
    const double now = dde_integrator_time(b->integrator);
    const double lag = dde_integrator_longest_lag(b->integrator);
    if (b->is_sizing) {
        follow_sizes(b, b->integrator);
    }
    for (int m = 0; m < b->n_times; m++) {
        dde_integrator_eval(b->integrator, now - lag * m / b->n_times, b->values, NULL);
        for (int j = 0; j < b->count; j++) {
            double *to = b->samples + ((size_t)j * b->n_times + m) * n;
            for (int i = 0; i < n; i++) {
                to[i] = b->values[(1 + j) * n + i] / b->sizes[i];
            }
        }
    }
}

static void divide(int n, double by, double *x) {
    for (int i = 0; i < n; i++) {
        x[i] /= by;
    }
}

/* Modified Gram-Schmidt on tangent j, recorded in column j of the mix. Gives the distortion of the
 * interval: the logarithm of the cancellation, or a quarter of that of the change in length. */
static double gram_schmidt(benettin *b, int j) {
    const int size = b->n_times * b->n_states;
    double *tangent = b->samples + (size_t)j * size;
    double *column = b->mix + j * b->count;
    const double before = dde_norm(size, tangent);
    column[j] = 1;
    for (int k = 0; k < j; k++) {
        const double *earlier = b->samples + (size_t)k * size;
        const double share = dde_dot(size, earlier, tangent);
        dde_axpy(size, -share, earlier, tangent);
        dde_axpy(k + 1, -share, b->mix + k * b->count, column);
    }
    const double after = dde_norm(size, tangent);
    b->cancellation[j] += log(before / after);
    if (!(b->cancellation[j] < (b->is_early ? INFINITY : b->most_cancellation))) {
        dde_fill(b->count, 0, column);
        b->n_resolved = j;
        return 0;
    }
    divide(size, after, tangent);
    divide(j + 1, after, column);
    b->logs[j] += log(after);
    return fmax(fabs(log(before)) / 4, log(before / after));
}

/* What a tangent loses to the earlier ones magnifies the errors in its stored past, which is read
 * for a lag to come. Once they would fill it, it is dropped, with all after it. */
static double orthonormalise(benettin *b, double elapsed) {
    const double lag = dde_integrator_longest_lag(b->integrator);
    double distortion = 0;
    b->is_early = b->is_sizing && dde_integrator_time(b->integrator) < FIRST_LAGS * lag;
    sample(b);
    dde_fill(b->count * b->count, 0, b->mix);
    for (int j = 0; j < b->n_resolved; j++) {
        b->cancellation[j] *= lag > 0 && !b->is_early ? exp(-elapsed / lag) : 0;
        distortion = fmax(distortion, gram_schmidt(b, j));
    }
    dde_integrator_mix_tangents(b->integrator, b->mix);
    return distortion;
}

/* Tangents can merge in bursts that the last interval gave no sign of, but steps are short there.
 */
static dde_status cross_interval(benettin *b, double time, dde_log *log) {
    const double start = dde_integrator_time(b->integrator);
    const double latest = fmin(start + INTERVAL_GROWTH * b->interval, time);
    const double soonest = start + dde_integrator_longest_lag(b->integrator) / 8;
    for (int step = 1;; step++) {
        DDE_TRY(dde_integrator_step(b->integrator, latest, log));
        const double now = dde_integrator_time(b->integrator);
        if (now >= fmin(start + b->interval, time) ||
            (b->n_resolved > 1 && step >= STEPS_PER_INTERVAL && now >= soonest)) {
            return DDE_OK;
        }
    }
}

/* Ends with an orthonormalisation at `time`. */
static dde_status advance(benettin *b, double time, dde_log *log) {
    for (double now = dde_integrator_time(b->integrator); now < time;) {
        const double start = now;
        DDE_TRY(cross_interval(b, time, log));
        DDE_TRY(dde_check_troughs(b->integrator, b->model, log));
        now = dde_integrator_time(b->integrator);
        const double allowed = (now - start) * ALLOWED / orthonormalise(b, now - start);
        const double longest =
            fmin(INTERVAL_GROWTH * b->interval, b->until / DDE_LYAPUNOV_CHECKPOINTS);
        b->interval = fmax(fmin(allowed, longest), SHORTEST * b->until);
        DDE_TRY(dde_progress(log, "lyapunov", now / b->until));
    }
    return DDE_OK;
}

/* After the transient the inner product is fixed, and the growth is counted afresh. */
static dde_status measure(benettin *b, const dde_lyapunov_options *o, dde_growth *growth,
                          dde_log *log) {
    DDE_TRY(advance(b, o->transient, log));
    orthonormalise(b, 0);
    b->is_sizing = false;
    dde_fill(b->count, 0, b->logs);
    growth->first_lag = dde_integrator_longest_lag(b->integrator);
    growth->steps = -dde_integrator_statistics(b->integrator).steps;
    for (int checkpoint = 0; checkpoint < DDE_LYAPUNOV_CHECKPOINTS; checkpoint++) {
        const double share = (checkpoint + 1.0) / DDE_LYAPUNOV_CHECKPOINTS;
        DDE_TRY(advance(b, o->transient + share * (o->until - o->transient), log));
        dde_copy(o->count, b->logs, growth->logs + checkpoint * o->count);
    }
    growth->steps += dde_integrator_statistics(b->integrator).steps;
    growth->last_lag = dde_integrator_longest_lag(b->integrator);
    growth->resolved = b->n_resolved;
    return DDE_OK;
}

dde_status dde_benettin(const dde_system *system, const dde_lyapunov_options *options,
                        dde_growth *growth, dde_log *log) {
    dde_pool pool = {0};
    benettin b;
    dde_status status = start(&b, system, options, &pool, log);
    status = status == DDE_OK ? measure(&b, options, growth, log) : status;
    dde_integrator_free(b.integrator);
    dde_pool_free(&pool);
    return status;
}
