#include "base/core/log.h"

#include <stdio.h>
#include <string.h>

void dde_log_message(dde_log *log, const char *format, ...) {
    if (!log) {
        return;
    }
    /* The new message may quote the old one. */
    char message[sizeof log->message];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);
    memcpy(log->message, message, sizeof message);
}

static bool has_note(const dde_log *log, const char *note) {
    for (int i = 0; i < log->n_notes; i++) {
        if (strcmp(log->notes[i], note) == 0) {
            return true;
        }
    }
    return false;
}

void dde_note(dde_log *log, const char *format, ...) {
    if (!log) {
        return;
    }
    dde_pool scratch = {0};
    va_list args;
    va_start(args, format);
    const char *note = dde_pool_vprintf(&scratch, format, args);
    va_end(args);
    if (!has_note(log, note)) {
        DDE_APPEND(&log->pool, log->notes, log->n_notes, dde_pool_printf(&log->pool, "%s", note));
    }
    dde_pool_free(&scratch);
}

const char **dde_copy_notes(const dde_log *log, dde_pool *pool, int *count) {
    const char **notes = DDE_NEW(pool, const char *, log ? log->n_notes : 0);
    for (*count = 0; notes && log && *count < log->n_notes; ++*count) {
        notes[*count] = dde_pool_printf(pool, "%s", log->notes[*count]);
    }
    return notes;
}

void dde_add_notes(dde_log *log, int count, const char *const *notes) {
    for (int k = 0; k < count; k++) {
        dde_note(log, "%s", notes[k]);
    }
}

dde_log dde_trial_log(const dde_log *caller) {
    return caller ? (dde_log){.progress = caller->progress,
                              .progress_context = caller->progress_context}
                  : (dde_log){0};
}

dde_status dde_progress(dde_log *log, const char *stage, double fraction) {
    if (!log || !log->progress || log->progress(log->progress_context, stage, fraction)) {
        return DDE_OK;
    }
    dde_log_message(log, "interrupted");
    return DDE_INTERRUPTED;
}

void dde_log_free(dde_log *log) {
    if (log) {
        dde_pool_free(&log->pool);
        log->notes = NULL;
        log->n_notes = 0;
    }
}
