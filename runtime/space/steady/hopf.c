/* The crossings and thresholds of a steady state in space, on each grid.
 *
 * A crossing just inside the range may lie outside it on every grid. So the grids search a slightly
 * wider range, which is cut back once the values are extrapolated. */
#include "space/steady/refine.h"

#include "base/linalg/vector.h"

#include <math.h>

static const double WIDER = 0.02;       /* of the range, and at most of the value at an end */
static const double LEAST_VALUE = 1e-3; /* of the range: the scale of a value that is smaller */

/* With the mean of |q|^2 over the habitat as 1. The other coefficients depend on the phase of q,
 * which no cell can fix for all grids, so they are left out. */
static void normalise(dde_on_grid *on, int param, dde_crossing *crossing) {
    const dde_grid *grid = on->grid;
    const dde_hassard own = crossing->hassard;
    double complex *q = DDE_NEW(on->pool, double complex, grid->base->n_states);
    double *squares = DDE_NEW(on->pool, double, grid->n_cells), total = 0;
    dde_system there;
    if (dde_system_copy(&there, &grid->system, on->pool, NULL) != DDE_OK || on->pool->failed) {
        return;
    }
    dde_system_set(&there, param, crossing->value);
    for (int i = 0; i < grid->base->n_visible; i++) {
        for (int cell = 0; cell < grid->n_cells; cell++) {
            squares[cell] = dde_squared(own.q[i * grid->n_cells + cell]);
        }
        q[i] = dde_grid_mean(grid, there.c, squares);
        total += creal(q[i]);
    }
    for (int i = 0; i < grid->base->n_visible; i++) {
        q[i] = sqrt(creal(q[i]) / total);
        dde_track_complex(on, DDE_NUMBER_MINOR, q + i, 0);
    }
    const double complex none = NAN * I;
    dde_hassard *h = &crossing->hassard;
    *h = (dde_hassard){
        DDE_NONE,          none,           none,  none, none, own.c1 / total, own.mu2 / total,
        own.beta2 / total, own.T2 / total, .q = q};
    crossing->l1 = crossing->raw_l1 = creal(h->c1) / crossing->omega;
    dde_track_number(on, DDE_NUMBER_SIGNED, &crossing->l1, cabs(h->c1) / crossing->omega);
    dde_track_complex(on, DDE_NUMBER_MINOR, &h->c1, 0);
    double *const minor[] = {&h->mu2, &h->beta2, &h->T2};
    for (size_t k = 0; k < sizeof minor / sizeof *minor; k++) {
        dde_track_number(on, DDE_NUMBER_MINOR, minor[k], 0);
    }
}

/* Between the cells, a kink would add terms to the normal form that no cell sees. */
static bool has_kink(const dde_model *model) {
    bool has_any = false;
    for (int k = 0; k < model->switches.count; k++) {
        has_any |= model->switches.items[k].in_equations && model->switches.items[k].uses_state;
    }
    return has_any;
}

static void summarise_crossing(dde_on_grid *on, int param, double least, dde_crossing *crossing) {
    if (crossing->criticality != DDE_DEGENERATE && has_kink(on->grid->base)) {
        crossing->criticality = DDE_DEGENERATE;
        crossing->degeneracy = "the equations have a kink, which the steady state may pass";
        crossing->l1 = NAN;
        crossing->hassard = (dde_hassard){.mu2 = NAN, .beta2 = NAN, .T2 = NAN};
    }
    if (crossing->criticality != DDE_DEGENERATE) {
        normalise(on, param, crossing);
    }
    crossing->equilibrium =
        dde_summarise_state(on, crossing->equilibrium, param, crossing->value, true);
    dde_track_number(on, DDE_NUMBER_MAIN, &crossing->value, least);
    dde_track_number(on, DDE_NUMBER_MAIN, &crossing->omega, 0);
    dde_track_complex(on, DDE_NUMBER_MINOR, &crossing->dlambda, 0);
    dde_track_count(on, crossing->change);
    dde_track_count(on, crossing->unstable_after);
    crossing->family = DDE_NONE;
}

