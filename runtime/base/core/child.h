/* Other programs, run to their end without a shell. */
#ifndef DDE_CORE_CHILD_H
#define DDE_CORE_CHILD_H

#include "base/core/pool.h"

#include <stdio.h>

typedef struct {
    int error; /* the errno that kept it from starting, or 0 */
    bool succeeded;
} dde_child_end;

/* `files` are its standard input, output and error. A name without a slash is sought in PATH. */
dde_child_end dde_run_child(char *const *argv, FILE *const *files);

/* The path of a program in the folders where this library looks for its plug-ins, or NULL. */
char *dde_find_program(const char *name, dde_pool *pool);

#endif
