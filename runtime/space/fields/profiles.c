/* Runs a model with space to its end: in cosines if they serve, and else on ever finer grids until
 * the rows agree or the next would cost too much. After each step it reads off what is due: the
 * rows, the picture for a figure, and the fronts. A later run may replace the rows, so they wait in
 * a record until the last is over. */
#include "space/fields/profiles.h"

#include "base/core/meter.h"
#include "base/linalg/vector.h"
#include "solutions/integrate/output/rows.h"
#include "space/fields/record.h"

enum {
    PICTURE_TIMES = 501,
    PICTURE_POINTS = 241,
    FRAMES = 41, /* of a rectangle */
    FRAME_POINTS = 161,
    RECTANGLE_ROWS = 10 /* after the first, where their spacing is not given */
};

static const double FINER = 0.01;   /* the tolerance of a second run in cosines, over the first's */
static const double FINEST = 1e-13; /* that such a run can have */
static const double COARSER = 10;   /* in place of FINER, where that would be too fine */

/* Errors, as shares of a state's largest value. Grids are refined to the first, in tolerances of
 * the steps, while that is cheap. They are refined to the second, which a figure would show, at
 * more cost. */
static const double AIM = 30, RELIABLE = 1e-3;
static const double CHEAP_WORK = 2 * DDE_SECOND, MOST_WORK = 30 * DDE_SECOND;

/* All grids have one tolerance, so the error of their steps, in tolerances, may not show. */
static const double STEP_ERRORS = 10;

/* A jump or a random history starts with finer detail than any grid has, and diffusion soon smooths
 * it. So this first share of a run asks for no further grid. */
static const double SETTLING = 0.05;

typedef struct {
    const dde_simulate_options *options;
    dde_field_plan plan;
    int n_points, n_states;
    long width;
    dde_fields *main, *second;
    dde_rows rows;
    dde_field_record record;
    long n_recorded;         /* rows, by the present run */
    dde_front_watch *fronts; /* or NULL */
    double *x, *other, *peaks;
    bool is_finer_than_rows;
    dde_space_simulation *result;
    dde_log *log;
} run_state;

static double time_of(const dde_fields *fields) {
    return dde_integrator_time(dde_fields_integrator(fields));
}

static void read_profiles(const run_state *run, dde_fields *fields, double t, double *x) {
    dde_fields_read(fields, t);
    for (int i = 0; i < run->n_states; i++) {
        dde_fields_profile(fields, i, run->n_points, x + i * run->width);
    }
}

static dde_status compare_profiles(run_state *run, double t) {
    while (time_of(run->second) < t) {
        DDE_TRY(dde_fields_step(run->second, run->options->until, run->log));
    }
    read_profiles(run, run->second, t, run->other);
    dde_compare_rows(&run->result->run, t, run->n_states, run->n_points, run->x, run->other,
                     run->peaks);
    return DDE_OK;
}

static dde_status hand_over(run_state *run, double t) {
    DDE_TRY(run->options->row ? run->options->row(run->options->context, t, run->x) : DDE_OK);
    run->result->run.n_rows++;
    return DDE_OK;
}

/* Without grids to fall back on, a row is final. */
static dde_status take_row(run_state *run, double t) {
    read_profiles(run, run->main, t, run->x);
    DDE_TRY(run->second ? compare_profiles(run, t) : DDE_OK);
    for (int i = 0; run->plan.may_use_grids && i < run->n_states; i++) {
        const dde_field_measures found = dde_fields_measure(run->main, i, false);
        run->peaks[i] = fmax(run->peaks[i], fmax(found.most, -found.least));
        dde_field_record_add(&run->record, run->n_recorded * run->n_states + i,
                             run->x + i * run->width);
    }
    run->n_recorded++;
    return run->plan.may_use_grids ? DDE_OK : hand_over(run, t);
}

static void fill_picture(run_state *run, double now) {
    dde_picture *picture = &run->result->picture;
    for (; picture->count > 0 && picture->n_times < picture->all_times &&
           dde_picture_time(picture, picture->n_times) <= now;
         picture->n_times++) {
        dde_fields_read(run->main, dde_picture_time(picture, picture->n_times));
        for (int k = 0; k < picture->count; k++) {
            dde_fields_profile(run->main, picture->states[k], picture->n_points,
                               dde_picture_profile(picture, picture->n_times, k));
        }
    }
}