static void track_spans(dde_on_grid *on, int count, dde_span *spans, double least) {
    dde_track_count(on, count);
    for (int k = 0; k < count; k++) {
        dde_track_number(on, DDE_NUMBER_MAIN, &spans[k].lo, least);
        dde_track_number(on, DDE_NUMBER_MAIN, &spans[k].hi, least);
    }
}

/* The families go, since those that begin far beyond the range need far finer grids. */
void dde_summarise_hopf(dde_on_grid *on, dde_hopf *hopf) {
    const int param = hopf->range.param;
    const double least = LEAST_VALUE * (hopf->range.hi - hopf->range.lo);
    hopf->equilibrium = dde_summarise_state(on, hopf->equilibrium, DDE_NONE, 0, true);
    dde_track_count(on, hopf->n_crossings);
    for (int k = 0; k < hopf->n_crossings; k++) {
        summarise_crossing(on, param, least, &hopf->crossings[k]);
    }
    for (dde_steady_bifurcation *it = hopf->steady; it < hopf->steady + hopf->n_steady; it++) {
        it->equilibrium = dde_summarise_state(on, it->equilibrium, param, it->value, true);
        dde_track_count(on, (int)it->kind);
        dde_track_number(on, DDE_NUMBER_MAIN, &it->value, least);
    }
    track_spans(on, hopf->n_stable, hopf->stable, least);
    track_spans(on, hopf->n_reached, hopf->reached, least);
    dde_track_count(on, hopf->is_confirmed);
    dde_drop_families(hopf);
}

typedef struct {
    dde_range range;
    bool samples;
} hopf_job;

static dde_range widened(const dde_system *system, dde_range range, dde_pool *pool) {
    const double span = range.hi - range.lo;
    dde_range wider = range;
    wider.lo -= WIDER * fmin(span, fabs(range.lo));
    wider.hi += WIDER * fmin(span, fabs(range.hi));
    return dde_check_range_ends(system, wider, pool, NULL) == DDE_OK ? wider : range;
}

/* The first grid chooses the end of an open range for all. */
static dde_status run(void *context, dde_on_grid *on, dde_log *log) {
    hopf_job *job = context;
    dde_hopf *hopf = on->result = DDE_NEW(on->pool, dde_hopf, 1);
    DDE_TRY(hopf ? DDE_OK : dde_no_memory(log));
    if (isnan(job->range.hi)) {
        DDE_TRY(dde_lumped_hopf(&on->system, on->x, job->range, false, on->pool, log, hopf));
        job->range = hopf->range;
    }
    DDE_TRY(dde_lumped_hopf(&on->system, on->x, widened(&on->system, job->range, on->pool), false,
                            on->pool, log, hopf));
    if (job->samples && on->coarser && !on->coarser->coarser) {
        DDE_TRY(dde_sample_growth(&on->system, on->pool, log, hopf));
    } else if (hopf->n_samples == 0 && on->coarser) {
        const dde_hopf *last = on->coarser->result;
        hopf->n_samples = last->n_samples;
        hopf->samples = last->samples;
    }
    dde_summarise_hopf(on, hopf);
    return DDE_OK;
}

static void finish(void *context, void *result, bool is_confirmed, dde_pool *pool) {
    const hopf_job *job = context;
    dde_hopf *hopf = result;
    hopf->range = job->range;
    dde_clip_hopf(hopf, 1, &(dde_span){job->range.lo, job->range.hi}, pool);
    hopf->is_confirmed &= is_confirmed;
}

dde_status dde_steady_hopf(const dde_system *system, dde_steady_request request, bool samples,
                           dde_pool *pool, dde_log *log, dde_refined *refined) {
    const dde_grid_analysis analysis = {run,
                                        finish,
                                        &(hopf_job){*request.ranges, samples},
                                        DDE_NEEDS_ONE_STATE,
                                        DDE_STEADY_ACCURACY,
                                        NULL};
    return dde_analyse_on_grids(system, request, &analysis, pool, log, refined);
}
