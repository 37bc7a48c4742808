/* The processes of an MPI job. Rank 0 writes the rows; each other rank sends it a request with its
 * finished points, and gets a batch in reply. */
#ifndef DDE_SWEEP_RANKS_H
#define DDE_SWEEP_RANKS_H

#include "sweep/queue.h"
#include "sweep/ranks_plugin.h"

/* The points follow it in the same message. */
typedef struct {
    long wanted;     /* 0 only delivers */
    long is_last;    /* the rank is leaving, and expects no reply */
    long has_failed; /* it leaves with points undone */
} dde_request;

typedef struct {
    long first;
    long count; /* or one of the desk's refusals */
    long has_stopped;
} dde_batch;

typedef struct {
    const dde_mpi *mpi; /* NULL outside an MPI job */
    int rank, size;
    int n_present; /* on rank 0, the others that have not left; elsewhere 1 until this one has */
    void *inbox;
} dde_ranks;

/* Starts MPI if a launcher started this process as one of several; else gives a single rank. */
dde_status dde_ranks_join(dde_ranks *ranks, dde_log *log);

/* Every rank calls this once, however it ended. Rank 0 dismisses those that are left. */
void dde_ranks_leave(dde_ranks *ranks);

/* Answers the requests that have arrived at rank 0. `context` is the dde_ranks. */
void dde_ranks_serve(void *context, dde_queue *queue);

#endif
