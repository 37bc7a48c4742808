/* Stands in for a model's command line, to time dde_simulate alone.
 *
 * Arguments: the end, the number of intervals between rows, and tolerances. For each tolerance it
 * prints the least CPU time of $RUNS solves, and the values of the rows that were reached. */
#include "solutions/integrate/simulate.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    MOST_VALUES = 1000
};

typedef struct {
    int n_states, count;
    double values[MOST_VALUES];
} rows;

static dde_status keep_row(void *context, double t, const double *x) {
    (void)t;
    rows *kept = context;
    for (int i = 0; i < kept->n_states && kept->count < MOST_VALUES; i++) {
        kept->values[kept->count++] = x[i];
    }
    return DDE_OK;
}

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void time_solve(const dde_system *system, dde_simulate_options options, dde_log *log) {
    rows kept = {.n_states = system->model->n_visible};
    options.row = keep_row;
    options.context = &kept;
    dde_simulation result;
    double least = INFINITY;
    const char *runs = getenv("RUNS");
    for (long run = 0; run < (runs ? strtol(runs, NULL, 10) : 1); run++) {
        dde_pool pool = {0};
        kept.count = 0;
        const double start = cpu_seconds();
        dde_simulate(system, &options, &pool, &result, log);
        dde_pool_free(&pool);
        least = fmin(least, cpu_seconds() - start);
    }
    printf("%g", least);
    for (int i = 0; i < kept.count; i++) {
        printf(" %.17g", kept.values[i]);
    }
    putchar('\n');
}

int dde_main(const dde_model *model, int argc, char **argv) {
    dde_pool pool = {0};
    dde_log log = {0};
    dde_system system;
    const dde_status status = dde_system_init(&system, model, &pool, &log);
    for (int i = 3; i < argc && status == DDE_OK; i++) {
        const double until = strtod(argv[1], NULL);
        const dde_simulate_options options = {.integrator.rtol = strtod(argv[i], NULL),
                                              .until = until,
                                              .every = until / strtod(argv[2], NULL)};
        time_solve(&system, options, &log);
    }
    fputs(log.message, stderr);
    dde_log_free(&log);
    dde_pool_free(&pool);
    return status != DDE_OK;
}
