/* What other languages write, and a spec does not. */
#ifndef PARSER_TEXT_FOREIGN_H
#define PARSER_TEXT_FOREIGN_H

#include <stdbool.h>

#define COMPLEX_ADVICE                                                                             \
    "all numbers are real, so give the real and the imaginary part an equation each"

bool is_imaginary_unit(const char *name);

/* What to write in place of a name that is not declared, starting with "; "; or NULL. */
const char *foreign_advice(const char *name, bool is_called);

#endif
