/* Continuation and simulation check each other. The curves cut the rectangle into regions, and the
 * attractors are sought at sample points all over each. Where two samples of one region disagree,
 * a curve is missing, and the attractor that only one has is followed to it. Where there is no
 * curve to follow, as at the onset of chaos, further samples narrow the gap, and what is left of
 * that is undecided. The map is complete only if no disagreement is left. */
#include "studies/attractors/map/stages.h"

#include "model/conserved/held.h"

/* The spacing of the samples is this over the number of the chart's grid lines. */
#define SPACINGS 2.0

/* The work after which no more curves are begun from the edges and the special points, none are
 * sought between samples, and no more samples are put between others. A finer grid gets more. */
#define EDGES_WORK (20 * DDE_SECOND)
#define RECONCILING_WORK (4 * DDE_SECOND)
#define BISECTING_WORK (0.7 * DDE_SECOND)

enum {
    USUAL_LINES = 13,
    BISECTIONS_IN_ROUND = 8
};

static dde_status search_corners(dde_mapper *m) {
    for (int k = 0; k < 4 && !dde_budget_is_spent(); k++) {
        DDE_TRY(dde_add_sample(m, (double[]){k % 2, k > 1}, DDE_FEW_HISTORIES));
        const dde_sample *corner = &m->samples[m->n_samples - 1];
        for (const dde_attractor *a = corner->attractors; a < corner->attractors + corner->count;
             a++) {
            if (a->cycle.z && a->doublings == 0 && a->type.laps == 1) {
                DDE_TRY(dde_search_from_corner(&m->search, corner->values, &a->cycle, 0));
            }
        }
    }
    return DDE_OK;
}

/* A lead on an edge is moved a little way in. */
static dde_status sample_leads(dde_mapper *m) {
    const double inset = 0.5 / DDE_CELL_COLUMNS;
    dde_cycle_search *search = &m->search;
    for (; search->n_leads > 0 && !dde_budget_is_spent(); search->n_leads--) {
        double point[2];
        for (int axis = 0; axis < 2; axis++) {
            const double offset =
                search->leads[search->n_leads - 1].values[axis] - search->chart->ranges[axis].lo;
            point[axis] =
                fmin(fmax(offset / dde_chart_span(search->chart, axis), inset), 1 - inset);
        }
        DDE_TRY(dde_add_sample(m, point, DDE_FEW_HISTORIES));
    }
    return DDE_OK;
}

double dde_work_allowed(const dde_mapper *m, double usual) {
    const double fineness = SPACINGS / USUAL_LINES / m->spacing;
    return dde_orbit_meter(m->search.system->model, usual * fmax(fineness * fineness, 1)).limit;
}

static dde_status bisect_round(dde_mapper *m, double *work_left, bool *has_changed) {
    const dde_meter meter = dde_meter_start(*work_left);
    bool has_added = true;
    for (int k = 0; k < BISECTIONS_IN_ROUND && has_added && !dde_meter_is_spent(&meter); k++) {
        DDE_TRY(dde_bisect_samples(m, &has_added));
        *has_changed |= has_added;
    }
    *work_left -= dde_meter_reading(&meter);
    return DDE_OK;
}

/* Samples come first, so that a budget that runs out leaves some regions. */
static dde_status search(dde_mapper *m) {
    DDE_TRY(dde_assign_cells(m));
    DDE_TRY(dde_spread_samples(m));
    DDE_TRY(m->map->is_forced ? dde_seek_tongues(m) : DDE_OK);
    m->meter = dde_meter_start(dde_work_allowed(m, EDGES_WORK));
    m->search.meter = &m->meter;
    DDE_TRY(dde_search_from_chart(&m->search));
    DDE_TRY(search_corners(m));
    m->meter = dde_meter_start(dde_work_allowed(m, RECONCILING_WORK));
    double work_left = dde_work_allowed(m, BISECTING_WORK);
    for (bool has_changed = true, has_learnt = true; has_changed && !dde_budget_is_spent();) {
        DDE_TRY(has_learnt ? dde_assign_cells(m) : DDE_OK);
        DDE_TRY(sample_leads(m));
        DDE_TRY(dde_spread_samples(m));
        has_learnt = false;
        DDE_TRY(dde_meter_is_spent(&m->meter) ? DDE_OK : dde_reconcile_samples(m, &has_learnt));
        has_changed = has_learnt;
        DDE_TRY(has_learnt ? DDE_OK : bisect_round(m, &work_left, &has_changed));
    }
    return DDE_OK;
}

dde_status dde_map_attractors(const dde_system *system, const dde_chart *chart,
                              const dde_formula *period, dde_pool *pool, dde_log *log,
                              dde_attractor_map *map) {
    const long lines = chart->ranges[0].count;
    dde_mapper m = {.search = {.system = system,
                               .period = period,
                               .chart = chart,
                               .result = &map->cycles,
                               .pool = pool,
                               .quiet = dde_trial_log(log),
                               .log = log},
                    .map = map,
                    .widening = 1,
                    .spacing = SPACINGS / (double)(lines > 0 ? lines : USUAL_LINES)};
    *map =
        (dde_attractor_map){.cycles = {.chart = chart, .is_whole = true},
                            .is_forced = system->model->uses_time || system->model->n_pulses > 0};
    dde_status status = dde_check_cycle_chart(system, period, log);
    if (status == DDE_OK) {
        status = dde_hold_varying(&m.search.system, 2, chart->ranges, &m.search.work, log);
    }
    status = status == DDE_OK ? search(&m) : status;
    map->is_cut_short = status != DDE_OK || dde_budget_is_spent();
    if (status == DDE_OK || status == DDE_INTERRUPTED) {
        const dde_status concluded = dde_conclude_map(&m);
        status = concluded == DDE_OK ? status : concluded;
    }
    status = m.search.work.failed || pool->failed ? dde_no_memory(log) : status;
    dde_log_free(&m.search.quiet);
    dde_pool_free(&m.search.work);
    dde_pool_free(&m.cells.pool);
    return status;
}
