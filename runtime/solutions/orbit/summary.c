/* From the working form of an orbit to what is reported. */
#include "solutions/orbit/stages.h"

#include "base/continuation/bisection.h"

#include <math.h>

enum {
    EVEN_ROWS = 200 /* a profile that follows the mesh has at least so many */
};

#define ZERO_NOISE 1e-13       /* of a state's floor: what Newton's method leaves of 0 */
#define CONSTANT_RANGE 1e-9    /* of its size: such a state has no peak to start from */
#define PHASE_RESOLUTION 1e-14 /* a few roundings of a phase */

static void list_multipliers(const dde_floquet *floquet, dde_orbit_summary *summary) {
    for (int k = 0; k <= floquet->count; k++) {
        const bool is_last = k == floquet->count;
        if (summary->trivial == DDE_NONE && !isnan(floquet->trivial) &&
            (is_last || cabs(floquet->values[k]) <= floquet->trivial)) {
            summary->trivial = summary->n_multipliers;
            summary->multipliers[summary->n_multipliers++] = floquet->trivial;
        }
        if (!is_last && cimag(floquet->values[k]) >= 0) {
            summary->multipliers[summary->n_multipliers++] = floquet->values[k];
        }
    }
}

/* A state that is 0 all along the orbit is left with rounding noise by Newton's method. */
static void clear_noise(const dde_coordinates *coords, const dde_orbit_summary *summary) {
    for (int i = 0; i < coords->n; i++) {
        const double size = fmax(-summary->min[i], summary->max[i]);
        if (coords->is_absent[i] || (!coords->is_log[i] && size < ZERO_NOISE * coords->floors[i])) {
            summary->min[i] = summary->max[i] = 0;
        }
    }
}

dde_orbit_summary dde_summarise_orbit(const dde_cycle *cycle, const dde_floquet *floquet,
                                      double error, dde_pool *pool) {
    dde_orbit_summary summary = {.period = dde_cycle_period(cycle),
                                 .min = DDE_NEW(pool, double, cycle->coords->n),
                                 .max = DDE_NEW(pool, double, cycle->coords->n),
                                 .error = error,
                                 .intervals = cycle->intervals,
                                 .stability = dde_floquet_stability(floquet),
                                 .unstable = dde_floquet_unstable(floquet),
                                 .multipliers = DDE_NEW(pool, double complex, floquet->count + 1),
                                 .trivial = DDE_NONE,
                                 .multiplier_error = floquet->error,
                                 .laps = cycle->laps,
                                 .invasion = floquet->invasion};
    if (dde_has_absent(cycle->coords)) {
        summary.is_absent = DDE_COPY(pool, bool, cycle->coords->is_absent, cycle->coords->n);
    }
    if (!pool->failed) {
        dde_cycle_extrema(cycle, summary.min, summary.max);
        clear_noise(cycle->coords, &summary);
        list_multipliers(floquet, &summary);
    }
    return summary;
}

/* The phase of the highest peak of the first state that varies. */
static double peak_phase(const dde_cycle *cycle, const dde_orbit_summary *summary) {
    const int n = cycle->coords->n, nodes = dde_cycle_nodes(cycle);
    int state = 0, top = 0;
    while (state + 1 < n && summary->max[state] - summary->min[state] <=
                                CONSTANT_RANGE * fabs(summary->max[state])) {
        state++;
    }
    for (int node = 1; node < nodes; node++) {
        top = cycle->z[node * n + state] > cycle->z[top * n + state] ? node : top;
    }
    dde_bisection b = {.before = top > 0 ? dde_node_phase(cycle, top - 1)
                                         : dde_node_phase(cycle, nodes - 1) - 1,
                       .after = top + 1 < nodes ? dde_node_phase(cycle, top + 1) : 1,
                       .width = PHASE_RESOLUTION};
    while (dde_bisect(&b)) {
        dde_stencil stencil;
        dde_stencil_at(cycle, b.middle, &stencil);
        dde_narrow(&b, !(dde_stencil_slope(cycle, &stencil, state) > 0));
    }
    return b.before - floor(b.before);
}

/* The phase at a position counted in intervals, which may run on into the next period. */
static double phase_at(const dde_cycle *cycle, double position) {
    const int whole = (int)position, turns = whole / cycle->intervals;
    const double *edge = cycle->edges + whole % cycle->intervals;
    return turns + edge[0] + (edge[1] - edge[0]) * (position - whole);
}

static double position_of(const dde_cycle *cycle, double phase) {
    int i = 0;
    while (i + 1 < cycle->intervals && cycle->edges[i + 1] <= phase) {
        i++;
    }
    return i + (phase - cycle->edges[i]) / (cycle->edges[i + 1] - cycle->edges[i]);
}

static void add_row(const dde_cycle *cycle, const dde_stencil *stencil, double share,
                    dde_orbit *orbit) {
    const int n = cycle->coords->n, row = orbit->n_rows++;
    orbit->times[row] = share * orbit->summary.period;
    for (int i = 0; i < n; i++) {
        const double x = dde_state_from(cycle->coords, i, dde_stencil_value(cycle, stencil, i));
        orbit->states[(long)row * n + i] =
            fmin(fmax(x, orbit->summary.min[i]), orbit->summary.max[i]);
    }
}

/* Every edge has a row, and a pulse has one on each side. */
static void add_forced_rows(const dde_cycle *cycle, int each, dde_orbit *orbit) {
    dde_stencil stencil;
    dde_stencil_after(cycle, 0, &stencil);
    add_row(cycle, &stencil, 0, orbit);
    for (int i = 0; i < cycle->intervals; i++) {
        const bool is_jump = dde_is_jump(cycle, i);
        for (int k = is_jump ? each : 1; k <= each; k++) {
            const double share = (double)k / each;
            dde_stencil_in(cycle, i, share, &stencil);
            add_row(cycle, &stencil, (1 - share) * cycle->edges[i] + share * cycle->edges[i + 1],
                    orbit);
        }
    }
}

void dde_tabulate(const dde_cycle *cycle, int rows, dde_pool *pool, dde_orbit *orbit) {
    const int count = rows > 0 ? rows : 1 + (int)fmax(EVEN_ROWS, 4 * cycle->intervals);
    orbit->n_rows = 0;
    orbit->times = DDE_NEW(pool, double, count);
    orbit->states = DDE_NEW(pool, double, (long)count * cycle->coords->n);
    if (pool->failed) {
        return;
    }
    if (cycle->marks && rows == 0) {
        add_forced_rows(cycle, (count - 1) / cycle->intervals, orbit);
        return;
    }
    const double start = cycle->marks ? 0 : peak_phase(cycle, &orbit->summary);
    const double position = position_of(cycle, start);
    for (int row = 0; row < count; row++) {
        double share = (double)row / (count - 1);
        if (rows == 0 && share > 0 && share < 1) {
            share = phase_at(cycle, position + share * cycle->intervals) - start;
        }
        dde_stencil stencil;
        dde_stencil_after(cycle, start + share, &stencil);
        add_row(cycle, &stencil, share, orbit);
    }
}
