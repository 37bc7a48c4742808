#include "codegen/base/job.h"

#include <limits.h>
#include <string.h>

/* Apart from job_run(), whose variables must not change between setjmp() and longjmp(). */
static const char *attempt(job *work, const char *(*task)(job *, const void *), const void *input) {
    if (setjmp(work->escape)) {
        return NULL;
    }
    return task(work, input);
}

const char *job_run(diagnostics *report, const char *(*task)(job *work, const void *input),
                    const void *input) {
    arena memory = {0};
    job work = {.memory = &memory, .report = report, .limit = LONG_MAX};
    const char *text = attempt(&work, task, input);
    if (text) {
        text = arena_strndup(report->memory, text, strlen(text));
    }
    arena_free(&memory);
    return text;
}

void job_abandon(job *work) {
    longjmp(work->escape, 1);
}

void job_fail(job *work, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    diagnose_verror(work->report, work->where ? *work->where : (span){0}, format, arguments);
    va_end(arguments);
    job_abandon(work);
}

void job_allow(job *work, long steps, const char *excess) {
    work->limit = work->spent + steps;
    work->excess = excess;
}
