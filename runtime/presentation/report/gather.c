/* Which analyses a report holds, and in what order. */
#include "presentation/output/views/views.h"
#include "presentation/report/draft.h"
#include "rest/equilibria/levels.h"
#include "solutions/orbit/branch.h"
#include "space/dispatch.h"
#include "studies/prove/prove.h"

#include <math.h>

enum {
    ROOTS_SHOWN = 10,
    MOST_CHARTED = 4, /* crossings along a range; each is a curve, and they cross each other */
    MOST_ORBITS = 80
};

/* Enough for a figure and a table, and quicker than the default. */
static const double ORBIT_TOLERANCE = 1e-6;

/* It cuts only a tail of huge meshes, as on the way to a homoclinic orbit. */
static const double MOST_ORBIT_WORK = DDE_SECOND;

static const double CHART_MARGIN = 1.2; /* times the last value that a chart must hold */

static void add_equilibria(dde_draft *draft) {
    const dde_summary *summary = &draft->report->summary;
    dde_draft_open(draft, "Equilibria", "equilibria");
    draft->part.takes_at = dde_held_integrals(draft->system->model)->count > 0;
    if (summary->has_survey) {
        DDE_DRAFT_SHOW(draft, dde_survey_view, summary->survey);
    } else {
        draft->part.failure = summary->refusal;
    }
    dde_draft_close(draft, DDE_OK);
}

static dde_status find_roots(dde_draft *draft) {
    dde_draft_open(draft, "Characteristic roots", "roots");
    dde_local local;
    DDE_TRY(dde_analyse_locally(draft->system, draft->report->summary.equilibrium, ROOTS_SHOWN,
                                draft->pool, &draft->log, &local));
    DDE_DRAFT_SHOW(draft, dde_roots_view, local);
    return DDE_OK;
}

static void add_crossings(dde_draft *draft, dde_delay_effect *effect) {
    const char *name = draft->system->model->params[effect->param].name;
    const char *title = dde_pool_printf(draft->pool, "Stability as %s varies", name);
    if (effect->failure) {
        dde_draft_open(
            draft, title,
            dde_pool_printf(draft->pool, "hopf --vary %s=LO:HI", dde_draft_word(draft, name)));
        draft->part.failure = effect->failure;
        dde_draft_close(draft, DDE_OK);
        return;
    }
    dde_draft_open(
        draft, title,
        dde_pool_printf(draft->pool, "hopf %s", dde_draft_vary(draft, effect->hopf.range)));
    const dde_status status =
        dde_hopf_sample(draft->system, draft->pool, &draft->log, &effect->hopf);
    DDE_DRAFT_SHOW(draft, dde_hopf_view, effect->hopf);
    dde_draft_close(draft, status);
}

static dde_status check_claims(dde_draft *draft) {
    dde_draft_open(draft, "Claims", "check");
    dde_check check;
    DDE_TRY(dde_check_claims(draft->system, draft->options->at, draft->pool, &draft->log, &check));
    draft->report->check = DDE_DRAFT_SHOW(draft, dde_check_view, check);
    return DDE_OK;
}

static dde_status find_theorems(dde_draft *draft) {
    dde_draft_open(draft, "All positive solutions", "prove");
    draft->part.takes_at = false;
    dde_theorems found;
    DDE_TRY(dde_prove(draft->system, draft->pool, &draft->log, &found));
    DDE_DRAFT_SHOW(draft, dde_theorems_view, found);
    return DDE_OK;
}

static dde_status find_branch(dde_draft *draft, dde_range range, int number) {
    const dde_branch_options options = {.range = range,
                                        .hopf = number,
                                        .most_points = MOST_ORBITS,
                                        .most_work = MOST_ORBIT_WORK,
                                        .tolerance = ORBIT_TOLERANCE,
                                        .at = draft->options->at};
    dde_branch branch;
    const dde_status status =
        dde_find_branch(draft->system, &options, draft->pool, &draft->log, &branch);
    if (branch.n_points > 0) {
        draft->report->branch = DDE_DRAFT_SHOW(draft, dde_branch_view, branch);
    }
    return status;
}

/* Far past the crossing orbits are costly, so a range that the user did not choose is cut short,
 * unless the cycle may end at a later crossing that restores stability. */
static dde_range branch_range(const dde_draft *draft, const dde_hopf *hopf,
                              const dde_crossing *crossing) {
    dde_range range = hopf->range;
    const bool stays_unstable =
        hopf->n_stable == 0 || (hopf->n_stable == 1 && hopf->stable[0].hi == crossing->value);
    if (draft->options->n_ranges == 0 && stays_unstable) {
        range.hi = fmin(range.hi, dde_draft_round(2 * crossing->value, crossing->value / 3));
    }
    return range;
}

static void add_branch(dde_draft *draft, const dde_hopf *hopf, const dde_crossing *crossing) {
    const dde_range range = branch_range(draft, hopf, crossing);
    const int number = 1 + (int)(crossing - hopf->crossings);
    dde_draft_open(draft, "Bifurcation diagram", NULL);
    const dde_status status = find_branch(draft, range, number);
    const dde_branch *branch = draft->report->branch;
    const bool is_cut = branch && branch->ends[0].type == DDE_BRANCH_POINT_LIMIT;
    draft->part.commands[0] =
        dde_pool_printf(draft->pool, "branch %s --hopf %d --tol %g --max-points %d",
                        dde_draft_vary(draft, range), number, ORBIT_TOLERANCE,
                        is_cut && branch->n_points < MOST_ORBITS ? branch->n_points : MOST_ORBITS);
    dde_draft_close(draft, status);
}

