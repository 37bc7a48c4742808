/* Lyapunov exponents with errors, and the dimension of Kaplan and Yorke (1979).
 *
 * An exponent is a time average of rates that are correlated from one moment to the next. Its
 * error therefore comes from batch means: the run is cut into batches that are long enough to be
 * nearly independent, and their rates are taken as a sample. */
#include "solutions/lyapunov/lyapunov.h"

#include "base/linalg/vector.h"
#include "model/mean.h"
#include "solutions/integrate/events/forcing.h"
#include "solutions/regime/settle.h"

#include <gsl/gsl_statistics_double.h>

enum {
    BATCHES = 20,
    CHECKPOINTS_PER_BATCH = DDE_LYAPUNOV_CHECKPOINTS / BATCHES
};

/* Student's t for 95% and 19 degrees of freedom. */
static const double STUDENT = 2.093;

/* A drift that a higher power of t would take is put down to chance or to a transient. */
static const double HIGHEST_POWER = 2;

#define SURE_DRIFT 5     /* standard errors between the halves of the run */
#define STEP_ERROR 10    /* times rtol: what one step may add to a logarithm */
#define LEAST_DRIFT 1e-3 /* of an exponent: a smaller drift is not worth a warning */

/* A tangent that grows like t^k, as between neighbouring cycles of different periods, adds k/t to
 * the rate. The drift between the halves of the run gives k, and so what that adds to the mean. */
static double bias_of_power_law(const dde_lyapunov *result, double drift) {
    const double length = result->until - result->transient;
    const double first = fmax(result->transient, length / DDE_LYAPUNOV_CHECKPOINTS);
    const double early = log((result->transient + length / 2) / first),
                 all = log(result->until / first);
    return fmin(drift * length / (2 * (2 * early - all)), HIGHEST_POWER) * all / length;
}

/* Batch means give the scatter. To it are added a drift between the halves of the run, which an
 * unfinished transient leaves, and the integrator's own error. */
static void estimate(const dde_growth *growth, int j, double rtol, dde_lyapunov *result) {
    const int count = result->count;
    const double length = result->until - result->transient;
    double rates[BATCHES];
    double before = 0;
    for (int b = 0; b < BATCHES; b++) {
        const double after = growth->logs[((b + 1) * CHECKPOINTS_PER_BATCH - 1) * count + j];
        rates[b] = (after - before) * BATCHES / length;
        before = after;
    }
    const double scatter = STUDENT * gsl_stats_sd(rates, 1, BATCHES) / sqrt(BATCHES);
    const int half = BATCHES / 2;
    const double drift =
        fabs(gsl_stats_mean(rates, 1, half) - gsl_stats_mean(rates + half, 1, half));
    const double chance =
        sqrt(2 * gsl_stats_pvariance(rates, 1, half, rates + half, 1, half) / half);
    const double integration = STEP_ERROR * rtol * (double)growth->steps / length;
    result->exponents[j] = before / length;
    result->errors[j] =
        fmax(scatter, fmax(drift / 2, bias_of_power_law(result, drift))) + integration;
    result->is_drifting |=
        drift > SURE_DRIFT * chance + integration + LEAST_DRIFT * fabs(before / length);
    for (int checkpoint = 0; checkpoint < DDE_LYAPUNOV_CHECKPOINTS; checkpoint++) {
        result->running[checkpoint * count + j] = growth->logs[checkpoint * count + j] *
                                                  DDE_LYAPUNOV_CHECKPOINTS /
                                                  (length * (checkpoint + 1));
    }
}

static void exchange(double *pair) {
    const double first = pair[0];
    pair[0] = pair[1];
    pair[1] = first;
}

/* Nearly equal exponents can come out in either order. */
static void sort(dde_lyapunov *result, int resolved) {
    for (int j = 1; j < resolved; j++) {
        for (int k = j; k > 0 && result->exponents[k] > result->exponents[k - 1]; k--) {
            exchange(result->exponents + k - 1);
            exchange(result->errors + k - 1);
            for (int checkpoint = 0; checkpoint < DDE_LYAPUNOV_CHECKPOINTS; checkpoint++) {
                exchange(result->running + checkpoint * result->count + k - 1);
            }
        }
    }
}

