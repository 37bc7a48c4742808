/* `ddegen run SPEC ...`: generate, compile through the cache, and become the model program. */
#ifndef CODEGEN_DRIVER_RUN_H
#define CODEGEN_DRIVER_RUN_H

#include "codegen/driver/status.h"

/* words[0] is the spec and the rest go to the program. Returns only on failure. */
exit_status run_model(arena *memory, int count, char *const *words);

#endif
