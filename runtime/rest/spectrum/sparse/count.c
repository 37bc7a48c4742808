/* Counts the roots of a large block that lie right of a vertical line, by the argument principle
 * (Stepan, 1989). The count follows from the turn of det Delta, the change in its phase up the
 * line. A sparse LU gives that phase only modulo 2 pi, so the whole turns need a proof. The line is
 * covered in three ways, whichever is cheapest at the present height.
 *
 * Certified steps go from node to node. Let g = log det Delta, and let S bound the Schatten 4-norm
 * of Delta(z)^-1 Delta' (schatten.c). No root lies within h < 1/S, and over such a step that norm
 * stays below K = S/(1 - h S). With u = n^(1/4) and T the age of the symbols, Holder's inequality
 * for traces gives |g'''| <= u K (K + u T)(2 K + u T). The trapezoid rule on g' errs by at most
 * h^3/12 times that. While this is less than pi, it tells the number of whole turns for certain.
 *
 * Such steps are costly, and needed only among the roots. Elsewhere the numerical range of Delta
 * keeps to a sector that is clear of 0 (sector.c). Then the pivots at the two ends of a stretch
 * give its turn (pivots.c), however long it is.
 *
 * Far from normality the certified steps are tiny. There det Delta is interpolated over a longer
 * segment, with a bound on the error (chebyshev.c).
 *
 * The path ends where Delta has a definite imaginary part or a dominant diagonal all the way up,
 * since the pivots then give the rest of the turn. "Pace" is a length of the line per unit of work.
 */
#include "base/core/meter.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/sparse/chebyshev.h"
#include "rest/spectrum/sparse/pivots.h"
#include "rest/spectrum/sparse/sector.h"
#include "rest/spectrum/sparse/sparse.h"

#include <float.h>
#include <math.h>

/* The most by which the trapezoid rule may err. The rest of pi is for the error of the slopes. */
static const double MISFIT = 2.8;

static const double LONGEST = 0.8;     /* h S in a step */
static const double SHORTER = 0.93;    /* the ratio of the steps that are considered */
static const double DIFFERENCE = 1e-3; /* what the slope's difference quotient errs by, over S/2 */
static const double HEADROOM = 1.05;   /* above the definite height, for the pivots' sake */

/* A share of the height: the shortest useful sector, before there is a step to compare with. */
static const double LEAST_SECTOR = 1e-7;

/* A node's bound holds below it too. The next is expected to reach back this share of a step. */
static const double REACH_BACK = 0.8;
static const double FIRST_TREND = 0.5; /* that expectation is halved at the first step */

/* The remaining work is first forecast after this much, and again whenever it has tripled. */
static const double FIRST_FORECAST = 300 * DDE_MILLISECOND, FORECAST_GROWTH = 3;

enum {
    MOST_SECTORS = 100, /* in a row, before a step is tried */
    BATCH = 8           /* steps, between looks at what lies ahead */
};

typedef struct {
    dde_delta delta; /* in units that change on the way */
    dde_sparse_delta matrix;
    dde_schatten schatten;
    dde_interpolator interpolator;
    dde_sector sector;
    dde_pivots pivots;
    double root_of_n; /* u */
    double line, top;
    double height, turn;        /* so far; the turn is NaN after a failure */
    bool is_dominated;          /* from that height up */
    double pace;                /* of the latest step or segment */
    double trend;               /* the ratio of the latest two reaches */
    long n_steps, next_segment; /* the step at which interpolation is next tried */
    dde_meter meter;
    double next_forecast; /* a reading of it */
} path;

typedef struct {
    double complex z, log_det;
    double complex slope; /* of log det, in z */
    double norm;          /* S */
    double reach;         /* how long a step may be; NaN if Delta is singular */
    double pace;          /* the way that it should cover, over its work */
} node;

bool dde_has_bounded_symbols(const dde_linear *block) {
    bool is_bounded = true;
    for (int e = 0; is_bounded && e < block->n_entries; e++) {
        is_bounded = isfinite(dde_symbol_bound_at(&block->operators[block->entries[e].op], 0).size);
    }
    return is_bounded;
}

static double certain_step(const path *p, double norm) {
    const double u = p->root_of_n, bending = u * p->schatten.age;
    for (double h = LONGEST / norm;; h *= SHORTER) {
        const double k = norm / (1 - h * norm);
        if (!(u * h * k * h * (k + bending) * h * (2 * k + bending) / 12 > MISFIT)) {
            return h;
        }
    }
}

static double complex principal(double complex logarithm) {
    return creal(logarithm) + I * remainder(cimag(logarithm), 2 * M_PI);
}

static double work_of(const path *p) {
    return dde_meter_reading(&p->meter);
}

