/* The argument principle (Stepan, 1989) on sparse determinants.
 *
 * g = log det Delta is followed up the line, with certified steps. Let S bound the Schatten 4-norm
 * of Delta(z)^-1 Delta' (steepness.c). No root lies within h < 1/S, and over such a step that norm
 * stays below K = S/(1 - h S). With u = n^(1/4) and T the age of the symbols, Holder's inequality
 * for traces gives |g'''| <= u K (K + u T)(2 K + u T). The trapezoid rule on g' errs by at most
 * h^3/12 times that. While this is less than pi, it tells the number of whole turns for certain.
 *
 * Such steps are dear, and needed only among the roots. Elsewhere the path glides over stretches
 * where the numerical range of Delta keeps clear of 0 (sector.c), and the pivots at their two ends
 * give the turn (pivots.c). It ends where Delta has a definite imaginary part or a dominant
 * diagonal all the way up. Far from normality the steps are tiny, and it leaps instead (leap.c). */
#include "base/core/meter.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/sparse/leap.h"
#include "rest/spectrum/sparse/pivots.h"
#include "rest/spectrum/sparse/sector.h"
#include "rest/spectrum/sparse/sparse.h"

#include <float.h>
#include <math.h>

static const double MISFIT = 2.8;      /* of the trapezoid rule; the rest of pi is for the slopes */
static const double LONGEST = 0.8;     /* h S in a step */
static const double SHORTER = 0.93;    /* the ratio of the steps that are considered */
static const double DIFFERENCE = 1e-3; /* what the slope's difference quotient errs by, over S/2 */
static const double HEADROOM = 1.05;   /* above the definite height, for the pivots' sake */
static const double LEAST_GLIDE = 1e-7; /* of the height: where no step is known to compare with */
static const double BOLD = 0.8; /* of a step: how far back the next station is expected to reach */
static const double FIRST_FORECAST = 300 * DDE_MILLISECOND; /* the work before the first */

enum {
    MOST_GLIDES = 100, /* in a row, before a step is tried */
    BATCH = 8          /* steps, between looks at what lies ahead */
};

typedef struct {
    dde_delta delta; /* in units that change on the way */
    dde_sparse_delta matrix;
    dde_inverse_bound steepness;
    dde_leaper leaper;
    dde_sector sector;
    dde_pivots pivots;
    double root_of_n; /* u */
    double line, top;
    double height, turn;     /* so far; the turn is NaN after a failure */
    bool is_dominated;       /* from that height up */
    double pace;             /* the latest step or leap's length over its work */
    double trend;            /* the ratio of the latest two reaches */
    long n_steps, next_leap; /* the step at which a leap is next considered */
    dde_meter meter;
    double next_forecast; /* a reading of it */
} path;

typedef struct {
    double complex z, log_det;
    double complex slope; /* of log det, in z */
    double steepness;
    double reach; /* how long a step may be; NaN if Delta is singular */
    double pace;  /* the way that it should cover, over its work */
} station;

bool dde_has_bounded_symbols(const dde_linear *block) {
    bool is_bounded = true;
    for (int e = 0; is_bounded && e < block->n_entries; e++) {
        is_bounded = isfinite(dde_symbol_bound_at(&block->operators[block->entries[e].op], 0).size);
    }
    return is_bounded;
}

