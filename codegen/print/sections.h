/* The sections of the generated file. Each appends its definitions to writer->out, and the fields
 * of dde_model that it fills to writer->fields. */
#ifndef CODEGEN_PRINT_SECTIONS_H
#define CODEGEN_PRINT_SECTIONS_H

#include "codegen/print/function.h"

/* equations.c */
void print_equations(c_writer *writer);
void print_switches(c_writer *writer);

/* derivatives.c */
void print_derivatives(c_writer *writer);
void print_tensor(c_writer *writer, const char *name, const tensor *entries, int width);

/* space.c */
void print_space(c_writer *writer);
void print_habitat(c_writer *writer);

/* variables.c */
void print_states(c_writer *writer);
void print_params(c_writer *writer);
void print_lags(c_writer *writer);
void print_kernels(c_writer *writer);

/* memory.c. The second gives the outputs of lag_lengths. */
void print_memory(c_writer *writer);
const node **lag_outputs(const c_writer *writer, int *count);

void print_constraints(c_writer *writer); /* after d_slot */

/* events.c */
void print_pulses(c_writer *writer);
void print_claims(c_writer *writer);

/* series.c, before all that reads a series */
void print_series(c_writer *writer);

/* terms.c, jumps.c */
void print_terms(c_writer *writer);
void print_jumps(c_writer *writer);

/* noise.c */
void print_noise(c_writer *writer);

/* lanes.c. Each prints nothing if lanes cannot be used. The second is given the two functions of
 * dde/noise.h. */
void print_lanes(c_writer *writer);
void print_noise_lanes(c_writer *writer, const c_function pair[2]);

#endif
