/* Names typed on the command line: matching them, and suggesting what was meant. */
#ifndef DDE_CLI_NAMES_H
#define DDE_CLI_NAMES_H

#include "common/spelling.h"
#include "model/elements.h"
#include "model/system.h"

/* An argument with its names and separators spelt as in a spec: x₁ as x1. Operators stay as typed.
 */
const char *dde_normalise(dde_pool *pool, const char *text);

/* The index of a name, or DDE_NONE. Where nothing else has the name, tau also means τ. */
int dde_find_param(const dde_model *model, const char *name);
int dde_find_state(const dde_model *model, const char *name);
int dde_find_term(const dde_model *model, const char *name);

/* The same, but the name of an array means all its elements. The count is 0 if there is none. */
dde_elements dde_find_params(const dde_model *model, const char *name);
dde_elements dde_find_states(const dde_model *model, const char *name);

/* Sentences for a name that was not found, with the nearest one. */
const char *dde_no_such_param(const dde_model *model, const char *name, dde_pool *pool);
const char *dde_no_such_state(const dde_model *model, const char *name, dde_pool *pool);
const char *dde_no_such_term(const dde_model *model, const char *name, dde_pool *pool);

#endif
