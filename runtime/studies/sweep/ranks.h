/* The processes of an MPI job. Rank 0 writes the rows; each other rank sends it a request with its
 * finished points, and gets a block of new ones in reply. */
#ifndef DDE_SWEEP_RANKS_H
#define DDE_SWEEP_RANKS_H

#include "studies/sweep/queue.h"
#include "studies/sweep/ranks_plugin.h"

/* The identity of a sweep, which covers its spec, grid, options and parameter values. */
typedef struct {
    char text[64];
} dde_rank_id;

/* The points follow it in the same message. */
typedef struct {
    long wanted;     /* 0 only delivers */
    long is_last;    /* the rank is leaving, and expects no reply */
    long has_failed; /* it leaves with points undone */
    dde_rank_id id;  /* rank 0 gives no work to a rank that runs another sweep */
} dde_request;

typedef struct {
    long first;
    long count; /* or one of the work queue's refusals */
    long has_stopped;
} dde_grant;

typedef struct {
    const dde_mpi *mpi; /* NULL outside an MPI job */
    int rank, size;
    int n_present; /* on rank 0, the others that have not left; elsewhere 1 until this one has */
    void *inbox;
    dde_rank_id id; /* set by the caller before the sweep runs */
} dde_ranks;

/* Starts MPI if a launcher started this process as one of several; else gives a single rank. */
dde_status dde_ranks_join(dde_ranks *ranks, dde_log *log);

/* Every rank calls this once, however it ended. Rank 0 dismisses those that are left. */
void dde_ranks_leave(dde_ranks *ranks);

/* Answers the requests that have arrived at rank 0. `context` is the dde_ranks. */
void dde_ranks_serve(void *context, dde_queue *queue);

/* The work queue of a rank other than 0: it fetches points in blocks and sends their results back.
 */
typedef struct {
    dde_work_queue work;
    dde_ranks *ranks;
    size_t point_size;
    long block_size;
    dde_log *log;

    pthread_mutex_t lock;       /* over all that follows, and MPI */
    long next, end;             /* the points in stock */
    bool is_closed, is_refused; /* the last answer */
    dde_status status;
    double last_call;
    long n_finished;
    dde_request *outbox; /* with room for a block of points behind it */
} dde_remote;

/* The caller has filled the fields from `ranks` to `log`. False if memory runs out. */
bool dde_remote_open(dde_remote *remote, dde_pool *pool);

/* Sends what is left, and takes leave of rank 0. */
void dde_remote_close(dde_remote *remote);

#endif
