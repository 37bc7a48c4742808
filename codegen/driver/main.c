/* ddegen's command line. */
#include "codegen/driver/commands.h"
#include "codegen/driver/files.h"
#include "codegen/driver/makefile.h"
#include "codegen/driver/source.h"
#include "common/spelling.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char HELP[] =
    "Usage:\n"
    "  ddegen [--quiet] SPEC...      write NAME.c and a Makefile here; make builds ./NAME\n"
    "  ddegen run SPEC [COMMAND...]  generate, compile and run in one step\n"
    "  ddegen explore [SPEC] [--set a=1] [--port N] [--no-open]   drag its parameters in a "
    "browser\n"
    "  ddegen new NAME               write a commented spec, NAME.dde, to start from\n"
    "  ddegen derive SPEC [--latex|--json]   print formulas: equilibria, R0, stability, delays\n"
    "  ddegen import FILE.ode        print an XPPAUT file as a spec\n"
    "  ddegen emit SPEC              print the generated C\n"
    "  ddegen module SPEC            compile a shared object for Python or R, and print its path\n"
    "  ddegen config --cc|--cflags|--libs|--program-libs|--files   print what builds that C\n"
    "  ddegen --help|--version\n"
    "\n"
    "A SPEC is a .dde file of delay differential equations, or an XPPAUT .ode file.\n"
    "\n"
    "Examples:\n"
    "  ddegen new lynx\n"
    "  ddegen explore lynx.dde\n"
    "  ddegen lynx.dde && make && ./lynx\n"
    "  ddegen run lynx.dde hopf --vary tau=0:8\n"
    "  ddegen run lynx.dde report -o lynx.html\n"
    "  ddegen run lynx.dde --help\n";

/* The words after a command. */
typedef struct {
    int count;
    char **words;
} arguments;

/* Removes a flag from the arguments, and says whether it was there. */
static bool take_flag(arguments *given, const char *flag) {
    int kept = 0;
    for (int i = 0; i < given->count; i++) {
        if (strcmp(given->words[i], flag) != 0) {
            given->words[kept++] = given->words[i];
        }
    }
    const bool was_there = kept < given->count;
    given->count = kept;
    return was_there;
}

/* A word that starts with a dash is a file only if that file exists. */
static exit_status refuse_options(arguments given) {
    static const char *const known[] = {"--help", "--version", "--quiet", "--latex", "--json"};
    for (int i = 0; i < given.count; i++) {
        if (given.words[i][0] != '-' || file_exists(given.words[i])) {
            continue;
        }
        dde_nearest nearest = {.typed = given.words[i]};
        for (size_t k = 0; k < sizeof known / sizeof *known; k++) {
            dde_nearest_offer(&nearest, known[k]);
        }
        return nearest.best && nearest.distance > 0
                   ? complain(EXIT_BAD_INPUT, "there is no option %s; did you mean %s?",
                              nearest.typed, nearest.best)
                   : complain(EXIT_BAD_INPUT, "there is no option %s here; see ddegen --help",
                              nearest.typed);
    }
    return EXIT_DONE;
}

static exit_status need_one(arguments given, const char *usage) {
    const exit_status status = refuse_options(given);
    return status || given.count == 1 ? status
                                      : complain(EXIT_BAD_INPUT, "usage: ddegen %s", usage);
}

/* A command that needs a large library is a program of its own, beside libdde. */
static exit_status become_helper(arena *memory, const char *name, arguments given) {
    toolchain tools;
    const exit_status status = toolchain_find(memory, &tools);
    if (status) {
        return status;
    }
    char **words = ARENA_NEW(memory, char *, given.count + 2);
    words[0] = arena_printf(memory, "%s/%s", tools.plugins, name);
    memcpy(words + 1, given.words, (size_t)given.count * sizeof *words);
    execv(words[0], words);
    return complain(EXIT_FAILED, "cannot run %s: %s", words[0], strerror(errno));
}

static exit_status do_explore(arena *memory, arguments given) {
    return become_helper(memory, "dde-explore", given);
}

static exit_status do_draft(arena *memory, arguments given) {
    return given.count == 2 ? print_draft_program(memory, given.words[0], given.words[1])
                            : complain(EXIT_BAD_INPUT, "--draft is for `ddegen explore`");
}

static exit_status do_run(arena *memory, arguments given) {
    const arguments first = {given.count > 0, given.words};
    const exit_status status = need_one(first, "run SPEC [COMMAND] [OPTION]...");
    return status ? status : run_model(memory, given.count, given.words);
}

static exit_status do_new(arena *memory, arguments given) {
    const exit_status status = need_one(given, "new NAME");
    return status ? status : write_starter(memory, given.words[0]);
}

static exit_status do_derive(arena *memory, arguments given) {
    const bool as_latex = take_flag(&given, "--latex");
    const bool as_json = take_flag(&given, "--json");
    const exit_status status = need_one(given, "derive SPEC [--latex|--json]");
    if (status) {
        return status;
    }
    if (as_latex && as_json) {
        return complain(EXIT_BAD_INPUT, "--latex and --json cannot be given together");
    }
    const char *typeset = as_latex ? "latex" : "text";
    char *words[] = {arena_printf(memory, "%s", as_json ? "json" : typeset), given.words[0]};
    return become_helper(memory, "dde-derive", (arguments){2, words});
}

