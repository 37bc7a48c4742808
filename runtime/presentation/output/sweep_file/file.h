/* The file that a sweep grows in place, a row at a time, and can take up again after a stop. */
#ifndef DDE_OUTPUT_SWEEP_FILE_FILE_H
#define DDE_OUTPUT_SWEEP_FILE_FILE_H

#include "presentation/output/sweep_file/rows.h"
#include "studies/sweep/queue.h"

#include <sys/types.h>

/* Starts as {path, form}. */
typedef struct {
    const char *path;
    dde_sweep_form *form; /* resuming may change its id to the file's */
    FILE *stream;
    long n_rows;  /* that were there already */
    off_t size;   /* of the whole lines written */
    char *backup; /* the name of a copy of the file that this one replaces, or NULL */
} dde_sweep_file;

/* Whether a path names a regular file or nothing yet, and so not a device or a pipe. */
bool dde_sweep_file_fits(const char *path);

/* Opens and locks the file, and leaves it ready for its next row. With `recall`, the rows that are
 * there are kept and passed to it; without, the file is backed up and starts afresh. A refusal
 * changes nothing. */
dde_status dde_sweep_file_open(dde_sweep_file *file, dde_row_fn *recall, void *context,
                               dde_log *log);

/* Passes what was written to the system, so that it outlives this process. If that fails, the file
 * is cut back to its last whole line and closed. */
dde_status dde_sweep_file_commit(dde_sweep_file *file, dde_log *log);

/* Removes the backup if the sweep `is_complete`, and otherwise notes where it is. */
dde_status dde_sweep_file_close(dde_sweep_file *file, bool is_complete, dde_log *log);

#endif
