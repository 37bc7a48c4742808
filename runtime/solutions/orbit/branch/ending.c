/* Tests for the ways in which a branch of orbits ends inside its range. */
#include "solutions/orbit/branch/continuation.h"

#include "base/core/prose.h"

#include <math.h>

enum {
    MOST_LINGERING = 3,
    FEWEST_IN_LOOP = 4 /* steps */
};

/* The amplitude at which a shrinking orbit has all but reached its end. */
#define LAST_AMPLITUDE 0.01

/* At such an end a second multiplier reaches 1, and the last orbit has one at least this near. */
#define NEAR_ONE 0.2

/* The period is unbounded if it has grown by this factor, while the parameter moves by less than
 * this share of the change in its logarithm. */
#define MOST_PERIOD_GROWTH 1e4
#define SLOWING 1e-2
#define LONG_GROWTH 30 /* or by this, for a caller that gives a share of its own */

/* It is unbounded too if the parameter moves by less than this share, and somewhere the orbit is
 * slower than this, in ranges for each period, as it is beside an equilibrium. */
#define STANDSTILL 1e-5
#define HALT 2e-3

#define MOST_SIZE_GROWTH 1e5  /* beyond it, with the parameter still, the size is unbounded */
#define DEEPEST_TROUGH 1e-250 /* products with it are about to underflow */

/* A population is dying out once its peaks are this share of their highest on the branch. */
#define DWINDLED 1e-3

#define SAME_ORBIT 1e-4 /* in the period, and in the extremes as a share of the scales */

#define STEADY_EXTENT 1e-3  /* the change in the ranges, per unit step, of a lingering orbit */
#define LEAST_RANGE 1e-6    /* of a state's size: speeds in a narrower range are noise */
#define CONSTANT_RANGE 1e-9 /* and a state this narrow does not vary at all */

/* A forced orbit of an odd number of laps cannot shrink into another. */
static void measure_amplitude(dde_orbit_continuation *cont) {
    const dde_cycle cycle = dde_orbits_cycle(cont, &cont->tracer->to);
    const dde_cycle tangent = dde_cycle_with(&cycle, cont->tracer->to.tangent);
    if (cycle.laps % 2 == 1) {
        cont->amplitude = 1;
        cont->amplitude_rate = 0;
        return;
    }
    cont->amplitude = sqrt(dde_cycle_odd_product(&cycle, &cycle, cont->problem.scales));
    cont->amplitude_rate =
        dde_cycle_odd_product(&cycle, &tangent, cont->problem.scales) / cont->amplitude;
}

void dde_ending_start(dde_orbit_continuation *cont) {
    measure_amplitude(cont);
    cont->lingering = 0;
    cont->farthest = 0;
    cont->first_amplitude = cont->amplitude;
    const dde_cycle cycle = dde_orbits_cycle(cont, &cont->tracer->to);
    cont->first_value = dde_cycle_parameter(&cycle);
    cont->first_slope = dde_orbits_slope(cont, &cont->tracer->to);
    cont->first_period = dde_cycle_period(&cycle);
    dde_cycle_extrema(&cycle, cont->first_min, cont->first_max);
}

static double past_first(void *context, const dde_curve_point *point) {
    const dde_orbit_continuation *cont = context;
    return (point->z[cont->tracer->size - 1] - cont->first_value) * copysign(1, cont->first_slope);
}

/* The period and the extremes do not depend on the mesh or the phase. */
static bool is_first_orbit(dde_orbit_continuation *cont, const dde_cycle *cycle) {
    bool is_same = fabs(dde_cycle_period(cycle) / cont->first_period - 1) < SAME_ORBIT;
    dde_cycle_extrema(cycle, cont->min, cont->max);
    for (int i = 0; is_same && i < cycle->coords->n; i++) {
        const double unit = cycle->coords->is_log[i] ? cont->max[i] : cont->problem.scales[i];
        is_same =
            fabs(cont->min[i] - cont->first_min[i]) + fabs(cont->max[i] - cont->first_max[i]) <
            SAME_ORBIT * unit;
    }
    return is_same;
}

bool dde_ending_closes(dde_orbit_continuation *cont) {
    dde_tracer *tracer = cont->tracer;
    const dde_bracket bracket = {0, 1, past_first(cont, &tracer->from),
                                 past_first(cont, &tracer->to)};
    if (!(bracket.at_lo < 0 && bracket.at_hi >= 0) || fabs(cont->first_slope) < STANDSTILL ||
        tracer->n_steps < FEWEST_IN_LOOP) {
        return false;
    }
    const double share = dde_tracer_locate(tracer, bracket, past_first, cont);
    const dde_cycle cycle = dde_orbits_cycle(cont, &tracer->found);
    if (isnan(share) || !is_first_orbit(cont, &cycle)) {
        return false;
    }
    dde_curve_point_copy(tracer->size, &tracer->found, &tracer->to);
    tracer->length *= share;
    tracer->end = DDE_END_NONE;
    return true;
}

