/* What a spec has taken from other files. */
#ifndef PARSER_TREE_DATA_H
#define PARSER_TREE_DATA_H

#include "parser/table/table.h"
#include "parser/text/buffer.h"

typedef struct spec_file {
    const char *path; /* as it was opened */
    buffer bytes;
    table *sheet;  /* NULL until it is read as one */
    bool is_table; /* and that went well */
} spec_file;

typedef struct spec_series {
    const char *name;   /* of the let that it is the whole of; else that of its column */
    const char *source; /* such as "column 'mm' of weather.csv" */
    int count;          /* at least 2 */
    double *times;      /* rising */
    double *values;
    bool is_stepped; /* each value holds until the next time; the last sample is a repeat */
    double epoch;    /* the date of t = 0 in days since 1970, if any series has dates; else NaN */
} spec_series;

#endif
