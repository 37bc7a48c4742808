/* Reads values out of a generated model. */
#ifndef TESTS_UNIT_CODEGEN_PROBE_H
#define TESTS_UNIT_CODEGEN_PROBE_H

#include "support/unit.h"

/* The inputs of a solution that has always been at x. */
double *probe_inputs(const dde_system *system, const double *x);

/* What a function writes at t = 0. */
const double *probe_vector(const dde_system *system, dde_vector_fn *function, int count,
                           const double *u);

/* The entry with these `width` indices; 0 if it is not stored. */
double probe_entry(const dde_system *system, const dde_sparse *form, const double *u,
                   const int *index, int width);

#define ENTRY(system, form, u, ...)                                                                \
    probe_entry(system, &(system)->model->form, u, (const int[]){__VA_ARGS__},                     \
                sizeof(const int[]){__VA_ARGS__} / sizeof(int))

#endif
