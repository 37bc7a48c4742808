/* Where output goes. A file is replaced in one step, and only if all of it was written. */
#ifndef DDE_OUTPUT_SINK_H
#define DDE_OUTPUT_SINK_H

#include "base/core/log.h"

#include <stdio.h>

/* Starts as {0}. */
typedef struct dde_sink {
    FILE *stream;
    const char *path; /* NULL for stdout */
    char *target;     /* the path with links resolved */
    char *temporary;  /* NULL where the stream is written in place, as for a device or a pipe */
} dde_sink;

/* Rejects a path that cannot be written or that names a spec, before any work is spent. */
dde_status dde_sink_check(const char *path, dde_log *log);

/* The same for a file that is meant to be a spec. */
dde_status dde_sink_check_writable(const char *path, dde_log *log);

/* Whether both names lead to one file that exists. */
bool dde_is_same_file(const char *path, const char *other);

/* `path` is NULL or "-" for stdout. */
dde_status dde_sink_open(dde_sink *sink, const char *path, dde_log *log);

/* Puts the file in place. Unless the result `is_complete`, an earlier file is kept as a backup,
 * with a note. Does nothing to a sink that is not open. */
dde_status dde_sink_close(dde_sink *sink, bool is_complete, dde_log *log);

/* Whether a name ends in `ending`, in either case. */
bool dde_has_ending(const char *path, const char *ending);

#endif
