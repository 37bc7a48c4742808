/* A formula as it is laid out, before it is written as text, LaTeX or MathML. Parts may be shared.
 */
#ifndef CODEGEN_LAYOUT_MATH_H
#define CODEGEN_LAYOUT_MATH_H

#include "codegen/base/job.h"
#include "parser/tree/builtins.h"

#include <stdbool.h>

typedef enum {
    MATH_COMMA, /* from here to TIMES: between two parts */
    MATH_DEFINES,
    MATH_OR,
    MATH_AND,
    MATH_LESS,
    MATH_LESS_EQUAL,
    MATH_GREATER,
    MATH_GREATER_EQUAL,
    MATH_EQUAL,
    MATH_NOT_EQUAL,
    MATH_PLUS,
    MATH_MINUS,
    MATH_TIMES,
    MATH_NOT,
    MATH_NEGATE,
    MATH_FRACTION,
    MATH_POWER,
    MATH_FUNCTION, /* one with a typeset form of its own */
    MATH_PRIME,
    MATH_STAR,        /* a state at an equilibrium */
    MATH_CALL,        /* a name and its arguments */
    MATH_CHOICE,      /* condition, then, otherwise */
    MATH_INTEGRAL,    /* the integrand with its MATH_MEASURE, and the two ends */
    MATH_MEASURE,     /* an integrand and its variable */
    MATH_AT,          /* a term, and the time that it is read at */
    MATH_DERIVATIVE,  /* a name and a time */
    MATH_COEFFICIENT, /* of a monomial, in a function */
    MATH_SUBSCRIPT,   /* a name and its subscripts */
    MATH_LIST,        /* entries in square brackets */
    MATH_FROM,        /* an index and its first value */
    MATH_RANGE,       /* that, and its last value */
    MATH_CYCLIC,      /* a range that wraps round */
    MATH_SUM,         /* a MATH_FROM, the last value, and the term */
    MATH_WITHIN,      /* a name and the list of its bounds */
    MATH_NUMBER,      /* text, and perhaps a power of ten as the subscript */
    MATH_NAME,        /* text, and perhaps a subscript */
    MATH_WORD,        /* text, upright */
    MATH_KINDS
} math_kind;

typedef struct math {
    math_kind kind;
    const struct math *part[3];
    const builtin *function;
    const char *text, *subscript;
    const char *spelling; /* of a number or a name in plain text */
    int width;            /* on the page, in points at 10 pt; errs on the wide side */
    int size;             /* in symbols; stacked parts add to it but hardly to the width */
    bool tall;
} math;

const math *math_of(job *work, math_kind kind, const math *a, const math *b);
const math *math_choice(job *work, const math *condition, const math *then, const math *otherwise);
const math *math_sum(job *work, const math *from, const math *last, const math *term);

const math *math_integral(job *work, const math *integrand, const math *age, const math *lower,
                          const math *upper);

/* a joined to b, or b alone if a is NULL. */
const math *math_join(job *work, const math *a, math_kind kind, const math *b);

/* Digits as typed, such as 1.5e-3. */
const math *math_digits(job *work, const char *text);
const math *math_number(job *work, double value);

/* With the subscript that dde_split_name() finds in it. */
const math *math_name(job *work, const char *name);
const math *math_word(job *work, const char *text);
const math *math_apply(job *work, const builtin *function, const math *argument);
const math *math_function(job *work, const char *name, const math *arguments);

#endif
