/* Tables that the generated program fills as it starts, so that its text need not list them. */
#ifndef CODEGEN_LOOPS_PACKING_H
#define CODEGEN_LOOPS_PACKING_H

#include "codegen/print/writer.h"

typedef struct {
    int count;
    int *items;
} int_list;

static inline void list_int(job *work, int_list *list, int item) {
    *JOB_PUSH(work, list->items, list->count) = item;
}

/* Each defines the array `name`; or prints nothing and gives false, if that would gain little. */
bool print_packed_ints(c_writer *writer, const char *name, const int *items, int count);
bool print_packed_rows(c_writer *writer, const char *type, const char *name, const buffer *rows);

/* What the packed tables need ahead of them, and the function that fills them. */
void print_packing_helpers(buffer *out, const c_writer *writer);
void print_startup(c_writer *writer);

#endif
