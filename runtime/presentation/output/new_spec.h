/* A model's spec with other values for some parameters, and all else as it was written. */
#ifndef DDE_OUTPUT_NEW_SPEC_H
#define DDE_OUTPUT_NEW_SPEC_H

#include "model/system.h"

/* The text of a spec whose parameters have the system's values. One that follows others goes on
 * doing so, if that gives its value. */
dde_status dde_new_spec(const dde_system *system, dde_pool *pool, dde_log *log, const char **text);

/* Rejects a model whose spec cannot be rewritten, before any work is spent. */
dde_status dde_new_spec_check(const dde_model *model, dde_log *log);

#endif
