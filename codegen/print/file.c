#include "codegen/generate.h"
#include "codegen/layout/from_tree.h"
#include "codegen/layout/notation.h"
#include "codegen/loops/numbers.h"
#include "codegen/loops/packing.h"
#include "codegen/print/operation.h"
#include "codegen/print/sections.h"
#include "parser/text/words.h"

#include <inttypes.h>
#include <string.h>

static const char preamble[] = GENERATED_C_FIRST_LINE "#include <dde/model.h>\n"
                                                      "\n"
                                                      "#include <math.h>\n"
                                                      "\n";

static const char attributes[] =
    "/* Long functions come in parts, and those that are seldom called are not optimised. */\n"
    "#define DDE_PART __attribute__((noinline))\n"
    "#ifdef __clang__\n"
    "#define DDE_UNOPTIMISED __attribute__((noinline, optnone))\n"
    "#else\n"
    "#define DDE_UNOPTIMISED __attribute__((noinline, optimize(\"O0\")))\n"
    "#endif\n"
    "\n";

static const char main_function[] = "\n"
                                    "#ifndef DDE_NO_MAIN\n"
                                    "int main(int argc, char **argv) {\n"
                                    "    return dde_main(&dde_generated_model, argc, argv);\n"
                                    "}\n"
                                    "#endif\n";

static void print_prepare(c_writer *writer) {
    const int n_params = writer->system->source->n_params;
    print_as_field(writer, (c_function){.name = "prepare",
                                        .shape = C_PREPARE,
                                        .count = writer->n_hoisted,
                                        .values = writer->hoisted,
                                        .offset = n_params});

    c_field(writer, "n_constants", "%d", n_params + writer->n_hoisted);
}

static void add_display(buffer *out, const math *formula) {
    buffer_puts(out, "<math display=\"block\">");
    math_write(out, &notation_mathml, formula);
    buffer_puts(out, "</math>\n");
}

static void print_description(c_writer *writer) {
    const spec *source = writer->system->source;
    buffer mathml = {.memory = writer->work->memory};
    int n_statements = 0;
    const math **statements = typeset_statements(writer->work, source, &n_statements);
    for (int i = 0; i < n_statements; i++) {
        add_display(&mathml, statements[i]);
    }
    c_text_array(writer, "source", source->text);
    c_text_array(writer, "mathml", mathml.text);
    c_field(writer, "source", "source");
    c_field(writer, "mathml", "mathml");

    const char *file = base_name(writer->system->source->file);
    const char *dot = strrchr(file, '.');
    const size_t length = dot && dot > file ? (size_t)(dot - file) : strlen(file);
    c_field(writer, "name", "%s",
            c_string(writer, arena_strndup(writer->work->memory, file, length)));
    c_field(writer, "file", "%s", c_string(writer, file));
}

/* What is hot comes first, so that colder code can use the terms that it hoists. */
static void print_sections(c_writer *writer) {
    print_series(writer);
    print_equations(writer);
    print_switches(writer);
    print_lags(writer);
    print_kernels(writer);
    print_memory(writer);
    print_pulses(writer);
    print_states(writer);
    print_derivatives(writer);
    print_params(writer);
    print_claims(writer);
    print_lanes(writer);
    print_noise(writer);
    print_prepare(writer);
    c_field(writer, "digest", "\"%016" PRIx64 "\"",
            map_hash_text(writer->out.text) ^ digest_of_numbers(writer));
    print_terms(writer);
    print_jumps(writer);
    print_description(writer);
}

/* A small model runs faster written out, and may then use vector lanes. */
static bool is_worth_loops(const model *system) {
    enum {
        MOST_STATES = 8,
        MOST_TERMS = 2000
    };
    return system->source->written &&
           (system->n_states > MOST_STATES || system->source->n_unrolled > MOST_TERMS);
}

static const char *print_file(job *work, const void *source) {
    const model *system = lower_spec(work, source);
    c_writer writer = {.work = work,
                       .code = program_of(system),
                       .system = system,
                       .out.memory = work->memory,
                       .fields.memory = work->memory,
                       .uses_loops = is_worth_loops(system),
                       .unpacking.memory = work->memory,
                       .filling.memory = work->memory};
    work->where = NULL;
    c_field(&writer, "version", "DDE_MODEL_VERSION");
    print_sections(&writer);
    print_startup(&writer);

    buffer file = {.memory = work->memory};
    buffer_puts(&file, preamble);
    buffer_puts(&file, writer.needs_attributes ? attributes : "");
    print_helpers(&file, &writer);
    print_packing_helpers(&file, &writer);
    buffer_puts(&file, writer.out.text);
    buffer_printf(&file, "const dde_model dde_generated_model = {\n%s};\n", writer.fields.text);
    buffer_puts(&file, main_function);
    return file.text;
}

const char *generate_c(diagnostics *report, const spec *source) {
    return job_run(report, print_file, source);
}