/* The parameter's rate along the branch. It is a share of what the branch has seen of it, since in
 * a wide enough range any parameter would seem to stand still. */
static double drift(const dde_orbit_continuation *cont) {
    const int last = cont->tracer->size - 1;
    const double seen = fmax(cont->farthest, fabs(cont->tracer->to.z[last]));
    return fabs(cont->tracer->to.tangent[last]) / fmin(cont->problem.span, seen);
}

/* An orbit may also shrink with no bifurcation ahead, as in proportion to a carrying capacity. */
static bool is_far_from_bifurcation(const dde_floquet *floquet) {
    bool is_far = floquet->count > 0 && dde_floquet_doubt(floquet) < NEAR_ONE;
    for (int k = 0; k < floquet->count; k++) {
        is_far &= cabs(floquet->values[k] - 1) > NEAR_ONE;
    }
    return is_far;
}

/* Its scales then follow it down, from the next mesh on. */
static void lower_floors(dde_orbit_continuation *cont, const dde_coordinates *coords) {
    for (int i = 0; i < coords->n; i++) {
        coords->floors[i] *= sqrt(LAST_AMPLITUDE);
    }
    cont->unchecked = DDE_MOST_UNCHECKED;
}

/* Near a Hopf point or a period doubling the parameter moves as the square of the amplitude. */
static void test_amplitude(dde_orbit_continuation *cont, const dde_cycle *cycle) {
    measure_amplitude(cont);
    if (cont->amplitude_rate < 0 && cont->amplitude < fmin(LAST_AMPLITUDE, cont->first_amplitude)) {
        if (is_far_from_bifurcation(&cont->now)) {
            lower_floors(cont, cycle->coords);
            return;
        }
        const double slope = dde_orbits_slope(cont, &cont->tracer->to) * cont->problem.span;
        const double quarter = dde_cycle_gap(cycle, cycle, 0.25, cont->problem.scales);
        const double half = dde_cycle_gap(cycle, cycle, 0.5, cont->problem.scales);
        cont->end = !cycle->marks && quarter < 3 * half ? DDE_BRANCH_HOPF : DDE_BRANCH_HALVING;
        cont->end_value -= slope * cont->amplitude / (2 * cont->amplitude_rate);
    }
}

/* The orbit's least speed, in ranges of the states per period. */
static double least_speed(const dde_orbit_continuation *cont, const dde_cycle *cycle) {
    double least = INFINITY;
    for (int node = 0; node < dde_cycle_nodes(cycle); node++) {
        dde_stencil stencil;
        double speed = 0;
        dde_stencil_at(cycle, dde_node_phase(cycle, node), &stencil);
        for (int i = 0; i < cycle->coords->n; i++) {
            const double unit =
                cycle->coords->is_log[i]
                    ? dde_state_from(cycle->coords, i, dde_stencil_value(cycle, &stencil, i))
                    : 1;
            const double range =
                fmax(cont->max[i] - cont->min[i], LEAST_RANGE * fabs(cont->max[i]));
            const double rate = fabs(dde_stencil_slope(cycle, &stencil, i)) * unit;
            speed =
                fmax(speed, rate / (cycle->coords->is_log[i] ? range : cont->problem.scales[i]));
        }
        least = fmin(least, speed);
    }
    return least;
}

/* In a canard explosion the parameter stands still too, but the orbit does not come to a halt. */
static void test_period(dde_orbit_continuation *cont, const dde_cycle *cycle) {
    const double growth = dde_cycle_period(cycle) / cont->first_period;
    const double pace = cont->tracer->to.tangent[cont->tracer->size - 2];
    const double before = cont->extent;
    const double *min = cont->min, *max = cont->max;
    cont->extent = 0;
    for (int i = 0; i < cycle->coords->n; i++) {
        cont->extent += max[i] - min[i] > CONSTANT_RANGE * fabs(max[i]) ? log(max[i] - min[i]) : 0;
    }
    const bool lingers = drift(cont) < STANDSTILL * pace &&
                         fabs(cont->extent - before) < STEADY_EXTENT * cont->tracer->length;
    cont->lingering = lingers ? cont->lingering + 1 : 0;
    if ((growth > MOST_PERIOD_GROWTH && drift(cont) < SLOWING * pace) ||
        (growth > LONG_GROWTH && drift(cont) < cont->long_drift * pace &&
         least_speed(cont, cycle) < HALT) ||
        (growth > 2 && cont->lingering >= MOST_LINGERING && least_speed(cont, cycle) < HALT)) {
        cont->end = DDE_BRANCH_UNBOUNDED_PERIOD;
    }
}

static void test_troughs(dde_orbit_continuation *cont, const dde_coordinates *coords) {
    for (int i = 0; i < coords->n; i++) {
        if (coords->is_log[i] && cont->min[i] < DEEPEST_TROUGH * fmax(coords->units[i], 1)) {
            cont->end = DDE_BRANCH_UNDERFLOW;
            cont->end_state = i;
        }
    }
}

