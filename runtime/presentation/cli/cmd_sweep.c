/* A sweep as the user sees it: where its rows go, its figure, and what is said at the end. */
#include "presentation/cli/commands.h"

#include "presentation/cli/noise.h"
#include "presentation/cli/ranks.h"
#include "presentation/output/sweep_file/file.h"
#include "presentation/output/views/sweep_figure.h"
#include "studies/sweep/sweep.h"

#include <errno.h>
#include <string.h>

enum {
    USUAL_RUNS = 1000
};

typedef struct {
    dde_call *call;
    dde_sweep sweep;
    const char *obstacle; /* why lanes cannot be used, or NULL */
    dde_sweep_form form;
    dde_sweep_file file; /* its path is NULL where the rows go to a stream */
    FILE *out;
    dde_sweep_figure drawing;
    long n_rows, n_redone, n_doubted;
    long counts[DDE_N_REGIMES];
} session;

static dde_status count_row(void *context, const dde_point *point, dde_log *log) {
    (void)log;
    session *s = context;
    s->n_rows++;
    s->counts[point->regime]++;
    s->n_doubted += point->regime != DDE_REGIME_FAILED && point->reason[0];
    if (s->drawing.plan) {
        dde_sweep_figure_add(&s->drawing, point);
    }
    return DDE_OK;
}

static dde_status commit(session *s) {
    if (s->file.path) {
        return dde_sweep_file_commit(&s->file, s->call->log);
    }
    if (fflush(s->out) == 0 && !ferror(s->out)) {
        return DDE_OK;
    }
    /* Only this thread's errno knows the cause, so the failure is reported here and only here. */
    const int error = errno;
    clearerr(s->out);
    return dde_fail(s->call->log, "cannot write the output: %s", strerror(error));
}

static dde_status write_row(void *context, const dde_point *point, dde_log *log) {
    session *s = context;
    dde_sweep_write_row(s->out, &s->form, point);
    DDE_TRY(commit(s));
    s->n_redone += !point->used_lanes && s->sweep.path != DDE_SIMD_SCALAR;
    return count_row(s, point, log);
}

static dde_status open_output(session *s) {
    dde_call *call = s->call;
    const bool resumes = dde_call_text(call, "resume");
    if (dde_sweep_file_fits(call->output_path)) {
        s->file = (dde_sweep_file){.path = call->output_path, .form = &s->form};
        DDE_TRY(dde_sweep_file_open(&s->file, resumes ? count_row : NULL, s, call->log));
        s->out = s->file.stream;
        return DDE_OK;
    }
    if (resumes) {
        return dde_reject(call->log,
                          DDE_OPTION("resume") " needs %s, the ordinary file to complete",
                          DDE_ARGUMENTS(DDE_WITH_FORM("output", "FILE")));
    }
    DDE_TRY(dde_call_stream(call, &s->out));
    dde_sweep_write_header(s->out, &s->form);
    return commit(s);
}

static const char *plural(long count) {
    return count == 1 ? "" : "s";
}

static void note_path(const session *s) {
    dde_pool *pool = s->call->pool;
    const dde_sweep *sweep = &s->sweep;
    const int ranks = sweep->ranks->size;
    const char *workers =
        dde_pool_printf(pool, "%d thread%s%s", sweep->threads, plural(sweep->threads),
                        ranks > 1 ? dde_pool_printf(pool, " in each of %d ranks", ranks) : "");
    if (dde_plan_noise(sweep->plan)) {
        dde_note(s->call->log,
                 "Made %ld runs at each point, on %s. All points share their random "
                 "numbers, so neighbours err alike.",
                 dde_plan_noise(sweep->plan)->runs, workers);
    } else if (sweep->path != DDE_SIMD_SCALAR) {
        dde_note(s->call->log, "Ran in vector lanes (%s) on %s.", dde_simd_names[sweep->path],
                 workers);
    } else {
        dde_note(s->call->log, "Ran on the scalar path on %s%s%s.", workers,
                 s->obstacle ? ", because " : "", s->obstacle ? s->obstacle : "");
    }
}

