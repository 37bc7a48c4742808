/* Models for unit tests: generated in this process, compiled through the cache and loaded. */
#include "codegen/driver/cache.h"
#include "codegen/driver/files.h"
#include "codegen/generate.h"
#include "configured.h"
#include "parser/parse.h"
#include "parser/text/ceilings.h"
#include "presentation/output/sink.h"
#include "rest/equilibria/levels.h"
#include "support/unit.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

static const char *code_for(arena *memory, const char *text) {
    buffer bytes = {.memory = memory};
    const bool is_name = dde_has_ending(text, ".dde");
    if (!is_name) {
        buffer_puts(&bytes, text);
    } else if (!read_file(arena_printf(memory, "%s/specs/%s", CONFIGURED_SOURCES, text),
                          LIMIT_FILE_BYTES, &bytes)) {
        fail_msg("cannot read specs/%s", text);
    }
    diagnostics report = {.memory = memory};
    const spec *tree =
        parse_spec(&report, is_name ? text : "model.dde", buffer_text(&bytes), bytes.length);
    const char *code = tree ? generate_c(&report, tree) : NULL;
    if (!code) {
        print_error("%s", diagnostics_text(&report));
    }
    return code;
}

static const char *module_for(arena *memory, const char *code, const char *flags) {
    toolchain tools;
    cache_entry entry;
    buffer source = {.memory = memory};
    buffer_puts(&source, code);
    if (toolchain_find(memory, &tools) != EXIT_DONE) {
        return NULL;
    }
    const int folder = (int)(strrchr(tools.program, '/') - tools.program);
    setenv("DDEGEN_CACHE", arena_printf(memory, "%.*s/test-cache", folder, tools.program), 1);
    const bool is_built =
        cache_locate(&entry, &tools, (build_options){.flags = flags, .is_module = true}, &source) ==
            EXIT_DONE &&
        cache_fill(&entry, code) == EXIT_DONE;
    return is_built ? entry.path : NULL;
}

static const dde_model *load(const char *text, const char *flags) {
    arena memory = {0};
    const char *code = code_for(&memory, text);
    const char *path = code ? module_for(&memory, code, flags) : NULL;
    void *module = path ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
    const dde_model *model = module ? dlsym(module, "dde_generated_model") : NULL;
    arena_free(&memory);
    if (!model) {
        fail_msg("cannot load the model: %s", path ? dlerror() : "it was not built");
    }
    return model;
}

const dde_model *test_model(const char *text) {
    return load(text, "-O0 -DDDE_PLAIN -Wall -Wextra -pedantic -Werror");
}

dde_system test_lane_system(const char *text) {
    dde_system system;
    assert_ok(dde_system_init(&system, load(text, "-O0 -Wall -Wextra -pedantic -Werror"),
                              test_pool(), test_log()));
    return system;
}

const dde_model *test_tuned_model(const char *text) {
    return load(text, "-Wall -Wextra -pedantic -Werror");
}

dde_system test_system(const char *text) {
    dde_system system;
    assert_ok(dde_system_init(&system, test_model(text), test_pool(), test_log()));
    return system;
}

dde_system test_held_system(const char *text) {
    dde_system system = test_system(text);
    dde_conserved conserved;
    assert_ok(dde_settle_levels(&system, NULL, test_pool(), test_log(), &conserved));
    return system;
}

void test_set(dde_system *system, const char *name, double value) {
    const int param = dde_model_param(system->model, name);
    assert_int_not_equal(param, DDE_NONE);
    dde_system_set(system, param, value);
}