/* Where the branch meets a cycle that lacks a population, that one's logarithm falls for ever,
 * while the parameter nears its limit in proportion to the population itself. */
static void test_peaks(dde_orbit_continuation *cont, const dde_cycle *cycle) {
    const dde_cycle tangent = dde_cycle_with(cycle, cont->tracer->to.tangent);
    const double slope = dde_orbits_slope(cont, &cont->tracer->to);
    const double pace = tangent.z[cont->tracer->size - 2];
    double *heights = cont->problem.heights;
    for (int i = 0; i < cycle->coords->n && cont->end == DDE_BRANCH_GOING; i++) {
        if (!cycle->coords->is_log[i]) {
            continue;
        }
        const double peak = dde_state_held(cycle->coords, i, cont->max[i]);
        heights[i] = fmax(heights[i], peak);
        const double rate = -dde_cycle_range(&tangent, i).hi; /* its slowest fall at any phase */
        if (peak - log(DWINDLED) < heights[i] &&
            fmax(drift(cont), fabs(pace) / 100) < STANDSTILL * rate) {
            cont->end = DDE_BRANCH_EXTINCTION;
            cont->end_state = i;
            cont->end_value += slope * cont->problem.span / rate;
        }
    }
}

/* Far out the equations may be linear, and have orbits of every size at one value of the parameter.
 */
static void test_size(dde_orbit_continuation *cont) {
    for (int i = 0; i < cont->problem.cycle.coords->n; i++) {
        const double first = fabs(cont->first_max[i]) + fabs(cont->first_min[i]);
        const double size = fabs(cont->max[i]) + fabs(cont->min[i]);
        const double least =
            cont->problem.cycle.coords->is_log[i] ? 0 : cont->problem.cycle.coords->floors[i];
        if (size > MOST_SIZE_GROWTH * fmax(first, least) && drift(cont) < STANDSTILL) {
            cont->end = DDE_BRANCH_UNBOUNDED_SIZE;
        }
    }
}

void dde_ending_test(dde_orbit_continuation *cont) {
    const dde_cycle cycle = dde_orbits_cycle(cont, &cont->tracer->to);
    dde_cycle_extrema(&cycle, cont->min, cont->max);
    cont->farthest = fmax(cont->farthest, fabs(dde_cycle_parameter(&cycle) - cont->first_value));
    test_troughs(cont, cycle.coords);
    test_size(cont);
    if (!cycle.marks) {
        test_period(cont, &cycle);
    }
    test_amplitude(cont, &cycle);
    test_peaks(cont, &cycle);
    cont->end = cont->has_closed ? DDE_BRANCH_CLOSED : cont->end;
}

static const char *failure(const dde_orbit_continuation *cont, dde_pool *pool) {
    const double growth = cont->tracer && !cont->rhs.clock.is_forced
                              ? dde_cycle_period(&cont->problem.cycle) / cont->first_period
                              : 1;
    return growth > 10
               ? dde_pool_printf(pool, "%s (the period had grown %.0f-fold, and may be unbounded)",
                                 cont->log->message, growth)
               : dde_pool_printf(pool, "%s", cont->log->message);
}

const char *dde_ending_reason(const dde_orbit_continuation *cont, dde_pool *pool) {
    static const char *const reasons[] = {
        [DDE_BRANCH_RANGE] = "it reaches the end of the range",
        [DDE_BRANCH_HOPF] = "the orbits shrink into another Hopf point",
        [DDE_BRANCH_CLOSED] = "it is back at its first orbit",
        [DDE_BRANCH_HALVING] = "it joins a branch of half the period",
        [DDE_BRANCH_UNBOUNDED_PERIOD] =
            "the period grows without bound, as when the orbit runs into an equilibrium",
        [DDE_BRANCH_UNBOUNDED_SIZE] = "the orbits grow without bound",
        [DDE_BRANCH_POINT_LIMIT] =
            "it has used up the orbits, bifurcations or work allowed (" DDE_OPTION(
                "max-points") " allows more)",
        [DDE_BRANCH_TOO_UNSTABLE] =
            "the orbits become too unstable to compute, as in a canard explosion",
        [DDE_BRANCH_INTERRUPTED] = "it was interrupted"};
    const char *state = cont->rhs.system.model->states[cont->end_state].name;
    switch (cont->end) {
    case DDE_BRANCH_FAILED:
        return failure(cont, pool);
    case DDE_BRANCH_EXTINCTION:
        return dde_pool_printf(pool, "%s dies out and the cycle merges with one that lacks it",
                               state);
    case DDE_BRANCH_UNDERFLOW:
        return dde_pool_printf(
            pool, "the troughs of %s fall to %.0e, near the smallest number that can be held",
            state, cont->min[cont->end_state]);
    case DDE_BRANCH_POINT_LIMIT:
        return dde_budget_is_spent()
                   ? "it has used up the work allowed (" DDE_OPTION("budget") " allows more)"
                   : reasons[cont->end];
    default:
        return reasons[cont->end];
    }
}
