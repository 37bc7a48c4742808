/* The tables of dde/memory.h and dde/constraints.h. */
#include "codegen/print/formula.h"
#include "codegen/print/sections.h"

#include "codegen/expr/schedule.h"

static const char *print_arguments(c_writer *writer, const model_weight *weight, int k) {
    if (weight->n_arguments == 0) {
        return "NULL";
    }
    const schedule plan =
        schedule_nodes(writer->system->graph, weight->arguments, weight->n_arguments, WALK_ALL);
    if (plan.count > DDE_MOST_WEIGHT_NODES / 4) {
        writer->work->where = weight->where;
        job_fail(writer->work, "the weight of this integral is too long a formula");
    }
    return print_formula_object(writer, C_TEXT(writer, "weight%d_arguments", k), weight->arguments,
                                weight->n_arguments);
}

static void add_weight_row(c_writer *writer, buffer *rows, int k) {
    static const char *const kinds[] = {[DDE_WEIGHT_EXPONENTIAL] = "EXPONENTIAL",
                                        [DDE_WEIGHT_GAMMA] = "GAMMA",
                                        [DDE_WEIGHT_WINDOW] = "WINDOW",
                                        [DDE_WEIGHT_UNBOUNDED] = "UNBOUNDED"};
    const model_weight *weight = &writer->system->memory.weights[k];
    const bool needs_quadrature =
        weight->kind >= DDE_WEIGHT_WINDOW && weight->total->op == OP_PARAM;
    buffer_printf(rows, "    {.kind = DDE_WEIGHT_%s, .n_arguments = %d, .density = %s",
                  kinds[weight->kind], weight->n_arguments,
                  print_formula_object(writer, C_TEXT(writer, "weight%d", k), &weight->density, 1));
    buffer_printf(rows, ", .arguments = %s,\n", print_arguments(writer, weight, k));
    buffer_printf(rows, "     .total = %d, .text = %s, .line = %d},\n",
                  needs_quadrature ? weight->total->index : DDE_NONE,
                  c_quote(writer, weight->where), weight->where->line);
}

const node **lag_outputs(const c_writer *writer, int *count) {
    const model *system = writer->system;
    const node **outputs = NULL;
    for (int k = 0; k < system->n_lags; k++) {
        *JOB_PUSH(writer->work, outputs, *count) = system->lags[k].length;
    }
    for (int k = 0; k < system->n_lags; k++) {
        const model_spread *spread = system->lags[k].spread;
        const model_weight *weight = spread ? &system->memory.weights[spread->weight] : NULL;
        for (int j = -1; weight && j < weight->n_arguments; j++) {
            *JOB_PUSH(writer->work, outputs, *count) = j < 0 ? spread->width : weight->arguments[j];
        }
    }
    return outputs;
}

static const char *print_spreads(c_writer *writer) {
    const model *system = writer->system;
    buffer rows = {.memory = writer->work->memory};
    int output = system->n_lags;
    for (int k = 0; k < system->n_lags; k++) {
        const model_spread *spread = system->lags[k].spread;
        if (spread) {
            buffer_printf(&rows, "    {.weight = %d, .width = %d, .output = %d},\n", spread->weight,
                          c_constant(writer, spread->width), output);
            output += 1 + system->memory.weights[spread->weight].n_arguments;
        } else {
            buffer_printf(&rows, "    {.weight = DDE_NONE, .is_derivative = %s},\n",
                          c_bool(system->lags[k].is_derivative));
        }
    }
    return c_array(writer, "dde_spread", "spreads", &rows);
}

void print_constraints(c_writer *writer) {
    const model *system = writer->system;
    const shared_sums *sums = &writer->code->sums;
    if (system->n_constraints == 0 && sums->count == 0) {
        return;
    }
    const buffer outer_fields = writer->fields;
    writer->fields = (buffer){.memory = writer->work->memory};
    C_PRINT(writer, "#include <dde/constraints.h>\n\n");
    if (system->n_constraints > 0) {
        c_field(writer, "groups", "%s",
                c_int_array(writer, "groups", system->constraint_groups, system->n_states));
    } else {
        c_field(writer, "n_sums", "%d", sums->count);
        c_field(writer, "whole", "d_slot");
        print_tensor(writer, "direct", &sums->direct, 2);
        print_tensor(writer, "outer", &sums->outer, 2);
        print_tensor(writer, "inner", &sums->inner, 2);
    }
    C_PRINT(writer, "static const struct dde_constraints constraints = {\n%s};\n\n",
            writer->fields.text);
    writer->fields = outer_fields;
    c_field(writer, "constraints", "&constraints");
}

void print_memory(c_writer *writer) {
    const model *system = writer->system;
    if (!model_has_memory(system)) {
        return;
    }
    C_PRINT(writer, "#include <dde/memory.h>\n\n");
    buffer rows = {.memory = writer->work->memory};
    for (int k = 0; k < system->memory.n_weights; k++) {
        add_weight_row(writer, &rows, k);
    }
    const char *weights = c_array(writer, "dde_weight", "weights", &rows);
    const char *spreads = print_spreads(writer);
    int *sources = JOB_NEW(writer->work, int, system->n_kernels);
    for (int k = 0; k < system->n_kernels; k++) {
        sources[k] = system->kernels[k].derivative_of;
    }
    const char *derivatives = c_int_array(writer, "derivative_of", sources, system->n_kernels);
    C_PRINT(writer,
            "static const struct dde_memory memory = {\n"
            "    .n_weights = %d, .weights = %s, .n_totals = %d, .spreads = %s,\n"
            "    .derivative_of = %s};\n\n",
            system->memory.n_weights, weights, system->memory.n_totals, spreads, derivatives);
    c_field(writer, "memory", "&memory");
}
