/* Mesh selection by equidistribution (de Boor, 1973): the jumps in the highest derivative estimate
 * the error, and the edges are placed to spread it evenly. */
#include "solutions/orbit/collocation/collocation.h"

#include "base/linalg/dense.h"
#include "base/linalg/m_matrix.h"
#include "base/linalg/vector.h"
#include "solutions/orbit/collocation/defect.h"

#include <gsl/gsl_math.h>
#include <math.h>

/* An eigenfunction that turns or grows by z in one interval errs by this times z^(2 DEGREE): 6!
 * 7!/(13! 14!).
 */
#define RADAU_ERROR 6.7e-15

/* Those errors damp it. Up to this sum over a period, a multiplier near 1 is still among those that
 * two meshes compare. */
#define MOST_DAMPING 0.1

/* The frequencies at which feedback is tried rise by this ratio, from one that the fewest intervals
 * resolve. */
#define FREQUENCY_RATIO M_SQRT2
#define LEAST_TURN 16 /* in a period */
#define MOST_FREQUENCIES 200

#define DEFECT_EXCESS 100  /* of a smooth cycle's defect over its roughness, at most */
#define WINDOW_INTERVALS 2 /* in a first mesh, for each window of the forcing */

static double width(const dde_cycle *cycle, int interval) {
    return cycle->edges[interval + 1] - cycle->edges[interval];
}

/* The coefficient of the phase's highest power on an interval. */
static double leading(const dde_cycle *cycle, int interval, int state) {
    return dde_cycle_coefficient(cycle, interval, state, DDE_DEGREE) /
           gsl_pow_int(width(cycle, interval), DDE_DEGREE);
}

/* A neighbour across a breakpoint says nothing of an interval. */
static bool is_parted(const dde_cycle *cycle, int interval, int side) {
    const int edge = interval + (side > 0);
    return cycle->marks && cycle->marks[edge > 0 ? edge : cycle->intervals];
}

/* Interpolating c s^(DEGREE + 1) over a width h errs by about 4 c (h/4)^(DEGREE + 1). The density
 * is such that the error is (density h)^(DEGREE + 1). */
static double density(const dde_cycle *cycle, int interval, const double *scales) {
    double largest = 0;
    const bool is_alone = is_parted(cycle, interval, -1) && is_parted(cycle, interval, 1);
    for (int i = 0; is_alone && !dde_is_jump(cycle, interval) && i < cycle->coords->n; i++) {
        const double c = fabs(leading(cycle, interval, i)) / (width(cycle, interval) * DDE_NODES);
        largest = fmax(largest, c / dde_error_scale(cycle->coords, scales, i));
    }
    for (int side = -1; side <= 1; side += 2) {
        if (is_parted(cycle, interval, side)) {
            continue;
        }
        const int other = (interval + side + cycle->intervals) % cycle->intervals;
        const double apart = (width(cycle, interval) + width(cycle, other)) / 2;
        for (int i = 0; i < cycle->coords->n; i++) {
            const double step = leading(cycle, other, i) - leading(cycle, interval, i);
            const double c = fabs(step) / (apart * DDE_NODES);
            largest = fmax(largest, c / dde_error_scale(cycle->coords, scales, i));
        }
    }
    return pow(4 * largest, 1.0 / DDE_NODES) / 4;
}

double dde_mesh_roughness(const dde_cycle *cycle, const double *scales) {
    double largest = 0;
    for (int interval = 0; interval < cycle->intervals; interval++) {
        largest = fmax(largest, density(cycle, interval, scales) * width(cycle, interval));
    }
    return pow(largest, DDE_NODES);
}

typedef struct {
    double *scales, *present, *delayed, *jacobian;
    double complex *rates, *shifted, *resolvent;
    double *demand; /* intervals wanted per unit of phase, on each old interval */
} workspace;

/* The slopes in the present states and in the delayed ones. Terms with different lags are in phase
 * for some frequency, so they never cancel. Those among algebraic states do not fade with the
 * frequency, and are left to dde_neutral_terms_fade(). */
static void split_slopes(const dde_cycle_rhs *rhs, const workspace *w) {
    const dde_model *model = rhs->system.model;
    const int n = model->n_states;
    dde_fill(n * n, 0, w->present);
    dde_fill(n * n, 0, w->delayed);
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        const bool is_neutral =
            at.lag && rhs->is_algebraic[at.equation] && rhs->is_algebraic[at.state];
        const double slope = is_neutral ? 0 : rhs->slopes[e];
        double *entry = (at.lag ? w->delayed : w->present) + at.equation + at.state * n;
        *entry += at.lag && *entry != 0 ? copysign(slope, *entry) : slope;
    }
    for (int i = 0; i < n; i++) {
        w->present[i + i * n] += rhs->own[i];
    }
}

/* The small-gain test: with the present slopes P and the delayed ones D, no lags sustain the
 * frequency w if the spectral radius of |(iw - P)^-1| |D| is below 1. */
