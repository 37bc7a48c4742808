/* A double as text in exact integer arithmetic, many times faster than printf. */
#ifndef DDE_OUTPUT_DIGITS_H
#define DDE_OUTPUT_DIGITS_H

#include <stdbool.h>

/* Writes what the first of %.15g, %.16g and %.17g that reads back as `value` would, in at most 32
 * bytes. False, with nothing written, unless the magnitude is from about 1e-10 to 1e15. */
bool dde_quick_digits(double value, char *text);

/* The same for %.7g, with magnitudes up to about 1e7. */
bool dde_quick_rounded(double value, char *text);

#endif
