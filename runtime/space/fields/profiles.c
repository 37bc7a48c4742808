/* Steps a run in space to its end, and reads off what is due after each step: the rows, the picture
 * for a figure, and the comparison with a second run at another tolerance. */
#include "space/fields/profiles.h"

#include "base/linalg/vector.h"
#include "solutions/integrate/output/rows.h"
#include "space/modes/modes.h"

static const double FINER = 0.01;   /* the tolerance of a second run, over the first's */
static const double FINEST = 1e-13; /* that a run in space can have */
static const double COARSER = 10;   /* in place of FINER, where that would be too fine */
static const double VISIBLE = 1e-2; /* of a state: a mode that would show in a figure */

typedef struct {
    const dde_system *system;
    const dde_simulate_options *options;
    int n_points;
    dde_fields *main, *second;
    dde_rows rows;
    double *x, *other, *peaks;
    bool has_absence, is_coarse; /* each has been noted */
    dde_space_simulation *result;
    dde_log *log;
} run_state;

double dde_even_position(const dde_system *system, int j, int count) {
    return j + 1 == count ? dde_space_value(system, DDE_SPACE_TO)
                          : dde_space_value(system, DDE_SPACE_FROM) +
                                dde_space_length(system) * j / (count - 1);
}

static double time_of(const dde_fields *fields) {
    return dde_integrator_time(dde_fields_integrator(fields));
}

static void read_profiles(const run_state *run, dde_fields *fields, double t, double *x) {
    dde_fields_read(fields, t);
    for (int i = 0; i < run->system->model->n_visible; i++) {
        dde_fields_profile(fields, i, run->n_points, x + i * run->n_points);
    }
}

static dde_status compare_profiles(run_state *run, double t) {
    while (time_of(run->second) < t) {
        DDE_TRY(dde_fields_step(run->second, run->options->until, run->log));
    }
    read_profiles(run, run->second, t, run->other);
    dde_compare_rows(&run->result->run, t, run->system->model->n_visible, run->n_points, run->x,
                     run->other, run->peaks);
    return DDE_OK;
}

/* The error is the same all along the interval, so a population that is absent from a part of it
 * is seeded there. */
static void note_absence(run_state *run, int state, double t) {
    const dde_state *own = &run->system->model->states[state];
    const double *x = run->x + state * run->n_points, error = dde_fields_error(run->main, state);
    const bool is_present = dde_max_norm(run->n_points, x) * VISIBLE > error;
    for (int j = 0; own->per_capita && is_present && j < run->n_points && !run->has_absence; j++) {
        if (fabs(x[j]) < error) {
            run->has_absence = true;
            dde_note(
                run->log,
                "At t = %.7g, %s is below its error of %.0e in part of the interval. If it can "
                "grow there, so does that error, and an invasion may arrive too early. A "
                "second run at a finer tolerance shows whether it matters.",
                t, own->name, error);
        }
    }
}

/* A mode needs four positions to a wave to be seen. */
static void note_coarse_points(run_state *run, int state) {
    int size = 0;
    const double *modes = dde_fields_amplitudes(run->main, state, &size);
    const int first = run->n_points / 2 + 1;
    if (!run->is_coarse && first < size && run->n_points >= DDE_DEFAULT_POINTS &&
        dde_max_norm(size - first, modes + first) > VISIBLE * dde_max_norm(size, modes)) {
        run->is_coarse = true;
        dde_note(run->log, "The pattern has finer detail than %d positions show.", run->n_points);
    }
}

static dde_status hand_over(run_state *run, double t) {
    read_profiles(run, run->main, t, run->x);
    for (int i = 0; i < run->system->model->n_visible; i++) {
        note_absence(run, i, t);
        note_coarse_points(run, i);
    }
    DDE_TRY(run->second ? compare_profiles(run, t) : DDE_OK);
    DDE_TRY(run->options->row ? run->options->row(run->options->context, t, run->x) : DDE_OK);
    run->result->run.n_rows++;
    return DDE_OK;
}

