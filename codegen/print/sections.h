/* The sections of the generated file. Each appends its definitions to writer->out, and the fields
 * of dde_model that it fills to writer->fields. */
#ifndef CODEGEN_PRINT_SECTIONS_H
#define CODEGEN_PRINT_SECTIONS_H

#include "codegen/print/writer.h"

/* equations.c */
void print_equations(c_writer *writer);
void print_switches(c_writer *writer);

/* derivatives.c */
void print_derivatives(c_writer *writer);

/* variables.c */
void print_states(c_writer *writer);
void print_params(c_writer *writer);
void print_lags(c_writer *writer);
void print_kernels(c_writer *writer);

/* events.c */
void print_pulses(c_writer *writer);
void print_claims(c_writer *writer);

/* step.c and lanes.c. These come after `static inline` rhs(), growth(), levels() and settle(), and
 * within the file's #ifndef. They fill no field, but give the address of what they defined, such as
 * "&step_code", or NULL if they printed nothing. */
const char *print_step(c_writer *writer);
const char *print_lanes(c_writer *writer);

#endif