static exit_status do_import(arena *memory, arguments given) {
    const char *text = NULL;
    exit_status status = need_one(given, "import FILE.ode");
    if (!status && has_ending(given.words[0], ".dde")) {
        return complain(EXIT_BAD_INPUT, "%s is a spec already; import reads XPPAUT's .ode files",
                        given.words[0]);
    }
    status = status ? status : source_import(memory, given.words[0], &text);
    return status ? status : print_result(text);
}

static exit_status do_emit(arena *memory, arguments given) {
    source input;
    const char *text = NULL;
    exit_status status = need_one(given, "emit SPEC");
    status = status ? status : source_parse(memory, given.words[0], &input);
    status = status ? status : source_to_c(&input, &text);
    return status ? status : print_result(text);
}

static exit_status do_module(arena *memory, arguments given) {
    const exit_status status = need_one(given, "module SPEC");
    return status ? status : print_module(memory, given.words[0]);
}

static const char *link_flags(arena *memory, const toolchain *tools, const char *runtime,
                              const char *libs) {
    return arena_printf(memory, "%s %s -Xlinker -rpath -Xlinker %s", shell_word(memory, runtime),
                        libs, shell_word(memory, tools->plugins));
}

static const char *setting_for(arena *memory, const toolchain *tools, const char *option) {
    if (strcmp(option, "--cc") == 0) {
        return tools->compiler;
    }
    if (strcmp(option, "--cflags") == 0) {
        return arena_printf(memory, "%s -I%s", tools->cflags, shell_word(memory, tools->include));
    }
    if (strcmp(option, "--libs") == 0) {
        return link_flags(memory, tools, tools->library, tools->libs);
    }
    if (strcmp(option, "--program-libs") == 0) {
        return link_flags(memory, tools, tools->program_runtime, tools->program_libs);
    }
    if (strcmp(option, "--files") != 0) {
        return NULL;
    }
    return arena_printf(memory, "%s %s %s", prerequisite_word(memory, tools->program),
                        prerequisite_word(memory, tools->library),
                        prerequisite_word(memory, tools->program_runtime));
}

static exit_status do_config(arena *memory, arguments given) {
    toolchain tools;
    const exit_status status = toolchain_find(memory, &tools);
    if (status) {
        return status;
    }
    const char *text = given.count == 1 ? setting_for(memory, &tools, given.words[0]) : NULL;
    return text ? print_result(arena_printf(memory, "%s\n", text))
                : complain(EXIT_BAD_INPUT,
                           "usage: ddegen config --cc|--cflags|--libs|--program-libs|--files");
}

static const struct {
    const char *name;
    exit_status (*run)(arena *memory, arguments given);
} commands[] = {{"run", do_run},       {"new", do_new},         {"derive", do_derive},
                {"import", do_import}, {"emit", do_emit},       {"module", do_module},
                {"config", do_config}, {"explore", do_explore}, {"--draft", do_draft}};

static bool is_bare_word(const char *word) {
    return !strchr(word, '.') && *word != '-' && !file_exists(word);
}

static exit_status no_such_command(arena *memory, const char *word) {
    if (file_exists(arena_printf(memory, "%s.dde", word))) {
        return complain(EXIT_BAD_INPUT, "there is no file %s; did you mean %s.dde?", word, word);
    }
    dde_nearest nearest = {.typed = word};
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        dde_nearest_offer(&nearest, commands[i].name);
    }
    return nearest.best ? complain(EXIT_BAD_INPUT, "there is no command '%s'; did you mean '%s'?",
                                   word, nearest.best)
                        : complain(EXIT_BAD_INPUT,
                                   "there is no command or file '%s'; a model's "
                                   "commands go after its spec: ddegen run SPEC %s",
                                   word, word);
}

static exit_status do_generate(arena *memory, arguments given) {
    const bool is_quiet = take_flag(&given, "--quiet");
    take_flag(&given, "--");
    if (given.count == 0) {
        fputs(HELP, stderr);
        return EXIT_BAD_INPUT;
    }
    for (int i = 0; i < given.count; i++) {
        if (is_bare_word(given.words[i]) && (i == 0 || given.words[i - 1][0] != '-')) {
            return no_such_command(memory, given.words[i]);
        }
    }
    const exit_status status = refuse_options(given);
    return status ? status : generate_in_folder(memory, given.count, given.words, is_quiet);
}

static exit_status dispatch(arena *memory, arguments given) {
    /* After `run SPEC`, the words belong to the model program. */
    const bool passes_on = given.count > 2 && strcmp(given.words[0], "run") == 0;
    const bool asks_help = given.count > 0 && strcmp(given.words[0], "help") == 0;
    if (!passes_on && (asks_help || take_flag(&given, "--help") || take_flag(&given, "-h"))) {
        return print_result(HELP);
    }
    if (!passes_on && take_flag(&given, "--version")) {
        return print_result("ddegen " DDE_VERSION "\n");
    }
    for (size_t i = 0; given.count > 0 && i < sizeof commands / sizeof *commands; i++) {
        if (strcmp(given.words[0], commands[i].name) == 0) {
            return commands[i].run(memory, (arguments){given.count - 1, given.words + 1});
        }
    }
    return do_generate(memory, given);
}

int main(int argc, char **argv) {
    /* A write that fails is reported, where these signals would kill without a word. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    toolchain_started_as(argv[0]);
    arena memory = {0};
    const exit_status status = dispatch(&memory, (arguments){argc > 0 ? argc - 1 : 0, argv + 1});
    arena_free(&memory);
    return (int)status;
}
