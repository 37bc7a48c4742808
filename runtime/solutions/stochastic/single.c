/* A small ensemble with few rows chooses the step. The run is then made at that step and at twice
 * it, side by side, so that memory does not grow with its rows. */
#include "solutions/stochastic/single.h"

#include "base/linalg/vector.h"
#include "solutions/stochastic/ensemble.h"

enum {
    PILOT_ROWS = 16
};

typedef struct {
    dde_noisy_problem *problem;
    dde_time_grid grid;
    dde_paths fine, coarse;
    double *x, *earlier, *other, *peaks;
} single_run;

static dde_status choose_spacing(const dde_noisy_problem *problem, dde_log *log, double *spacing) {
    dde_noisy_options options = problem->options;
    options.runs = 1;
    options.times = NULL;
    options.every = (options.until - options.start - options.transient) / PILOT_ROWS;
    dde_pool pool = {0};
    dde_ensemble pilot;
    const dde_status status = dde_run_ensemble(&problem->system, &options, &pool, log, &pilot);
    if (status == DDE_OK) {
        pilot.incidents = DDE_NO_INCIDENTS;
        dde_note_doubts(&pilot, log);
        *spacing = dde_aligned_spacing(problem, fmin(2 * pilot.step, dde_row_spacing(problem)));
    }
    dde_pool_free(&pool);
    if (options.step > 0) { /* this run may last where others fail */
        *spacing = dde_stage_spacing(problem, 0);
        return status == DDE_FAILED ? DDE_OK : status;
    }
    return status;
}

static dde_status read_row(dde_paths *paths, double t, double *x, dde_log *log) {
    DDE_TRY(dde_paths_advance(paths, t, log));
    for (int i = 0; i < paths->model->n_visible; i++) {
        x[i] = paths->x[i * paths->width];
    }
    return DDE_OK;
}

static dde_status hand_over_rows(single_run *run, const dde_simulate_options *shown,
                                 dde_simulation *result, dde_log *log) {
    const int n = run->fine.model->n_visible;
    for (; result->n_rows < run->problem->rows.count; result->n_rows++) {
        const double t = dde_row_time(&run->problem->rows, result->n_rows);
        DDE_TRY(read_row(&run->fine, t, run->x, log));
        DDE_TRY(read_row(&run->coarse, t, run->other, log));
        dde_compare_rows(result, t, n, 1, run->x, run->other, run->peaks);
        dde_decimation_line(&result->decimated, t, n, result->n_rows > 0 ? run->earlier : run->x,
                            run->x);
        dde_copy(n, run->x, run->earlier);
        result->reached = t;
        result->stats.steps = run->fine.step;
        DDE_TRY(shown->row(shown->context, t, run->x));
    }
    return DDE_OK;
}

dde_status dde_simulate_with_noise(const dde_system *system, const dde_noisy_options *options,
                                   const dde_simulate_options *shown, dde_pool *pool,
                                   dde_simulation *result, double *step, dde_log *log) {
    const int n = system->model->n_states;
    single_run run = {.x = DDE_NEW(pool, double, n),
                      .earlier = DDE_NEW(pool, double, n),
                      .other = DDE_NEW(pool, double, n),
                      .peaks = DDE_NEW(pool, double, n)};
    *result = (dde_simulation){.rtol = NAN,
                               .reliable_until = NAN,
                               .decimated = dde_decimation_make(&shown->decimated, n,
                                                                options->start + options->transient,
                                                                options->until, pool)};
    double spacing = 0;
    DDE_TRY(dde_noisy_problem_new(system, options, pool, log, &run.problem));
    DDE_TRY(choose_spacing(run.problem, log, &spacing));
    DDE_TRY(dde_time_grid_make(run.problem, spacing, pool, log, &run.grid));
    DDE_TRY(dde_paths_make(run.problem, &run.grid, DDE_FINE_STEPS, pool, log, &run.fine));
    DDE_TRY(dde_paths_make(run.problem, &run.grid, DDE_COARSE_STEPS, pool, log, &run.coarse));
    DDE_TRY(dde_paths_start(&run.fine, 0, 1, pool, log));
    DDE_TRY(dde_paths_start(&run.coarse, 0, 1, pool, log));
    *step = spacing / 2;
    const dde_status status = hand_over_rows(&run, shown, result, log);
    dde_note(log,
             "This is one run, of the seed %llu, with steps of %.4g. Twice the step along the same "
             "noise changes a row by up to %.1e of its state's largest value.",
             (unsigned long long)options->seed, *step, result->error);
    dde_note_incidents(system->model, run.fine.incidents, log);
    return status;
}