/* Takes all that is due in the last step. */
static dde_status catch_up(run_state *run, bool is_first) {
    const double start = run->options->integrator.start;
    run->result->run.reached = time_of(run->main);
    const double now =
        time_of(run->main) + dde_integrator_resolution(dde_fields_integrator(run->main));
    const double fraction = (now - start) / (run->options->until - start);
    fill_picture(run, now);
    if (run->fronts) {
        dde_watch_fronts(run->fronts, run->main, now, is_first);
    }
    while (dde_row_time(&run->rows, run->n_recorded) <= now) {
        DDE_TRY(take_row(run, dde_row_time(&run->rows, run->n_recorded)));
        DDE_TRY(dde_progress(run->log, "simulating", fraction));
    }
    return dde_progress(run->log, "simulating", fraction);
}

static dde_status run_to_end(run_state *run, int refinement) {
    run->n_recorded = run->result->picture.n_times = 0;
    dde_fill(run->n_states, 0, run->peaks);
    DDE_TRY(dde_fields_create(&run->main, &run->plan, refinement, run->options->until, run->log));
    DDE_TRY(catch_up(run, true));
    while (run->n_recorded < run->rows.count) {
        DDE_TRY(dde_fields_step(run->main, run->options->until, run->log));
        DDE_TRY(catch_up(run, false));
    }
    /* A mode needs four positions to a wave to be seen. */
    const dde_field_measures last = dde_fields_measure(run->main, 0, false);
    run->is_finer_than_rows = run->n_points >= DDE_DEFAULT_POINTS &&
                              last.ripple > RELIABLE * last.size &&
                              dde_fields_mode(run->main, 0) > run->n_points / 2;
    return DDE_OK;
}

/* A row that this run did not reach has no line of Romberg's table for the next to extend. */
static dde_status run_once(run_state *run, int refinement) {
    const dde_status status = run_to_end(run, refinement);
    dde_space_simulation *result = run->result;
    result->fields = dde_fields_statistics(run->main);
    result->fields.is_outmatched |= dde_fields_statistics(run->second).is_outmatched;
    result->run.stats = result->fields.steps;
    result->run.rtol = result->fields.rtol;
    dde_fields_free(run->main);
    dde_fields_free(run->second);
    run->main = run->second = NULL;
    for (long k = refinement == DDE_IN_COSINES ? 0 : run->n_recorded * run->n_states;
         run->plan.may_use_grids && k < run->rows.count * run->n_states; k++) {
        run->record.depths[k] = 0;
    }
    return status;
}

static dde_status run_cosines(run_state *run) {
    dde_field_plan finer = run->plan;
    const double rtol = finer.options.rtol == 0 ? DDE_DEFAULT_RTOL : finer.options.rtol;
    const double factor = FINER * rtol >= FINEST ? FINER : COARSER;
    finer.options.rtol = factor * rtol;
    finer.options.atol *= factor;
    if (run->options->verify) {
        run->result->run.error = 0;
        const dde_status status =
            dde_fields_create(&run->second, &finer, DDE_IN_COSINES, run->options->until, run->log);
        run->result->fields = dde_fields_statistics(run->second);
        if (status != DDE_OK) {
            dde_fields_free(run->second);
            run->second = NULL;
            return status;
        }
    }
    return run_once(run, DDE_IN_COSINES);
}

/* NaN if only one grid has reached the row. */
static double error_of_row(const run_state *run, long row) {
    double error = 0;
    for (int i = 0; i < run->n_states; i++) {
        const double own = run->record.errors[row * run->n_states + i];
        error = isnan(own) || own > error * run->peaks[i] ? own / run->peaks[i] : error;
    }
    return error;
}

/* The row with the largest error from a time on, or else the last. */
static long worst_row(const run_state *run, double from) {
    long worst = run->n_recorded - 1;
    for (long row = worst; row >= 0 && dde_row_time(&run->rows, row) >= from; row--) {
        worst = error_of_row(run, row) <= error_of_row(run, worst) ? worst : row;
    }
    return worst;
}