int dde_lyapunov_sign(const dde_lyapunov *result, int k) {
    const double margin = 2 * result->errors[k];
    return (result->exponents[k] > margin) - (result->exponents[k] < -margin);
}

/* An exponent that cannot be told from zero counts as zero, so that a cycle has dimension 1. */
static double kaplan_yorke(const dde_lyapunov *result, int resolved) {
    double sum = 0;
    for (int k = 0; k < resolved; k++) {
        const double exponent = dde_lyapunov_sign(result, k) ? result->exponents[k] : 0;
        if (sum + exponent < 0) {
            return k + sum / -exponent;
        }
        sum += exponent;
    }
    return NAN;
}

static bool has_delay(const dde_system *system) {
    for (int k = 1; k < system->model->n_lags; k++) {
        if (system->model->lags[k].time || dde_lag_extent(system->model, k, system->c) > 0) {
            return true;
        }
    }
    return false;
}

static void add_notes(const dde_system *system, const dde_growth *growth,
                      const dde_lyapunov *result, dde_log *log) {
    if (growth->resolved < result->count) {
        dde_note(log,
                 "From number %d on, the exponents are too negative to be resolved at this "
                 "tolerance, and may be minus infinity.",
                 growth->resolved + 1);
    }
    if (result->is_drifting) {
        dde_note(log, "The two halves of the run disagree, so the solution may not have settled. "
                      "Lengthen the transient.");
    }
    const double least_batch =
        fmax(5 * growth->last_lag, dde_longest_forcing_period(system->model, system->c));
    if (result->until - result->transient < BATCHES * least_batch ||
        growth->steps < 5 * DDE_LYAPUNOV_CHECKPOINTS) {
        dde_note(log, "The run is short, so the errors may be too small. Lengthen it.");
    }
    if (growth->last_lag > 2 * growth->first_lag && result->transient > 0) {
        dde_note(log, "A lag kept growing during the run, so these rates may have no limit.");
    }
}

static void conclude(const dde_system *system, const dde_growth *growth, double rtol,
                     dde_lyapunov *result) {
    const int resolved = growth->resolved;
    for (int j = 0; j < resolved; j++) {
        estimate(growth, j, rtol, result);
    }
    sort(result, resolved);
    result->dimension = kaplan_yorke(result, resolved);
    if (isnan(result->dimension) && !has_delay(system) && resolved == system->model->n_states) {
        result->dimension = resolved;
    }
}

static dde_status check(const dde_system *system, const dde_lyapunov_options *o, dde_log *log) {
    const int n = system->model->n_states;
    if (o->count > n && !has_delay(system)) {
        return dde_reject(log, "without a delay above zero this system has only %d exponent%s", n,
                          n == 1 ? "" : "s");
    }
    return dde_check_window(o->transient, o->until, log);
}

static double *undefined(dde_pool *pool, int count) {
    double *values = DDE_NEW(pool, double, count);
    dde_fill(values ? count : 0, NAN, values);
    return values;
}

dde_status dde_lyapunov_find(const dde_system *system, const dde_lyapunov_options *options,
                             dde_pool *pool, dde_log *log, dde_lyapunov *result) {
    DDE_TRY(check(system, options, log));
    const int count = options->count;
    *result = (dde_lyapunov){.count = count,
                             .transient = options->transient,
                             .until = options->until,
                             .is_forced = system->model->uses_time,
                             .exponents = undefined(pool, count),
                             .errors = undefined(pool, count),
                             .running = undefined(pool, count * DDE_LYAPUNOV_CHECKPOINTS)};
    dde_growth growth = {.logs = DDE_NEW(pool, double, count *DDE_LYAPUNOV_CHECKPOINTS)};
    DDE_TRY(pool->failed ? dde_no_memory(log) : dde_benettin(system, options, &growth, log));
    conclude(system, &growth, options->rtol, result);
    add_notes(system, &growth, result, log);
    return DDE_OK;
}
