/* The work queue, where the threads of one process get points to compute and hand in results. */
#ifndef DDE_SWEEP_QUEUE_H
#define DDE_SWEEP_QUEUE_H

#include "studies/sweep/point.h"

#include <pthread.h>

/* What take() gives in place of an index. */
enum {
    DDE_WORK_LATER = -1, /* results that are still out must come in first */
    DDE_WORK_CLOSED = -2
};

/* Any thread may call these at any time. */
typedef struct dde_work_queue {
    long (*take)(struct dde_work_queue *work);
    void (*give)(struct dde_work_queue *work, const dde_point *point);
    bool (*poll)(
        struct dde_work_queue *work); /* to be called often; false if the sweep has stopped */
    void (*stop)(struct dde_work_queue *work, dde_status status);
} dde_work_queue;

/* The time on a clock that never goes back. */
double dde_seconds(void);

/* Sleeps for a moment, as a thread or rank with nothing to do should. */
void dde_work_pause(void);

/* As take(), but waits instead of giving DDE_WORK_LATER. */
long dde_work_wait(dde_work_queue *work);

/* Takes each row in turn, on any thread but never on two at once. */
typedef dde_status dde_row_fn(void *context, const dde_point *point, dde_log *log);

/* Points may come in stages of equal length, of which not all are needed. No point is then handed
 * out before its stage has begun, and after each row the writer goes on from *wanted. */
typedef struct {
    long length;
    const long *wanted; /* NULL for a sweep without stages */
} dde_stages;

/* The queue of the process that writes the rows. It hands out points in order and passes their
 * results on in order, holding those that come early in a ring of fixed size. */
typedef struct dde_queue {
    dde_work_queue work;
    long first, end; /* the indices to compute */
    dde_stages stages;
    long capacity;
    size_t point_size;
    dde_row_fn *row;
    void *row_context;
    dde_log *log;
    void (*serve)(void *context, struct dde_queue *queue); /* called while polling; or NULL */
    void *serve_context;

    pthread_mutex_t lock;   /* over all that follows */
    pthread_mutex_t writer; /* held by the one thread that writes, serves and uses the log */
    long next, written;
    dde_status status;
    char *ring;
    bool *is_ready;
} dde_queue;

/* The caller has filled the fields from `first` to `serve_context`. False if memory runs out. */
bool dde_queue_open(dde_queue *queue, dde_pool *pool);

/* Takes up to `most` consecutive points, and gives their number or one of the work queue's
 * refusals. */
long dde_queue_take(dde_queue *queue, long most, long *first);

/* Keeps a result, without passing it on yet. */
void dde_queue_store(dde_queue *queue, const dde_point *point);

/* DDE_OK until the sweep is stopped. */
dde_status dde_queue_status(dde_queue *queue);

/* Passes on what it can, and says how the sweep ended. No other thread may be using the queue. */
dde_status dde_queue_close(dde_queue *queue);

#endif