static void add_notes(const session *s) {
    dde_log *log = s->call->log;
    const long unsettled = s->counts[DDE_REGIME_UNSETTLED];
    const long failed = s->counts[DDE_REGIME_FAILED];
    if (s->file.n_rows > 0) {
        dde_note(log, "Kept the %ld row%s in the file.", s->file.n_rows, plural(s->file.n_rows));
    }
    note_path(s);
    if (s->n_redone > 0) {
        dde_note(log, "Redid %ld point%s, unfit for lanes, on the scalar path.", s->n_redone,
                 plural(s->n_redone));
    }
    if (unsettled > 0) {
        dde_note(log, "%ld point%s had not settled; a longer transient and window may decide.",
                 unsettled, plural(unsettled));
    }
    if (s->n_doubted > 0 && dde_plan_noise(s->sweep.plan)) {
        dde_note(log, "%ld point%s may be off; each row gives its reason.", s->n_doubted,
                 plural(s->n_doubted));
    }
    if (failed > 0) {
        dde_note(log, "%ld point%s failed; each row gives its reason.", failed, plural(failed));
    }
}

static dde_status finish_json(session *s, bool is_complete) {
    json_t *summary = json_pack("{sb ss si si so}", "complete", is_complete, "path",
                                dde_simd_names[s->sweep.path], "threads", s->sweep.threads, "ranks",
                                s->sweep.ranks->size, "notes", dde_call_take_notes(s->call));
    const bool is_whole = dde_call_add_levels(s->call, summary);
    dde_sweep_write_summary(s->out, summary);
    json_decref(summary);
    return is_whole ? commit(s) : dde_no_memory(s->call->log);
}

static dde_status conduct(session *s) {
    dde_call *call = s->call;
    const long total = dde_plan_points(s->sweep.plan);
    DDE_TRY(open_output(s));
    s->sweep.first = s->n_rows;
    const dde_status status = dde_sweep_run(&call->system, &s->sweep, call->log);
    if (status != DDE_OK && status != DDE_INTERRUPTED) {
        return status;
    }
    add_notes(s);
    DDE_TRY(s->form.is_json ? finish_json(s, status == DDE_OK) : DDE_OK);
    if (status == DDE_INTERRUPTED) {
        dde_log_message(call->log, "interrupted after %ld of %ld points%s", s->n_rows, total,
                        s->file.path ? "; add " DDE_GIVEN_FLAG("resume") " to go on" : "");
        return status;
    }
    if (s->counts[DDE_REGIME_FAILED] == total) {
        return dde_fail(call->log, "every point failed");
    }
    return dde_call_plot(call, &s->drawing.figure);
}

static dde_status run_session(session *s) {
    dde_call *call = s->call;
    if (dde_call_draws(call)) { /* a sweep that is too large to draw fails only for --plot */
        const dde_status started =
            dde_sweep_figure_start(&s->drawing, call->system.model, s->sweep.plan, call->log);
        DDE_TRY(call->plot_path ? started : DDE_OK);
    }
    const dde_status status = conduct(s);
    const dde_status closed = dde_sweep_file_close(&s->file, status == DDE_OK, call->log);
    dde_pool_free(&s->drawing.figure.pool);
    return status == DDE_OK ? closed : status;
}

static dde_status read_plan(dde_call *call, dde_plan *plan) {
    const dde_value *grid = dde_call_value(call, "vary");
    *plan = (dde_plan){.n_ranges = grid->n_ranges,
                       .until = dde_call_number(call, "until"),
                       .transient = dde_call_transient(call, 0.5),
                       .rtol = dde_call_number(call, "rtol"),
                       .atol = dde_call_number(call, "atol"),
                       .method = (dde_method)dde_call_integer(call, "method"),
                       .maxima_of = dde_call_integer(call, "maxima"),
                       .has_exponent = dde_call_text(call, "lyapunov")};
    memcpy(plan->ranges, grid->ranges, (size_t)grid->n_ranges * sizeof *grid->ranges);
    return dde_plan_check(plan, &call->system, call->log);
}

