/* A model together with values for its parameters. */
#ifndef DDE_MODEL_SYSTEM_H
#define DDE_MODEL_SYSTEM_H

#include "base/core/log.h"
#include "base/formula/formula.h"
#include "dde/model.h"

/* A const system can be shared between threads; each thread that sets parameters takes a copy. */
typedef struct {
    const dde_model *model;
    double *c;                 /* the constants; c[j] is parameter j */
    const dde_formula **rules; /* what each parameter follows; NULL for a plain value */
    int *order;                /* the parameters, each after those that it follows */
    double *work;
} dde_system;

/* One parameter and the range that it is varied over. */
typedef struct {
    int param;
    double lo, hi;
    long count; /* of grid points; 0 if not given */
} dde_range;

/* Starts from the spec's values. */
dde_status dde_system_init(dde_system *system, const dde_model *model, dde_pool *pool,
                           dde_log *log);
dde_status dde_system_copy(dde_system *copy, const dde_system *system, dde_pool *pool,
                           dde_log *log);

/* Gives a parameter a plain value and updates all that follows it. Cheap, and checks nothing. */
void dde_system_set(dde_system *system, int param, double value);

/* Draws each random(lo, hi) of the histories anew. A system starts with seed 1 and run 0. */
void dde_system_draw(dde_system *system, unsigned long seed, unsigned long run);

/* Makes parameters follow formulas, which must outlive the system. Rejects a cycle. */
dde_status dde_system_apply(dde_system *system, const dde_setting *settings, int count,
                            dde_pool *pool, dde_log *log);

/* Rejects a parameter that is not finite, a negative delay or constant lag, a kernel rate or
 * pulse period that is not positive, and an empty domain. */
dde_status dde_system_check(const dde_system *system, dde_log *log);

/* What is wrong with a range, or NULL. */
const char *dde_range_fault(const dde_model *model, dde_range range);

/* rates[j] = d parameter j / d `param`, through definitions and ties. False if memory runs out. */
bool dde_system_rates(const dde_system *system, int param, double *rates);

/* How each parameter depends on `param`. False if memory runs out. */
bool dde_system_degrees(const dde_system *system, int param, dde_degree *degrees);

/* Fills the n_inputs of u for a solution that has always been at x, branches included. */
void dde_system_at_rest(const dde_system *system, const double *x, double *u);

/* The index of a parameter or a visible state, or DDE_NONE. */
int dde_model_param(const dde_model *model, const char *name);
int dde_model_state(const dde_model *model, const char *name);

#endif
