/* The desk of a rank other than 0: it fetches points in batches and sends their results back. */
#ifndef DDE_SWEEP_REMOTE_H
#define DDE_SWEEP_REMOTE_H

#include "sweep/ranks.h"

typedef struct {
    dde_desk desk;
    dde_ranks *ranks;
    size_t point_size;
    long batch_size;
    dde_log *log;

    pthread_mutex_t lock;       /* over all that follows, and MPI */
    long next, end;             /* the points in stock */
    bool is_closed, is_refused; /* the last answer */
    dde_status status;
    double last_call;
    long n_finished;
    dde_request *outbox; /* with room for a batch of points behind it */
} dde_remote;

/* The caller has filled the fields from `ranks` to `log`. False if memory runs out. */
bool dde_remote_open(dde_remote *remote, dde_pool *pool);

/* Sends what is left, and takes leave of rank 0. */
void dde_remote_close(dde_remote *remote);

#endif