/* A range that the user did not choose is cut short after a few crossings, but holds the present
 * value and every stable interval. */
static dde_range chart_range(const dde_draft *draft, const dde_hopf *hopf) {
    dde_range range = hopf->range;
    if (draft->options->n_ranges == 0 && hopf->n_crossings > MOST_CHARTED) {
        const double stable = hopf->n_stable > 0 ? hopf->stable[hopf->n_stable - 1].hi : 0;
        const double end = fmax(hopf->crossings[MOST_CHARTED - 1].value,
                                fmax(stable, draft->system->c[range.param]));
        range.hi = fmin(range.hi, dde_draft_round(CHART_MARGIN * end, end / 3));
    }
    return range;
}

static void add_chart(dde_draft *draft, const dde_delay_effect *effects) {
    const dde_range ranges[] = {chart_range(draft, &effects[0].hopf),
                                chart_range(draft, &effects[1].hopf)};
    dde_draft_open(draft, "Stability chart",
                   dde_pool_printf(draft->pool, "chart %s %s", dde_draft_vary(draft, ranges[0]),
                                   dde_draft_vary(draft, ranges[1])));
    dde_chart chart;
    const dde_status status = dde_find_chart(draft->system, draft->report->summary.equilibrium,
                                             ranges, draft->pool, &draft->log, &chart);
    if (status == DDE_OK || chart.n_curves > 0) {
        DDE_DRAFT_SHOW(draft, dde_chart_view, chart);
    }
    dde_draft_close(draft, status);
}

/* The first crossing at which stability changes, or else the first of all. */
static const dde_crossing *leading_crossing(const dde_summary *summary, const dde_hopf **hopf) {
    const dde_crossing *leading = NULL;
    for (int j = 0; j < summary->n_delays; j++) {
        const dde_delay_effect *effect = &summary->delays[j];
        for (int k = 0; !effect->failure && k < effect->hopf.n_crossings; k++) {
            const dde_crossing *crossing = &effect->hopf.crossings[k];
            const bool is_inside =
                crossing->value > effect->hopf.range.lo && crossing->value < effect->hopf.range.hi;
            if (is_inside && (!leading || (!dde_is_switch(leading) && dde_is_switch(crossing)))) {
                leading = crossing;
                *hopf = &effect->hopf;
            }
        }
    }
    return leading;
}

/* The equilibrium is unstable, and not because some range has taken it past a crossing from a
 * stable start. Then no crossing tells what the model does at its own values. */
static bool is_unstable_from_the_start(const dde_summary *summary) {
    bool is_so = !summary->refusal && dde_stability_of(&summary->spectrum) == DDE_UNSTABLE;
    for (int j = 0; is_so && j < summary->n_delays; j++) {
        const dde_hopf *hopf = &summary->delays[j].hopf;
        is_so = summary->delays[j].failure || hopf->n_stable == 0 ||
                hopf->stable[0].lo > hopf->range.lo;
    }
    return is_so;
}

static void add_parts(dde_draft *draft) {
    dde_summary *summary = &draft->report->summary;
    const bool leads_with_solution = is_unstable_from_the_start(summary);
    if (leads_with_solution) {
        dde_draft_present_solution(draft, true);
    }
    add_equilibria(draft);
    if (summary->refusal) {
        dde_draft_thresholds(draft);
    } else {
        dde_draft_close(draft, find_roots(draft));
    }
    for (int j = 0; j < summary->n_delays; j++) {
        add_crossings(draft, &summary->delays[j]);
    }
    dde_draft_close(draft, find_theorems(draft));
    dde_draft_theorems(draft);
    if (draft->system->model->n_claims > 0) {
        dde_draft_close(draft, check_claims(draft));
    }
    const dde_hopf *hopf = NULL;
    const dde_crossing *crossing = leading_crossing(summary, &hopf);
    if (crossing) {
        dde_draft_simulations(draft, hopf, crossing);
        if (!draft->system->model->space) {
            add_branch(draft, hopf, crossing);
        }
    } else if (!leads_with_solution) {
        dde_draft_present_solution(draft, false);
    }
    if (summary->n_delays >= 2 && !summary->delays[0].failure && !summary->delays[1].failure) {
        add_chart(draft, summary->delays);
    }
}

dde_status dde_gather_report(const dde_system *system, const dde_report_options *options,
                             dde_pool *pool, dde_log *log, dde_report *report) {
    *report = (dde_report){.settings = options->settings, .start = options->start};
    dde_draft draft = {.system = system,
                       .options = options,
                       .pool = pool,
                       .report = report,
                       .log = dde_trial_log(log)};
    dde_note_levels(dde_held_integrals(system->model), system, &draft.log);
    dde_status status = dde_summarise(system, options->at, options->n_ranges, options->ranges, pool,
                                      &draft.log, &report->summary);
    if (status == DDE_OK) {
        report->notes = dde_draft_take_notes(&draft, &report->n_notes);
        add_parts(&draft);
        status = pool->failed ? dde_no_memory(log) : DDE_OK;
    } else {
        dde_log_message(log, "%s", draft.log.message);
    }
    dde_log_free(&draft.log);
    return status;
}
