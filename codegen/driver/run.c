/* `ddegen run SPEC ...`: generate, compile through the cache, and become the model program.
 * `ddegen module SPEC`: the same for a shared object, which another program loads.
 * `ddegen --draft`: the same for the text in the page of `ddegen explore`. */
#include "codegen/driver/commands.h"

#include "codegen/driver/cache.h"
#include "codegen/driver/makefile.h"
#include "codegen/driver/source.h"
#include "configured.h"
#include "parser/text/words.h"
#include "parser/tree/data.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The vector lanes are slow to compile, so only commands that rest on simulations get them. */
static build_options options_for(int count, char *const *words) {
    static const char *const simulating[] = {"simulate", "sweep",       "attractors", "lyapunov",
                                             "fit",      "sensitivity", "report"};
    for (int i = 1; i < count; i++) {
        if (WORD_INDEX(words[i], simulating) >= 0) {
            return (build_options){.flags = ""};
        }
    }
    return (build_options){.flags = "-DDDE_NO_LANES"};
}

static buffer identity_of_text(const source *input, const toolchain *tools) {
    buffer identity = {.memory = input->bytes.memory};

    buffer_printf(&identity, "%s\n%s\n%zu\n", DDE_VERSION, base_name(input->path),
                  input->bytes.length);
    describe_file(tools->program, &identity);
    buffer_append(&identity, buffer_text(&input->bytes), input->bytes.length);
    return identity;
}

/* Most specs add nothing here, and are then found by their text alone, without being parsed. */
static void add_what_parsing_finds(const source *input, buffer *identity) {
    buffer_puts(identity, input->report.n_warnings > 0 ? "warnings" : "");
    for (int i = 0; i < input->tree->n_files; i++) {
        const buffer *data = &input->tree->files[i].bytes;
        buffer_printf(identity, "%c%zu\n", '\0', data->length);
        buffer_append(identity, buffer_text(data), data->length);
    }
}

static exit_status become(const cache_entry *entry, int count, char *const *words) {
    char **arguments = ARENA_NEW(entry->memory, char *, count + 1);
    memcpy(arguments, words, (size_t)count * sizeof *words);
    arguments[0] =
        arena_printf(entry->memory, "ddegen run %s", shell_word(entry->memory, words[0]));
    cache_release_after_exec(entry);
    setenv("DDEGEN_SPEC", words[0], 1); /* the program knows its spec's name, but not the folder */
    execv(entry->path, arguments);
    return complain(EXIT_FAILED, "cannot run %s: %s", entry->path, strerror(errno));
}

static exit_status fill(source *input, cache_entry *entry) {
    if (cache_has(entry)) {
        source_show_warnings(input);
        return EXIT_DONE;
    }
    const char *code = NULL;
    exit_status status = source_to_c(input, &code);
    status = status ? status : cache_fill(entry, code);
    if (status) {
        cache_release(entry);
    }
    return status;
}

static exit_status build(source input, build_options options, toolchain *tools,
                         cache_entry *entry) {
    exit_status status = toolchain_find(input.bytes.memory, tools);
    if (status) {
        return status;
    }
    buffer identity = identity_of_text(&input, tools);
    if (cache_find(entry, tools, options, &identity)) {
        return EXIT_DONE;
    }
    status = source_parse_bytes(&input);
    if (status) {
        return status;
    }
    add_what_parsing_finds(&input, &identity);
    status = cache_locate(entry, tools, options, &identity);
    return status ? status : fill(&input, entry);
}

exit_status run_model(arena *memory, int count, char *const *words) {
    toolchain tools;
    cache_entry entry;
    source input;
    exit_status status = source_read(memory, words[0], &input);
    status = status ? status : build(input, options_for(count, words), &tools, &entry);
    return status ? status : become(&entry, count, words);
}

exit_status print_module(arena *memory, const char *path) {
    const build_options options = {.flags = "", .is_module = true, .loads_runtime = true};
    toolchain tools;
    cache_entry entry;
    source input;
    exit_status status = source_read(memory, path, &input);
    status = status ? status : build(input, options, &tools, &entry);
    return status ? status
                  : print_result(arena_printf(memory, "%s\n%s\n%s\n", CONFIGURED_SONAME,
                                              entry.is_temporary ? "temporary" : "cached",
                                              entry.path));
}

exit_status print_draft_program(arena *memory, const char *path, const char *scratch) {
    toolchain tools;
    cache_entry entry;
    source input;
    setenv("TMPDIR", scratch, 1);
    exit_status status = source_read_draft(memory, path, &input);
    status = status ? status : build(input, (build_options){.flags = ""}, &tools, &entry);
    return status ? status : print_result(arena_printf(memory, "%s\n", entry.path));
}
