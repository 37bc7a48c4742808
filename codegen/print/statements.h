/* The statements of one function, cut into parts that a compiler can take in linear time. */
#ifndef CODEGEN_PRINT_STATEMENTS_H
#define CODEGEN_PRINT_STATEMENTS_H

#include "codegen/expr/schedule.h"
#include "codegen/print/function.h"

typedef struct {
    buffer loads, code;
    bool reads_time, reads_u, reads_c, uses_shared, stores;
} c_part;

typedef struct {
    int n_parts;
    c_part *parts;
    int n_shared; /* values that pass from one part to a later one, through shared[] */
} c_body;

/* `plan` is the schedule of the function's values; the nodes that it does not enter are inputs. */
c_body write_statements(c_writer *writer, const c_function *function, const schedule *plan);

#endif
