/* Finds the kernels, lags and slots that the equations and pulses still read after simplifying. */
#ifndef CODEGEN_LOWER_SLOTS_H
#define CODEGEN_LOWER_SLOTS_H

#include "codegen/lower/lags.h"
#include "codegen/lower/model.h"

/* Fills those lists and n_states, and rewrites the user's equations and the pulses in slots. */
void bind_slots(model *system, lag_table *lags);

#endif
