/* The choice between ways of writing a sum. */
#ifndef CODEGEN_ALGEBRA_SHORTEN_H
#define CODEGEN_ALGEBRA_SHORTEN_H

#include "codegen/algebra/algebra.h"

/* Terms with the same brackets below the line are joined or multiplied out where that is shorter:
 * 1/(m + x) - x/(m + x)^2 becomes m/(m + x)^2. */
poly algebra_shorten(algebra *terms, poly sum);

/* Clears a fraction within a fraction over the same bracket, as in (1 - x/(m + x))/(m + x), even if
 * the result is somewhat longer. */
poly algebra_unnest(algebra *terms, poly product);

#endif
