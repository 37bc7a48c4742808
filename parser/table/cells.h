/* What the parts of the table reader share. */
#ifndef PARSER_TABLE_CELLS_H
#define PARSER_TABLE_CELLS_H

#include "parser/table/table.h"

typedef struct {
    int count;
    table_row *items;
} row_list;

/* split.c: finds the separator, and gives the rows that are not empty. */
bool split_rows(table *sheet, const char *text, row_list *rows);

/* numbers.c */
bool is_missing_cell(const char *cell);
bool is_number_cell(const char *cell); /* with one decimal mark or the other */
int count_numbers(const table_row *row);
void survey_marks(table *sheet);

/* dates.c */
bool is_date_cell(const char *cell); /* in one order or another */

#endif
