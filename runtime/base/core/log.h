/* How an analysis talks back without printing: why it failed, what is uncertain, how far it is. */
#ifndef DDE_CORE_LOG_H
#define DDE_CORE_LOG_H

#include "base/core/pool.h"
#include "dde/status.h"

/* Returns false to ask the analysis to stop. `fraction` is negative where it is not known. */
typedef bool dde_progress_fn(void *context, const char *stage, double fraction);

/* Starts as {0}. Not shared between threads. Every function here accepts NULL for "not wanted". */
typedef struct {
    char message[1024]; /* the latest failure */
    int n_notes;
    const char **notes; /* caveats that belong with the result, as sentences */
    dde_progress_fn *progress;
    void *progress_context;
    dde_pool pool;
} dde_log;

void dde_log_message(dde_log *log, const char *format, ...) DDE_PRINTF(2, 3);

/* Each records the message and gives its status. */
#define dde_fail(log, ...) (dde_log_message(log, __VA_ARGS__), DDE_FAILED)
#define dde_reject(log, ...) (dde_log_message(log, __VA_ARGS__), DDE_BAD_INPUT)
#define dde_no_memory(log) dde_fail(log, "out of memory")

/* Adds a note, unless the same one is there. */
void dde_note(dde_log *log, const char *format, ...) DDE_PRINTF(2, 3);

/* Reports progress. DDE_INTERRUPTED if the caller should stop and keep what it has. */
dde_status dde_progress(dde_log *log, const char *stage, double fraction);

/* An empty log for a trial, whose failure and notes are not the caller's. Its progress is. */
dde_log dde_trial_log(const dde_log *caller);

/* Its notes, in a pool that outlives it. */
const char **dde_copy_notes(const dde_log *log, dde_pool *pool, int *count);

void dde_add_notes(dde_log *log, int count, const char *const *notes);

void dde_log_free(dde_log *log);

/* Returns from the calling function unless `call` gives DDE_OK. */
#define DDE_TRY(call)                                                                              \
    do {                                                                                           \
        const dde_status tried_ = (call);                                                          \
        if (tried_ != DDE_OK) {                                                                    \
            return tried_;                                                                         \
        }                                                                                          \
    } while (0)

#endif
