/* Bounds on the constants of a model, which are rounded once when read and again in each step. */
#ifndef DDE_MODEL_CONSTANTS_H
#define DDE_MODEL_CONSTANTS_H

#include "base/formula/bounds.h"
#include "model/system.h"

/* An interval for each parameter that holds the value which the spec or a setting means. NULL if
 * memory runs out. */
dde_interval *dde_enclose_params(const dde_system *system, dde_pool *pool);

/* Bounds the formula that a parameter follows. Empty if memory runs out. */
dde_interval dde_enclose_rule(const dde_formula *rule, const dde_interval *params, dde_pool *pool);

#endif
