/* The checks before and after the search: that the chart is within reach, and that its parts
 * agree with each other and with the list of equilibria. */
#include "rest/chart/stages.h"

#include "base/core/meter.h"
#include "base/linalg/vector.h"
#include "rest/equilibria/manifold/listed.h"
#include "rest/spectrum/neutral.h"

#include <math.h>

enum {
    MOST_UNSTABLE = 600,
    LOOK_UPS = 5 /* of a followed point among all the equilibria */
};

/* The longest lag, in units of the shortest time on which a root could oscillate. Each of some
 * hundred counts takes about as many steps. */
static const double LONGEST_LAG = 1e5;

/* A count that fails after this much work has run out of steps. */
static const double SLOW_FAILURE = 500 * DDE_MILLISECOND;

/* Of a state's size. Where the surface leaves the domain the equations may be singular, as under a
 * ratio, and then no curve marks its border. */
static const double ON_BORDER = 1e-6;

static bool has_lag_beyond_reach(const dde_blocks *blocks) {
    for (int b = 0; b < blocks->count; b++) {
        const dde_linear *block = &blocks->items[b];
        if (dde_longest_lag(block) * dde_frequency_bound(block, 0) > LONGEST_LAG) {
            return true;
        }
    }
    const dde_meter meter = dde_meter_start(INFINITY);
    return dde_count_in_blocks(blocks, 0) == DDE_NONE && dde_meter_reading(&meter) > SLOW_FAILURE;
}

static dde_status check_lags(dde_plane *plane, const double *z) {
    dde_manifold *manifold = &plane->manifold;
    if (!dde_manifold_move(manifold, z, NULL) || !dde_manifold_linearise(manifold)) {
        return DDE_OK;
    }
    const dde_blocks blocks = dde_split(&manifold->linear, true, plane->pool);
    const dde_essential essential = dde_essential_of_blocks(&blocks);
    if (essential.gain >= DDE_HIGHEST_GAIN) {
        return dde_fail(plane->log,
                        "at %s the neutral terms feed back with a gain of %.7g; curves pile "
                        "up as that nears 1, so choose ranges that keep it below %g",
                        dde_plane_place(plane, z), essential.gain, DDE_HIGHEST_GAIN);
    }
    const bool is_beyond = !plane->pool->failed && has_lag_beyond_reach(&blocks);
    DDE_TRY(dde_plane_poll(plane));
    return is_beyond ? dde_fail(plane->log,
                                "at %s a lag is too long to chart: the limit is about %.0f times "
                                "the model's own time scale; choose smaller ranges",
                                dde_plane_place(plane, z), LONGEST_LAG)
                     : DDE_OK;
}

/* Each two unstable roots have crossed on a curve of their own. */
static dde_status check_count(dde_plane *plane, const double *z) {
    const int count = dde_plane_count(plane, z);
    return count > MOST_UNSTABLE
               ? dde_fail(plane->log,
                          "at %s there are %d unstable roots, which is too many curves to chart; "
                          "choose ranges that keep away from there",
                          dde_plane_place(plane, z), count)
               : DDE_OK;
}

/* From the far corner back, since that is the likeliest to be refused. */
dde_status dde_check_corners(dde_plane *plane) {
    for (int k = 2 * plane->n_lines - 1; k >= 0; k--) {
        const dde_grid_line *line = &plane->lines[k / 2];
        if (line->held == 1 && dde_is_edge(plane, line)) {
            const double *z = line->hermite.points[k % 2 * (line->hermite.count - 1)].z;
            DDE_TRY(check_lags(plane, z));
            DDE_TRY(check_count(plane, z));
        }
    }
    return DDE_OK;
}

/* A line that turns at a fold can have that in its middle. There the equilibrium exists only to
 * within rounding, so of the middle points the one where the free parameter moves fastest is taken.
 */
static const double *regular_point(const dde_plane *plane, const dde_grid_line *line) {
    const int count = line->hermite.count, moving = plane->n + 1 - line->held;
    const dde_curve_point *points = line->hermite.points, *best = &points[count / 2];
    for (int k = count / 3; k < count - count / 3; k++) {
        best = fabs(points[k].tangent[moving]) > fabs(best->tangent[moving]) ? &points[k] : best;
    }
    return best->z;
}

