/* Points are handed out in order but finish out of order, and rows must be written in order. So a
 * finished point waits in a ring until all before it are done, and no point is handed out beyond
 * the ring's end. Memory is thus fixed however large the sweep. Whichever thread polls, and finds
 * no other doing so, writes the rows that are ready. */
#include "studies/sweep/queue.h"

#include <string.h>
#include <time.h>

#define PAUSE_NANOSECONDS 100000

double dde_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1000000000;
}

void dde_work_pause(void) {
    nanosleep(&(struct timespec){.tv_nsec = PAUSE_NANOSECONDS}, NULL);
}

long dde_work_wait(dde_work_queue *work) {
    long index = work->take(work);
    while (index == DDE_WORK_LATER && work->poll(work)) {
        dde_work_pause();
        index = work->take(work);
    }
    return index < 0 ? DDE_WORK_CLOSED : index;
}

static dde_point *slot_of(const dde_queue *queue, long index) {
    return (dde_point *)(queue->ring + (size_t)(index % queue->capacity) * queue->point_size);
}

static long stage_length(const dde_queue *queue) {
    return queue->stages.wanted ? queue->stages.length : queue->end;
}

long dde_queue_take(dde_queue *queue, long most, long *first) {
    pthread_mutex_lock(&queue->lock);
    const long room = queue->written + queue->capacity;
    const long end = queue->written - queue->written % stage_length(queue) + stage_length(queue);
    const long left = (room < end ? room : end) - queue->next;
    long count = left < most ? left : most;
    *first = queue->next;
    if (queue->status != DDE_OK || queue->next == queue->end) {
        count = DDE_WORK_CLOSED;
    } else if (count == 0) {
        count = DDE_WORK_LATER;
    } else {
        queue->next += count;
    }
    pthread_mutex_unlock(&queue->lock);
    return count;
}

void dde_queue_store(dde_queue *queue, const dde_point *point) {
    pthread_mutex_lock(&queue->lock);
    if (point->index >= queue->written) {
        memcpy(slot_of(queue, point->index), point, queue->point_size);
        queue->is_ready[point->index % queue->capacity] = true;
    }
    pthread_mutex_unlock(&queue->lock);
}

/* A failure outranks an interrupt, which it may have caused. */
static void stop(dde_work_queue *work, dde_status status) {
    dde_queue *queue = (dde_queue *)work;
    pthread_mutex_lock(&queue->lock);
    if (status != DDE_OK && (queue->status == DDE_OK || queue->status == DDE_INTERRUPTED)) {
        queue->status = status;
    }
    pthread_mutex_unlock(&queue->lock);
}

/* The lock is let go while a row is written, so that the other threads need not wait for it. */
static void write_rows(dde_queue *queue) {
    dde_status status = DDE_OK;
    pthread_mutex_lock(&queue->lock);
    while (status == DDE_OK && queue->is_ready[queue->written % queue->capacity]) {
        const dde_point *point = slot_of(queue, queue->written);
        queue->is_ready[queue->written % queue->capacity] = false;
        pthread_mutex_unlock(&queue->lock);
        status = queue->row(queue->row_context, point, queue->log);
        stop(&queue->work, status);
        pthread_mutex_lock(&queue->lock);
        queue->written += status == DDE_OK;
        if (queue->stages.wanted && *queue->stages.wanted > queue->written) {
            memset(queue->is_ready, false, (size_t)queue->capacity * sizeof *queue->is_ready);
            queue->next = queue->written = *queue->stages.wanted;
        }
    }
    pthread_mutex_unlock(&queue->lock);
}

dde_status dde_queue_status(dde_queue *queue) {
    pthread_mutex_lock(&queue->lock);
    const dde_status status = queue->status;
    pthread_mutex_unlock(&queue->lock);
    return status;
}

static bool poll(dde_work_queue *work) {
    dde_queue *queue = (dde_queue *)work;
    if (pthread_mutex_trylock(&queue->writer) == 0) {
        if (queue->serve) {
            queue->serve(queue->serve_context, queue);
        }
        write_rows(queue);
        if (dde_queue_status(queue) == DDE_OK) {
            const double fraction = (double)((queue->written - 1) % stage_length(queue) + 1) /
                                    (double)stage_length(queue);
            stop(work, dde_progress(queue->log, queue->stages.wanted ? "runs" : "sweep", fraction));
        }
        pthread_mutex_unlock(&queue->writer);
    }
    return dde_queue_status(queue) == DDE_OK;
}

static long take(dde_work_queue *work) {
    long index = 0;
    const long count = dde_queue_take((dde_queue *)work, 1, &index);
    return count < 0 ? count : index;
}

static void give(dde_work_queue *work, const dde_point *point) {
    dde_queue_store((dde_queue *)work, point);
    poll(work);
}

bool dde_queue_open(dde_queue *queue, dde_pool *pool) {
    queue->work = (dde_work_queue){take, give, poll, stop};
    queue->next = queue->written = queue->first;
    queue->ring = dde_pool_alloc(pool, (size_t)queue->capacity, queue->point_size);
    queue->is_ready = DDE_NEW(pool, bool, queue->capacity);
    return !pool->failed && pthread_mutex_init(&queue->lock, NULL) == 0 &&
           pthread_mutex_init(&queue->writer, NULL) == 0;
}

dde_status dde_queue_close(dde_queue *queue) {
    write_rows(queue);
    pthread_mutex_destroy(&queue->lock);
    pthread_mutex_destroy(&queue->writer);
    return queue->written == queue->end ? DDE_OK : queue->status;
}
