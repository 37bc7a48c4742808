#include "codegen/print/formula.h"
#include "codegen/print/function.h"
#include "codegen/print/sections.h"

static const char *print_apply(c_writer *writer, int i) {
    const spec_pulse *pulse = &writer->system->source->pulses[i];
    const char *name = C_TEXT(writer, "pulse%d_apply", i);
    int *targets = JOB_NEW(writer->work, int, pulse->n_assignments);
    for (int k = 0; k < pulse->n_assignments; k++) {
        targets[k] = pulse->assignments[k].index;
    }
    print_function(writer, (c_function){.name = name,
                                        .in_place = true,
                                        .count = pulse->n_assignments,
                                        .values = writer->system->pulses[i].values,
                                        .targets = targets});
    return name;
}

static void add_pulse_row(c_writer *writer, buffer *rows, int i) {
    const spec_pulse *pulse = &writer->system->source->pulses[i];
    const node *trigger = writer->code->triggers[i];
    if (pulse->kind == PULSE_WHEN) {
        buffer_printf(
            rows, "    {.kind = DDE_PULSE_WHEN, .time = DDE_NONE, .condition = %s",
            print_scalar(writer, C_TEXT(writer, "pulse%d_condition", i), C_VALUE, trigger));
    } else {
        buffer_printf(rows, "    {.kind = DDE_PULSE_%s, .time = %d",
                      pulse->kind == PULSE_AT ? "AT" : "EVERY", c_constant(writer, trigger));
    }
    buffer_printf(rows, ", .apply = %s, .line = %d},\n", print_apply(writer, i), pulse->where.line);
}

void print_pulses(c_writer *writer) {
    buffer rows = {.memory = writer->work->memory};
    for (int i = 0; i < writer->system->source->n_pulses; i++) {
        add_pulse_row(writer, &rows, i);
    }
    c_table(writer, "dde_pulse", "pulses", &rows, writer->system->source->n_pulses);
}

static const char *print_printed(c_writer *writer, const char *name, const spec_printed *values,
                                 int count) {
    buffer rows = {.memory = writer->work->memory};
    for (int k = 0; k < count; k++) {
        buffer_printf(&rows, "    {.index = %d, .value = %s, .unit = %s},\n", values[k].index,
                      c_number(writer, values[k].value), c_number(writer, values[k].unit));
    }
    return c_array(writer, "dde_printed", name, &rows);
}

static const char *print_settings(c_writer *writer, int i) {
    const spec_claim *claim = &writer->system->source->claims[i];
    buffer rows = {.memory = writer->work->memory};
    const char *values = C_TEXT(writer, "claim%d_formulas", i);
    print_formulas(writer, values, writer->system->settings[i], claim->n_settings);
    for (int k = 0; k < claim->n_settings; k++) {
        buffer_printf(&rows, "    {.param = %d, .value = &%s[%d]},\n", claim->settings[k].index,
                      values, k);
    }
    return c_array(writer, "dde_setting", C_TEXT(writer, "claim%d_settings", i), &rows);
}

static void add_claim_row(c_writer *writer, buffer *rows, int i) {
    static const char *const kinds[] = {[CLAIM_EQUILIBRIUM] = "EQUILIBRIUM",
                                        [CLAIM_STABLE] = "STABLE",
                                        [CLAIM_UNSTABLE] = "UNSTABLE",
                                        [CLAIM_HOPF] = "HOPF",
                                        [CLAIM_BOUNDED] = "BOUNDED",
                                        [CLAIM_PERMANENT] = "PERMANENT",
                                        [CLAIM_GLOBALLY_STABLE] = "GLOBALLY_STABLE"};
    const spec_claim *claim = &writer->system->source->claims[i];
    buffer_printf(rows, "    {.kind = DDE_CLAIM_%s, .line = %d, .text = %s,\n", kinds[claim->kind],
                  claim->where.line, c_string(writer, claim->text));
    buffer_printf(
        rows, "     .n_values = %d, .values = %s", claim->n_values,
        print_printed(writer, C_TEXT(writer, "claim%d_values", i), claim->values, claim->n_values));
    buffer_printf(rows, ", .omega = %s, .l1_sign = %d,\n",
                  print_printed(writer, C_TEXT(writer, "claim%d_omega", i), claim->omega,
                                claim->omega != NULL),
                  claim->l1_sign);
    buffer_printf(rows, "     .n_settings = %d, .settings = %s},\n", claim->n_settings,
                  print_settings(writer, i));
}

void print_claims(c_writer *writer) {
    buffer rows = {.memory = writer->work->memory};
    for (int i = 0; i < writer->system->source->n_claims; i++) {
        add_claim_row(writer, &rows, i);
    }
    c_table(writer, "dde_claim", "claims", &rows, writer->system->source->n_claims);
}
