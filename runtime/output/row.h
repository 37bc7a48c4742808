/* A whole row of a table at once. */
#ifndef DDE_OUTPUT_ROW_H
#define DDE_OUTPUT_ROW_H

#include "output/text.h"

/* `rest` ends with NULL. */
static inline void dde_table_row(dde_table *table, const char *first, const char *const *rest) {
    dde_table_cell(table, "%s", first);
    for (; *rest; rest++) {
        dde_table_cell(table, "%s", *rest);
    }
    dde_table_end_row(table);
}

#endif
