/* Joining and leaving an MPI job, and the side of rank 0; see ranks.h. */
#include "studies/sweep/ranks.h"

#include "base/core/loader.h"

#include <stdlib.h>
#include <string.h>

/* As Open MPI, MPICH and Slurm's srun announce it. */
static bool is_one_of_several(void) {
    static const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *size = getenv(names[i]);
        if (size) {
            return strtol(size, NULL, 10) > 1;
        }
    }
    return false;
}

dde_status dde_ranks_join(dde_ranks *ranks, dde_log *log) {
    *ranks = (dde_ranks){.size = 1};
    if (!is_one_of_several()) {
        return DDE_OK;
    }
    /* MPI's own plug-ins look for its symbols among the global ones. */
    const dde_import symbols[] = {{DDE_MPI_SYMBOL, (void *)&ranks->mpi}, {0}};
    const char *failure = dde_load(DDE_MPI_FILE, DDE_LOAD_PUBLIC, symbols);
    if (failure) {
        return dde_fail(log,
                        "this is one of several ranks, but ddegen's MPI support cannot be "
                        "loaded; configure ddegen --with-mpi (%s)",
                        failure);
    }
    const bool allows_threads = ranks->mpi->start(&ranks->rank, &ranks->size);
    ranks->n_present = ranks->rank == 0 ? ranks->size - 1 : 1;
    return allows_threads ? DDE_OK : dde_fail(log, "this MPI lacks MPI_THREAD_SERIALIZED");
}

static void store_points(dde_queue *queue, const char *points, size_t size) {
    for (size_t at = 0; at + queue->point_size <= size; at += queue->point_size) {
        dde_queue_store(queue, (const dde_point *)(points + at));
    }
}

/* A rank that failed before it knew its sweep has no identity. */
static dde_status check_request(const dde_ranks *ranks, const dde_request *request, int from,
                                dde_log *log) {
    if (request->id.text[0] && strcmp(request->id.text, ranks->id.text) != 0) {
        return dde_reject(log,
                          "rank %d runs another sweep than rank 0 (%s, not %s); every rank needs "
                          "the same spec, grid, options and parameter values",
                          from, request->id.text, ranks->id.text);
    }
    return request->has_failed ? dde_fail(log, "rank %d has stopped", from) : DDE_OK;
}

/* Without a queue, the answer is always to stop. */
static void answer(dde_ranks *ranks, dde_queue *queue, int from, int size) {
    const dde_request *request = ranks->inbox;
    dde_grant block = {.count = DDE_WORK_CLOSED, .has_stopped = true};
    if (queue) {
        store_points(queue, (const char *)(request + 1), size - sizeof *request);
        if (dde_queue_status(queue) == DDE_OK) {
            queue->work.stop(&queue->work, check_request(ranks, request, from, queue->log));
        }
        block.count = dde_queue_take(queue, request->wanted, &block.first);
        block.has_stopped = dde_queue_status(queue) != DDE_OK;
    }
    if (request->is_last) {
        ranks->n_present--;
    } else {
        ranks->mpi->send(from, &block, sizeof block);
    }
}

void dde_ranks_serve(void *context, dde_queue *queue) {
    dde_ranks *ranks = context;
    int from = 0;
    for (int i = 1, size; i < ranks->size && (size = ranks->mpi->probe(&from)) >= 0; i++) {
        void *inbox = realloc(ranks->inbox, size);
        if (!inbox) {
            return; /* the message waits for a later call */
        }
        ranks->inbox = inbox;
        ranks->mpi->receive(from, inbox, size);
        answer(ranks, queue, from, size);
    }
}

void dde_ranks_leave(dde_ranks *ranks) {
    if (!ranks->mpi) {
        return;
    }
    if (ranks->rank > 0 && ranks->n_present > 0) {
        const dde_request request = {.is_last = true, .has_failed = true};
        ranks->mpi->send(0, &request, sizeof request);
    }
    while (ranks->rank == 0 && ranks->n_present > 0) {
        dde_ranks_serve(ranks, NULL);
        dde_work_pause();
    }
    free(ranks->inbox);
    ranks->mpi->finish();
}
