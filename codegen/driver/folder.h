/* `ddegen SPEC...`: the C files and the Makefile of the current folder. */
#ifndef CODEGEN_DRIVER_FOLDER_H
#define CODEGEN_DRIVER_FOLDER_H

#include "codegen/driver/status.h"

#include <stdbool.h>

/* Writes nothing unless every spec is valid and no file of the user's is in the way. */
exit_status generate_in_folder(arena *memory, int count, char *const *paths, bool is_quiet);

#endif
