/* A libFuzzer target: each input goes through both parsers, and what they accept through the
 * generator. Besides what the sanitizers see, it stops at a broken promise of the interfaces. */
#include "codegen/generate.h"
#include "parser/parse.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds, const char *promise, const diagnostics *report) {
    if (!holds) {
        (void)fprintf(stderr, "broken: %s\n%s%s", promise, diagnostics_text(report),
                      report->text != NULL ? report->text : "");
        abort();
    }
}

static bool is_utf8(const char *text) {
    return utf8proc_decompose((const uint8_t *)text, 0, NULL, 0, UTF8PROC_NULLTERM) >= 0;
}

static void check_outcome(const void *result, const diagnostics *report) {
    require((result == NULL) == (report->n_errors > 0), "a result or an error", report);
    require(is_utf8(diagnostics_text(report)), "diagnostics are UTF-8", report);
}

static void generate_all(const spec *model, const diagnostics *parsed) {
    const diagnostics fresh = {
        .memory = parsed->memory, .file = parsed->file, .text = parsed->text};
    diagnostics report = fresh;
    check_outcome(generate_c(&report, model), &report);
    report = fresh;
    check_outcome(generate_derivation(&report, model, DERIVATION_TEXT), &report);
    report = fresh;
    check_outcome(generate_derivation(&report, model, DERIVATION_LATEX), &report);
}

static const spec *parse(diagnostics *report, const char *file, const char *bytes, size_t size) {
    const spec *model = parse_spec(report, file, bytes, size);
    check_outcome(model, report);
    if (model != NULL) {
        generate_all(model, report);
    }
    return model;
}

static void check_import(arena *memory, const spec *direct, const char *bytes, size_t size) {
    diagnostics report = {.memory = memory};
    const char *text = import_xppaut(&report, "model.ode", bytes, size);
    require(text != NULL, "what can be run can be imported", &report);
    report = (diagnostics){.memory = memory};
    const spec *again = parse_spec(&report, "model.dde", text, strlen(text));
    require(again != NULL || strstr(diagnostics_text(&report), "limit") != NULL,
            "an import is a valid spec", &report);
    require(again == NULL ||
                (again->n_states == direct->n_states && again->n_params == direct->n_params),
            "an import declares the same", &report);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *bytes = (const char *)data;
    arena memory = {0};
    parse(&(diagnostics){.memory = &memory}, "model.dde", bytes, size);
    const spec *model = parse(&(diagnostics){.memory = &memory}, "model.ode", bytes, size);
    if (model != NULL) {
        check_import(&memory, model, bytes, size);
    }
    arena_free(&memory);
    return 0;
}
