/* Chooses the path of a sweep, and runs its threads on one work queue: the writer's on rank 0, and
 * a remote one on every other rank. */
#include "studies/sweep/sweep.h"

#include "base/core/threads.h"

#include <stdatomic.h>
#ifdef _OPENMP
#include <omp.h>
#endif

enum {
    BLOCKS_AHEAD = 32,       /* that each rank may finish while an earlier point is still out */
    LARGE_BLOCK = 1 << 20,   /* bytes for each thread, beyond which it is only two blocks */
    BRIEF_POINTS = 16,       /* for each thread, if they are small blocks of runs with noise */
    MOST_PORTABLE_STATES = 5 /* with more, two lanes of dense matrices lose to the scalar path */
};

const char *const dde_simd_names[] = {"auto", "avx512", "avx2", "portable", "scalar", NULL};

dde_status dde_simd_choose(dde_simd_path *path, const dde_model *model, const dde_plan *plan,
                           const char **obstacle, dde_log *log) {
    *obstacle = plan->has_exponent ? "Lyapunov exponents are computed one point at a time"
                                   : dde_batch_obstacle(model, plan->method);
    if (*path == DDE_SIMD_AUTO) {
        *path = *obstacle ? DDE_SIMD_SCALAR : dde_simd_fastest(model, *path);
        if (*path == DDE_SIMD_PORTABLE && model->n_states > MOST_PORTABLE_STATES) {
            *path = DDE_SIMD_SCALAR;
            *obstacle = "the model is too large to gain from this processor's lanes";
        }
    } else if (*path != DDE_SIMD_SCALAR && (*obstacle || !dde_simd_is_available(model, *path))) {
        return dde_reject(log, "the path %s cannot be used: %s", dde_simd_names[*path],
                          *obstacle ? *obstacle
                                    : "this processor lacks its instructions, or Clang has "
                                      "compiled equations that depend on t");
    }
    return DDE_OK;
}

int dde_sweep_default_threads(void) {
#ifdef _OPENMP
    return omp_get_max_threads();
#else
    return 1;
#endif
}

/* What keeps the threads of one process busy for a few points each. */
static long block_size(const dde_sweep *sweep) {
    const int width = dde_simd_width(sweep->path);
    if (sweep->stages.wanted && sweep->plan->measure_size < LARGE_BLOCK / BRIEF_POINTS) {
        return (long)sweep->threads * BRIEF_POINTS;
    }
    return (long)sweep->threads * (width > 1 ? 4 * width : 2);
}

typedef struct {
    const dde_system *system;
    const dde_sweep *sweep;
    dde_work_queue *work;
    atomic_bool lacks_memory;
} team;

static void take_part(void *context, bool is_caller) {
    (void)is_caller;
    team *all = context;
    if (!dde_sweep_work(all->system, all->sweep, all->work)) {
        all->work->stop(all->work, DDE_FAILED);
        all->lacks_memory = true;
    }
}

/* False if memory ran out. */
static bool work_together(const dde_system *system, const dde_sweep *sweep, dde_work_queue *work) {
    team all = {.system = system, .sweep = sweep, .work = work};
    dde_on_threads(sweep->threads, take_part, &all);
    return !all.lacks_memory;
}

static dde_status lead(const dde_system *system, const dde_sweep *sweep, dde_pool *pool,
                       dde_log *log) {
    dde_ranks *ranks = sweep->ranks && sweep->ranks->size > 1 ? sweep->ranks : NULL;
    const size_t size = dde_point_size(sweep->plan, system->model);
    const long ahead =
        size * (size_t)block_size(sweep) > LARGE_BLOCK * (size_t)sweep->threads ? 2 : BLOCKS_AHEAD;
    dde_queue queue = {.first = sweep->first,
                       .stages = sweep->stages,
                       .end = dde_plan_points(sweep->plan),
                       .capacity = ahead * block_size(sweep) * (ranks ? ranks->size : 1),
                       .point_size = size,
                       .row = sweep->row,
                       .row_context = sweep->row_context,
                       .log = log,
                       .serve = ranks ? dde_ranks_serve : NULL,
                       .serve_context = ranks};
    if (!dde_queue_open(&queue, pool)) {
        return dde_no_memory(log);
    }
    const bool had_memory = work_together(system, sweep, &queue.work);
    while (ranks && ranks->n_present > 0) {
        queue.work.poll(&queue.work);
        dde_work_pause();
    }
    const dde_status status = dde_queue_close(&queue);
    return had_memory ? status : dde_no_memory(log);
}

static dde_status follow(const dde_system *system, const dde_sweep *sweep, dde_pool *pool,
                         dde_log *log) {
    dde_remote remote = {.ranks = sweep->ranks,
                         .point_size = dde_point_size(sweep->plan, system->model),
                         .block_size = block_size(sweep),
                         .log = log};
    if (!dde_remote_open(&remote, pool)) {
        return dde_no_memory(log);
    }
    const bool had_memory = work_together(system, sweep, &remote.work);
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
