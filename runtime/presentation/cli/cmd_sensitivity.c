#include "presentation/cli/commands.h"
#include "presentation/cli/names.h"
#include "presentation/cli/observables.h"
#include "presentation/cli/ranks.h"
#include "presentation/output/sweep_file/rows.h"
#include "presentation/output/views/views.h"
#include "studies/sensitivity/global.h"

#include <math.h>

enum {
    USUAL_SAMPLES = 1000
};

static dde_status read_critical(dde_call *call, const dde_value *critical, dde_range *range) {
    *range = *critical->ranges;
    const dde_param *param = &call->system.model->params[range->param];
    if (!isfinite(range->hi - range->lo) && !param->is_delay) {
        return dde_reject(call->log,
                          DDE_OPTION("critical") ": %s is no delay, so it needs a range, as "
                                                 "in " DDE_FORM("%s=0:10"),
                          param->name, param->name);
    }
    range->hi = isinf(range->hi) ? NAN : range->hi;
    return DDE_OK;
}

static dde_status read_ranges(dde_call *call, dde_global_options *options) {
    const dde_value *varied = dde_call_value(call, "vary");
    for (int k = 0; k < varied->n_ranges; k++) {
        const dde_range own = options->ranges[options->n_ranges++] = varied->ranges[k];
        if (!isfinite(own.hi - own.lo)) {
            return dde_reject(call->log, DDE_OPTION("vary") ": expected " DDE_FORM("%s=LOW:HIGH"),
                              call->system.model->params[own.param].name);
        }
    }
    return DDE_OK;
}

/* In the order of dde_outcome_kind. */
static const char *const OUTCOMES[] = {"critical", "mean", "peak", "peak-time", "final", "value"};

static dde_status read_outcome(dde_call *call, dde_global_options *options) {
    int count = 0;
    for (dde_outcome_kind kind = DDE_OUTCOME_CRITICAL; kind <= DDE_OUTCOME_VALUE; kind++) {
        options->kind = dde_call_text(call, OUTCOMES[kind]) && count++ == 0 ? kind : options->kind;
    }
    if (count != 1) {
        return dde_reject(
            call->log,
            "sensitivity needs one outcome: " DDE_OPTION("critical") ", " DDE_OPTION(
                "me"
                "a"
                "n") ", " DDE_OPTION("peak") ", " DDE_OPTION("peak-time") ", " DDE_OPTION("final") " or"
                                                                                                   " " DDE_OPTION(
                                                                                                       "value"));
    }
    const dde_value *value = dde_call_value(call, OUTCOMES[options->kind]);
    const dde_item item = {value->place,
                           dde_normalise(call->pool, dde_call_text(call, OUTCOMES[options->kind])),
                           NULL};
    options->run.transient = dde_call_transient(call, options->kind == DDE_OUTCOME_MEAN ? 0.5 : 0);
    if (options->kind == DDE_OUTCOME_CRITICAL) {
        options->of.name = call->system.model->params[value->ranges->param].name;
        return read_critical(call, value, &options->critical);
    }
    if (options->kind != DDE_OUTCOME_VALUE) {
        return options->run.until > 0 && options->run.rtol > 0
                   ? dde_read_observable(call, &item, &options->of)
                   : dde_reject(
                         call->log, "%s: the value must be positive",
                         dde_call_value(call, options->run.until > 0 ? "rtol" : "until")->place);
    }
    DDE_TRY(dde_read_quantity(call, &item, &options->of, &options->formula));
    return options->formula ? DDE_OK
                            : dde_reject(call->log,
                                         "%s: this changes along a run; " DDE_OPTION(
                                             "final") " takes its last value",
                                         item.place);
}

/* That of a sweep, and a weighted sum of all else that the samples depend on. */
static dde_status identify(dde_call *call, const dde_global_options *options, dde_rank_id *id) {
    dde_sweep_form form;
    if (!dde_sweep_form_init(&form, &call->system, &options->run, false)) {
        return dde_no_memory(call->log);
    }
    double sum = options->count + M_SQRT2 * (double)options->seed +
                 M_LN2 * options->is_logarithmic + M_LN10 * options->of.index +
                 M_LOG2E * (options->kind + M_2_PI * options->of.is_term);
    for (int k = 0; k <= options->n_ranges; k++) {
        const dde_range own = k < options->n_ranges ? options->ranges[k] : options->critical;
        sum += sqrt(k + 2) * (own.param + M_E * own.lo + M_PI * fmax(own.hi, own.lo));
    }
    snprintf(id->text, sizeof id->text, "%s-%a", form.id, sum);
    return DDE_OK;
}

static dde_status run_rank(dde_call *call, dde_ranks *ranks) {
    dde_global_options options = {.count = dde_call_integer(call, "samples"),
                                  .seed = (uint64_t)dde_call_integer(call, "seed"),
                                  .is_logarithmic = dde_call_text(call, "log"),
                                  .critical.param = DDE_NONE,
                                  .at = call->at,
                                  .run = {.until = dde_call_number(call, "until"),
                                          .rtol = dde_call_number(call, "rtol"),
                                          .method = (dde_method)dde_call_integer(call, "method")},
                                  .threads = dde_call_threads(call),
                                  .ranks = ranks};
    dde_global global;
    DDE_TRY(read_ranges(call, &options));
    DDE_TRY(read_outcome(call, &options));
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
    .summary = "which parameters a critical delay, a mean or a peak depends on, over their ranges",
    .options = DDE_OPTIONS(
        {"vary", "P=LO:HI,...", "the parameters to sample, and their ranges", .type = DDE_BOUNDS,
         .most = DDE_MOST_SAMPLED, .is_required = true},
        {"critical", "P[=LO:HI]", "the outcome is the first P at which stability is lost",
         .type = DDE_BOUNDS, .most = 1, .excludes = {"mean"}},
        {"at", "x=1,y=2", "for that, the equilibrium near this state", .type = DDE_SETTINGS},
        {"mean", "x", "the outcome is the long-run mean of a state or a term", .type = DDE_TEXT,
         .needs = "until"},
        {"peak", "x", "it is the highest value of one", .type = DDE_TEXT, .needs = "until"},
        {"peak-time", "x", "it is the time of that peak", .type = DDE_TEXT, .needs = "until"},
        {"final", "x", "it is the value at the end, such as a final size", .type = DDE_TEXT,
         .needs = "until"},
        {"value", "TERM", "it is a term or a formula in the parameters, such as R0",
         .type = DDE_TEXT},
        {"until", "T", "the end of each run", .type = DDE_NUMBER},
        {DDE_TRANSIENT_OPTION("T/2 for a mean, else 0")},
        {"samples", "N", "the points of the Latin hypercube", .type = DDE_INTEGER, .least = 1,
         .most = DDE_MOST_SAMPLES, .usual = USUAL_SAMPLES},
        {"log", NULL, "sample the ranges evenly on a log scale", .type = DDE_FLAG},
        {DDE_SEED_OPTION("chooses the samples")},
        {"rtol", "R", "for a mean: the relative error of a step", .type = DDE_NUMBER,
         .usual = DDE_SWEEP_RTOL},
        {DDE_METHOD_OPTION}, {DDE_THREADS_OPTION}),
    .examples = DDE_WORDS("sensitivity --vary r=0.5:2,K=5:20 --critical tau --plot prcc.png",
                          "sensitivity --vary r=0.5:2,K=5:20 --mean N --until 1000"),
    .takes = DDE_KINDS_INTEGRATED,
    .has_csv = true,
    .has_plot = true,
    .stops = true,
    .run = run,
};
