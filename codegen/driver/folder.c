/* `ddegen SPEC...`: the C files and the Makefile of the current folder. */
#include "codegen/driver/commands.h"

#include "codegen/driver/files.h"
#include "codegen/driver/makefile.h"
#include "codegen/driver/source.h"
#include "parser/text/words.h"
#include "parser/tree/data.h"

#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const char ELSEWHERE[] = "move it away, work in another folder, or use `ddegen run`";

/* The contents of a regular file. Anything else reads as empty, and so is never taken for ours. */
static buffer contents_of(arena *memory, const char *name) {
    buffer text = {.memory = memory};
    struct stat status;
    if (lstat(name, &status) == 0 && S_ISREG(status.st_mode)) {
        read_file(name, (size_t)1 << 30, &text);
    }
    return text;
}

/* Executables of one system start with the same magic number, whatever their format. */
static bool is_executable(const buffer *file) {
    buffer magic = {.memory = file->memory};
    read_file(toolchain_program(file->memory), 4, &magic);
    return magic.length > 0 && file->length >= magic.length &&
           memcmp(buffer_text(file), buffer_text(&magic), magic.length) == 0;
}

/* Every model program holds this text of the runtime's. */
static bool is_model_program(arena *memory, const char *name) {
    const buffer program = contents_of(memory, name);
    if (!is_executable(&program)) {
        return false;
    }
    for (size_t at = 0; at < program.length; at += strlen(program.text + at) + 1) {
        if (strstr(program.text + at, ", built with ddegen ")) {
            return true;
        }
    }
    return false;
}

static bool is_spec_name(const char *path) {
    return has_ending(path, ".dde") || has_ending(path, ".ode");
}

static exit_status check_name(const char *path, const char *program) {
    static const char *const taken[] = {"Makefile", "makefile", "GNUmakefile", "local.mk",
                                        "",         ".",        ".."};
    if (!is_spec_name(path)) {
        return complain(EXIT_BAD_INPUT,
                        "%s: the name of a spec must end in .dde, or .ode for "
                        "XPPAUT; rename it, or use `ddegen run`",
                        path);
    }
    /* The program of m.c.dde or m.dde.dde would be written over a file of the model m. */
    const bool is_usable = !strpbrk(path, "\n\r") && !is_spec_name(program) &&
                           !has_ending(program, ".c") && WORD_INDEX(program, taken) < 0;
    return is_usable ? EXIT_DONE
                     : complain(EXIT_BAD_INPUT,
                                "%s: make cannot build a program of this name; "
                                "rename the spec, or use `ddegen run`",
                                path);
}

static exit_status check_room(arena *memory, const char *program, const char *code) {
    const buffer old = contents_of(memory, code);
    if (file_exists(code) && !is_sealed(memory, buffer_text(&old))) {
        return complain(EXIT_BAD_INPUT, "%s is not as ddegen wrote it, so it is left alone; %s",
                        code, ELSEWHERE);
    }
    if (file_exists(program) && !is_model_program(memory, program)) {
        return complain(EXIT_BAD_INPUT, "make would replace %s, which is not a ddegen program; %s",
                        program, ELSEWHERE);
    }
    return EXIT_DONE;
}

static exit_status translate(arena *memory, listed_spec *own, new_file *file) {
    const char *path = own->path;
    const char *program = program_name(memory, path);
    source input;
    const char *code = NULL;
    exit_status status = source_parse(memory, path, &input);
    status = status ? status : source_to_c(&input, &code);
    status = status ? status : check_name(path, program);
    if (status == EXIT_DONE) {
        *file =
            (new_file){arena_printf(memory, "%s.c", program), sealed(memory, code, "/* ", " */")};
        status = check_room(memory, program, file->name);
        for (int i = 0; i < input.tree->n_files; i++) {
            *ARENA_PUSH(memory, own->data, own->n_data) = input.tree->files[i].path;
        }
    }
    return status;
}

