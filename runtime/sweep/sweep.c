#include "sweep/sweep.h"

#include "sweep/lanes/drive.h"
#include "sweep/remote.h"

#ifdef _OPENMP
#include <omp.h>
#endif

/* How many batches may be finished while an earlier point is still out, for each rank. */
enum {
    BATCHES_AHEAD = 32
};

int dde_sweep_default_threads(void) {
#ifdef _OPENMP
    return omp_get_max_threads();
#else
    return 1;
#endif
}

/* What keeps the threads of one process busy for a few points each. */
static long batch_size(const dde_sweep *sweep) {
    const int width = dde_path_width(sweep->path);
    return (long)sweep->threads * (width > 1 ? 4 * width : 2);
}

static bool work(const dde_system *system, const dde_sweep *sweep, dde_desk *desk) {
    dde_pool pool = {0};
    dde_worker worker;
    bool has_memory = dde_worker_init(&worker, system, sweep->plan, desk, &pool);
    if (has_memory && sweep->path == DDE_PATH_SCALAR) {
        dde_worker_run(&worker);
    } else if (has_memory) {
        has_memory = dde_lanes_run(&worker, sweep->path, &pool);
    }
    dde_pool_free(&pool);
    return has_memory;
}

/* False if memory ran out. */
static bool work_together(const dde_system *system, const dde_sweep *sweep, dde_desk *desk) {
    int failures = 0;
#pragma omp parallel num_threads(sweep->threads) reduction(+ : failures)
    if (!work(system, sweep, desk)) {
        desk->stop(desk, DDE_FAILED);
        failures++;
    }
    return failures == 0;
}

static dde_status lead(const dde_system *system, const dde_sweep *sweep, dde_pool *pool,
                       dde_log *log) {
    dde_ranks *ranks = sweep->ranks && sweep->ranks->size > 1 ? sweep->ranks : NULL;
    dde_queue queue = {.first = sweep->first,
                       .end = dde_plan_points(sweep->plan),
                       .capacity = BATCHES_AHEAD * batch_size(sweep) * (ranks ? ranks->size : 1),
                       .point_size = dde_point_size(sweep->plan, system->model),
                       .row = sweep->row,
                       .row_context = sweep->row_context,
                       .log = log,
                       .serve = ranks ? dde_ranks_serve : NULL,
                       .serve_context = ranks};
    if (!dde_queue_open(&queue, pool)) {
        return dde_no_memory(log);
    }
    const bool had_memory = work_together(system, sweep, &queue.desk);
    while (ranks && ranks->n_present > 0) {
        queue.desk.poll(&queue.desk);
        dde_desk_pause();
    }
    const dde_status status = dde_queue_close(&queue);
    return had_memory ? status : dde_no_memory(log);
}

static dde_status follow(const dde_system *system, const dde_sweep *sweep, dde_pool *pool,
                         dde_log *log) {
    dde_remote remote = {.ranks = sweep->ranks,
                         .point_size = dde_point_size(sweep->plan, system->model),
                         .batch_size = batch_size(sweep),
                         .log = log};
    if (!dde_remote_open(&remote, pool)) {
        return dde_no_memory(log);
    }
    const bool had_memory = work_together(system, sweep, &remote.desk);
    dde_remote_close(&remote);
    return had_memory ? DDE_OK : dde_no_memory(log);
}

dde_status dde_sweep_run(const dde_system *system, const dde_sweep *sweep, dde_log *log) {
    dde_pool pool = {0};
    const bool follows = sweep->ranks && sweep->ranks->rank > 0;
    const dde_status status = (follows ? follow : lead)(system, sweep, &pool, log);
    dde_pool_free(&pool);
    return status;
}