/* With `matrix` factored at z. |g''| <= u^2 S (S + u T) says how near the second point of the
 * difference must be. */
static node with_slope(path *p, double complex z, double norm) {
    const double u = p->root_of_n;
    const double complex log_det = dde_sparse_lu_log_det(p->matrix.lu);
    const double complex next = z + I * DIFFERENCE / (u * u * (norm + u * p->schatten.age));
    const double complex change = dde_sparse_log_det(&p->matrix, &p->delta, next) - log_det;
    return (node){z, log_det, principal(change) / (next - z), norm, NAN, NAN};
}

static node node_at(path *p, double height) {
    const double complex z = p->line + I * height;
    const double work = work_of(p);
    const double norm = dde_sparse_delta_factor(&p->matrix, &p->delta, z, 0)
                            ? dde_schatten_bound(&p->schatten, &p->matrix, &p->delta)
                            : NAN;
    if (isnan(norm)) {
        return (node){z, NAN, NAN, NAN, NAN, NAN};
    }
    node here = with_slope(p, z, norm);
    here.reach = isfinite(cabs(here.slope)) ? certain_step(p, norm) : NAN;
    here.pace = (1 + REACH_BACK) * here.reach / (work_of(p) - work);
    return here;
}

/* Where one node takes so much work, interpolation is not worth planning. Nor can nodes be spared
 * for a forecast, so the cheaper one of forecast.c is made, once. */
static bool is_costly(node here) {
    return (1 + REACH_BACK) * here.reach > DDE_COSTLY_NODE * here.pace;
}

/* How far a sector holds from this height; 0 if steps would be quicker. */
static double sector_reach(path *p, double height) {
    const double work = work_of(p), reach = dde_sector_reach(&p->sector, p->line + I * height);
    const double least = p->n_steps > 0 ? p->pace * (work_of(p) - work) : LEAST_SECTOR * height;
    return reach > least ? reach : 0;
}

/* Neighbouring half-planes share the pivots where they meet, so only the ends need factors. */
static void cross_sectors(path *p) {
    double reach = sector_reach(p, p->height), angle = p->sector.angle;
    if (reach == 0) {
        return;
    }
    p->turn -= dde_phase_in_sector(&p->pivots, p->line + I * p->height, angle);
    for (int k = 0; k < MOST_SECTORS && reach > 0 && p->height < p->top; k++) {
        angle = p->sector.angle;
        p->height = fmin(p->top, p->height + reach);
        reach = sector_reach(p, p->height);
    }
    p->turn += dde_phase_in_sector(&p->pivots, p->line + I * p->height, angle);
}

/* The better of a certified step's and an interpolated segment's. */
static double pace_at(path *p, double height) {
    dde_interpolator interpolator = p->interpolator;
    const double pace = node_at(p, height).pace;
    return fmax(pace, dde_plan_segment(&interpolator, p->line + I * height, p->top).pace);
}

/* Whether the steps ahead are within the budget, from samples at doubling distances. Between two of
 * them the better pace is assumed, since one may lie beside a root. */
static bool can_finish(path *p, node here) {
    double ahead = 0, pace = p->pace;
    for (double distance = BATCH * here.reach * fmax(1, p->pace / here.pace), last = p->height;
         work_of(p) + ahead < p->meter.limit; distance *= 2) {
        const double height = fmin(p->top, p->height + distance);
        if (last == p->top || dde_meter_is_spent(&p->meter) ||
            dde_is_dominated(&p->pivots, p->line + I * height) || sector_reach(p, height) > 0) {
            return true;
        }
        const double next = pace_at(p, height);
        ahead += (height - last) / fmax(pace, next);
        last = height;
        pace = next;
    }
    return false;
}

static bool can_go_on(path *p, node here) {
    if (!(here.reach > DBL_EPSILON * cabs(here.z)) || dde_meter_is_spent(&p->meter)) {
        return false;
    }
    if (is_costly(here)) {
        return p->n_steps > 0 ||
               !dde_is_too_costly(&p->pivots.delta.linear, p->line, p->meter.limit);
    }
    if (p->n_steps < BATCH || work_of(p) < p->next_forecast) {
        return true;
    }
    const bool is_in_reach = can_finish(p, here);
    p->next_forecast = FORECAST_GROWTH * work_of(p);
    return is_in_reach;
}

/* Adds the turn that is nearest to an estimate. Only rounding can break the bound on its misfit. */
static void arrive(path *p, node here, node next, double complex estimate) {
    const double complex misfit = principal(next.log_det - here.log_det - estimate);
    p->turn += cabs(misfit) <= MISFIT ? cimag(estimate + misfit) : NAN;
    p->height = cimag(next.z);
}

static void cross(path *p, node here, node next) {
    arrive(p, here, next, (next.z - here.z) * (here.slope + next.slope) / 2);
}