/* Only the first and the last row of each ensemble are kept. */
static dde_status add_noise(dde_call *call, dde_noisy_options *noise, dde_plan *plan) {
    *noise = (dde_noisy_options){.until = plan->until, .every = plan->until};
    DDE_TRY(dde_read_noisy_options(call, DDE_WORDS("vary", "until", "resume"), noise));
    plan->measure = dde_measure_ensemble;
    plan->measure_context = noise;
    plan->measure_size = (size_t)dde_noisy_columns(call->system.model, noise) * sizeof(double);
    return DDE_OK;
}

static dde_status run_rank(dde_call *call, dde_ranks *ranks) {
    dde_plan plan;
    dde_noisy_options noise;
    session s = {.call = call,
                 .sweep = {.plan = &plan,
                           .path = (dde_simd_path)dde_call_integer(call, "path"),
                           .threads = dde_call_threads(call),
                           .row = write_row,
                           .row_context = &s,
                           .ranks = ranks}};
    DDE_TRY(read_plan(call, &plan));
    if (call->system.model->noise) {
        DDE_TRY(add_noise(call, &noise, &plan));
        s.sweep.path = DDE_SIMD_SCALAR; /* the lanes hold the runs of one point */
    }
    if (!dde_sweep_form_init(&s.form, &call->system, &plan, call->format == DDE_FORMAT_JSON)) {
        return dde_no_memory(call->log);
    }
    snprintf(ranks->id.text, sizeof ranks->id.text, "%s", s.form.id);
    DDE_TRY(dde_simd_choose(&s.sweep.path, call->system.model, &plan, &s.obstacle, call->log));
    return ranks->rank > 0 ? dde_sweep_run(&call->system, &s.sweep, call->log) : run_session(&s);
}

static dde_status run(dde_call *call) {
    return dde_call_on_ranks(call, run_rank);
}

const dde_command dde_command_sweep = {
    .name = "sweep",
    .summary = "the long-run regime at every point of a grid of parameters",
    .options = DDE_OPTIONS(
        {"vary", "P=LO:HI:COUNT", "an axis of the grid; repeat it for more", .type = DDE_GRID,
         .least = 1, .most = DDE_MOST_SWEPT, .is_required = true},
        {"until", "T", "the end of each run", .type = DDE_POSITIVE, .is_required = true},
        {DDE_TRANSIENT_OPTION("T/2")},
        {"maxima", "STATE", "add the local maxima of a state, for an orbit diagram",
         .type = DDE_STATE},
        {"lyapunov", NULL, "add the largest Lyapunov exponent", .takes = DDE_KINDS_INTEGRATED},
        {"resume", NULL, "complete the file named by " DDE_OPTION("output"), .type = DDE_FLAG},
        {DDE_RTOL_OPTION, .usual = DDE_SWEEP_RTOL},
        {"atol", "A", "an absolute tolerance (default 0)", .type = DDE_NUMBER}, {DDE_METHOD_OPTION},
        {DDE_RUNS_OPTION("with noise: the runs at each point"), .usual = USUAL_RUNS},
        {DDE_EXTINCT_OPTION},
        {DDE_SEED_OPTION("with noise: of the random numbers"), .needs_kind = DDE_KIND_NOISE},
        {DDE_STEP_OPTION}, {DDE_THREADS_OPTION},
        {"path", "NAME", "auto, avx512, avx2, portable or scalar", .type = DDE_CHOICE,
         .choices = dde_simd_names}),
    .examples =
        DDE_WORDS("sweep --vary tau=0:3:100 --until 2000 --transient 1000",
                  "sweep --vary tau=0:3:500 --until 2000 --maxima x --plot diagram.png",
                  "sweep --vary tau=0:3:64 --vary r=1:2:64 --until 2000 -o map.csv --resume"),
    .takes = DDE_KINDS_INTEGRATED | DDE_KINDS_OF_HABITAT | DDE_KIND_NOISE,
    .has_csv = true,
    .is_csv = true,
    .has_plot = true,
    .stops = true,
    .sees_noise = true,
    .run = run,
};
