/* The commands of ddegen that have a file of their own. */
#ifndef CODEGEN_DRIVER_COMMANDS_H
#define CODEGEN_DRIVER_COMMANDS_H

#include "codegen/driver/status.h"

#include <stdbool.h>

/* Writes nothing unless every spec is valid and no file of the user's is in the way. */
exit_status generate_in_folder(arena *memory, int count, char *const *paths, bool is_quiet);

/* words[0] is the spec and the rest go to the program. Returns only on failure. */
exit_status run_model(arena *memory, int count, char *const *words);

/* Compiles the spec into a shared object, and prints three lines: the soname of the libdde that it
 * loads; "cached", or "temporary" if the caller is to remove it and its folder; and its path. */
exit_status print_module(arena *memory, const char *path);

/* Compiles standard input as if it were the spec at `path`, and prints the program's path. If the
 * cache cannot be used, that lies within the folder `scratch`. */
exit_status print_draft_program(arena *memory, const char *path, const char *scratch);

exit_status write_starter(arena *memory, const char *name);

#endif