static double settled_time(const run_state *run) {
    const double start = run->options->integrator.start;
    return start + SETTLING * (run->options->until - start);
}

static bool wants_finer(const run_state *run, int refinement, double work) {
    const double error = error_of_row(run, worst_row(run, settled_time(run)));
    const double next_work = work * (dde_axes_of(run->plan.system.model) > 1 ? 8 : 2);
    return dde_plan_allows(&run->plan, 2 * refinement) &&
           !(error <= AIM * run->plan.rtol && error <= RELIABLE) &&
           next_work < (error <= RELIABLE ? CHEAP_WORK : MOST_WORK);
}

/* A coarse grid may fail where a finer one does not, so only the last one's failure counts. */
static dde_status run_grids(run_state *run, dde_pool *pool) {
    const dde_system *system = &run->plan.system;
    if (dde_axes_of(system->model) == 1 && !dde_is_cyclic(system->model, 0)) {
        run->fronts =
            dde_front_watch_new(system, run->options->integrator.start, run->options->until, pool);
    }
    for (int refinement = 1;; refinement *= 2) {
        const dde_meter meter = dde_meter_start(INFINITY);
        const dde_status status = run_once(run, refinement);
        run->result->n_fronts =
            run->fronts ? dde_measure_fronts(run->fronts, &run->result->fronts) : 0;
        if ((status != DDE_OK && status != DDE_FAILED) ||
            (refinement >= DDE_USUAL_REFINEMENT &&
             (status != DDE_OK || !wants_finer(run, refinement, dde_meter_reading(&meter))))) {
            return status;
        }
    }
}

static void conclude_errors(const run_state *run, dde_pool *pool) {
    dde_simulation *result = &run->result->run;
    const char *cells = dde_cells_text(run->result->fields, pool);
    const long worst = worst_row(run, -INFINITY), later = worst_row(run, settled_time(run));
    const double least = run->plan.is_stabilised ? 0 : STEP_ERRORS * result->rtol;
    long row = 0;
    for (result->reliable_until = NAN; row < run->n_recorded; row++) {
        const double t = dde_row_time(&run->rows, row);
        if (error_of_row(run, row) <= RELIABLE) {
            result->reliable_until = t;
        } else if (t >= settled_time(run)) {
            break;
        }
    }
    result->error = isnan(error_of_row(run, worst)) ? NAN : fmax(error_of_row(run, worst), least);
    if (isnan(result->error)) {
        dde_note(
            run->log,
            "No second grid reached the last of these rows on %s, so their error is not known.",
            cells);
    } else if (row < run->n_recorded) {
        dde_note(run->log,
                 "A grid of %s does not resolve this run. Coarser grids put the error above "
                 "0.1%% of a "
                 "state's largest value at t = %.4g, and at up to %.2g%% at t = %.4g. The grid may "
                 "be too coarse, "
                 "or the details sensitive, as in chaos or the choice of a pattern.",
                 cells, dde_row_time(&run->rows, row), 100 * error_of_row(run, later),
                 dde_row_time(&run->rows, later));
    } else {
        dde_note(
            run->log, "On %s, coarser grids put the error at %.0e of each state's largest value%s.",
            cells, result->error > RELIABLE ? fmax(error_of_row(run, later), least) : result->error,
            result->error > RELIABLE
                ? dde_pool_printf(pool, " from t = %.4g on, and at up to %.0e before",
                                  settled_time(run), result->error)
                : "");
    }
}

static void note_fronts(const run_state *run, dde_pool *pool) {
    const dde_model *model = run->plan.system.model;
    for (int k = 0; k < run->result->n_fronts; k++) {
        const dde_front *own = &run->result->fronts[k];
        const char *error =
            isnan(own->error) ? "" : dde_pool_printf(pool, " (error %.0e)", own->error);
        const char *linear =
            isnan(own->linear_speed)
                ? ""
                : dde_pool_printf(pool, " The linear spreading speed is %.7g.", own->linear_speed);
        dde_note(run->log,
                 "From t = %.4g to %.4g, the front of %s towards %s %s has the speed %.5g%s.%s",
                 own->from, own->to, model->states[own->state].name,
                 own->direction > 0 ? "higher" : "lower", dde_position_name(model), own->speed,
                 error, linear);
    }
}

