/* A run from start to end. After each step, the rows that it has passed are read from its
 * polynomial and handed over, so memory does not grow with the run. To verify it, a second run
 * at another tolerance keeps pace with the first, and their rows are compared. */
#include "solutions/integrate/simulate.h"

#include "base/core/prose.h"
#include "base/linalg/vector.h"
#include "model/coverage.h"
#include "solutions/integrate/output/rows.h"
#include "solutions/integrate/past/ring.h"

#include <math.h>

enum {
    STEPS_PER_POLL = 64
};

static const int ROWS_PER_POLL = 1024;

/* The second run's tolerance over the first's, and the same where it cannot be tighter. */
static const double TIGHTER = 0.01;
static const double LOOSER = 10.0;

/* With more steps than this between rows, the rows do not show the solution's shape. */
static const double MOST_STEPS_PER_ROW = 8.0;

/* An integrator that starts again, keeping more, if a varying lag outgrows its stored past. */
typedef struct {
    const dde_system *system;
    dde_integrator_options options;
    double until;
    dde_integrator *integrator;
} runner;

typedef struct {
    const dde_simulate_options *options;
    const dde_model *model;
    runner main, second;
    dde_rows rows;
    double next_row;          /* its time */
    double *x, *other, *peak; /* the first two as the integrator has them */
    double *row;
    dde_outputs outputs;
    dde_output_rates output_rates;
    long n_nudged;
    double fraction; /* of the run that is done */
    bool has_underflowed, has_undefined_output;
    dde_simulation *result;
    dde_log *log;
} run_state;

static dde_status replay(runner *run, dde_log *log) {
    const double reached = dde_integrator_time(run->integrator);
    dde_integrator *fresh = NULL;
    DDE_TRY(dde_integrator_create(&fresh, run->system, &run->options, log));
    dde_integrator_free(run->integrator);
    run->integrator = fresh;
    while (dde_integrator_time(fresh) <= reached) {
        DDE_TRY(dde_integrator_step(fresh, run->until, log));
    }
    return DDE_OK;
}

static dde_status runner_step(runner *run, dde_log *log) {
    dde_status status = dde_integrator_step(run->integrator, run->until, log);
    while (status == DDE_FAILED &&
           dde_integrator_keep_more(run->integrator, run->until, &run->options)) {
        status = replay(run, log);
    }
    return status;
}

/* A row within rounding of the present shows the state after any pulse there. */
static void read_row(dde_integrator *integrator, double t, double *x) {
    const double now = dde_integrator_time(integrator);
    dde_integrator_eval(integrator, t < now - dde_integrator_resolution(integrator) ? t : now, x,
                        NULL);
}

static dde_status compare(run_state *run, double t) {
    dde_simulation *result = run->result;
    while (dde_integrator_time(run->second.integrator) < t) {
        DDE_TRY(runner_step(&run->second, run->log));
    }
    read_row(run->second.integrator, t, run->other);
    dde_compare_rows(result, t, run->model->n_visible, 1, run->x, run->other, run->peak);
    return DDE_OK;
}

/* What is left of a state that has faded is error, and may have either sign. */
static void clear_faded(run_state *run) {
    for (int i = 0; i < run->model->n_visible; i++) {
        run->x[i] =
            fabs(run->x[i]) < DDE_FADED && !run->model->states[i].per_capita ? 0 : run->x[i];
    }
}

static void note_underflow(run_state *run, double t) {
    for (int i = 0; !run->has_underflowed && i < run->model->n_visible; i++) {
        double powers[DDE_TERMS];
        if (run->x[i] == 0 && dde_integrator_statistics(run->main.integrator).steps > 0) {
            dde_integrator_piece(run->main.integrator, i, powers, &run->has_underflowed);
        }
        if (run->has_underflowed) {
            dde_note(run->log,
                     "By t = %.7g, %s is too small for a double and is shown as 0. Its logarithm "
                     "is still followed, so it can recover.",
                     t, run->model->states[i].name);
        }
    }
}

static dde_status add_outputs(run_state *run, double t) {
    const dde_outputs *outputs = &run->outputs;
    double *values = run->row + run->model->n_visible;
    dde_outputs_evaluate(outputs, run->main.integrator, t, run->x, values);
    for (int k = 0; k < outputs->count; k++) {
        if (isfinite(values[k])) {
            continue;
        }
        DDE_TRY(dde_check_coverage(&run->model->terms->formula, outputs->values, outputs->terms[k],
                                   run->log));
        if (!run->has_undefined_output) {
            dde_note(
                run->log,
                "The term %s is undefined or infinite at t = %.7g%s. Such values are left empty.",
                dde_output_name(outputs, k), t,
                outputs->obstacle ? ", or has an integral that is not resolved to 6 digits" : "");
        }
        run->has_undefined_output = true;
    }
    return DDE_OK;
}