/* A node's bound holds on both sides. So two can be their two reaches apart, with a point
 * between them that needs no bound of its own. */
static node step_from(path *p, node here) {
    const double end = p->height + here.reach;
    node next = node_at(p, fmin(p->top, end + REACH_BACK * here.reach * fmin(1, p->trend)));
    if (!(cimag(next.z) - next.reach <= end)) {
        next = node_at(p, fmin(p->top, end));
    }
    p->trend = next.reach / here.reach;
    p->pace = next.pace;
    if (cimag(next.z) > end &&
        dde_sparse_delta_factor(&p->matrix, &p->delta, p->line + I * end, 0)) {
        const node between =
            with_slope(p, p->line + I * end, here.norm / (1 - here.reach * here.norm));
        cross(p, here, between);
        here = between;
    } else if (cimag(next.z) > end) {
        p->turn = NAN;
    }
    cross(p, here, next);
    return next;
}

/* Moves `here` over an interpolated segment, if that is longer than a step. After a try that does
 * not pay, the wait for the next grows with the number of steps so far. */
static bool interpolates(path *p, node *here) {
    const double work = work_of(p);
    const dde_frequency_segment segment =
        dde_plan_segment(&p->interpolator, here->z, p->top - p->height);
    double turn = 0;
    const double length =
        segment.pace > here->pace ? dde_interpolate_segment(&p->interpolator, &segment, &turn) : 0;
    const double pace = length / (work_of(p) - work);
    p->next_segment = pace > here->pace ? 0 : p->n_steps + BATCH + p->n_steps / 4;
    if (length > here->reach) {
        const node next = node_at(p, p->height + length);
        arrive(p, *here, next, creal(next.log_det - here->log_det) + I * turn);
        p->pace = fmax(pace, next.pace);
        *here = next;
        return true;
    }
    return false;
}

static node advance(path *p, node here) {
    const bool has_interpolated =
        p->n_steps >= p->next_segment && !is_costly(here) && interpolates(p, &here);
    const node next = has_interpolated ? here : step_from(p, here);
    p->n_steps++;
    p->is_dominated =
        (has_interpolated || p->n_steps % BATCH == 0) && dde_is_dominated(&p->pivots, next.z);
    return next;
}

static bool has_ended(const path *p) {
    return isnan(p->turn) || p->height >= p->top || p->is_dominated;
}

static void take_steps(path *p) {
    node here = node_at(p, p->height);
    do {
        if (can_go_on(p, here)) {
            here = advance(p, here);
        } else {
            p->turn = NAN;
        }
    } while (!has_ended(p) && sector_reach(p, p->height) == 0);
}

/* The change of phase from the real axis up to infinity, or NaN. */
static double total_turn(path *p) {
    while (!has_ended(p)) {
        cross_sectors(p);
        if (!has_ended(p)) {
            take_steps(p);
        }
    }
    const double complex z = p->line + I * p->height;
    const double phase = isnan(p->turn)    ? NAN
                         : p->is_dominated ? dde_dominated_phase(&p->pivots, z)
                                           : dde_phase_in_sector(&p->pivots, z, M_PI_2);
    return p->turn + p->delta.linear.n * M_PI_2 - phase;
}

static path path_new(const dde_linear *block, double line, dde_pool *pool) {
    dde_linear copy = *block;
    copy.entries = DDE_COPY(pool, dde_entry, block->entries, block->n_entries);
    return (path){.delta = dde_delta_new(&copy, pool),
                  .matrix = dde_sparse_delta_new(block, pool),
                  .schatten = dde_schatten_new(block, line, pool),
                  .sector = dde_sector_new(block, line, pool),
                  .pivots = dde_pivots_new(block, pool),
                  .root_of_n = pow(block->n, 0.25),
                  .line = line,
                  .top =
                      HEADROOM * dde_definite_height(block, line, pool) +
                      (HEADROOM - 1) * fmin(dde_largest_entry(block), 1 / dde_longest_lag(block)),
                  .trend = FIRST_TREND,
                  .next_segment = BATCH,
                  .next_forecast = FIRST_FORECAST};
}

int dde_count_sparsely(const dde_linear *given, double line, double allowed) {
    dde_pool scratch = {0};
    const dde_linear block = dde_symmetrised(given, &scratch);
    path p = path_new(&block, line, &scratch);
    p.interpolator = (dde_interpolator){&p.matrix, &p.delta, &p.schatten, &p.meter, 0};
    p.meter = dde_meter_start(allowed);
    const double turn = scratch.failed || !isfinite(p.top) ? NAN : total_turn(&p);
    dde_pool_free(&scratch);
    return dde_count_from_turn(block.n, turn);
}
