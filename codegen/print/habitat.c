/* The table of dde/habitat.h. */
#include "codegen/lower/habitat.h"
#include "codegen/lower/space.h"
#include "codegen/print/formula.h"
#include "codegen/print/sections.h"

static void print_operators(c_writer *writer, const model_habitat *habitat) {
    static const char *const kinds[] = {"GRAD", "DIV", "TRANSPORT", "MEAN"};
    buffer rows = {.memory = writer->work->memory};
    for (int j = 0; j < habitat->n_operators; j++) {
        const dde_spatial_operator *own = &habitat->operators[j];
        buffer_printf(&rows, "    {DDE_SPATIAL_%s, .axis = %d, .state = %d, .operand = %d},\n",
                      kinds[own->kind], own->axis, own->state, own->operand);
    }
    c_field(writer, "n_operators", "%d", habitat->n_operators);
    c_field(writer, "operators", "%s", c_array(writer, "dde_spatial_operator", "operators", &rows));
}

static void print_conditions(c_writer *writer, const model_habitat *habitat) {
    buffer rows = {.memory = writer->work->memory};
    for (int j = 0; j < habitat->n_conditions; j++) {
        const dde_condition *own = &habitat->conditions[j];
        buffer_printf(&rows,
                      "    {.state = %d, .axis = %d, .end = %d, .residual = %d, .line = %d},\n",
                      own->state, own->axis, own->end, own->residual, own->line);
    }
    c_field(writer, "n_conditions", "%d", habitat->n_conditions);
    c_field(writer, "conditions", "%s", c_array(writer, "dde_condition", "boundaries", &rows));
}

static void print_starts(c_writer *writer) {
    const model *system = writer->system;
    const int n = system->source->n_states;
    const node **starts = JOB_NEW(writer->work, const node *, 2 * n);
    for (int i = 0; i < 2 * n; i++) {
        const node *given = i < n ? system->states[i].history : system->states[i - n].initial;
        starts[i] = given ? given : system->graph->zero;
    }
    c_field(writer, "starts", "%s", print_formula(writer, "habitat_starts", starts, 2 * n));
}

static void print_axes(c_writer *writer, const model_space *space) {
    const spec *source = writer->system->source;
    c_field(writer, "n_axes", "%d", source->n_axes);
    c_field(writer, "is_cyclic", "{%d, %d}", source->axes[0].is_cyclic, source->axes[1].is_cyclic);
    c_field(writer, "has_flow", "%d", space->has_flow);
    print_operators(writer, space->habitat);
    print_conditions(writer, space->habitat);
    c_field(writer, "terms", "%s",
            print_formula(writer, "habitat_terms", space->habitat->terms, space->habitat->n_terms));
    print_starts(writer);
}

/* The members gather in writer->fields for a while, as the model's do. */
void print_habitat(c_writer *writer) {
    const spec *source = writer->system->source;
    if (!source->has_space && source->n_draws == 0) {
        return;
    }
    const buffer of_model = writer->fields;
    writer->fields = (buffer){.memory = writer->work->memory};
    C_PRINT(writer, "#include <dde/habitat.h>\n\n");
    c_field(writer, "first_draw", "%d", source->first_draw);
    c_field(writer, "n_draws", "%d", source->n_draws);
    if (source->has_space) {
        print_axes(writer, writer->system->space);
    }
    C_PRINT(writer, "static const struct dde_habitat habitat = {\n%s};\n\n", writer->fields.text);
    writer->fields = of_model;
    c_field(writer, "habitat", "&habitat");
}