static dde_status fill_row(run_state *run, double t) {
    const dde_model *model = run->model;
    const int stride = model->n_visible + run->outputs.count;
    for (int block = 0; block <= run->main.options.n_tangents; block++) {
        dde_copy(model->n_visible, run->x + block * model->n_states, run->row + block * stride);
    }
    DDE_TRY(run->outputs.count > 0 ? add_outputs(run, t) : DDE_OK);
    if (run->output_rates.count > 0) {
        dde_outputs_differentiate(&run->outputs, &run->output_rates, run->main.integrator, run->x,
                                  stride, run->row + stride + model->n_visible);
    }
    return DDE_OK;
}

static dde_status hand_over_rows(run_state *run) {
    dde_simulation *result = run->result;
    dde_integrator *integrator = run->main.integrator;
    const double now = dde_integrator_time(integrator) + dde_integrator_resolution(integrator);
    while (run->next_row <= now) {
        const double t = run->next_row;
        read_row(integrator, t, run->x);
        clear_faded(run);
        note_underflow(run, t);
        DDE_TRY(run->options->verify ? compare(run, t) : DDE_OK);
        DDE_TRY(fill_row(run, t));
        DDE_TRY(run->options->row ? run->options->row(run->options->context, t, run->row) : DDE_OK);
        run->next_row = dde_row_time(&run->rows, ++result->n_rows);
        /* A row with an integral can take long. */
        if (result->n_rows % ROWS_PER_POLL == 0 || run->outputs.obstacle) {
            DDE_TRY(dde_progress(run->log, "simulating", run->fraction));
        }
    }
    return DDE_OK;
}

/* Makes those that are due, and lets the steps go as far as the next. */
static dde_status nudge(run_state *run) {
    const dde_simulate_options *options = run->options;
    dde_integrator *integrator = run->main.integrator;
    for (; run->n_nudged < options->n_nudges; run->n_nudged++) {
        const dde_nudge *next = &options->nudges[run->n_nudged];
        if (next->t > dde_integrator_time(integrator) + dde_integrator_resolution(integrator)) {
            run->main.until = fmin(next->t, options->until);
            return DDE_OK;
        }
        DDE_TRY(dde_integrator_nudge(integrator, next, run->log));
    }
    run->main.until = options->until;
    return DDE_OK;
}

static dde_status run_to_end(run_state *run) {
    const double start = run->main.options.start;
    const bool has_figure = run->options->decimated.count + run->options->decimated.n_maps > 0;
    run->next_row = dde_row_time(&run->rows, 0);
    DDE_TRY(hand_over_rows(run));
    for (long count = 1; run->result->n_rows < run->rows.count; count++) {
        DDE_TRY(run->options->nudges ? nudge(run) : DDE_OK);
        const dde_status status = runner_step(&run->main, run->log);
        if (has_figure) {
            dde_decimation_step(&run->result->decimated, run->main.integrator);
        }
        DDE_TRY(hand_over_rows(run));
        DDE_TRY(status);
        if (count == run->options->most_steps) {
            return dde_fail(run->log, "the run takes more than %ld steps", count);
        }
        if (count % STEPS_PER_POLL == 0) {
            run->fraction =
                (dde_integrator_time(run->main.integrator) - start) / (run->main.until - start);
            DDE_TRY(dde_progress(run->log, "simulating", run->fraction));
        }
    }
    return DDE_OK;
}

static dde_integrator_options options_for(const dde_simulate_options *given) {
    dde_integrator_options options = given->integrator;
    options.rtol = options.rtol == 0 ? DDE_DEFAULT_RTOL : options.rtol;
    for (int k = 0; k < given->decimated.count; k++) {
        options.keep = fmax(options.keep, given->decimated.coordinates[k].lag);
    }
    if (given->nudges) {
        options.keep = given->until - options.start; /* a replay would leave them out */
    }
    if (given->outputs.count > 0) {
        options.keep =
            fmax(options.keep, dde_outputs_reach(&given->outputs, given->until - options.start));
    }
    return options;
}

static dde_status prepare_outputs(run_state *run, dde_pool *pool) {
    const dde_integrator_options *options = &run->main.options;
    if (options->n_tangents == 0 || run->outputs.count == 0) {
        return DDE_OK;
    }
    if (run->outputs.obstacle) {
        return dde_reject(run->log, "this run has no sensitivities: %s", run->outputs.obstacle);
    }
    run->output_rates =
        dde_output_rates_make(&run->outputs, options->n_tangents, options->factors, pool);
    return pool->failed ? dde_no_memory(run->log) : DDE_OK;
}