static dde_status hand_over_record(run_state *run) {
    for (long row = 0; run->plan.may_use_grids && row < run->n_recorded; row++) {
        for (int i = 0; i < run->n_states; i++) {
            dde_field_record_read(&run->record, row * run->n_states + i, run->x + i * run->width);
        }
        DDE_TRY(hand_over(run, dde_row_time(&run->rows, row)));
    }
    return DDE_OK;
}

static dde_picture picture_for(const dde_model *model, const dde_simulate_options *options,
                               dde_pool *pool) {
    const dde_decimation_request *request = &options->decimated;
    const bool is_rectangle = dde_axes_of(model) > 1;
    dde_picture picture = {.from = options->integrator.start + options->transient,
                           .to = options->until,
                           .all_times = is_rectangle ? FRAMES : PICTURE_TIMES,
                           .n_points = is_rectangle ? FRAME_POINTS : PICTURE_POINTS};
    for (; picture.count < request->count && picture.count < DDE_PICTURED_STATES; picture.count++) {
        picture.states[picture.count] = request->coordinates[picture.count].state;
    }
    picture.width = dde_profile_width(model, picture.n_points);
    picture.values = DDE_NEW(pool, double, picture.width *picture.all_times *picture.count);
    return picture;
}

/* Cosines that have too many rows to keep hand each over at once. */
static dde_status plan_run(run_state *run, const dde_system *system, int cells, dde_pool *pool) {
    dde_simulate_options spaced = *run->options;
    if (dde_axes_of(system->model) > 1 && !(spaced.every > 0) && !spaced.times) {
        spaced.every = (spaced.until - spaced.integrator.start - spaced.transient) / RECTANGLE_ROWS;
    }
    DDE_TRY(dde_plan_rows(&spaced, &run->rows, run->log));
    DDE_TRY(dde_plan_fields(&run->plan, system, &spaced.integrator, cells, pool, run->log));
    const double values = (double)run->rows.count * run->n_states * (double)run->width;
    run->plan.may_use_grids &= values <= DDE_MOST_KEPT_VALUES;
    if (!run->plan.may_use_grids && !run->plan.tries_cosines) {
        return dde_reject(run->log,
                          "these rows would hold %.0f values, and the limit for a run on grids is "
                          "%d; ask for fewer times or positions",
                          values, DDE_MOST_KEPT_VALUES);
    }
    run->x = DDE_NEW(pool, double, 2 * run->n_states * run->width);
    run->other = run->x ? run->x + run->n_states * run->width : NULL;
    run->peaks = DDE_NEW(pool, double, run->n_states);
    run->record = dde_field_record_new(
        run->plan.may_use_grids ? run->rows.count * run->n_states : 0, run->width, pool);
    return pool->failed ? dde_no_memory(run->log) : DDE_OK;
}

dde_status dde_simulate_in_space(const dde_system *system, const dde_simulate_options *options,
                                 int n_points, int cells, dde_pool *pool,
                                 dde_space_simulation *result, dde_log *log) {
    run_state run = {.options = options,
                     .n_points = n_points,
                     .n_states = system->model->n_visible,
                     .width = dde_profile_width(system->model, n_points),
                     .result = result,
                     .log = log};
    *result = (dde_space_simulation){
        .run = {.reached = options->integrator.start, .error = NAN, .reliable_until = NAN},
        .picture = picture_for(system->model, options, pool)};
    DDE_TRY(plan_run(&run, system, cells, pool));
    dde_status status = run.plan.tries_cosines ? run_cosines(&run) : DDE_OK;
    const bool uses_grids = !run.plan.tries_cosines || result->fields.is_outmatched;
    status = uses_grids ? run_grids(&run, pool) : status;
    if (run.n_recorded == 0) {
        return status;
    }
    uses_grids ? conclude_errors(&run, pool) : dde_note_comparison(&result->run, log);
    dde_note_fields(result->fields, &run.plan, log);
    note_fronts(&run, pool);
    if (run.is_finer_than_rows) {
        dde_note(log, "The pattern has finer detail than %d positions show.", n_points);
    }
    DDE_TRY(hand_over_record(&run));
    return status;
}