static bool may_sustain(const dde_cycle_rhs *rhs, double frequency, const workspace *w) {
    const int n = rhs->system.model->n_states;
    double complex direction;
    for (int k = 0; k < n * n; k++) {
        const bool is_diagonal = k % (n + 1) == 0;
        w->shifted[k] = (is_diagonal && !rhs->is_algebraic[k % n]) * frequency * I - w->present[k];
        w->jacobian[k] = is_diagonal;
    }
    if (!dde_complex_invert(n, w->shifted, w->resolvent, &direction)) {
        return false;
    }
    for (int k = 0; k < n * n; k++) {
        for (int i = 0; w->delayed[k] != 0 && i < n; i++) {
            w->jacobian[i + k / n * n] -= cabs(w->resolvent[i + k % n * n] * w->delayed[k]);
        }
    }
    return !dde_is_m_matrix(n, w->jacobian);
}

/* In x' = -a x + b x(t - tau), eigenfunctions can grow up to the frequency sqrt(b^2 - a^2), which
 * may be far above b - a. This bounds such frequencies, or is 0 if none reaches `from`. The gain of
 * a loop can rise with the frequency as far as the stiffest rate. */
static double highest_frequency(const dde_cycle_rhs *rhs, double from, double stiffest,
                                const workspace *w) {
    double highest = 0, frequency = from;
    for (int k = 0; k < MOST_FREQUENCIES && frequency <= fmax(from, fmax(highest, stiffest)); k++) {
        highest = may_sustain(rhs, frequency, w) ? frequency * FREQUENCY_RATIO : highest;
        frequency *= FREQUENCY_RATIO;
    }
    return highest;
}

/* The fastest local eigenfunction that is not quickly damped, with the delayed terms in or out of
 * phase. The orbit itself need not show such an eigenfunction, but its multipliers do. */
static double pace(dde_cycle_rhs *rhs, const dde_cycle *cycle, int interval, const workspace *w) {
    const int n = cycle->coords->n;
    const bool has_lags = rhs->system.model->n_lags > 1;
    double fastest = 0, stiffest = 0;
    dde_rhs_evaluate(rhs, cycle, interval * DDE_DEGREE + DDE_NODES / 2);
    dde_rhs_differentiate(rhs, cycle->coords);
    split_slopes(rhs, w);
    for (int sign = has_lags ? -1 : 1; sign <= 1; sign += 2) {
        for (int k = 0; k < n * n; k++) {
            w->jacobian[k] = rhs->is_algebraic[k % n] ? 0 : w->present[k] + sign * w->delayed[k];
        }
        const bool is_known = dde_eigenvalues(n, w->jacobian, w->rates);
        for (int i = 0; is_known && i < n; i++) {
            const bool lasts = creal(w->rates[i]) > -fabs(cimag(w->rates[i]));
            fastest = lasts ? fmax(fastest, cabs(w->rates[i])) : fastest;
            stiffest = fmax(stiffest, cabs(w->rates[i]));
        }
    }
    if (has_lags) {
        const double resolved = fmax(2 * fastest, LEAST_TURN / rhs->period);
        fastest = fmax(fastest, highest_frequency(rhs, resolved, stiffest, w));
    }
    return fastest * rhs->period;
}

/* So many that the errors of an eigenfunction which turns by `turn` in one period add up to `aim`.
 */
static double intervals_for(double turn, double aim) {
    return turn * pow(RADAU_ERROR * turn / aim, 1.0 / (2 * DDE_DEGREE - 1));
}

/* The defect shows a brief input that the polynomials have missed. No interval errs by more than
 * a whole scale, though beside a far shorter one it seems to. */
static void find_demand(dde_cycle_rhs *rhs, const dde_cycle *cycle, double aim, double least,
                        const workspace *w) {
    const bool is_defined = dde_rhs_prepare(rhs, cycle);
    double mean = 0;
    dde_cycle_scales(cycle, w->scales);
    if (is_defined && rhs->forcing) {
        dde_cycle_defect(rhs, cycle, w->scales, w->demand);
    }
    for (int i = 0; i < cycle->intervals; i++) {
        const double unseen =
            w->demand[i] > 0 ? pow(w->demand[i] / DEFECT_EXCESS, 1.0 / DDE_NODES) / width(cycle, i)
                             : 0;
        const double seen = fmin(density(cycle, i, w->scales), 1 / width(cycle, i));
        w->demand[i] = fmax(seen, unseen) / pow(aim, 1.0 / DDE_NODES);
        mean += w->demand[i] * width(cycle, i);
    }
    for (int i = 0; i < cycle->intervals; i++) {
        const double lasting =
            is_defined && !dde_is_jump(cycle, i) ? intervals_for(pace(rhs, cycle, i, w), aim) : 0;
        w->demand[i] = fmax(fmax(w->demand[i], lasting), fmax(mean / 10, least));
    }
}

typedef struct {
    const dde_cycle *old;
    const double *demand; /* on each of its intervals */
    int count;
    struct new_edge {
        double phase;
        int mark;
    } * edges;
    dde_pool *pool;
} layout;

/* The number of intervals wanted before a phase. */
static double wanted_before(const layout *l, double phase) {
    double sum = 0;
    for (int i = 0; i < l->old->intervals && l->old->edges[i] < phase; i++) {
        sum += l->demand[i] * (fmin(l->old->edges[i + 1], phase) - l->old->edges[i]);
    }
    return sum;
}