static dde_status start_runners(run_state *run) {
    DDE_TRY(dde_integrator_create(&run->main.integrator, run->main.system, &run->main.options,
                                  run->log));
    if (!run->options->verify) {
        return DDE_OK;
    }
    const double factor = run->main.options.rtol >= DDE_LEAST_RTOL / TIGHTER ? TIGHTER : LOOSER;
    run->second = run->main;
    run->second.options.rtol = fmax(factor * run->main.options.rtol, DDE_LEAST_RTOL);
    run->second.options.atol *= factor;
    run->result->error = 0;
    return dde_integrator_create(&run->second.integrator, run->second.system, &run->second.options,
                                 run->log);
}

static void note_revival(const run_state *run) {
    const int revived = dde_integrator_revived_state(run->main.integrator);
    if (revived != DDE_NONE) {
        dde_note(run->log,
                 "%s fell below 1e-280, where it is not resolved, and grew again or should have. "
                 "The rows from "
                 "there on are not reliable.",
                 run->model->states[revived].name);
    }
}

static void note_sliding(const run_state *run) {
    if (run->result->stats.sliding_steps > 0) {
        const dde_switch *item = &run->model->switches.items[run->result->stats.slid_along];
        dde_note(run->log,
                 "The solution slides along the threshold of %s (line %d), with the mixture of "
                 "both branches that keeps it there.",
                 item->text, item->line);
    }
}

static void conclude(const run_state *run) {
    note_revival(run);
    dde_simulation *result = run->result;
    result->reached = dde_integrator_time(run->main.integrator);
    result->stats = dde_integrator_statistics(run->main.integrator);
    note_sliding(run);
    if (result->stats.doubtful_steps > 0 && !run->options->verify) {
        dde_note(run->log,
                 "The neutral terms have a gain above 1, which multiplies errors with each "
                 "lag. They may have passed 0.1%%; " DDE_OPTION("verify") " measures them.");
    }
    dde_note_comparison(result, run->log);
    const double share = (result->reached - run->main.options.start - run->options->transient) /
                         (result->reached - run->main.options.start);
    if (run->options->row && run->options->every == 0 && !run->rows.times &&
        result->n_rows >= DDE_LEAST_ROWS &&
        share * (double)result->stats.steps > MOST_STEPS_PER_ROW * (double)result->n_rows) {
        dde_note(run->log, "The solution changes faster than these rows "
                           "show; " DDE_OPTION("every") " "
                                                        "sets their spacing.");
    }
}

dde_decimation_request dde_default_decimation(const dde_model *model) {
    dde_decimation_request request = {0};
    for (int i = 0; i < model->n_visible;) {
        const dde_elements run = dde_numbered_states(model, i);
        const bool is_many = run.count > DDE_DECIMATED_SERIES;
        if (is_many && request.n_maps < DDE_DECIMATED_MAPS) {
            request.maps[request.n_maps++] = run;
        } else if (!is_many && request.count < DDE_DECIMATED_SERIES) {
            request.coordinates[request.count++].state = i;
        }
        i += is_many ? run.count : 1;
    }
    return request;
}

dde_status dde_simulate(const dde_system *system, const dde_simulate_options *options,
                        dde_pool *pool, dde_simulation *result, dde_log *log) {
    const dde_model *model = system->model;
    const size_t blocks = 1 + (size_t)options->integrator.n_tangents;
    run_state run = {.options = options,
                     .model = model,
                     .main = {system, options_for(options), options->until, NULL},
                     .x = DDE_NEW(pool, double, blocks * model->n_states),
                     .row =
                         DDE_NEW(pool, double, blocks *(model->n_visible + options->outputs.count)),
                     .outputs = options->outputs,
                     .other = DDE_NEW(pool, double, blocks * model->n_states),
                     .peak = DDE_NEW(pool, double, model->n_states),
                     .result = result,
                     .log = log};
    *result = (dde_simulation){.reached = run.main.options.start,
                               .rtol = run.main.options.rtol,
                               .error = NAN,
                               .reliable_until = NAN,
                               .decimated =
                                   dde_decimation_make(&options->decimated, model->n_states,
                                                       run.main.options.start + options->transient,
                                                       options->until, pool)};
    DDE_TRY(pool->failed ? dde_no_memory(log) : dde_plan_rows(options, &run.rows, log));
    DDE_TRY(prepare_outputs(&run, pool));
    dde_status status = start_runners(&run);
    if (status == DDE_OK) {
        status = run_to_end(&run);
        conclude(&run);
    }
    dde_integrator_free(run.main.integrator);
    dde_integrator_free(run.second.integrator);
    return status;
}