/* The middle of some of the lines, spread over the order in which they were laid. An equilibrium
 * that does not move is the same on all of them. */
static void look_up_lines(dde_plane *plane) {
    dde_search listing = DDE_FOUND;
    for (int k = 0; k < (plane->is_fixed ? 1 : LOOK_UPS) && listing == DDE_FOUND; k++) {
        const double *z = regular_point(plane, &plane->lines[k * plane->n_lines / LOOK_UPS]);
        listing = dde_look_up_equilibrium(&plane->manifold, z);
        if (listing == DDE_SHOWN_ABSENT) {
            dde_plane_doubt(plane, z, "the point that was followed is not among the equilibria");
        }
    }
}

/* The special points must account for the curve's counts, and for its ends. */
static void check_curve(dde_plane *plane, const dde_bifurcation_curve *curve) {
    if (curve->unexplained) {
        dde_plane_doubt(plane, curve->unexplained,
                        "the number of unstable roots changes along a curve, at no special point "
                        "that could be located");
    }
    if (curve->uncounted && dde_plane_contains(plane, curve->uncounted, DDE_AT_EDGE)) {
        dde_plane_doubt(plane, curve->uncounted,
                        "the unstable roots along a curve could not be counted");
    }
    for (int end = 0; end < 2; end++) {
        const double *z = curve->hermite.points[end * (curve->hermite.count - 1)].z;
        if (curve->slows[end] && !dde_plane_has_mark(plane, DDE_BOGDANOV_TAKENS, z)) {
            dde_plane_doubt(plane, z,
                            "a Hopf curve ends, at no Bogdanov-Takens point that could be located");
        }
    }
}

/* A seed may have failed to start its curve, which then shows in no count if it is small. */
static void check_seed(dde_plane *plane, const dde_seed *seed) {
    const int n = plane->n;
    if (!seed->is_sure || !dde_plane_contains(plane, seed->z, DDE_RIM) ||
        dde_plane_has_strayed(plane, seed->z, ON_BORDER)) {
        return;
    }
    /* Beside a fold or a pitchfork, a seed's states are far less exact than its parameters. */
    dde_plane_weigh(plane, seed->z, seed->z[n + 2]);
    dde_fill(n, 0, plane->weights);
    for (int k = 0; k < plane->n_curves; k++) {
        const dde_bifurcation_curve *curve = &plane->curves[k];
        if ((curve->kind == DDE_CURVE_HOPF) == (seed->z[n + 2] > 0) &&
            !isnan(dde_hermite_nearest(&curve->hermite, seed->z, plane->weights, DDE_HERMITE_ERROR,
                                       &plane->work))) {
            return;
        }
    }
    dde_plane_doubt(plane, seed->z, "a root is on the axis, but its curve could not be followed");
}

dde_status dde_confirm_chart(dde_plane *plane) {
    for (int k = 0; k < plane->n_curves; k++) {
        check_curve(plane, &plane->curves[k]);
    }
    for (int k = 0; k < plane->n_seeds; k++) {
        check_seed(plane, &plane->seeds[k]);
    }
    for (int k = 0; k < plane->n_lines; k++) {
        const dde_grid_line *line = &plane->lines[k];
        if (dde_is_edge(plane, line) && !line->is_slice_sure) {
            dde_plane_doubt(
                plane, regular_point(plane, line),
                "the search along the edge was not confirmed, so a curve may be missing");
        }
    }
    for (int kind = 0; kind < DDE_N_DEFINING_SYSTEMS; kind++) {
        const double *z = plane->systems[kind].path.unproved;
        if (z) {
            dde_plane_doubt(plane, z, "the steps could not be proved to stay on one surface");
        }
    }
    if (plane->has_underflow) {
        dde_note(plane->log, "Where it is too small to follow, the chart shows no equilibrium.");
        plane->n_doubts++;
    }
    look_up_lines(plane);
    return dde_plane_poll(plane);
}
