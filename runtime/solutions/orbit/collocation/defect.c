/* The defect y' - T f of a cycle is 0 at the collocation points, and says nothing there. Two meshes
 * can agree and both be wrong, as when a brief input falls between the points of both. So the
 * defect is sampled elsewhere, and densely wherever interval arithmetic shows a term in t to be
 * abrupt.
 *
 * Over an interval of width h a defect d moves a state by about the integral of |d|. In a stiff
 * equation of rate r it is damped, by the factor 1 + h r. */
#include "solutions/orbit/collocation/defect.h"

#include "base/core/meter.h"
#include "base/linalg/vector.h"

#include <math.h>

enum {
    SAMPLES = 8,         /* in an interval, or in its part of a window */
    MOST_WINDOWS = 20000 /* in a period: far more than a mesh could follow */
};

/* Of the spacing. The first sample is near the left edge, where Radau's points leave a gap. */
#define FIRST_SAMPLE 0.05

#define SAMPLE_WORK 40       /* for each slot */
#define REPEAT_MISMATCH 1e-8 /* of the scales: more than the rounding of t can cause */

dde_phases dde_forcing_windows(dde_cycle_rhs *rhs, const double *x, int first, int laps,
                               dde_pool *pool) {
    const double start = first * rhs->clock.period, length = laps * rhs->clock.period;
    dde_phases ends = {0};
    dde_forcing_reset(rhs->forcing);
    for (double t = 0; rhs->forcing && ends.count < MOST_WINDOWS && !pool->failed;) {
        t += dde_forcing_limit(rhs->forcing, start + t, length, x);
        if (!(t < length)) {
            break;
        }
        DDE_APPEND(pool, ends.items, ends.count, t / length);
    }
    DDE_APPEND(pool, ends.items, ends.count, 1);
    return ends;
}

typedef struct {
    dde_cycle_rhs *rhs;
    const dde_cycle *cycle;
    const double *scales;
    int turn;     /* the period in which the equations are read */
    double *sums; /* for each state, the integral of |d| over the interval so far */
    double *rates;
} survey;

static void add_stretch(const survey *s, double from, double to) {
    dde_cycle_rhs *rhs = s->rhs;
    const double spacing = (to - from) / SAMPLES;
    dde_charge(SAMPLE_WORK * SAMPLES * rhs->system.model->n_slots);
    for (int k = 0; k < SAMPLES; k++) {
        const double ahead = fmax((k + FIRST_SAMPLE) * spacing, 2 * DDE_SIDE_OFFSET);
        dde_rhs_evaluate_at(rhs, s->cycle, s->turn + from + ahead);
        for (int i = 0; i < s->cycle->coords->n && from + ahead < to; i++) {
            const double slope =
                rhs->is_algebraic[i] ? 0 : dde_stencil_slope(s->cycle, &rhs->stencils[0], i);
            s->sums[i] += fabs(slope - rhs->period * rhs->f[i]) * spacing;
        }
    }
}

/* With the rates at the latest sample. An error is counted up to a whole scale. */
static double damped_error(const survey *s, double width) {
    dde_cycle_rhs *rhs = s->rhs;
    const dde_model *model = rhs->system.model;
    const dde_coordinates *coords = s->cycle->coords;
    double largest = 0;
    dde_rhs_differentiate(rhs, coords);
    dde_fill(coords->n, 0, s->rates);
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        const double ratio = dde_error_scale(coords, s->scales, at.state) /
                             dde_error_scale(coords, s->scales, at.equation);
        s->rates[at.equation] += isfinite(rhs->slopes[e]) ? fabs(rhs->slopes[e]) * ratio : 0;
    }
    for (int i = 0; i < coords->n; i++) {
        const double damping = !rhs->is_algebraic[i] + width * rhs->period * s->rates[i];
        const double error = s->sums[i] / damping / dde_error_scale(coords, s->scales, i);
        largest = fmax(largest, s->sums[i] == 0 ? 0 : fmin(error, 1));
    }
    return largest;
}

static double survey_period(const survey *s, dde_phases windows, double *each) {
    const dde_cycle *cycle = s->cycle;
    double largest = 0;
    for (int interval = 0, k = 0; interval < cycle->intervals; interval++) {
        const double start = cycle->edges[interval], end = cycle->edges[interval + 1];
        dde_fill(cycle->coords->n, 0, s->sums);
        for (double from = start; from < end;) {
            while (k + 1 < windows.count && windows.items[k] <= from) {
                k++;
            }
            const double to = k + 1 < windows.count ? fmin(windows.items[k], end) : end;
            add_stretch(s, from, to);
            from = to;
        }
        const double error = start < end ? damped_error(s, end - start) : 0;
        largest = fmax(largest, error);
        if (each) {
            each[interval] = error;
        }
    }
    return largest;
}

static double defect_in_turn(dde_cycle_rhs *rhs, const dde_cycle *cycle, const double *scales,
                             int turn, double *each) {
    const int n = cycle->coords->n;
    dde_pool pool = {0};
    const survey s = {
        rhs, cycle, scales, turn, DDE_NEW(&pool, double, n), DDE_NEW(&pool, double, n)};
    double largest = INFINITY;
    if (dde_rhs_prepare(rhs, cycle)) {
        dde_rhs_gather(rhs, cycle, 1, false);
        const dde_phases windows =
            dde_forcing_windows(rhs, rhs->u, turn * cycle->laps, cycle->laps, &pool);
        largest = pool.failed ? largest : survey_period(&s, windows, each);
    }
    dde_pool_free(&pool);
    return largest;
}

double dde_cycle_defect(dde_cycle_rhs *rhs, const dde_cycle *cycle, const double *scales,
                        double *each) {
    return defect_in_turn(rhs, cycle, scales, 0, each);
}

dde_status dde_check_cycle_repeats(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_log *log) {
    if (!cycle->marks) {
        return DDE_OK;
    }
    dde_pool pool = {0};
    double *scales = DDE_NEW(&pool, double, cycle->coords->n);
    DDE_TRY(scales ? DDE_OK : dde_no_memory(log));
    dde_cycle_scales(cycle, scales);
    const double allowed = 10 * defect_in_turn(rhs, cycle, scales, 0, NULL) + REPEAT_MISMATCH;
    const bool repeats = defect_in_turn(rhs, cycle, scales, 1, NULL) <= allowed;
    dde_pool_free(&pool);
    return repeats ? DDE_OK : dde_reject_period(&rhs->clock, log);
}
