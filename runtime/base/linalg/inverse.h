/* The explicit inverse of a small matrix, for one that is solved with dozens of times. It is
 * column-major, with columns dde_padded(n) apart and padded with zeros. */
#ifndef DDE_LINALG_INVERSE_H
#define DDE_LINALG_INVERSE_H

#include "base/linalg/quad.h"

#include <stdbool.h>

enum {
    DDE_MOST_INVERTED = 56
};

/* In place. False if a pivot is zero or the result is not finite. */
bool dde_invert(int n, double *a);

/* A b, for b of n entries. The product needs room for dde_padded(n). */
void dde_multiply_small(int n, const double *a, const double *b, double *product);

#endif