static void fill_picture(run_state *run, double now) {
    dde_picture *picture = &run->result->picture;
    for (; picture->count > 0 && picture->n_times < DDE_PICTURE_TIMES &&
           dde_picture_time(picture, picture->n_times) <= now;
         picture->n_times++) {
        dde_fields_read(run->main, dde_picture_time(picture, picture->n_times));
        for (int k = 0; k < picture->count; k++) {
            dde_fields_profile(run->main, picture->states[k], DDE_PICTURE_POINTS,
                               picture->values +
                                   (picture->n_times * picture->count + k) * DDE_PICTURE_POINTS);
        }
    }
}

/* Hands over all that is due in the last step. */
static dde_status catch_up(run_state *run) {
    dde_simulation *result = &run->result->run;
    const double start = run->options->integrator.start;
    result->reached = time_of(run->main);
    const double now =
        result->reached + dde_integrator_resolution(dde_fields_integrator(run->main));
    const double fraction = (now - start) / (run->options->until - start);
    fill_picture(run, now);
    while (dde_row_time(&run->rows, result->n_rows) <= now) {
        DDE_TRY(hand_over(run, dde_row_time(&run->rows, result->n_rows)));
        DDE_TRY(dde_progress(run->log, "simulating", fraction));
    }
    return dde_progress(run->log, "simulating", fraction);
}

static dde_status run_to_end(run_state *run) {
    DDE_TRY(catch_up(run));
    while (run->result->run.n_rows < run->rows.count) {
        DDE_TRY(dde_fields_step(run->main, run->options->until, run->log));
        DDE_TRY(catch_up(run));
    }
    return DDE_OK;
}

static dde_status start_runs(run_state *run) {
    const dde_simulate_options *options = run->options;
    dde_integrator_options finer = options->integrator;
    DDE_TRY(dde_fields_create(&run->main, run->system, &finer, options->until, run->log));
    if (!options->verify) {
        return DDE_OK;
    }
    const double factor = FINER * run->result->run.rtol >= FINEST ? FINER : COARSER;
    finer.rtol = factor * run->result->run.rtol;
    finer.atol *= factor;
    run->result->run.error = 0;
    return dde_fields_create(&run->second, run->system, &finer, options->until, run->log);
}

static dde_picture picture_for(const dde_simulate_options *options, dde_pool *pool) {
    const dde_decimation_request *request = &options->decimated;
    dde_picture picture = {.from = options->integrator.start + options->transient,
                           .to = options->until};
    for (; picture.count < request->count && picture.count < DDE_PICTURED_STATES; picture.count++) {
        picture.states[picture.count] = request->coordinates[picture.count].state;
    }
    picture.values = DDE_NEW(pool, double, DDE_PICTURE_TIMES *DDE_PICTURE_POINTS *picture.count);
    return picture;
}

dde_status dde_simulate_in_space(const dde_system *system, const dde_simulate_options *options,
                                 int n_points, dde_pool *pool, dde_space_simulation *result,
                                 dde_log *log) {
    const int n = system->model->n_visible;
    const double rtol = options->integrator.rtol;
    run_state run = {.system = system,
                     .options = options,
                     .n_points = n_points,
                     .x = DDE_NEW(pool, double, (size_t)n *n_points),
                     .other = DDE_NEW(pool, double, (size_t)n *n_points),
                     .peaks = DDE_NEW(pool, double, n),
                     .result = result,
                     .log = log};
    *result = (dde_space_simulation){.run = {.reached = options->integrator.start,
                                             .rtol = rtol == 0 ? DDE_DEFAULT_RTOL : rtol,
                                             .error = NAN,
                                             .reliable_until = NAN},
                                     .picture = picture_for(options, pool)};
    DDE_TRY(pool->failed ? dde_no_memory(log) : dde_plan_rows(options, &run.rows, log));
    dde_status status = start_runs(&run);
    if (status == DDE_OK) {
        status = run_to_end(&run);
        result->fields = dde_fields_statistics(run.main);
        result->run.stats = result->fields.steps;
        dde_note_fields(result->fields, system->model, log);
        dde_note_comparison(&result->run, log);
    }
    dde_fields_free(run.main);
    dde_fields_free(run.second);
    return status;
}
