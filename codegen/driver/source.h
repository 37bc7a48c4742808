/* A spec on its way through the parser and the generator. Diagnostics go to stderr once: when a
 * step fails, or after the last one. */
#ifndef CODEGEN_DRIVER_SOURCE_H
#define CODEGEN_DRIVER_SOURCE_H

#include "codegen/driver/status.h"
#include "parser/tree/spec.h"

typedef struct {
    const char *path;
    buffer bytes;
    diagnostics report;
    const spec *tree;
} source;

exit_status source_parse(arena *memory, const char *path, source *input);

/* The same in two steps. */
exit_status source_read(arena *memory, const char *path, source *input);
exit_status source_parse_bytes(source *input);

/* In place of source_read(): the text is standard input, and counts as that of the file `path`. */
exit_status source_read_draft(arena *memory, const char *path, source *input);

/* Each of these is a last step. */
void source_show_warnings(const source *input);
exit_status source_to_c(source *input, const char **text);

/* Reads an XPPAUT file and gives the text of the same spec. */
exit_status source_import(arena *memory, const char *path, const char **text);

#endif
