/* The one door through which a generated table, of any version, enters the runtime. */
#ifndef DDE_MODEL_TABLE_H
#define DDE_MODEL_TABLE_H

#include "base/core/log.h"
#include "base/core/pool.h"
#include "dde/model.h"

/* Gives the table in today's layout: itself, or a copy in `pool` in which the fields that its
 * version lacks are zero. Refuses a later version. */
dde_status dde_adopt_table(const dde_model **model, dde_pool *pool, dde_log *log);

#endif