static double certain_step(const path *p, double steepness) {
    const double u = p->root_of_n, bending = u * p->steepness.age;
    for (double h = LONGEST / steepness;; h *= SHORTER) {
        const double k = steepness / (1 - h * steepness);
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
static station with_slope(path *p, double complex z, double steepness) {
    const double u = p->root_of_n;
    const double complex log_det = dde_sparse_lu_log_det(p->matrix.lu);
    const double complex next = z + I * DIFFERENCE / (u * u * (steepness + u * p->steepness.age));
    const double complex change = dde_sparse_log_det(&p->matrix, &p->delta, next) - log_det;
    return (station){z, log_det, principal(change) / (next - z), steepness, NAN, NAN};
}

static station station_at(path *p, double height) {
    const double complex z = p->line + I * height;
    const double work = work_of(p);
    const double steepness = dde_sparse_delta_factor(&p->matrix, &p->delta, z, 0)
                                 ? dde_steepness_at(&p->steepness, &p->matrix, &p->delta)
                                 : NAN;
    if (isnan(steepness)) {
        return (station){z, NAN, NAN, NAN, NAN, NAN};
    }
    station here = with_slope(p, z, steepness);
    here.reach = isfinite(cabs(here.slope)) ? certain_step(p, steepness) : NAN;
    here.pace = (1 + BOLD) * here.reach / (work_of(p) - work);
    return here;
}

/* Then leaps are not worth planning, and one forecast without stations must do. */
static bool is_dear(station here) {
    return (1 + BOLD) * here.reach > DDE_DEAR_STATION * here.pace;
}

/* How far the path can glide from this height; 0 if steps would be quicker. */
static double glide_from(path *p, double height) {
    const double work = work_of(p), reach = dde_sector_reach(&p->sector, p->line + I * height);
    const double least = p->n_steps > 0 ? p->pace * (work_of(p) - work) : LEAST_GLIDE * height;
    return reach > least ? reach : 0;
}

/* Neighbouring half-planes share the pivots where they meet, so only the ends need factors. */
static void glide(path *p) {
    double reach = glide_from(p, p->height), angle = p->sector.angle;
    if (reach == 0) {
        return;
    }
    p->turn -= dde_phase_in_sector(&p->pivots, p->line + I * p->height, angle);
    for (int k = 0; k < MOST_GLIDES && reach > 0 && p->height < p->top; k++) {
        angle = p->sector.angle;
        p->height = fmin(p->top, p->height + reach);
        reach = glide_from(p, p->height);
    }
    p->turn += dde_phase_in_sector(&p->pivots, p->line + I * p->height, angle);
}

/* The better of a step's and a leap's. */
static double pace_at(path *p, double height) {
    dde_leaper leaper = p->leaper;
    const double pace = station_at(p, height).pace;
    return fmax(pace, dde_plan_leap(&leaper, p->line + I * height, p->top).pace);
}

/* Whether the steps ahead are within the budget, from samples at doubling distances. Between two of
 * them the better pace is assumed, since one may lie beside a root. */
static bool can_finish(path *p, station here) {
    double ahead = 0, pace = p->pace;
    for (double distance = BATCH * here.reach * fmax(1, p->pace / here.pace), last = p->height;
         work_of(p) + ahead < p->meter.limit; distance *= 2) {
        const double height = fmin(p->top, p->height + distance);
        if (last == p->top || dde_meter_is_spent(&p->meter) ||
            dde_is_dominated(&p->pivots, p->line + I * height) || glide_from(p, height) > 0) {
            return true;
        }
        const double next = pace_at(p, height);
        ahead += (height - last) / fmax(pace, next);
        last = height;
        pace = next;
    }
    return false;
}

static bool can_go_on(path *p, station here) {
    if (!(here.reach > DBL_EPSILON * cabs(here.z)) || dde_meter_is_spent(&p->meter)) {
        return false;
    }
    if (is_dear(here)) {
        return p->n_steps > 0 || !dde_is_too_dear(&p->pivots.delta.linear, p->line, p->meter.limit);
    }
    if (p->n_steps < BATCH || work_of(p) < p->next_forecast) {
        return true;
    }
    const bool is_in_reach = can_finish(p, here);
    p->next_forecast = 3 * work_of(p);
    return is_in_reach;
}

/* Adds the turn that is nearest to an estimate. Only rounding can break the bound on its misfit. */
static void arrive(path *p, station here, station next, double complex estimate) {
    const double complex misfit = principal(next.log_det - here.log_det - estimate);
    p->turn += cabs(misfit) <= MISFIT ? cimag(estimate + misfit) : NAN;
    p->height = cimag(next.z);
}

static void cross(path *p, station here, station next) {
    arrive(p, here, next, (next.z - here.z) * (here.slope + next.slope) / 2);
}

/* A station's bound holds on both sides. So two can be their two reaches apart, with a point
 * between them that needs no bound of its own. */
static station step_from(path *p, station here) {
    const double end = p->height + here.reach;
    station next = station_at(p, fmin(p->top, end + BOLD * here.reach * fmin(1, p->trend)));
    if (!(cimag(next.z) - next.reach <= end)) {
        next = station_at(p, fmin(p->top, end));
    }
    p->trend = next.reach / here.reach;
    p->pace = next.pace;
    if (cimag(next.z) > end &&
        dde_sparse_delta_factor(&p->matrix, &p->delta, p->line + I * end, 0)) {
        const station between =
            with_slope(p, p->line + I * end, here.steepness / (1 - here.reach * here.steepness));
        cross(p, here, between);
        here = between;
    } else if (cimag(next.z) > end) {
        p->turn = NAN;
    }
    cross(p, here, next);
    return next;
}

/* After one that does not pay, the wait for the next grows with the path. */
static bool leaps(path *p, station *here) {
    const double work = work_of(p);
    const dde_leap leap = dde_plan_leap(&p->leaper, here->z, p->top - p->height);
    double turn = 0;
    const double length = leap.pace > here->pace ? dde_take_leap(&p->leaper, &leap, &turn) : 0;
    const double pace = length / (work_of(p) - work);
    p->next_leap = pace > here->pace ? 0 : p->n_steps + BATCH + p->n_steps / 4;
    if (length > here->reach) {
        const station next = station_at(p, p->height + length);
        arrive(p, *here, next, creal(next.log_det - here->log_det) + I * turn);
        p->pace = fmax(pace, next.pace);
        *here = next;
        return true;
    }
    return false;
}

static station advance(path *p, station here) {
    const bool has_leapt = p->n_steps >= p->next_leap && !is_dear(here) && leaps(p, &here);
    const station next = has_leapt ? here : step_from(p, here);
    p->n_steps++;
    p->is_dominated =
        (has_leapt || p->n_steps % BATCH == 0) && dde_is_dominated(&p->pivots, next.z);
    return next;
}

static bool has_ended(const path *p) {
    return isnan(p->turn) || p->height >= p->top || p->is_dominated;
}

static void walk(path *p) {
    station here = station_at(p, p->height);
    do {
        if (can_go_on(p, here)) {
            here = advance(p, here);
        } else {
            p->turn = NAN;
        }
    } while (!has_ended(p) && glide_from(p, p->height) == 0);
}

/* The change of phase from the real axis up to infinity, or NaN. */
static double total_turn(path *p) {
    while (!has_ended(p)) {
        glide(p);
        if (!has_ended(p)) {
            walk(p);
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
                  .steepness = dde_steepness_new(block, line, pool),
                  .sector = dde_sector_new(block, line, pool),
                  .pivots = dde_pivots_new(block, pool),
                  .root_of_n = pow(block->n, 0.25),
                  .line = line,
                  .top =
                      HEADROOM * dde_definite_height(block, line, pool) +
                      (HEADROOM - 1) * fmin(dde_largest_entry(block), 1 / dde_longest_lag(block)),
                  .trend = 0.5,
                  .next_leap = BATCH,
                  .next_forecast = FIRST_FORECAST};
}

int dde_count_sparsely(const dde_linear *given, double line, double allowed) {
    dde_pool scratch = {0};
    const dde_linear block = dde_symmetrised(given, &scratch);
    path p = path_new(&block, line, &scratch);
    p.leaper = (dde_leaper){&p.matrix, &p.delta, &p.steepness, &p.meter, 0};
    p.meter = dde_meter_start(allowed);
    const double turn = scratch.failed || !isfinite(p.top) ? NAN : total_turn(&p);
    dde_pool_free(&scratch);
    return dde_count_from_turn(block.n, turn);
}
