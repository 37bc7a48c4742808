/* Runs a plan on lanes, threads and ranks. The rows depend on the plan and the path alone. */
#ifndef DDE_SWEEP_SWEEP_H
#define DDE_SWEEP_SWEEP_H

#include "solutions/integrate/batch/batch.h"
#include "studies/sweep/ranks.h"

#define DDE_MOST_THREADS 1024

typedef struct {
    const dde_plan *plan; /* checked */
    dde_simd_path path;   /* chosen */
    int threads;
    long first; /* the points before it are done */
    dde_row_fn *row;
    void *row_context;
    dde_ranks *ranks; /* or NULL */
    dde_stages stages;
} dde_sweep;

/* In the order of dde_simd_path, ending with NULL. */
extern const char *const dde_simd_names[];

/* Replaces DDE_SIMD_AUTO by the fastest path that works, and rejects a path that does not. Where
 * lanes cannot be used, *obstacle says why; else it is NULL. */
dde_status dde_simd_choose(dde_simd_path *path, const dde_model *model, const dde_plan *plan,
                           const char **obstacle, dde_log *log);

/* One for each core that this process may use. */
int dde_sweep_default_threads(void);

/* On rank 0, calls `row` for each point in order; whatever the status, none has been skipped. */
dde_status dde_sweep_run(const dde_system *system, const dde_sweep *sweep, dde_log *log);

/* One thread's share: computes points until the queue closes. False if memory runs out. */
bool dde_sweep_work(const dde_system *system, const dde_sweep *sweep, dde_work_queue *work);

#endif
