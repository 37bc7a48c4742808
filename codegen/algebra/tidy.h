/* Rearranges expressions by the rules of algebra. Unlike simplify.h, this may cancel a factor that
 * could be zero, so it serves to compare lags and to print, and never computes an equation. */
#ifndef CODEGEN_ALGEBRA_TIDY_H
#define CODEGEN_ALGEBRA_TIDY_H

#include "codegen/algebra/algebra.h"

/* With like terms and like factors collected. */
poly algebra_collect(algebra *terms, const node *root);

/* Replaces each root by a short form: collected, and multiplied out or over a common denominator
 * wherever that is shorter. */
void algebra_tidy(algebra *terms, const node **roots, int n_roots);

#endif
