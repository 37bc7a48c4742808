/* Random expressions that can write themselves as a spec and evaluate themselves at complex points,
 * with no help from the generator. */
#ifndef TESTS_UNIT_CODEGEN_RANDOM_TERMS_H
#define TESTS_UNIT_CODEGEN_RANDOM_TERMS_H

#include "base/core/pool.h"
#include "base/core/random.h"

#include <complex.h>

typedef enum {
    VARIABLE_X,
    VARIABLE_Y,
    VARIABLE_X_DELAYED,
    VARIABLE_Y_DELAYED,
    VARIABLE_A,
    VARIABLE_B,
    VARIABLE_TIME,
    N_VARIABLES
} variable;

typedef struct random_term random_term;

/* In x, y, x(t - 1), y(t - 1), a, b and t. It is analytic near `centre`, with its branches held,
 * and none of its parts is large there. The centre is positive. */
const random_term *random_term_new(dde_random *random, const double *centre, int depth,
                                   dde_pool *pool);

const char *random_term_text(const random_term *term);

/* With each branch chosen as at the centre. */
double complex random_term_value(const random_term *term, const double complex *at);

#endif
