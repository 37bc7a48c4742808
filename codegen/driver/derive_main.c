/* The program behind `ddegen derive`. It is apart because loading FLINT takes longer than all else
 * in a `ddegen run`. ddegen has checked the arguments: text, latex or json, and then the spec.
 * A model's program asks for "theorems", and gives the text of the spec on standard input. */
#include "codegen/driver/source.h"
#include "codegen/generate.h"

#include <string.h>

static derivation_format format_named(const char *name) {
    if (strcmp(name, "json") == 0) {
        return DERIVATION_JSON;
    }
    if (strcmp(name, "theorems") == 0) {
        return DERIVATION_FOR_RUNTIME;
    }
    return strcmp(name, "latex") == 0 ? DERIVATION_LATEX : DERIVATION_TEXT;
}

static exit_status derive(arena *memory, const char *path, derivation_format format) {
    source input;
    exit_status status =
        source_read(memory, format == DERIVATION_FOR_RUNTIME ? "/dev/fd/0" : path, &input);
    input.path = path;
    status = status ? status : source_parse_bytes(&input);
    if (status) {
        return status;
    }
    const char *text = generate_derivation(&input.report, input.tree, format);
    source_show_warnings(&input);
    return text ? print_result(text) : EXIT_BAD_INPUT;
}

int main(int argc, char **argv) {
    if (argc != 3) {
        return (int)complain(EXIT_BAD_INPUT, "this program is started by `ddegen derive`");
    }
    arena memory = {0};
    const exit_status status = derive(&memory, argv[2], format_named(argv[1]));
    arena_free(&memory);
    return (int)status;
}
