#include "presentation/cli/commands.h"
#include "presentation/cli/lists.h"
#include "presentation/cli/names.h"
#include "presentation/cli/ranks.h"
#include "presentation/cli/shared_options.h"
#include "presentation/output/sweep_file/rows.h"
#include "presentation/output/views/sensitivity.h"
#include "studies/sensitivity/global.h"

#include <limits.h>
#include <math.h>

enum {
    USUAL_SAMPLES = 1000
};

static dde_status read_critical(dde_call *call, dde_range *range) {
    DDE_TRY(dde_call_bounded_params(call, "critical", 1, range, &(int){0}));
    const dde_param *param = &call->system.model->params[range->param];
    if (!isfinite(range->hi - range->lo) && !param->is_delay) {
        return dde_reject(call->log,
                          "--critical: %s is no delay, so it needs a range, as in %s=0:10",
                          param->name, param->name);
    }
    range->hi = isinf(range->hi) ? NAN : range->hi;
    return DDE_OK;
}

static dde_status read_mean(dde_call *call, dde_global_options *options) {
    const dde_model *model = call->system.model;
    const char *text = dde_call_text(call, "mean"), *name = dde_normalise(call->pool, text);
    options->state = dde_find_state(model, name);
    if (options->state == DDE_NONE) {
        return dde_reject(call->log, "--mean %s: %s", text,
                          dde_no_such_state(model, name, call->pool));
    }
    DDE_TRY(dde_call_window(call, 0.5, &options->run.transient, &options->run.until));
    return dde_call_accuracy(call, &options->run.rtol, &options->run.method);
}

static dde_status read_ranges(dde_call *call, dde_global_options *options) {
    DDE_TRY(dde_call_bounded_params(call, "vary", DDE_MOST_SAMPLED, options->ranges,
                                    &options->n_ranges));
    for (const dde_range *own = options->ranges; own < options->ranges + options->n_ranges; own++) {
        const char *name = call->system.model->params[own->param].name;
        if (!isfinite(own->hi - own->lo)) {
            return dde_reject(call->log, "--vary: expected %s=LOW:HIGH", name);
        }
    }
    return DDE_OK;
}

static dde_status read_options(dde_call *call, dde_global_options *options) {
    int seed = 1;
    DDE_TRY(read_ranges(call, options));
    if (!dde_call_text(call, "critical") == !dde_call_text(call, "mean")) {
        return dde_reject(call->log, "sensitivity needs either --critical or --mean, as in: %s %s",
                          call->program, call->command->examples[0]);
    }
    DDE_TRY(dde_call_text(call, "mean") ? read_mean(call, options)
                                        : read_critical(call, &options->critical));
    DDE_TRY(dde_call_integer(call, "samples", 1, DDE_MOST_SAMPLES, &options->count));
    DDE_TRY(dde_call_integer(call, "seed", 0, INT_MAX, &seed));
    options->at = call->at;
    options->seed = (uint64_t)seed;
    options->is_logarithmic = dde_call_text(call, "log");
    return dde_call_integer(call, "threads", 1, DDE_MOST_THREADS, &options->threads);
}

/* That of a sweep, and a weighted sum of all else that the samples depend on. */
static dde_status identify(dde_call *call, const dde_global_options *options, dde_rank_id *id) {
    dde_sweep_form form;
    if (!dde_sweep_form_init(&form, &call->system, &options->run, false)) {
        return dde_no_memory(call->log);
    }
    double sum = options->count + M_SQRT2 * (double)options->seed +
                 M_LN2 * options->is_logarithmic + M_LN10 * options->state;
    for (int k = 0; k <= options->n_ranges; k++) {
        const dde_range own = k < options->n_ranges ? options->ranges[k] : options->critical;
        sum += sqrt(k + 2) * (own.param + M_E * own.lo + M_PI * fmax(own.hi, own.lo));
    }
    snprintf(id->text, sizeof id->text, "%s-%a", form.id, sum);
    return DDE_OK;
}

static dde_status run_rank(dde_call *call, dde_ranks *ranks) {
    dde_global_options options = {.count = USUAL_SAMPLES,
                                  .critical.param = DDE_NONE,
                                  .run.rtol = DDE_SWEEP_RTOL,
                                  .threads = dde_sweep_default_threads(),
                                  .ranks = ranks};
    dde_global global;
    DDE_TRY(read_options(call, &options));
    DDE_TRY(identify(call, &options, &ranks->id));
    const dde_status status =
        dde_global_sensitivity(&call->system, &options, call->pool, call->log, &global);
    DDE_TRY(global.correlations ? dde_call_show(call, &dde_global_view, &global) : DDE_OK);
    return status;
}

static dde_status run(dde_call *call) {
    return dde_call_on_ranks(call, run_rank);
}

const dde_command dde_command_sensitivity = {
    .name = "sensitivity",
    .summary = "which parameters a critical delay or a long-run mean depends on, over their ranges",
    .options = DDE_OPTIONS(
        {"vary", "P=LO:HI,...", "the parameters to sample, and their ranges"},
        {"critical", "P[=LO:HI]", "the outcome is the first P at which stability is lost"},
        {"at", "x=1,y=2", "for that, the equilibrium near this state"},
        {"mean", "STATE", "the outcome is the long-run mean of a state"},
        {"until", "T", "for a mean: the end of each run"},
        {"transient", "T1", "the time left for settling (default T/2)"},
        {"samples", "N", "the points of the Latin hypercube (default 1000)"},
        {"log", NULL, "sample the ranges evenly on a log scale"},
        {"seed", "N", "chooses the samples (default 1)"},
        {"rtol", "R", "the relative tolerance (default 1e-8)"},
        {"method", "NAME", "auto, explicit or implicit"},
        {"threads", "N", "how many threads (default: one for each core)"}),
    .examples = DDE_EXAMPLES("sensitivity --vary r=0.5:2,K=5:20 --critical tau --plot prcc.png",
                             "sensitivity --vary r=0.5:2,K=5:20 --mean N --until 1000"),
    .has_csv = true,
    .has_plot = true,
    .stops = true,
    .run = run,
};
