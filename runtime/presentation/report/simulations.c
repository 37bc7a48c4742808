/* The solutions that a report shows: where they are taken, and for how long. */
#include "model/mean.h"
#include "presentation/output/text.h"
#include "presentation/output/views/space/profiles.h"
#include "presentation/output/views/trajectory.h"
#include "presentation/report/draft.h"

#include <math.h>

/* A run lasts this many e-foldings of the critical pair, within limits in its periods. */
static const double FOLDINGS = 5;
static const double FEWEST_PERIODS = 15, MOST_PERIODS = 50;

/* With no period to go by: in longest lags, and in units of time without those. */
static const double LAGS = 50, PLAIN_LENGTH = 100;

/* The distance from the crossing, on one side, to the next thing that happens or the range's end.
 */
static double room_beside(const dde_hopf *hopf, double value, int side) {
    double room = side * ((side > 0 ? hopf->range.hi : hopf->range.lo) - value);
    for (int k = 0; k < hopf->n_crossings + hopf->n_steady; k++) {
        const double other = k < hopf->n_crossings ? hopf->crossings[k].value
                                                   : hopf->steady[k - hopf->n_crossings].value;
        if (side * (other - value) > 0) {
            room = fmin(room, side * (other - value));
        }
    }
    return room;
}

static double length_near(const dde_crossing *crossing, double distance) {
    const double period = 2 * M_PI / crossing->omega;
    const double settling = FOLDINGS / fabs(creal(crossing->dlambda) * distance);
    return fmax(FEWEST_PERIODS * period, fmin(settling, MOST_PERIODS * period));
}

static double length_at_present(const dde_system *system, const dde_summary *summary) {
    const dde_model *model = system->model;
    double length = 0;
    for (int k = 1; k < model->n_lags; k++) {
        length = fmax(length, LAGS * dde_lag_extent(model, k, system->c));
    }
    if (!summary->refusal && summary->spectrum.count > 0) {
        const double complex root = summary->spectrum.roots[0].value;
        const double settling =
            fmin(FOLDINGS / fabs(creal(root)), MOST_PERIODS * 2 * M_PI / cimag(root));
        length = isfinite(settling) ? fmax(length / 5, settling) : length;
    }
    return length > 0 ? length : PLAIN_LENGTH;
}

static dde_status draw_run(dde_draft *draft, const dde_system *system, double until,
                           dde_decimation_request request) {
    const dde_simulate_options options = {.until = until, .decimated = request};
    dde_pool scratch = {0};
    dde_space_simulation result = {0}; /* without space, only its run is used */
    const dde_status status =
        system->model->space
            ? dde_simulate_in_space(system, &options, 2, 0, &scratch, &result, &draft->log)
            : dde_simulate(system, &options, &scratch, &result.run, &draft->log);
    if (result.run.n_rows > 0 && system->model->space) {
        dde_space_time_view.figure(&draft->figure, system, &result);
    } else if (result.run.n_rows > 0 && result.run.decimated.reached > result.run.decimated.from) {
        dde_simulation_view.figure(&draft->figure, system, &result.run);
    }
    dde_pool_free(&scratch);
    return status;
}

/* The first and the last state, of those that survive if two are known to. */
static void choose_axes(const dde_draft *draft, const dde_system *system, int *first, int *last) {
    const dde_run *ending = system == draft->system ? draft->report->ending : NULL;
    int lo = *first = 0;
    int hi = *last = system->model->n_visible - 1;
    while (ending && lo < hi &&
           (ending->outcome.is_extinct[lo] || ending->outcome.is_extinct[hi])) {
        lo += ending->outcome.is_extinct[lo];
        hi -= ending->outcome.is_extinct[hi];
    }
    if (lo < hi) {
        *first = lo;
        *last = hi;
    }
}

/* One state against another, or a lone state against its value `lag` earlier. */
static dde_status draw_portrait(dde_draft *draft, const dde_system *system, double until,
                                double lag, const char *command) {
    const dde_state *states = system->model->states;
    int first = 0, last = 0;
    choose_axes(draft, system, &first, &last);
    const dde_decimation_request request = {
        .is_phase = true, .count = 2, .coordinates = {{first, 0}, {last, last > 0 ? 0 : lag}}};
    const char *second = last > 0 ? dde_draft_word(draft, states[last].name)
                                  : dde_pool_printf(draft->pool, "'%s(t - %s)'", states[0].name,
                                                    dde_show_exact(lag).text);
    draft->part.commands[1] =
        dde_pool_printf(draft->pool, "%s --phase %s,%s --plot phase.svg", command,
                        dde_draft_word(draft, states[first].name), second);
    return draw_run(draft, system, until, request);
}

