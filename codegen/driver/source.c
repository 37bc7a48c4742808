#include "codegen/driver/source.h"

#include "codegen/driver/files.h"
#include "codegen/generate.h"
#include "parser/parse.h"
#include "parser/text/ceilings.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static exit_status read_from(arena *memory, const char *file, const char *path, source *input) {
    *input = (source){.path = path, .bytes.memory = memory, .report.memory = memory};
    return read_file(file, (size_t)LIMIT_FILE_BYTES + 1, &input->bytes)
               ? EXIT_DONE
               : complain(EXIT_BAD_INPUT, "cannot read %s: %s", file, strerror(errno));
}

exit_status source_read(arena *memory, const char *path, source *input) {
    return read_from(memory, path, path, input);
}

exit_status source_read_draft(arena *memory, const char *path, source *input) {
    return read_from(memory, "/dev/stdin", path, input);
}

void source_show_warnings(const source *input) {
    fputs(diagnostics_text(&input->report), stderr);
}

static exit_status conclude(const source *input, const void *result) {
    source_show_warnings(input);
    return result ? EXIT_DONE : EXIT_BAD_INPUT;
}

exit_status source_parse_bytes(source *input) {
    input->tree =
        parse_spec(&input->report, input->path, buffer_text(&input->bytes), input->bytes.length);
    return input->tree ? EXIT_DONE : conclude(input, NULL);
}

exit_status source_parse(arena *memory, const char *path, source *input) {
    const exit_status status = source_read(memory, path, input);
    return status ? status : source_parse_bytes(input);
}

exit_status source_to_c(source *input, const char **text) {
    *text = generate_c(&input->report, input->tree);
    return conclude(input, *text);
}

exit_status source_import(arena *memory, const char *path, const char **text) {
    source input;
    const exit_status status = source_read(memory, path, &input);
    if (status) {
        return status;
    }
    *text = import_xppaut(&input.report, path, buffer_text(&input.bytes), input.bytes.length);
    return conclude(&input, *text);
}
