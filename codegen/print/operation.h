/* One operation as a C expression. */
#ifndef CODEGEN_PRINT_OPERATION_H
#define CODEGEN_PRINT_OPERATION_H

#include "codegen/print/function.h"

typedef enum {
    C_CHOICE,
    C_SUM,
    C_PRODUCT,
    C_UNARY,
    C_ATOM
} c_level;

typedef struct {
    const char *text;
    c_level level;
    bool is_literal;
} c_operand;

c_operand c_literal(const c_writer *writer, double value);

/* Its text, with the dialect's type even if it is a literal. */
const char *c_typed(const c_writer *writer, c_dialect dialect, c_operand value);

c_operand c_operation(c_writer *writer, c_dialect dialect, node_op op, const c_operand operand[3]);

/* Defines the scalar functions that the code so far calls. */
void print_helpers(buffer *out, const c_writer *writer);

#endif