/* `lag` is 0 where there is no period to take it from. */
static dde_status draw_solution(dde_draft *draft, const dde_system *system, const char *setting,
                                double length, double lag) {
    const double until =
        draft->options->until > 0 ? draft->options->until : dde_draft_round(length, length / 3);
    const char *command = dde_pool_printf(draft->pool, "simulate%s --until %s -o run.csv", setting,
                                          dde_show_exact(until).text);
    draft->part.takes_at = false;
    draft->part.commands[0] = dde_pool_printf(draft->pool, "%s --plot series.svg", command);

    DDE_TRY(draw_run(draft, system, until, dde_default_decimation(system->model)));
    return !system->model->space && (system->model->n_visible > 1 || lag > 0)
               ? draw_portrait(draft, system, until, lag, command)
               : DDE_OK;
}

static dde_status draw_at(dde_draft *draft, int param, double value, const dde_crossing *crossing) {
    dde_system system;
    DDE_TRY(dde_system_copy(&system, draft->system, draft->pool, &draft->log));
    dde_system_set(&system, param, value);
    DDE_TRY(dde_system_check(&system, &draft->log));
    const char *setting = dde_pool_printf(draft->pool, " --set %s=%s",
                                          dde_draft_word(draft, system.model->params[param].name),
                                          dde_show_exact(value).text);
    const double quarter_period = M_PI_2 / crossing->omega;
    return draw_solution(draft, &system, setting, length_near(crossing, value - crossing->value),
                         dde_draft_round(quarter_period, quarter_period / 3));
}

static const char *expectation(const dde_hopf *hopf, const dde_crossing *crossing, int side) {
    if (!hopf->is_confirmed || hopf->is_marginal) {
        return "the equilibrium's stability is not established";
    }
    const int unstable = crossing->unstable_after - (side < 0 ? crossing->change : 0);
    return unstable == 0 ? "the equilibrium is stable" : "the equilibrium is unstable";
}

static void add_side(dde_draft *draft, const dde_hopf *hopf, const dde_crossing *crossing,
                     int side) {
    const char *name = draft->system->model->params[hopf->range.param].name;
    const char *where = side < 0 ? "below" : "above";
    const double size = fmax(fabs(crossing->value), (hopf->range.hi - hopf->range.lo) / 10);
    const double distance = fmin(size / 5, room_beside(hopf, crossing->value, side) / 2);
    const double value = dde_draft_round(crossing->value + side * distance, distance / 2);
    dde_draft_open(draft, dde_pool_printf(draft->pool, "A solution %s the crossing", where), NULL);
    draft->part.preface = dde_pool_printf(
        draft->pool,
        "At %s = %s, %s the crossing at %s, %s. The solution starts from the spec's history; "
        "others may behave differently.",
        name, dde_show_exact(value).text, where, dde_show(crossing->value).text,
        expectation(hopf, crossing, side));
    dde_draft_close(draft, draw_at(draft, hopf->range.param, value, crossing));
}

void dde_draft_simulations(dde_draft *draft, const dde_hopf *hopf, const dde_crossing *crossing) {
    add_side(draft, hopf, crossing, -1);
    add_side(draft, hopf, crossing, 1);
}

/* Leaving the equilibrium is only the start of the way to the ending. */
static double length_to_ending(const dde_run *run, double departure) {
    const double period = run->outcome.period;
    return isnan(period) ? FOLDINGS * departure
                         : fmin(departure + FEWEST_PERIODS * period, MOST_PERIODS * period);
}

static dde_status draw_present(dde_draft *draft, bool seeks_ending) {
    dde_report *report = draft->report;
    double length = length_at_present(draft->system, &report->summary);
    double lag = 0;
    dde_run *run = seeks_ending ? DDE_NEW(draft->pool, dde_run, 1) : NULL;
    if (run) {
        DDE_TRY(dde_find_own_ending(draft->system, &report->summary.survey, draft->pool,
                                    &draft->log, run));
        report->ending = run;
        length = length_to_ending(run, length);
        const double quarter_period = run->outcome.period / 4;
        lag = isnan(quarter_period) ? 0 : dde_draft_round(quarter_period, quarter_period / 3);
    }
    return draw_solution(draft, draft->system, "", length, lag);
}

void dde_draft_present_solution(dde_draft *draft, bool seeks_ending) {
    dde_draft_open(draft, "A solution", NULL);
    draft->part.preface = "At the present parameter values, from the spec's history.";
    dde_draft_close(draft, draw_present(draft, seeks_ending && !draft->system->model->space));
}
