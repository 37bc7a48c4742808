/* The table of dde/noise.h. */
#include "codegen/lower/noise.h"
#include "codegen/print/formula.h"
#include "codegen/print/function.h"
#include "codegen/print/sections.h"
#include "dde/noise.h"

static void print_entries(c_writer *writer, const noise_program *code, const node **values) {
    int *index = JOB_NEW(writer->work, int, DDE_NOISE_PLACES * code->n_entries);
    for (int e = 0; e < code->n_entries; e++) {
        const noise_entry *entry = &code->entries[e];
        int *at = index + DDE_NOISE_PLACES * e;
        at[DDE_NOISE_STATE] = entry->state;
        at[DDE_NOISE_FIRST] = entry->first;
        at[DDE_NOISE_SECOND] = entry->second;
        at[DDE_NOISE_IS_PROPORTIONAL] = entry->is_proportional;
        values[e] = entry->value;
    }
    c_field(writer, "n_entries", "%d", code->n_entries);
    c_field(writer, "index", "%s",
            c_int_array(writer, "noise_index", index, DDE_NOISE_PLACES * code->n_entries));
}

/* The members gather in writer->fields for a while, as the model's do. */
void print_noise(c_writer *writer) {
    const model_noise *noise = writer->system->noise;
    if (!noise) {
        return;
    }
    const noise_program code = noise_program_of(writer->system);
    const node **values = JOB_NEW(writer->work, const node *, code.n_entries);
    const buffer of_model = writer->fields;
    writer->fields = (buffer){.memory = writer->work->memory};
    C_PRINT(writer, "#include <dde/noise.h>\n\n");
    c_field(writer, "count", "%d", noise->count);
    c_field(writer, "is_stratonovich", "%s",
            c_int_array(writer, "noise_senses", noise->is_stratonovich, noise->count));
    c_field(writer, "n_coefficients", "%d", noise->n_coefficients);
    print_entries(writer, &code, values);
    const c_function functions[] = {
        {.name = "drift", .hot = true, .count = 2 * writer->system->n_states, .values = code.drift},
        {.name = "entries", .hot = true, .count = code.n_entries, .values = values}};
    print_as_field(writer, functions[0]);
    print_as_field(writer, functions[1]);
    print_noise_lanes(writer, functions);
    c_field(writer, "has_roots", "%s", c_bool(code.has_roots));
    c_field(writer, "reads_past", "%s", c_bool(code.reads_past));
    if (code.n_seasons > 0) {
        c_field(writer, "seasons", "%s",
                print_formula(writer, "noise_seasons", code.seasons, code.n_seasons));
    }
    c_field(writer, "commutes", "%s", c_bool(code.commutes));
    C_PRINT(writer, "static const struct dde_noise noise = {\n%s};\n\n", writer->fields.text);
    writer->fields = of_model;
    c_field(writer, "noise", "&noise");
}
