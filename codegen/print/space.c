/* The table of dde/space.h. */
#include "codegen/lower/space.h"
#include "codegen/print/formula.h"
#include "codegen/print/function.h"
#include "codegen/print/sections.h"

static void print_at_each_point(c_writer *writer, const char *name, const node *const *values,
                                int count) {
    if (count > 0) {
        print_as_field(writer,
                       (c_function){.name = name, .hot = true, .count = count, .values = values});
    }
}

static void print_fields(c_writer *writer, const model_space *space) {
    buffer rows = {.memory = writer->work->memory};
    for (int j = 0; j < space->n_fields; j++) {
        buffer_printf(&rows, "    {.source = %d, .order = %d},\n", space->fields[j].source,
                      space->fields[j].order);
    }
    c_field(writer, "fields", "%s", c_array(writer, "dde_field_slot", "fields", &rows));
    c_field(writer, "first_param", "%d", writer->system->source->first_space_param);
    c_field(writer, "first_flat", "%d", space->first_flat);
    c_field(writer, "first_field", "%d", space->first_field);
    c_field(writer, "n_means", "%d", space->n_means);
}

static void print_forms(c_writer *writer, const model_space *space) {
    const space_program *code = &writer->code->space;
    const int n = writer->system->n_states;
    print_at_each_point(writer, "field_rhs", code->in_full, n);
    print_at_each_point(writer, "integrands", code->in_full + n, space->n_means);
    c_field(writer, "field_equations", "%s",
            print_formula(writer, "field_equations", space->in_full, n + space->n_means));
    print_tensor(writer, "field_slot", &code->field_slot, 2);
    print_tensor(writer, "field_slot2", &code->field_slot2, 3);
    print_tensor(writer, "field_slot3", &code->field_slot3, 4);
    print_tensor(writer, "mode_slot", &code->mode_slot, 2);
    print_tensor(writer, "mode_slot2", &code->mode_slot2, 3);
    print_tensor(writer, "mode_slot_param", &code->mode_slot_param, 3);
}

/* The members gather in writer->fields for a while, as the model's do. */
void print_space(c_writer *writer) {
    const model_space *space = writer->system->space;
    if (!space) {
        return;
    }
    const buffer of_model = writer->fields;
    writer->fields = (buffer){.memory = writer->work->memory};
    C_PRINT(writer, "#include <dde/space.h>\n\n");
    print_fields(writer, space);
    print_forms(writer, space);
    C_PRINT(writer, "static const struct dde_space space = {\n%s};\n\n", writer->fields.text);
    writer->fields = of_model;
    c_field(writer, "space", "&space");
}
