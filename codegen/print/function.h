/* Prints expressions as a C function, for plain doubles or for another type of number. */
#ifndef CODEGEN_PRINT_FUNCTION_H
#define CODEGEN_PRINT_FUNCTION_H

#include "codegen/print/writer.h"

/* The type of t, and of the items of u, c and out. It must have + - * /, also with a double on
 * either side. With a prefix, say "lane_", all else is a call: lane_splat(double), and on the type
 * itself lane_pow, lane_guarded, lane_select(mask, a, b), lane_NAME for a vectorised function and
 * lane_each(NAME, x) for any other. */
typedef struct {
    const char *type;
    const char *prefix; /* NULL for double */
} c_dialect;

#define C_SCALAR ((c_dialect){"double", NULL})

typedef enum {
    C_VECTOR,  /* void name(T t, const T *u, const T *c, T *out) */
    C_VALUE,   /* T name(T t, const T *u, const T *c) */
    C_HISTORY, /* T name(T t, const T *c) */
    C_SETTLE,  /* void name(T t, T *u, const T *c), which writes to u */
    C_PREPARE  /* void name(T *c), which writes to c */
} c_shape;

typedef struct {
    const char *name;
    c_shape shape;
    c_dialect dialect;      /* C_SCALAR, if it is left out */
    const char *qualifiers; /* after "static", such as "inline "; or NULL */
    bool hot;               /* called at every step: its parameter terms go to prepare() */
    bool in_place;          /* out may be u */
    bool has_own_output;    /* out overlaps nothing, so the compiler may load as late as it likes */
    int count;
    const node *const *values;
    const int *targets; /* the index that each is written to; NULL for offset, offset + 1, ... */
    int offset;
} c_function;

/* Appends the function to writer->out. A long one is split into parts, named name_1 and so on.
 * Hot functions must be printed before prepare(). */
void print_function(c_writer *writer, c_function function);

/* The same, as the field of the model that has its name. */
void print_as_field(c_writer *writer, c_function function);

/* A hot scalar function of one value, of shape C_VALUE or C_HISTORY. Gives its name. */
const char *print_scalar(c_writer *writer, const char *name, c_shape shape, const node *value);

#endif