/* Adds the edges after `from`, as far as `end`. */
static void add_stretch(layout *l, double from, struct new_edge end) {
    const dde_cycle *old = l->old;
    const double before = wanted_before(l, from), wanted = wanted_before(l, end.phase) - before;
    const double count = ceil(wanted * fmin(1, DDE_MOST_INTERVALS / wanted_before(l, 1)));
    double passed = 0;
    for (int edge = 1, i = 0; edge < count; edge++) {
        const double goal = before + wanted * edge / count;
        while (i + 1 < old->intervals && passed + l->demand[i] * width(old, i) < goal) {
            passed += l->demand[i] * width(old, i);
            i++;
        }
        DDE_APPEND(l->pool, l->edges, l->count,
                   (struct new_edge){old->edges[i] + (goal - passed) / l->demand[i], 0});
    }
    DDE_APPEND(l->pool, l->edges, l->count, end);
}

static dde_cycle lay_out(const dde_clock *clock, layout *l) {
    const int laps = l->old->laps;
    double from = 0;
    if (laps == 0) {
        add_stretch(l, 0, (struct new_edge){1, 0});
    }
    for (int k = 0; k < laps * clock->count; k++) {
        const dde_breakpoint *point = &clock->breaks[k % clock->count];
        const int lap = k / clock->count;
        const struct new_edge end = {(lap + point->phase) / laps, point->mark};
        add_stretch(l, from, end);
        if (point->order == 0) {
            DDE_APPEND(l->pool, l->edges, l->count, end);
        }
        from = end.phase;
    }
    const dde_cycle cycle =
        dde_cycle_forced(dde_cycle_new(l->old->coords, l->count, l->pool), laps, l->pool);
    for (int k = 0; cycle.z && k < l->count; k++) {
        cycle.edges[k + 1] = l->edges[k].phase;
        if (cycle.marks) {
            cycle.marks[k + 1] = l->edges[k].mark;
        }
    }
    return cycle;
}

dde_cycle dde_mesh_forced(dde_cycle_rhs *rhs, const dde_coordinates *coords, const double *x,
                          int laps, double intervals, dde_pool *pool) {
    const dde_phases ends = dde_forcing_windows(rhs, x, 0, laps, pool);
    const dde_cycle windows = {.coords = coords,
                               .intervals = ends.count,
                               .edges = DDE_NEW(pool, double, ends.count + 1),
                               .laps = laps};
    double *demand = DDE_NEW(pool, double, ends.count);
    if (pool->failed) {
        return (dde_cycle){0};
    }
    for (int i = 0; i < ends.count; i++) {
        windows.edges[i + 1] = ends.items[i];
        demand[i] = fmax(intervals, width(&windows, i) > 0 && i + 1 < ends.count
                                        ? WINDOW_INTERVALS / width(&windows, i)
                                        : 0);
    }
    const dde_cycle cycle =
        lay_out(&rhs->clock, &(layout){.old = &windows, .demand = demand, .pool = pool});
    if (cycle.z) {
        cycle.z[dde_cycle_size(&cycle) - 2] = log(laps * rhs->clock.period);
    }
    return cycle;
}

static workspace new_workspace(const dde_cycle *cycle, dde_pool *pool) {
    const int n = cycle->coords->n;
    const long square = (long)n * n;
    return (workspace){.scales = DDE_NEW(pool, double, n),
                       .present = DDE_NEW(pool, double, square),
                       .delayed = DDE_NEW(pool, double, square),
                       .jacobian = DDE_NEW(pool, double, square),
                       .rates = DDE_NEW(pool, double complex, n),
                       .shifted = DDE_NEW(pool, double complex, square),
                       .resolvent = DDE_NEW(pool, double complex, square),
                       .demand = DDE_NEW(pool, double, cycle->intervals)};
}

bool dde_mesh_shows_modes(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool) {
    const workspace w = new_workspace(cycle, pool);
    double damping = !pool->failed && dde_rhs_prepare(rhs, cycle) ? 0 : INFINITY;
    for (int i = 0; damping < MOST_DAMPING && i < cycle->intervals; i++) {
        const double turn = dde_is_jump(cycle, i) ? 0 : pace(rhs, cycle, i, &w) * width(cycle, i);
        damping += RADAU_ERROR * pow(turn, 2 * DDE_DEGREE);
    }
    return damping < MOST_DAMPING;
}

dde_cycle dde_mesh_adapt(dde_cycle_rhs *rhs, const dde_cycle *cycle, double aim,
                         double least_density, dde_pool *pool) {
    const workspace w = new_workspace(cycle, pool);
    if (pool->failed) {
        return (dde_cycle){0};
    }
    find_demand(rhs, cycle, aim, fmax(least_density, DDE_FEWEST_INTERVALS), &w);
    const dde_cycle adapted =
        lay_out(&rhs->clock, &(layout){.old = cycle, .demand = w.demand, .pool = pool});
    if (adapted.z) {
        dde_cycle_resample(cycle, 1, &adapted);
    }
    return adapted;
}
