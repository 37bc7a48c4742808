/* The order of the search. Every open curve meets an edge or another curve, so the edges are
 * searched as `hopf` searches a range. The isola search finds the closed ones, and root counts
 * check the whole: those along the grid's lines the curves, and those along the curves their
 * special points. */
#include "rest/chart/chart.h"

#include "model/conserved/held.h"
#include "rest/chart/stages.h"

enum {
    MOST_ROUNDS = 12
};

/* Along the lines from the index `first` on. */
static dde_status find_curves(dde_plane *plane, int first) {
    const int n_grid = plane->n_lines;
    for (int k = first; k < n_grid; k++) {
        if (dde_is_edge(plane, &plane->lines[k])) {
            DDE_TRY(dde_plane_progress(plane, "following the curves", (double)k / n_grid));
            DDE_TRY(dde_slice_line(plane, k));
        }
    }
    DDE_TRY(dde_seek_isolas(plane, first));
    DDE_TRY(dde_continue_curves(plane));
    for (int k = first; k < n_grid; k++) {
        DDE_TRY(dde_plane_progress(plane, "counting roots on a grid", (double)k / n_grid));
        DDE_TRY(dde_check_line(plane, k, true, NULL));
    }
    return DDE_OK;
}

/* The curves from the index `first` on may lead off the grid, and its new lines to more curves. */
static dde_status follow_to_new_sheets(dde_plane *plane, int first) {
    while (first < plane->n_curves) {
        const int n_lines = plane->n_lines;
        DDE_TRY(dde_extend_grid(plane, first));
        first = plane->n_curves;
        DDE_TRY(find_curves(plane, n_lines));
    }
    return DDE_OK;
}

/* The counts along the curves may reveal more special points and curves, and the rows of the
 * regions more curves. Then all is gathered again. */
static dde_status complete(dde_plane *plane, dde_pool *pool, dde_chart *chart) {
    for (int round = 0; round < MOST_ROUNDS; round++) {
        DDE_TRY(follow_to_new_sheets(plane, chart->n_curves));
        DDE_TRY(dde_mark_intersections(plane, chart->n_curves));
        const int n_curves = plane->n_curves, n_special = plane->n_codim2;
        dde_collect_results(plane, pool, chart);
        DDE_TRY(pool->failed ? dde_no_memory(plane->log) : dde_continue_curves(plane));
        if (plane->n_curves == n_curves && plane->n_codim2 == n_special) {
            DDE_TRY(dde_find_regions(plane, pool, chart));
            DDE_TRY(dde_continue_curves(plane));
            if (plane->n_curves == n_curves) {
                return DDE_OK;
            }
        }
    }
    return dde_fail(plane->log,
                    "root counts keep revealing more curves; try a finer grid or smaller ranges");
}

static dde_status search(dde_plane *plane, const dde_system *system, dde_pool *pool,
                         dde_chart *chart) {
    dde_status status = dde_lay_grid(plane, system, chart->equilibrium);
    status = status == DDE_OK ? dde_check_corners(plane) : status;
    status = status == DDE_OK ? find_curves(plane, 0) : status;
    status = status == DDE_OK ? complete(plane, pool, chart) : status;
    status = status == DDE_OK ? dde_confirm_chart(plane) : status;
    if (status != DDE_OK && !plane->pool->failed) {
        dde_collect_results(plane, pool, chart);
    }
    chart->n_counts = plane->n_counts;
    chart->has_regions = status == DDE_OK;
    chart->is_confirmed = status == DDE_OK && plane->n_doubts == 0;
    return status;
}

dde_status dde_lumped_chart(const dde_system *system, const double *x, const dde_range ranges[2],
                            dde_pool *pool, dde_log *log, dde_chart *chart) {
    *chart = (dde_chart){.ranges = {ranges[0], ranges[1]},
                         .equilibrium = DDE_COPY(pool, double, x, system->model->n_states)};
    DDE_TRY(dde_hold_varying(&system, 2, ranges, pool, log));
    dde_pool scratch = {0};
    dde_plane plane;
    dde_status status = dde_plane_init(&plane, system, x, ranges, &scratch, log);
    if (status == DDE_OK) {
        chart->sizes = DDE_COPY(pool, double, plane.manifold.typical, plane.n);
    }
    if (status == DDE_OK && !pool->failed) {
        status = search(&plane, system, pool, chart);
    }
    const bool failed = scratch.failed || pool->failed;
    dde_log_free(&plane.quiet);
    dde_pool_free(&scratch);
    return failed ? dde_no_memory(log) : status;
}
