/* `ddegen new NAME`: a commented spec to start from. */
#ifndef CODEGEN_DRIVER_STARTER_H
#define CODEGEN_DRIVER_STARTER_H

#include "codegen/driver/status.h"

exit_status write_starter(arena *memory, const char *name);

#endif
