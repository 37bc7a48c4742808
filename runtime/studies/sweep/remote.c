/* The side of the ranks other than 0; see ranks.h. */
#include "studies/sweep/ranks.h"

#include <string.h>

/* Seconds: the longest that results are held, and the wait before asking again after a refusal. */
static const double HOLD = 0.2;
static const double RETRY = 0.002;

static void post(dde_remote *remote, dde_request request) {
    const size_t size = sizeof request + remote->n_finished * remote->point_size;
    *remote->outbox = request;
    remote->outbox->id = remote->ranks->id;
    remote->ranks->mpi->send(0, remote->outbox, (int)size);
    remote->n_finished = 0;
}

static void call(dde_remote *remote, long wanted) {
    const dde_mpi *mpi = remote->ranks->mpi;
    dde_grant block;
    post(remote, (dde_request){.wanted = wanted});
    for (int from = 0; mpi->probe(&from) < 0;) {
        dde_work_pause();
    }
    mpi->receive(0, &block, sizeof block);
    if (block.count > 0) {
        remote->next = block.first;
        remote->end = block.first + block.count;
    }
    remote->is_refused = wanted > 0 && block.count == DDE_WORK_LATER;
    remote->is_closed = block.count == DDE_WORK_CLOSED;
    remote->status = block.has_stopped ? DDE_INTERRUPTED : remote->status;
    remote->last_call = dde_seconds();
}

static long take(dde_work_queue *work) {
    dde_remote *remote = (dde_remote *)work;
    pthread_mutex_lock(&remote->lock);
    if (remote->next == remote->end && !remote->is_closed &&
        !(remote->is_refused && dde_seconds() < remote->last_call + RETRY)) {
        call(remote, remote->block_size);
    }
    long index = remote->is_closed || remote->status != DDE_OK ? DDE_WORK_CLOSED : DDE_WORK_LATER;
    if (remote->next < remote->end && remote->status == DDE_OK) {
        index = remote->next++;
    }
    pthread_mutex_unlock(&remote->lock);
    return index;
}

static void give(dde_work_queue *work, const dde_point *point) {
    dde_remote *remote = (dde_remote *)work;
    pthread_mutex_lock(&remote->lock);
    if (remote->n_finished == remote->block_size) {
        call(remote, 0);
    }
    memcpy((char *)(remote->outbox + 1) + remote->n_finished++ * remote->point_size, point,
           remote->point_size);
    pthread_mutex_unlock(&remote->lock);
}

static bool poll(dde_work_queue *work) {
    dde_remote *remote = (dde_remote *)work;
    pthread_mutex_lock(&remote->lock);
    if (dde_seconds() > remote->last_call + HOLD) {
        call(remote, 0);
        remote->status = remote->status ? remote->status : dde_progress(remote->log, "sweep", -1);
    }
    const bool goes_on = remote->status == DDE_OK;
    pthread_mutex_unlock(&remote->lock);
    return goes_on;
}

static void stop(dde_work_queue *work, dde_status status) {
    dde_remote *remote = (dde_remote *)work;
    pthread_mutex_lock(&remote->lock);
    remote->status = status;
    pthread_mutex_unlock(&remote->lock);
}

bool dde_remote_open(dde_remote *remote, dde_pool *pool) {
    remote->work = (dde_work_queue){take, give, poll, stop};
    remote->outbox =
        dde_pool_alloc(pool, 1, sizeof(dde_request) + remote->block_size * remote->point_size);
    return remote->outbox && pthread_mutex_init(&remote->lock, NULL) == 0;
}

void dde_remote_close(dde_remote *remote) {
    post(remote, (dde_request){.is_last = true, .has_failed = remote->status != DDE_OK});
    remote->ranks->n_present = 0;
    pthread_mutex_destroy(&remote->lock);
}
