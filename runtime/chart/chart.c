/* The order of the search. Every open curve meets an edge or another curve, so the edges are
 * searched as `hopf` searches a range. Scouts find the closed ones, and root counts check the
 * whole. */
#include "chart/chart.h"

#include "chart/audit.h"
#include "chart/double_hopf.h"
#include "chart/net.h"
#include "chart/publish.h"
#include "chart/region.h"
#include "chart/scout.h"
#include "chart/tracks.h"

enum {
    MOST_ROUNDS = 12,
    MOST_UNSTABLE = 600
};

static bool is_edge(const dde_atlas *atlas, const dde_line *line) {
    const double *levels = atlas->levels[line->held];
    return line->level == levels[0] || line->level == levels[atlas->n_levels[line->held] - 1];
}

/* Each two unstable roots have crossed on a curve of their own. A rate that grows without bound
 * towards an edge makes them endless, and shows at the corners. */
static dde_status check_corners(dde_atlas *atlas) {
    for (int k = 0; k < 2 * atlas->n_lines; k++) {
        const dde_line *line = &atlas->lines[k / 2];
        const double *z = line->trail.points[k % 2 * (line->trail.count - 1)].z;
        const int count = line->held == 1 && is_edge(atlas, line) ? dde_atlas_count(atlas, z) : 0;
        if (count > MOST_UNSTABLE) {
            return dde_fail(atlas->log,
                            "at %s there are %d unstable roots, which is too many curves to chart; "
                            "choose ranges that keep away from there",
                            dde_atlas_place(atlas, z), count);
        }
    }
    return DDE_OK;
}

static dde_status find_curves(dde_atlas *atlas) {
    const int n_grid = atlas->n_lines;
    DDE_TRY(check_corners(atlas));
    for (int k = 0; k < n_grid; k++) {
        if (is_edge(atlas, &atlas->lines[k])) {
            DDE_TRY(dde_atlas_progress(atlas, "following the curves", (double)k / n_grid));
            DDE_TRY(dde_slice_line(atlas, k));
        }
    }
    DDE_TRY(dde_scout(atlas));
    DDE_TRY(dde_grow_tracks(atlas));
    for (int k = 0; k < n_grid; k++) {
        DDE_TRY(dde_atlas_progress(atlas, "counting roots on a grid", (double)k / n_grid));
        DDE_TRY(dde_audit_line(atlas, k, true, NULL));
    }
    return DDE_OK;
}

/* The regions are outlined again whenever that has revealed another curve. */
static dde_status complete(dde_atlas *atlas, dde_pool *pool, dde_chart *chart) {
    int n_rounds = 0;
    do {
        if (n_rounds++ == MOST_ROUNDS) {
            return dde_fail(
                atlas->log,
                "root counts keep revealing more curves; try a finer --grid or smaller ranges");
        }
        DDE_TRY(dde_mark_double_hopfs(atlas, chart->n_curves));
        dde_publish(atlas, pool, chart);
        DDE_TRY(pool->failed ? dde_no_memory(atlas->log) : dde_find_regions(atlas, pool, chart));
        DDE_TRY(dde_grow_tracks(atlas));
    } while (chart->n_curves < atlas->n_tracks);
    return DDE_OK;
}

static dde_status search(dde_atlas *atlas, const dde_system *system, dde_pool *pool,
                         dde_chart *chart) {
    dde_status status = dde_cast_net(atlas, system, chart->equilibrium);
    status = status == DDE_OK ? find_curves(atlas) : status;
    status = status == DDE_OK ? complete(atlas, pool, chart) : status;
    if (status != DDE_OK && !atlas->pool->failed) {
        dde_publish(atlas, pool, chart);
    }
    chart->n_counts = atlas->n_counts;
    chart->has_regions = status == DDE_OK;
    chart->is_confirmed = status == DDE_OK && atlas->n_doubts == 0;
    return status;
}

dde_status dde_find_chart(const dde_system *system, const double *x, const dde_range ranges[2],
                          dde_pool *pool, dde_log *log, dde_chart *chart) {
    *chart = (dde_chart){.ranges = {ranges[0], ranges[1]},
                         .equilibrium = DDE_COPY(pool, double, x, system->model->n_states)};
    dde_pool scratch = {0};
    dde_atlas atlas;
    dde_status status = dde_atlas_init(&atlas, system, x, ranges, &scratch, log);
    if (status == DDE_OK && !pool->failed) {
        status = search(&atlas, system, pool, chart);
    }
    const bool failed = scratch.failed || pool->failed;
    dde_log_free(&atlas.quiet);
    dde_pool_free(&scratch);
    return failed ? dde_no_memory(log) : status;
}