static bool is_same_file(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

/* A spec replaces the one that made the same program. True if the list changed. */
static bool add_spec(arena *memory, spec_list *specs, listed_spec own) {
    const char *program = program_name(memory, own.path);
    for (int i = 0; i < specs->count; i++) {
        const char *old = specs->items[i].path;
        if (strcmp(program_name(memory, old), program) != 0) {
            continue;
        }
        const bool is_same = is_same_file(old, own.path);
        if (!is_same) {
            complain(EXIT_DONE, "%s is now made from %s, not from %s", program, own.path, old);
        }
        specs->items[i] = (listed_spec){is_same ? old : own.path, own.n_data, own.data};
        return !is_same;
    }
    *ARENA_PUSH(memory, specs->items, specs->count) = own;
    return true;
}

/* Specs that are gone drop out. */
static spec_list still_there(arena *memory, const spec_list *specs) {
    spec_list kept = {0};
    for (int i = 0; i < specs->count; i++) {
        if (file_exists(specs->items[i].path)) {
            *ARENA_PUSH(memory, kept.items, kept.count) = specs->items[i];
        }
    }
    return kept;
}

/* Leaves file->text NULL if the Makefile is to stay as it is. */
static exit_status plan_makefile(arena *memory, int count, const listed_spec *given,
                                 new_file *file) {
    const char *rival = file_exists("GNUmakefile") ? "GNUmakefile" : "makefile";
    if (file_exists(rival) && !is_same_file(rival, "Makefile")) {
        return complain(EXIT_BAD_INPUT, "make would read %s, which ddegen did not write; %s", rival,
                        ELSEWHERE);
    }
    const buffer old = contents_of(memory, "Makefile");
    spec_list specs = {0};
    if (file_exists("Makefile") && !makefile_read(memory, buffer_text(&old), &specs)) {
        return complain(EXIT_BAD_INPUT,
                        "ddegen did not write the Makefile here, so it is left "
                        "alone; %s",
                        ELSEWHERE);
    }
    bool has_changed = false;
    for (int i = 0; i < count; i++) {
        has_changed |= add_spec(memory, &specs, given[i]);
    }
    if (old.length > 0 && !is_sealed(memory, old.text)) {
        return !has_changed
                   ? EXIT_DONE
                   : complain(EXIT_BAD_INPUT, "the Makefile has been edited, so it is left "
                                              "alone; move your changes to local.mk and delete it");
    }
    toolchain tools;
    const exit_status status = toolchain_find(memory, &tools);
    const spec_list kept = still_there(memory, &specs);
    const char *text = status ? NULL : makefile_text(memory, &tools, &kept);
    *file = (new_file){"Makefile", text && strcmp(text, buffer_text(&old)) != 0 ? text : NULL};
    return status;
}

/* The lock keeps two runs in one folder from dropping each other's spec. POSIX has none for a
 * folder, so it is taken where the system has BSD's. */
static exit_status write_folder(arena *memory, int count, const listed_spec *given,
                                new_file *files) {
    const int folder = open(".", O_RDONLY | O_CLOEXEC);
#ifdef LOCK_EX
    if (folder >= 0) {
        flock(folder, LOCK_EX);
    }
#endif
    exit_status status = plan_makefile(memory, count, given, &files[count]);
    status = status ? status : write_files(memory, files, count + (files[count].text != NULL));
    if (folder >= 0) {
        close(folder);
    }
    return status;
}

static exit_status check_distinct(char *const *paths, const new_file *files, int count) {
    for (int i = 1; i < count; i++) {
        for (int k = 0; k < i; k++) {
            if (strcmp(files[k].name, files[i].name) == 0 && !is_same_file(paths[k], paths[i])) {
                return complain(EXIT_BAD_INPUT, "%s and %s would both make %s; rename one",
                                paths[k], paths[i], files[i].name);
            }
        }
    }
    return EXIT_DONE;
}

exit_status generate_in_folder(arena *memory, int count, char *const *paths, bool is_quiet) {
    new_file *files = ARENA_NEW(memory, new_file, count + 1);
    listed_spec *given = ARENA_NEW(memory, listed_spec, count);
    exit_status status = EXIT_DONE;
    for (int i = 0; i < count; i++) {
        given[i].path = paths[i];
        const exit_status own = translate(memory, &given[i], &files[i]);
        status = status ? status : own;
    }
    status = status ? status : check_distinct(paths, files, count);
    status = status ? status : write_folder(memory, count, given, files);
    for (int i = 0; i < count && !status && !is_quiet; i++) {
        const char *program = arena_printf(memory, "./%s", program_name(memory, paths[i]));
        status = print_result(arena_printf(memory, "Wrote %s. Next: make && %s\n", files[i].name,
                                           shell_word(memory, program)));
    }
    return status;
}
